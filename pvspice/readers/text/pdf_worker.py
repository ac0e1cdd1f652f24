"""The process that opens a PDF, so that a hang or a crash in PDFium costs only that file.

Run as a script. It imports nothing of pvspice, and exchanges one pickle each way with its parent.
"""

from __future__ import annotations

import contextlib
import ctypes
import math
import pickle
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pypdfium2
import pypdfium2.raw as pdfium

Rectangle = tuple[float, float, float, float]
_MEMORY_LIMIT = 3 << 30
_MOST_CHARACTERS = 60_000  # on one page
_PROBE_PIXELS = 1700  # along the longer side of an A4 page


@dataclass
class Character:
    text: str
    box: Rectangle
    colour: bytes


def page_text(page: Any, wanted: str) -> list[tuple[str, Rectangle]]:
    """The text that a reader can see, in pieces. A page that lacks ``wanted`` is not probed."""
    characters = list(_characters(page))
    if re.search(wanted, "".join(one.text for one in characters)):
        characters = _visible(page, characters)
    return list(_pieces(characters))


def page_picture(page: Any, pixels: int) -> tuple[int, int, bytes, float]:
    """Width, height, RGB bytes, and the pixels to a point."""
    scale = pixels / max(page.get_size())
    bitmap = page.render(
        scale=scale, rev_byteorder=True, force_bitmap_format=pdfium.FPDFBitmap_BGRx
    )
    return bitmap.width, bitmap.height, bytes(bitmap.buffer), scale


def _characters(page: Any) -> Iterator[Character]:
    """Also paints each run of text in a colour of its own, for ``_visible``."""
    text, colours = page.get_textpage(), {0: b""}
    rotation, rectangle = page.get_rotation(), pdfium.FS_RECTF()
    x0, y0, x1, y1 = page.get_bbox()
    for index in range(min(text.count_chars(), _MOST_CHARACTERS)):
        code = pdfium.FPDFText_GetUnicode(text, index)
        letter = chr(code) if 0 < code < 0xD800 or 0xF900 <= code < 0xFFFE else "\ufffd"
        if letter.isspace():
            yield Character(" ", (0, 0, 0, 0), b"")
            continue
        slant = math.degrees(pdfium.FPDFText_GetCharAngle(text, index)) + rotation
        if 20 < slant % 360 < 340 or not pdfium.FPDFText_GetLooseCharBox(text, index, rectangle):
            continue
        left, top = rectangle.left - x0, y1 - rectangle.top
        right, bottom = rectangle.right - x0, y1 - rectangle.bottom
        width, height = x1 - x0, y1 - y0
        for _ in range(rotation // 90):
            left, top, right, bottom = height - bottom, left, height - top, right
            width, height = height, width
        owner = pdfium.FPDFText_GetTextObject(text, index)
        address = ctypes.cast(owner, ctypes.c_void_p).value or 0
        if address not in colours:
            colours[address] = _painted(owner, len(colours))
        printable = letter if letter.isprintable() else "-" if code in (2, 0xAD) else "\ufffd"
        yield Character(printable, (left, top, right, bottom), colours[address])


def _painted(owner: Any, number: int) -> bytes:
    """No colour for text that is never drawn, as the text layer over a scan is not."""
    if pdfium.FPDFTextObj_GetTextRenderMode(owner) == pdfium.FPDF_TEXTRENDERMODE_INVISIBLE:
        return b""
    red, green, blue = 7 + number % 241, 251 - number // 241 % 241, 3 + number * 37 % 251
    pdfium.FPDFPageObj_SetFillColor(owner, red, green, blue, 255)
    pdfium.FPDFPageObj_SetStrokeColor(owner, red, green, blue, 255)
    return bytes((blue, green, red))


def _visible(page: Any, characters: list[Character]) -> list[Character]:
    """Draw the page: a character shows if its own colour appears inside its box."""
    inked = [one for one in characters if one.text != " "]
    if sum(not one.colour for one in inked) > 0.9 * len(inked):
        return characters
    scale = min(max(_PROBE_PIXELS / 842, 1), 2 * _PROBE_PIXELS / max(page.get_size()))
    bitmap = page.render(scale=scale, no_smoothtext=True, no_smoothpath=True, no_smoothimage=True)
    pixels, stride, depth = bytes(bitmap.buffer), bitmap.stride, bitmap.n_channels

    def shows(one: Character) -> bool:
        left, top, right, bottom = (max(int(edge * scale), 0) for edge in one.box)
        first, last = min(left, bitmap.width) * depth, min(right + 1, bitmap.width) * depth
        rows = range(top * stride, min(bottom + 1, bitmap.height) * stride, stride)
        return any(pixels.find(one.colour, row + first, row + last) >= 0 for row in rows)

    seen = [one.text != " " and bool(one.colour) and shows(one) for one in characters]
    # A point or a hairline may fall between the pixels; it shows if a neighbour does.
    return [
        one
        for index, one in enumerate(characters)
        if one.text == " " or seen[index] or _is_beside_seen(characters, seen, index)
    ]


def _is_beside_seen(characters: list[Character], seen: list[bool], index: int) -> bool:
    one = characters[index]
    size = one.box[3] - one.box[1]
    return any(
        seen[other]
        and (characters[other].colour == one.colour or not one.text.isalnum())
        and math.dist(characters[other].box[:2], one.box[:2]) < 1.5 * size
        for other in range(max(index - 2, 0), min(index + 3, len(characters)))
    )


def _pieces(characters: list[Character]) -> Iterator[tuple[str, Rectangle]]:
    """Runs of characters that follow each other closely. Footnote marks are left out."""
    text, box, spaced = "", (0.0, 0.0, 0.0, 0.0), False
    for one in characters:
        if one.text == " ":
            spaced = True
            continue
        left, top, right, bottom = one.box
        size, gap = box[3] - box[1], left - box[2]
        shift = (top + bottom - box[1] - box[3]) / 2
        if text and -1.3 * size < gap < 0.6 * size and abs(shift) < 0.6 * size:
            is_raised = bottom - top < 0.8 * size and shift < -0.12 * size
            if not (is_raised and one.text.isdigit() and not text.endswith(("m", "-"))):
                is_in_number = bool(re.fullmatch(r"[\d.,]{2}", text[-1] + one.text))
                least_gap = (0.08 if is_in_number else -0.3) if spaced else 0.25
                text += " " + one.text if gap > least_gap * size else one.text
            is_larger = bottom - top > 1.2 * size
            box = (box[0], top if is_larger else box[1], right, bottom if is_larger else box[3])
        else:
            if text:
                yield text, box
            text, box = one.text, one.box
        spaced = False
    if text:
        yield text, box


def answer(data: bytes, most_pages: int, task: str, *arguments: Any) -> tuple[str, Any]:
    try:
        document = pypdfium2.PdfDocument(data)
        if len(document) > most_pages:
            return "long", len(document)
        if task == "text":
            return "done", [page_text(page, *arguments) for page in document]
        number, pixels = arguments
        if not 1 <= number <= len(document):
            return "page", len(document)
        return "done", page_picture(document[number - 1], pixels)
    except pypdfium2.PdfiumError as error:
        locked = error.err_code in (pdfium.FPDF_ERR_PASSWORD, pdfium.FPDF_ERR_SECURITY)
        return "locked" if locked else "broken", None


if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_LIMIT, _MEMORY_LIMIT))
    sys.stdout.buffer.write(pickle.dumps(answer(*pickle.load(sys.stdin.buffer))))
