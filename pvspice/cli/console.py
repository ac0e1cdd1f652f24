"""Results go to stdout, as text or as one JSON object. Everything else goes to stderr."""

from __future__ import annotations

import json
import re
import sys
from argparse import Namespace
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from pvspice.model.errors import AmbiguityError, PvspiceError, SimulatorError
from pvspice.model.notes import needs_attention

if TYPE_CHECKING:
    from pathlib import Path

    from pvspice.jobs.task import Task

_TO_COMPLETE = "This was read. Check it against the datasheet, fill in each ?, and run it:"
_IN_ASCII = {"µ": "u", "°": "", "²": "2", "×": "x", "±": "+-"}
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")  # a name must not drive the terminal


class Console:
    def __init__(self, as_json: bool, verbose: bool = False) -> None:
        self.as_json, self.verbose = as_json, verbose
        self.lines_written = 0
        self._warnings: list[str] = []
        self._said: set[str] = set()
        self.write: Callable[..., None] = print  # a progress bar puts its own here
        self.typed: list[str] = []  # the options that the user gave

    def task(self, options: Namespace, without: Collection[str] = ()) -> Task:
        """The request that the flags make, ready to be carried out."""
        from pvspice.jobs.task import Task

        from .flags import request_from

        items = ",".join(getattr(options, "tolerance", None) or ()).lower().split(",")
        if len({item.rpartition("=")[0].strip() for item in items}) < len(items):
            self.warn("`tolerance` is given twice for one quantity: the last value was used.")
        return Task(request_from(options, without), self.note, self.warn)

    def spell(self, text: str, is_a_message: bool = False) -> str:
        from pvspice.jobs.spelling import spelled

        return spelled(text, typed=self.typed if is_a_message else ())

    def warn(self, message: str) -> None:
        if message not in self._warnings:
            self._warnings.append(message)
            self._said.add(message)
            self._remark(f"warning: {self.spell(message, is_a_message=True)}")

    def note(self, message: str) -> None:
        """A remark on how a file was read."""
        self._said.add(message)
        self._remark(f"note: {self.spell(message)}")

    def new_among(self, notes: Iterable[str]) -> list[str]:
        """Those not said yet. Without `--verbose`, only those that need attention."""
        return [note for note in self._unsaid(notes) if self.verbose or needs_attention(note)]

    def _unsaid(self, notes: Iterable[str]) -> list[str]:
        return [note for note in dict.fromkeys(notes) if note not in self._said]

    def notes(self, title: str, notes: Iterable[str]) -> str:
        unsaid = self._unsaid(notes)
        shown = self.new_among(unsaid)
        more = f"--verbose shows {len(unsaid) - len(shown)} more." if unsaid != shown else ""
        return listing(title, [*shown, more] if more else shown)

    def _remark(self, text: str) -> None:
        self.lines_written += len(text.splitlines())
        self.write(printable(text), file=sys.stderr)

    def warn_unless_in(self, text: str, warnings: Iterable[str]) -> None:
        """What the printed result says is not said again."""
        for warning in warnings:
            if self.as_json or warning not in text:
                self.warn(warning)

    def finish(
        self, summary: dict[str, Any], paragraphs: Iterable[str], is_ours: bool = True
    ) -> None:
        """Text that is not ours, such as a netlist, is printed as it is."""
        text = "\n\n".join(filter(None, paragraphs))
        self.warn_unless_in(text, summary.get("warnings", ()))
        text = self._json(summary, indent=2) if self.as_json else printable(text)
        print(self.spell(text) if is_ours else text)

    def _json(self, answer: dict[str, Any], indent: int | None = None) -> str:
        whole = {**answer, "warnings": self._warnings}
        return json.dumps(whole, indent=indent, allow_nan=False, default=str)

    def fail(self, error: PvspiceError, command: str = "") -> None:
        """``command`` holds what could be read."""
        message = self.spell(error.message, is_a_message=True)
        print(f"pvspice: error: {printable(message)}", file=sys.stderr)
        answer: dict[str, Any] = {"error": message, "field": error.field}
        if isinstance(error, AmbiguityError):
            answer["choices"] = [{"text": one.text, "flags": one.flags} for one in error.choices]
        if command:
            answer["command"] = command
            print(f"{_TO_COMPLETE}\n  {printable(command)}", file=sys.stderr)
        if self.as_json:
            print(self.spell(self._json(answer)))

    def not_simulated(self, why_not: str) -> int:
        """Report that ngspice did not run, if so, and return the exit status for that."""
        if not why_not:
            return 0
        text = f"the files are written, but not validated. {self.spell(why_not)}"
        print(f"pvspice: error: {text}", file=sys.stderr)
        return SimulatorError.exit_status


def listing(title: str, items: Iterable[object]) -> str:
    """A titled, indented list, or nothing if it is empty."""
    body = "".join(f"\n  {item}" for item in items)
    return title + body if body else ""


def files_line(paths: Sequence[Path]) -> str:
    """Their folder is named once."""
    folders = {path.parent for path in paths}
    if len(folders) != 1:
        return f"Files: {', '.join(map(str, paths))}" if paths else ""
    where = f" in {paths[0].parent}" if paths[0].parent.parts else ""
    return f"Files{where}: {', '.join(path.name for path in paths)}"


def printable(text: str) -> str:
    return _CONTROL.sub("?", text)


def in_ascii(error: UnicodeError) -> tuple[str, int]:
    """For an output that lacks a character: 250 ?F would hide its prefix."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return _IN_ASCII.get(error.object[error.start], "?"), error.start + 1
