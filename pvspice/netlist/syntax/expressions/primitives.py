"""The operations that every dialect's are reduced to. Each means here what it does in a B source
of ngspice: any value but zero is true, pow is |x|^y, and pwr keeps the sign of x."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .parser import parse
from .tree import ONE, ZERO, Call, Expression, Name, Number


def _pwl(position: Any, *points: float) -> Any:
    return np.interp(position, points[::2], points[1::2])


def _as_number(test: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *operands: test(*operands) * 1.0


COMPARISONS = {"<": np.less, ">": np.greater, "<=": np.less_equal, ">=": np.greater_equal}
_LOGIC = {"==": np.equal, "!=": np.not_equal, "&&": np.logical_and, "||": np.logical_or}
_ALIKE = ("abs", "exp", "sqrt", "floor", "ceil", "sin", "cos", "tan", "sinh", "cosh", "tanh")
UNARY: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in _ALIKE},
    **{f"a{name}": getattr(np, f"arc{name}") for name in _ALIKE[5:]},
    "ln": np.log,
    "sgn": np.sign,
    "neg": np.negative,
    "!": _as_number(np.logical_not),
}
BINARY: dict[str, Callable[..., Any]] = {
    **{name: _as_number(test) for name, test in (COMPARISONS | _LOGIC).items()},
    "*": np.multiply,
    "/": np.divide,
    "min": np.minimum,
    "max": np.maximum,
    "pow": lambda base, exponent: np.abs(base) ** exponent,
    "pwr": lambda base, exponent: np.sign(base) * np.abs(base) ** exponent,
}
OF_PHASORS: dict[str, Callable[..., Any]] = {"re": np.real, "im": np.imag, "arg": np.angle}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **UNARY,
    **BINARY,
    **OF_PHASORS,
    "+": lambda *terms: sum(terms),
    "?": np.where,
    "pwl": _pwl,  # its position always lies between its first and last point
}
WITH_MEMORY = ("ddt", "idt", "delay")  # ddt(x), idt(x, start, reset) and delay(x, seconds)


def apply(function: str, *arguments: Expression) -> Expression:
    """The call, worked out as far as its arguments are known."""
    values = [one.value for one in arguments if isinstance(one, Number)]
    if len(values) == len(arguments) and function in _FUNCTIONS:
        with np.errstate(all="ignore"):
            return Number(float(_FUNCTIONS[function](*values)))
    if values and function == "+":
        terms: list[Expression] = [one for one in arguments if not isinstance(one, Number)]
        terms += [Number(sum(values))] if sum(values) else []
        return terms[0] if len(terms) == 1 else Call("+", tuple(terms))
    if values and function in ("*", "/", "?"):
        first, second = arguments[:2]
        if function == "?" and isinstance(first, Number):
            return arguments[1 if first.value else 2]
        if function == "*" and ZERO in arguments:
            return ZERO
        if function == "*" and first == ONE:
            return second
        if function != "?" and second == ONE:
            return first
    return Call(function, arguments)


def formula(text: str, **values: Expression | float) -> Expression:
    """An expression of ours in these operations, with ``values`` for its names."""
    named = {k: v if isinstance(v, Expression) else Number(float(v)) for k, v in values.items()}
    return substituted(parse(text), named)


def substituted(expression: Expression, values: Mapping[str, Expression]) -> Expression:
    if isinstance(expression, Call):
        return apply(expression.function, *[substituted(a, values) for a in expression.arguments])
    return values.get(expression.name, expression) if isinstance(expression, Name) else expression


def evaluate(expression: Expression, look_up: Callable[[Expression], Any]) -> Any:
    """A number or an array. ``look_up`` gives names, signals and the functions with memory."""
    if isinstance(expression, Number):
        return expression.value
    if not isinstance(expression, Call) or expression.function not in _FUNCTIONS:
        return look_up(expression)
    arguments = [evaluate(one, look_up) for one in expression.arguments]
    with np.errstate(all="ignore"):
        return _FUNCTIONS[expression.function](*arguments)
