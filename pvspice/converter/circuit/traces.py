"""A run's vectors, and sums over them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from pvspice.model.physics.numerics import Array
from pvspice.netlist.syntax.expressions.tree import Current, Voltage

Key = TypeVar("Key")


@dataclass(frozen=True, eq=False)
class Traces:
    """An operating point has one time, and a sweep has its values for times.

    ``of_parts`` are by names such as L1.current.
    """

    time: Array
    nodes: Mapping[str, Array]
    currents: Mapping[Current, Array]
    of_parts: Mapping[str, Array] = field(default_factory=dict)

    def of(self, signal: Voltage | Current) -> Array:
        """Raises KeyError for a signal that the circuit does not have."""
        if isinstance(signal, Current):
            return self.currents[signal]
        plus, minus = (
            np.zeros_like(self.time) if node == "0" else self.nodes[node]
            for node in (signal.plus, signal.minus)
        )
        return plus - minus

    def at(self, points: Any) -> Traces:
        """``points`` is an index into each vector."""
        return Traces(
            self.time[points],
            {node: values[points] for node, values in self.nodes.items()},
            {current: values[points] for current, values in self.currents.items()},
            {name: values[points] for name, values in self.of_parts.items()},
        )


def joined(parts: Sequence[Traces]) -> Traces:
    if len(parts) == 1:
        return parts[0]
    return Traces(
        np.hstack([part.time for part in parts]),
        _in_a_row([part.nodes for part in parts]),
        _in_a_row([part.currents for part in parts]),
        _in_a_row([part.of_parts for part in parts]),
    )


def _in_a_row(parts: Sequence[Mapping[Key, Array]]) -> dict[Key, Array]:
    shared = (key for key in parts[0] if all(key in part for part in parts))
    return {key: np.hstack([part[key] for part in parts]) for key in shared}


def within(time: Array, values: Array, start: float, end: float) -> tuple[Array, Array]:
    """The points between two times, and one at each of those."""
    inside = slice(np.searchsorted(time, start, "right"), np.searchsorted(time, end, "left"))
    first, last = np.interp([start, end], time, values)
    return np.hstack([start, time[inside], end]), np.hstack([first, values[inside], last])


def integral(time: Array, values: Array) -> Array:
    """Up to each point, by the trapezoid rule: a simulator's steps are uneven."""
    return np.hstack([0.0, np.cumsum(np.diff(time) * (values[1:] + values[:-1]) / 2)])


def integral_at(moments: Array, time: Array, values: Array) -> Array:
    """Exact for straight lines between the points. It stays level outside the run."""
    moments = np.clip(moments, time[0], time[-1])
    before = np.searchsorted(time, moments, "right") - 1
    part = (moments - time[before]) * (values[before] + np.interp(moments, time, values)) / 2
    return np.asarray(integral(time, values)[before] + part)


def mean(time: Array, values: Array, start: float, end: float) -> float:
    if end <= start:
        return float(values[-1])
    return float(integral(*within(time, values, start, end))[-1] / (end - start))
