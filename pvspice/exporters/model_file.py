"""The model file, and the datasheet inside it."""

from __future__ import annotations

from collections.abc import Sequence

from pvspice.model.curve import Curve
from pvspice.model.module import Model
from pvspice.model.records import (
    as_record,
    curve_document,
    datasheet_document,
    layout_document,
    without_gaps,
)
from pvspice.schema import enforce, stamp, to_json


def to_model_json(model: Model) -> str:
    """Give the text of a model file, which reads back as an equal model.

    Args:
        model: the panel
    """
    document = {
        **stamp("model"),
        "name": model.name,
        "subckt": model.subckt,
        **as_record(model),
        "parameters": model.parameters.as_dict(),
        "law": {"name": model.law.name, **model.law.stored()},
        "datasheet": datasheet_document(model.datasheet) if model.datasheet else None,
        "curves": [curve_document(curve) for curve in model.curves],
        "layout": layout_document(model.layout),
    }
    if model.caveats:
        document["caveats"] = model.caveats
    return to_json(enforce("model", document))


def to_curve_csv(curve: Curve | Sequence[Curve]) -> str:
    """Give the text of a CSV file that pvspice and spreadsheets both read.

    Args:
        curve: one curve or several, each with its conditions
    """
    if not isinstance(curve, Curve):
        return "\n".join(map(to_curve_csv, curve))
    stated = {
        "Temperature (C)": curve.temperature,
        "Irradiance (W/m2)": curve.irradiance,
        "Cells in series": curve.cells_in_series,
    }
    lines = [f"{label},{value:g}" for label, value in without_gaps(stated).items()]
    lines.append("Voltage (V),Current (A)")
    lines += [f"{v:.9g},{i:.9g}" for v, i in zip(curve.voltage, curve.current, strict=True)]
    return "\n".join(lines) + "\n"
