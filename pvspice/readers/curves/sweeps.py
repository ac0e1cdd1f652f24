"""I-V curves as instruments and spreadsheets save them."""

from __future__ import annotations

import re
from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pvspice.model import bounds
from pvspice.model.curve import MIN_POINTS, Curve
from pvspice.model.errors import AmbiguityError, InputError
from pvspice.model.notes import Kind, Note
from pvspice.model.physics.numerics import Array
from pvspice.readers.datasheets.document import load_document
from pvspice.readers.text.grid import Grid, grids
from pvspice.readers.text.limits import MAX_DOCUMENT_BYTES
from pvspice.readers.text.units import parse_unit
from pvspice.readers.text.upload import Upload

from .blocks import Block, UnknownColumnsError, find_blocks, stated_facts
from .cleanup import are_sweeps, check_order, clean, split_passes
from .consistency import (
    column_question,
    columns_left_out,
    require_agreement,
    require_lined_up,
    rows_left_out,
)
from .documents import json_grids
from .facts import Fact, Facts, rank_of, settled
from .headers import Column
from .scales import amps, amps_through, to_amps, volts
from .shape_checks import outline_of

_LIGHT_IN_A_NAME = re.compile(
    r"(?i)(?<![\d.])(\d+(?:\.\d+)?(?:e[-+]\d\d?)?)[ _-]?(w[ _-]?m-?2|sun)"
)
_CONDITIONS = ("temperature", "irradiance", "external_resistance", "cells_in_series")


class NoCurveError(InputError):
    """The file has no columns of voltage and current."""


@dataclass(frozen=True)
class CurveOptions:
    """What a file leaves unsaid, or says wrongly. Each is also a flag of the same name.

    ``area`` is in cm². ``columns`` count from 1: voltage, then current. ``sweep`` is a number
    from 1, a column's title, or "all". ``current_sign`` is that of the photocurrent in the file:
    "positive" or "negative". With ``ignore_stated``, the file's own key points are not compared.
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
    ignore_stated: bool = False


def curves_in(upload: Upload, options: CurveOptions) -> list[Curve]:
    """The chosen sweeps: all if their stated conditions differ, and otherwise the first lit one."""
    upload.require_at_most(MAX_DOCUMENT_BYTES)
    if options.current_sign is not None:
        bounds.choice(options.current_sign, "current_sign", ("positive", "negative"))
    if options.columns and (
        len(options.columns) != 2 or min(options.columns) < 1 or len(set(options.columns)) < 2
    ):
        raise InputError(
            "columns takes two different numbers from 1, as in `columns=1,2`.", "columns"
        )
    chosen = (options.columns[0] - 1, options.columns[1] - 1) if options.columns else None
    document = load_document(upload)
    tables = list(grids(upload) if document is None else json_grids(document, upload.name))
    blocks, remarks = _blocks(tables, chosen)
    sweeps = [sweep for block in blocks for sweep in _sweeps(block, options, upload.name)]
    if any(sweep.irradiance is None for sweep in sweeps):
        remarks += _light_in_the_name(upload.stem)
    remarks += dict.fromkeys(upload.doubts)
    sweeps = [replace(one, notes=(*one.notes, *remarks)) for one in sweeps] if remarks else sweeps
    if not sweeps:
        raise NoCurveError(
            f"{upload.name} has no columns of voltage and current with {MIN_POINTS} or more "
            'points. Head them "V" and "I", or give `columns`.',
            "source",
        )
    if len(sweeps) == 1 and options.sweep in (None, "all"):
        return [replace(sweeps[0], name=upload.stem)]
    titles = [sweep.name for sweep in sweeps]
    if len(set(titles)) < len(titles):
        titles = [f"sweep {number}" for number in range(1, len(sweeps) + 1)]
    picked = _pick(sweeps, titles, options.sweep)
    listed = ", ".join(titles if len(titles) <= 8 else [*titles[:8], "..."])
    note = Note(
        f"{upload.name} has {len(sweeps)} sweeps ({listed}); "
        f"used {'all' if len(picked) > 1 else titles[picked[0]]}. `sweep` takes a number, a "
        "title or all.",
        Kind.ASSUMED if options.sweep is None else Kind.READ,
    )
    return [
        replace(sweeps[i], name=f"{upload.stem} {titles[i]}", notes=(note, *sweeps[i].notes))
        for i in picked
    ]


def _blocks(tables: list[Grid], chosen: tuple[int, int] | None) -> tuple[list[Block], list[str]]:
    """Those of all sheets, and a note on the others. A sheet with no header is asked about only if
    none has one."""
    found: list[list[Block]] = []
    questions = []
    for grid in tables:
        try:
            found.append(find_blocks(grid, chosen))
        except UnknownColumnsError as error:
            found.append([])
            question = column_question(error.message, error.rows, error.titles, grid.decimal)
            if error.is_a_curve or isinstance(question, AmbiguityError):
                questions.append(question)
    if questions and not any(found):
        raise questions[0]
    blocks = [block for own in found for block in own]
    idle, notes = [], list[str]()
    for grid in (grid for grid, own in zip(tables, found, strict=True) if blocks and not own):
        title = grid.name.rpartition("sheet ")[2]
        if note := _with_conditions_of(grid, title, blocks):
            notes.append(note)
        else:
            idle.append(title)
    note = f"{len(idle)} sheet(s) with no curve not used: {', '.join(idle[:8])}."
    return blocks, [*notes, note] if idle else notes


def _with_conditions_of(grid: Grid, title: str, blocks: list[Block]) -> str:
    """A sheet with no curve speaks for the sweeps that do not state their own conditions."""
    facts, is_of_several = stated_facts(grid)
    needs = [
        (block, key)
        for block in blocks
        for key in (*_CONDITIONS, "area")
        if key in facts and key not in block.facts and not block.having(key)
    ]
    if not needs:
        return ""
    unclear = {key for _, key in needs if is_of_several or not _is_clear(key, facts)}
    for block, key in (need for need in needs if need[1] not in unclear):
        block.facts[key] = [replace(one, text=f"sheet {title}, {one.text}") for one in facts[key]]
    if not unclear:
        return f"Sheet {title} gave the conditions."
    what = "the conditions of several sweeps" if is_of_several else "conditions that are not clear"
    options = " and ".join(f"`{key}`" for key in sorted(unclear - {"external_resistance"}))
    text = f"Sheet {title} states {what}, which were not used. Give {options or '`resistors`'}."
    return Note(text, Kind.CAVEAT, min(unclear))


def _is_clear(key: str, facts: Facts) -> bool:
    try:
        settled(key, facts, 0.0, [])
    except InputError:
        return False
    return True


def _light_in_the_name(stem: str) -> list[str]:
    """A name is no label, so it is only pointed out."""
    found = _LIGHT_IN_A_NAME.search(stem)
    watts = float(found[1]) * (1000 if found[2].lower() == "sun" else 1) if found else 1000
    if not found or watts == 1000:
        return []
    text = (
        f'The file\'s name has "{found[0]}", which was not used. If that is its irradiance, give '
        f"`irradiance={watts:g}`."
    )
    return [Note(text, Kind.CAVEAT, "irradiance")]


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


def _sweeps(block: Block, options: CurveOptions, name: str) -> list[Curve]:
    """The block's curves, once their reading meets the rules of ``accounting``."""
    flows, axes = _current_columns(block, options), block.having("voltage")
    corrected = [column for column in flows if column.is_corrected]
    flows = [column for column in flows if not column.is_corrected] or flows
    axes = [axis for axis in axes if axis.is_corrected == flows[0].is_corrected] or axes
    starts = [axis.index for axis in axes]
    pairs = [(axes[max(bisect(starts, one.index) - 1, 0)], one) for one in flows]
    require_lined_up(block, *pairs[0])
    used = [
        *(one for pair in pairs for one in pair),
        *(c for key in (*_CONDITIONS, "sweep") for c in block.having(key)),
    ]
    options, remarks = _if_corrected(block, flows[0], options)
    remarks += [*rows_left_out(block, pairs[0], name), *columns_left_out(block, used)]
    curves = [
        curve
        for position, pair in enumerate(pairs)
        for curve in _of_one_column(block, pair, position / len(pairs), options, name, remarks)
    ]
    lit = [curve for curve in curves if not curve.is_dark]
    # Beside a corrected curve, the stated values may be of that one.
    if options.ignore_stated or not lit or (corrected and corrected != flows):
        return curves
    area = options.area or next(
        (
            one.numbers[0] * (one.unit.factor if one.unit else 1)
            for one in block.facts.get("area", ())
        ),
        None,
    )
    outlines = [outline_of(curve.voltage, curve.current) for curve in lit]
    suns = lit[0].irradiance / 1000 if lit[0].irradiance else None
    agreed = require_agreement(block, outlines, area, suns, name)
    return [replace(curve, notes=(*curve.notes, *agreed)) for curve in curves] if agreed else curves


def _of_one_column(
    block: Block,
    pair: tuple[Column, Column],
    share: float,
    options: CurveOptions,
    name: str,
    remarks: list[str],
) -> Iterator[Curve]:
    (axis, column), read = pair, list(remarks)
    voltage = volts(block, axis, options.voltage_unit, options.cells_in_series, read)
    area = options.area or settled("area", block.facts, share, read)
    light = _condition("irradiance", block, slice(None), share, options, []) or 0.0
    if column.role == "load":
        current, unit = amps_through(block, column, voltage, read)
    else:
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
        found = {key: _condition(key, block, part, share, options, notes) for key in _CONDITIONS}
        conditions: dict[str, Any] = {k: v for k, v in found.items() if v is not None}
        notes.insert(0, f"Read {len(points[0])} points {summary}")
        yield Curve(*points, **conditions, name=_name_of(block, column), notes=tuple(notes))


def _name_of(block: Block, column: Column) -> str:
    """Columns with one title are told apart by the names over them."""
    is_shared = sum(one.title == column.title for one in block.columns) > 1
    return column.banner if is_shared and column.banner else column.title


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
            "states. Give `temperature` and `irradiance`."
        )
        return options, [Note(text, Kind.CAVEAT, "temperature")]
    return options, []


def _current_columns(block: Block, options: CurveOptions) -> list[Column]:
    """Where a file has both current and density, take the one whose unit is known."""
    currents, densities = block.having("current"), block.having("density")
    if not (currents and densities):
        return currents or densities or block.having("load")[:1]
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
