"""Flags from the declared options."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Collection
from typing import Any

from pvspice.jobs.options import Option, options_of
from pvspice.jobs.request import Request
from pvspice.jobs.spelling import spelled
from pvspice.jobs.syntax import COEFFICIENT, TEXT

_PLACEHOLDERS = {"°C": "C", "W/m²": "W/M2", "%": "PCT", "": "N"}


def add_options(parser: ArgumentParser, *groups: type[Any], without: Collection[str] = ()) -> None:
    for group in groups:
        section = parser.add_argument_group(group.__doc__)
        for name, option in options_of(group).items():
            if name not in without:
                _add(section, option)


def add_only(parser: ArgumentParser, group: type[Any], *names: str) -> None:
    for name in names:
        _add(parser, options_of(group)[name])


def request_from(options: Namespace, without: Collection[str] = ()) -> Request:
    """``without`` are the command's own options, one of which may share a name."""
    texts = {name: text for name, text in vars(options).items() if name not in without}
    return Request.from_texts(texts, source=getattr(options, "source", None))


def _add(section: Any, option: Option) -> None:
    text = spelled(option.description).replace("%", "%%")
    settings: dict[str, Any] = {"metavar": _placeholder(option)}
    if option.is_switch:
        settings = {"action": "store_true"}
    if option.syntax.repeats:
        settings["action"], text = "append", f"{text}; may be repeated"
    if option.alone:
        settings |= {"nargs": "?", "const": option.alone}
    flags = filter(None, (option.short_flag, option.flag))
    section.add_argument(*flags, dest=option.name, help=text, **settings)


def _placeholder(option: Option) -> str:
    if option.placeholder:
        return option.placeholder
    if option.syntax.is_path:
        return "FILE"
    if option.syntax is TEXT:
        return "TEXT"
    if option.syntax is COEFFICIENT:
        return "COEFF"
    return _PLACEHOLDERS.get(option.unit, option.unit.upper().replace("²", "2"))
