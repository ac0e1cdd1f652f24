"""The numbers on a line, each with its unit and its position."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from pvspice.model.datasheet.origins import Box

from .lines import Cell, Line
from .numbers import split_quantity, without_tolerance
from .units import Unit, parse_unit

# Not part of a name, as in ZQ-400 or m2, and not next to a character that failed to decode.
_NUMBER = re.compile(
    r"(?<![\w.,\ufffd])(?<!\w[-+])(?:[-+] ?)?(?:\d+(?:[.,]\d+)*|(?<= )\.\d+|^\.\d+)"
    r"(?:[eE][-+]\d{1,2}| ?[x×] ?10\^?-\d)?(?![\d\ufffd]|\.(?:\s|$|\ufffd)|[.,]\d)"
)
_UNIT_ENDS = re.compile(r"(?<=\S)(?=[\s)\],;*/]|\.?$|\.\s)")
_LONGEST_UNIT = 18


@dataclass(frozen=True, eq=False)
class Figure:
    """``start`` and ``end`` are within the line's cell number ``cell``."""

    number: float
    unit: Unit | None
    line: Line
    cell: int
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.line.cells[self.cell].text[self.start : self.end]

    @property
    def box(self) -> Box:
        cell = self.line.cells[self.cell]
        return cell.box if self.line.is_row else cell.part(self.start, self.end)

    @property
    def kind(self) -> str:
        return self.unit.kind if self.unit else ""


def figures_in(line: Line, decimal: str = "") -> list[Figure]:
    """A number that runs straight into letters which are no unit is a word, and is left out."""
    return [
        Figure(number, unit, line, index, start, end)
        for index, cell in enumerate(line.cells)
        for number, unit, start, end in _in_cell(cell, line.is_row, decimal)
    ]


def _in_cell(
    cell: Cell, is_whole: bool, decimal: str
) -> Iterator[tuple[float, Unit | None, int, int]]:
    text = without_tolerance(cell.text)
    whole = split_quantity(text, decimal) if is_whole else None
    if whole and (not whole[1] or parse_unit(whole[1])):
        yield whole[0], parse_unit(whole[1]), 0, len(text)
        return
    position = 0
    while match := _NUMBER.search(text, position):
        unit, length = _leading_unit(text[match.end() : match.end() + 2 * _LONGEST_UNIT])
        position = match.end() + length
        number = split_quantity(match[0], decimal)
        if number and (unit or not re.match(r"-?[A-Za-zÀ-ÿμ_]", text[position:])):
            yield number[0], unit, match.start(), position


def _leading_unit(tail: str) -> tuple[Unit | None, int]:
    if re.match(r"[\s)]*(?:[-+\d(]|$)", tail):
        return None, 0
    for end in reversed([match.start() for match in _UNIT_ENDS.finditer(tail)]):
        spelling = tail[:end].strip(" )")
        is_short = len(spelling) <= _LONGEST_UNIT and not re.search(r"[(\[]|\bin\b", spelling)
        if is_short and (unit := parse_unit(spelling)):
            return unit, end
    return None, 0
