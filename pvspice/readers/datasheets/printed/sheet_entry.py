"""The values of one power class, from its table and from the rest of the sheet."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from pvspice.model.datasheet.coefficients import COEFFICIENTS
from pvspice.model.errors import InputError
from pvspice.model.notes import Kind
from pvspice.model.physics.diode import QUANTITIES
from pvspice.readers.datasheets.entry import REQUIRED, Entry
from pvspice.readers.datasheets.labels import Label, recognise, refuse_misspelt
from pvspice.readers.text.lines import Cell, Line
from pvspice.readers.text.numbers import is_number
from pvspice.readers.text.units import parse_unit

from .coefficients import coefficient_runs, read_coefficient
from .facts import Facts
from .labelled_rows import rivals
from .number_sequences import Run
from .points import ASIDE, AT_NOCT, Point, Table, count_sound
from .reading import Reading

_MILLIAMPS = re.compile(r"^\W?[muμ]A\W?$|\bin [muμ]A\b(?!/)")
_RANGES = re.compile(r"(?i)(\bmin\W+max\b\W*){2}")


class EntryReader:
    """What all classes share is found once."""

    def __init__(
        self, lines: Sequence[Line], decimal: str, runs: list[Run], tables: list[Table]
    ) -> None:
        self.lines, self.decimal, self.runs, self.tables = lines, decimal, runs, tables
        self._facts, self._coefficients = Facts(lines, decimal), coefficient_runs(runs)

    def entry(self, table: Table, point: Point) -> Entry:
        coefficients, remark = self._coefficients
        reading = Reading(point, table.line.place, self.decimal)
        reading.entry.is_printed = not table.line.is_row
        for suffix, own in (("", point), *((f"_{role}", p) for role, p in point.others.items())):
            for quantity in own.figures:
                self._put_rating(reading, quantity + suffix, own, quantity)
        for key, runs in coefficients.items():
            read_coefficient(reading, key, runs, table)
        self._put_other_rows(reading, table)
        self._facts.add_to(reading, table)
        self._put_row_temperature(reading)
        for text in filter(None, (table.remark, remark)):
            reading.entry.remark(text, Kind.UNUSUAL)
        if aside := dict.fromkeys(one.heading for one in table.points if one.says == ASIDE):
            reading.entry.remark(
                f'The ratings are those under "{point.heading}", not under {", ".join(aside)}.'
            )
        if any(_RANGES.search(line.text) for line in table.above[:3]):
            reading.entry.remark(
                "The table gives ranges; the first of each pair was taken.", Kind.ASSUMED
            )
        self._say_what_is_missing(reading)
        self._say_what_has_a_rival(reading, table)
        if unused := self._unused_ratings():
            reading.entry.remark(
                f"Another table has values that are missing or impossible, and was not "
                f"used ({unused.place}).",
                Kind.ASSUMED,
            )
        return reading.entry

    @cached_property
    def _left_over(self) -> list[Run]:
        """Lines of ratings that are in no table."""
        points = (point for table in self.tables for point in table.points)
        used = {figure.line for point in points for figure in point.figures.values()}
        return [run for run in self.runs if run.quantity in REQUIRED and run.line not in used]

    def _say_what_has_a_rival(self, reading: Reading, table: Table) -> None:
        for run in rivals(table, self._left_over) if self.tables else ():
            reading.entry.remark(
                f'{run.quantity} may also be "{run.title}" ({run.line.place}), which was not used.',
                Kind.CAVEAT,
                run.quantity,
            )

    def _unused_ratings(self) -> Line | None:
        left = self._left_over
        return left[0].line if self.tables and len({run.quantity for run in left}) >= 3 else None

    def _put_rating(self, reading: Reading, key: str, point: Point, quantity: str) -> None:
        figure = point.figures[quantity]
        label = next((run.label for run in self.runs if figure in run.figures), None)
        if figure.line.is_row and not self.tables:
            reading.put_cell(label or Label(key), figure, key)
        elif label and label.odd_unit and not figure.unit and "pmp" not in point.figures:
            reading.put_cell(label, figure, key)
        elif quantity == "isc" and not figure.unit and (stray := self._stray_milliamps):
            message = f"{key} has no unit beside it, and may be in the mA of {stray.place}."
            reading.put_value(
                key,
                InputError(f"{message} Type the currents.", key),
                figure.line,
                Cell(figure.text, figure.box),
            )
        else:
            reading.put(key, replace(figure, number=abs(figure.number)))

    @cached_property
    def _stray_milliamps(self) -> Line | None:
        """A unit may be stated once for all, or be parted from its numbers by copying."""
        return next((line for line in self.lines if _MILLIAMPS.search(line.text)), None)

    def _put_other_rows(self, reading: Reading, table: Table) -> None:
        """In a delimited table, a row may hold any other field of a datasheet."""
        unknown = []
        for line in (line for line in self.lines if line.is_row and len(line.cells) > 1):
            label = recognise(line.cells[0].text)
            cells = [
                cell for cell in line.cells[1:] if not parse_unit(cell.text) and cell.text != "-"
            ]
            own = [cell for cell in cells if cell.box.overlap(reading.point.box) > 0.5]
            cell = cells[0] if len(cells) == 1 else next(iter(own), None)
            if label is None:
                unknown.append(line.cells[0].text)
            elif cell and self._is_left_to_a_row(label, cell.text, reading, line, table):
                unit = next((u for other in line.cells[1:] if (u := parse_unit(other.text))), None)
                reading.put_text(replace(label, unit=unit or label.unit), line, cell)
        refuse_misspelt("label", unknown, reading.entry.values)

    def _is_left_to_a_row(
        self, label: Label, text: str, reading: Reading, line: Line, table: Table
    ) -> bool:
        key = label.field
        if key in reading.entry.values or any(
            note.subject == key for note in reading.entry.values.get("notes", ())
        ):
            return False
        if key[:3] in QUANTITIES:  # a garbled rating is kept, so that it is refused and not lost
            return key in REQUIRED or (key[3:] != "" and is_number(text))
        if key == "noct":
            return is_number(text) and "W" not in text
        if key == "cells_in_series":
            is_bare = is_number(text) and len(self.tables) <= 1  # else Voc decides
            return "seri" in line.cells[0].text.lower() or is_bare or not count_sound(self.tables)
        if key.startswith("reference"):
            return (
                len(self.tables) <= 1
                and len({cell.text for cell in line.cells[1:]}) <= 2
                and not (reading.point.others or reading.point.heading)
            )
        return True

    def _put_row_temperature(self, reading: Reading) -> None:
        """As in "Power at 45 °C / 800 W/m²"."""
        row = reading.point.others.get(AT_NOCT)
        if row is None or "noct" in reading.entry.values:
            return
        for figure in row.figures.values():
            if found := re.search(r"(?<![\d.,])(4\d(?:\.\d)?) ?°C", figure.line.text):
                reading.put_value("noct", float(found[1]), figure.line, figure.line.cells[0])

    def _say_what_is_missing(self, reading: Reading) -> None:
        """A label with no value that could be read."""
        values = reading.entry.values
        told = {note.subject for note in values.get("notes", ())}
        used = {run.line for run in self.runs if "/K" in run.figures[0].kind}
        for line in (line for line in self.lines if line not in used):
            for cell in line.cells:
                is_named = re.search(r"(?i)co ?ef|koeff", cell.text) and len(cell.text) < 70
                label = recognise(cell.text) if is_named else None
                if label and label.field in COEFFICIENTS and label.field not in (*values, *told):
                    told.add(label.field)
                    text = (
                        f'"{cell.text}" ({line.place}) has no value that could be read. Give '
                        f"{label.field} yourself."
                    )
                    reading.entry.remark(text, Kind.CAVEAT, label.field)
