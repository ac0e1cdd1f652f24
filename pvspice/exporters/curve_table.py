"""The curve as a short table, for a solar-array simulator or an electronic supply."""

from __future__ import annotations

import heapq

import numpy as np

from pvspice.model import bounds
from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.physics.numerics import Array

DEFAULT_POINTS = 128
_MOST_POINTS = 4096
_DENSE = 20_001
_LEAST_FALL = 1e-7  # of Isc from row to row; instruments refuse a flat step
_SPREAD = 1e-5  # lets straight stretches have points too, once the bends are served


def files(model: Model, irradiance: float, tcell: float, points: int | None) -> dict[str, str]:
    model.lit_datasheet("A table")
    count = bounds.count(
        DEFAULT_POINTS if points is None else points, "table_points", 3, _MOST_POINTS
    )
    if irradiance <= 0:
        raise InputError("A table needs an irradiance; set `irradiance` above zero.", "irradiance")
    circuit = model.quick_at(irradiance, tcell)
    rated = circuit.key_points()
    if not rated.voc > 0:
        raise InputError("In this shade the panel gives nothing; light a part of it.", "shading")
    voltage = np.linspace(0, rated.voc, _DENSE)
    peak = round(rated.vmp / rated.voc * (_DENSE - 1))
    voltage[peak] = rated.vmp
    current = circuit.current(voltage)
    picks = _by_curvature(voltage / rated.voc, current / rated.isc, peak, count)
    fall = _LEAST_FALL * rated.isc * np.arange(count)
    amps = np.minimum.accumulate(current[picks] + fall) - fall
    amps = np.maximum(amps, fall[::-1])
    amps[-1] = 0.0
    rows = (f"{volts:.9g},{amp:.9g}" for volts, amp in zip(voltage[picks], amps, strict=True))
    return {f"{model.subckt}_table.csv": "\n".join(["voltage,current", *rows]) + "\n"}


def _by_curvature(x: Array, y: Array, peak: int, count: int) -> list[int]:
    """Both ends and the peak; then, again and again, the point that straight lines miss most."""
    picks = [0, peak, len(x) - 1]
    gaps: list[tuple[float, int, int, int]] = []

    def consider(start: int, end: int) -> None:
        if end - start > 1:
            inner = slice(start + 1, end)
            miss = np.abs(y[inner] - np.interp(x[inner], x[[start, end]], y[[start, end]]))
            miss += _SPREAD * np.minimum(x[inner] - x[start], x[end] - x[inner])
            heapq.heappush(gaps, (-float(miss.max()), start + 1 + int(miss.argmax()), start, end))

    consider(0, peak)
    consider(peak, len(x) - 1)
    while len(picks) < count:
        _, pick, start, end = heapq.heappop(gaps)
        picks.append(pick)
        consider(start, pick)
        consider(pick, end)
    return sorted(picks)
