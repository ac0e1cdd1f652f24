"""A string with bypass, blocking and breakdown diodes, under uneven light."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import overload

import numpy as np

from pvspice.model.physics.diode import KeyPoints, SingleDiode, curve_of, thermal_voltage
from pvspice.model.physics.numerics import Array, Values, find_root, unwrap

from .layout import Layout

AUXILIARY_TEMPERATURE = 27.0  # °C; SPICE's nominal temperature, so that every dialect agrees
_LEAKAGE = 1e-7  # an auxiliary diode's saturation current, as a share of the photocurrent
_BYPASS_EMISSION = 1.2  # 0.5 V at the rated current: a Schottky diode
_BLOCKING_EMISSION = 1.7  # 0.7 V
_BREAKDOWN_EMISSION = 1.0  # per cell: the rated current flows 0.4 V past the onset
_MOST_NEGATIVE = -1e12
_MOST_DECADES = 9


@dataclass(frozen=True)
class AuxiliaryDiode:
    """A plain diode at a fixed temperature, which conducts beyond ``onset`` volts."""

    saturation_current: float
    emission: float
    onset: float = 0.0

    @property
    def rated_current(self) -> float:
        return self.saturation_current / _LEAKAGE

    @property
    def modified_ideality(self) -> float:
        return self.emission * thermal_voltage(AUXILIARY_TEMPERATURE)

    def current(self, forward: Values) -> Values:
        exponent = (forward - self.onset) / self.modified_ideality
        return self.saturation_current * np.expm1(np.minimum(exponent, 200))

    def voltage(self, current: Values) -> Values:
        exponent = np.log1p(np.maximum(current / self.saturation_current, -1))
        return self.onset + self.modified_ideality * exponent


@dataclass(frozen=True)
class Protection:
    """The diodes across each section (bypass, breakdown) and at the string's end (blocking)."""

    bypass: AuxiliaryDiode | None
    breakdown: AuxiliaryDiode | None
    blocking: AuxiliaryDiode | None

    @classmethod
    def sized(cls, layout: Layout, current: float, bypasses: float, cells: float) -> Protection:
        """For a section of so many bypass diodes and cells in series, rated at ``current``."""
        leakage = _LEAKAGE * current
        onset = cells * (layout.breakdown_voltage or 0.0)
        bypass = _emission(layout.bypass_voltage) or _BYPASS_EMISSION
        blocking = _emission(layout.blocking_voltage) or _BLOCKING_EMISSION
        return cls(
            AuxiliaryDiode(leakage, bypass * bypasses) if layout.bypass_diodes else None,
            AuxiliaryDiode(leakage, _BREAKDOWN_EMISSION * cells, onset) if onset else None,
            AuxiliaryDiode(leakage, blocking) if layout.blocking_diode else None,
        )


def _emission(drop: float | None) -> float:
    """That of a diode with this drop at its rated current."""
    return (drop or 0.0) / (thermal_voltage(AUXILIARY_TEMPERATURE) * math.log1p(1 / _LEAKAGE))


@dataclass(frozen=True)
class String:
    """Sections in series at one condition; each entry is a circuit and how often it occurs."""

    sections: tuple[tuple[SingleDiode[float], int], ...]
    protection: Protection

    @overload
    def voltage(self, current: float) -> float: ...
    @overload
    def voltage(self, current: Array) -> Array: ...
    def voltage(self, current: Values) -> Values:
        """Terminal voltage in V at a current in A."""
        current = np.asarray(current, dtype=float)
        with np.errstate(divide="ignore"):
            total = sum(n * self._section_voltage(diode, current) for diode, n in self.sections)
            if self.protection.blocking:
                total = total - self.protection.blocking.voltage(current)
        return unwrap(total)

    @overload
    def current(self, voltage: float) -> float: ...
    @overload
    def current(self, voltage: Array) -> Array: ...
    def current(self, voltage: Values) -> Values:
        """Terminal current in A at a voltage in V."""
        voltage = np.asarray(voltage, dtype=float)
        reach = 10 * max(max(diode.photocurrent for diode, _ in self.sections), 1e-9)
        blocking = self.protection.blocking
        for _ in range(_MOST_DECADES):  # in dim light, a forced current is many photocurrents
            is_short = not blocking and self.voltage(-reach) < voltage.max(initial=0.0)
            if not (is_short or self.voltage(reach) > voltage.min(initial=0.0)):
                break
            reach *= 10
        lowest = -blocking.saturation_current * (1 - 1e-9) if blocking else -reach
        return unwrap(find_root(lambda trial: self.voltage(trial) - voltage, lowest, reach))

    def curve(self, points: int = 201) -> tuple[Array, Array]:
        """Return voltages from 0 to Voc, and the currents there."""
        return curve_of(self, points)

    def key_points(self) -> KeyPoints[float]:
        """Isc, Voc and the global maximum power point."""
        if not any(diode.photocurrent > 0 for diode, _ in self.sections):
            return KeyPoints(0.0, 0.0, 0.0, 0.0)
        isc = self.current(0.0)
        low, high, best = 0.0, isc, 0.0
        for points in (4001, 201, 201):
            current = np.linspace(low, high, points)
            peak = int(np.argmax(current * self.voltage(current)))
            low, high = current[max(peak - 1, 0)], current[min(peak + 1, points - 1)]
            best = float(current[peak])
        return KeyPoints(isc, self.voltage(0.0), best, self.voltage(best))

    def _section_voltage(self, diode: SingleDiode, current: Array) -> Values:
        bypass, breakdown = self.protection.bypass, self.protection.breakdown
        clamps = [clamp for clamp in (bypass, breakdown) if clamp]
        if not clamps:
            return np.maximum(diode.voltage(current), _MOST_NEGATIVE)

        def cells(junction: Values) -> tuple[Values, Values]:
            flow = diode.current_at_junction(junction)
            flow = flow + (breakdown.current(-junction) if breakdown else 0)
            return flow, junction - flow * diode.resistance_series

        def excess(junction: Values) -> Values:
            flow, across = cells(junction)
            return flow + (bypass.current(-across) if bypass else 0) - current

        margin = np.abs(current) + clamps[0].saturation_current
        low = -clamps[0].voltage(2 * margin)
        return cells(find_root(excess, low, diode.voltage(-margin)))[1]
