"""An expression of primitives as text. It has every bracket, since simulators differ in ranks."""

from __future__ import annotations

import math
from collections.abc import Callable

from pvspice.netlist.syntax.errors import CardError

from .tree import Call, Current, Expression, Name, Number, Voltage


def number(value: float) -> str:
    if not math.isfinite(value):
        raise CardError("one of its values is not a finite number, which ngspice cannot use")
    return f"{value:.15g}"


def written(
    expression: Expression, signal: Callable[[Voltage | Current], str], pspice_mode: bool = False
) -> str:
    """``signal`` spells a voltage or a current.

    In its PSpice mode, ngspice's pwr loses the sign, and its exp is a straight line above 14.
    """
    match expression:
        case Number(value):
            return f"({number(value)})" if value < 0 else number(abs(value))
        case Name(name):
            return name
        case Voltage() | Current():
            return signal(expression)
        case Call("pwl", (position, *points)):  # ngspice takes only bare numbers for its points
            values = ",".join(number(one.value) for one in points if isinstance(one, Number))
            return f"pwl({written(position, signal, pspice_mode)},{values})"
        case Call(function, arguments):
            parts = [written(one, signal, pspice_mode) for one in arguments]
            if pspice_mode and function == "pwr":
                return "pwrs({},{})".format(*parts)
            if pspice_mode and function == "exp":
                return f"pow({number(math.e)},{parts[0]})"
            if function in ("neg", "!"):
                return f"({'-' if function == 'neg' else '!'}({parts[0]}))"
            if function == "?":
                return "({} ? {} : {})".format(*parts)
            if function.isalpha():
                return f"{function}({','.join(parts)})"
            return f"({f' {function} '.join(parts)})"
    raise CardError("it has a string where a number is needed")
