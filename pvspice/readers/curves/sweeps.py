"""I-V curves as instruments and spreadsheets save them."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pvspice.model import bounds
from pvspice.model.curve import MIN_POINTS, Curve
from pvspice.model.errors import InputError
from pvspice.model.notes import Kind, Note
from pvspice.model.numerics import Array
from pvspice.readers.datasheets.document import load_document
from pvspice.readers.text.grid import Grid, grids
from pvspice.readers.text.limits import MAX_DOCUMENT_BYTES
from pvspice.readers.text.units import parse_unit
from pvspice.readers.text.upload import Upload

from .blocks import Block, find_blocks
from .cleanup import are_sweeps, check_order, clean, split_passes
from .facts import Fact, rank_of, settled
from .headers import Column
from .scales import amps, to_amps, volts

_CONDITIONS = ("temperature", "irradiance", "external_resistance", "cells_in_series")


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
            'points. Head them "V" and "I", or give --columns.',
            "source",
        )
    if len(sweeps) == 1 and options.sweep in (None, "all"):
        return [replace(sweeps[0], name=upload.stem)]
    titles = [sweep.name for sweep in sweeps]
    if len(set(titles)) < len(titles):
        titles = [f"sweep {number}" for number in range(1, len(sweeps) + 1)]
    picked = _pick(sweeps, titles, options.sweep)
    listed = ", ".join(titles if len(titles) <= 8 else [*titles[:8], "..."])
    note = (
        f"{upload.name} has {len(sweeps)} sweeps ({listed}); "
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
    flows, axes = _current_columns(block, options), block.having("voltage")
    flows = [column for column in flows if not column.is_corrected] or flows
    axes = [axis for axis in axes if axis.is_corrected == flows[0].is_corrected] or axes
    starts = [axis.index for axis in axes]
    options, remarks = _if_corrected(block, flows[0], options)
    for position, column in enumerate(flows):
        axis, share = axes[max(bisect(starts, column.index) - 1, 0)], position / len(flows)
        read = [f"Skipped {block.skipped} line(s) that are not data."] if block.skipped else []
        read += remarks
        voltage = volts(block, axis, options.voltage_unit, options.cells_in_series, read)
        area = options.area or settled("area", block.facts, share, read)
        light = _condition("irradiance", block, slice(None), share, options, []) or 0.0
        current, unit = amps(block, column, options.current_unit, area, light / 1e3, voltage, read)
        compliance = None
        for limit in block.facts.get("compliance", ())[-1:]:
            compliance = abs(limit.numbers[0]) * to_amps(limit.unit or unit, area)
        summary = f"from {name}, row {block.first_row} on: {axis.title} against {column.title}."
        for part in _parts(block, voltage):
            notes = list(read)
            points = clean(voltage[part], current[part], options.current_sign, compliance, notes)
            if len(points[0]) < MIN_POINTS:
                continue
            if not block.is_headed:
                check_order(*points, notes)
            found = {
                key: _condition(key, block, part, share, options, notes) for key in _CONDITIONS
            }
            conditions: dict[str, Any] = {k: v for k, v in found.items() if v is not None}
            notes.insert(0, f"Read {len(points[0])} points {summary}")
            yield Curve(*points, **conditions, name=column.title, notes=tuple(notes))


def _if_corrected(
    block: Block, column: Column, options: CurveOptions
) -> tuple[CurveOptions, list[str]]:
    """The conditions in the file of a corrected curve are those from before the correction."""
    stated = [fact.text for fact in block.facts.get("at_stc", ())]
    if "stc" in column.title.lower() or (stated and not column.is_corrected):
        heat = 25.0 if options.temperature is None else options.temperature
        light = 1000.0 if options.irradiance is None else options.irradiance
        source = stated[0] if stated else f'column "{column.title}"'
        note = (
            f"The curve is corrected to STC ({source}), so the file's own conditions are not used."
        )
        return replace(options, temperature=heat, irradiance=light), [note]
    if column.is_corrected and None in (options.temperature, options.irradiance):
        text = (
            f'Column "{column.title}" is corrected, perhaps to other conditions than the file '
            "states. Give --temperature and --irradiance."
        )
        return options, [Note(text, Kind.CAVEAT, "temperature")]
    return options, []


def _current_columns(block: Block, options: CurveOptions) -> list[Column]:
    """Where a file has both current and density, take the one whose unit is known."""
    currents, densities = block.having("current"), block.having("density")
    if not (currents and densities):
        return currents or densities
    if stated := parse_unit(options.current_unit or "") or currents[0].unit:
        return currents if stated.kind == "A" else densities
    has_unit = densities[0].unit or "density_unit" in block.facts
    return densities if has_unit and (options.area or "area" in block.facts) else currents


def _parts(block: Block, voltage: Array) -> list[Any]:
    """The rows of each sweep: by a column that tells them apart, else by the voltage's restarts."""
    keys = [
        block.texts(column) for role in ("sweep", *_CONDITIONS) for column in block.having(role)
    ]
    groups: dict[tuple[str, ...], list[int]] = {}
    for index, key in enumerate(zip(*keys, strict=True)):
        groups.setdefault(key, []).append(index)
    if len(groups) > 1 and are_sweeps(voltage, groups.values()):
        return list(groups.values())
    return split_passes(voltage)


def _condition(
    key: str, block: Block, part: Any, share: float, options: CurveOptions, notes: list[str]
) -> float | None:
    """An option outranks a column, and a column outranks a statement."""
    given: float | None = getattr(options, key)
    if given is not None:
        return given
    stated = []
    for column in block.having(key):
        values, unit = block.numbers(column)
        readings = values[part][np.isfinite(values[part])]
        if len(readings):
            rank = rank_of(column.title.lower())
            median = (float(np.median(readings)),)
            stated.append(
                Fact(median, unit, f'column "{column.title}"', column.odd_unit or "", rank)
            )
    return settled(key, {key: stated} if stated else block.facts, share, notes)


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
