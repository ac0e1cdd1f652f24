"""A KiCad symbol library, tied to the ngspice library beside it."""

from __future__ import annotations

from pvspice.exporters.equations import number
from pvspice.exporters.header import plain
from pvspice.model.module import Model
from pvspice.model.names import LIVE_SUFFIX, SUN_SUFFIX

from .subcircuit import to_spice

# Each pin's name in the subcircuit, its label, its kind, and its place and direction.
_PINS = (
    ("p", "+", "passive", "0 7.62 270"),
    ("n", "-", "passive", "0 -7.62 90"),
    ("irradiance", "G", "input", "-7.62 1.27 0"),
    ("tcell", "T", "input", "-7.62 -1.27 0"),
)
_FONT = "(font (size 1.27 1.27))"
_PEN = "(stroke (width 0.254) (type default))"


def files(model: Model, irradiance: float, tcell: float) -> dict[str, str]:
    light, heat = f"irradiance={number(irradiance)}", f"tcell={number(tcell)}"
    symbols = [
        _symbol(model, "", 2, f"{light} {heat}"),
        _symbol(model, SUN_SUFFIX, 3, heat),
        _symbol(model, LIVE_SUFFIX, 4, ""),
    ]
    text = "\n".join(["(kicad_symbol_lib (version 20220914) (generator pvspice)", *symbols, ")\n"])
    return {f"{model.subckt}.kicad_sym": text, f"{model.subckt}.lib": to_spice(model)}


def _symbol(model: Model, form: str, count: int, parameters: str) -> str:
    name, pins = model.subckt + form, list(enumerate(_PINS[:count], 1))
    description = plain(f"PV module {model.title[:100]}").replace('"', "'").replace("${", "$ {")
    shown = {"Reference": "U", "Value": name}
    hidden = {
        "Footprint": "",
        "Datasheet": "",
        "ki_description": description,
        "Sim.Device": "SUBCKT",
        "Sim.Library": f"{model.subckt}.lib",
        "Sim.Name": name,
        "Sim.Pins": " ".join(f"{order}={pin[0]}" for order, pin in pins),
    }
    if parameters:
        shown["Sim.Params"] = parameters
    lines = [
        f'  (symbol "{name}" (pin_numbers hide) (pin_names (offset 0.5))',
        "    (in_bom yes) (on_board yes)",
    ]
    for row, (key, value) in enumerate({**shown, **hidden}.items()):
        look = "(justify left)" if key in shown else "hide"
        place = f"(at 6.35 {2.54 - 2.54 * row:.2f} 0)"
        lines.append(f'    (property "{key}" "{value}" {place} (effects {_FONT} {look}))')
    lines += [
        f'    (symbol "{name}_0_1"',
        f"      (rectangle (start -5.08 5.08) (end 5.08 -5.08) {_PEN} (fill (type background)))",
        f"      (polyline (pts (xy -5.08 5.08) (xy 0 2) (xy 5.08 5.08)) {_PEN} (fill (type "
        "none))))",
        f'    (symbol "{name}_1_1"',
        *(
            f'      (pin {kind} line (at {place}) (length 2.54) (name "{label}" (effects {_FONT})) '
            f'(number "{order}" (effects {_FONT})))'
            for order, (_, label, kind, place) in pins
        ),
        "    ))",
    ]
    return "\n".join(lines)
