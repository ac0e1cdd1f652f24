"""A panel that is drawn straight into a test deck, with its load, as a subcircuit."""

from __future__ import annotations

import re
from collections.abc import Sequence

from pvspice.model.errors import NetlistError
from pvspice.netlist.circuit.flatten import written_elements
from pvspice.netlist.circuit.scope import Scope
from pvspice.netlist.syntax.blocks import Block
from pvspice.netlist.syntax.cards import GROUND, Card
from pvspice.netlist.syntax.elements import Element
from pvspice.netlist.syntax.expressions.tree import Current, Name, signals

NAME = "flat_deck"
GROUND_PIN = "pvs_ground"  # connects to nothing: the deck's own return is node 0
_LOAD_NAME = re.compile(r"[vir]_?(load|bias|sweep|out|test|l$)")


def wrapped(
    scope: Scope, analyses: Sequence[Card], pins: Sequence[str] | None
) -> tuple[Block, str]:
    """The deck less its load, and a note on what was taken for that."""
    elements = written_elements(scope)
    loads = _loads(elements, analyses)
    if pins:
        across = [one for one in elements if one.letter == "v" or one in loads]
        loads = [one for one in across if set(one.nodes) == set(pins)]
    elif not loads:
        raise NetlistError(
            "The netlist has no .subckt, and no swept load to find the panel's ends by. "
            "Name its two nodes with `pins=P,N`.",
            "pins",
        )
    loads = loads if pins else loads[:1]
    ends = [GROUND_PIN if node in GROUND else node for node in pins or loads[0].nodes]
    body = [item for item in scope.block.items if item not in [load.card for load in loads]]
    used = {s for one in elements for expression in one.expressions() for s in signals(expression)}
    for load in loads[:1]:
        if load.letter == "v" and Current(load.name) in used:  # so it stays, as an ammeter
            body.append(load.card.rewritten(f"{load.name} {ends[0]} pvs_load 0"))
            ends[0] = "pvs_load"
    removed = f", without its load {loads[0].card.label}" if loads else ""
    block = Block(Card(1, f".subckt {NAME} {' '.join(ends)}"), body)
    return block, f"The whole deck was swept{removed}."


def _loads(elements: Sequence[Element], analyses: Sequence[Card]) -> list[Element]:
    """Likeliest first: what the deck sweeps, what it steps, what is named so, a lone source."""
    parts = [one for one in elements if one.letter in "vir"]
    swept = [word for card in analyses if card.keyword == ".dc" for word in card.words[1:3]]
    stepped = [
        Name(card.words[card.words.index("param") + 1])
        for card in analyses
        if card.keyword == ".step" and "param" in card.words[:-1]
    ]
    sources = [one for one in parts if one.letter == "v"]
    return [
        *(one for one in parts if one.name in swept),
        *(one for one in parts if one.letter != "i" and set(one.expressions()) & set(stepped)),
        *(one for one in parts if _LOAD_NAME.match(one.name)),
        *(sources if len(sources) == 1 else ()),
    ]
