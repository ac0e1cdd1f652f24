"""The files for LTspice, with a schematic that sweeps the module."""

from __future__ import annotations

import math

from pvspice.exporters.header import plain
from pvspice.model.module import Model
from pvspice.model.physics.numerics import round_step

from .dialects import DIALECTS
from .ltspice_symbols import INPUTS, conditions, library_name, symbol
from .selftest import expectations, measurements
from .subcircuit import to_spice


def files(model: Model, irradiance: float, tcell: float) -> dict[str, str]:
    stem = model.subckt
    return {
        library_name(model): to_spice(model, "ltspice"),
        **{f"{stem}{form}.asy": symbol(model, form) for form in INPUTS},
        f"{stem}.asc": schematic(model, irradiance, tcell),
        f"{stem}.plt": plot_settings(model, irradiance, tcell),
    }


def schematic(model: Model, irradiance: float, tcell: float) -> str:
    """The module across a swept source. The stock ``voltage`` symbol has pins at y 16 and 96."""
    model.lit_datasheet("An LTspice schematic")
    voc = model.uniform_at(irradiance or None, tcell).voltage(0.0)
    checks = []
    if irradiance:
        circuit = model.quick_at(irradiance, tcell)
        expected = expectations(circuit, "", "I(Vload)", "V(pv)*I(Vload)", circuit.voltage(0.0))
        checks = measurements(expected, DIALECTS["ltspice"])
    lines = [
        "Version 4",
        "SHEET 1 880 780",
        "WIRE 128 96 128 48",
        "WIRE 128 48 592 48",
        "WIRE 592 48 592 144",
        "WIRE 592 224 592 336",
        "WIRE 592 336 128 336",
        "WIRE 128 288 128 336",
        "FLAG 128 336 0",
        "FLAG 592 48 pv",
        f"SYMBOL {model.subckt} 128 192 R0",
        "SYMATTR InstName U1",
        f"SYMATTR SpiceLine {conditions(irradiance, tcell)}",
        "SYMBOL voltage 592 128 R0",
        "SYMATTR InstName Vload",
        "SYMATTR Value 0",
        f"TEXT 40 400 Left 2 !.dc Vload 0 {voc:.6g} {voc / 400:.6g}",
        (
            "TEXT 40 440 Left 2 ;Run plots I(Vload) and V(pv)*I(Vload). Right-click U1 to change "
            "the irradiance."
        ),
        f"TEXT 40 -16 Left 2 ;PV module {plain(model.title)[:100]}",
    ]
    if checks:
        lines.append(
            "TEXT 40 480 Left 2 ;View > SPICE Output Log shows passed = 1 for U1 as drawn."
        )
        lines += [f"TEXT 40 {520 + 24 * row} Left 1 !{line}" for row, line in enumerate(checks)]
    return "\n".join(lines) + "\n"


def plot_settings(model: Model, irradiance: float, tcell: float) -> str:
    """LTspice opens the plot settings that share the schematic's name."""
    points = model.uniform_at(irradiance or None, tcell).key_points()
    panes = [
        _PANE.format(trace=trace, x=_axis(points.voc), y=_axis(1.05 * top))
        for trace, top in (
            ('524291,0,"V(pv)*I(Vload)"', points.pmp),
            ('34603010,0,"I(Vload)"', points.isc),
        )
    ]
    return "[DC transfer characteristic]\n{\n   Npanes: 2\n" + ",\n".join(panes) + "\n}\n"


def _axis(top: float) -> str:
    """The prefix, the decimals, the start, the step and the end."""
    step = round_step(top, 10)
    prefix, unit = next((p, u) for p, u in _PREFIXES if top >= u or p == "n")
    decimals = max(-math.floor(math.log10(step / unit) + 1e-9), 0)
    return f"('{prefix}',{decimals},0,{step:g},{step * math.ceil(top / step):g})"


_PREFIXES = (("K", 1e3), (" ", 1.0), ("m", 1e-3), ("u", 1e-6), ("n", 1e-9))
_PANE = """\
   {{
      traces: 1 {{{trace}}}
      X: {x}
      Y[0]: {y}
      Y[1]: ('_',0,1e+308,0,-1e+308)
      Log: 0 0 0
      GridStyle: 1
   }}"""
