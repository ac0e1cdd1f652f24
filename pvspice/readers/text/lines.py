"""Text with a position: the one form that pasted text, tables, PDFs and pictures all take."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pvspice.model.datasheet.origins import Box

from .limits import MAX_CELL_CHARACTERS
from .numbers import tidy

_CHARACTER_WIDTH = 0.5  # of a line's height, in plain text
_COLUMN_WIDTH = 10.0
_TOUCHING = re.compile(r"(?<=\d) ?(m?[AVW]|Wp)(?=\d[\d.,]* ?\1)")  # as in "10.52 A10.61 A"
_PHRASE = re.compile(r"\S+(?: \S+)*")


@dataclass(frozen=True)
class Cell:
    """Words that stand together, apart from the rest of their line."""

    text: str
    box: Box

    def part(self, start: int, end: int) -> Box:
        step = (self.box.right - self.box.left) / len(self.text)
        left = self.box.left
        return self.box._replace(left=left + start * step, right=left + end * step)


@dataclass(frozen=True, eq=False)
class Line:
    """``is_row`` means that separators, and not gaps, part the cells. ``page`` is 0 in text."""

    cells: tuple[Cell, ...]
    place: str
    page: int = 0
    is_row: bool = False

    @property
    def text(self) -> str:
        return "  ".join(cell.text for cell in self.cells)


def text_lines(text: Iterable[str], name: str) -> list[Line]:
    lines: list[Line] = []
    for number, raw in enumerate(text, 1):
        spaced = re.sub(r"[^\S\t]", " ", raw[:MAX_CELL_CHARACTERS]).replace("\t", " \t")
        y, found = len(lines), _PHRASE.finditer(spaced.expandtabs(8))
        spans = [(m[0], m.start() * _CHARACTER_WIDTH, m.end() * _CHARACTER_WIDTH) for m in found]
        if cells := _cells((words, Box(left, y, right, y + 1)) for words, left, right in spans):
            lines.append(Line(cells, f"{name}, line {number}"))
    return lines


def row_lines(rows: Iterable[Sequence[str]], name: str) -> list[Line]:
    lines: list[Line] = []
    for number, row in enumerate(rows, 1):
        y = len(lines)
        boxes = (
            Box(k * _COLUMN_WIDTH, y, (k + 0.9) * _COLUMN_WIDTH, y + 1) for k in range(len(row))
        )
        if cells := _cells(zip(row, boxes, strict=True)):
            lines.append(Line(cells, f"{name}, row {number}", is_row=True))
    return lines


def page_lines(
    pieces: Iterable[tuple[str, Box]], name: str, page: int, whole_words: bool = False
) -> list[Line]:
    """Join scattered pieces of text: each continues the line that it best lines up with.

    Pieces that are ``whole_words`` stay apart even where their boxes touch.
    """
    rows: list[list[Cell]] = []
    for cell in sorted(_cells(pieces), key=lambda cell: cell.box.left):
        costs = [_misfit(row[-1].box, cell.box) for row in rows]
        if not costs or min(costs) > 1:
            rows.append([cell])
            continue
        row = rows[costs.index(min(costs))]
        last = row[-1]
        if cell.box.left - last.box.right < 0.25 * cell.box.height:
            is_apart = whole_words or cell.box.left - last.box.right > 0.12 * cell.box.height
            space = " " if is_apart else ""
            row[-1] = Cell(_spaced(last.text + space + cell.text), last.box.joined(cell.box))
        else:
            row.append(cell)
    rows.sort(key=lambda row: row[-1].box.y)
    return [Line(tuple(row), f"{name}, page {page}", page) for row in rows]


def _misfit(before: Box, after: Box) -> float:
    """Up to 1 if ``after`` can follow ``before`` on a line."""
    size = max(before.height, after.height)
    gap, step = (after.left - before.right) / size, abs(after.y - before.y) / size
    if gap < -1.3 or step > 0.5 or size > 2.5 * min(before.height, after.height):
        return 2.0
    return step + min(gap, 100) / 200


def _spaced(text: str) -> str:
    return " ".join(_TOUCHING.sub(r"\g<0> ", tidy(text)).split())


def _cells(pieces: Iterable[tuple[str, Box]]) -> tuple[Cell, ...]:
    tidied = ((_spaced(text[:MAX_CELL_CHARACTERS]), box) for text, box in pieces)
    return tuple(Cell(text, box) for text, box in tidied if text)
