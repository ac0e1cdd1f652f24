"""Runs a case longer until it settles, and finer until its figures stop moving."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from pvspice.converter.figures import FIGURES, MEASURES
from pvspice.converter.requirements import Limit
from pvspice.model.errors import SimulatorError, SimulatorMissingError
from pvspice.model.notes import Kind, Note
from pvspice.model.units import engineering

from .time_step import REFINEMENTS
from .trials import Trial, Trials

_ALWAYS = {"power", "voltage", "current"}
# A .meas may differ between two runs by a share of itself, plus a floor of its signal.
_USUAL_SHARE, _PEAK_SHARE, _SIGNAL_FLOOR = 5e-3, 2e-2, 1e-4
_PANEL_NOISE, _SIGNAL_NOISE = 1e-12, 1e-9
_GROWTH = 4
_OPTIONAL_LEVEL = 2  # how far to refine for a figure that has no limit
_TIMEOUT_SHARE = 0.2  # what a run after the first two may be expected to take
_MOST_POINTS = 5e6


@dataclass
class Evidence:
    """The last run, and what is wrong with it.

    ``doubts`` are about all its figures, and ``unconfirmed`` about single ones.
    """

    trial: Trial
    doubts: list[str] = field(default_factory=list)
    unconfirmed: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def confirm(trials: Trials, limits: Sequence[Limit]) -> Evidence:
    needed = _ALWAYS | {limit.key for limit in limits}
    trial = trials.attempt(trials.span.stop if trials.span else 0.0, 0)
    moving: dict[str, str] | None = None  # until two runs of one length can be compared
    obstacle = ""
    while not trials.quick:
        if _is_too_short(trials, trial, needed):
            stop, level = min(_GROWTH * trial.stop, _longest(trials)), trial.level
            cost = stop / trial.stop
        elif trial.drift and not _kept(trials):
            if not _can_afford(trials, trial, _GROWTH):
                obstacle = "a longer run would take too long (`timeout`)"
            break  # no step would make up for that
        elif moving is None or _needs_refining(moving, needed, trial.level):
            stop, level = trial.stop, trial.level + 1
            if level == len(REFINEMENTS):
                break
            cost = REFINEMENTS[level - 1][0] / REFINEMENTS[level][0]
            if moving is not None and not _can_afford(trials, trial, cost):
                obstacle = "a finer run would take too long (`timeout`)"
                break
        else:
            break
        try:
            earlier, trial = trial, trials.attempt(stop, level)
        except SimulatorMissingError:
            raise
        except SimulatorError as error:
            obstacle = f"the next run failed. {error.message.rstrip('.')}"
            break
        moving = dict(_moving(earlier, trial, limits)) if stop == earlier.stop else None
    return _evidence(trials, trial, {} if trials.quick else moving, obstacle)


def _kept(trials: Trials) -> str:
    return trials.schedule.kept if trials.schedule else ""


def _longest(trials: Trials) -> float:
    return trials.schedule.longest if trials.schedule else 0.0


def _is_too_short(trials: Trials, trial: Trial, needed: set[str]) -> bool:
    """Whether it should be lengthened, and can be. Ripple with no limit gets one longer run."""
    if _kept(trials) or not trials.span or 1.5 * trial.stop > _longest(trials):
        return False
    extremes = set(trial.drifting_extremes)
    is_first = trial.stop == trials.span.stop
    is_moving = trial.drift or extremes & needed or (extremes and is_first)
    return bool(is_moving) and _can_afford(trials, trial, _GROWTH)


def _can_afford(trials: Trials, trial: Trial, cost: float) -> bool:
    is_quick_enough = cost * trial.seconds <= _TIMEOUT_SHARE * trials.timeout
    return is_quick_enough and cost * len(trial.waveforms.time) <= _MOST_POINTS


def _needs_refining(moving: dict[str, str], needed: set[str], level: int) -> bool:
    return bool(moving.keys() & needed) or (bool(moving) and level < _OPTIONAL_LEVEL)


def _moving(coarse: Trial, fine: Trial, limits: Sequence[Limit]) -> Iterator[tuple[str, str]]:
    """The figures that differ between two runs, or that are nearer to a limit than they differ."""
    before, after = _values(coarse), _values(fine)
    for key, (new, allowed) in after.items():
        old, name = before[key][0], key.removeprefix(MEASURES)
        if old is None or new is None:
            if old != new:
                yield key, f"{name} has a value at one time step, and none at another"
            continue
        change = abs(new - old)
        near = [one for one in limits if one.key == key and abs(new - one.value) < 2 * change]
        if change > allowed + (_PANEL_NOISE if key in FIGURES else _SIGNAL_NOISE):
            yield key, f"{name} still moves with the time step, from {old:.6g} to {new:.6g}"
        elif near:
            yield key, f"{name} moves from {old:.7g} to {new:.7g}, too near {near[0].text} to tell"


def _values(trial: Trial) -> dict[str, tuple[float | None, float]]:
    """Each figure, and by how much it may differ in another run."""
    volts, watts = abs(trial.figures["voltage_peak"]), trial.figures["available_power"]
    joules = watts * float(trial.waveforms.time[-1])
    sizes = {"V": volts, "W": watts, "A": watts / (volts or 1), "J": joules, "%": 100.0}
    found: dict[str, tuple[float | None, float]] = {}
    for name, value in trial.figures.items():
        tolerance, size = FIGURES[name].tolerance, sizes.get(FIGURES[name].unit, 0.0)
        found[name] = (value, tolerance.share * abs(value) + tolerance.floor * size)
    for name, reading in trial.readings.items():
        share = _PEAK_SHARE if reading.is_peak else _USUAL_SHARE
        allowed = share * abs(reading.value or 0.0) + _SIGNAL_FLOOR * reading.size
        found[MEASURES + name] = (reading.value, allowed if reading.size else float("inf"))
    return found


def _evidence(
    trials: Trials, trial: Trial, moving: dict[str, str] | None, obstacle: str
) -> Evidence:
    found = Evidence(trial, list(trial.faults), dict(moving or {}))
    own_stop = trials.span.stop if trials.span else 0.0
    kept, drifting = _kept(trials), trial.drift
    length = engineering(trial.stop, "s")
    because = f"; {obstacle}" if obstacle else ""
    if drifting and not kept:
        found.doubts.append(
            f"It has not settled in {length}: {drifting}{because}. Lengthen .tran, start nearer to "
            "the steady state with .ic, or choose the window with `settle`."
        )
    elif moving is None:
        found.doubts.append(f"No run with a smaller time step confirms its results{because}.")
    elif main := [text for key, text in moving.items() if key in _ALWAYS]:
        found.doubts.append(f"It is not confirmed: {main[0]}{because}.")
    if trial.stop > own_stop:
        own = "; its .meas cards keep their times" if trial.readings else ""
        found.notes.append(
            f"The run was lengthened from {engineering(own_stop, 's')} to {length}{own}."
        )
    if drifting and kept and not trials.at.profile:
        text = f"It has not settled: {drifting}. The window was kept, as {kept}."
        found.notes.append(Note(text, Kind.CAVEAT))
    if not drifting:
        for name in trial.drifting_extremes:
            found.unconfirmed[name] = "the panel's ripple has not settled"
    return found
