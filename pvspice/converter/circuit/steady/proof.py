"""A rest is a steady state only if the circuit comes back to it after a kick."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pvspice.model.physics.numerics import Array

from .course import Course
from .search import Rest, Search, UnsettledError
from .settling import TOLERANCE, Look

_KICK, _MOST_KICK = 7e-3, 0.1  # of a state's scale
_BACK, _FAR = 0.25, 3.0  # of the kick
_STEP = 1.5  # times the rms of a cycle
_GENTLE = 0.05  # of the usual kick
_GOLDEN = 0.618034
_FIRST_PERIODS, _FIRST_CYCLES, _FIRST_SHARE = 8, 16, 1 / 256  # the last is of the deck's run
_CHEAP = 1e4  # points
_MOST_RESTS = 8


def proven(rest: Rest) -> Rest:
    """This rest, or the one that the circuit goes to instead."""
    for _ in range(_MOST_RESTS):
        if not rest.course.states():
            return rest
        rest, is_proven = _Kicks(rest).outcome()
        if is_proven:
            return rest
    raise UnsettledError("it goes somewhere else after each small kick", rest.course)


def lies_at(look: Look, other: Look, allowed: Array) -> bool:
    """With the same means, and no larger swings. A tracker's cycle may lie a step aside."""
    aside = _STEP * other.swings if look.cycle and other.cycle else 0.0
    has_same_means = np.abs(look.means - other.means) <= allowed + aside
    return bool((has_same_means & (look.swings <= 1.2 * other.swings + allowed)).all())


class _Kicks:
    def __init__(self, rest: Rest) -> None:
        self._rest, course = rest, rest.course
        scales = course.scales
        # An uneven row needs a kick that stands out from its scatter.
        self._sizes = np.clip(5 * rest.look.scatter, _KICK * scales, _MOST_KICK * scales)
        self._near = np.where(course.are_figures, 2 * TOLERANCE * scales, _BACK * self._sizes)

    def outcome(self) -> tuple[Rest, bool]:
        rest, course = self._rest, self._rest.course
        above = self._after(1.0)
        if self._is_far(above.course, above.look):
            return self._after_a_gentle_kick(_GENTLE, above)
        is_cheap = above.course.points - course.points < _CHEAP
        is_back = self._is_at(above, rest) and not (is_cheap or course.has_jumped)
        if is_back or self._is_returning(above.course, above.look):
            return rest, True
        below = self._after(-1.0)
        if self._is_far(below.course, below.look):
            return self._after_a_gentle_kick(-_GENTLE, below)
        if self._is_at(above, below) and not self._is_at(above, rest):
            above.course.between = course.branch_ending_in(above.course.last).between  # no kick
            return above, True
        # If each stays on its own side, the state keeps any value, as a held charge does.
        return replace(rest, neighbours=(above.look, below.look)), True

    def _after_a_gentle_kick(self, strength: float, far: Rest) -> tuple[Rest, bool]:
        """A kick may trip a latch that nothing else would. An unstable rest is left after any."""
        took = far.look.window[0] - self._rest.course.last.end.time
        gentle = self._after(strength, took, far.look.cycle)
        return (self._rest, True) if self._is_at(gentle, self._rest) else (gentle, False)

    def _after(self, strength: float, least_time: float = 0.0, cycle: float = 0.0) -> Rest:
        course, look = self._rest.course.branch(), self._rest.look
        schedule, start = course.schedule, course.last.end
        # Unequal kicks also upset a balance between two states.
        turn = _GOLDEN if strength > 0 else 1 - _GOLDEN
        shares = strength * (0.6 + 0.8 * ((turn * np.arange(len(self._sizes))) % 1))
        kicks = np.copysign(self._sizes, look.means) * shares
        kicked = course.shifted(start, {row: float(kicks[row]) for row in course.states()})
        periods = min(
            _FIRST_PERIODS * schedule.period, max(course.last.length, 4 * schedule.period)
        )
        length = max(periods, _FIRST_CYCLES * look.cycle) or _FIRST_SHARE * schedule.stop

        def is_enough(now: Course, seen: Look) -> bool:
            if self._is_far(now, seen):
                return True
            is_back = lies_at(seen, look, np.where(now.watched, self._near, np.inf))
            return is_back and seen.window[1] - start.time >= 3 * least_time

        search = Search(course, course.has_jumped, look.cycle or cycle)
        is_returning = (lambda *_: False) if least_time or strength < 0 else self._is_returning
        return search.after_a_kick(kicked, length, look, is_enough, is_returning)

    def _is_returning(self, now: Course, seen: Look) -> bool:
        """Each state is most of the way back, and none turns away or rings.

        That is enough for a switching circuit that came to rest with no jump.
        """
        course, look = self._rest.course, self._rest.look
        if course.has_jumped or not course.schedule.period or seen.is_too_short:
            return False
        before, after = np.abs(seen.ends.T - look.means)
        comes_back = (after <= self._near) & ((after < before) | ~(seen.moving | seen.creeping))
        is_calm = seen.swings <= 1.2 * look.swings + TOLERANCE / 4 * course.scales
        return bool((comes_back & is_calm)[now.states()].all())

    def _is_at(self, one: Rest, other: Rest) -> bool:
        watched = one.course.watched & other.course.watched
        return lies_at(one.look, other.look, np.where(watched, self._near, np.inf))

    def _is_far(self, course: Course, look: Look) -> bool:
        allowed = np.where(course.watched & ~course.are_figures, _FAR * self._sizes, np.inf)
        has_run_away = (course.watched != self._rest.course.watched).any()
        return bool(has_run_away) or not lies_at(look, self._rest.look, allowed)
