"""What a printed circuit remembers, so that one run can go on where another ended."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pvspice.model.physics.numerics import Array
from pvspice.netlist.node_groups import groups
from pvspice.netlist.syntax.cards import Card
from pvspice.netlist.syntax.expressions.printer import number

from .charges import Wiring

Rows = Mapping[str, Array]  # a run's vectors, by ngspice's names


@dataclass(frozen=True)
class Reactive:
    """A capacitor or an inductor. ``name`` and ``nodes`` are as printed.

    It is, or is a part of, the flat element ``owner``. ``size`` is in F or H, if it is known.
    """

    name: str
    nodes: tuple[str, str]
    size: float
    owner: str
    card: Card = field(compare=False)

    @property
    def is_capacitor(self) -> bool:
        return self.name[0] == "c"

    @property
    def unit(self) -> str:
        return "V" if self.is_capacitor else "A"

    @property
    def is_the_users(self) -> bool:
        return self.card.kind == self.name[0]

    @property
    def label(self) -> str:
        return self.card.label if self.owner == self.card.keyword else self.owner.upper()

    @property
    def vectors(self) -> list[str]:
        if self.is_capacitor:
            return [node for node in self.nodes if node != "0"]
        return [f"{self.name}#branch"]

    def values(self, rows: Rows) -> Array:
        """Its voltage or its current."""
        return _across(self.nodes, rows) if self.is_capacitor else rows[self.vectors[0]]


@dataclass(frozen=True)
class Switch:
    """One with hysteresis. Its resistance shows on which side it is."""

    name: str
    nodes: tuple[str, str]
    on: float
    off: float

    def was_on(self, rows: Rows) -> bool:
        volts, amps = np.abs(_across(self.nodes, rows)), np.abs(rows[f"@{self.name}[i]"])
        if not len(telling := np.flatnonzero(volts)):
            return False
        conducts = amps[telling[-1]] * np.sqrt(self.on * self.off) > volts[telling[-1]]
        return bool(conducts) == (self.on < self.off)


@dataclass(frozen=True)
class Restart:
    """A circuit at ``time`` on its sources' clock. All keys are printed names.

    ``values`` are those of its capacitors and inductors, and ``settings`` start its other parts.
    A value that is a device's charge is that of its ``charged`` nodes.
    """

    time: float
    nodes: Mapping[str, float]
    values: Mapping[str, float]
    settings: Mapping[str, str]
    charged: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def moved(self, changes: Mapping[str, float]) -> Restart:
        values = {name: value + changes.get(name, 0.0) for name, value in self.values.items()}
        nodes = dict(self.nodes)
        for name, change in changes.items():
            for node in self.charged.get(name, ()):
                nodes[node] += change
        return replace(self, values=values, nodes=nodes)

    def setting(self, name: str) -> str:
        if name in self.values:
            return f"ic={number(self.values[name])}"
        return self.settings.get(name, "")


@dataclass
class Memory:
    """``bipolars`` has each one's polarity, and ``supplies`` the nodes of each voltage source.

    ``hidden`` are the cards of parts whose state ngspice neither shows nor takes. ``slopes`` are
    the capacitors that work out a derivative, which may be all that there is of a store.
    """

    reactives: list[Reactive] = field(default_factory=list)
    switches: list[Switch] = field(default_factory=list)
    bipolars: dict[str, int] = field(default_factory=dict)
    supplies: list[Sequence[str]] = field(default_factory=list)
    hidden: list[Card] = field(default_factory=list)
    slopes: set[str] = field(default_factory=set)
    wiring: Wiring = field(default_factory=Wiring)

    def states(self) -> list[Reactive]:
        """A capacitor across voltage sources has no state of its own."""
        nodes = [node for one in self.reactives for node in one.nodes]
        nodes += [node for pair in self.supplies for node in pair]
        tied = groups(nodes, self.supplies)
        group_of = {node: index for index, group in enumerate(tied) for node in group}

        def is_driven(one: Reactive) -> bool:
            plus, minus = (group_of[node] for node in one.nodes)
            return one.is_capacitor and plus == minus and one.name not in self.slopes

        return [*(one for one in self.reactives if not is_driven(one)), *self._charges()]

    def _charges(self) -> dict[Reactive, list[str]]:
        return {
            Reactive(f"c#{one.node}", (one.node, "0"), math.nan, one.owner, one.card): nodes
            for one, nodes in self.wiring.slow_charges()
        }

    def vectors(self) -> list[str]:
        """Those that a restart needs, beside all nodes and branches."""
        junctions = [f"@{name}[{volts}]" for name in self.bipolars for volts in ("vbe", "vbc")]
        return [*(f"@{one.name}[i]" for one in self.switches), *junctions]

    def restart(self, rows: Rows, origin: float) -> Restart:
        """At the last point of a run that began at ``origin``."""
        last = {name: row[-1:] for name, row in rows.items()}
        settings = {one.name: "on" if one.was_on(rows) else "off" for one in self.switches}
        for name, polarity in self.bipolars.items():
            vbe, vbc = (polarity * float(last[f"@{name}[{one}]"][0]) for one in ("vbe", "vbc"))
            settings[name] = f"ic={number(vbe)},{number(vbe - vbc)}"
        nodes = {
            name: float(row[0])
            for name, row in last.items()
            if name != "time" and not {"#", "@"} & set(name)
        }
        charges = self._charges()
        values = {one.name: float(one.values(last)[0]) for one in (*self.reactives, *charges)}
        charged = {one.name: joined for one, joined in charges.items()}
        return Restart(origin + float(last["time"][0]), nodes, values, settings, charged)


def _across(nodes: tuple[str, str], rows: Rows) -> Array:
    plus, minus = (np.zeros_like(rows["time"]) if node == "0" else rows[node] for node in nodes)
    return plus if nodes[1] == "0" else plus - minus
