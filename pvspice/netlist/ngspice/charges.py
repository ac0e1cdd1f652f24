"""Gates and junctions that charge slowly: with no capacitor, such a node still is a state."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from pvspice.netlist.node_groups import groups
from pvspice.netlist.syntax.cards import Card

_WEAK = 1e4  # ohm


@dataclass(frozen=True)
class Pin:
    node: str
    owner: str
    card: Card


@dataclass
class Wiring:
    """By printed names. ``pins`` take no steady current, ``fed`` nodes have a large resistor or a
    current source, and ``held`` ones any other part. ``joins`` are the small resistors.
    """

    pins: dict[str, Pin] = field(default_factory=dict)
    fed: set[str] = field(default_factory=set)
    held: set[str] = field(default_factory=lambda: {"0"})
    joins: list[Sequence[str]] = field(default_factory=list)

    def add(
        self,
        letter: str,
        nodes: Sequence[str],
        words: Sequence[str | float],
        owner: str,
        card: Card,
    ) -> None:
        value = words[0] if words else ""
        if letter == "r" and not isinstance(value, str) and abs(value) < _WEAK:
            self.joins.append(nodes)
        elif letter in "rigf" or (letter == "b" and str(value).startswith("i=")):
            self.fed.update(nodes[:2])
        elif letter in "dmj":
            pins = nodes[:2] if letter == "d" else nodes[1:2]
            self.pins |= {node: Pin(node, owner, card) for node in pins}
            self.held.update(set(nodes) - set(pins))
        else:
            self.held.update(nodes[:2] if letter in "es" else nodes)

    def slow_charges(self) -> Iterator[tuple[Pin, list[str]]]:
        """Each with the nodes that share its voltage."""
        nodes = [*self.pins, *(node for pair in self.joins for node in pair)]
        for group in groups(nodes, self.joins):
            is_free = self.fed.intersection(group) and not self.held.intersection(group)
            if is_free and group[0] in self.pins:
                yield self.pins[group[0]], group
