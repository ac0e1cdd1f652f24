"""A table of text, for the terminal, the HTML report and the page alike."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from html import escape
from typing import Any

from pvspice.model.units import engineering

_LETTER, _FIRST_COLUMN = 9, 14  # pixels; letters, beyond which that column wraps
_PREFIXED = ("V", "A", "W", "ohm")
_UNITS = {"v": "V", "a": "A", "w": "W", "pct": "%"}
_FORMULA_STARTS = tuple("=+-@＝＋－＠")
_SPELLINGS = {word.lower(): word for word in ("Isc", "Voc", "Imp", "Vmp", "Pmp", "NOCT")}


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()

    def text(self) -> str:
        """The first column is set left, and the others right."""
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        padded = (
            [first.ljust(widths[0]), *(c.rjust(w) for c, w in zip(rest, widths[1:], strict=True))]
            for first, *rest in lines
        )
        body = [*("  ".join(cells).rstrip() for cells in padded), *self.notes]
        return "\n  ".join([self.title, *body])

    @property
    def room(self) -> int:
        """The pixels that it needs. In fewer, result.css stacks each row's cells."""
        first, *columns = zip(self.header, *self.rows, strict=True)
        words = ([*title.split(), *cells] for title, *cells in columns)
        letters = sum(max(map(len, column), default=0) + 1 for column in words)
        return _LETTER * (letters + min(max(map(len, first)), _FIRST_COLUMN))

    def as_data(self) -> dict[str, Any]:
        return {**asdict(self), "room": self.room}

    def html(self) -> str:
        def row(cells: Sequence[str]) -> str:
            pairs = zip(map(escape, self.header), map(escape, cells), strict=True)
            return "".join(f'<td data-label="{label}">{cell}</td>' for label, cell in pairs)

        titles = "".join(f"<th>{escape(title)}</th>" for title in self.header)
        body = "".join(f"<tr>{cells}</tr>" for cells in (titles, *map(row, self.rows)))
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        grid = f"<h2>{escape(self.title)}</h2>"
        grid += f'<div class="table" style="--room: {self.room}px">'
        grid += f"<table>{body}</table></div>"
        return f"{grid}<ul>{notes}</ul>" if notes else grid


def as_text(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a cell as a formula."""
    text = text.replace("\0", "")
    return (
        f"'{text}"
        if text[:1] in ("\t", "\r") or text.lstrip().startswith(_FORMULA_STARTS)
        else text
    )


def plain_label(key: str) -> str:
    """From module_power_w to "Module power (W)"."""
    *words, last = key.split("_")
    unit = f" ({_UNITS[last]})" if words and last in _UNITS else ""
    text = " ".join(_SPELLINGS.get(word, word) for word in (words if unit else [*words, last]))
    return text[:1].upper() + text[1:] + unit


def percent(value: float | None) -> str:
    return "-" if value is None else f"{round(value, 2) + 0.0:.2f} %"


def quantity(value: float | None, unit: str, digits: int = 4) -> str:
    """With a prefix, if the unit takes one."""
    if value is None or unit not in _PREFIXED:
        return "-" if value is None else f"{value:.{digits}g} {unit}".rstrip()
    return engineering(value, unit, digits)


def figure_row(key: str, value: float) -> list[str]:
    """From module_power_w to "Module power" and "135 µW"."""
    label, _, unit = plain_label(key).removesuffix(")").partition(" (")
    return [label, quantity(value, unit, 5)]


def shown(value: float | None, style: str = ".5g") -> str:
    return "-" if value is None else format(value, style)
