"""The layout that a request asks for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.readers.text.upload import Notify

from .request import Installation

_TYPICAL_BYPASS_DIODES = 3


def install(model: Model, wanted: Installation, warn: Notify) -> Model:
    """What the request leaves unsaid stays as the model has it."""
    changes: dict[str, Any] = {
        "series": wanted.series,
        "parallel": wanted.parallel,
        "bypass_diodes": _bypass_diodes(model, wanted, warn),
        "shading": _shares(wanted.shading, model) if wanted.shading else None,
        "blocking_diode": wanted.blocking_diode or None,
        "breakdown_voltage": wanted.breakdown,
        "capacitance": wanted.capacitance,
    }
    given = {key: value for key, value in changes.items() if value is not None}
    return model.installed(replace(model.layout, **given))


def _shares(levels: Sequence[float], model: Model) -> tuple[float, ...]:
    if 0 < max(levels) <= 1 < model.reference_irradiance / 100:
        message = f"--shading is in {model.light_unit}, as in 1000,1000,300; not in fractions."
        raise InputError(message, "shading")
    return tuple(level / model.reference_irradiance for level in levels)


def _bypass_diodes(model: Model, wanted: Installation, warn: Notify) -> float | str | None:
    implied = wanted.shading and wanted.bypass is None and not model.layout.bypass_diodes
    if wanted.bypass != "auto" and not implied:
        return wanted.bypass
    if model.datasheet and model.datasheet.bypass_diodes:
        return model.datasheet.bypass_diodes
    warn(f"Bypass diodes not given: assumed {_TYPICAL_BYPASS_DIODES} per module (--bypass N).")
    return _TYPICAL_BYPASS_DIODES
