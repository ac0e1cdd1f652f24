"""A picture file, opened within limits."""

from __future__ import annotations

import io
import warnings
from typing import TYPE_CHECKING

from pvspice.model.errors import InputError

from .limits import MAX_IMAGE_PIXELS
from .upload import Upload

if TYPE_CHECKING:
    from PIL.Image import Image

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
