"""Tables of modules: one per row, or one per column as makers print them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby, islice, pairwise, zip_longest

from pvspice.model.datasheet.coefficients import COEFFICIENTS
from pvspice.model.datasheet.origins import Origin
from pvspice.model.errors import InputError
from pvspice.model.physics.diode import QUANTITIES, UNITS
from pvspice.readers.text.grid import Grid, file_lines, grids
from pvspice.readers.text.limits import MAX_PRINTED_LINES
from pvspice.readers.text.lines import row_lines, text_lines
from pvspice.readers.text.numbers import is_number
from pvspice.readers.text.units import parse_unit, unit_of_cell
from pvspice.readers.text.upload import Notify, Upload

from .entry import REQUIRED, Entry
from .labels import NOCT, SANDIA, Label, recognise, refuse_misspelt

_SEARCHED_ROWS = 300
_HEADER_ROWS = 2
_SMALL_UNIT = re.compile(r"\W?[muµμ][AVW]\W?")
_ANOTHER_CONDITION = re.compile(r"(?i)^(noct|nmot|bnpi|bstc)$|\bgain\b|^\+? ?\d\d? ?%$")
_NAMES_A_LIGHT = re.compile(r"(?i)\bAM ?0\b|lux\b|\d ?lx\b|W ?/ ?c?m")
_SUMMARY_ROW = re.compile(r"(grand )?totals?:?|sum(me)?|average|mean", re.IGNORECASE)


class NoTableError(InputError):
    """The file has no datasheet table; it may still be a curve."""


def table_entries(upload: Upload, least_fields: int = 2) -> Iterator[Entry]:
    """The modules of the first sheet that has any, read lazily."""
    for grid in grids(upload):
        top = list(islice(grid.rows(), _SEARCHED_ROWS))
        header_at, fields = _header(top)
        is_list = fields >= least_fields and _is_plain_list(top[header_at:], grid)
        printed = [] if is_list and fields >= 4 else _printed_entries(grid, upload)
        if upload.is_workbook and (printed or is_list):
            upload.notify(f"Read {grid.name}.")
        if printed:
            return iter(printed)
        if is_list:
            return _read_rows(grid, top, header_at, upload)
    raise NoTableError(
        f"{upload.name} has no table of Isc, Voc, Imp and Vmp. Label a row or a column with "
        "those names.",
        "source",
    )


def _header(top: list[list[str]]) -> tuple[int, int]:
    """The row that names the most key points, and how many it names."""
    best = (0, 0)
    for index, row in enumerate(top):
        count = 0 if any(map(is_number, row)) else len(_electrical(row))
        best = max(best, (index, count), key=lambda found: found[1])
        if count >= 4:
            break
    return best


def _is_plain_list(rows: list[list[str]], grid: Grid) -> bool:
    """A header with a module on each row, and not a maker's table with rows at other conditions."""
    body = [row for row in rows[1:] if sum(map(is_number, row[:30])) >= 2]
    if any(_ANOTHER_CONDITION.search(cell) for row in rows[1:] for cell in row[:2]):
        return False
    labels = (recognise(row[0]) for row in rows[1:] if row and sum(map(is_number, row[:30])) == 1)
    if any(label and label.field in COEFFICIENTS for label in labels):
        return False
    return grid.separator != " " or all(len(row) == len(rows[0]) for row in body)


def _printed_entries(grid: Grid, upload: Upload) -> list[Entry]:
    """Commas may part cells, or belong to numbers and prose. The reading with more points wins."""
    from .printed.sheet import Sheet

    rows = list(islice(grid.rows(), MAX_PRINTED_LINES))
    if _has_sweep(rows):
        return []
    if sum(len(row) == 2 and is_number(row[0]) and bool(recognise(row[1])) for row in rows) >= 4:
        rows = [row[::-1] for row in rows]  # each value stands before its label
    sheets = []
    if grid.separator != " " and not (grid.separator == "," and _splits_numbers(rows)):
        sheets.append(Sheet.of(row_lines(rows, grid.name), grid.decimal))
    if not upload.is_workbook and not (
        sheets and sheets[0].tables and len(rows) < _SEARCHED_ROWS / 5
    ):
        lines = text_lines(islice(file_lines(upload), MAX_PRINTED_LINES), grid.name)
        sheets.append(Sheet.of(lines))
    best = max(
        sheets, key=lambda sheet: (sheet.sound_points, sum(bool(r.quantity) for r in sheet.runs))
    )
    if not best.tables:
        best.refuse_inverter(upload.name)
    return best.entries(upload.stem)


def _splits_numbers(rows: list[list[str]]) -> bool:
    """Whether the commas are decimal ones, as in "Voc  21,5 V"."""
    return any(
        re.search(r"\s\d+$", before)
        and after[:1].isdigit()
        and recognise(row[0].rstrip("0123456789 "))
        for row in rows
        for before, after in pairwise(row[:20])
    )


def _has_sweep(rows: list[list[str]]) -> bool:
    """A tracer's file may open with a summary of Isc and Voc, and still be a curve."""
    filled = [row for row in rows[: 2 * _SEARCHED_ROWS] if row]
    flags = [len(row) > 1 and all(map(is_number, row[:2])) for row in filled]
    longest = max((len(list(run)) for is_numeric, run in groupby(flags) if is_numeric), default=0)
    return longest >= 8 and sum(flags) > 0.3 * len(filled)


def _electrical(row: list[str]) -> set[str]:
    return {label.field for cell in row[:200] if (label := recognise(cell))} & set(QUANTITIES)


def _read_rows(grid: Grid, top: list[list[str]], header_at: int, upload: Upload) -> Iterator[Entry]:
    header = top[header_at]
    labels = _header_labels(header, top[header_at - 1] if header_at else [], upload.doubt)
    labels = _with_units_above(labels, header, top[max(header_at - _HEADER_ROWS, 0) : header_at])
    start = header_at + 1
    units = top[start] if start < len(top) else []
    if not any(map(is_number, units)) and any(parse_unit(cell) for cell in units[1:]):
        # Pasted text loses the empty cell under the names.
        shift = int(len(units) == len(header) - 1 and all(map(parse_unit, units)))
        stated = dict(enumerate(map(parse_unit, units), shift))
        labels = {at: replace(one, unit=stated.get(at) or one.unit) for at, one in labels.items()}
        has_third_row = [row[:1] for row in top[start + 1 : start + 2]] == [["[0]"]]  # as SAM's has
        start += 2 if has_third_row else 1
    has_light = any(label.field == "reference_irradiance" for label in labels.values())
    conditions = Entry("") if has_light else _stated_conditions(top, header_at, grid)
    after_gap, stem = False, upload.stem
    for number, row in enumerate(islice(grid.rows(), start, None), start + 1):
        if row and _SUMMARY_ROW.fullmatch(row[0]):
            upload.notify(f'Row {number}, "{row[0]}", is not a module and was left out.')
        elif row and row != header and not _is_remark(row, after_gap):
            place = f"row {number}"
            origins = partial(_origins, labels, row, grid.name, place, conditions)
            entry = Entry(place, dict(conditions.values), origins, True)
            for column, label in labels.items():
                if column < len(row):
                    entry.put(label, row[column], grid.decimal)
            if len(row) > len(header) and any(map(is_number, row[len(header) :])):
                message = (
                    f"The row has {len(row)} cells under {len(header)} headers. Quote cells that "
                    "hold the separator."
                )
                entry.values = {"row": InputError(message, "source"), **entry.values}
            entry.values.setdefault("name", stem)
            yield entry
        after_gap = not row


def _with_units_above(
    labels: dict[int, Label], header: list[str], above: list[list[str]]
) -> dict[int, Label]:
    """A unit may stand over a title, or in a banner such as "Current (mA)" over several."""
    labels = dict(labels)
    for row in (row for row in above if not any(map(is_number, row))):
        for column, text in enumerate(_banners(header, row)):
            label, unit = labels.get(column), unit_of_cell(text[:200])
            if not label or label.unit or not unit:
                continue
            is_own = column < len(row) and bool(parse_unit(row[column]))
            if unit.kind == UNITS.get(label.field[:3]) or (is_own and label.field[:3] not in UNITS):
                labels[column] = replace(label, unit=unit)
        stray = next((cell for cell in row if _SMALL_UNIT.fullmatch(cell)), "")
        for column, label in labels.items() if stray else ():
            if not label.unit and UNITS.get(label.field[:3], "?") in stray:
                labels[column] = replace(label, odd_unit=f"perhaps {stray}")
    return labels


def _stated_conditions(top: list[list[str]], header_at: int, grid: Grid) -> Entry:
    """What a list's title or footnote says of the light, as a space cell's does."""
    prose = [row if sum(map(is_number, row[:30])) < 4 else [] for row in top]
    prose[header_at] = []
    if not any(_NAMES_A_LIGHT.search(cell) for row in prose for cell in row[:30]):
        return Entry("")
    from .printed.rating_conditions import light_of_a_list

    lines = row_lines(([" ".join(row[:30])] for row in prose), grid.name)
    return light_of_a_list(lines, sum(map(any, prose[:header_at])), grid.decimal)


def _origins(
    labels: dict[int, Label], row: list[str], name: str, place: str, conditions: Entry
) -> Iterator[Origin]:
    yield from conditions.origins
    for column, label in labels.items():
        if column < len(row) and row[column]:
            yield Origin(label.field, f"{name}, {place}, column {column + 1}", row[column][:120])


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


def _banners(header: list[str], above: list[str]) -> list[str]:
    """What stands over each column: "STC" or "NOCT" is merged over several."""
    names = [text for text in above if text]
    fields = [label.field if (label := recognise(text)) else "" for text in header]
    again = [at for at, key in enumerate(fields) if key in QUANTITIES and key in fields[:at]]
    if len(names) == 2 and again:  # pasted text loses the empty cells between the two
        return [names[column >= again[0]] for column in range(len(header))]
    banners = [""]
    for text, _ in zip_longest(above if len(above) > 1 else (), header):
        banners.append(text or banners[-1])
    return banners[1 : len(header) + 1]


def _header_labels(header: list[str], above: list[str], notify: Notify) -> dict[int, Label]:
    labels: dict[int, Label] = {}
    unknown = []
    is_sandia = "isco" in map(str.lower, header)
    for column, (text, banner) in enumerate(zip(header, _banners(header, above), strict=True)):
        is_title = (column, text) == (0, "STC")  # and not SAM's watts
        label = None if is_title else recognise(text)
        if is_sandia and text.lower() in SANDIA:
            label = Label(SANDIA[text.lower()], parse_unit("1/K"))
        if label:
            labels[column] = (
                label.at_noct() if NOCT.search(banner) and "STC" not in banner else label
            )
        elif text:
            unknown.append(text)
    if not any(label.unit and "cm2" in label.unit.kind[1:] for label in labels.values()):
        labels = {column: label for column, label in labels.items() if label.field != "area"}
    present = {label.field for label in labels.values()}
    if "name" not in present and 0 not in labels:
        labels[0] = Label("name")
    refuse_misspelt("column", unknown, present)
    if unknown and "N_s" not in header and not is_sandia:
        notify(f"Columns not used: {', '.join(text[:40] for text in unknown[:12])}.")
    if len(present & set(REQUIRED)) == len(REQUIRED) - 1 and unknown:
        notify(f"No column was recognised as {min(set(REQUIRED) - present)}.")
    # A column that is called "name" outranks "Type" or "ID".
    return dict(sorted(labels.items(), key=lambda item: header[item[0]].lower() != "name"))
