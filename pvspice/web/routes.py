"""The page's requests that make something. None keeps state, and none takes a file path."""

from __future__ import annotations

import io
import json
import math
import zipfile
from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any

from flask import Blueprint, Response, send_file

import pvspice
from pvspice.exporters.usage import lines_to_paste
from pvspice.jobs.task import Task
from pvspice.model import bounds
from pvspice.model.datasheet.plausibility import other_units
from pvspice.model.names import subckt_name
from pvspice.reports.model_tables import fit_tables, parameter_table, validation_tables, verdict
from pvspice.reports.worst_case import headline, limit_tables, scope_of

from .form import request_form
from .readings import data_address
from .repeating import build_commands, download_request, shown
from .wording import for_the_page, offered, ways_out

api = Blueprint("api", __name__, url_prefix="/api")

_MOST_MARKERS = 600
_NOT_EXACT = (
    "The fit follows the curve alone, and does not use {}. “Keep the ratings exact” uses all four."
)


@api.post("/build")
def build() -> dict[str, Any]:
    """With ``check_ratings``, curves that cannot be of the form's module are refused."""
    form = request_form()
    wanted = form.request()
    if form.get("check_ratings", bool) and (rated := form.ratings()):
        for one in form.curves():
            pvspice.check_curve(one, rated)
    result = pvspice.run(wanted, plots=False)
    model, validation, worst = result.model, result.validation, result.worst_case
    checks = validation_tables(validation, model, with_corners=False) if validation else []
    fitted = fit_tables(model, with_curves=validation is None)
    tables = [*limit_tables(model, worst), *checks, parameter_table(model), *fitted]
    tables = [replace(one, notes=tuple(map(for_the_page, one.notes))) for one in tables]
    voltage, current = model.module_at().curve(201 if model.datasheet else 0)
    outcome = verdict(validation) if validation else f"Not validated: {result.why_not}"
    unused = ", ".join(f"`{name}`" for name in form.unused_ratings())
    choices = [*other_units(model.datasheet).values()] if model.datasheet else []
    remarks = {
        "warnings": [*([_NOT_EXACT.format(unused)] if unused else []), *result.warnings],
        "assumptions": model.assumptions,
        "notes": validation.notes if validation else (),
    }
    return {
        **result.summary(),
        **{key: [for_the_page(text) for text in texts] for key, texts in remarks.items()},
        "title": model.title,
        "model": result.files[f"{model.subckt}.model.json"],
        "verdict": for_the_page(outcome),
        "suggestions": offered([*choices, *ways_out(remarks["notes"])]),
        "tables": [one.as_data() for one in tables],
        "reference": {
            "irradiance": model.reference_irradiance,
            "tcell": model.reference_temperature,
            "unit": model.light_unit,
            **({"decades": _decades(model)} if model.is_small else {}),
        },
        "ranges": _ranges(Task(wanted), model),
        "headline": list(headline(worst).items()) if worst else [],
        "scope": scope_of(worst) if worst else "",
        "paste": {
            to: lines_to_paste(model, to, "{irradiance}", "{tcell}") for to in pvspice.TARGETS
        },
        "outline": {"voltage": voltage.tolist(), "current": current.tolist()},
        "measured": _measured_points(model),
        "targets": pvspice.TARGETS,
        **shown(build_commands(form, model.subckt), form),
    }


@api.post("/command")
def command() -> dict[str, Any]:
    """For a build's request, with the format and the condition of a download added."""
    form = request_form()
    return shown(build_commands(form, subckt_name(form.get("subckt", str, ""))), form)


@api.post("/curve")
def curve() -> dict[str, Any]:
    """The equations' curve at the sliders' condition, and at the reference for comparison."""
    form = request_form()
    model = form.saved_model()
    model.lit_datasheet("An I-V plot")
    at = Task(form.download()).condition(model)
    irradiance, tcell = model.conditions(at["irradiance"], at["tcell"], at["ambient"])
    bounds.positive(irradiance, "irradiance")
    circuits = {
        "chosen": model.quick_at(irradiance, tcell),
        "reference": model.installed(model.layout.unshaded).quick_at(*model.conditions()),
    }
    answer: dict[str, Any] = {"band": asdict(pvspice.band(model, irradiance, tcell))}
    answer["at"] = {"irradiance": float(f"{irradiance:.6g}"), "tcell": float(f"{tcell:.6g}")}
    for key, circuit in circuits.items():
        voltage, current = circuit.curve(241 if model.layout.is_shaded else 121)
        answer[key] = {
            "voltage": voltage.tolist(),
            "current": current.tolist(),
            **circuit.key_points().as_dict(),
        }
    return answer


def _ranges(task: Task, model: pvspice.Model) -> dict[str, list[float]]:
    """The ends of each slider for which the user gave a range."""
    request, found = task.request, {}
    if request.tcell_range:
        found["tcell"] = sorted(request.tcell_range)
    if request.irradiance_range and model.datasheet:
        low, high = sorted(map(model.light, request.irradiance_range))
        found["irradiance"] = [low or high / 1000, high]
    return found


def _decades(model: pvspice.Model) -> list[float]:
    """The slider's ends for a small cell, from the rated light: a dim room, and full sun."""
    suns = model.lit_datasheet("A slider").suns
    return [min(math.floor(math.log10(1e-4 / suns)), 0), max(round(math.log10(1.4 / suns), 1), 0)]


@api.post("/compare")
def compare() -> dict[str, Any]:
    task = Task(request_form().request())
    source, curves = task.source()
    law = task.request.law or "datasheet"
    result = pvspice.compare(source, curves, law=law, **task.fit_options(source))
    return {
        "table": result.table().as_data(),
        "left_out": {method: for_the_page(reason) for method, reason in result.left_out.items()},
        "notes": [for_the_page(note) for note in result.notes()],
        "plot": data_address(result.plot()),
    }


@api.post("/download")
def download() -> Response:
    """``to`` is an export target, "model", "report", "points" or "all". Several make a zip."""
    form = request_form()
    to = form.get("to", str, "spice")
    if to == "points":
        return attachment("points.csv", pvspice.to_curve_csv(form.curves()))
    notes: list[str] = []
    task = Task(download_request(form), notes.append, notes.append)
    model = form.model() if to in ("model", "report") else task.model()
    checks = Task(form.request()).checks(model)
    files: dict[str, str | bytes]
    if to == "model":
        files = {f"{model.subckt}.model.json": pvspice.to_model_json(model)}
    elif to == "report":
        name = f"{model.subckt}.html"
        files = {name: pvspice.build(model, **checks).files[name]}
    elif to == "all":
        files = pvspice.build(model, to="all", **checks, **task.condition(model)).files
    else:
        files = pvspice.export(model, to, **task.condition(model))
    if len(files) == 1:
        return with_notes(attachment(*next(iter(files.items()))), notes)
    name = f"{model.subckt}_{to if to.isalpha() else 'files'}.zip"
    return with_notes(attachment(name, zipped(files)), notes)


def _measured_points(model: pvspice.Model) -> list[tuple[float, float]]:
    step = sum(len(one.voltage) for one in model.curves) // _MOST_MARKERS + 1
    return [
        (volts * model.layout.series, amps * model.layout.parallel)
        for one in model.curves
        for volts, amps in zip(
            one.voltage[::step].tolist(), one.current[::step].tolist(), strict=True
        )
        if min(volts, amps) >= 0
    ]


def attachment(name: str, content: str | bytes) -> Response:
    data = io.BytesIO(content.encode() if isinstance(content, str) else content)
    return send_file(data, "application/octet-stream", as_attachment=True, download_name=name)


def with_notes(response: Response, notes: Iterable[str]) -> Response:
    response.headers["X-Notes"] = json.dumps(list(map(for_the_page, notes)))
    return response


def zipped(files: dict[str, str | bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()
