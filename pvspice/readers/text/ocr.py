"""Text from a picture, with the optional RapidOCR, whose models ship inside its package."""

from __future__ import annotations

import threading
import warnings
from functools import cache
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from pvspice.model.datasheet.origins import Box

from .lines import Line, page_lines

if TYPE_CHECKING:
    from PIL.Image import Image

ADVICE = 'To read it as a picture, install the extra: pip install "pvspice[ocr]".'
PAGE_PIXELS = 2600
_SURE = 0.85
_LOCK = threading.Lock()


def is_installed() -> bool:
    return all(map(find_spec, ("rapidocr", "onnxruntime")))


def picture_lines(image: Image, scale: float, name: str, page: int) -> list[Line]:
    """Boxes are in pixels over ``scale``. What the engine is unsure of is left out."""
    with _LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = _engine()(image)
    pieces = []
    for corners, text, score in zip(
        () if found.boxes is None else found.boxes,
        found.txts or (),
        found.scores or (),
        strict=False,
    ):
        (left, top), (right, bottom) = corners.min(axis=0) / scale, corners.max(axis=0) / scale
        if score >= _SURE:
            pieces.append((text, Box(float(left), float(top), float(right), float(bottom))))
    return page_lines(pieces, name, page, whole_words=True)


@cache
def _engine() -> Any:
    from rapidocr import RapidOCR

    settings = {"Global.log_level": "critical", "Global.use_cls": False}
    return RapidOCR(params={**settings, "Global.max_side_len": PAGE_PIXELS})
