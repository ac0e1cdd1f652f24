"""Which pin or parameter of a foreign model takes the light or the heat, and in what unit."""

from __future__ import annotations

import re

from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.physics.diode import ZERO_CELSIUS
from pvspice.netlist.panel.subcircuit import Input, Subcircuit

OPTIONS = {"irradiance": "light", "tcell": "heat"}
_NAMES = {
    "irradiance": re.compile(r"irr|illu|insol|sun|light|lux|radia|^(g|s|e|ee|g_?(in|eff|op))$"),
    "tcell": re.compile(r"temp|heat|^t_?(c|j|k|op|in|pv|cell|mod\w*|panel|deg\w*)?$"),
}
_NOT_A_CONDITION = re.compile(r"ref|nom|stc|std|noct|meas|coef|exp|max|min|0$")
_SPELLINGS = {"w/m²": "w/m2", "sun": "suns", "%": "percent", "°c": "c", "kelvin": "k", "lx": "lux"}


def units_of(condition: str, name: str, model: Model) -> dict[str, Input]:
    """Every unit that the input may be in, the usual one first."""
    if condition == "tcell":
        return {"c": Input(name, unit="°C"), "k": Input(name, 1.0, ZERO_CELSIUS, "K")}
    rated = model.reference_irradiance
    units = {
        model.light_unit.lower().replace("²", "2"): Input(name, unit=model.light_unit),
        "suns": Input(name, 1 / rated, unit="suns"),
        "percent": Input(name, 100 / rated, unit="percent of the rated irradiance"),
    }
    if "w/m2" in units:
        units["kw/m2"] = Input(name, 1e-3, unit="kW/m²")
        units["mw/cm2"] = Input(name, 0.1, unit="mW/cm²")
    return units


def named_input(condition: str, text: str, part: Subcircuit, model: Model) -> list[Input]:
    """What NAME[:UNIT] may mean."""
    option = OPTIONS[condition]
    name, _, unit = text.strip().lower().partition(":")
    if name not in (*part.pins, *part.defaults):
        raise InputError(
            f'`{option}` names "{name}", but {part.name} has the pins {", ".join(part.pins)} and '
            f"the parameters {', '.join(part.defaults) or '(none)'}.",
            option,
        )
    units, unit = units_of(condition, name, model), _SPELLINGS.get(unit, unit)
    if unit and unit not in units:
        raise InputError(f'`{option}` has the unit "{unit}"; use {", ".join(units)}.', option)
    if unit:
        return [units[unit]]
    return _suited(condition, name, part, model) or list(units.values())[:3]


def is_named_like(condition: str, name: str) -> bool:
    return bool(_NAMES[condition].search(name)) and not _NOT_A_CONDITION.search(name)


def guessed_parameter(condition: str, part: Subcircuit, model: Model) -> list[Input]:
    """The one parameter whose name and default suit the condition."""
    names = [name for name in part.defaults if is_named_like(condition, name)]
    if condition in names:
        return _suited(condition, condition, part, model) or [Input(condition)]
    found = [units for name in names if (units := _suited(condition, name, part, model))]
    return found[0] if len(found) == 1 else []


def _suited(condition: str, name: str, part: Subcircuit, model: Model) -> list[Input]:
    """A parameter's default tells its unit, so a wrong model is not passed in a convenient one."""
    default, units = part.defaults.get(name), units_of(condition, name, model)
    if default is None:
        return []
    if condition == "tcell":
        is_celsius = default == 0 or 10 <= default <= 100
        return [units["c"]] if is_celsius else [units["k"]] if 240 <= default <= 380 else []
    usual = next(iter(units.values()))
    if 0.05 <= default <= 1.5 < model.reference_irradiance / 10:
        return [units["suns"]]
    if default == 100 != model.reference_irradiance:
        return [usual, units["percent"]]
    return [usual] if default >= 0.05 * model.reference_irradiance else []
