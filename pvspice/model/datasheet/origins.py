"""Where in a file a value was found."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import NamedTuple


class Box(NamedTuple):
    """A rectangle on a page. Down is positive."""

    left: float
    top: float
    right: float
    bottom: float

    @property
    def x(self) -> float:
        return (self.left + self.right) / 2

    @property
    def y(self) -> float:
        return (self.top + self.bottom) / 2

    @property
    def height(self) -> float:
        return self.bottom - self.top

    def overlap(self, other: Box) -> float:
        """The width that both cover, as a share of the narrower one's."""
        common = min(self.right, other.right) - max(self.left, other.left)
        return common / max(min(self.right - self.left, other.right - other.left), 1e-9)

    def joined(self, other: Box) -> Box:
        return Box(*map(min, self[:2], other[:2]), *map(max, self[2:], other[2:]))


@dataclass(frozen=True)
class Origin:
    """``place`` is the file and its page, sheet or line; ``text`` is the value as printed.

    In a PDF or a picture, which is the ``document``, ``page`` counts from 1, and ``box`` is in
    points or pixels.
    """

    field: str
    place: str
    text: str
    page: int | None = None
    box: Box | None = None
    document: bytes = dataclasses.field(default=b"", compare=False, repr=False)

    def __str__(self) -> str:
        return f'{self.place}: "{self.text}"'
