"""Run a deck at every condition, side by side."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from typing import TypeVar

from pvspice.converter.figures import MEASURES
from pvspice.converter.requirements import Limit
from pvspice.converter.results import CaseResult, Progress
from pvspice.model.errors import NetlistError, SimulatorError, SimulatorMissingError
from pvspice.model.notes import Kind, Note
from pvspice.simulation.pool import POOL

from .confirmation import Evidence, confirm
from .meas_cards import Reading
from .score import ramp_efficiencies
from .trials import Trials

Result = TypeVar("Result")
_BRIGHT = 0.5  # of the rated irradiance
_NEXT_TO_NOTHING = 3.0  # % of the available power


def run_case(trials: Trials, limits: Sequence[Limit]) -> CaseResult:
    own_limits = [limit for limit in limits if limit.applies_to(trials.at)]
    try:
        return _judged(trials, confirm(trials, own_limits), own_limits)
    except SimulatorMissingError:
        raise
    except (SimulatorError, NetlistError) as error:  # which may be of this condition alone
        trials.error = error
        return CaseResult(trials.at, trials.deck, error=error.message)


def side_by_side(
    tasks: Sequence[Callable[[], Result]],
    jobs: int,
    progress: Progress | None,
    every: float | None = None,
) -> list[Result]:
    """``progress`` is told of each task that ends, and also ``every`` so many seconds."""
    tell = progress or (lambda *_: None)
    with ThreadPoolExecutor(jobs) as threads:
        futures = [threads.submit(task) for task in tasks]
        try:
            running, done = set(futures), 0
            while running:
                ended, running = wait(running, every, FIRST_COMPLETED)
                if not ended:
                    tell(done, len(futures))
                for future in ended:
                    future.result()
                    done += 1
                    tell(done, len(futures))
        except BaseException as error:
            threads.shutdown(wait=False, cancel_futures=True)
            if isinstance(error, KeyboardInterrupt):  # the threads wait on their workers
                POOL.close()
            raise
    return [future.result() for future in futures]


def _without_noise(reading: Reading) -> float | None:
    """The peak-to-peak of a steady signal is 0, and not its last bit."""
    is_noise = reading.is_peak and reading.value and abs(reading.value) < 1e-12 * reading.size
    return 0.0 if is_noise else reading.value


def _idle_panel(trials: Trials, figures: Mapping[str, float]) -> list[Note]:
    """A panel in the wrong place, or the wrong way round, meets most limits."""
    share = figures.get("tracking_efficiency_pct")
    is_bright = trials.at.irradiance >= _BRIGHT * trials.stage.model.reference_irradiance
    if share is None or share >= _NEXT_TO_NOTHING or not is_bright:
        return []
    text = (
        f"The panel gives next to nothing: {share:.2g} % of its available power, at "
        f"{figures['voltage']:.3g} V. Check what it replaced (`replace`), and which way round."
    )
    return [Note(text, Kind.CAVEAT)]


def _judged(trials: Trials, evidence: Evidence, limits: Sequence[Limit]) -> CaseResult:
    """A limit is judged only on a figure that can be trusted, unless it is clearly broken."""
    at = trials.at
    trial, doubts, notes = evidence.trial, list(evidence.doubts), list(evidence.notes)
    measures = {name: _without_noise(reading) for name, reading in trial.readings.items()}
    untrusted, limited = set(evidence.unconfirmed), {limit.key for limit in limits}
    for name, reading in trial.readings.items():
        if reading.is_outside:
            doubts.append(f".meas {name} cannot be trusted: {reading.problem}.")
            untrusted.add(MEASURES + name)
        elif reading.problem:
            notes.append(f".meas {name} has no value: {reading.problem}.")
        elif reading.final is not None:
            text = (
                f".meas {name} keeps its time, before the circuit has settled. In the steady "
                f"state its signal is {reading.final:.4g}; FROM= and TO= would measure there."
            )
            notes.append(Note(text, Kind.CAVEAT))
    notes += _idle_panel(trials, trial.figures)
    for key, reason in evidence.unconfirmed.items() if not evidence.doubts else ():
        if key in limited:
            doubts.append(f"Not confirmed: {reason}.")
        elif not (key == "voltage_ripple_pct" and "voltage_ripple" in untrusted):  # said already
            notes.append(f"Not confirmed: {reason}.")
    breaches = (
        limit.breach(measures if limit.is_measure else trial.figures)
        for limit in limits
        if limit in evidence.clearly_broken or not (evidence.doubts or limit.key in untrusted)
    )
    return CaseResult(
        at,
        trial.deck,
        trial.figures,
        measures,
        tuple(filter(None, breaches)),
        notes=tuple(dict.fromkeys(notes)),
        waveforms=trial.waveforms,
        doubts=tuple(dict.fromkeys(doubts)),
        unconfirmed=tuple(sorted(untrusted)),
        step=trial.step or None,
        steady_deck=trial.steady_deck,
        ramp_efficiencies=ramp_efficiencies(trial.waveforms, at.profile) if at.profile else (),
    )
