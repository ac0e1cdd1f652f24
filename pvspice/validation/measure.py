"""Key points from simulated data alone: a coarse sweep, then a fine one round each feature."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pvspice.model.physics.diode import KeyPoints
from pvspice.model.physics.numerics import Array, Values

from .sweep import Probe, Sweeper

_FINE_POINTS = 41
_RANGE_ATTEMPTS = 6
_PROMINENCE = 1e-3  # of the greatest power; a smaller bump is not a maximum


@dataclass(frozen=True, eq=False)
class Measurement:
    """The coarse sweep, the key points, and every local maximum as (V, A)."""

    voltage: Array
    current: Array
    points: KeyPoints[float]
    maxima: tuple[tuple[float, float], ...]


def measure(
    sweeper: Sweeper, probes: Sequence[Probe], voc_guesses: Sequence[float], points: int = 201
) -> list[Measurement]:
    """The guesses only place the first sweep, which is moved until it holds the zero crossing."""
    ranges = np.array([(0.0, 1.02 * guess) for guess in voc_guesses])
    for attempt in range(_RANGE_ATTEMPTS):
        voltage, current = sweeper.sweep(probes, ranges, points)
        ends = np.argmax(current <= 0, axis=1)
        short, wide = (current > 0).all(axis=1), (ends > 0) & (ends < points // 3)
        if not (short | wide).any():
            break
        ranges[short, 1] *= 1.25 * 2**attempt
        ranges[wide, 1] = voltage[wide, ends[wide]] * 1.02
    windows = [_windows(*sweep) for sweep in zip(voltage, current, ends.tolist(), strict=True)]
    owners = [index for index, own in enumerate(windows) for _ in own]
    fine: list[tuple[Array, Array]] = []
    if owners:
        spans = np.array(
            [voltage[index, list(w)] for index, own in enumerate(windows) for w in own]
        )
        fine = list(
            zip(*sweeper.sweep([probes[i] for i in owners], spans, _FINE_POINTS), strict=True)
        )
    return [
        _read(
            voltage[index],
            current[index],
            [f for f, o in zip(fine, owners, strict=True) if o == index],
        )
        for index in range(len(probes))
    ]


def _windows(voltage: Array, current: Array, end: int) -> list[tuple[int, int]]:
    """The steps to look between: round the zero crossing first, then round each peak."""
    if not end:
        return []
    peaks = power_peaks(voltage[: end + 1] * current[: end + 1])
    return [(end - 1, end), *((peak - 1, peak + 1) for peak in peaks)]


def parabola_peak(voltage: Array, current: Array) -> tuple[Values, Values]:
    """Vmp and Imp from three evenly spaced points along the last axis."""
    before, middle, after = np.moveaxis(voltage * current, -1, 0)
    bend = np.minimum(before - 2 * middle + after, -1e-300)
    shift = np.clip((before - after) / (2 * bend), -1, 1)
    vmp = voltage[..., 1] + shift * (voltage[..., 2] - voltage[..., 1])
    return vmp, (middle - shift * (before - after) / 4) / vmp


def zero_crossing(voltage: Array, current: Array) -> Values:
    """Where the line through two points along the last axis has no current."""
    fall = np.maximum(current[..., 0] - current[..., 1], 1e-300)
    return voltage[..., 0] + (voltage[..., 1] - voltage[..., 0]) * np.clip(
        current[..., 0] / fall, 0, 1
    )


def power_peaks(power: Array) -> list[int]:
    """Indices of the maxima that the power falls away from on both sides."""
    threshold = _PROMINENCE * power.max()
    peaks, extreme, rising = [], 0, True
    for index, value in enumerate(power.tolist()):
        if (value > power[extreme]) == rising:
            extreme = index
        elif abs(value - power[extreme]) > threshold:
            if rising:
                peaks.append(extreme)
            extreme, rising = index, not rising
    return [peak for peak in peaks if peak > 0]


def _read(voltage: Array, current: Array, fine: list[tuple[Array, Array]]) -> Measurement:
    isc = float(current[0])
    if len(fine) < 2:  # no power, or no open circuit within reach
        return Measurement(voltage, current, KeyPoints(isc, 0.0, 0.0, 0.0), ())
    (volts, amps), *peaks = fine
    end = int(np.clip(np.count_nonzero(amps > 0), 1, _FINE_POINTS - 1))
    voc = float(zero_crossing(volts[end - 1 : end + 1], amps[end - 1 : end + 1]))
    maxima = []
    for volts, amps in peaks:
        top = int(np.clip(np.argmax(volts * amps), 1, _FINE_POINTS - 2))
        vmp, imp = parabola_peak(volts[top - 1 : top + 2], amps[top - 1 : top + 2])
        maxima.append((float(vmp), float(imp)))
    vmp, imp = max(maxima, key=lambda peak: peak[0] * peak[1])
    return Measurement(voltage, current, KeyPoints(isc, voc, imp, vmp), tuple(maxima))
