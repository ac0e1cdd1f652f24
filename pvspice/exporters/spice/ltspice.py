"""LTspice symbols, and a schematic that sweeps the module."""

from __future__ import annotations

import math

from pvspice.exporters.equations import number
from pvspice.exporters.header import plain
from pvspice.model.module import Model
from pvspice.model.names import LIVE_SUFFIX, SUN_SUFFIX
from pvspice.model.numerics import round_step

from .dialects import DIALECTS
from .selftest import expectations, measurements
from .subcircuit import to_spice
from .wiring import light_parameters, light_settings

_PINS = (("p", 0, -96), ("n", 0, 96))
_LIGHT_PIN, _HEAT_PIN = ("irradiance", -96, -32), ("tcell", -96, 32)
_INPUTS = {"": (), LIVE_SUFFIX: (_LIGHT_PIN, _HEAT_PIN), SUN_SUFFIX: (_LIGHT_PIN,)}


def files(model: Model, irradiance: float, tcell: float) -> dict[str, str]:
    stem = model.subckt
    library = f"{stem}_ltspice.lib"
    return {
        library: to_spice(model, "ltspice"),
        **{f"{stem}{form}.asy": symbol(model, library, form) for form in _INPUTS},
        f"{stem}.asc": schematic(model, irradiance, tcell),
        f"{stem}.plt": plot_settings(model, irradiance, tcell),
    }


def symbol(model: Model, library: str, form: str) -> str:
    """A framed grid of cells. SpiceModel and Value2 stay unset, or instances cannot be edited."""
    lines = ["Version 4", "SymbolType CELL", "RECTANGLE Normal -48 -64 48 64"]
    strokes = [(x, -64, x, 64) for x in (-16, 16)] + [(-48, y, 48, y) for y in (-32, 0, 32)]
    strokes += [(0, -96, 0, -64), (0, 64, 0, 96), (12, -80, 28, -80), (20, -88, 20, -72)]
    strokes.append((12, 80, 28, 80))
    inputs = _INPUTS[form]
    strokes += [(x, y, -48, y) for _, x, y in inputs]
    if not inputs:
        for y in (-40, -8):  # two arrows of light
            strokes += [(-88, y - 28, -56, y), (-56, y, -68, y - 3), (-56, y, -61, y - 11)]
    lines += ["LINE Normal {} {} {} {}".format(*stroke) for stroke in strokes]
    lines += [
        f"TEXT -72 {y - 12} Center 0 {letter}"
        for (_, _, y), letter in zip(inputs, "GT", strict=False)
    ]
    lines += ["WINDOW 0 60 -48 Left 2", "WINDOW 3 60 -16 Left 2", "WINDOW 39 60 16 Left 2"]
    lines += ["SYMATTR Prefix X", f"SYMATTR Value {model.subckt}{form}"]
    if form == SUN_SUFFIX:
        lines.append(f"SYMATTR SpiceLine tcell={number(model.reference_temperature)}")
    elif not form:
        lines.append(_conditions(model.reference_irradiance, model.reference_temperature))
    if 0 < len(light_parameters(model)) <= 12:
        lines.append(f"SYMATTR SpiceLine2{light_settings(model)}")
    lines += [
        f"SYMATTR ModelFile {library}",
        f"SYMATTR Description PV module {plain(model.title)[:100]}",
    ]
    for order, (name, x, y) in enumerate((*_PINS, *inputs), 1):
        lines += [f"PIN {x} {y} NONE 8", f"PINATTR PinName {name}", f"PINATTR SpiceOrder {order}"]
    return "\n".join(lines) + "\n"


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
        _conditions(irradiance, tcell),
        "SYMBOL voltage 592 128 R0",
        "SYMATTR InstName Vload",
        "SYMATTR Value 0",
        f"TEXT 40 400 Left 2 !.dc Vload 0 {voc:.6g} {voc / 400:.6g}",
        (
            "TEXT 40 440 Left 2 ;Run plots I(Vload) and V(pv)*I(Vload). Right-click U1 to change "
            "the light."
        ),
        f"TEXT 40 -16 Left 2 ;PV module {plain(model.title)[:100]}",
    ]
    if checks:
        lines.append("TEXT 40 480 Left 2 ;View > SPICE Error Log shows passed = 1 for U1 as drawn.")
        lines += [f"TEXT 40 {520 + 24 * row} Left 1 !{line}" for row, line in enumerate(checks)]
    return "\n".join(lines) + "\n"


def _conditions(irradiance: float, tcell: float) -> str:
    return f"SYMATTR SpiceLine irradiance={number(irradiance)} tcell={number(tcell)}"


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
