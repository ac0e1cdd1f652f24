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
STEPS_OF_A_CASE = 100  # for the progress


@dataclass(frozen=True)
class Timing:
    """In s. ``duration`` is that of a steady case, and ``timeout`` is for one call."""

    duration: float | None
    settle: float | None
    timeout: float

    @property
    def is_given(self) -> bool:
        return self.duration is not None or self.settle is not None


@dataclass(frozen=True, kw_only=True)
class TrackerCase:
    controller: Controller
    at: Condition
    model: Model
    plant: Plant
    timing: Timing
    limits: Sequence[Limit]

    def __post_init__(self) -> None:
        settle, end = self.timing.settle, self.first_duration
        if settle is not None and settle >= end:
            raise InputError(f"`settle` is {settle:g} s, but the run ends at {end:g} s.", "settle")

    @property
    def first_duration(self) -> float:
        if self.at.profile:
            return self.at.profile.duration
        usual = min(max(_DURATION, _FEWEST_CALLS / self.plant.rate), _MOST_CALLS / self.plant.rate)
        return self.timing.duration or max(usual, 2 * (self.timing.settle or 0))

    def run(self, duration: float) -> Run:
        at, settle = self.at, self.timing.settle
        profile = at.profile or Profile((0, duration), (at.irradiance,) * 2, (at.tcell,) * 2)
        if settle is None:
            settle = 0.0 if at.profile else duration / 2
        model = at.panel or self.model
        return Run(self.controller, model, profile, self.plant, settle, self.timing.timeout)


def run_controllers(
    cases: Sequence[TrackerCase], jobs: int, progress: Progress | None
) -> list[CaseResult]:
    workers, results = Workers(jobs), dict[int, CaseResult]()
    numbers: dict[Run, int] = {}

    def start(number: int, duration: float) -> None:
        run = cases[number].run(duration)
        numbers[run] = number
        workers.waiting.append(run)

    def tell(in_hand: float) -> None:
        if progress:
            done = int(STEPS_OF_A_CASE * (len(results) + in_hand))
            progress(done, STEPS_OF_A_CASE * len(cases))

    for number, case in enumerate(cases):
        start(number, case.first_duration)
    for run, outcome in workers.outcomes(tell):
        number, duration = numbers.pop(run), run.profile.duration
        case = cases[number]
        may_grow = not case.timing.is_given and duration < _LONGEST * case.first_duration
        if isinstance(outcome, Failure):
            if outcome.while_loading:
                message = f"{run.controller.name} cannot be loaded: {outcome.reason}."
                raise InputError(message, "controller")
            results[number] = CaseResult(case.at, "", error=outcome.reason)
        elif may_grow and _is_drifting(case.at, outcome):
            start(number, _GROWTH * duration)
        else:
            results[number] = _judged(case, outcome)
    return [results[number] for number in range(len(cases))]


def try_loading(cases: Sequence[TrackerCase]) -> None:
    """Refuses a controller that cannot be loaded, at the cost of one call of each."""
    for case in {case.controller.name: case for case in cases}.values():
        timing = Timing(1 / case.plant.rate, None, case.timing.timeout)
        at = replace(case.at, profile=None)
        run_controllers([replace(case, at=at, timing=timing, limits=())], 1, None)


def _is_drifting(at: Condition, score: Score) -> bool:
    return not at.profile and abs(score.drift()) > _SETTLED


def _judged(case: TrackerCase, score: Score) -> CaseResult:
    at, plant = case.at, case.plant
    figures, notes, doubts = score.figures(), _remarks(score, plant), []
    if _is_drifting(at, score):
        text = (
            f"It has not settled in {score.end:g} s: the efficiency moves by "
            f"{abs(score.drift()):.2g} points within the window."
        )
        if case.timing.is_given:
            notes.append(Note(text, Kind.CAVEAT))
        else:
            doubts.append(f"{text} Choose the window with `duration` and `settle`.")
    if (calls := (score.end - score.settle) * plant.rate) < KEPT_CALLS:
        text = f"The controller is called only {calls:.0f} times within the window (`rate`)."
        notes.append(Note(text, Kind.CAVEAT))
    if score.end > case.first_duration:
        notes.append(f"The run was lengthened from {case.first_duration:g} to {score.end:g} s.")
    breaches = (
        f"it never reaches the peak, which fails {limit.text}"
        if limit.name == "time_to_peak" and score.time_to_peak is None
        else limit.breach(figures)
        for limit in case.limits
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
        found.append(f"{returned}, which was taken as volts. For a duty, add `output=duty`.")
    for name, unit, reached, limit in (
        ("voltage", "V", score.voltage.high, plant.voltage_range),
        ("current", "A", score.highest_current, plant.current_range),
    ):
        if limit and reached > limit:
            found.append(
                f"The {name} reaches {engineering(reached, unit)}, beyond the ADC's range of "
                f"{engineering(limit, unit)} (`{name}_range`)."
            )
    return found
