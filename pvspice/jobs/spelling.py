"""Messages name an option as `timeout` or `simulator=ltspice`. Here each user gets their word."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping

from pvspice.model.errors import OPTION

from .check_options import BudgetOptions, CheckOptions, MpptOptions, ValidateOptions
from .options import options_of
from .request import Request

_DECLARED = [
    one
    for group in (BudgetOptions, Request, ValidateOptions, MpptOptions, CheckOptions)
    for one in options_of(group).values()
]
FLAGS = {one.name: one.flag for one in _DECLARED} | {"folder": "-o", "source": "SOURCE"}
FLAGS |= {
    name: "--" + name.replace("_", "-") for name in ("against", "page", "url", "x_axis", "y_axis")
}
LABELS = {one.name: f"“{one.label}”" for one in _DECLARED}
_SUBJECT = re.compile(r"^[a-z][a-z0-9_]*\b|(?<=: )[a-z]+(_[a-z0-9]+)+\b")
_REPORTS = (
    ".html",
    ".xml",
    ".report.json",
    ".check.json",
    ".mppt.json",
    ".budget.json",
    ".test.json",
)


def spelled(text: str, words: Mapping[str, str] = FLAGS, typed: Collection[str] = ()) -> str:
    """A message may begin with a bare name. That is a file's own key, unless it was ``typed``."""

    def word(option: re.Match[str]) -> str:
        if option[1] not in words:
            return option[0]
        return words[option[1]] if option[2] is None else f"{words[option[1]]} {option[2]}"

    if named := words.keys() & typed:
        text = _SUBJECT.sub(lambda name: words[name[0]] if name[0] in named else name[0], text)
    return OPTION.sub(word, text)


def with_flags(files: Mapping[str, str | bytes]) -> dict[str, str | bytes]:
    """A saved report names flags, whoever asked for it."""
    return {
        name: spelled(text) if isinstance(text, str) and name.endswith(_REPORTS) else text
        for name, text in files.items()
    }
