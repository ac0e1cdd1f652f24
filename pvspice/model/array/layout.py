"""How modules are wired into an installation."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from pvspice.model import bounds
from pvspice.model.errors import InputError

MAX_SECTIONS = 400
LATER_FIELDS = (
    *("half_cut", "shaded_cells", "other_shading", "stored_charge"),
    *("bypass_voltage", "blocking_voltage"),
)
FORWARD_VOLTAGES = (0.02, 2.0)  # V


@dataclass(frozen=True)
class CellShade:
    """Cells ``first`` to ``last`` of one module get ``share`` of the irradiance.

    All count from 1, at the positive end. Without a ``string``, every string is shaded so.
    """

    first: int
    last: int
    share: float
    module: int = 1
    string: int | None = None

    def __post_init__(self) -> None:
        for name in ("first", "last", "module", "string"):
            if name != "string" or self.string is not None:
                object.__setattr__(self, name, bounds.count(getattr(self, name), "shade_cells", 1))
        object.__setattr__(self, "share", bounds.number(self.share, "shade_cells", 0, 10))
        if self.last < self.first:
            raise InputError(
                f"shade_cells has {self.first}-{self.last}; put the lower number first.",
                "shade_cells",
            )


@dataclass(frozen=True)
class Layout:
    """``parallel`` strings of ``series`` modules each.

    ``bypass_diodes`` is per module. ``shading`` gives the share of the irradiance that reaches
    each module of the string, or each substring. ``breakdown_voltage`` is per cell, in V.
    ``capacitance`` is per module, in F. With ``blocking_diode`` every string has one.
    With ``stored_charge``, or a capacitance of "auto", the cells hold a charge that follows their
    voltage and temperature. ``bypass_voltage`` and ``blocking_voltage`` are one diode's drop at the
    rated current, in V; without them it is 0.5 and 0.7 V.

    ``other_shading`` is the ``shading`` of the second string, the third and so on; the last holds
    for the rest. In a ``half_cut`` module of N cells in series, cells k and N + k lie in the two
    parallel halves under one bypass diode. ``shaded_cells`` outranks any other shading.
    """

    series: int = 1
    parallel: int = 1
    bypass_diodes: int = 0
    shading: tuple[float, ...] = ()
    blocking_diode: bool = False
    breakdown_voltage: float | None = None
    capacitance: float = 0.0
    # The repr is part of a library's fingerprint, so later fields stay out of it.
    half_cut: bool = field(default=False, repr=False)
    shaded_cells: tuple[CellShade, ...] = field(default=(), repr=False)
    other_shading: tuple[tuple[float, ...], ...] = field(default=(), repr=False)
    stored_charge: bool = field(default=False, repr=False)
    bypass_voltage: float | None = field(default=None, repr=False)
    blocking_voltage: float | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        given: object = self.capacitance
        if given == "auto":
            object.__setattr__(self, "capacitance", 0.0)
            object.__setattr__(self, "stored_charge", True)
        elif self.stored_charge and self.capacitance:
            raise InputError("Give either a capacitance or a stored charge.", "capacitance")
        checked: dict[str, object] = {
            "series": bounds.count(self.series, "series", 1),
            "parallel": bounds.count(self.parallel, "parallel", 1),
            "bypass_diodes": bounds.count(self.bypass_diodes, "bypass_diodes", 0, MAX_SECTIONS),
            "shading": _shares(self.shading),
            "other_shading": tuple(map(_shares, self.other_shading)),
            "shaded_cells": tuple(self.shaded_cells),
            "capacitance": bounds.number(self.capacitance, "capacitance", 0, 1),
        }
        if self.breakdown_voltage is not None:
            volts = abs(bounds.number(self.breakdown_voltage, "breakdown_voltage"))
            checked["breakdown_voltage"] = bounds.number(volts, "breakdown_voltage", 1, 1000)
        for name in ("bypass_voltage", "blocking_voltage"):
            if (drop := getattr(self, name)) is not None:
                checked[name] = bounds.number(drop, name, *FORWARD_VOLTAGES)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        for pattern in (self.shading, *self.other_shading):
            self._check_pattern(pattern)
        if len(self.other_shading) >= self.parallel:
            message = f"shading is given for {len(self.other_shading) + 1} strings; set `parallel`."
            raise InputError(message, "shading")
        for shade in self.shaded_cells:
            if shade.module > self.series or (shade.string or 1) > self.parallel:
                raise InputError(
                    f"shade_cells names module {shade.module} of string {shade.string or 1}, but "
                    f"there are {self.series} in series and {self.parallel} in parallel.",
                    "shade_cells",
                )

    def _check_pattern(self, pattern: tuple[float, ...]) -> None:
        substrings = self.series * self.bypass_diodes
        if len(pattern) not in (0, self.series, substrings):
            other = f"or {substrings}, one per substring" if substrings else "or add bypass diodes"
            raise InputError(
                f"shading has {len(pattern)} values; give {self.series}, one per module in "
                f"series, {other}.",
                "shading",
            )
        if len(pattern) > MAX_SECTIONS:
            raise InputError(f"shading takes at most {MAX_SECTIONS} values.", "shading")

    @property
    def is_chain(self) -> bool:
        """Whether the whole array is one chain of sections, each lit evenly."""
        return not (self.shaded_cells or self.other_shading)

    @property
    def is_shaded(self) -> bool:
        return bool(self.shading) or not self.is_chain

    @property
    def unshaded(self) -> Layout:
        return replace(self, shading=(), shaded_cells=(), other_shading=())

    def additions(self) -> dict[str, object]:
        """The fields that format 1 began without, where they are set."""
        return {name: getattr(self, name) for name in LATER_FIELDS if getattr(self, name)}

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
        extras = (self.bypass_diodes, self.is_shaded, self.blocking_diode, self.breakdown_voltage)
        return not any(extras)

    @property
    def has_capacitance(self) -> bool:
        return bool(self.capacitance or self.stored_charge)

    @property
    def is_bare(self) -> bool:
        """Whether one scaled single-diode circuit is all there is, capacitance included."""
        return self.is_one_diode and not self.has_capacitance

    def describe(self) -> str:
        parts = [f"{self.series} in series x {self.parallel} in parallel"]
        if self.bypass_diodes:
            parts.append(f"{self.bypass_diodes} bypass diodes per module{_of(self.bypass_voltage)}")
        if self.half_cut:
            parts.append("half-cut")
        if self.shaded_cells:
            cells = sum(shade.last - shade.first + 1 for shade in self.shaded_cells)
            parts.append(f"{cells} cell(s) shaded")
        if self.other_shading:
            parts.append("strings shaded differently")
        elif self.shading:
            shaded = sum(share < 1 for share in self.shading)
            parts.append(f"{shaded} of {len(self.shading)} sections shaded")
        if self.blocking_diode:
            parts.append(f"a blocking diode per string{_of(self.blocking_voltage)}")
        if self.breakdown_voltage:
            parts.append(f"breakdown at -{self.breakdown_voltage:g} V per cell")
        if self.capacitance:
            parts.append(f"{self.capacitance:g} F per module")
        if self.stored_charge:
            parts.append("stored charge")
        return ", ".join(parts)


def _of(drop: float | None) -> str:
    return f" ({drop:g} V)" if drop else ""


def _shares(pattern: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(bounds.number(share, "shading", 0, 10) for share in pattern)


ONE_MODULE = Layout()
