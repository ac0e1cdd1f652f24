"""The calibration of a pictured plot."""

from __future__ import annotations

from dataclasses import dataclass

from pvspice.model import bounds
from pvspice.model.errors import InputError
from pvspice.model.physics.numerics import Number


@dataclass(frozen=True)
class Axis:
    """Two marks on a linear axis. Pixels count from the picture's top left corner."""

    first_pixel: float
    first_value: float
    second_pixel: float
    second_value: float

    def __post_init__(self) -> None:
        for value in vars(self).values():
            bounds.number(value, "calibration", -1e7, 1e7)
        if abs(self.second_pixel - self.first_pixel) < 5 or self.first_value == self.second_value:
            raise InputError(
                "An axis needs two marks, well apart and with different values.", "calibration"
            )

    @property
    def per_pixel(self) -> float:
        return (self.second_value - self.first_value) / (self.second_pixel - self.first_pixel)

    def value(self, pixel: Number) -> Number:
        return self.first_value + (pixel - self.first_pixel) * self.per_pixel

    def pixel(self, value: Number) -> Number:
        return self.first_pixel + (value - self.first_value) / self.per_pixel


@dataclass(frozen=True)
class Calibration:
    """Volts along ``x``, and amperes along ``y``."""

    x: Axis
    y: Axis

    def slope(self, first: tuple[float, float], second: tuple[float, float]) -> float:
        """dI/dV in A/V of the line through two pixels, for ``slope_sc`` and ``slope_oc``."""
        run = (second[0] - first[0]) * self.x.per_pixel
        if run == 0:
            raise InputError("The tangent is vertical; move one cursor sideways.", "slope_oc")
        return (second[1] - first[1]) * self.y.per_pixel / run
