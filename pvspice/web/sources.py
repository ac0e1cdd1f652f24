"""The page's requests that read something. None keeps state, and none takes a file path."""

from __future__ import annotations

import base64
import io
from collections.abc import Sequence
from typing import Any

from flask import Blueprint, Response, request, send_file

import pvspice
from pvspice.jobs.options import options_of
from pvspice.jobs.request import Ratings
from pvspice.jobs.task import Task
from pvspice.model import bounds
from pvspice.model.datasheet.missing_ratings import RATINGS
from pvspice.model.notes import warnings_among
from pvspice.model.records import curve_document, without_gaps
from pvspice.readers.preview import first_rows, numbers_by_page
from pvspice.readers.text.picture import picture_of
from pvspice.reports.marked_sheet import page_of, png
from pvspice.reports.reading import ModuleReading

from .fields import READING
from .form import MOST_CURVES, Form, for_the_page, form_values, layout_values, refusal

sources = Blueprint("sources", __name__, url_prefix="/api")

_MOST_MODULES = 200
_MOST_MATCHES = 30
_MOST_PAGES = 3
_TRACE_NUMBERS = ("x1", "v1", "x2", "v2", "y1", "i1", "y2", "i2", "x", "y")
_IN_THE_FORM = frozenset(options_of(Ratings))
_READING = (*READING, "area", "temperature", "irradiance", "resistors", "cells_in_series")


@sources.get("/search")
def search() -> dict[str, Any]:
    found = pvspice.search(request.args.get("words", "")[:200])
    return {
        "count": len(found),
        "modules": [form_values(sheet) for sheet in found[:_MOST_MATCHES]],
        "advice": "" if found else pvspice.catalogue().advice(),
    }


@sources.post("/read")
def read() -> dict[str, Any]:
    """The body is a file's content, or pasted text."""
    notes: list[str] = []
    options = Form({"values": {key: request.args.get(key) for key in _READING}}).request()
    upload = _upload(notes, options.encoding)
    found = Task(pvspice.Request(**options.given(), source=upload)).survey()
    curves = list(found.model.curves) if found.model else found.curves
    if len(curves) > MOST_CURVES:
        message = (
            f"The file has {len(curves)} curves, and the page takes {MOST_CURVES}; choose one."
        )
        raise pvspice.InputError(message, "sweep")
    answer: dict[str, Any] = {"curves": [curve_document(curve) for curve in curves]}
    if model := found.model:
        answer["model"], answer["layout"] = pvspice.to_model_json(model), layout_values(model)
        answer["modules"] = [form_values(model.datasheet)] if model.datasheet else []
    elif curves:
        notes += curves[0].notes
    else:
        answer = _modules(
            [ModuleReading.of(e, found.overrides) for e in found.entries[:_MOST_MODULES]], notes
        )
        if found.entries[_MOST_MODULES:]:
            notes.append(f"Only the first {_MOST_MODULES} are listed; `pvspice batch` takes all.")
    return {**answer, "notes": [for_the_page(note) for note in dict.fromkeys(notes)]}


@sources.post("/preview")
def preview() -> dict[str, Any]:
    """A PDF's pages with the most numbers, or the first rows of a table."""
    upload = _upload([])
    if not upload.is_pdf:
        return {"rows": [] if upload.is_picture else first_rows(upload)}
    pages = dict(enumerate(numbers_by_page(upload), 1))
    fullest = sorted(pages, key=lambda number: -len(pages[number]))[:_MOST_PAGES]
    return {
        "pages": {
            number: {
                **_picture(pvspice.Origin("", upload.name, "", number, document=upload.data)),
                "numbers": [vars(one) for one in pages[number]],
            }
            for number in fullest
        }
    }


@sources.post("/rows")
def rows() -> dict[str, Any]:
    found = pvspice.read_rows(
        _upload([]), request.args.get("module"), "predict" not in request.args
    )
    typed = ({"irradiance": getattr(row.irradiance, "typed", row.irradiance)} for row in found)
    return {
        "rows": [without_gaps(vars(row)) | light for row, light in zip(found, typed, strict=True)]
    }


@sources.post("/page")
def page() -> Response:
    """One page of the PDF in the body, as a picture to trace."""
    picture = picture_of(_upload([]), request.args.get("page", 1, type=int))
    return send_file(io.BytesIO(png(picture)), "image/png")


@sources.post("/trace")
def trace() -> dict[str, Any]:
    """The body is the picture; the marks and the click are in the query, with any earlier click."""
    values = [bounds.number(request.args.get(key, type=float), key) for key in _TRACE_NUMBERS]
    calibration = pvspice.Calibration(pvspice.Axis(*values[:4]), pvspice.Axis(*values[4:8]))
    clicks = [(values[8], values[9])]
    if "x0" in request.args:
        x, y = (bounds.number(request.args.get(key, type=float), key) for key in ("x0", "y0"))
        clicks.insert(0, (x, y))
    found = pvspice.trace(_upload([]), calibration, clicks[0], also=clicks[1:])
    xs, ys = calibration.x.pixel(found.voltage), calibration.y.pixel(found.current)
    return {"points": [{"x": x, "y": y} for x, y in zip(xs, ys, strict=True)], "notes": found.notes}


def data_address(picture: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(picture).decode()}"


def _upload(notes: list[str], encoding: str | None = None) -> pvspice.Upload:
    name = request.args.get("name", "pasted")[:200]
    return pvspice.Upload(request.get_data(), name, encoding, notes.append)


def _modules(readings: Sequence[ModuleReading], notes: list[str]) -> dict[str, Any]:
    """A module with a problem in one field fills the form too, where that can be mended."""
    modules = []
    documents: dict[int, pvspice.Origin] = {}
    for one in readings:
        if one.problem and one.problem.field not in _IN_THE_FORM:
            notes.append(f"{one.values['name']}: {one.problem.message}")
            continue
        marks = [origin for origin in one.origins if origin.document and origin.box]
        documents |= {origin.page or 1: origin for origin in marks}
        modules.append(
            {
                **(form_values(one.sheet) if one.sheet else {"values": one.values, "rows": []}),
                **({"problem": _problem(one.problem, one.values)} if one.problem else {}),
                "marks": [{"page": o.page or 1, "box": o.box, "field": o.field} for o in marks],
                "doubts": [
                    for_the_page(note) for note in warnings_among(one.values.get("notes", ()))
                ],
            }
        )
    if not modules and readings[0].problem:
        raise readings[0].problem
    shown = list(documents.items())[:_MOST_PAGES]
    return {"modules": modules, "pages": {number: _picture(origin) for number, origin in shown}}


def _problem(error: pvspice.InputError, values: dict[str, Any]) -> dict[str, Any]:
    """It is ``needed`` if the form would take a default for the empty field."""
    return {**refusal(error), "needed": error.field not in (*values, *RATINGS)}


def _picture(origin: pvspice.Origin) -> dict[str, Any]:
    image, scale = page_of(origin)
    return {"image": data_address(png(image)), "size": [side / scale for side in image.size]}
