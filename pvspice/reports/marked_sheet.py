"""The maker's sheet, with the values that were used marked on it."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pvspice.model.datasheet.origins import Origin
from pvspice.readers.text.pdf import pdf_picture
from pvspice.readers.text.picture import open_picture
from pvspice.readers.text.upload import Upload

if TYPE_CHECKING:
    from PIL.Image import Image

_PIXELS = 1700
_MARGIN = 90  # pixels of the page that stay in view above and below the marks
_MOST_PAGES = 2


def marked_pages(origins: Sequence[Origin]) -> dict[str, bytes]:
    """A PNG of each page that values came from, by its description."""
    marks = [origin for origin in origins if origin.document and origin.box]
    pages = list(dict.fromkeys(origin.page or 1 for origin in marks))[:_MOST_PAGES]
    pictures = {}
    for page in pages:
        own = [origin for origin in marks if origin.page == page]
        pictures[f"The values that were used, marked on {own[0].place}"] = _marked(own)
    return pictures


def png(image: Image) -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, "PNG", compress_level=3)
    return buffer.getvalue()


def page_of(origin: Origin) -> tuple[Image, float]:
    """The page that a value came from, and its pixels for each unit of the value's box."""
    upload = Upload(origin.document, origin.place)
    if upload.is_pdf:
        return pdf_picture(upload, origin.page or 1, _PIXELS)
    return open_picture(upload), 1.0


def _marked(origins: Sequence[Origin]) -> bytes:
    from PIL import ImageDraw

    image, scale = page_of(origins[0])
    pen = ImageDraw.Draw(image, "RGBA")
    boxes = [[edge * scale for edge in origin.box] for origin in origins if origin.box]
    for left, top, right, bottom in boxes:
        pen.rectangle((left - 3, top - 1, right + 3, bottom + 1), (255, 214, 0, 70), "#d55e00", 2)
    top, bottom = min(box[1] for box in boxes) - _MARGIN, max(box[3] for box in boxes) + _MARGIN
    return png(image.crop((0, max(int(top), 0), image.width, min(int(bottom), image.height))))
