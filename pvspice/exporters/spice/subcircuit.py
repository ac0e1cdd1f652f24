"""The subcircuit whose irradiance and temperature are parameters."""

from __future__ import annotations

from pvspice.exporters.equations import assignments, depending_on, substitute
from pvspice.exporters.header import comment, describe
from pvspice.model.diode import BOLTZMANN_EV, thermal_voltage
from pvspice.model.module import Model
from pvspice.model.string import AUXILIARY_TEMPERATURE

from .dialects import Dialect, continued, dialect_named
from .live import live_subcircuit
from .wiring import Section, light_settings, sections, surroundings

_LOG_FLOOR = -55  # ln IS; ngspice silently raises an IS below 1e-28


def to_spice(model: Model, dialect: str = "spice", *, live: bool = True) -> str:
    """The library text: ``<subckt>``, then ``<subckt>_live`` unless ``live`` is false.

    ``dialect`` is "spice" (ngspice), "ltspice", "pspice" or "xyce".
    """
    flavour = dialect_named(dialect)
    text = subcircuit(model, model.subckt, flavour)
    return f"{text}\n{live_subcircuit(model, model.subckt, flavour)}" if live else text


def usage(model: Model, subckt: str) -> str:
    """The line that places the subcircuit in a deck."""
    return f"X1 out 0 {subckt} params: {_defaults(model)}"


def subcircuit(model: Model, subckt: str, dialect: Dialect) -> str:
    shares = light_settings(model)
    notes = [
        *describe(model),
        f"Use ({dialect.name} dialect; {model.light_unit}, cell C): {usage(model, subckt)}",
    ]
    if shares:
        notes.append("sun1, sun2, ... are each section's share of the irradiance, from pin p down.")
    lines = continued(f".subckt {subckt} p n params: {_defaults(model)}{shares}")
    lines += [*comment("*", notes), *body(model, dialect), f".ends {subckt}\n"]
    return "\n".join(lines)


def body(model: Model, dialect: Dialect) -> list[str]:
    """Everything between ``.subckt`` and ``.ends``, comments aside."""
    law = assignments(model, model.layout.modules_per_section, model.layout.parallel)
    parts = sections(model)
    own = depending_on(law, ["irradiance"]) if parts[0].light else set()
    lines = [f".param {name}={{{text}}}" for name, text in law.items() if name not in own]
    for part in parts:
        names = {name: name + part.tag if name in own else name for name in law}
        if own:
            meanings = {**names, "irradiance": f"irradiance{part.light}"}
            lines += [
                f".param {names[n]}={{{substitute(law[n], meanings)}}}" for n in law if n in own
            ]
        lines += _circuit(part, names, dialect)
    if dialect.classic:
        lines = [dialect.spell(line) for line in lines]
    return lines + surroundings(model, dialect)


def _defaults(model: Model) -> str:
    return f"irradiance={model.reference_irradiance:.10g} tcell={model.reference_temperature:.10g}"


def _circuit(part: Section, names: dict[str, str], dialect: Dialect) -> list[str]:
    tag, junction, bottom, log_io = part.tag, part.junction, part.bottom, names["pv_logio"]
    lines = [f"IL{tag} {bottom} {junction} {{{names['pv_il']}}}"]
    saturation = f"{{exp(max({log_io},{_LOG_FLOOR}))}}"
    shortfall = f"min({log_io}+{-_LOG_FLOOR},0)"
    tcell, emission = "{tcell}", f"{{pv_a/({BOLTZMANN_EV:.10g}*(tcell+273.15))}}"
    if dialect.classic:
        tcell, emission = "", f"{{pv_a/{thermal_voltage(AUXILIARY_TEMPERATURE):.10g}}}"
    if dialect.scales_by_area:
        area = f" area={{exp({shortfall})}}"
        lines += dialect.diode(
            f"cell{tag}", f"{junction} {bottom}", saturation, emission, tcell, area
        )
    else:  # a voltage offset does the same as an area, and is zero for any ordinary module
        lines += dialect.diode(f"cell{tag}", f"{junction} k{tag}", saturation, emission, tcell)
        lines.append(f"Vfloor{tag} {bottom} k{tag} {{pv_a*{shortfall}}}")
    if "pv_gsh" in names:
        lines.append(f"Rsh{tag} {junction} {bottom} {{1/{names['pv_gsh']}}}")
    if "pv_rs" in names:
        lines.append(f"Rs{tag} {junction} {part.top} {{pv_rs}}")
    return lines
