"""The temperature coefficients that a sheet prints."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from pvspice.model.datasheet.coefficients import COEFFICIENTS
from pvspice.model.errors import InputError
from pvspice.model.notes import Kind
from pvspice.model.physics.diode import UNITS
from pvspice.readers.datasheets.labels import Label
from pvspice.readers.datasheets.values import converted
from pvspice.readers.text.figures import Figure

from .number_sequences import Run
from .points import Point, Table, size
from .reading import Reading

# In %/K. Beyond these, a number in a sheet's free text is something else.
_POSSIBLE = {
    "alpha_isc_pct": (-0.03, 0.2),
    "alpha_imp_pct": (-0.15, 0.25),
    "beta_voc_pct": (-0.6, -0.1),
    "beta_vmp_pct": (-0.7, -0.1),
    "gamma_pmp_pct": (-0.7, -0.03),
}
_BY_UNIT = {"A": "alpha_isc_pct", "V": "beta_voc_pct", "W": "gamma_pmp_pct"}


def coefficient_runs(runs: Sequence[Run]) -> tuple[dict[str, list[Run]], str]:
    """The candidates for each coefficient, and a remark if their labels were missing."""
    found: dict[str, list[Run]] = {}
    unnamed = []
    for run in runs:
        key, kind = run.label.field if run.label else "", run.figures[0].kind
        is_absolute = "/K" in kind and kind[0] in _BY_UNIT
        if is_absolute and UNITS.get(COEFFICIENTS.get(key, "")) != kind[0]:
            key = _BY_UNIT[kind[0]]  # the unit outranks a mislabelled line
        if key in COEFFICIENTS and (
            "/K" in kind or run.line.is_row or (not kind and run.figures[0].number % 1)
        ):
            found.setdefault(key, []).append(run)
        elif kind == "%/K":
            unnamed.append(run)
    return _told_by_size(found, unnamed)


def _told_by_size(
    found: dict[str, list[Run]], unnamed: list[Run]
) -> tuple[dict[str, list[Run]], str]:
    """In silicon, Isc's coefficient is the positive one, and Pmax's is steeper than Voc's."""
    every = [figure for run in unnamed for figure in run.figures if figure.kind == "%/K"]
    figures = sorted({figure.number: figure for figure in every}.values(), key=lambda f: f.number)
    if found or len(figures) != 3 or not figures[1].number < -0.15 < 0 < figures[2].number:
        return found, ""
    if not 0.025 < figures[1].number - figures[0].number < 0.2:
        return found, ""
    keys = ("gamma_pmp_pct", "beta_voc_pct", "alpha_isc_pct")
    named = {k: [Run((), (f,), Label(k), f.box)] for k, f in zip(keys, figures, strict=True)}
    return named, "The coefficients have no readable labels; they were identified by sign and size."


def read_coefficient(reading: Reading, key: str, runs: Sequence[Run], table: Table) -> None:
    figures = [_figure_for(run, table, reading.point) for run in runs]
    if len(runs) == 1 and _is_a_plain_cell(figures[0]):  # typed for us, so taken as it is
        reading.put_cell(runs[0].label or Label(key), figures[0], key)
        return
    possible = {}
    for figure in figures:
        percent = _in_percent(key, figure, reading.point)
        low, high = _POSSIBLE[key]
        if percent is not None and high < 0 < percent and low < -percent < high:
            figure, percent = replace(figure, number=-figure.number), -percent
            reading.entry.remark(f"{key} is printed without its minus sign, which was added.")
        if percent is not None and low <= percent <= high:
            possible[round(percent, 3)] = figure
    if len(possible) == 1:
        reading.put(key, *possible.values())
        return
    listed = " and ".join(f'"{figure.text}"' for figure in figures[:3])
    why = "has two candidates" if possible else "has no known unit, or an impossible value"
    text = f"{key} {why} ({listed}; {figures[0].line.place}), and was left out. Give it yourself."
    reading.entry.remark(text, Kind.CAVEAT, key)


def _is_a_plain_cell(figure: Figure) -> bool:
    """A table's cell that is one value: no remark in brackets, no list, and nothing per cell."""
    has_more = re.search(r"[\[(].{3}|\d */| for ", figure.line.cells[figure.cell].text)
    return figure.line.is_row and not ("cell" in figure.kind or ("/K" in figure.kind and has_more))


def _figure_for(run: Run, table: Table, point: Point) -> Figure:
    """A class's own column, if the line goes through the table; else the first, for all."""
    figures = [figure for figure in run.figures if figure.kind == run.figures[0].kind]
    is_near = (
        run.line.page == table.line.page and abs(run.box.y - table.box.y) < 2 * table.box.height
    )
    if len(figures) == len(table.points) and is_near:
        return figures[table.points.index(point)]
    own = [figure for figure in figures if figure.box.overlap(point.box) > 0.5]
    return own[0] if own and run.line.is_row else figures[0]


def _in_percent(key: str, figure: Figure, point: Point) -> float | None:
    try:
        value = converted(key, figure.number, figure.unit)
    except InputError:
        return None
    if isinstance(value, float):
        return value
    if not point.is_whole or value.per == "cell":
        return sum(_POSSIBLE[key]) / 2
    quantity = COEFFICIENTS[key]
    rated = point.figures.get(quantity)
    if rated and (rated.kind == "A/cm2") != (value.per == "cm2"):
        return sum(_POSSIBLE[key]) / 2  # it can be judged only once the area is known
    return float(100 * value.per_kelvin / (size(rated) if rated else point[quantity]))
