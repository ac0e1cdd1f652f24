"""What a sheet says in words: cells, technology, diodes, NOCT, low light and test conditions."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pvspice.model.datasheet.plausibility import contradiction
from pvspice.model.notes import Kind
from pvspice.model.physics.technology import III_V, UNKNOWN, Technology, classify
from pvspice.readers.datasheets.labels import plain_words, recognise
from pvspice.readers.datasheets.values import converted
from pvspice.readers.text.figures import Figure
from pvspice.readers.text.lines import Cell, Line

from .fluences import put_fluences, series_in
from .points import Table
from .rating_conditions import Figures, put_rating_light
from .reading import Reading
from .tolerances import put_spread, spread_in

_CELLS = r"cells?|cellules?|celulas?|celle|(solar)?zellen?|zelltyp|zellenzahl"
_COUNT_LABEL = r"^(cells? (quantity|number|count)\b|number per module$)"
_COUNT = re.compile(
    r"(?<![\d.,/x×-])(?<![x×] )(\d{1,3})(?:(?: ?[x×*] ?| strings of )(\d{1,3}))?"
    r"(?![\d.,]*\s?(?:[\d%°]|mm|cm|inch|[x×*] ?\d|busbar|BB|[WVA]\b|years?))",
    re.IGNORECASE,
)
_TECHNOLOGIES = re.compile(
    r"(?i)(?:mono|multi|pol[iy])[- ]?(?:[ck]r[iy]stal|c-si)\w*|topcon|\bhjt\b|hetero-?junction"
    r"|\bcdte\b|cadmium telluride|\bcigs\b|amorphous|gaas|gallium arsenide|triple[- ]junction"
)
_COMPARES = re.compile(r"(?i)\b(than|unlike|compared|conventional|versus|vs|other)\b")
_LONGEST_TITLE = 70
_ANY_CELL = (0.45, 3.3)  # V; a number that gives another Voc is no count of cells
_DIODES = re.compile(r"(?i)(?<![\w.])(\d) ?x? ?(?:schottky )?(?:by[- ]?pass|diod)")
_LOW_LIGHT = re.compile(r"(?i)(?<![\d.,])200 ?W ?/ ?m")
_LOSS = re.compile(r"(?i)reduc|reduz|change|loss|decreas|verlust|rückgang|änderung")
_EFFICIENCY = re.compile(r"(?i)effi[cz]i|wirkungsgrad|rendement|eficiencia")


@dataclass(frozen=True)
class Statement:
    """A cell, with the text of the cell before it, which may be its label."""

    line: Line
    cell: Cell
    label: str

    @property
    def text(self) -> str:
        return f"{self.label}  {self.cell.text}"


class Facts:
    """Found once for a sheet, and then weighed against each of its modules."""

    def __init__(self, lines: Sequence[Line], decimal: str) -> None:
        self._lines, self._decimal = lines, decimal
        self._statements = [
            Statement(line, cell, line.cells[index - 1].text if index else "")
            for line in lines
            for index, cell in enumerate(line.cells)
        ]
        self._figures = Figures.of(lines, decimal)
        self._about_cells = [one for one in self._statements if _is_about_cells(one)]
        self._spread, self._by_fluence = spread_in(lines, self._figures), series_in(lines)

    def add_to(self, reading: Reading, table: Table) -> None:
        """What a table has given already stands."""
        values = reading.entry.values
        readers = {
            "technology": self._technology,
            "cells_in_series": self._cells,
            "noct": self._noct,
            "bypass_diodes": self._diodes,
            "relative_efficiency_200_pct": self._low_light,
        }
        for key, read in readers.items():
            if key not in values:
                read(reading)
        if "reference_irradiance" not in values:
            put_rating_light(reading, table, self._figures)
        if "area" not in values and any(f.kind == "A/cm2" for f in reading.point.figures.values()):
            self._area(reading, table)
        put_spread(reading, self._spread)
        put_fluences(reading, self._by_fluence)
        if "area" not in values and any(getattr(v, "per", "") == "cm2" for v in values.values()):
            self._area_column(reading, table)

    def _technology(self, reading: Reading) -> None:
        for one in self._about_cells:
            label = recognise(one.label)
            is_labelled = (label and label.field == "technology") or re.fullmatch(
                rf"(solar )?({_CELLS})", plain_words(one.label)
            )
            if is_labelled and (kind := classify(one.cell.text)) is not UNKNOWN:
                # A field of its own yields only to a fill factor that it cannot have.
                if not (reason := self._against(kind, reading, is_strict=False)):
                    reading.put_value("technology", one.cell.text[:80], one.line, one.cell)
                    return
                self._say_ruled_out(reading, one.cell.text, one, reason)
        # With no such field, a title or a description of the cells counts. Prose does only where
        # the ratings rule out silicon.
        is_silicon = not self._against(UNKNOWN, reading)
        named = [
            (" ".join(matches), one)
            for one in self._statements
            if (len(one.cell.text) <= _LONGEST_TITLE or one in self._about_cells or not is_silicon)
            and (matches := _TECHNOLOGIES.findall(one.cell.text))
            and not _COMPARES.search(one.cell.text)
        ]
        reasons = {words: self._against(classify(words), reading) for words, _ in named}
        found = [(words, one) for words, one in named if not reasons[words]]
        for words, one in named[:1] if not found else ():
            self._say_ruled_out(reading, words, one, reasons[words])
        tally = Counter(classify(words) for words, _ in found).most_common(2)
        if tally and (len(tally) == 1 or tally[0][1] >= 2 * tally[1][1]):
            words, one = next(pair for pair in found if classify(pair[0]) is tally[0][0])
            reading.put_value("technology", words, one.line, one.cell)
            reading.entry.remark(
                f'The technology is from "{one.cell.text[:60]}" ({one.line.place}); if that is '
                "not of these cells, give `technology`.",
                Kind.ASSUMED,
            )

    def _against(self, kind: Technology, reading: Reading, is_strict: bool = True) -> str:
        point, values = reading.point, reading.entry.values
        if not point.is_whole:
            return ""
        fill = point["imp"] * point["vmp"] / (point["isc"] * point["voc"] or 1)
        if not is_strict:
            return contradiction(kind, fill)
        counts = [count for one in self._about_cells for count in _counts(one) if count > 3]
        each = (point["voc"] * strings / count for count in counts for strings in (1, 2, 3))
        volts = [one for one in each if _ANY_CELL[0] < one < _ANY_CELL[1]]
        stated = {
            k: v for k in ("beta_voc_pct", "gamma_pmp_pct") if isinstance(v := values.get(k), float)
        }
        return contradiction(kind, fill, volts, stated)

    def _say_ruled_out(self, reading: Reading, words: str, one: Statement, reason: str) -> None:
        text = (
            f'"{words[:60]}" ({one.line.place}) was not taken for the technology, as {reason} '
            "rules it out. `technology` sets it."
        )
        reading.entry.remark(text, Kind.ASSUMED, "technology")

    def _cells(self, reading: Reading) -> None:
        """A count must give a cell's Voc, whole or split into two or three parallel strings."""
        kind = classify(reading.entry.values.get("technology"))
        low, high = (0.55, 0.78) if kind.cell_voc < 0.75 else kind.cell_voc_range
        voc = reading.point["voc"] if "voc" in reading.point.figures else 0.0
        found: dict[tuple[int, int], Statement] = {}
        for one in self._about_cells:
            if kind is III_V and "seri" not in one.text:  # any count would fit one of its stacks
                continue
            for count in _counts(one):
                strings = next(
                    (n for n in (1, 2, 3) if count % n == 0 and low < voc * n / count < high), 0
                )
                if strings and (count > 3 or strings == 1):
                    found.setdefault((count // strings, strings), one)
        counts = Counter(series for series, _ in found)
        if len(counts) > 1:
            listed = " and ".join(map(str, counts))
            reading.entry.remark(
                f"The cell count could be {listed}; neither was used.", Kind.ASSUMED
            )
        elif found:
            (series, strings), one = max(found.items(), key=lambda item: item[0])
            reading.put_value("cells_in_series", series, one.line, one.cell)
            if strings > 1:
                reading.entry.values.update(cells_in_parallel=strings, half_cut=strings == 2)
                reading.entry.remark(
                    f"{series * strings} cells are {strings} strings of {series}, by Voc."
                )

    def _noct(self, reading: Reading) -> None:
        found: dict[float, tuple[Figure, str]] = {}
        for line in self._lines:
            for figure, before in self._after_text(line):
                label = recognise(before)
                is_noct = (
                    label and label.field == "noct" and not re.search(r"(?i)ambient|irradi", before)
                )
                unit = figure.unit or (label.unit if label else None)
                value = unit.convert(figure.number) if unit else figure.number
                value = round(value) if unit and unit.factor != 1 else value  # from whole °F
                if is_noct and (not unit or unit.kind == "°C") and 35 <= value <= 60:
                    found.setdefault(round(value, 1), (figure, before))
        # Where a sheet gives both, NOCT is the cell's temperature and NMOT the module's.
        of_cells = {v: pair for v, pair in found.items() if re.search(r"(?i)noct|cell", pair[1])}
        chosen = of_cells or found
        if len(chosen) > 1:
            reading.entry.remark(
                "The sheet gives two NOCTs; neither was used.", Kind.UNUSUAL, "noct"
            )
        for value, (figure, _) in chosen.items() if len(chosen) == 1 else ():
            reading.put_value("noct", value, figure.line, Cell(figure.text, figure.box))

    def _after_text(self, line: Line) -> Iterator[tuple[Figure, str]]:
        """Each figure that follows words, with those words."""
        previous: Figure | None = None
        for figure in self._figures[line]:
            first = max(figure.cell - 3, previous.cell if previous else 0)
            texts = [cell.text for cell in line.cells[first : figure.cell + 1]]
            texts[-1] = texts[-1][: figure.start]
            if previous and previous.cell == first:
                texts[0] = texts[0][previous.end :]
            yield figure, " ".join(texts).strip()[-120:]
            label = line.cells[figure.cell - 1].text if figure.cell and not figure.start else ""
            if label.endswith(")"):  # a label may hold its test's conditions
                yield figure, label.rpartition("(")[0]
            previous = figure

    def _diodes(self, reading: Reading) -> None:
        found = {int(m[1]): one for one in self._statements if (m := _DIODES.search(one.cell.text))}
        for count, one in found.items() if len(found) == 1 else ():
            reading.put_value("bypass_diodes", count, one.line, one.cell)

    def _low_light(self, reading: Reading) -> None:
        for line in self._lines:
            if not (_LOW_LIGHT.search(line.text) and _EFFICIENCY.search(line.text)):
                continue
            shares = [figure for figure in self._figures[line] if figure.kind == "%"]
            shares = shares or self._shares_beside(line)
            is_loss = _LOSS.search(line.text)
            for figure in shares if len(shares) == 1 else ():
                value = (
                    100 - abs(figure.number)
                    if is_loss and abs(figure.number) < 12
                    else figure.number
                )
                if 88 <= value <= 105:
                    cell = Cell(figure.text, figure.box)
                    reading.put_value("relative_efficiency_200_pct", value, figure.line, cell)
                    return

    def _shares_beside(self, line: Line) -> list[Figure]:
        """A footnote's percentage may stand just over or under it, with a word of loss."""
        box = next((cell.box for cell in line.cells if _LOW_LIGHT.search(cell.text)), None)
        return [
            figure
            for other, figures in self._figures.items()
            for figure in figures
            if box and figure.kind == "%" and other.page == line.page
            if abs(figure.box.y - box.y) < 2 * figure.box.height
            if any(_LOSS.search(cell.text) and cell.box.overlap(box) > 0.5 for cell in other.cells)
        ]

    def _area(self, reading: Reading, table: Table) -> None:
        """The one area that the sheet states, within any bound that heads the column."""
        areas = [
            f for figures in self._figures.values() for f in figures if f.kind == "cm2" and f.unit
        ]
        stated = {converted("area", f.number, f.unit): f for f in areas if not _bound(f)}
        for limit in (
            f for f in areas if f.line in table.above[:3] and f.box.overlap(reading.point.box) > 0
        ):
            edge = converted("area", limit.number, limit.unit)
            stated = {
                a: f for a, f in stated.items() if _bound(limit) in ("", "<" if a < edge else ">")
            }
        if len(stated) == 1:
            reading.put("area", *stated.values())

    def _area_column(self, reading: Reading, table: Table) -> None:
        """Where each row of ratings has its own area."""
        row = next(iter(reading.point.figures.values())).line
        at = self._lines.index(row)
        above = [
            cell
            for line in self._lines[max(at - len(table.points) - 2, 0) : at]
            for cell in line.cells
        ]
        for figure in self._figures[row]:
            title = " ".join(cell.text for cell in above if cell.box.overlap(figure.box) > 0.3)
            if re.search(r"(?i)\barea\W+cm[2²]", title) and not figure.unit:
                reading.put("area", figure)


def _is_about_cells(one: Statement) -> bool:
    words = plain_words(one.text[:200])
    is_prose = (len(one.cell.text) > 70 and "in series" not in words) or "temp" in words
    return bool(re.search(rf"\b({_CELLS})\b|technolog|^number per module", words)) and not is_prose


def _counts(one: Statement) -> Iterator[int]:
    """The numbers that follow a label about cells, or that stand just before the word."""
    text = one.cell.text
    label = plain_words(one.label)
    is_labelled = re.search(_COUNT_LABEL, label) or (
        re.search(rf"\b({_CELLS})\b", label) and len(one.label) < 40
    )
    for match in _COUNT.finditer(text):
        before, after = plain_words(text[: match.start()]), plain_words(text[match.end() :])
        follows = is_labelled or (re.search(rf"\b({_CELLS})\b", before) and len(before) < 32)
        precedes = re.match(rf"(\w+ ){{0,5}}({_CELLS})\b", after)
        if (follows or precedes) and int(match[1]) * int(match[2] or 1):
            yield int(match[1]) * int(match[2] or 1)
            return


def _bound(figure: Figure) -> str:
    before = figure.line.cells[figure.cell].text[: figure.start].rstrip()
    return {"<": "<", "≤": "<", ">": ">", "≥": ">"}.get(before[-1:], "")
