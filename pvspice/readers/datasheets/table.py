"""Tables of modules: one per row, or one per column as makers print them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

from pvspice.model.diode import QUANTITIES
from pvspice.model.errors import InputError
from pvspice.readers.text.grid import Grid, grids
from pvspice.readers.text.numbers import is_number
from pvspice.readers.text.units import parse_unit
from pvspice.readers.text.upload import Notify, Upload

from .columns import read_columns
from .entry import REQUIRED, Entry
from .labels import NOCT, Label, recognise, refuse_misspelt

_SEARCHED_ROWS = 300
_SUMMARY_ROW = re.compile(r"(grand )?totals?:?|sum(me)?|average|mean", re.IGNORECASE)


class NoTableError(InputError):
    """The file has no datasheet table; it may still be a curve."""


def table_entries(upload: Upload, least_fields: int = 2) -> Iterator[Entry]:
    """The modules of the first sheet that has any, read lazily."""
    for grid in grids(upload):
        top = list(islice(grid.rows(), _SEARCHED_ROWS))
        found = [len(_electrical(row)) if not any(map(is_number, row)) else 0 for row in top]
        upright = read_columns(top, grid, upload)
        most = max(found, default=0)
        if upload.is_workbook and (upright or most >= least_fields):
            upload.notify(f"Read {grid.name}.")
        if most >= least_fields and (most >= 4 or not upright):
            return _read_rows(grid, top, found.index(most), upload)
        if upright:
            return iter(upright)
    raise NoTableError(
        (
            f"{upload.name} has no table of Isc, Voc, Imp and Vmp. Label a row or a column with "
            "those names."
        ),
        "source",
    )


def _electrical(row: list[str]) -> set[str]:
    return {label.field for cell in row[:200] if (label := recognise(cell))} & set(QUANTITIES)


def _read_rows(grid: Grid, top: list[list[str]], header_at: int, upload: Upload) -> Iterator[Entry]:
    header = top[header_at]
    labels = _header_labels(header, top[header_at - 1] if header_at else [], upload.notify)
    start = header_at + 1
    units = top[start] if start < len(top) else []
    if not any(map(is_number, units)) and any(parse_unit(cell) for cell in units[1:]):
        labels = {
            column: Label(
                label.field, (column < len(units) and parse_unit(units[column])) or label.unit
            )
            for column, label in labels.items()
        }
        start += (
            2 if top[start + 1 : start + 2] and top[start + 1][:1] == ["[0]"] else 1
        )  # SAM's third row
    after_gap = False
    for number, row in enumerate(islice(grid.rows(), start, None), start + 1):
        if row and _SUMMARY_ROW.fullmatch(row[0]):
            upload.notify(f'Row {number}, "{row[0]}", is not a module and was left out.')
        elif row and row != header and not _is_remark(row, after_gap):
            entry = Entry(f"row {number}")
            for column, label in labels.items():
                if column < len(row):
                    entry.put(label, row[column], grid.decimal)
            if len(row) > len(header) and any(map(is_number, row[len(header) :])):
                message = (
                    f"The row has {len(row)} cells under {len(header)} headers. Quote cells that "
                    "hold the separator."
                )
                entry.values = {"row": InputError(message, "source"), **entry.values}
            entry.values.setdefault("name", upload.stem)
            yield entry
        after_gap = not row


def _is_remark(row: list[str], after_gap: bool) -> bool:
    """A comment, a footnote or a rule, rather than a module with values missing."""
    if len(row) > 3 and row[0][:1] not in "#-:":
        return False
    if any(map(is_number, row[1:])):
        return False
    text = " ".join(row).strip()
    return (
        after_gap
        or text[:1] in "#*"
        or ":" in text
        or len(text.split()) > 4
        or not re.search(r"\w", text)
    )


def _header_labels(header: list[str], above: list[str], notify: Notify) -> dict[int, Label]:
    labels: dict[int, Label] = {}
    unknown = []
    banner = ""  # "STC" or "NOCT", merged over several columns
    for column, text in enumerate(header):
        banner = (
            above[column] if column < len(above) and above[column] and len(above) > 1 else banner
        )
        if label := recognise(text):
            labels[column] = (
                label.at_noct() if NOCT.search(banner) and "STC" not in banner else label
            )
        elif text:
            unknown.append(text)
    present = {label.field for label in labels.values()}
    if "name" not in present and 0 not in labels:
        labels[0] = Label("name")
    refuse_misspelt("column", unknown, present)
    if unknown and "N_s" not in header:
        notify(f"Columns not used: {', '.join(text[:40] for text in unknown[:12])}.")
    if len(present & set(REQUIRED)) == len(REQUIRED) - 1 and unknown:
        notify(f"No column was recognised as {min(set(REQUIRED) - present)}.")
    # A column that is called "name" outranks "Type" or "ID".
    return dict(sorted(labels.items(), key=lambda item: header[item[0]].lower() != "name"))
