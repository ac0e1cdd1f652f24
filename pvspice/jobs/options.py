"""How an option is declared. Its flag, help, field on the page and parameter doc follow."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

from pvspice.model import bounds

from .syntax import SETTINGS, SWITCH, TEXT, WHOLE, Syntax

if TYPE_CHECKING:
    from typing_extensions import Self, dataclass_transform

    @dataclass_transform(kw_only_default=True, frozen_default=True)
    def group(fields_only: type[Any]) -> type[Any]: ...

else:  # A group only lends its fields. Writing its methods would slow every start.
    group = dataclass(frozen=True, kw_only=True, init=False, repr=False, eq=False)


@dataclass(frozen=True)
class Option:
    """``label`` and ``unit`` name it on the page; ``placeholder`` stands for its value in help.

    ``alone`` is what the flag means with no value after it. ``choices`` explain each choice.
    ``within`` bounds a number. ``otherwise`` is what the job assumes for a default of None.
    """

    label: str
    help: str
    syntax: Syntax = TEXT
    unit: str = ""
    placeholder: str = ""
    flag: str = ""
    short_flag: str = ""
    alone: str | None = None
    choices: Mapping[str, str] = field(default_factory=dict)
    within: tuple[float, float] | None = None
    otherwise: str | float = ""
    name: str = ""
    default: Any = None

    @property
    def is_switch(self) -> bool:
        return self.syntax is SWITCH

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def usual(self) -> str:
        """Its default, as text."""
        has_a_value = self.default not in (None, ()) and not self.is_switch
        usual = self.default if has_a_value else self.otherwise
        return usual if isinstance(usual, str) else f"{usual:g}"

    @property
    def description(self) -> str:
        return f"{self.help} (default: {self.usual})" if self.usual else self.help

    def is_default(self, value: Any) -> bool:
        return value is None if self.default is None else bool(value == self.default)

    def words(self, value: Any) -> list[str]:
        """The flag and its value, as a command takes them."""
        if self.is_switch:
            return [self.flag]
        text = self.syntax.write(value)
        return [f"{self.flag}={text}"] if text.startswith("-") else [self.flag, text]

    def read(self, typed: Any) -> Any:
        """Text, or a list of texts from a flag that came again. Other values need no reading."""
        if self.syntax.is_list:  # ``checked`` reads each item
            return typed
        text = ",".join(typed) if isinstance(typed, list) else typed
        return self.syntax.parse(text, self.name) if isinstance(text, str) else text

    def checked(self, value: Any) -> Any:
        if self.syntax.is_list and value is not None:
            items = [value] if isinstance(value, str | os.PathLike | Mapping) else value
            if self.syntax is SETTINGS and isinstance(value, Mapping):
                items = [self.syntax.write({name: one}) for name, one in value.items()]
            parse = self.syntax.parse
            return tuple(parse(one, self.name) if isinstance(one, str) else one for one in items)
        if self.within is None or (value is None and self.default is None):
            return value
        if self.syntax is WHOLE:
            return bounds.count(value, self.name, *map(int, self.within))
        if self.within[0] > 0:
            bounds.positive(value, self.name)
        return bounds.number(value, self.name, *self.within)


def option(label: str, help: str, syntax: Syntax = TEXT, unit: str = "", **more: Any) -> Any:
    """A field of a group of options. The arguments are those of ``Option``."""
    declared = Option(label, help, syntax, unit, **more)
    default = False if syntax is SWITCH else () if syntax.is_list else declared.default
    return field(default=default, metadata={"option": declared})


def options_of(declaring: type[Any]) -> Mapping[str, Option]:
    found = {}
    for one in fields(declaring):
        if declared := one.metadata.get("option"):
            flag = declared.flag or "--" + one.name.replace("_", "-")
            found[one.name] = replace(declared, name=one.name, flag=flag, default=one.default)
    return found


class Options:
    """The base of a dataclass that joins groups of options."""

    def __post_init__(self) -> None:
        for name, declared in options_of(type(self)).items():
            object.__setattr__(self, name, declared.checked(getattr(self, name)))

    @classmethod
    def from_texts(cls, texts: Mapping[str, Any], **typed: Any) -> Self:
        """Read the options among ``texts`` as a user typed them; ``typed`` ones need no reading."""
        declared = options_of(cls).items()
        read = {
            name: one.read(texts[name]) for name, one in declared if texts.get(name) is not None
        }
        return cls(**(read | typed))

    def given(self, group: type[Any] | None = None) -> dict[str, Any]:
        """The options that are not at their defaults, of one group or of all."""
        declared = options_of(group or type(self))
        values = {name: getattr(self, name) for name in declared}
        return {
            name: value for name, value in values.items() if not declared[name].is_default(value)
        }
