"""The loop gain of a switching circuit, from a small sine that is added in its steady state."""

from __future__ import annotations

import cmath
import math
import time
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from pvspice.converter.circuit.steady.schedule import REFINEMENTS
from pvspice.converter.circuit.traces import Traces, integral, joined, mean, within
from pvspice.converter.circuit.trials import Trial, Trials
from pvspice.converter.results import Response
from pvspice.model.errors import OutOfTimeError
from pvspice.model.units import engineering
from pvspice.netlist.syntax.elements import Source
from pvspice.netlist.syntax.expressions.primitives import formula
from pvspice.netlist.syntax.expressions.tree import TIME, Voltage

from .margins import (
    CROSSOVER,
    GAIN_MARGIN,
    PHASE_MARGIN,
    Crossing,
    Loop,
    gain_crossings,
    phase_crossings,
)
from .small_signal import no_crossover, reversed_note

LONGEST_SWITCHING = 1e-3  # s; a slower source is a load or a tracker's clock
_SIZE, _LEAST_SIZE = 5e-3, 1e-3  # of the node's voltage, and in V
_HIGHEST, _LOWEST = 0.44, 2e-5  # of the switching frequency
_STEPS_OF_A_CYCLE, _STEPS_WITH_NO_CLOCK = 40, 4
_STRIDE = 2.5  # from one frequency to the next
_FEWEST_PERIODS, _FIRST_BLOCKS, _MOST_BLOCKS = 24, 3, 9
_STEADY, _RESOLVED = 0.015, 0.25  # the share by which two windows differ
_MATTERS = 0.03  # a gain below this is not measured for longer
_NEAR, _WIDE_TURN, _MOST_POINTS = 1.12, 70.0, 24  # a ratio of frequencies, and degrees
# By which a second measurement may differ: a share of the frequency, degrees and dB.
_AGREEMENT = {CROSSOVER: 0.04, PHASE_MARGIN: 2.0, GAIN_MARGIN: 1.0}
_MOST_GROWTH, _MOST_SHRINKS, _LEAST_DISTANCE = 2.0, 2, 0.02
_FINER, _TRIES = REFINEMENTS[1][0], 3


@dataclass(frozen=True)
class _Point:
    """``doubt`` is by how much two windows differ, as a share of the gain."""

    frequency: float
    gain: complex
    doubt: float

    @property
    def is_resolved(self) -> bool:
        return self.doubt < _RESOLVED


def loop_by_injection(trials: Trials, trial: Trial, source: Source) -> Loop:
    """Unless it is quick, a sine of half the size at a finer time step must give the same."""
    sine = _Sine(trials, trial, source)
    for _ in range(_TRIES):
        points = _searched(sine)
        loop = _loop_of(points, source)
        if trials.quick or not loop.figures:
            break
        again = _measured_again(sine, points)
        second = _loop_of(again, source)
        loop.errors = {
            name: abs(second.figures.get(name, math.inf) - value)
            for name, value in loop.figures.items()
        }
        loop.missing = {
            name: f"{name} moves with the sine's size or the time step, by {error:.3g}"
            for name, error in loop.errors.items()
            if error > _AGREEMENT[name] * (loop.figures[name] if name == CROSSOVER else 1)
        }
        if not loop.missing.keys() - {GAIN_MARGIN}:
            break
        sine.mend(_noise_near(loop, [*points, *again]))
    loop.notes += [reversed_note(source)] if sine.is_reversed else []
    return loop


def _noise_near(loop: Loop, points: list[_Point]) -> float:
    crossover = loop.figures[CROSSOVER]
    return max(one.doubt for one in points if abs(math.log(one.frequency / crossover)) < 1)


class _Sine:
    """``period`` is that of the switching, or else a few time steps."""

    def __init__(self, trials: Trials, trial: Trial, source: Source) -> None:
        found = trial.finding
        assert found
        self._course, self._source = found.course, source
        self._runs, self._step = partial(trials.finer_runs, trial), trial.step
        course, traces = found.course, found.course.last.traces
        self.period = course.schedule.fastest or found.look.cycle
        if not 0 < self.period <= LONGEST_SWITCHING:
            self.period = trial.step * _STEPS_WITH_NO_CLOCK
        self._deadline = time.monotonic() + trials.timeout
        volts = within(traces.time, traces.of(Voltage(source.nodes[0])), *found.look.window)[1]
        self.size = max(_SIZE * float(np.abs(volts).max()), _LEAST_SIZE)
        self.fineness, self.is_reversed = 1.0, False

    def mend(self, noise: float) -> None:
        """Two measurements differ by noise, or else because the sine is not small enough."""
        if noise > 2 * _STEADY:
            self.size, self.fineness = 2 * self.size, _FINER * self.fineness
        else:
            self.size /= 4

    def at(self, wanted: float, is_finer: bool = False) -> _Point:
        """Near a gain of -1 the loop enlarges the sine, so it is then made smaller."""
        size = allowed = self.size / 2 if is_finer else self.size
        point = self._measured(wanted, size, is_finer)
        for _ in range(_MOST_SHRINKS):
            growth = max(abs(point.gain), 1.0) / max(abs(1 + point.gain), _LEAST_DISTANCE)
            if growth * size < _MOST_GROWTH * allowed:
                break
            size = allowed / growth
            point = self._measured(wanted, size, is_finer)
        return point

    def _measured(self, wanted: float, size: float, is_finer: bool) -> _Point:
        """At a frequency nearby, of which whole cycles are whole periods of the switching."""
        if time.monotonic() > self._deadline:
            raise OutOfTimeError(f"The time was up at {engineering(wanted, 'Hz', 2)} (`timeout`).")
        cycles = math.ceil(_FEWEST_PERIODS * wanted * self.period)
        block = round(cycles / wanted / self.period) * self.period
        frequency, state = cycles / block, self._course.last.end
        signal = formula(
            "time>begins ? size*sin(speed*(time-begins)) : 0",
            time=TIME,
            begins=state.time,
            size=size,
            speed=math.tau * frequency,
        )
        fineness = min(self.fineness, 1 / (frequency * self._step * _STEPS_OF_A_CYCLE))
        fineness *= _FINER if is_finer else 1.0
        runs = self._runs(fineness, added={self._source.name: signal})
        pieces, blocks = list[Traces](), 0
        while True:
            more = _FIRST_BLOCKS if not blocks else 2
            stretch = runs.advance(state, more * block, is_a_probe=True)
            state, blocks = stretch.end, blocks + more
            pieces = [*pieces[-1:], stretch.traces]
            early = 0.5 if blocks == _FIRST_BLOCKS else 1.5
            ends = (state.time - early * block, state.time)
            before, gain = (self._gain(joined(pieces), frequency, end, block) for end in ends)
            doubt = abs(before / gain - 1) if gain else math.inf
            if doubt < _STEADY or abs(gain) < _MATTERS or blocks >= _MOST_BLOCKS:
                return _Point(frequency, gain, doubt)

    def _gain(self, traces: Traces, frequency: float, end: float, block: float) -> complex:
        """Over the two blocks before ``end``, without their drift, in a Hann window."""
        start, phasors = end - 2 * block, []
        for node in self._source.nodes[:: -1 if self.is_reversed else 1]:
            moments, volts = within(traces.time, traces.of(Voltage(node)), start, end)
            position = (moments - start) / block
            first, second = (mean(position, volts, one, one + 1) for one in (0, 1))
            level = volts - first - (second - first) * (position - 0.5)
            weights = np.sin(np.pi / 2 * position) ** 2
            turns = np.exp(-1j * math.tau * frequency * block * position)
            phasors.append(complex(integral(position, level * weights * turns)[-1]))
        return -phasors[1] / phasors[0] if phasors[0] else 0j


def _searched(sine: _Sine) -> list[_Point]:
    """From the top down, as a low frequency takes longest, and then nearer to each crossing."""
    top = sine.at(_HIGHEST / sine.period)
    if abs(top.gain) > 1 and abs(sine.at(top.frequency / _STRIDE**2).gain) < abs(top.gain):
        sine.is_reversed = not sine.is_reversed
        top = sine.at(top.frequency)
    points = [top]
    while lower := _next_lower(points, sine.period):
        points.insert(0, sine.at(lower))
    tried: list[float] = []
    while len(points) < _MOST_POINTS and (wanted := _wanted(points, tried)):
        tried.append(wanted)
        by_frequency = {one.frequency: one for one in (*points, sine.at(wanted))}
        points = [by_frequency[one] for one in sorted(by_frequency)]
    return points


def _next_lower(points: list[_Point], period: float) -> float | None:
    """Just below where the crossover seems to be. None if it was passed, or lies out of reach."""
    last, *above = points
    if abs(last.gain) > 1 and last.is_resolved:
        return None
    size = abs(last.gain) * (1 + min(last.doubt, 1.0))
    is_faint = all(abs(one.gain) * one.frequency * period < _LOWEST for one in points[:3])
    if last.frequency * period < _LOWEST or (is_faint and last.frequency * period < 0.01):
        return None
    if not (above and last.is_resolved and above[0].is_resolved):
        return last.frequency / _STRIDE
    slope = math.log(size / abs(above[0].gain)) / math.log(above[0].frequency / last.frequency)
    ratio = _NEAR * size ** (-1 / max(slope, 0.3))
    return last.frequency / min(max(ratio, _NEAR), _STRIDE)


def _wanted(points: list[_Point], tried: list[float]) -> float | None:
    """A crossing with no point near it, or where a resonance may lie between two points."""
    resolved = [one for one in points if one.is_resolved]
    gains, phases = _crossings(resolved)
    wanted = [one.frequency for one in (*gains, *sorted(phases)[:1])]
    for low, high in pairwise(resolved):
        turn = abs(math.degrees(cmath.phase(high.gain / low.gain)))
        if turn > _WIDE_TURN and max(abs(low.gain), abs(high.gain)) > _MATTERS:
            wanted.append(math.sqrt(low.frequency * high.frequency))
    known = [*tried, *(one.frequency for one in points)]
    is_new = (all(max(one / f, f / one) > math.sqrt(_NEAR) for f in known) for one in wanted)
    return next((one for one, new in zip(wanted, is_new, strict=True) if new), None)


def _crossings(resolved: list[_Point]) -> tuple[list[Crossing], list[Crossing]]:
    if len(resolved) < 2:
        return [], []
    frequency = np.array([one.frequency for one in resolved])
    gain = np.array([one.gain for one in resolved])
    below_one = [one for one in phase_crossings(frequency, gain) if one.margin > 0]
    return gain_crossings(frequency, gain), below_one


def _measured_again(sine: _Sine, points: list[_Point]) -> list[_Point]:
    """The point next to each margin is measured again, and its neighbours change with it."""
    resolved = [one for one in points if one.is_resolved]
    changes: dict[float, tuple[complex, float]] = {}
    for crossing in (min(each) for each in _crossings(resolved) if each):
        own = min(resolved, key=lambda one: abs(math.log(one.frequency / crossing.frequency)))
        if own.frequency not in changes:
            again = sine.at(own.frequency, is_finer=True)
            changes[own.frequency] = again.gain / own.gain, min(again.doubt, 0.99 * _RESOLVED)

    def changed(point: _Point) -> _Point:
        factor, doubt = changes[min(changes, key=lambda f: abs(math.log(f / point.frequency)))]
        return _Point(point.frequency, factor * point.gain, doubt) if point.is_resolved else point

    return [changed(one) for one in points]


def _loop_of(points: list[_Point], source: Source) -> Loop:
    resolved = [one for one in points if one.is_resolved]
    frequency = np.array([one.frequency for one in resolved])
    gain = np.array([one.gain for one in resolved])
    response = Response(frequency, {"gain": gain}, "injection") if resolved[1:] else None
    gains, phases = _crossings(resolved)
    if not gains and abs(points[-1].gain) > 1:
        highest = engineering(points[-1].frequency, "Hz", 2)
        return Loop.unmeasured(f"the loop gain is above 1 at {highest}, near half the clock")
    if not gains:
        lowest = engineering(points[0].frequency, "Hz", 2)
        return Loop.unmeasured(f"from {lowest} up, {no_crossover(source)}", response)
    # Where the phase was not seen, it may be -180°.
    unseen = [one for one in points if not one.is_resolved and one.frequency > min(gains).frequency]
    unseen += [] if phases else resolved[-1:]
    ceilings = [abs(one.gain) * (1 + min(one.doubt, 1.0)) for one in unseen]
    bound = -20 * math.log10(max([*ceilings, 1e-30]))
    seen = min((one.margin for one in phases), default=math.inf)
    worst = min(gains)
    figures = {
        CROSSOVER: worst.frequency,
        PHASE_MARGIN: worst.margin,
        GAIN_MARGIN: min(seen, bound),
    }
    return Loop(response, figures, is_a_bound=bound < seen)
