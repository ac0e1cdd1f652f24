"""The extracted model: parameters, their law, and where they came from."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, overload

import numpy as np

from . import bounds, rendering
from .array.capacitance import wafers_of
from .array.layout import ONE_MODULE, Layout
from .array.network import HotSpot, Network
from .array.reverse_bias import with_usual_breakdown
from .array.string import Protection, String
from .array.wiring import wiring
from .curve import Curve
from .datasheet.lux_conversion import is_conversion, level_of, under_lamp
from .datasheet.ratings import TYPICAL_NOCT, Datasheet, cell_temperature
from .errors import InputError
from .names import subckt_name
from .notes import Kind, Note, as_notes, of_kind, warnings_among
from .physics.diode import SingleDiode, thermal_voltage
from .physics.irradiance import DAYLIGHT, LUX, Light
from .physics.numerics import Values
from .physics.translation import DatasheetLaw, Law

Condition = Values | Sequence[float] | str | None
_STATES = {
    "fluence": "after {:.3g} e/cm²",
    "age": "aged {:g} years",
    "rear_gain": "{:g} % rear gain",
}


@dataclass(frozen=True)
class Parameters:
    """One whole module at reference conditions, in A and ohm; ``ideality`` is per cell."""

    photocurrent: float
    saturation_current: float
    resistance_series: float
    resistance_shunt: float
    ideality: float
    cells_in_series: int

    @classmethod
    def from_diode(cls, diode: SingleDiode, cells_in_series: int, tcell: float) -> Parameters:
        return cls(
            float(diode.photocurrent),
            float(diode.saturation_current),
            float(diode.resistance_series),
            float(diode.resistance_shunt),
            float(diode.modified_ideality) / (cells_in_series * thermal_voltage(tcell)),
            cells_in_series,
        )

    def as_dict(self) -> dict[str, Any]:
        """The form used in JSON, where an infinite shunt resistance is null."""
        shunt = self.resistance_shunt
        return {**vars(self), "resistance_shunt": shunt if math.isfinite(shunt) else None}


@dataclass(frozen=True)
class Model:
    """A module, or an installation of them, at any irradiance and temperature.

    A model fitted to curves keeps them, and its ``datasheet`` holds the fitted key points unless
    one was given (``rated`` tells which). A model of a dark curve has no datasheet.
    """

    name: str
    parameters: Parameters
    law: Law
    method: str
    datasheet: Datasheet | None
    reference_irradiance: float = 1000.0
    reference_temperature: float = 25.0
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    diagnostics: dict[str, Any] = field(default_factory=dict, hash=False)
    curves: tuple[Curve, ...] = field(default=(), hash=False)
    rated: bool = True
    layout: Layout = ONE_MODULE

    def __post_init__(self) -> None:
        notes = as_notes(self.assumptions, Kind.ASSUMED)
        warnings = as_notes(self.warnings, Kind.UNUSUAL)
        if graver := warnings_among(notes):  # as a reader's may be
            notes = tuple(note for note in notes if note not in graver)
            warnings = tuple(dict.fromkeys((*graver, *warnings)))
        object.__setattr__(self, "assumptions", notes)
        object.__setattr__(self, "warnings", warnings)

    @property
    def caveats(self) -> list[Note]:
        """The warnings that belong beside the verdict."""
        return of_kind(self.warnings, Kind.CAVEAT)

    @property
    def light_unit(self) -> str:
        """The unit of every irradiance: W/m², or lux for an indoor cell."""
        return self.datasheet.light_unit if self.datasheet else "W/m²"

    @property
    def is_small(self) -> bool:
        """Whether the law is that of small cells, which holds over decades of light."""
        return isinstance(self.law, DatasheetLaw) and bool(self.law.linear_isc)

    @property
    def subckt(self) -> str:
        """The name of the subcircuit, and the stem of every exported file."""
        return subckt_name(self.name)

    @property
    def reference(self) -> SingleDiode[float]:
        """One module at reference conditions."""
        values = self.parameters
        return SingleDiode(
            values.photocurrent,
            values.saturation_current,
            values.resistance_series,
            values.resistance_shunt,
            values.ideality * values.cells_in_series * thermal_voltage(self.reference_temperature),
        )

    @property
    def noct(self) -> float:
        """The datasheet's NOCT in °C, or the typical 45 °C where it gives none."""
        return (self.datasheet.noct if self.datasheet else None) or TYPICAL_NOCT

    @property
    def protection(self) -> Protection:
        """The diodes round each section of a chain."""
        layout, values = self.layout, self.parameters
        modules, current = layout.modules_per_section, values.photocurrent * layout.parallel
        sizes = (layout.bypass_diodes * modules, values.cells_in_series * modules)
        return Protection.sized(layout, current, *sizes)

    @property
    def title(self) -> str:
        """The name, with whatever makes this more than the module of that name."""
        layout, parts = self.layout, []
        if cells := self.diagnostics.get("assembled"):
            parts.append(f"module of {cells[0]} × {cells[1]} cells")
        state = self.diagnostics.get("in_service", {})
        parts += [words.format(state[key]) for key, words in _STATES.items() if key in state]
        if layout.series * layout.parallel > 1:
            parts.append(f"{layout.series} × {layout.parallel} array")
        if layout.is_shaded:
            parts.append("shaded")
        return f"{self.name} ({', '.join(parts)})" if parts else self.name

    @overload
    def at(
        self,
        irradiance: float | None = None,
        tcell: float | None = None,
        *,
        ambient: float | None = None,
    ) -> SingleDiode[float] | String | Network: ...
    @overload
    def at(
        self, irradiance: Condition = None, tcell: Condition = None, *, ambient: Condition = None
    ) -> SingleDiode | String | Network: ...
    def at(
        self, irradiance: Condition = None, tcell: Condition = None, *, ambient: Condition = None
    ) -> SingleDiode | String | Network:
        """The circuit at an irradiance in W/m² and a cell, or else ambient, temperature in °C.

        Both default to the reference. They may be arrays unless the layout has extra diodes. A
        single light may be text with its unit, as in "200lux".
        """
        irradiance, tcell = self.conditions(irradiance, tcell, ambient)
        layout = self.layout
        if layout.is_one_diode or np.isnan(irradiance).all():
            return self.uniform_at(irradiance, tcell)
        if np.ndim(irradiance) or np.ndim(tcell):
            raise InputError("A layout with extra diodes takes one condition at a time.", "layout")
        if not layout.is_chain:
            return self.network_at(float(irradiance), float(tcell))
        scale = (layout.modules_per_section, layout.parallel)
        sections = tuple(
            (self.module_at(float(irradiance) * share, float(tcell)).scaled(*scale), repeats)
            for share, repeats in Counter(layout.sections).items()
        )
        return String(sections, self.protection)

    def quick_at(self, irradiance: float, tcell: float) -> SingleDiode[float] | Network:
        """As ``at``, but from tables where there are extra diodes: quicker, and right to 1e-5."""
        if self.layout.is_one_diode:
            return self.uniform_at(irradiance, tcell)
        return self.network_at(irradiance, tcell)

    def network_at(self, irradiance: float, tcell: float) -> Network:
        """Any layout, cell by cell."""
        cells, current = self.parameters.cells_in_series, self.parameters.photocurrent
        return Network(
            wiring(self.layout, cells),
            lambda share: self.module_at(irradiance * share, tcell),
            cells,
            current,
            Protection.sized(self.layout, current, 1, 1),
        )

    @overload
    def uniform_at(
        self, irradiance: float | None = None, tcell: float | None = None
    ) -> SingleDiode[float]: ...
    @overload
    def uniform_at(self, irradiance: Condition = None, tcell: Condition = None) -> SingleDiode: ...
    def uniform_at(self, irradiance: Condition = None, tcell: Condition = None) -> SingleDiode:
        """The whole array as one diode: evenly lit, and without bypass or blocking diodes."""
        return self.module_at(irradiance, tcell).scaled(self.layout.series, self.layout.parallel)

    @overload
    def module_at(
        self, irradiance: float | None = None, tcell: float | None = None
    ) -> SingleDiode[float]: ...
    @overload
    def module_at(self, irradiance: Condition = None, tcell: Condition = None) -> SingleDiode: ...
    def module_at(self, irradiance: Condition = None, tcell: Condition = None) -> SingleDiode:
        """One bare module, whatever the layout."""
        irradiance, tcell = self.conditions(irradiance, tcell)
        tref = self.reference_temperature
        sun = irradiance / self.reference_irradiance
        return self.law.apply(self.reference, tref, sun, tcell - tref)

    @overload
    def conditions(
        self,
        irradiance: float | None = None,
        tcell: float | None = None,
        ambient: float | None = None,
    ) -> tuple[float, float]: ...
    @overload
    def conditions(
        self, irradiance: Condition = None, tcell: Condition = None, ambient: Condition = None
    ) -> tuple[Values, Values]: ...
    def conditions(
        self, irradiance: Condition = None, tcell: Condition = None, ambient: Condition = None
    ) -> tuple[Values, Values]:
        """Fill in and check an irradiance and a cell temperature. Negative light counts as none."""
        light = self.reference_irradiance if irradiance is None else irradiance
        if isinstance(light, str | Light):
            light = self.light(light)
        light = np.maximum(np.asarray(light, dtype=float), 0.0)
        if ambient is not None:
            if tcell is not None:
                raise InputError("Give either tcell or ambient, not both.", "ambient")
            watts = light / DAYLIGHT if self.light_unit == LUX else light
            tcell = cell_temperature(np.asarray(ambient, dtype=float), watts, self.noct)
        heat = np.asarray(self.reference_temperature if tcell is None else tcell, dtype=float)
        if heat.size:
            for extreme in (heat.min(), heat.max()):
                bounds.temperature(extreme, "tcell")
        return light[()], heat[()]

    def light(self, level: float | str) -> float:
        """A level such as "200lux" or "2W/m2" in this model's unit, at equal current."""
        return level_of(level, self.lit_datasheet("A unit of irradiance"))

    def under(self, lamp: str | None = None, lux_per_watt: float | None = None) -> Model:
        """The same model, with lux meaning "led", "fluorescent" or "daylight", or as converted."""
        sheet = under_lamp(self.lit_datasheet("A lamp"), lamp, lux_per_watt)
        kept = [note for note in self.assumptions if not is_conversion(note)]
        return replace(
            self, datasheet=sheet, assumptions=(*kept, *filter(is_conversion, sheet.notes))
        )

    def hot_spots(self) -> dict[str, HotSpot]:
        """The shaded cell that dissipates most, at "maximum_power" and "short_circuit"."""
        return dict(_hot_spots(self)) if self.layout.shaded_cells else {}

    def irradiance_of(self, curve: Curve) -> float | None:
        """The irradiance at which to meet a curve. A dark curve's own model is dark at any."""
        return curve.irradiance if self.datasheet else self.reference_irradiance

    def installed(self, layout: Layout) -> Model:
        """The same module, wired as ``layout`` says. Shaded back-contact cells get a breakdown."""
        notes = self.assumptions
        if layout != ONE_MODULE:
            sheet = self.lit_datasheet("An installation")
            if layout.stored_charge:
                wafers_of(sheet)  # refuses a technology that has no estimate
            if layout != self.layout:  # a saved model keeps its curves
                layout, notes = with_usual_breakdown(layout, sheet, notes)
        if not layout.is_chain:
            wiring(layout, self.parameters.cells_in_series)  # refuses a cell that is not there
        return replace(self, layout=layout, assumptions=notes)

    def plot(self) -> bytes:
        """The I-V and P-V curves as a PNG, which a notebook shows."""
        return rendering.renderer().to_picture(self)

    def _repr_html_(self) -> str:
        return rendering.renderer().to_html(self)

    def lit_datasheet(self, purpose: str) -> Datasheet:
        """The datasheet, for a ``purpose`` that makes no sense for a dark curve's model."""
        if self.datasheet is None:
            raise InputError(
                f"{purpose} needs a photocurrent, but this model is of a dark curve. Fit it again "
                "with `isc`, or together with a light curve.",
                "isc",
            )
        return self.datasheet


@lru_cache(maxsize=4)  # the summary, the tables and the report each ask
def _hot_spots(model: Model) -> dict[str, HotSpot]:
    network = model.network_at(model.reference_irradiance, model.reference_temperature)
    voltages = {"maximum_power": network.key_points().vmp, "short_circuit": 0.0}
    spots = {name: network.hot_spot(voltage) for name, voltage in voltages.items()}
    return {name: spot for name, spot in spots.items() if spot.power > 0}
