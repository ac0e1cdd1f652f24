"""From the lines of a sheet to its modules."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from pvspice.model.datasheet.coefficients import COEFFICIENTS
from pvspice.model.errors import InputError
from pvspice.model.notes import Kind
from pvspice.model.physics.diode import QUANTITIES
from pvspice.readers.datasheets.entry import REQUIRED, Entry
from pvspice.readers.datasheets.labels import Label, recognise, refuse_misspelt
from pvspice.readers.datasheets.values import as_typed, converted
from pvspice.readers.text.figures import Figure
from pvspice.readers.text.lines import Cell, Line
from pvspice.readers.text.numbers import decimal_mark, is_number
from pvspice.readers.text.units import parse_unit

from .coefficients import coefficient_runs, read_coefficient
from .conditions import left_out, mark_gains, rated_points, read_headings, refuse_unsure
from .detached_labels import detached_tables
from .facts import Facts
from .headed_columns import headed_tables
from .labelled_rows import doubtful_table, kindred, labelled_tables, rivals
from .names import name_points, number_repeats
from .number_sequences import Run, runs_in
from .points import ASIDE, AT_NOCT, GAIN, Point, Table, conditions_named
from .reading import Reading

_INVERTER = re.compile(r"(?i)inverter|\bMPPT\b|wechselrichter|onduleur|inversor|charge controller")
_BIFACIAL = re.compile(r"(?i)bi-?fa[cz]|\bback\b")
_MILLIAMPS = re.compile(r"^\W?[muμ]A\W?$|\bin [muμ]A\b(?!/)")
_RANGES = re.compile(r"(?i)(\bmin\W+max\b\W*){2}")
_SHORT_TEXT = 40  # lines; a longer text is a whole sheet, where a stray label means nothing


@dataclass(frozen=True)
class Sheet:
    """The lines of a file, and the tables of key points that were found in them."""

    lines: Sequence[Line]
    decimal: str
    runs: list[Run]
    tables: list[Table]

    @classmethod
    def of(cls, lines: Sequence[Line], decimal: str | None = None) -> Sheet:
        if decimal is None:
            decimal = decimal_mark(word for line in lines for word in line.text.split())
        runs = runs_in(lines, decimal)
        tables = (
            labelled_tables(runs)
            or headed_tables(runs, lines)
            or detached_tables(lines, runs, decimal)
        )
        return cls(lines, decimal, runs, tables)

    @property
    def sound_points(self) -> int:
        return sum(point.is_sound for table in self.tables for point in table.points)

    def entries(self, stem: str) -> list[Entry]:
        """One for each power class, or none if there is no table."""
        tables = self.tables or self._doubtful()
        if not tables:
            return []
        read_headings(tables, self.lines, self.decimal)
        mentioned = {name for line in self.lines for name in conditions_named(line.text)}
        is_bifacial = any(_BIFACIAL.search(line.text) for line in self.lines)
        if is_bifacial:
            mark_gains(tables)
        rated = rated_points(tables, mentioned, is_bifacial)
        if not rated:
            raise InputError(
                f"The only table that could be read ({tables[0].line.place}) is at NOCT, in low "
                "light or with rear gain. Give the table at STC, or type its values.",
                "source",
            )
        if mentioned & {AT_NOCT, GAIN} and self.tables:
            refuse_unsure(rated, self._isc_labels() - len(tables))
        for table in tables:
            if own := [point for owner, point in rated if owner is table]:
                name_points(table, own, self.lines, stem)
        number_repeats([point for _, point in rated])
        facts, coefficients = Facts(self.lines, self.decimal), coefficient_runs(self.runs)
        entries = [self._entry(table, point, facts, *coefficients) for table, point in rated]
        if remark := left_out(tables, [point for _, point in rated]):
            for entry in entries:
                entry.remark(remark)
        return entries

    @property
    def is_labelled(self) -> bool:
        """Whether it has tables whose labels could be read."""
        return bool(self.tables) and not any(table.remark for table in self.tables)

    def loose_values(self) -> dict[str, float | str]:
        """With no table: each rating or coefficient for which the sheet has one number only."""
        found: dict[str, set[float | str | None]] = {}
        for run in self.runs:
            key = run.label.field if run.label else ""
            if key in COEFFICIENTS or (key in QUANTITIES and run.quantity):
                own = kindred(list(run.figures))
                found.setdefault(key, set()).update(_typed(key, one) for one in own)
        return {key: one for key, (one, *others) in found.items() if one and not others}

    def refuse_inverter(self, name: str) -> None:
        if sum(bool(_INVERTER.search(line.text)) for line in self.lines) >= 3:
            message = f"{name} is the sheet of an inverter or a charger; give the solar panel's."
            raise InputError(message, "source")

    def _isc_labels(self) -> int:
        """How many tables the sheet seems to have."""
        labels = (
            [
                recognise(cell.text)
                for cell in line.cells
                if re.search(r"(?i)circuit|sc\b|schluss", cell.text)
            ]
            for line in self.lines
        )
        return sum(any(one and one.field[:3] == "isc" for one in found) for found in labels)

    def _doubtful(self) -> list[Table]:
        table = doubtful_table(self.runs) if len(self.lines) <= _SHORT_TEXT else None
        return [table] if table else []

    def _entry(
        self,
        table: Table,
        point: Point,
        facts: Facts,
        coefficients: dict[str, list[Run]],
        remark: str,
    ) -> Entry:
        reading = Reading(point, table.line.place, self.decimal)
        reading.entry.is_printed = not table.line.is_row
        for suffix, own in (("", point), *((f"_{role}", p) for role, p in point.others.items())):
            for quantity in own.figures:
                self._put_rating(reading, quantity + suffix, own, quantity)
        for key, runs in coefficients.items():
            read_coefficient(reading, key, runs, table)
        self._put_other_rows(reading, table)
        facts.add_to(reading, table)
        self._put_row_temperature(reading)
        for text in filter(None, (table.remark, remark)):
            reading.entry.remark(text, Kind.UNUSUAL)
        if aside := dict.fromkeys(one.heading for one in table.points if one.says == ASIDE):
            reading.entry.remark(
                f'The ratings are those under "{point.heading}", not under {", ".join(aside)}.'
            )
        if any(_RANGES.search(line.text) for line in table.above[:3]):
            reading.entry.remark("The table gives ranges; the first of each pair was taken.")
        self._say_what_is_missing(reading)
        self._say_what_has_a_rival(reading, table)
        if unused := self._unused_ratings():
            reading.entry.remark(
                f"Another table has values that are missing or impossible, and was not "
                f"used ({unused.place})."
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
        elif quantity == "isc" and not figure.unit and (stray := self._stray_milliamps()):
            message = f"{key} has no unit beside it, and may be in the mA of {stray.place}."
            reading.put_value(
                key,
                InputError(f"{message} Type the currents.", key),
                figure.line,
                Cell(figure.text, figure.box),
            )
        else:
            reading.put(key, replace(figure, number=abs(figure.number)))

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
            return "seri" in line.cells[0].text.lower() or is_bare or not self.sound_points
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


def _typed(key: str, figure: Figure) -> float | str | None:
    try:
        return as_typed(key, converted(key, figure.number, figure.unit))
    except InputError:
        return None
