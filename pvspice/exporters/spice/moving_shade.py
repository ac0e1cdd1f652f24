"""The subcircuit that has an irradiance pin for each module or substring."""

from __future__ import annotations

from dataclasses import replace

from pvspice.exporters.equations import number
from pvspice.model.array.moving_shade import section_kind, with_sections
from pvspice.model.module import Model
from pvspice.model.names import SECTIONS_SUFFIX

from .dialects import Dialect
from .live import with_own_pins
from .wiring import light_parameters


def sections_subcircuit(model: Model, subckt: str, count: int, dialect: Dialect) -> str:
    """Its pins are p, n, irradiance, tcell, and then one for each of ``count`` sections."""
    # Parts with equal shares are merged into one diode. So each section gets a share of its own
    # as a mark, which no shaded cell has, and its pin then takes the place of that mark.
    marks: dict[tuple[int, float], float] = {}
    layout = with_sections(
        model.layout, count, lambda *key: marks.setdefault(key, 1 - (len(marks) + 1) * 2**-40)
    )
    marked = replace(model, layout=layout)
    pins = [f"section{index + 1}" for index in range(count)]
    written = {mark: f"V({pins[index]})*{number(own)}" for (index, own), mark in marks.items()}
    irradiances = {
        name: written.get(share, f"V(irradiance)*{number(share)}")
        for name, share in light_parameters(marked).items()
    }
    kind, _ = section_kind(model.layout, count)
    note = f"Each section pin has the irradiance on one {kind} as volts, from pin p down."
    return with_own_pins(marked, subckt + SECTIONS_SUFFIX, pins, irradiances, note, dialect)
