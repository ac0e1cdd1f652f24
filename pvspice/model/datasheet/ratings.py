"""What a maker states about a module."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from pvspice.model import bounds
from pvspice.model.errors import InputError
from pvspice.model.notes import Kind, as_notes
from pvspice.model.physics.diode import QUANTITIES, KeyPoints
from pvspice.model.physics.irradiance import (
    LUX,
    WATTS,
    Light,
    checked_light,
    lamp_lux_per_watt,
    usual_lamp,
)
from pvspice.model.physics.numerics import Values
from pvspice.model.physics.technology import classify

from . import entry_errors
from .coefficients import COEFFICIENTS, Absolute
from .origins import Origin
from .radiation import Dose, doses_from

NOCT_IRRADIANCE = 800.0
NOCT_AMBIENT = 20.0
TYPICAL_NOCT = 45.0
LOW_IRRADIANCE = 200.0
MAX_NAME_LENGTH = 1000


def cell_temperature(ambient: Values, irradiance: Values, noct: float) -> Values:
    """Ross's estimate in °C: the rise over the air is in proportion to irradiance (W/m²)."""
    return ambient + (noct - NOCT_AMBIENT) * irradiance / NOCT_IRRADIANCE


@dataclass(frozen=True)
class Row:
    """Key points (A, V, W) at another irradiance (W/m²) and cell temperature (°C).

    Any of them may be missing. Without a temperature, a row at 800 W/m² is at the NOCT, and any
    other at the reference. With ``fit=False`` it is only predicted, and never shapes the model.
    The light is in the unit of the ratings, unless it is text with its own, as in "200lux".
    """

    irradiance: float
    temperature: float | None = None
    isc: float | None = None
    voc: float | None = None
    imp: float | None = None
    vmp: float | None = None
    pmp: float | None = None
    fit: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "irradiance", checked_light(self.irradiance, "irradiance"))
        checks = dict.fromkeys(QUANTITIES, bounds.positive)
        _normalise(self, {"temperature": bounds.temperature, **checks})
        if not self.stated():
            message = f"The row at {self.irradiance:g} W/m² has none of {', '.join(QUANTITIES)}."
            raise InputError(message, "rows")

    def stated(self) -> dict[str, float]:
        """The quantities that the row gives, with Pmp worked out if need be."""
        values = {key: value for key in QUANTITIES if (value := getattr(self, key)) is not None}
        if self.imp is not None and self.vmp is not None:
            values.setdefault("pmp", self.imp * self.vmp)
        return values


@dataclass(frozen=True)
class Datasheet:
    """A module's ratings in A, V and W, at the reference irradiance (W/m²) and temperature (°C).

    Coefficients are in %/K and slopes in A/V. ``ideality`` is per cell. ``pmp`` is only checked
    against Imp x Vmp. Impossible values raise ``InputError``.

    With ``irradiance_unit="lux"`` every irradiance is in lux. ``estimated`` names the ratings that
    the source lacked. ``measured`` ratings are of this very specimen, and not a nameplate.
    ``notes`` say how a file was read, and ``origins`` where each value stood. ``lux_per_watt``
    lux give the cell the same current as 1 W/m² of sun.

    The tolerances, the rates of degradation, the rear side and the ``radiation`` table serve the
    worst case, and change no curve. ``absolute`` names the coefficients that came in V/K or A/K.
    """

    isc: float
    voc: float
    imp: float
    vmp: float
    cells_in_series: int | None = None
    name: str = "module"
    technology: str | None = None
    alpha_isc_pct: float | None = None
    beta_voc_pct: float | None = None
    gamma_pmp_pct: float | None = None
    alpha_imp_pct: float | None = None
    beta_vmp_pct: float | None = None
    pmp: float | None = None
    reference_temperature: float = 25.0
    reference_irradiance: float = 1000.0
    noct: float | None = None
    relative_efficiency_200_pct: float | None = None
    ideality: float | None = None
    slope_sc: float | None = None
    slope_oc: float | None = None
    cells_in_parallel: int | None = None
    bypass_diodes: int | None = None
    rows: tuple[Row, ...] = ()
    notes: tuple[str, ...] = field(default=(), compare=False)
    irradiance_unit: str | None = None
    estimated: tuple[str, ...] = ()
    half_cut: bool = False
    measured: bool = False
    origins: tuple[Origin, ...] = field(default=(), compare=False, repr=False)
    lux_per_watt: float | None = None
    power_tolerance_low_pct: float | None = None
    power_tolerance_high_pct: float | None = None
    pmp_tolerance_pct: float | None = None
    isc_tolerance_pct: float | None = None
    voc_tolerance_pct: float | None = None
    first_year_degradation_pct: float | None = None
    degradation_pct: float | None = None
    bifaciality_pct: float | None = None
    highest_rear_gain_pct: float | None = None
    bifacial: bool = False
    radiation: tuple[Dose, ...] = ()
    absolute: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        for key in ("isc", "voc", "imp", "vmp", "reference_temperature", "reference_irradiance"):
            if getattr(self, key) is None:
                raise InputError(f"{key} is missing; give it as a number.", key)
        _normalise(self, _CHECKS)
        object.__setattr__(self, "rows", tuple(self.rows))
        object.__setattr__(self, "estimated", tuple(self.estimated))
        object.__setattr__(self, "absolute", tuple(self.absolute))
        if self.radiation != ():
            object.__setattr__(self, "radiation", doses_from(self.radiation))
        object.__setattr__(self, "notes", as_notes(self.notes, Kind.READ))
        points = self.key_points()
        entry_errors.check_points(points)
        if self.pmp is not None:
            entry_errors.check_power(points, self.pmp)
        entry_errors.check_coefficients(self.coefficients(), points)
        _check_rows(self)

    @property
    def light_unit(self) -> str:
        return self.irradiance_unit or WATTS

    @property
    def suns(self) -> float:
        """The rated light over full sun, by the current that it gives."""
        light = self.reference_irradiance
        if self.irradiance_unit:
            kind = classify(self.technology)
            light /= self.lux_per_watt or lamp_lux_per_watt(usual_lamp(light), kind)
        return light / 1000

    def is_in_other_unit(self, light: object) -> bool:
        return isinstance(light, Light) and light.unit != self.light_unit

    @property
    def tells_of_low_light(self) -> bool:
        dim = (row.fit and row.irradiance <= self.reference_irradiance / 2 for row in self.rows)
        return self.relative_efficiency_200_pct is not None or any(dim)

    def coefficients(self) -> dict[str, float]:
        """The temperature coefficients that are stated, in %/K."""
        return {key: value for key in COEFFICIENTS if (value := getattr(self, key)) is not None}

    def absolute_coefficients(self) -> dict[str, Absolute]:
        """Those that came in V/K, A/K or W/K, as they came."""
        rated = self.key_points().as_dict()
        stated = {key: value for key, value in self.coefficients().items() if key in self.absolute}
        return {key: Absolute(pct / 100 * rated[COEFFICIENTS[key]]) for key, pct in stated.items()}

    def key_points(self) -> KeyPoints[float]:
        return KeyPoints(self.isc, self.voc, self.imp, self.vmp)

    def all_rows(self) -> tuple[Row, ...]:
        """``rows`` with every temperature filled in, then the 200 W/m² efficiency as a row."""
        usual = {NOCT_IRRADIANCE: self.noct or TYPICAL_NOCT}
        rows = [
            replace(row, temperature=usual.get(row.irradiance, self.reference_temperature))
            if row.temperature is None
            else row
            for row in self.rows
        ]
        if self.relative_efficiency_200_pct is not None:
            rows.append(self.efficiency_row(LOW_IRRADIANCE, self.relative_efficiency_200_pct))
        return tuple(rows)

    def efficiency_row(self, irradiance: float, relative_efficiency_pct: float) -> Row:
        """The row that says: this percentage of the rated efficiency remains at ``irradiance``."""
        share = irradiance / self.reference_irradiance * relative_efficiency_pct / 100
        return Row(irradiance, self.reference_temperature, pmp=self.imp * self.vmp * share)


def _check_rows(sheet: Datasheet) -> None:
    for row in (row for row in sheet.rows if not sheet.is_in_other_unit(row.irradiance)):
        sun = row.irradiance / sheet.reference_irradiance
        for quantity, value in row.stated().items():
            rated = getattr(sheet.key_points(), quantity) * (1 if quantity[0] == "v" else sun)
            # Far from the rated light, a leak can take nearly all the voltage, or give it back.
            far = min(sun, 1 / sun) if quantity[0] != "i" else 1.0
            if not 0.02 * far < value / rated < 2 / max(far, 0.1):
                raise InputError(
                    f"rows: {quantity} is {value:g} at {row.irradiance:g} {sheet.light_unit}, "
                    f"where about {rated:.3g} is expected. Check the row's units and "
                    f"its irradiance.",
                    "rows",
                )


def _normalise(record: object, checks: dict[str, Callable[[Any, str], Any]]) -> None:
    """Replace each given value by its checked, plain Python form."""
    values = vars(record)
    for key, check in checks.items():
        if values[key] is not None:
            values[key] = check(values[key], key)


def _text(value: object, field: str) -> str:
    if not isinstance(value, str) or len(value) > MAX_NAME_LENGTH:
        raise InputError(f"{field} must be text of at most {MAX_NAME_LENGTH} characters.", field)
    # Undecodable command-line bytes arrive as lone surrogates, which no file can hold.
    return str(value) if value.isascii() else value.encode(errors="replace").decode()


def _relative_efficiency(value: object, field: str) -> float:
    result = bounds.number(value, field)
    if not 30 <= result <= 130:
        message = f"{field} is {result:g}; give the percentage that remains, 96.5 for a 3.5 % loss."
        raise InputError(message, field)
    return result


SPREAD_RANGES = {
    "power_tolerance_low_pct": (-50, 0),
    "power_tolerance_high_pct": (0, 50),
    "pmp_tolerance_pct": (0, 50),
    "isc_tolerance_pct": (0, 50),
    "voc_tolerance_pct": (0, 50),
    "first_year_degradation_pct": (0, 30),
    "degradation_pct": (0, 30),
    "bifaciality_pct": (0, 100),
    "highest_rear_gain_pct": (0, 100),
}
_CHECKS: dict[str, Callable[[Any, str], Any]] = {
    **dict.fromkeys(
        SPREAD_RANGES, lambda value, key: bounds.number(value, key, *SPREAD_RANGES[key])
    ),
    **dict.fromkeys(("isc", "voc", "imp", "vmp", "pmp", "ideality"), bounds.positive),
    "lux_per_watt": bounds.positive,
    **dict.fromkeys((*COEFFICIENTS, "slope_sc", "slope_oc"), bounds.number),
    **dict.fromkeys(("cells_in_series", "cells_in_parallel", "bypass_diodes"), bounds.count),
    "name": _text,
    "technology": _text,
    "irradiance_unit": lambda value, field: bounds.choice(value, field, (LUX,)),
    "reference_irradiance": bounds.positive,
    "reference_temperature": bounds.temperature,
    "noct": lambda value, field: bounds.number(value, field, NOCT_AMBIENT, 100),
    "relative_efficiency_200_pct": _relative_efficiency,
}
