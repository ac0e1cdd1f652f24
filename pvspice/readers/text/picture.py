"""A picture file, opened within limits."""

from __future__ import annotations

import io
import warnings
from typing import TYPE_CHECKING

from pvspice.model import bounds
from pvspice.model.errors import InputError

from .limits import MAX_IMAGE_PIXELS
from .pdf import pdf_picture
from .upload import Upload

if TYPE_CHECKING:
    from PIL.Image import Image

PAGE_PIXELS = 3000
_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "WEBP")


def open_picture(upload: Upload) -> Image:
    """In RGB, upright, and on white where it is transparent."""
    from PIL import Image, ImageOps

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            opened = Image.open(io.BytesIO(upload.data), formats=_FORMATS)
        if opened.width * opened.height > MAX_IMAGE_PIXELS:
            raise Image.DecompressionBombError
        image = (ImageOps.exif_transpose(opened) or opened).convert("RGBA")
    except Image.DecompressionBombError:
        message = (
            f"The picture is above the limit of {MAX_IMAGE_PIXELS // 10**6} megapixels; crop it."
        )
        raise InputError(message, "image") from None
    except (OSError, ValueError, SyntaxError) as error:
        raise InputError(
            f"{upload.name} is not a readable picture; save it as PNG or JPEG.", "image"
        ) from error
    return Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB")


def picture_of(upload: Upload, page: int | None = None) -> Image:
    """A picture, or a page of a PDF at ``PAGE_PIXELS`` along its longer side."""
    if not upload.is_pdf:
        return open_picture(upload)
    return pdf_picture(upload, bounds.count(1 if page is None else page, "page", 1), PAGE_PIXELS)[0]
