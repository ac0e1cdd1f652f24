"""Print a law's formulas, leaving out whatever a constant of 0, 1 or infinity makes needless."""

from __future__ import annotations

import ast
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pvspice.model.physics.numerics import Values
from pvspice.model.physics.translation import FUNCTIONS

_SUM, _PRODUCT, _ATOM = range(3)


@dataclass(frozen=True)
class Printed:
    """``binding`` says how tightly the text holds together, for the sake of brackets."""

    text: str
    binding: int = _ATOM

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


ZERO, ONE = Printed("0"), Printed("1")
NO_LIMIT = Printed("inf")  # of either sign


def printed(formula: str, meanings: Mapping[str, Printed]) -> Printed:
    """The formula in + - * / exp ln min max, with each name replaced by its meaning."""
    return _print(ast.parse(formula, mode="eval").body, meanings)


def _print(node: ast.expr, meanings: Mapping[str, Printed]) -> Printed:
    match node:
        case ast.Name(id=name):
            return meanings[name]
        case ast.Constant(value=float(value) | int(value)):
            return Printed(f"{value:.10g}")
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            inner = _print(operand, meanings)
            return ZERO if inner == ZERO else Printed(f"-{inner.within(_PRODUCT)}", _SUM)
        case ast.BinOp(left=left, op=operator, right=right):
            return _combine(_print(left, meanings), operator, _print(right, meanings))
        case ast.Call(func=ast.Name(id=function), args=arguments):
            return _call(function, [_print(argument, meanings) for argument in arguments])
    raise ValueError(f"A law cannot hold {ast.unparse(node)}")


def _combine(left: Printed, operator: ast.operator, right: Printed) -> Printed:
    if isinstance(operator, ast.Add | ast.Sub):
        if right == ZERO:
            return left
        if isinstance(operator, ast.Sub):
            return Printed(f"{left.text}-{right.within(_PRODUCT)}", _SUM)
        return right if left == ZERO else Printed(f"{left.text}+{right.text}", _SUM)
    if ZERO in (left, right):
        return ZERO
    if right == ONE:
        return left
    if isinstance(operator, ast.Div):
        return Printed(f"{left.within(_PRODUCT)}/{right.within(_ATOM)}", _PRODUCT)
    if left == ONE:
        return right
    return Printed(f"{left.within(_PRODUCT)}*{right.within(_PRODUCT)}", _PRODUCT)


def _call(function: str, arguments: list[Printed]) -> Printed:
    if function == "pow":  # no spelling of a power is common to all the dialects
        base, exponent = arguments
        if exponent == ONE:
            return base
        return _call("exp", [_combine(exponent, ast.Mult(), _call("ln", [base]))])
    if function in ("min", "max") and arguments[1] == NO_LIMIT:
        return arguments[0]
    if function == "exp" and arguments == [ZERO]:
        return ONE
    return Printed(f"{function}({','.join(argument.text for argument in arguments)})")


def without_idle_guards(law: Mapping[str, str], inputs: Mapping[str, Values]) -> dict[str, str]:
    """Leave out each min and max whose first argument wins at all the ``inputs``.

    Terms that need other inputs stay as they are. In a behavioural source a guard is costly: it
    is worked out again for every derivative.
    """
    values, lean = dict(inputs), dict(law)

    def value_of(node: ast.expr) -> Any:
        return eval(compile(ast.Expression(node), "<law>", "eval"), {**FUNCTIONS, **values})

    class Pruner(ast.NodeTransformer):
        def visit_Call(self, node: ast.Call) -> ast.expr:
            self.generic_visit(node)
            is_guard = isinstance(node.func, ast.Name) and node.func.id in ("min", "max")
            is_idle = is_guard and np.array_equal(value_of(node), value_of(node.args[0]))
            return node.args[0] if is_idle else node

    for name, text in law.items():
        tree = ast.parse(text, mode="eval").body
        used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
        if used <= {*values, *FUNCTIONS}:
            tree = Pruner().visit(tree)
            values[name] = value_of(tree)
            lean[name] = _print(tree, {key: Printed(key) for key in used}).text
    return lean
