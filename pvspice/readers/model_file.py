"""The model file."""

from __future__ import annotations

import json
import math
from typing import Any

from pvspice.model.array.layout import CellShade, Layout
from pvspice.model.curve import Curve
from pvspice.model.datasheet.ratings import Datasheet, Row
from pvspice.model.errors import InputError
from pvspice.model.module import Model, Parameters
from pvspice.model.notes import Kind, Note
from pvspice.model.physics.translation import LAWS
from pvspice.schema import enforce

_DERIVED = ("$schema", "format", "format_version", "subckt")


def is_model_document(document: Any) -> bool:
    return isinstance(document, dict) and document.get("format") == "pvspice-model"


def model_from_document(document: dict[str, Any]) -> Model:
    try:
        json.dumps(document, allow_nan=False)
    except ValueError:
        raise InputError(
            "The model file holds NaN or Infinity; an infinite shunt is null.", "source"
        ) from None
    values = _stored(enforce("model", document))
    caveats = values.pop("caveats", ())
    parameters, law, sheet = values["parameters"], dict(values["law"]), values["datasheet"]
    if sheet is not None:
        sheet = Datasheet(
            **{**_stored(sheet), "rows": [Row(**row) for row in sheet.get("rows", ())]}
        )
        if not parameters["photocurrent"]:
            raise InputError(
                "parameters.photocurrent is 0, but the model has a datasheet.", "photocurrent"
            )
    shunt, cells = parameters["resistance_shunt"] or math.inf, int(parameters["cells_in_series"])
    shades = [CellShade(**shade) for shade in values["layout"].get("shaded_cells", ())]
    values.update(
        parameters=Parameters(
            **{**parameters, "resistance_shunt": shunt, "cells_in_series": cells}
        ),
        law=LAWS[law.pop("name")](**law),
        datasheet=sheet,
        assumptions=tuple(values["assumptions"]),
        warnings=tuple(
            Note(text, Kind.CAVEAT) if text in caveats else text for text in values["warnings"]
        ),
        curves=tuple(Curve(**curve) for curve in values["curves"]),
        layout=Layout(**{**values["layout"], "shaded_cells": shades}),
    )
    return Model(**values)


def _stored(document: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in document.items() if key not in _DERIVED}
