"""Parameters for Simscape Electrical's Solar Cell block, in its 8-parameter mode."""

from __future__ import annotations

import math
from dataclasses import replace

from pvspice.model.module import Model
from pvspice.model.physics.diode import BOLTZMANN_EV, ZERO_CELSIUS, SingleDiode
from pvspice.model.physics.numerics import Values, find_root

from .equations import number
from .header import comment, describe_uniform, plain

_SATURATION_EXPONENT = 3.0
_STEP = 25.0  # K above the chosen condition, where the block's Voc is made to meet ours
_LAWS = (
    "Choose 'By equivalent circuit parameters, 8 parameter'. Values are per cell. Enter TFIXED as "
    "the Device simulation temperature, or the block runs at 25 C. It equals the pvspice model at "
    "Ir0 and TFIXED. Elsewhere its equations differ: N and Rp are constant, Iph is proportional "
    "to irradiance, and Is follows EG and TXIS1. EG is set so that Voc agrees 25 K hotter, and "
    "TRS1 so that Pmp does, as far as Rs can. Low-light power differs most; export again at the "
    "condition that matters. Not run in Simscape itself."
)
FIXED_RESISTORS = (
    "the block's resistors are fixed, and this cell's depend on the irradiance. So it holds only "
    "near the exported irradiance; export again for each irradiance (`irradiance`)."
)
_NOT_NEGATIVE = (
    "This module's photocurrent falls as it warms, but the block takes no TIPH1 below 0. So its "
    "Isc is right only at TFIXED."
)


def files(model: Model, irradiance: float, tcell: float) -> dict[str, str]:
    light = irradiance or None
    warm, hot = (model.module_at(light, tcell + rise).photocurrent for rise in (0, _STEP))
    lines = comment(
        "%", [*describe_uniform(model), _LAWS, *([_NOT_NEGATIVE] if hot < warm else [])]
    )
    if model.is_small:
        lines += comment("%", [f"Warning: {FIXED_RESISTORS}"])
    for name, (value, meaning) in block_parameters(model, irradiance, tcell).items():
        lines.append(f"{name} = {number(value)}; % {meaning}")
    return {f"{model.subckt}_simscape.m": "\n".join(lines) + "\n"}


def block_parameters(model: Model, irradiance: float, tcell: float) -> dict[str, tuple[float, str]]:
    model.lit_datasheet("The Solar Cell block")
    irradiance = irradiance or model.reference_irradiance
    cells = model.parameters.cells_in_series
    cell, hot = (
        model.module_at(irradiance, tcell + rise).scaled(1 / cells, 1) for rise in (0, _STEP)
    )
    kelvin = tcell + ZERO_CELSIUS
    ratio = 1 + _STEP / kelvin
    ideality, scale = (
        cell.modified_ideality / (BOLTZMANN_EV * kelvin),
        cell.modified_ideality * ratio,
    )
    target = hot.key_points()
    # The block takes no negative coefficient. EG and TRS1 make up for that where they can.
    hot = replace(hot, photocurrent=max(hot.photocurrent, cell.photocurrent))
    saturation = (hot.photocurrent - target.voc / cell.resistance_shunt) / math.expm1(
        target.voc / scale
    )
    growth = math.log(saturation / cell.saturation_current)
    gap = (growth - _SATURATION_EXPONENT / ideality * math.log(ratio)) * scale / (ratio - 1)
    block: SingleDiode = replace(
        cell, photocurrent=hot.photocurrent, saturation_current=saturation, modified_ideality=scale
    )

    def power_error(exponent: Values) -> Values:
        series = cell.resistance_series * ratio**exponent
        return replace(block, resistance_series=series).key_points().pmp - target.pmp

    series_exponent = (
        float(find_root(power_error, 0.0, 10.0, 1e-9)) if cell.resistance_series else 0
    )
    return {
        "Is": (cell.saturation_current, "diode saturation current, A"),
        "Is2": (0.0, "second diode, unused"),
        "Iph0": (cell.photocurrent, "solar-generated current at Ir0, A"),
        "Ir0": (irradiance, f"irradiance used for measurements, {plain(model.light_unit)}"),
        "N": (ideality, "quality factor"),
        "N2": (2.0, "second diode, unused"),
        "Rs": (cell.resistance_series, "series resistance, ohm"),
        "Rp": (cell.resistance_shunt, "parallel resistance, ohm"),
        "TIPH1": ((hot.photocurrent / cell.photocurrent - 1) / _STEP, "coefficient of Iph, 1/K"),
        "EG": (gap, "energy gap, eV"),
        "TXIS1": (_SATURATION_EXPONENT, "temperature exponent for Is"),
        "TRS1": (series_exponent, "temperature exponent for Rs"),
        "TRP1": (0.0, "temperature exponent for Rp"),
        "Tmeas": (tcell, "measurement temperature, C"),
        "TFIXED": (tcell, "device simulation temperature, C; the block runs at this, not Tmeas"),
        "N_series": (cells * model.layout.series, "series-connected cells per string"),
        "N_parallel": (model.layout.parallel, "parallel-connected strings"),
    }
