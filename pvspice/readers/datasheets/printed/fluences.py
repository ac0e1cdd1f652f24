"""A space cell's tables by fluence: remaining factors, and temperature coefficients.

The fluences may head the columns or start the rows. Only electrons of 1 MeV are read.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pvspice.model.datasheet.coefficients import COEFFICIENT_OF, COEFFICIENTS
from pvspice.model.errors import InputError
from pvspice.readers.datasheets.values import converted
from pvspice.readers.text.lines import Cell, Line
from pvspice.readers.text.numbers import split_quantity
from pvspice.readers.text.units import parse_unit

from .reading import Reading

_FLUENCE = re.compile(r"(?i)(?:(\d(?:[.,]\d+)?) ?(?:e\+?|[x×*·] ?10\^?)|10\^)(1[0-7])\W*")
_NEW = re.compile(r"(?i)BOL\W*")
_SYMBOLS = {
    "isc": r"[ij] ?sc|short.circuit",
    "voc": r"v ?oc|open.circuit",
    "imp": r"(?<![a-z])d?[ij] ?(mp|pm|m\b|max)|current at max|power current",
    "vmp": r"(?<![a-z])d?v ?(mp|pm|m\b|max)|voltage at max|power voltage",
    "pmp": r"(?<![a-z])d?p ?(mp|m\b|max)|effici|\bpower\b",
}
_PER_KELVIN = re.compile(r"(?i)/ ?([°º] ?C|K\b|[∆Δd]T)")
_OTHER_PARTICLES = re.compile(r"(?i)proton|\bp ?/ ?cm|keV|(?<![\d.])(?!1(\.0)? ?MeV)[\d.]+ ?MeV")
_TITLE_LINES, _MOST_ROWS = 3, 12


@dataclass(frozen=True)
class Series:
    """One quantity by fluence, where 0 is the new cell. ``cell`` holds its first number."""

    label: str
    values: dict[float, float]
    line: Line
    cell: Cell

    @property
    def key(self) -> str | None:
        quantity = next((q for q, s in _SYMBOLS.items() if re.search(f"(?i){s}", self.label)), None)
        return COEFFICIENT_OF[quantity] if quantity and _PER_KELVIN.search(self.label) else quantity


def series_in(lines: Sequence[Line]) -> list[Series]:
    found: list[Series] = []
    in_rows: list[int] = []
    for at, line in enumerate(lines):
        heads = {cell: f for cell in line.cells if (f := _fluence(cell.text)) is not None}
        if len(heads) > 1 and not _is_foreign(lines[max(at - 2, 0) : at + 1]):
            found += _under_heads(heads, lines[at + 1 : at + _MOST_ROWS])
        elif len(heads) == 1:
            in_rows.append(at)
    for at in (at for at in in_rows if at - 1 not in in_rows):
        end = next(stop for stop in range(at, len(lines) + 1) if stop not in in_rows)
        found += _beside_heads(lines[max(at - _TITLE_LINES, 0) : at], lines[at:end])
    return [one for one in found if one.key and max(one.values) > 0]


def put_fluences(reading: Reading, found: Sequence[Series]) -> None:
    """A coefficient is put as a multiple of the new cell's, which needs no unit."""
    table: dict[float, dict[str, float]] = {}
    keys = {one.key for one in found}
    for one in found:
        key, new = one.key or "", one.values.get(0.0)
        if key == "gamma_pmp_pct" and {"alpha_imp_pct", "beta_vmp_pct"} <= keys:
            continue  # those two say it, and over a wider range
        shares = {fluence: value / (new or 1.0) for fluence, value in one.values.items() if fluence}
        if key in COEFFICIENTS:
            is_sound = bool(new) and _has_coefficient(reading, key, one)
        else:
            is_sound = all(0.3 < share < 1.03 for share in shares.values())
        for fluence, share in shares.items() if is_sound else ():
            table.setdefault(fluence, {}).setdefault(key, share)
    if table:
        lines = [{"fluence": fluence, **table[fluence]} for fluence in sorted(table)]
        reading.put_value("radiation_multiples", lines, found[0].line, found[0].cell, "radiation")


def _has_coefficient(reading: Reading, key: str, series: Series) -> bool:
    if key in reading.entry.values:
        return True
    units = (parse_unit(text) for text in re.findall(r"[(\[]([^)\]]+)[)\]]", series.label))
    try:
        value = converted(key, series.values[0.0], next(filter(None, units), None))
    except InputError:
        return False
    reading.put_value(key, value, series.line, series.cell)
    return True


def _under_heads(heads: dict[Cell, float], below: Sequence[Line]) -> Iterator[Series]:
    left = min(head.box.left for head in heads)
    for line in below:
        if sum(_fluence(cell.text) is not None for cell in line.cells) > 1:
            return
        numbers = [cell for cell in line.cells if _number(cell) is not None]
        own = {
            fluence: cell for head, fluence in heads.items() if (cell := _aligned(head, numbers))
        }
        if len(set(own.values())) == len(heads):
            label = " ".join(
                cell.text for cell in line.cells if cell.box.x < left and cell not in own.values()
            )
            yield _series(label, own, line)


def _beside_heads(titles: Sequence[Line], rows: Sequence[Line]) -> Iterator[Series]:
    titles = [line for line in titles if not any(_fluence(cell.text) for cell in line.cells)]
    rows = [] if _is_foreign(titles) else [row for row in rows if not _is_foreign([row])]
    columns: dict[float, list[Cell]] = {}
    for row in rows:
        at, fluence = next(
            (k, f) for k, c in enumerate(row.cells) if (f := _fluence(c.text)) is not None
        )
        columns[fluence] = [cell for cell in row.cells[at + 1 :] if _number(cell) is not None]
    for first in next(iter(columns.values()), []):
        own = {
            fluence: cell for fluence, cells in columns.items() if (cell := _aligned(first, cells))
        }
        above = (_aligned(first, line.cells) for line in titles)
        if len(own) == len(columns):
            yield _series(
                " ".join(cell.text for cell in above if cell and len(cell.text) < 24), own, rows[0]
            )


def _series(label: str, cells: dict[float, Cell], line: Line) -> Series:
    values = {fluence: _number(cell) or 0.0 for fluence, cell in cells.items()}
    return Series(label, values, line, next(iter(cells.values())))


def _aligned(head: Cell, cells: Sequence[Cell]) -> Cell | None:
    best = max(cells, key=lambda cell: cell.box.overlap(head.box), default=None)
    return best if best and best.box.overlap(head.box) > 0 else None


def _is_foreign(lines: Sequence[Line]) -> bool:
    return any(_OTHER_PARTICLES.search(line.text) for line in lines)


def _fluence(text: str) -> float | None:
    if found := _FLUENCE.fullmatch(text):
        return float(f"{(found[1] or '1').replace(',', '.')}e{found[2]}")
    return 0.0 if _NEW.fullmatch(text) else None


def _number(cell: Cell) -> float | None:
    found = split_quantity(cell.text) if _fluence(cell.text) is None else None
    return found[0] if found and not found[1] else None
