"""The readings of an input that could be meant in more than one way."""

from __future__ import annotations

import shlex
from dataclasses import dataclass

from . import rendering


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
