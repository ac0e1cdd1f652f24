"""Flags from the request's declarations, and the request from parsed flags."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Collection
from typing import Any

from pvspice.jobs.options import Option, options_of
from pvspice.jobs.request import Request
from pvspice.jobs.syntax import COEFFICIENT, TEXT

_PLACEHOLDERS = {"°C": "C", "W/m²": "W/M2", "cm²": "CM2", "%": "PCT", "s": "S", "": "N"}


def add_options(parser: ArgumentParser, *groups: type[Any], without: Collection[str] = ()) -> None:
    for group in groups:
        section = parser.add_argument_group(group.__doc__)
        for name, option in options_of(group).items():
            if name not in without:
                text = option.help.replace("%", "%%")
                section.add_argument(option.flag, dest=name, help=text, **_settings(option))


def request_from(options: Namespace) -> Request:
    return Request.from_texts(vars(options), source=getattr(options, "source", None))


def typed_flags(options: Namespace) -> dict[str, str]:
    """The flag of each option that was typed. Any other name in a message is a file's own."""
    declared = options_of(Request).items()
    return {name: option.flag for name, option in declared if getattr(options, name, None)}


def _settings(option: Option) -> dict[str, Any]:
    if option.is_switch:
        return {"action": "store_true"}
    settings: dict[str, Any] = {"metavar": _placeholder(option)}
    if option.syntax.repeats:
        settings["action"] = "append"
    if option.alone:
        settings |= {"nargs": "?", "const": option.alone}
    return settings


def _placeholder(option: Option) -> str:
    if option.placeholder:
        return option.placeholder
    if option.syntax.is_path:
        return "FILE"
    if option.syntax is TEXT:
        return "TEXT"
    return "COEFF" if option.syntax is COEFFICIENT else _PLACEHOLDERS.get(option.unit, option.unit)
