"""The page's requests about the user's circuit. They read only the dropped files, and the folders
that were given to ``serve``."""

from __future__ import annotations

import base64
import json
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, current_app, request

import pvspice
from pvspice.circuit_source import Opener, netlist_of
from pvspice.converter.circuit.panel_element import Chooser
from pvspice.converter.results import file_stem
from pvspice.jobs.check_options import CheckOptions
from pvspice.jobs.spelling import with_flags
from pvspice.jobs.task import Task
from pvspice.model.choices import AmbiguityError
from pvspice.model.errors import InputError, PvspiceError
from pvspice.netlist.deck import read_deck
from pvspice.readers.datasheets.catalogue import PREFIX
from pvspice.reports.check import check_notes, check_verdict, verdict_look
from pvspice.reports.check_files import charts_of, files_of, tables_of

from .dropped import Dropped
from .fields import CHECK_FIELDS
from .form import Form, for_the_page
from .routes import attachment, with_notes, zipped
from .running import RunningCheck, RunningChecks

circuits = Blueprint("circuits", __name__, url_prefix="/api")

_MOST_LISTED = 200
_SVG = '<svg xmlns="http://www.w3.org/2000/svg" font-family="sans-serif" '


@circuits.post("/circuit")
def circuit() -> dict[str, Any]:
    """The decks among the files, and what the panel could replace in the chosen one."""
    with _dropped() as (dropped, form):
        path, model = dropped.deck(form.get("deck", str, "")), form.saved_model()
        answer = {
            "decks": dropped.decks()[:_MOST_LISTED],
            "deck": path.relative_to(dropped.folder).as_posix(),
            "files": len(dropped.names),
        }
        try:
            file = _opener(dropped).circuit(path, is_only_viewed=True)
            chooser = Chooser(read_deck(file, ".op"), model)
        except PvspiceError as error:  # another of the decks may do
            return {**answer, "elements": [], "problem": _plain(error.message, dropped)}
        likely = []
        with suppress(PvspiceError):
            likely = [socket.element.name for socket in chooser.sockets(())]
        elements = [
            {
                "name": one.name,
                "text": f"{one.label} {one.card.text.partition(' ')[2]}"[:70],
                "likely": one.name in likely,
            }
            for one in chooser.candidates()[:_MOST_LISTED]
        ]
        return {**answer, "elements": elements, "is_ltspice": bool(file.drawing)}


@circuits.post("/netlist")
def netlist() -> Response:
    with _dropped() as (dropped, form):
        path = dropped.deck(form.get("deck", str, ""))
        text = netlist_of(path, _opener(dropped)).replace(f"{path.parent}/", "")
        return attachment(f"{file_stem(path.name)}.net", text)


@circuits.post("/place")
def place() -> Response:
    with _dropped() as (dropped, form):
        path, asked = dropped.deck(form.get("deck", str, "")), form.request()
        placed = pvspice.place(
            path,
            form.saved_model(),
            replace=_replaced(form),
            irradiance=asked.irradiance if isinstance(asked.irradiance, float) else None,
            tcell=asked.tcell,
            library=_libraries(),
            confined_to=dropped.folder,
        )
        answer = attachment(f"{file_stem(path.name)}_pv.zip", zipped(placed.files))
        return with_notes(answer, [*placed.notes, *placed.warnings[:10]])


@circuits.post("/check")
def start() -> dict[str, Any]:
    with _dropped(is_kept=True) as (dropped, form):
        path, model = dropped.deck(form.get("deck", str, "")), form.saved_model()
        notes: list[str] = []
        task = Task(form.request(), notes.append)
        model = task.for_the_profile(model)
        options = _options(form, task, model, dropped)
        panels = [model, *(task.for_the_profile(one) for one in _other_panels(form, dropped))]

        def work(check: RunningCheck) -> pvspice.DeckCheck:
            return pvspice.check(
                path, panels, **options, progress=check.progress, cancel=check.cancel
            )

        return {"check": _checks().start(dropped, work), "notes": list(map(for_the_page, notes))}


@circuits.get("/check/<name>")
def state(name: str) -> dict[str, Any]:
    check = _checks().named(name)
    answer = {
        "state": check.state,
        "done": check.done,
        "total": check.total,
        "seconds": time.monotonic() - check.started,
    }
    if check.error:
        return {**answer, "error": _plain(check.error.message, check.dropped)}
    return {**answer, "result": _shown(check.found, check.dropped)} if check.found else answer


@circuits.post("/check/<name>/cancel")
def cancel(name: str) -> dict[str, Any]:
    _checks().named(name).cancel.set()
    return {}


@circuits.post("/check/<name>/files")
def files(name: str) -> Response:
    if not (found := _checks().named(name).found):
        raise InputError("That check has no result; run it again.")
    return attachment(f"{file_stem(found.deck)}_check.zip", zipped(with_flags(files_of(found))))


def _checks() -> RunningChecks:
    checks: RunningChecks = current_app.config["CHECKS"]
    return checks


def _libraries() -> list[Path]:
    return list(current_app.config["LIBRARIES"])


def _opener(dropped: Dropped) -> Opener:
    return Opener(_libraries(), dropped.folder)


@contextmanager
def _dropped(is_kept: bool = False) -> Iterator[tuple[Dropped, Form]]:
    """The request has the files, and its JSON as one more file."""
    try:
        form = Form(json.load(request.files["request"].stream))
    except (ValueError, RecursionError):
        raise InputError("The request must be a JSON object.") from None
    dropped = Dropped((one.filename or "", one.read()) for one in request.files.getlist("files"))
    try:
        yield dropped, form
    except BaseException as error:
        dropped.remove()
        if isinstance(error, InputError) and not isinstance(error, AmbiguityError):
            raise InputError(_plain(error.message, dropped), error.field) from None
        raise
    if not is_kept:
        dropped.remove()


def _replaced(form: Form) -> list[str]:
    return [str(name) for name in form.get("replace", list, [])]


def _other_panels(form: Form, dropped: Dropped) -> list[pvspice.Model]:
    """Each is of the catalogue, or is a dropped file."""
    typed = re.split(r"[;\n]", str(form.get("options", dict, {}).get("other_panels", "")))
    names = [name.strip() for name in typed if name.strip()]
    for name in names:
        if not (name.lower().startswith(PREFIX) or name in dropped.names):
            message = f'"{name[:60]}" is no cec:NAME, and no file that was added to the circuit.'
            raise InputError(message, "other_panels")
    return [
        pvspice.to_model(dropped.folder / one if one in dropped.names else one) for one in names
    ]


def _options(form: Form, task: Task, model: pvspice.Model, dropped: Dropped) -> dict[str, Any]:
    """No path is taken from the form."""
    typed: dict[str, Any] = {"timeout": task.request.timeout}
    for name, value in form.get("options", dict, {}).items():
        if name in CHECK_FIELDS and (text := str(value).strip()):
            lines = [line for line in re.split(r"[;\n]", text) if line.strip()]
            typed[name] = lines if CHECK_FIELDS[name].syntax.is_list else text
    if typed.get("simulator") == "results":
        typed |= {"simulator": None, "results": dropped.results()}
    own = CheckOptions.from_texts(typed, replace=_replaced(form), library=_libraries())
    return {**own.given(), **task.light(model), "confined_to": dropped.folder}


def _shown(found: pvspice.DeckCheck, dropped: Dropped) -> dict[str, Any]:
    cases = [
        {"name": name, "charts": [_address(one) for one in charts]}
        for name, charts in charts_of(replace(found, cases=found.cases[:_MOST_LISTED]))
        if charts
    ]
    return {
        "verdict": _plain(check_verdict(found), dropped),
        "look": verdict_look(found),
        "tables": [table.as_data() for table in tables_of(found, is_whole=True)],
        "notes": [_plain(note, dropped) for note in check_notes(found)],
        "cases": cases,
    }


def _address(svg: str) -> str:
    text = svg.replace("<svg ", _SVG, 1)
    return f"data:image/svg+xml;base64,{base64.b64encode(text.encode()).decode()}"


def _plain(message: str, dropped: Dropped) -> str:
    """It names the page's fields, and not flags or the scratch folder."""
    message = re.sub(re.escape(str(dropped.folder)) + r"[\\/]?", "", message)
    hint = " You can drop it here too." if "`library`" in message else ""
    return for_the_page(message) + hint
