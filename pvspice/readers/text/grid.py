"""Delimited text and workbooks as rows of text cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice, pairwise

from pvspice.model.errors import InputError

from .assignments import assigned_lists
from .limits import MAX_COLUMNS, MAX_ROWS
from .numbers import decimal_mark, is_number, tidy
from .units import parse_unit
from .upload import STRAY_BYTES, Upload

_SAMPLE_ROWS = 300
_SEPARATORS = ("\t", ";", "|", ",", " ")  # the first wins a tie
_LEAST_PACKED = 5
_LARGEST_SCRIPT = 2_000_000  # bytes
_OPENS_A_LIST = re.compile(rb"(=|<-) *([\w.]{1,20}\()?\[?(?<=[\[(])\s*[-+.\d]")
_PACKED = re.compile(r"[\[({]?[-+\d.,;eE\s]+[\])}]?")
_HALF_SPLIT = re.compile(r"[-+\d.,eE]*\d[.,]?[\s;|]+[-+\d.,\s;|eE]*|[-+\d.]+,")


@dataclass(frozen=True)
class Grid:
    """``rows()`` reads afresh each time, so that a long table is never held whole."""

    name: str
    rows: Callable[[], Iterator[list[str]]]
    decimal: str
    separator: str = ""


def grids(upload: Upload) -> Iterator[Grid]:
    """The one table of a text file, or each sheet of a workbook."""
    if upload.is_workbook:
        from .workbooks import sheets

        for title, read in sheets(upload):
            yield Grid(f'{upload.name}, sheet "{title}"', partial(_read, read, upload.name), "")
        return
    if max(upload.data.count(b"\n"), upload.data.count(b"\r")) > MAX_ROWS:
        raise _too_many(upload.name, MAX_ROWS, "rows")
    if script := _script_rows(upload):
        yield Grid(upload.name, script.__iter__, ".")
        return
    sample = list(islice(filter(str.strip, file_lines(upload)), _SAMPLE_ROWS))
    declared = re.fullmatch(r'"?sep=(.)"?\s*', sample[0]) if sample else None
    separator = declared[1] if declared else _separator(sample)

    def rows() -> Iterator[list[str]]:
        return _bounded(_split(file_lines(upload), separator), upload.name)

    cells = (cell for row in islice(filter(None, rows()), _SAMPLE_ROWS) for cell in row[:50])
    yield Grid(upload.name, rows, decimal_mark(cells), separator)


def _script_rows(upload: Upload) -> list[list[str]]:
    is_one = len(upload.data) < _LARGEST_SCRIPT and _OPENS_A_LIST.search(
        upload.data.replace(b"\0", b"")
    )
    return assigned_lists("".join(file_lines(upload)), upload.name) if is_one else []


def file_lines(upload: Upload) -> Iterator[str]:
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
        ) or (words and words[-1].count("(") > words[-1].count(")") and ")" in line):
            words[-1] += f" {word}"
        else:
            words.append(word.strip('"') or '""')
    start = len(words)
    while start and (is_number(words[start - 1]) or words[start - 1].lower() in ("nan", "-")):
        start -= 1
    if start < len(words) and not is_number(words[0]):
        return [" ".join(words[:start]), *words[start:]] if start else words
    wide = re.split(r"\s{2,}", line.strip("# \t\r\n"))
    return wide if len(wide) > 1 and start == len(words) else words


def packed_numbers(cell: str) -> list[str]:
    """The items of a cell that holds a whole list of numbers, or nothing."""
    if len(cell) < 2 * _LEAST_PACKED or not _PACKED.fullmatch(cell):
        return []
    inner = cell.strip("[](){} ;")
    items = [item.strip() for item in re.split(";" if ";" in inner else r",\s*|\s+", inner)]
    return items if len(items) >= _LEAST_PACKED and all(map(is_number, items[:20])) else []


def _separator(sample: list[str]) -> str:
    for separator in _SEPARATORS[:-1]:
        lines = [line for line in sample[:20] if len(line) < csv.field_size_limit()]
        with suppress(csv.Error):
            for above, row in pairwise(_split(lines, separator)):
                lengths = [len(items) for cell in row[:50] if (items := packed_numbers(cell))]
                if len(above) == len(row) and len(lengths) > 1 and len(set(lengths)) == 1:
                    return separator
    if sample[2:] and sample[2].startswith("[0],"):  # SAM's libraries
        return ","
    return max(_SEPARATORS, key=partial(_score, sample))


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


def _read(rows: Callable[[], Iterator[list[str]]], name: str) -> Iterator[list[str]]:
    return _bounded(rows(), name)
