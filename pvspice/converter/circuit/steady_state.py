"""Whether the panel has come to its steady state in a run's window."""

from __future__ import annotations

import math

import numpy as np

from pvspice.converter.results import Waveforms
from pvspice.model.physics.numerics import Array
from pvspice.model.units import engineering

from .score import integral, within

VOLTAGE_DRIFT, POWER_DRIFT, RIPPLE_DRIFT = 2e-3, 5e-3, 0.1  # each as a share of its figure
_BLOCKS, _BINS = 6, 64
_LEAST_POWER = 1e-2  # of the available power: the drift of a smaller one is judged against this
_LEAST_RIPPLE = 1e-3  # of the voltage, likewise
_LEAST_VOLTS = 1e-3
_NOISE = 1e-9
_SLOWEST_DECAY = 1 - 1e-5  # from one block to the next


def drift(run: Waveforms, period: float) -> str:
    """What is still moving; nothing if the run has settled. ``period`` is the slowest source's."""
    start, end = run.settled, float(run.time[-1])
    periods = math.floor((end - start) / period * (1 + 1e-6)) if period else math.inf
    if periods < 2:
        return "its window holds fewer than two periods"
    count = _BLOCKS if periods >= _BLOCKS else 2
    if period:
        start = end - periods // count * count * period
    checks = (
        ("voltage", "V", run.voltage, VOLTAGE_DRIFT, _LEAST_VOLTS),
        ("power", "W", run.power, POWER_DRIFT, _LEAST_POWER * float(run.available.max())),
    )
    for name, unit, values, share, least in checks:
        means = _block_means(run.time, values, start, end, count)
        size = max(abs(float(means[-1])), least, 1e-12)
        if _still_to_move(means, size) > share * size:
            first, last = (engineering(float(mean), unit, 5) for mean in means[[0, -1]])
            return f"the panel's {name} still moves, from {first} to {last}"
    return ""


def drifting_extremes(run: Waveforms) -> list[str]:
    """The figures that a dying ringing still changes. It leaves the means alone."""
    end = float(run.time[-1])
    whole, late = (
        within(run.time, run.voltage, start, end)[1]
        for start in (run.settled, (run.settled + end) / 2)
    )
    ripple, volts = float(np.ptp(late)), max(abs(float(late.mean())), _LEAST_VOLTS)
    excess = float(np.ptp(whole)) - ripple
    if excess <= RIPPLE_DRIFT * max(ripple, _LEAST_RIPPLE * volts):
        return []
    extremes = ["voltage_min", "voltage_max"] if excess > VOLTAGE_DRIFT * volts else []
    return ["voltage_ripple", "voltage_ripple_pct", *extremes]


def _block_means(time: Array, values: Array, start: float, end: float, count: int) -> Array:
    """Each is weighted to its middle, so that a part of a switching period does not show."""
    edges = np.linspace(start, end, count * _BINS + 1)
    time, values = within(time, values, start, end)
    level = values[-1]  # taken off, or rounding would hide a slow drift
    bins = np.diff(np.interp(edges, time, integral(time, values - level))) / np.diff(edges)
    weights = np.sin(np.pi * (np.arange(_BINS) + 0.5) / _BINS) ** 2
    return np.asarray(level + bins.reshape(count, _BINS) @ weights / weights.sum())


def _still_to_move(means: Array, size: float) -> float:
    """A smooth drift is followed to its end: a large capacitor moves little in a short run."""
    half = len(means) // 2
    seen, steps = abs(float(means[half:].mean() - means[:half].mean())), np.diff(means)
    if len(steps) < 3 or np.abs(steps).min() < _NOISE * size:
        return seen
    ratios = steps[1:] / steps[:-1]
    if ratios.min() <= 0 or np.ptp(ratios) > 0.2:
        return seen
    ratio = min(float(ratios.mean()), _SLOWEST_DECAY)
    return abs(float(means[-1] - means.mean())) + abs(float(steps[-1])) * ratio / (1 - ratio)
