"""Whether each row has come to rest in the later part of a stretch."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pvspice.converter.circuit.traces import within
from pvspice.model.physics.numerics import Array

from .stretch import Stretch

Flags = NDArray[np.bool_]
TOLERANCE = 1e-3  # of a row's scale
_BLOCKS, _FEWEST_BINS = 5, 12
_SWINGS = 1e-3  # of the scale: the least rms of a cycle
JITTER, _IRREGULAR = 0.01, 0.25  # of a row's scale, and of a cycle's length
_FEWEST_CYCLES = 4
_SWING_DRIFT = 0.02  # of a cycle's rms
_NOISE = 1e-12
_BALANCED = 5e-4  # of a cycle's rms: no simulator adds up a cycle's rise and fall more exactly
_SLOWEST_DECAY = 1 - 1e-9  # from one block to the next
_RIPPLE_DRIFT, _LEAST_RIPPLE, _EXTREME_DRIFT = 0.1, 1e-3, 2e-3
_LEAST_VOLTS = 1e-3


@dataclass(frozen=True, eq=False)
class Look:
    """Each row over the ``window``, which is whole periods, and whole cycles if there are any.

    ``moving`` rows are seen to change. ``creeping`` ones change too little for that, but so
    steadily that it may lead far. A ``cycle`` is the period of a swing that no source gives.
    ``swings`` are the rms of all that is slower than the clock, and ``scatter`` is what is left of
    that from cycle to cycle. ``ends`` are the means at the window's start and end.
    ``swing_changes`` says that the swing of the panel's voltage grows or dies.
    """

    window: tuple[float, float]
    means: Array
    ends: Array
    swings: Array
    scatter: Array
    moving: Flags
    creeping: Flags
    cycle: float = 0.0
    swing_changes: bool = False
    is_too_short: bool = False


def look_at(
    stretch: Stretch, share: float, scales: Array, watched: Flags, are_figures: Flags, repeats: bool
) -> Look:
    """Only the ``watched`` rows count. The means of those that ``are_figures`` must be exact.

    With ``repeats``, the sources have one period and every state is a row.
    """
    count = min(int(share * stretch.length / stretch.width + 1e-6), stretch.means.shape[1])
    end = stretch.start + stretch.length
    bins = stretch.means[:, -max(count, 1) :]
    if count < 2:
        still, means = np.zeros_like(scales), bins.mean(axis=1)
        window = (end - (count * stretch.width or stretch.length / 2), end)
        ends = np.array([means, means]).T
        return Look(window, means, ends, still, still, watched, watched, is_too_short=True)
    level = bins[:, -1:]  # taken off, or rounding would hide a slow drift
    bins, begins = bins - level, end - count * stretch.width
    ripple = without_trend(bins)
    swings = rms(ripple)
    swinging = watched & (swings > _SWINGS * scales)
    if repeats and not (swinging & ~are_figures).any():
        # Nothing could make a figure swing but where the steps fall, and no longer run mends that.
        swinging = are_figures = np.zeros_like(watched)
    found = _cycles(bins, ripple, swinging, stretch.is_clocked)
    window, cycle, changes = (begins, end), 0.0, np.zeros_like(watched)
    swing_changes, noise, means = False, _NOISE * scales, bins.mean(axis=1)
    if found:
        leader, edges = found
        cycle = float(np.diff(edges).mean()) * stretch.width
    else:  # a wide swing of which too few cycles were seen to know it
        changes = swinging & (swings > 2 * JITTER * scales)
    if found and not _is_jitter(edges, (swings / scales)[watched]):
        window = (begins + edges[0] * stretch.width, begins + edges[-1] * stretch.width)
        squares, bins = _rebinned(bins**2, edges), _rebinned(bins, edges)
        noise = noise + _BALANCED * swings * _stride(bins)
        changes = _changing_swings(np.sqrt(np.abs(squares - bins**2)), swings, scales, leader)
        swing_changes = bool(changes[0])
        means = np.average(bins, axis=1, weights=np.diff(edges))
        # Cycles of uneven length leave the plain mean of a short window off.
        exact = weighted_mean(stretch.means[:, -count:] - level)
        changes |= are_figures & (np.abs(means - exact) > 2 * TOLERANCE * scales)
    moving, creeping = _drift(bins, TOLERANCE * scales, noise, are_figures)
    return Look(
        window=window,
        means=level[:, 0] + means,
        ends=level + _blocks(bins)[:, [0, -1]],
        swings=swings,
        scatter=rms(without_trend(bins)),
        moving=watched & (moving | changes),
        creeping=watched & creeping,
        cycle=cycle,
        swing_changes=swing_changes,
    )


def drifting_extremes(time: Array, volts: Array, window: tuple[float, float]) -> list[str]:
    """The figures that a dying ringing still changes. It leaves the means alone."""
    begins, end = window
    whole, late = (within(time, volts, one, end)[1] for one in (begins, (begins + end) / 2))
    ripple, level = float(np.ptp(late)), max(abs(float(late.mean())), _LEAST_VOLTS)
    excess = float(np.ptp(whole)) - ripple
    if excess <= _RIPPLE_DRIFT * max(ripple, _LEAST_RIPPLE * level):
        return []
    extremes = ["voltage_min", "voltage_max"] if excess > _EXTREME_DRIFT * level else []
    return ["voltage_ripple", "voltage_ripple_pct", *extremes]


def weighted_mean(bins: Array) -> Array:
    """Weighted to the middle, so that a part of a cycle does not show."""
    weights = np.sin(np.pi * (np.arange(bins.shape[1]) + 0.5) / bins.shape[1]) ** 2
    return np.asarray(bins @ weights / weights.sum())


def without_trend(bins: Array) -> Array:
    """Less its parabola, or its mean if there are few bins."""
    count = bins.shape[1]
    terms = np.vander(np.linspace(-1, 1, count), 3 if count >= _FEWEST_BINS else min(count, 2))
    basis = np.linalg.qr(terms)[0]
    return np.asarray(bins - (bins @ basis) @ basis.T)


def rms(bins: Array) -> Array:
    return np.asarray(np.sqrt((bins**2).mean(axis=1)))


def _cycles(
    bins: Array, ripples: Array, candidates: Flags, is_clocked: bool
) -> tuple[int, Array] | None:
    """The slowest of the rows that swing, and where it rises, counted in bins."""
    rises = [(int(row), _rises(ripples[row])) for row in np.flatnonzero(candidates)]
    rises = [(row, edges) for row, edges in rises if len(edges) > _FEWEST_CYCLES]
    if not rises:
        return None
    row, edges = min(rises, key=lambda one: len(one[1]))
    if len(plain := _rises(bins[row])) >= len(edges):  # a few cycles give a trend that is not there
        edges = plain
    bins_in_a_cycle = round((edges[-1] - edges[0]) / (len(edges) - 1))
    locked = np.floor(edges[0]) + bins_in_a_cycle * np.arange(len(edges))
    is_locked = is_clocked and np.ptp(edges - locked) < 0.5 and locked[-1] <= ripples.shape[1]
    return row, locked if is_locked else edges


def _is_jitter(edges: Array, swings: Array) -> bool:
    """Small and irregular, so that whole cycles mean nothing."""
    lengths = np.diff(edges)
    return bool(swings.max() < JITTER and lengths.std() > _IRREGULAR * lengths.mean())


def _changing_swings(each: Array, swings: Array, scales: Array, leader: int) -> Flags:
    """``each`` is the rms in each cycle. The ``leader`` shows where the cycle itself is going."""
    allowed = _SWING_DRIFT * swings + TOLERANCE / 2 * scales
    seen, to_come = _drift(each, allowed, _NOISE * scales + _BALANCED / 4 * swings * _stride(each))
    to_come &= np.arange(len(each)) == leader
    first, *_, last = blocks = _blocks(each).T
    has_a_trend = _is_one_way(blocks.T, 0.0) | (np.abs(last - first) > swings / 2)
    return np.asarray((swings > _SWINGS * scales) & has_a_trend & (seen | to_come))


def _rises(ripple: Array) -> Array:
    """Each must come from the lower part of the swing, so that noise makes none."""
    low, high = float(ripple.min()), float(ripple.max())
    lower, upper = low + 0.35 * (high - low), low + 0.65 * (high - low)
    outside = np.flatnonzero((ripple < lower) | (ripple > upper))
    is_high = ripple[outside] > upper
    after = outside[1:][is_high[1:] & ~is_high[:-1]]
    return np.asarray(after + 0.5 - (ripple[after] - upper) / (ripple[after] - ripple[after - 1]))


def _rebinned(bins: Array, edges: Array) -> Array:
    sums = np.hstack([np.zeros((len(bins), 1)), np.cumsum(bins, axis=1)])
    at_edges = np.array([np.interp(edges, np.arange(len(row)), row) for row in sums])
    return np.asarray(np.diff(at_edges, axis=1) / np.diff(edges))


def _stride(bins: Array) -> int:
    """The bins from one block to the next."""
    return int(bins.shape[1]) // (_BLOCKS + 1) if bins.shape[1] >= _FEWEST_BINS else 1


def _blocks(bins: Array) -> Array:
    count = bins.shape[1]
    if count < _FEWEST_BINS:
        return bins
    stride = _stride(bins)
    starts = count - (_BLOCKS + 1) * stride + stride * np.arange(_BLOCKS)
    return np.array([weighted_mean(bins[:, one : one + 2 * stride]) for one in starts]).T


def _is_one_way(blocks: Array, noise: Array | float) -> Flags:
    steps = np.diff(blocks, axis=1)
    return np.asarray((steps > noise).all(axis=1) | (steps < -noise).all(axis=1))


def _drift(
    bins: Array, allowed: Array, noise: Array, are_exact: Flags | bool = False
) -> tuple[Flags, Flags]:
    """The rows that are seen to move too far, and those that will, if they go on as they do."""
    blocks = _blocks(bins)
    steps, seen = np.diff(blocks, axis=1), np.ptp(blocks, axis=1)
    is_one_way = _is_one_way(blocks, noise[:, None])
    scatter = rms(without_trend(bins)) if bins.shape[1] >= _FEWEST_BINS else 0.0
    leeway = np.minimum(scatter, np.where(are_exact, 2 * allowed, np.inf))
    leeway = np.where(is_one_way, 0.0, leeway)
    if steps.shape[1] < 2:
        return seen > allowed, is_one_way & (seen > allowed / 20)
    ratios = steps[:, 1:] / np.where(is_one_way[:, None], steps[:, :-1], 1.0)
    ratio = np.clip(ratios[:, -1], 0.0, _SLOWEST_DECAY)
    to_come = np.abs(steps[:, -1]) * ratio / (1 - ratio)
    is_smooth = is_one_way & (np.ptp(ratios, axis=1) < 0.3)
    return seen > allowed + leeway, is_smooth & (seen / 2 + to_come > allowed)
