"""Changes single lines of a drawing. All its other bytes stay as they are."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from .sheet import Part, Point

_ORIENTATIONS = tuple(f"{kind}{angle}" for kind in "RM" for angle in (0, 90, 180, 270))


def edited(data: bytes, codec: str, changes: Mapping[int, Sequence[str | None]]) -> bytes:
    """``changes`` has the new lines for each line number. None stands for the old line."""
    is_wide = "16" in codec
    # Latin-1 passes every byte through, whatever the file's own code page is.
    passing = (
        "latin-1"
        if not is_wide
        else "utf-16-be"
        if data.lstrip(b"\xfe\xff")[:1] == b"\0"
        else "utf-16-le"
    )
    pieces = re.split(r"(\r\n|\r|\n)", data.decode(passing, "surrogatepass"))
    usual_end, kept = pieces[1], []

    def spelt(line: str) -> str:
        return (
            line if is_wide else line.encode(codec.removesuffix("-sig"), "replace").decode(passing)
        )

    for number, (line, end) in enumerate(zip(pieces[::2], [*pieces[1::2], ""], strict=True), 1):
        lines = [line if one is None else spelt(one) for one in changes.get(number, [None])]
        kept += [(end or usual_end).join(lines) + end] if lines else []
    return "".join(kept).encode(passing, "surrogatepass")


def facing(start: Point, end: Point, side: Point | None = None) -> tuple[str, Point]:
    """An orientation for a symbol at ``start``, and where ``end`` then lies in that symbol: below
    its origin. With a ``side``, that point lies to the left."""

    def inside(orientation: str, point: Point) -> Point:
        turned = Part("", (0, 0), orientation, [])
        x, y = point[0] - start[0], point[1] - start[1]
        right, down = turned.placed((1, 0)), turned.placed((0, 1))
        return x * right[0] + y * right[1], x * down[0] + y * down[1]

    downwards = [one for one in _ORIENTATIONS if inside(one, end)[1] >= abs(inside(one, end)[0])]
    chosen = min(downwards, key=lambda one: bool(side and inside(one, side)[0] > 0))
    return chosen, inside(chosen, end)


def symbol_lines(symbol: str, at: Point, orientation: str, **attributes: str) -> list[str]:
    settings = [f"SYMATTR {name} {value}" for name, value in attributes.items()]
    return [f"SYMBOL {symbol} {at[0]} {at[1]} {orientation}", *settings]
