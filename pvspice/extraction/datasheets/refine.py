"""Refine a model with a datasheet's further rows, while its reference point stays exact."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pvspice.model.datasheet import Datasheet, Row
from pvspice.model.diode import SingleDiode
from pvspice.model.laws import DIMMEST, DatasheetLaw
from pvspice.model.notes import Kind, Note
from pvspice.model.numerics import Array
from pvspice.model.rows import row_name

from .auto import LIMIT_MARGIN
from .behaviour import ANCHORS, LEAST_DARK_SHARE, follow_power_line
from .family import Family
from .inputs import Columns, Inputs
from .nameplate import IDEALITIES

# How far a stated value is trusted. The peak is flat, so Imp and Vmp scatter more than Pmp.
_SCATTER = {"isc": 0.005, "voc": 0.005, "imp": 0.015, "vmp": 0.015, "pmp": 0.002}
_CLEAR_MISS = {"isc": 0.03, "voc": 0.03, "imp": 0.05, "vmp": 0.05, "pmp": 0.03}
_EXACT = 0.0003  # for a coefficient line, or an efficiency that is stated on its own
# A rounded NOCT row must not be met by bending low light, of which it says next to nothing.
_DIM, _USUAL_SCATTER = 0.2, 0.01
_OVERRULING_ROWS = 4  # this many hot or cold rows outweigh a stated coefficient


@dataclass(frozen=True)
class Freedom:
    """How far a constant of the law may be expected to move, and its hard limits."""

    spread: float
    low: float
    high: float

    def held(self, value: float) -> float:
        return min(max(value, self.low), self.high)


FREEDOMS = {
    "dark_share": Freedom(0.3, LEAST_DARK_SHARE, 1.0),
    "shunt_exponent": Freedom(0.2, 0.1, 2.0),
    "saturation_exponent": Freedom(0.15, -0.9, 30.0),
    "photocurrent_exponent": Freedom(0.02, 0.7, 1.3),
    "photocurrent_slope": Freedom(3e-4, -0.01, 0.01),
    "voc_slope": Freedom(5e-4, -0.02, 0.0),
    "loss_slope": Freedom(3e-3, -0.05, 0.05),
    "loss_curvature": Freedom(2e-5, -1e-3, 1e-3),
    "series_slope": Freedom(0.01, -0.05, 0.05),
}
_IDEALITY_SPREAD = 0.15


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
    names = _free_constants(sheet, rows)
    targets = [(row, len(row.stated()) == 1) for row in rows]
    if not overruled:
        targets += [(row, True) for row in _line_rows(inputs, reference, keep_gamma)]
    if holds_low_light := bool(inputs.usual_efficiency and not sheet.tells_of_low_light):
        dim = law.apply(reference, sheet.reference_temperature, _DIM, 0.0).key_points().pmp
        usual = Row(_DIM * sheet.reference_irradiance, sheet.reference_temperature, pmp=float(dim))
        targets.append((usual, False))
    sun = np.array([row.irradiance for row, _ in targets]) / sheet.reference_irradiance
    rise = np.array([row.temperature for row, _ in targets]) - sheet.reference_temperature
    stated = np.array([[row.stated().get(q, np.nan) for q in _SCATTER] for row, _ in targets])
    scatter = np.array(
        [[_EXACT if exact else s for s in _SCATTER.values()] for _, exact in targets]
    )
    if holds_low_light:
        scatter[-1] = _USUAL_SCATTER
    law = replace(law, linear_below=float(np.clip(sun.min(), DIMMEST, law.linear_below)))

    family = Family(sheet.key_points())
    scale = reference.modified_ideality
    start = np.array([*(getattr(law, name) for name in names), 0.0])
    spread = np.array([*(FREEDOMS[name].spread for name in names), _IDEALITY_SPREAD])
    room = (
        max(float(np.log(LIMIT_MARGIN * family.highest() / scale)), 0.0) if free_ideality else 0.0
    )
    columns = Columns([inputs])
    least = IDEALITIES[0] * columns.junction_voltage if holds_low_light else columns.sharpest
    sharpest = max(float(family.lowest), min(float(scale), float(least[0])))
    low = np.array([*(FREEDOMS[name].low for name in names), np.log(sharpest / scale)])
    high = np.array([*(FREEDOMS[name].high for name in names), room + 1e-9])

    def unpack(steps: Array) -> tuple[SingleDiode, DatasheetLaw]:
        *constants, log_scale = np.clip(start + steps * spread, low, high).tolist()
        diode = family.member(scale * np.exp(log_scale)) if free_ideality else reference
        return diode, replace(law, **dict(zip(names, constants, strict=True)))

    def residuals(steps: Array) -> Array:
        diode, trial = unpack(steps)
        points = trial.apply(diode, sheet.reference_temperature, sun, rise).key_points()
        errors = (np.column_stack(list(points.as_dict().values())) / stated - 1) / scatter
        return np.concatenate([errors[~np.isnan(stated)], steps])

    limits = (np.minimum((low - start) / spread, -1e-9), np.maximum((high - start) / spread, 1e-9))
    found = least_squares(residuals, 0 * start, bounds=limits, method="dogbox", max_nfev=60)
    reference, law = unpack(found.x)
    if keep_gamma:
        law = follow_power_line(law, reference, sheet.reference_temperature, inputs.gamma)
    if rows:
        effect = "; they overrule the temperature coefficients" if overruled else ""
        text = f"Refined to fit {len(rows)} further datasheet row(s){effect}."
        inputs.assumptions.append(Note(text, Kind.METHOD, "rows"))
    return reference, law


def missed_rows(sheet: Datasheet, reference: SingleDiode, law: DatasheetLaw) -> list[Note]:
    """A caveat for the row that the model misses most, if that is more than rounding explains."""
    tref, misses = sheet.reference_temperature, []
    for row in (row for row in sheet.all_rows() if row.fit):
        sun, rise = row.irradiance / sheet.reference_irradiance, (row.temperature or 0.0) - tref
        points = law.apply(reference, tref, sun, rise).key_points()
        for quantity, value in row.stated().items():
            error = float(getattr(points, quantity) / value - 1)
            misses.append(
                (abs(error) / _CLEAR_MISS[quantity], quantity, error, row_name(row, sheet))
            )
    excess, quantity, error, name = max(misses, default=(0.0, "", 0.0, ""))
    text = f"The model misses {name} by {100 * error:+.1f} % in {quantity.title()}; check that row."
    return [Note(text, Kind.CAVEAT, "rows")] if excess > 1 else []


def _rows_off_temperature(sheet: Datasheet) -> int:
    rises = (
        (row.temperature or 0) - sheet.reference_temperature for row in sheet.all_rows() if row.fit
    )
    return sum(abs(rise) >= 10 for rise in rises)


def _free_constants(sheet: Datasheet, rows: list[Row]) -> list[str]:
    """A constant is set free only where the rows can tell something about it."""
    overruled, heat = rows_overrule_coefficients(sheet), _rows_off_temperature(sheet) > 0
    dim = [row for row in rows if row.irradiance <= sheet.reference_irradiance / 2]
    free = {
        "photocurrent_exponent": any(row.isc for row in dim),
        "shunt_exponent": len(dim) > 1,
        "photocurrent_slope": overruled or (heat and sheet.alpha_isc_pct is None),
        "voc_slope": overruled or (heat and sheet.beta_voc_pct is None),
    }
    return [name for name in FREEDOMS if free.get(name, True)]


def _line_rows(inputs: Inputs, reference: SingleDiode, keep_gamma: bool) -> list[Row]:
    """The coefficient lines that the law does not follow by construction, as rows."""
    sheet, points = inputs.sheet, reference.key_points()
    slopes = {"pmp": inputs.gamma * 100 if keep_gamma else None}
    slopes |= {"imp": sheet.alpha_imp_pct, "vmp": sheet.beta_vmp_pct}
    return [
        Row(
            sheet.reference_irradiance,
            sheet.reference_temperature + rise,
            **{quantity: getattr(points, quantity) * max(1 + slope / 100 * rise, 0.05)},
        )
        for rise in ANCHORS
        for quantity, slope in slopes.items()
        if slope is not None
    ]
