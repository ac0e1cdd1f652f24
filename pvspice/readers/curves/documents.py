"""Curves in JSON, as tables."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pvspice.model.curve import MIN_POINTS
from pvspice.model.errors import InputError
from pvspice.readers.text.grid import Grid
from pvspice.readers.text.numbers import is_number

_LISTS = {"iv curves", "curves", "voltage", "voltages", "v"}


def holds_curves(document: Any) -> bool:
    """By the names of its lists, or by a long table of numbers that has no rating."""
    if (
        isinstance(document, dict)
        and {k.lower() for k, v in document.items() if isinstance(v, list)} & _LISTS
    ):
        return True
    columns = _columns(document)
    is_long = len(columns) > 1 and min(map(len, columns.values())) >= MIN_POINTS
    return is_long and not any(
        "oc" in title.lower() or title.lower() == "rows" for title in columns
    )


def json_grids(document: Any, name: str) -> Iterator[Grid]:
    """One for the document, or for each of its "IV Curves"."""
    outer = document if isinstance(document, dict) else {}
    items = outer.get(
        "IV Curves", outer.get("curves", [document] if _columns(document) else document)
    )
    for item in items if isinstance(items, list) else ():
        if not (columns := _columns(item)):
            continue
        if len(set(map(len, columns.values()))) > 1:
            raise InputError(
                f"{name}: the lists {', '.join(columns)} differ in length; make them equal.",
                "source",
            )
        merged = {**outer, **item} if isinstance(item, dict) and not _is_series(item) else {}
        rows = [[key, str(value)] for key, value in merged.items() if _is_plain(value)]
        points = ([str(cell) for cell in row] for row in zip(*columns.values(), strict=True))
        yield Grid(name, [*rows, [""], list(columns), *points].__iter__, ".")


def _columns(item: Any) -> dict[str, list[Any]]:
    """Lists by their titles, from any of the forms that pandas writes."""
    if isinstance(item, list):
        is_table = item and all(
            isinstance(row, dict) and all(map(_is_plain, row.values())) for row in item
        )
        return {key: [row.get(key, "") for row in item] for key in item[0]} if is_table else {}
    if not isinstance(item, dict):
        return {}
    if isinstance(titles := item.get("columns"), list) and isinstance(
        rows := item.get("data"), list
    ):
        whole = [row for row in rows if isinstance(row, list) and len(row) == len(titles)]
        return (
            {str(title): [row[at] for row in whole] for at, title in enumerate(titles)}
            if len(whole) == len(rows)
            else {}
        )
    series = {"": item} if _is_series(item) else {k: v for k, v in item.items() if _is_series(v)}
    if not series:
        return {key: value for key, value in item.items() if isinstance(value, list)}
    keys = list(next(iter(series.values())))
    columns = {title: [one.get(key, "") for key in keys] for title, one in series.items()}
    if len(series) > 1 and keys == [str(number) for number in range(len(keys))]:
        return columns
    titled = {
        title if title[:1].isalpha() else f"current {title}": one for title, one in columns.items()
    }
    return {"voltage": keys, **titled}


def _is_series(value: Any) -> bool:
    """Values by number, as currents by their voltage."""
    is_long = isinstance(value, dict) and len(value) >= MIN_POINTS
    return is_long and all(is_number(key) and _is_plain(one) for key, one in value.items())


def _is_plain(value: Any) -> bool:
    return value is None or isinstance(value, str | int | float)
