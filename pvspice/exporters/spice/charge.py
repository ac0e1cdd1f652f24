"""The stored charge, as two real diodes in series across the junction.

Equal currents in them give (1 + dn/p0)·(1 + dn/N) = exp(V/Vt), which is the law of the excess
carriers at low and at high injection. Their transit time turns that current into the charge. It is
so long that the current itself is a millionth of the cell's.
"""

from __future__ import annotations

import math

from pvspice.exporters.equations import number
from pvspice.model.array.capacitance import AT_KELVIN, GAP_KELVIN, INTRINSIC, wafers_of
from pvspice.model.array.string import AUXILIARY_TEMPERATURE
from pvspice.model.module import Model
from pvspice.model.physics.diode import ZERO_CELSIUS, thermal_voltage

from .dialects import Dialect
from .wiring import IDLE_SHARE, Plan

_TRANSIT = 1000.0  # s
_SPICE_KELVIN = AUXILIARY_TEMPERATURE + ZERO_CELSIUS


def stored_charge(model: Model, plan: Plan, dialect: Dialect, rise: str | None = None) -> list[str]:
    """``rise`` is the voltage that holds K above the rated temperature; else tcell is a parameter.

    The diodes stay at one temperature. A source in series moves their voltage as ni² moves.
    """
    if not model.layout.stored_charge:
        return []
    wafers = wafers_of(model.lit_datasheet("A stored charge"))
    lines = ["* Stored charge: the diodes carry next to no direct current."]
    # ngspice's own first guess for them is tens of volts, from which it may find no solution.
    start = " off" if dialect.name == "spice" else ""
    heat = f"(tcell+273.15)/{number(_SPICE_KELVIN)}"
    if rise:
        rated = model.reference_temperature + ZERO_CELSIUS
        kelvin = f"({rise}+{number(rated)})"
        lines += dialect.source("V", "cool", "cool 0", f"1-{number(_SPICE_KELVIN)}/{kelvin}")
        lines += dialect.source("V", "carriers", "carriers 0", _log_growth(kelvin))
    for part in plan.sections:
        cells = wafers.cells * plan.unit[0] * part.series
        width = plan.unit[1] * part.parallel
        amps = wafers.coulombs_per_density * width / _TRANSIT
        upper, middle = f"q{part.tag}", f"qq{part.tag}"
        scale = cells * thermal_voltage(AUXILIARY_TEMPERATURE)
        nodes, emission = f"{part.junction} {upper}", number(cells)
        if rise:
            shift = f"V({part.junction},{part.bottom})*V(cool)-{number(scale)}*V(carriers)"
            lines += dialect.source("V", f"charge{part.tag}", nodes, shift)
        else:
            shift = f"-{number(scale)}*{heat}*({_log_growth('(tcell+273.15)')})"
            lines.append(f"Vcharge{part.tag} {nodes} {{{dialect.spell(shift)}}}")
            emission = f"{{{emission}*{heat}}}"
        idle = IDLE_SHARE * model.parameters.photocurrent * width
        lines.append(f"Icharge{part.tag} {upper} {part.junction} {number(idle)}")
        for name, ends, density in (
            ("minor", f"{upper} {middle}", INTRINSIC**2 / wafers.doping),
            ("major", f"{middle} {part.bottom}", wafers.doping),
        ):
            values = (number(amps * density), f"{emission} TT={_TRANSIT:g}")
            lines += dialect.diode(f"{name}{part.tag}", ends, *values, area=start)
        farads = wafers.junction_capacitance * width * wafers.cells / cells
        lines.append(f"Cj{part.tag} {part.junction} {part.bottom} {number(farads)}")
    return lines


def _log_growth(kelvin: str) -> str:
    """The logarithm of ni² over its value at 25 °C."""
    offset = GAP_KELVIN / AT_KELVIN - 3 * math.log(AT_KELVIN)
    return f"3*ln{kelvin}-{number(GAP_KELVIN)}/{kelvin}+{number(offset)}"
