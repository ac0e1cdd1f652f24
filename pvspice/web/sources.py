"""The page's requests that read something. None keeps state, and none takes a file path."""

from __future__ import annotations

import io
from dataclasses import replace
from typing import Any

from flask import Blueprint, Response, request, send_file

import pvspice
from pvspice.jobs.task import Task
from pvspice.model import bounds
from pvspice.model.choices import Choice
from pvspice.model.errors import InputError
from pvspice.model.records import curve_document, without_gaps
from pvspice.readers.curves.sweeps import curves_in
from pvspice.readers.preview import first_rows, numbers_by_page
from pvspice.readers.text.picture import picture_of
from pvspice.reports.marked_sheet import png
from pvspice.reports.reading import ModuleReading

from .fields import READING
from .form import MOST_CURVES, Form, request_form
from .kinds import kind_of
from .plot import axis_values
from .readings import MOST_PAGES, form_values, layout_values, modules_of, page_picture
from .wording import for_the_page, offered

sources = Blueprint("sources", __name__, url_prefix="/api")

_MOST_MODULES = 200
_MOST_MATCHES, _MOST_SWEEPS = 30, 12
_TRACE_NUMBERS = ("x1", "v1", "x2", "v2", "y1", "i1", "y2", "i2", "x", "y")
_READING = (*READING, "area", "temperature", "irradiance", "resistors", "cells_in_series")


@sources.get("/search")
def search() -> dict[str, Any]:
    found = pvspice.search(request.args.get("words", "")[:200])
    return {
        "count": len(found),
        "modules": [form_values(sheet) for sheet in found[:_MOST_MATCHES]],
        "advice": "" if found else for_the_page(pvspice.catalogue().advice()),
    }


@sources.post("/kind")
def kind() -> dict[str, Any]:
    return {"kind": kind_of(_upload([]), request.args.get("step", "panel") != "panel")}


@sources.post("/read")
def read() -> dict[str, Any]:
    """The body is a file's content, or pasted text."""
    notes: list[str] = []
    options = Form({"values": {key: request.args.get(key) for key in _READING}}).request()
    upload = _upload(notes, options.encoding)
    task = Task(replace(options, source=upload))
    found = task.survey()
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
        answer["sweeps"] = offered(_sweeps(upload, task))
    else:
        answer = modules_of(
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
    fullest = sorted(pages, key=lambda number: -len(pages[number]))[:MOST_PAGES]
    return {
        "pages": {
            number: {
                **page_picture(pvspice.Origin("", upload.name, "", number, document=upload.data)),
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


@sources.post("/axes")
def axes() -> dict[str, float]:
    return axis_values(request_form())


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


def _sweeps(upload: pvspice.Upload, task: Task) -> list[Choice]:
    """Of a file that has several."""
    try:
        curves = curves_in(upload, replace(task.curve_options(), sweep="all"))
    except InputError:
        return []
    titles = [curve.name.removeprefix(f"{upload.stem} ") for curve in curves[:_MOST_SWEEPS]]
    each = [Choice(title, "sweep", str(number)) for number, title in enumerate(titles, 1)]
    return [*each, Choice("all sweeps", "sweep", "all")] if each[1:] else []


def _upload(notes: list[str], encoding: str | None = None) -> pvspice.Upload:
    name = request.args.get("name", "pasted")[:200]
    return pvspice.Upload(request.get_data(), name, encoding, notes.append)
