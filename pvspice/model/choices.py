"""The readings of an input that could be meant in more than one way."""

from __future__ import annotations

import shlex
from collections.abc import Iterable
from dataclasses import dataclass

from . import rendering
from .errors import InputError


@dataclass(frozen=True)
class Choice:
    """One reading, and the option that chooses it. A switch has no ``value``."""

    text: str
    option: str
    value: str = ""

    @property
    def setting(self) -> str:
        """As a message names it."""
        return f"`{self.option}={shlex.quote(self.value)}`" if self.value else f"`{self.option}`"

    @property
    def flags(self) -> str:
        return f"{rendering.flag_of(self.option)} {self.value and shlex.quote(self.value)}".strip()


class AmbiguityError(InputError):
    """The input has more than one plausible reading. Each of the ``choices`` is one."""

    def __init__(self, question: str, field: str, choices: Iterable[Choice]) -> None:
        self.question, choices = question, tuple(choices)
        listed = "".join(f"\n  {one.text}: {one.setting}" for one in choices)
        super().__init__(f"{question} Choose one:{listed}", field, choices)
