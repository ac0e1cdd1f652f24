"""The elements of a single-diode circuit whose values are parameters."""

from __future__ import annotations

import math

from pvspice.exporters.equations import number
from pvspice.model.array.string import AUXILIARY_TEMPERATURE
from pvspice.model.physics.diode import BOLTZMANN_EV, thermal_voltage

from .dialects import Dialect
from .wiring import Section

_LOG_FLOOR = -55  # ln IS; ngspice silently raises an IS below 1e-28


def times(factor: float) -> str:
    return "" if factor == 1 else f"*{number(factor)}"


def cell_diode(part: Section, anode: str, log_io: str, dialect: Dialect) -> list[str]:
    """A diode with the saturation current ``exp(log_io)`` and the A of ``pv_a``, at ``tcell``."""
    tag, scale = part.tag, f"pv_a{times(part.series)}"
    if part.parallel != 1:
        log_io += f"{math.log(part.parallel):+.12g}"
    saturation, shortfall = f"{{exp(max({log_io},{_LOG_FLOOR}))}}", f"min({log_io}+{-_LOG_FLOOR},0)"
    tcell, emission = "{tcell}", f"{{{scale}/({BOLTZMANN_EV:.10g}*(tcell+273.15))}}"
    if dialect.classic:
        tcell, emission = "", f"{{{scale}/{thermal_voltage(AUXILIARY_TEMPERATURE):.10g}}}"
    if dialect.scales_by_area:
        area = f" area={{exp({shortfall})}}"
        return dialect.diode(
            f"cell{tag}", f"{anode} {part.bottom}", saturation, emission, tcell, area
        )
    # A voltage offset does the same as an area, and is zero for any ordinary module.
    return [
        *dialect.diode(f"cell{tag}", f"{anode} k{tag}", saturation, emission, tcell),
        f"Vfloor{tag} {part.bottom} k{tag} {{{scale}*{shortfall}}}",
    ]


def shunt_resistor(part: Section, conductance: str) -> str:
    ohms = f"{number(part.series / part.parallel)}/{conductance}"
    return f"Rsh{part.tag} {part.junction} {part.bottom} {{{ohms}}}"


def series_resistor(part: Section, ohms: str = "pv_rs") -> str:
    return f"Rs{part.tag} {part.junction} {part.top} {{{ohms}{times(part.series / part.parallel)}}}"
