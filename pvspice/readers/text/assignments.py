"""Lists of numbers in a script of MATLAB, Python or R, as tables. Nothing in it is run."""

from __future__ import annotations

import re
from contextlib import suppress
from itertools import groupby

from pvspice.model.errors import InputError

_LIST = re.compile(
    r"(?m)^[ \t]*(?P<name>[A-Za-z_][\w.]*)[ \t]*(?:=|<-)[ \t]*(?:[\w.]+\([ \t]*\[?|\[)"
    r"(?P<items>[-+\d.eE,;\s]+)[\])]+'?(?P<rest>.*)"
)
_REST = re.compile(
    r"\s*(?:\.?(?P<operator>[*/])\s*(?P<factor>[-+\d.eE]+))?\s*;?\s*(?P<remark>[%#].*)?"
)
_ITEM = re.compile(r"[^,;\s]+")
_SEVERAL = 5


def assigned_lists(text: str, file: str) -> list[list[str]]:
    """Rows: the other lines, then lists of equal length side by side, under their comments and
    names. There are none if it has fewer than two lists."""
    text = re.sub(r"\.\.\.[ \t]*\n", " ", re.sub(r"\r\n?", "\n", text))
    found = [one for one in _LIST.finditer(text) if len(_ITEM.findall(one["items"])) >= _SEVERAL]
    if len(found) < 2:
        return []
    others = _LIST.sub("", text)
    lists = [_column(one, others, file) for one in found]
    rows = [[line.strip("%#; \t")] for line in others.splitlines() if line.strip("%#; \t")]
    for _, group in groupby(lists, len):
        remarks, *table = map(list, zip(*group, strict=True))
        rows += [remarks, *table] if any(remarks) else table
    return rows


def _column(found: re.Match[str], others: str, file: str) -> list[str]:
    name, rest = found["name"], _REST.fullmatch(found["rest"].rstrip())
    if rest and not re.search(rf"(?m)(^|;)[ \t]*{re.escape(name)}[ \t]*([*/+-]?=|<-)", others):
        with suppress(ValueError, ArithmeticError):
            factor = float(rest["factor"] or 1) ** (-1 if rest["operator"] == "/" else 1)
            values = [f"{float(one) * factor:.12g}" for one in _ITEM.findall(found["items"])]
            return [(rest["remark"] or "").strip("%# "), name, *values]
    raise InputError(
        f"{file} computes with its list {name}, and no script is run. Save its results as CSV.",
        "source",
    )
