"""The page's requests about the user's circuit and budget. They read only the dropped files, and
the folders that were given to ``serve``."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from flask import Blueprint, Response, current_app

import pvspice
from pvspice.circuit_source import Opener, netlist_of
from pvspice.converter.circuit.panel_element import Chooser
from pvspice.converter.results import file_stem
from pvspice.jobs.spelling import with_flags
from pvspice.jobs.task import Task
from pvspice.model.errors import InputError, PvspiceError
from pvspice.netlist.deck import read_deck
from pvspice.readers.text.upload import Notify
from pvspice.reports.check import check_notes
from pvspice.reports.check_files import charts_of, files_of, look_of, tables_of, verdict_of
from pvspice.reports.converter_tables import headline

from . import designs
from .designs import Work, dropped_files, libraries, replaced
from .dropped import Dropped
from .form import Form
from .readings import data_address
from .repeating import Command, download_request, shown
from .routes import attachment, with_notes, zipped
from .running import RunningChecks
from .wording import for_the_page, refusal

circuits = Blueprint("circuits", __name__, url_prefix="/api")

_MOST_LISTED = 200
_SVG = '<svg xmlns="http://www.w3.org/2000/svg" font-family="sans-serif" '
_NO_PANEL = "It is the drawing's own netlist, and the panel is not in it."


@circuits.post("/circuit")
def circuit() -> dict[str, Any]:
    """The decks among the files, and what the panel could replace in the chosen one."""
    with dropped_files() as (dropped, form):
        path = dropped.deck(form.get("deck", str, ""), form.get("chosen_after", int, math.inf))
        model = form.saved_model()
        answer = {
            "decks": dropped.decks()[:_MOST_LISTED],
            "deck": path.relative_to(dropped.folder).as_posix(),
            "files": len(dropped.names),
        }
        try:
            file = _opener(dropped).circuit(path, is_only_viewed=True)
            chooser = Chooser(read_deck(file, ".op"), model)
        except PvspiceError as error:  # another of the decks may do
            problem = for_the_page(error.message, dropped.folder)
            return {**answer, "elements": [], "problem": problem}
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
    with dropped_files() as (dropped, form):
        path = dropped.deck(form.get("deck", str, ""))
        text = netlist_of(path, _opener(dropped)).replace(f"{path.parent.as_posix()}/", "")
        return with_notes(attachment(f"{file_stem(path.name)}.net", text), [_NO_PANEL])


@circuits.post("/place")
def place() -> Response:
    with dropped_files() as (dropped, form):
        path, task = dropped.deck(form.get("deck", str, "")), Task(download_request(form))
        model = task.model()
        at = task.condition(model)
        placed = pvspice.place(
            path,
            model,
            replace=replaced(form),
            irradiance=at["irradiance"],
            tcell=at["tcell"],
            library=libraries(),
            confined_to=dropped.folder,
        )
        answer = attachment(f"{file_stem(path.name)}_pv.zip", zipped(placed.files))
        return with_notes(answer, [*placed.notes, *placed.warnings[:10]])


@circuits.post("/check")
def start() -> dict[str, Any]:
    return _start(designs.check_command, designs.check_work)


@circuits.post("/budget")
def start_budget() -> dict[str, Any]:
    """It is then followed as a check is."""
    return _start(designs.budget_command, designs.budget_work)


@circuits.get("/check/<name>")
def state(name: str) -> dict[str, Any]:
    check = _checks().named(name)
    check.come_back()
    answer = {
        "state": check.state,
        "done": check.done,
        "total": check.total,
        "seconds": time.monotonic() - check.started,
    }
    if check.error:
        return {**answer, **refusal(check.error, check.dropped.folder)}
    return {**answer, "result": _result(check.found, check.dropped)} if check.found else answer


@circuits.post("/check/<name>/cancel")
def cancel(name: str) -> dict[str, Any]:
    _checks().named(name).cancel.set()
    return {}


@circuits.post("/check/<name>/leave")
def leave(name: str) -> dict[str, Any]:
    _checks().named(name).leave()
    return {}


@circuits.post("/check/<name>/files")
def files(name: str) -> Response:
    if not (found := _checks().named(name).found):
        raise InputError("That check has no result; run it again.")
    is_a_budget = isinstance(found, pvspice.Budget)
    title = "budget" if is_a_budget else f"{file_stem(found.deck)}_check"
    return attachment(f"{title}.zip", zipped(with_flags(files_of(found))))


def _checks() -> RunningChecks:
    checks: RunningChecks = current_app.config["CHECKS"]
    return checks


def _opener(dropped: Dropped) -> Opener:
    return Opener(libraries(), dropped.folder)


def _start(
    command_of: Callable[[Form, Dropped], Command],
    work_of: Callable[[Command, Dropped, Notify], Work],
) -> dict[str, Any]:
    with dropped_files(is_kept=True) as (dropped, form):
        command, notes = command_of(form, dropped), list[str]()
        work = work_of(command, dropped, notes.append)
        repeated = {} if form.get("model", str) else shown([command], form)
        said = [for_the_page(note, dropped.folder) for note in dict.fromkeys(notes)]
        return {"check": _checks().start(dropped, work), "notes": said, **repeated}


def _result(found: pvspice.DeckCheck, dropped: Dropped) -> dict[str, Any]:
    cases = [
        {"name": name, "charts": [_address(one) for one in charts]}
        for name, charts in charts_of(replace(found, cases=found.cases[:_MOST_LISTED]))
        if charts
    ]
    return {
        "verdict": for_the_page(verdict_of(found), dropped.folder),
        "look": look_of(found),
        "word": _in_a_word(found),
        "headline": list(headline(found).items()),
        "tables": [table.as_data() for table in tables_of(found, is_whole=True)],
        "notes": [for_the_page(note, dropped.folder) for note in check_notes(found)],
        "cases": cases,
    }


def _in_a_word(found: pvspice.DeckCheck) -> str:
    """With no requirement there is no pass."""
    if found.limits or not found.passed:
        return found.status if found.status == "inconclusive" else found.status.upper()
    if isinstance(found, pvspice.Budget):
        return "lasts" if found.survives else "runs out"
    return "ran"


def _address(svg: str) -> str:
    return data_address(svg.replace("<svg ", _SVG, 1).encode(), "svg+xml")
