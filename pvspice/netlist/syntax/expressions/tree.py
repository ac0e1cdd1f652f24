"""The nodes of an expression."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from pvspice.netlist.syntax.errors import CardError

MOST_TERMS = 200_000  # functions that call one another can double an expression at each level


@dataclass(frozen=True, slots=True)
class Number:
    value: float


@dataclass(frozen=True, slots=True)
class Name:
    """A parameter. Once those are resolved, only ``time`` and the like are left."""

    name: str


@dataclass(frozen=True, slots=True)
class Text:
    """A string in double quotes, such as the name of a model."""

    text: str


@dataclass(frozen=True, slots=True)
class Voltage:
    plus: str
    minus: str = "0"


@dataclass(frozen=True, slots=True)
class Current:
    """Into an element's first terminal, or into the one that is named, as in Id(M1)."""

    element: str
    terminal: str = ""


@dataclass(frozen=True, slots=True)
class Call:
    """A function or an operator. "+" takes any number of terms, and a - b is a + neg(b)."""

    function: str
    arguments: tuple[Expression, ...]
    size: int = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        size = 1 + sum(one.size if isinstance(one, Call) else 1 for one in self.arguments)
        if size > MOST_TERMS:
            raise CardError(f"its expression has more than {MOST_TERMS:,} terms; simplify it")
        object.__setattr__(self, "size", size)


Expression = Number | Name | Text | Voltage | Current | Call
TIME = Name("time")
ZERO, ONE = Number(0.0), Number(1.0)


def walk(expression: Expression) -> Iterator[Expression]:
    """Every node, each before its arguments."""
    waiting = [expression]
    while waiting:
        node = waiting.pop()
        yield node
        if isinstance(node, Call):
            waiting += reversed(node.arguments)


def signals(expression: Expression) -> list[Voltage | Current]:
    return [node for node in walk(expression) if isinstance(node, Voltage | Current)]
