"""A module from the model of one cell."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from . import bounds
from .datasheet.ratings import Datasheet
from .errors import InputError
from .module import Model, Parameters
from .notes import Kind, Note
from .physics.diode import QUANTITIES, KeyPoints


def assemble(cell: Model, series: int, parallel: int = 1) -> Model:
    """Make one module of equal cells. A ``Layout`` then applies to that module.

    Args:
        cell: the model of one cell
        series: the cells in series
        parallel: the strings of cells in parallel
    """
    series, parallel = (bounds.count(count, "assemble", 1, 10_000) for count in (series, parallel))
    sheet = cell.lit_datasheet("A module")
    if "assembled" in cell.diagnostics:
        raise InputError("This model is assembled already; leave `assemble` out.", "assemble")
    cells = cell.parameters.cells_in_series * series
    text = (
        f"Assembled from {series} in series × {parallel} in parallel, with no loss in the wiring."
    )
    curves = (
        replace(
            one,
            voltage=one.voltage * series,
            current=one.current * parallel,
            external_resistance=one.external_resistance * series / parallel,
            cells_in_series=cells,
        )
        for one in cell.curves
    )
    state = {key: value for key, value in cell.diagnostics.items() if key == "in_service"}
    return replace(
        cell,
        parameters=Parameters.from_diode(
            cell.reference.scaled(series, parallel), cells, cell.reference_temperature
        ),
        datasheet=replace(
            _scaled(sheet, series, parallel), cells_in_series=cells, bypass_diodes=None
        ),
        curves=tuple(curves),
        diagnostics={**state, "assembled": [series, parallel]},
        assumptions=(*cell.assumptions, Note(text, Kind.METHOD, "assemble")),
    )


def _scaled(sheet: Datasheet, series: int, parallel: int) -> Datasheet:
    factors = KeyPoints(parallel, series, parallel, series).as_dict()

    def scaled(record: object) -> dict[str, Any]:
        return {q: value * factors[q] for q in QUANTITIES if (value := getattr(record, q))}

    slopes: dict[str, Any] = {
        key: slope * parallel / series
        for key in ("slope_sc", "slope_oc")
        if (slope := getattr(sheet, key))
    }
    rows = tuple(replace(row, **scaled(row)) for row in sheet.rows)
    return replace(sheet, **scaled(sheet), **slopes, rows=rows, cells_in_parallel=parallel)
