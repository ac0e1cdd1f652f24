"""A few periods of the steady state at much finer steps, for the parts' spikes and edges.

That costs far less than a whole finer run, and is enough where every period is like the next.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from pvspice.model.errors import SimulatorError, SimulatorMissingError

from .parts.sums import Means
from .trials import Trial, Trials

_FINER = ((0.23, 0.1), (0.07, 0.03))  # shares of the trial's step and tolerance
_PERIODS, _COUNTED = 3, 2
_MOST_POINTS = 6e4
_ALIKE = 0.01  # of the power that flows in
_MATTERS = 0.005  # of the loss
_OF_THE_WINDOW = ("power", "voltage_peak", "current_peak", "current_rms")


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
    """The trial with these figures from each of two finer runs. None if that cannot be done."""
    found = trial.finding
    if not (found and keys and found.is_settled and found.course.simulation.can_restart):
        return []
    course, period = found.course, found.course.schedule.period
    points = _PERIODS * period / trial.step / _FINER[-1][0]
    if not 0 < points < _MOST_POINTS or course.schedule.kept or course.schedule.beat:
        return []
    each = []
    for fineness, tighter in _FINER:
        runs = trials.finer_runs(trial, fineness, tighter)
        try:
            stretch = runs.advance(course.last.end, _PERIODS * period)
        except SimulatorMissingError:
            raise
        except SimulatorError:
            return []
        means = stretch.parts.means(stretch.end.time - _COUNTED * period, stretch.end.time)
        if not _is_like_the_window(means, trial, trials):
            return []
        each.append(trials.with_means(trial, _merged(trial, means, keys, trials)))
    return each


def _is_like_the_window(means: dict[str, Means], trial: Trial, trials: Trials) -> bool:
    """A cycle that is longer than the period would show in the powers, or in the peaks."""
    assert trial.finding
    look, course = trial.finding.look, trial.finding.course
    if (
        means.keys() != trial.means.keys()
        or (look.swings > _ALIKE * course.scales)[course.watched].any()
    ):
        return False
    stage = trials.stage
    names = [part.name for part in (*stage.network.panels, *stage.load.parts) if part.name in means]
    misses = [abs(means[name].takes - trial.means[name].takes) for name in names]
    return max(misses, default=0.0) <= _ALIKE * trial.account.given


def _merged(
    trial: Trial, finer: dict[str, Means], keys: Collection[str], trials: Trials
) -> dict[str, Means]:
    merged = dict(trial.means)
    for label, _, name in (key.rpartition(".") for key in keys):
        if part := trials.stage.network.named(label):
            value = getattr(finer[part.name], name)
            merged[part.name] = replace(merged[part.name], **{name: value})
    return merged
