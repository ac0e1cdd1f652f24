"""Models and validations as tables."""

from __future__ import annotations

from collections.abc import Sequence

from pvspice.model.module import Model
from pvspice.model.notes import Kind, of_kind
from pvspice.model.physics.diode import QUANTITIES, UNITS
from pvspice.model.uncertainty.band import Band, band
from pvspice.model.units import engineering, prefix_of
from pvspice.validation.diagnosis import against_the_ratings
from pvspice.validation.results import Comparison, Validation

from .table import Table, plain_label, quantity

_MEASURE_MORE = "Measure from short circuit to open circuit, or give the datasheet too."
_CORNER_LABELS = {
    "highest_voc": ("Highest Voc", "V"),
    "highest_isc": ("Highest Isc", "A"),
    "lowest_vmp": ("Lowest Vmp", "V"),
    "highest_vmp": ("Highest Vmp", "V"),
    "highest_pmp": ("Highest Pmp", "W"),
}
_PARAMETERS = {
    "photocurrent": ("Photocurrent", "A"),
    "saturation_current": ("Saturation current", "A"),
    "resistance_series": ("Series resistance", "ohm"),
    "resistance_shunt": ("Shunt resistance", "ohm"),
    "ideality": ("Ideality per cell", ""),
    "cells_in_series": ("Cells in series", ""),
}


def _between(low: float, high: float, unit: str) -> str:
    prefix, size = prefix_of(high)
    return f"{low / size:.3g} to {high / size:.3g} {prefix}{unit}"


def signed_percent(error_pct: float) -> str:
    return f"{error_pct:+.3f} %" if abs(error_pct) >= 5e-4 else "0.000 %"


def parameter_table(model: Model) -> Table:
    errors = model.diagnostics.get("standard_errors")
    rows = []
    for key, (label, unit) in _PARAMETERS.items():
        rows.append([label, quantity(getattr(model.parameters, key), unit, 6)])
        if isinstance(errors, dict):
            rows[-1].append(quantity(errors.get(key), unit, 2))
    title = (
        f"Parameters of one module at {model.reference_irradiance:g} {model.light_unit}, "
        f"{model.reference_temperature:g} °C (method {model.method})"
    )
    return Table(title, ["", "value", "standard error"][: len(rows[0])], rows)


def fit_tables(model: Model, with_curves: bool = True) -> list[Table]:
    """How good the model is: the errors of a fit, the residuals of a method, and the bands."""
    tables = []
    if with_curves and (curves := model.diagnostics.get("curves")):
        rows = [[one["name"], str(one["points"]), *_curve_errors(one)] for one in curves]
        tables.append(Table("Fit", ["curve", "points", *_CURVE_HEADER], rows))
    if residuals := model.diagnostics.get("residuals"):
        rows = [[plain_label(name), f"{abs(value):.1e}"] for name, value in residuals.items()]
        tables.append(Table("Residuals of the method's equations", ["", "size"], rows))
    if model.datasheet:
        tables.append(band_table(model))
    return tables


def validation_tables(
    validation: Validation, model: Model, with_corners: bool = True
) -> list[Table]:
    """The verdict's table first, then whichever of the others have rows."""
    tables = [_reference(validation, validation.reference, model)] if validation.reference else []
    tables += [
        _measured(validation),
        _equations(validation.equations, validation.light_unit),
        _rows(
            "Errors at the datasheet values that the model was fitted to",
            validation.fitted,
            validation.light_unit,
        ),
        _rows(
            "Prediction: errors at datasheet values that the model did not use",
            validation.predicted,
            validation.light_unit,
        ),
        *([corner_table(validation)] if with_corners else []),
        _maxima(validation),
        _hot_spots(model),
    ]
    return [table for table in tables if table.rows]


def corner_table(validation: Validation) -> Table:
    rows = []
    for key, extreme in validation.corners.items():
        label, unit = _CORNER_LABELS[key]
        rows.append(
            [
                label,
                engineering(extreme.value, unit),
                f"{extreme.irradiance:.4g}",
                f"{extreme.tcell:g}",
                _between(*extreme.band, unit) if extreme.band else "",
            ]
        )
    header = ["", "simulated", validation.light_unit, "cell °C", "real modules, 90 %"]
    return Table("Design corners", header, rows)


def band_table(model: Model) -> Table:
    """By pvspice's equations, with the range that holds nine real modules in ten."""
    light, heat, rows = model.reference_irradiance, model.reference_temperature, []
    shares = [0.5, 0.2]
    if model.is_small:
        suns = model.lit_datasheet("A band").suns
        shares = [10.0**k for k in range(3, -4, -1) if k and 5e-5 < suns * 10.0**k < 2]
    conditions = [*((light * share, heat) for share in shares), (light, min(heat + 40, 250))]
    if band(model, light, heat) != Band((1, 1), (1, 1)):
        conditions.insert(0, (light, heat))
    for at in conditions:
        points, spread = model.quick_at(*at).key_points(), band(model, *at)
        rows.append([f"{at[0]:g} {model.light_unit}, {at[1]:g} °C"])
        for key in ("pmp", "vmp", "voc"):
            value, (low, high) = getattr(points, key), getattr(spread, key)
            rows[-1] += [
                engineering(value, UNITS[key]),
                _between(value * low, value * high, UNITS[key]),
            ]
    header = ["", "Pmp", "Pmp range", "Vmp", "Vmp range", "Voc", "Voc range"]
    return Table("Other conditions: the model, and the range of 90 % of real modules", header, rows)


def verdict(validation: Validation) -> str:
    measured = "".join(f"\n{text}" for text in against_the_ratings(validation))
    if validation.passed:
        doubts = "".join(f"\nBut: {caveat}" for caveat in validation.caveats)
        return f"PASS: within tolerance in {validation.simulator}.{doubts}{measured}"
    failures = validation.failures()
    if len(failures) == len(validation.gaps):
        return "\n".join(
            [
                "INCONCLUSIVE: the data do not support the model.",
                *(f"{gap}." for gap in failures),
                _MEASURE_MORE,
            ]
        )
    more = f", and {len(failures) - 1} more" if len(failures) > 1 else ""
    causes = "".join(f"\n{cause}" for cause in of_kind(validation.notes, Kind.CAUSE))
    return f"FAIL in {validation.simulator}: {failures[0]}{more}.{causes}{measured}"


def _outcome(passed: bool, binding: bool = True) -> str:
    if binding:
        return "pass" if passed else "FAIL"
    return "(within)" if passed else "(outside)"


def _reference(validation: Validation, point: Comparison, model: Model) -> Table:
    estimated = model.datasheet.estimated if model.datasheet else ()
    rows = [
        [
            f"{q.title()}{', estimated' if q in estimated else ''}",
            engineering(c.expected, UNITS[q], 5),
            engineering(c.simulated, UNITS[q], 5),
            signed_percent(c.error_pct),
            "extrapolated" if c.passed and q in validation.extrapolated else _outcome(c.passed),
        ]
        for q, c in point.checks.items()
    ]
    layout, source = model.layout, "datasheet" if model.rated else "fitted"
    subject = validation.subckt + model.title.removeprefix(model.name)
    if layout.series * layout.parallel > 1:
        source += f", {layout.series} × {layout.parallel}"
    title = (
        f"{subject} in {validation.simulator} at {point.irradiance:g} "
        f"{validation.light_unit}, {point.tcell:g} °C"
    )
    if layout.is_shaded:
        title += ", without shade"
    return Table(title, ["", source, "simulated", "error", "verdict"], rows)


def _equations(points: Sequence[Comparison], unit: str) -> Table:
    shown = [point for point in points if not point.passed]
    if points and not shown:
        shown = [max(points, key=lambda point: abs(point.worst_error_pct))]
    rows = [
        [
            p.label,
            f"{p.irradiance:.4g}",
            f"{p.tcell:g}",
            signed_percent(p.worst_error_pct),
            _outcome(p.passed, p.binding),
        ]
        for p in shown
    ]
    title = f"Netlist against pvspice's equations: worst of {len(points)} conditions"
    return Table(title, ["", unit, "cell °C", "error", "verdict"], rows)


def _rows(title: str, points: Sequence[Comparison], unit: str) -> Table:
    present = [q for q in QUANTITIES if any(q in point.checks for point in points)]
    rows = [
        [
            point.label,
            f"{point.irradiance:g}",
            f"{point.tcell:g}",
            *(
                signed_percent(point.checks[q].error_pct) if q in point.checks else ""
                for q in present
            ),
            _outcome(point.passed, point.binding),
        ]
        for point in points
    ]
    return Table(title, ["", unit, "cell °C", *map(str.title, present), "tolerance"], rows)


_CURVE_HEADER = ("RMSE", "of Isc, from 0 V to Voc", "near the MPP")


def _curve_errors(error: dict[str, float | None]) -> list[str]:
    shares = (error["rmse_over_isc"], error["rmse_over_isc_near_mpp"])
    of_isc = ("-" if share is None else f"{100 * share:.3f} %" for share in shares)
    return [quantity(error["rmse"], "A", 5), *of_isc]


def _measured(validation: Validation) -> Table:
    rows = [
        [c.curve.name, *_curve_errors(vars(c.error)), _outcome(c.passed, c.binding)]
        for c in validation.curves
    ]
    return Table("Netlist against the measured points", ["curve", *_CURVE_HEADER, "verdict"], rows)


def _maxima(validation: Validation) -> Table:
    peaks = validation.maxima if len(validation.maxima) > 1 else ()
    best = max((v * i for v, i in peaks), default=0.0)
    rows = [
        ["global" if v * i == best else "local", *map(engineering, (v, i, v * i), "VAW")]
        for v, i in peaks
    ]
    return Table("Power maxima as installed", ["", "voltage", "current", "power"], rows)


def _hot_spots(model: Model) -> Table:
    rows = [
        [
            f"At {name.replace('_', ' ')}",
            *map(str, (spot.string, spot.module, spot.cell)),
            engineering(spot.power, "W"),
        ]
        for name, spot in model.hot_spots().items()
    ]
    title = "The cell that dissipates most, by pvspice's equations"
    return Table(title, ["", "string", "module", "cell", "dissipates"], rows)
