"""Run a deck at every condition, side by side."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from typing import TypeVar

from pvspice.converter.figures import MEASURES, OF_A_CIRCUIT, Of, figures_of
from pvspice.converter.requirements import Limit
from pvspice.converter.results import CaseResult, Progress
from pvspice.model.errors import NetlistError, SimulatorError, SimulatorMissingError
from pvspice.model.notes import Kind, Note
from pvspice.simulation.pool import POOL

from .confirmation import Evidence, confirm
from .loop.judging import add_small_signals
from .margins import GAIN_MARGIN
from .meas_cards import Reading
from .part_remarks import doubt_about_the_load, of_the_account, start_up_caveats, why_missing
from .plots import with_plots
from .score import ramp_efficiencies
from .trials import Trial, Trials

Result = TypeVar("Result")
_BRIGHT = 0.5  # of the rated irradiance
_NEXT_TO_NOTHING = 3.0  # % of the available power


def run_case(trials: Trials, limits: Sequence[Limit]) -> CaseResult:
    own_limits = [limit for limit in limits if limit.applies_to(trials.at)]
    needed = {limit.key for limit in own_limits}
    if trials.at.share and any(limit.key in figures_of(Of.LOAD_SHARES) for limit in limits):
        needed.add("efficiency_pct")
    try:
        evidence = confirm(trials, own_limits, needed)
        add_small_signals(evidence, trials, own_limits)
        return _judged(trials, evidence, own_limits, needed)
    except SimulatorMissingError:
        raise
    except (SimulatorError, NetlistError) as error:  # which may be of this condition alone
        trials.error = error
        return CaseResult(trials.at, trials.deck, error=error.message, log=trials.failed_log)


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


def _on_the_measures(readings: Mapping[str, Reading]) -> tuple[dict[str, str], list[str]]:
    """The doubt about each that cannot be trusted, and notes on the others."""
    doubts, notes = {}, list[str]()
    for name, reading in readings.items():
        if reading.is_outside:
            doubts[MEASURES + name] = f".meas {name} cannot be trusted: {reading.problem}."
        elif reading.problem:
            notes.append(f".meas {name} has no value: {reading.problem}.")
        elif reading.final is not None:
            text = (
                f".meas {name} keeps its time, before the circuit has settled. In the steady "
                f"state its signal is {reading.final:.4g}; FROM= and TO= would measure there."
            )
            notes.append(Note(text, Kind.CAVEAT))
    return doubts, notes


def _told(
    unconfirmed: Mapping[str, str], needed: Collection[str], trial: Trial
) -> tuple[list[str], list[str]]:
    """As doubts where a verdict rests on the figure, and else as notes."""
    # A part's figure has its mark in the tables, and a missing margin has a caveat.
    quiet = {*trial.of_parts, *figures_of(Of.CIRCUIT), *figures_of(Of.LOOP).keys() - trial.figures}
    if "voltage_ripple" in unconfirmed:
        quiet.add("voltage_ripple_pct")
    texts = {key: f"Not confirmed: {reason}." for key, reason in unconfirmed.items()}
    doubts = [text for key, text in texts.items() if key in needed]
    return doubts, [text for key, text in texts.items() if key not in {*needed, *quiet}]


def _judged(
    trials: Trials, evidence: Evidence, limits: Sequence[Limit], needed: Collection[str]
) -> CaseResult:
    """A limit is judged only on a figure that can be trusted, unless it is clearly broken."""
    at, trial, stage, loop = trials.at, evidence.trial, trials.stage, evidence.loop
    account, values = trial.account, trial.figures | trial.of_parts
    measures = {name: _without_noise(reading) for name, reading in trial.readings.items()}
    of_the_converter = [*figures_of(*OF_A_CIRCUIT), *(x.key for x in limits if x.is_of_a_part)]
    absent = [key for key in of_the_converter if key in needed and key not in values]
    of_a_wrong_load = doubt_about_the_load(account, stage)
    unconfirmed = {key: why_missing(key, account) for key in absent}
    unconfirmed |= evidence.unconfirmed | of_a_wrong_load
    clearly_broken = [one for one in evidence.clearly_broken if one.key not in of_a_wrong_load]
    doubts, said = _told({} if evidence.doubts else unconfirmed, needed, trial)
    outside, on_the_measures = _on_the_measures(trial.readings)
    could_add_shunts = not (trials.options.is_about_the_converter or trials.simulator)
    notes = [*evidence.notes, *on_the_measures, *_idle_panel(trials, trial.figures)]
    notes += [*of_the_account(account, stage, could_add_shunts), *said]
    untrusted = unconfirmed.keys() | outside.keys()
    breaches = {
        limit: limit.breach(measures if limit.is_measure else values)
        for limit in limits
        if limit in clearly_broken or not (evidence.doubts or limit.key in untrusted)
    }
    broken = [limit for limit, text in breaches.items() if text]
    notes += start_up_caveats([one for one in limits if one not in broken], values, untrusted)
    of_parts = untrusted & trial.of_parts.keys()
    return CaseResult(
        at,
        trial.deck,
        trial.figures,
        measures,
        tuple(filter(None, breaches.values())),
        notes=tuple(dict.fromkeys(notes)),
        waveforms=with_plots(trial.waveforms, trial.traces, stage, trials.options.plotted, broken),
        doubts=tuple(dict.fromkeys([*evidence.doubts, *outside.values(), *doubts])),
        unconfirmed=tuple(sorted(untrusted - (of_parts - set(needed)))),
        step=trial.step or None,
        steady_deck=trial.steady_deck,
        ramp_efficiencies=ramp_efficiencies(trial.waveforms, at.profile) if at.profile else (),
        parts=account.parts,
        unconfirmed_parts=tuple(sorted(of_parts)),
        signal_parts=account.signals,
        losses=account.losses,
        supplies=account.supplies,
        imbalance=account.imbalance,
        side=trial.side,
        loop=loop.response if loop else None,
        ac=evidence.ac,
        lower_bounds=(GAIN_MARGIN,) if loop and loop.is_a_bound else (),
    )
