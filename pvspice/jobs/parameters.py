"""The API's keywords and their docs, from the declared options."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from inspect import cleandoc, signature
from typing import Any

from pvspice.model.datasheet.overrides import Function, with_keywords
from pvspice.model.errors import OPTION

from .options import Option, options_of
from .request import Request
from .syntax import COEFFICIENT

# A datasheet's fields that no option has, or that mean something else there.
_OF_A_DATASHEET = {
    "rows": "more operating points, each a ``Row``",
    "notes": "remarks that stay with the datasheet",
    "irradiance_unit": '"lux", if the irradiances are in lux',
    "estimated": "the names of the ratings that are estimates",
    "half_cut": "whether the module is wired of half cells",
    "radiation": "the remaining factors of a space cell, each a ``Dose``",
}


def taking(group: type[Any]) -> Callable[[Function], Function]:
    """Let ``help`` and editors show the options that a function's ``**`` stands for."""

    def decorate(function: Function) -> Function:
        declared = options_of(group).values()
        _add_arguments(function, map(_doc, declared))
        return with_keywords(function, {one.name: one.default for one in declared})

    return decorate


def document_overrides(*functions: Callable[..., Any]) -> None:
    """Describe each datasheet's keyword that a function takes."""
    docs = {name: _doc(one) for name, one in options_of(Request).items()}
    docs |= {name: f"{name}: {text}" for name, text in _OF_A_DATASHEET.items()}
    for function in functions:
        described = re.findall(r"(?m)^ +(\w+): ", function.__doc__ or "")
        names = (name for name in signature(function).parameters if name not in described)
        _add_arguments(function, (docs[name] for name in names if name in docs))


def document_request() -> None:
    declared = options_of(Request).values()
    _add_arguments(Request, (f"{_doc(one)}; the flag {one.flag}" for one in declared))


def _add_arguments(documented: Any, lines: Iterable[str]) -> None:
    """After the last of its own."""
    text, title, example = cleandoc(documented.__doc__ or "").partition("\n\nExample:")
    documented.__doc__ = "\n    ".join([text, *lines]) + title + example


def _doc(option: Option) -> str:
    kind = ["one, or a list"] if option.syntax.is_list else []
    if option.unit:
        kind.append(
            f"a number is in {option.unit}" if option.syntax is COEFFICIENT else f"in {option.unit}"
        )
    if option.within:
        kind.append("from {:g} to {:g}".format(*option.within).removesuffix(" to inf"))
    description = OPTION.sub(r"`\g<0>`", option.description)
    return f"{option.name}: {'; '.join([description, *kind])}"
