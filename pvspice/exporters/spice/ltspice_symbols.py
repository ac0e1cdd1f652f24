"""Symbols for LTspice."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from pvspice.exporters.equations import number
from pvspice.exporters.header import plain
from pvspice.model.module import Model
from pvspice.model.names import LIVE_SUFFIX, SUN_SUFFIX

from .wiring import light_parameters, light_settings

Pin = tuple[str, int, int]
Stroke = tuple[int, int, int, int]
AMMETER, AMMETER_SPAN = "pvspice_ammeter", 16
_PINS = (("p", 0, -96), ("n", 0, 96))
_LIGHT_PIN, _HEAT_PIN = ("irradiance", -96, -32), ("tcell", -96, 32)
INPUTS = {"": (), LIVE_SUFFIX: (_LIGHT_PIN, _HEAT_PIN), SUN_SUFFIX: (_LIGHT_PIN,)}


def library_name(model: Model) -> str:
    return f"{model.subckt}_ltspice.lib"


def conditions(irradiance: float, tcell: float) -> str:
    return f"irradiance={number(irradiance)} tcell={number(tcell)}"


def symbol(model: Model, form: str) -> str:
    """A framed grid of cells."""
    strokes = [(x, -64, x, 64) for x in (-16, 16)] + [(-48, y, 48, y) for y in (-32, 0, 32)]
    strokes += [(0, -96, 0, -64), (0, 64, 0, 96), (12, -80, 28, -80), (20, -88, 20, -72)]
    strokes.append((12, 80, 28, 80))
    inputs = INPUTS[form]
    strokes += [(x, y, -48, y) for _, x, y in inputs]
    if not inputs:
        for y in (-40, -8):  # two arrows of light
            strokes += [(-88, y - 28, -56, y), (-56, y, -68, y - 3), (-56, y, -61, y - 11)]
    lines = ["RECTANGLE Normal -48 -64 48 64", *_lines(strokes)]
    lines += [
        f"TEXT -72 {y - 12} Center 0 {letter}"
        for (_, _, y), letter in zip(inputs, "GT", strict=False)
    ]
    lines += ["WINDOW 0 60 -48 Left 2", "WINDOW 3 60 -16 Left 2", "WINDOW 39 60 16 Left 2"]
    return _file([*lines, *_attributes(model, form)], (*_PINS, *inputs))


def fitted_symbol(model: Model, minus: tuple[int, int]) -> tuple[str, str]:
    """The name and the text of a small one, whose positive pin is at its origin.

    Its body lies between the pins if there is room, and else to their left.
    """
    across, down = minus
    is_between = not across and down >= 48
    x, y = (0 if is_between else min(across, 0) - 48), down // 2
    half = min(24, down // 2 - 8) if is_between else max(24, down // 2 + 8) if down < 48 else 24
    top, bottom = y - half, y + half
    if is_between or down >= 2 * half + 16:
        leads = [(0, 0, x, 0), (x, 0, x, top), (across, down, x, down), (x, down, x, bottom)]
    else:
        leads = [(0, 0, x + 24, 0), (across, down, x + 24, down)]
    grid = [(x + at, top, x + at, bottom) for at in (-8, 8)] + [(x - 24, y, x + 24, y)]
    plus = [(x - 38, top, x - 28, top), (x - 33, top - 5, x - 33, top + 5)]
    text_at = x + 32 if is_between else x - 24
    rows = (y - 24, y, y + 24) if is_between else (top - 64, top - 40, top - 16)
    lines = [
        f"RECTANGLE Normal {x - 24} {top} {x + 24} {bottom}",
        *_lines(one for one in (*leads, *grid, *plus) if one[:2] != one[2:]),
        *(
            f"WINDOW {kind} {text_at} {row} Left 1"
            for kind, row in zip((0, 3, 39), rows, strict=True)
        ),
    ]
    name = f"{model.subckt}_{down}" + (f"_{across}".replace("-", "m") if across else "")
    return name, _file([*lines, *_attributes(model, "")], (("p", 0, 0), ("n", across, down)))


def ammeter_symbol() -> str:
    lines = [
        "CIRCLE Normal -6 2 6 14",
        *_lines([(0, 0, 0, AMMETER_SPAN)]),
        "WINDOW 0 -16 4 Right 1",
    ]
    lines += ["SYMATTR Prefix V", "SYMATTR Value 0", "SYMATTR Description Measures a current"]
    return _file(lines, (("+", 0, 0), ("-", 0, AMMETER_SPAN)))


def _lines(strokes: Iterable[Stroke]) -> list[str]:
    return ["LINE Normal {} {} {} {}".format(*stroke) for stroke in strokes]


def _attributes(model: Model, form: str) -> list[str]:
    """SpiceModel and Value2 stay unset, or instances cannot be edited."""
    lines = ["SYMATTR Prefix X", f"SYMATTR Value {model.subckt}{form}"]
    light, heat = model.reference_irradiance, model.reference_temperature
    if form == SUN_SUFFIX:
        lines.append(f"SYMATTR SpiceLine tcell={number(heat)}")
    elif not form:
        lines.append(f"SYMATTR SpiceLine {conditions(light, heat)}")
    if 0 < len(light_parameters(model)) <= 12:
        lines.append(f"SYMATTR SpiceLine2{light_settings(model)}")
    return [
        *lines,
        f"SYMATTR ModelFile {library_name(model)}",
        f"SYMATTR Description PV module {plain(model.title)[:100]}",
    ]


def _file(body: Sequence[str], pins: Iterable[Pin]) -> str:
    lines = ["Version 4", "SymbolType CELL", *body]
    for order, (name, x, y) in enumerate(pins, 1):
        lines += [f"PIN {x} {y} NONE 8", f"PINATTR PinName {name}", f"PINATTR SpiceOrder {order}"]
    return "\n".join(lines) + "\n"
