"""Whether a curve can be of the module that some ratings describe."""

from __future__ import annotations

import numpy as np

from pvspice.model.curve import Curve
from pvspice.model.errors import InputError
from pvspice.model.module import Model

# A maker draws one plot for several power classes.
_ALLOWED = {"Isc": 0.06, "Voc": 0.06, "Pmp": 0.08}
_UNITS = {"Isc": "A", "Voc": "V", "Pmp": "W"}


def check_curve(curve: Curve, rated: Model) -> None:
    """Raise ``InputError`` if the curve is far from the module's at its condition."""
    light, heat = rated.conditions(curve.irradiance, curve.temperature)
    expected = rated.module_at(light, heat).key_points()
    slope, offset = np.polyfit(curve.current[-4:], curve.voltage[-4:], 1)
    found = {"Isc": curve.isc, "Pmp": float((curve.voltage * curve.current).max())}
    if curve.current[-1] < 0.3 * curve.isc and slope <= 0:
        found["Voc"] = float(offset)
    misses = [
        f"{name} {value:.4g} {_UNITS[name]} for {getattr(expected, name.lower()):.4g}"
        for name, value in found.items()
        if abs(value - getattr(expected, name.lower()))
        > _ALLOWED[name] * getattr(expected, name.lower())
    ]
    if misses:
        raise InputError(
            f"The curve does not match the ratings at {light:g} {rated.light_unit}, {heat:g} °C: "
            "it "
            f"has {', and '.join(misses)}. Check the marks on the axes, and the curve's light and "
            "temperature.",
            "ratings",
        )
