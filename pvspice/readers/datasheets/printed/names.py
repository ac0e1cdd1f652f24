"""What each power class is called."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from pvspice.readers.datasheets.labels import recognise
from pvspice.readers.text.lines import Line
from pvspice.readers.text.numbers import is_number
from pvspice.readers.text.units import parse_unit

from .points import Point, Table, conditions_named

_MODEL = re.compile(r"(?<![\w.])(?=\S*\d)[A-Z][\w.]*(?:[-/][\w.]+)*-?(?: \([A-Z]\w{1,4}\))?")
_PLAIN_HEADINGS = re.compile(r"(?i)values?|wert|data|units?|typ(ical|\.)?|symbol|min\.?|max\.?")
_HEADING_LINES = 8


def name_points(table: Table, points: list[Point], lines: Sequence[Line], stem: str) -> None:
    """From the heading over each, else from the sheet's title, else after the file."""
    if not all(point.name for point in points):
        titles = _from_headings(table, points) or [""] * len(points)
        for point, title in zip(points, titles, strict=True):
            point.name = point.name or ("" if title == point.heading else title)
    for point in points:
        power = f"{point['pmp']:.4g}" if "pmp" in point.figures else ""
        point.name = point.name or _from_title(power, lines)
        if not point.name:
            detail = point.heading if point.light else power and f"{power} W"
            point.name = f"{stem} {detail}" if detail and len(points) > 1 else stem


def number_repeats(points: Sequence[Point]) -> None:
    """Tell equal names apart by their power, and then by their place."""
    for ending in (_watts, lambda point: f" ({points.index(point) + 1})"):
        uses = Counter(point.name for point in points)
        for point in [point for point in points if uses[point.name] > 1]:
            point.name += ending(point)


def _watts(point: Point) -> str:
    return f" {point['pmp']:g} W" if "pmp" in point.figures else ""


def _from_headings(table: Table, points: list[Point]) -> list[str]:
    """A heading with each class's power in its name wins; else the nearest that fits."""
    found: list[list[str]] = []
    for line in table.above[:_HEADING_LINES]:
        titles = _titles(line, table, points)
        if found and len(set(titles)) == 1 < len(titles) and not found[-1][0][0].isalpha():
            found[-1] = [titles[0] + rest for rest in found[-1]]  # a name that wraps
        elif titles:
            found.append(titles)
    for titles in found[::-1]:
        if all(_has_power(title, point) for title, point in zip(titles, points, strict=True)):
            return titles
    powers = [f"{point['pmp']:.0f}" for point in points if "pmp" in point.figures]
    # A name with another class's power shows that the heading is out of step.
    usable = [
        t for t in found if len(points) == 1 or not any(p in title for title in t for p in powers)
    ]
    return usable[0] if usable else []


def _titles(line: Line, table: Table, points: list[Point]) -> list[str]:
    label = recognise(line.cells[0].text)
    is_labelled = bool(label and label.field == "name")
    if label and not is_labelled and len(line.cells) > 1 and label.field != "pmp":
        return []
    cells = [c for c in line.cells[1 if is_labelled else 0 :] if _is_name(c.text, is_labelled)]
    over = [next((c.text for c in cells if c.box.overlap(p.box) > 0.5), "") for p in points]
    if line.is_row and is_labelled and len(cells) == len(points):
        over = [cell.text for cell in cells]
    if (line.is_row or is_labelled) and all(over) and len(set(over)) == len(over):
        return over
    models = [m for text in table.over(line) for m in _MODEL.findall(text) if _is_name(m, False)]
    if len(points) == 1 and not is_labelled:
        models = [model for model in models if _has_power(model, points[0])]
    return (
        [m if len(set(models)) == 1 else m.rstrip("/-.") for m in models]
        if len(models) == len(points)
        else []
    )


def _is_name(text: str, is_labelled: bool) -> bool:
    is_number_alone = is_number(text) and not is_labelled
    is_power = is_number(text) and text.rstrip("p").endswith("W")
    is_heading = _PLAIN_HEADINGS.fullmatch(text) or parse_unit(text) or conditions_named(text)
    is_a_remark = re.fullmatch(r"AM ?[01][.,]?5?G?|.*: .*%.*", text)
    return not (is_number_alone or is_power or is_heading or is_a_remark)


def _has_power(name: str, point: Point) -> bool:
    return "pmp" in point.figures and point["pmp"] >= 5 and f"{point['pmp']:.0f}" in name


def _from_title(power: str, lines: Sequence[Line]) -> str:
    """A model with this power in it; or with xxx or a range of powers, which this one replaces."""
    if not power.isdecimal() or len(power) < 2:
        return ""
    texts = (cell.text for line in lines for cell in line.cells)
    names: Counter[str] = Counter()
    for model in (
        m for text in texts for m in re.findall(r"\b[A-Z]{2}[\w.]*(?:[-/][\w.]+)*", text)
    ):
        span = re.search(r"(?<!\d)(\d{3})[-/](\d{3})(?!\d)", model)
        if span and span[1] <= power <= span[2] and len(power) == 3:
            names[model.replace(span[0], power)] += 1
        elif re.search(rf"(?<!\d){power}(?!\d)|xxx|XXX", model):
            names[re.sub("xxx|XXX", power, model)] += 2
    return max(names, key=lambda name: (names[name], -len(name)), default="").rstrip(".")
