"""Values of a datasheet that are possible, but unlikely."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from pvspice.model.choices import Choice
from pvspice.model.notes import Kind, Note
from pvspice.model.physics.diode import UNITS, SingleDiode
from pvspice.model.physics.technology import (
    AMORPHOUS,
    III_V,
    THIN_FILM,
    UNKNOWN,
    Technology,
    classify,
)

from .coefficients import COEFFICIENTS, LEAST_VOLTAGE_SLOPE
from .entry_errors import per_cell_advice, power_mismatch
from .ratings import Datasheet

INDOORS = 0.05  # suns; a rating in less light is an indoor one
_FLAT, _LOW_VMP, _ABSURD_DROP = 0.86, 0.72, 0.12  # Imp/Isc, Vmp/Voc, and Imp x Rs/Voc
_SOFTEST_III_V = 0.65  # a fill factor
_FLATTEST_SILICON = -0.19  # %/K, of Voc
# Shares of the technology's typical coefficient; nearly all of the CEC library lies between them.
_USUAL = {"alpha_isc_pct": (0.15, 4.0), "beta_voc_pct": (0.6, 1.8), "gamma_pmp_pct": (0.5, 1.8)}


def technology_of(sheet: Datasheet) -> Technology:
    """What the sheet says; else III-V for a small cell whose voltage and knee fit nothing else."""
    kind = classify(sheet.technology)
    if kind is UNKNOWN and sheet.cells_in_series and sheet.isc < 2:
        is_sharp = sheet.vmp / sheet.voc > 0.865 and sheet.imp / sheet.isc > 0.92
        if is_sharp and 0.85 < sheet.voc / sheet.cells_in_series < 3.6:
            return III_V
    return kind


def contradiction(
    kind: Technology,
    fill_factor: float,
    cell_vocs: Sequence[float] = (),
    coefficients: Mapping[str, float] | None = None,
) -> str:
    """The rating that rules a technology out, in words. ``cell_vocs`` are all that are possible."""
    (low, high), stated = kind.cell_voc_range, coefficients or {}
    if fill_factor > kind.highest_fill_factor or (kind is III_V and fill_factor < _SOFTEST_III_V):
        return f"a fill factor of {fill_factor:.2f}"
    if cell_vocs and not any(low <= volts <= high for volts in cell_vocs):
        return f"{cell_vocs[0]:.2f} V for each cell"
    beta = stated.get("beta_voc_pct", 0.0)
    if kind.is_crystalline_silicon and _FLATTEST_SILICON < beta < -LEAST_VOLTAGE_SLOPE:
        return f"a Voc coefficient of {beta:.3g} %/K"
    for key, value in stated.items():
        if _is_far(value, key, kind) and not _is_far(value, key, UNKNOWN):
            return f"a {COEFFICIENTS[key].title()} coefficient of {value:.3g} %/K"
    return ""


def has_plausible_cells(sheet: Datasheet) -> bool:
    low, high = technology_of(sheet).cell_voc_range
    if sheet.suns < INDOORS:
        low /= 2
    return bool(sheet.cells_in_series and low <= sheet.voc / sheet.cells_in_series <= high)


def plausibility_warnings(sheet: Datasheet) -> list[Note]:
    """Warnings about values that are possible but unlikely."""
    found = []
    kind = technology_of(sheet)
    cells, (low, high) = sheet.cells_in_series, kind.cell_voc_range
    if cells == 0:
        found.append("The cell count (`cells_in_series`) is 0; it was estimated from Voc instead.")
    elif cells is not None and not has_plausible_cells(sheet):
        halves = low <= 2 * sheet.voc / cells <= high
        fix = f"if half-cells were counted, use {cells // 2}" if halves else "check it"
        found.append(
            f"The cell count (`cells_in_series`) of {cells} gives {sheet.voc / cells:.3g} V per "
            f"cell, which is implausible; {fix}. It affects only the ideality per cell, not the "
            "curves."
        )
    if sheet.pmp is not None and abs(sheet.pmp / (sheet.imp * sheet.vmp) - 1) > 0.01:
        found.append(
            f"{power_mismatch(sheet.key_points(), sheet.pmp)}; the model follows Imp and Vmp."
        )
    if (fill := sheet.imp * sheet.vmp / (sheet.isc * sheet.voc)) > kind.highest_fill_factor:
        found.append(
            f"A fill factor of {fill:.2f} is too high for {kind.label}; check `technology`."
        )
    if sheet.isc > 40:
        found.append(f"Isc is {sheet.isc:g} A, more than any one module gives. Is it in mA?")
    if sheet.vmp / sheet.voc > 0.91 > sheet.imp / sheet.isc:
        found.append("Vmp is unusually close to Voc. Are the currents and voltages swapped?")
    is_silicon = kind is not III_V and kind.low_light not in (THIN_FILM, AMORPHOUS)
    alpha, beta, gamma = sheet.alpha_isc_pct, sheet.beta_voc_pct, sheet.gamma_pmp_pct
    if alpha and abs(alpha) < 0.002:
        found.append(
            f"alpha_isc_pct is only {alpha:g} %/K. If that is a fraction, use {alpha * 100:g}."
        )
    elif alpha and not -0.06 <= alpha <= 0.2:
        found.append(f"alpha_isc_pct is {alpha:g} %/K, far from the usual 0.05; check its unit.")
    if gamma and gamma > 0:
        found.append(
            f"gamma_pmp_pct is {gamma:g} %/K: power rises with temperature. Check its sign."
        )
    elif beta and gamma and gamma < 3 * beta:
        found.append(
            f"beta_voc_pct ({beta:.3g} %/K) is far smaller than `gamma_pmp_pct`; check it."
        )
    elif beta and gamma and gamma > beta + 0.03 and is_silicon:
        found.append(
            "Power falls more slowly with temperature than Voc, which is rare in crystalline "
            "cells. Are `beta_voc_pct` and `gamma_pmp_pct` swapped?"
        )
    notes, others = [Note(text, Kind.UNUSUAL) for text in found], other_units(sheet)
    if beta and abs(beta) < LEAST_VOLTAGE_SLOPE:
        text = (
            f"beta_voc_pct is only {beta:.3g} %/K, less than any cell has, so the model is wrong "
            f"when hot. {per_cell_advice(beta, sheet.voc)}"
        )
        notes.append(Note(text, Kind.CAVEAT, "beta_voc_pct"))
    elif _is_far(beta, "beta_voc_pct", kind) and "beta_voc_pct" not in others:
        notes.append(
            Note(f"{_far(sheet, 'beta_voc_pct')}; check it.", Kind.UNUSUAL, "beta_voc_pct")
        )
    return notes + [
        Note(
            f"{_far(sheet, key)}. If it is not a percentage, give {one.setting}.", Kind.CAVEAT, key
        )
        for key, one in others.items()
    ]


def may_be_operating_point(sheet: Datasheet, reference: SingleDiode) -> bool:
    """Whether Imp is nearly all of Isc, at a voltage so low that only a huge Rs explains it."""
    drop = reference.resistance_series * sheet.imp / sheet.voc
    is_flat = sheet.imp / sheet.isc > _FLAT and sheet.vmp / sheet.voc < _LOW_VMP
    return bool(is_flat and drop > _ABSURD_DROP and not sheet.measured)


def operating_point_doubt(sheet: Datasheet, reference: SingleDiode) -> list[Note]:
    if not may_be_operating_point(sheet, reference):
        return []
    text = (
        f"Vmp is only {100 * sheet.vmp / sheet.voc:.0f} % of Voc while Imp is "
        f"{100 * sheet.imp / sheet.isc:.0f} % of Isc, which needs an unlikely series resistance "
        f"of {reference.resistance_series:.3g} ohm. The rating may be an operating point (Vope, "
        "Iope), with the true maximum at a higher voltage. Take Vmp and Imp from the datasheet's "
        "curve."
    )
    return [Note(text, Kind.CAVEAT, "vmp")]


def other_units(sheet: Datasheet) -> dict[str, Choice]:
    """Each coefficient that is far from its technology's as %/K, and near it in another unit."""
    kind, found = technology_of(sheet), {}
    for key in _USUAL:
        value, quantity = getattr(sheet, key), COEFFICIENTS[key]
        if not _is_far(value, key, kind):
            continue
        rated = getattr(sheet.key_points(), quantity)
        for prefix, factor in (("", 1.0), ("m", 1e-3)):
            if 0.6 < 100 * value * factor / rated / getattr(kind, key) < 1.7:
                typed = f"{value:.4g}{prefix}{UNITS[quantity]}/K"
                found[key] = Choice(f"Use {typed} for {quantity.title()}", key, typed)
    return found


def _is_far(value: float | None, key: str, kind: Technology) -> bool:
    low, high = _USUAL[key]
    return bool(value and not low < value / getattr(kind, key) < high)


def _far(sheet: Datasheet, key: str) -> str:
    kind = technology_of(sheet)
    return (
        f"{key} is {getattr(sheet, key):.4g} %/K, far from the {getattr(kind, key):g} of "
        f"{kind.label} cells"
    )
