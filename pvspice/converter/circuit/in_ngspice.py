"""A case's runs in ngspice."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from pvspice.converter.results import Condition
from pvspice.model.errors import ConvergenceError, OutOfTimeError, PvspiceError
from pvspice.netlist.ngspice.writer import Run
from pvspice.simulation.run import run
from pvspice.validation.failure_message import blamed

from .stage import Prepared, Stage
from .trials import Outcome, RunOptions, Trials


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


class NgspiceTrials(Trials):
    def __init__(self, stage: Stage, at: Condition, options: RunOptions) -> None:
        super().__init__(stage, at, options)
        self._solvers = list(_SOLVERS)

    def _run(self, plan: Run, reltol: float) -> Outcome:
        """A solver that has failed is not tried again for this case."""
        while True:
            prepared = self._prepared(plan, reltol, self._solvers[0])
            self.deck = prepared.saved
            is_last = len(self._solvers) == 1
            is_hasty = self.stage.deck.analysis == "op" and not is_last and self.timeout > _SEARCH
            try:
                (data,) = run(
                    [prepared.job], _SEARCH if is_hasty else self.timeout, self.options.cancel
                )
                return Outcome(prepared.traces(data))
            except PvspiceError as error:
                is_stuck = is_hasty and isinstance(error, OutOfTimeError)
                if is_last or not (is_stuck or isinstance(error, ConvergenceError)):
                    raise blamed(error, prepared.writer.origins) from None
                del self._solvers[0]

    def _prepared(self, plan: Run, reltol: float, solver: Solver) -> Prepared:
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
        return self.stage.prepare(self.at, plan, options, own.gear or solver.gear, not solver.plain)
