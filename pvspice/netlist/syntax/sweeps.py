"""The grammar of ``.step`` and ``.dc``."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from .cards import Card
from .elements import constant
from .errors import CardError
from .expressions.tree import Expression
from .grammar import Reader
from .scanner import NAME, WORD

_MOST_VALUES = 1_000_000
_BASES = {"oct": 2.0, "dec": 10.0}
_SCALE = r"(lin|oct|dec)\b(?= )"
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Sweep:
    """``kind`` is param, temp, element or model. For a model, ``setting`` is what is swept.

    ``increment`` is that of a sweep in equal steps, and else zero.
    """

    card: Card
    kind: str
    name: str
    values: tuple[float, ...]
    setting: str = ""
    increment: float = 0.0

    @property
    def label(self) -> str:
        return f"{self.name}({self.setting})" if self.setting else self.name


def read_sweeps(card: Card, resolve: Callable[[Expression], Expression]) -> list[Sweep]:
    """The innermost first."""
    with card.blamed():
        reader = Reader(card)
        found: list[Sweep] = []
        while not (reader.at_end and found):
            scale = reader.take(_SCALE)
            kind, name, setting = _item(reader)
            scale = reader.take(rf"{_SCALE}|list\b") or scale
            if reader.sees(r"file *="):
                raise CardError("it refers to another file; put its values in a LIST")
            reader.take("=")
            numbers = [constant(resolve(one), "value") for one in reader.values()]
            values, increment = (numbers, 0.0) if scale == "list" else _range(scale, numbers)
            if not values:
                raise reader.missing("a value")
            found.append(Sweep(card, kind, name, tuple(values), setting, increment))
        return found


def _item(reader: Reader) -> tuple[str, str, str]:
    if reader.take(r"param\b"):
        return "param", reader.need(NAME, "a name"), ""
    if reader.take(r"temp\b"):
        return "temp", "temp", ""
    if found := reader.sees(rf"({NAME} +)?({WORD})\(({NAME})\)"):
        reader.position = found.end()
        return "model", found[2], found[3]
    return "element", reader.need(WORD, "what is swept"), ""


def _range(scale: str, numbers: list[float]) -> tuple[list[float], float]:
    """As in LTspice, the end is a value too, even if the last step to it is a shorter one."""
    if len(numbers) == 2 and scale not in _BASES:
        return list(dict.fromkeys(numbers)), 0.0
    if len(numbers) != 3:
        raise CardError("it needs a start, an end and an increment, or LIST and some values")
    start, end, step = numbers
    if start == end:
        return [start], 0.0
    if not step or (scale in _BASES and (start * end <= 0 or step < 0)):
        raise CardError("its increment leads nowhere; correct it")
    whole = math.log(end / start, _BASES[scale]) * step if scale in _BASES else (end - start) / step
    if not abs(whole) < _MOST_VALUES:
        raise CardError(f"it has more than {_MOST_VALUES:,} values; take a larger increment")
    steps = range(max(math.ceil(abs(whole) * (1 - _ROUNDING)), 1))
    if scale in _BASES:
        values = [start * (end / start) ** (index / abs(whole)) for index in steps]
        return [*values, end], 0.0
    step = math.copysign(step, end - start)
    values = [start + index * step for index in steps]
    rounded = [0.0 if abs(one) < _ROUNDING * abs(step) else float(f"{one:.13g}") for one in values]
    return [*rounded, end], step if math.isclose(abs(whole), len(steps)) else 0.0
