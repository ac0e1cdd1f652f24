"""One case at a chosen fineness: its runs, and the figures that they give."""

from __future__ import annotations

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from pvspice.converter.figures import MEASURES, Window, by_key
from pvspice.converter.results import Condition, Waveforms
from pvspice.model import en50530
from pvspice.model.errors import ConvergenceError, InputError, PvspiceError
from pvspice.model.physics.numerics import Array
from pvspice.netlist.ngspice.writer import Run
from pvspice.netlist.syntax.expressions.tree import Expression

from .meas_cards import Reading, Steady, read_measures, with_logged
from .parts.account import Account, account_of
from .parts.flows import Flows
from .parts.shown import with_waveforms
from .parts.sums import Means, Peaks, at_points
from .runs import Outcome, Runs
from .score import off_the_curve, ramp_efficiencies, read_run, read_sweep, slope_at
from .stage import Stage
from .steady.finding import Finding, needs_the_step, own_run, steady_state
from .steady.schedule import REFINEMENTS, Schedule, schedule_of
from .traces import Traces, mean
from .watch import Watch

USUAL_RELTOL, _LEAST_RELTOL = 1e-3, 1e-6
_SAME = 5e-3  # of a figure, with and without the way to the steady state


@dataclass(frozen=True)
class RunOptions:
    """Times are in s. ``cancel`` ends a run when it is set.

    ``shown`` are the parts' waveforms to keep, as in L1.current. Some of them are ``plotted``
    whatever the verdict is. Only a check that ``is_about_the_converter`` adds shunts, and spends
    much time on the parts.
    """

    settle: float | None
    timeout: float
    quick: bool
    cancel: threading.Event | None = None
    shown: Sequence[str] = ()
    plotted: Sequence[str] = ()
    is_about_the_converter: bool = False


@dataclass(frozen=True)
class Trial:
    """``faults`` are what makes all its figures worthless. ``seconds`` is the time that it took.

    A transient has a ``finding``. ``on_the_way`` are the figures that come from the part between
    the deck's own run and the steady state. ``nodes`` are the last voltages, by printed names.
    """

    level: int
    step: float
    figures: dict[str, float]
    readings: dict[str, Reading]
    waveforms: Waveforms
    faults: list[str]
    traces: Traces
    seen: Window
    side: str
    seconds: float = 0.0
    deck: str = ""
    steady_deck: str = ""
    finding: Finding | None = None
    on_the_way: Mapping[str, float] = field(default_factory=dict)
    nodes: Mapping[str, float] = field(default_factory=dict)
    means: Mapping[str, Means] = field(default_factory=dict)
    peaks: Peaks = field(default_factory=dict)
    account: Account = field(default_factory=Account)
    has_close_ups: bool = False

    @cached_property
    def of_parts(self) -> dict[str, float]:
        return by_key(self.account.parts)

    @cached_property
    def values(self) -> dict[str, float | None]:
        measured = {MEASURES + name: one.value for name, one in self.readings.items()}
        return {**self.figures, **self.of_parts, **measured}


class Trials(ABC):
    """``deck`` is that of the last run from zero, whether it ran or not.

    A DC run has no ``schedule``. ``unwatched`` says which states a run could not be watched for.
    """

    def __init__(self, stage: Stage, at: Condition, options: RunOptions) -> None:
        self.stage, self.at, self.options = stage, at, options
        self.quick, self.timeout = options.quick, options.timeout
        self.span, self.deck, self.simulator = stage.span(at), "", ""
        self.schedule: Schedule | None = None
        self.error: PvspiceError | None = None  # why the case has no result
        self.failed_log = ""
        self.unwatched = ""
        self._keeps_state = not at.profile
        self._lights = [at.dimmed(share) for share in stage.shares]
        if self.span:
            settle = options.settle
            if settle is not None and settle >= self.span.stop:
                message = f"`settle` is {settle:g} s, but the run ends at {self.span.stop:g} s."
                raise InputError(message, "settle")
            kept = "" if settle is None else "`settle` sets it"
            kept = "it follows a profile" if at.profile else kept
            self.schedule = schedule_of(stage.deck, self.span, stage.timing(self.span), kept)

    @abstractmethod
    def _run(self, plan: Run, seconds: float, reltol: float) -> Outcome:
        """One that starts from zero sets ``deck``."""

    def with_shown(self, traces: Traces, flows: Flows) -> Traces:
        stage = self.stage
        return with_waveforms(traces, flows, stage.network, stage.deck.drawn, self.options.shown)

    def attempt(self, needed: Collection[str], earlier: Trial | None = None) -> Trial:
        """The first, or the next finer one. ``needed`` are the figures that have a limit."""
        level, started = earlier.level + 1 if earlier else 0, time.perf_counter()
        if self.schedule:
            trial = self._transient(self.schedule, level, needed, earlier)
        else:
            trial = self._at_dc(level)
        return replace(trial, deck=self.deck, seconds=time.perf_counter() - started)

    def at_rest(self, level: int, is_proven: bool, other: Trial | None = None) -> Trial:
        """Its steady state in one go, from zero or from that of an ``other`` condition."""
        assert self.schedule
        schedule = replace(self.schedule, kept="")
        plan = self._plan(schedule, level)
        found = own_run(self._runs(schedule, plan, level, None), schedule)
        if not found.is_cut_short:
            before = other.finding if other else None
            found = steady_state(found, (), before, resumes=bool(before), proves=is_proven)
        return self._trial_of(found, level, plan.step, None)

    def _at_dc(self, level: int) -> Trial:
        deck = self.stage.deck
        outcome = self._run(Run(rests=deck.is_only_ac), self.timeout, self._reltol(level))
        self.simulator, traces = outcome.simulator, outcome.traces
        sums = at_points(outcome.flows, len(traces.time))
        best = float(np.multiply(*self.at_the_panels(traces)).sum(axis=0).argmax())
        trial = self._trial(level, 0.0, traces, (0.0, 0.0), None)
        trial = self.with_means(replace(trial, peaks=sums.peaks()), sums.means(best, best + 1))
        readings = with_logged(trial.readings, deck, outcome.logged)
        return replace(trial, readings=readings, nodes=outcome.end.nodes if outcome.end else {})

    def with_means(self, trial: Trial, means: Mapping[str, Means]) -> Trial:
        """With the figures that follow from the parts' means over its window."""
        stage, rated = self.stage, self.stage.model.uniform_at().key_points().pmp
        account = account_of(stage.network, stage.load.parts, means, trial.peaks, rated)
        supplied = None if account.loss is None else sum(account.supplies.values())
        seen = replace(
            trial.seen, output_power=account.output, loss=account.loss, supply_power=supplied
        )
        return replace(trial, figures=trial.figures | seen.figures(), means=means, account=account)

    def finer_runs(
        self,
        trial: Trial,
        fineness: float,
        tighter: float = 1.0,
        added: Mapping[str, Expression] | None = None,
    ) -> Runs:
        """Those of a transient, at shares of its step and tolerance, with signals ``added``."""
        runs = trial.finding and trial.finding.course.simulation
        assert isinstance(runs, Runs)
        reltol = self._reltol(trial.level)
        run = partial(self._run, reltol=max(reltol * tighter, min(reltol, _LEAST_RELTOL)))
        return runs.finer(run, fineness, added or {})

    def at_the_panels(self, traces: Traces) -> tuple[Array, Array]:
        volts = np.array([traces.of(tap.voltage) for tap in self.stage.taps])
        return volts, np.array([tap.sign * traces.of(tap.current) for tap in self.stage.taps])

    def returns_to_own_step(self, trial: Trial) -> bool:
        """It does if the deck's step, which seemed too fine, shows more than that of ``trial``."""
        schedule, found = self.schedule, trial.finding
        if not (schedule and found and schedule.is_loosened and schedule.own_step):
            return False
        if not needs_the_step(found, schedule.own_step / REFINEMENTS[trial.level][0]):
            return False
        self.schedule = schedule.with_own_step()
        return True

    def _transient(
        self, schedule: Schedule, level: int, needed: Collection[str], earlier: Trial | None
    ) -> Trial:
        plan, start = self._plan(schedule, level), self._kept_start(schedule)
        runs = self._runs(schedule, plan, level, start)
        runs.mark = start or 0.0
        found = own_run(runs, schedule, start)
        self.simulator = runs.first.simulator
        if not (schedule.kept or self.quick or found.is_cut_short):
            before = earlier.finding if earlier else None
            resumes = (
                runs.can_restart
                and earlier
                and before
                and before.is_continued
                and all(key in earlier.of_parts.keys() - needed for key in earlier.on_the_way)
            )
            try:
                found = steady_state(found, needed, before, bool(resumes))
            except ConvergenceError:
                if not (self._keeps_state and runs.can_restart):
                    raise
                self._keeps_state = False  # ngspice cannot go on from this circuit's state
                return self._transient(schedule, level, needed, earlier)
        self.unwatched = _unwatched(runs)
        if not self.quick:
            self.schedule = replace(schedule, step=runs.step)
        trial = self._trial_of(found, level, plan.step, start)
        if found.course.last.end.time <= schedule.stop:  # else the log's windows are longer too
            trial = replace(
                trial, readings=with_logged(trial.readings, self.stage.deck, runs.first.logged)
            )
        return trial

    def _runs(self, schedule: Schedule, plan: Run, level: int, start: float | None) -> Runs:
        light = max(self.at.profile.irradiance) if self.at.profile else self.at.irradiance
        panel = self.stage.model.uniform_at(light, self.at.tcell)
        watch = partial(Watch, self.stage, sum(self.stage.shares) * float(panel.key_points().pmp))
        has_periods = start is None or schedule.stop - start >= 2 * schedule.period
        run = partial(self._run, reltol=self._reltol(level))
        period = schedule.period if has_periods else 0.0
        return Runs(run, watch, plan, REFINEMENTS[level][0], period, self.timeout)

    def _trial_of(self, found: Finding, level: int, step: float, kept_from: float | None) -> Trial:
        assert self.span
        course, (start, end) = found.course, found.look.window
        steady = None
        if kept_from is not None and not found.is_cut_short:
            start, end = kept_from, course.last.end.time
        elif not found.is_cut_short:
            late = course.schedule.whole_within(end - self.span.start)
            start = max(start, end - late) if late and not found.look.cycle else start
            runaways = {
                row.measure
                for row, is_on in zip(course.rows, course.watched, strict=True)
                if not is_on
            }
            is_seen = found.is_settled or found.is_continued
            skips = course.skips if course.skipped else None
            period = course.schedule.period if course.schedule.period < self.span.stop else 0.0
            steady = (
                Steady(start, end, found.is_continued, period, runaways, skips) if is_seen else None
            )
        means = course.last.parts.means(start, end)

        def of_the_course(with_between: bool) -> Trial:
            own = self._trial(level, step, course.traces(with_between), (start, end), steady)
            return self.with_means(replace(own, peaks=course.peaks(with_between)), means)

        trial = of_the_course(True)
        on_the_way = (
            _differences(trial.values, of_the_course(False).values) if course.between else {}
        )
        steady_deck = (
            course.last.deck if found.is_continued and course.simulation.can_restart else ""
        )
        return replace(
            trial,
            waveforms=replace(trial.waveforms, period=course.schedule.fastest or found.look.cycle),
            finding=found,
            on_the_way=on_the_way,
            steady_deck=steady_deck,
            nodes=course.last.end.nodes,
        )

    def _trial(
        self,
        level: int,
        step: float,
        traces: Traces,
        window: tuple[float, float],
        steady: Steady | None,
    ) -> Trial:
        model, swept, lights = self.stage.model, self.stage.deck.swept, self._lights
        volts, amps = self.at_the_panels(traces)
        if swept:
            seen, waveforms, faults = read_sweep(
                traces.time, volts, amps, model, lights, swept.name
            )
        else:
            seen, waveforms, faults = read_run(traces.time, volts, amps, model, lights, window)
        if self.simulator:
            counted = traces.time >= (window[0] if self.span else -np.inf)
            for own, flowing, at in zip(volts[:, counted], amps[:, counted], lights, strict=True):
                faults += off_the_curve(own, flowing, model, at)
        brightest = volts[self.stage.shares.index(1.0)]
        voltage = seen.voltage if swept else mean(traces.time, brightest, *window)
        slope, side = slope_at(model, self.at, voltage)
        seen = replace(seen, dynamic_resistance=slope)
        if self.span:  # over the deck's own window, or a longer run would gain energy
            seen = replace(seen, seconds=self.span.stop - self._own_start())
        figures = seen.figures()
        if profile := self.at.profile:
            figures |= en50530.means(profile.ramps, ramp_efficiencies(waveforms, profile))
        signals = {f"v({node})": row for node, row in traces.nodes.items()}
        signals |= {
            f"i({one.element})": row for one, row in traces.currents.items() if not one.terminal
        }
        readings = read_measures(self.stage.deck, traces, self.span, steady)
        waveforms = replace(waveforms, signals=signals)
        return Trial(level, step, figures, readings, waveforms, faults, traces, seen, side)

    def _own_start(self) -> float:
        assert self.span
        usual, settle = 0.0 if self.at.profile else self.span.stop / 2, self.options.settle
        return max(usual if settle is None else settle, self.span.start)

    def _kept_start(self, schedule: Schedule) -> float | None:
        return self._own_start() if schedule.kept else None

    def _plan(self, schedule: Schedule, level: int) -> Run:
        quick_step = schedule.own_step if self.quick else None
        return Run(
            self.span,
            schedule.stop,
            quick_step or schedule.step * REFINEMENTS[level][0],
            finds_edges=not quick_step,
            shortest_pulse=schedule.shortest_pulse,
            unfollowed=() if schedule.kept else [one.period for one in schedule.too_slow],
            keeps_state=self._keeps_state,
        )

    def _reltol(self, level: int) -> float:
        # A DC run has no step, and is cheap to solve closely.
        tighter = REFINEMENTS[level][1] ** (1 if self.span else 6)
        reltol = self.stage.deck.options.numbers.get("reltol", USUAL_RELTOL)
        return max(reltol * tighter, min(reltol, _LEAST_RELTOL))


def _differences(
    values: Mapping[str, float | None], others: Mapping[str, float | None]
) -> dict[str, float]:
    """The values that differ, each with the share by which it does."""
    shares = {}
    for key, value in values.items():
        other = others.get(key)
        if value is None or other is None:
            shares[key] = float(value != other)
        else:
            shares[key] = abs(value - other) / max(abs(value), abs(other), 1e-300)
    return {key: share for key, share in shares.items() if share > _SAME}


def _unwatched(runs: Runs) -> str:
    if runs.first.simulator:
        return "Only the panel and the measured signals were watched until they settled."
    if runs.first.hidden:
        return (
            f"{runs.first.hidden[0].line} has a state that ngspice does not show, so the steady "
            "state was not tested with a kick."
        )
    if not runs.can_restart:
        return "ngspice cannot go on from this circuit's state, so that was not tested with a kick."
    return ""
