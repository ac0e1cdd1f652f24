"""The subcircuit whose irradiance and temperature are parameters."""

from __future__ import annotations

from pvspice.exporters.equations import Assignments, assignments, depending_on, substitute
from pvspice.exporters.header import comment, describe, first_line
from pvspice.model.module import Model

from .charge import stored_charge
from .dialects import Dialect, dialect_named
from .live import live_subcircuit, sun_subcircuit
from .parts import cell_diode, series_resistor, shunt_resistor, times
from .wiring import light_note, light_settings, plan_of, surroundings


def to_spice(model: Model, dialect: str = "spice", *, live: bool = True) -> str:
    """Give the text of a SPICE library, with ``<subckt>`` first.

    Args:
        model: the panel
        dialect: "spice" for ngspice, "ltspice", "pspice" or "xyce"
        live: whether it also has ``<subckt>_live`` and ``<subckt>_sun``

    Example:
        >>> sheet = pvspice.Datasheet(isc=8.21, voc=32.9, imp=7.61, vmp=26.3, name="KC200GT")
        >>> ".subckt KC200GT p n" in pvspice.to_spice(sheet)
        True
    """
    flavour, name = dialect_named(dialect), model.subckt
    if not live:
        return subcircuit(model, name, flavour)
    forms = (subcircuit, live_subcircuit, sun_subcircuit)
    return "\n".join([first_line(model), *(form(model, name, flavour) for form in forms)])


def usage(model: Model, subckt: str) -> str:
    """The line that places the subcircuit in a deck."""
    return f"X1 out 0 {subckt} params: {_defaults(model)}"


def subcircuit(model: Model, subckt: str, dialect: Dialect) -> str:
    notes = [
        *describe(model),
        f"Use ({dialect.name} dialect; {model.light_unit}, cell C): {usage(model, subckt)}",
        *light_note(model),
        *dialect.cautions(),
    ]
    terms, elements = circuit(model, dialect)
    card = f".subckt {subckt} p n params: {_defaults(model)}{light_settings(model)}"
    lines = dialect.opening(card, terms, comment("*", notes))
    return "\n".join([*lines, *elements, f".ends {subckt}\n"])


def circuit(model: Model, dialect: Dialect) -> tuple[Assignments, list[str]]:
    """The law's terms as parameters, and the elements that use them."""
    plan = plan_of(model)
    law = assignments(model, *plan.unit)
    own = depending_on(law, ["irradiance"]) if plan.lights else set()
    terms = {name: text for name, text in law.items() if name not in own} if own else law
    for level in plan.lights:
        meanings = {name: name + level for name in own} | {"irradiance": plan.irradiance(level)}
        terms |= {meanings[n]: substitute(text, meanings) for n, text in law.items() if n in own}
    elements = []
    for part in plan.sections:
        light, log_io, conductance, series = (
            name + part.level if name in own else name
            for name in ("pv_il", "pv_logio", "pv_gsh", "pv_rs")
        )
        amps = f"{{{light}{times(part.parallel)}}}"
        elements.append(f"IL{part.tag} {part.bottom} {part.junction} {amps}")
        elements += cell_diode(part, part.junction, log_io, dialect)
        if "pv_gsh" in law:
            elements.append(shunt_resistor(part, conductance))
        if "pv_rs" in law:
            elements.append(series_resistor(part, series))
    elements += stored_charge(model, plan, dialect)
    return terms, elements + surroundings(model, plan, dialect)


def _defaults(model: Model) -> str:
    return f"irradiance={model.reference_irradiance:.10g} tcell={model.reference_temperature:.10g}"
