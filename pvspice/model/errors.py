"""The exceptions that pvspice raises on purpose."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .choices import Choice

# A message names an option as `timeout` or `simulator=ltspice`. jobs/spelling.py spells it.
OPTION = re.compile(r"`([a-z][a-z0-9_]*)(?:=([^`\n]*))?`")


def _as_a_keyword(option: re.Match[str]) -> str:
    if option[2] is None:
        return f"{option[1]}=" if option.start() else option[1]
    return f'{option[1]}="{option[2]}"' if option[2][:1].isalpha() else option[0].strip("`")


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence with the names that a user may have meant."""
    from difflib import get_close_matches

    written = {one.lower(): one for one in known}
    found = get_close_matches(name.lower(), written, 5, 0.5) or list(written)[:12]
    listed = ", ".join(written[one] for one in found)
    return f"The nearest names are: {listed}." if found else "It has none."


class PvspiceError(Exception):
    """Base class. The message is written for the user."""

    exit_status = 2
    field: str | None = None

    @property
    def message(self) -> str:
        """With its options marked, for the command and the page to spell."""
        return super().__str__()

    def __str__(self) -> str:
        return OPTION.sub(_as_a_keyword, self.message)


class PvspiceWarning(UserWarning):
    """Something to know about a result that was still given. The message is for the user."""


class InputError(PvspiceError, ValueError):
    """A value or file cannot be used. ``field`` names the culprit where there is one."""

    def __init__(
        self, message: str, field: str | None = None, choices: Iterable[Choice] = ()
    ) -> None:
        super().__init__(message)
        self.field, self.choices = field, tuple(choices)  # each choice is a way on
        self.found: dict[str, float | str] = {}  # the values that could be read, by field


class AmbiguityError(InputError):
    """The input has more than one plausible reading. Each of the ``choices`` is one."""

    def __init__(self, question: str, field: str, choices: Iterable[Choice]) -> None:
        self.question, choices = question, tuple(choices)
        listed = "".join(f"\n  {one.text}: {one.setting}" for one in choices)
        super().__init__(f"{question} Choose one:{listed}", field, choices)


class ExtractionError(InputError):
    """The values are readable, but the method has no physical model for them."""


class NetlistError(InputError):
    """A netlist is malformed, or holds a command that pvspice will not run."""


class SimulatorError(PvspiceError):
    """ngspice failed, crashed or ran out of time."""

    exit_status = 3


class SimulatorMissingError(SimulatorError):
    """The ngspice shared library is not installed, or cannot be loaded."""


class OutOfTimeError(SimulatorError):
    """The simulator was stopped at its time limit."""


class ConvergenceError(SimulatorError):
    """ngspice read the circuit, but found no solution."""
