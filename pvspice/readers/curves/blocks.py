"""Find the sweeps in an instrument's file: its columns, and what it says around them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise, takewhile

import numpy as np

from pvspice.model.curve import MIN_POINTS
from pvspice.model.datasheet.missing_ratings import RATINGS
from pvspice.model.errors import InputError
from pvspice.model.physics.numerics import Array
from pvspice.readers.datasheets.labels import recognise
from pvspice.readers.text.grid import Grid
from pvspice.readers.text.numbers import split_quantity
from pvspice.readers.text.units import Unit, parse_unit

from .facts import Fact, Facts, facts_in, is_key_point
from .header_units import with_header
from .headers import (
    FLOWS,
    Column,
    column_doubt,
    header_columns,
    is_reading,
    numbered_columns,
    titles_over,
)
from .layouts import Numbered, upright_rows

_LEAST_SWEEP = 8
_HEADER_ROWS = 4
_NOTES_ROWS = 300
_LEAST_SHARE = 0.3  # of a file's rows that must be readings, where no header vouches for them


class UnknownColumnsError(InputError):
    """It has the ``rows`` of numbers and their ``titles``, so that the user can be asked.

    Unless it ``is_a_curve``, the table may be of anything.
    """

    def __init__(
        self, problem: str, rows: list[list[str]], titles: list[str], is_a_curve: bool = True
    ) -> None:
        super().__init__(problem, "columns")
        self.rows, self.titles, self.is_a_curve = rows, titles, is_a_curve


@dataclass
class Block:
    """The rows under one header, and the facts that were stated before or beside them.

    Unless ``is_headed``, it is a guess which column is the voltage. ``titles`` is how many columns
    a header that was understood names. ``skipped`` are the other rows with numbers.
    """

    columns: list[Column]
    facts: Facts
    decimal: str
    first_row: int
    is_headed: bool
    titles: int = 0
    rows: list[list[str]] = field(default_factory=list)
    row_numbers: list[int] = field(default_factory=list)
    skipped: list[Numbered] = field(default_factory=list)
    _by_role: dict[str, list[Column]] = field(default_factory=lambda: defaultdict(list))
    _numbers: dict[int, tuple[Array, Unit | None]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for column in self.columns:
            self._by_role[column.role].append(column)

    def having(self, role: str) -> list[Column]:
        return self._by_role[role]

    def texts(self, column: Column) -> list[str]:
        return _texts(self.rows, column.index)

    def numbers(self, column: Column) -> tuple[Array, Unit | None]:
        """The column's values, NaN where there is none, and the unit that they are in."""
        if column.index not in self._numbers:
            self._numbers[column.index] = numbers_in(
                self.rows, column.index, column.unit, self.decimal
            )
        return self._numbers[column.index]


def find_blocks(grid: Grid, chosen: tuple[int, int] | None) -> list[Block]:
    """``chosen`` gives the voltage and current columns, from 0, in place of their headers."""
    numbered = upright_rows(grid)
    rows = [row for _, row in numbered]
    counts = [sum(map(is_reading, row[:12])) for row in rows]
    starts = _headed_starts(rows, counts)
    is_headed = bool(chosen or starts)
    if chosen or not starts:
        starts = _unheaded_start(rows, chosen, starts, grid.name)
    blocks: list[Block] = []
    facts: Facts = {}
    fresh: Facts = {}  # stated since the last reading; these replace what was stated before
    voltages: list[int] = []
    used: set[int] = set()
    for index, (number, row) in enumerate(numbered):
        if index in starts:
            facts, fresh = facts | fresh, {}
            titles = 0 if chosen or not is_headed else starts[index][-1].index + 1
            header = list(takewhile(_is_of_words, rows[max(index - _HEADER_ROWS, 0) : index][::-1]))
            columns = with_header(starts[index], header, max(map(len, rows[index : index + 5])))
            blocks.append(Block(columns, dict(facts), grid.decimal, number, is_headed, titles))
            voltages = [column.index for column in blocks[-1].having("voltage")]
            used = {column.index for column in starts[index] if column.role in ("voltage", *FLOWS)}
        if blocks and grid.separator == "\t":
            row = _closed_up(row, blocks[-1])
        is_labelled = 0 in used and len(row[0]) > 3 and not is_reading(row[0])
        if any(at < len(row) and is_reading(row[at]) for at in voltages) and not is_labelled:
            blocks[-1].rows.append(row)
            blocks[-1].row_numbers.append(number)
            if len(row) > max(used) + 2 and len(blocks[-1].rows) < 100:
                beside = ["" if at in used else cell for at, cell in enumerate(row)]
                _add(blocks[-1].facts, facts_in(beside, [], number, grid.decimal))
            continue
        is_over_values = index + 1 < len(rows) and index + 1 not in starts
        found = list(facts_in(row, rows[index + 1] if is_over_values else [], number, grid.decimal))
        _add(fresh, found)
        if blocks and counts[index] and not found:
            blocks[-1].skipped.append((number, row))
    for block in blocks:  # a footer speaks for the blocks that said nothing
        block.facts = fresh | block.facts
    return [block for block in blocks if len(block.rows) >= MIN_POINTS]


def _is_of_words(row: list[str]) -> bool:
    """And no statement, such as "Isc (mA): 30"."""
    return not any(is_reading(cell) or re.search(r"[:=] *[-+.]?\d", cell) for cell in row[:50])


def _closed_up(row: list[str], block: Block) -> list[str]:
    """Tabs may be doubled to line a table up."""
    if all(row):
        return row
    width, filled = (
        len(block.rows[0]) if block.rows else block.titles,
        [cell for cell in row if cell],
    )
    return filled if len(filled) == width < len(row) else row


def _add(facts: Facts, found: Iterable[tuple[str, Fact]]) -> None:
    for key, fact in found:
        facts[key] = [*facts.get(key, ())[-8:], fact]


def stated_facts(grid: Grid) -> tuple[Facts, bool]:
    """Those of a sheet that has no sweep, and whether it states each for several."""
    rows = [(number, row) for number, row in enumerate(islice(grid.rows(), _NOTES_ROWS), 1) if row]
    facts: Facts = {}
    for (number, row), (_, below) in pairwise([*rows, (0, [])]):
        _add(facts, facts_in(row, below, number, grid.decimal))
    records = sum(len(row) > 3 and sum(map(is_reading, row[:12])) >= 3 for _, row in rows)
    return facts, records > 1 or any(one.numbers[1:] for own in facts.values() for one in own)


def has_headed_sweep(grid: Grid) -> bool:
    """Whether a long run of readings stands beside or under titles of voltage and current."""
    try:
        top = replace(grid, rows=lambda: islice(grid.rows(), _NOTES_ROWS))
        rows = [row for _, row in upright_rows(top)]
    except InputError:
        return False
    counts = [sum(map(is_reading, row[:12])) for row in rows]
    return any(
        sum(count >= 2 for count in counts[start : start + _LEAST_SWEEP]) == _LEAST_SWEEP
        and sum(is_key_point(column.title) for column in columns) < 2
        for start, columns in _headed_starts(rows, counts).items()
    )


def _headed_starts(rows: list[list[str]], counts: list[int]) -> dict[int, list[Column]]:
    starts = {}
    for index in range(1, len(rows)):
        if not counts[index] or counts[index - 1] >= 2:
            continue
        # The first readings may be spoilt, and a line such as LTspice's step may precede them.
        sound = next((at for at in range(index, len(rows))[:30] if counts[at] >= 2), None)
        for end in (index, index - 1) if len(rows[index - 1]) == 1 and index > 1 else (index,):
            if sound and (
                columns := header_columns(rows[max(end - 2, 0) : end], rows[sound : sound + 20])
            ):
                starts[index] = columns
                break
    return starts


def _unheaded_start(
    rows: list[list[str]],
    chosen: tuple[int, int] | None,
    headed: dict[int, list[Column]],
    name: str,
) -> dict[int, list[Column]]:
    wanted = chosen or (0, 1)
    fits = [max(wanted) < len(row) and all(is_reading(row[at]) for at in wanted) for row in rows]
    runs = (at for at in range(len(rows) - MIN_POINTS + 1) if all(fits[at : at + MIN_POINTS]))
    start = min(headed) if headed else next(runs, None)
    if start is None or not (chosen or sum(fits) > _LEAST_SHARE * len(rows)):
        if not chosen:
            _ask_of_later_columns(rows)
        return {}
    above = rows[start - 1] if start else []
    if not chosen and set(RATINGS) <= {label.field for cell in above if (label := recognise(cell))}:
        raise InputError(
            f"{name} is a table of key points, not a curve. Give it to `pvspice build` as the "
            "`source`, or beside a datasheet with `rows`.",
            "source",
        )
    above = titles_over(rows[max(start - 2, 0) : start], rows[start : start + 20])[0]
    if not chosen and (problem := column_doubt(above, rows[start : start + 20])):
        raise UnknownColumnsError(
            problem, [row for row, fit in zip(rows, fits, strict=True) if fit], above
        )
    return {at: numbered_columns(chosen, headed.get(at, []), above) for at in headed or [start]}


def _ask_of_later_columns(rows: list[list[str]]) -> None:
    """The first column may be empty, or hold the time of day."""
    numeric = [index for index, row in enumerate(rows) if sum(map(is_reading, row[:12])) >= 2]
    if len(numeric) >= max(_LEAST_SWEEP, _LEAST_SHARE * len(rows)):
        titles = rows[numeric[0] - 1] if numeric[0] else []
        problem = "No header names the voltage and current."
        raise UnknownColumnsError(problem, [rows[index] for index in numeric], titles, False)


def _texts(rows: Sequence[list[str]], index: int) -> list[str]:
    return [row[index] if index < len(row) else "" for row in rows]


def numbers_in(
    rows: Sequence[list[str]], index: int, stated: Unit | None, decimal: str
) -> tuple[Array, Unit | None]:
    texts = _texts(rows, index)
    if decimal != ",":
        try:
            return np.array(texts, dtype=float), stated
        except ValueError:
            pass
    parsed = [split_quantity(text, decimal) or (np.nan, "") for text in texts]
    units = [parse_unit(suffix) if suffix else stated for _, suffix in parsed]
    common = next(filter(None, units), None)
    values = np.array([value for value, _ in parsed])
    for index, ((_, suffix), unit) in enumerate(zip(parsed, units, strict=True)):
        if unit and common:
            values[index] *= unit.factor / common.factor
        elif suffix:
            values[index] = np.nan
    return values, common
