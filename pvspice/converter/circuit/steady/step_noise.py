"""Edges that fall between time steps shake a control loop, so that it never rests."""

from __future__ import annotations

from .course import Course
from .settling import Look

_NOISY = 1e-3  # of the panel's voltage or power, as an rms
_SCATTER = 1e-3  # of the swing
_FINER = 0.25
_ENOUGH_STEPS = 200  # in a period
_MOST_PERIODS, _FEWEST_CYCLES, _CYCLES = 300, 2, 12  # in the run that tries a finer step


def calmed_by_a_finer_step(course: Course, look: Look) -> bool:
    """If so, that step is kept, and its run is the course's last."""
    simulation, schedule = course.simulation, course.schedule
    is_coarse = 0 < schedule.fastest < _ENOUGH_STEPS * simulation.step
    if not (simulation.may_be_noisy and simulation.can_restart and is_coarse):
        return False
    is_quick = 0 < _FEWEST_CYCLES * look.cycle < _MOST_PERIODS * schedule.period
    if not is_quick or look.swing_changes or _swing(course, look) < _NOISY:
        return False
    if _is_regular(course, look):
        return False
    length = min(course.last.length, _CYCLES * look.cycle, _MOST_PERIODS * schedule.period)
    length = schedule.whole(length)
    before = _swing(course, course.look(course.last.end.time - length / 2))
    finer = course.advance(course.last.end, length, _FINER * simulation.step)
    simulation.may_be_noisy = _swing(course, course.branch_ending_in(finer).look()) < before / 2
    if simulation.may_be_noisy:
        simulation.step *= _FINER
        course.add(finer)
    return simulation.may_be_noisy


def _is_regular(course: Course, look: Look) -> bool:
    """Each cycle is like the last, as a tracker's are."""
    rows = course.of_the_panel()
    return bool((look.scatter[rows] < _SCATTER * look.swings[rows]).all())


def _swing(course: Course, look: Look) -> float:
    return float((look.swings / course.scales)[course.of_the_panel()].max())
