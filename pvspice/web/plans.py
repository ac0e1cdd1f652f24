"""The plan that repeats what is on the page, with every file that it reads."""

from __future__ import annotations

from dataclasses import replace

from flask import Blueprint, Response

from pvspice.jobs.request import Checks, Corners, OverTime, ProfileFile, Targets
from pvspice.model.errors import InputError

from .designs import budget_command, check_command, dropped_files
from .form import Form, only
from .repeating import Command, build_commands, plan_text
from .routes import attachment, zipped

plans = Blueprint("plans", __name__, url_prefix="/api")

_PLAN = "pvspice.toml"


@plans.post("/plan")
def plan() -> Response:
    """The request is a build's. Its ``check`` and ``budget`` are whole requests of those."""
    with dropped_files() as (dropped, form):
        tests = {"panel": build_commands(form, "")[0]}
        files: dict[str, str | bytes] = dict(form.files)
        for name, key, command_of in (
            ("circuit", "check", check_command),
            ("budget", "budget", budget_command),
        ):
            if body := form.get(key, dict):
                own = Form(body, form.files)
                tests[name] = command_of(own, dropped)
                files |= own.files
        if "circuit" in tests and tests["circuit"].other_panels:
            tests = {name: _of_the_saved(one, tests["circuit"]) for name, one in tests.items()}
        for name in dropped.names:
            data = (dropped.folder / name).read_bytes()
            if files.setdefault(name, data) != data:
                raise InputError(f"Two different files are named {name}; rename one.")
        text = plan_text(tests)
    if not files:
        return attachment(_PLAN, text)
    return attachment("pvspice_plan.zip", zipped({**files, _PLAN: text}))


def _of_the_saved(command: Command, comparison: Command) -> Command:
    """The options at a plan's top would hold for the other panels too."""
    request = only(command.request, (Checks, Corners, Targets, OverTime, ProfileFile))
    return replace(command, request=replace(request, source=comparison.request.source))
