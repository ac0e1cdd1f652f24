"""A panel that is drawn straight into a test deck, with its load, as a subcircuit."""

from __future__ import annotations

import re
from collections.abc import Sequence

from pvspice.model.errors import NetlistError

from .blocks import Block
from .cards import GROUND, Card, value_of

NAME = "flat_deck"
GROUND_PIN = "pvs_ground"  # connects to nothing: the deck's own return is node 0
_LOAD_NAME = re.compile(r"[vir]_?(load|bias|sweep|out|test|l$)")


def wrapped(
    circuit: Sequence[Card], analyses: Sequence[Card], pins: Sequence[str] | None
) -> tuple[Block, str]:
    """The deck less its load, and a note on what was taken for that."""
    loads = _loads(circuit, analyses)
    if pins:
        across = [c for c in circuit if c.kind == "v" or c in loads]
        loads = [card for card in across if set(card.words[1:3]) == set(pins)]
    elif not loads:
        raise NetlistError(
            "The netlist has no .subckt, and no swept load to find the panel's ends by. "
            "Name its two nodes with --pins P,N.",
            "pins",
        )
    loads = loads if pins else loads[:1]
    ends = [GROUND_PIN if node in GROUND else node for node in pins or loads[0].words[1:3]]
    settable: dict[str, str] = {}
    body = []
    for card in circuit:
        if card.keyword == ".param" and _sets_only_numbers(card):
            settable |= card.settings
        elif card not in loads and card.keyword != ".global":
            body.append(card)
    for load in loads[:1]:
        is_followed = any(re.search(rf"(?i)\b{load.keyword}\b", card.text) for card in body)
        if load.kind == "v" and is_followed:  # by a source, so it stays as an ammeter
            body.append(load.rewritten(f"V{load.keyword[1:]} {ends[0]} pvs_load 0"))
            ends[0] = "pvs_load"
    values = "".join(f" {name}={value}" for name, value in settable.items())
    opening = Card(1, f".subckt {NAME} {' '.join(ends)}" + (f" params:{values}" if values else ""))
    removed = f", without its load {loads[0].text.split()[0]}" if loads else ""
    return Block([opening, *body, Card(1, ".ends")]), f"The whole deck was swept{removed}."


def _sets_only_numbers(card: Card) -> bool:
    values = card.settings.values()
    return len(card.words) == len(values) + 1 and all(value_of(v) is not None for v in values)


def _loads(circuit: Sequence[Card], analyses: Sequence[Card]) -> list[Card]:
    """Likeliest first: what the deck sweeps, what it steps, what is named so, a lone source."""
    parts = [card for card in circuit if card.kind in "vir" and len(card.words) > 2]
    swept = [word for card in analyses if card.keyword == ".dc" for word in card.words[1:3]]
    stepped = [
        f"{{{card.words[card.words.index('param') + 1]}}}"
        for card in analyses
        if card.keyword == ".step" and "param" in card.words[:-1]
    ]
    sources = [card for card in parts if card.kind == "v"]
    return [
        *(card for card in parts if card.keyword in swept),
        *(card for card in parts if card.kind != "i" and set(card.words[3:4]) & set(stepped)),
        *(card for card in parts if _LOAD_NAME.match(card.keyword)),
        *(sources if len(sources) == 1 else ()),
    ]
