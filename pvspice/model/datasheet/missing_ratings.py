"""The ratings that a sparse label leaves out."""

from __future__ import annotations

import math
from typing import Any

from pvspice.model.choices import Choice
from pvspice.model.errors import InputError
from pvspice.model.notes import Kind, Note
from pvspice.model.physics.technology import classify

RATINGS = ("isc", "voc", "imp", "vmp")


def fill_ratings(values: dict[str, Any], estimate: bool) -> list[Note]:
    """Derive what follows from Pmax; with ``estimate``, take the rest from the technology."""
    notes = []
    if derived := _from_power(values):
        notes.append(
            Note(f"{derived.title()} is not stated: derived from Pmax.", Kind.ASSUMED, derived)
        )
    missing = [key for key in RATINGS if key not in values]
    if not missing:
        return notes
    sides = [any(key in values for key in pair) for pair in (("isc", "imp"), ("voc", "vmp"))]
    possible = sum(sides) + ("pmp" in values) >= 2
    if not (estimate and possible):
        options = " ".join(f"`{key}`" for key in missing)
        advice = "or let `estimate` fill them in from the technology"
        if not possible:
            advice = "even `estimate` needs two of a current, a voltage and the power"
        raise InputError(
            f"{', '.join(missing)} missing: all of Isc, Voc, Imp and Vmp are needed. Give "
            f"{options}; {advice}.",
            missing[0],
            [Choice("Estimate missing ratings", "estimate")] if possible else [],
        )
    kind = classify(values.get("technology"))
    _estimate(values, kind.imp_share, kind.vmp_share)
    values["estimated"] = tuple(missing)
    listed = ", ".join(f"{key.title()} {values[key]:.4g}" for key in missing)
    text = f"Estimated from typical {kind.label} modules, and not from the source: {listed}."
    return [*notes, Note(text, Kind.CAVEAT, "estimated")]


def _from_power(values: dict[str, Any]) -> str | None:
    for known, wanted in (("imp", "vmp"), ("vmp", "imp")):
        if values.get("pmp") and values.get(known) and wanted not in values:
            values[wanted] = values["pmp"] / values[known]
            return wanted
    return None


def _estimate(values: dict[str, Any], imp_share: float, vmp_share: float) -> None:
    if {"pmp", "isc", "voc"} <= set(values) and not {"imp", "vmp"} & set(values):
        # The fill factor is known. Each ratio's shortfall from 1 takes its share of the surprise.
        fill = values["pmp"] / (values["isc"] * values["voc"])
        if not 0.3 < fill < 0.9:
            message = (
                f"Pmax is {fill:.0%} of Isc × Voc, where 60 to 82 % is usual; check all three."
            )
            raise InputError(message, "pmp")
        stretch = math.log(fill) / math.log(imp_share * vmp_share)
        imp_share, vmp_share = imp_share**stretch, vmp_share**stretch
    pairs = (("isc", "imp", imp_share), ("voc", "vmp", vmp_share))
    for end, peak, share in pairs:
        if end in values:
            values.setdefault(peak, values[end] * share)
        _from_power(values)
    for end, peak, share in pairs:
        values.setdefault(end, values[peak] / share)
