"""The table of export targets."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from pvspice.model.errors import InputError
from pvspice.model.module import Model

from . import plecs, simscape, xcos
from .spice import ltspice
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
}
TARGETS = tuple(_EXPORTERS)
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
) -> dict[str, str | bytes]:
    """Each file's name and content, for the targets in ``to``.

    The condition (W/m², °C) is for the targets that hold or start at one; a subcircuit's own
    defaults are always the reference conditions.
    """
    light, heat = map(float, model.conditions(irradiance, tcell, ambient))
    files: dict[str, str | bytes] = {}
    for name in target_names(to):
        files.update(_EXPORTERS[name](model, light, heat))
    return files


def export_warnings(model: Model, to: str | Sequence[str]) -> list[str]:
    """What the chosen targets leave out of this model."""
    simple = [name for name in target_names(to) if name in ONE_DIODE_TARGETS]
    if not simple or model.layout.is_bare:
        return []
    return [f"{', '.join(simple)}: the evenly lit array only, without extra diodes or capacitance."]
