"""A model's law as assignments that SPICE, Scilab, Octave and C can all read.

They take ``irradiance`` and ``tcell``, use only + - * / exp ln min max, and end with the circuit:
``pv_il``, ``pv_logio`` (ln I0), ``pv_a``, and unless zero, ``pv_rs`` and ``pv_gsh`` (1/Rsh).
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from functools import cache

from pvspice.model.module import Model
from pvspice.model.physics.translation import LAWS

from .formulas import NO_LIMIT, ONE, ZERO, Printed, printed

Assignments = dict[str, str]
VARIABLE = re.compile(r"\b(?:pv_[a-z]+|irradiance|tcell)\b")
CIRCUIT = ("pv_il", "pv_logio", "pv_a", "pv_rs", "pv_gsh")
_NEUTRAL = {0: ZERO, 1: ONE, math.inf: NO_LIMIT, -math.inf: NO_LIMIT}
_INPUTS = {"dt": "tcell - tref", "s": "max(irradiance, 0)/rated_light"}
# Exported files keep the names that their terms were released with.
_EXPORTED_AS = {
    "dt_held": "warm",
    "voc_1": "voc",
    "il_1": "full",
    "id_1": "id",
    "voc_over_a": "knee",
    "ln_i0_1": "logfull",
    "rs_1": "rsfull",
    "ln_s": "dim",
    "rs_factor": "share",
    "shunt_factor": "lit",
    "il_factor": "level",
    "ln_i0": "logio",
    "t_ratio": "heat",
    "s": "sun",
}


def number(value: float) -> str:
    """Ten digits in plain exponent form; never a SPICE suffix or a NumPy repr."""
    return f"{value:.10g}"


def exported_name(term: str) -> str:
    return f"pv_{_EXPORTED_AS.get(term, term)}"


def assignments(model: Model, series: float = 1, parallel: float = 1) -> Assignments:
    """The law of ``series`` x ``parallel`` modules, in order of evaluation."""
    diode = model.reference if series == parallel == 1 else model.reference.scaled(series, parallel)
    constants = model.law.constants(diode, model.reference_temperature)
    constants["tref"] = model.reference_temperature
    constants["rated_light"] = model.reference_irradiance
    neutral = tuple(
        [(key, v) for key, value in constants.items() if (v := float(value)) in _NEUTRAL]
    )
    names, template = _template(model.law.name, tuple(constants), neutral)
    text = (template % constants).replace("+-", "-").replace("--", "+")
    return dict(zip(names, text.split("\n"), strict=True))


@cache
def _template(
    law: str, constants: tuple[str, ...], neutral: tuple[tuple[str, float], ...]
) -> tuple[tuple[str, ...], str]:
    """The names and their lines, with the constants left open. Most modules share a few."""
    meanings = {name: Printed(f"%({name}).10g") for name in constants}
    meanings |= {name: _NEUTRAL[value] for name, value in neutral}
    meanings |= {name: Printed(name) for name in ("irradiance", "tcell")}
    lines: Assignments = {}
    for name, formula in (_INPUTS | LAWS[law].equations).items():
        value, variable = printed(formula, meanings), exported_name(name)
        meanings[name] = ZERO if value == ZERO else Printed(variable)
        if variable not in CIRCUIT and value.text in ("1", "pv_dt", "pv_sun"):
            meanings[name] = value
        elif value.text in lines and value.text not in ("pv_dt", "pv_sun"):
            # It equals an earlier term, which takes its name.
            renamed = {value.text: variable}
            lines = {renamed.get(k, k): substitute(text, renamed) for k, text in lines.items()}
        elif value != ZERO or variable == "pv_il":
            lines[variable] = value.text
    needed = set(CIRCUIT)
    for name in reversed(lines):
        if name in needed:
            needed.update(VARIABLE.findall(lines[name]))
    lines = {name: text for name, text in lines.items() if name in needed}
    return tuple(lines), "\n".join(lines.values())


def complete_assignments(model: Model) -> Assignments:
    """The law of the whole uniform array, with both resistors present even when zero."""
    return with_both_resistors(assignments(model, model.layout.series, model.layout.parallel))


def with_both_resistors(law: Assignments) -> Assignments:
    return law | {name: "0" for name in ("pv_rs", "pv_gsh") if name not in law}


def as_statements(law: Assignments, template: str = "{} = {};") -> list[str]:
    """The assignments for a language whose natural logarithm is ``log``."""
    return [template.format(name, text.replace("ln(", "log(")) for name, text in law.items()]


def as_c_constants(law: Assignments, prefix: str) -> str:
    """The lines of a C function's body. ``prefix`` goes before max and min, as in fmax."""
    statements = "\n".join(as_statements(law, "    const double {} = {};"))
    return re.sub(r"\b(max|min)\(", rf"{prefix}\1(", statements)


def substitute(text: str, meanings: Assignments) -> str:
    return VARIABLE.sub(lambda match: meanings.get(match[0], match[0]), text)


def depending_on(law: Assignments, sources: Iterable[str]) -> set[str]:
    """The names whose values change with any of ``sources``."""
    found = set(sources)
    for name, text in law.items():
        if found.intersection(VARIABLE.findall(text)):
            found.add(name)
    return found
