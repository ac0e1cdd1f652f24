"""The readings of an input that could be meant in more than one way."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from .errors import InputError


@dataclass(frozen=True)
class Choice:
    """One reading, and the flags that choose it."""

    text: str
    flags: str


class AmbiguityError(InputError):
    """The input has more than one plausible reading. Each of the ``choices`` is one."""

    def __init__(self, question: str, field: str, choices: Iterable[Choice]) -> None:
        self.question, self.choices = question, tuple(choices)
        listed = "".join(f"\n  {one.text}: {one.flags}" for one in self.choices)
        super().__init__(f"{question} Choose one:{listed}", field)
