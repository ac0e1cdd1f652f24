"""A ratio of polynomials in s, as a chain of integrators. It needs no code model."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import polynomial

from pvspice.model.physics.numerics import Array
from pvspice.netlist.syntax.errors import CardError
from pvspice.netlist.syntax.expressions.primitives import apply, formula
from pvspice.netlist.syntax.expressions.tree import ONE, Call, Expression, Name, Number, Voltage

from .writer import Writer

_HIGHEST_ORDER = 20
_NOT_RATIONAL = (
    f"its Laplace function must be a ratio of polynomials in s, up to order {_HIGHEST_ORDER}, "
    "times at most a delay exp(-s*T)"
)
Ratio = tuple[Array, Array]


@np.errstate(over="raise", invalid="raise", divide="raise")
def split_delay(transfer: Expression) -> tuple[Expression, float]:
    """The function without its factors exp(-s*T), and the sum of those times."""
    match transfer:
        case Call("exp", (exponent,)):
            above, below = _ratio(exponent)
            if len(above) != 2 or len(below) != 1 or above[0]:
                raise CardError(_NOT_RATIONAL)
            return ONE, float(-above[1] / below[0])
        case Call("*" | "/" | "neg" as function, arguments):
            parts = [split_delay(one) for one in arguments]
            seconds = parts[0][1] + sum(one[1] for one in parts[1:]) * (
                -1 if function == "/" else 1
            )
            return apply(function, *(one[0] for one in parts)), seconds
    return transfer, 0.0


@np.errstate(over="raise", invalid="raise", divide="raise")
def filtered(signal: Voltage, transfer: Expression, writer: Writer) -> Expression:
    above, below = _ratio(transfer)
    while len(above) > 1 and not (above[0] or below[0]):
        above, below = above[1:], below[1:]
    if not (len(below) and below[0]):
        raise CardError("its Laplace function is infinite at DC; move its pole off zero")
    whole, rest = map(np.atleast_1d, polynomial.polydiv(above, below))
    terms = []
    slope: Expression = signal
    for factor in whole:
        terms.append(formula("factor*slope", factor=factor, slope=slope))
        slope = apply("ddt", slope)
    order = len(below) - 1
    if not order:
        return apply("+", *terms)
    # In units of the mean pole, all states are of the input's size.
    speed = float(abs(below[0] / below[-1]) ** (1 / order))
    scales = speed ** np.arange(order + 1) / below[0]
    nodes = [writer.inner() for _ in range(order)]
    for index, node in enumerate(nodes):
        writer.add("c", (node, "0"), 1 / speed)
        if index:
            writer.add("g", ("0", nodes[index - 1], node, "0"), 1.0)
        feedback = below[index] * scales[index] / (below[-1] * scales[-1])
        writer.add("g", (nodes[-1], "0", node, "0"), float(feedback))
        if index < len(rest):
            terms.append(formula("k*state", k=rest[index] * scales[index], state=Voltage(node)))
    drive = float(1 / (below[-1] * scales[-1]))
    writer.add("g", ("0", nodes[-1], signal.plus, signal.minus), drive)
    return apply("+", *terms)


def _ratio(transfer: Expression) -> Ratio:
    """The coefficients above and below the line, lowest power first."""
    one = np.ones(1)
    match transfer:
        case Number(value):
            return np.array([value]), one
        case Name("s"):
            return np.array([0.0, 1.0]), one
        case Call("neg", (operand,)):
            above, below = _ratio(operand)
            return -above, below
        case Call("**", (base, Number(power))) if (
            power.is_integer() and abs(power) <= _HIGHEST_ORDER
        ):
            factor, found = _ratio(base), (one, one)
            for _ in range(abs(int(power))):
                found = _combined("*" if power > 0 else "/", found, factor)
            return found
        case Call("+" | "*" | "/" as function, (first, *others)):
            found = _ratio(first)
            for other in others:
                found = _combined(function, found, _ratio(other))
            return found
    raise CardError(_NOT_RATIONAL)


def _combined(function: str, left: Ratio, right: Ratio) -> Ratio:
    times = polynomial.polymul
    if function == "/":
        right = right[::-1]
    above, below = times(left[0], right[0]), times(left[1], right[1])
    if function == "+":
        above = polynomial.polyadd(times(left[0], right[1]), times(right[0], left[1]))
    if max(len(above), len(below)) > _HIGHEST_ORDER + 1:
        raise CardError(_NOT_RATIONAL)
    return np.asarray(above), np.asarray(below)
