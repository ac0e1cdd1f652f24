"""Key points as a table prints them, and whether a solar panel could have them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile

from pvspice.model.datasheet.missing_ratings import RATINGS
from pvspice.model.datasheet.origins import Box
from pvspice.model.physics.diode import UNITS
from pvspice.readers.datasheets.labels import NOCT
from pvspice.readers.text.figures import Figure
from pvspice.readers.text.lines import Cell, Line

RATED, AT_NOCT, DIM, GAIN, ASIDE = "rated", "noct", "low", "gain", "aside"
STANDARD_LIGHTS = {1000, 800, 200}  # W/m²: STC, NOCT and low light
_SAYS = {
    RATED: re.compile(r"\bSTC\d?\b|standard[ -]?(test|mess)", re.IGNORECASE),
    AT_NOCT: re.compile(rf"{NOCT.pattern}|normal operating", re.IGNORECASE),
    GAIN: re.compile(
        r"\bb(npi|stc|si|ifi)\b|\bgains?\b|\brear|back ?side|irradiation ratio|rückseit|ganancia",
        re.IGNORECASE,
    ),
    DIM: re.compile(r"(?<![\d.,])200 ?W ?/? ?m|low (light|irradiance)", re.IGNORECASE),
}


def conditions_named(text: str) -> list[str]:
    """Each mention of a test condition, from left to right."""
    found = [(m.start(), name) for name, pattern in _SAYS.items() for m in pattern.finditer(text)]
    return [name for _, name in sorted(found)]


def condition_of(text: str) -> str:
    """The one condition that a heading names, or nothing. A gain is measured at STC too."""
    named = set(conditions_named(text))
    if named == {RATED, GAIN}:
        return GAIN
    return named.pop() if len(named) == 1 else ""


def fits(figure: Figure, quantity: str) -> bool:
    return figure.kind in ("", UNITS[quantity]) or (figure.kind, UNITS[quantity]) == ("A/cm2", "A")


def suits(kind: str, field: str) -> bool:
    """Whether a unit of this kind can be that of a rating, or of its coefficient."""
    return kind.startswith(UNITS.get(field[:3], ""))


def size(figure: Figure) -> float:
    """In A, V, W or A/cm². A dash before a rating only parts it from its label."""
    return abs(figure.unit.convert(figure.number) if figure.unit else figure.number)


@dataclass(eq=False)
class Point:
    """One column or row of a table. ``says`` is the condition that the text gives it, if any."""

    figures: dict[str, Figure]
    says: str = ""
    name: str = ""
    heading: str = ""  # where the columns are not power classes
    light: Figure | None = None  # where each column has its own
    others: dict[str, Point] = field(default_factory=dict)  # the same module, by condition

    def __getitem__(self, quantity: str) -> float:
        if quantity == "pmp" and quantity not in self.figures:
            return self["imp"] * self["vmp"]
        return size(self.figures[quantity])

    @property
    def is_whole(self) -> bool:
        return all(key in self.figures and self[key] > 0 for key in RATINGS)

    @property
    def power_error(self) -> float:
        """How far the printed power is from Imp × Vmp; 0 if there is none to compare."""
        if not {"imp", "vmp", "pmp"} <= set(self.figures) or self.figures["imp"].kind == "A/cm2":
            return 0.0
        return abs(self["imp"] * self["vmp"] / max(self["pmp"], 1e-30) - 1)

    @property
    def is_sound(self) -> bool:
        return (
            self.is_whole
            and all(fits(figure, key) for key, figure in self.figures.items())
            and 0.6 < self["imp"] / self["isc"] < 0.995
            and 0.6 < self["vmp"] / self["voc"] < 0.94
            and self.power_error < 0.05
        )

    @property
    def is_typical(self) -> bool:
        """A stricter test, for numbers that no label vouches for."""
        return (
            self.is_sound
            and 0.88 < self["imp"] / self["isc"] < 0.985
            and 0.72 < self["vmp"] / self["voc"] < 0.88
            and self.power_error < 0.015
        )

    @property
    def box(self) -> Box:
        first, *rest = (figure.box for figure in self.figures.values())
        for box in rest:
            first = first.joined(box)
        return first

    def same_as(self, other: Point) -> bool:
        return self.is_whole and other.is_whole and all(self[k] == other[k] for k in RATINGS)


@dataclass(eq=False)
class Table:
    """``above`` holds the lines over it, nearest first. ``remark`` says what had to be guessed."""

    points: list[Point]
    box: Box
    line: Line
    above: list[Line] = field(default_factory=list)
    says: str = ""
    remark: str = ""

    def stacked_headings(self, lines_each: int = 1) -> list[Cell]:
        """A PDF viewer copies one cell per line. These are such lines just above, in order."""
        near = self.above[: lines_each * len(self.points) + lines_each // 2 + 1]
        return [line.cells[0] for line in takewhile(lambda line: len(line.cells) == 1, near)][::-1]

    def over(self, line: Line) -> list[str]:
        """The cells of a line that stand over this table."""
        return [cell.text for cell in line.cells if line.is_row or cell.box.overlap(self.box) > 0.3]


def count_sound(tables: Sequence[Table]) -> int:
    return sum(point.is_sound for table in tables for point in table.points)
