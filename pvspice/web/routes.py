"""The page's requests. None keeps state, and none takes a file path."""

from __future__ import annotations

import base64
import io
import zipfile
from dataclasses import asdict
from itertools import islice
from typing import Any

from flask import Blueprint, Response, request, send_file

import pvspice
from pvspice.jobs.task import Task
from pvspice.model import bounds
from pvspice.model.errors import InputError
from pvspice.model.records import curve_document
from pvspice.reports.tables import fit_tables, parameter_table, validation_tables, verdict

from .form import Form, form_values, shown_command

api = Blueprint("api", __name__, url_prefix="/api")
_MOST_MODULES = 200
_MOST_MATCHES = 30
_TRACE_NUMBERS = ("x1", "v1", "x2", "v2", "y1", "i1", "y2", "i2", "x", "y")


@api.get("/search")
def search() -> dict[str, Any]:
    found = pvspice.search(request.args.get("words", "")[:200])
    return {"count": len(found), "modules": [form_values(sheet) for sheet in found[:_MOST_MATCHES]]}


@api.post("/read")
def read() -> dict[str, Any]:
    """The body is a file's content, or pasted text."""
    notes: list[str] = []
    upload = _upload(notes)
    options: dict[str, Any] = {
        key: request.args[key]
        for key in ("voltage_unit", "current_unit", "sweep")
        if request.args.get(key)
    }
    try:
        found = pvspice.read(
            upload,
            curve_options=pvspice.CurveOptions(
                area=request.args.get("area", type=float), **options
            ),
        )
    except InputError as error:
        if error.field != "module":
            raise
        return {"modules": _modules(upload, notes), "notes": list(dict.fromkeys(notes))}
    if isinstance(found, list):
        return {
            "curves": [curve_document(curve) for curve in found],
            "notes": [*notes, *found[0].notes],
        }
    if isinstance(found, pvspice.Model):
        return {
            "model": pvspice.to_model_json(found),
            "modules": [form_values(found.datasheet)] if found.datasheet else [],
            "curves": [curve_document(curve) for curve in found.curves],
            "notes": notes,
        }
    return {"modules": [form_values(found)], "notes": notes}


@api.post("/build")
def build() -> dict[str, Any]:
    wanted = _form().request()
    result = pvspice.run(wanted, plots=False)
    model, validation = result.model, result.validation
    tables = validation_tables(validation, model) if validation else []
    voltage, current = model.module_at().curve(201 if model.datasheet else 0)
    return {
        **result.summary(),
        "model": result.files[f"{model.subckt}.model.json"],
        "verdict": verdict(validation) if validation else f"Not validated: {result.why_not}",
        "tables": [
            asdict(table) for table in (*tables, parameter_table(model), *fit_tables(model))
        ],
        "reference": {
            "irradiance": model.reference_irradiance,
            "tcell": model.reference_temperature,
        },
        "outline": {"voltage": voltage.tolist(), "current": current.tolist()},
        "targets": pvspice.TARGETS,
        "command": shown_command(wanted, model),
    }


@api.post("/curve")
def curve() -> dict[str, Any]:
    """The equations' curve at the sliders' condition, and at the reference for comparison."""
    form = _form()
    model = form.saved_model()
    model.lit_datasheet("An I-V plot")
    irradiance = bounds.positive(form.get("irradiance", object), "irradiance")
    tcell = bounds.temperature(form.get("tcell", object), "tcell")
    answer = {}
    for key, circuit in (("chosen", model.at(irradiance, tcell)), ("reference", model.at())):
        voltage, current = circuit.curve(121)
        answer[key] = {
            "voltage": voltage.tolist(),
            "current": current.tolist(),
            **circuit.key_points().as_dict(),
        }
    return answer


@api.post("/compare")
def compare() -> dict[str, Any]:
    task = Task(_form().request())
    source, curves = task.source()
    law = task.request.law or "datasheet"
    result = pvspice.compare(source, curves, law=law, **task.fit_options(source))
    picture = base64.b64encode(result.plot()).decode()
    return {
        "table": asdict(result.table()),
        "left_out": result.left_out,
        "notes": result.notes(),
        "plot": f"data:image/png;base64,{picture}",
    }


@api.post("/download")
def download() -> Response:
    """``to`` is an export target, "model", "report" or "all". Several files come as a zip."""
    form = _form()
    model, to = form.saved_model(), form.get("to", str, "spice")
    at: dict[str, Any] = {
        key: bounds.number(value, key)
        for key in ("irradiance", "tcell")
        if (value := form.get(key, object)) is not None
    }
    files: dict[str, str | bytes]
    if to == "model":
        files = {f"{model.subckt}.model.json": pvspice.to_model_json(model)}
    elif to == "report":
        files = {
            name: text
            for name, text in pvspice.build(model).files.items()
            if name.endswith(".html")
        }
    elif to == "all":
        files = pvspice.build(model, to="all", **at).files
    else:
        files = pvspice.export(model, to, **at)
    name, content = next(iter(files.items()))
    if len(files) > 1:
        name, content = f"{model.subckt}_{to if to.isalpha() else 'files'}.zip", _zipped(files)
    data = io.BytesIO(content.encode() if isinstance(content, str) else content)
    return send_file(data, "application/octet-stream", as_attachment=True, download_name=name)


@api.post("/trace")
def trace() -> dict[str, Any]:
    """The body is the picture; the marks and the click are in the query."""
    values = [bounds.number(request.args.get(key, type=float), key) for key in _TRACE_NUMBERS]
    calibration = pvspice.Calibration(pvspice.Axis(*values[:4]), pvspice.Axis(*values[4:8]))
    found = pvspice.trace(_upload([]), calibration, (values[8], values[9]))
    xs, ys = calibration.x.pixel(found.voltage), calibration.y.pixel(found.current)
    return {"points": [{"x": x, "y": y} for x, y in zip(xs, ys, strict=True)], "notes": found.notes}


def _form() -> Form:
    try:
        return Form(request.get_json())
    except RecursionError:
        raise InputError("The request nests too deeply.") from None


def _upload(notes: list[str]) -> pvspice.Upload:
    return pvspice.Upload(
        request.get_data(), request.args.get("name", "pasted")[:200], None, notes.append
    )


def _modules(upload: pvspice.Upload, notes: list[str]) -> list[dict[str, Any]]:
    entries = list(islice(pvspice.read_table(upload), _MOST_MODULES + 1))
    if len(entries) > _MOST_MODULES:
        notes.append(
            f"Only the first {_MOST_MODULES} modules are listed; `pvspice batch` takes all."
        )
    modules = []
    for entry in entries[:_MOST_MODULES]:
        try:
            modules.append(form_values(entry.datasheet()))
        except InputError as error:
            notes.append(f"{entry.name}: {error}")
    return modules


def _zipped(files: dict[str, str | bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()
