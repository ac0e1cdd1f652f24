"""El Tayyan, "PV system behavior based on datasheet": five simultaneous equations (7 to 11).

Equation 11 restates equation 10, so the solutions are the whole exact family, and the start
value decides which one a solver finds.
"""

from __future__ import annotations

from pvspice.model.physics.diode import SingleDiode

from .family import Family
from .inputs import Inputs, no_solution
from .physical import family_limit, starting_scale

_START_IDEALITY = 1.25  # the middle of the paper's range of start values


def solve(inputs: Inputs) -> SingleDiode:
    family = Family(inputs.sheet.key_points())
    scale, limit = starting_scale(inputs, _START_IDEALITY), family_limit(inputs)
    ideality = scale / inputs.volts_per_ideality
    if not family.lowest <= scale <= limit:
        reason = f"el-tayyan at an ideality of {ideality:.4g} needs a negative resistance"
        raise no_solution(inputs, reason, limit)
    inputs.warnings.append(
        "The fifth equation of el-tayyan (dP/dI = 0) repeats the fourth, so its answer depends on "
        f"the start value. This is the exact solution nearest the start, at ideality "
        f"{ideality:.4g}; `ideality` picks another."
    )
    return family.member(scale)
