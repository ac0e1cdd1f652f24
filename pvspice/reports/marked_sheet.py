"""The maker's sheet, with the values that were used marked on it."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pvspice.model.origins import Origin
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
        pictures[f"The values that were used, marked on {own[0].place}"] = _marked(own, page)
    return pictures


def png(image: Image) -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, "PNG", compress_level=3)
    return buffer.getvalue()


def _marked(origins: Sequence[Origin], page: int) -> bytes:
    from PIL import ImageDraw

    upload = Upload(origins[0].document, origins[0].place)
    image, scale = (
        pdf_picture(upload, page, _PIXELS) if upload.is_pdf else (open_picture(upload), 1.0)
    )
    pen = ImageDraw.Draw(image, "RGBA")
    boxes = [[edge * scale for edge in origin.box] for origin in origins if origin.box]
    for left, top, right, bottom in boxes:
        pen.rectangle((left - 3, top - 1, right + 3, bottom + 1), (255, 214, 0, 70), "#d55e00", 2)
    top, bottom = min(box[1] for box in boxes) - _MARGIN, max(box[3] for box in boxes) + _MARGIN
    return png(image.crop((0, max(int(top), 0), image.width, min(int(bottom), image.height))))
