"""The charts of one case of a check."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle

import numpy as np

from pvspice.converter.results import CaseResult, Waveforms
from pvspice.model.array.network import Network
from pvspice.model.module import Model
from pvspice.model.physics.diode import SingleDiode
from pvspice.model.physics.numerics import Array
from pvspice.model.profile import Profile, network_under

from .figure import COLOURS
from .svg import Line, chart, envelope

GREY = "#8a949e"
_UNITS = {"v": " (V)", "i": " (A)", "r": " (Ω)"}
_MOST_POINTS = 1000
_DOTS = 80  # along an axis
_LOWEST = -0.1  # of the most power: points where the panel is driven backwards dwarf the rest


def case_charts(model: Model, case: CaseResult, is_sampled: bool = False) -> list[str]:
    """As SVG. A case with no result has none. Samples are drawn as dots over the P-V curve."""
    if not (run := case.waveforms):
        return []
    at = case.condition
    model = at.panel or model
    if at.profile:
        return _over_time(run, _extreme_curves(model, at.profile, run), 1, is_sampled)
    curve = _curve("panel", model.quick_at(at.irradiance, at.tcell), float(run.available.max()))
    if run.swept:
        return _of_a_sweep(run, curve)
    if len(run.time) == 1:
        point = Line("drawn", run.voltage, run.power, COLOURS[0], 8)
        return [chart([curve, point], "Voltage (V)", "Power (W)")]
    return _over_time(run, [curve], 5, is_sampled)


def _curve(label: str, panel: SingleDiode[float] | Network, most: float) -> Line:
    """Several instances give the ``most`` power together."""
    volts, amps = panel.curve()
    return Line(label, volts, volts * amps * most / max((volts * amps).max(), 1e-30), "#1c2530", 1)


def _extreme_curves(model: Model, profile: Profile, run: Waveforms) -> list[Line]:
    """Those of the moments with the most and the least power, unless that is none."""
    (factor, unit), lines = time_unit(run.time[-1]), list[Line]()
    for name, index in (("most", run.available.argmax()), ("least", run.available.argmin())):
        position = np.interp(run.time[[index]], profile.time, np.arange(len(profile.time)))
        _, light, heat, *sections = profile.values_at(position)[:, 0].tolist()
        if run.available[index] > 0:
            label = f"{name}, at {factor * run.time[index]:.3g} {unit}"
            line = _curve(label, network_under(model, light, heat, sections), run.available[index])
            lines.append(replace(line, colour=COLOURS[2]) if lines else line)
    return lines


def time_unit(seconds: float) -> tuple[float, str]:
    """The factor and the unit for an axis of this length."""
    if seconds < 1e-3:
        return 1e6, "µs"
    return (1e3, "ms") if seconds < 2 else (1, "s") if seconds < 7200 else (1 / 3600, "h")


def ramp_chart(cases: Sequence[CaseResult], sequence: str) -> str:
    """The efficiency over the slope, in one sequence of EN 50530."""
    lines = []
    for case, colour in zip(cases, cycle(COLOURS)):
        ramps = case.condition.profile.ramps if case.condition.profile else ()
        rows = zip(ramps, case.ramp_efficiencies, strict=True)
        slopes, values = np.array([(r.slope, own) for r, own in rows if r.sequence == sequence]).T
        lines.append(Line(case.condition.controller, slopes, values, colour, 2))
    return chart(lines, f"Slope in the {sequence} sequence (W/m²/s)", "Efficiency (%)")


def over_time(run: Waveforms, x: Array, y: Array, label: str, width: float = 1.3) -> list[Line]:
    """It is grey before the window."""
    picks = np.array(envelope(run.time, y))
    early = run.time[picks] < run.settled
    stages = (("settling", early, GREY, 1.3), (label, ~early, COLOURS[0], width))
    return [Line(n, x[picks][m], y[picks][m], c, w) for n, m, c, w in stages if m.any()]


def _over_time(
    run: Waveforms, curves: list[Line], path_width: float, is_sampled: bool
) -> list[str]:
    factor, unit = time_unit(run.time[-1])
    trace = partial(over_time, run, label="drawn")
    path = [_samples(run)] if is_sampled else trace(run.voltage, run.power, width=path_width)
    time, picks = run.time * factor, envelope(run.time, run.available)
    best = Line("available", time[picks], run.available[picks], COLOURS[1], dashed=True)
    return [
        chart([*trace(time, run.power), best], f"Time ({unit})", "Power (W)"),
        chart(trace(time, run.voltage), f"Time ({unit})", "Voltage (V)"),
        chart([*curves, *path], "Voltage (V)", "Power (W)"),
    ]


def _samples(run: Waveforms) -> Line:
    counted = run.time > run.settled
    points = np.array([run.voltage[counted], run.power[counted]])
    pixels = np.round(_DOTS * points / np.maximum(np.abs(points).max(1, keepdims=True), 1e-30))
    volts, watts = points[:, np.unique(pixels, axis=1, return_index=True)[1]]
    return Line("drawn", volts, watts, COLOURS[0], 3, dots=True)


def _of_a_sweep(run: Waveforms, curve: Line) -> list[str]:
    picks = np.argsort(run.time)[:: len(run.time) // _MOST_POINTS + 1]
    swept, label = run.time[picks], run.swept.upper() + _UNITS.get(run.swept[0], "")
    best = Line("available", swept, run.available[picks], COLOURS[1], dashed=True)
    volts, power = run.voltage[picks], run.power[picks]
    if (shown := power >= _LOWEST * curve.y.max()).any():
        swept, volts, power = swept[shown], volts[shown], power[shown]
    return [
        chart([Line("drawn", swept, power, COLOURS[0]), best], label, "Power (W)"),
        chart([Line("panel", swept, volts, COLOURS[0])], label, "Voltage (V)"),
        chart([curve, Line("drawn", volts, power, COLOURS[0], 2.5)], "Voltage (V)", "Power (W)"),
    ]
