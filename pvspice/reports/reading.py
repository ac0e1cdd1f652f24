"""What was read from a source, and where."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pvspice.model.curve import Curve
from pvspice.model.datasheet.coefficients import COEFFICIENTS
from pvspice.model.datasheet.origins import Origin
from pvspice.model.datasheet.ratings import Datasheet
from pvspice.model.errors import InputError
from pvspice.model.records import datasheet_document
from pvspice.readers.datasheets.entry import Entry
from pvspice.readers.datasheets.values import KINDS
from pvspice.readers.source import located

from .table import Table, plain_label, quantity

_UNITS = {**KINDS, **dict.fromkeys(COEFFICIENTS, "%/K")}
_NOT_VALUES = ("rows", "notes", "estimated", "absolute")


@dataclass(frozen=True)
class ModuleReading:
    """A module's values by datasheet key. With a ``problem``, they are those that could be read."""

    values: dict[str, Any]
    origins: tuple[Origin, ...]
    sheet: Datasheet | None = None
    problem: InputError | None = None

    @classmethod
    def of(cls, entry: Entry, overrides: Mapping[str, Any]) -> ModuleReading:
        try:
            return cls.of_sheet(located(entry, overrides))
        except InputError as error:
            return cls({"name": entry.name, **entry.found()}, entry.origins, problem=error)

    @classmethod
    def of_sheet(cls, sheet: Datasheet) -> ModuleReading:
        """Only what the source states: a default is not a reading."""
        values = datasheet_document(sheet)
        stated = {origin.field for origin in sheet.origins}
        for key in ("reference_temperature", "reference_irradiance"):
            if key not in stated and values[key] == getattr(Datasheet, key):
                del values[key]
        for row in sheet.rows:
            suffix = {(800.0, None): "_noct", (200.0, sheet.reference_temperature): "_low"}.get(
                (row.irradiance, row.temperature)
            )
            values |= {
                q + suffix: v for q, v in vars(row).items() if suffix and v and q + suffix in KINDS
            }
        return cls(values, sheet.origins, sheet)

    def summary(self) -> dict[str, Any]:
        origins = {o.field: {"place": o.place, "text": o.text} for o in reversed(self.origins)}
        problem = {"problem": self.problem.message} if self.problem else {}
        return {**self.values, "origins": origins, **problem}

    def table(self, title: str) -> Table:
        origins = {origin.field: origin for origin in reversed(self.origins)}
        rows = []
        for key, value in self.values.items():
            if key in _NOT_VALUES:
                continue
            if key == "radiation":
                value = f"to {value[-1]['fluence']:.3g} per cm², {len(value)} lines"
            unit = self.values.get("irradiance_unit") if key == "reference_irradiance" else None
            shown = (
                quantity(value, unit or _UNITS.get(key, ""), 6)
                if isinstance(value, float)
                else str(value)
            )
            origin = origins.get(key)
            rows.append(
                [
                    plain_label(key.removesuffix("_pct")),
                    shown.strip()[:40],
                    origin.text[:40] if origin else "",
                    origin.place if origin else "",
                ]
            )
        return Table(title, ["", "value", "as printed", "where"], rows)


def class_table(readings: list[ModuleReading], title: str) -> Table:
    keys = ("pmp", "isc", "voc", "imp", "vmp")
    rows = [
        [
            f"{number}: {one.values['name'][:60]}",
            *(_number(one.values.get(key), KINDS[key]) for key in keys),
        ]
        for number, one in enumerate(readings, 1)
    ]
    return Table(title, ["", *map(str.title, keys)], rows)


def curve_table(curves: list[Curve]) -> Table:
    rows = [
        [
            c.name,
            str(len(c.voltage)),
            *map(_number, (c.isc, c.voltage[-1], c.irradiance, c.temperature), ("A", "V", "", "")),
        ]
        for c in curves
    ]
    return Table("Curves", ["", "points", "Isc", "up to", "W/m²", "cell °C"], rows)


def _number(value: object, unit: str) -> str:
    return quantity(value, unit, 5) if isinstance(value, float) else "-"
