"""A period of the steady state at much finer steps, for the parts' spikes and edges.

Two whole runs may agree only because both step over a spike. This costs far less than a whole run
that is fine enough to see it, and is enough where every period is like the next.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from pvspice.model.errors import SimulatorError, SimulatorMissingError

from .parts.sums import Means
from .trials import Trial, Trials

_FINER = ((0.23, 0.1), (0.07, 0.03))  # shares of the trial's step and tolerance
_PERIODS, _CYCLES = 1.5, 14  # only the last period counts
_MOST_POINTS = 1e5
_ALIKE = 0.01  # of the power that flows in
_MATTERS = 0.005  # of the loss
_MISSED = 0.015  # of a figure
PEAKS = ("voltage_peak", "current_peak")
_OF_THE_WINDOW = ("power", "current_rms", *PEAKS)


def worth_a_close_up(trial: Trial, moving: Collection[str], needed: Collection[str]) -> set[str]:
    """Those of the ``moving`` figures that are a stress or a loss of some size, or are needed."""
    account = trial.account
    least = _MATTERS * sum(account.losses.values())
    found = set()
    for key in trial.of_parts.keys() & moving:
        label, _, name = key.rpartition(".")
        is_small = name == "power" and abs(trial.of_parts[key]) < least
        is_a_loss = name != "power" or label not in account.load
        if (
            name in _OF_THE_WINDOW
            and is_a_loss
            and (key in needed or not (is_small or label in account.signals))
        ):
            found.add(key)
    return found


def close_ups(trials: Trials, trial: Trial, keys: Collection[str]) -> list[Trial]:
    """The trial as each of two finer runs corrects it, if that can be done. ``keys`` are moving."""
    found = trial.finding
    if not (found and trial.of_parts and found.is_settled and found.course.simulation.can_restart):
        return []
    course, schedule, cycle = found.course, found.course.schedule, found.look.cycle
    if schedule.period:
        is_even = (found.look.swings <= _ALIKE * course.scales)[course.watched].all()
        length = _PERIODS * schedule.period if is_even and not schedule.beat else 0.0
    else:  # it needs more cycles, to find where whole ones lie
        length = _CYCLES * cycle if trials.options.is_about_the_converter else 0.0
    if schedule.kept or not 0 < length / trial.step / _FINER[-1][0] < _MOST_POINTS:
        return []
    each = []
    for fineness, tighter in _FINER:
        try:
            stretch = trials.finer_runs(trial, fineness, tighter).advance(course.last.end, length)
        except SimulatorMissingError:
            raise
        except SimulatorError:
            return []
        window = (stretch.end.time - schedule.period, stretch.end.time)
        if not schedule.period:
            window = course.branch_ending_in(stretch).look().window
        means = stretch.parts.means(*window)
        if not _is_like_the_window(means, trial, trials):
            return []
        each.append(trials.with_means(trial, _merged(trial, means, keys, trials)))
    return each


def _is_like_the_window(means: dict[str, Means], trial: Trial, trials: Trials) -> bool:
    if means.keys() != trial.means.keys():
        return False
    stage = trials.stage
    names = [part.name for part in (*stage.network.panels, *stage.load.parts) if part.name in means]
    misses = [abs(means[name].takes - trial.means[name].takes) for name in names]
    return max(misses, default=0.0) <= _ALIKE * trial.account.given


def _merged(
    trial: Trial, finer: dict[str, Means], moving: Collection[str], trials: Trials
) -> dict[str, Means]:
    """The window is longer, so its figure stays unless it is ``moving`` or misses something."""
    merged = dict(trial.means)
    for key in worth_a_close_up(trial, trial.of_parts, moving):
        label, _, name = key.rpartition(".")
        if part := trials.stage.network.named(label):
            old, new = (getattr(means[part.name], name) for means in (trial.means, finer))
            was_missed = new > old if name in PEAKS else abs(new - old) > _MISSED * abs(old)
            if key in moving or was_missed:
                merged[part.name] = replace(merged[part.name], **{name: new})
    return merged
