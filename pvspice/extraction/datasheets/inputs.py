"""A datasheet with its gaps filled in, and a note for each gap."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pvspice.model.datasheet import cell_generation, small_cells
from pvspice.model.datasheet.coefficients import COEFFICIENT_OF
from pvspice.model.datasheet.operating_points import row_name
from pvspice.model.datasheet.plausibility import plausibility_warnings, technology_of
from pvspice.model.datasheet.ratings import NOCT_IRRADIANCE, Datasheet
from pvspice.model.errors import ExtractionError
from pvspice.model.notes import Kind, Note
from pvspice.model.physics.diode import ZERO_CELSIUS, KeyPoints, SingleDiode, thermal_voltage
from pvspice.model.physics.numerics import Array, Values
from pvspice.model.physics.technology import (
    CDTE,
    DIMMEST_MATRIX,
    MONOCRYSTALLINE,
    NAMEPLATE_CDTE,
    UNKNOWN,
    LowLight,
    Technology,
    classify,
)
from pvspice.model.physics.translation import DIMMEST, MAX_EXPONENT

_VOC_SHARE = 0.79  # of Pmp's coefficient, roughly, in crystalline silicon
_TYPICAL_IMP_LAG = 0.06  # %/K by which Imp's coefficient is below Isc's


@dataclass
class Inputs:
    """What a method works from. Slopes are relative and per kelvin. Methods add to the notes.

    ``usual_efficiency``, in percent at 200 W/m², is known for a nameplate of a well-measured kind.
    """

    sheet: Datasheet
    cells: int
    alpha: float
    beta: float
    gamma: float
    low_light: LowLight
    usual_efficiency: float | None
    assumptions: list[str]
    warnings: list[str]
    diagnostics: dict[str, Any] = field(default_factory=dict)
    smallness: float = 0.0

    @property
    def is_small(self) -> bool:
        return self.smallness > 0

    @property
    def volts_per_ideality(self) -> float:
        """The modified ideality A that an ideality of 1 gives."""
        return float(self.cells * thermal_voltage(self.sheet.reference_temperature))


def complete(sheet: Datasheet, as_a_module: bool = False) -> Inputs:
    """Fill in the cell count and the coefficients from the technology."""
    kind = technology_of(sheet)
    notes = list(sheet.notes)
    if classify(sheet.technology) is UNKNOWN:
        cause = f'"{sheet.technology}" is not recognised' if sheet.technology else "not given"
        notes.append(f"Technology {cause}: assumed {kind.label}.")
    smallness = 0.0 if as_a_module else small_cells.smallness(sheet, kind)
    is_small = smallness > 0
    in_sun = small_cells.voc_in_sun(sheet, kind) if sheet.irradiance_unit else sheet.voc
    cells = sheet.cells_in_series or kind.estimate_cells(in_sun)
    if not sheet.cells_in_series:
        text = f"Cell count not given: assumed {cells} from Voc."
        notes.append(Note(f"{text} This affects only the ideality per cell.", Kind.METHOD))

    def assume(quantity: str, value: float, origin: str) -> float:
        text = f"{quantity} temperature coefficient: assumed {value:+.3g} %/K, {origin}."
        notes.append(Note(text, Kind.ASSUMED, COEFFICIENT_OF[quantity.lower()]))
        return value

    typical = f"typical of {kind.label}"
    lag = kind.gamma_pmp_pct - kind.beta_voc_pct
    needs_era = kind.is_crystalline_silicon and sheet.beta_voc_pct is None
    by_era = cell_generation.voc_coefficient(sheet) if needs_era else None
    alpha, beta, gamma = sheet.alpha_isc_pct, sheet.beta_voc_pct, sheet.gamma_pmp_pct
    alpha_imp, beta_vmp = sheet.alpha_imp_pct, sheet.beta_vmp_pct
    if alpha is None and alpha_imp is not None:
        alpha = assume("Isc", max(alpha_imp, kind.alpha_isc_pct), f"from Imp's or {typical}")
    elif alpha is None:
        alpha = assume("Isc", kind.alpha_isc_pct, typical)
    if beta is None and beta_vmp is not None:
        beta = assume("Voc", beta_vmp * sheet.vmp / sheet.voc, "equal to Vmp's in V/K")
    elif beta is None and gamma is not None:
        if kind.is_crystalline_silicon:
            lag = cell_generation.power_gap(_VOC_SHARE * gamma)
        beta = assume("Voc", min(gamma - lag, -0.1), f"from Pmp's, with the difference {typical}")
    elif beta is None and by_era is not None:
        beta = assume("Voc", by_era, "from the Voc of one cell")
    elif beta is None:
        beta = assume("Voc", kind.beta_voc_pct, typical)
    if gamma is None and (beta_vmp is not None or alpha_imp is not None):
        current = alpha - _TYPICAL_IMP_LAG if alpha_imp is None else alpha_imp
        voltage = beta * sheet.voc / sheet.vmp if beta_vmp is None else beta_vmp
        origin = f"the sum of Imp's ({current:+.3g}) and Vmp's ({voltage:+.3g})"
        gamma = assume("Pmp", current + voltage, origin)
    elif gamma is None:
        origin = (
            typical if beta == kind.beta_voc_pct else f"from Voc's, with the difference {typical}"
        )
        if kind.is_crystalline_silicon and beta != kind.beta_voc_pct:
            lag = cell_generation.power_gap(beta)
        gamma = assume("Pmp", beta + lag, origin)
    for row, filled in zip(sheet.rows, sheet.all_rows() if sheet.rows else (), strict=False):
        if row.temperature is None and not (sheet.noct and row.irradiance == NOCT_IRRADIANCE):
            name = row_name(row, sheet)
            notes.append(f"Cell temperature of {name}: assumed {filled.temperature:g} °C.")
    slopes = (alpha / 100, beta / 100, gamma / 100)
    usual = (
        None if sheet.measured or is_small else cell_generation.usual_efficiency(sheet, kind, beta)
    )
    low_light = small_cells.low_light(sheet, kind) if is_small else _low_light(sheet, kind)
    return Inputs(
        sheet,
        cells,
        *slopes,
        low_light,
        usual,
        notes,
        [*plausibility_warnings(sheet)],
        {},
        smallness,
    )


def _low_light(sheet: Datasheet, kind: Technology) -> LowLight:
    if not sheet.measured and kind.is_crystalline_silicon:
        return MONOCRYSTALLINE
    return NAMEPLATE_CDTE if not sheet.measured and kind is CDTE else kind.low_light


class Columns:
    """Many ``Inputs`` side by side, as arrays."""

    def __init__(self, inputs: Sequence[Inputs]) -> None:
        self.inputs = inputs
        table = np.array([_numbers(one) for one in inputs]).T.copy()
        self.points = KeyPoints(*table[:4])
        self.tref, self.alpha, self.beta, self.gamma = table[4:8]
        self.ideality, self.leak_share, self.leak_limit, self.photocurrent_exponent = table[8:]

    @cached_property
    def junction_voltage(self) -> Array:
        """kT/q times the number of junctions, counted without trusting the cell count.

        Extended to 0 K, the Voc line meets junctions x (band gap + 3kT/q) whatever the ideality.
        Silicon's gap is used throughout; the ideality constants absorb the difference. Small cells
        have other gaps and seldom a Voc coefficient, so their junctions are counted directly.
        """
        thermal = thermal_voltage(self.tref)
        intercept = self.points.voc * (1 - self.beta * (self.tref + ZERO_CELSIUS))
        junctions = np.asarray(intercept / (cell_generation.BAND_GAP + 3 * thermal))
        for index in np.flatnonzero(self.is_small).tolist():
            junctions[index] = small_cells.junctions(self.inputs[index].sheet)
        return np.asarray(thermal * junctions)

    @cached_property
    def is_small(self) -> Array:
        return np.array([one.is_small for one in self.inputs])

    @cached_property
    def smallness(self) -> Array:
        return np.array([one.smallness for one in self.inputs])

    @cached_property
    def as_modules(self) -> Columns | None:
        """The same, with those between a small cell and a module taken for modules, if any are."""
        is_between = (self.smallness > 0) & (self.smallness < 1)
        if not is_between.any():
            return None
        pairs = zip(self.inputs, is_between, strict=True)
        return Columns([complete(one.sheet, True) if between else one for one, between in pairs])

    def blended(self, as_small: Values, as_a_module: Values) -> Array:
        """Where one is between them, a share of each by its size."""
        return np.asarray(as_a_module + self.smallness * np.subtract(as_small, as_a_module))

    @cached_property
    def suns(self) -> Array:
        """The rated light over full sun."""
        return np.array([one.sheet.suns for one in self.inputs])

    @cached_property
    def linear_below(self) -> Array:
        """The share of the reference light below which no photocurrent exponent was measured."""
        tested = DIMMEST_MATRIX / 1000 / self.suns
        return np.where(self.photocurrent_exponent == 1, DIMMEST, np.clip(tested, DIMMEST, 1.0))

    @cached_property
    def sharpest(self) -> Array:
        """The least A that real cells have."""
        return np.asarray(np.where(self.is_small, 0.75, 0.85) * self.junction_voltage)

    def exponent_of_a_fit(self, fitted: SingleDiode) -> Array:
        """The saturation exponent. Except in silicon, a small cell's knee tells little of Voc."""
        is_usual = [
            one.is_small and not technology_of(one.sheet).is_crystalline_silicon
            for one in self.inputs
        ]
        wanted = self.ideality * self.junction_voltage / fitted.modified_ideality
        return np.where(is_usual, np.maximum(wanted - 1, -0.9), 0.0)


def _numbers(one: Inputs) -> tuple[float, ...]:
    sheet = one.sheet
    rated = (sheet.isc, sheet.voc, sheet.imp, sheet.vmp, sheet.reference_temperature)
    return (*rated, one.alpha, one.beta, one.gamma, *vars(one.low_light).values())


def stack(diodes: Sequence[SingleDiode]) -> SingleDiode:
    """One circuit of arrays from many of scalars."""
    return SingleDiode(*np.array([list(vars(diode).values()) for diode in diodes], dtype=float).T)


def no_solution(inputs: Inputs, reason: str, highest: float) -> ExtractionError:
    """Explain a failure, with the idealities that do work; ``highest`` is the family's limit."""
    if np.isnan(highest):
        sheet = inputs.sheet
        return ExtractionError(
            f"The knee is too sharp for any diode: Imp/Isc is {sheet.imp / sheet.isc:.4f} and "
            f"Vmp/Voc is {sheet.vmp / sheet.voc:.4f}, which needs a saturation current below "
            "1e-260 A. Check Imp and Vmp against the datasheet.",
            "imp",
        )
    limit = np.floor(highest / inputs.volts_per_ideality * 1000) / 1000
    lowest = np.ceil(inputs.sheet.voc / MAX_EXPONENT / inputs.volts_per_ideality * 1000) / 1000
    return ExtractionError(
        f"No physical solution: {reason}. With {inputs.cells} cells, an exact curve exists for an "
        f"ideality from {lowest:g} to {limit:g}; method auto chooses one.",
        "ideality",
    )
