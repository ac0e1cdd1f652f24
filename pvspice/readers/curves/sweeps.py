"""I-V curves as instruments and spreadsheets save them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pvspice.model import bounds
from pvspice.model.curve import MIN_POINTS, Curve
from pvspice.model.errors import InputError
from pvspice.model.numerics import Array
from pvspice.readers.datasheets.document import load_document
from pvspice.readers.text.grid import Grid, grids
from pvspice.readers.text.limits import MAX_DOCUMENT_BYTES
from pvspice.readers.text.units import Unit, parse_unit
from pvspice.readers.text.upload import Upload

from .blocks import Block, Column, find_blocks
from .cleanup import OVERFLOW, clean, split_passes

_CONDITIONS = ("temperature", "irradiance", "external_resistance", "cells_in_series")
_MOST_AMPS_PER_CM2 = 1.0  # 25 suns on silicon


class NoCurveError(InputError):
    """The file has no columns of voltage and current."""


@dataclass(frozen=True)
class CurveOptions:
    """What a file leaves unsaid, or says wrongly. Each is also a flag of the same name.

    ``area`` is in cm². ``columns`` count from 1: voltage, then current. ``sweep`` is a number
    from 1, a column's title, or "all". ``current_sign`` is that of the photocurrent in the file:
    "positive" or "negative".
    """

    temperature: float | None = None
    irradiance: float | None = None
    external_resistance: float | None = None
    cells_in_series: int | None = None
    area: float | None = None
    voltage_unit: str | None = None
    current_unit: str | None = None
    current_sign: str | None = None
    columns: tuple[int, int] | None = None
    sweep: str | int | None = None


def curves_in(upload: Upload, options: CurveOptions) -> list[Curve]:
    """The chosen sweeps: all if their stated conditions differ, and otherwise the first lit one."""
    upload.require_at_most(MAX_DOCUMENT_BYTES)
    if options.current_sign is not None:
        bounds.choice(options.current_sign, "current_sign", ("positive", "negative"))
    if options.columns and (
        len(options.columns) != 2 or min(options.columns) < 1 or len(set(options.columns)) < 2
    ):
        raise InputError(
            "columns takes two different numbers from 1, as in --columns 1,2.", "columns"
        )
    chosen = (options.columns[0] - 1, options.columns[1] - 1) if options.columns else None
    document = load_document(upload)
    tables = grids(upload) if document is None else _json_grids(document, upload.name)
    blocks = [block for grid in tables for block in find_blocks(grid, chosen)]
    sweeps = [sweep for block in blocks for sweep in _sweeps(block, options, upload.name)]
    if not sweeps:
        raise NoCurveError(
            f"{upload.name} has no columns of voltage and current with {MIN_POINTS} or more "
            "points. "
            'Head them "V" and "I", or give --columns.',
            "source",
        )
    if len(sweeps) == 1 and options.sweep in (None, "all"):
        return [replace(sweeps[0], name=upload.stem)]
    titles = [sweep.name for sweep in sweeps]
    if len(set(titles)) < len(titles):
        titles = [f"sweep {number}" for number in range(1, len(sweeps) + 1)]
    picked = _pick(sweeps, titles, options.sweep)
    note = (
        f"{upload.name} has {len(sweeps)} sweeps "
        f"({', '.join(titles[:8])}{', ...' * (len(titles) > 8)}); "
        f"used {'all' if len(picked) > 1 else titles[picked[0]]}. --sweep takes a number, a "
        "title or all."
    )
    return [
        replace(sweeps[i], name=f"{upload.stem} {titles[i]}", notes=(note, *sweeps[i].notes))
        for i in picked
    ]


def _pick(sweeps: list[Curve], titles: list[str], wanted: str | int | None) -> list[int]:
    conditions = [
        (s.temperature or 0, (s.irradiance or 0) / 10, s.external_resistance * 1e3) for s in sweeps
    ]
    if wanted == "all" or (wanted is None and np.ptp(conditions, axis=0).max() > 2):
        return list(range(len(sweeps)))
    if wanted is None:
        return [next((index for index, sweep in enumerate(sweeps) if not sweep.is_dark), 0)]
    for names in ([str(number + 1) for number in range(len(sweeps))], titles):
        if str(wanted) in names:
            return [names.index(str(wanted))]
    raise InputError(
        (
            f'There is no sweep "{wanted}". Choose 1 to {len(sweeps)}, all, or one of: '
            f"{', '.join(titles[:20])}."
        ),
        "sweep",
    )


def _sweeps(block: Block, options: CurveOptions, name: str) -> Iterator[Curve]:
    flows = _current_columns(block, options)
    for position, column in enumerate(flows):
        axes = block.having("voltage")
        axis = next((c for c in reversed(axes) if c.index < column.index), axes[0])
        facts = {
            key: values[position * len(values) // len(flows)] for key, values in block.facts.items()
        }
        read = [f"Skipped {block.skipped} line(s) that are not data."] * bool(block.skipped)
        voltage = _volts(block, axis, options, read)
        area = options.area or _fact(facts, "area")
        current, unit = _amps(
            block, column, options, area, facts, float(np.nanmax(np.abs(voltage))), read
        )
        limit = facts.get("compliance")
        compliance = limit and abs(limit[0]) * _to_amps(limit[1] or unit, area)
        for part in _parts(block, voltage):
            notes = list(read)
            points = clean(
                voltage[part], current[part], options.current_sign, compliance or None, notes
            )
            if len(points[0]) < MIN_POINTS:
                continue
            conditions = _conditions(block, part, facts, options, notes)
            summary = (
                f"Read {len(points[0])} points from {name}: {axis.title} against {column.title}."
            )
            yield Curve(*points, **conditions, name=column.title, notes=(summary, *notes))


def _current_columns(block: Block, options: CurveOptions) -> list[Column]:
    """Where a file has both current and density, take the one whose unit is known."""
    currents, densities = block.having("current"), block.having("density")
    if not (currents and densities):
        return currents or densities
    stated = parse_unit(options.current_unit or "") or currents[0].unit
    usable = (densities[0].unit or "density_unit" in block.facts) and (
        options.area or "area" in block.facts
    )
    return densities if (stated.kind != "A" if stated else usable) else currents


def _parts(block: Block, voltage: Array) -> list[Any]:
    """The rows of each sweep: by a column that tells them apart, else by the voltage's restarts."""
    keys = [
        block.texts(c)
        for c in block.having("sweep", "temperature", "irradiance", "external_resistance")
    ]
    groups: dict[tuple[str, ...], list[int]] = {}
    for index, key in enumerate(zip(*keys, strict=True)):
        groups.setdefault(key, []).append(index)
    span = np.nanmax(voltage) - np.nanmin(voltage)
    if len(groups) > 1 and all(
        len(rows) >= MIN_POINTS and np.ptp(voltage[rows]) > span / 2 for rows in groups.values()
    ):
        return list(groups.values())
    return split_passes(voltage)


def _stated_unit(text: str | None, field: str, *kinds: str) -> Unit | None:
    unit = parse_unit(text) if text else None
    if text and (unit is None or unit.kind not in kinds):
        raise InputError(
            f'{field} is "{text}"; use a unit such as {" or m".join((kinds[0], *kinds))}.', field
        )
    return unit


def _volts(block: Block, column: Column, options: CurveOptions, notes: list[str]) -> Array:
    values, unit = block.numbers(column)
    unit = _stated_unit(options.voltage_unit, "voltage_unit", "V") or unit
    if unit is None:
        highest = np.max(np.abs(values[np.abs(values) < OVERFLOW]), initial=0)
        if highest > (min(8 * options.cells_in_series, 2500) if options.cells_in_series else 2500):
            message = (
                f"The voltage has no unit and reaches {highest:g}. Give --voltage-unit mV or V."
            )
            raise InputError(message, "voltage_unit")
        notes.append("The voltage has no unit: assumed V (--voltage-unit).")
    return values * unit.factor if unit else values


def _amps(
    block: Block,
    column: Column,
    options: CurveOptions,
    area: float | None,
    facts: dict[str, Any],
    volts: float,
    notes: list[str],
) -> tuple[Array, Unit]:
    values, unit = block.numbers(column)
    unit = _stated_unit(options.current_unit, "current_unit", "A", "A/cm2") or unit
    if unit is None and column.role == "density":
        unit = Unit("A/cm2", 1e-3)
        origin = "as elsewhere in the file" if "density_unit" in facts else "the usual one"
        notes.append(f"The current density has no unit: assumed mA/cm², {origin} (--current-unit).")
    if unit is None:
        typical = float(np.nanmedian(np.abs(values)))
        too_dense = typical / area > _MOST_AMPS_PER_CM2 if area else bool(block.having("density"))
        if typical > (25 if volts < 3 else 100) or too_dense:
            message = (
                f"The current has no unit, and {typical:.4g} A is implausible. Give "
                "--current-unit mA, mA/cm2 or A."
            )
            raise InputError(message, "current_unit")
        unit = Unit("A")
        notes.append("The current has no unit: assumed A (--current-unit).")
    if unit.kind == "A/cm2":
        if area is None:
            raise InputError(
                "The current is a density, and the file gives no area. Give --area in cm².", "area"
            )
        notes.append(
            f"The current density was multiplied by {bounds.positive(area, 'area'):g} cm² (--area)."
        )
    return values * _to_amps(unit, area), unit


def _to_amps(unit: Unit, area: float | None) -> float:
    return unit.factor * {"A": 1.0, "A/cm2": area or 0.0}.get(unit.kind, 0.0)


def _fact(facts: dict[str, Any], key: str) -> float | None:
    value, unit = facts.get(key, (None, None))
    if key == "temperature" and value and not unit and value > 200:
        unit = parse_unit("K")
    return float(unit.convert(value)) if unit else value


def _conditions(
    block: Block, part: Any, facts: dict[str, Any], options: CurveOptions, notes: list[str]
) -> dict[str, Any]:
    found = {}
    for key in _CONDITIONS:
        for column in block.having(key)[:1]:
            values, unit = block.numbers(column)
            if np.isfinite(values[part]).any():
                facts = {**facts, key: (float(np.nanmedian(values[part])), unit)}
        if (value := getattr(options, key)) is None and (value := _fact(facts, key)) is not None:
            notes.append(f"From the file: {key.replace('_', ' ')} {value:g}.")
        if value is not None:
            found[key] = value
    return found


def _json_grids(document: Any, name: str) -> Iterator[Grid]:
    """Lists of voltage and current in an object, or in each of its "IV Curves", as tables."""
    outer = document if isinstance(document, dict) else {}
    items = outer.get("IV Curves", outer.get("curves", [outer] if outer else document))
    for item in items if isinstance(items, list) else ():
        if not isinstance(item, dict):
            continue
        merged = {**outer, **item}
        lists = {key: value for key, value in item.items() if isinstance(value, list)}
        rows = [
            [key, str(value)]
            for key, value in merged.items()
            if isinstance(value, str | int | float)
        ]
        rows += [
            [""],
            list(lists),
            *([str(cell) for cell in row] for row in zip(*lists.values(), strict=False)),
        ]
        if len(set(map(len, lists.values()))) > 1:
            raise InputError(
                f"{name}: the lists {', '.join(lists)} differ in length; make them equal.", "source"
            )
        yield Grid(name, rows.__iter__, ".")
