"""The conditions at which a netlist is swept, and what is expected at each."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from pvspice.exporters.header import fingerprint
from pvspice.exporters.spice.wiring import light_parameters
from pvspice.extraction.datasheets.refine import rows_overrule_coefficients
from pvspice.model import bounds
from pvspice.model.datasheet.coefficients import COEFFICIENTS
from pvspice.model.datasheet.ratings import Datasheet
from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.physics.diode import KeyPoints
from pvspice.model.physics.irradiance import checked_light
from pvspice.model.physics.translation import DeSotoLaw
from pvspice.model.uncertainty.caveats import usual_lights
from pvspice.netlist.panel import flat_deck
from pvspice.netlist.panel.subcircuit import Subcircuit

from .results import Purpose

# Whatever law a foreign netlist follows, its Isc and Voc should come this close to ours.
_PLAUSIBLE_PCT = 15.0
_LINE_RISES = (-25.0, 25.0, 50.0)


@dataclass(frozen=True)
class CornerRange:
    """The designer's range of cell temperature in °C, and of irradiance in W/m².

    Without an irradiance range, it runs from 0.1 to 1.2 times the reference. Its ends may be
    text with a unit, as in "200lux".
    """

    tcell: tuple[float, float] = (-20.0, 75.0)
    irradiance: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        for name, check in (("tcell", bounds.temperature), ("irradiance", checked_light)):
            if (ends := getattr(self, name)) is not None:
                if len(ends) != 2:
                    raise InputError(f"The {name} range takes two values, low and high.", name)
                checked = sorted(check(end, f"{name}_range") for end in ends)
                object.__setattr__(self, name, tuple(checked))

    def of(self, model: Model) -> CornerRange:
        """With the light in the unit of this model."""
        if not (self.irradiance and model.datasheet):
            return self
        dim, bright = map(model.light, self.irradiance)
        return replace(self, irradiance=(dim, bright))

    @classmethod
    def built_for(cls, model: Model) -> CornerRange:
        """The ranges that a model was built for, or else the usual ones."""
        return cls(**model.diagnostics.get("built_for", {}))

    def kept_in(self, model: Model) -> Model:
        """The same model, built for these ranges."""
        ranges = {
            name: list(map(float, ends)) for name, ends in vars(self.of(model)).items() if ends
        }
        others = {key: one for key, one in model.diagnostics.items() if key != "built_for"}
        is_usual = self == CornerRange()
        return replace(model, diagnostics=others if is_usual else {**others, "built_for": ranges})

    def note(self, model: Model) -> str:
        (cold, hot), (dim, bright) = self.tcell, self.lights(model.reference_irradiance)
        return (
            f"The model's design corners are {cold:g} to {hot:g} °C, and "
            f"{dim:.4g} to {bright:.4g} {model.light_unit}."
        )

    def lights(self, rated: float) -> tuple[float, float]:
        """The dimmest and the brightest, for a module that is ``rated`` at this irradiance."""
        return self.irradiance or (0.1 * rated, 1.2 * rated)


@dataclass(frozen=True)
class Case:
    """``section`` names the field of ``Validation`` that the result goes to."""

    section: str
    kind: Purpose
    label: str
    irradiance: float
    tcell: float
    expected: dict[str, float]
    binding: bool
    overrides: dict[str, float] = field(default_factory=dict)
    limits: dict[str, float] = field(default_factory=dict)
    hostile_host: bool = False
    lift: float = 0.0
    at_return: bool = False


class Planner:
    """``exact`` means that the netlist is meant to be this very model, and is held to it.

    ``follows_deck`` means that it takes its heat from the deck's ``.temp``.
    """

    def __init__(self, model: Model, subcircuit: Subcircuit, follows_deck: bool) -> None:
        self.model, self.subcircuit, self.follows_deck = model, subcircuit, follows_deck
        self.exact = subcircuit.fingerprint == fingerprint(model)
        self.notes: list[str] = []
        self._unshaded = dict.fromkeys(light_parameters(model), 1.0)
        self._unshaded |= {
            name: 1.0 for name in subcircuit.defaults if name[3:].isdigit() and name[:3] == "sun"
        }

    def cases(self, corners: CornerRange | None) -> list[Case]:
        model, sheet = self.model, self.model.datasheet
        if sheet is None:
            return []
        rated = (model.reference_irradiance, model.reference_temperature)
        found = [
            self._stated(
                "reference",
                Purpose.REFERENCE,
                "reference",
                *rated,
                sheet.key_points().as_dict(),
                True,
            )
        ]
        if not model.layout.is_one_diode:
            found.append(self._equations(Purpose.INSTALLED, "as installed", *rated))
        if self.subcircuit.takes("tcell"):
            hot_host = replace(
                found[0],
                section="equations",
                kind=Purpose.HOST,
                label="host at 100 °C",
                hostile_host=True,
            )
            if self.exact:
                hot_host = replace(
                    self._equations(Purpose.HOST, hot_host.label, *rated), hostile_host=True
                )
            found.append(hot_host)
        found += self._floating(found[0])
        if corners is None:
            return found
        others = [*self._corners(corners), *self._lines(sheet), *self._rows(sheet)]
        reachable = [case for case in others if self.can_reach(case.irradiance, case.tcell)]
        if not self.subcircuit.takes("irradiance"):
            self.notes.append(
                "The subcircuit takes no irradiance, so only one irradiance was checked (`light`)."
            )
        if self.follows_deck:
            self.notes.append(
                "The subcircuit takes no tcell, so its temperature was set with .temp."
            )
        elif not self.subcircuit.takes("tcell"):
            self.notes.append(
                "The subcircuit does not depend on temperature, so only one temperature was "
                "checked (`heat`)."
            )
        if not self.exact and reachable:
            self.notes.append(
                "The netlist was not written from this model, so its equations may differ. Away "
                "from the reference, it must follow the datasheet's stated coefficients, and keep "
                f"Isc and Voc within {_PLAUSIBLE_PCT:g} % of our equations."
            )
        return found + reachable

    def can_reach(self, irradiance: float | None, tcell: float | None) -> bool:
        can_dim = self.subcircuit.takes("irradiance")
        can_heat = self.subcircuit.takes("tcell") or self.follows_deck
        return (can_dim or irradiance == self.model.reference_irradiance) and (
            can_heat or tcell == self.model.reference_temperature
        )

    def _floating(self, reference: Case) -> list[Case]:
        """As the top of a string: a model that uses node 0 inside then shows it at either pin."""
        if flat_deck.GROUND_PIN in self.subcircuit.pins:
            self.notes.append(
                "The deck connects the panel to node 0, so it was not checked above ground."
            )
            return []
        if self.exact and not self.model.layout.is_one_diode:  # its sweeps are slow
            return []
        if self.exact:
            reference = self._equations(Purpose.FLOATING, "", reference.irradiance, reference.tcell)
        lifted = replace(
            reference,
            section="equations",
            kind=Purpose.FLOATING,
            lift=5 * reference.expected["voc"],
        )
        return [
            replace(lifted, label="floating"),
            replace(lifted, label="floating, at the negative pin", at_return=True),
        ]

    def _equations(self, kind: Purpose, label: str, irradiance: float, tcell: float) -> Case:
        points = self.model.at(irradiance, tcell).key_points().as_dict()
        if self.exact or kind is Purpose.INSTALLED:
            return Case("equations", kind, label, irradiance, tcell, points, True)
        loose = {quantity: points[quantity] for quantity in ("isc", "voc")}
        # A model that never claimed to take a temperature is held only to stated coefficients.
        binding = not self.follows_deck or tcell == self.model.reference_temperature
        limits = dict.fromkeys(loose, _PLAUSIBLE_PCT)
        return Case("equations", kind, label, irradiance, tcell, loose, binding, limits=limits)

    def _corners(self, corners: CornerRange) -> list[Case]:
        rated, tref = self.model.reference_irradiance, self.model.reference_temperature
        (cold, hot), (dim, bright) = corners.tcell, corners.of(self.model).lights(rated)
        # Vmp peaks at middling light, where the drop across Rs has not yet caught up with Voc.
        levels = [dim + (bright - dim) * step / 40 for step in range(41)]
        peak = levels[int(np.argmax(self.model.module_at(levels, cold).key_points().vmp))]
        grid = {
            (peak, cold): "cold, peak Vmp",
            (dim, cold): "cold, dim",
            (bright, cold): "cold, bright",
            (dim, hot): "hot, dim",
            (bright, hot): "hot, bright",
        }
        cases = [
            replace(self._equations(Purpose.CORNER, label, *at), section="corners")
            for at, label in grid.items()
        ]
        family = [
            (Purpose.LIGHT, "low light", share * rated, tref) for share in (0.2, 0.4, 0.6, 0.8)
        ]
        if self.exact:  # a small cell's law is made for decades, so those are proven too
            far = [light for light in usual_lights(self.model) if not dim <= light <= bright]
            cases += [self._equations(Purpose.FAR_LIGHT, "far light", light, tref) for light in far]
        if self.model.layout.is_shaded:  # each sweep of a shaded string is slow
            family = family[:1]
            self.notes.append(
                "Under shading the global maximum can jump to another peak between the corners. "
                "The MPP window of the worst cases allows for that."
            )
        family += [(Purpose.HEAT, "cold", rated, cold), (Purpose.HEAT, "hot", rated, hot)]
        return cases + [self._equations(*condition) for condition in family]

    def _lines(self, sheet: Datasheet) -> list[Case]:
        """The straight lines of the coefficients that the datasheet states."""
        slopes = {quantity: getattr(sheet, key) for key, quantity in COEFFICIENTS.items()}
        rated = sheet.key_points().as_dict()
        overruled = rows_overrule_coefficients(sheet)
        desoto = self.subcircuit.law == DeSotoLaw.name
        cases = []
        for rise in _LINE_RISES:
            line = {q: rated[q] * (1 + s / 100 * rise) for q, s in slopes.items() if s is not None}
            at = (sheet.reference_irradiance, min(sheet.reference_temperature + rise, 250.0))
            section = "predicted" if overruled or desoto else "fitted"
            binding = not (self.exact or overruled or desoto)
            if line:
                cases.append(
                    self._stated(section, Purpose.COEFFICIENTS, "coefficients", *at, line, binding)
                )
        return cases

    def _rows(self, sheet: Datasheet) -> list[Case]:
        usable = self.exact and not isinstance(self.model.law, DeSotoLaw)
        return [
            self._stated(
                "fitted" if row.fit and usable else "predicted",
                Purpose.ROW,
                f"row {index}",
                row.irradiance,
                row.temperature or 0.0,
                row.stated(),
                False,
            )
            for index, row in enumerate(sheet.all_rows(), 1)
        ]

    def _stated(
        self,
        section: str,
        kind: Purpose,
        label: str,
        irradiance: float,
        tcell: float,
        values: dict[str, float],
        binding: bool,
    ) -> Case:
        """One module's datasheet values, as the unshaded installation should show them."""
        layout = self.model.layout
        factors = KeyPoints(
            layout.parallel, layout.series, layout.parallel, layout.series
        ).as_dict()
        if layout.blocking_diode:
            wired = self.model.installed(layout.unshaded).at(irradiance, tcell).key_points()
            bare = self.model.module_at(irradiance, tcell).key_points()
            factors = {
                quantity: value / getattr(bare, quantity)
                for quantity, value in wired.as_dict().items()
            }
            if section == "reference":
                self.notes.append(
                    "The datasheet's values are shown minus the blocking diode's voltage drop."
                )
        expected = {quantity: value * factors[quantity] for quantity, value in values.items()}
        return Case(section, kind, label, irradiance, tcell, expected, binding, self._unshaded)
