"""The smooth, concave path through the clicked point that stays on ink the most.

Turned by 45 degrees, an I-V curve is a function with a slope between -1 and 1: 1 where it is
flat, -1 where it is vertical. Dynamic programming over height and slope then finds the best of
all paths, so a grid line, a label or a neighbouring curve cannot lead it astray for a moment.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pvspice.model.physics.numerics import Array

from .ink import Ink, sample

_STEP = 8  # pixels of x + y from one node to the next
_LEVELS = 2  # heights per pixel of x - y
_STEEPEST = _STEP * _LEVELS + 1  # in heights per step; one more than flat allows for a tilted scan
_SLOPES = np.arange(-_STEEPEST, _STEEPEST + 1)
_TURNS = np.arange(-14, 3)  # negative bends the way that a diode's curve does
_TURN_COSTS = np.where(_TURNS < 0, 0.012, 0.12) * _TURNS**2
_SLACK = 2  # heights by which the path may miss the seed
_SAMPLES = (0.125, 0.375, 0.625, 0.875)


@dataclass(frozen=True, eq=False)
class Track:
    """Pixels from the current axis to the voltage axis. ``cost`` is its length off the ink."""

    xs: Array
    ys: Array
    origin: tuple[float, float]
    cost: float = 0.0

    @property
    def shares(self) -> Array:
        """Each point's current over the first one's."""
        return np.asarray((self.origin[1] - self.ys) / (self.origin[1] - self.ys[0]))

    @property
    def peak_voltage(self) -> float:
        """In pixels from the current axis."""
        across = self.xs - self.origin[0]
        return float(across[np.argmax(across * (self.origin[1] - self.ys))])

    @property
    def power(self) -> float:
        return float(((self.xs - self.origin[0]) * (self.origin[1] - self.ys)).max())


def best_path(ink: Ink, origin: tuple[float, float]) -> Track:
    height, width = ink.guide.shape
    x, y = ink.seed
    spans = {-1: x - max(origin[0], 0) + y, 1: width - x + min(origin[1], height) - y}
    halves = {
        way: _search(ink, origin, way, max(int(span / _STEP), 0) + 2) for way, span in spans.items()
    }
    totals = halves[-1][0] + halves[1][0]
    slope, offset = divmod(int(totals.argmin()), totals.shape[1])
    nodes = {}
    for way, (_, turns) in halves.items():
        level, heading = offset - _SLACK, slope
        for step, turn in enumerate(turns):
            nodes[x + y + way * step * _STEP] = x - y + level / _LEVELS
            level += way * int(_SLOPES[heading])
            heading += int(turn[heading, level + _reach(step + 1)])
    along = np.arange(min(nodes), max(nodes), 2.0)
    across = np.interp(along, sorted(nodes), [nodes[key] for key in sorted(nodes)])
    xs, ys = (along + across) / 2, (along - across) / 2
    inside = (xs >= origin[0]) & (ys <= origin[1])
    return Track(xs[inside], ys[inside], origin, _STEP * float(totals.min()))


def _reach(step: int) -> int:
    """How many heights above or below the seed a path can be after this many steps."""
    return _SLACK + step * _STEEPEST


def _search(
    ink: Ink, origin: tuple[float, float], way: int, steps: int
) -> tuple[NDArray[np.float32], list[NDArray[np.int8]]]:
    """The least cost from each slope and height at the seed to one end, and the turns to take."""
    x, y = ink.seed
    slopes, margin = len(_SLOPES), len(_TURNS)
    cost = np.zeros((slopes, 2 * _reach(steps) + 1), np.float32)
    turns = []
    for step in reversed(range(steps)):
        padded = np.pad(cost, ((margin, margin), (0, 0)), constant_values=np.inf)
        best, choice = np.full_like(cost, np.inf), np.zeros(cost.shape, np.int8)
        for turn, price in zip((way * _TURNS).tolist(), _TURN_COSTS.tolist(), strict=True):
            option = padded[margin + turn : margin + turn + slopes] + price
            np.copyto(choice, turn, where=option < best)
            np.minimum(best, option, out=best)
        turns.append(choice)
        heights = x - y + np.arange(-_reach(step + 1), _reach(step + 1) + 1) / _LEVELS
        size = 2 * _reach(step) + 1
        cost = sliding_window_view(best, size, axis=1)[np.arange(slopes), _STEEPEST + way * _SLOPES]
        for share in _SAMPLES:
            along = x + y + way * (step + share) * _STEP
            xs, ys = (along + heights) / 2, (along - heights) / 2
            missing = (1 - sample(ink.guide, xs, ys)) * (xs > origin[0]) * (ys < origin[1])
            windows = sliding_window_view((missing / len(_SAMPLES)).astype(np.float32), size)
            cost += windows[_STEEPEST + np.rint(way * share * _SLOPES).astype(int)]
    return cost, turns[::-1]
