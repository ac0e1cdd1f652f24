"""One case: the profile, cut into pieces of bounded size, through the control loop."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from pvspice.model.module import Model
from pvspice.model.physics.numerics import Array
from pvspice.model.profile import Profile

from . import loop
from .controllers import Loop
from .curves import Curves, Panel
from .plant import Plant
from .score import Piece, Score

_CURVES, _CALLS = 64, 16_384  # at most, in one piece


def simulate(
    run: Loop, model: Model, profile: Profile, plant: Plant, settle: float, clock: Any
) -> Score:
    """``clock`` is given the time of each call, and whether the controller may be running."""
    panel, score = Panel(model, profile), Score(profile, plant, settle)
    noise = np.random.default_rng(plant.seed)
    settings, calls = None, 0
    for times, curves in _batches(panel, profile):
        if settings is None:
            voc = (
                float(np.interp(0.0, -curves.current[0], panel.voltage))
                if curves.maximum[0]
                else 0.0
            )
            settings = loop.settings_for(plant, panel.top, len(panel.voltage), voc)
            score.begin(voc, float(curves.maximum[0]))
        for start, end in pairwise(_cuts(times, score.marks, plant.rate)):
            ticks = np.arange(calls, math.ceil(end * plant.rate) + 1) / plant.rate
            ticks = ticks[ticks < end]
            calls += len(ticks)
            edges, intervals, before = _intervals(start, end, ticks, times)
            if plant.voltage_noise or plant.current_noise:
                scale = (plant.voltage_noise, plant.current_noise)
                is_a_call = intervals[:, loop.CALL_TIME] >= 0
                intervals[is_a_call, loop.NOISE] = noise.standard_normal((len(ticks), 2)) * scale
            clock[1] = 1
            results = run(settings, curves, intervals, clock)
            clock[1] = 0
            score.add(_piece(edges, intervals, before, results, curves))
    return score


def _batches(panel: Panel, profile: Profile) -> Iterator[tuple[Array, Curves]]:
    """Each batch begins with the last curve of the one before."""
    positions = profile.fine_positions()
    if profile.time[0] > 0:  # its first values hold from the start
        positions = np.concatenate([[0.0], positions])
    for first in range(0, len(positions) - 1, _CURVES):
        values = profile.values_at(positions[first : first + _CURVES + 1])
        if first == 0:
            values[0, 0] = 0.0
        yield values[0], panel.curves(values[1:])


def _cuts(times: Array, marks: Sequence[float], rate: float) -> Iterator[float]:
    start, end = float(times[0]), float(times[-1])
    for mark in [*(mark for mark in marks if start < mark < end), end]:
        while start < mark:
            yield start
            start = min(start + _CALLS / rate, mark)
    yield end


def _intervals(start: float, end: float, ticks: Array, times: Array) -> tuple[Array, Array, Array]:
    """Between calls and curves: the edges, the loop's input, and each start's weight."""
    others = np.unique([start, *times[(start < times) & (times < end)]])
    others = others[np.searchsorted(ticks, others) == np.searchsorted(ticks, others, "right")]
    places = np.searchsorted(ticks, others)
    edges = np.append(np.insert(ticks, places, others), end)
    curve = np.searchsorted(times, edges[:-1], "right") - 1
    since, length = times[curve], np.diff(times)[curve]
    intervals = np.zeros((len(curve), 6))
    intervals[:, loop.CALL_TIME] = np.insert(ticks, places, -1.0)
    intervals[:, loop.SECONDS] = np.diff(edges)
    intervals[:, loop.CURVE] = curve
    intervals[:, loop.WEIGHT] = (edges[1:] - since) / length
    return edges, intervals, (edges[:-1] - since) / length


def _piece(edges: Array, intervals: Array, before: Array, results: Array, curves: Curves) -> Piece:
    seconds, weight = intervals[:, loop.SECONDS], intervals[:, loop.WEIGHT]
    curve = intervals[:, loop.CURVE].astype(int)
    voltage, volt_seconds, charge, energy, command = results.T
    first, rise = curves.maximum[curve], np.diff(curves.maximum)[curve]
    at_end, available = first + rise * weight, first + rise * (before + weight) / 2
    # The loop holds the curve of each interval's end. Its share of the maximum is what counts.
    share = energy / np.maximum(seconds * at_end, 1e-300)
    energy = energy + np.clip(share, 0, 1) * (available - at_end) * seconds
    is_off_the_hill = np.zeros(len(seconds), bool)
    if np.isfinite(curves.hill).any():
        low, high = curves.hill[curve + (weight > 0.5)].T
        is_off_the_hill = (voltage < low) | (voltage > high)
    return Piece(
        edges, voltage, volt_seconds, charge, energy, available, share, is_off_the_hill, command
    )
