"""Whether a curve can be of the module that some ratings describe."""

from __future__ import annotations

import numpy as np

from pvspice.model.curve import Curve
from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.physics.diode import UNITS

# A maker draws one plot for several power classes.
_ALLOWED = {"isc": 0.06, "voc": 0.06, "pmp": 0.08}


def check_curve(curve: Curve, rated: Model) -> None:
    """Raise ``InputError`` if a curve is far from the module's at its condition.

    Args:
        curve: the measured or traced curve
        rated: the module that it should be of
    """
    light, heat = rated.conditions(curve.irradiance, curve.temperature)
    expected = rated.module_at(light, heat).key_points().as_dict()
    slope, offset = np.polyfit(curve.current[-4:], curve.voltage[-4:], 1)
    found = {"isc": curve.isc, "pmp": float((curve.voltage * curve.current).max())}
    if curve.current[-1] < 0.3 * curve.isc and slope <= 0:
        found["voc"] = float(offset)
    misses = [
        f"{name.title()} {value:.4g} {UNITS[name]} for {expected[name]:.4g}"
        for name, value in found.items()
        if abs(value - expected[name]) > _ALLOWED[name] * expected[name]
    ]
    if misses:
        raise InputError(
            f"The curve does not match the ratings at {light:g} {rated.light_unit}, {heat:g} °C: "
            f"it has {', and '.join(misses)}. Check the marks on the axes, and the curve's "
            "irradiance and temperature.",
            "ratings",
        )
