"""Conversion to and from pvlib's De Soto parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from . import bounds
from .datasheet.ratings import Datasheet
from .errors import InputError
from .module import Model, Parameters
from .physics.diode import SingleDiode
from .physics.technology import UNKNOWN
from .physics.translation import DeSotoLaw

_REQUIRED = ("I_L_ref", "I_o_ref", "R_s", "R_sh_ref", "a_ref", "alpha_sc")


def to_pvlib(model: Model) -> dict[str, float]:
    """Keyword arguments for ``pvlib.pvsystem.calcparams_desoto``, for one module.

    pvlib then agrees with the model everywhere if its law is ``desoto``, and otherwise at the
    reference conditions only.
    """
    diode = model.reference
    law = model.law if isinstance(model.law, DeSotoLaw) else DeSotoLaw(model.law.photocurrent_slope)
    return {
        "I_L_ref": diode.photocurrent,
        "I_o_ref": diode.saturation_current,
        "R_s": diode.resistance_series,
        "R_sh_ref": diode.resistance_shunt,
        "a_ref": diode.modified_ideality,
        "alpha_sc": float(law.photocurrent_slope) * diode.photocurrent,
        "EgRef": float(law.band_gap),
        "dEgdT": float(law.band_gap_slope),
        "irrad_ref": model.reference_irradiance,
        "temp_ref": model.reference_temperature,
    }


def from_pvlib(
    parameters: Mapping[str, Any], name: str = "module", cells_in_series: int | None = None
) -> Model:
    """A De Soto model from ``fit_desoto``'s result or a CEC entry, ``Adjust`` included."""
    for key in _REQUIRED:
        if key not in parameters:
            raise InputError(f"The pvlib parameters lack {key}; they need {_REQUIRED}.", key)
    shunt = parameters["R_sh_ref"]
    diode = SingleDiode(
        bounds.positive(parameters["I_L_ref"], "I_L_ref"),
        bounds.number(parameters["I_o_ref"], "I_o_ref", 1e-300),
        bounds.number(parameters["R_s"], "R_s", 0),
        math.inf if shunt == math.inf else bounds.number(shunt, "R_sh_ref", 1e-9),
        bounds.positive(parameters["a_ref"], "a_ref"),
    )
    alpha = bounds.number(parameters["alpha_sc"], "alpha_sc")
    law = DeSotoLaw(
        alpha * (1 - float(parameters.get("Adjust", 0)) / 100) / diode.photocurrent,
        float(parameters.get("EgRef", DeSotoLaw.band_gap)),
        float(parameters.get("dEgdT", DeSotoLaw.band_gap_slope)),
    )
    points = diode.key_points()
    cells = cells_in_series or int(parameters.get("N_s", 0))
    notes = () if cells else ("The cell count was estimated from Voc.",)
    cells = cells or UNKNOWN.estimate_cells(points.voc)
    sheet = Datasheet(
        **vars(points),
        cells_in_series=cells,
        name=name,
        reference_irradiance=parameters.get("irrad_ref", 1000.0),
        reference_temperature=parameters.get("temp_ref", 25.0),
    )
    irradiance, tref = sheet.reference_irradiance, sheet.reference_temperature
    values = Parameters.from_diode(diode, cells, tref)
    return Model(name, values, law, "pvlib", sheet, irradiance, tref, notes, rated=False)
