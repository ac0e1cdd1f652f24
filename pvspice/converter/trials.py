"""One run of one case, at a chosen length and fineness."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from pvspice.model.errors import ConvergenceError, InputError, PvspiceError
from pvspice.netlist.ngspice.writer import Run
from pvspice.netlist.timing import timing_of
from pvspice.simulation.run import run
from pvspice.validation.blame import blamed

from .figures import read_run
from .measuring import Reading, read_measures
from .placing import Prepared, Stage
from .results import Condition, Waveforms
from .schedule import REFINEMENTS, Schedule, schedule_of
from .settling import drift, drifting_extremes

_USUAL_RELTOL, _LEAST_RELTOL = 1e-3, 1e-6


@dataclass(frozen=True)
class Solver:
    """Settings that help ngspice to a solution, and leave the circuit as it is.

    ``noise`` is the error that it may leave in a current, as a share of the panel's. The ``plain``
    one has none of our aids: no parts that find edges, no start values and no tighter tolerance.
    """

    options: Mapping[str, float] = field(default_factory=dict)
    gear: bool = False
    noise: float = 0.0
    plain: bool = False


_PATIENT = {"itl1": 500, "itl4": 100}
_SOLVERS = (
    Solver(),
    Solver(_PATIENT, gear=True, noise=1e-9),
    Solver({**_PATIENT, "vntol": 1e-4}, gear=True, noise=1e-6),
    Solver(_PATIENT, gear=True, noise=1e-7, plain=True),
)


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


class Trials:
    """``deck`` is that of the last attempt, whether it ran or not. A .op has no ``schedule``."""

    def __init__(
        self, stage: Stage, at: Condition, settle: float | None, timeout: float, quick: bool
    ) -> None:
        self._stage, self._at, self._settle, self.timeout = stage, at, settle, timeout
        self.quick, self._solvers = quick, list(_SOLVERS)
        self.span, self.deck = stage.span(at), ""
        self.follows_a_profile = at.profile is not None
        self.schedule: Schedule | None = None
        if self.span:
            if settle is not None and settle >= self.span.stop:
                message = f"--settle is {settle:g} s, but the run ends at {self.span.stop:g} s."
                raise InputError(message, "settle")
            kept = (
                "it follows a profile" if at.profile else "--settle sets it" * (settle is not None)
            )
            timing = timing_of(stage.circuit, self.span)
            self.schedule = schedule_of(stage.deck, self.span, timing, kept)

    def attempt(self, stop: float, level: int) -> Trial:
        """A solver that has failed is not tried again for this case."""
        while True:
            prepared = self._prepared(stop, level, self._solvers[0])
            self.deck, started = prepared.saved, time.perf_counter()
            try:
                (data,) = run([prepared.job], self.timeout)
                break
            except PvspiceError as error:
                if not isinstance(error, ConvergenceError) or len(self._solvers) == 1:
                    raise blamed(error, prepared.writer.origins) from None
                del self._solvers[0]
        seconds, traces, taps = (
            time.perf_counter() - started,
            prepared.traces(data),
            self._stage.taps,
        )
        volts = np.array([traces.of(tap.voltage) for tap in taps])
        amps = np.array([tap.sign * traces.of(tap.current) for tap in taps])
        figures, waveforms, faults = read_run(
            traces.time, volts, amps, self._stage.model, self._at, self._window_start(stop)
        )
        if self.span:  # over the deck's own window, or a longer run would gain energy
            length = self.span.stop - self._window_start(self.span.stop, whole_periods=False)
            figures["energy"] = figures["power"] * length
            figures["available_energy"] = figures["available_power"] * length
        readings = read_measures(self._stage.deck, traces, self.span)
        step = prepared.writer.run.step
        drifting, ringing = self._settling(waveforms)
        return Trial(
            stop,
            level,
            step,
            self.deck,
            figures,
            readings,
            waveforms,
            faults,
            seconds,
            drifting,
            ringing,
        )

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
        usual = 0.0 if self._at.profile else half
        return max(usual if self._settle is None else self._settle, self.span.start)

    def _prepared(self, stop: float, level: int, solver: Solver) -> Prepared:
        own = self._stage.deck.options
        finer, tighter = REFINEMENTS[level]
        plan = Run()
        if self.span and self.schedule:
            quick_step = self.schedule.own_step if self.quick else None
            plan = Run(
                self.span,
                stop,
                quick_step or self.schedule.step * finer,
                not (solver.plain or quick_step),
                shortest_pulse=self.schedule.shortest_pulse,
            )
        else:
            tighter **= 6  # an operating point has no step, and is cheap to solve closely
        reltol = own.numbers.get("reltol", _USUAL_RELTOL)
        options = {**solver.options, **own.numbers}
        if not solver.plain:
            options["reltol"] = max(reltol * tighter, min(reltol, _LEAST_RELTOL))
        if solver.noise:
            floor = solver.noise * self._stage.model.at().key_points().isc
            options["abstol"] = max(options.get("abstol", 0.0), floor)
        options.pop("maxstep", None)
        return self._stage.prepare(
            self._at, plan, options, own.gear or solver.gear, not solver.plain
        )
