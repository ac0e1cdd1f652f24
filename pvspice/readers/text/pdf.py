"""The visible text of a PDF, and pictures of its pages."""

from __future__ import annotations

import pickle
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryFile
from typing import TYPE_CHECKING, Any

from pvspice.model.datasheet.origins import Box
from pvspice.model.errors import InputError

from . import limits
from .lines import Line, page_lines
from .upload import Upload

if TYPE_CHECKING:
    from PIL.Image import Image

_SCRIPT = Path(__file__).with_name("pdf_worker.py")
_CHECKED_PAGES = r"\d[.,]\d"  # any page with a decimal number may hold hidden ones


def pdf_pages(upload: Upload) -> list[list[Line]]:
    """The lines of each page, less any text that is covered, clipped or off the page."""
    pages = _ask(upload, "text", _CHECKED_PAGES)
    return [
        page_lines(
            ((text, Box(*box)) for text, box in pieces[: limits.MAX_PAGE_PIECES]),
            upload.name,
            number,
        )
        for number, pieces in enumerate(pages, 1)
    ]


def pdf_picture(upload: Upload, page: int, pixels: int) -> tuple[Image, float]:
    """A page with ``pixels`` along its longer side, and how many of them make a point."""
    from PIL import Image

    width, height, data, scale = _ask(upload, "picture", page, pixels)
    return Image.frombytes("RGB", (width, height), data, "raw", "RGBX"), scale


def _ask(upload: Upload, *task: Any) -> Any:
    try:
        # On Windows a pipe can block beyond the time limit, and a file cannot.
        with TemporaryFile() as asked, TemporaryFile() as answered:
            pickle.dump((upload.data, limits.MAX_PDF_PAGES, *task), asked)
            asked.seek(0)
            status = subprocess.call(
                [sys.executable, str(_SCRIPT)],
                stdin=asked,
                stdout=answered,
                stderr=subprocess.DEVNULL,
                timeout=limits.MAX_PDF_SECONDS,
            )
            answered.seek(0)
            outcome, value = ("broken", None) if status else pickle.load(answered)
    except subprocess.TimeoutExpired:
        outcome, value = "slow", None
    if outcome == "done":
        return value
    only_the_table = "Print the page with the ratings to a new PDF, or paste its table."
    problems = {
        "long": f"has {value} pages, above the limit of {limits.MAX_PDF_PAGES}. {only_the_table}",
        "slow": (
            f"took more than the limit of {limits.MAX_PDF_SECONDS:g} s to read. {only_the_table}"
        ),
        "locked": "is an encrypted PDF. Open it with its password, and print it to a new PDF.",
        "broken": "is a broken PDF. Download it again, or paste its table.",
        "page": f"has {value} page(s); choose one of them with `page`.",
    }
    raise InputError(
        f"{upload.name} {problems[outcome]}", "page" if outcome == "page" else "source"
    )
