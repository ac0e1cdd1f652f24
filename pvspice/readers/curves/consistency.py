"""The rules that every reading of a curve file must meet.

1. A header and its columns line up.
2. Every row, column and sheet of numbers is used or reported. No row is lost among used ones.
3. The key points that a file states agree with its points.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from pvspice.model.choices import Choice
from pvspice.model.errors import AmbiguityError, InputError
from pvspice.model.physics.diode import UNITS
from pvspice.model.physics.numerics import Array

from .blocks import Block, numbers_in
from .facts import Fact
from .headers import FLOWS, Column, is_reading
from .shape_checks import Outline, is_curve_like

_MOST_LEFT_OUT = 0.2  # of the rows that are used
_MOST_COMPARED = 8  # columns
_MOST_CHOICES = 6
_ALLOWED = {"isc": 0.03, "voc": 0.03, "pmp": 0.05}
_RATED_ALLOWED = {"isc": 0.15, "voc": 0.2, "pmp": 0.3}


def column_question(
    problem: str, rows: Sequence[list[str]], titles: Sequence[str], decimal: str
) -> InputError:
    """It offers each pair of columns that looks like a curve."""

    def named(index: int) -> str:
        title = titles[index] if index < len(titles) else ""
        return f"column {index + 1}" + (f' ("{title[:30]}")' if title else "")

    choices = [
        Choice(f"voltage in {named(v)}, current in {named(i)}", "columns", f"{v + 1},{i + 1}")
        for v, i in curve_like_pairs(rows, decimal)[:_MOST_CHOICES]
    ]
    if choices:
        return AmbiguityError(problem, "columns", choices)
    return InputError(f"{problem} Give their numbers, as in `columns=1,2`.", "columns")


def curve_like_pairs(rows: Sequence[list[str]], decimal: str) -> list[tuple[int, int]]:
    sample = rows[:: len(rows) // 2000 + 1]
    width = min(max(map(len, sample)), _MOST_COMPARED)
    columns = {index: numbers_in(sample, index, None, decimal)[0] for index in range(width)}
    readings = {i: one for i, one in columns.items() if np.isfinite(one).any() and not _counts(one)}
    return [(v, i) for v, i in permutations(readings, 2) if is_curve_like(readings[v], readings[i])]


def _counts(values: Array) -> bool:
    """Whether it numbers the rows."""
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def require_lined_up(block: Block, axis: Column, flow: Column) -> None:
    """A header with fewer titles than there are columns may stand over any of them."""
    spare = int(np.median([len(row) for row in block.rows])) - block.titles
    if not block.titles or spare <= 0:
        return
    like = curve_like_pairs(block.rows, block.decimal)
    shifted = [(axis.index + by, flow.index + by) for by in range(1, spare + 1)]
    if set(shifted) & set(like):
        problem = f"The header has only {block.titles} titles for {block.titles + spare} columns."
        raise column_question(problem, block.rows, (), block.decimal)


def rows_left_out(block: Block, used: Sequence[Column], name: str) -> list[str]:
    """A note on them. A row with as many numbers as the others, but in other places, is lost."""
    is_used = np.all([np.isfinite(block.numbers(column)[0]) for column in used], axis=0)
    numbers = np.array(block.row_numbers)
    if not is_used.any():
        return []
    usual = min(_numbers_on(block.rows[index]) for index in np.flatnonzero(is_used)[[0, -1]])
    others = [(numbers[index], block.rows[index]) for index in np.flatnonzero(~is_used)]
    first, last = numbers[is_used][[0, -1]]
    is_alone = len(block.having("current") + block.having("density")) == 1
    lost = sorted(
        n
        for n, row in [*(others if is_alone else []), *block.skipped]
        if _numbers_on(row) >= max(usual, 2)
    )
    inside = [number for number in lost if first < number < last]
    if inside or len(lost) > max(_MOST_LEFT_OUT * is_used.sum(), 3):
        raise InputError(
            f"{name}: {len(lost)} row(s) of numbers do not fit the columns, such as row "
            f"{(inside or lost)[0]}. Correct or remove them.",
            "source",
        )
    return [f"Skipped {len(block.skipped)} line(s) that are not data."] if block.skipped else []


def _numbers_on(row: list[str]) -> int:
    return sum(is_reading(cell) and cell.lower().strip("+-") not in ("nan", "inf") for cell in row)


def columns_left_out(block: Block, used: Sequence[Column]) -> list[str]:
    titles = {column.index: column.title for column in block.columns}
    left = [
        f'"{titles[index][:30]}"' if titles.get(index) else f"column {index + 1}"
        for index, cell in enumerate(block.rows[len(block.rows) // 2])
        if is_reading(cell) and all(index != column.index for column in used)
    ]
    more = f" and {len(left) - 8} more" if len(left) > 8 else ""
    return (
        [f"{len(left)} column(s) of numbers not used: {', '.join(left[:8])}{more}."] if left else []
    )


def require_agreement(
    block: Block, outlines: Sequence[Outline], area: float | None, suns: float | None, name: str
) -> list[str]:
    """Each stated key point must be that of one of the block's curves, or else a rating."""
    notes, misses = [], {}
    for key, allowed in _ALLOWED.items():
        found = [value for one in outlines if (value := getattr(one, key))]
        facts = [fact for fact in block.facts.get(key, ()) if any(fact.numbers)]
        if not (found and facts):
            continue
        ratios = [
            stated / own for own in found for fact in facts for stated in _stated(fact, own, area)
        ]
        if not ratios or min(abs(ratio - 1) for ratio in ratios) <= allowed:
            notes += [key.title()] if ratios else []
            continue
        # Its value at STC, or the module's nameplate, is near that of the curve in full sun.
        is_a_rating = suns and any(
            abs(ratio * (1.0 if key == "voc" else suns) - 1) <= _RATED_ALLOWED[key]
            for ratio in ratios
        )
        if not is_a_rating:
            misses[key] = (facts[-1], found[0], min(ratios, key=lambda ratio: abs(math.log(ratio))))
    if misses:
        raise _disagreement(misses, block, name)
    return [f"The file's own {', '.join(notes)} agree with its points."] if notes else []


def _stated(fact: Fact, own: float, area: float | None) -> Iterator[float]:
    """In A, V or W. One with no unit may have any prefix, or be for each cm²."""
    for number in (abs(one) for one in fact.numbers if one):
        if fact.unit and fact.unit.kind != "A/cm2":
            yield fact.unit.convert(number)
        elif fact.unit and area:
            yield fact.unit.convert(number) * area
        elif not fact.unit:
            for size in {number, number * (area or 1)}:
                yield size * 1000.0 ** round(math.log(own / size, 1000))


def _disagreement(
    misses: dict[str, tuple[Fact, float, float]], block: Block, name: str
) -> InputError:
    key, (fact, own, _) = next(iter(misses.items()))
    choices = []
    for quantity, roles, option in (
        ("isc", FLOWS, "current_unit"),
        ("voc", ("voltage",), "voltage_unit"),
    ):
        has_no_unit = any(not column.unit for role in roles for column in block.having(role))
        for prefix, factor in (
            (("m", 1e-3), ("u", 1e-6)) if quantity in misses and has_no_unit else ()
        ):
            if abs(misses[quantity][2] / factor - 1) <= _ALLOWED[quantity]:
                unit = prefix + UNITS[quantity]
                choices.append(Choice(f"the points are in {unit}", option, unit))
    choices.append(Choice("the points are right, and that value is not theirs", "ignore_stated"))
    given = f"{own:.4g} {UNITS[key]}"
    problem = f"{name} states its {key.title()} ({fact.text}), but its points give {given}."
    return AmbiguityError(problem, "ignore_stated", choices)
