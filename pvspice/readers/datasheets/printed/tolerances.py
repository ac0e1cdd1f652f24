"""What a sheet says of tolerances, the rear side and ageing.

A value counts only if it stands with its own words. Of several, the widest is taken, since these
values serve the worst case.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from pvspice.model.datasheet.origins import Box
from pvspice.readers.text.figures import Figure
from pvspice.readers.text.lines import Cell, Line

from .rating_conditions import Figures
from .reading import Reading

Found = tuple[str, float, Line, Cell]

_NUMBER = r"(?<![\d.,])(\d{1,2}(?:[.,]\d{1,2})?)(?![\d]|[.,]\d)"
_TOLERANCE = re.compile(r"(?i)tol+[eé]ran[cztj]|sorting|selection|binning|sortierung")
_OTHER_TOLERANCE = re.compile(r"(?i)shad|dimension|length|width|\bmm\b|bifaci|temp|noct|nmot")
_MEASURED = re.compile(r"(?i)measur|\btest|\bmess|mesure|medi[cd]|misur")
_OF_POWER = re.compile(
    r"(?i)power|leistung|puissance|poten[cz]|mocy|watt|output|sorting|produ|fertigung|\bp ?m"
)
_SYMBOLS = {"pmp": r"\bp ?(max|mpp?|m)\b|power", "isc": r"\bi ?sc\b", "voc": r"\b[vu] ?oc\b"}
_BOTH_WAYS = re.compile(rf"(?:±|\+/?-) ?{_NUMBER} ?(%|Wp?\b)?")
_RANGE = re.compile(
    rf"([-+]?) ?{_NUMBER} ?(%|Wp?)? ?(?:~|/|,|\.\.\.?|to|bis|und|and|à|(?<=0) ?-)"
    rf" ?([-+]?) ?{_NUMBER} ?(%|Wp?\b)?"
)
_UP_TO = re.compile(rf"\+ ?{_NUMBER} ?(%|Wp?\b)")
_BRACKETED_UNIT = re.compile(r"[(\[] ?(%|W)p? ?[)\]]")
_USUAL_GAIN = 20
_PERCENT = re.compile(rf"{_NUMBER} ?%")
_BIFACIAL = re.compile(r"(?i)bi-?fa[cz]i?al")
_BIFACIALITY = re.compile(r"(?i)bi-?fa[cz]ial(ity|ität|it[eé]| (factor|ratio|coefficient))")
_GAIN = re.compile(r"(?i)\bgain\b|(rear|back) ?side power")
_AGEING = re.compile(r"(?i)degrad|attenuat|leistungsabnahme")
_FIRST_YEAR = re.compile(r"(?i)(first|1st)[- ]year|ersten jahr")
_YEARLY = re.compile(r"(?i)annual|per year|yearly|subsequent|thereafter|pro jahr|jährlich")


def spread_in(lines: Sequence[Line], figures: Figures) -> list[Found]:
    """Each value by its field. A power tolerance in watts has a key that ends in "_watts"."""
    found = [*_bifacial(lines), *_ageing_badges(lines, figures)]
    for line in lines:
        for index, cell in enumerate(line.cells):
            if len(cell.text) < 400:
                found += [(*pair, line, cell) for pair in _in_statement(line.cells, index)]
    return found


def put_spread(reading: Reading, found: Sequence[Found]) -> None:
    point = reading.point
    widest: dict[str, tuple[float, Line, Cell]] = {}
    watts = point["imp"] * point["vmp"] if point.is_whole else 0.0
    for key, value, line, cell in found:
        if key.endswith("_watts"):
            key, value = key.replace("_watts", "_pct"), round(100 * value / max(watts, 1e-9), 2)
        is_possible = abs(value) <= 25 or "bifacial" in key or "gain" in key
        if is_possible and (key not in widest or abs(value) > abs(widest[key][0])):
            widest[key] = (value, line, cell)
    for key, (value, line, cell) in widest.items():
        if key not in reading.entry.values:
            reading.put_value(key, bool(value) if key == "bifacial" else value, line, cell)


def _in_statement(cells: Sequence[Cell], index: int) -> Iterator[tuple[str, float]]:
    """A cell is read alone if it has its number, and else with the cells that follow it."""
    own = cells[index].text
    following = " ".join(cell.text for cell in cells[index + 1 : index + 3] if len(cell.text) < 16)
    text = own if re.search(r"\d ?(%|W)|[~±]", own) else f"{own} {following}"
    if _TOLERANCE.search(own):
        before = cells[index - 1].text if index and len(cells[index - 1].text) < 5 else ""
        for sentence in re.split(r"\. |\*+", f"{before} {text}"):
            yield from _tolerances(sentence)
    if (word := _BIFACIALITY.search(text)) and not _GAIN.search(text):
        after = re.match(rf"\W{{0,6}}{_NUMBER} ?(%|±)", text[word.end() :])
        if after and _value(after[1]) >= 40:
            yield "bifaciality_pct", _value(after[1])
    if _AGEING.search(own):
        for clause in re.split(r"[,;] |\. ", text):
            yield from _ageing(clause)


def _tolerances(text: str) -> Iterator[tuple[str, float]]:
    word = _TOLERANCE.search(text)
    if not word or _OTHER_TOLERANCE.search(text[max(word.start() - 25, 0) : word.end() + 12]):
        return
    rest, start = text[word.end() :], 0
    is_measured = _MEASURED.search(text[max(word.start() - 25, 0) : word.start()])
    names_others = re.search(
        f"(?i){_SYMBOLS['isc']}|{_SYMBOLS['voc']}", text[max(word.start() - 12, 0) :]
    )
    if is_measured or names_others:
        rest = re.sub(r"-(\d+) ?%? ?[~/] ?\+\1", r"±\1", text[max(word.start() - 25, 0) :])
        for match in (one for one in _BOTH_WAYS.finditer(rest) if one[2] == "%"):
            words = rest[start : match.start()]
            named = [key for key, symbol in _SYMBOLS.items() if re.search(f"(?i){symbol}", words)]
            for key in named or (["pmp"] if start == 0 else []):
                yield f"{key}_tolerance_pct", _value(match[1])
            start = match.end()
    elif _OF_POWER.search(text) and (ends := _ends(rest[:40])):
        unit = ends[2] or next(iter(_BRACKETED_UNIT.findall(text)), "")
        if unit:
            suffix = "pct" if unit == "%" else "watts"
            yield f"power_tolerance_low_{suffix}", min(0.0, *ends[:2])
            yield f"power_tolerance_high_{suffix}", max(*ends[:2], 0.0)


def _ends(text: str) -> tuple[float, float, str] | None:
    if found := _BOTH_WAYS.search(text):
        return -_value(found[1]), _value(found[1]), found[2] or ""
    if found := _RANGE.search(text):
        return _value(found[1] + found[2]), _value(found[4] + found[5]), found[6] or found[3] or ""
    found = _UP_TO.search(text)
    return (0.0, _value(found[1]), found[2]) if found else None


def _ageing(clause: str) -> Iterator[tuple[str, float]]:
    shares = [_value(text) for text in _PERCENT.findall(clause)]
    is_first, is_yearly = _FIRST_YEAR.search(clause), _YEARLY.search(clause)
    if len(shares) != 1 or bool(is_first) == bool(is_yearly) or re.search(r"(?i)\bfrom\b", clause):
        return
    if is_first and 0.3 <= shares[0] <= 5:
        yield "first_year_degradation_pct", shares[0]
    elif is_yearly and 0.1 <= shares[0] <= 1.2:
        yield "degradation_pct", shares[0]


def _ageing_badges(lines: Sequence[Line], figures: Figures) -> Iterator[Found]:
    """A percentage in large print, with its words under it."""
    captions = [(line.page, cell) for line in lines for cell in line.cells if len(cell.text) < 40]
    pages = {page for page, cell in captions if page and _AGEING.search(cell.text)}
    for line in (line for line in lines if line.page in pages):
        shares = [one for one in figures[line] if one.kind == "%"]
        for figure in shares:
            box = figure.box
            words = " ".join(
                cell.text
                for page, cell in captions
                if page == line.page and _is_nearest(box, cell, shares)
                if box.y < cell.box.y and cell.box.top < box.bottom + 2 * cell.box.height
            )
            if _AGEING.search(words) and "%" not in words:
                own = Cell(figure.text, box)
                yield from ((*pair, line, own) for pair in _ageing(f"{figure.number} % {words}"))


def _is_nearest(box: Box, caption: Cell, figures: Sequence[Figure]) -> bool:
    """A figure's place within a cell is known only roughly."""
    return 0 < caption.box.overlap(box) == max(caption.box.overlap(one.box) for one in figures)


def _bifacial(lines: Sequence[Line]) -> Iterator[Found]:
    """The rows with rear gain are told by their round percentages, near the word."""
    named = [(line, cell) for line in lines for cell in line.cells if _BIFACIAL.search(cell.text)]
    named = [
        (line, cell) for line, cell in named if not re.search(r"(?i)\bnon?\b|\bnein\b", line.text)
    ]
    if not named:
        return
    yield ("bifacial", 1.0, *named[0])
    gains = {
        float(found[1]): (line, cell)
        for at, line in enumerate(lines)
        for cell in line.cells
        if (found := re.fullmatch(r"(?:.*[Gg]ain\W*)?\+?(5|[123][05]) ?%", cell.text))
        and any(_GAIN.search(other.text) for other in lines[max(at - 12, 0) : at + 4])
    }
    if len(gains) > 1 and max(gains) >= _USUAL_GAIN:  # a shorter table is no promise of less
        yield ("highest_rear_gain_pct", max(gains), *gains[max(gains)])


def _value(text: str) -> float:
    return float(text.replace(",", "."))
