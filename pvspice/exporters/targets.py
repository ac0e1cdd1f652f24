"""The table of export targets."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.profile import Profile

from . import c_code, curve_table, plecs, simscape, xcos
from .spice import kicad, ltspice, selftest, stimulus
from .spice.dialects import DIALECTS
from .spice.fixed import to_spice_fixed
from .spice.subcircuit import to_spice

Exporter = Callable[[Model, float, float], Mapping[str, str | bytes]]

_EXPORTERS: dict[str, Exporter] = {
    "spice": lambda model, *_: {f"{model.subckt}.lib": to_spice(model)},
    "pspice": lambda model, *_: {f"{model.subckt}_pspice.lib": to_spice(model, "pspice")},
    "xyce": lambda model, *_: {f"{model.subckt}_xyce.lib": to_spice(model, "xyce")},
    "ltspice": ltspice.files,
    "spice-fixed": lambda model, *at: {f"{model.subckt}_fixed.lib": to_spice_fixed(model, *at)},
    "xcos": xcos.files,
    "plecs": plecs.files,
    "simscape": simscape.files,
    "kicad": kicad.files,
    "c": lambda model, *_: c_code.files(model),
}
TARGETS = (*_EXPORTERS, "table", "selftest")
ONE_DIODE_TARGETS = ("spice-fixed", "xcos", "plecs", "simscape")


def target_names(to: str | Sequence[str]) -> list[str]:
    """Parse "all", a comma-separated list, or a sequence of names."""
    names = [name.strip().lower() for name in (to.split(",") if isinstance(to, str) else to)]
    for name in names:
        if name not in (*TARGETS, "all"):
            raise InputError(
                f'Unknown target "{name}"; choose from {", ".join(TARGETS)} or all.', "to"
            )
    return list(TARGETS) if "all" in names else list(dict.fromkeys(names))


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
    """Each file's name and content, for the targets in ``to``.

    The condition (W/m², °C) is for the targets that hold or start at one; a subcircuit's own
    defaults are always the reference conditions. A ``profile`` adds its PWL sources.
    """
    light, heat = map(float, model.conditions(irradiance, tcell, ambient))
    files: dict[str, str | bytes] = {}
    names = target_names(to)
    if "selftest" in names:
        names = list(dict.fromkeys(["spice", *names]))
    for name in names:
        if name == "table":
            files.update(curve_table.files(model, light, heat, table_points))
        elif name == "selftest":
            files.update(selftest.files(model, [name for name in names if name in DIALECTS]))
        else:
            files.update(_EXPORTERS[name](model, light, heat))
    if profile:
        dialect = next((name for name in names if name in DIALECTS), "spice")
        files.update(stimulus.files(model, profile, DIALECTS[dialect]))
    return files


def export_warnings(model: Model, to: str | Sequence[str]) -> list[str]:
    """What the chosen targets leave out of this model."""
    names, found = target_names(to), []
    simple = ", ".join(name for name in names if name in ONE_DIODE_TARGETS)
    if simple and not model.layout.is_bare:
        found.append(f"{simple}: the evenly lit array only, without extra diodes or capacitance.")
    if "c" in names and model.layout.has_capacitance:
        found.append("c: the DC curves only, without the capacitance.")
    if "simscape" in names and model.is_small:
        found.append(f"simscape: {simscape.FIXED_RESISTORS}")
    return found
