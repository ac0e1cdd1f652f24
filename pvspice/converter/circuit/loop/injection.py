"""The margins of a switching circuit's loop, from a sine at as few frequencies as they need."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pvspice.converter.circuit.margins import (
    CROSSOVER,
    GAIN_MARGIN,
    PHASE_MARGIN,
    Crossing,
    Loop,
    gain_crossings,
    phase_crossings,
)
from pvspice.converter.circuit.trials import Trial, Trials
from pvspice.converter.results import Response
from pvspice.model.units import engineering
from pvspice.netlist.syntax.elements import Source

from .sine import FAINT, SNAP, STRONG, Point, Sine
from .small_signal import no_crossover, reversed_note

_HIGHEST, _LOWEST = 0.44, 2e-5  # of the switching frequency
_STRIDE, _NEAR = 2.5, 1.08  # ratios of two frequencies
_WIDE_TURN, _STRONG_TURN, _HIT = 70.0, 35.0, 1.0  # degrees
_MOST_POINTS, _TRIES = 24, 3
# By which a second measurement may differ: a share of the frequency, degrees and dB.
_AGREEMENT = {CROSSOVER: 0.04, PHASE_MARGIN: 2.0, GAIN_MARGIN: 1.0}


def loop_by_injection(trials: Trials, trial: Trial, source: Source) -> Loop:
    """Unless it is quick, a sine of half the size at a finer time step must give the same."""
    sine = Sine(trials, trial, source)
    for _ in range(_TRIES):
        points = _searched(sine)
        loop = _loop_of(points, source)
        if trials.quick or loop.missing:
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
            loop.figures, loop.response = second.figures, second.response  # the finer ones
            break
        sine.mend(max(_nearest(each, loop.figures[CROSSOVER]).doubt for each in (points, again)))
    loop.notes += [reversed_note(source)] if sine.is_reversed else []
    return loop


def _searched(sine: Sine) -> list[Point]:
    """From the top down, as a low frequency takes longest, and then wherever more is needed."""
    top = sine.at(_HIGHEST / sine.period)
    if abs(top.gain) > 1 and abs(sine.at(top.frequency / _STRIDE**2).gain) < abs(top.gain):
        sine.is_reversed = not sine.is_reversed
        top = sine.at(top.frequency)
    points = [top]
    while lower := _next_lower(points, sine.period):
        points.insert(0, sine.at(lower))
    while len(points) < _MOST_POINTS and not _blurred(points):
        if not (wanted := next(_wanted(points), None)):
            break
        points = sorted([*points, sine.at(wanted)], key=lambda one: one.frequency)
    return points


def _next_lower(points: list[Point], period: float) -> float | None:
    """Just below where the crossover seems to be. None if it was passed, or lies out of reach."""
    last, *above = points
    if abs(last.gain) > 1 or _blurred(points):
        return None
    is_faint = all(one.ceiling * one.frequency * period < _LOWEST for one in points[:3])
    if last.frequency * period < _LOWEST or (is_faint and last.frequency * period < 0.01):
        return None
    if not (above and last.is_resolved and above[0].is_resolved):
        return last.frequency / _STRIDE
    slope = math.log(abs(last.gain / above[0].gain)) / math.log(above[0].frequency / last.frequency)
    ratio = _NEAR * abs(last.gain) ** (-1 / max(slope, 0.3))
    return last.frequency / min(ratio, _STRIDE)


def _blurred(points: list[Point]) -> Point | None:
    """One that may be a crossover, and could not be measured."""
    return next((one for one in points if not one.is_resolved and one.ceiling > STRONG), None)


def _wanted(points: list[Point]) -> Iterator[float]:
    """Where a resonance may hide, a crossover is not yet hit, or the phase passes -180°."""
    resolved = [one for one in points if one.is_resolved]
    gains, phases = _crossings(resolved)

    def is_new(frequency: float, ratio: float) -> bool:
        return abs(math.log(_nearest(points, frequency).frequency / frequency)) > math.log(ratio)

    yield from (one.frequency for one in gains if is_new(one.frequency, _ratio(resolved, one)))
    for low, high in pairwise(resolved):
        largest, middle = max(low.ceiling, high.ceiling), math.sqrt(low.frequency * high.frequency)
        may_reach_one = STRONG < largest < 1
        is_wide = _turn(low, high) > (_STRONG_TURN if may_reach_one else _WIDE_TURN)
        if is_wide and largest > FAINT and is_new(middle, 1 + 2 * SNAP):
            yield middle
    yield from (one.frequency for one in sorted(phases)[:1] if is_new(one.frequency, _NEAR))


def _ratio(resolved: list[Point], crossover: Crossing) -> float:
    """How near a point must be for its phase to be the crossover's, on the steepest slope there."""
    own = _nearest(resolved, crossover.frequency)
    steepest = max(
        _turn(low, high) / math.log(high.frequency / low.frequency)
        for low, high in pairwise(resolved)
        if own in (low, high)
    )
    return min(max(math.exp(_HIT / max(steepest, _HIT)), 1 + 1.2 * SNAP), _NEAR)


def _turn(low: Point, high: Point) -> float:
    return abs(math.degrees(cmath.phase(high.gain / low.gain)))


def _nearest(points: list[Point], frequency: float) -> Point:
    return min(points, key=lambda one: abs(math.log(one.frequency / frequency)))


def _response(resolved: list[Point]) -> Response:
    frequency = np.array([one.frequency for one in resolved])
    return Response(frequency, {"gain": np.array([one.gain for one in resolved])}, "injection")


def _crossings(resolved: list[Point]) -> tuple[list[Crossing], list[Crossing]]:
    """Those of the gain's size, and those of its phase at which the size is below 1."""
    if len(resolved) < 2:
        return [], []
    response = _response(resolved)
    both = response.frequency, response.signals["gain"]
    return gain_crossings(*both), [one for one in phase_crossings(*both) if one.margin > 0]


def _measured_again(sine: Sine, points: list[Point]) -> list[Point]:
    """The point next to each margin is measured again, and its neighbours change with it."""
    resolved = [one for one in points if one.is_resolved]
    nearest = {_nearest(resolved, min(each).frequency) for each in _crossings(resolved) if each}
    again = {own: sine.at(own.frequency, is_finer=True) for own in nearest}

    def changed(point: Point) -> Point:
        own = _nearest(list(again), point.frequency)
        doubt = again[own].doubt if point is own else point.doubt
        return replace(point, gain=point.gain * again[own].gain / own.gain, doubt=doubt)

    return [changed(one) for one in points]


def _loop_of(points: list[Point], source: Source) -> Loop:
    resolved = [one for one in points if one.is_resolved]
    response = _response(resolved) if resolved[1:] else None
    gains, phases = _crossings(resolved)
    lowest, highest = (engineering(one.frequency, "Hz", 2) for one in (points[0], points[-1]))
    if blurred := _blurred(points):
        where = engineering(blurred.frequency, "Hz", 2)
        why = f"the loop gain at {where} does not settle. The loop may ring for long there"
    elif abs(points[-1].gain) > 1:
        why = f"the loop gain is above 1 at {highest}, near half the clock"
    elif not gains:
        why = f"from {lowest} up, {no_crossover(source)}"
    else:
        why = "the loop gain has too many turns to follow" if len(points) >= _MOST_POINTS else ""
    if why:
        return Loop.unmeasured(why, response)
    worst = min(gains)
    # Where the phase was not seen, it may be -180°.
    unseen = [one for one in points if not one.is_resolved and one.frequency > worst.frequency]
    unseen += [] if phases else resolved[-1:]
    bound = -20 * math.log10(max([*(one.ceiling for one in unseen), 1e-30]))
    seen = min((one.margin for one in phases), default=math.inf)
    figures = {
        CROSSOVER: worst.frequency,
        PHASE_MARGIN: worst.margin,
        GAIN_MARGIN: min(seen, bound),
    }
    return Loop(response, figures, is_a_bound=bound < seen)
