"""Sweeps that do not run down columns, rewritten so that they do."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pvspice.model.errors import InputError
from pvspice.readers.text.grid import Grid, packed_numbers
from pvspice.readers.text.numbers import is_number, split_quantity

Numbered = tuple[int, list[str]]  # a row's number in the file, and its cells
_OPENING = re.compile(r"(?:(\w+).*?)?[\[({] *([-+]?[\d.]+(?:[eE][-+]?\d+)?)")
_LONG = 8  # numbers in a row that may be a sweep


def upright_rows(grid: Grid) -> list[Numbered]:
    rows = [(number, row) for number, row in enumerate(grid.rows(), 1) if row]
    if any(len(cell) > 20 and packed_numbers(cell) for _, row in rows[:50] for cell in row):
        return [(number, line) for number, row in rows for line in _unpacked(row)]
    rows = [(number, _unbracketed(row)) for number, row in rows]
    return _turned(rows, grid) if _runs_along_rows(rows, grid.decimal) else rows


def _unbracketed(row: list[str]) -> list[str]:
    """The first and the last number of a list stand next to its brackets."""
    if len(row) <= _LONG or not (opening := _OPENING.fullmatch(row[0][-200:])):
        return row
    return list(filter(None, [*opening.groups(), *row[1:-1], row[-1].rstrip("])};' ")]))


def _unpacked(row: list[str]) -> Iterator[list[str]]:
    """A row whose cells hold lists becomes one row for each of their items."""
    lists = [packed_numbers(cell) for cell in row]
    for index in range(max(1, *map(len, lists))):
        yield [
            "".join(items[index : index + 1]) if items else cell
            for cell, items in zip(row, lists, strict=True)
        ]


def _is_long(row: list[str]) -> bool:
    return len(row) > _LONG and all(map(is_number, row[1 : _LONG + 1]))


def _runs_along_rows(rows: list[Numbered], decimal: str) -> bool:
    """Some row rises or falls steadily like a voltage, and the first column does not."""
    long = [row for _, row in rows[:200] if _is_long(row)]
    if len(long) < 2 or len({row[0] for row in long if is_number(row[0])}) >= 5:
        return False
    for row in long[:4]:
        steps = np.diff([(split_quantity(cell, decimal) or (np.nan,))[0] for cell in row[1:]])
        if (steps > 0).all() or (steps < 0).all():
            return len(long) < len(row) or not is_number(row[0])
    return False


def _turned(rows: list[Numbered], grid: Grid) -> list[Numbered]:
    turned: list[Numbered] = []
    group: list[Numbered] = []
    for (number, row), (_, following) in pairwise([*rows, (0, [])]):
        if not _is_long(row):
            if is_number(row[0]):
                raise InputError(
                    f"{grid.name} has its sweeps along rows, among numbers with no label (row "
                    f'{number}). Start the rows of voltage and current with "V" and "I", and '
                    "label or remove the others.",
                    "source",
                )
            turned.append((number, row))
            continue
        group.append((number, row))
        is_pair = len(group) == 2 and is_number(row[0])
        if is_pair or not _is_long(following) or following[0] == group[0][1][0] != row[0]:
            columns = zip(*(cells for _, cells in group), strict=False)
            turned += [(group[0][0], list(cells)) for cells in columns]
            group = []
    return turned
