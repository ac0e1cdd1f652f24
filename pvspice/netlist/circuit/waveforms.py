"""A source's waveform with every default filled in, as its own dialect fills it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from pvspice.netlist.syntax.elements import Source, Waveform, constant
from pvspice.netlist.syntax.errors import CardError
from pvspice.netlist.syntax.expressions.functions import table
from pvspice.netlist.syntax.expressions.primitives import evaluate, formula
from pvspice.netlist.syntax.expressions.printer import number
from pvspice.netlist.syntax.expressions.tree import TIME, Expression, Name, Number

from .analysis import Transient

NATIVE = Name("native")
_MOST_POINTS = 200_000
_LEAST_WIDTH = 1e-4  # of a pulse's edges: ngspice 39 takes a width of zero for the whole run
_SUDDEN = 1e-4  # of a period or of the run: an edge of which nothing is known
_ROUNDING = 1e-14
Assume = Callable[[str], None]
Span = tuple[float, float]  # when a change begins and ends
Points = list[tuple[float, float]]


@dataclass(frozen=True)
class Native:
    """A waveform that ngspice has itself."""

    kind: str
    values: Sequence[float]

    def __str__(self) -> str:
        return f"{self.kind.upper()}({' '.join(map(number, self.values))})"

    @property
    def can_go_on(self) -> bool:
        return self.kind in ("pulse", "pwl")

    def faster(self, factor: float) -> Native:
        values = list(self.values)
        times = slice(2, None) if self.kind == "pulse" else slice(0, None, 2)
        values[times] = [time / factor for time in values[times]]
        return Native(self.kind, values)

    def from_time(self, origin: float) -> list[Native]:
        """Their sum is what is left of it. ngspice 39 loses the edges after a negative delay."""
        if not (origin and self.can_go_on):
            return [self]
        if self.kind == "pwl":
            return [_pwl_from(origin, self.values[::2], self.values[1::2])]
        low, high, delay, rise, fall, width, period = self.values
        if origin <= delay:
            return [Native("pulse", [low, high, delay - origin, rise, fall, width, period])]
        since = (origin - delay) % period
        since = 0.0 if min(since, period - since) < _ROUNDING * origin else since
        later = Native("pulse", [low, high, -since % period, rise, fall, width, period])
        if not 0 < since < rise + width + fall:
            return [later]
        times, sizes = (
            [0.0, rise, rise + width, rise + width + fall],
            [0, high - low, high - low, 0],
        )
        if times[-1] > period:  # the next pulse cuts this one short
            cut = max(period * (1 - _SUDDEN**2), since)
            kept = [time for time in times if time < cut] + [cut]
            times, sizes = [*kept, period], [*np.interp(kept, times, sizes).tolist(), 0]
        return [later, _pwl_from(since, times, sizes)]


def _pwl_from(origin: float, times: Sequence[float], values: Sequence[float]) -> Native:
    points = zip(times, values, strict=True)
    later = [one for time, value in points if time > origin for one in (time - origin, value)]
    return Native("pwl", [0.0, float(np.interp(origin, times, values)), *later])


@dataclass(frozen=True)
class Shape:
    """A waveform of ngspice's (``native``), a ``formula`` of time, or a formula of both.

    It begins at ``first``, and rises to ``last``. ``changes`` are the times at which it does
    something once. ``corners`` come again in each ``period``, and ngspice would step over them.
    A pulse has the ``edges`` of its first period, and the ``slope`` of its slower edge.
    """

    first: float
    last: float
    native: Native | None = None
    formula: Expression | None = None
    period: float = 0.0
    changes: tuple[Span, ...] = ()
    corners: tuple[float, ...] = ()
    edges: tuple[Span, ...] = ()
    slope: float = 0.0

    def until(self, time: float) -> Shape:
        """A pulse that does nothing after the edge that it has begun by this time."""
        points: Points = []
        levels = (self.first, self.last, self.first)
        for (begins, ends), (before, after) in zip(self.edges, pairwise(levels), strict=False):
            points += [(begins, before), (ends, after)] if begins < time else []
        return _through(points or [(0.0, self.first)])


def levels_of(source: Source) -> tuple[float, float]:
    """Its first and its last value, which are the same in any run."""
    shape = shape_of(source, Transient(1.0))
    return shape.first, shape.last


def peak_of(source: Source) -> float:
    """Its value of the largest size, leaving aside a sine's swing."""
    shape = shape_of(source, Transient(1.0))
    is_pwl = shape.native and shape.native.kind == "pwl"
    points = shape.native.values[1::2] if shape.native and is_pwl else ()
    return max((shape.last, shape.first, *points), key=abs)


def shape_of(source: Source, run: Transient, assume: Assume = lambda _: None) -> Shape:
    wave = source.waveform
    if wave is None:
        return Shape(source.number("dc", 0.0), source.number("dc", 0.0))
    if wave.shape == "pwl":
        return _piecewise(source, wave, assume)
    values = [constant(one, f"{wave.shape.upper()} value") for one in wave.values]
    fewest, most = {"sin": (0, 7), "exp": (2, 6), "sffm": (3, 7)}.get(wave.shape, (2, 8))
    if not fewest <= len(values) <= most:
        raise CardError(f"{wave.shape.upper()} takes {fewest} to {most} values")
    is_ltspice = source.card.dialect.is_ltspice
    if wave.shape == "pulse":
        return (_ltspice_pulse if is_ltspice else _spice_pulse)(values, run, assume)
    if wave.shape == "sin":
        return _sine(values, 0.0 if is_ltspice else 1 / run.stop)
    if wave.shape == "exp":
        return _exponential(values, run.step or _SUDDEN * run.stop, is_ltspice)
    if wave.shape == "sffm" and source.card.dialect.name != "spice":
        offset, size, carrier, index, signal = _padded(values, 5)
        text = "offset+size*sin(carrier*time+index*sin(signal*time))"
        turns = {"carrier": math.tau * carrier, "signal": math.tau * signal}
        swing = formula(text, offset=offset, size=size, index=index, **turns)
        return Shape(offset, offset, formula=swing, period=1 / carrier if carrier > 0 else 0.0)
    return Shape(0.0, 0.0, Native(wave.shape, values), changes=((0.0, run.stop),))


def _padded(values: Sequence[float], count: int) -> list[float]:
    return [*values, *[0.0] * count][:count]


def _spice_pulse(values: Sequence[float], run: Transient, assume: Assume) -> Shape:
    low, high, delay, rise, fall, width, period, cycles = _padded(values, 8)
    if cycles:
        assume("the eighth value of a PULSE is its number of cycles")
    if not width and not (period and len(values) > 5):
        width = math.inf
    elif not width:
        assume(
            "a PULSE's width of 0 is zero, as in LTspice and ngspice 46; ngspice up to 45.2 takes "
            "it for the whole run"
        )
    elif not period:
        assume("a PULSE with no period comes once; ngspice 46 repeats it")
    edge = run.step or _SUDDEN * (period or run.stop)
    return _pulse(low, high, delay, rise or edge, fall or edge, width, period, cycles)


def _ltspice_pulse(values: Sequence[float], run: Transient, assume: Assume) -> Shape:
    low, high, delay, rise, fall, width, period, cycles = _padded(values, 8)
    width = width if len(values) > 5 else math.inf
    shorter = min(width, period - width if period > width else math.inf)
    if not rise or (not fall and width < math.inf):
        if 0 < shorter < math.inf:
            edge = shorter / 10
            assume("an edge of 0 in a PULSE lasts a tenth of the shorter of its on and off times")
        else:
            edge = _SUDDEN * (period or run.stop)
            assume("an edge of 0 in a PULSE with no on time is sudden")
        rise, fall = rise or edge, fall or edge
    if len(values) > 6 and period < (whole := rise + width + fall):
        if period < whole * (1 - 2 * _SUDDEN):
            assume(
                "a PULSE's period grows to hold its edges and its on time, as LTspice's logs say"
            )
        period = whole
    return _pulse(low, high, delay, rise, fall, width, period, cycles)


def _pulse(
    low: float,
    high: float,
    delay: float,
    rise: float,
    fall: float,
    width: float,
    period: float,
    cycles: float,
) -> Shape:
    if min(rise, fall, width, period, cycles) < 0:
        raise CardError("a PULSE cannot have a negative time or count")
    if not period:
        points = [(delay, low), (delay + rise, high)]
        end = delay + rise + width
        points += [(end, high), (end + fall, low)] if width < math.inf else []
        return replace(_through(points), last=high)
    if not width:
        width = _LEAST_WIDTH * min(rise, fall)
        rise, fall = rise - width / 2, fall - width / 2
    native = Native("pulse", [low, high, delay, rise, fall, width, period])
    # ngspice 39 loses the corners of a very narrow pulse to rounding.
    corners = (delay, delay + rise + width) if width < 1e-3 * period else ()
    starts = (delay, delay + rise + width, delay + period)
    edges = tuple(
        (one, one + length) for one, length in zip(starts, (rise, fall, rise), strict=True)
    )
    slope = abs(high - low) / max(rise, fall)
    shape = Shape(low, high, native, None, period, ((delay, delay),), corners, edges, slope)
    if not cycles:
        return shape
    end = delay + cycles * period
    counted = formula("time<end ? native : low", end=end, low=low)
    return replace(shape, formula=counted, changes=(*shape.changes, (end, end)))


def _sine(values: Sequence[float], default_frequency: float) -> Shape:
    offset, size, frequency, delay, damping, degrees, cycles = _padded(values, 7)
    frequency, phase = frequency or default_frequency, math.radians(degrees)
    since, changes = formula("max(time-delay,0)", delay=delay), [(delay, delay)]
    if cycles and frequency:
        since = formula("min(since,length)", since=since, length=cycles / frequency)
        changes.append((delay + cycles / frequency,) * 2)
    if damping:
        changes.append((delay, delay + 3 / abs(damping)))
    swing = formula(
        "offset+size*exp(-damping*since)*sin(speed*since+phase)",
        offset=offset,
        size=size,
        damping=damping,
        since=since,
        speed=math.tau * frequency,
        phase=phase,
    )
    first, period = float(evaluate(swing, lambda _: 0.0)), 1 / abs(frequency) if frequency else 0.0
    return Shape(first, first, None, swing, period if size else 0.0, tuple(changes))


def _exponential(values: Sequence[float], step: float, is_ltspice: bool) -> Shape:
    low, high, start, rise, end, fall = _padded(values, 6)
    if not is_ltspice:
        start = start or step
        end = end or start + step
    rise, fall = rise or step, fall or step
    ramp = "size*(1-exp(-max(time-start,0)/tau))"
    whole = formula(f"low+{ramp}", low=low, size=high - low, start=start, tau=rise)
    if end:
        whole = formula(f"whole+{ramp}", whole=whole, size=low - high, start=end, tau=fall)
    changes = ((start, start + 3 * rise), *([(end, end + 3 * fall)] if end else []))
    return Shape(low, high, None, whole, changes=changes)


def _piecewise(source: Source, wave: Waveform, assume: Assume) -> Shape:
    time_scale = source.number("time_scale_factor", 1.0)
    value_scale = source.number("value_scale_factor", 1.0)
    points: Points = []
    loop_start = source.number("r", -1.0)
    for stretch in wave.stretches:
        values = [constant(one, "PWL point") for one in stretch.values]
        repeats = 1.0 if stretch.repeats is None else constant(stretch.repeats, "count of repeats")
        if not 0 <= repeats * len(values) <= _MOST_POINTS:
            raise CardError(f"its PWL has more than {_MOST_POINTS:,} points")
        is_repeated = stretch.repeats != Number(1.0)
        if is_repeated and points:
            assume("the times of a REPEAT count from the point before it")
        for _ in range(round(repeats)):
            end = points[-1][0] if points else 0.0
            for time, value, relative in zip(
                values[::2], values[1::2], stretch.relative, strict=True
            ):
                origin = end if is_repeated else 0.0
                origin = points[-1][0] if relative and points else origin
                points.append((origin + time * time_scale, value * value_scale))
            if stretch.repeats is None:
                loop_start = end
    if not points:
        raise CardError("a PWL needs pairs of a time and a value")
    delay = source.number("td", 0.0)
    points = [(time + delay, value) for time, value in points]
    if not 0 <= loop_start < points[-1][0] - delay:
        return _through(points)
    return _looped(_rising(points), loop_start + delay)


def _rising(points: Points) -> Points:
    """A jump gets a width."""
    least, found = 1e-9 * max(abs(points[-1][0]), 1e-9), points[:1]
    for (before, _), (time, value) in pairwise(points):
        if time < before - least:
            raise CardError(f"its times must rise, but {time:g} follows {before:g}")
        found.append((max(time, found[-1][0] + least), value))
    return found


def _through(points: Points) -> Shape:
    points = _rising(points)
    changes = tuple((one[0], other[0]) for one, other in pairwise(points) if one[1] != other[1])
    first = table(Number(0.0), [Number(one) for point in points for one in point])
    start = constant(first, "first value")
    later = [one for point in points if point[0] > 0 for one in point]
    return Shape(start, points[-1][1], Native("pwl", [0.0, start, *later]), changes=changes)


def _looped(points: Points, start: float) -> Shape:
    """ngspice 39's own repeat slows down with each period, and misses its corners."""
    period = points[-1][0] - start
    phase = formula(
        "time-period*max(floor((time-start)/period),0)", period=period, start=start, time=TIME
    )
    looped = table(phase, [Number(one) for point in points for one in point])
    corners = (start, *(time for time, _ in points[:-1] if time > start))
    return Shape(points[0][1], points[-1][1], None, looped, period, ((start, start),), corners)
