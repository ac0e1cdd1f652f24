"""How far rows and curves may move each constant of the law."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from pvspice.model.datasheet import small_cells
from pvspice.model.physics.translation import LARGEST_DRIFT, DatasheetLaw

from .translation_fit import LEAST_DARK_SHARE

# K from the reference: a space cell's range. The lines are followed loosely out to here.
FAR_ANCHORS = (-120.0, 115.0)
_DRIFT_RANGE = (-225.0, 135.0)


@dataclass(frozen=True)
class Freedom:
    """A constant's expected move, and its hard limits. ``is_factor``: it moves by e-folds."""

    spread: float
    low: float
    high: float
    is_factor: bool = False

    def moved(self, start: float, steps: float) -> float:
        change = steps * self.spread
        value = start * math.exp(change) if self.is_factor else start + change
        return min(max(value, self.low), self.high)

    def steps_to(self, start: float, value: float) -> float:
        return (math.log(value / start) if self.is_factor else value - start) / self.spread

    def reach(self, start: float) -> tuple[float, float]:
        """The steps to each limit, with the start between them."""
        down, up = self.steps_to(start, self.low), self.steps_to(start, self.high)
        return min(down, -1e-9), max(up, 1e-9)


FREEDOMS = {
    "dark_share": Freedom(0.3, LEAST_DARK_SHARE, 1.0),
    "shunt_exponent": Freedom(0.2, 0.1, 2.0),
    "saturation_exponent": Freedom(0.15, -0.9, 30.0),
    "photocurrent_exponent": Freedom(0.02, 0.7, 1.3),
    "photocurrent_slope": Freedom(3e-4, -0.01, 0.01),
    "voc_slope": Freedom(5e-4, -0.02, 0.0),
    "loss_slope": Freedom(3e-3, -0.05, 0.05),
    "loss_curvature": Freedom(2e-5, -1e-3, 1e-3),
    "series_slope": Freedom(0.01, -0.05, 0.05),
}
OF_SMALL_CELLS = {
    **FREEDOMS,
    "dark_share": Freedom(2.5, small_cells.LEAST_DARK_SHARE, 1.0, is_factor=True),
    "saturation_exponent": Freedom(0.4, -0.9, 30.0),
    "fixed_series": Freedom(1.5, small_cells.LEAST_FIXED_SERIES, 1.0, is_factor=True),
    "series_exponent": Freedom(0.3, 0.0, 2.0),
}


def with_bounded_drift(law: DatasheetLaw) -> DatasheetLaw:
    """Stop all the losses where the first of them meets its limit.

    A fit may set the drift against the slope of Rs. If one went on alone, Rs would run away.
    """
    if not law.series_slope:
        return law
    ends = []
    for end in _DRIFT_RANGE:
        rise = np.linspace(0, end, 226)
        is_free = np.abs(rise * (law.loss_slope + law.loss_curvature * rise)) < LARGEST_DRIFT
        ends.append(float(rise[np.logical_and.accumulate(is_free)][-1]))
    return replace(law, coldest=ends[0], hottest=ends[1])
