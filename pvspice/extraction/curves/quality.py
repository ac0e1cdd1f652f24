"""How well a model fits a curve, and what the curve cannot tell."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pvspice.model.curve import Curve
from pvspice.model.notes import Kind, Note
from pvspice.model.physics.diode import KeyPoints
from pvspice.model.physics.numerics import Array, Mask

from .least_squares import Solution

_BINS = 60
_NEAR_MPP = 0.1  # of Voc, on either side


@dataclass(frozen=True)
class CurveError:
    """The RMSE in A over all points; then over Isc, on 0..Voc and within 0.1 Voc of the MPP.

    For a dark curve ``rmse_over_isc`` is over all points, and relative to the largest current.
    """

    rmse: float
    rmse_over_isc: float | None
    rmse_over_isc_near_mpp: float | None


def curve_error(curve: Curve, modelled: Array, points: KeyPoints) -> CurveError:
    """Compare a curve with a model's currents at the same voltages."""
    squares = (modelled - curve.current) ** 2
    rmse = math.sqrt(squares.mean())
    if curve.is_dark or points.isc <= 0:
        return CurveError(rmse, rmse / float(np.abs(curve.current).max()), None)
    voltage = curve.voltage + curve.current * curve.external_resistance

    def relative(inside: Mask) -> float | None:
        return math.sqrt(squares[inside].mean()) / float(points.isc) if inside.any() else None

    quadrant = (voltage >= 0) & (voltage <= points.voc)
    near = np.abs(voltage - points.vmp) <= _NEAR_MPP * points.voc
    return CurveError(rmse, relative(quadrant), relative(near))


def undetermined(solution: Solution) -> dict[str, str]:
    """The parameters that the data leave open, each with the reason."""
    if solution.standard_errors is None:
        return {}
    reasons = {}
    for name, value in vars(solution.diode).items():
        error = getattr(solution.standard_errors, name)
        # I0 is found on a logarithmic scale, where a factor of a few is no loss.
        allowed = 2.0 if name == "saturation_current" else 0.5
        if name == "photocurrent" and value == 0:
            continue
        if value in (0, math.inf):
            reasons[name] = f"it ran to its limit of {'zero' if value == 0 else 'infinity'}"
        elif not error <= allowed * value:
            reasons[name] = f"its standard error is {min(error / value, 1e6):.0%} of its value"
    return {name.replace("modified_", ""): reason for name, reason in reasons.items()}


def shape_warnings(curve: Curve, error: CurveError) -> list[str]:
    if not curve.is_dark and (voltage := wrong_bend(curve)) is not None:
        text = (
            f"{curve.name} is not a single-diode curve: it is S-shaped or stepped near "
            f"{voltage:.3g} V, as from a contact barrier or partial shade."
        )
        return [Note(text, Kind.CAVEAT)]
    if (error.rmse_over_isc or 0) > 0.015:
        return [
            f"{curve.name} is fitted poorly (RMSE/Isc {error.rmse_over_isc:.1%}): it is noisy, at "
            "other conditions than stated, or not a single-diode curve."
        ]
    return []


def wrong_bend(curve: Curve) -> float | None:
    """Where the curve sags furthest below one of its chords; a diode's curve never does."""
    inside = (curve.voltage >= 0) & (curve.current >= -0.3 * curve.isc)
    count = int(inside.sum())
    if count < 8:
        return None
    edges = np.linspace(0, count, min(count, _BINS) + 1).astype(int)
    voltage, current = (
        np.add.reduceat(values[inside], edges[:-1]) / np.diff(edges)
        for values in (curve.voltage, curve.current)
    )
    noise = np.median(np.abs(np.diff(current, 2))) / 1.65
    hull = [0]
    while (last := hull[-1]) < len(voltage) - 1:
        run = np.maximum(voltage[last + 1 :] - voltage[last], 1e-12)
        hull.append(last + 1 + int(np.argmax((current[last + 1 :] - current[last]) / run)))
    chord = np.interp(voltage, voltage[hull], current[hull])
    # Measured across the curve, so that voltage noise on the steep part does not count.
    slope = (
        np.diff(current[hull]) / np.maximum(np.diff(voltage[hull]), 1e-12) * voltage[-1] / curve.isc
    )
    steepness = np.append(np.repeat(np.hypot(1, slope), np.diff(hull)), 1.0)
    sag = (chord - current) / steepness
    worst = int(np.argmax(sag))
    return float(voltage[worst]) if sag[worst] > max(0.01 * curve.isc, 7 * noise) else None
