"""Tables whose labels do not stand beside their numbers.

Only Pmax = Imp × Vmp can vouch for these.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations

from pvspice.model.datasheet.missing_ratings import RATINGS
from pvspice.model.physics.diode import QUANTITIES
from pvspice.readers.datasheets.labels import Label, recognise
from pvspice.readers.text.figures import Figure, figures_in
from pvspice.readers.text.lines import Line

from .headed_columns import by_units
from .number_sequences import Run
from .points import Point, Table, size

_LABEL_LINES = 10  # from the first label to the last
_VALUE_LINES = 150
_MOST_CLASSES = 18
_NO_LABELS = "The table's labels were not understood; its lines were identified by their values."


def detached_tables(lines: Sequence[Line], runs: Sequence[Run], decimal: str) -> list[Table]:
    """A stray Voc or Isc shows that the values are out of order, and may be of mixed classes."""
    tables = _streamed_tables(lines, decimal) or _unlabelled_tables(runs) or _told_by_units(runs)
    points = [point for table in tables for point in table.points]
    used = {abs(figure.number) for point in points for figure in point.figures.values()}
    ends = [abs(point.figures[key].number) for point in points for key in ("isc", "voc")]
    strays = {
        abs(f.number) for run in runs for f in run.figures if f.number % 1 and not f.line.page
    }
    is_mixed = any(abs(stray / end - 1) < 0.012 for stray in strays - used for end in ends)
    return [] if is_mixed else tables


def _streamed_tables(lines: Sequence[Line], decimal: str) -> list[Table]:
    """All the labels first and then the values, one to a line, as a PDF viewer copies them."""
    values = [_lone_figure(line, decimal) for line in lines]
    starts = list(_label_lists(lines, values))
    tables = []
    for index, (start, labels) in enumerate(starts):
        end = starts[index + 1][0] if index + 1 < len(starts) else len(lines)
        stream = values[start : min(end, start + _VALUE_LINES)]
        points = _by_quantity(labels, stream) or _by_class(labels, stream, lines[start:])
        if points:
            box = lines[start].cells[0].box.joined(points[-1].box)
            tables.append(Table(points, box, lines[start]))
    return tables


def _unlabelled_tables(runs: Sequence[Run]) -> list[Table]:
    """Five lines of equal length, under labels of an unknown language or drawn as pictures."""
    rows = [run for run in runs if len(run.figures) > 1]
    tables: list[Table] = []
    for index, first in enumerate(rows):
        if (
            tables
            and first.line.page == tables[-1].line.page
            and first.box.y < tables[-1].box.bottom
        ):
            continue
        alike = [
            run
            for run in rows[index : index + 9]
            if len(run.figures) == len(first.figures) and run.box.overlap(first.box) > 0.7
        ][:6]
        if readings := list(_readings(first, alike)):
            points = readings[0]
            if all(other[0].same_as(points[0]) for other in readings):
                box = first.box.joined(points[-1].box)
                tables.append(Table(points, box, first.line, remark=_NO_LABELS))
    return tables


def _told_by_units(runs: Sequence[Run]) -> list[Table]:
    """One module, where the whole text has just two currents, two voltages and their power."""
    own = [run for run in runs if run.figures[0].kind in ("A", "V", "W")]
    point = by_units([figure for run in own for figure in run.figures])
    if (
        not point
        or not point.is_typical
        or len(point.figures) != len(own)
        or "pmp" not in point.figures
    ):
        return []
    told = {figure: key for key, figure in point.figures.items()}
    if any(run.quantity not in ("", told[run.figures[0]]) for run in own):
        return []
    return [Table([point], own[0].box.joined(point.box), own[0].line, remark=_NO_LABELS)]


def _readings(first: Run, rows: list[Run]) -> Iterator[list[Point]]:
    for order in permutations(rows, 5):
        isc, voc, imp, vmp, pmp = (size(run.figures[0]) for run in order)
        if first not in order or not (
            imp < isc and vmp < voc and abs(imp * vmp - pmp) < 0.02 * pmp
        ):
            continue
        if any(run.quantity not in ("", key) for key, run in zip(QUANTITIES, order, strict=True)):
            continue
        columns = zip(*(run.figures for run in order), strict=True)
        points = [Point(dict(zip(QUANTITIES, column, strict=True))) for column in columns]
        if all(point.is_typical for point in points):
            yield points


def _lone_figure(line: Line, decimal: str) -> Figure | None:
    figures = figures_in(line, decimal)
    return figures[0] if len(figures) == 1 and figures[0].start == figures[0].cell == 0 else None


def _label_lists(
    lines: Sequence[Line], values: Sequence[Figure | None]
) -> Iterator[tuple[int, dict[int, Label]]]:
    """Each list of labels: its first line, and the labels by their distance from that."""
    start = 0
    while start < len(lines):
        labels: dict[int, Label] = {}
        for offset, line in enumerate(lines[start : start + _LABEL_LINES]):
            label = None if line.text == "STC" else recognise(line.text)
            key = label.field[:3] if label else ""
            if values[start + offset] or (offset == 0 and key not in QUANTITIES):
                break
            if label and key in QUANTITIES and all(key != one.field for one in labels.values()):
                labels[offset] = replace(label, field=key)
        if {label.field for label in labels.values()} >= set(RATINGS):
            yield start, labels
            start += max(labels)
        start += 1


def _point(labels: dict[int, Label], figures: Sequence[Figure | None]) -> Point | None:
    found = {
        label.field: replace(figure, unit=figure.unit or label.unit)
        for label, figure in zip(labels.values(), figures, strict=True)
        if figure
    }
    point = Point(found)
    is_vouched = point.power_error < 0.015 if "pmp" in found else point.is_typical
    return point if len(found) == len(labels) and point.is_sound and is_vouched else None


def _by_class(
    labels: dict[int, Label], stream: Sequence[Figure | None], lines: Sequence[Line]
) -> list[Point]:
    points, start = [], 0
    while start + max(labels) < len(stream):
        if point := _point(labels, [stream[start + offset] for offset in labels]):
            before = lines[start - 1].text
            point.name = before if not stream[start - 1] and re.search(r"[A-Z].*\d", before) else ""
            points.append(point)
            start += max(labels)
        start += 1
    return points


def _by_quantity(labels: dict[int, Label], stream: Sequence[Figure | None]) -> list[Point]:
    for count in range(min(_MOST_CLASSES, len(stream) // (max(labels) + 1)), 1, -1):
        for start in range(len(stream) - count * (max(labels) + 1) + 1):
            points = []
            for column in range(start, start + count):
                point = _point(labels, [stream[column + count * offset] for offset in labels])
                if not point:
                    break
                points.append(point)
            else:
                return points
    return []
