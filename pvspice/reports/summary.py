"""The answer of a build in a few lines: what was read, and what came of it."""

from __future__ import annotations

from pvspice.model.datasheet.coefficients import COEFFICIENTS
from pvspice.model.module import Model
from pvspice.model.physics.diode import QUANTITIES, UNITS
from pvspice.model.units import engineering
from pvspice.validation.results import Validation

from .model_tables import signed_percent


def ratings_heading(model: Model) -> str:
    whose = "Ratings" if model.rated else "Fitted key points"
    each = " of one module" if model.layout.series * model.layout.parallel > 1 else ""
    where = f"{model.reference_irradiance:g} {model.light_unit}, {model.reference_temperature:g} °C"
    return f"{whose}{each} at {where}" if model.datasheet else "A dark curve"


def ratings(model: Model) -> list[str]:
    """The key points, and then whatever else the source gave."""
    if not (sheet := model.datasheet):
        return []
    points = sheet.key_points().as_dict()
    stated = (
        f"{q.title()} {engineering(points[q], UNITS[q], 4 if q == 'pmp' else 5)}"
        + (" (estimated)" if q in sheet.estimated else "")
        for q in QUANTITIES
    )
    slopes = [
        f"{quantity.title()} {value:+.3g} %/K"
        for key, quantity in COEFFICIENTS.items()
        if (value := getattr(sheet, key)) is not None
    ]
    kind = [f"{cells} cell{'s' if cells != 1 else ''}"] if (cells := sheet.cells_in_series) else []
    kind += [" ".join(sheet.technology.split())[:40]] if sheet.technology else []
    more = (", ".join(kind), (f"coefficients: {', '.join(slopes)}" if slopes else ""))
    return list(filter(None, (", ".join(stated), "; ".join(filter(None, more)))))


def findings(model: Model, validation: Validation) -> list[str]:
    """A line each for the installation, the measured curves and the predicted points."""
    found, layout = [], model.layout
    if (layout.is_shaded or layout.series * layout.parallel > 1) and validation.maxima:
        volts, amps = max(validation.maxima, key=lambda peak: peak[0] * peak[1])
        count = len(validation.maxima)
        peaks = f", the highest of {count} peaks" if count > 1 else ""
        power = f"{engineering(volts * amps, 'W')} at {engineering(volts, 'V')}"
        found.append(f"As installed: {power}{peaks}.")
    if spot := max(model.hot_spots().values(), key=lambda one: one.power, default=None):
        watts = engineering(spot.power, "W", 3)
        found.append(f"Cell {spot.cell} of module {spot.module} can dissipate {watts}.")
    if errors := [one.error.rmse_over_isc for one in validation.curves if one.error.rmse_over_isc]:
        found.append(f"Measured curves: the RMSE is at most {100 * max(errors):.2g} % of Isc.")
    if validation.predicted:
        worst = max((one.worst_error_pct for one in validation.predicted), key=abs)
        count = len(validation.predicted)
        found.append(
            f"Prediction: the largest error at {count} point(s) is {signed_percent(worst)}."
        )
    return found
