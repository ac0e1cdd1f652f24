"""What an instrument's file says around its sweeps: temperature, light, area and the like."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from pvspice.model.choices import Choice
from pvspice.model.errors import AmbiguityError, InputError
from pvspice.model.notes import Kind, Note
from pvspice.readers.text.figures import figures_in
from pvspice.readers.text.lines import row_lines
from pvspice.readers.text.numbers import is_number, split_quantity
from pvspice.readers.text.units import Unit, bare_words, parse_unit, split_label

TEMPERATURE = r"temp|^t ?(c|cell|m|mod\w*|back\w*|bom|pv|dut|sample|panel)?$"
IRRADIANCE = (
    r"irradia|intensity|einstrahlung|illumination|insolation|ensoleillement|clairement"
    r"|irraggiamento|^(suns|irr|poa)$|^[ge] ?(eff|poa)?$"
)
# Of something else than the device as it was measured.
NOT_THE_DEVICES = (
    r"ambient|umgebung|\bair\b|coef|room|\bref|\bstc\b|\bset|target|nominal|noct|correct"
    r"|lamp temp|irradiance sensor temp|\b(min|max)(imum)?\b|threshold|range"
)
_LABELS = {
    "area": (r"\barea\b|fläche", ("cm2",)),
    "temperature": (TEMPERATURE, ("°C",)),
    "irradiance": (IRRADIANCE, ("W/m2", "%")),
    "cells_in_series": (r"cells( in series)?$|^n ?s$|cell count", ()),
    "external_resistance": (r"(external|series) resistor|external resistance|\br ?ext", ("ohm",)),
    "isc": (r"^(measured )?([ij] ?sc|short circuit current( density)?)( [ij]sc)?$", ("A", "A/cm2")),
    "voc": (r"^(measured )?([vu] ?oc|open circuit voltage)( [vu]oc)?$", ("V",)),
    "pmp": (r"^(measured )?(p ?(max|mpp?)|max(imum)? power)$", ("W",)),
    "compliance": (r"compliance|current limit", ("A", "A/cm2")),
}
_OF_THE_DEVICE = re.compile(r"cell|mod|panel|sample|dut|zell|active|eff|mask|aperture|poa")
_A_CONDITION = re.compile(r"\d ?(?:[km]?W ?/? ?c?m|suns?\b|°|C\b|deg)")
_UNIT_IN_WORDS = re.compile(
    r"(?i:\b(current|voltage)(?: units?\W+| in ))([mμµun][AV])\b(?!/|\W*\d)"
)
_CORRECTED_TO_STC = re.compile(
    r"(?i)\b(curve|data|points)\b(?!.*\b(not|no|false|off)\b).*\b(corrected|translated) to STC"
)
_LIGHT_RANGE = re.compile(
    r"(?<![\d.,])(\d+(?:[.,]\d+)?) ?(?:[-–~]|to|\.\.\.?) ?(\d+(?:[.,]\d+)?)"
    r" ?([km]?W ?/ ?c?m\^?[2²])"
)
_SENSORS_AGREE = 3.0  # K
_AREA_IN_WORDS = re.compile(r"(?<![\w.,/])(\d+(?:[.,]\d+)?) ?([cm]m(?:\^?2|²))")


@dataclass(frozen=True)
class Fact:
    """``numbers`` has one value, or one for each sweep.

    ``rank`` is how surely it is the device's. Of a range, ``numbers`` has the middle.
    """

    numbers: tuple[float, ...]
    unit: Unit | None
    text: str
    odd_unit: str = ""
    rank: int = 1
    is_range: bool = False


Facts = dict[str, list[Fact]]


def facts_in(
    row: list[str], below: list[str], number: int, decimal: str
) -> Iterator[tuple[str, Fact]]:
    """A value follows its label, or else stands under it or just before it."""
    cells = row[:40] if len(row) > 1 else re.split(r"\s{2,}|\t", row[0][:400])
    yield from _stated_in_words(cells, number, decimal)
    is_heading = len(below) == len(cells) and not any(map(is_number, cells))
    for index, cell in enumerate(cells):
        if not cell or len(cell) > 200 or is_number(cell):
            continue
        if re.search(r"mA ?/ ?cm", cell):
            yield "density_unit", Fact((1.0,), None, cell)
        if area := _AREA_IN_WORDS.search(cell):
            yield from _read("area", [area[0]], None, f'row {number}: "{cell[:60]}"', decimal, 0)
        cell = re.sub(r"\([^()]*:[^()]*\)", "", cell)  # an aside, such as "(set: 22)"
        label, inline = [*re.split(r"[:=](?![^(]*\))", cell, maxsplit=1), ""][:2]
        words, unit = split_label(label)
        words = bare_words(words)
        after = cells[index + 1 :]
        if _is_value(inline):
            values = [inline]
        elif after and _is_value(after[0]):
            values = list(_leading_values(after))
            unit = unit or parse_unit(after[len(values)] if len(after) > len(values) else "")
        else:
            beside = below[index : index + 1] if is_heading else cells[:index][-1:]
            values = list(_leading_values(beside))
        for key, (pattern, _) in _LABELS.items():
            if values and re.search(pattern, words) and not re.search(NOT_THE_DEVICES, words):
                text = f'row {number}: "{label.strip()[:50]}" {values[0].strip()[:30]}'
                yield from _read(key, values, unit, text, decimal, rank_of(words))


def _stated_in_words(cells: list[str], number: int, decimal: str) -> Iterator[tuple[str, Fact]]:
    """What needs no label: "at 830 W/m² and 47 °C", "current in mA", "corrected to STC"."""
    text = " ".join(cells)[:400]
    place = f'row {number}: "{text.strip()[:60]}"'
    for found in _UNIT_IN_WORDS.finditer(text):
        yield f"{found[1].lower()}_unit", Fact((1.0,), parse_unit(found[2]), place)
    if _CORRECTED_TO_STC.search(text):
        yield "at_stc", Fact((1.0,), None, place)
    if span := _LIGHT_RANGE.search(text):
        low, high = (float(one.replace(",", ".")) for one in span.groups()[:2])
        if low < high < 1.5 * low:  # a wider one is an instrument's range
            yield (
                "irradiance",
                Fact(((low + high) / 2,), parse_unit(span[3]), place, rank=0, is_range=True),
            )
        return
    if not _A_CONDITION.search(text) or re.search(NOT_THE_DEVICES, bare_words(text.lower())):
        return
    (line,) = row_lines([cells], "")
    figures = figures_in(line, decimal)
    is_header = not cells[0] or is_number(cells[0]) or re.match(r"(?i)[vu]\b|volt", cells[0])
    lights, heats = ([one for one in figures if one.kind == kind] for kind in ("W/m2", "°C"))
    if not is_header:  # a cell that is a number alone belongs to the label before it
        lights = [one for one in lights if not is_number(line.cells[one.cell].text)]
    if not (lights or (is_header and len(heats) > 1) or "measured at" in text.lower()):
        return  # a temperature alone may be that of a process
    for key, own in (("irradiance", lights), ("temperature", heats)):
        is_for_each_sweep = len({one.cell for one in own}) == len(own) and is_header
        for group in filter(None, [own] if is_for_each_sweep else [[one] for one in own]):
            yield key, Fact(tuple(one.number for one in group), group[0].unit, place, rank=0)


def is_key_point(title: str) -> bool:
    words = bare_words(split_label(title)[0])
    return any(re.search(_LABELS[key][0], words) for key in ("isc", "voc", "pmp"))


def rank_of(label: str) -> int:
    return 2 if _OF_THE_DEVICE.search(label) else 1


def settled(key: str, facts: Facts, share: float, notes: list[str]) -> float | None:
    """The one value of a fact, in its standard unit.

    ``share`` places the sweep among its fellows.
    """
    best = max((fact.rank for fact in facts.get(key, ())), default=0)
    found = {}
    for fact in (fact for fact in facts.get(key, ()) if fact.rank == best):
        remarks: list[str] = []
        value = _in_standard_unit(key, fact.numbers[int(share * len(fact.numbers))], fact, remarks)
        found[value] = (fact, remarks)
    if not found:
        return None
    option = "resistors" if key == "external_resistance" else key
    allowed = _SENSORS_AGREE if key == "temperature" else 0.02 * max(found)
    listed = "; ".join(fact.text for fact, _ in list(found.values())[:3])
    if max(found) - min(found) > allowed:
        usable = [(v, one) for v, (one, _) in found.items() if v > 0 or key != "irradiance"]
        if not usable:
            raise InputError(f"The file's irradiance is not above 0 ({listed}); give `{key}`.", key)
        choices = (Choice(one.text, option, f"{value:.6g}") for value, one in usable)
        raise AmbiguityError(f"The file gives more than one {key}.", key, islice(choices, 4))
    value, remarks = sum(found) / len(found), next(iter(found.values()))[1]
    source = f"the mean of {listed}" if len(found) > 1 else listed
    notes += [f"From the file: {key.replace('_', ' ')} {value:g} ({source}).", *remarks]
    return value


def _in_standard_unit(key: str, value: float, fact: Fact, notes: list[str]) -> float:
    def doubt(text: str) -> None:
        notes.append(
            Note(f"The {key} has no unit ({fact.text}): {text}. Set `{key}`.", Kind.CAVEAT, key)
        )

    if fact.odd_unit == "lux":
        typed = f"`{key}={fact.unit.convert(value) if fact.unit else value:g}lux`"
        raise InputError(f"The irradiance is in lux ({fact.text}). Give {typed}.", key)
    if fact.odd_unit:
        message = (
            f'The {key} is in "{fact.odd_unit}", a unit that pvspice does not take ({fact.text}).'
        )
        raise InputError(f"{message} Give `{key}`.", key)
    if fact.is_range:
        text = f"The {key} is a range ({fact.text}): its middle was taken. Set `{key}`."
        notes.append(Note(text, Kind.CAVEAT, key))
    if fact.unit:
        return value * 10 if fact.unit.kind == "%" else fact.unit.convert(value)
    if key == "temperature" and value > 200:
        return round(value - 273.15, 10)
    if key == "temperature" and value > 90:
        readings = {"K": value - 273.15, "°F": (value - 32) / 1.8, "°C": value}
        raise _unit_question(key, value, fact, readings)
    if key == "irradiance" and 95 <= value <= 105 and "intensity" not in fact.text.lower():
        raise _unit_question(key, value, fact, {"mW/cm², or % of a sun": 10 * value, "W/m²": value})
    if key == "irradiance" and 0 < value <= 2:
        doubt("taken as suns")
        return 1000 * value
    if key == "irradiance" and 0 < value <= 140 and "intensity" in fact.text.lower():
        doubt("taken as mW/cm², which is also percent of a sun")
        return 10 * value
    return value


def _unit_question(key: str, value: float, fact: Fact, readings: dict[str, float]) -> InputError:
    choices = (Choice(f"{value:g} {unit}", key, f"{one:.5g}") for unit, one in readings.items())
    return AmbiguityError(f"The {key} has no unit ({fact.text}).", key, choices)


def _is_value(text: str) -> bool:
    """A number with nothing after it but a word or two: not a date, nor a name like 012-2020."""
    found = split_quantity(text.strip())
    return found is not None and len(found[1]) < 16 and not re.match(r"[-:/_.]", found[1])


def _leading_values(cells: list[str]) -> Iterator[str]:
    for cell in cells:
        if not _is_value(cell):
            return
        yield cell


def _read(
    key: str, cells: list[str], unit: Unit | None, text: str, decimal: str, rank: int
) -> Iterator[tuple[str, Fact]]:
    numbers = [found for cell in cells if (found := split_quantity(cell.strip(), decimal))]
    suffix, kinds = numbers[0][1], _LABELS[key][1]
    unit = parse_unit(suffix) or parse_unit(re.split(r"[(±,]| AM", suffix)[0]) or unit
    is_foreign = unit is not None and unit.kind not in kinds
    if not is_foreign or (key, unit and unit.kind) == ("irradiance", "lux"):
        odd = "lux" if is_foreign else suffix if kinds and not unit else ""
        yield key, Fact(tuple(value for value, _ in numbers), unit, text, odd, rank)
