"""Messages in the page's words: they name its fields, and their ways on are buttons."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pvspice.jobs.spelling import LABELS, spelled
from pvspice.model.choices import Choice
from pvspice.model.errors import OPTION, AmbiguityError, InputError, PvspiceError
from pvspice.model.notes import Kind, of_kind

_WORDS = LABELS | {
    "library": "`pvspice serve --library`",
    "source": "datasheet or curve",
    "results": "dropped results",
}
_SUBJECTS = LABELS.keys() - {"rows", "curve", "columns"}  # these begin messages as plain words


def for_the_page(message: str, scratch: Path | None = None) -> str:
    """It names fields, and not flags or the ``scratch`` folder of the dropped files."""
    if scratch is None:
        return spelled(message.replace(" in quotes, as in", " as in"), _WORDS, _SUBJECTS)
    hint = " You can drop it here too." if "`library`" in message else ""
    return for_the_page(re.sub(re.escape(str(scratch)) + r"[\\/]?", "", message)) + hint


def refusal(error: PvspiceError, scratch: Path | None = None) -> dict[str, Any]:
    """With the choices that it offers, and the values that could be read."""
    message = error.question if isinstance(error, AmbiguityError) else error.message
    answer: dict[str, Any] = {"error": for_the_page(message, scratch), "field": error.field}
    if isinstance(error, InputError):
        extras = {"choices": offered(error.choices), "found": error.found}
        answer |= {key: value for key, value in extras.items() if value}
    return answer


def offered(choices: Iterable[Choice]) -> list[dict[str, Any]]:
    """Each sets a field, in place of a flag."""
    return [{"text": one.text, "values": {one.option: one.value or True}} for one in choices]


def ways_out(notes: Iterable[str]) -> list[Choice]:
    """The settings that the causes of a failure advise."""
    named = (found for note in of_kind(notes, Kind.CAUSE) for found in OPTION.finditer(note))
    return [Choice(f"Set {for_the_page(one[0])}", one[1], one[2]) for one in named if one[2]]
