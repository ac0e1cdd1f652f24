"""The rows of a batch's results.csv."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np

from pvspice.extraction.datasheets.inputs import stack
from pvspice.model.datasheet.ratings import LOW_IRRADIANCE
from pvspice.model.module import Model, Parameters
from pvspice.model.physics.diode import QUANTITIES
from pvspice.model.uncertainty.band import band

from .table import as_text

COLUMNS = (
    *("name", "subckt", "status", "message"),
    *(field.name for field in fields(Parameters)),
    *(f"{quantity}_error_pct" for quantity in QUANTITIES),
    *(f"relative_efficiency_200_{end}pct" for end in ("", "low_", "high_")),
)


@dataclass
class Outcome:
    """One input row. ``status`` is "ok", "failed", "refused" or "unvalidated"."""

    name: str
    status: str = "unvalidated"
    message: str = ""
    subckt: str = ""
    model: Model | None = None
    errors_pct: tuple[float, ...] = ()
    low_light_pct: tuple[float, ...] = ()

    def cells(self, spelled: Callable[[str], str]) -> list[str]:
        values: list[str] = []
        remarks = [self.message] if self.message else []
        if self.model:
            values = [f"{value:.10g}" for value in vars(self.model.parameters).values()]
            remarks += [*self.model.warnings, *self.model.assumptions]
            values += [f"{error:.3g}" for error in self.errors_pct] or [""] * len(QUANTITIES)
            values += [f"{percent:.2f}" for percent in self.low_light_pct]
        cells = [
            as_text(self.name),
            self.subckt,
            self.status,
            as_text(spelled(" ".join(remarks))),
            *values,
        ]
        return cells + [""] * (len(COLUMNS) - len(cells))


def low_light_efficiencies(models: Sequence[Model]) -> list[tuple[float, ...]]:
    """At 200 W/m², in percent of the rated one, with its band. The models share a kind of law."""
    if not models:
        return []
    law = type(models[0].law)(*np.array([list(vars(m.law).values()) for m in models]).T)
    light, heat = np.array([(m.reference_irradiance, m.reference_temperature) for m in models]).T
    rated, sun = stack([model.reference for model in models]), LOW_IRRADIANCE / light
    dim = law.apply(rated, heat, sun, 0.0)
    current, voltage = dim.max_power_point(dim.voltage(0.0))
    found: list[tuple[float, ...]] = []
    for model, power in zip(models, np.ravel(current * voltage / sun).tolist(), strict=True):
        sheet = model.lit_datasheet("A batch")
        percent = 100 * power / (sheet.imp * sheet.vmp)
        low, high = band(model, LOW_IRRADIANCE, model.reference_temperature).pmp
        found.append(() if sheet.irradiance_unit else (percent, percent * low, percent * high))
    return found
