"""Every method that applies, side by side."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pvspice.exporters.spice.subcircuit import to_spice
from pvspice.extraction.curves.fitting import fit
from pvspice.extraction.datasheets.pipeline import METHODS, SLOPE_METHODS, extract
from pvspice.model.curve import Curve
from pvspice.model.datasheet.overrides import FitOptions, spelled_out
from pvspice.model.datasheet.ratings import Datasheet
from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.readers.source import read
from pvspice.reports.comparison import Contender, MethodComparison
from pvspice.validation.checker import validate
from pvspice.validation.results import Tolerance

from .resolve import Panel

if TYPE_CHECKING:
    from typing_extensions import Unpack


@spelled_out(FitOptions)
def compare(
    source: Panel | Sequence[Curve],
    curves: Sequence[Curve] = (),
    *,
    law: str = "datasheet",
    tolerance: Tolerance = 1.0,
    **fit_options: Unpack[FitOptions],
) -> MethodComparison:
    """Extract with each method, and sweep each result in ngspice.

    With curves, the free and the anchored fit join in. With curves alone, "auto" is the free fit,
    and the other datasheet methods start from its key points.

    Args:
        source: a ``Datasheet``, a ``Model``, a path or "cec:NAME"; or curves
        curves: measured curves of that module
        law: the equations for irradiance and temperature: "datasheet" or "desoto"
        tolerance: the allowed error in %, for all quantities or by name, as in {"pmp": 0.1}
    """
    if isinstance(source, str | os.PathLike):
        source = read(source)
    if isinstance(source, Model):
        curves = curves or source.curves
        source = source.lit_datasheet("A comparison")
    first = None
    if not isinstance(source, Datasheet):
        first = fit([*source, *curves], law=law, **fit_options)
        source, curves = first.lit_datasheet("A comparison"), first.curves
    sheet = source
    anchored = fit(curves, sheet, law=law) if curves else None
    measured = anchored.curves if anchored else ()

    def model_by(method: str) -> Model:
        if first and method == "auto":  # as in a build
            return first
        if method in METHODS:
            plain = replace(sheet, ideality=None) if method in SLOPE_METHODS else sheet
            return replace(extract(plain, method, law=law), curves=measured)
        if anchored and method == "anchored":
            return anchored
        known: dict[str, Any] = {
            "name": sheet.name,
            "cells_in_series": sheet.cells_in_series,
            "technology": sheet.technology,
        }
        return fit(
            measured, method=method, law=law, **{k: v for k, v in known.items() if v is not None}
        )

    methods = list(METHODS)
    if curves:
        methods += ["anchored", "least-squares"]
    if len({curve.external_resistance for curve in curves}) > 1:
        methods.append("external-resistor")
    contenders, left_out = [], {}
    for method in methods:
        try:
            model = model_by(method)
        except InputError as error:
            left_out[method] = error.message
            continue
        # A free fit is judged against the datasheet too, where the conditions are the same.
        rated_at = (sheet.reference_irradiance, sheet.reference_temperature)
        same = (model.reference_irradiance, model.reference_temperature) == rated_at
        against = replace(model, datasheet=sheet) if same and model.datasheet else model
        result = validate(to_spice(model, live=False), against, tolerance=tolerance, corners=None)
        contenders.append(Contender(method, model, result))
    if not contenders:
        raise InputError(left_out["auto"], "source")
    return MethodComparison(sheet, tuple(contenders), left_out)
