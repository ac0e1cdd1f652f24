"""The single-diode equation at one operating condition."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Generic, cast, overload

import numpy as np

from .numerics import Array, Number, V, Values, log_omega, unwrap

BOLTZMANN_EV = 1.380649e-23 / 1.602176634e-19  # k/q in V/K
ZERO_CELSIUS = 273.15
QUANTITIES = ("isc", "voc", "imp", "vmp", "pmp")
UNITS = {"isc": "A", "voc": "V", "imp": "A", "vmp": "V", "pmp": "W"}
_MAX_STEPS = 80


def thermal_voltage(tcell: Number) -> Number:
    """Return kT/q in V, for a temperature in °C."""
    return BOLTZMANN_EV * (tcell + ZERO_CELSIUS)


@dataclass(frozen=True)
class KeyPoints(Generic[V]):
    """Short-circuit current (A), open-circuit voltage (V) and the maximum power point."""

    isc: V
    voc: V
    imp: V
    vmp: V

    @property
    def pmp(self) -> V:
        """Maximum power in W."""
        current: Values = self.imp
        voltage: Values = self.vmp
        return cast("V", current * voltage)

    def as_dict(self) -> dict[str, V]:
        return {quantity: getattr(self, quantity) for quantity in QUANTITIES}


@dataclass(frozen=True)
class SingleDiode(Generic[V]):
    """``I = IL - I0 (exp((V + I Rs) / A) - 1) - (V + I Rs) / Rsh``, in A, V and ohm.

    Every field may be an array. ``modified_ideality`` is A: cells x ideality x kT/q.
    ``resistance_series`` may be 0 and ``resistance_shunt`` may be ``inf``.
    """

    photocurrent: V
    saturation_current: V
    resistance_series: V
    resistance_shunt: V
    modified_ideality: V

    @overload
    def current(self, voltage: float) -> V: ...
    @overload
    def current(self, voltage: Array) -> Array: ...
    def current(self, voltage: Values) -> Values:
        """Terminal current in A at a terminal voltage in V. Generation is positive."""
        voltage = np.asarray(voltage, dtype=float)
        series = np.asarray(self.resistance_series, dtype=float)
        with np.errstate(all="ignore"):
            junction = self._junction(1 / series, voltage / series)
            return unwrap(self.current_at_junction(np.where(series > 0, junction, voltage)))

    @overload
    def voltage(self, current: float) -> V: ...
    @overload
    def voltage(self, current: Array) -> Array: ...
    def voltage(self, current: Values) -> Values:
        """Terminal voltage in V at a current in A; ``-inf`` where no voltage drives it."""
        current = np.asarray(current, dtype=float)
        with np.errstate(all="ignore"):
            return unwrap(self._junction(0.0, -current) - current * self.resistance_series)

    def key_points(self) -> KeyPoints[V]:
        """Isc, Voc and the maximum power point. All are 0 in the dark; NaN light gives NaN."""
        lit = ~(np.asarray(self.photocurrent) <= 0)
        voc = np.where(lit, self.voltage(0.0), 0.0)
        imp, vmp = self.max_power_point(voc)
        points = (self.current(0.0), voc, imp, vmp)
        return cast("KeyPoints[V]", KeyPoints(*(unwrap(np.where(lit, x, 0.0)) for x in points)))

    def max_power_point(self, voc: Values) -> tuple[Values, Values]:
        """Return Imp and Vmp, given the open-circuit voltage."""
        scale, series = self.modified_ideality, self.resistance_series
        leak, source = 1 / self.resistance_shunt, _source(self)
        log_saturation = np.log(self.saturation_current)
        low, high = 0 * voc, voc
        junction = np.maximum(voc - scale * np.log1p(voc / scale), voc / 2)
        active = np.asarray(voc > 0)
        for _ in range(_MAX_STEPS):  # Newton's method on dP/dVj, kept inside a bracket
            forward = np.exp(junction / scale + log_saturation)
            current, conductance = source - forward - junction * leak, forward / scale + leak
            lever = junction - 2 * current * series
            slope = current - lever * conductance
            bend = 2 * conductance * (1 + conductance * series) + lever * forward / scale**2
            low, high = np.where(slope > 0, junction, low), np.where(slope > 0, high, junction)
            step = slope / np.maximum(bend, conductance)
            trial = junction + step
            trial = np.where((low <= trial) & (trial <= high), trial, (low + high) / 2)
            junction = np.where(active, trial, junction)
            active = active & (np.abs(step) > 1e-7 * np.minimum(scale, voc))
            if not active.any():
                break
        imp = self.current_at_junction(junction)
        return imp, junction - imp * self.resistance_series

    def curve(self, points: int = 201) -> tuple[Array, Array]:
        """Return voltages from 0 to Voc, and the currents there."""
        return curve_of(self, points)

    def scaled(self, series: float, parallel: float) -> SingleDiode[V]:
        """The one diode that equals ``series`` x ``parallel`` copies of this one."""
        scaled = SingleDiode(
            self.photocurrent * parallel,
            self.saturation_current * parallel,
            self.resistance_series * series / parallel,
            self.resistance_shunt * series / parallel,
            self.modified_ideality * series,
        )
        return cast("SingleDiode[V]", scaled)

    def diode_current(self, junction: Values) -> Values:
        """``I0 exp(Vj / A)``, formed so that a tiny I0 offsets a huge exponent."""
        return np.exp(junction / self.modified_ideality + np.log(self.saturation_current))

    def current_at_junction(self, junction: Values) -> Values:
        """Terminal current when the diode has ``junction`` volts across it."""
        return _source(self) - self.diode_current(junction) - junction / self.resistance_shunt

    def _junction(self, conductance: Values, current: Values) -> Values:
        """Junction voltage with a further conductance and current source across the diode."""
        scale = self.modified_ideality
        load = scale * (conductance + 1 / np.asarray(self.resistance_shunt, dtype=float))
        source = _source(self) + current
        log_saturation = np.log(self.saturation_current)
        offset = log_saturation - np.log(load)
        loaded = log_omega(offset + source / load) - offset
        unloaded = np.log(np.maximum(source, 0)) - log_saturation
        return scale * np.where(load > 0, loaded, unloaded)


def curve_of(circuit: Any, points: int) -> tuple[Array, Array]:
    """Of anything that has ``voltage`` and ``current`` as a diode has."""
    voltage = np.linspace(0.0, circuit.voltage(0.0), points)
    return voltage, circuit.current(voltage)


def _source(diode: SingleDiode) -> Values:
    """The equation's constant current, IL + I0."""
    return diode.photocurrent + diode.saturation_current


def open_circuit_voltage(diode: SingleDiode) -> Values:
    """``diode.voltage(0)``, in plain floats for one circuit: NumPy would dominate a batch."""
    scale, saturation, shunt = (
        diode.modified_ideality,
        diode.saturation_current,
        diode.resistance_shunt,
    )
    source = _source(diode)
    if not (
        isinstance(source, float)
        and isinstance(saturation, float)
        and isinstance(scale, float)
        and isinstance(shunt, float)
        and saturation > 0
    ):
        return diode.voltage(0.0)
    log_saturation = math.log(saturation)
    voltage, step = scale * (math.log(source) - log_saturation), math.inf
    while step > 1e-9 * scale:  # from above, Newton's method descends without overshoot
        forward = math.exp(voltage / scale + log_saturation)
        step = (forward + voltage / shunt - source) / (forward / scale + 1 / shunt)
        voltage -= step
    return voltage
