"""The definitions of a library that a circuit uses."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from pvspice.netlist.syntax.cards import Card
from pvspice.netlist.syntax.directives import PARAMETERS

_WORD = re.compile(r"[^\s(),={}:\"']+")
_NAME = re.compile(r"\w+")


def used_by(circuit: Iterable[Card], library: Sequence[Card]) -> list[Card]:
    """In the library's order. A definition counts as used if its name is a word of a used card."""
    groups = list(definitions_in(library))
    unused: dict[str, list[int]] = {}
    for index, (first, *_) in enumerate(groups):
        for name in _names(first):
            unused.setdefault(name, []).append(index)
    waiting = [card for card in circuit if card.kind != "*"]
    used: set[int] = set()
    while waiting and unused:
        text = waiting.pop().text.lower()
        for word in {*_WORD.findall(text), *_NAME.findall(text)} & unused.keys():
            for index in set(unused.pop(word)) - used:
                used.add(index)
                waiting += [card for card in groups[index] if card.kind != "*"]
    return [card for index in sorted(used) for card in groups[index]]


def without_unused(cards: Sequence[Card], is_optional: Iterable[bool]) -> list[Card]:
    """Less the optional definitions that nothing uses."""
    optional = [card for card, may_go in zip(cards, is_optional, strict=True) if may_go]
    gone = {id(card) for group in definitions_in(optional) for card in group}
    gone -= set(map(id, used_by((card for card in cards if id(card) not in gone), optional)))
    return [card for card in cards if id(card) not in gone]


def definitions_in(cards: Sequence[Card]) -> Iterator[Sequence[Card]]:
    """The cards of each model, parameter, function and closed subcircuit."""
    start = 0
    while start < len(cards):
        end = _end_of(cards, start) if cards[start].nesting > 0 else start
        if end > start or cards[start].keyword in (".model", *PARAMETERS):
            yield cards[start : end + 1]
        start = end + 1


def _end_of(cards: Sequence[Card], start: int) -> int:
    depth = 0
    for index in range(start, len(cards)):
        depth += cards[index].nesting
        if not depth:
            return index
    return start


def _names(card: Card) -> set[str]:
    """A .param may define any of its words. A model may be one of several bins."""
    if card.keyword in PARAMETERS:
        return set(card.words[1:])
    return {name for word in card.words[1:2] for name in (word, re.sub(r"\.\d+$", "", word))}
