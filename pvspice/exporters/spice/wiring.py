"""What the static and the live subcircuit share: sections in series, and the parts round them."""

from __future__ import annotations

from dataclasses import dataclass

from pvspice.exporters.equations import number
from pvspice.model.layout import ONE_MODULE
from pvspice.model.module import Model
from pvspice.model.string import AuxiliaryDiode

from .dialects import Dialect


@dataclass(frozen=True)
class Section:
    """One single-diode circuit between ``top`` and ``bottom``; ``tag`` ends its names."""

    tag: str
    top: str
    bottom: str
    junction: str
    light: str  # a factor on the irradiance, or nothing


def light_parameters(model: Model) -> dict[str, float]:
    """``sun1``, ``sun2`` and so on: the share of the irradiance that each section gets."""
    shares = model.layout.sections
    if len(shares) == 1 and not model.layout.shading:
        return {}
    return {f"sun{index}": share for index, share in enumerate(shares, 1)}


def light_settings(model: Model) -> str:
    """The same as netlist text, with a space before each."""
    return "".join(f" {name}={number(share)}" for name, share in light_parameters(model).items())


def sections(model: Model) -> list[Section]:
    """From the positive pin down to the negative one."""
    lights = [f"*{name}" for name in light_parameters(model)] or [""]
    first = "s0" if model.layout.blocking_diode else "p"
    nodes = [first, *(f"s{index}" for index in range(1, len(lights))), "n"]
    found = []
    for index, light in enumerate(lights):
        tag = str(index + 1) if len(lights) > 1 else ""
        junction = f"j{tag}" if model.parameters.resistance_series else nodes[index]
        found.append(Section(tag, nodes[index], nodes[index + 1], junction, light))
    return found


def surroundings(model: Model, dialect: Dialect) -> list[str]:
    """Bypass, breakdown and blocking diodes, and capacitors."""
    layout = model.layout
    if layout == ONE_MODULE:
        return []
    protection, lines = model.protection, []

    def diode(name: str, anode: str, cathode: str, part: AuxiliaryDiode) -> list[str]:
        values = (number(part.saturation_current), number(part.emission))
        if not part.onset:
            return dialect.diode(name, f"{anode} {cathode}", *values)
        source = f"V{name} {anode} {name} {number(part.onset)}"
        return [source, *dialect.diode(name, f"{name} {cathode}", *values)]

    farads = layout.capacitance * layout.parallel / layout.modules_per_section
    for part in sections(model):
        if protection.bypass:
            lines += diode(f"bypass{part.tag}", part.bottom, part.top, protection.bypass)
        if protection.breakdown:
            lines += diode(f"break{part.tag}", part.bottom, part.junction, protection.breakdown)
        if farads:
            lines.append(f"Cj{part.tag} {part.junction} {part.bottom} {number(farads)}")
    if protection.blocking:
        lines += diode("block", "s0", "p", protection.blocking)
    return lines
