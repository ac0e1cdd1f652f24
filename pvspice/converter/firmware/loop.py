"""The control loop, for a controller in Python. loop.c is the same, line by line, for one in C.

Over an interval, the panel's curve is that of the interval's end, so that each sample is exact.
The voltage obeys

    dv/dt = min((target - v)/lag, (I(v) - load)/C)

since a converter only draws current: it can raise the voltage no faster than the panel charges C.
The slope is taken as linear in v over short strides, and each stride is solved exactly.
"""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from math import exp, expm1, floor, inf, isfinite, log, log1p
from typing import Any

import numpy as np

from pvspice.model.physics.numerics import Array

from .curves import Curves
from .plant import Plant

Step = Callable[[float, float, float], float]
VOLTAGE, CURRENT, BUCK, BOOST = range(4)
# The columns of ``intervals``. CALL_TIME is negative where the controller is not called.
CALL_TIME, SECONDS, CURVE, WEIGHT, NOISE = 0, 1, 2, 3, slice(4, 6)
RESULTS = 5  # the end voltage; the integrals of voltage, current and power; the command
_STRIDE, _CLOSE = 0.01, 1e-7  # of the highest voltage
_LOAD_STEP = 0.002  # of Isc


class Settings(ctypes.Structure):
    """The plant, and then the state that one call leaves for the next, as loop.c declares them."""

    _fields_ = [
        (name, ctypes.c_double)
        for name in (
            *("mode", "battery", "duty_steps", "capacitance", "lag", "top", "points"),
            *("voltage_range", "current_range", "voltage_lsb", "current_lsb"),
            *("voltage", "current", "load", "command"),
        )
    ]


class NotANumberError(Exception):
    """The controller returned ``args[0]``."""


def settings_for(plant: Plant, top: float, points: int, voltage: float) -> Settings:
    """At open circuit, before the controller's first call."""
    modes = {"voltage": VOLTAGE, "current": CURRENT, "buck": BUCK, "boost": BOOST}
    ranges = (plant.voltage_range or 0.0, plant.current_range or 0.0)
    lsbs = [full / 2**plant.adc_bits if plant.adc_bits else 0.0 for full in ranges]
    return Settings(
        modes[plant.converter or plant.output],
        plant.battery or 0.0,
        plant.duty_steps or 0.0,
        max(plant.input_capacitance, 1e-15),
        max(plant.lag, 1e-12),
        top,
        points,
        *(full - lsb for full, lsb in zip(ranges, lsbs, strict=True)),
        *lsbs,
        voltage,
    )


def run(step: Step, settings: Settings, curves: Curves, intervals: Array, clock: Any) -> Array:
    """``intervals`` has a row for each, and so has the result. ``clock[0]`` follows the time.

    The columns are the time of a call at its start (negative for none), its length, its first
    curve, the weight of the next curve, and the noise on the voltage and on the current.
    """
    mode, battery, duty_steps = settings.mode, settings.battery, settings.duty_steps
    capacitance, lag, top = settings.capacitance, settings.lag, settings.top
    voltage_range, voltage_lsb = settings.voltage_range, settings.voltage_lsb
    current_range, current_lsb = settings.current_range, settings.current_lsb
    points, widest, close = int(settings.points), _STRIDE * top, _CLOSE * top
    per_volt = (points - 1) / top * (1 - 1e-12)  # the top stays within the last cell
    table: Any = curves.current.ravel().data
    farads: Any = curves.capacitance.ravel().data
    first, weight = 0, 0.0

    def panel(voltage: float, target: float, load: float) -> tuple[float, float, float]:
        """Its current, its own capacitance, and dv/dt."""
        place = voltage * per_volt
        cell = int(place)
        at, part = first + cell, place - cell
        before, after = table[at], table[at + points]
        before += (table[at + 1] - before) * part
        after += (table[at + points + 1] - after) * part
        amps, own = before + (after - before) * weight, farads[at]
        wanted, possible = (target - voltage) / lag, (amps - load) / (capacitance + own)
        return amps, own, possible if possible < wanted else wanted  # quicker than min()

    def move(
        voltage: float, left: float, target: float, load: float
    ) -> tuple[float, float, float, float, float]:
        """The voltage and the current after ``left`` seconds, and the three integrals."""
        if -close <= target - voltage <= close:
            voltage = target
        amps, own, slope = panel(voltage, target, load)
        stride, volt_seconds, charge, energy = widest, 0.0, 0.0, 0.0
        while slope:
            if slope > 0:
                far = target if target < voltage + stride + close else voltage + stride
                far = top if far > top else far
            elif voltage - stride - close < target < voltage:
                far = target
            else:
                far = max(voltage - stride, 0.0)
            while True:
                far_amps, far_own, far_slope = panel(far, target, load)
                span = far - voltage
                if far_slope * slope >= 0 or -close <= span <= close:
                    break
                far = voltage + span * min((amps - load) / (amps - far_amps), 0.999)
            if -close <= span <= close:
                break
            fall = 1 - far_slope / slope
            if -1e-9 < fall < 1e-9:
                fall = 1e-9
            decay = slope * fall / span
            seconds = -log1p(-fall) / decay if fall < 1 else inf
            if seconds >= left:
                seconds = left
                if decay * left < 30:
                    far = voltage - span / fall * expm1(-decay * left)
                    far_amps, far_own, far_slope = panel(far, target, load)
            age = decay * seconds
            late = 0.5 if -1e-4 < age < 1e-4 else -1 / expm1(-age) - 1 / age
            stored = (own + far_own) / 2 * (far - voltage)
            power = voltage * amps
            volt_seconds += seconds * (voltage + late * (far - voltage))
            charge += seconds * (amps + late * (far_amps - amps)) - stored
            energy += seconds * (power + late * (far * far_amps - power))
            energy -= stored * (voltage + far) / 2
            voltage, amps, own, slope = far, far_amps, far_own, far_slope
            left -= seconds
            if left <= 0:
                return voltage, amps - own * slope, volt_seconds, charge, energy
            stride = min(2 * abs(span), widest)
        if voltage != target and voltage > close:  # at rest where the panel gives the load
            amps = load
        volt_seconds += left * voltage
        return voltage, amps, volt_seconds, charge + left * amps, energy + left * voltage * amps

    def draw(
        voltage: float, left: float, wanted: float, load: float
    ) -> tuple[float, float, float, float, float, float]:
        """As ``move``, while the load follows a ``wanted`` current. The new load comes last."""
        change = max(_LOAD_STEP * abs(table[first]), abs(wanted - load) / 50)
        current = volt_seconds = charge = energy = 0.0
        while left > 0:
            gap, seconds = wanted - load, left
            if abs(gap) > change / 50:
                seconds = min(left, -lag * log(max(1 - change / abs(gap), 0.1)))
            mean = wanted + gap * expm1(-seconds / lag) * lag / seconds
            voltage, current, *more = move(voltage, seconds, inf, mean)
            volt_seconds, charge, energy = (
                volt_seconds + more[0],
                charge + more[1],
                energy + more[2],
            )
            load, left = wanted - gap * exp(-seconds / lag), left - seconds
        return voltage, current, volt_seconds, charge, energy, load

    voltage, current = settings.voltage, settings.current
    load, command = settings.load, settings.command
    results: list[float] = []
    columns = intervals.T.tolist()
    columns[CURVE] = (intervals[:, CURVE] * points).astype(int).tolist()
    for time, seconds, start, share, voltage_noise, current_noise in zip(*columns, strict=True):
        if time >= 0:
            seen_voltage, seen_current = voltage + voltage_noise, current + current_noise
            if voltage_range:
                seen_voltage = _converted(seen_voltage, voltage_range, voltage_lsb)
            if current_range:
                seen_current = _converted(seen_current, current_range, current_lsb)
            clock[0] = time
            command = step(seen_voltage, seen_current, time)
            if type(command) is not float or not isfinite(command):
                command = _as_number(command)
        first, weight = start, share
        if mode == CURRENT:
            wanted = min(max(command, 0.0), 1e9)
            voltage, current, volt_seconds, charge, energy, load = draw(
                voltage, seconds, wanted, load
            )
        else:
            target = command if command > 0 else 0.0
            if mode != VOLTAGE:
                duty = min(target, 1.0)
                duty = floor(duty * duty_steps + 0.5) / duty_steps if duty_steps else duty
                target = battery * (1 - duty) if mode == BOOST else battery / duty if duty else inf
            voltage, current, volt_seconds, charge, energy = move(voltage, seconds, target, 0.0)
        results += (voltage, volt_seconds, charge, energy, command)
    settings.voltage, settings.current = voltage, current
    settings.load, settings.command = load, command
    return np.fromiter(results, float, len(results)).reshape(-1, RESULTS)


def _converted(value: float, highest: float, lsb: float) -> float:
    value = min(max(value, 0.0), highest)
    return floor(value / lsb + 0.5) * lsb if lsb else value


def _as_number(value: Any) -> float:
    try:
        if not isinstance(value, str | bytes | bool) and isfinite(value):
            return float(value)
    except (TypeError, OverflowError):
        pass
    raise NotANumberError(value)
