"""The figures of a run, gathered piece by piece so that memory does not grow with its length."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pvspice.converter.figures import Window
from pvspice.converter.results import Waveforms
from pvspice.model import en50530
from pvspice.model.physics.numerics import Array
from pvspice.model.profile import Profile

from .plant import Plant

# The peak is reached at this share of the available power, if it then stays above the second.
REACHED, KEPT, KEPT_CALLS = 0.99, 0.95, 50
_FIRST_POINTS, _LAST_POINTS, _MOST_POINTS = 2000, 1000, 8000
_BLOCK = 50  # points


@dataclass(frozen=True, eq=False)
class Piece:
    """A value for each interval between ``edges``. ``voltage`` is that at its end.

    ``available`` is the mean of the global maximum in W, and ``share`` what was drawn of it.
    """

    edges: Array
    voltage: Array
    volt_seconds: Array
    charge: Array
    energy: Array
    available: Array
    share: Array
    is_off_the_hill: NDArray[np.bool_]
    command: Array


class Range:
    def __init__(self) -> None:
        self.low, self.high = math.inf, -math.inf

    def add(self, values: Array) -> None:
        self.low, self.high = (
            min(self.low, float(values.min())),
            max(self.high, float(values.max())),
        )


class Score:
    """No piece may run across one of the ``marks``."""

    def __init__(self, profile: Profile, plant: Plant, settle: float) -> None:
        self.ramps, self.settle, self.end = profile.ramps, settle, profile.duration
        self.middle = (settle + self.end) / 2
        of_ramps = (time for ramp in self.ramps for time in (ramp.start, ramp.end))
        self.marks = sorted({settle, self.middle, self.end, *of_ramps})
        self.voltage, self.command = Range(), Range()  # within the window
        self.highest_voltage = self.highest_current = 0.0
        self.time_to_peak: float | None = None
        self._hold, self._reached = KEPT_CALLS / plant.rate, math.nan
        self._dawn = math.inf
        self._sums = np.zeros(5)
        self._sums_at = {0.0: self._sums}
        self._first = self._thinned = self._last = np.zeros((4, 0))

    def begin(self, voltage: float, available: float) -> None:
        self.highest_voltage = voltage
        self._first = np.array([[0.0], [voltage], [0.0], [available]])

    def add(self, piece: Piece) -> None:
        seconds, end = np.diff(piece.edges), float(piece.edges[-1])
        power = piece.energy / seconds
        is_wrong = piece.is_off_the_hill & (piece.share < REACHED)
        own = (piece.energy, piece.available * seconds, piece.volt_seconds, piece.charge)
        self._sums = self._sums + np.array([*(one.sum() for one in own), seconds[is_wrong].sum()])
        if end in self.marks:
            self._sums_at[end] = self._sums
        self.highest_voltage = max(self.highest_voltage, float(piece.voltage.max()))
        if piece.edges[0] >= self.settle:
            self.voltage.add(piece.voltage)
            self.command.add(piece.command)
            self.highest_current = max(self.highest_current, float((piece.charge / seconds).max()))
        if self.time_to_peak is None:
            self._look_for_the_peak(piece)
        self._keep(np.array([piece.edges[1:], piece.voltage, power, piece.available]))

    def figures(self) -> dict[str, float]:
        sums, length = self._between(self.settle, self.end), self.end - self.settle
        drawn, available, voltage, current, wrong = (sums / length).tolist()
        seen = Window(
            power=drawn,
            available_power=available,
            voltage=voltage,
            current=current,
            voltage_min=self.voltage.low,
            voltage_max=self.voltage.high,
            voltage_peak=self.highest_voltage,
            voltage_ripple=self.voltage.high - self.voltage.low,
            seconds=length,
            time_to_peak=self.time_to_peak,
            oscillation=self._oscillation(),
            wrong_peak_share=wrong,
        )
        return seen.figures() | en50530.means(self.ramps, self.ramp_efficiencies())

    def ramp_efficiencies(self) -> tuple[float, ...]:
        return tuple(self._efficiency(ramp.start, ramp.end) for ramp in self.ramps)

    def drift(self) -> float:
        """Of the efficiency, in points, from the window's first half to its second."""
        return self._efficiency(self.middle, self.end) - self._efficiency(self.settle, self.middle)

    def waveforms(self) -> Waveforms:
        """Every point of the start and of the end, and the extremes between them."""
        time, voltage, power, available = np.hstack([self._first, self._thinned, self._last])
        return Waveforms(time, voltage, power, available, self.settle)

    def _oscillation(self) -> float | None:
        """Peak to peak in a typical block of the last points, so that a scan does not count."""
        run = self.waveforms()
        last = np.flatnonzero(run.time > self.settle)[-_LAST_POINTS:]
        if not run.available[last].all():  # it ends in the dark
            return None
        voltage = run.voltage[last]
        blocks = np.array_split(voltage, max(len(voltage) // _BLOCK, 1))
        return float(np.median([np.ptp(block) for block in blocks]))

    def _between(self, start: float, end: float) -> Array:
        return self._sums_at[end] - self._sums_at[start]

    def _efficiency(self, start: float, end: float) -> float:
        drawn, available = self._between(start, end)[:2].tolist()
        return 100 * drawn / available if available > 0 else 0.0

    def _look_for_the_peak(self, piece: Piece) -> None:
        starts, is_lit = piece.edges[:-1], piece.available > 0
        self._dawn = min(self._dawn, float(starts[is_lit].min(initial=math.inf)))
        reached = starts[is_lit & (piece.share >= REACHED)]
        if not math.isnan(self._reached):
            reached = np.insert(reached, 0, self._reached)
        lost = np.append(starts[~is_lit | (piece.share < KEPT)], piece.edges[-1])
        until = lost[np.searchsorted(lost, reached)]
        kept = reached[until - reached >= self._hold * (1 - 1e-9)]
        going_on = reached[until == piece.edges[-1]]
        self.time_to_peak = float(kept[0]) - self._dawn if len(kept) else None
        self._reached = float(going_on[0]) if len(going_on) else math.nan

    def _keep(self, points: Array) -> None:
        room = _FIRST_POINTS - self._first.shape[1]
        self._first = np.hstack([self._first, points[:, :room]])
        recent = np.hstack([self._last, points[:, room:]])
        older, self._last = recent[:, :-_LAST_POINTS], recent[:, -_LAST_POINTS:]
        width = self.end / _MOST_POINTS * 8
        self._thinned = np.hstack([self._thinned, _extremes(older, width)])
        if self._thinned.shape[1] > _MOST_POINTS:
            self._thinned = _extremes(self._thinned, width)


def _extremes(points: Array, width: float) -> Array:
    """Those with the lowest and the highest voltage and power in each ``width`` of time."""
    time = points[0]
    if not len(time):
        return points
    bins = width * np.arange(math.floor(time[0] / width), math.floor(time[-1] / width) + 1)
    starts = np.unique([0, *np.searchsorted(time, bins).clip(max=len(time) - 1)]).tolist()
    picks = {
        start + int(index)
        for start, end in zip(starts, [*starts[1:], len(time)], strict=True)
        for index in (*points[1:3, start:end].argmin(1), *points[1:3, start:end].argmax(1))
    }
    return points[:, sorted(picks)]
