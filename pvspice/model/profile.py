"""Light and heat over time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from . import bounds
from .errors import InputError
from .module import Model

PROFILES = ("steps", "sunrise", "en50530")
MOST_POINTS = 530_000  # a leap year of minutes
_STEPS = (1.0, 0.5, 0.2, 0.8, 1.0)
_MORNING_AIR = (10.0, 25.0)  # °C at sunrise and at noon
# EN 50530's dynamic test: the two levels, and the slopes between them in thousandths a second.
_RAMPS = (
    (0.1, 0.5, (0.5, 1, 2, 3, 5, 7, 10, 14, 20, 30, 50)),
    (0.3, 1.0, (10, 14, 20, 30, 50, 100)),
)
_DWELL = 10.0  # s


@dataclass(frozen=True)
class Profile:
    """Straight lines between points: ``time`` in s, ``irradiance`` in W/m² and ``tcell`` in °C.

    ``elastic`` ones have no natural length, and are fitted to a deck's run unless scaled.
    """

    time: tuple[float, ...]
    irradiance: tuple[float, ...]
    tcell: tuple[float, ...]
    name: str = "profile"
    elastic: bool = False

    def __post_init__(self) -> None:
        checks = {"time": bounds.number, "irradiance": bounds.irradiance}
        for key, check in {**checks, "tcell": bounds.temperature}.items():
            object.__setattr__(self, key, tuple(check(value, key) for value in getattr(self, key)))
        if not 2 <= len(self.time) == len(self.irradiance) == len(self.tcell) <= MOST_POINTS:
            message = f"A profile needs 2 to {MOST_POINTS:,} points, each with all three values."
            raise InputError(message, "profile")
        for before, after in pairwise((0.0, *self.time)):
            if after < before or self.time[-1] == 0:
                message = f"A profile's time must rise from 0, but {after:g} follows {before:g}."
                raise InputError(message, "profile")

    @classmethod
    def named(cls, name: str, model: Model) -> Profile:
        """One of ``PROFILES``, in shares of the model's rated light."""
        if bounds.choice(name, "profile", PROFILES) == "sunrise":
            day = np.linspace(0, 1, 49)
            light = model.reference_irradiance * np.sin(np.pi / 2 * day)
            _, heat = model.conditions(light, ambient=np.interp(day, (0, 1), _MORNING_AIR))
            return cls(tuple(6 * 3600 * day), tuple(light), tuple(np.ravel(heat)), name, True)
        time, shares = zip(*(_steps() if name == "steps" else _ramps()), strict=True)
        light_levels = tuple(model.reference_irradiance * share for share in shares)
        return cls(time, light_levels, (model.reference_temperature,) * len(time), name, True)

    @property
    def duration(self) -> float:
        return self.time[-1]

    def scaled(self, factor: float) -> Profile:
        """``factor`` seconds of simulation for each of its own."""
        factor = bounds.positive(factor, "time_scale")
        return replace(self, time=tuple(factor * time for time in self.time), elastic=False)


def _steps() -> list[tuple[float, float]]:
    """A second on each level, with 10 ms between them."""
    return [
        (time, share)
        for index, share in enumerate(_STEPS)
        for time in (index + 0.01 * bool(index), index + 1.0)
    ]


def _ramps() -> list[tuple[float, float]]:
    """Each slope once: up, dwell, down, dwell. The standard repeats them, after a long wait."""
    points = [(0.0, _RAMPS[0][0])]
    for low, high, slopes in _RAMPS:
        legs = [(_DWELL, low), (_DWELL, low)]
        for slope in slopes:
            rise = 1000 * (high - low) / slope
            legs += [(rise, high), (_DWELL, high), (rise, low), (_DWELL, low)]
        for seconds, share in legs:
            points.append((points[-1][0] + seconds, share))
    return points
