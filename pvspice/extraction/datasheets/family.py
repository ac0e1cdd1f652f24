"""The family of single-diode curves that pass exactly through a datasheet's points.

Isc, Voc, the maximum power point and dP/dV = 0 leave one free parameter, the modified ideality A.
Everything here is in units of Isc and Voc, and takes arrays.
"""

from __future__ import annotations

import numpy as np

from pvspice.model.physics.diode import KeyPoints, SingleDiode
from pvspice.model.physics.numerics import Array, Values, find_root
from pvspice.model.physics.translation import MAX_EXPONENT

_SHARPEST = 1 / MAX_EXPONENT
_SOFTEST = 1.0
# In units of Voc/Isc. A smaller resistor changes nothing, but ruins a simulator's matrix.
NEGLIGIBLE = 1e-8


class Family:
    """Every exact solution for the given key points, indexed by A in volts."""

    def __init__(self, points: KeyPoints) -> None:
        self._isc, self._voc = points.isc, points.voc
        self._imp = np.asarray(points.imp / points.isc)
        self._vmp = np.asarray(points.vmp / points.voc)

    @property
    def lowest(self) -> Values:
        """The least A for which I0 still fits in a floating-point number."""
        return _SHARPEST * self._voc

    def highest(self) -> Array:
        """The greatest A with Rs >= 0 and Rsh > 0; NaN where no A has both."""
        low = np.full(self._imp.shape, np.log(_SHARPEST))
        high = np.full(self._imp.shape, np.log(_SOFTEST))

        def series_margin(log_scale: Values) -> Values:
            return self._slope_error(np.exp(log_scale), 0.0)

        def shunt_margin(log_scale: Values) -> Values:
            scale = np.exp(log_scale)
            return self._linear_terms(scale, self._series(scale))[1]

        limit = high
        with np.errstate(all="ignore"):
            for margin in (series_margin, shunt_margin):
                limit = np.where(margin(limit) >= 0, limit, find_root(margin, low, limit, 1e-13))
            feasible = (series_margin(low) > 0) & (shunt_margin(low) > 0)
        return np.where(feasible, np.exp(limit) * self._voc, np.nan)

    def member(self, modified_ideality: Values) -> SingleDiode:
        """The solution at one A between ``lowest`` and ``highest()``."""
        scale = modified_ideality / self._voc
        ohms = self._voc / self._isc
        with np.errstate(all="ignore"):
            series = self._series(scale)
            diode_at_voc, conductance = self._linear_terms(scale, series)
            conductance = np.where(conductance > NEGLIGIBLE, conductance, 0.0)
            saturation = diode_at_voc * np.exp(-1 / scale)
            return SingleDiode(
                photocurrent=(diode_at_voc - saturation + conductance) * self._isc,
                saturation_current=saturation * self._isc,
                resistance_series=np.where(series > NEGLIGIBLE, series, 0.0) * ohms,
                resistance_shunt=ohms / conductance,
                modified_ideality=modified_ideality,
            )

    def _series(self, scale: Values) -> Values:
        top = (1 - self._vmp) / self._imp
        root = find_root(lambda series: self._slope_error(scale, series), 0 * top, top)
        return np.where(self._slope_error(scale, 0.0) > 0, root, 0.0)

    def _cramer(self, scale: Values, series: Values) -> tuple[Values, Values, Values, Values]:
        """Cramer's rule for I0 exp(Voc/A) and 1/Rsh; last comes the diode's share at the MPP."""
        headroom = 1 - self._vmp - self._imp * series
        rise_sc, rise_mp = -np.expm1((series - 1) / scale), -np.expm1(-headroom / scale)
        determinant = rise_sc * headroom - rise_mp * (1 - series)
        return 1 - self._vmp - self._imp, self._imp * rise_sc - rise_mp, determinant, 1 - rise_mp

    def _linear_terms(self, scale: Values, series: Values) -> tuple[Values, Values]:
        diode, conductance, determinant, _ = self._cramer(scale, series)
        return diode / determinant, conductance / determinant

    def _slope_error(self, scale: Values, series: Values) -> Values:
        """dP/dV at the MPP, times a positive factor that removes the pole at the bracket's end."""
        diode, conductance, determinant, share = self._cramer(scale, series)
        lever = self._vmp - self._imp * series
        return np.asarray((diode * share / scale + conductance) * lever - self._imp * determinant)
