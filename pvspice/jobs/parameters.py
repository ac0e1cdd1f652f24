"""The API's keywords and their docs, from the declared options."""

from __future__ import annotations

from collections.abc import Callable
from inspect import cleandoc
from typing import Any

from pvspice.model.datasheet.overrides import Function, with_keywords

from .options import Option, options_of


def taking(group: type[Any]) -> Callable[[Function], Function]:
    """Let ``help`` and editors show the options that a function's ``**`` stands for."""

    def decorate(function: Function) -> Function:
        declared = options_of(group).values()
        function.__doc__ = "\n".join([cleandoc(function.__doc__ or ""), *map(_doc, declared)])
        return with_keywords(function, {one.name: one.default for one in declared})

    return decorate


def _doc(option: Option) -> str:
    kind = ["one, or a list"] if option.syntax.is_list else []
    kind += [f"in {option.unit}"] if option.unit else []
    kind += (
        ["from {:g} to {:g}".format(*option.within).removesuffix(" to inf")]
        if option.within
        else []
    )
    return f"{option.name} : {'; '.join([option.description, *kind])}"
