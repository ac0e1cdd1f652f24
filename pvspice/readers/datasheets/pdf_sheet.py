"""A maker's PDF, or a screenshot of its table."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from pvspice.model.errors import InputError
from pvspice.model.notes import Kind
from pvspice.readers.text import limits, ocr
from pvspice.readers.text.lines import Line, page_lines
from pvspice.readers.text.pdf import pdf_pages, pdf_picture
from pvspice.readers.text.picture import open_picture
from pvspice.readers.text.upload import Upload

from .entry import Entry
from .printed.sheet import Sheet

_FROM_A_PICTURE = "The values were read from a picture (OCR); check them against the datasheet."
_LABELS_SEEN = (
    "Labels and some values were read from a picture (OCR); check them against the datasheet."
)
_OF_A_PANEL = re.compile(r"(?i)sol[ae]i?r|[fh]otovolta|\b(PV|[VU]oc|[IJ]sc)\b|太[阳陽]|光伏")
_MANY_WORDS = 150


def sheet_entries(upload: Upload) -> list[Entry]:
    """Their origins keep the document, so that a report can show them on it."""
    entries = _pdf_entries(upload) if upload.is_pdf else _picture_entries(upload)
    for entry in entries:
        entry.locate = [replace(origin, document=upload.data) for origin in entry.origins].copy
    return entries


def _pdf_entries(upload: Upload) -> list[Entry]:
    pages = pdf_pages(upload)
    sheet = _sheet_of(pages)
    if not sheet.tables:
        sheet.refuse_inverter(upload.name)
    entries = sheet.entries(upload.stem)
    is_whole = sheet.is_labelled or any("beta_voc_pct" in one.values for one in entries)
    if entries and (is_whole or not sheet.tables or not ocr.is_installed()):
        return entries
    if not ocr.is_installed():
        message = f"{upload.name} is a PDF with no table of Isc, Voc, Imp and Vmp in its text."
        raise _refusal(f"{message} {ocr.ADVICE}", sheet)
    if entries:  # the numbers are text, but their labels are drawn
        number = sheet.tables[0].line.page
        pages[number - 1] = _filled(pages[number - 1], _seen(upload, number))
        filled = _sheet_of(pages)
        is_better = filled.is_labelled and filled.sound_points >= sheet.sound_points
        return _remarked(filled.entries(upload.stem), _LABELS_SEEN) if is_better else entries
    _require_a_panel(sheet.lines, upload)
    return _entries_by_ocr(upload, pages)


def _entries_by_ocr(upload: Upload, pages: list[list[Line]]) -> list[Entry]:
    seen: list[Line] = []
    # The table is nearly always on the second page, and else on the first.
    for number in sorted(range(1, len(pages) + 1), key=lambda n: n != 2)[: limits.MAX_OCR_PAGES]:
        lines = _seen(upload, number)
        seen += lines
        pages[number - 1] = _filled(pages[number - 1], lines)
        best = max(_sheet_of(pages), Sheet.of(seen), key=lambda sheet: sheet.sound_points)
        if best.tables:
            return _remarked(best.entries(upload.stem), _FROM_A_PICTURE)
        best.refuse_inverter(upload.name)
        _require_a_panel(best.lines, upload)
    raise _no_table(_sheet_of(pages), upload, "PDF")


def _sheet_of(pages: list[list[Line]]) -> Sheet:
    return Sheet.of([line for page in pages for line in page][: limits.MAX_PRINTED_LINES])


def _seen(upload: Upload, number: int) -> list[Line]:
    return list(_recognised(Upload(upload.data, upload.name), number))


@lru_cache(maxsize=limits.MAX_OCR_PAGES)  # the page reads its file again for each result
def _recognised(upload: Upload, number: int) -> list[Line]:
    is_a_page = upload.is_pdf
    image, scale = (
        pdf_picture(upload, number, ocr.PAGE_PIXELS) if is_a_page else (open_picture(upload), 1.0)
    )
    return ocr.picture_lines(image, scale, upload.name, number)


def _filled(text: list[Line], seen: list[Line]) -> list[Line]:
    """The page's own text, and what OCR saw where there is none."""
    if not (text and seen):
        return text or seen
    own = [cell for line in text for cell in line.cells]
    added = [
        cell
        for line in seen
        for cell in line.cells
        if not any(
            abs(one.box.y - cell.box.y) < cell.box.height / 2 and one.box.overlap(cell.box) > 0.3
            for one in own
        )
    ]
    name, page = text[0].place.rpartition(", ")[0], text[0].page
    return page_lines(((c.text, c.box) for c in (*own, *added)), name, page, whole_words=True)


def _require_a_panel(lines: Sequence[Line], upload: Upload) -> None:
    """OCR is slow, so it is not spent on a long text that never speaks of one."""
    text = " ".join(line.text for line in lines)
    if len(re.findall(r"[A-Za-z]{4,}", text)) > _MANY_WORDS and not _OF_A_PANEL.search(text):
        message = (
            f"{upload.name} does not mention a solar panel or cell; give the panel's datasheet."
        )
        raise InputError(message, "source")


def _picture_entries(upload: Upload) -> list[Entry]:
    if not ocr.is_installed():
        open_picture(upload)  # refuses a broken one first
        raise InputError(f"{upload.name} is a picture, with no text. {ocr.ADVICE}", "source")
    sheet = Sheet.of(_seen(upload, 1))
    if not sheet.tables:
        sheet.refuse_inverter(upload.name)
        raise _no_table(sheet, upload, "picture")
    return _remarked(sheet.entries(upload.stem), _FROM_A_PICTURE)


def _remarked(entries: list[Entry], caveat: str) -> list[Entry]:
    for entry in entries:
        entry.remark(caveat, Kind.CAVEAT)
    return entries


def _no_table(sheet: Sheet, upload: Upload, kind: str) -> InputError:
    return _refusal(
        f"{upload.name} is a {kind} in which no table of Isc, Voc, Imp and Vmp could be read. "
        "Type the values; for a plot of a curve, use `pvspice trace`.",
        sheet,
    )


def _refusal(message: str, sheet: Sheet) -> InputError:
    error = InputError(message, "source")
    error.found = sheet.loose_values()
    return error
