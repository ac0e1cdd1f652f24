"""Columns that show one module in several ways, and so are no power classes."""

from __future__ import annotations

import re
from dataclasses import replace

from pvspice.readers.text.figures import Figure, figures_in
from pvspice.readers.text.lines import Line
from pvspice.readers.text.units import unit_of_cell

from .points import ASIDE, RATED, STANDARD_LIGHTS, Table, size

_HEADING_LINES = 4
_FLUENCE = r"\d(?:[.,]\d+)? ?(?:e\+?|[x×] ?10\^?)1\d"
# How the ratings' column is headed, and how those beside it are.
_HEADINGS = (
    (r"typ(?:ical|isch)?|nom(?:inal)?", r"min(?:imum)?|max(?:imum)?"),
    (r"front(?: ?side)?", r"(?:back|rear)(?: ?side)?"),
    (r"stabili[sz]ed", r"initial"),
    (r"BOL", rf"EOL|{_FLUENCE}"),
    (r"STC", r"PTC"),
)


def read_columns(table: Table, decimal: str) -> None:
    """Set aside what is no rating, and give each column the light that heads it."""
    if len(table.points) < 2:
        return
    stacked = tuple(table.stacked_headings(3))
    for line in (*table.above[:_HEADING_LINES], *([Line(stacked, "")] if stacked else [])):
        if headings := _worded(line, len(table.points)) or _numbered(line, table, decimal):
            for point, (text, is_rating) in zip(table.points, headings, strict=True):
                point.says, point.heading = RATED if is_rating else ASIDE, text
            return


def _worded(line: Line, count: int) -> list[tuple[str, bool]]:
    for usual, other in _HEADINGS:
        word = rf"\b(?:{usual}|{other})\b\.?"
        for series in re.finditer(rf"(?i){word}(?:\s+{word})+", line.text):
            words = re.findall(rf"(?i){word}", series[0])
            found = [(text, bool(re.match(rf"(?i){usual}", text))) for text in words]
            if len(found) == count and len({is_rating for _, is_rating in found}) == 2:
                return found
    return []


def _numbered(line: Line, table: Table, decimal: str) -> list[tuple[str, bool]]:
    figures = [figure for figure in _with_units(line, decimal) if figure.unit]
    sizes = [size(figure) for figure in figures]
    kinds = {figure.kind for figure in figures}
    if len(figures) != len(table.points) or len(set(sizes)) < 2 or len(kinds) > 1:
        return []
    if kinds == {"lux"} or (kinds == {"W/m2"} and min(sizes) >= 1000):  # each is a rating
        for point, figure in zip(table.points, figures, strict=True):
            point.light = figure
        return [(f"{size(figure):g} {figure.kind}", True) for figure in figures]
    rated = {"W/m2": 1000, "°C": 25}.get(figures[0].kind)
    is_at_noct = figures[0].kind == "°C" and re.search(r"(?i)noct|nmot", line.text)
    if rated not in sizes or set(sizes) <= STANDARD_LIGHTS or is_at_noct:
        return []
    return [(figure.text, size(figure) == rated) for figure in figures]


def _with_units(line: Line, decimal: str) -> list[Figure]:
    """The unit may stand once, before the numbers."""
    figures = figures_in(line, decimal)
    if not figures or not line.cells[0].text[0].isalpha():
        return figures
    first = figures[0]
    texts = [
        *(cell.text for cell in line.cells[: first.cell]),
        line.cells[first.cell].text[: first.start],
    ]
    unit = next(filter(None, map(unit_of_cell, texts)), None)
    return [replace(figure, unit=figure.unit or unit) for figure in figures]
