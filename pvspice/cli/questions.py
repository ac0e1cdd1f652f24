"""The ways on from a refusal: a question on a terminal, or a command line to complete."""

from __future__ import annotations

import shlex
import sys
from argparse import Namespace

from pvspice.model.choices import Choice
from pvspice.model.errors import AmbiguityError, InputError, PvspiceError

from .console import Console, printable
from .parser import command_in, parse

_MISSING = "?"


def ask(error: AmbiguityError, options: Namespace, console: Console) -> Choice | None:
    """The user's choice; none without a terminal, or without an answer."""
    is_interactive = sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()
    if not is_interactive or not hasattr(options, error.field or ""):
        return None
    choices = {str(number): choice for number, choice in enumerate(error.choices, 1)}
    listed = "".join(f"\n  {n}: {one.text} ({one.flags})" for n, one in choices.items())
    print(printable(console.spell(error.question) + listed), file=sys.stderr)
    print("Type a number, or press Enter to stop: ", end="", file=sys.stderr, flush=True)
    return choices.get(sys.stdin.readline().strip())


def command_to_complete(error: PvspiceError, words: list[str]) -> str:
    """The same command, with the values that were read in place of the file."""
    if not (isinstance(error, InputError) and error.found):
        return ""
    from pvspice.jobs.options import options_of
    from pvspice.jobs.request import Ratings
    from pvspice.model.datasheet.missing_ratings import RATINGS

    options, declared = parse(words), options_of(Ratings)
    source = getattr(options, "source", None)
    if source is None or not hasattr(options, "isc"):
        return ""
    values: dict[str, float | str] = dict.fromkeys(RATINGS, _MISSING)
    values |= {**error.found, error.field or "": _MISSING}
    flags = [
        word
        for key, value in values.items()
        if key in declared and not declared[key].is_switch and not getattr(options, key)
        for word in declared[key].words(value)
    ]
    verb = command_in(words)
    rest = words[words.index(verb) + 1 :]
    rest.remove(source)
    return shlex.join(["pvspice", verb, *flags, *_without_module(rest)]).replace("'?'", _MISSING)


def _without_module(words: list[str]) -> list[str]:
    return [
        word
        for before, word in zip(["", *words], words, strict=False)
        if "--module" not in (before, word.partition("=")[0])
    ]
