"""Each part's voltage, currents and power at every point of a run."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from pvspice.model.physics.numerics import Array

from .kirchhoff import Terminal, deductions
from .network import Part


@dataclass(frozen=True, eq=False)
class Flow:
    """``currents`` go into the part, by node. It ``takes`` the power that they bring.

    What its ideal capacitors and inductors do not store of that is its ``power``. ``energy`` is
    what they hold, if that is known from their own voltages and currents.
    """

    part: Part
    voltage: Array
    currents: Mapping[str, Array]
    takes: Array
    power: Array
    energy: Array | None = None

    def at(self, points: slice) -> Flow:
        takes = self.takes[points]
        return replace(
            self,
            voltage=self.voltage[points],
            currents={node: amps[points] for node, amps in self.currents.items()},
            takes=takes,
            power=takes if self.power is self.takes else self.power[points],
            energy=None if self.energy is None else self.energy[points],
        )

    @property
    def current(self) -> Array:
        """That of the pin which carries most."""
        each = [self.currents[node] for node in self.part.carrying_pins]
        return max(each, key=lambda amps: float(amps @ amps)) if each[1:] else each[0]


Flows = Mapping[str, Flow]  # by the parts' names


def flows_of(
    parts: Sequence[Part], volts: Mapping[str, Array], told: Mapping[Terminal, Array]
) -> dict[str, Flow]:
    """Of the parts whose voltages and currents are all ``told``, or follow from those."""
    amps, zero = dict(told), volts["0"]
    for terminal, others in deductions(parts, told):
        amps[terminal] = -total((amps[one] for one in others), zero)
    found = {}
    for part in parts:
        if all(node in volts and (part.name, node) in amps for node in part.terminals):
            currents = {node: amps[part.name, node] for node in part.terminals}
            voltage = _largest_between(part.pins, volts)
            if len(part.terminals) == len(set(part.pins)) == 2:
                takes = voltage * currents[part.pins[0]]
            else:
                takes = total((volts[one] * currents[one] for one in currents if one != "0"), zero)
            found[part.name] = Flow(part, voltage, currents, takes, takes)
    return found


def total(terms: Iterable[Array], zero: Array) -> Array:
    listed = list(terms)
    return reduce(np.add, listed) if listed else zero


def across(nodes: Sequence[str], volts: Mapping[str, Array]) -> Array:
    return volts[nodes[0]] if nodes[1] == "0" else volts[nodes[0]] - volts[nodes[1]]


def _largest_between(pins: Sequence[str], volts: Mapping[str, Array]) -> Array:
    if len(pins) == 2:
        return across(pins, volts)
    each = [volts[node] for node in pins]
    return np.asarray(reduce(np.maximum, each) - reduce(np.minimum, each))
