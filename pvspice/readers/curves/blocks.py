"""Find the sweeps in an instrument's file: its columns, and what it says around them."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np

from pvspice.model.curve import MIN_POINTS
from pvspice.model.errors import InputError
from pvspice.model.numerics import Array
from pvspice.readers.text.grid import Grid
from pvspice.readers.text.numbers import is_number, split_quantity
from pvspice.readers.text.units import Unit, bare_words, parse_unit, split_label

_ROLE_OF_UNIT = {"V": "voltage", "A": "current", "A/cm2": "density"}
_SUMMARY = (
    r"(?<![a-z])([vuij] ?(oc|sc|mpp?)|ff|eff\w*)(?![a-z])|compliance|limit|step|start|stop|range"
)
_COLUMN_ROLES = (
    ("other", _SUMMARY + r"|power|^p$|time|index|param|descr|^n[or]?$|ambient|\bair\b|std|error"),
    ("temperature", r"temp|^t( ?(cell|mod\w*))?$"),
    ("irradiance", r"irradia|intensity|^g$|^poa$"),
    ("external_resistance", r"resistor|\br ?ext|external"),
    ("density", r"densit|dichte|(^| )j ?\d*$|^j "),
    ("voltage", r"volt|spannung|tensi|bias|potential|(^| )[vu] ?(\d*|meas|out|pv)$|^[vu] "),
    ("current", r"curr|strom|courant|corriente|\bamp|(^| )i ?(\d*|meas|out|pv)$|^i "),
    ("sweep", r"sweep|curve|scan|direction|trace|pixel"),
)
_FACTS = {
    "area": (r"\barea\b|fläche", "cm2"),
    "temperature": (r"^(?!.*(ambient|\bair\b|coef|room)).*(temp|^t ?(cell|mod\w*)?$)", "°C"),
    "irradiance": (r"irradian|intensity|einstrahlung|^g$", "W/m2"),
    "cells_in_series": (r"cells( in series)?$|^n ?s$|cell count", ""),
    "external_resistance": (r"(external|series) resistor|external resistance|\br ?ext", "ohm"),
    "compliance": (r"compliance|current limit", ""),
}


@dataclass(frozen=True)
class Column:
    index: int
    role: str
    title: str = ""
    unit: Unit | None = None


@dataclass
class Block:
    """The rows under one header, and the facts that were stated before or beside them."""

    columns: list[Column]
    facts: dict[str, list[tuple[float, Unit | None]]]
    decimal: str
    rows: list[list[str]] = field(default_factory=list)
    skipped: int = 0

    def having(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def texts(self, column: Column) -> list[str]:
        return [row[column.index] if column.index < len(row) else "" for row in self.rows]

    def numbers(self, column: Column) -> tuple[Array, Unit | None]:
        """The column's values, NaN where there is none, and the unit that they are in."""
        texts = self.texts(column)
        if self.decimal != ",":
            try:
                return np.array(texts, dtype=float), column.unit
            except ValueError:
                pass
        parsed = [split_quantity(text, self.decimal) or (np.nan, "") for text in texts]
        units = [parse_unit(suffix) if suffix else column.unit for _, suffix in parsed]
        common = next(filter(None, units), None)
        scales = [
            np.nan if suffix and not unit else unit.factor / common.factor if unit and common else 1
            for (_, suffix), unit in zip(parsed, units, strict=True)
        ]
        return np.array([value for value, _ in parsed]) * scales, common


def find_blocks(grid: Grid, chosen: tuple[int, int] | None) -> list[Block]:
    """``chosen`` gives the voltage and current columns, from 0, in place of their headers."""
    rows = [row for row in grid.rows() if row]
    counts = [_leading_numbers(row) for row in rows]
    starts = {}
    for index in range(1, len(rows)):
        if counts[index] and counts[index - 1] < 2:  # the first readings may be spoilt
            sound = next((at for at in range(index, len(rows))[:30] if counts[at] >= 2), None)
            if sound and (columns := _header(rows[max(index - 2, 0) : index], rows[sound])):
                starts[index] = columns
    if chosen or not starts:
        starts = _without_header(rows, counts, chosen, starts)
    blocks: list[Block] = []
    facts: dict[str, list[tuple[float, Unit | None]]] = {}
    block: Block | None = None
    voltages: list[int] = []
    used: list[int] = []
    for index, row in enumerate(rows):
        if index in starts:
            block = Block(starts[index], dict(facts), grid.decimal)
            blocks.append(block)
            voltages = [column.index for column in block.having("voltage")]
            used = [column.index for column in block.having("voltage", "current", "density")]
        if block and any(at < len(row) and _is_number(row[at]) for at in voltages):
            block.rows.append(row)
            if len(row) > max(used) + 1 and len(block.rows) < 100:
                _collect_facts(
                    ["" if at in used else cell for at, cell in enumerate(row)], block.facts
                )
        elif not _collect_facts(row, facts) and block and counts[index]:
            block.skipped += 1
    for block in blocks:  # a footer speaks for the blocks that said nothing
        block.facts = {**facts, **block.facts}
    return [block for block in blocks if len(block.rows) >= MIN_POINTS]


def _is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return is_number(cell)
    return True


def _leading_numbers(row: list[str]) -> int:
    return sum(map(_is_number, row[:8]))


def _header(above: list[list[str]], first: list[str]) -> list[Column]:
    """The columns, from a row of titles, a row of units, or one over the other."""
    titles, units = above[-1], []
    if (
        len(above) == 2
        and len(above[0]) > 1
        and all(not c or c[0] in "([" or parse_unit(c) for c in titles)
    ):
        titles, units = above
    if len(titles) < 2 or any(map(is_number, titles[:2])):
        return []
    columns = []
    for index, title in enumerate(titles + [""] * (len(units) - len(titles))):
        words, unit = split_label(title[:200])
        words = bare_words(words)
        own_row = units[index] if index < len(units) else ""
        unit = (
            parse_unit(own_row)
            or unit
            or (parse_unit(title) if title != "V" or "A" in titles else None)
        )
        role = next((role for role, pattern in _COLUMN_ROLES if re.search(pattern, words)), "")
        if unit and role in ("", "current", "density", "voltage", "sweep"):
            role = _ROLE_OF_UNIT.get(unit.kind, "other")
        numeric = index < len(first) and _is_number(first[index])
        columns.append(
            Column(index, role or ("" if numeric and not own_row else "other"), title, unit)
        )
    roles = {column.role for column in columns}
    if "voltage" not in roles:
        return []
    if not roles & {"current", "density"}:  # the other columns are named after their sweeps
        columns = [Column(c.index, c.role or "current", c.title, c.unit) for c in columns]
    return columns if {c.role for c in columns} & {"current", "density"} else []


def _without_header(
    rows: list[list[str]],
    counts: list[int],
    chosen: tuple[int, int] | None,
    headed: dict[int, list[Column]],
) -> dict[int, list[Column]]:
    wanted = chosen or (0, 1)
    fits = [max(wanted) < len(row) and all(_is_number(row[at]) for at in wanted) for row in rows]
    start = next(
        (i for i in range(len(rows) - MIN_POINTS + 1) if all(fits[i : i + MIN_POINTS])), None
    )
    if headed:
        start = min(headed)
    if start is None:
        return {}
    if not chosen and counts[start] > 2 and not _third_is_power(rows[start : start + 20]):
        raise InputError(
            f"There are {counts[start]} columns of numbers, and no header that says which is "
            "voltage and which is current. Give their numbers, as in --columns 1,2.",
            "columns",
        )
    known = {column.index: column for column in headed.get(start, ())}
    columns = []
    for at, role in zip(wanted, ("voltage", "current"), strict=True):
        titles = rows[start - 1] if start else []
        unit = (
            known[at].unit
            if at in known
            else split_label(titles[at])[1]
            if at < len(titles)
            else None
        )
        is_density = (at in known and known[at].role == "density") or (
            unit and unit.kind == "A/cm2"
        )
        columns.append(Column(at, "density" if is_density else role, f"column {at + 1}", unit))
    return {start: columns}


def _third_is_power(rows: list[list[str]]) -> bool:
    table = np.array(
        [
            [(split_quantity(cell) or (np.nan,))[0] for cell in row[:3]]
            for row in rows
            if len(row) == 3
        ]
    )
    return len(table) > 2 and bool(
        np.allclose(table[:, 0] * table[:, 1], table[:, 2], 0.02, 0.01 * abs(table[:, 2]).max())
    )


def _collect_facts(row: list[str], facts: dict[str, list[tuple[float, Unit | None]]]) -> bool:
    """Pick up "area: 0.16 cm2" and its like, with the value after the label or just before it."""
    found = False
    for index, cell in enumerate(row[:40]):
        if not cell or len(cell) > 200 or _is_number(cell):
            continue
        if re.search(r"mA ?/ ?cm", cell):
            facts["density_unit"] = [(1.0, parse_unit("mA/cm2"))]
        label, inline = [*re.split(r"[:=](?![^(]*\))", cell, maxsplit=1), ""][:2]
        words, unit = split_label(label)
        words = bare_words(words)
        for name, (pattern, kind) in _FACTS.items():
            if not re.search(pattern, words):
                continue
            after = row[index + 1 :]
            cells = (
                [inline]
                if split_quantity(inline)
                else after
                if after and split_quantity(after[0])
                else row[:index][-1:]
            )
            beside = parse_unit(after[1]) if len(after) > 1 else None
            values = [
                (q[0], parse_unit(q[1]) or unit or beside)
                for c in cells
                if (q := split_quantity(c))
            ]
            if values and all(not u or not kind or u.kind == kind for _, u in values):
                facts[name], found = values, True
    return found
