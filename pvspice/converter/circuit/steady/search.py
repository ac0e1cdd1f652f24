"""Goes on with a run until it rests: by longer steps, by jumps, or else plainly."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from pvspice.netlist.ngspice.states import Restart

from .course import HORIZON, Course
from .jump import Jumper
from .schedule import STEPS_PER_RUN
from .settling import JITTER, Look
from .slow_model import BLOCKS
from .step_noise import calmed_by_a_finer_step

_CHEAP, _MOST_POINTS = 2e4, 1.5e6  # in one stretch
_MOST_FULL_STRETCHES = 12
_MOST_RERUN, _MOST_RERUN_POINTS = 256, 5e6  # times the deck's own run, where each starts at zero
_LEAST_BEFORE_JUMPING = 3e4  # points
_PERIODS_PER_BLOCK, _POINTS_PER_BLOCK = 10, 3e4
_PERIODS_AFTER_JUMPING = 48
_STEPS_PER_CYCLE = 200

Test = Callable[[Course, Look], bool]


class UnsettledError(Exception):
    """Its text says why the search ends. ``course`` is where it had got to."""

    def __init__(self, why: str, course: Course) -> None:
        super().__init__(why)
        self.course = course


@dataclass(frozen=True, eq=False)
class Rest:
    """One that ``is_final`` is known to have no slow drift left.

    ``neighbours`` are the rests in which a kick has left it.
    """

    course: Course
    look: Look
    is_final: bool = False
    neighbours: tuple[Look, ...] = ()


class Search:
    """With ``jumps_at_once`` the circuit is known to be slow. It may swing with a ``cycle``."""

    def __init__(self, course: Course, jumps_at_once: bool = False, cycle: float = 0.0) -> None:
        self._course, self._schedule = course, course.schedule
        self._jumps_at_once = jumps_at_once
        self._points_at_last_jump, self._patience = course.points - course.last.points, 1.0
        self._full_stretches, self._cycle, self._known_cycle = 0, cycle, cycle

    def rest(
        self,
        is_enough: Test = lambda *_: True,
        is_final: bool = False,
        ends_early: Test = lambda *_: False,
    ) -> Rest:
        """A rest that is not ``is_enough`` is followed until it is final."""
        course = self._course
        while True:
            course.drop_runaways()
            look = course.look()
            self._cycle = look.cycle or self._cycle
            if course.last.end.time > HORIZON:
                course.drop_runaways(look.moving)
                look, is_final = course.look(), True
                if look.moving.any():
                    raise UnsettledError("it never rests", course)
            is_still = not look.moving.any() and (is_final or not look.creeping.any())
            if ends_early(course, look):
                return Rest(course, look)
            if calmed_by_a_finer_step(course, look):
                is_final = False
            elif self._schedule.next_change(look.window[0]):
                self._towards_the_change(look)
                is_final = False
            elif is_still and (is_final or not course.states() or is_enough(course, look)):
                return Rest(course, look, is_final)
            else:
                is_final = self._go_on(look, math.inf, is_final)

    def resume(self, earlier: Rest) -> Rest:
        """From where a coarser run has come to rest. Slow states must find their own."""
        last, has_jumped = earlier.course.last, earlier.course.has_jumped
        self._course.take_over(earlier.course)
        self._cycle = self._known_cycle = earlier.look.cycle
        self._jumps_at_once = has_jumped
        pace = earlier.look.cycle or self._schedule.period or last.length
        length = min(last.length, max(last.length / 4, _PERIODS_AFTER_JUMPING * pace))
        # It takes the place of that run's last stretch, unless a source changes in there.
        begins = last.end.time if self._schedule.next_change(last.start) else last.start
        self._run(replace(last.end, time=begins), length, earlier.look)
        return self.rest(lambda *_: not has_jumped)

    def after_a_kick(
        self, kicked: Restart, length: float, look: Look, is_enough: Test, is_returning: Test
    ) -> Rest:
        self._points_at_last_jump = self._course.points
        self._run(kicked, length, look)
        return self.rest(is_enough, ends_early=is_returning)

    def longer(self, rest: Rest) -> Rest:
        course = self._course
        if course.simulation.can_restart:
            self._run(course.last.end, min(3 * course.last.length, self._longest()), rest.look)
        else:
            self._run_again(rest.look)
        return self.rest(is_final=rest.is_final)

    def _towards_the_change(self, look: Look) -> None:
        """A source's change is run through plainly. Jumps may lead up to it."""
        course, now = self._course, self._course.last.end.time
        change = self._schedule.next_change(now)
        if not change:
            self._run(course.last.end, self._schedule.stop, look)
        elif change.begins - now > 4 * self._schedule.stop:
            self._go_on(look, change.begins - self._schedule.stop, False)
        else:
            length = max(change.ends - now, 0.0) + self._schedule.stop / 10
            self._run(course.last.end, min(length, self._longest()), look)

    def _go_on(self, look: Look, until: float, was_final: bool) -> bool:
        """Whether the slow states have now arrived."""
        course, last = self._course, self._course.last
        if not course.simulation.can_restart:
            self._run_again(look)
            return False
        period = self._schedule.period
        is_jitter = period and (look.swings < JITTER * course.scales)[course.watched].all()
        pace = period if is_jitter else self._schedule.whole(look.cycle or period)
        if pace and self._is_time_to_jump(pace, look):
            block = self._block(pace)
            jumper, skipped = (
                Jumper(course, block, self._step(BLOCKS * block, look), until),
                course.skipped,
            )
            has_arrived = jumper.jump_to_rest()
            self._points_at_last_jump = course.points
            has_gained = course.skipped - skipped > last.length and jumper.way > JITTER
            self._patience = 1.0 if has_gained else 2 * self._patience
            length = _PERIODS_AFTER_JUMPING / _PERIODS_PER_BLOCK * block
            if not (has_gained or (has_arrived and not look.moving.any())):
                length = max(length, last.length)
            self._run(jumper.state, length, look)
            return has_arrived
        growth = 2 if last.points > _CHEAP else 4 if pace or look.moving.any() else 16
        length = min(growth * last.length, self._longest(), until - last.end.time)
        self._run(last.end, length, look)
        return was_final and last.points < _CHEAP

    def _block(self, pace: float) -> float:
        """With no clock, whole cycles are not known, so a block needs many."""
        affordable = round(_POINTS_PER_BLOCK / self._points_in(pace))
        is_exact = pace == self._schedule.period
        return pace * (
            max(1, min(_PERIODS_PER_BLOCK, affordable)) if is_exact else _PERIODS_PER_BLOCK
        )

    def _points_in(self, seconds: float) -> float:
        return self._course.last.points * seconds / self._course.last.length

    def _is_time_to_jump(self, pace: float, look: Look) -> bool:
        """It is, when the plain run has cost as much as the jumps will."""
        course, at_once = self._course, self._jumps_at_once
        self._jumps_at_once = False
        if course.jumps_fail > 1 or not course.states():
            return False
        cost = (len(course.states()) + 3) * self._points_in(BLOCKS * self._block(pace))
        spent = course.points - self._points_at_last_jump
        patience = self._patience if look.moving.any() else 1.0
        return at_once or spent >= patience * max(cost, _LEAST_BEFORE_JUMPING)

    def _longest(self) -> float:
        return self._course.last.length * max(_MOST_POINTS / self._course.last.points, 1.0)

    def _run(self, start: Restart, length: float, look: Look) -> None:
        course, schedule = self._course, self._schedule
        length = schedule.whole(max(length, 4 * schedule.period if look.is_too_short else 0.0))
        self._full_stretches += course.last.points > _MOST_POINTS / 2
        if self._full_stretches > _MOST_FULL_STRETCHES:
            raise UnsettledError("neither jumps nor a plain run bring it to rest", course)
        step = self._step(length, look)
        damped = step > course.simulation.step and not (schedule.period or self._cycle)
        course.add(course.advance(start, length, step, damped))

    def _step(self, length: float, look: Look) -> float:
        """Zero for the usual one. Where nothing is fast, it follows the length of the run."""
        simulation = self._course.simulation
        cycle = min(filter(None, (look.cycle, self._known_cycle)), default=0.0)
        step = min(length, self._schedule.fastest or length) / STEPS_PER_RUN
        step = min(step, cycle / _STEPS_PER_CYCLE or step)
        is_smooth = not (self._schedule.period or self._cycle)
        return step if simulation.can_restart and (is_smooth or step > simulation.step) else 0.0

    def _run_again(self, look: Look) -> None:
        last = self._course.last
        length = 3 * last.end.time
        is_too_long = last.end.time + length > 1.01 * _MOST_RERUN * self._schedule.stop
        if is_too_long or self._points_in(last.end.time + length) > _MOST_RERUN_POINTS:
            raise UnsettledError("each of its runs must start again from zero", self._course)
        self._run(last.end, length, replace(look, cycle=0.0))
