"""What a validation found."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum

from pvspice.extraction.curves.quality import CurveError
from pvspice.model import bounds, rendering
from pvspice.model.curve import Curve
from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.notes import Kind, as_notes
from pvspice.model.physics.diode import QUANTITIES
from pvspice.model.physics.numerics import Array

from .measure import Measurement

DEFAULT_TOLERANCE_PCT = 1.0
Tolerance = float | Mapping[str, float]


def tolerances(tolerance: Tolerance) -> dict[str, float]:
    """A percentage for each quantity, and for ``curve``: RMSE/Isc against measured points."""
    limits = dict.fromkeys((*QUANTITIES, "curve"), DEFAULT_TOLERANCE_PCT)
    given = tolerance if isinstance(tolerance, Mapping) else dict.fromkeys(limits, tolerance)
    for key, value in given.items():
        if key not in limits:
            raise InputError(f'tolerance: "{key}" is not one of {", ".join(limits)}.', "tolerance")
        limits[key] = bounds.number(value, "tolerance", 0)
    return limits


class Purpose(Enum):
    """Why a condition was simulated."""

    REFERENCE = "reference"
    INSTALLED = "installed"
    HOST = "host"
    FLOATING = "floating"
    CORNER = "corner"
    LIGHT = "light"
    FAR_LIGHT = "far light"
    HEAT = "heat"
    COEFFICIENTS = "coefficients"
    ROW = "row"


@dataclass(frozen=True)
class Check:
    """One simulated quantity beside the value that it should have."""

    expected: float
    simulated: float
    tolerance_pct: float

    @property
    def error_pct(self) -> float:
        return 100 * (self.simulated / self.expected - 1)

    @property
    def passed(self) -> bool:
        return abs(self.error_pct) <= self.tolerance_pct


@dataclass(frozen=True)
class Comparison:
    """The checks at one condition. Only those that are ``binding`` decide the verdict."""

    label: str
    irradiance: float
    tcell: float
    checks: dict[str, Check]
    binding: bool
    measurement: Measurement = field(repr=False, compare=False)
    kind: Purpose = Purpose.REFERENCE

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks.values())

    @property
    def worst_error_pct(self) -> float:
        return max((check.error_pct for check in self.checks.values()), key=abs)


@dataclass(frozen=True)
class CurveComparison:
    """The simulated currents at a measured curve's voltages."""

    curve: Curve = field(repr=False)
    simulated: Array = field(repr=False, compare=False)
    error: CurveError
    tolerance_pct: float
    binding: bool

    @property
    def error_pct(self) -> float:
        relative = self.error.rmse_over_isc
        if relative is None:
            relative = self.error.rmse / float(abs(self.curve.current).max())
        return 100 * relative

    @property
    def passed(self) -> bool:
        return self.error_pct <= self.tolerance_pct


@dataclass(frozen=True)
class Extreme:
    """One line of the designer's corner table: a value in V, A or W, and where it occurs.

    Nine real modules in ten lie within ``band``.
    """

    value: float
    irradiance: float
    tcell: float
    band: tuple[float, float] | None = None


@dataclass(frozen=True)
class Validation:
    """Every value here was read from an ngspice sweep of the netlist's own text.

    ``reference`` compares with the datasheet, and is None only for a dark curve. ``equations``
    compare with pvspice's equations, ``fitted`` with datasheet values that shaped the model,
    and ``predicted`` with values that did not. ``caveats`` are reasons to doubt a pass.

    Of a model that was fitted to a curve, ``extrapolated`` are the key points beyond the data. With
    ``gaps`` in that data it cannot pass.
    """

    subckt: str
    simulator: str
    reference: Comparison | None
    equations: tuple[Comparison, ...] = ()
    fitted: tuple[Comparison, ...] = ()
    predicted: tuple[Comparison, ...] = ()
    curves: tuple[CurveComparison, ...] = ()
    corners: dict[str, Extreme] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()
    light_unit: str = "W/m²"
    model: Model | None = field(default=None, repr=False, compare=False)
    extrapolated: tuple[str, ...] = ()
    gaps: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", as_notes(self.notes, Kind.COVERAGE))

    @property
    def passed(self) -> bool:
        return not self.failures()

    @property
    def installed(self) -> Comparison | None:
        """The sweep at reference conditions with the netlist's own shading."""
        return next((p for p in self.equations if p.kind is Purpose.INSTALLED), self.reference)

    @property
    def maxima(self) -> tuple[tuple[float, float], ...]:
        """The peaks of that sweep's P-V curve, as (V, A)."""
        return self.installed.measurement.maxima if self.installed else ()

    def plot(self) -> bytes:
        """The simulated curves as a PNG, which a notebook shows."""
        return rendering.renderer().to_picture(self)

    def _repr_html_(self) -> str:
        return rendering.renderer().to_html(self)

    def comparisons(self) -> Iterator[Comparison]:
        if self.reference:
            yield self.reference
        yield from (*self.equations, *self.fitted, *self.predicted)

    def failures(self) -> list[str]:
        """A line for each gap in the data, and each binding check that is out of tolerance."""
        found = [
            f"{quantity.title()} is {check.error_pct:+.3g} % off at {point.label} "
            f"({point.irradiance:g} {self.light_unit}, {point.tcell:g} °C)"
            for point in self.comparisons()
            for quantity, check in point.checks.items()
            if point.binding and not check.passed
        ]
        return [*self.gaps, *found] + [
            f"RMSE/Isc against {one.curve.name} exceeds {one.tolerance_pct:g} %"
            for one in self.curves
            if one.binding and not one.passed
        ]
