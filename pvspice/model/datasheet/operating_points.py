"""Whether a datasheet's further rows can belong to the module that it rates."""

from __future__ import annotations

import math

from pvspice.model.errors import InputError
from pvspice.model.physics.diode import UNITS

from .ratings import NOCT_IRRADIANCE, Datasheet, Row

# For each quantity: its typical change per kelvin and per e-fold of light beyond proportion, and
# how far a real row may stray from that: at all, per e-fold of light, and per kelvin.
_BEHAVIOUR = {
    "isc": (0.0005, 0.0, 0.08, 0.12, 0.0015),
    "voc": (-0.003, 0.05, 0.05, 0.07, 0.002),
    "imp": (0.0, 0.0, 0.10, 0.16, 0.002),
    "vmp": (-0.0038, 0.03, 0.08, 0.11, 0.0025),
    "pmp": (-0.0038, 0.04, 0.11, 0.22, 0.003),
}
_LEAKY = 0.5  # a lower fill factor may be all due to a leak
_FAR = 2.0  # times the rated light, or as many times less


def row_name(row: Row, sheet: Datasheet) -> str:
    if row.irradiance == NOCT_IRRADIANCE and row.temperature in (None, sheet.noct):
        return "the NOCT row"
    heat = "" if row.temperature is None else f" and {row.temperature:g} °C"
    return f"the row at {row.irradiance:g} {sheet.light_unit}{heat}"


def check_rows(sheet: Datasheet) -> None:
    """Refuse a row that no module with these ratings could give. Rows to predict are let be."""
    if sheet.irradiance_unit and sheet.relative_efficiency_200_pct:
        message = "relative_efficiency_200_pct is for W/m², and the ratings are in lux; use `rows`."
        raise InputError(message, "relative_efficiency_200_pct")
    for given, row in zip(sheet.rows, sheet.all_rows() if sheet.rows else (), strict=False):
        is_checked = row.fit and not sheet.is_in_other_unit(row.irradiance)
        if is_checked and (problem := _inner_problem(row) or _outer_problem(row, sheet)):
            name = row_name(given, sheet)
            raise InputError(
                f"{name[0].upper()}{name[1:]} contradicts the ratings: {problem}. Is it of another "
                "module or condition, or swapped with the ratings? Correct it or leave it out.",
                "rows",
            )


def _inner_problem(row: Row) -> str:
    if row.imp and row.isc and row.imp >= row.isc:
        return f"its Imp ({row.imp:g} A) is not below its Isc ({row.isc:g} A)"
    if row.vmp and row.voc and row.vmp >= row.voc:
        return f"its Vmp ({row.vmp:g} V) is not below its Voc ({row.voc:g} V)"
    if row.imp and row.vmp and row.pmp and abs(row.imp * row.vmp / row.pmp - 1) > 0.05:
        return f"its Pmp is {row.pmp:g} W, but Imp × Vmp is {row.imp * row.vmp:.4g} W"
    return ""


def _outer_problem(row: Row, sheet: Datasheet) -> str:
    sun = row.irradiance / sheet.reference_irradiance
    rise, folds = (row.temperature or 0.0) - sheet.reference_temperature, math.log(sun)
    for quantity, value in row.stated().items():
        per_kelvin, per_fold, slack, slack_per_fold, slack_per_kelvin = _BEHAVIOUR[quantity]
        rated = getattr(sheet.key_points(), quantity) * (1.0 if UNITS[quantity] == "V" else sun)
        expected = rated * math.exp(per_kelvin * rise + per_fold * folds)
        if folds < 0 and value < expected and quantity != "isc":
            slack_per_fold *= 3  # a leaky module collapses in dim light
        allowed = slack + slack_per_fold * abs(folds) + slack_per_kelvin * abs(rise)
        low, high = _possible_shares(quantity, sun, sheet)
        if abs(math.log(value / expected)) > allowed and not low <= value / rated <= high:
            unit = UNITS[quantity]
            return (
                f"its {quantity.title()} is {value:g} {unit}, where about "
                f"{expected:.3g} is expected"
            )
    return ""


def _possible_shares(quantity: str, sun: float, sheet: Datasheet) -> tuple[float, float]:
    """What a leak or a resistor can do far from the rated light, as shares of the proportion."""
    fill = sheet.imp * sheet.vmp / (sheet.isc * sheet.voc)
    if quantity == "isc" or (1 / _FAR < sun < _FAR and fill > _LEAKY):
        return 1.0, 1.0
    if sun < 1:  # at worst, all that the rating loses of its current is a fixed leak
        across_leak = sun * sheet.isc * sheet.vmp / (sheet.isc - sheet.imp) / sheet.voc
        voc = (0.7 * min(across_leak, 1.0), 1.0)
    else:  # a leak that held the rated Voc down no longer does
        voc = (1.0, 1 + 0.1 * math.log(sun) if fill > _LEAKY else min(sun, 10.0))
    imp = (0.45 * sheet.isc / sheet.imp, sheet.isc / sheet.imp)
    vmp = (0.45 * voc[0] * sheet.voc / sheet.vmp, 0.9 * voc[1] * sheet.voc / sheet.vmp)
    pmp = (0.22 * voc[0] / fill, 0.86 * voc[1] / fill)
    return {"voc": voc, "imp": imp, "vmp": vmp, "pmp": pmp}[quantity]
