"""How modules are wired into an installation."""

from __future__ import annotations

from dataclasses import dataclass

from . import bounds
from .errors import InputError

MAX_SECTIONS = 400


@dataclass(frozen=True)
class Layout:
    """``parallel`` alike strings of ``series`` modules each.

    ``bypass_diodes`` is per module. ``shading`` gives the share of the irradiance that reaches
    each module of the string, or each substring. ``breakdown_voltage`` is per cell, in V.
    ``capacitance`` is per module, in F. With ``blocking_diode`` every string has one.
    """

    series: int = 1
    parallel: int = 1
    bypass_diodes: int = 0
    shading: tuple[float, ...] = ()
    blocking_diode: bool = False
    breakdown_voltage: float | None = None
    capacitance: float = 0.0

    def __post_init__(self) -> None:
        checked: dict[str, object] = {
            "series": bounds.count(self.series, "series", 1),
            "parallel": bounds.count(self.parallel, "parallel", 1),
            "bypass_diodes": bounds.count(self.bypass_diodes, "bypass_diodes", 0, MAX_SECTIONS),
            "shading": tuple(bounds.number(share, "shading", 0, 10) for share in self.shading),
            "capacitance": bounds.number(self.capacitance, "capacitance", 0, 1),
        }
        if self.breakdown_voltage is not None:
            volts = abs(bounds.number(self.breakdown_voltage, "breakdown_voltage"))
            checked["breakdown_voltage"] = bounds.number(volts, "breakdown_voltage", 1, 1000)
        for field, value in checked.items():
            object.__setattr__(self, field, value)
        substrings = self.series * self.bypass_diodes
        if len(self.shading) not in (0, self.series, substrings):
            other = f"or {substrings}, one per substring" if substrings else "or add bypass diodes"
            raise InputError(
                f"shading has {len(self.shading)} values; give {self.series}, one per module in "
                f"series, {other}.",
                "shading",
            )
        if len(self.shading) > MAX_SECTIONS:
            raise InputError(f"shading takes at most {MAX_SECTIONS} values.", "shading")

    @property
    def sections(self) -> tuple[float, ...]:
        """The light on each part of the string that needs a diode of its own."""
        if self.shading:
            return self.shading
        return (1.0,) * (max(self.bypass_diodes, 1) if self.series == 1 else 1)

    @property
    def modules_per_section(self) -> float:
        return self.series / len(self.sections)

    @property
    def is_one_diode(self) -> bool:
        """Whether the DC behaviour is that of one scaled single-diode circuit."""
        extras = (self.bypass_diodes, self.shading, self.blocking_diode, self.breakdown_voltage)
        return not any(extras)

    @property
    def is_bare(self) -> bool:
        """Whether one scaled single-diode circuit is all there is, capacitance included."""
        return self.is_one_diode and not self.capacitance

    def describe(self) -> str:
        parts = [f"{self.series} in series x {self.parallel} in parallel"]
        if self.bypass_diodes:
            parts.append(f"{self.bypass_diodes} bypass diodes per module")
        if self.shading:
            shaded = sum(share < 1 for share in self.shading)
            parts.append(f"{shaded} of {len(self.shading)} sections shaded")
        if self.blocking_diode:
            parts.append("a blocking diode per string")
        if self.breakdown_voltage:
            parts.append(f"breakdown at -{self.breakdown_voltage:g} V per cell")
        if self.capacitance:
            parts.append(f"{self.capacitance:g} F per module")
        return ", ".join(parts)


ONE_MODULE = Layout()
