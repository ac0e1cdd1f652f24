"""The deck's own ``.meas`` cards, worked out from the vectors of a run."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any

import numpy as np

from pvspice.model.physics.numerics import Array
from pvspice.netlist.circuit.analysis import Transient
from pvspice.netlist.deck import Deck
from pvspice.netlist.syntax.expressions.primitives import evaluate
from pvspice.netlist.syntax.expressions.tree import (
    TIME,
    Call,
    Current,
    Expression,
    Name,
    Number,
    Voltage,
)
from pvspice.netlist.syntax.measures import STATISTICS, Crossing, Measure, Moment

from .traces import Traces, integral, within

_MOST_CREST = 1000  # or a spike that is only numerical would excuse any change in a mean
_OTHER = 5e-3  # of a signal
_SHORTFALL = 1e-3  # of the run
_EXTREMES = {"max": "rises", "pp": "rises", "min": "falls", "max_at": "moves", "min_at": "moves"}
_AXES = {"dc": ("point", ""), "ac": ("frequency", " Hz")}
_SLACK = 1e-6  # of the run: times that are worked out from parameters are rounded


@dataclass(frozen=True)
class Steady:
    """The window of the steady state, which is whole periods. ``period`` is one, if the deck's run
    is longer than that.

    It lies beyond the deck's run if that ``is_continued``. The measurements of signals that are
    ``runaways`` keep their times. Time was skipped between the two ``skips``.
    """

    start: float
    end: float
    is_continued: bool
    period: float
    runaways: Collection[str]
    skips: tuple[float, float] | None


@dataclass(frozen=True)
class Reading:
    """``size`` is that of the signal behind the value, or zero for one made of other readings.

    ``problem`` says why there is no value; with ``is_outside``, why there is none to trust.
    ``is_peak`` marks a difference of single points, which no step gives as closely as a mean.
    In a longer run it ``later`` stays, rises, falls or moves. One that ``has_moved`` is of the
    steady state, and not of the deck's times. One at the time when the deck's run ends may differ
    from its ``final`` value.
    """

    value: float | None
    size: float = 0.0
    problem: str = ""
    is_outside: bool = False
    is_peak: bool = False
    later: str = "moves"
    has_moved: bool = False
    final: float | None = None


class _NoValueError(Exception):
    pass


def clock_offset(deck: Deck) -> float:
    """LTspice's measurements count time from the start time of ``.tran``.

    A deck that only looks like LTspice's keeps the absolute clock if its windows fit that alone.
    """
    run = deck.transient
    if not (run and deck.dialect.is_ltspice):
        return 0.0
    moments = (one for measure in deck.measures for one in (measure.start, measure.end, measure.at))
    times = [one.value for one in moments if isinstance(one, Number)]
    fits_absolute = times and min(times) >= run.start and max(times) > run.stop - run.start
    return 0.0 if deck.dialect.guessed and fits_absolute else run.start


def read_measures(
    deck: Deck, traces: Traces, span: Transient | None, steady: Steady | None = None
) -> dict[str, Reading]:
    """``span`` is the deck's own run. A window that ends with it moves to the ``steady`` state."""
    meter = _Meter(deck, traces, span, steady)
    return {measure.name: meter.reading(measure.name) for measure in deck.measures}


def read_ac_measures(deck: Deck, phasors: Traces, span: tuple[float, float]) -> dict[str, Reading]:
    """The ``phasors`` have frequencies for times, and ``span`` is that of the deck's .ac."""
    meter = _Meter(deck, phasors, Transient(span[1], start=span[0]), None, is_ac=True)
    return {one.name: meter.reading(one.name) for one in deck.measures if one.analysis == "ac"}


def with_logged(
    readings: Mapping[str, Reading], deck: Deck, logged: Mapping[str, float]
) -> dict[str, Reading]:
    """A value that the simulator has measured itself holds, unless its time is outside the run."""
    found = dict(readings)
    for measure in (one for one in deck.measures if one.is_for(deck.analysis)):
        own, value = (
            found[measure.name],
            logged.get(measure.name + ("_at" if measure.kind == "when" else "")),
        )
        if value is not None and math.isfinite(value) and not (own.is_outside or own.has_moved):
            found[measure.name] = replace(own, value=value, size=own.size or abs(value), problem="")
    return found


def waveform(expression: Expression, traces: Traces, may_be_constant: bool = False) -> Array | None:
    """None unless it depends on the present signals alone, or on nothing."""

    def look_up(node: Expression) -> Array:
        if not isinstance(node, Voltage | Current):
            raise KeyError(node)
        return traces.of(node)

    try:
        values = evaluate(expression, look_up)
    except KeyError:
        return None
    return (
        np.broadcast_to(values, traces.time.shape) if may_be_constant or np.ndim(values) else None
    )


def is_a_signal(expression: Expression, traces: Traces) -> bool:
    """Whether it has a ``waveform``. One point is enough to tell."""
    return waveform(expression, traces.at(slice(1))) is not None


class _Meter:
    def __init__(
        self,
        deck: Deck,
        traces: Traces,
        span: Transient | None,
        steady: Steady | None,
        is_ac: bool = False,
    ) -> None:
        self._runs_down = bool(deck.swept) and traces.time[0] > traces.time[-1]
        traces = traces.at(np.argsort(traces.time)) if deck.swept else traces
        # Where a phasor must be one number, LTspice takes its size and ngspice its real part.
        self._as_real = np.abs if deck.dialect.is_ltspice else np.real
        self._phasors: dict[str, complex] = {}
        self._measures = {measure.name: measure for measure in deck.measures}
        self._traces, self._analysis = traces, "ac" if is_ac else deck.analysis
        self._offset = 0.0 if is_ac else clock_offset(deck)
        self._time = traces.time - self._offset
        self._first, self._last = (
            (span.start - self._offset, span.stop - self._offset)
            if span
            else (float(traces.time[0]), float(traces.time[-1]))
        )
        self._steady = steady
        self._slack = _SLACK * (self._first if is_ac else self._last - self._first)
        self._moved: set[str] = set()
        self._later: dict[str, str] = {}
        self._finals: dict[str, float] = {}
        self._readings: dict[str, Reading] = {}
        self._outside: dict[str, str] = {}
        self._busy: list[str] = []

    def reading(self, name: str) -> Reading:
        if name not in self._readings:
            self._busy.append(name)
            try:
                value, size = self._measured(self._measures[name])
                problem = "" if math.isfinite(value) else "its value is not finite"
            except _NoValueError as error:
                value, size, problem = math.nan, 0.0, str(error)
            self._busy.pop()
            outside = self._outside.get(name, "")
            self._readings[name] = Reading(
                None if problem else value,
                size,
                outside or problem,
                bool(outside),
                self._measures[name].kind in ("pp", "deriv"),
                self._later.get(name, "moves"),
                name in self._moved,
                self._finals.get(name),
            )
        return self._readings[name]

    def _measured(self, measure: Measure) -> tuple[float, float]:
        if not measure.is_for(self._analysis):
            raise _NoValueError(f"it is for a .{measure.analysis}, which was not run")
        if measure.problem:
            raise _NoValueError(measure.problem)
        length = self._last - self._first
        start = self._moment(measure.start, self._first, self._last, self._first)
        end = self._moment(measure.end, self._first, self._last, self._last)
        if measure.kind == "interval":
            return end - start, abs(end - start)
        if self._analysis == "dc" and end < start:
            start, end = end, start
        if end < start or (end == start and length):
            raise _NoValueError("its window is empty")
        values = self._evaluate(measure.expression)
        if measure.kind == "param" and not np.ndim(values):
            return float(values), 0.0
        values, own_length = np.broadcast_to(values, self._time.shape), end - start
        if measure.kind in STATISTICS:
            start, end = self._window(measure, start, end)
        time, inside = within(self._time, values, start, end)
        size = float(np.abs(inside).max())
        if measure.kind in ("avg", "rms", "integ"):
            size = min(size, _MOST_CREST * _statistic("avg", time, np.abs(inside)))
        if measure.kind in STATISTICS:
            if measure.kind == "integ":
                return _statistic("avg", time, inside) * own_length, size * own_length
            return _statistic(measure.kind, time, inside), 0 if "_at" in measure.kind else size
        first = end if self._runs_down else start
        moment = self._moment(measure.at, start, end, first if measure.kind == "find" else end)
        if measure.kind == "when":
            return moment, length
        if measure.kind == "deriv":
            values, size = self._slope(values), size / (length or 1)
        value = float(np.interp(moment, self._time, values))
        if self._analysis == "ac" and measure.kind != "deriv":
            phasors = np.broadcast_to(evaluate(measure.expression, self._look_up), values.shape)
            self._phasors[measure.name] = np.interp(moment, self._time, phasors).item()
        steady = None if isinstance(measure.at, Crossing) else self._steady_for(measure, moment)
        if steady and steady.is_continued and abs(values[-1] - value) > _OTHER * size:
            self._finals[measure.name] = float(values[-1])
        return value, size

    def _steady_for(self, measure: Measure, end: float) -> Steady | None:
        """The steady state, if a window with this end moves there."""
        name, steady = measure.name, self._steady
        if end > self._time[-1] + _SHORTFALL * (self._last - self._first):
            raise _NoValueError("the run did not get that far")
        if isinstance(measure.end, Crossing) or end < self._last - self._slack:
            self._later[name] = "stays"
            return None
        has_memory = not is_a_signal(measure.expression, self._traces)
        return None if not steady or has_memory or name in steady.runaways else steady

    def _window(self, measure: Measure, start: float, end: float) -> tuple[float, float]:
        kind, is_whole = measure.kind, start <= self._first + self._slack
        if is_whole and end >= self._last - self._slack and kind in _EXTREMES:
            self._later[measure.name] = _EXTREMES[kind]
            steady = self._steady and self._steady_for(measure, end)
            if steady and steady.is_continued:
                self._moved.add(measure.name)
                return start, float(self._time[-1])
            return start, min(end, float(self._time[-1]))
        steady = self._steady_for(measure, end)
        if not steady or isinstance(measure.start, Crossing) or (is_whole and kind == "integ"):
            return start, end
        first, last = steady.start - self._offset, steady.end - self._offset
        if not steady.is_continued and (is_whole or start >= first - steady.period - self._slack):
            return start, end
        self._moved.add(measure.name)
        if end - start < steady.period * (1 - _SLACK):  # a part of a period keeps its phase
            return float(self._time[-1]) - (end - start), float(self._time[-1])
        return first, last

    def _moment(self, moment: Moment | None, start: float, end: float, usual: float) -> float:
        if moment is None:
            return usual
        if isinstance(moment, Crossing):
            return self._crossing(moment, start, end)
        return self._inside_the_run(self._number(moment))

    def _inside_the_run(self, time: float) -> float:
        if not self._first - self._slack <= time <= self._last + self._slack:
            clock = " on LTspice's clock, which starts at the start time" if self._offset else ""
            what, unit = _AXES.get(self._analysis, ("time", " s"))
            self._outside[self._busy[-1]] = (
                f"its {what} {time:.6g}{unit} lies outside the run, which is from "
                f"{self._first:.6g} to {self._last:.6g}{unit}{clock}"
            )
        return min(max(time, self._first), self._last)

    def _crossing(self, crossing: Crossing, start: float, end: float) -> float:
        for clock, level in permutations((crossing.signal, crossing.level)):
            if clock == TIME and not np.ndim(self._evaluate(level)):  # time=5m is a fixed time
                return self._inside_the_run(self._number(level))
        delay = self._number(crossing.delay)
        start = max(start, self._inside_the_run(delay) if delay else start)
        excess = self._evaluate(crossing.signal) - self._evaluate(crossing.level)
        time, excess = within(self._time, np.broadcast_to(excess, self._time.shape), start, end)
        before, after = excess[:-1], excess[1:]
        rises, falls = (before < 0) & (after >= 0), (before > 0) & (after <= 0)
        rises, falls = (falls, rises) if self._runs_down else (rises, falls)
        found = np.flatnonzero(
            {"rise": rises, "fall": falls}.get(crossing.direction, rises | falls)
        )[:: -1 if self._runs_down else 1]
        count = len(found) if crossing.count is None else round(self._number(crossing.count))
        steady, is_to_come = self._steady, count > len(found) or not found.size
        if is_to_come and steady and steady.is_continued and end == self._last < self._time[-1]:
            return self._later_crossing(crossing, start, steady)
        if not 1 <= count <= len(found):
            raise _NoValueError(
                "its condition is never met"
                if not len(found)
                else "its condition is met too few times"
            )
        index = found[count - 1]
        share = before[index] / (before[index] - after[index])
        return float(time[index] + share * (time[index + 1] - time[index]))

    def _later_crossing(self, crossing: Crossing, start: float, steady: Steady) -> float:
        """One that the deck's own run ends too soon for."""
        moment = self._crossing(crossing, start, float(self._time[-1]))
        self._moved.add(self._busy[-1])
        if steady.skips and moment + self._offset > steady.skips[0]:
            self._outside[self._busy[-1]] = "its condition is met only after time was skipped"
        return moment

    def _number(self, expression: Expression) -> float:
        value = self._evaluate(expression)
        if np.ndim(value) or not math.isfinite(value):
            raise _NoValueError("a time or a count in it is no fixed number")
        return float(value)

    def _evaluate(self, expression: Expression) -> Any:
        values = evaluate(expression, self._look_up)
        return self._as_real(values) if np.iscomplexobj(values) else values

    def _look_up(self, node: Expression) -> Any:
        if node == TIME:
            return self._time
        if isinstance(node, Name):
            return self._other_result(node.name)
        if isinstance(node, Voltage | Current):
            try:
                return self._traces.of(node)
            except KeyError as error:
                what = (
                    f"current of {node.element.upper()}"
                    if isinstance(node, Current)
                    else f"node {error.args[0]}"
                )
                raise _NoValueError(f"the circuit has no {what}") from None
        if not isinstance(node, Call):
            raise _NoValueError("it has a string where a number is needed")
        values = np.broadcast_to(self._evaluate(node.arguments[0]), self._time.shape)
        if node.function == "ddt":
            return self._slope(values)
        if node.function == "idt":
            return integral(self._time, values) + self._number(node.arguments[1])
        return np.interp(self._time - self._number(node.arguments[1]), self._time, values)

    def _other_result(self, name: str) -> complex:
        if name in self._busy or len(self._busy) > 50:
            raise _NoValueError(f"it and {name} depend on each other")
        other = self.reading(name)
        if other.has_moved:
            self._moved.add(self._busy[-1])
        if other.is_outside:
            self._outside[self._busy[-1]] = f"it uses {name}, whose time lies outside the run"
        if other.value is None:
            raise _NoValueError(f"it uses {name}, which has no value")
        return self._phasors.get(name, other.value)

    def _slope(self, values: Array) -> Array:
        if len(values) < 2:
            return np.zeros_like(values)
        time, first = np.unique(self._time, return_index=True)
        return np.asarray(np.interp(self._time, time, np.gradient(values[first], time)))


def _statistic(kind: str, time: Array, values: Array) -> float:
    length = float(time[-1] - time[0])
    if kind in ("max_at", "min_at"):
        return float(time[np.argmax(values if kind == "max_at" else -values)])
    if kind in ("max", "min", "pp"):
        return float({"max": values.max(), "min": values.min(), "pp": np.ptp(values)}[kind])
    if kind == "rms":  # exact for straight lines between the points
        squares = (values[1:] ** 2 + values[1:] * values[:-1] + values[:-1] ** 2) / 3
        return math.sqrt(float(np.diff(time) @ squares) / length) if length else abs(values[0])
    return float(integral(time, values)[-1]) / length if length else float(values[0])
