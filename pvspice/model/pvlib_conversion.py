"""Conversion to and from pvlib's De Soto parameters."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from . import bounds
from .datasheet.ratings import Datasheet
from .errors import InputError, PvspiceWarning
from .module import Model, Parameters
from .physics.diode import SingleDiode
from .physics.numerics import Array
from .physics.technology import UNKNOWN
from .physics.translation import DeSotoLaw

_REQUIRED = ("I_L_ref", "I_o_ref", "R_s", "R_sh_ref", "a_ref", "alpha_sc")
_SUNS, _TEMPERATURES = (0.2, 0.6, 1.0), (-10.0, 25.0, 50.0, 70.0)  # of the rated light, and °C
_BAND_GAPS = (0.1, 5.0)  # eV


def to_pvlib(model: Model) -> dict[str, float]:
    """Give the keywords of ``pvlib.pvsystem.calcparams_desoto``, for one module.

    pvlib then agrees with the model everywhere if its law is ``desoto``. Otherwise it does at the
    reference conditions; ``EgRef`` is fitted for the rest, and a ``PvspiceWarning`` has the error.

    Args:
        model: the panel
    """
    diode = model.reference
    law = model.law if isinstance(model.law, DeSotoLaw) else _nearest_law(model)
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


def _nearest_law(model: Model) -> DeSotoLaw:
    """The band gap is all that De Soto's equations have for the fall of Voc and Pmp with heat."""
    from scipy.optimize import minimize_scalar

    usual = DeSotoLaw(model.law.photocurrent_slope)
    if not model.reference.photocurrent:
        return usual
    sun, tcell = (one.ravel() for one in np.meshgrid(_SUNS, _TEMPERATURES))
    light, tref = sun * model.reference_irradiance, model.reference_temperature
    right = model.module_at(light, tcell).key_points()

    def errors(gap: float) -> Array:
        law = replace(usual, band_gap=gap)
        found = law.apply(model.reference, tref, sun, tcell - tref).key_points()
        return np.array([found.pmp / right.pmp - 1, found.voc / right.voc - 1])

    with np.errstate(all="ignore"):
        best = minimize_scalar(
            lambda gap: np.sum(errors(gap) ** 2), bounds=_BAND_GAPS, method="bounded"
        )
    misses = errors(best.x)
    power, volts = (
        f"{100 * own[at]:+.1f} % in {name} at {light[at]:g} {model.light_unit} and {tcell[at]:g} °C"
        for name, own, at in zip(("Pmp", "Voc"), misses, np.abs(misses).argmax(axis=1), strict=True)
    )
    warnings.warn(
        f"pvlib cannot hold this model's equations. Its nearest parameters are off by up to "
        f'{power}, and {volts}. With law="desoto" a model converts exactly.',
        PvspiceWarning,
        stacklevel=4,
    )
    return replace(usual, band_gap=float(best.x))


def from_pvlib(
    parameters: Mapping[str, Any], name: str = "module", cells_in_series: int | None = None
) -> Model:
    """Make a model with De Soto's equations from pvlib's parameters.

    Args:
        parameters: the result of ``fit_desoto``, or a CEC entry with its ``Adjust``, in pvlib's
            units
        name: the module's name
        cells_in_series: the number of cells, if the parameters lack it
    """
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
