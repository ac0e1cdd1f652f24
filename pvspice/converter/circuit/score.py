"""Figures from a run's vectors, beside what the panel could have given."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from pvspice.converter.figures import Window
from pvspice.converter.results import Condition, Waveforms
from pvspice.model.array.network import Network
from pvspice.model.module import Model
from pvspice.model.physics.diode import SingleDiode
from pvspice.model.physics.numerics import Array
from pvspice.model.profile import Profile, network_under
from pvspice.model.units import engineering

from .traces import mean, within

_SAMPLES = 2001
_LEVELS = 16
_SLOPE_STEP, _AT_THE_PEAK = 1e-3, 0.01  # of Voc, and of Vmp
_COMPARED, _MOST_MISS = 200, 0.01  # points, and the share of Isc and Voc by which they may miss
_BACKWARDS, _TOO_MUCH = -1e-3, 1.005  # of the available power


def read_run(
    time: Array,
    volts: Array,
    amps: Array,
    model: Model,
    lights: Sequence[Condition],
    span: tuple[float, float],
) -> tuple[Window, Waveforms, list[str]]:
    """What is seen within ``span``, and what makes it worthless.

    Each panel has a row, and one of the ``lights``.
    """
    (start, end), powers = span, volts * amps
    most = [_available(model, at, time) for at in lights]
    available = np.sum(most, axis=0)
    each = [mean(time, power, start, end) for power in powers]
    possible, voltage, current = (
        mean(time, values, start, end)
        for values in (available, volts.mean(axis=0), amps.sum(axis=0))
    )
    window = np.array([within(time, row, start, end)[1] for row in volts])
    seen = Window(
        power=sum(each),
        available_power=possible,
        voltage=voltage,
        current=current,
        voltage_min=float(window.min()),
        voltage_max=float(window.max()),
        voltage_peak=float(volts.max()),
        voltage_ripple=float(np.ptp(window, axis=1).max()),
    )
    faults = []
    brightest = max(float(one.max()) for one in most)
    lit = [own for own, one in zip(each, most, strict=True) if one.max() >= brightest]
    if min(lit) < _BACKWARDS * possible / len(lit) < 0:
        faults.append(
            "The circuit drives current into the illuminated panel, with "
            f"{engineering(-min(lit), 'W')} at {engineering(voltage, 'V')}. Check its polarity, "
            "and whether it needs a blocking diode."
        )
    if seen.power > _TOO_MUCH * possible > 0:
        faults.append("It draws more than the panel's maximum, so the solution is not right.")
    return seen, Waveforms(time, volts[0], powers.sum(axis=0), available, start), faults


def slope_at(model: Model, at: Condition, volts: float) -> tuple[float | None, str]:
    """The panel's -dV/dI at this voltage, and its side of the peak: left, right or at."""
    if at.profile:
        return None, ""
    panel = _panel_at(model, at.irradiance, at.tcell)
    peak = panel.key_points()
    if not peak.pmp > 0:
        return None, ""
    step = _SLOPE_STEP * peak.voc
    fall = float(panel.current(volts - step) - panel.current(volts + step))
    side = (
        "at"
        if abs(volts / peak.vmp - 1) < _AT_THE_PEAK
        else "left"
        if volts < peak.vmp
        else "right"
    )
    return 2 * step / fall if fall > 0 else None, side


@lru_cache(maxsize=8)  # each case is run several times
def _panel_at(model: Model, irradiance: float, tcell: float) -> SingleDiode[float] | Network:
    return model.quick_at(irradiance, tcell)


def ramp_efficiencies(run: Waveforms, profile: Profile) -> tuple[float, ...]:
    """In %, for each row of EN 50530. There are none unless the run holds them all."""
    spans = [(ramp.start, ramp.end) for ramp in profile.ramps]
    if not spans or run.time[0] > spans[0][0] or run.time[-1] < (1 - 1e-6) * spans[-1][1]:
        return ()
    means = [[mean(run.time, one, *span) for one in (run.power, run.available)] for span in spans]
    return tuple(100 * drawn / most for drawn, most in means) if np.min(means, 0)[1] > 0 else ()


def read_sweep(
    values: Array, volts: Array, amps: Array, model: Model, lights: Sequence[Condition], swept: str
) -> tuple[Window, Waveforms, list[str]]:
    """The figures are those of the point of most power, but the extremes are the whole sweep's."""
    power = (volts * amps).sum(axis=0)
    best = [int(power.argmax())]
    seen, point, faults = read_run(
        np.zeros(1), volts[:, best], amps[:, best], model, lights, (0, 0)
    )
    low, high = float(volts.min()), float(volts.max())
    seen = replace(seen, voltage_min=low, voltage_max=high, voltage_peak=high, voltage_ripple=None)
    available = np.full(len(values), point.available[0])
    return seen, Waveforms(values, volts[0], power, available, float(values.min()), swept), faults


def off_the_curve(volts: Array, amps: Array, model: Model, at: Condition) -> list[str]:
    """Another simulator may misread the panel's subcircuit. Its points then miss the curve."""
    if at.profile or model.layout.has_capacitance or not at.irradiance:
        return []
    curve = np.array(model.quick_at(at.irradiance, at.tcell).curve(_SAMPLES))
    points = np.array([volts.ravel(), amps.ravel()])
    points = points[:, (points >= 0).all(axis=0)]
    points = points[:, :: points.shape[1] // _COMPARED + 1]
    gaps = (points[:, :, None] - curve[:, None, :]) / curve.max(axis=1)[:, None, None]
    miss = float(np.median(np.hypot(*gaps).min(axis=1))) if points.size else 0.0
    text = f"The panel in that run is {100 * miss:.2g} % off the model's curve, so it was misread."
    return [text] if miss > _MOST_MISS else []


def _available(model: Model, at: Condition, time: Array) -> Array:
    """The global maximum at each moment."""
    if at.profile is None:
        return np.full(len(time), model.at(at.irradiance, at.tcell).key_points().pmp)
    return np.asarray(np.interp(time, *_maximum_over(model, at.profile)))


@lru_cache(maxsize=8)  # each case is run several times
def _maximum_over(model: Model, profile: Profile) -> tuple[Array, Array]:
    time, light, heat, *sections = values = profile.values_at(profile.fine_positions())
    if sections:
        distinct, repeated = np.unique(values[1:].T.round(9), axis=0, return_inverse=True)
        networks = (network_under(model, row[0], row[1], row[2:]) for row in distinct.tolist())
        return time, np.array([one.key_points().pmp for one in networks])[repeated.ravel()]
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
