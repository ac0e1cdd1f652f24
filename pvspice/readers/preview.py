"""What a file shows, for a user who picks its values or its columns by hand."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice

from pvspice.model.datasheet.origins import Box

from .curves.headers import is_reading
from .datasheets.printed.number_sequences import runs_in
from .text.figures import Figure, figures_in
from .text.grid import grids
from .text.lines import Line
from .text.numbers import decimal_mark
from .text.pdf import pdf_pages
from .text.upload import Upload

_SEARCHED_ROWS, _RUN, _ABOVE, _MOST_COLUMNS = 300, 5, 2, 16


@dataclass(frozen=True)
class Number:
    """``value`` is as a user would type it, with the unit that it or its label has."""

    value: str
    box: Box


def numbers_by_page(upload: Upload) -> list[list[Number]]:
    """Of a PDF's text."""
    return [_numbers(lines) for lines in pdf_pages(upload)]


def first_rows(upload: Upload) -> list[list[str]]:
    """The start of the first table of numbers, with the rows over it; none if there is none."""
    for grid in grids(upload):
        rows = [row[:_MOST_COLUMNS] for row in islice(filter(any, grid.rows()), _SEARCHED_ROWS)]
        is_data = [sum(map(is_reading, row)) > 1 for row in rows]
        for start in range(len(rows) - _RUN):
            if all(is_data[start : start + _RUN]):
                shown = rows[max(start - _ABOVE, 0) : start + _RUN]
                return [[cell[:40] for cell in row] for row in shown]
    return []


def _numbers(lines: list[Line]) -> list[Number]:
    decimal = decimal_mark(word for line in lines for word in line.text.split())
    plain = (figure for line in lines for figure in figures_in(line, decimal))
    labelled = (figure for run in runs_in(lines, decimal) for figure in run.figures)
    by_place = {figure.box: figure for figure in (*plain, *labelled)}
    return [Number(_typed(figure), box) for box, figure in by_place.items()]


def _typed(figure: Figure) -> str:
    if figure.unit is None:
        return f"{figure.number:.10g}"
    return f"{figure.unit.convert(figure.number):.10g} {figure.kind}"
