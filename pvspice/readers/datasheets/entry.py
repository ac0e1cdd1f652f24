"""One module's values as a file gives them, and their conversion to a datasheet."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pvspice.model.coefficients import COEFFICIENTS, Absolute, resolve_coefficients
from pvspice.model.datasheet import NOCT_IRRADIANCE, Datasheet, Row
from pvspice.model.diode import QUANTITIES, UNITS
from pvspice.model.errors import InputError
from pvspice.readers.text.limits import MAX_EXTRA_ROWS
from pvspice.readers.text.numbers import tidy
from pvspice.readers.text.units import Unit, parse_quantity

from .labels import KEYS, NOCT_SUFFIX, Label

REQUIRED = ("isc", "voc", "imp", "vmp")
TEXT_FIELDS = ("name", "technology")
_BLANKS = {"", "-", "--", "n/a", "na", "n.a.", "nan", "none", "null", "#n/a", "?"}
_EXAMPLES = {"i": "0.05%/K or 3.18mA/K", "v": "-0.33%/K or -123mV/K", "p": "-0.41%/K"}
_KINDS = {
    **UNITS,
    **{quantity + NOCT_SUFFIX: unit for quantity, unit in UNITS.items()},
    "reference_temperature": "°C",
    "noct": "°C",
    "reference_irradiance": "W/m2",
    "relative_efficiency_200_pct": "%",
    "slope_sc": "A/V",
    "slope_oc": "A/V",
}


@dataclass
class Entry:
    """``place`` says where in the file it is. A value that could not be read is its error."""

    place: str
    values: dict[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return str(self.values.get("name", "module"))

    def put(self, label: Label, cell: object, decimal: str = "") -> None:
        """Store a cell. A fault is raised only later, since a flag may still replace the value."""
        try:
            value = read_value(label, cell, decimal)
        except InputError as error:
            value = error
        if value is None:
            return
        earlier = self.values.setdefault(label.field, value)
        if earlier is not value and earlier != value and label.field in REQUIRED:
            self.values[label.field] = InputError(
                f"{label.field} is given twice, with different values. Remove one, or mark the "
                "second set as NOCT.",
                label.field,
            )

    def datasheet(self, overrides: Mapping[str, Any] | None = None) -> Datasheet:
        values = {**self.values, **overrides} if overrides else dict(self.values)
        for value in values.values():
            if isinstance(value, InputError):
                raise value
        if missing := [key for key in REQUIRED if key not in values]:
            flags = " ".join(f"--{key}" for key in missing)
            raise InputError(
                f"{', '.join(missing)} missing: all of Isc, Voc, Imp and Vmp are needed ({flags}).",
                missing[0],
            )
        resolve_coefficients(values, values)
        at_noct = {q: values.pop(q + NOCT_SUFFIX) for q in QUANTITIES if q + NOCT_SUFFIX in values}
        if at_noct:
            values["rows"] = (Row(NOCT_IRRADIANCE, **at_noct), *values.get("rows", ()))
        if len(values.get("rows", ())) > MAX_EXTRA_ROWS:
            raise InputError(f"rows has more than the limit of {MAX_EXTRA_ROWS} entries.", "rows")
        return Datasheet(**values)

    def row(self, fit: bool = True) -> Row:
        """The same values as one line of a performance matrix."""
        for key, value in self.values.items():
            if isinstance(value, InputError):
                raise InputError(f"{self.place}: {value}", key)
        if "reference_irradiance" not in self.values:
            raise InputError(f"{self.place} has no irradiance; add it, in W/m².", "rows")
        at = (self.values["reference_irradiance"], self.values.get("reference_temperature"))
        return Row(*at, **{q: self.values[q] for q in QUANTITIES if q in self.values}, fit=fit)


def typed_values(texts: Mapping[str, object]) -> dict[str, Any]:
    """Values from flags or a form, by field. A coefficient given as text must carry its unit."""
    values = {}
    for key, text in texts.items():
        if key not in KEYS and key not in ("rows", "notes"):
            raise InputError(f'Unknown field "{key}"; the fields are {", ".join(KEYS)}.', key)
        values[key] = read_value(Label(key), text) if isinstance(text, str) else text
    return {key: value for key, value in values.items() if value is not None}


def read_value(label: Label, cell: object, decimal: str = "") -> Any:
    """A cell in the field's own unit, or None if it is blank."""
    key = label.field
    if key in TEXT_FIELDS:
        return None if cell is None else str(cell).strip() or None
    number, unit = _number_in(cell, key, decimal)
    if number is None:
        return None
    if unit is None or (unit.kind == "%" and label.unit and label.unit.kind == "%/K"):
        unit = (unit and Unit("%/K")) or label.unit
    if quantity := COEFFICIENTS.get(key):
        if unit and unit.kind in ("%", "%/K"):
            return unit.convert(number)
        if unit and unit.kind == f"{UNITS[quantity]}/K":
            return Absolute(unit.convert(number))
        raise InputError(
            f"The {quantity.title()} temperature coefficient ({key}) is {cell!s:.30}, and needs a "
            f"fitting unit, as in {_EXAMPLES[quantity[0]]}. A bare number could be either.",
            key,
        )
    if unit and unit.kind != _KINDS.get(key):
        raise InputError(f"{key} is in {unit.kind}; give it in {_KINDS.get(key, 'no unit')}.", key)
    return unit.convert(number) if unit else number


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
    if key == "noct":  # "45 °C (±2 °C)"
        text = re.split(r"\(|±|\+/?-", text)[0]
    elif key.startswith(("cells", "bypass")):  # "72 cells (6 × 12)", "6 x 12"
        if grid := re.fullmatch(r"(\d{1,3}) ?[x×*] ?(\d{1,3})", text):
            return float(int(grid[1]) * int(grid[2])), None
        text = re.split(r"(?<=\d)(?: ?[(\[]| [A-Za-z]{2})", text)[0]
    return parse_quantity(text, key, decimal)
