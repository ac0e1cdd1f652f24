"""A case's runs in ngspice."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from pvspice.converter.results import Condition
from pvspice.model.errors import ConvergenceError, OutOfTimeError, PvspiceError
from pvspice.model.physics.numerics import Array
from pvspice.netlist.ngspice.states import Restart
from pvspice.netlist.ngspice.writer import Run
from pvspice.simulation.failures import Cause, UnsolvedError
from pvspice.simulation.run import run_by_name, run_within
from pvspice.simulation.worker.outcome import Allowance
from pvspice.validation.failure_message import blamed

from .ngspice_deck import Prepared, Settings, prepare
from .runs import Outcome
from .stage import Stage
from .trials import RunOptions, Trials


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


_SEARCH = 5.0  # s for one solver to find an operating point: ngspice can search for ever
_PATIENT = {"itl1": 500, "itl4": 100}
_SOLVERS = (
    Solver(),
    Solver(_PATIENT, gear=True, noise=1e-9),
    Solver({**_PATIENT, "vntol": 1e-4}, gear=True, noise=1e-6),
    Solver(_PATIENT, gear=True, noise=1e-7, plain=True),
)
_VALUES_IN_A_PIECE, _VALUES_IN_A_RUN = 6e6, 2e8  # the second, where a run cannot be cut
_VALUES_WITH_PARTS, _MOST_PARTS = 1.2e8, 500
_CLOSELY = 1e-6
_FEWEST_POINTS = 5000
_STALLED_STEP, _STALLED_POINTS = 1e-3, 1e9  # of the largest step, and to the run's end


class NgspiceTrials(Trials):
    def __init__(self, stage: Stage, at: Condition, options: RunOptions) -> None:
        super().__init__(stage, at, options)
        self._first_solver = 0

    def _run(self, plan: Run, seconds: float, reltol: float) -> Outcome:
        return self._solved(plan, seconds, reltol, Settings())

    def small_signal(self, plan: Run, guesses: Mapping[str, float], ac: str = "") -> Outcome:
        """Its operating point, or with ``ac`` the phasors over the frequency."""
        first = self._first_solver
        try:
            return self._solved(plan, self.timeout, _CLOSELY, Settings(guesses=guesses, ac=ac))
        finally:
            self._first_solver = first

    def _solved(self, plan: Run, seconds: float, reltol: float, settings: Settings) -> Outcome:
        """A solver that has failed where another has not is not tried again for this case."""
        index, deadline = self._first_solver, time.monotonic() + seconds
        while True:
            prepared = self._prepared(plan, reltol, _SOLVERS[index], settings)
            if not (plan.restart or plan.added or plan.is_small_signal):
                self.deck = prepared.saved
            is_last = index == len(_SOLVERS) - 1
            is_a_point = not (plan.transient or self.stage.deck.swept or settings.ac)
            is_hasty = is_a_point and not is_last and seconds > _SEARCH
            try:
                if plan.transient:
                    outcome = self._piece(prepared, plan, max(deadline - time.monotonic(), 1e-3))
                else:
                    outcome = self._without_time(prepared, _SEARCH if is_hasty else seconds)
            except PvspiceError as error:
                is_stuck = is_hasty and isinstance(error, OutOfTimeError)
                if is_last or not (is_stuck or isinstance(error, ConvergenceError)):
                    raise blamed(error, prepared.writer.origins) from None
                index += 1
            else:
                self._first_solver = index
                return outcome

    def _without_time(self, prepared: Prepared, seconds: float) -> Outcome:
        rows = run_by_name(prepared.job, seconds, self.options.cancel)
        if "frequency" in rows:
            rows = {name: np.ascontiguousarray(row).view(complex) for name, row in rows.items()}
            return Outcome(prepared.traces_of(rows, rows["frequency"].real))
        nodes = {name: float(row[-1]) for name, row in rows.items() if name.startswith(("n_", "x"))}
        end = Restart(0.0, {name: one for name, one in nodes.items() if "#" not in name}, {}, {})
        return replace(self._outcome(prepared, rows, None), end=end)

    def _outcome(
        self, prepared: Prepared, rows: Mapping[str, Array], time: Array | None
    ) -> Outcome:
        traces = prepared.traces_of(rows, time)
        flows = prepared.meter.flows(rows, len(traces.time)) if prepared.meter else {}
        return Outcome(self.with_shown(traces, flows), flows=flows)

    def _piece(self, prepared: Prepared, plan: Run, seconds: float) -> Outcome:
        """As much of the run as fits the memory and the time."""
        memory, can_restart = prepared.writer.memory, prepared.writer.can_restart
        values = _VALUES_IN_A_PIECE if can_restart else _VALUES_IN_A_RUN
        allowance = Allowance(max(round(values / prepared.vector_count), _FEWEST_POINTS), seconds)
        rows, is_whole = run_within(prepared.job, allowance, self.options.cancel)
        rows["time"] = rows["time"] * plan.pace
        if not is_whole:
            _check_pace(rows["time"], plan)
            count = _up_to_a_quiet_point(rows["time"])
            rows = {name: row[:count] for name, row in rows.items()}
        states = [] if self.at.profile else memory.states()
        return replace(
            self._outcome(prepared, rows, rows["time"]),
            states={one: one.values(rows) for one in states},
            end=memory.restart(rows, plan.origin) if can_restart else None,
            is_whole=is_whole,
            deck=prepared.saved,
            hidden=memory.hidden,
        )

    def _prepared(self, plan: Run, reltol: float, solver: Solver, settings: Settings) -> Prepared:
        own = self.stage.deck.options
        options = {**solver.options, **own.numbers}
        if solver.plain:
            plan = replace(plan, finds_edges=False)
        else:
            options["reltol"] = reltol
        if solver.noise:
            floor = solver.noise * self.stage.model.at().key_points().isc
            options["abstol"] = max(options.get("abstol", 0.0), floor)
        options.pop("maxstep", None)
        gear = own.gear or solver.gear or plan.is_damped
        settings = replace(settings, options=options, gear=gear, starts_high=not solver.plain)
        settings = replace(
            settings, has_shunts=self.options.is_about_the_converter and not solver.plain
        )
        if not plan.measures_parts:
            return prepare(self.stage, self.at, plan, settings)
        is_small = len(self.stage.network.parts) <= _MOST_PARTS
        if not plan.is_small_signal and (is_small or self.options.is_about_the_converter):
            prepared = prepare(self.stage, self.at, plan, replace(settings, measures_parts=True))
            values = prepared.vector_count * plan.stop / (plan.long_step or plan.step)
            if prepared.writer.can_restart or values < _VALUES_WITH_PARTS:
                return prepared
        return prepare(self.stage, self.at, plan, replace(settings, has_ammeters=True))


def _check_pace(moments: Array, plan: Run) -> None:
    """A switch that chatters makes ngspice creep on for ever, with no complaint."""
    if len(moments) < _FEWEST_POINTS:
        return
    recent = moments[len(moments) // 2 :]
    step = float(recent[-1] - recent[0]) / len(recent)
    if step < _STALLED_STEP * plan.step and plan.stop - recent[-1] > _STALLED_POINTS * step:
        text = f"it stalls at {plan.origin + recent[-1]:.4g} s, as where a switch has no hysteresis"
        raise UnsolvedError(Cause(text, ()))


def _up_to_a_quiet_point(moments: Array) -> int:
    """The longest of the last steps is far from any edge."""
    first = len(moments) * 19 // 20
    steps = np.diff(moments[first:])
    return (
        first + int(np.minimum(steps[:-1], steps[1:]).argmax()) + 2
        if len(steps) > 1
        else len(moments)
    )
