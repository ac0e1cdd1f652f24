"""What each dialect's functions and operators mean, written in the primitives."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

from pvspice.netlist.syntax.dialects import Dialect
from pvspice.netlist.syntax.errors import CardError

from .parser import DIGITS_IN_UNIT
from .primitives import BINARY, UNARY, apply, formula
from .tree import Call, Expression, Number

CONSTANTS = {"pi": math.pi, "e": math.e, "boltz": 1.3806503e-23, "echarge": 1.602176462e-19}
CONSTANTS |= {"planck": 6.6262e-34, "kelvin": -273.15, "gmin": 1e-12, "true": 1.0, "false": 0.0}
CONSTANTS |= {"nan": math.nan, "inf": math.inf}
RANDOM = ("mc", "flat", "gauss", "agauss", "unif", "aunif")

# By name and number of arguments, which are x, y and z.
Definitions = Mapping[tuple[str, int], str]
_WHOLE = "sgn(x)*floor(abs(x))"
_REMAINDER = "x-y*sgn(x/y)*floor(abs(x/y))"
_REAL_POWER = "pow(x,y)*((1+cos(pi*y))/2)+pwr(x,y)*((1-cos(pi*y))/2)"
_COMMON: Definitions = {
    ("**", 2): "pow(x,y)",
    ("%", 2): _REMAINDER,
    ("mod", 2): _REMAINDER,
    ("xor", 2): "(x!=0)!=(y!=0)",
    ("if", 3): "x?y:z",
    ("ternary_fcn", 3): "x?y:z",
    ("limit", 3): "min(max(x,min(y,z)),max(y,z))",
    ("uplim", 3): "min(x,y-z)+(1-pow(min(max(x-y+z,0),2*z)/(2*z)-1,2))*z",
    ("dnlim", 3): "max(x,y+z)-(1-pow(min(max(y+z-x,0),2*z)/(2*z)-1,2))*z",
    ("log", 1): "ln(x)",
    ("log10", 1): "ln(x)/ln(10)",
    ("cbrt", 1): "pwr(x,1/3)",
    ("pwrs", 2): "pwr(x,y)",
    ("sqr", 1): "x*x",
    ("square", 1): "x*x",
    ("hypot", 2): "sqrt(x*x+y*y)",
    **{(f"arc{name}", 1): f"a{name}(x)" for name in ("sin", "cos", "tan")},
    ("atan2", 2): "y!=0 ? atan(x/y)+(y<0)*(x<0?-pi:pi) : sgn(x)*pi/2",
    ("int", 1): _WHOLE,
    ("round", 1): "sgn(x)*floor(abs(x)+0.5)",
    ("nint", 1): "floor(x+0.5)-(x+0.5==2*floor(x/2)+1)",  # a half goes to the even side
    ("sign", 1): "sgn(x)",
    ("u", 1): "(sgn(x)+1)/2",
    ("u2", 1): "min(max(x,0),1)",
    ("stp", 1): "x>0",
    ("uramp", 1): "max(x,0)",
    ("buf", 1): "x>0.5",
    ("inv", 1): "x<=0.5",
    ("par", 1): "x",
    (DIGITS_IN_UNIT, 2): "x",
    ("mag", 1): "abs(x)",
    **{(name, 1): "ddt(x)" for name in ("ddt", "d")},
    **{(name, 1): "idt(x,0,0)" for name in ("idt", "sdt")},
    **{(name, 2): "idt(x,y,0)" for name in ("idt", "sdt")},
    **{(name, 3): "idt(x,y,z>0.5)" for name in ("idt", "sdt")},
    ("idtmod", 3): "idt(x,y,0)-z*floor(idt(x,y,0)/z)",
    **{(name, count): "delay(x,y)" for name in ("delay", "absdelay") for count in (2, 3)},
    # The random functions have their nominal values.
    **{(name, 1): "0" for name in ("flat", "gauss")},
    **{(name, 2): "x" for name in ("mc", "unif", "aunif", "limit")},
    **{(name, 3): "x" for name in ("gauss", "agauss")},
}
# Outside its B sources, ngspice swaps the meanings of these two.
_NGSPICE_PARAMETERS: Definitions = {("pow", 2): _REAL_POWER, ("pwr", 2): "pow(x,y)"}
# In a parameter, LTspice 26 gives 0 for a root of a negative number, and XVII stops.
_LTSPICE_PARAMETERS: Definitions = {("**", 2): f"x<0 && y!=floor(y) ? 0 : {_REAL_POWER}"}
_OF_PHASORS: Definitions = {
    **{(name, 1): "re(x)" for name in ("re", "real")},
    **{(name, 1): "im(x)" for name in ("im", "imag", "img")},
    **{(name, 1): "arg(x)*180/pi" for name in ("ph", "phase")},
    ("arg", 1): "arg(x)",
    ("db", 1): "20*ln(abs(x))/ln(10)",
}
_OF_ANGLES = ("sin", "cos", "tan")
WITH_ANGLES = (*_OF_ANGLES, *(start + one for start in ("a", "arc") for one in _OF_ANGLES), "atan2")
_DIALECTS: Mapping[str, Definitions] = {
    "spice": {},
    "pspice": {("pwr", 2): "pow(x,y)"},
    "xyce": {
        **{(name, 2): _REAL_POWER for name in ("**", "pow", "pwr")},
        ("log", 1): "ln(x)/ln(10)",
    },
    # LTspice gives the real part of any complex result, and its truth begins above 0.5.
    "ltspice": {
        ("**", 2): _REAL_POWER,
        ("pow", 2): _REAL_POWER,
        ("pwr", 2): "pow(x,y)",
        ("sqrt", 1): "sqrt(max(x,0))",
        ("ln", 1): "ln(abs(x))",
        ("log", 1): "ln(abs(x))",
        ("log10", 1): "ln(abs(x))/ln(10)",
        ("asin", 1): "asin(min(max(x,-1),1))",
        ("acos", 1): "acos(min(max(x,-1),1))",
        ("u", 1): "x>0",
        ("if", 3): "x>0.5?y:z",
        ("?", 3): "x>0.5?y:z",
        ("!", 1): "x<=0.5",
        ("&&", 2): "x>0.5&&y>0.5",
        ("||", 2): "x>0.5||y>0.5",
        ("xor", 2): "(x>0.5)!=(y>0.5)",
    },
}
Meaning = Callable[[str, Sequence[Expression]], Expression]


def meaning(dialect: Dialect, behavioural: bool) -> Meaning:
    """What turns a call into primitives, in a behavioural source or else in a parameter."""
    own = _DIALECTS[dialect.name]
    if dialect.name == "spice" and not behavioural:
        own = _NGSPICE_PARAMETERS
    constants = _LTSPICE_PARAMETERS if dialect.is_ltspice and not behavioural else {}

    def reduced(function: str, arguments: Sequence[Expression]) -> Expression:
        key = ("**" if function == "^" else function, len(arguments))
        is_constant = all(isinstance(one, Number) for one in arguments)
        if text := (is_constant and constants.get(key)) or own.get(key) or _COMMON.get(key):
            return formula(text, pi=math.pi, **dict(zip("xyz", arguments, strict=False)))
        if function in ("table", "tbl", "pwl") and len(arguments) % 2 and len(arguments) > 1:
            return table(arguments[0], arguments[1:], runs_on=function == "pwl")
        if function in ("min", "max") and len(arguments) > 2:
            return apply(function, arguments[0], reduced(function, arguments[1:]))
        if function in ("+", "?") or function in {1: UNARY, 2: BINARY}.get(len(arguments), ()):
            return apply(function, *arguments)
        raise CardError(_unknown(function, len(arguments)))

    return reduced


def _unknown(function: str, count: int) -> str:
    if function in ("rand", "random", "white", "noise"):
        return (
            f"{function}() gives other numbers in each simulator; put a fixed signal in its place"
        )
    if function in {*UNARY, *BINARY, "table", "tbl", "pwl", *(name for name, _ in _COMMON)}:
        return f"{function}() does not take {count} argument(s)"
    return f"the function {function}() is undefined; add a .func for it"


def table(position: Expression, points: Sequence[Expression], runs_on: bool = False) -> Expression:
    """Straight lines between points. It is level beyond its ends, unless it ``runs_on``."""
    pairs = list(zip(points[::2], points[1::2], strict=True))
    numbers = [one.value for one in points if isinstance(one, Number)]
    if len(pairs) == 1:
        return pairs[0][1]
    if len(numbers) < len(points):
        ramp = "(y1-y0)*min(max((x-x0)/(x1-x0),0),1)"
        terms = [
            formula(ramp, x=position, x0=x0, y0=y0, x1=x1, y1=y1)
            for (x0, y0), (x1, y1) in pairwise(pairs)
        ]
        return apply("+", pairs[0][1], *terms)
    known = sorted(zip(numbers[::2], numbers[1::2], strict=True), key=lambda pair: pair[0])
    xs, ys = (list(column) for column in zip(*known, strict=True))
    least = 1e-9 * (max(map(abs, xs)) or 1.0)
    for index in range(1, len(xs)):  # a step needs a width
        xs[index] = max(xs[index], xs[index - 1] + least)
    held = formula("min(max(x,low),high)", x=position, low=xs[0], high=xs[-1])
    inside = apply("pwl", held, *(Number(v) for pair in zip(xs, ys, strict=True) for v in pair))
    if not runs_on:
        return inside
    return formula(
        "inside+first*min(x-low,0)+last*max(x-high,0)",
        inside=inside,
        x=position,
        low=xs[0],
        high=xs[-1],
        first=(ys[1] - ys[0]) / (xs[1] - xs[0]),
        last=(ys[-1] - ys[-2]) / (xs[-1] - xs[-2]),
    )


def in_degrees(usual: Meaning) -> Meaning:
    def reduced(function: str, arguments: Sequence[Expression]) -> Expression:
        if function in _OF_ANGLES:
            return usual(function, [apply("*", one, Number(math.pi / 180)) for one in arguments])
        value = usual(function, arguments)
        return apply("*", value, Number(180 / math.pi)) if function in WITH_ANGLES else value

    return reduced


def with_phasors(usual: Meaning) -> Meaning:
    """The functions that a measurement of an .ac may use too."""

    def reduced(function: str, arguments: Sequence[Expression]) -> Expression:
        if text := _OF_PHASORS.get((function, len(arguments))):
            return formula(text, pi=math.pi, x=arguments[0])
        return usual(function, arguments)

    return reduced


def in_laplace(usual: Meaning) -> Meaning:
    """A transfer function keeps its powers of s, for ``ngspice.laplace`` to multiply out."""

    def reduced(function: str, arguments: Sequence[Expression]) -> Expression:
        if function in ("^", "**", "pow", "pwr") and not isinstance(arguments[0], Number):
            return Call("**", tuple(arguments))
        return usual(function, arguments)

    return reduced
