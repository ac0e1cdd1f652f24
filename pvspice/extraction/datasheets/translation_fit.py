"""The law that carries a reference circuit along the datasheet's coefficient lines."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pvspice.model.datasheet import small_cells
from pvspice.model.datasheet.plausibility import technology_of
from pvspice.model.physics.diode import SingleDiode
from pvspice.model.physics.numerics import Array, Values
from pvspice.model.physics.technology import AMORPHOUS
from pvspice.model.physics.translation import (
    DIMMEST,
    LARGEST_DRIFT,
    SERIES_DRIFT,
    DatasheetLaw,
    DeSotoLaw,
    Law,
)

from .inputs import Columns

# K from the reference. The Pmp line is met exactly at both, and closely between and beyond.
ANCHORS = (-30.0, 45.0)
LEAST_DARK_SHARE = 0.01
_MAX_STEPS = 20


def derive_law(name: str, columns: Columns, reference: SingleDiode, exponent: Values = 0.0) -> Law:
    """One law of arrays, for all the datasheets in ``columns``."""
    if name == DeSotoLaw.name:
        return DeSotoLaw(columns.alpha * columns.points.isc / reference.photocurrent)
    law = light_law(columns, reference, exponent)
    return follow_power_line(law, reference, columns.tref, columns.gamma)


def light_law(columns: Columns, reference: SingleDiode, exponent: Values) -> DatasheetLaw:
    """All of the law but the drift of its losses with heat."""
    rated = columns.points
    with np.errstate(invalid="ignore"):
        limit = columns.leak_limit * reference.resistance_shunt * rated.isc / rated.voc
    law = DatasheetLaw(
        photocurrent_slope=columns.alpha,
        voc_slope=columns.beta,
        dark_share=np.clip(
            limit, LEAST_DARK_SHARE, np.maximum(columns.leak_share, LEAST_DARK_SHARE)
        ),
        saturation_exponent=exponent,
        photocurrent_exponent=np.where(
            columns.linear_below < 1, columns.photocurrent_exponent, 1.0
        ),
        linear_below=np.where(columns.linear_below < 1, columns.linear_below, DIMMEST),
    )
    if not columns.is_small.any():
        return law
    kinds = (technology_of(one.sheet) for one in columns.inputs)
    is_amorphous = np.array([kind.low_light is AMORPHOUS for kind in kinds])
    own = small_cells.law_constants(
        reference, rated, columns.suns, columns.leak_limit, is_amorphous
    )
    chosen = {key: np.where(columns.is_small, own[key], getattr(law, key)) for key in own}
    law = replace(law, **chosen)
    if not columns.as_modules:
        return law
    of_modules = vars(light_law(columns.as_modules, reference, exponent))
    differing = {*own, "photocurrent_exponent", "linear_below"} - {"linear_isc"}  # a switch
    return replace(law, **{k: columns.blended(getattr(law, k), of_modules[k]) for k in differing})


def follow_power_line(
    law: DatasheetLaw, reference: SingleDiode, tref: Values, gamma: Values
) -> DatasheetLaw:
    """Set the drift of the losses so that Pmp changes by ``gamma`` per kelvin."""
    rise = np.reshape(ANCHORS, (2,) + (1,) * np.ndim(gamma))
    target = _power(reference) * (1 + gamma * rise)
    drift, active = np.zeros(target.shape), np.isfinite(target)
    for _ in range(_MAX_STEPS):  # Newton's method; at the peak, the slope has a closed form
        trial = replace(law, loss_slope=drift / rise, loss_curvature=0.0)
        diode = trial.apply(reference, tref, 1.0, rise)
        voc = diode.voltage(0.0)
        imp, vmp = diode.max_power_point(voc)
        drop = imp * diode.resistance_series
        knee = diode.diode_current(vmp + drop) * (voc - vmp - drop) / diode.modified_ideality
        step = (imp * vmp - target) / ((vmp - drop) * knee + SERIES_DRIFT * imp * drop)
        moved = np.clip(drift + np.clip(step, -0.2, 0.2), -LARGEST_DRIFT, LARGEST_DRIFT)
        drift, active = np.where(active, moved, drift), active & (np.abs(moved - drift) > 3e-4)
        if not active.any():
            break
    cold, hot = drift / rise
    curvature = (hot - cold) / (ANCHORS[1] - ANCHORS[0])
    return replace(law, loss_slope=cold - curvature * ANCHORS[0], loss_curvature=curvature)


def line_errors(law: Law, reference: SingleDiode, columns: Columns) -> dict[str, Array]:
    """The worst relative miss of the Voc and Pmp lines, from 25 K below to 50 K above reference."""
    rise = np.array([[-25.0], [50.0]])
    moved = law.apply(reference, columns.tref, 1.0, rise)
    ratios = {
        "Voc": moved.voltage(0.0) / reference.voltage(0.0) / (1 + columns.beta * rise),
        "Pmp": _power(moved) / _power(reference) / (1 + columns.gamma * rise),
    }
    return {quantity: np.abs(ratio - 1).max(axis=0) for quantity, ratio in ratios.items()}


def _power(diode: SingleDiode) -> Values:
    current, voltage = diode.max_power_point(diode.voltage(0.0))
    return current * voltage
