"""Which column of an instrument's file is which."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from pvspice.readers.text.numbers import is_number, split_quantity
from pvspice.readers.text.units import Unit, bare_words, parse_unit, split_label, unknown_unit

from .facts import IRRADIANCE, NOT_THE_DEVICES, TEMPERATURE

FLOWS = ("current", "density")
_CONDITION_KINDS = ("W/m2", "°C")
_ROLE_OF_UNIT = {"V": "voltage", "A": "current", "A/cm2": "density"}
_ALONE = {"W/m2": "irradiance", "ohm": "load"}  # for a column whose title says nothing else
_SMALL_UNIT = re.compile(r"(?<![A-Za-z])[mμµun][AV]\b")
_TIME_UNIT = re.compile(r"(?i)[mu]?s|sec(ond)?s?")
_SUMMARY = (
    r"(?<![a-z])([vuij] ?(oc|sc|mpp?)|ff|effi\w*)(?![a-z])|compliance|limit|step|start|stop|range"
)
_NO_READING = (
    r"power|^p$|time|index|param|descr|^n[or]?$|ambient|\bair\b|std|error|(?<!vs )\bref|monitor"
)
_CORRECTED = re.compile(r"stc\b|cor(r|r?ected)?\b|korr|translated|normali[sz]ed")
_ENDING = r"(\d*|raw|corr?|stc|meas|out|pv|dark|light|illum|fwd|for|rev|cell|mod|load)$"
_OTHER_DEVICE = re.compile(
    r"\b(bat\w*|akku|supply|v(cc|dd)|lamp|led|heater|fan|sensor|gate|dac|usb|mains|grid)\b"
)
_ROLES = (
    ("other", f"{_SUMMARY}|{_NO_READING}"),
    ("temperature", rf"^(?!.*({NOT_THE_DEVICES})).*({TEMPERATURE})"),
    ("irradiance", rf"^(?!.*({NOT_THE_DEVICES})).*({IRRADIANCE})"),
    ("external_resistance", r"resistor|\br ?ext|external"),
    ("density", rf"densit|dichte|(^| )j ?{_ENDING}|^j "),
    ("voltage", rf"volt|spannung|tens[iã]|bias|potential|(^| )[vu] ?{_ENDING}|^[vu] "),
    ("current", rf"curr|strom|courant|corri?ente|\bamp|(^| )i ?{_ENDING}|^i "),
    ("sweep", r"sweep|curve|scan|direction|trace|pixel"),
)


@dataclass(frozen=True)
class Column:
    """A ``rival_unit`` stands in the header too, and may be this column's."""

    index: int
    role: str
    title: str = ""
    unit: Unit | None = None
    rival_unit: str = ""
    banner: str = ""

    @property
    def is_of_another_device(self) -> bool:
        return bool(_OTHER_DEVICE.search(bare_words(self.title.lower())))

    @property
    def odd_unit(self) -> str | None:
        return None if self.unit else unknown_unit(self.title)

    @property
    def is_corrected(self) -> bool:
        """To other conditions than those of the measurement."""
        return bool(_CORRECTED.search(bare_words(self.title.lower())))


def is_reading(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return is_number(cell) and not _is_a_condition(cell)
    return True


def _is_a_condition(cell: str) -> bool:
    """A sweep may be titled "800 W/m²"."""
    unit = parse_unit((split_quantity(cell) or (0, ""))[1])
    return unit is not None and unit.kind in _CONDITION_KINDS


def titles_over(above: list[list[str]], rows: list[list[str]]) -> tuple[list[str], list[str]]:
    """Each column's title and unit, from a row of titles, a row of units, or one over the other."""
    if not above:
        return [], []
    titles = _in_step(above[-1], rows)
    over = _in_step(above[0], rows) if len(above) == 2 else []
    is_outranked = len(over) == len(titles) and _names_both(over) and not _names_both(titles)
    if over and (is_outranked or _are_units(titles)) and _could_be_titles(over, titles):
        return over, titles
    return titles, []


def _names_both(titles: list[str]) -> bool:
    """A voltage and a current."""
    words = [bare_words(split_label(title[:200])[0]) for title in titles]
    roles = {role for role, pattern in _ROLES for word in words if re.search(pattern, word)}
    return "voltage" in roles and not roles.isdisjoint(FLOWS)


def _are_units(cells: list[str]) -> bool:
    return all(
        not cell.strip("-") or cell[0] in "([" or parse_unit(cell) or _TIME_UNIT.fullmatch(cell)
        for cell in cells
    )


def header_columns(above: list[list[str]], rows: list[list[str]]) -> list[Column]:
    """Nothing, unless the header names a voltage and a current."""
    (titles, units), first = titles_over(above, rows), rows[0]
    is_units = bool(units) or _are_units(titles)
    if len(titles) < 2 or any(map(is_reading, titles[:2])):
        return []
    columns = []
    for index, title in enumerate(titles + [""] * (len(units) - len(titles))):
        words, unit = split_label(title[:200])
        own_row = units[index] if index < len(units) else ""
        beside = first[index + 1] if index + 1 < len(first) else ""  # a column of units
        alone = parse_unit(title) if is_units or title not in ("V", "C", "F", "K") else None
        unit = parse_unit(own_row) or unit or alone or parse_unit(beside)
        role = _role(words, unit)
        if unit and unit.kind in _CONDITION_KINDS and (role in FLOWS or _is_a_condition(title)):
            unit = None  # as in "I at 25 °C"
        if unit and role in ("", *FLOWS, "voltage", "sweep"):
            role = _ROLE_OF_UNIT.get(unit.kind, "other" if role else _ALONE.get(unit.kind, "other"))
        is_numeric = index < len(first) and is_reading(first[index])
        columns.append(
            Column(
                index,
                role or ("" if is_numeric and not own_row.strip("-") else "other"),
                title,
                unit,
            )
        )
    own = {column.role for column in columns if not column.is_of_another_device}
    columns = [
        replace(one, role="other") if one.role in own and one.is_of_another_device else one
        for one in columns
    ]
    roles = {column.role for column in columns}
    if "voltage" not in roles:
        return []
    if not roles & {*FLOWS, "load"}:  # the other columns are named after their sweeps
        start = next(column.index for column in columns if column.role == "voltage")
        columns = [
            replace(one, role=one.role or ("current" if one.index > start else ""))
            for one in columns
        ]
    return columns if any(column.role in (*FLOWS, "load") for column in columns) else []


def _role(words: str, unit: Unit | None) -> str:
    """Of several that the words allow, the unit chooses: "current intensity (A)" is no light."""
    roles = [role for role, pattern in _ROLES if re.search(pattern, bare_words(words))]
    by_unit = _ROLE_OF_UNIT.get(unit.kind) if unit else None
    if by_unit and "other" not in roles and (by_unit in roles or words.startswith("intensit")):
        return by_unit
    return next(iter(roles), "")


def column_doubt(titles: list[str], rows: list[list[str]]) -> str:
    """Why the first two columns cannot be taken for the voltage and the current."""
    count = sum(map(is_reading, rows[0][:8]))
    if count > 2 and not _third_is_power(rows):
        return f"There are {count} columns of numbers, and no header names the voltage and current."
    if any(map(is_number, titles)):
        return ""
    if len(titles) != len(rows[0]):
        unit = _SMALL_UNIT.search(" ".join(titles))
        return (
            f'The header "{" ".join(titles)[:60]}" has {unit[0]}, but does not fit the columns.'
            if unit and len(titles) > 1
            else ""
        )
    for title in titles[:2]:
        if re.search(r"^(p|power|time)$|^[vui] ?/ ?[vui] ?(oc|sc)$", split_label(title)[0].strip()):
            return f'Column "{title[:40]}" is neither a voltage nor a current.'
    return ""


def numbered_columns(
    chosen: tuple[int, int] | None, known: list[Column], titles: list[str]
) -> list[Column]:
    """The ``chosen`` voltage and current columns, or the first two, with what a header said."""
    by_index = {column.index: column for column in known}
    columns = []
    for index, role in zip(chosen or (0, 1), ("voltage", "current"), strict=True):
        title = titles[index] if index < len(titles) else ""
        column = by_index.get(index) or Column(index, role, title, split_label(title)[1])
        is_density = column.role == "density" or (column.unit and column.unit.kind == "A/cm2")
        columns.append(
            Column(index, "density" if is_density else role, f"column {index + 1}", column.unit)
        )
    taken = {column.index for column in columns}
    conditions = ("temperature", "irradiance", "external_resistance", "sweep")
    return columns + [one for one in known if one.role in conditions and one.index not in taken]


def _in_step(titles: list[str], rows: list[list[str]]) -> list[str]:
    """A title for each column. A header may be padded with separators, be parted by spaces where
    the data has tabs, or leave out a first column that numbers the rows."""
    first = rows[0]
    if len(titles) == 1 and len(first) > 1:
        for gap in (r"\s{2,}", r"\s+(?![(\[])(?![^(\[]*[)\]])"):
            if len(parts := re.split(gap, titles[0].strip("# "))) == len(first):
                return parts
    if [row[0] for row in rows[:5]] in (list("01234"), list("12345")) and titles:
        if not titles[0]:
            return titles
        if len(titles) == len(first) - 1 > 1 and not _could_be_volts(titles, rows):
            return ["", *titles]
    filled = [title for title in titles if title]
    return filled if len(titles) > len(first) == len(filled) and all(first) else titles


def _could_be_volts(titles: list[str], rows: list[list[str]]) -> bool:
    """A sweep in steps of 1 V looks like row numbers, but its last column is then the power."""
    return len(titles) == 2 and _third_is_power(rows)


def _could_be_titles(over: list[str], units: list[str]) -> bool:
    """And not a line of the preamble, such as a date."""
    is_statement = over[0].endswith(":") or any(re.match(r"[-+]?\d", cell) for cell in over)
    return len(over) > 1 and len(over) >= len(units) - 1 and not is_statement


def _third_is_power(rows: list[list[str]]) -> bool:
    table = np.array(
        [[(split_quantity(cell) or (np.nan,))[0] for cell in row] for row in rows if len(row) == 3]
    )
    return len(table) > 2 and bool(
        np.allclose(table[:, 0] * table[:, 1], table[:, 2], 0.02, 0.01 * abs(table[:, 2]).max())
    )
