"""A unit that stands anywhere in a table's header belongs to its column."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from pvspice.readers.text.units import Unit, parse_unit, unit_of_cell

from .headers import Column

_KINDS = {
    "voltage": ("V",),
    "current": ("A", "A/cm2"),
    "density": ("A/cm2",),
    "load": ("ohm",),
    "temperature": ("°C",),
    "irradiance": ("W/m2",),
}
_PREFIXED = re.compile(r"(?<![A-Za-z\d])(?<!\d )[mμµunk][AV](?: ?/ ?c?m\^?[2²])?(?![A-Za-z])")


def with_header(columns: Sequence[Column], header: Sequence[list[str]], width: int) -> list[Column]:
    """``header`` are the rows of words over a table of ``width`` columns, the nearest first."""
    aligned = [row for row in header if 1 < len(row) <= width + 1]
    return [_with_unit(_with_banner(one, aligned), aligned, header) for one in columns]


def _with_unit(column: Column, aligned: Sequence[list[str]], header: Sequence[list[str]]) -> Column:
    kinds = _KINDS.get(column.role, ())
    cells = [row[column.index] for row in aligned if column.index < len(row)]
    own = {unit: cell for cell in cells if (unit := _unit_of(cell)) and unit.kind in kinds}
    if not column.unit and len(own) == 1:
        return replace(column, unit=next(iter(own)))
    is_certain = bool(column.unit) or len(own) > 1
    if not is_certain:  # one that stands over no column may be of any
        words = _PREFIXED.findall(" ".join(cell for row in header for cell in row))
        own = {unit: word for word in words if (unit := parse_unit(word)) and unit.kind in kinds}
    rivals = (cell for unit, cell in own.items() if unit != column.unit)
    return replace(column, rival_unit=next(rivals, ""))


def _unit_of(cell: str) -> Unit | None:
    """A bare V, C, F or K is as often a name."""
    return None if cell in ("V", "C", "F", "K") else unit_of_cell(cell[:200])


def _with_banner(column: Column, aligned: Sequence[list[str]]) -> Column:
    """A name that is merged over several columns stands in the first of them."""
    for row in (row for row in aligned if column.title not in row):
        names = [cell for cell in row[: column.index + 1] if cell]
        if names and not parse_unit(names[-1]):
            return replace(column, banner=names[-1][:60])
    return column
