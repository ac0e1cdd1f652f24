"""Figures from a run's vectors, beside what the panel could have given."""

from __future__ import annotations

import numpy as np

from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.numerics import Array
from pvspice.model.profile import Profile

from .results import Condition, Waveforms

_DRIFT_PCT = 1.0  # of the available power, between the two halves of the window
_SAMPLES = 2001
_LEVELS = 16


def read_run(
    data: Array, panels: int, model: Model, at: Condition, settle: float | None
) -> tuple[dict[str, float], Waveforms, list[str]]:
    """``data`` is as ``Stage.job`` asks for it; a ``.op`` has no row of time."""
    plus, minus, inflow = (data[row : 3 * panels : 3] for row in range(3))
    volts, time = plus - minus, data[-1] if len(data) > 3 * panels else np.zeros(1)
    power, end = -(volts * inflow).sum(axis=0), float(time[-1])
    if settle is not None and 0 < end <= settle:
        raise InputError(f"--settle is {settle:g} s, but the run ends at {end:g} s.", "settle")
    usual = 0.0 if at.profile else end / 2
    start = min(max(usual if settle is None else settle, float(time[0])), end)
    available = panels * _available(model, at, time)
    window = volts[:, time >= start]
    drawn, possible, voltage, current = (
        _mean(time, values, start, end)
        for values in (power, available, volts.mean(axis=0), -inflow.sum(axis=0))
    )
    ripple = float(np.ptp(window, axis=1).max())
    figures = {"power": drawn, "available_power": possible}
    if possible > 0:
        figures["tracking_efficiency_pct"] = 100 * drawn / possible
    figures |= {
        "voltage": voltage,
        "voltage_min": float(window.min()),
        "voltage_max": float(window.max()),
        "voltage_ripple": ripple,
        "voltage_ripple_pct": 100 * ripple / max(abs(voltage), 1e-12),
        "voltage_peak": float(volts.max()),
        "current": current,
    }
    if end > start:
        figures |= {"energy": drawn * (end - start), "available_energy": possible * (end - start)}
    notes, middle = [], (start + end) / 2
    drift = _mean(time, power, middle, end) - _mean(time, power, start, middle)
    if not at.profile and abs(drift) > possible * _DRIFT_PCT / 100 > 0:
        notes.append("The power has not settled; run for longer, or set --settle.")
    if drawn < -1e-3 * possible:
        notes.append("The circuit drives the panel backwards.")
    if drawn > 1.005 * possible > 0:
        notes.append("More than the panel's maximum: tighten reltol or the .tran step.")
    return figures, Waveforms(time, volts[0], power, available, start), notes


def _mean(time: Array, values: Array, start: float, end: float) -> float:
    """By the trapezoid rule: a simulator's steps are uneven."""
    if end <= start:
        return float(values[-1])
    moments = np.concatenate([[start], time[(time > start) & (time < end)], [end]])
    levels = np.interp(moments, time, values)
    return float(np.diff(moments) @ (levels[1:] + levels[:-1]) / 2 / (end - start))


def _available(model: Model, at: Condition, time: Array) -> Array:
    """The global maximum at each moment."""
    if at.profile is None:
        return np.full(len(time), model.at(at.irradiance, at.tcell).key_points().pmp)
    return np.asarray(np.interp(time, *_maximum_over(model, at.profile)))


def _maximum_over(model: Model, profile: Profile) -> tuple[Array, Array]:
    steps = np.arange(len(profile.time))
    each = max(_SAMPLES // len(steps), 1)
    between = np.arange((len(steps) - 1) * each + 1) / each
    time, light, heat = (
        np.interp(between, steps, values)
        for values in (profile.time, profile.irradiance, profile.tcell)
    )
    even = np.asarray(model.uniform_at(light, heat).key_points().pmp)
    if model.layout.is_one_diode or not light.any():
        return time, even
    # A shaded array takes long to solve, but its share of the even array's power changes slowly.
    levels = np.unique(np.geomspace(max(light.min(), light.max() / 200), light.max(), _LEVELS))
    temperatures = np.unique([heat.min(), heat.max()])
    shares = [
        np.interp(light, levels, [_share(model, level, tcell) for level in levels.tolist()])
        for tcell in temperatures.tolist()
    ]
    warmth = (heat - temperatures[0]) / max(float(np.ptp(temperatures)), 1e-9)
    return time, even * (shares[0] + warmth * (shares[-1] - shares[0]))


def _share(model: Model, irradiance: float, tcell: float) -> float:
    installed = model.network_at(irradiance, tcell).key_points().pmp
    return installed / model.uniform_at(irradiance, tcell).key_points().pmp
