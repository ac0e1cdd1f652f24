"""Run every controller in every case, and judge the figures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pvspice.converter.requirements import Limit
from pvspice.converter.results import CaseResult, Condition, Progress
from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.notes import Kind, Note
from pvspice.model.profile import Profile
from pvspice.model.units import engineering

from .controllers import Controller
from .plant import Plant
from .score import KEPT_CALLS, Score
from .workers import Failure, Run, Workers

_DURATION, _FEWEST_CALLS, _MOST_CALLS = 60.0, 2000, 200_000  # of a steady case
_GROWTH, _LONGEST = 4, 16  # times the first run
_SETTLED = 0.2  # points of efficiency between the window's halves
_STEPS_OF_A_CASE = 100  # for the progress


@dataclass(frozen=True)
class Timing:
    """In s. ``duration`` is that of a steady case, and ``timeout`` is for one call."""

    duration: float | None
    settle: float | None
    timeout: float

    @property
    def is_given(self) -> bool:
        return self.duration is not None or self.settle is not None


def run_controllers(
    cases: Sequence[tuple[Controller, Condition]],
    model: Model,
    plant: Plant,
    timing: Timing,
    limits: Sequence[Limit],
    jobs: int,
    progress: Progress | None,
) -> list[CaseResult]:
    usual = min(max(_DURATION, _FEWEST_CALLS / plant.rate), _MOST_CALLS / plant.rate)
    first = timing.duration or max(usual, 2 * (timing.settle or 0))
    workers, results = Workers(jobs, timing.timeout), dict[int, CaseResult]()
    numbers: dict[Run, int] = {}

    def start(number: int, duration: float) -> None:
        controller, at = cases[number]
        profile = at.profile or Profile((0, duration), (at.irradiance,) * 2, (at.tcell,) * 2)
        run = Run(controller, at.panel or model, profile, plant, _window(at, profile, timing))
        numbers[run] = number
        workers.waiting.append(run)

    def tell(in_hand: float) -> None:
        if progress:
            done = int(_STEPS_OF_A_CASE * (len(results) + in_hand))
            progress(done, _STEPS_OF_A_CASE * len(cases))

    for number in range(len(cases)):
        start(number, first)
    for run, outcome in workers.outcomes(tell):
        number, duration = numbers.pop(run), run.profile.duration
        at = cases[number][1]
        if isinstance(outcome, Failure):
            if outcome.while_loading:
                message = f"{run.controller.name} cannot be loaded: {outcome.reason}."
                raise InputError(message, "controller")
            results[number] = CaseResult(at, "", error=outcome.reason)
        elif _is_drifting(at, outcome) and not timing.is_given and duration < _LONGEST * first:
            start(number, _GROWTH * duration)
        else:
            results[number] = _judged(at, outcome, plant, timing, limits)
            if not at.profile and duration > first:
                note = f"The run was lengthened from {first:g} to {duration:g} s."
                results[number] = replace(results[number], notes=(*results[number].notes, note))
    return [results[number] for number in range(len(cases))]


def _window(at: Condition, profile: Profile, timing: Timing) -> float:
    if timing.settle is None:
        return 0.0 if at.profile else profile.duration / 2
    if timing.settle >= profile.duration:
        message = f"--settle is {timing.settle:g} s, but the run ends at {profile.duration:g} s."
        raise InputError(message, "settle")
    return timing.settle


def _is_drifting(at: Condition, score: Score) -> bool:
    return not at.profile and abs(score.drift()) > _SETTLED


def _judged(
    at: Condition, score: Score, plant: Plant, timing: Timing, limits: Sequence[Limit]
) -> CaseResult:
    figures, notes, doubts = score.figures(), _remarks(score, plant), []
    if _is_drifting(at, score):
        text = (
            f"It has not settled in {score.end:g} s: the efficiency moves by "
            f"{abs(score.drift()):.2g} points within the window."
        )
        if timing.is_given:
            notes.append(Note(text, Kind.CAVEAT))
        else:
            doubts.append(f"{text} Choose the window with --duration and --settle.")
    if (calls := (score.end - score.settle) * plant.rate) < KEPT_CALLS:
        text = f"The controller is called only {calls:.0f} times within the window (--rate)."
        notes.append(Note(text, Kind.CAVEAT))
    breaches = (
        f"it never reaches the peak, which fails {limit.text}"
        if limit.name == "time_to_peak" and score.time_to_peak is None
        else limit.breach(figures)
        for limit in limits
        if limit.applies_to(at) and not doubts
    )
    return CaseResult(
        at,
        "",
        figures,
        broken=tuple(filter(None, breaches)),
        notes=tuple(notes),
        waveforms=score.waveforms(),
        doubts=tuple(doubts),
        step=1 / plant.rate,
        ramp_efficiencies=score.ramp_efficiencies(),
    )


def _remarks(score: Score, plant: Plant) -> list[str]:
    """The usual slips in units and ranges."""
    low, high, found = score.command.low, score.command.high, []
    returned = f"The controller returned {low:.4g} to {high:.4g}"
    if plant.output == "duty" and (low < 0 or high > 1):
        found.append(f"{returned}, and a duty is limited to between 0 and 1.")
    elif low < 0:
        found.append(f"{returned}, and a value below 0 counts as 0.")
    elif plant.output == "voltage" and high <= 1 < score.highest_voltage / 3:
        found.append(f"{returned}, which was taken as volts. For a duty, add --output duty.")
    for name, unit, reached, limit in (
        ("voltage", "V", score.voltage.high, plant.voltage_range),
        ("current", "A", score.highest_current, plant.current_range),
    ):
        if limit and reached > limit:
            found.append(
                f"The {name} reaches {engineering(reached, unit)}, beyond the ADC's range of "
                f"{engineering(limit, unit)} (--{name}-range)."
            )
    return found
