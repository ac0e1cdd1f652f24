"""A profile as the voltage sources that drive a subcircuit's light and heat pins."""

from __future__ import annotations

from collections.abc import Sequence

from pvspice.exporters.header import comment
from pvspice.model.module import Model
from pvspice.model.names import LIVE_SUFFIX, SECTIONS_SUFFIX
from pvspice.model.profile import Profile

from .dialects import Dialect, continued
from .moving_shade import sections_subcircuit

_EDGE = 1e-6  # of the duration; two points at one time are a step, which SPICE needs to be a slope


def source(node: str, time: Sequence[float], values: Sequence[float]) -> list[str]:
    if len(set(values)) == 1:
        return [f"V{node} {node} 0 {values[0]:.10g}"]
    points, last = [], -1.0
    for moment, value in zip(time, values, strict=True):
        last = moment if moment > last else last + _EDGE * time[-1]
        points.append(f"{last:.12g} {value:.8g}")
    return continued(f"V{node} {node} 0 PWL({' '.join(points)})")


def section_nodes(prefix: str, profile: Profile) -> dict[str, tuple[float, ...]]:
    """Each section's irradiances, by the name of its node."""
    return {f"{prefix}{number}": levels for number, levels in enumerate(profile.sections, 1)}


def files(model: Model, profile: Profile, dialect: Dialect) -> dict[str, str]:
    name, call, more = f"{model.subckt}_profile.inc", model.subckt + LIVE_SUFFIX, []
    if nodes := section_nodes("sun", profile):
        more = [line for node, own in nodes.items() for line in source(node, profile.time, own)]
        more.append(sections_subcircuit(model, model.subckt, len(nodes), dialect).rstrip())
        call = f"{' '.join(nodes)} {model.subckt}{SECTIONS_SUFFIX}"
    notes = [
        f'Profile "{profile.name}", {profile.duration:.6g} s long, written by pvspice.',
        *(f"Note: {note}" for note in profile.notes),
        f"Node sun carries {model.light_unit} as volts, and node heat the cell's C. Use:",
        f".include {name}",
        f"X1 out 0 sun heat {call}",
        f".tran {profile.duration / 1000:.6g} {profile.duration:.6g}",
    ]
    lines = [
        *comment("*", notes),
        *source("sun", profile.time, profile.irradiance),
        *source("heat", profile.time, profile.tcell),
        *more,
    ]
    return {name: "\n".join(lines) + "\n"}
