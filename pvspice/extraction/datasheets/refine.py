"""Refine a model with a datasheet's further rows, while its reference point stays exact."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pvspice.model.bounds import TEMPERATURE_RANGE
from pvspice.model.datasheet.operating_points import row_name
from pvspice.model.datasheet.ratings import Datasheet, Row
from pvspice.model.notes import Kind, Note
from pvspice.model.physics.diode import SingleDiode
from pvspice.model.physics.numerics import Array
from pvspice.model.physics.translation import DatasheetLaw

from .auto import LIMIT_MARGIN
from .family import Family
from .inputs import Columns, Inputs
from .nameplate import IDEALITIES
from .parameter_ranges import FAR_ANCHORS, FREEDOMS, OF_SMALL_CELLS, Freedom, with_bounded_drift
from .translation_fit import ANCHORS, follow_power_line

# How far a stated value is trusted. The peak is flat, so Imp and Vmp scatter more than Pmp.
_SCATTER = {"isc": 0.005, "voc": 0.005, "imp": 0.015, "vmp": 0.015, "pmp": 0.002}
_CLEAR_MISS = {"isc": 0.03, "voc": 0.03, "imp": 0.05, "vmp": 0.05, "pmp": 0.03}
_EXACT = 0.0003  # for a coefficient line, or an efficiency that is stated on its own
# A rounded NOCT row must not be met by bending low light, of which it says next to nothing.
_DIM, _USUAL_SCATTER = 0.2, 0.01
_OVERRULING_ROWS = 4  # this many hot or cold rows outweigh a stated coefficient
_IDEALITY_SPREAD = 0.15
# The law is a rougher fit over decades of light than round a module's rating.
_SMALL_SCATTER = {"isc": 0.003, "voc": 0.005, "imp": 0.04, "vmp": 0.04, "pmp": 0.01}
_SMALL_CLEAR_MISS = {"isc": 0.1, "voc": 0.05, "imp": 0.15, "vmp": 0.15, "pmp": 0.1}
_LARGE_ERROR = 4.0  # times the scatter
_FAR_SCATTER = 0.004  # of a coefficient's line, at the far anchors
_STEEPEST_VOC = 3.2  # ideality per junction; only a leak makes Voc fall faster
_HEAT = ("loss_slope", "loss_curvature", "series_slope")

Target = tuple[Row, dict[str, float]]  # and how far each of its values is trusted


def has_evidence(sheet: Datasheet) -> bool:
    """Whether the sheet says more than its reference point and three coefficients."""
    optional = (sheet.relative_efficiency_200_pct, sheet.alpha_imp_pct, sheet.beta_vmp_pct)
    return optional != (None, None, None) or any(row.fit for row in sheet.rows)


def rows_overrule_coefficients(sheet: Datasheet) -> bool:
    return _rows_off_temperature(sheet) >= _OVERRULING_ROWS


def refine(
    inputs: Inputs, reference: SingleDiode, law: DatasheetLaw, free_ideality: bool
) -> tuple[SingleDiode, DatasheetLaw]:
    """Weighted least squares, with each constant held near its first value by a prior."""
    from scipy.optimize import least_squares

    sheet = inputs.sheet
    rows = [row for row in sheet.all_rows() if row.fit]
    overruled = rows_overrule_coefficients(sheet)
    keep_gamma = not overruled and not (
        sheet.gamma_pmp_pct is None and _rows_off_temperature(sheet)
    )
    columns = Columns([inputs])
    freedoms = _freedoms(
        inputs, rows, float(reference.modified_ideality / columns.junction_voltage[0])
    )
    targets = [(row, _trust(row, inputs)) for row in rows]
    if not overruled and "loss_slope" in freedoms:
        targets += _line_targets(inputs, reference, keep_gamma)
    if holds_low_light := bool(inputs.usual_efficiency and not sheet.tells_of_low_light):
        dim = law.apply(reference, sheet.reference_temperature, _DIM, 0.0).key_points().pmp
        usual = Row(_DIM * sheet.reference_irradiance, sheet.reference_temperature, pmp=float(dim))
        targets.append((usual, {"pmp": _USUAL_SCATTER}))
    sun = np.array([row.irradiance for row, _ in targets]) / sheet.reference_irradiance
    rise = np.array([row.temperature for row, _ in targets]) - sheet.reference_temperature
    stated = np.array([[row.stated().get(q, np.nan) for q in _SCATTER] for row, _ in targets])
    scatter = np.array([[trust.get(q, np.nan) for q in _SCATTER] for _, trust in targets])
    law = replace(law, linear_below=float(np.clip(sun.min(), law.dimmest, law.linear_below)))

    family = Family(sheet.key_points())
    scale = float(reference.modified_ideality)
    least = IDEALITIES[0] * columns.junction_voltage if holds_low_light else columns.sharpest
    sharpest = max(float(family.lowest), min(scale, float(least[0])))
    softest = max(float(LIMIT_MARGIN * family.highest()), scale) if free_ideality else scale
    moves = [*freedoms.values(), Freedom(_IDEALITY_SPREAD, sharpest, softest, is_factor=True)]
    start = [*(getattr(law, name) for name in freedoms), scale]

    def unpack(steps: Array) -> tuple[SingleDiode, DatasheetLaw]:
        *constants, moved = map(Freedom.moved, moves, start, steps.tolist())
        diode = family.member(moved) if free_ideality else reference
        return diode, replace(law, **dict(zip(freedoms, constants, strict=True)))

    def residuals(steps: Array) -> Array:
        diode, trial = unpack(steps)
        points = trial.apply(diode, sheet.reference_temperature, sun, rise).key_points()
        ratios = np.column_stack(list(points.as_dict().values())) / stated
        errors = np.log(np.maximum(ratios, 1e-12)) / scatter
        if inputs.is_small:  # the worst row matters most, so large errors count for more
            errors = errors * np.hypot(1, (errors / _LARGE_ERROR) ** 2)
        return np.concatenate([errors[~np.isnan(stated)], steps])

    limits = np.transpose([*map(Freedom.reach, moves, start)])
    guesses = [np.zeros(len(start))]
    if inputs.is_small and rows:
        # A leak that is too small to show gives the fit no slope, so a large one is tried too.
        guesses.append(np.where([name == "dark_share" for name in (*freedoms, "")], limits[1], 0))
    method, most = ("trf", 150) if inputs.is_small else ("dogbox", 60)
    fits = (
        least_squares(residuals, 0.999 * guess, bounds=limits, method=method, max_nfev=most)
        for guess in guesses
    )
    reference, law = unpack(min(fits, key=lambda found: found.cost).x)
    if keep_gamma and not _has_peak_lines(inputs):
        law = follow_power_line(law, reference, sheet.reference_temperature, inputs.gamma)
    if rows:
        effect = "; they take priority over the temperature coefficients" if overruled else ""
        text = f"Refined to fit {len(rows)} extra operating point(s){effect}."
        inputs.assumptions.append(Note(text, Kind.METHOD, "rows"))
    return reference, with_bounded_drift(law)


def missed_rows(inputs: Inputs, reference: SingleDiode, law: DatasheetLaw) -> list[Note]:
    """A caveat for the row that the model misses most, if that is more than rounding explains."""
    sheet, clear = inputs.sheet, _SMALL_CLEAR_MISS if inputs.is_small else _CLEAR_MISS
    tref, misses = sheet.reference_temperature, []
    for row in (row for row in sheet.all_rows() if row.fit):
        sun, rise = row.irradiance / sheet.reference_irradiance, (row.temperature or 0.0) - tref
        points = law.apply(reference, tref, sun, rise).key_points()
        for quantity, value in row.stated().items():
            error = float(getattr(points, quantity) / value - 1)
            misses.append((abs(error) / clear[quantity], quantity, error, row_name(row, sheet)))
    excess, quantity, error, name = max(misses, default=(0.0, "", 0.0, ""))
    text = (
        f"The model misses {name} by {100 * error:+.1f} % in {quantity.title()}; check those "
        "values."
    )
    return [Note(text, Kind.CAVEAT, "rows")] if excess > 1 else []


def _rows_off_temperature(sheet: Datasheet) -> int:
    rises = (
        (row.temperature or 0) - sheet.reference_temperature for row in sheet.all_rows() if row.fit
    )
    return sum(abs(rise) >= 10 for rise in rises)


def _has_peak_lines(inputs: Inputs) -> bool:
    """A space cell states the lines of Imp and Vmp. Over its range, their product is a curve."""
    sheet = inputs.sheet
    has_both = None not in (sheet.alpha_imp_pct, sheet.beta_vmp_pct)
    return inputs.is_small and has_both and sheet.gamma_pmp_pct is None


def _trust(row: Row, inputs: Inputs) -> dict[str, float]:
    if len(row.stated()) == 1:
        return dict.fromkeys(_SCATTER, _EXACT)
    is_of_light = abs((row.temperature or 0) - inputs.sheet.reference_temperature) < 10
    return _SMALL_SCATTER if inputs.is_small and is_of_light else _SCATTER


def _freedoms(inputs: Inputs, rows: list[Row], ideality: float) -> dict[str, Freedom]:
    """A constant is set free only where the rows can tell something about it."""
    sheet = inputs.sheet
    overruled, heat = rows_overrule_coefficients(sheet), _rows_off_temperature(sheet) > 0
    far = [row for row in rows if row.irradiance <= sheet.reference_irradiance / 2]
    free = {
        "photocurrent_slope": overruled or (heat and sheet.alpha_isc_pct is None),
        "voc_slope": overruled or (heat and sheet.beta_voc_pct is None),
    }
    freedoms = FREEDOMS
    if inputs.is_small:
        freedoms = dict(OF_SMALL_CELLS)
        far += [row for row in rows if row.irradiance >= 2 * sheet.reference_irradiance]
        tell_of_knee = any(row.stated().keys() - {"isc", "voc"} for row in far)
        has_lines = (sheet.alpha_imp_pct, sheet.beta_vmp_pct) != (None, None)
        free |= dict.fromkeys(_HEAT, heat or has_lines)
        free |= dict.fromkeys(("fixed_series", "series_exponent"), tell_of_knee)
        if not tell_of_knee:
            # A leak would give any Voc too, but ruin the knee. So the diode comes first.
            steepest = max(_STEEPEST_VOC / ideality - 1, 0.0)
            freedoms["saturation_exponent"] = Freedom(3.0, -0.9, steepest)
            freedoms["dark_share"] = replace(freedoms["dark_share"], spread=1.0)
    free["photocurrent_exponent"] = any(row.isc for row in far)
    free["shunt_exponent"] = len(far) > 1 or (inputs.is_small and free["fixed_series"])
    return {name: freedom for name, freedom in freedoms.items() if free.get(name, True)}


def _line_targets(inputs: Inputs, reference: SingleDiode, keep_gamma: bool) -> list[Target]:
    """The coefficient lines that the law does not follow by construction, as rows."""
    sheet, points = inputs.sheet, reference.key_points()
    slopes = {"imp": sheet.alpha_imp_pct, "vmp": sheet.beta_vmp_pct}
    anchors = dict.fromkeys(ANCHORS, _EXACT)
    if _has_peak_lines(inputs):
        anchors |= dict.fromkeys(FAR_ANCHORS, _FAR_SCATTER)
    elif keep_gamma:
        slopes["pmp"] = inputs.gamma * 100
    return [
        (
            Row(
                sheet.reference_irradiance,
                float(np.clip(sheet.reference_temperature + rise, *TEMPERATURE_RANGE)),
                **{quantity: getattr(points, quantity) * max(1 + slope / 100 * rise, 0.05)},
            ),
            {quantity: scatter},
        )
        for rise, scatter in anchors.items()
        for quantity, slope in slopes.items()
        if slope is not None
    ]
