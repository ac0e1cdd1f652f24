"""What the page ran, as the command and as the plan that do the same."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import tomli_w

import pvspice
from pvspice.jobs.options import Options, options_of
from pvspice.jobs.request import PANEL, Checks, Request, Targets
from pvspice.readers.text.upload import Upload

from .form import Form, only

_Setting = str | bool | list[str]
_OF_THE_PANEL = {one.flag[2:] for group in PANEL for one in options_of(group).values()}
_OUTPUT = "out"


@dataclass(frozen=True)
class Command:
    """``file`` is a check's deck. Paths within the ``scratch`` folder are written from there."""

    verb: str
    request: Request
    options: Options | None = None
    file: Path | None = None
    other_panels: Sequence[str] = ()
    scratch: Path | None = None

    def line(self) -> str:
        words = [self._name(self.file)] if self.file else []
        for panel in self._panels():
            words += [panel] if self.verb in ("build", "export") else ["--panel", panel]
        words = [f"./{word}" if word[:1] == "-" != word[1:2] else word for word in words]
        for key, setting in self._settings().items():
            for text in setting if isinstance(setting, list) else [setting]:
                if isinstance(text, bool):
                    words.append(f"--{key}")
                else:
                    words += [f"--{key}={text}"] if text.startswith("-") else [f"--{key}", text]
        return " ".join(map(_quoted, ["pvspice", self.verb, *words, "-o", _OUTPUT]))

    def keys(self) -> dict[str, _Setting]:
        """As a plan has them."""
        panels = self._panels()
        named: dict[str, _Setting] = (
            {"panel": panels if panels[1:] else panels[0]} if panels else {}
        )
        return named | ({"file": self._name(self.file)} if self.file else {}) | self._settings()

    def _panels(self) -> list[str]:
        source = self.request.source
        return [*([] if source is None else [self._name(source)]), *self.other_panels]

    def _settings(self) -> dict[str, _Setting]:
        found: dict[str, _Setting] = {}
        for given in filter(None, (self.request, self.options)):
            declared = options_of(type(given))
            for name, value in given.given().items():
                one = declared[name]
                write = self._name if one.syntax.is_path else one.syntax.write
                texts = list(map(write, value)) if one.syntax.is_list else write(value)
                found[one.flag[2:]] = one.is_switch or texts
        return found

    def _name(self, file: object) -> str:
        if isinstance(file, Path) and self.scratch and file.is_relative_to(self.scratch):
            return file.relative_to(self.scratch).as_posix()
        return file.name if isinstance(file, Upload) else str(file)


def _quoted(word: str) -> str:
    """For the shell of the system that serves the page, which is the user's own."""
    if os.name != "nt":
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w.:/\\=+-]+", word) else '"' + word.replace('"', '\\"') + '"'


def saved_panel(form: Form, model: pvspice.Model) -> Upload:
    return form.make(f"{model.subckt}.model.json", pvspice.to_model_json(model))


def build_commands(form: Form, subckt: str) -> list[Command]:
    """One, unless `irradiance` would have to mean both a curve's and the download's."""
    request = form.request()
    is_named = isinstance(request.source, Upload | str | None) and not form.get("rows", list)
    if not is_named or form.get("curves", list):  # these come as data, with no file
        saved = replace(only(request, (Targets, Checks)), source=f"{subckt}.model.json")
        return [Command("build", replace(saved, irradiance=request.irradiance))]
    wanted = form.download()
    has_two_meanings = (request.curve and request.irradiance) or (
        form.get("download", dict) and wanted.irradiance and form.model().curves
    )
    if form.get("download", dict) is None or not has_two_meanings:
        return [Command("build", replace(request, **wanted.given()))]
    model_file = f"{_OUTPUT}/{subckt}.model.json"
    return [Command("build", request), Command("export", replace(wanted, source=model_file))]


def download_request(form: Form) -> Request:
    """That of the last command that is shown."""
    if form.get("download", dict) is None:
        return form.request()
    *first, last = build_commands(form, "")
    return replace(last.request, source=form.model()) if first else last.request


def shown(commands: Sequence[Command], form: Form) -> dict[str, Any]:
    """With the files that it reads, and that the user does not have."""
    return {"command": "\n".join(one.line() for one in commands), "made": form.made}


def plan_text(tests: Mapping[str, Command]) -> str:
    """The first test's panel stands at the top. The tests have the same, or none of its options."""
    top: dict[str, _Setting] = {}
    tables: list[str] = []
    for name, command in tests.items():
        keys = command.keys()
        top = top if tables else {k: v for k, v in keys.items() if k in ("panel", *_OF_THE_PANEL)}
        own = {key: value for key, value in keys.items() if top.get(key) != value}
        tables.append("[[test]]\n" + tomli_w.dumps({"name": name, "command": command.verb, **own}))
    return "\n".join(filter(None, [tomli_w.dumps(top), *tables]))
