"""One module's values as a file gives them, and their conversion to a datasheet."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pvspice.model.datasheet.coefficients import (
    COEFFICIENTS,
    Absolute,
    Density,
    resolve_coefficients,
)
from pvspice.model.datasheet.missing_ratings import RATINGS, fill_ratings
from pvspice.model.datasheet.origins import Origin
from pvspice.model.datasheet.ratings import (
    LOW_IRRADIANCE,
    NOCT_IRRADIANCE,
    SPREAD_RANGES,
    Datasheet,
    Row,
)
from pvspice.model.errors import AmbiguityError, InputError
from pvspice.model.notes import Kind, Note
from pvspice.model.physics.diode import QUANTITIES
from pvspice.model.physics.irradiance import LUX, Light
from pvspice.readers.text.limits import MAX_EXTRA_ROWS

from .labels import LOW_SUFFIX, NOCT_SUFFIX, Label
from .values import Illuminance, as_typed, read_value

REQUIRED = RATINGS
_OF_THE_SPREAD = ("bifacial", *SPREAD_RANGES)
# A model is sound without these, so a table's odd cell costs only that cell.
_DISPENSABLE = (
    "noct",
    "cells_in_series",
    "cells_in_parallel",
    "bypass_diodes",
    "relative_efficiency_200_pct",
    *_OF_THE_SPREAD,
)
_ROW_KEYS = frozenset(key + end for key in QUANTITIES for end in (NOCT_SUFFIX, LOW_SUFFIX))
_MOST_AMPS_PER_CM2 = 0.06  # at 1000 W/m²; silicon's limit is 0.044


@dataclass
class Entry:
    """``place`` says where in the file it is. A value that could not be read is its error.

    ``locate`` finds the origins on demand, since a long table seldom needs them. In a
    ``forgiving`` entry an odd optional value is left out, with a warning. That goes for its
    coefficients and rows too if it ``is_printed``, since the user cannot correct such a file.
    """

    place: str
    values: dict[str, Any] = field(default_factory=dict)
    locate: Callable[[], Iterable[Origin]] = tuple
    forgiving: bool = False
    is_printed: bool = False

    @property
    def name(self) -> str:
        return str(self.values.get("name", "module"))

    @property
    def origins(self) -> tuple[Origin, ...]:
        return tuple(self.locate())

    def remark(self, text: str, kind: Kind = Kind.READ, subject: str = "") -> None:
        self.values["notes"] = (*self.values.get("notes", ()), Note(text, kind, subject))

    def put(self, label: Label, cell: object, decimal: str = "") -> None:
        """Store a cell. A fault is raised only later, since a flag may still replace the value."""
        key = label.field
        try:
            value = read_value(label, cell, decimal)
        except InputError as error:
            is_wordy = key not in REQUIRED and not re.search(r"\d", str(cell))
            if self.forgiving and (key in _DISPENSABLE or is_wordy):
                self.remark(f'{key} is "{cell!s:.40}", and was left out.', Kind.UNUSUAL, key)
                return
            value = error
        if value is not None and self.values.setdefault(key, value) is not value:
            self._second_candidate(key, value)

    def datasheet(self, overrides: Mapping[str, Any] | None = None) -> Datasheet:
        """``overrides`` are typed values; they replace the file's own."""
        try:
            return _datasheet({**self.values, **overrides} if overrides else dict(self.values))
        except InputError as error:
            if error.field in (overrides or ()):
                raise
            if rest := self.without_the_cause(error, overrides or {}):
                return rest.datasheet(overrides)
            raise self.quoted(error) from None

    def without(self, keys: Collection[str]) -> Entry:
        """Some values are left out. One of the NOCT row may stand among the ``rows``."""
        values = {key: value for key, value in self.values.items() if key not in keys}
        of_the_row: dict[str, Any] = {q: None for q in QUANTITIES if q + NOCT_SUFFIX in keys}
        rows = list(values.get("rows", ()))
        if of_the_row and (own := _row_at(rows, NOCT_IRRADIANCE, None)):
            rows.remove(own)
            left = own.stated().keys() - of_the_row.keys()
            values["rows"] = (replace(own, **of_the_row), *rows) if left else tuple(rows)
        origins = [origin for origin in self.origins if origin.field not in keys]
        return replace(self, values=values, locate=origins.copy)

    def without_the_cause(self, error: InputError, overrides: Mapping[str, Any]) -> Entry | None:
        """A forgiving entry is never refused over an optional value of its own."""
        key = error.field or ""
        needs = {"area": "cm2", "cells_in_series": "cell"}.get(key)
        causes = {k for k, v in self.values.items() if isinstance(v, Absolute) and v.per == needs}
        if not causes or any(isinstance(self.values.get(one), Density) for one in REQUIRED):
            optional = {*_DISPENSABLE, *((*COEFFICIENTS, "rows") if self.is_printed else ())}
            causes = {key} & optional
            causes |= _ROW_KEYS if "rows" in causes else set()
        causes &= self.values.keys() - overrides.keys()
        if not (self.forgiving and causes):
            return None
        rest = self.without(causes)
        kind = Kind.UNUSUAL if causes <= {*_DISPENSABLE, "alpha_isc_pct"} else Kind.CAVEAT
        rest.remark(
            f"{error.message} It was left out.", kind, key if key == "rows" else min(causes)
        )
        return rest

    def quoted(self, error: InputError) -> InputError:
        """The error, with the text that it is about, and the values that could be read."""
        keys = _ROW_KEYS if error.field == "rows" else (error.field,)
        texts = [str(origin) for origin in self.origins if origin.field in keys][:2]
        if texts and not isinstance(error, AmbiguityError):
            quoted = f"{error.message} [{'; '.join(texts)}]"
            error = type(error)(quoted, error.field, error.choices)
        error.found = self.found()
        return error

    def found(self) -> dict[str, float | str]:
        """Each value that could be read, as a user would type it."""
        typed = {k: as_typed(k, v) for k, v in self.values.items() if k not in _OF_THE_SPREAD}
        return {key: value for key, value in typed.items() if value is not None}

    def row(self, fit: bool = True) -> Row:
        """The same values as one line of a performance matrix."""
        for key, value in self.values.items():
            if isinstance(value, InputError):
                raise InputError(f"{self.place}: {value.message}", key)
        if "reference_irradiance" not in self.values:
            raise InputError(f"{self.place} has no irradiance; add it, in W/m².", "rows")
        light = self.values["reference_irradiance"]
        return Row(
            Light(light.lux, LUX) if isinstance(light, Illuminance) else light,
            self.values.get("reference_temperature"),
            **{q: self.values[q] for q in QUANTITIES if q in self.values},
            fit=fit,
        )

    def _second_candidate(self, key: str, value: object) -> None:
        if self.values[key] == value or key in ("name", "technology"):
            return
        if key in (*REQUIRED, *COEFFICIENTS):
            advice = (
                "Remove one, or mark the second set as NOCT." if key in REQUIRED else "Remove one."
            )
            self.values[key] = InputError(
                f"{key} is given twice, with different values. {advice}", key
            )
        else:
            self.remark(f"{key} is given twice; the first was used.", Kind.UNUSUAL, key)


def _datasheet(values: dict[str, Any]) -> Datasheet:
    notes: list[Note] = []
    kinds = set(map(type, values.values()))
    for value in values.values():
        if isinstance(value, InputError):
            raise value
    if isinstance(light := values.get("reference_irradiance"), Illuminance):
        values.update(reference_irradiance=light.lux, irradiance_unit=LUX)
    if Density in kinds or "area" in values:
        notes += _apply_area(values)
    estimate = values.pop("estimate", False)
    if not all(map(values.__contains__, REQUIRED)):
        notes += fill_ratings(values, estimate)
    if Absolute in kinds:
        values["absolute"] = [key for key in COEFFICIENTS if isinstance(values.get(key), Absolute)]
    resolve_coefficients(values, values)
    if (multiples := values.pop("radiation_multiples", None)) and "radiation" not in values:
        values["radiation"] = [_with_coefficients(line, values) for line in multiples]
    values.pop("area", None)
    if not _ROW_KEYS.isdisjoint(values):
        _gather_rows(values)
    if len(values.get("rows", ())) > MAX_EXTRA_ROWS:
        raise InputError(f"rows has more than the limit of {MAX_EXTRA_ROWS} entries.", "rows")
    if notes:
        values["notes"] = (*values.get("notes", ()), *notes)
    return Datasheet(**values)


def _with_coefficients(line: dict[str, float], values: dict[str, Any]) -> dict[str, float]:
    """A printed table's coefficients are multiples of the new cell's."""
    return {
        key: value * values[key] if key in COEFFICIENTS else value
        for key, value in line.items()
        if key not in COEFFICIENTS or values.get(key)
    }


def _apply_area(values: dict[str, Any]) -> list[Note]:
    densities = {key: value for key, value in values.items() if isinstance(value, Density)}
    if not densities:
        if any(isinstance(value, Absolute) and value.per == "cm2" for value in values.values()):
            return []
        text = "The area is not used: no current is a density. For one, write as in 17mA/cm2."
        return [Note(text, Kind.UNUSUAL, "area")]
    if not values.get("area", 0) > 0:
        raise InputError(f"{min(densities)} is a density; give `area`, one cell's, in cm².", "area")
    suns = 1.0 if values.get("irradiance_unit") else values.get("reference_irradiance", 1e3) / 1e3
    for key, density in densities.items():
        if density.per_cm2 > _MOST_AMPS_PER_CM2 * max(suns, 1.0):
            message = f"{key} is {1e3 * density.per_cm2:g} mA/cm², more than any cell gives."
            raise InputError(f"{message} Check its unit.", key)
        values[key] = density.per_cm2 * values["area"]
    return [Note(f"Current densities were multiplied by {values['area']:g} cm² (`area`).")]


def _gather_rows(values: dict[str, Any]) -> None:
    """Keys such as ``isc_noct`` become rows, or correct the row that is there."""
    conditions = {
        NOCT_SUFFIX: (NOCT_IRRADIANCE, None),
        LOW_SUFFIX: (LOW_IRRADIANCE, values.get("reference_temperature", 25.0)),
    }
    rows, others = [], list(values.get("rows", ()))
    for suffix, condition in conditions.items():
        if stated := {q: values.pop(q + suffix) for q in QUANTITIES if q + suffix in values}:
            if own := _row_at(others, *condition):
                others.remove(own)
            rows.append(replace(own, **stated) if own else Row(*condition, **stated))
    values["rows"] = (*rows, *others)


def _row_at(rows: Iterable[Any], irradiance: float, temperature: float | None) -> Row | None:
    wanted = (irradiance, temperature, True)
    known = (row for row in rows if isinstance(row, Row))
    return next((r for r in known if (r.irradiance, r.temperature, r.fit) == wanted), None)
