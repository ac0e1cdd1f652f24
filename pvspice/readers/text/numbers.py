"""Numbers as people and spreadsheets write them, with whatever unit follows."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from .limits import MAX_CELL_CHARACTERS

_MINUS = dict.fromkeys(map(ord, "−–—‐‑‒﹣"), "-") | dict.fromkeys(
    map(ord, "\u200b\u200e\u200f\ufeff\xad")
)
_QUANTITY = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?|\d+(?:[.,]\d+)*[.]?|[.,]\d+)"
    r"(?:(?:[eE]| ?[x×*] ?10\^?)(?P<exponent>[-+]?\d{1,3}))? ?(?P<unit>(?![\d.,]).*)",
    re.ASCII | re.DOTALL,
)
_UNIT = re.compile(r"[^\d\s;,|:=+-]{0,9}(?: ?/ ?[^\d\s;,|]{1,4})?(?:\^?-?[12])?")
_MAYBE_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_ONE_MARK = re.compile(r"\d*([.,])\d+")
# "± 2", "(±2 °C)", "+/- 5 %" or "(0/+5 W)". The percent sign of a unit, as in %/K, is not in it.
_TOLERANCE = re.compile(
    r"(?:\( ?)?(?:±|\+ ?/? ?-) ?\d+(?:[.,]\d+)? ?(?:%(?! ?/))?(?:[^\d\s()]{0,2}\))?"
    r"|\( ?[-+]?\d ?(?:W|%)? ?[/~] ?[-+]\d+(?:[.,]\d)? ?(?:Wp?|%)? ?\)"
)


def tidy(text: str) -> str:
    """Plain spaces, minus signs and digits; without a spreadsheet's text markers."""
    if not text.isascii():
        text = re.sub(r"(?<=\d)[¹²³]", "", text)  # a footnote's mark
        text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°")).translate(
            _MINUS
        )
    text = text.strip()
    if text[:1] in ("'", "=") and re.fullmatch(r"""'[-+\d.,].*|="[^"]*\"""", text):
        text = text.strip("'=\"")
    return text


def without_tolerance(text: str) -> str:
    """The same length of text, with blanks where a tolerance was."""
    return _TOLERANCE.sub(lambda match: " " * len(match[0]), text)


def split_quantity(text: str, decimal: str = "") -> tuple[float, str] | None:
    """The leading number and the text after it, or None if there is no number.

    ``decimal`` is the file's decimal mark, where known. The other mark before exactly three
    digits then separates thousands.
    """
    match = _QUANTITY.fullmatch(tidy(text)) if len(text) <= MAX_CELL_CHARACTERS else None
    if not match:
        return None
    digits = re.sub(r"[ '’]", "", match["digits"])
    marks = re.findall(r"[.,]", digits)
    if len(marks) > 1:
        group, last = marks[0], marks[-1]
        whole = digits if group == last else digits.rpartition(last)[0]
        if not re.fullmatch(rf"\d{{1,3}}(\{group}\d{{3}})+", whole):
            return None
        digits = digits.replace(group, "")
    elif marks and decimal and marks[0] != decimal and _MAYBE_GROUPED.fullmatch(digits):
        digits = digits.replace(marks[0], "")
    number = float(f"{match['sign']}{digits.replace(',', '.')}e{match['exponent'] or 0}")
    return number, match["unit"]


def is_number(text: str) -> bool:
    """Whether a cell is a number, with at most a short unit."""
    found = split_quantity(text)
    return found is not None and bool(_UNIT.fullmatch(found[1]))


def decimal_mark(cells: Iterable[str]) -> str:
    """The one mark that the cells use beyond doubt, or "" if they use both or neither."""
    seen = set()
    for cell in cells:
        match = _QUANTITY.fullmatch(tidy(cell[:60]))
        one = match and _ONE_MARK.fullmatch(match["digits"])
        if match and one and (match["exponent"] or not _MAYBE_GROUPED.fullmatch(one[0])):
            seen.add(one[1])
    return seen.pop() if len(seen) == 1 else ""


def with_a_point(text: str) -> str:
    """A comma that is clearly decimal becomes a point."""
    return text.replace(",", ".") if decimal_mark([text]) == "," else text
