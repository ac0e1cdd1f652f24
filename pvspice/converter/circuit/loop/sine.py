"""A switching circuit's loop gain at one frequency, from a sine added in its steady state."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from functools import partial

import numpy as np

from pvspice.converter.circuit.steady.schedule import REFINEMENTS
from pvspice.converter.circuit.traces import Traces, integral, joined, mean, within
from pvspice.converter.circuit.trials import Trial, Trials
from pvspice.model.errors import OutOfTimeError
from pvspice.model.units import engineering
from pvspice.netlist.syntax.elements import Source
from pvspice.netlist.syntax.expressions.primitives import formula
from pvspice.netlist.syntax.expressions.tree import TIME, Voltage

LONGEST_SWITCHING = 1e-3  # s; a slower source is a load or a tracker's clock
FAINT, STRONG = 0.03, 0.4  # loop gains
SNAP = 0.01  # by which a frequency may be moved, to fit whole periods
_SIZE, _LEAST_SIZE = 5e-3, 1e-3  # of the node's voltage, and in V
_STEPS_OF_A_CYCLE, _STEPS_WITH_NO_CLOCK = 40, 4
_FEWEST_PERIODS = 24  # in a block
_BLOCKS = (3, 9, 25)  # a run is lengthened until two windows agree
# The share by which they may differ: at a strong gain, at a weaker one, and at all.
_STEADY, _STEADY_ENOUGH, _RESOLVED = 0.015, 0.06, 0.15
_MOST_GROWTH, _LEAST_DISTANCE, _NEARBY = 3.0, 0.05, 1.15
_FINER = REFINEMENTS[1][0]


@dataclass(frozen=True)
class Point:
    """``doubt`` is by how much two windows differ, as a share of the gain."""

    frequency: float
    gain: complex
    doubt: float

    @property
    def is_resolved(self) -> bool:
        return self.doubt < _RESOLVED

    @property
    def growth(self) -> float:
        """The larger of the source's two ends swings by this many times the sine."""
        return max(abs(self.gain), 1.0) / max(abs(1 + self.gain), _LEAST_DISTANCE)

    @property
    def ceiling(self) -> float:
        """The most that the gain's size may be."""
        return abs(self.gain) * (1 + min(self.doubt, 1.0))


class Sine:
    """``period`` is that of the switching, or else a few time steps."""

    def __init__(self, trials: Trials, trial: Trial, source: Source) -> None:
        found = trial.finding
        assert found
        self._course, self._source = found.course, source
        self._runs, self._step = partial(trials.finer_runs, trial), trial.step
        self._deadline = time.monotonic() + trials.timeout
        self.period = found.course.schedule.fastest or found.look.cycle
        if not 0 < self.period <= LONGEST_SWITCHING:
            self.period = trial.step * _STEPS_WITH_NO_CLOCK
        traces = found.course.last.traces
        volts = within(traces.time, traces.of(Voltage(source.nodes[0])), *found.look.window)[1]
        self._size = max(_SIZE * float(np.abs(volts).max()), _LEAST_SIZE)
        self._fineness, self.is_reversed = 1.0, False
        self._points: list[Point] = []

    def mend(self, noise: float) -> None:
        """Two measurements differ by the time step, by noise, or because the sine is too large."""
        self._size *= 2 if noise > _STEADY else 0.5
        self._fineness *= _FINER

    def at(self, wanted: float, is_finer: bool = False) -> Point:
        """Near a gain of -1 the loop enlarges the sine, so it is then made smaller."""
        allowed = self._size / 2 if is_finer else self._size
        near = [
            one
            for one in self._points
            if max(one.frequency / wanted, wanted / one.frequency) < _NEARBY
        ]
        size = allowed / max([1.0, *(one.growth for one in near)])
        point = self._measured(wanted, size, is_finer)
        if point.growth * size > _MOST_GROWTH * allowed:
            point = self._measured(wanted, allowed / point.growth, is_finer)
        self._points.append(point)
        return point

    def _measured(self, wanted: float, size: float, is_finer: bool) -> Point:
        frequency, block = self._snapped(wanted)
        state = self._course.last.end
        signal = formula(
            "time>begins ? size*sin(speed*(time-begins)) : 0",
            time=TIME,
            begins=state.time,
            size=size,
            speed=math.tau * frequency,
        )
        fineness = min(self._fineness, 1 / (frequency * self._step * _STEPS_OF_A_CYCLE))
        runs = self._runs(
            fineness * (_FINER if is_finer else 1.0), added={self._source.name: signal}
        )
        pieces, done = list[Traces](), 0
        for blocks in _BLOCKS:
            if time.monotonic() > self._deadline:
                raise OutOfTimeError(
                    f"The time was up at {engineering(wanted, 'Hz', 2)} (`timeout`)."
                )
            stretch = runs.advance(state, (blocks - done) * block, is_a_probe=True)
            pieces.append(stretch.traces)
            gain_over = partial(self._gain, joined(pieces), frequency)
            end, length = stretch.end.time, (blocks - 1) * block
            gain = gain_over(end, length)
            other = gain_over(end, length / 2) if done else gain_over(end - block / 2, length)
            point = Point(frequency, gain, abs(other / gain - 1) if gain else math.inf)
            if _is_good_enough(point, is_first=not done):
                break
            state, done = stretch.end, blocks
        return point

    def _snapped(self, wanted: float) -> tuple[float, float]:
        """A frequency nearby, and a block that holds whole cycles of it and whole periods."""
        cycles = math.ceil(_FEWEST_PERIODS * wanted * self.period)
        while True:
            block = round(cycles / wanted / self.period) * self.period
            if abs(cycles / block / wanted - 1) <= SNAP:
                return cycles / block, block
            cycles += 1

    def _gain(self, traces: Traces, frequency: float, end: float, length: float) -> complex:
        """Over an even number of blocks, without their drift, in a Hann window."""
        start, phasors = end - length, []
        for node in self._source.nodes[:: -1 if self.is_reversed else 1]:
            moments, volts = within(traces.time, traces.of(Voltage(node)), start, end)
            position = 2 * (moments - start) / length
            first, second = (mean(position, volts, one, one + 1) for one in (0, 1))
            level = volts - first - (second - first) * (position - 0.5)
            weights = np.sin(np.pi / 2 * position) ** 2
            turns = np.exp(-1j * math.tau * frequency * (moments - start))
            phasors.append(complex(integral(position, level * weights * turns)[-1]))
        return -phasors[1] / phasors[0] if phasors[0] else 0j


def _is_good_enough(point: Point, is_first: bool) -> bool:
    if point.ceiling > STRONG:
        return point.doubt < _STEADY * (1 if is_first else 2)  # the first two windows overlap more
    return point.doubt < _STEADY_ENOUGH or point.ceiling < FAINT or not is_first
