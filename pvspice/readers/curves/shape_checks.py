"""What two columns of numbers look like, before any fit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pvspice.model.curve import MIN_POINTS
from pvspice.model.physics.numerics import Array

from .cleanup import clean

_NEAR_THE_END = 0.3  # of the other axis


@dataclass(frozen=True)
class Outline:
    """A lit curve's key points, in its columns' own units. None is one that it stops far from."""

    isc: float | None
    voc: float | None
    pmp: float | None

    @property
    def fill_factor(self) -> float:
        return self.pmp / self.isc / self.voc if self.pmp and self.isc and self.voc else 0.0


def outline_of(voltage: Array, current: Array) -> Outline:
    """The voltage rises, and the photocurrent is positive."""
    lit = (voltage >= 0) & (current >= 0)
    if lit.sum() < 3 or not (volts := voltage[lit].max()) or not (amps := current[lit].max()):
        return Outline(None, None, None)
    isc = float(np.interp(0, voltage, current)) if voltage[0] < _NEAR_THE_END * volts else None
    last = int(np.flatnonzero(lit)[-1])
    before, after = (last, last + 1) if last + 1 < len(voltage) else (last - 1, last)
    fall, voc = current[before] - current[after], None
    if current[after] < _NEAR_THE_END * amps:
        beyond = current[last] * (voltage[after] - voltage[before]) / fall if fall > 0 else 0.0
        voc = float(voltage[last] + min(beyond, 0.1 * volts))
    power = (voltage * current)[lit]
    return Outline(isc, voc, float(power.max()) if 0 < power.argmax() < len(power) - 1 else None)


def is_curve_like(voltage: Array, current: Array) -> bool:
    """Whether they could be a lit device's, whatever their signs and units."""
    voltage, current = clean(voltage, current, None, None, [])
    if len(voltage) < MIN_POINTS or not 0.3 < outline_of(voltage, current).fill_factor < 0.92:
        return False
    lit = current[(voltage >= 0) & (current >= 0)]
    rises = np.maximum.accumulate(lit[::-1])[::-1] - lit
    return bool(
        np.median(rises) < 0.05 * lit.max() and lit[: len(lit) // 4 + 1].mean() > 0.7 * lit.max()
    )
