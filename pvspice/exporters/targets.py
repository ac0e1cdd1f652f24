"""The table of export targets."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.profile import Profile

from . import c_code, curve_table, plecs, simscape, xcos
from .spice import kicad, ltspice, selftest, stimulus
from .spice.dialects import DIALECTS
from .spice.fixed import to_spice_fixed
from .spice.subcircuit import to_spice


@dataclass(frozen=True)
class _Job:
    """``at`` is the irradiance and the cell temperature. ``dialects`` are those being exported."""

    model: Model
    at: tuple[float, float]
    table_points: int | None
    dialects: list[str]

    def library(self, suffix: str, dialect: str) -> dict[str, str]:
        return {f"{self.model.subckt}{suffix}.lib": to_spice(self.model, dialect)}


_EXPORTERS: dict[str, Callable[[_Job], Mapping[str, str | bytes]]] = {
    "spice": lambda job: job.library("", "spice"),
    "pspice": lambda job: job.library("_pspice", "pspice"),
    "xyce": lambda job: job.library("_xyce", "xyce"),
    "ltspice": lambda job: ltspice.files(job.model, *job.at),
    "spice-fixed": lambda job: {
        f"{job.model.subckt}_fixed.lib": to_spice_fixed(job.model, *job.at)
    },
    "xcos": lambda job: xcos.files(job.model, *job.at),
    "plecs": lambda job: plecs.files(job.model, *job.at),
    "simscape": lambda job: simscape.files(job.model, *job.at),
    "kicad": lambda job: kicad.files(job.model, *job.at),
    "c": lambda job: c_code.files(job.model),
    "table": lambda job: curve_table.files(job.model, *job.at, job.table_points),
    "selftest": lambda job: selftest.files(job.model, job.dialects),
}
TARGETS = tuple(_EXPORTERS)
# Programs with no target of their own, and the target that is nearest.
_NEAREST = {
    "simscape": ("simulink", "matlab"),
    "pspice": ("simetrix", "simplis", "tina", "tinati", "multisim", "orcad", "altium", "microcap"),
    "spice": ("ngspice", "qucs", "qucss", "easyeda", "eagle", "lib"),
    "ltspice": ("qspice", "asc", "asy"),
    "spice-fixed": ("hspice", "spectre", "proteus"),
    "xcos": ("scilab",),
    "c": ("psim", "c++", "cpp", "arduino", "typhoon"),
    "table": ("csv", "excel"),
}
ONE_DIODE_TARGETS = ("spice-fixed", "xcos", "plecs", "simscape")


def target_names(to: str | Sequence[str]) -> list[str]:
    """Parse "all", a comma-separated list, or a sequence of names."""
    names = [name.strip().lower() for name in (to.split(",") if isinstance(to, str) else to)]
    for name in names:
        if name not in (*TARGETS, "all"):
            raise InputError(_unknown(name), "to")
    return list(TARGETS) if "all" in names else list(dict.fromkeys(names))


def _unknown(name: str) -> str:
    nearest = {other: target for target, others in _NEAREST.items() for other in (target, *others)}
    if close := get_close_matches(re.sub(r"[ ._-]", "", name), nearest, 1, 0.8):
        return f'There is no target "{name[:40]}". The nearest is `to={nearest[close[0]]}`.'
    return f'Unknown target "{name[:40]}"; choose from {", ".join(TARGETS)} or all.'


def export(
    model: Model,
    to: str | Sequence[str] = "spice",
    *,
    irradiance: float | None = None,
    tcell: float | None = None,
    ambient: float | None = None,
    table_points: int | None = None,
    profile: Profile | None = None,
) -> dict[str, str | bytes]:
    """Give each file's name and content, for the chosen targets. Nothing is written.

    The condition is for the targets that hold or start at one. A subcircuit's own defaults are
    always the reference conditions.

    Args:
        model: the panel
        to: one or more of ``TARGETS``, or "all"
        irradiance: in W/m², or in lux for a cell that is rated so; by default that of the ratings
        tcell: the cell temperature in °C; by default that of the ratings
        ambient: the air temperature in °C, which gives ``tcell`` through the NOCT
        table_points: the rows of the target "table", from 3 to 4096; by default 128
        profile: irradiance and temperature over time, which adds its PWL sources

    Example:
        >>> sheet = pvspice.Datasheet(isc=8.21, voc=32.9, imp=7.61, vmp=26.3, name="KC200GT")
        >>> sorted(pvspice.export(sheet, "spice,c"))
        ['KC200GT.c', 'KC200GT.h', 'KC200GT.lib']
    """
    names = target_names(to)
    if "selftest" in names:  # its decks include the library
        names = list(dict.fromkeys(["spice", *names]))
    level, temperature = map(float, model.conditions(irradiance, tcell, ambient))
    dialects = [name for name in names if name in DIALECTS]
    job = _Job(model, (level, temperature), table_points, dialects)
    files: dict[str, str | bytes] = {}
    for name in names:
        files.update(_EXPORTERS[name](job))
    if profile:  # `build` always adds spice, so another dialect is the one that was asked for
        dialect = next((name for name in dialects if name != "spice"), "spice")
        files.update(
            stimulus.files(model, profile, DIALECTS[dialect if len(dialects) < 3 else "spice"])
        )
    return files


def export_warnings(model: Model, to: str | Sequence[str]) -> list[str]:
    """What the chosen targets leave out of this model."""
    names, found = target_names(to), []
    simple = ", ".join(name for name in names if name in ONE_DIODE_TARGETS)
    if simple and not model.layout.is_bare:
        found.append(f"{simple}: the unshaded array only, without extra diodes or capacitance.")
    if "c" in names and model.layout.has_capacitance:
        found.append("c: the DC curves only, without the capacitance.")
    if "simscape" in names and model.is_small:
        found.append(f"simscape: {simscape.FIXED_RESISTORS}")
    return found
