"""What is declared of an option, and its name as each user sees it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from .syntax import SWITCH, TEXT, Syntax, flag_of

# Quoted text is the user's own, and is passed over.
_NAMES = re.compile(r""""[^"\n]*"|(?<![\w./\\-])(--[a-z0-9-]+|[a-z]+(?:_[a-z0-9]+)+|^[a-z]+)\b""")


@dataclass(frozen=True)
class Option:
    """``label`` and ``unit`` name it on the page; ``placeholder`` stands for its value in help.

    ``alone`` is what the flag means with no value after it. ``choices`` explain each choice.
    """

    label: str
    help: str
    syntax: Syntax = TEXT
    unit: str = ""
    placeholder: str = ""
    flag: str = ""
    alone: str | None = None
    choices: Mapping[str, str] = field(default_factory=dict)
    name: str = ""
    default: Any = None

    @property
    def is_switch(self) -> bool:
        return self.syntax is SWITCH

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def words(self, value: Any) -> list[str]:
        """The flag and its value, as a command takes them."""
        if self.is_switch:
            return [self.flag]
        text = self.syntax.write(value)
        return [f"{self.flag}={text}"] if text.startswith("-") else [self.flag, text]


def option(
    label: str,
    help: str,
    syntax: Syntax = TEXT,
    unit: str = "",
    *,
    placeholder: str = "",
    flag: str = "",
    alone: str | None = None,
    choices: Mapping[str, str] | None = None,
    default: Any = None,
) -> Any:
    """A field of a request, with all that flags and forms need to know of it."""
    declared = Option(label, help, syntax, unit, placeholder, flag, alone, choices or {})
    return field(default=False if syntax is SWITCH else default, metadata={"option": declared})


def options_of(group: type[Any]) -> dict[str, Option]:
    found = {}
    for one in fields(group):
        if declared := one.metadata.get("option"):
            flag = declared.flag or flag_of(one.name)
            found[one.name] = replace(declared, name=one.name, flag=flag, default=one.default)
    return found


def respell(message: str, names: Mapping[str, str]) -> str:
    """Replace the flags and argument names in a message by what this user calls them."""
    return _NAMES.sub(lambda match: names.get(match[1], match[0]), message)
