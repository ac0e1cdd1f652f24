"""Tables with a line for each class, under headings that may be stacked over several lines."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from pvspice.model.physics.diode import QUANTITIES, UNITS
from pvspice.readers.datasheets.labels import Label, recognise
from pvspice.readers.text.figures import Figure
from pvspice.readers.text.lines import Line

from .number_sequences import Run
from .points import GAIN, Point, Table, condition_of, size, suits

_HEADING_LINES = 7


def headed_tables(runs: Sequence[Run], lines: Sequence[Line]) -> list[Table]:
    tables: list[Table] = []
    for run in runs:
        if run.quantity or len(run.figures) < 4:
            continue
        figures: Sequence[Figure] = run.figures
        while len(figures) >= 4 and (point := _add_point(tables, figures, lines)):
            # The same module may follow at another condition.
            last = max((figure.cell, figure.start) for figure in point.figures.values())
            figures = [figure for figure in figures if (figure.cell, figure.start) > last]
    return tables


def _add_point(
    tables: list[Table], figures: Sequence[Figure], lines: Sequence[Line]
) -> Point | None:
    """To the table that these figures continue, or else to a new one."""
    above = [table for table in tables if _goes_on(table, figures)]
    table = min(above[::-1], key=lambda t: abs(t.box.left - figures[0].box.left), default=None)
    point = by_units(figures) or (by_units(figures[:5]) if len(figures) >= 10 else None)
    point = point or _like(table, figures) or _by_headings(figures, lines)
    if point := point or _straight_below(table, figures):
        span = figures[0].box.joined(point.box)
        point.name, point.says = _beside(figures[0])
        if table is None:
            tables.append(table := Table([], span, figures[0].line))
        table.points.append(point)
        table.box = table.box.joined(span)
    return point


def _goes_on(table: Table, figures: Sequence[Figure]) -> bool:
    box = figures[0].box.joined(figures[-1].box)
    is_next = 0 < box.y - table.points[-1].box.y < 4.5 * box.height
    return figures[0].line.page == table.line.page and is_next and box.overlap(table.box) > 0.7


def by_units(figures: Sequence[Figure]) -> Point | None:
    """Of two currents the larger is Isc, and of two voltages Voc."""
    amps, volts, watts = (
        sorted((figure for figure in figures if figure.kind == kind), key=size) for kind in "AVW"
    )
    if len(amps) != 2 or len(volts) != 2 or len(watts) > 1:
        return None
    keys = ("imp", "isc", "vmp", "voc", "pmp")
    point = Point(dict(zip(keys, (*amps, *volts, *watts), strict=False)))
    return point if point.is_sound else None


def _like(table: Table | None, figures: Sequence[Figure]) -> Point | None:
    """The same columns as in the line above."""
    if table is None:
        return None
    above = sorted(table.points[-1].figures.items(), key=lambda item: item[1].box.left)
    for start in range(len(figures) - len(above) + 1):
        pairs = zip(above, figures[start:], strict=False)
        point = Point({key: replace(one, unit=one.unit or old.unit) for (key, old), one in pairs})
        if point.is_sound and 0.5 < point["voc"] / table.points[-1]["voc"] < 2:
            return point
    return None


def _straight_below(table: Table | None, figures: Sequence[Figure]) -> Point | None:
    """A class is not lost over its power alone, if its four ratings stand in their columns."""
    above = table.points[-1].figures if table else {}
    point = Point(
        {
            key: replace(one, unit=one.unit or old.unit)
            for key, old in above.items()
            for one in figures
            if key != "pmp" and one.box.overlap(old.box) > 0.7
        }
    )
    return point if point.is_sound else None


def _by_headings(figures: Sequence[Figure], lines: Sequence[Line]) -> Point | None:
    end = lines.index(figures[0].line)
    above = lines[max(end - _HEADING_LINES, 0) : end]
    found: dict[str, Figure] = {}
    for figure in figures:
        words = [
            cell.text
            for line in above
            for cell in line.cells
            if cell.box.overlap(figure.box) > 0.3 and len(cell.text) < 45
        ]
        labels = (recognise(" ".join(words[-count:])) for count in range(1, 5))
        label = next((one for one in labels if one and _is_a_rating(one)), None)
        if label and label.field[:3] not in found:
            found[label.field[:3]] = replace(figure, unit=figure.unit or label.unit)
    point = Point(found)
    return point if point.is_sound else _in_order(figures, above)


def _is_a_rating(label: Label) -> bool:
    """The last line of "Voltage at Pmax (V)" alone would be a power."""
    return label.field[:3] in UNITS and (not label.unit or suits(label.unit.kind, label.field))


def _in_order(figures: Sequence[Figure], above: Sequence[Line]) -> Point | None:
    """A heading that is not aligned with its numbers, but has a label for each of them."""
    for line in reversed(above):
        labels = map(recognise, re.split(r"  |(?<=[)\]]) ", line.text.removeprefix("STC")))
        named = [label for label in labels if label and label.field in QUANTITIES]
        if len(named) == len(figures):
            pairs = zip(named, figures, strict=True)
            point = Point({one.field: replace(f, unit=f.unit or one.unit) for one, f in pairs})
            return point if point.is_sound else None
    return None


def _beside(first: Figure) -> tuple[str, str]:
    """The name and the condition, from the text just before the numbers."""
    cells = [cell.text for cell in first.line.cells[: first.cell + 1]]
    cells[-1] = cells[-1][: first.start].strip()
    cells = [text for text in cells if text][-2:]
    if not cells:
        return "", ""
    if re.search(r"(?<![\d.,])\d\d? ?%$", cells[-1]):
        return "", GAIN
    if says := condition_of(cells[-1]):
        return cells[0] if len(cells) > 1 else "", says
    return cells[-1] if first.line.is_row or first.cell else cells[-1].split()[-1], ""
