"""Keep a datasheet's three points exact, and take the ideality that suits the curves best."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pvspice.extraction.datasheets.family import Family
from pvspice.extraction.datasheets.inputs import Columns, Inputs, complete, no_solution, stack
from pvspice.extraction.datasheets.physical import family_limit
from pvspice.extraction.datasheets.pipeline import assemble, extract
from pvspice.extraction.datasheets.translation_fit import derive_law
from pvspice.model.curve import Curve
from pvspice.model.datasheet.plausibility import technology_of
from pvspice.model.datasheet.ratings import Datasheet, Row
from pvspice.model.datasheet.small_cells import is_small
from pvspice.model.module import Model
from pvspice.model.physics.diode import SingleDiode
from pvspice.model.physics.numerics import Array
from pvspice.model.physics.translation import DatasheetLaw

from .joint import pooled
from .least_squares import Points, fit_points

_CANDIDATES = 33
_ZOOMS = 5


def model_of(sheet: Datasheet, curves: Sequence[Curve], law: str) -> Model:
    """A small cell's curves in a far light refine its law instead, by their key points."""
    rated = sheet.reference_irradiance
    has_room = is_small(sheet, technology_of(sheet)) and law == DatasheetLaw.name
    far = [c for c in curves if has_room and c.irradiance and not 0.5 < c.irradiance / rated < 2]
    near = [curve for curve in curves if not any(curve is one for one in far)]
    with_rows = replace(sheet, rows=(*sheet.rows, *map(_as_row, far)))
    if far and all(curve.is_dark for curve in near):
        model = extract(with_rows, law=law)
    else:
        inputs = complete(with_rows)
        diode, columns = _solve(inputs, near, law), Columns([inputs])
        (model,) = assemble(
            columns, stack([diode]), "anchored", law, columns.exponent_of_a_fit(diode)
        )
    return replace(model, method="anchored", datasheet=sheet)


def _as_row(curve: Curve) -> Row:
    points: dict[str, Any] = fit_points(pooled([curve]), False).diode.key_points().as_dict()
    return Row(curve.irradiance or 0.0, curve.temperature, **points)


def _solve(inputs: Inputs, curves: Sequence[Curve], law: str) -> SingleDiode:
    sheet = inputs.sheet
    family, highest = Family(sheet.key_points()), family_limit(inputs)
    if math.isnan(highest):
        raise no_solution(inputs, "", highest)
    columns = Columns([inputs] * _CANDIDATES)

    def squared_errors(scales: Array) -> Array:
        reference = family.member(scales)
        laws = derive_law(law, columns, reference)
        total = np.zeros(_CANDIDATES)
        for curve in curves:
            sun = (curve.irradiance or 0) / sheet.reference_irradiance
            rise = (curve.temperature or 0) - sheet.reference_temperature
            diodes = laws.apply(reference, sheet.reference_temperature, sun, rise)
            external = np.array(curve.external_resistance)
            points = Points(curve.voltage[:, None], curve.current[:, None], external)
            total += np.sum((points.solved_current(diodes) - points.current) ** 2, axis=0)
        return total

    low, high = float(family.lowest), highest
    for _ in range(_ZOOMS):
        scales = np.geomspace(low, high, _CANDIDATES)
        best = int(np.nanargmin(squared_errors(scales)))
        low, high = scales[max(best - 1, 0)], scales[min(best + 1, _CANDIDATES - 1)]
    if high == highest:
        inputs.warnings.append(
            "The best ideality is the highest that the datasheet's points allow; the curve may be "
            "of another module or condition."
        )
    inputs.assumptions.append("The datasheet's points are kept exact; the curve sets the ideality.")
    return family.member(float(scales[best]))
