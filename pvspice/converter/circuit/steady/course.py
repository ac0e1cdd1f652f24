"""The way that a circuit has taken so far."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pvspice.converter.circuit.parts.sums import Peaks, highest
from pvspice.converter.circuit.traces import Traces, joined
from pvspice.model.physics.numerics import Array
from pvspice.netlist.ngspice.states import Restart

from .schedule import Schedule
from .settling import Flags, Look, look_at
from .stretch import Simulation, Stretch

HORIZON = 1e10  # s: what takes longer than this does not happen
_FLOOR = 1e-2  # of the panel's size, or of a row's largest: no row's scale is less
_FAST = 20  # times its ripple: the mean of a state that swings in each period is not so exact
_RUNS_AWAY = (100.0, 1e4)  # times its size in the deck's own run, and times the panel's size


@dataclass(frozen=True, eq=False)
class Outline:
    """What is kept of a stretch."""

    traces: Traces
    peaks: Peaks


class Course:
    """It keeps the deck's own run, the ``opening``, and the ``last`` stretch whole. Of all between
    them it keeps an outline, so that its memory does not grow.

    ``skipped`` is the time that was not simulated, and ``skips`` are the times on the sources'
    clock between which that is. Rows that run away are not ``watched``.
    """

    def __init__(self, simulation: Simulation, schedule: Schedule, opening: Stretch) -> None:
        self.simulation, self.schedule, self.rows = simulation, schedule, simulation.rows
        self.opening = self.last = opening
        self.watched = np.ones(len(self.rows), bool)
        self.are_figures = np.array([row.state is None for row in self.rows])
        self.usual = np.array([row.usual for row in self.rows])
        self.between: tuple[Outline, ...] = ()
        self.skipped, self.skips = 0.0, (0.0, 0.0)
        self.points, self.jumps_fail = opening.points, 0
        self._upset = 0.0
        peaks = np.maximum(opening.highs, -opening.lows)
        self._largest = np.maximum(np.minimum(peaks, 1.0), opening.sizes)  # a spike is no size

    def branch(self) -> Course:
        """One that may be given up."""
        return copy.copy(self)

    def branch_ending_in(self, stretch: Stretch) -> Course:
        other = self.branch()
        other.add(stretch)
        return other

    @property
    def scales(self) -> Array:
        """What a change of each row is small against."""
        floors = _FLOOR * np.where(self.usual, self.usual, self._largest)
        fast = np.where(self.are_figures, 0.0, _FAST * self.last.ripples)
        return np.asarray(np.max([self.last.sizes, floors, fast], axis=0, initial=1e-15))

    @property
    def has_jumped(self) -> bool:
        """Further than it has run plainly since. Its slow states are then too slow for that."""
        return self.skipped > (self.last.end.time - self.skips[1]) / 2

    def states(self) -> list[int]:
        return np.flatnonzero(self.watched & ~self.are_figures).tolist()

    def of_the_panel(self) -> list[int]:
        return [index for index, row in enumerate(self.rows) if not (row.state or row.measure)]

    def look(self, start: float | None = None) -> Look:
        """At the last stretch from ``start`` on, or else at its second half."""
        share = 0.5 if start is None else (self.last.end.time - start) / self.last.length
        repeats = self.simulation.can_restart and not (self.schedule.beat or self.schedule.kept)
        return look_at(self.last, share, self.scales, self.watched, self.are_figures, repeats)

    def take_over(self, other: Course) -> None:
        """Its way to the steady state stands for this one's."""
        self.between, self.watched = other.between, other.watched
        self.skipped, self.skips = other.skipped, other.skips

    def advance(
        self,
        start: Restart,
        length: float,
        step: float = 0.0,
        damped: bool = False,
        is_a_probe: bool = False,
    ) -> Stretch:
        """It is not yet a part of the course."""
        stretch = self.simulation.advance(start, length, step, damped, is_a_probe)
        self.points += stretch.points
        return stretch

    def add(self, stretch: Stretch, upset: float = 0.0) -> None:
        """For the first ``upset`` seconds it shows a jump's error, and not the circuit."""
        if self.last is not self.opening:
            outline = Outline(self.simulation.outline(self._true_part()), self._last_peaks())
            self.between = (*self.between, outline)
        self.last, self._upset = stretch, upset
        self._largest = np.maximum(self._largest, stretch.sizes)

    def skip(self, seconds: float) -> None:
        now = self.last.end.time
        self.skips = (self.skips[0] if self.skipped else now, now)
        self.skipped += seconds

    def shifted(self, state: Restart, changes: Mapping[int, float]) -> Restart:
        parts = ((self.rows[row].state, change) for row, change in changes.items())
        return state.moved({part.name: change for part, change in parts if part})

    def drop_runaways(self, rows: Flags | None = None) -> bool:
        """These ``rows``, or else those that have left all bounds. The panel's always stay."""
        if rows is None:
            of_its_own, of_the_panel = _RUNS_AWAY
            sizes, usual = self.last.sizes, np.where(self.usual, self.usual, self.usual[0])
            rows = (sizes > of_its_own * self.opening.sizes) & (sizes > of_the_panel * usual)
        dropped = self.watched & rows
        dropped[self.of_the_panel()] = False
        self.watched = self.watched & ~dropped
        return bool(dropped.any())

    def traces(self, with_between: bool = True) -> Traces:
        if self.last is self.opening:
            return self.opening.traces
        between = [one.traces for one in self.between if with_between]
        return joined([self.opening.traces, *between, self._true_part()])

    def peaks(self, with_between: bool = True) -> Peaks:
        between = [one.peaks for one in self.between if with_between]
        return highest([self.opening.parts.peaks(), *between, self._last_peaks()])

    def _last_peaks(self) -> Peaks:
        return self.last.parts.peaks(self.last.start + self._upset)

    def _true_part(self) -> Traces:
        traces = self.last.traces
        return traces.at(slice(np.searchsorted(traces.time, self.last.start + self._upset), None))
