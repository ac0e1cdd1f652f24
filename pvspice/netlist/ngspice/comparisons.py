"""Comparisons that hold where both sides are equal.

ngspice rounds a B source's constants to 11 digits, and reads them a last bit off, in a way that
differs between systems. So a node at 3.3 V would be above 3.3, and 1 would not equal 1.
"""

from __future__ import annotations

from pvspice.netlist.syntax.expressions.primitives import formula
from pvspice.netlist.syntax.expressions.tree import TIME, Call, Expression, Number, walk

_SLACK = 1e-10  # of the constant
_LEAST = 1e-8  # a smaller constant is itself a slack, as in a saved case
_FORMS = {
    "==": "abs(a-b)<=slack",
    "!=": "abs(a-b)>slack",
    "<": "a-b<-slack",
    "<=": "a-b<=slack",
    ">": "a-b>slack",
    ">=": "a-b>=-slack",
}


def with_slack(expression: Expression) -> Expression:
    """The time passes a constant and never rests on it, so it needs none."""
    if not isinstance(expression, Call):
        return expression
    arguments = tuple(map(with_slack, expression.arguments))
    size = max((abs(one.value) for one in arguments if isinstance(one, Number)), default=0.0)
    if expression.function not in _FORMS or size < _LEAST or TIME in walk(expression):
        return Call(expression.function, arguments)
    return formula(_FORMS[expression.function], a=arguments[0], b=arguments[1], slack=_SLACK * size)
