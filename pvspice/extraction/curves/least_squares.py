"""The five parameters that minimise the error of the solved current, with no start values."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from pvspice.extraction.datasheets.family import NEGLIGIBLE
from pvspice.model.errors import ExtractionError
from pvspice.model.physics.diode import SingleDiode
from pvspice.model.physics.numerics import Array
from pvspice.model.physics.translation import MAX_EXPONENT

_GRID_POINTS = 60  # the search for a start sees this many points
_COARSE_POINTS = 400  # a longer curve is first fitted on this many
_SCALES = np.geomspace(1 / 120, 1 / 2, 16)
_SERIES_SHARES = np.array([0.0, 0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 0.96])
_LOW = np.array([0.0, -60.0, 0.0, 0.0, -math.log(MAX_EXPONENT)])
_HIGH = np.array([1e3, 60.0, 1e3, 1e3, math.log(10)])


@dataclass(frozen=True)
class Points:
    """Measured points, each with the known resistance that it was measured through."""

    voltage: Array
    current: Array
    external: Array

    def thinned(self, most: int) -> Points:
        if len(self.voltage) <= most:
            return self
        keep = np.linspace(0, len(self.voltage) - 1, most).round().astype(int)
        return Points(self.voltage[keep], self.current[keep], self.external[keep])

    def solved_current(self, diode: SingleDiode) -> Array:
        loaded = replace(diode, resistance_series=diode.resistance_series + self.external)
        return np.asarray(loaded.current(self.voltage))


@dataclass(frozen=True)
class Scaling:
    """Maps a circuit to unknowns that are of order one and only weakly correlated.

    They are IL, ln of the diode's current at ``volts``, Rs, 1/Rsh and ln A.
    """

    volts: float
    amps: float

    def circuit(self, unknowns: Array) -> SingleDiode:
        light, log_diode, series, conductance, log_scale = unknowns.tolist()
        scale, ohms = math.exp(log_scale), self.volts / self.amps
        return SingleDiode(
            light * self.amps,
            math.exp(log_diode - 1 / scale) * self.amps,
            series * ohms,
            ohms / conductance if conductance > 0 else math.inf,
            scale * self.volts,
        )

    def unknowns(self, diode: SingleDiode) -> Array:
        scale, ohms = diode.modified_ideality / self.volts, self.volts / self.amps
        log_diode = math.log(diode.saturation_current / self.amps) + 1 / scale
        resistances = (diode.resistance_series / ohms, ohms / diode.resistance_shunt)
        return np.array([diode.photocurrent / self.amps, log_diode, *resistances, math.log(scale)])

    @staticmethod
    def limits() -> tuple[Array, Array]:
        return _LOW, _HIGH

    def solution(self, unknowns: Array, jacobian: Array, residuals: Array) -> Solution:
        """The fitted circuit with its standard errors. The Jacobian's first 5 columns are ours."""
        unknowns = unknowns.copy()
        unknowns[2:4] = np.where(unknowns[2:4] > NEGLIGIBLE * 1e-3, unknowns[2:4], 0.0)
        diode = self.circuit(unknowns)
        norms = np.maximum(np.linalg.norm(jacobian, axis=0), 1e-300)
        _, singular, directions = np.linalg.svd(jacobian / norms, full_matrices=False)
        noise = math.sqrt(residuals @ residuals / max(len(residuals) - jacobian.shape[1], 1))
        with np.errstate(all="ignore"):
            factor = (directions.T / np.maximum(singular, 1e-15) / norms[:, None])[:5] * noise
            factor[1] += factor[4] * self.volts / diode.modified_ideality  # now ln I0
            light, log_saturation, series, conductance, log_scale = np.linalg.norm(factor, axis=1)
            ohms = self.volts / self.amps
            errors = SingleDiode(
                light * self.amps,
                log_saturation * diode.saturation_current,
                series * ohms,
                conductance / ohms * np.float64(diode.resistance_shunt) ** 2,
                log_scale * diode.modified_ideality,
            )
        return Solution(diode, errors)


@dataclass(frozen=True)
class Solution:
    """A fitted circuit, and the standard error of each of its fields where they are known."""

    diode: SingleDiode
    standard_errors: SingleDiode | None = None


def scaling_for(points: Points) -> Scaling:
    volts = float(np.max(points.voltage + points.current * points.external))
    amps = float(np.max(np.abs(points.current)))
    if volts <= 0 or np.ptp(points.current) <= 1e-9 * amps:
        message = (
            "The curve has no forward-biased part in which the current changes; measure to Voc."
        )
        raise ExtractionError(message, "voltage")
    return Scaling(volts, amps)


def fit_points(points: Points, dark: bool = False) -> Solution:
    """Bounded least squares. For a ``dark`` curve the photocurrent is held at zero."""
    scaling = scaling_for(points)
    unknowns = _start(points.thinned(_GRID_POINTS), scaling, dark)
    if len(points.voltage) > _COARSE_POINTS:
        unknowns, _, _ = _descend(points.thinned(_COARSE_POINTS), scaling, unknowns, dark)
    return scaling.solution(*_descend(points, scaling, unknowns, dark))


def _start(points: Points, scaling: Scaling, dark: bool) -> Array:
    """Search a grid of A and Rs; for each pair the equation is linear in the other three."""
    current = points.current / scaling.amps
    voltage = (points.voltage + points.current * points.external) / scaling.volts
    # Rs is below the slope of any chord, and the chord at the far end is the tightest bound.
    end = int(np.argmin(current))
    near = int(np.argmin(np.abs(current - current[end] - 0.3 * np.ptp(current))))
    most_series = abs(voltage[end] - voltage[near]) / max(current[near] - current[end], 1e-3)
    scale, series = (x.reshape(-1, 1) for x in np.meshgrid(_SCALES, _SERIES_SHARES * most_series))
    junction = voltage + current * series
    growth = np.exp(np.minimum((junction - 1) / scale, 60)) - np.exp(-1 / scale)
    # The equation's residual exceeds the current's error by the factor 1 + Rs dI/dVj.
    weight = 1 / (1 + series / scale * (current.max() - current))
    best: tuple[float, list[float]] = (math.inf, [])
    for leaky in (1.0, 0.0):
        basis = np.stack([np.full_like(growth, not dark), -growth, -junction * leaky], axis=-1)
        basis *= weight[..., None]
        target = (current * weight)[..., None]
        normal = basis.swapaxes(1, 2) @ basis
        normal += (1e-13 * normal + 1e-30) * np.eye(3)
        terms = np.linalg.solve(normal, basis.swapaxes(1, 2) @ target)
        cost = np.sum((basis @ terms - target) ** 2, axis=(1, 2))
        cost[(terms[:, 1, 0] <= 0) | (terms[:, 2, 0] < 0)] = math.inf
        pick = int(np.argmin(cost))
        if cost[pick] < best[0]:
            light, diode, conductance = terms[pick, :, 0]
            guess = [light, math.log(diode), series[pick, 0], conductance, math.log(scale[pick, 0])]
            best = (cost[pick], guess)
    if not best[1]:
        raise ExtractionError(
            "The current does not fall as the voltage rises, so no diode fits. Check which column "
            "is which, and the sign of the current (`current_sign`).",
            "current",
        )
    return np.clip(best[1], _LOW, _HIGH)


def _descend(
    points: Points, scaling: Scaling, start: Array, dark: bool
) -> tuple[Array, Array, Array]:
    from scipy.optimize import least_squares

    latest: dict[bytes, Array] = {}

    def solved(unknowns: Array) -> Array:
        key = unknowns.tobytes()
        if key not in latest:  # the Jacobian is asked for where the residuals just were
            latest.clear()
            latest[key] = points.solved_current(scaling.circuit(unknowns))
        return latest[key]

    def residuals(unknowns: Array) -> Array:
        return np.clip((solved(unknowns) - points.current) / scaling.amps, -1e30, 1e30)

    def jacobian(unknowns: Array) -> Array:
        diode, current = scaling.circuit(unknowns), solved(unknowns)
        series, scale = diode.resistance_series + points.external, diode.modified_ideality
        junction = points.voltage + current * series
        forward = diode.diode_current(junction)
        conductance = forward / scale + 1 / diode.resistance_shunt
        net = forward - diode.saturation_current
        ohms = scaling.volts / scaling.amps
        columns = (
            np.full_like(current, 0.0 if dark else scaling.amps),
            -net,
            -conductance * current * ohms,
            -junction / ohms,
            (forward * junction - net * scaling.volts) / scale,
        )
        return np.asarray((np.array(columns) / ((1 + conductance * series) * scaling.amps)).T)

    options = {
        "bounds": (_LOW, _HIGH),
        "x_scale": "jac",
        "ftol": 1e-11,
        "xtol": 1e-13,
        "gtol": None,
    }
    with np.errstate(all="ignore"):
        found = least_squares(residuals, start, jacobian, method="dogbox", max_nfev=40, **options)
        # Dogbox is quick, but crawls along a curved valley and can stall at a bound.
        if found.status == 0 or (found.optimality > 1e-4 * np.sqrt(found.cost) > 1e-16):
            again = least_squares(
                residuals, found.x, jacobian, method="trf", max_nfev=500, **options
            )
            found = min(found, again, key=lambda attempt: attempt.cost)
    if dark:
        found.x[0] = 0.0
    return found.x, found.jac, found.fun
