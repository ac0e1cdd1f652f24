"""What the published methods share: a default ideality, and a check of their result."""

from __future__ import annotations

from pvspice.model.physics.diode import SingleDiode

from .auto import LIMIT_MARGIN
from .family import Family
from .inputs import Inputs, no_solution


def family_limit(inputs: Inputs) -> float:
    """The greatest A in volts that has an exact physical curve; NaN if none has."""
    return float(Family(inputs.sheet.key_points()).highest())


def starting_scale(inputs: Inputs, default_ideality: float) -> float:
    """A in volts: from the given ideality, else the paper's, lowered if that is not physical."""
    if inputs.sheet.ideality is not None:
        return inputs.sheet.ideality * inputs.volts_per_ideality
    scale = default_ideality * inputs.volts_per_ideality
    note = f"Ideality not given: assumed {default_ideality:g}, within the paper's 1 to 1.5."
    if scale > (limit := family_limit(inputs)):
        scale = LIMIT_MARGIN * limit
        note = (
            f"Ideality not given: assumed {scale / inputs.volts_per_ideality:.4g}, since there is "
            f"no physical solution above {limit / inputs.volts_per_ideality:.4g}."
        )
    inputs.assumptions.append(note)
    return scale


def require_physical(inputs: Inputs, diode: SingleDiode, attempt: str) -> SingleDiode:
    """Return ``diode``, or refuse it with the range of ideality that does have a solution."""
    conditions = {
        "a negative series resistance": diode.resistance_series >= 0,
        "a negative shunt resistance": diode.resistance_shunt > 0,
        "an impossible ideality": diode.modified_ideality
        >= Family(inputs.sheet.key_points()).lowest,
        "a negative saturation current": diode.saturation_current > 0,
    }
    for fault, holds in conditions.items():
        if not holds:
            raise no_solution(inputs, f"{attempt} gives {fault}", family_limit(inputs))
    return diode
