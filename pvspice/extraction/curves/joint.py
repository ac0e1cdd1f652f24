"""One circuit and one law for curves taken at different conditions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pvspice.extraction.datasheets.parameter_ranges import (
    FREEDOMS,
    OF_SMALL_CELLS,
    Freedom,
    with_bounded_drift,
)
from pvspice.model.curve import Curve
from pvspice.model.module import Model
from pvspice.model.physics.numerics import Array
from pvspice.model.physics.translation import DatasheetLaw, Law

from .least_squares import Points, Solution, scaling_for

_POINTS_PER_CURVE = 300
_LEAST_SCATTER = 3e-5  # of Isc
_BAND_GAP = Freedom(0.3, 0.3, 5.0)
_HEAT = ("photocurrent_slope", "voc_slope", "loss_slope", "series_slope", "band_gap")
_LIGHT = ("dark_share", "saturation_exponent", "photocurrent_exponent")
_SMALL_LIGHT = ("fixed_series", "series_exponent")


def pooled(curves: Sequence[Curve]) -> Points:
    return Points(
        np.concatenate([curve.voltage for curve in curves]),
        np.concatenate([curve.current for curve in curves]),
        np.concatenate([np.full(len(c.voltage), c.external_resistance) for c in curves]),
    )


def solve(first: Model, curves: Sequence[Curve], noise: float) -> tuple[Solution, Law]:
    """Adjust ``first``, a model of one of the curves, until it suits them all.

    ``noise`` is what its own fit left, as a share of Isc.
    """
    from scipy.optimize import least_squares

    parts = [pooled([curve]).thinned(_POINTS_PER_CURVE) for curve in curves]
    sizes = [len(part.voltage) for part in parts]
    points = Points(
        *(np.concatenate(x) for x in zip(*(vars(p).values() for p in parts), strict=True))
    )
    tref = first.reference_temperature
    sun = np.repeat([(c.irradiance or 0) / first.reference_irradiance for c in curves], sizes)
    rise = np.repeat([(curve.temperature or 0) - tref for curve in curves], sizes)
    amps = [np.abs(curve.current).max() if curve.is_dark else curve.isc for curve in curves]
    # The noise in the first curve weighs the curves against the priors on the law.
    scatter = max(noise, _LEAST_SCATTER) * np.repeat(amps, sizes)
    if isinstance(first.law, DatasheetLaw):
        tested = float(
            np.clip(sun[sun > 0].min(initial=1), first.law.dimmest, first.law.linear_below)
        )
        first = replace(first, law=replace(first.law, linear_below=tested))
    freedoms = {**(OF_SMALL_CELLS if first.is_small else FREEDOMS), "band_gap": _BAND_GAP}
    names = [name for name in _free_constants(first.law, sun, rise) if name in freedoms]
    moves = [freedoms[name] for name in names]
    scaling = scaling_for(points)
    prior = [getattr(first.law, name) for name in names]

    def law_at(unknowns: Array) -> Law:
        values = map(Freedom.moved, moves, prior, unknowns[5:].tolist())
        held: dict[str, Any] = dict(zip(names, values, strict=True))
        return replace(first.law, **held)

    def residuals(unknowns: Array) -> Array:
        diodes = law_at(unknowns).apply(scaling.circuit(unknowns[:5]), tref, sun, rise)
        errors = (points.solved_current(diodes) - points.current) / scatter
        return np.concatenate([np.clip(np.nan_to_num(errors, nan=1e9), -1e9, 1e9), unknowns[5:]])

    reach = np.reshape([*map(Freedom.reach, moves, prior)], (-1, 2)).T
    low, high = (np.concatenate(side) for side in zip(scaling.limits(), reach, strict=True))
    start = np.concatenate([scaling.unknowns(first.reference), np.zeros(len(names))])
    start = np.clip(start, low, high)
    with np.errstate(all="ignore"):
        found = least_squares(residuals, start, bounds=(low, high), x_scale="jac", max_nfev=200)
    law = law_at(found.x)
    law = with_bounded_drift(law) if isinstance(law, DatasheetLaw) else law
    return scaling.solution(found.x[:5], found.jac, found.fun), law


def _free_constants(law: Law, sun: Array, rise: Array) -> list[str]:
    names: list[str] = []
    if np.ptp(rise) >= 3:
        names += _HEAT
    if np.ptp(sun) >= 0.03:
        names += (*_LIGHT, *_SMALL_LIGHT)
    if len(np.unique(np.round(rise / 5))) > 2:
        names.append("loss_curvature")
    levels = np.round(sun * 20) + np.round(np.log10(np.clip(sun, 1e-9, 0.025)))
    if len(np.unique(levels)) > 2:
        names.append("shunt_exponent")
    return [name for name in names if hasattr(law, name)]
