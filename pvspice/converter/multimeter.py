"""The irradiance and the cell temperature behind a multimeter's Isc and Voc."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from pvspice.model import bounds
from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.uncertainty.band import band
from pvspice.model.units import engineering
from pvspice.validation.worst_case import tolerances_of

from .results import Condition

_UNITS = {"isc": "A", "voc": "V"}
_METER = {"isc": 0.02, "voc": 0.005}  # a usual meter's error
_UNKNOWN_HEAT, _KNOWN_HEAT = 20.0, 2.0  # K
_SUNS, _LIKELY_HEAT = (1e-7, 3.0), (-60.0, 120.0)  # of full sun, and in °C
_FITS = 1e-3


def from_a_reading(reading: Mapping[str, float], model: Model) -> tuple[Condition, str]:
    """``reading`` has isc in A, voc in V or both. With one of them it may have tcell in °C."""
    seen = {key: bounds.positive(reading[key], "at") for key in _UNITS if key in reading}
    if not seen or reading.keys() - {*_UNITS, "tcell"} or len(reading) > 2:
        message = "`at` takes isc, voc or both, as in isc=20mA,voc=4.7; or one of them with tcell."
        raise InputError(message, "at")
    label = ", ".join(f"{key.title()} {engineering(one, _UNITS[key])}" for key, one in seen.items())
    heat = bounds.temperature(reading.get("tcell", model.reference_temperature), "at")
    light, heat, is_met = _solved(model, seen, heat)
    if not is_met:
        rated = model.at().key_points()
        raise InputError(
            f"`at` has {label}, which no likely irradiance and temperature give. The panel is "
            f"rated {engineering(rated.isc, 'A')} and {engineering(rated.voc, 'V')}. "
            "Check the units.",
            "at",
        )
    # Each cause of error is taken alone, and their effects add as squares.
    shifts = [
        _solved(model, {**seen, key: seen[key] * math.exp(sign * error)}, heat)[:2]
        for key, error in _errors(model, seen, light, heat).items()
        for sign in (1, -1)
    ]
    if len(seen) == 1:
        doubt = _KNOWN_HEAT if "tcell" in reading else _UNKNOWN_HEAT
        shifts += [_solved(model, seen, heat + sign * doubt)[:2] for sign in (1, -1)]
    lights, heats = np.array(shifts).T
    dim, bright = (light * math.exp(one) for one in _spread(np.log(lights / light)))
    cold, hot = (heat + one for one in _spread(heats - heat))
    assumed = " The temperature was assumed; add tcell=." if len(reading) == 1 else ""
    likely, least, most = (f"{float(f'{one:.3g}'):g}" for one in (light, dim, bright))
    note = (
        f"{label}: that is {likely} {model.light_unit} (from {least} to {most}) at {heat:.0f} °C "
        f"(from {cold:.0f} to {hot:.0f}), by the panel's and a meter's tolerances.{assumed}"
    )
    case = Condition(
        label, light, round(heat, 2), irradiance_range=(dim, bright), tcell_range=(cold, hot)
    )
    return case, note


def _solved(model: Model, seen: Mapping[str, float], heat: float) -> tuple[float, float, bool]:
    """One reading gives the irradiance at this ``heat``. The last says whether they are met."""
    from scipy.optimize import least_squares

    rated, count = model.reference_irradiance, len(seen)

    def condition(unknowns: np.ndarray) -> tuple[float, float]:
        return rated * math.exp(unknowns[0]), float(unknowns[1]) if count > 1 else heat

    def misses(unknowns: np.ndarray) -> list[float]:
        panel = model.quick_at(*condition(unknowns))
        found = {"isc": panel.current(0.0), "voc": panel.voltage(0.0)}
        return [math.log(max(found[key], 1e-30) / value) for key, value in seen.items()]

    shares = np.divide(_SUNS, model.lit_datasheet("A reading").suns)
    low, high = np.array([np.log(shares), _LIKELY_HEAT]).T[:, :count]
    start = np.array([0.0, model.reference_temperature])[:count]
    fit = least_squares(
        misses,
        np.clip(start, low, high),
        bounds=(low, high),
        x_scale=[1.0, 50.0][:count],
    )
    return *condition(fit.x), bool(np.abs(fit.fun).max() < _FITS)


def _errors(model: Model, seen: Mapping[str, float], light: float, heat: float) -> dict[str, float]:
    """As shares of each reading."""
    spread, rated = band(model, light, heat), tolerances_of(model.lit_datasheet("A reading"))[0]
    return {
        key: math.hypot(
            _METER[key], *(np.abs(np.log(one)).max() for one in (getattr(spread, key), rated[key]))
        )
        for key in seen
    }


def _spread(shifts: np.ndarray) -> tuple[float, float]:
    return -math.hypot(*shifts[shifts < 0]), math.hypot(*shifts[shifts > 0])
