"""What a deck's sources ask of a run: its time step, its period and its window."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pvspice.netlist.circuit.analysis import Transient
from pvspice.netlist.circuit.timing import Change, Repeat, Timing
from pvspice.netlist.deck import Deck

# The time step and the tolerance of each run, as shares of the first's. No step divides another,
# so that two runs do not miss an edge by the same time.
REFINEMENTS = ((1.0, 1.0), (0.57, 0.3), (0.23, 0.1), (0.1, 0.03), (0.037, 0.01))
STEPS_PER_RUN = 1000
_STEPS_PER_PERIOD = 32
_FEWEST_STEPS = 50  # as in ngspice
_MOST_PRINTED_STEPS = 1e6
# A deck's step is far too fine beyond the first number of steps, and then gets the second.
_TOO_MANY_PER_PERIOD, _TOO_MANY_PER_RUN = (1000.0, 64.0), (2e6, 2e5)
_MANY_PERIODS = 100
_START_UP = 0.1  # of the run: a change that begins before this, and ends before half way, starts it
_MOST_FAST_PERIODS = 2e4  # in one period of a slow source that can still be followed
_MOST_MULTIPLES, _AVERAGES_OUT = 10, 200
ROUNDING = 1e-9


@dataclass(frozen=True)
class Schedule:
    """``own_step`` is the deck's, if it gives one, and ``step`` that of the first run.

    All sources repeat after ``period``, and the quickest after ``fastest``; both are zero with no
    clock. ``kept`` says why the window is the user's own. ``later`` are the changes after the
    deck's run, and ``unfinished`` all that it does not see to their end. ``too_slow`` are the
    sources whose period is not followed. Sources that ``beat`` have no common period.
    """

    stop: float
    own_step: float | None
    step: float
    is_loosened: bool
    period: float
    fastest: float
    kept: str
    later: tuple[Change, ...]
    unfinished: tuple[Change, ...]
    too_slow: tuple[Repeat, ...]
    shortest_pulse: float
    beat: bool

    def whole(self, length: float) -> float:
        """The next length that is whole periods."""
        if not self.period:
            return length
        return max(math.ceil(length / self.period * (1 - ROUNDING)), 1) * self.period

    def whole_within(self, length: float) -> float:
        if not self.period:
            return length
        return math.floor(length / self.period * (1 + ROUNDING)) * self.period

    def next_change(self, time: float) -> Change | None:
        return next((one for one in self.later if one.ends >= time), None)

    def with_own_step(self) -> Schedule:
        step = (self.own_step or self.step) / REFINEMENTS[1][0]
        return replace(self, step=min(step, self.step), is_loosened=False)


def schedule_of(deck: Deck, run: Transient, timing: Timing, kept: str = "") -> Schedule:
    slow = [one for one in timing.repeats if one.is_slower_than(run.stop)]
    edges = [change for one in slow for change in one.changes()]
    for change in sorted([*timing.changes, *edges], key=lambda one: one.card.number):
        is_start_up = change.begins <= _START_UP * run.stop and change.ends <= run.stop / 2
        if not (kept or is_start_up) and change.begins < run.stop:
            kept = f"{change.card.line.lower()} changes the circuit during the run"
    fastest = min((one.period for one in timing.repeats), default=0.0)
    too_slow = [
        one
        for one in slow
        if kept or one.is_a_step(run.stop) or one.period > _MOST_FAST_PERIODS * fastest
    ]
    periods = [one.period for one in timing.repeats if one not in too_slow]
    too_slow = [one for one in too_slow if kept or one.period not in periods]
    later = [one for one in timing.changes if one.begins >= run.stop]
    own, common = _own_step(deck, run), _common_period(periods)
    needed = _needed_step(own, run.stop, fastest if periods else 0.0)
    steps = [
        needed / REFINEMENTS[1][0] or math.inf,  # so that the second run has the deck's own step
        run.stop / STEPS_PER_RUN,
        fastest / _STEPS_PER_PERIOD or math.inf,
    ]
    return Schedule(
        stop=run.stop,
        own_step=own or None,
        step=min(steps),
        is_loosened=needed > own,
        period=common or max(periods, default=0.0),
        fastest=min(periods, default=0.0),
        kept=kept,
        later=tuple(sorted(later, key=lambda one: one.begins)),
        unfinished=tuple(one for one in timing.changes if one.ends > run.stop * (1 + ROUNDING)),
        too_slow=tuple(too_slow),
        shortest_pulse=timing.shortest_pulse,
        beat=not common,
    )


def _own_step(deck: Deck, run: Transient) -> float:
    # Only ngspice bounds its step by the first time of .tran; the others just print at it.
    is_a_bound = deck.dialect.name == "spice" or run.step * _MOST_PRINTED_STEPS >= run.stop
    own = run.max_step or deck.options.numbers.get("maxstep") or (run.step if is_a_bound else 0.0)
    return min(own, (run.stop - run.start) / _FEWEST_STEPS)


def _needed_step(own: float, stop: float, fastest: float) -> float:
    """A run that is short anyway keeps its own."""
    if 0 < fastest < stop / _MANY_PERIODS:
        length, (too_many, enough) = fastest, _TOO_MANY_PER_PERIOD
    else:
        length, (too_many, enough) = stop, _TOO_MANY_PER_RUN
    return length / enough if own and length / own > too_many else own


def _common_period(periods: Sequence[float]) -> float:
    """Zero if no small multiple of the slowest holds whole periods of the others."""
    slowest = max(periods, default=0.0)
    counts = [slowest / one for one in periods if slowest / one < _AVERAGES_OUT]
    for multiple in range(1, _MOST_MULTIPLES + 1):
        if all(abs(multiple * one - round(multiple * one)) < 1e-4 for one in counts):
            return multiple * slowest
    return 0.0
