"""A check or a budget, from the page's form. Each is made from the command that the page shows."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from flask import current_app, request

import pvspice
from pvspice.jobs.budget import BudgetJob
from pvspice.jobs.case_selection import Light
from pvspice.jobs.chargers import CHARGERS, Reach
from pvspice.jobs.check import CheckJob
from pvspice.jobs.check_options import BudgetOptions, CheckOptions
from pvspice.jobs.options import Option
from pvspice.jobs.request import PANEL, Corners, OverTime, ProfileFile
from pvspice.jobs.storage import is_a_table
from pvspice.jobs.task import Task
from pvspice.model import bounds
from pvspice.model.errors import AmbiguityError, InputError
from pvspice.readers.datasheets.catalogue import PREFIX
from pvspice.readers.text.upload import Notify

from .dropped import Dropped
from .fields import BUDGET_FIELDS, CHECK_FIELDS
from .form import Form, only, request_form
from .repeating import Command, saved_panel
from .running import RunningCheck
from .wording import for_the_page

Work = Callable[[RunningCheck], pvspice.DeckCheck]
_LIGHT = (OverTime, ProfileFile)
_OWN_CIRCUIT = "circuit"
# A comma before a name and its comparison begins the next requirement.
_NEXT_ITEM = {"require": r"[;\n]|,(?=\s*[A-Za-z][\w.]*\s*[<>])"}


def libraries() -> list[Path]:
    return list(current_app.config["LIBRARIES"])


@contextmanager
def dropped_files(is_kept: bool = False) -> Iterator[tuple[Dropped, Form]]:
    """The circuit's are the request's ``files``. Its ``drops`` say in which drop each came."""
    form = request_form()
    files, drops = request.files.getlist("files"), form.get("drops", list, [])
    numbers = [bounds.count(one, "drops", 0, 10**9) for one in drops] + [0] * len(files)
    dropped = Dropped(
        (one.filename or "", one.read(), drop) for one, drop in zip(files, numbers, strict=False)
    )
    try:
        yield dropped, form
    except BaseException as error:
        dropped.remove()
        if isinstance(error, InputError) and not isinstance(error, AmbiguityError):
            message = for_the_page(error.message, dropped.folder)
            raise InputError(message, error.field, error.choices) from None
        raise
    if not is_kept:
        dropped.remove()


def replaced(form: Form) -> list[str]:
    return [str(name) for name in form.get("replace", list, [])]


def check_command(form: Form, dropped: Dropped) -> Command:
    deck, others = dropped.deck(form.get("deck", str, "")), _other_panels(form, dropped)
    wanted = only(form.request(), (*PANEL, Corners, *_LIGHT))
    if others:  # a command gives its options to every panel
        wanted = replace(only(wanted, (Corners, *_LIGHT)), source=saved_panel(form, form.model()))
    typed = _typed(form, CHECK_FIELDS)
    if form.get("model", str):
        typed.setdefault("timeout", form.request().timeout)
    if typed.get("simulator") == "results":
        typed |= {"simulator": None, "results": dropped.results()}
    options = CheckOptions.from_texts(typed, replace=replaced(form), library=libraries())
    return Command("check", wanted, options, deck, others, dropped.folder)


def check_work(command: Command, dropped: Dropped, note: Notify) -> Work:
    others = (dropped.folder / one if one in dropped.names else one for one in command.other_panels)
    requests = [command.request, *(replace(command.request, source=one) for one in others)]
    panels, options = [_lit(one, note) for one in requests], command.options
    assert isinstance(options, CheckOptions)

    def work(run: RunningCheck) -> pvspice.DeckCheck:
        job = CheckJob(command.file, panels, options, [], dropped.folder, run.cancel)
        return job.run(run.progress)

    return work


def budget_command(form: Form, dropped: Dropped) -> Command:
    typed = _typed(form, BUDGET_FIELDS)
    charger = typed.pop("charger", BUDGET_FIELDS["charger"].default)
    own: dict[str, Any] = {"charger": charger}
    if charger == _OWN_CIRCUIT:
        deck = dropped.deck(form.get("deck", str, ""))
        own = {"charger": deck, "replace": replaced(form), "library": libraries()}
    elif charger not in CHARGERS:
        own["charger"] = _added(charger, dropped, "charger")
    own["demand"] = [
        _added(one, dropped, "demand") if is_a_table(one) or one in dropped.names else one
        for one in typed.pop("demand", ())
    ]
    options = BudgetOptions.from_texts(typed, **own)
    return Command(
        "budget", only(form.request(), (*PANEL, *_LIGHT)), options, None, (), dropped.folder
    )


def budget_work(command: Command, dropped: Dropped, note: Notify) -> Work:
    (model, light), options = _lit(command.request, note), command.options
    assert isinstance(options, BudgetOptions)

    def work(run: RunningCheck) -> pvspice.DeckCheck:
        reach = Reach([], None, dropped.folder, run.cancel)
        return BudgetJob(model, light, options, reach).run(run.progress)

    return work


def _lit(wanted: pvspice.Request, note: Notify) -> tuple[pvspice.Model, Light]:
    task = Task(wanted, note, note)
    model = task.model()
    return model, Light(**task.light(model))


def _typed(form: Form, fields: Mapping[str, Option]) -> dict[str, Any]:
    """A field holds a list with semicolons between its items."""
    typed: dict[str, Any] = {}
    for name, value in form.get("options", dict, {}).items():
        if name in fields and (text := str(value).strip()):
            items = [one.strip() for one in re.split(_NEXT_ITEM.get(name, r"[;\n]"), text)]
            typed[name] = list(filter(None, items)) if fields[name].syntax.is_list else text
    return typed


def _added(name: str, dropped: Dropped, field: str) -> Path:
    """No path is taken from the form."""
    if name not in dropped.names:
        kind = "a number with its unit" if field == "demand" else "one of its choices"
        raise InputError(f'`{field}` has "{name[:60]}"; give {kind}, or drop that table.', field)
    return dropped.folder / name


def _other_panels(form: Form, dropped: Dropped) -> list[str]:
    """Each is of the catalogue, or is a dropped file."""
    typed = re.split(r"[;\n]", str(form.get("options", dict, {}).get("other_panels", "")))
    names = [name.strip() for name in typed if name.strip()]
    for name in names:
        if not (name.lower().startswith(PREFIX) or name in dropped.names):
            message = f'"{name[:60]}" is no cec:NAME, and no file that was added to the circuit.'
            raise InputError(message, "other_panels")
    return names
