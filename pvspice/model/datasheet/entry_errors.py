"""The slips that people make when they copy a datasheet, each with its likely fix."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import combinations

from pvspice.model.errors import InputError
from pvspice.model.physics.diode import UNITS, KeyPoints

from .coefficients import COEFFICIENTS

_LARGEST_ISC = 1000.0
# Smallest and largest magnitude in %/K, and a typical value. The CEC library lies well inside.
_MAGNITUDES = {
    "alpha_isc_pct": (0.0, 0.9, 0.05),
    "alpha_imp_pct": (0.0, 0.9, -0.02),
    "beta_voc_pct": (0.02, 1.5, -0.3),
    "beta_vmp_pct": (0.02, 1.5, -0.4),
    "gamma_pmp_pct": (0.01, 2.0, -0.4),
}


def check_points(sheet: KeyPoints[float]) -> None:
    for peak, end, unit in (("imp", "isc", "A"), ("vmp", "voc", "V")):
        at_peak, at_end = getattr(sheet, peak), getattr(sheet, end)
        if not at_end / 2 < at_peak < at_end:
            rule = "below" if at_peak >= at_end else "more than half of"
            raise InputError(
                f"{peak.title()} ({at_peak:g} {unit}) must be {rule} {end.title()} ({at_end:g} "
                f"{unit}): no single-diode curve has its maximum power there. {_likely_fix(sheet)}",
                peak,
            )
    if sheet.isc > _LARGEST_ISC:
        raise InputError(
            f"Isc is {sheet.isc:g} A, which looks like mA: use {sheet.isc / 1000:g} and "
            f"{sheet.imp / 1000:g} for Isc and Imp. For an array, give one module and `parallel`.",
            "isc",
        )


def _likely_fix(sheet: KeyPoints[float]) -> str:
    """Find the one slip whose repair gives an ordinary datasheet."""

    def ordinary(trial: dict[str, float]) -> bool:
        return 0.6 < trial["Imp"] / trial["Isc"] < 1 and 0.6 < trial["Vmp"] / trial["Voc"] < 0.92

    given = {"Isc": sheet.isc, "Voc": sheet.voc, "Imp": sheet.imp, "Vmp": sheet.vmp}
    for first, second in combinations(given, 2):
        if ordinary({**given, first: given[second], second: given[first]}):
            return f"{first} and {second} look swapped."
    if ordinary({"Isc": sheet.imp, "Imp": sheet.isc, "Voc": sheet.vmp, "Vmp": sheet.voc}):
        return "Isc and Imp look swapped, and so do Voc and Vmp."
    for key, value in given.items():
        if ordinary({**given, key: value / 1000}):
            return f"{key} looks like {'mA' if key[0] == 'I' else 'mV'}: use {value / 1000:g}."
    if sheet.imp == sheet.isc or sheet.vmp == sheet.voc:
        return "One value seems to have been typed twice; check both against the datasheet."
    return "Check all four values against the datasheet."


def power_mismatch(points: KeyPoints[float], pmp: float) -> str:
    return f"Pmax (pmp) is {pmp:g} W, but Imp × Vmp is {points.pmp:.5g} W"


def check_power(points: KeyPoints[float], pmp: float) -> None:
    ratio = points.pmp / pmp
    if abs(ratio - 1) > 0.05:
        fix = "Check that all three are from the same column and conditions, or leave pmp out."
        if 900 < ratio < 1100:
            fix = "The currents look like mA: divide Isc and Imp by 1000."
        raise InputError(f"{power_mismatch(points, pmp)}. {fix}", "pmp")


def per_cell_advice(beta_pct: float, voc: float) -> str:
    return f"If it is one cell's, write {10 * beta_pct * voc:.3g}mV/K/cell."


def _too_large(field: str, value: float, points: KeyPoints[float]) -> str:
    """Of the two usual slips, that which comes nearer to the typical value."""
    quantity, typical = COEFFICIENTS[field], abs(_MAGNITUDES[field][2])
    as_millis = 0.1 * value / getattr(points, quantity)
    if abs(math.log(abs(as_millis) / typical)) < abs(math.log(abs(value / 100) / typical)):
        unit = f"m{UNITS[quantity]}/K"
        return f"If it is in {unit}, write {value:g}{unit}."
    return f"If it is 100 times too large, use {value / 100:g}; if in mA/K or mV/K, say so."


def check_coefficients(stated: Mapping[str, float], points: KeyPoints[float]) -> None:
    """``stated`` holds the coefficients that are given, in %/K."""
    voc = points.voc
    alpha = stated.get("alpha_isc_pct")
    for field in ("beta_voc_pct", "gamma_pmp_pct", "beta_vmp_pct"):
        value = stated.get(field)
        if value is None or value <= 0:
            continue
        if alpha is not None and alpha < -0.1:
            raise InputError(
                f"alpha_isc_pct is {alpha:g} and {field} is {value:g} %/K, but current rises with "
                "temperature and voltage falls. They look swapped: swap them.",
                field,
            )
        if field != "gamma_pmp_pct" or value > 0.1:  # organic cells gain a little power with heat
            message = (
                f"{field} is positive ({value:g} %/K), but it falls with temperature: use "
                f"{-value:g}."
            )
            raise InputError(message, field)
    for field, (smallest, largest, typical) in _MAGNITUDES.items():
        value = stated.get(field)
        if value is None or smallest <= abs(value) <= largest:
            continue
        if value == 0:
            fix = "Leave it out if it is not known."
        elif abs(value) < smallest:
            fix = (
                f"It looks 100 times too small (a fraction, not a percentage): use {value * 100:g}."
            )
            if field == "beta_voc_pct" and 1.2 < abs(10 * value * voc) < 7:
                fix += f" {per_cell_advice(value, voc)}"
        else:
            fix = _too_large(field, value, points)
        raise InputError(f"{field} is {value:g} %/K, where {typical:g} is typical. {fix}", field)
