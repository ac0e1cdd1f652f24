"""The layout that a request asks for."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pvspice.model.array.layout import CellShade
from pvspice.model.datasheet.plausibility import has_plausible_cells
from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.physics.irradiance import Light, light_in
from pvspice.readers.text.upload import Notify

from .request import Installation

_TYPICAL_BYPASS_DIODES = 3
_NO_BYPASS = "Bypass diodes not given"
_SHADE = re.compile(r"(?:(?:(\d{1,6})/)?(\d{1,6})/)?(\d{1,6})(?:-(\d{1,6}))?:([\d.].*)")


def install(model: Model, wanted: Installation, warn: Notify, has_moving_shade: bool) -> Model:
    """What the request leaves unsaid stays as the model has it. What is assumed joins its notes."""
    assumed: list[str] = []
    installed = _installed(model, wanted, assumed.append, has_moving_shade)
    for text in assumed:
        warn(text)
    is_given = wanted.bypass is not None  # a saved note is known only by its wording
    kept = (one for one in installed.assumptions if not (is_given and one.startswith(_NO_BYPASS)))
    return replace(installed, assumptions=tuple(dict.fromkeys((*kept, *assumed))))


def _installed(model: Model, wanted: Installation, warn: Notify, has_moving_shade: bool) -> Model:
    changes: dict[str, Any] = {
        "series": wanted.series,
        "parallel": wanted.parallel,
        "bypass_diodes": _bypass_diodes(model, wanted, warn, has_moving_shade),
        "half_cut": wanted.half_cut or None,
        "blocking_diode": wanted.blocking_diode or wanted.blocking_voltage is not None or None,
        "bypass_voltage": wanted.bypass_voltage,
        "blocking_voltage": wanted.blocking_voltage,
        "breakdown_voltage": wanted.breakdown,
        "capacitance": wanted.capacitance,
    }
    if wanted.capacitance is not None:
        changes["stored_charge"] = False  # "auto" sets it again
    if wanted.shading:
        given: Any = wanted.shading
        first, *others = (
            _shares(one, model) for one in (given if isinstance(given[0], Sequence) else [given])
        )
        changes |= {"shading": first, "other_shading": tuple(others)}
    if wanted.shade_cells:
        changes["shaded_cells"] = _cell_shades(wanted.shade_cells, model)
        changes["half_cut"] = _is_half_cut(model, wanted, warn) or None
    layout = replace(
        model.layout, **{key: value for key, value in changes.items() if value is not None}
    )
    if layout.bypass_diodes and layout.series > 1 and model.parameters.cells_in_series == 1:
        warn(
            "Every cell has bypass diodes of its own here. To make a module of cells, "
            "use `assemble`."
        )
    return model.installed(layout)


def _shares(levels: Sequence[float], model: Model) -> tuple[float, ...]:
    has_unit = any(isinstance(level, Light) for level in levels)
    if 0 < max(levels) <= 1 < model.reference_irradiance / 100 and not has_unit:
        message = (
            f"Shade is in {model.light_unit}, as in `shading=1000,1000,300`; not in fractions."
        )
        raise InputError(message, "shading")
    return tuple(model.light(level) / model.reference_irradiance for level in levels)


def _cell_shades(text: str, model: Model) -> tuple[CellShade, ...]:
    found = []
    for item in text.replace(" ", "").split(","):
        if not (match := _SHADE.fullmatch(item)):
            message = (
                f'`shade_cells` has "{item[:40]}"; give cells and their irradiance, as in '
                "1-6:200,40:0."
            )
            raise InputError(message, "shade_cells")
        string, module, first, last, light = match.groups()
        (share,) = _shares([light_in(light, "shade_cells")], model)
        found.append(
            CellShade(
                int(first),
                int(last or first),
                share,
                int(module or 1),
                int(string) if string else None,
            )
        )
    return tuple(found)


def _is_half_cut(model: Model, wanted: Installation, warn: Notify) -> bool:
    """Only shade on cells tells the two wirings apart, so only then is the source's word taken."""
    sheet, cells = model.lit_datasheet("Shade"), model.parameters.cells_in_series
    if not sheet.cells_in_series:
        warn(
            f"Cell count not given: `shade_cells` assumes {cells} in series. Set `cells_in_series`."
        )
    elif not has_plausible_cells(sheet):
        raise InputError(
            f"`shade_cells` needs the cells in series, and {cells} gives {sheet.voc / cells:.2g} V "
            "each. Set `cells_in_series`; if half cells were counted, halve it and add `half_cut`.",
            "cells_in_series",
        )
    if sheet.half_cut and not wanted.half_cut:
        warn(f"The source says half-cut: cells 1 to {cells} are one half, and the rest the other.")
    return wanted.half_cut or sheet.half_cut


def _bypass_diodes(
    model: Model, wanted: Installation, warn: Notify, has_moving_shade: bool
) -> float | str | None:
    needs_them = has_moving_shade or wanted.shading or wanted.shade_cells or wanted.half_cut
    needs_them = needs_them or wanted.bypass_voltage is not None
    is_implied = needs_them and wanted.bypass is None and not model.layout.bypass_diodes
    if wanted.bypass != "auto" and not is_implied:
        return wanted.bypass
    if model.datasheet and model.datasheet.bypass_diodes:
        return model.datasheet.bypass_diodes
    count = min(_TYPICAL_BYPASS_DIODES, model.parameters.cells_in_series)
    warn(f"{_NO_BYPASS}: assumed {count} per module (`bypass`).")
    return count
