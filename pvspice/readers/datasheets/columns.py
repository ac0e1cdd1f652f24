"""A maker's table: labels down the side, and a column for each power class."""

from __future__ import annotations

import re
from dataclasses import dataclass

from pvspice.model.diode import QUANTITIES
from pvspice.readers.text.grid import Grid
from pvspice.readers.text.numbers import is_number, split_quantity
from pvspice.readers.text.units import parse_unit
from pvspice.readers.text.upload import Upload

from .entry import REQUIRED, TEXT_FIELDS, Entry
from .labels import NOCT, Label, recognise, refuse_misspelt

_STC = re.compile(r"\bSTC\b|standard test", re.IGNORECASE)
_OTHER_CONDITIONS = re.compile(
    r"bifacial|\bbnpi\b|\bbstc\b|rear|gain|low (light|irradiance)|\b200 ?W/m", re.IGNORECASE
)


@dataclass(frozen=True)
class _Line:
    """A labelled row; ``cells`` holds what follows the label, by column."""

    label: Label
    cells: dict[int, str]


def read_columns(rows: list[list[str]], grid: Grid, upload: Upload) -> list[Entry]:
    """One entry per column, or none if the rows are not such a table."""
    lines, headings, unknown = _classify(rows)
    rated = [line for line in lines if line.label.field in REQUIRED]
    if len({line.label.field for line in rated}) < 3 or _has_sweep(rows):
        return []
    present = {line.label.field for line in lines}
    refuse_misspelt("label", unknown, present)
    if unknown:
        upload.notify(f"Rows not used: {', '.join(text[:40] for text in unknown[:12])}.")
    columns = sorted(
        {c for line in rated for c, cell in line.cells.items() if split_quantity(cell)}
    )
    at_noct = {
        c
        for row in headings
        for c in columns
        if c < len(row) and NOCT.match(row[c]) and len(row[c]) < 30
    }
    if len(at_noct) == len(columns):
        at_noct = set()
    entries: list[Entry] = []
    for column in columns:
        if column not in at_noct or not entries:
            entries.append(Entry(f"column {column + 1}"))
        for line in lines:
            # A value that is printed once, in a merged cell, holds for every class.
            given = [cell for at, cell in line.cells.items() if at <= columns[-1]]
            given = given or list(line.cells.values())
            shared = len(given) == 1 and line.label.field.split("_")[0] not in QUANTITIES
            cell = given[0] if shared else line.cells.get(column, "")
            entries[-1].put(
                line.label.at_noct() if column in at_noct else line.label, cell, grid.decimal
            )
    if not entries:
        return []
    _name(entries, [c for c in columns if c not in at_noct], headings, upload.stem)
    return entries


def _classify(rows: list[list[str]]) -> tuple[list[_Line], list[list[str]], list[str]]:
    """Labelled lines; the rows above the first rating; and labels that mean nothing to us."""
    lines: list[_Line] = []
    headings, unknown = [], []
    section = "stc"
    for row in filter(None, rows):
        label, cells = _split_row(row)
        has_numbers = any(split_quantity(cell) for cell in cells.values())
        before_ratings = not any(line.label.field in REQUIRED for line in lines)
        if label and label.field == "noct" and not _is_temperature(cells):
            label = None  # a heading over the NOCT ratings, not the NOCT itself
        if label and label.field.startswith("reference") and (section != "stc" or len(cells) > 1):
            continue
        # A garbled number is kept too, so that it is refused and not lost.
        if (
            label
            and cells
            and (
                re.search(r"\d", "".join(cells.values()))
                or label.field in (*TEXT_FIELDS, *REQUIRED)
            )
        ):
            if section != "other" or label.field not in QUANTITIES:
                lines.append(_Line(label.at_noct() if section == "noct" else label, cells))
            continue
        title = next(filter(None, row)) if has_numbers else " ".join(row)
        if before_ratings:
            headings.append(row)
        if _STC.search(title):
            section = "stc"
        elif NOCT.search(title) and not (before_ratings and any(map(_STC.search, row))):
            section = "noct"
        elif _OTHER_CONDITIONS.search(title) and not before_ratings and not has_numbers:
            section = "other"
        elif has_numbers and not before_ratings:
            unknown.append(title)
    return lines, headings, unknown


def _split_row(row: list[str]) -> tuple[Label | None, dict[int, str]]:
    """The label may spread over cells (name, symbol, unit), and the unit may follow the values."""
    filled = [(column, cell) for column, cell in enumerate(row) if cell]
    first = recognise(filled[0][1])
    if first and first.field in TEXT_FIELDS:
        return first, {
            c: cell for c, cell in filled[1:] if not re.fullmatch(r"(?i)units?|symbol|-", cell)
        }
    # Pasted without its tabs: "Cell orientation 72 cells (6 × 12)".
    run_on = re.fullmatch(r"(\D+) (\d+ cells.*)", " ".join(cell for _, cell in filled))
    if run_on and (label := recognise(run_on[1])) and label.field == "cells_in_series":
        return label, {1: run_on[2]}
    start = next((i for i, (_, cell) in enumerate(filled) if i and split_quantity(cell)), 1)
    unit = next((u for _, cell in filled[1:] if (u := parse_unit(cell))), None)
    words = " ".join(cell for _, cell in filled[:start] if not parse_unit(cell))
    label = first or recognise(words)
    if label and unit:
        label = recognise(f"{words} ({unit.kind})") or label
        label = Label(label.field, unit)
    return label, {column: cell for column, cell in filled[start:] if not parse_unit(cell)}


def _is_temperature(cells: dict[int, str]) -> bool:
    found = next(filter(None, map(split_quantity, cells.values())), None)
    return (
        found is not None
        and (30 <= found[0] <= 70 or "K" in found[1] or "F" in found[1])
        and "W" not in found[1]
    )


def _has_sweep(rows: list[list[str]]) -> bool:
    """A tracer's file may open with a summary of Isc and Voc, and still be a curve."""
    return sum(sum(map(is_number, row[:2])) == 2 for row in rows) >= 8


def _name(entries: list[Entry], columns: list[int], headings: list[list[str]], stem: str) -> None:
    """Name the classes from the heading over them, else after the file and their power."""
    nearest_first = headings[::-1]
    for row in sorted(nearest_first, key=lambda row: is_number(row[-1])):
        titles = [row[column] if column < len(row) else "" for column in columns]
        if len(row) > columns[-1] + 1 and not any(
            re.search(r"\d", cell) for cell in row[: -len(columns)]
        ):
            # Split at spaces, the heading's own words come before the names.
            last = row[-len(columns) :]
            titles = last if all(re.search(r"\d", cell) for cell in last) else titles
        useless = any(
            not t or _STC.match(t) or re.fullmatch(r"(?i)values?|wert|data", t) for t in titles
        )
        aligned = len(row) <= columns[-1] + 3 or titles == row[-len(columns) :]
        if not useless and aligned and len(set(titles)) == len(titles):
            for entry, title in zip(entries, titles, strict=False):
                entry.values.setdefault("name", title)
            break
    alike = len(entries) > 1 and len({entry.name for entry in entries}) == 1
    for index, entry in enumerate(entries, 1):
        name, power = entry.values.setdefault("name", stem), entry.values.get("pmp")
        if alike:
            entry.values["name"] = (
                f"{name} {power:g} W" if isinstance(power, float) else f"{name} {index}"
            )
