"""A case's transient at one fineness, run in pieces that fit the memory."""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pvspice.model.errors import OutOfTimeError, SimulatorError
from pvspice.model.physics.numerics import Array
from pvspice.netlist.ngspice.states import Reactive, Restart
from pvspice.netlist.ngspice.writer import Run
from pvspice.netlist.syntax.cards import Card
from pvspice.netlist.syntax.expressions.tree import Expression

from .parts.flows import Flows
from .parts.sums import PartSums, in_a_row, over_time
from .steady.stretch import Row, Stretch, UnfinishedError
from .traces import Traces, integral_at, joined
from .watch import Watch

_FEWEST_BINS, _MOST_BINS = 600, 32768
_MOST_BINS_OF_A_PART = 2048
_MOST_STEP_RATIO = 1000  # between the step and the times of our aids, which ngspice must resolve
_GLITCH = 2  # steps after a restart
_SLACK = 1e-3  # of a run


@dataclass(frozen=True)
class Outcome:
    """``logged`` are the simulator's own measurements. It has a name if it is not our ngspice.

    A run with an ``end`` can go on from there. ``hidden`` are the parts that forbid it. That of a
    DC run has the voltages of its last point.
    """

    traces: Traces
    logged: Mapping[str, float] = field(default_factory=dict)
    simulator: str = ""
    states: Mapping[Reactive, Array] = field(default_factory=dict)
    end: Restart | None = None
    is_whole: bool = True
    deck: str = ""
    hidden: Sequence[Card] = ()
    flows: Flows = field(default_factory=dict)


Runner = Callable[[Run, float], Outcome]  # of a plan, within so many seconds
WatchMaker = Callable[[Traces, Mapping[Reactive, Array]], Watch]


class Runs:
    """The ``plan`` is that of the deck's own run, and ``fineness`` scales any other step."""

    def __init__(
        self,
        run: Runner,
        watch: WatchMaker,
        plan: Run,
        fineness: float,
        period: float,
        timeout: float,
    ) -> None:
        self._run, self._make_watch, self._plan = run, watch, plan
        self._fineness, self._period, self._timeout = fineness, period, timeout
        self._deadline = time.monotonic() + timeout
        self._watch: Watch | None = None
        self.rows: Sequence[Row] = ()
        self.can_restart, self.may_be_noisy = False, fineness == 1
        self.step = plan.step / fineness
        self.mark = 0.0  # a time at which the window may start
        self.first = Outcome(Traces(np.zeros(0), {}, {}))  # without its vectors

    def panel_voltage(self, traces: Traces) -> Array:
        assert self._watch
        return next(self._watch.values(traces, {}))

    def outline(self, traces: Traces) -> Traces:
        assert self._watch
        return self._watch.outline(traces)

    def finer(self, run: Runner, fineness: float, added: Mapping[str, Expression]) -> Runs:
        """At this share of its step, with signals ``added`` to sources, and a new time limit."""
        other = copy.copy(self)
        other._run, other._plan = run, replace(self._plan, added=added)
        other._fineness *= fineness
        other._deadline = time.monotonic() + self._timeout
        return other

    def advance(
        self,
        start: Restart | None,
        length: float,
        step: float = 0.0,
        damped: bool = False,
        is_a_probe: bool = False,
    ) -> Stretch:
        sums: _Sums | None = None
        plan = replace(self._plan, is_damped=damped, measures_parts=not is_a_probe)
        try:
            for piece in self._pieces(plan, start, length, step * self._fineness):
                if self._watch is None:
                    self._watch = self._make_watch(piece.traces, piece.states)
                    self.rows, self.can_restart = self._watch.rows, piece.end is not None
                    self.first = replace(piece, traces=self.first.traces, states={}, flows={})
                    if piece.traces.time[-1] > (1 + _SLACK) * length:  # the user has lengthened it
                        length = float(piece.traces.time[-1])
                sums = sums or _Sums(start.time if start else 0.0, length, self._period, piece)
                sums.add(piece, self._watch, self.mark)
        except OutOfTimeError:
            message = f"the time limit of {self._timeout:g} s was reached (`timeout`)"
            raise UnfinishedError(message, sums.stretch(False) if sums else None) from None
        assert sums
        return sums.stretch(True)

    def _pieces(
        self, plan: Run, start: Restart | None, length: float, step: float
    ) -> Iterator[Outcome]:
        """Their times count from ``start``."""
        usual, done = self.step * self._fineness, 0.0
        plan = replace(plan, step=usual, long_step=step)
        if step:
            plan = replace(plan, step=max(min(plan.step, step), step / _MOST_STEP_RATIO))
        if start and not self.can_restart:
            whole = self._within_time(replace(plan, stop=start.time + length))
            yield _from_time(whole, start.time, -start.time)
            self._check_whole(whole)
            return
        while True:
            piece = self._within_time(replace(plan, stop=length - done, restart=start))
            ran = float(piece.traces.time[-1])
            glitch = min(_GLITCH * plan.step, ran / 4)
            yield _from_time(piece, glitch, done) if start else piece
            if piece.is_whole or length - done - ran < plan.instant:
                return
            if not piece.end:
                self._check_whole(piece)
            start, done = piece.end, done + ran

    def _within_time(self, plan: Run) -> Outcome:
        if (left := self._deadline - time.monotonic()) <= 0:
            raise OutOfTimeError("No time is left.")
        return self._run(plan, left)

    def _check_whole(self, piece: Outcome) -> None:
        if not piece.is_whole and time.monotonic() >= self._deadline:
            raise OutOfTimeError("No time is left.")
        if not piece.is_whole:
            raise SimulatorError("The run has too many points for the memory; shorten it.")


def _from_time(piece: Outcome, first: float, shift: float) -> Outcome:
    later = slice(
        min(int(np.searchsorted(piece.traces.time, first)), len(piece.traces.time) - 1), None
    )
    traces = piece.traces.at(later)
    states = {one: values[later] for one, values in piece.states.items()}
    flows = {name: flow.at(later) for name, flow in piece.flows.items()}
    traces = replace(traces, time=traces.time + shift)
    return replace(piece, traces=traces, states=states, flows=flows)


class _Sums:
    """What the pieces of one stretch add up to. Of a state, no point is kept."""

    def __init__(self, start: float, length: float, period: float, first: Outcome) -> None:
        self._start, self._length, self._is_clocked = start, length, bool(period)
        begins = float(first.traces.time[0])  # another simulator may save nothing before its start
        self._begins = begins if first.simulator and begins > _SLACK * length else 0.0
        span = length - self._begins
        bins = len(first.traces.time) // 2 if first.is_whole else _MOST_BINS
        self._width = span / min(max(bins, _FEWEST_BINS), _MOST_BINS)
        if period:
            self._width = period * math.ceil(span / period / _MOST_BINS)
        count = math.floor(span / self._width * (1 + 1e-9))
        self._edges = length - self._width * np.arange(count, -1, -1)
        self._traces: list[Traces] = []
        self._rows: list[_RowSums] = []
        self._parts: list[PartSums] = []
        self._time, self._end, self._deck = self._begins, first.end, first.deck

    def add(self, piece: Outcome, watch: Watch, mark: float) -> None:
        moments = np.hstack([self._time, piece.traces.time])
        if piece.is_whole:
            moments[-1] = max(moments[-1], self._length)
        weights = np.convolve(np.diff(moments), [0.5, 0.5])
        for index, values in enumerate(watch.values(piece.traces, piece.states)):
            if index == len(self._rows):
                self._rows.append(_RowSums(float(values[0]), np.zeros(len(self._edges) - 1)))
            self._rows[index].add(moments, weights, values, self._edges)
        if len(piece.traces.time) > 1:
            edges = self._edges[:: -math.ceil(len(self._edges) / _MOST_BINS_OF_A_PART)]
            edges = np.hstack([edges + self._start, mark])
            self._parts.append(over_time(piece.flows, piece.traces.time + self._start, edges))
        # Copies, or they would keep all the piece's vectors alive.
        traces = piece.traces.at(np.arange(len(piece.traces.time)))
        self._traces.append(replace(traces, time=traces.time + self._start))
        self._time, self._end = float(moments[-1]), piece.end

    def stretch(self, is_whole: bool) -> Stretch:
        count = len(self._edges) - 1
        if not is_whole:
            count = max(int(np.searchsorted(self._edges, self._time, "right")) - 1, 0)
        length = self._length if is_whole else float(self._edges[count]) if count else self._time
        rows, ran = self._rows, max(self._time - self._begins, 1e-300)
        means = [
            one.first + one.areas[:count] / self._width if count else [one.last] for one in rows
        ]
        end = self._end or Restart(0.0, {}, {}, {})
        return Stretch(
            start=self._start,
            length=length,
            width=self._width if count else length,
            means=np.array(means),
            sizes=np.array([one.absolute / ran for one in rows]),
            ripples=np.array([one.ripple(ran, self._width) for one in rows]),
            firsts=np.array([one.first for one in rows]),
            lows=np.array([one.low for one in rows]),
            highs=np.array([one.high for one in rows]),
            end=replace(end, time=self._start + length),
            traces=joined(self._traces),
            parts=in_a_row(self._parts),
            deck=self._deck,
            is_clocked=self._is_clocked,
        )


class _RowSums:
    """The ``areas`` of the bins are above the ``first`` value, or rounding would hide a drift."""

    def __init__(self, first: float, areas: Array) -> None:
        self.first = self.last = self.low = self.high = first
        self.areas, self.absolute, self.squares = areas, 0.0, 0.0

    def ripple(self, seconds: float, width: float) -> float:
        """The rms within the bins."""
        of_the_means = float(self.areas @ self.areas) / width**2 / max(len(self.areas), 1)
        return (
            math.sqrt(max(self.squares / seconds - of_the_means, 0.0))
            if seconds > 2 * width
            else 0.0
        )

    def add(self, moments: Array, weights: Array, values: Array, edges: Array) -> None:
        """``weights`` are those of the trapezoid rule."""
        values = np.hstack([self.last, values])
        above = values - self.first
        self.areas += np.diff(integral_at(edges, moments, above))
        self.absolute += float(weights @ np.abs(values))
        self.squares += float(weights @ above**2)
        self.low, self.high = min(self.low, values.min()), max(self.high, values.max())
        self.last = float(values[-1])
