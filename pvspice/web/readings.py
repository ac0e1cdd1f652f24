"""What was read from a source, as the values of the page's fields."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from typing import Any

import pvspice
from pvspice.jobs.ageing import doses_text
from pvspice.jobs.options import options_of
from pvspice.jobs.request import Ratings
from pvspice.model.datasheet.missing_ratings import RATINGS
from pvspice.model.datasheet.ratings import NOCT_IRRADIANCE
from pvspice.model.notes import warnings_among
from pvspice.model.physics.diode import QUANTITIES
from pvspice.model.records import datasheet_document
from pvspice.readers.datasheets.labels import NOCT_SUFFIX
from pvspice.readers.datasheets.values import as_typed
from pvspice.reports.marked_sheet import page_of, png
from pvspice.reports.reading import ModuleReading

from .wording import for_the_page, refusal

MOST_PAGES = 3
_IN_THE_FORM = frozenset(options_of(Ratings))


def form_values(sheet: pvspice.Datasheet) -> dict[str, Any]:
    """A datasheet as the form holds it: the NOCT row has fields of its own."""
    values = datasheet_document(sheet)
    rows = values.pop("rows", [])
    first = sheet.rows[0] if rows else None
    if first and (first.irradiance, first.temperature, first.fit) == (NOCT_IRRADIANCE, None, True):
        at_noct = rows.pop(0)
        values |= {key + NOCT_SUFFIX: at_noct[key] for key in QUANTITIES if key in at_noct}
    values |= {key: as_typed(key, one) for key, one in sheet.absolute_coefficients().items()}
    values.pop("absolute", None)
    if sheet.radiation:
        values["radiation"] = doses_text(sheet.radiation)
    if unit := values.pop("irradiance_unit", ""):
        values["reference_irradiance"] = f"{sheet.reference_irradiance:g} {unit}"
    return {"values": values, "rows": rows}


def layout_values(model: pvspice.Model) -> dict[str, Any]:
    """A saved model's layout, as the form's fields."""
    layout, light = model.layout, model.reference_irradiance
    patterns = (
        ",".join(f"{share * light:.10g}" for share in one)
        for one in (layout.shading, *layout.other_shading)
    )
    shades = (
        f"{one.string or ''}/{one.module}/{one.first}-{one.last}:{one.share * light:.10g}".lstrip(
            "/"
        )
        for one in layout.shaded_cells
    )
    return {
        "series": layout.series,
        "parallel": layout.parallel,
        "bypass": layout.bypass_diodes,
        "shading": "/".join(patterns),
        "shade_cells": ",".join(shades),
        "breakdown": layout.breakdown_voltage,
        "capacitance": "auto" if layout.stored_charge else layout.capacitance or None,
        "half_cut": layout.half_cut,
        "blocking_diode": layout.blocking_diode,
        "bypass_voltage": layout.bypass_voltage,
        "blocking_voltage": layout.blocking_voltage,
    }


def modules_of(readings: Sequence[ModuleReading], notes: list[str]) -> dict[str, Any]:
    """A module with a problem in one field fills the form too, where that can be mended."""
    modules = []
    documents: dict[int, pvspice.Origin] = {}
    names = [str(one.values["name"]).casefold() for one in readings]
    for number, one in enumerate(readings, 1):
        if one.problem and one.problem.field not in _IN_THE_FORM:
            notes.append(f"{one.values['name']}: {one.problem.message}")
            continue
        marks = [origin for origin in one.origins if origin.document and origin.box]
        documents |= {origin.page or 1: origin for origin in marks}
        is_unique = names.count(names[number - 1]) == 1
        modules.append(
            {
                **(form_values(one.sheet) if one.sheet else {"values": one.values, "rows": []}),
                **({"problem": _problem(one.problem, one.values)} if one.problem else {}),
                "module": one.values["name"] if is_unique else str(number),
                "marks": [{"page": o.page or 1, "box": o.box, "field": o.field} for o in marks],
                "doubts": [
                    for_the_page(note) for note in warnings_among(one.values.get("notes", ()))
                ],
            }
        )
    if not modules and readings[0].problem:
        raise readings[0].problem
    shown = list(documents.items())[:MOST_PAGES]
    pages = {number: page_picture(origin) for number, origin in shown}
    return {"modules": modules, "pages": pages, "count": len(readings)}


def _problem(error: pvspice.InputError, values: dict[str, Any]) -> dict[str, Any]:
    """It is ``needed`` if the form would take a default for the empty field."""
    return {**refusal(error), "needed": error.field not in (*values, *RATINGS)}


def page_picture(origin: pvspice.Origin) -> dict[str, Any]:
    image, scale = page_of(origin)
    return {"image": data_address(png(image)), "size": [side / scale for side in image.size]}


def data_address(picture: bytes, kind: str = "png") -> str:
    return f"data:image/{kind};base64,{base64.b64encode(picture).decode()}"
