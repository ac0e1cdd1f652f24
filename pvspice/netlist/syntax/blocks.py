"""A file's subcircuits, as a tree. A library may hold thousands, so a card is parsed when used."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from pvspice.model.errors import NetlistError

from .cards import Card
from .directives import Header, parse_header

_STAMP = re.compile(r"law: (\w+); fingerprint: (\w+)")
_MOST_NESTING = 50
Parsed = TypeVar("Parsed")


@dataclass(eq=False)
class Block:
    """A subcircuit, or with no ``opening`` a whole file. ``stamp`` is from our own header."""

    opening: Card | None = None
    items: list[Card | Block] = field(default_factory=list)
    stamp: tuple[str, ...] = ()
    _parsed: dict[int, Any] = field(default_factory=dict, repr=False)

    @property
    def name(self) -> str:
        """As it was written."""
        return re.split(r"[\s(]+", self.opening.text)[1] if self.opening else ""

    @cached_property
    def header(self) -> Header:
        return parse_header(self.opening) if self.opening else Header(Card(1, "*"), (), {})

    @property
    def cards(self) -> list[Card]:
        return [item for item in self.items if isinstance(item, Card)]

    def all_cards(self) -> Iterator[Card]:
        """Those of its inner subcircuits too."""
        for item in self.items:
            yield from item.all_cards() if isinstance(item, Block) else [item]

    def parsed(self, card: Card, parse: Callable[[Card], Parsed]) -> Parsed:
        """One of its cards, which is parsed once for all instances."""
        if id(card) not in self._parsed:
            self._parsed[id(card)] = parse(card)
        found: Parsed = self._parsed[id(card)]
        return found

    def lines(self) -> Iterator[str]:
        """A subcircuit's own text, without its comments."""
        yield self.header.card.text
        for item in self.items:
            yield from item.lines() if isinstance(item, Block) else [item.text]
        yield ".ends"


def split_blocks(cards: Iterable[Card]) -> Block:
    open_blocks = [Block()]
    for card in cards:
        current = open_blocks[-1]
        if card.kind == "*":
            if current.opening and not current.stamp and (stamp := _STAMP.search(card.text)):
                current.stamp = stamp.groups()
        elif card.keyword == ".subckt":
            if not re.match(r"\S+ +[^\s(){}=\"',]+( |\(|$)", card.text):
                raise card.refuse("needs a name for its subcircuit")
            if len(open_blocks) > _MOST_NESTING:
                raise card.refuse(f"lies inside {_MOST_NESTING} subcircuits; add the missing .ends")
            open_blocks.append(Block(card))
            current.items.append(open_blocks[-1])
        elif card.keyword == ".ends":
            if not current.opening:
                raise card.refuse("has no .subckt before it")
            open_blocks.pop()
        else:
            current.items.append(card)
    if opening := open_blocks[-1].opening:
        name = open_blocks[-1].name
        raise NetlistError(
            f'{opening.line}: subcircuit "{name}" is not closed; add .ends.', "netlist"
        )
    return open_blocks[0]
