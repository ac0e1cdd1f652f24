"""Decks with which a user proves a library in their own simulator."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from pvspice.exporters.header import comment
from pvspice.model.array.network import Network
from pvspice.model.module import Model
from pvspice.model.names import LIVE_SUFFIX, SUN_SUFFIX
from pvspice.model.physics.diode import SingleDiode

from .dialects import DIALECTS, Dialect, continued

_TOLERANCE = 0.005
_TAIL = 0.97  # of Voc. Unlike the zero crossing, the current there can always be measured
_HOT, _DIM = 50.0, 0.2  # K above the reference, and share of its light


@dataclass(frozen=True)
class Expectation:
    """One ``.meas``: its name, what it takes, and the value with its allowance."""

    name: str
    taken: str
    value: float
    allowance: float


def expectations(
    circuit: SingleDiode[float] | Network, tag: str, current: str, power: str, full: float
) -> list[Expectation]:
    """For a sweep that reaches Voc at ``full``."""
    points = circuit.key_points()
    tail, beyond = (circuit.current(points.voc * share) for share in (_TAIL, _TAIL + _TOLERANCE))
    margin = _TOLERANCE * points.isc
    return [
        Expectation(f"isc{tag}", f"FIND {current} AT=0", points.isc, margin),
        Expectation(f"pmp{tag}", f"MAX {power}", points.pmp, _TOLERANCE * points.pmp),
        Expectation(
            f"tail{tag}", f"FIND {current} AT={_TAIL * full:.8g}", tail, max(tail - beyond, margin)
        ),
    ]


def measurements(expected: Iterable[Expectation], dialect: Dialect) -> list[str]:
    """Each miss is in units of its allowance, and ``passed`` is 1 if none is above 1."""
    form = {"ltspice": "PARAM {}", "xyce": "PARAM={{{}}}"}.get(dialect.name, "PARAM='{}'")
    lines, tests = [], []
    for one in expected:
        miss = f"abs({one.name}-{one.value:.8g})/{one.allowance:.4g}"
        lines += [
            f".meas dc {one.name} {one.taken}",
            f".meas dc miss_{one.name} {form.format(miss)}",
        ]
        tests.append(f"miss_{one.name}")
    worst = tests[0]
    for index, test in enumerate(tests[1:], 2):
        name = "worst_miss" if index == len(tests) else f"worst{index}"
        lines.append(f".meas dc {name} {form.format(f'max({worst},{test})')}")
        worst = name
    verdict = f"if({worst}<1,1,0)" if dialect.name == "xyce" else f"({worst}<1)"
    return [*lines, f".meas dc passed {form.format(verdict)}"]


def files(model: Model, dialects: Iterable[str]) -> dict[str, str]:
    model.lit_datasheet("A self-test")
    stems = {name: model.subckt + ("" if name == "spice" else f"_{name}") for name in dialects}
    return {
        f"{stem}_selftest.cir": _deck(model, stem, DIALECTS[name]) for name, stem in stems.items()
    }


def _deck(model: Model, stem: str, dialect: Dialect) -> str:
    light, heat = model.reference_irradiance, model.reference_temperature
    corner = (_DIM * light, min(heat + _HOT, 250.0))
    notes = [
        f'Self-test of "{model.title[:60]}", {dialect.name} dialect, written by pvspice.',
        f"Run it beside {stem}.lib. The measurement `passed` is 1 if Isc, Pmp and the voltage near "
        f"open circuit are within {100 * _TOLERANCE:g} %, and 0 if not. Each subcircuit is swept "
        f"at the reference, and at irradiance={corner[0]:g} tcell={corner[1]:g}.",
    ]
    if dialect.classic:
        notes.append("Without .meas, compare the plotted currents with the values in those lines.")
    lines = [*comment("*", notes), f'.include "{stem}.lib"', "Vshare share 0 0", "Rshare share 0 1"]
    expected = []
    for place, at in {"rated": (light, heat), "hot": corner}.items():
        lines += [f"Vg_{place} g_{place} 0 {at[0]:.10g}", f"Vt_{place} t_{place} 0 {at[1]:.10g}"]
        circuit = model.quick_at(*at)
        lines.append(f"E{place} v_{place} 0 share 0 {circuit.voltage(0.0):.10g}")
        calls = {
            "": f"{model.subckt} params: irradiance={at[0]:.10g} tcell={at[1]:.10g}",
            SUN_SUFFIX: f"g_{place} {model.subckt}{SUN_SUFFIX} params: tcell={at[1]:.10g}",
            LIVE_SUFFIX: f"g_{place} t_{place} {model.subckt}{LIVE_SUFFIX}",
        }
        for form, call in calls.items():
            tag = f"_{place}{form}"
            lines += [*continued(f"X{tag} p{tag} 0 {call}"), f"Vi{tag} p{tag} v_{place} 0"]
            lines += dialect.source("V", f"w{tag}", f"w{tag} 0", f"V(v_{place})*I(Vi{tag})")
            expected += expectations(circuit, tag, f"I(Vi{tag})", f"V(w{tag})", 1.0)
    lines.append(".dc Vshare -0.002 1 0.002")
    if dialect.classic:  # PSpice shows nothing unless it is asked to
        currents = dict.fromkeys(re.findall(r"I\(Vi\w+\)", " ".join(one.taken for one in expected)))
        lines += [
            *continued(f".print dc {' '.join(currents)}"),
            *continued(f".probe {' '.join(currents)}"),
        ]
    lines += [*measurements(expected, dialect), ".end"]
    return "\n".join(lines) + "\n"
