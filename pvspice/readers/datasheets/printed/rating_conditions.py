"""The conditions of a table's ratings, which for space or indoors are not STC."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from pvspice.model.choices import Choice
from pvspice.model.errors import AmbiguityError, InputError
from pvspice.model.notes import Kind
from pvspice.readers.datasheets.entry import Entry
from pvspice.readers.text.figures import Figure, figures_in
from pvspice.readers.text.lines import Line
from pvspice.readers.text.units import Unit

from .points import STANDARD_LIGHTS, Point, Table, size
from .reading import Reading

_KEY = "reference_irradiance"
_LINES_ABOVE, _LINES_BELOW = 25, 6
_ABOUT_A_TEST = re.compile(
    r"(?i)\bSTC\b|condition|\bAM ?[01]|bedingung|irradian|illumina|measured|tested"
)
_OF_THE_RATINGS = re.compile(
    rf"{_ABOUT_A_TEST.pattern}|\b(values|ratings|data|efficiency|power|output)\b.*(\bat |@|under )"
)
_NOT_SUNLIGHT = re.compile(r"(?i)^(?!.*(outdoor|curve)).*(\b(indoor|AM ?0)\b|[(\[]lu?x[)\]])")
_STC = re.compile(r"(?i)\bSTC|standard test")
_SUNLIGHT = re.compile(rf"{_STC.pattern}|\bAM ?1[.,]5|\b(1|one|full) sun")
_OTHER_HEAT = re.compile(r"(?i)noct|nmot|ptc|ambient|\bair\b(?! mass)|wind|curve")
_LUX_HEADING = re.compile(r"(?i)\D*[(\[/] ?lu?x\W*|lux")


class Figures(dict[Line, list[Figure]]):
    """The numbers on each line. What the whole sheet says is found once, for all its classes."""

    @classmethod
    def of(cls, lines: Sequence[Line], decimal: str) -> Figures:
        return cls({line: figures_in(line, decimal) for line in lines})

    @cached_property
    def every(self) -> list[Figure]:
        return [figure for found in self.values() for figure in found]

    @cached_property
    def unusual_irradiances(self) -> list[Figure]:
        return [figure for figure in self.every if _is_unusual(figure)]

    @cached_property
    def has_sunlight(self) -> bool:
        others = {figure.line for figure in self.unusual_irradiances}
        is_named = any(_SUNLIGHT.search(line.text) for line in self if line not in others)
        return is_named or any(map(_is_stc, self.every))

    @cached_property
    def temperature_in_sunlight(self) -> Figure | None:
        """Only on a sheet that never names STC or 25 °C; elsewhere it is a plot's or the NOCT."""
        found = [figure for figure in self.every if figure.kind == "°C"]
        if 25 in map(size, found) or any(_STC.search(line.text) for line in self):
            return None
        stated = [
            one
            for one in found
            if any(map(_is_stc, self[one.line])) and not _OTHER_HEAT.search(one.line.text)
        ]
        return stated[0] if len(stated) == 1 and 15 <= size(stated[0]) <= 80 else None


def put_rating_light(reading: Reading, table: Table, figures: Figures) -> None:
    _put_nearest(reading, table, figures)
    is_open = reading.entry.values.keys().isdisjoint((_KEY, "reference_temperature"))
    if is_open and figures.temperature_in_sunlight:
        reading.put("reference_temperature", figures.temperature_in_sunlight)


def _put_nearest(reading: Reading, table: Table, figures: Figures) -> None:
    """The nearest statement counts: in the table, over it, under it, or anywhere on the sheet."""
    if own := reading.point.light or _in_the_table(reading.point, table, figures):
        _put(reading, own, figures)
        return
    heading = ""
    for line in table.above[:_LINES_ABOVE]:
        text = " ".join(table.over(line))
        over = [figure for figure in figures[line] if figure.box.overlap(table.box) > 0.3]
        lights = _lights(over)
        is_title = line in table.above[:3] and len(text) < 70
        if lights and (_ABOUT_A_TEST.search(text) or (is_title and lights[0].kind == "lux")):
            _put_one_of(reading, lights, figures, text)
            return
        if _NOT_SUNLIGHT.search(text) and len(text) < 50 and not any(f.unit for f in over):
            heading = text
            break
    _from_elsewhere(reading, table, figures, heading)


def light_of_a_list(prose: Sequence[Line], above: int, decimal: str) -> Entry:
    """The same for a plain list, from the lines round it; ``above`` of them are over it."""
    box = prose[0].cells[0].box._replace(top=above - 1, bottom=above - 0.5)
    table = Table([], box, prose[max(above - 1, 0)], list(prose[:above])[::-1])
    reading = Reading(Point({}), "", decimal)
    put_rating_light(reading, table, Figures.of(prose, decimal))
    del reading.entry.values["name"]
    return reading.entry


def _in_the_table(point: Point, table: Table, figures: Figures) -> Figure | None:
    """A column of conditions, which has the lux in each cell or in its heading."""
    heads = [
        cell for line in table.above[:2] for cell in line.cells if _LUX_HEADING.fullmatch(cell.text)
    ]
    found = []
    for line in dict.fromkeys(figure.line for figure in point.figures.values()):
        beside = [figure for figure in figures[line] if figure.kind == "lux"] or [
            replace(figure, unit=Unit("lux"))
            for figure in figures[line]
            if not figure.unit and any(head.box.overlap(figure.box) > 0.3 for head in heads)
        ]
        if len(beside) != 1:
            return None
        found += beside
    return found[0] if len(_levels(found)) == 1 else None


def _from_elsewhere(reading: Reading, table: Table, figures: Figures, heading: str) -> None:
    """``heading`` is one that rules out sunlight, if the table has such."""
    stated, others = _lights(figures.every), figures.unusual_irradiances
    if not figures.has_sunlight:
        hint = next((line.text for line in figures if _NOT_SUNLIGHT.search(line.text)), "")
        if any(_OF_THE_RATINGS.search(figure.line.text) for figure in others):
            _put_one_of(reading, others, figures, hint or others[0].line.text)
        elif others or hint:  # a light that is named in passing may not be that of the ratings
            _ask(reading, hint or others[0].line.text, others)
        return
    if heading:
        _ask(reading, heading, others)
        return
    below = [
        line
        for line in figures
        if line.page == table.line.page and line.cells[0].box.y > table.box.bottom
    ][:_LINES_BELOW]
    near = " ".join(line.text for line in (*table.above[:_LINES_BELOW], table.line, *below))
    footnotes = [f for f in stated if f.line in below and _ABOUT_A_TEST.search(f.line.text)]
    if footnotes and (set(footnotes) <= set(others)) and not _SUNLIGHT.search(near):
        _put_one_of(reading, footnotes, figures, footnotes[0].line.text)
    elif others and not (footnotes or _SUNLIGHT.search(near)):
        reading.entry.remark(
            "The ratings were taken to be at 1000 W/m², but the sheet also names "
            f"{others[0].text} ({others[0].line.place}). If they are at that, give "
            "`reference_irradiance`.",
            Kind.CAVEAT,
            _KEY,
        )


def _lights(figures: Iterable[Figure]) -> list[Figure]:
    """Those at which a cell may be rated."""
    return [f for f in figures if f.kind == "lux" or (f.kind == "W/m2" and size(f) >= 1000)]


def _is_unusual(light: Figure) -> bool:
    """Less than a sun may be the legend of a plot, so a test must be spoken of."""
    if light.kind != "W/m2":
        return light.kind == "lux"
    is_of_a_test = re.search(r"(?i)measured|tested|condition", light.line.text)
    if "sun" in light.text.lower() and not _ABOUT_A_TEST.search(light.line.text):
        return False  # a number and "sun" may be a name
    return size(light) > 1300 or (size(light) not in STANDARD_LIGHTS and bool(is_of_a_test))


def _levels(lights: Iterable[Figure]) -> set[tuple[str, float]]:
    return {(light.kind, size(light)) for light in lights}


def _is_stc(light: Figure) -> bool:
    return light.kind == "W/m2" and size(light) == 1000


def _put_one_of(reading: Reading, lights: Sequence[Figure], figures: Figures, text: str) -> None:
    if len(_levels(lights)) == 1 or (lights and _is_stc(lights[0])):
        _put(reading, lights[0], figures)
    else:
        _ask(reading, text, lights)


def _put(reading: Reading, light: Figure, figures: Figures) -> None:
    if _is_stc(light):
        return
    reading.put(_KEY, light)
    heats = _test_heats(figures_in(light.line))[:1] or _test_heats(figures.every)
    if len(_levels(heats)) == 1:
        reading.put("reference_temperature", heats[0])


def _test_heats(figures: Iterable[Figure]) -> list[Figure]:
    return [figure for figure in figures if figure.kind == "°C" and 20 <= size(figure) <= 30]


def _ask(reading: Reading, text: str, lights: Sequence[Figure]) -> None:
    problem = f'The sheet says "{text[:60]}", so its ratings may not be at 1000 W/m².'
    named = {f"{size(one):g}{'lux' if one.kind == 'lux' else ''}": one for one in lights}
    choices = [
        Choice(f"{one.text} ({one.line.place})", "reference_irradiance", str(value))
        for value, one in list(named.items())[:4]
        if not _is_stc(one)
    ]
    choices.append(Choice("full sun", "reference_irradiance", "1000"))
    advice = "Give `reference_irradiance`, as in 200lux or 1367."
    reading.entry.values[_KEY] = (
        AmbiguityError(f"{problem} It states no single irradiance for them.", _KEY, choices)
        if len(choices) > 1
        else InputError(f"{problem} It states no single irradiance for them. {advice}", _KEY)
    )
