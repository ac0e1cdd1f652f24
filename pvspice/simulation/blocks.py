"""The subcircuits of a file, and what their insides tell of them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from pvspice.model.errors import NetlistError

from .cards import GROUND, Card

_STAMP = re.compile(r"law: (\w+); fingerprint: (\w+)")
_SENSED = re.compile(r"\bv\s*\(\s*([^\s,()]+)(?:\s*,\s*([^\s,()]+))?\s*\)")
_TERMINALS = {"q": 3, "j": 3, "z": 3, "m": 4}


@dataclass
class Block:
    """One subcircuit, from its ``.subckt`` card to its ``.ends``. ``stamp`` is from our header."""

    cards: list[Card] = field(default_factory=list)
    stamp: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return re.split(r"[\s(]+", self.cards[0].text)[1]

    @property
    def pins(self) -> tuple[str, ...]:
        return tuple(self.cards[0].positional[1:])


Blocks = Mapping[str, Block]


def split_blocks(cards: Iterable[Card]) -> tuple[list[Card], dict[str, Block]]:
    """The cards outside any subcircuit, and the subcircuits. Of a name, the first counts."""
    outside: list[Card] = []
    blocks: dict[str, Block] = {}
    depth, current = 0, Block()
    for card in cards:
        if card.kind == "*":
            if depth and not current.stamp and (stamp := _STAMP.search(card.text)):
                current.stamp = stamp.groups()
            continue
        if card.keyword == ".subckt" and not depth:
            name = [*card.words, ""][1]
            if not re.fullmatch(r"[^\s(){}=\"']+", name):
                raise card.refuse("needs a name for its subcircuit")
            current = Block()
            blocks.setdefault(name, current)
        depth += card.keyword == ".subckt"
        (current.cards if depth else outside).append(card)
        depth -= card.keyword == ".ends"
        if depth < 0:
            raise card.refuse("has no .subckt before it")
    if depth:
        raise NetlistError(f'Subcircuit "{current.name}" is not closed; add .ends.', "netlist")
    return outside, blocks


def called_by(cards: Iterable[Card]) -> list[str]:
    return [card.positional[-1] for card in cards if card.kind == "x" and card.positional]


def needed(blocks: Blocks, names: Iterable[str]) -> list[str]:
    """These blocks and those that they call: a library may hold thousands of others."""
    wanted = [name for name in dict.fromkeys(names) if name in blocks]
    seen = set(wanted)
    for name in wanted:
        for call in called_by(blocks[name].cards):
            if call == name:
                message = f'Subcircuit "{name}" contains itself; remove that call.'
                raise NetlistError(message, "netlist")
            if call in blocks and call not in seen:
                seen.add(call)
                wanted.append(call)
    return wanted


def can_generate(cards: Iterable[Card]) -> bool:
    """Whether there is what any panel needs: a source of current, or a curve written as one."""
    return any(card.kind in "igfb" or (card.kind == "e" and "=" in card.text) for card in cards)


def sensed_pins(blocks: Blocks, name: str, callers: tuple[str, ...] = ()) -> set[str]:
    """The pins whose voltage is read, but which carry no current of their own."""
    block = blocks[name]
    sensed: set[str] = set()
    driven: set[str] = set()
    for card in block.cards:
        if card.kind == "x":
            *nodes, called = card.positional or [""]
            is_known = called in blocks and called not in (name, *callers)
            inner = sensed_pins(blocks, called, (name, *callers)) if is_known else set()
            pins = blocks[called].pins if is_known else nodes
            for node, pin in zip(nodes, pins, strict=False):
                (sensed if pin in inner else driven).add(node)
        elif card.kind != ".":
            nodes = card.words[1 : 1 + _TERMINALS.get(card.kind, 2)]
            is_pull_down = card.kind in "rc" and set(nodes) <= {*block.pins, *GROUND}
            driven.update(() if is_pull_down else nodes)
            sensed.update(card.words[3:] if card.kind in "egs" else ())
            sensed.update(node for pair in _SENSED.findall(card.text.lower()) for node in pair)
    return (sensed - driven) & set(block.pins)
