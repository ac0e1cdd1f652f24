"""Light in lux or in W/m², and the conversion between them. Nothing heavy is imported here.

The two count as equal where they give the cell the same current. W/m² always mean sunlight.
"""

from __future__ import annotations

import re

from pvspice.model import bounds
from pvspice.model.errors import InputError

from .technology import Technology

LUX, WATTS = "lux", "W/m²"
LAMPS = {
    "led": "white LED",
    "fluorescent": "fluorescent light",
    "daylight": "daylight",
}
DAYLIGHT = 120.0  # lux for each W/m²
OUTDOORS = 10_000.0  # lux; no room is lit so brightly
_FLUORESCENT = 1.08  # a lux of it has fewer photons than an LED's
_UNITS = {"lux": (LUX, 1), "lx": (LUX, 1), "klux": (LUX, 1e3), "klx": (LUX, 1e3)}
_UNITS |= {"w/m2": (WATTS, 1), "w/m²": (WATTS, 1), "w/m^2": (WATTS, 1)}
_TYPED = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?)\s*([a-z/^2²]*)\s*")


class Light(float):
    """A level of light with its ``unit``. A plain number is in the unit of the ratings."""

    unit: str

    def __new__(cls, value: float, unit: str = LUX) -> Light:
        light = super().__new__(cls, value)
        light.unit = unit
        return light

    @property
    def typed(self) -> str:
        return f"{self:.10g}{self.unit.replace('²', '2')}"


def light_in(text: str, field: str) -> float:
    """Read "800", "200lux" or "2W/m2"."""
    found = _TYPED.fullmatch(text.lower())
    if not found or (found[2] and found[2] not in _UNITS):
        message = f'{field} is "{text[:40]}"; give the irradiance as in 800, 800W/m2 or 200lux.'
        raise InputError(message, field)
    if not found[2]:
        return float(found[1])
    unit, factor = _UNITS[found[2]]
    return Light(float(found[1]) * factor, unit)


def checked_light(value: object, field: str) -> float:
    """A level above zero, which keeps its unit if it has one."""
    light = light_in(value, field) if isinstance(value, str) else value
    plain = bounds.positive(light, field)
    return light if isinstance(light, Light) else plain


def rounded(level: float) -> str:
    """Three digits, with no exponent."""
    return f"{float(f'{level:.3g}'):.10g}"


def lamp_lux_per_watt(lamp: str, kind: Technology) -> float:
    """The lux of this lamp that give a cell the current of 1 W/m² of sun."""
    if bounds.choice(lamp, "lamp", LAMPS) == "daylight":
        return DAYLIGHT
    return kind.led_lux * (_FLUORESCENT if lamp == "fluorescent" else 1.0)


def usual_lamp(lux: float) -> str:
    return "daylight" if lux >= OUTDOORS else "led"
