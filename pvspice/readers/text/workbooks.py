"""The sheets of xlsx, xls and ods files, as rows of text."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from pvspice.model.errors import InputError

from .limits import MAX_UNPACKED_BYTES
from .upload import Upload

Sheet = tuple[str, Callable[[], Iterator[list[str]]]]


def sheets(upload: Upload) -> list[Sheet]:
    """Each sheet's title and a reader of its rows; visible sheets come first."""
    is_zip = upload.data.startswith(b"PK")
    try:
        parts = zipfile.ZipFile(io.BytesIO(upload.data)).infolist() if is_zip else []
        if sum(part.file_size for part in parts) <= MAX_UNPACKED_BYTES:
            is_xlsx = any(part.filename == "xl/workbook.xml" for part in parts)
            return _xlsx_sheets(upload) if is_xlsx else _other_sheets(upload)
    except Exception as error:  # the libraries have no one error class for bad content
        raise _damaged(upload, error) from error
    message = f"{upload.name} has more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB unpacked."
    raise InputError(f"{message} Split it.", "source")


def _damaged(upload: Upload, error: Exception) -> InputError:
    kind = "xlsx or ods" if upload.data.startswith(b"PK") else "old .xls, or it is encrypted"
    message = f"{upload.name} is not a readable {kind} ({error!s:.80}); save it again."
    return InputError(message, "source")


def _xlsx_sheets(upload: Upload) -> list[Sheet]:
    """openpyxl streams, and tells which cells are shown as percentages."""
    from openpyxl import load_workbook

    def rows(sheet: Any) -> Iterator[list[str]]:
        sheet.reset_dimensions()  # some writers state them wrongly
        cells = sheet.iter_rows()
        try:
            while True:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    row = next(cells, None)
                if row is None:
                    return
                yield [_text(cell.value, cell.number_format or "") for cell in row]
        except Exception as error:
            raise _damaged(upload, error) from error

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        book = load_workbook(io.BytesIO(upload.data), read_only=True, data_only=True)
    ordered = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
    return [(sheet.title, partial(rows, sheet)) for sheet in ordered]


def _other_sheets(upload: Upload) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    def rows(values: list[list[Any]]) -> Iterator[list[str]]:
        return ([_text(value) for value in row] for row in values)

    book = CalamineWorkbook.from_filelike(io.BytesIO(upload.data))
    ordered = sorted(book.sheets_metadata, key=lambda one: one.visible != SheetVisibleEnum.Visible)
    return [
        (one.name, partial(rows, book.get_sheet_by_name(one.name).to_python(skip_empty_area=False)))
        for one in ordered
    ]


def _text(value: object, number_format: str = "") -> str:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    # A cell that shows -0.33% holds -0.0033; a quoted or escaped % sign is only decoration.
    if "%" in re.sub(r'"[^"]*"|\\.', "", number_format):
        return f"{value * 100:.14g}%"
    return repr(value).removesuffix(".0")
