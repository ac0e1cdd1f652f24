"""How a switching circuit's slow states drift, as a linear model from a few short runs.

A short run, a burst, has three blocks. The fast states settle in the first, and the means of the
other two give the drift. A burst with one state shifted shows how the drift depends on that state.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pvspice.model.physics.numerics import Array

from .settling import rms, weighted_mean, without_trend
from .stretch import Stretch

BLOCKS = 3
_SURVIVES = 0.05  # of a shift, at the end of a burst: such a mode is slow
# A drift is noise below these shares of a row's ripple, its size and its scatter.
_RIPPLE_NOISE, _ROUNDING, _SCATTER_NOISE = 1e-4, 1e-13, 0.02


@dataclass(frozen=True, eq=False)
class Burst:
    """Each row's means in the second block, and their ``change`` to the third."""

    stretch: Stretch
    means: Array
    change: Array
    noise: Array

    @property
    def drift(self) -> Array:
        return np.where(np.abs(self.change) > self.noise, self.change, 0.0)


def burst_of(stretch: Stretch) -> Burst:
    count = stretch.means.shape[1] // BLOCKS
    level = stretch.means[:, -1]
    bins = stretch.means[:, -2 * count :] - level[:, None]
    second, third = weighted_mean(bins[:, :count]), weighted_mean(bins[:, count:])
    noise = (
        _RIPPLE_NOISE * (stretch.highs - stretch.lows)
        + _ROUNDING * np.abs(level)
        + _SCATTER_NOISE * rms(without_trend(bins))
    )
    return Burst(stretch, level + second, third - second, noise)


@dataclass(frozen=True, eq=False)
class SlowModel:
    """``slow`` are the rows of the slow states, and ``slopes`` the Jacobian of their drift.

    ``follows`` says how every row moves with them.
    """

    slow: list[int]
    slopes: Array
    follows: Array

    def paths(self, drift: Array) -> Iterator[tuple[float, Array]]:
        """How far this drift of the slow states leads in 1, 2, 4, ... blocks."""
        blocks, way, growth = 1.0, drift, self.slopes
        while True:
            yield blocks, way
            # The Jacobian's powers less one: near one, they would lose their digits.
            blocks, way, growth = 2 * blocks, 2 * way + growth @ way, 2 * growth + growth @ growth

    def way_in(self, blocks: float, drift: Array) -> Array:
        return next(way for count, way in self.paths(drift) if count >= blocks)


def slow_model(base: Burst, shifted: Sequence[tuple[int, float, Burst]]) -> SlowModel:
    """Each of the ``shifted`` bursts has one row shifted by an amount. Raises ``LinAlgError``."""
    rows = [row for row, _, _ in shifted]
    second = np.array([(one.means - base.means) / size for _, size, one in shifted]).T
    changes = np.array([(one.change - base.change) / size for _, size, one in shifted]).T
    third = second + changes
    columns = _slow_states(third[rows])
    slow = [rows[column] for column in columns]
    slopes = changes[np.ix_(slow, columns)] @ np.linalg.inv(second[np.ix_(slow, columns)])
    follows = third[:, columns] @ np.linalg.inv(third[np.ix_(slow, columns)])
    return SlowModel(slow, slopes, follows)


def _slow_states(remains: Array) -> list[int]:
    """For each mode that survives, the state that takes most part in it. Units do not matter."""
    sizes, modes = np.linalg.eig(remains)
    survives = np.abs(sizes) > _SURVIVES
    parts, chosen = (modes[:, survives] @ np.linalg.pinv(modes)[survives]).real, list[int]()
    for _ in range(int(survives.sum())):
        state = int(np.abs(np.diag(parts)).argmax())
        if abs(parts[state, state]) < 1e-6:
            break
        chosen.append(state)
        parts = parts - np.outer(parts[:, state], parts[state]) / parts[state, state]
    return chosen
