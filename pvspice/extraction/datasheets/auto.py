"""The default method: the member of the exact family that suits the technology."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pvspice.model.errors import ExtractionError
from pvspice.model.physics.diode import SingleDiode
from pvspice.model.physics.numerics import Array, Values, find_root
from pvspice.model.physics.translation import DeSotoLaw

from .family import Family
from .inputs import Columns, no_solution
from .nameplate import wanted_scale

# At the family's limit Rs or 1/Rsh is zero; just below it the circuit keeps both resistors.
LIMIT_MARGIN = 0.97
_NAMEPLATE = "Low-light behaviour is estimated. If these ratings were measured, add `measured`."
_DESOTO_STEP = 2.0  # K; the step at which De Soto's fifth equation is posed


@dataclass(frozen=True)
class Choice:
    """The reference circuits, and each sheet's refusal if it has one.

    Where the knee caps A, ``saturation_exponent`` restores the fall of Voc with light that the
    uncapped A would give.
    """

    reference: SingleDiode
    saturation_exponent: Array
    refusals: dict[int, ExtractionError]


def solve(columns: Columns, law: str) -> Choice:
    family = Family(columns.points)
    highest = family.highest()
    feasible = ~np.isnan(highest)
    cap = np.where(feasible, np.maximum(LIMIT_MARGIN * highest, family.lowest), family.lowest)
    if law == DeSotoLaw.name:
        wanted = chosen = _desoto_scale(columns, family, np.where(feasible, highest, cap))
    else:
        wanted = wanted_scale(columns, family, cap)
        if columns.as_modules:
            wanted = columns.blended(wanted, wanted_scale(columns.as_modules, family, cap))
        chosen = np.clip(wanted, family.lowest, cap)
    given = np.array([(one.sheet.ideality or 0) * one.volts_per_ideality for one in columns.inputs])
    refused = ~feasible | (given > highest) | ((given > 0) & (given < family.lowest))
    chosen = np.where((given > 0) & ~refused, given, chosen)
    refusals = {}
    for index in np.flatnonzero(refused).tolist():
        one = columns.inputs[index]
        reason = f"an ideality of {one.sheet.ideality or 0:g} needs a negative resistance"
        refusals[index] = no_solution(one, reason, highest[index])
    for index in np.flatnonzero((given == 0) & (chosen < columns.sharpest)).tolist():
        columns.inputs[index].warnings.append(
            "The datasheet's knee is so sharp that it forces an ideality of "
            f"{chosen[index] / columns.junction_voltage[index]:.2f} per junction, which no real "
            "cell has. The key points are exact, but the curve between them is less certain."
        )
    for one in columns.inputs if law != DeSotoLaw.name else ():
        if one.usual_efficiency and not (one.sheet.ideality or one.sheet.tells_of_low_light):
            one.assumptions.append(_NAMEPLATE)
    exponent = np.where(given > 0, 0.0, np.maximum(wanted / chosen - 1, 0.0))
    return Choice(family.member(chosen), exponent, refusals)


def _desoto_scale(columns: Columns, family: Family, highest: Array) -> Values:
    """The A at which De Soto's law gives the stated Voc coefficient, or the nearest valid A."""
    target = columns.points.voc * (1 + columns.beta * _DESOTO_STEP)

    def voc_error(scale: Values) -> Values:
        diode = family.member(scale)
        law = DeSotoLaw(columns.alpha * columns.points.isc / diode.photocurrent)
        return np.asarray(law.apply(diode, columns.tref, 1.0, _DESOTO_STEP).voltage(0.0) - target)

    return find_root(voc_error, family.lowest, highest, 1e-11)
