"""Delimited text and xlsx sheets as rows of text cells."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

from pvspice.model.errors import InputError

from .limits import MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED_BYTES
from .numbers import decimal_mark, is_number, tidy
from .units import parse_unit
from .upload import STRAY_BYTES, Upload

_SAMPLE_ROWS = 300
_SEPARATORS = ("\t", ";", "|", ",", " ")  # the first wins a tie
_HALF_SPLIT = re.compile(r"[-+\d.,eE]*\d[.,]?[\s;|]+[-+\d.,\s;|eE]*|[-+\d.]+,")


@dataclass(frozen=True)
class Grid:
    """``rows()`` reads afresh each time, so that a long table is never held whole."""

    name: str
    rows: Callable[[], Iterator[list[str]]]
    decimal: str


def grids(upload: Upload) -> Iterator[Grid]:
    """The one table of a text file, or each sheet of a workbook."""
    if upload.is_workbook:
        yield from _sheets(upload)
        return
    if max(upload.data.count(b"\n"), upload.data.count(b"\r")) > MAX_ROWS:
        raise _too_many(upload.name, MAX_ROWS, "rows")
    sample = list(islice(_lines(upload), _SAMPLE_ROWS))
    declared = re.fullmatch(r'"?sep=(.)"?\s*', sample[0]) if sample else None
    separator = declared[1] if declared else max(_SEPARATORS, key=partial(_score, sample))

    def rows() -> Iterator[list[str]]:
        return _bounded(_split(_lines(upload), separator), upload.name)

    cells = (cell for row in islice(rows(), _SAMPLE_ROWS) for cell in row[:50])
    yield Grid(upload.name, rows, decimal_mark(cells))


def _lines(upload: Upload) -> Iterator[str]:
    text = io.TextIOWrapper(io.BytesIO(upload.data), upload.codec, STRAY_BYTES, newline="")
    return (line.replace("\0", "").strip("\ufeff\x1a") for line in text)


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        return map(_split_at_spaces, lines)
    return (
        [cell.strip() for cell in row]
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True)
    )


def _split_at_spaces(line: str) -> list[str]:
    """Words before the numbers stay one label, and a unit stays with what it follows."""
    if len(line) > 30 * MAX_COLUMNS:
        return [line]
    words: list[str] = []
    for word in line.strip().lstrip("#").replace("=", " ").split():
        if (
            words
            and (word[0] in "([" or (is_number(words[-1]) and parse_unit(word)))
            and words[-1][0] not in "(["
        ):
            words[-1] += f" {word}"
        else:
            words.append(word.strip('"') or '""')
    start = len(words)
    while start and (is_number(words[start - 1]) or words[start - 1].lower() in ("nan", "-")):
        start -= 1
    if start < len(words) and not is_number(words[0]):
        return [" ".join(words[:start])] * bool(start) + words[start:]
    wide = re.split(r"\s{2,}", line.strip("# \t\r\n"))
    return wide if len(wide) > 1 and start == len(words) else words


def _score(sample: list[str], separator: str) -> float:
    """How many numbers a separator yields on the lines that it splits cleanly."""
    total = 0
    try:
        for row in _split((line[:20_000] for line in sample), separator):
            if len(row) > 1 and not any(
                _HALF_SPLIT.fullmatch(tidy(c)) and not is_number(c) for c in row[:50]
            ):
                total += sum(map(is_number, row[:50]))
    except csv.Error:
        return 0
    return total / 2 if separator == " " else total


def _bounded(rows: Iterator[list[str]], name: str) -> Iterator[list[str]]:
    number = 0
    try:
        for number, row in enumerate(rows, 1):
            while row and not row[-1]:
                row.pop()
            if number > MAX_ROWS:
                raise _too_many(name, MAX_ROWS, "rows")
            if len(row) > MAX_COLUMNS:
                raise _too_many(name, MAX_COLUMNS, "columns")
            yield row
    except csv.Error as error:
        message = f"{name}, row {number + 1}: {error}. Look for a quote mark that is not closed."
        raise InputError(message, "source") from error


def _too_many(name: str, limit: int, things: str) -> InputError:
    return InputError(f"{name} has more than the limit of {limit:,} {things}; split it.", "source")


def _sheets(upload: Upload) -> Iterator[Grid]:
    import zipfile

    from openpyxl import load_workbook

    def damaged(error: Exception) -> InputError:
        return InputError(
            f"{upload.name} is not a readable xlsx ({error!s:.80}); save it again.", "source"
        )

    def rows(sheet: Any) -> Iterator[list[str]]:
        sheet.reset_dimensions()  # some writers state them wrongly
        try:
            yield from ([_cell_text(cell) for cell in row] for row in sheet.iter_rows())
        except Exception as error:  # openpyxl has no error class of its own for bad content
            raise damaged(error) from error

    try:
        unpacked = sum(
            part.file_size for part in zipfile.ZipFile(io.BytesIO(upload.data)).infolist()
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            fits = unpacked <= MAX_UNPACKED_BYTES
            book = (
                load_workbook(io.BytesIO(upload.data), read_only=True, data_only=True)
                if fits
                else None
            )
    except Exception as error:
        raise damaged(error) from error
    if book is None:
        raise _too_many(upload.name, MAX_UNPACKED_BYTES // 10**6, "MB when unpacked")

    def bounded(sheet: Any) -> Iterator[list[str]]:
        return _bounded(rows(sheet), upload.name)

    for sheet in sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        yield Grid(f'{upload.name}, sheet "{sheet.title}"', partial(bounded, sheet), "")


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, int | float) and not isinstance(value, bool):
        # A cell that shows -0.33% holds -0.0033; a quoted or escaped % sign is only decoration.
        is_percentage = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
        return f"{value * 100:.14g}%" if is_percentage else repr(value)
    return "" if value is None else str(value).strip()
