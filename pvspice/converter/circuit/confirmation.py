"""Runs a case finer until its figures stop moving, and says what is left in doubt."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace

from pvspice.converter.figures import FIGURES, MEASURES, figure_named
from pvspice.converter.requirements import Limit
from pvspice.converter.results import Response
from pvspice.model.errors import SimulatorError, SimulatorMissingError
from pvspice.model.notes import Kind, Note
from pvspice.model.units import engineering

from .close_up import PEAKS, close_ups, worth_a_close_up
from .margins import Loop
from .steady.finding import Finding
from .steady.remarks import remarks, what_moves, why_unsettled
from .steady.schedule import REFINEMENTS
from .trials import Trial, Trials

_ALWAYS = {"power", "voltage", "current"}
_OF_THE_BALANCE = ("loss", "efficiency_pct", "overall_efficiency_pct")
_STARTUP = ".startup_"
_OF_THE_LOSSES = {"loss", "supply_power"}
_OF_THE_PANEL_ALONE = {"available_power", "available_energy"}
# A .meas may differ between two runs by a share of itself, plus a floor of its signal.
_USUAL_SHARE, _PEAK_SHARE, _SIGNAL_FLOOR = 5e-3, 2e-2, 1e-4
_PANEL_NOISE, _SIGNAL_NOISE = 1e-12, 1e-9
_BALANCE_OF_A_CASE, _BALANCE_OF_A_LOSS = 5e-3, 1e-3  # of the power that flows in
_OPTIONAL_LEVEL = 2  # how far to refine for a figure that has no limit
_TIMEOUT_SHARE = 0.2  # what a run after the first two may be expected to take
_MOST_POINTS = 5e6
_GLIMPSED = 0.02  # by which an extreme between two jumps may pass those that were run through
_CLEARLY = 10  # times a figure's change between two runs, or a .meas's usual one


@dataclass
class Evidence:
    """The last run, and what is wrong with it.

    ``doubts`` are about all its figures, and ``unconfirmed`` about single ones. The
    ``clearly_broken`` limits are so in spite of both. ``ac`` is the result of the deck's own.
    """

    trial: Trial
    doubts: list[str] = field(default_factory=list)
    unconfirmed: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    clearly_broken: list[Limit] = field(default_factory=list)
    loop: Loop | None = None
    ac: Response | None = None


def confirm(trials: Trials, limits: Sequence[Limit], needed: Collection[str]) -> Evidence:
    """``needed`` are the figures that a verdict rests on."""
    needed = _ALWAYS.union(needed)
    trial, earlier = trials.attempt(needed), None
    moving: dict[str, str] | None = None  # until two runs can be compared
    obstacle = ""
    while not trials.quick and _is_usable(trial) and trial.level + 1 < len(REFINEMENTS):
        if moving is not None and not _needs_refining(moving, needed, trial, trials):
            break
        if moving is not None and not _can_afford_finer(trials, trial):
            obstacle = "a finer run would take too long (`timeout`)"
            break
        try:
            finer = trials.attempt(needed, trial)
        except SimulatorMissingError:
            raise
        except SimulatorError as error:
            obstacle = f"the next run failed. {error.message.rstrip('.')}"
            break
        if finer.finding and not _is_usable(finer):
            obstacle = f"in the next run, {finer.finding.obstacle}"
            break
        earlier, trial = trial, finer
        trial, moving = _compared(trials, earlier, trial, limits, needed)
    if moving is not None and trials.returns_to_own_step(trial):
        return confirm(trials, limits, needed)
    found = _evidence(
        trials, trial, _open_balance(trial) if trials.quick else moving, obstacle, needed
    )
    if not trial.faults:
        found.clearly_broken = [one for one in limits if _is_clearly_broken(one, trial, earlier)]
    return found


def _compared(
    trials: Trials, earlier: Trial, trial: Trial, limits: Sequence[Limit], needed: set[str]
) -> tuple[Trial, dict[str, str]]:
    """The trial as its close-ups correct it, and the figures that still move."""
    moving = dict(_moving(earlier, trial, limits))
    keys = worth_a_close_up(trial, moving | _open_balance(trial), needed)
    if moving.keys() & _ALWAYS or not (each := close_ups(trials, trial, keys)):
        return trial, _open_balance(trial) | moving
    if any(key.endswith(".power") for key in keys):
        keys |= {*_OF_THE_LOSSES, *_OF_THE_BALANCE} - needed
    moving = {key: text for key, text in moving.items() if key not in keys}
    # A spike that only the close-ups saw may be higher still at the start.
    moving |= {key: text for key, text in _moving(trial, each[1], ()) if _STARTUP in key}
    moving |= _moving(each[0], each[1], limits)
    return replace(each[1], has_close_ups=True), _open_balance(each[1]) | moving


def _is_usable(trial: Trial) -> bool:
    """No step would make up for a run that has not settled."""
    found = trial.finding
    return (
        not found or found.is_settled or bool(found.course.schedule.kept and not found.is_cut_short)
    )


def _can_afford_finer(trials: Trials, trial: Trial) -> bool:
    cost = REFINEMENTS[trial.level][0] / REFINEMENTS[trial.level + 1][0]
    is_quick_enough = cost * trial.seconds <= _TIMEOUT_SHARE * trials.timeout
    return is_quick_enough and cost * len(trial.waveforms.time) <= _MOST_POINTS


def _needs_refining(
    moving: dict[str, str], needed: Collection[str], trial: Trial, trials: Trials
) -> bool:
    """Some part nearly always has a spike that follows the step, so those ask for no run."""
    optional = moving.keys() - trial.of_parts.keys() - {*_OF_THE_LOSSES, "dynamic_resistance"}
    if trials.options.is_about_the_converter:
        optional |= worth_a_close_up(trial, moving, needed)
    if trial.finding:  # both runs may have stepped over a spike
        peaks = (key for key in trial.of_parts.keys() & needed if key.endswith(PEAKS))
        optional.update(key for key in peaks if _STARTUP in key or not trial.has_close_ups)
    return bool(moving.keys() & needed) or (bool(optional) and trial.level < _OPTIONAL_LEVEL)


def _open_balance(trial: Trial) -> dict[str, str]:
    """The figures that it puts in doubt."""
    account, available = trial.account, trial.figures["available_power"]
    miss = abs(account.imbalance or 0.0) - account.noise
    text = (
        f"the power balance misses {engineering(abs(account.imbalance or 0.0), 'W', 2)} "
        f"of {engineering(account.given, 'W', 3)}"
    )
    keys = ["power"] if miss > _BALANCE_OF_A_CASE * max(account.given, available) else []
    if miss > _BALANCE_OF_A_LOSS * account.given:
        keys += [key for key in _OF_THE_BALANCE if key in trial.figures]
        keys += [f"{label}.power" for label in account.parts]
    return dict.fromkeys(keys, text)


def _moving(coarse: Trial, fine: Trial, limits: Sequence[Limit]) -> Iterator[tuple[str, str]]:
    """The figures that differ between two runs, or that are nearer to a limit than they differ."""
    before, after = coarse.values, fine.values
    for key, allowed in _allowed_changes(fine).items():
        old, new, name = before.get(key), after[key], key.removeprefix(MEASURES)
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


def _allowed_changes(trial: Trial) -> dict[str, float]:
    """By how much each figure may differ in another run."""
    volts, watts = abs(trial.figures["voltage_peak"]), trial.figures["available_power"]
    joules = trial.figures.get("available_energy", 0.0)
    sizes = {"V": volts, "W": watts, "A": watts / (volts or 1), "J": joules, "%": 100.0}
    found = {}
    for name, value in (trial.figures | trial.of_parts).items():
        figure = figure_named(name)
        size = sizes.get(figure.unit, 0.0)
        found[name] = figure.tolerance.share * abs(value) + figure.tolerance.floor * size
    for name, reading in trial.readings.items():
        share = _PEAK_SHARE if reading.is_peak else _USUAL_SHARE
        allowed = share * abs(reading.value or 0.0) + _SIGNAL_FLOOR * reading.size
        found[MEASURES + name] = allowed if reading.size else float("inf")
    return found


def _is_clearly_broken(limit: Limit, trial: Trial, earlier: Trial | None) -> bool:
    """By far more than the step could change, and in a way that a longer run could not mend."""
    value, reading = trial.values.get(limit.key), trial.readings.get(limit.name)
    reading = reading if limit.is_measure else None
    if value is None or (reading and reading.problem):
        return False
    if limit.is_of_the_converter and (earlier is None or limit.key in _open_balance(trial)):
        return False  # in one run, a part's spike may be of any height
    only_rises = limit.key == "voltage_peak" or (limit.is_of_a_part and _STARTUP in limit.key)
    later = reading.later if reading else "rises" if only_rises else "moves"
    if not _is_usable(trial) and later not in ("stays", "rises" if "<" in limit.sign else "falls"):
        return False
    doubt = _allowed_changes(trial)[limit.key] * (1 if limit.key == "voltage_peak" else _CLEARLY)
    if earlier and (old := earlier.values.get(limit.key)) is not None:
        doubt = max(doubt, _CLEARLY * abs(value - old))
    return -limit.margin(value) > doubt


def _evidence(
    trials: Trials,
    trial: Trial,
    moving: dict[str, str] | None,
    obstacle: str,
    needed: Collection[str],
) -> Evidence:
    found, finding = Evidence(trial, list(trial.faults), dict(moving or {})), trial.finding
    because = f"; {obstacle}" if obstacle else ""
    if finding and not _is_usable(trial):
        found.doubts.append(why_unsettled(finding, trial.seconds, trials.stage.stores))
    elif moving is None:
        found.doubts.append(f"No run with a smaller time step confirms its results{because}.")
    elif main := [text for key, text in moving.items() if key in _ALWAYS]:
        found.doubts.append(f"It is not confirmed: {main[0]}{because}.")
    if moving is None or not _is_usable(trial):
        found.unconfirmed = dict.fromkeys(trial.values.keys() - _OF_THE_PANEL_ALONE, "")
    if finding and _is_usable(trial):
        _add_the_findings(found, finding, trials, needed)
    return found


def _add_the_findings(
    found: Evidence, finding: Finding, trials: Trials, needed: Collection[str]
) -> None:
    schedule, caveats = finding.course.schedule, []
    if schedule.is_loosened and schedule.own_step and not trials.quick:
        own, step = engineering(schedule.own_step, "s"), engineering(found.trial.step, "s", 2)
        found.notes.append(
            f"The deck's step of {own} is finer than its figures need; {step} was used."
        )
    if schedule.kept:
        if not (finding.is_settled or trials.at.profile):
            caveats.append(
                f"It has not settled: {what_moves(finding)}. "
                f"The window was kept, as {schedule.kept}."
            )
        if trials.options.settle is None and not trials.at.profile:
            caveats += [
                f"{one.card.line} repeats every {engineering(one.period, 's')}, "
                "so the window is no whole period of it."
                for one in schedule.too_slow[:1]
            ]
            caveats += [
                f"{one.card.line} still changes the circuit after the run, and that is not in the "
                f"figures. The window was kept, as {schedule.kept}."
                for one in schedule.unfinished[:1]
            ]
    else:
        found.notes += remarks(finding, trials.stage.stores)
        caveats += filter(None, [trials.unwatched])
        found.unconfirmed |= dict.fromkeys(finding.ringing(), "the panel's ripple has not settled")
        for source in schedule.too_slow:
            acts = f"{source.card.line} acts at {engineering(source.next_edge(schedule.stop), 's')}"
            if source.is_a_step(schedule.stop):
                caveats.append(f"{acts} again. It was taken for a step, which stays.")
            else:
                found.doubts.append(
                    f"{acts}, and its period is too long to follow. Shorten that period."
                )
    for key, share in found.trial.on_the_way.items():
        is_of_a_coarser_run = key in found.trial.of_parts and key not in needed
        if share > _GLIMPSED and (finding.course.skipped or is_of_a_coarser_run):
            name = key.removeprefix(MEASURES)
            found.unconfirmed[key] = f"{name} lies in the part of the run that was mostly skipped"
    found.notes += [Note(text, Kind.CAVEAT) for text in caveats]
