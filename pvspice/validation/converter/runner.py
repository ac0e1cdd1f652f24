"""Run a deck at every condition, side by side."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from pvspice.model.errors import NetlistError, SimulatorError, SimulatorMissingError
from pvspice.simulation.cards import blame
from pvspice.simulation.pool import POOL
from pvspice.simulation.run import run_measured

from .figures import read_run
from .limits import Limit
from .placing import Stage
from .results import WEIGHTINGS, CaseResult, Condition

Progress = Callable[[int, int], object]


def run_cases(
    stage: Stage,
    conditions: Sequence[Condition],
    limits: Sequence[Limit],
    *,
    settle: float | None,
    jobs: int,
    timeout: float,
    progress: Progress | None,
) -> list[CaseResult]:
    rejections: list[NetlistError] = []

    def run_case(at: Condition) -> CaseResult:
        where = f"profile {at.profile.name}" if at.profile else f"{at.irradiance:g}, {at.tcell:g} C"
        title = f"{stage.deck.name} with {stage.model.title[:60]} at {where}, as pvspice ran it"
        job = stage.job(title, at.irradiance, at.tcell, at.profile)
        try:
            data, printed = run_measured(job, timeout)
        except SimulatorMissingError:
            raise
        except SimulatorError as error:
            return CaseResult(at, job.deck, error=error.message)
        except NetlistError as error:  # which may be of this condition alone
            rejections.append(blame(error, stage.cards))
            return CaseResult(at, job.deck, error=rejections[-1].message)
        figures, waveforms, notes = read_run(data, len(stage.sockets), stage.model, at, settle)
        measures = {name: printed.get(name) for name in stage.deck.measure_names}
        if failed := [name for name, value in measures.items() if value is None]:
            notes.append(f"ngspice gave no value for .meas {', '.join(failed)}.")
        breaches = (
            limit.breach(measures if limit.is_measure else figures)
            for limit in limits
            if not limit.is_weighted
        )
        broken = tuple(filter(None, breaches))
        return CaseResult(at, job.deck, figures, measures, broken, "", tuple(notes), waveforms)

    with ThreadPoolExecutor(jobs) as threads:
        futures = [threads.submit(run_case, at) for at in conditions]
        try:
            for done, future in enumerate(as_completed(futures), 1):
                future.result()
                if progress:
                    progress(done, len(futures))
        except BaseException as error:
            threads.shutdown(wait=False, cancel_futures=True)
            if isinstance(error, KeyboardInterrupt):  # the threads wait on their workers
                POOL.close()
            raise
    if len(rejections) == len(conditions):
        raise rejections[0]
    return [future.result() for future in futures]


def weighted_efficiencies(cases: Sequence[CaseResult]) -> dict[str, float]:
    """Each is left out unless all its cases ran."""
    by_share = {
        case.condition.share: case.figures["tracking_efficiency_pct"]
        for case in cases
        if "tracking_efficiency_pct" in case.figures
    }
    return {
        name: sum(weight * by_share[share] for share, weight in weights.items())
        for name, weights in WEIGHTINGS.items()
        if set(weights) <= set(by_share)
    }
