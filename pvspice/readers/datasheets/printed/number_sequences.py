"""Runs of numbers, each with the label that stands before it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pvspice.model.datasheet.origins import Box
from pvspice.model.physics.diode import UNITS
from pvspice.readers.datasheets.labels import Label, recognise
from pvspice.readers.text.figures import Figure, figures_in
from pvspice.readers.text.lines import Line
from pvspice.readers.text.units import Unit, parse_unit, unit_of_cell

from .points import suits

_CONDITION_KINDS = ("°C", "W/m2", "lux", "%", "cm2")
_BETWEEN = re.compile(r"[\s/|;,*()\[\]≥≤<>~=]*")
_MOST_LABEL_CELLS = 4
_SYMBOL = r"\b(?i:isc|[vu]oc|[ivup]m(?:pp?|ax))\b"
_SYMBOLS = re.compile(rf"{_SYMBOL}(?: ?/ ?{_SYMBOL})+")
_NAMED_AFTER = re.compile(rf" ?(?:\(|for |of )({_SYMBOL})")
_ENDS_NAMED = re.compile(rf"{_NAMED_AFTER.pattern}\W*$")
_PER_DEGREE = re.compile(r"/ ?(°C|K\b|[DdΔ]T\b)")
_FRACTION = parse_unit("1/K")


@dataclass(frozen=True, eq=False)
class Run:
    """``words`` are the cells of text before the numbers, and ``box`` spans both."""

    words: tuple[str, ...]
    figures: tuple[Figure, ...]
    label: Label | None
    box: Box

    @property
    def line(self) -> Line:
        return self.figures[0].line

    @property
    def title(self) -> str:
        return " ".join(self.words[-_MOST_LABEL_CELLS:])

    @property
    def quantity(self) -> str:
        """Which key point it gives, at whatever condition."""
        field = self.label.field if self.label else ""
        is_a_key_point = field[:3] in UNITS and field[3:4] in ("", "_")
        return field[:3] if is_a_key_point and not _PER_DEGREE.search(self.title) else ""


def runs_in(lines: Sequence[Line], decimal: str) -> list[Run]:
    """A line of bare numbers takes the label that stands alone on the line above it."""
    runs: list[Run] = []
    waiting: Line | None = None
    for line in lines:
        found = list(_line_runs(line, decimal))
        if found and not found[0].words and waiting:
            words = tuple(cell.text for cell in waiting.cells)
            found[0] = _labelled(words, found[0].figures, found[0].box)
        elif found and not found[0].words and _continues(runs, found):
            found[0] = _labelled(
                runs[-1].words, (*runs[-1].figures, *found[0].figures), runs[-1].box
            )
            runs.pop()
        elif not found and runs and (unit := _unit_below(runs[-1], line)):
            runs[-1] = _labelled(runs[-1].words, runs[-1].figures, runs[-1].box, unit)
            continue
        runs += [part for run in found for part in _labelled_after(run) or _parted(run)]
        waiting = None if found or line.is_row or len(line.cells) > 3 else line
    return runs


def _parted(run: Run) -> list[Run]:
    """One label for several values, as in "Voc / Isc", names them in its order."""
    listed = _SYMBOLS.search(run.words[-1]) if run.words else None
    symbols = re.findall(_SYMBOL, listed[0]) if listed else []
    if len({recognise(symbol) for symbol in symbols}) < 2:
        return [run]
    if len(symbols) != len(run.figures):
        return [replace(run, label=None)]
    return [_alone(run, *pair) for pair in zip(symbols, run.figures, strict=True)]


def _labelled_after(run: Run) -> list[Run]:
    """As in "-0.41 %/K (Pmax), -0.30 %/K (Voc)", which the last value of the cell gives away."""
    figure = run.figures[0]
    text = figure.line.cells[figure.cell].text
    named = _NAMED_AFTER.match(text, figure.end)
    if named and len(run.figures) == 1 and "/K" in figure.kind and _ENDS_NAMED.search(text):
        return [_alone(run, named[1], figure)]
    return []


def _alone(run: Run, symbol: str, figure: Figure) -> Run:
    label = recognise(f"coefficient {symbol}" if "/K" in figure.kind else symbol)
    return replace(run, label=label, figures=(figure,))


def _continues(runs: list[Run], found: list[Run]) -> bool:
    """One cell per line, as a PDF viewer copies a row."""
    line = found[0].line
    if not (len(found) == 1 and _is_one_cell(line, found[0].figures) and runs and runs[-1].label):
        return False
    last = runs[-1].figures[-1].line
    before = [figure for figure in runs[-1].figures if figure.line is last]
    return _is_one_cell(last, before) and found[0].box.y - before[0].box.y < 1.5 and not line.page


def _is_one_cell(line: Line, figures: Sequence[Figure]) -> bool:
    """A number, or a pair such as "405 / 306"."""
    is_pair = len(figures) == 2 and bool(re.search(r"[/(]", line.text))
    return len(line.cells) == 1 and figures[0].start == 0 and (len(figures) == 1 or is_pair)


def _unit_below(run: Run, line: Line) -> Unit | None:
    """One cell per line again: a unit alone, straight under numbers that have none."""
    last = run.figures[-1]
    is_next = (
        len(line.cells) == len(last.line.cells) == 1 and line.cells[0].box.y - last.box.y < 1.5
    )
    return parse_unit(line.text) if is_next and run.label and not (last.unit or line.page) else None


def _line_runs(line: Line, decimal: str) -> Iterator[Run]:
    """Percentages, temperatures and irradiances belong to labels, and start no run."""
    values = [one for one in figures_in(line, decimal) if one.kind not in _CONDITION_KINDS]
    groups: list[tuple[list[tuple[str, Box]], list[Figure]]] = []
    previous: Figure | None = None
    for figure in values:
        before = _text_between(line, previous, figure)
        if previous is None or any(not _is_filler(text) for text, _ in before):
            groups.append((before, []))
        groups[-1][1].append(figure)
        previous = figure
    for index, (before, figures) in enumerate(groups):
        following = (
            groups[index + 1][0] if index + 1 < len(groups) else _text_between(line, previous, None)
        )
        unit = parse_unit(following[0][0]) if following else None
        words = tuple(text for text, _ in before)
        start = before[-min(len(before), 2)][1] if before else figures[0].box
        box = figures[0].box._replace(left=start.left, right=figures[-1].box.right)
        yield _labelled(words, tuple(figures), box, unit)


def _is_filler(text: str) -> bool:
    return bool(_BETWEEN.fullmatch(re.sub(r"(?:±|\+ ?/? ?-) ?[\d.,]+ ?%?", "", text)))


def _text_between(line: Line, first: Figure | None, last: Figure | None) -> list[tuple[str, Box]]:
    found = []
    for index in range(first.cell if first else 0, last.cell + 1 if last else len(line.cells)):
        cell = line.cells[index]
        start = first.end if first and index == first.cell else 0
        end = last.start if last and index == last.cell else len(cell.text)
        if text := cell.text[start:end].strip():
            found.append((text, cell.part(start, end)))
    return found


def _labelled(
    words: tuple[str, ...], figures: tuple[Figure, ...], box: Box, unit_after: Unit | None = None
) -> Run:
    """The label may spread over cells: name, symbol and unit. The unit may also follow the run."""
    stated = map(unit_of_cell, words[::-1][:2])
    unit = next((one for one in stated if one and one.kind not in _CONDITION_KINDS), None)
    if unit_after and not (unit and unit.kind != unit_after.kind):
        unit = unit or unit_after
    unit_kind = figures[0].kind or (unit.kind if unit else "")
    hint = " coefficient" if "/K" in unit_kind else ""
    label = None
    for count in range(1, min(len(words), _MOST_LABEL_CELLS) + 1):
        text = " ".join(words[-count:])[-150:]
        if text.upper() != "STC" and (label := recognise(f"{hint} {text}".strip())):
            break
    unit = unit or (label.unit if label else None) or _closing_unit(figures, label)
    if "%" in " ".join(words[-2:]):  # as in "Coefficient (%)  -0.48/°C"
        figures = tuple(replace(f, unit=Unit("%/K")) if f.unit == _FRACTION else f for f in figures)
    if unit and unit.kind not in _CONDITION_KINDS:
        figures = tuple(one if one.unit else replace(one, unit=unit) for one in figures)
    if re.search(r"(?i)per cell", " ".join(words[-2:])):
        figures = tuple(map(_per_cell, figures))
    return Run(words, figures, label, box)


def _closing_unit(figures: Sequence[Figure], label: Label | None) -> Unit | None:
    """In "55.6 58.6 61.5 mA", the unit is of all three, unless the last is another table's."""
    is_a_stray = label and not suits(figures[-1].kind, label.field)
    return None if is_a_stray or any(one.unit for one in figures[:-1]) else figures[-1].unit


def _per_cell(figure: Figure) -> Figure:
    if figure.unit and figure.kind == "V/K":
        return replace(figure, unit=replace(figure.unit, kind="V/K/cell"))
    return figure
