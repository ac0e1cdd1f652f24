"""From the lines of a sheet to its modules."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from pvspice.model.datasheet.coefficients import COEFFICIENTS
from pvspice.model.errors import InputError
from pvspice.model.physics.diode import QUANTITIES
from pvspice.readers.datasheets.entry import Entry
from pvspice.readers.datasheets.labels import recognise
from pvspice.readers.datasheets.values import as_typed, converted
from pvspice.readers.text.figures import Figure
from pvspice.readers.text.lines import Line
from pvspice.readers.text.numbers import decimal_mark

from .conditions import left_out, rated_points, read_headings, refuse_unsure
from .detached_labels import detached_tables
from .headed_columns import headed_tables
from .labelled_rows import doubtful_table, kindred, labelled_tables
from .names import name_points, number_repeats
from .number_sequences import Run, runs_in
from .points import AT_NOCT, GAIN, Table, conditions_named, count_sound
from .sheet_entry import EntryReader

_INVERTER = re.compile(r"(?i)inverter|\bMPPT\b|wechselrichter|onduleur|inversor|charge controller")
_BIFACIAL = re.compile(r"(?i)bi-?fa[cz]|\bback\b")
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
        return count_sound(self.tables)

    def entries(self, stem: str) -> list[Entry]:
        """One for each power class, or none if there is no table."""
        tables = self.tables or self._doubtful()
        if not tables:
            return []
        read_headings(tables, self.lines, self.decimal)
        mentioned = {name for line in self.lines for name in conditions_named(line.text)}
        is_bifacial = any(_BIFACIAL.search(line.text) for line in self.lines)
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
        reader = EntryReader(self.lines, self.decimal, self.runs, self.tables)
        entries = [reader.entry(table, point) for table, point in rated]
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


def _typed(key: str, figure: Figure) -> float | str | None:
    try:
        return as_typed(key, converted(key, figure.number, figure.unit))
    except InputError:
        return None
