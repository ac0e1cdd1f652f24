"""The parts' flows, reduced to bins of time. No point of theirs is kept."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pvspice.model.physics.numerics import Array

from .flows import Flow, Flows

# A part's rows: two peaks, three energies, and the integral of each carrying pin's current squared.
_PEAKS, _POWER, _TAKES, _STORES, _SQUARES = slice(0, 2), 2, 3, 4, slice(5, None)
Peaks = Mapping[str, Array]  # each part's highest voltage and current


@dataclass(frozen=True)
class Means:
    """Of one part over a window, in W, V and A. It ``stores`` what its energy grows by."""

    power: float
    takes: float
    stores: float
    voltage_peak: float
    current_peak: float
    current_rms: float


@dataclass(frozen=True, eq=False)
class PartSums:
    """Each bin runs from one of ``starts`` to one of ``ends``."""

    starts: Array
    ends: Array
    rows: Mapping[str, Array]

    def means(self, start: float, end: float) -> dict[str, Means]:
        """Over the bins that lie mostly within this window, or else over the last."""
        middles = (self.starts + self.ends) / 2
        inside = np.flatnonzero((start <= middles) & (middles <= end))
        bins = slice(inside[0], inside[-1] + 1) if len(inside) else slice(-1, None)
        seconds = float((self.ends - self.starts)[bins].sum())
        found = {}
        for name, rows in self.rows.items():
            means, peaks = rows[:, bins].sum(axis=1) / seconds, rows[_PEAKS, bins].max(axis=1)
            rms = np.sqrt(max(means[_SQUARES].max(), 0.0))
            found[name] = Means(*map(float, (*means[[_POWER, _TAKES, _STORES]], *peaks, rms)))
        return found

    def peaks(self, start: float = -np.inf) -> Peaks:
        later = self.starts >= start
        return {
            name: rows[_PEAKS, later].max(axis=1, initial=0.0) for name, rows in self.rows.items()
        }


def highest(each: Iterable[Peaks]) -> Peaks:
    found: dict[str, Array] = {}
    for peaks in each:
        found |= {name: np.maximum(one, found.get(name, 0.0)) for name, one in peaks.items()}
    return found


def over_time(flows: Flows, time: Array, edges: Array) -> PartSums:
    """By the trapezoid rule. Each bin begins at the point that is nearest to one of ``edges``."""
    steps = np.diff(time)
    nearest = np.searchsorted(time[:-1] + steps / 2, edges)
    cuts = np.unique(np.hstack([0, nearest, len(time) - 1]))
    halves = np.hstack([0.0, steps / 2, 0.0])
    weights, before = halves[:-1] + halves[1:], halves[cuts]

    def areas(values: Array) -> Array:
        whole = np.add.reduceat(weights * values, cuts)[:-1]
        return np.asarray(whole + np.diff(before * values[cuts]))

    def peaks(values: Array) -> Array:
        return np.maximum.reduceat(np.abs(values), cuts[:-1])

    def rows_of(flow: Flow) -> Array:
        currents = [flow.currents[node] for node in flow.part.carrying_pins]
        takes = areas(flow.takes)
        power = takes if flow.power is flow.takes else areas(flow.power)
        stores = takes - power if flow.energy is None else np.diff(flow.energy[cuts])
        highs = [peaks(flow.voltage), np.max([peaks(amps) for amps in currents], axis=0)]
        return np.array([*highs, power, takes, stores, *(areas(amps * amps) for amps in currents)])

    rows = {name: rows_of(flow) for name, flow in flows.items()}
    return PartSums(time[cuts[:-1]], time[cuts[1:]], rows)


def at_points(flows: Flows, count: int) -> PartSums:
    """Of a DC run, whose point number n is the bin from n to n + 1."""

    def rows_of(flow: Flow) -> Array:
        currents = np.abs([flow.currents[node] for node in flow.part.carrying_pins])
        highs = [np.abs(flow.voltage), currents.max(axis=0)]
        return np.array([*highs, flow.takes, flow.takes, np.zeros(count), *currents**2])

    starts = np.arange(count, dtype=float)
    return PartSums(starts, starts + 1, {name: rows_of(flow) for name, flow in flows.items()})


def in_a_row(pieces: Sequence[PartSums]) -> PartSums:
    """Of the parts that every piece has."""
    if len(pieces) < 2:
        return pieces[0] if pieces else PartSums(np.zeros(1), np.ones(1), {})
    names = [name for name in pieces[0].rows if all(name in one.rows for one in pieces)]
    return PartSums(
        np.hstack([one.starts for one in pieces]),
        np.hstack([one.ends for one in pieces]),
        {name: np.hstack([one.rows[name] for one in pieces]) for name in names},
    )
