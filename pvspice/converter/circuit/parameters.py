"""The values that the user gives to a deck's parameters."""

from __future__ import annotations

from collections.abc import Sequence

from pvspice.model.errors import InputError, nearest
from pvspice.netlist.circuit_file import CircuitFile
from pvspice.netlist.syntax.blocks import split_blocks
from pvspice.netlist.syntax.cards import Card
from pvspice.netlist.syntax.directives import PARAMETERS, parse_definitions
from pvspice.netlist.syntax.scanner import value_of
from pvspice.netlist.syntax.sweeps import Sweep


def asked_steps(texts: Sequence[str], file: CircuitFile) -> list[Sweep]:
    """Each is as in cin=220u,470u. It names a parameter, or else a source, an R, an L or a C."""
    cards = (
        [one for one in split_blocks(file.cards).items if isinstance(one, Card)] if texts else []
    )
    defined = (parse_definitions(card) for card in cards if card.keyword in PARAMETERS)
    names = [one.name for each in defined for one in each if one.arguments is None]
    stepped = (card.words for card in cards if card.keyword == ".step")
    names += [words[words.index("param") + 1] for words in stepped if "param" in words[:-1]]
    elements = [card.label.replace("§", "") for card in cards if card.kind in "rlcvi"]
    found: dict[str, Sweep] = {}
    for text in texts:
        typed, _, listed = text.partition("=")
        name, values = typed.strip().lower(), [value_of(one) for one in listed.split(",")]
        if None in values or not name:
            message = f'`param` is "{text[:60]}"; give a name and its values, as in cin=220u,470u.'
            raise InputError(message, "param")
        if name not in names and name not in map(str.lower, elements):
            others = nearest(name, [*names, *elements])
            message = f'`param` names "{typed[:60]}", which {file.name} does not define. {others}'
            raise InputError(message, "param")
        if name in found:
            raise InputError(f"`param` has {name} twice; list its values, as in a=1,2.", "param")
        kind, card = "param" if name in names else "element", Card(0, text, "`param`")
        found[name] = Sweep(card, kind, name, tuple(dict.fromkeys(one or 0.0 for one in values)))
    return list(found.values())
