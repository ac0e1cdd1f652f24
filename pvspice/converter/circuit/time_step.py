"""A run's first time step, and how far the run may be lengthened."""

from __future__ import annotations

import math
from dataclasses import dataclass

from pvspice.netlist.circuit.analysis import Transient
from pvspice.netlist.circuit.timing import Timing
from pvspice.netlist.deck import Deck

MOST_LENGTHENING = 256  # times the deck's own run
# The time step and the tolerance of each run, as shares of the first's. No step divides another,
# so that two runs do not miss an edge by the same time.
REFINEMENTS = ((1.0, 1.0), (0.57, 0.3), (0.23, 0.1), (0.1, 0.03), (0.037, 0.01))
_STEPS_PER_PERIOD, _STEPS_PER_RUN = 32, 1000
_FEWEST_STEPS = 50  # as in ngspice
_MOST_PRINTED_STEPS = 1e6
_START_UP = 0.1  # of the run: a change that begins before this, and ends before half way, starts it


@dataclass(frozen=True)
class Schedule:
    """``own_step`` is the deck's, if it gives one, and ``step`` that of the first run.

    ``period`` is that of the slowest source. ``kept`` says why the window is the user's own; with
    none, the run may be lengthened to ``longest``.
    """

    own_step: float | None
    step: float
    period: float
    longest: float
    kept: str
    shortest_pulse: float

    def window_start(self, stop: float) -> float:
        """The second half of the run, cut to whole periods."""
        periods = math.floor(stop / 2 / self.period * (1 + 1e-9)) if self.period else 0
        return stop - periods * self.period if periods and not self.kept else stop / 2


def schedule_of(deck: Deck, run: Transient, timing: Timing, kept: str = "") -> Schedule:
    # Only ngspice bounds its step by the first time of .tran; the others just print at it.
    is_a_bound = deck.dialect.name == "spice" or run.step * _MOST_PRINTED_STEPS >= run.stop
    own = run.max_step or deck.options.numbers.get("maxstep") or (run.step if is_a_bound else 0.0)
    own = min(own, (run.stop - run.start) / _FEWEST_STEPS)
    periods = timing.periods
    coarser = own / REFINEMENTS[1][0]  # so that the second run has the deck's own step
    steps = [
        coarser or math.inf,
        run.stop / _STEPS_PER_RUN,
        *(p / _STEPS_PER_PERIOD for p in periods),
    ]
    later = [
        (begins, card)
        for (begins, ends), card in timing.changes
        if begins > _START_UP * run.stop or ends > run.stop / 2
    ]
    if not kept and (within := [card for begins, card in later if begins < run.stop]):
        kept = f"{within[0].line.lower()} changes the circuit during the run"
    longest = min([MOST_LENGTHENING * run.stop, *(begins for begins, _ in later)])
    slowest = max((period for period in periods if period <= run.stop / 2), default=0.0)
    return Schedule(own or None, min(steps), slowest, longest, kept, timing.shortest_pulse)
