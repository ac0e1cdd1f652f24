"""Four elements with plain numbers, for simulators that have no parameters."""

from __future__ import annotations

import math

from pvspice.exporters.equations import number
from pvspice.exporters.header import comment, describe_uniform, first_line
from pvspice.model.array.string import AUXILIARY_TEMPERATURE
from pvspice.model.module import Model
from pvspice.model.physics.diode import thermal_voltage

_LEAST_SATURATION = 1e-27


def to_spice_fixed(
    model: Model, irradiance: float | None = None, tcell: float | None = None
) -> str:
    """Give the subcircuit ``<subckt>_fixed``: four elements, for one condition.

    Args:
        model: the panel
        irradiance: in W/m², or in lux for a cell that is rated so; by default that of the ratings
        tcell: the cell temperature in °C; by default that of the ratings
    """
    irradiance, tcell = model.conditions(irradiance, tcell)
    diode, name = model.uniform_at(irradiance, tcell), f"{model.subckt}_fixed"
    notes = [
        *describe_uniform(model),
        f"Fixed at irradiance={irradiance:g} tcell={tcell:g}. Use: X1 out 0 {name}",
        "The cell temperature is in the numbers. Leave the simulator at its default 27 C.",
    ]
    junction = "j" if diode.resistance_series else "p"
    saturation = max(diode.saturation_current, _LEAST_SATURATION)
    offset = diode.modified_ideality * math.log(saturation / diode.saturation_current)
    emission = diode.modified_ideality / thermal_voltage(AUXILIARY_TEMPERATURE)
    lines = [
        f"IL n {junction} {number(diode.photocurrent)}",
        f"D1 {junction} {'k' if offset else 'n'} pv_cell",
    ]
    if offset:
        notes.append("Vfloor stands in for an I0 that is too small for SPICE.")
        lines.append(f"Vfloor k n {number(offset)}")
    if math.isfinite(diode.resistance_shunt):
        lines.append(f"Rsh {junction} n {number(diode.resistance_shunt)}")
    if diode.resistance_series:
        lines.append(f"Rs j p {number(diode.resistance_series)}")
    lines.append(f".model pv_cell D(IS={number(saturation)} N={number(emission)})")
    return "\n".join(
        [first_line(model), f".subckt {name} p n", *comment("*", notes), *lines, f".ends {name}\n"]
    )
