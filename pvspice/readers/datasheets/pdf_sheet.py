"""A maker's PDF, or a screenshot of its table."""

from __future__ import annotations

from dataclasses import replace

from pvspice.model.errors import InputError
from pvspice.model.notes import Kind
from pvspice.readers.text import limits, ocr
from pvspice.readers.text.lines import Line
from pvspice.readers.text.pdf import pdf_pages, pdf_picture
from pvspice.readers.text.picture import open_picture
from pvspice.readers.text.upload import Upload

from .entry import Entry
from .printed.sheet import Sheet

_FROM_A_PICTURE = "The values were read from a picture (OCR); check them against the sheet."


def sheet_entries(upload: Upload) -> list[Entry]:
    """Their origins keep the document, so that a report can show them on it."""
    entries = _pdf_entries(upload) if upload.is_pdf else _picture_entries(upload)
    for entry in entries:
        entry.locate = [replace(origin, document=upload.data) for origin in entry.origins].copy
    return entries


def _pdf_entries(upload: Upload) -> list[Entry]:
    pages = pdf_pages(upload)
    sheet = Sheet.of([line for page in pages for line in page][: limits.MAX_PRINTED_LINES])
    if sheet.tables:
        return sheet.entries(upload.stem)
    sheet.refuse_inverter(upload.name)
    if entries := sheet.entries(upload.stem):
        return entries
    if not ocr.is_installed():
        message = f"{upload.name} is a PDF with no table of Isc, Voc, Imp and Vmp in its text."
        raise InputError(f"{message} {ocr.ADVICE}", "source")
    lines: list[Line] = []
    # The table is nearly always on the second page, and else on the first.
    for number in sorted(range(1, len(pages) + 1), key=lambda n: n != 2)[: limits.MAX_OCR_PAGES]:
        image, scale = pdf_picture(upload, number, ocr.PAGE_PIXELS)
        lines += ocr.picture_lines(image, scale, upload.name, number)
        if Sheet.of(lines).tables:
            break
    return _pictured_entries(lines, upload, "PDF")


def _picture_entries(upload: Upload) -> list[Entry]:
    image = open_picture(upload)
    if not ocr.is_installed():
        raise InputError(f"{upload.name} is a picture, with no text. {ocr.ADVICE}", "source")
    return _pictured_entries(ocr.picture_lines(image, 1.0, upload.name, 1), upload, "picture")


def _pictured_entries(lines: list[Line], upload: Upload, kind: str) -> list[Entry]:
    sheet = Sheet.of(lines)
    if not sheet.tables:
        sheet.refuse_inverter(upload.name)
        raise InputError(
            f"{upload.name} is a {kind} in which no table of Isc, Voc, Imp and Vmp could be read. "
            "Type the values; for a plot of a curve, use `pvspice trace`.",
            "source",
        )
    entries = sheet.entries(upload.stem)
    for entry in entries:
        entry.remark(_FROM_A_PICTURE, Kind.CAVEAT)
    return entries
