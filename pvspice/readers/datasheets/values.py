"""One cell, as a value in its field's own unit."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pvspice.model.datasheet.coefficients import COEFFICIENTS, Absolute, Density
from pvspice.model.datasheet.ratings import SPREAD_RANGES
from pvspice.model.errors import InputError
from pvspice.model.physics.diode import UNITS
from pvspice.model.physics.irradiance import LUX, WATTS, Light
from pvspice.readers.text.numbers import tidy
from pvspice.readers.text.units import Unit, parse_quantity

from .labels import KEYS, LOW_SUFFIX, NOCT_SUFFIX, SWITCHES, Label

NONE = "none"
TEXT_FIELDS = ("name", "technology", "irradiance_unit")
_UNTYPED = ("rows", "notes", "origins", "estimated", "estimate", "radiation")
_BLANKS = {"", "-", "--", "n/a", "na", "n.a.", "nan", "none", "null", "#n/a", "?"}
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_LEAST_MILLIVOLTS = 10  # below it, "2,700 mV" has lost its thousands
_EXAMPLES = {"i": "0.05%/K or 3.18mA/K", "v": "-0.33%/K or -123mV/K", "p": "-0.41%/K"}
KINDS = {
    **{
        key + suffix: unit
        for key, unit in UNITS.items()
        for suffix in ("", NOCT_SUFFIX, LOW_SUFFIX)
    },
    "reference_temperature": "°C",
    "noct": "°C",
    "reference_irradiance": "W/m2",
    "relative_efficiency_200_pct": "%",
    **dict.fromkeys(SPREAD_RANGES, "%"),
    "slope_sc": "A/V",
    "slope_oc": "A/V",
    "area": "cm2",
}


@dataclass(frozen=True)
class Illuminance:
    lux: float


def typed_values(texts: Mapping[str, object]) -> dict[str, Any]:
    """Values from flags or a form, by field. A coefficient given as text must carry its unit."""
    values = {}
    for key, text in texts.items():
        if key not in KEYS and key not in _UNTYPED:
            raise InputError(f'Unknown field "{key}"; the fields are {", ".join(KEYS)}.', key)
        values[key] = read_value(Label(key), text) if isinstance(text, str) else text
    unwanted = left_out(texts)
    return {key: one for key, one in values.items() if one is not None and key not in unwanted}


def left_out(texts: Mapping[str, object]) -> set[str]:
    """The fields that are given as "none", so that a file's own value is not used."""
    is_none = (key for key, text in texts.items() if str(text).strip() == NONE)
    return set(is_none) - {"name"}


def read_value(label: Label, cell: object, decimal: str = "") -> Any:
    """A cell in the field's own unit, or None if it is blank."""
    key = label.field
    if key in TEXT_FIELDS:
        return None if cell is None else str(cell).strip() or None
    if key in SWITCHES:
        return _switch(key, cell)
    number, unit = _number_in(cell, key, decimal)
    if number is None:
        return None
    if unit is None and label.odd_unit:
        message = f'{key} is in "{label.odd_unit}", which is no unit that pvspice knows. Retype it.'
        raise InputError(message, key)
    if unit is None:
        unit = label.unit
    elif unit.kind == "%" and label.unit and label.unit.kind == "%/K":
        unit = Unit("%/K")
    return converted(key, number, unit)


def converted(key: str, number: float, unit: Unit | None) -> Any:
    if key in COEFFICIENTS:
        return _coefficient(key, number, unit)
    if unit is None:
        return number
    wanted = KINDS.get(key)
    if unit.kind == wanted == "V" and unit.factor == 1e-3 and 0 < number < _LEAST_MILLIVOLTS:
        message = f"{key} is {number:g} mV, less than any cell gives."
        raise InputError(f"{message} If that is {number:g} V, write it so.", key)
    if unit.kind == wanted == "W/m2":
        return Light(unit.convert(number), WATTS)
    if unit.kind == wanted:
        return unit.convert(number)
    if (unit.kind, wanted) == ("A/cm2", "A"):
        return Density(unit.convert(number))
    if (unit.kind, wanted) == (LUX, "W/m2"):
        return Illuminance(unit.convert(number))
    raise InputError(f"{key} is in {unit.kind}; give it in {wanted or 'no unit'}.", key)


def as_typed(key: str, value: object) -> float | str | None:
    """A number in the field's own unit, or else text with its unit. None if it is no such value."""
    if isinstance(value, Absolute):
        per = {"": "/K", "cell": "/K/cell", "cm2": "/cm2/K"}[value.per]
        return f"{1e3 * value.per_kelvin:.6g}m{UNITS[COEFFICIENTS[key]]}{per}"
    if isinstance(value, Density):
        return f"{1e3 * value.per_cm2:.6g}mA/cm2"
    if isinstance(value, Illuminance):
        return f"{value.lux:.6g}lux"
    return value if isinstance(value, str | float | int) else None


def _coefficient(key: str, number: float, unit: Unit | None) -> float | Absolute:
    quantity = COEFFICIENTS[key]
    base = UNITS[quantity]
    if unit and unit.kind in ("%", "%/K"):
        return unit.convert(number)
    shares = {f"{base}/K": "", f"{base}/K/cell": "cell", f"{base}/cm2/K": "cm2"}
    if unit and unit.kind in shares:
        return Absolute(unit.convert(number), shares[unit.kind])
    raise InputError(
        f"The {quantity.title()} temperature coefficient (`{key}`) is {number:g}, and needs a "
        f"fitting unit, as in {_EXAMPLES[quantity[0]]}. A bare number could be either.",
        key,
    )


def _switch(key: str, cell: object) -> bool | None:
    text = str(cell).strip().lower()
    if text not in _TRUTH and text not in _BLANKS:
        raise InputError(f"{key} must be true or false, not {cell!r:.40}.", key)
    return _TRUTH.get(text)


def _number_in(cell: object, key: str, decimal: str) -> tuple[float | None, Unit | None]:
    if cell is None:
        return None, None
    if not isinstance(cell, str):
        if isinstance(cell, bool) or not isinstance(cell, int | float) or abs(cell) > 1e300:
            raise InputError(f"{key} must be a number, not {cell!r:.40}.", key)
        return float(cell), None
    if key == "cells_in_series" and cell[-4:-3] in (",", ".") and not cell.endswith("000"):
        decimal = "," if "." in cell else "."  # a count has no decimals
    elif key == "reference_irradiance" and re.fullmatch(r"1,\d00", cell):
        decimal = "."  # nobody rates a module at one watt per square metre
    if decimal != "," and cell.isascii() and cell[-1:].isdigit() and "_" not in cell:
        try:
            return float(cell), None
        except ValueError:
            pass
    text = tidy(cell)
    if text.lower() in _BLANKS:
        return None, None
    if key.startswith(("cells", "bypass")):  # "72 cells (6 × 12)", "6 x 12", "36 x mono"
        if grid := re.fullmatch(r"(\d{1,3}) ?[x×*] ?(\d{1,3})(?: \D*)?", text):
            return float(int(grid[1]) * int(grid[2])), None
        text = re.split(r"(?<=\d)(?: ?[(\[]| ?[A-Za-z]{2}| [x×] \D)", text)[0]
    return parse_quantity(re.sub(r" ?\([a-z. ]{3,}\)$", "", text), key, decimal)
