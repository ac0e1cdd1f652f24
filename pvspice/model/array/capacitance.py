"""The charge that crystalline silicon cells store in their base, and across their junction.

With dn the excess carriers, (N + dn)·dn = ni²·exp(V/Vt), and the charge is q·thickness·area·dn.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pvspice.model.datasheet import small_cells
from pvspice.model.datasheet.cell_generation import BAND_GAP
from pvspice.model.datasheet.plausibility import INDOORS, has_plausible_cells, technology_of
from pvspice.model.datasheet.ratings import Datasheet
from pvspice.model.errors import InputError
from pvspice.model.physics.diode import BOLTZMANN_EV, ZERO_CELSIUS, SingleDiode, thermal_voltage
from pvspice.model.physics.numerics import Values, unwrap
from pvspice.model.physics.technology import HETEROJUNCTION, N_TYPE, UNKNOWN

from . import reverse_bias

INTRINSIC, AT_KELVIN = 8.6e9, 298.15  # carriers per cm³
GAP_KELVIN = BAND_GAP / BOLTZMANN_EV
_ELECTRON = 1.602176634e-19  # C
_THICKNESS = 0.015  # cm
_CURRENT_DENSITY = 0.04  # A/cm² in full sun
_JUNCTION = 30e-9  # F/cm²
_N_TYPE_DOPING, _P_TYPE_DOPING = 3e15, 1e16  # per cm³
_N_TYPE_VOC = 0.705  # V; a cell with more is n-type
_HIGHEST_VOC = 0.78
# The estimate is good to these factors. It is exponential in the voltage of one cell.
_FACTOR, _FACTOR_WITHOUT_COUNT = 3.0, 10.0


@dataclass(frozen=True)
class Wafers:
    """``cells`` in series, each of ``area`` cm². The estimate may be ``factor`` times off."""

    cells: int
    area: float
    doping: float
    factor: float

    @property
    def coulombs_per_density(self) -> float:
        return _ELECTRON * _THICKNESS * self.area

    @property
    def junction_capacitance(self) -> float:
        return _JUNCTION * self.area / self.cells

    def capacitance(self, diode: SingleDiode, voltage: Values, tcell: float) -> Values:
        """In F, of one module that is this ``diode``, at a terminal voltage."""
        return self.at_junction(voltage + diode.current(voltage) * diode.resistance_series, tcell)

    def at_junction(self, junction: Values, tcell: float) -> Values:
        """The same, at the sum of the junctions' voltages."""
        scale = self.cells * thermal_voltage(tcell)
        product = np.exp(log_intrinsic_squared(tcell) + junction / scale)
        slope = product / np.sqrt(self.doping**2 + 4 * product) / scale
        return unwrap(self.coulombs_per_density * slope + self.junction_capacitance)


def log_intrinsic_squared(tcell: float) -> float:
    kelvin = tcell + ZERO_CELSIUS
    growth = 3 * math.log(kelvin / AT_KELVIN) + GAP_KELVIN * (1 / AT_KELVIN - 1 / kelvin)
    return 2 * math.log(INTRINSIC) + growth


def wafers_of(sheet: Datasheet) -> Wafers:
    """Raises ``InputError`` where there is no estimate."""
    kind = technology_of(sheet)
    if not kind.is_crystalline_silicon or small_cells.is_unknown_indoor_cell(sheet, kind):
        which = f"{kind.label} cells" if kind is not UNKNOWN else "cells of an unknown technology"
        raise InputError(
            f"There is no estimate of the capacitance for {which}, only for crystalline silicon. "
            "If you know it, give it in farads (`capacitance`).",
            "capacitance",
        )
    voc = sheet.voc + 0.0021 * (sheet.cells_in_series or 0) * (sheet.reference_temperature - 25)
    cells, factor = sheet.cells_in_series or 0, _FACTOR
    if not has_plausible_cells(sheet) or voc > _HIGHEST_VOC * cells:
        if cells % 2 == 0 and 0.27 * cells < voc < _HIGHEST_VOC * cells / 2:
            cells //= 2  # half cells were counted
        else:
            cells, factor = _estimated_cells(sheet), _FACTOR_WITHOUT_COUNT
    is_n_type = kind in (N_TYPE, HETEROJUNCTION) or reverse_bias.is_back_contact(sheet)
    doping = _N_TYPE_DOPING if is_n_type or voc > _N_TYPE_VOC * cells else _P_TYPE_DOPING
    return Wafers(cells, sheet.isc / sheet.suns / _CURRENT_DENSITY, doping, factor)


def _estimated_cells(sheet: Datasheet) -> int:
    """Extended to 0 K, the Voc line meets the band gap times the count."""
    if sheet.beta_voc_pct is None or sheet.suns < INDOORS:
        return small_cells.junctions(sheet)
    tref = sheet.reference_temperature
    intercept = sheet.voc * (1 - 1.06 * sheet.beta_voc_pct / 100 * (tref + ZERO_CELSIUS))
    count = round(intercept / (BAND_GAP + 3 * thermal_voltage(tref)))
    return max(count, math.ceil(sheet.voc / 0.745))
