"""What a source does by itself, from a sweep of its own formula. It needs no simulator."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from pvspice.model.physics.numerics import Array
from pvspice.netlist.circuit.waveforms import peak_of
from pvspice.netlist.syntax.elements import Behavioural, Element, Source
from pvspice.netlist.syntax.errors import CardError
from pvspice.netlist.syntax.expressions.primitives import WITH_MEMORY, evaluate
from pvspice.netlist.syntax.expressions.tree import TIME, Call, Current, Expression, Voltage

# V on an input that nothing sets: any of them is some light, and one is a possible temperature.
INPUT_LEVELS = (25.0, 300.0, 1.0)
_VOLTS = np.concatenate([[0.0], np.geomspace(0.05, 3000, 400)])
_TIMES = np.concatenate([[0.0], np.geomspace(1e-6, 1e5, 45)])[:, None]
_OPEN, _FLAT = 0.01, 0.75  # of the short-circuit current: at Voc, and at least at half of it
_MOST_LEAK = 0.1  # of a junction's current, at half its voltage


class SourceSweep:
    """Of one source among the flat elements of a ``circuit``.

    Its inputs have the values that other sources give them, or else trial levels. If ``inputs``
    are named, only those get trial levels, and other nodes are at 0 V.
    """

    def __init__(
        self, source: Element, circuit: Sequence[Element], inputs: Collection[str] | None = None
    ) -> None:
        self._source, self._inputs = source, inputs
        self._others = [one for one in circuit if one is not source]
        self._potentials: dict[str, Any] = {}
        self._level, self._times = INPUT_LEVELS[0], _TIMES

    def unloaded(self) -> float:
        """Its current into a short circuit, or its voltage with no current; 0 if not known.

        The sign is SPICE's. Of a source that varies, it is the value of the largest size.
        """
        self._times = _TIMES
        for self._level in INPUT_LEVELS:
            values = np.nan_to_num(self._output(np.zeros(1))[:, 0], posinf=0.0, neginf=0.0)
            if values[index := int(np.abs(values).argmax())]:
                self._times = _TIMES[index : index + 1]
                return float(values[index])
        return 0.0

    def open_circuit_volts(self) -> float | None:
        """Of a source of current that is flat at first and then falls to 0, as a panel does."""
        if not (amps := self.unloaded()):
            return None
        share = self._output(-np.sign(amps) * _VOLTS)[0] / amps
        volts = _first_where(share <= _OPEN)
        return volts if volts and np.interp(volts / 2, _VOLTS, share) > _FLAT else None

    def forward_volts(self, anode: str, amps: float) -> float | None:
        """Of a source that stands for a junction: it draws current, and ever more steeply."""
        direction = 1 if self._source.nodes[0] == anode else -1
        self._level, self._times = INPUT_LEVELS[0], _TIMES[:1]
        share = direction * self._output(direction * _VOLTS)[0] / amps
        if not (volts := _first_where(share >= 1)) or abs(share[0]) > _OPEN:
            return None
        return volts if 0 < np.interp(volts / 2, _VOLTS, share) < _MOST_LEAK else None

    def _output(self, volts: Array) -> Array:
        """A row for each time. ``volts`` are from its first node to its second."""
        first, second = self._source.nodes
        ends = {second: -volts} if first == "0" else {first: volts, second: 0.0}
        self._potentials = {**ends, "0": 0.0}
        return np.broadcast_to(self._value(self._source), (len(self._times), len(volts)))

    def _value(self, source: Element) -> Any:
        if isinstance(source, Source):
            try:
                return peak_of(source)
            except (CardError, ArithmeticError):  # it is told later, if the source stays
                return np.nan
        value = source.settings.get("value")
        return np.nan if value is None else evaluate(value, self._look_up)

    def _look_up(self, node: Expression) -> Any:
        if node == TIME:
            return self._times
        if isinstance(node, Voltage):
            return self._potential(node.plus) - self._potential(node.minus)
        if isinstance(node, Current):
            return self._current(node)
        if isinstance(node, Call) and node.function in WITH_MEMORY:
            return evaluate(node.arguments[0], self._look_up) if node.function == "delay" else 0.0
        return np.nan

    def _current(self, current: Current) -> float:
        """One that passes through the source's own ends is its load, and is taken for 0."""
        for one in (one for one in self._others if one.name == current.element):
            if isinstance(one, Source) and one.output == "i":
                return float(self._value(one))
            if not set(one.nodes) & set(self._source.nodes) - {"0"}:
                return self._level
        return 0.0

    def _potential(self, node: str) -> Any:
        if node not in self._potentials:
            self._potentials[node] = 0.0  # for a formula that reads its own output
            self._potentials[node] = self._found(node)
        return self._potentials[node]

    def _found(self, node: str) -> Any:
        joined = [one for one in self._others if node in one.nodes and len(one.nodes) == 2]
        for one in joined:  # a node behind a series resistor follows the source's end
            end = one.nodes[one.nodes[0] == node]
            if one.letter in "rlv" and end != "0" and end in self._source.nodes:
                return self._potentials[end]
        for one in joined:
            if isinstance(one, Source | Behavioural) and one.output == "v":
                plus, minus = one.nodes
                if node == plus:
                    return self._potential(minus) + self._value(one)
                if plus == "0":
                    return -self._value(one)
        return self._level if self._inputs is None or node in self._inputs else 0.0


def _first_where(holds: Any) -> float | None:
    return float(_VOLTS[holds.argmax()]) if holds.any() else None
