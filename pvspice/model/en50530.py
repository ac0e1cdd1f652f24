"""The dynamic test of EN 50530: rows of ramps in irradiance, and their mean efficiencies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

# The two levels of each sequence, and each slope in thousandths a second with its repetitions.
_SEQUENCES: dict[str, tuple[float, float, dict[float, int]]] = {
    "low": (
        0.1,
        0.5,
        {0.5: 2, 1: 2, 2: 3, 3: 4, 5: 6, 7: 8, 10: 10, 14: 10, 20: 10, 30: 10, 50: 10},
    ),
    "high": (0.3, 1.0, dict.fromkeys((10, 14, 20, 30, 50, 100), 10)),
}
_DWELL, _WAIT = 10.0, 300.0  # s


@dataclass(frozen=True)
class Ramp:
    """One row of the test. ``slope`` is in W/m²/s. It counts from ``start`` to ``end``, in s."""

    sequence: str
    slope: float
    repetitions: int
    start: float
    end: float


def sequence() -> tuple[list[tuple[float, float]], tuple[Ramp, ...]]:
    """The times with their shares of the rated irradiance, and the rows."""
    points, ramps = [(0.0, _SEQUENCES["low"][0])], []
    for name, (low, high, slopes) in _SEQUENCES.items():
        for slope, repetitions in slopes.items():
            start, rise = points[-1][0] + _WAIT, 1000 * (high - low) / slope
            if points[-1][1] != low:
                points.append((points[-1][0] + _DWELL, low))
            points.append((start, low))
            legs = [(rise, high), (_DWELL, high), (rise, low), (_DWELL, low)]
            for seconds, share in legs * repetitions:
                points.append((points[-1][0] + seconds, share))
            ramps.append(Ramp(name, slope, repetitions, start, points[-1][0]))
    return points, tuple(ramps)


def means(ramps: Sequence[Ramp], efficiencies: Sequence[float]) -> dict[str, float]:
    """Of all rows, and of each sequence's. Every row weighs the same, whatever its energy."""
    if not efficiencies:
        return {}
    pairs = list(zip(ramps, efficiencies, strict=True))
    each = {
        f"en50530_{name}_pct": fmean(value for ramp, value in pairs if ramp.sequence == name)
        for name in dict.fromkeys(ramp.sequence for ramp in ramps)
    }
    return {"en50530_efficiency_pct": fmean(efficiencies), **each}
