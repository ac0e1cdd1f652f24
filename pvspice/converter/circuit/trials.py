"""One run of one case, at a chosen length and fineness."""

from __future__ import annotations

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from pvspice.converter.results import Condition, Waveforms
from pvspice.model import en50530
from pvspice.model.errors import InputError, PvspiceError
from pvspice.netlist.ngspice.writer import Run

from .meas_cards import Reading, Traces, read_measures, with_logged
from .score import off_the_curve, ramp_efficiencies, read_run, read_sweep
from .stage import Stage
from .steady_state import drift, drifting_extremes
from .time_step import REFINEMENTS, Schedule, schedule_of

USUAL_RELTOL, _LEAST_RELTOL = 1e-3, 1e-6


@dataclass(frozen=True)
class RunOptions:
    """Times are in s. ``cancel`` ends a run when it is set."""

    settle: float | None
    timeout: float
    quick: bool
    cancel: threading.Event | None = None


@dataclass(frozen=True)
class Outcome:
    """``logged`` are the simulator's own measurements. It has a name if it is not our ngspice."""

    traces: Traces
    logged: Mapping[str, float] = field(default_factory=dict)
    simulator: str = ""


@dataclass(frozen=True)
class Trial:
    """``faults`` are what makes all its figures worthless. ``seconds`` is the time that it took.

    ``drift`` says what has not settled, and ``drifting_extremes`` the figures that still ring.
    """

    stop: float
    level: int
    step: float
    deck: str
    figures: dict[str, float]
    readings: dict[str, Reading]
    waveforms: Waveforms
    faults: list[str]
    seconds: float
    drift: str
    drifting_extremes: list[str]


class Trials(ABC):
    """``deck`` is that of the last attempt, whether it ran or not. A DC run has no ``schedule``."""

    def __init__(self, stage: Stage, at: Condition, options: RunOptions) -> None:
        self.stage, self.at, self.options = stage, at, options
        self.quick, self.timeout = options.quick, options.timeout
        self.span, self.deck, self.simulator = stage.span(at), "", ""
        self.schedule: Schedule | None = None
        self.error: PvspiceError | None = None  # why the case has no result
        if self.span:
            settle = options.settle
            if settle is not None and settle >= self.span.stop:
                message = f"`settle` is {settle:g} s, but the run ends at {self.span.stop:g} s."
                raise InputError(message, "settle")
            kept = "" if settle is None else "`settle` sets it"
            kept = "it follows a profile" if at.profile else kept
            self.schedule = schedule_of(stage.deck, self.span, stage.timing(self.span), kept)

    @abstractmethod
    def _run(self, plan: Run, reltol: float) -> Outcome:
        """Sets ``deck``, and runs it."""

    def attempt(self, stop: float, level: int) -> Trial:
        plan, started = self._plan(stop, level), time.perf_counter()
        outcome = self._run(plan, self._reltol(level))
        seconds, traces, self.simulator = (
            time.perf_counter() - started,
            outcome.traces,
            outcome.simulator,
        )
        if self.span and traces.time[-1] > 1.001 * stop:  # the user has run a lengthened deck
            stop = float(traces.time[-1])
        figures, waveforms, faults = self._figures(outcome, stop)
        readings = read_measures(self.stage.deck, traces, self.span)
        if not self.span or stop == self.span.stop:  # else the log's windows are longer too
            readings = with_logged(readings, self.stage.deck, outcome.logged)
        drifting, ringing = self._settling(waveforms)
        return Trial(
            stop,
            level,
            plan.step,
            self.deck,
            figures,
            readings,
            waveforms,
            faults,
            seconds,
            drifting,
            ringing,
        )

    def _figures(
        self, outcome: Outcome, stop: float
    ) -> tuple[dict[str, float], Waveforms, list[str]]:
        traces, model, swept = outcome.traces, self.stage.model, self.stage.deck.swept
        volts = np.array([traces.of(tap.voltage) for tap in self.stage.taps])
        amps = np.array([tap.sign * traces.of(tap.current) for tap in self.stage.taps])
        start = self._window_start(stop)
        if swept:
            seen, waveforms, faults = read_sweep(
                traces.time, volts, amps, model, self.at, swept.name
            )
        else:
            seen, waveforms, faults = read_run(traces.time, volts, amps, model, self.at, start)
        if outcome.simulator:
            counted = traces.time >= (start if self.span else -np.inf)
            faults += off_the_curve(volts[:, counted], amps[:, counted], model, self.at)
        if self.span:  # over the deck's own window, or a longer run would gain energy
            length = self.span.stop - self._window_start(self.span.stop, whole_periods=False)
            seen = replace(seen, seconds=length)
        figures = seen.figures()
        if profile := self.at.profile:
            figures |= en50530.means(profile.ramps, ramp_efficiencies(waveforms, profile))
        signals = {f"v({node})": row for node, row in traces.nodes.items()}
        signals |= {
            f"i({one.element})": row for one, row in traces.currents.items() if not one.terminal
        }
        return figures, replace(waveforms, signals=signals), faults

    def _settling(self, waveforms: Waveforms) -> tuple[str, list[str]]:
        if not self.schedule:
            return "", []
        if self.schedule.kept:
            return drift(waveforms, 0.0), []
        return drift(waveforms, self.schedule.period), drifting_extremes(waveforms)

    def _window_start(self, stop: float, whole_periods: bool = True) -> float:
        if not (self.span and self.schedule):
            return 0.0
        half = self.schedule.window_start(stop) if whole_periods else stop / 2
        usual, settle = 0.0 if self.at.profile else half, self.options.settle
        return max(usual if settle is None else settle, self.span.start)

    def _plan(self, stop: float, level: int) -> Run:
        if not (self.span and self.schedule):
            return Run()
        quick_step = self.schedule.own_step if self.quick else None
        step = quick_step or self.schedule.step * REFINEMENTS[level][0]
        return Run(
            self.span, stop, step, not quick_step, shortest_pulse=self.schedule.shortest_pulse
        )

    def _reltol(self, level: int) -> float:
        # A DC run has no step, and is cheap to solve closely.
        tighter = REFINEMENTS[level][1] ** (1 if self.span else 6)
        reltol = self.stage.deck.options.numbers.get("reltol", USUAL_RELTOL)
        return max(reltol * tighter, min(reltol, _LEAST_RELTOL))
