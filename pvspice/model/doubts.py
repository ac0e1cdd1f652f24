"""Values of a datasheet that are possible, but unlikely."""

from __future__ import annotations

from .datasheet import Datasheet
from .mistakes import power_mismatch
from .notes import Kind, Note
from .technology import AMORPHOUS, THIN_FILM, classify


def doubts(sheet: Datasheet) -> list[Note]:
    """Warnings about values that are possible but unlikely."""
    found = []
    kind = classify(sheet.technology)
    cells, (low, high) = sheet.cells_in_series, kind.cell_voc_range
    if cells == 0:
        found.append("The cell count (cells_in_series) is 0; it was estimated from Voc instead.")
    elif cells is not None and not low <= sheet.voc / cells <= high:
        halves = low <= 2 * sheet.voc / cells <= high
        fix = f"if half-cells were counted, use {cells // 2}" if halves else "check it"
        found.append(
            f"The cell count (cells_in_series) of {cells} gives {sheet.voc / cells:.3g} V per "
            f"cell, which is implausible; {fix}. It only labels the per-cell ideality."
        )
    if sheet.pmp is not None and abs(sheet.pmp / (sheet.imp * sheet.vmp) - 1) > 0.01:
        found.append(
            f"{power_mismatch(sheet.key_points(), sheet.pmp)}; the model follows Imp and Vmp."
        )
    if sheet.isc > 40:
        found.append(f"Isc is {sheet.isc:g} A, more than any one module gives. Is it in mA?")
    if sheet.vmp / sheet.voc > 0.91 > sheet.imp / sheet.isc:
        found.append("Vmp is unusually close to Voc. Are the currents and voltages swapped?")
    alpha, beta, gamma = sheet.alpha_isc_pct, sheet.beta_voc_pct, sheet.gamma_pmp_pct
    if alpha and abs(alpha) < 0.002:
        found.append(
            f"alpha_isc_pct is only {alpha:g} %/K. If that is a fraction, use {alpha * 100:g}."
        )
    elif alpha and not -0.06 <= alpha <= 0.2:
        found.append(f"alpha_isc_pct is {alpha:g} %/K, far from the usual 0.05; check its unit.")
    if gamma and gamma > 0:
        found.append(f"gamma_pmp_pct is {gamma:g} %/K: power rises with heat. Check its sign.")
    elif beta and gamma and gamma < 3 * beta:
        found.append(f"beta_voc_pct ({beta:.3g} %/K) is far smaller than gamma_pmp_pct; check it.")
    elif beta and gamma and gamma > beta + 0.03 and kind.low_light not in (THIN_FILM, AMORPHOUS):
        found.append(
            "Power falls more slowly with heat than Voc, which is rare in crystalline cells. "
            "Are beta_voc_pct and gamma_pmp_pct swapped?"
        )
    return [Note(text, Kind.UNUSUAL) for text in found]
