"""A symbol's pins and attributes: from its .asy file, or those of LTspice's primitives."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from pvspice.model.errors import NetlistError

from .sheet import LINE_BREAK, Point

_PIN = re.compile(r"(?i)pin\s+(-?\d{1,9})\s+(-?\d{1,9})\b")


@dataclass(frozen=True)
class Pin:
    at: Point
    order: int
    name: str = ""


@dataclass(frozen=True)
class Symbol:
    """``pins`` are in the netlist's order. A primitive has no ``path``."""

    pins: tuple[Pin, ...]
    attributes: Mapping[str, str]
    path: Path | None = field(default=None, compare=False)


def read_symbol(text: str, path: Path) -> Symbol:
    if not re.match(r"\W*Version", text):
        raise NetlistError(f"{path.name} is no LTspice symbol; save it again in LTspice.", "deck")
    attributes: dict[str, str] = {}
    pins: list[tuple[Point, dict[str, str]]] = []
    for line in LINE_BREAK.split(text):
        keyword, name, value = [*line.strip().split(maxsplit=2), "", "", ""][:3]
        if found := _PIN.match(line.strip()):
            pins.append(((int(found[1]), int(found[2])), {}))
        elif keyword.upper() == "PINATTR" and pins:
            pins[-1][1][name.lower()] = value
        elif keyword.upper() == "SYMATTR":
            attributes[name.lower()] = "" if value == '""' else value
    made = [
        Pin(at, _order(own.get("spiceorder", ""), index), own.get("pinname", ""))
        for index, (at, own) in enumerate(pins, 1)
    ]
    return Symbol(tuple(sorted(made, key=lambda pin: pin.order)), attributes, path)


def _order(text: str, index: int) -> int:
    return int(text) if re.fullmatch("[0-9]{1,6}", text) else index


def primitive(name: str) -> Symbol | None:
    """``name`` may have the folder that LTspice keeps it in, but no other."""
    folder, _, stem = name.lower().rpartition("/")
    own, symbol = _PRIMITIVES.get(stem, ("", None))
    return symbol if folder in ("", own) else None


def _symbol(prefix: str, pins: str, **attributes: str) -> Symbol:
    """Each pin is "x,y", or "x,y:order" where an order is skipped."""
    made: list[Pin] = []
    for word in pins.split():
        x, y, *order = map(int, re.split("[,:]", word))
        made.append(Pin((x, y), order[0] if order else made[-1].order + 1 if made else 1))
    return Symbol(tuple(made), {"prefix": prefix, **attributes})


def _device(prefix: str, value: str, pins: str) -> Symbol:
    return _symbol(prefix, pins, value=value)


def _logic(function: str, pins: str) -> Symbol:
    return _symbol("A", pins, spicemodel=function)


_LONG, _SHORT, _SOURCE, _CURRENT = "16,16 16,96", "16,0 16,64", "0,16 0,96", "0,0 0,80"
_BIPOLAR, _FET, _JFET = "64,0 0,48 64,96", "48,0 0,80 48,96", "48,0 0,64 48,96"
_LINE = "-48,-16 -48,16 48,-16 48,16"
_GATE = "-32,32 -32,48 -32,64 -32,80 -32,96 32,80 32,48 -16,96"
# The two layouts of an op-amp's symbol: the inputs + and -, the supplies + and -, and the output.
_OP_AMP_PINS = ("-32,80 -32,48 0,32 0,96 32,64", "-32,16 -32,-16 0,-32 0,32 32,0")
_FOLDERS = {
    "": {
        "res": _device("R", "R", _LONG),
        "res2": _device("R", "R", _SHORT),
        "cap polcap": _device("C", "C", _SHORT),
        "ind ind2": _device("L", "L", _LONG),
        "ferritebead ferritebead2": _symbol("L", "0,-32 0,32"),
        "diode schottky zener led tvsdiode varactor": _device("D", "D", _SHORT),
        "voltage": _device("V", "V", _SOURCE),
        "current load2": _device("I", "I", _CURRENT),
        "load": _device("I", "I", _SHORT),
        "bv": _device("B", "V=F(...)", _SOURCE),
        "bi": _device("B", "I=F(...)", _CURRENT),
        "bi2": _device("B", "I=F(...)", "0,80 0,0"),
        "e": _device("E", "E", f"{_SOURCE} -48,32 -48,80"),
        "e2": _device("E", "E", f"{_SOURCE} -48,80 -48,32"),
        "f": _device("F", "F", _CURRENT),
        "g": _device("G", "G", "0,96 0,16 -48,32 -48,80"),
        "g2": _device("G", "G", "0,96 0,16 -48,80 -48,32"),
        "h": _device("H", "H", _SOURCE),
        "sw": _device("S", "SW", f"{_SOURCE} -48,80 -48,32"),
        "csw": _device("W", "CSW", _CURRENT),
        "npn npn2 npn3": _device("QN", "NPN", _BIPOLAR),
        "npn4": _device("QN", "NPN", f"{_BIPOLAR} 64,48"),
        "pnp pnp2": _device("QP", "PNP", _BIPOLAR),
        "pnp4": _device("QP", "PNP", f"{_BIPOLAR} 64,48"),
        "lpnp": _device("QP", "LPNP", f"{_BIPOLAR} 64,48"),
        "nmos": _device("MN", "NMOS", _FET),
        "nmos4": _device("MN", "NMOS", f"{_FET} 48,48"),
        "pmos": _device("MP", "PMOS", _FET),
        "pmos4": _device("MP", "PMOS", f"{_FET} 48,48"),
        "njf": _device("JN", "NJF", _JFET),
        "pjf": _device("JP", "PJF", _JFET),
        "mesfet": _device("Z", "NMF", _FET),
        "tline": _device("T", "Td=50n Z0=50", _LINE),
        "ltline": _device("O", "LTRA", _LINE),
    },
    "misc": {
        "europeanresistor": _device("R", "R", _LONG),
        "europeancap europeanpolcap xtal": _device("C", "C", _SHORT),
        "battery": _device("V", "V", _SOURCE),
        "cell": _device("V", "V", "0,0 0,64"),
        "signal": _device("V", "SINE(0 1 1K)", _SOURCE),
        "epoly": _device("E", "POLY()", _SOURCE),
        "gpoly": _device("G", "POLY()", "0,96 0,16"),
        "jumper": _symbol("J", "-32,64 32,64"),
        "nigbt": _device("Z", "NIGBT", _FET),
        "pigbt": _device("Z", "PIGBT", _FET),
        "diac": _device("X", "DIAC", "32,0 32,64"),
        "scr": _device("X", "SCR", "16,0 -32,64 16,64"),
        "triac": _device("X", "TRIAC", "32,0 -16,64 32,64"),
        "ne555": _symbol(
            "X",
            "-112,-96 -112,-32 -112,32 -112,96 112,96 112,32 112,-32 112,-96",
            value="NE555",
            modelfile="NE555.sub",
        ),
    },
    "opamps": {
        "opamp": _symbol(
            "X", "-32,48 -32,80 32,64", value="opamp", spiceline="Aol=100K", spiceline2="GBW=10Meg"
        ),
        "opamp2": _device("X", "opamp2", _OP_AMP_PINS[0]),
        "universalopamp2": _symbol(
            "X",
            _OP_AMP_PINS[1],
            spicemodel="level2",
            value2="Avol=1Meg GBW=10Meg Slew=10Meg",
            spiceline="Ilimit=25m Rail=0 Vos=0",
            spiceline2="En=0 Enk=0 In=0 Ink=0 Rin=500Meg",
            modelfile="UniversalOpAmp2.lib",
        ),
    },
    "digital": {
        "and": _logic("AND", _GATE),
        "or": _logic("OR", _GATE),
        "xor": _logic("XOR", "-48,32 -48,48 -48,64 -48,80 -48,96 32,80 16,48 -16,96"),
        "buf": _logic("BUF", "0,64 64,80:6 64,48 0,96"),
        "buf1": _logic("BUF", "0,64 64,64:7 0,80"),
        "inv": _logic("BUF", "0,64 64,64:6 0,80:8"),
        "schmitt": _logic("SCHMITT", "0,64 64,80:6 64,48 0,96"),
        "schmtbuf": _logic("SCHMITT", "0,64 64,64:7 0,80"),
        "schmtinv": _logic("SCHMITT", "0,64 64,64:6 0,80:8"),
        "diffschmitt": _logic("SCHMITT", "0,48 0,80 64,80:6 64,48 0,96"),
        "diffschmtbuf": _logic("SCHMITT", "0,48 0,80 64,64:7 0,96"),
        "diffschmtinv": _logic("SCHMITT", "0,48 0,80 64,64:6 0,96:8"),
        "dflop": _logic("DFLOP", "-80,48 -80,96:3 0,0 0,144 96,96 80,48 -80,144"),
        "srflop": _logic("SRFLOP", "-48,48 -48,96 64,96:6 48,48 -48,128"),
        "counter": _logic("COUNTER", "-80,32 144,64:6 144,0 -80,128"),
        "phidet": _logic("PHASEDET", "-32,-16 -32,16 96,0:7 -32,48"),
    },
    "specialfunctions": {
        "sample": _logic("SAMPLEHOLD", "-80,-32 -80,0 -80,32 -80,64 96,16:7 -80,96"),
        "modulate": _logic("MODULATOR", "0,0 0,64 144,32:7 0,96"),
        "modulate2": _logic("MODULATOR", "0,0 0,64 144,64:6 144,0 0,96"),
    },
}
_PRIMITIVES = {
    name: (folder, symbol)
    for folder, symbols in _FOLDERS.items()
    for names, symbol in symbols.items()
    for name in names.split()
}


def op_amps(name: str) -> list[Symbol]:
    """What the symbol of an op-amp with five pins may be."""
    return [_device("X", name, pins) for pins in _OP_AMP_PINS]
