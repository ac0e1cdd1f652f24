"""Moves a switching circuit's slow states along their drift, until they rest.

Each jump follows the linear model through time, as far as that can be trusted. So events keep their
order, an unstable point repels, and the last jumps are steps of Newton's method.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pvspice.model.errors import ConvergenceError
from pvspice.model.physics.numerics import Array
from pvspice.netlist.ngspice.states import Restart

from .course import HORIZON, Course
from .settling import TOLERANCE
from .slow_model import BLOCKS, Burst, SlowModel, burst_of, slow_model

_SHIFT = 5e-3  # of a state's scale, to measure the model
_LEAST_REACH, _FIRST_REACH, _MOST_REACH = 3e-3, 0.1, 0.5  # of a row's scale, in one jump
_FEWEST_BLOCKS = 4  # a shorter jump saves nothing
_MOST_JUMPS, _MOST_AGE = 150, 10  # the second, with one model
_NEARLY = 0.02  # of the way: the time that a jump skips ends this far before its rest
_ONE_SIDED = 10  # times the effect of a shift the other way
_MOST_MISS, _SURPRISE = 0.3, 0.1  # of the jump, and of a row's scale


@dataclass(frozen=True, eq=False)
class _Jump:
    """``way`` is that of the slow states. One that ``arrives`` has no further to go."""

    blocks: float
    way: Array
    size: float
    arrives: bool


class Jumper:
    """A ``block`` is whole periods, in s. No jump passes the time ``until``."""

    def __init__(self, course: Course, block: float, step: float, until: float) -> None:
        self._course, self._block, self._step, self._until = course, block, step, until
        self.state = course.last.end
        self.way = 0.0  # that it has gone, as a share of the states' scales

    def jump_to_rest(self) -> bool:
        """Whether it arrived. If not, a plain run must go on from ``state``."""
        try:
            with np.errstate(all="ignore"):
                return self._jumps()
        except (ConvergenceError, np.linalg.LinAlgError):
            return False

    def _jumps(self) -> bool:
        course, start = self._course, self.state
        base = self._accepted(self._burst(start))
        model = self._measured(start, base, course.states())
        reach, age, was_small = _FIRST_REACH, 0, False
        for _ in range(_MOST_JUMPS):
            if age >= _MOST_AGE:
                model, age = self._measured(start, base, model.slow), 0
            if not base.drift[model.slow].any():
                return True
            jump = self._longest(model, base, reach)
            is_small = jump.arrives and jump.size < 1.5 * TOLERANCE
            if is_small and (was_small or jump.size < TOLERANCE / 4):
                return True
            if not jump.arrives and jump.blocks < _FEWEST_BLOCKS:
                return False
            target = self._moved(model, base, jump)
            landed = self._burst(target)
            if is_small or self._was_foreseen(model, base, landed, jump):
                reach = min(1.5 * reach, _MOST_REACH)
            elif age:
                model, age = self._measured(start, base, model.slow, is_wary=True), 0
                continue
            elif (reach := min(reach, jump.size) / 3) > _LEAST_REACH / 3:
                continue
            self.way += jump.size
            course.skip(jump.blocks * self._block)
            start, base, age, was_small = target, self._accepted(landed), age + 1, is_small
            if reach <= _LEAST_REACH / 3 or course.drop_runaways():
                return False  # something has switched, or the model has a row too many
        course.jumps_fail += 1
        return False

    def _burst(self, start: Restart, is_a_probe: bool = False) -> Burst:
        length = BLOCKS * self._block
        return burst_of(self._course.advance(start, length, self._step, is_a_probe=is_a_probe))

    def _accepted(self, burst: Burst) -> Burst:
        self._course.add(burst.stretch, upset=self._block)
        self.state = burst.stretch.end
        return burst

    def _measured(
        self, start: Restart, base: Burst, rows: Sequence[int], is_wary: bool = False
    ) -> SlowModel:
        """Each state is shifted the way that it drifts, since there it will go.

        One that ``is_wary`` shifts it back instead, if something switches just ahead.
        """
        course, shifted = self._course, []
        for row in rows:
            size = math.copysign(_SHIFT * course.scales[row], base.change[row])
            burst = self._burst(course.shifted(start, {row: size}), is_a_probe=True)
            if is_wary:
                behind = self._burst(course.shifted(start, {row: -size}), is_a_probe=True)
                if self._switches(base, burst, behind):
                    size, burst = -size, behind
            shifted.append((row, size, burst))
        if not shifted:
            return SlowModel([], np.zeros((0, 0)), np.zeros((len(base.means), 0)))
        return slow_model(base, shifted)

    def _switches(self, base: Burst, ahead: Burst, behind: Burst) -> bool:
        moves, moves_back = (np.abs(one.means - base.means) for one in (ahead, behind))
        drifts, drifts_back = (np.abs(one.change - base.change) for one in (ahead, behind))
        has_jumped = moves > _ONE_SIDED * moves_back + _SHIFT * self._course.scales
        has_started = drifts > _ONE_SIDED * (drifts_back + ahead.noise + base.noise)
        return bool((has_jumped | has_started)[self._course.watched].any())

    def _size(self, model: SlowModel, way: Array, rows: Sequence[int]) -> float:
        moves = np.abs(model.follows @ way) / self._course.scales
        return float(moves[list(rows)].max(initial=0.0))

    def _longest(self, model: SlowModel, base: Burst, reach: float) -> _Jump:
        seconds = min(HORIZON, self._until - self.state.time - 2 * BLOCKS * self._block)
        rows, found = [*model.slow, *self._course.of_the_panel()], list[_Jump]()
        for blocks, way in model.paths(base.drift[model.slow]):
            size = self._size(model, way, rows)
            if not size <= reach or blocks * self._block > seconds:
                break
            found.append(_Jump(blocks, way, size, arrives=False))
        if not found:
            return _Jump(0.0, base.drift[model.slow], 0.0, arrives=False)
        last = found[-1]
        if not (size <= reach and seconds == HORIZON):
            return last
        nearly_there = next(
            one
            for one in found
            if self._size(model, last.way - one.way, rows) <= _NEARLY * last.size
        )
        return replace(last, blocks=nearly_there.blocks, arrives=True)

    def _moved(self, model: SlowModel, base: Burst, jump: _Jump) -> Restart:
        """The burst's end is a block and a half beyond its means already."""
        drift = base.drift[model.slow]
        moves = model.follows @ (jump.way - 1.5 * drift - 0.5 * model.slopes @ drift)
        changes = {row: float(moves[row]) for row in self._course.states()}
        moved = self._course.shifted(self.state, changes)
        if self._until == math.inf:  # the clock then matters only in its phase
            return moved
        return replace(moved, time=moved.time + (jump.blocks - 1) * self._block)

    def _was_foreseen(self, model: SlowModel, base: Burst, landed: Burst, jump: _Jump) -> bool:
        course, moved = self._course, landed.means - base.means
        expected = model.follows @ moved[model.slow]
        surprises = np.abs(moved - expected) > _SURPRISE * course.scales + np.abs(expected) / 2
        miss = (landed.change - base.change)[model.slow] - model.slopes @ moved[model.slow]
        miss = np.where(np.abs(miss) > (base.noise + landed.noise)[model.slow], miss, 0.0)
        off = self._size(model, model.way_in(jump.blocks, miss), model.slow)
        is_near = off <= _MOST_MISS * jump.size + TOLERANCE / 2
        return is_near and not surprises[[*model.slow, *course.of_the_panel()]].any()
