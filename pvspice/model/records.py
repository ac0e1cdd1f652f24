"""Model objects as plain data, under the keys of the schemas."""

from __future__ import annotations

from typing import Any

from .array.layout import LATER_FIELDS, Layout
from .curve import Curve
from .datasheet.lux_conversion import under_lamp
from .datasheet.ratings import Datasheet


def datasheet_document(sheet: Datasheet) -> dict[str, Any]:
    """The values that are given, under the keys of the datasheet schema."""
    document = {
        "name": sheet.name,
        **as_record(sheet),
        "rows": [without_gaps(vars(row)) for row in under_lamp(sheet, None, None).rows],
    }
    del document["origins"]
    document["radiation"] = [without_gaps(vars(dose)) for dose in sheet.radiation]
    return {key: value for key, value in without_gaps(document).items() if value is not False}


def curve_document(curve: Curve) -> dict[str, Any]:
    return {
        **as_record(curve),
        "voltage": curve.voltage.tolist(),
        "current": curve.current.tolist(),
    }


def layout_document(layout: Layout) -> dict[str, Any]:
    """Later keys are written only where used, so that a plain model's file stays as it was."""
    document = {
        **as_record(layout),
        "shaded_cells": [vars(shade) for shade in layout.shaded_cells],
        "other_shading": [list(pattern) for pattern in layout.other_shading],
    }
    return {key: value for key, value in document.items() if value or key not in LATER_FIELDS}


def as_record(record: object) -> dict[str, Any]:
    return {
        key: list(value) if isinstance(value, tuple) else value
        for key, value in vars(record).items()
    }


def without_gaps(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value not in (None, [])}
