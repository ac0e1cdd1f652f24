"""LTspice's OTA, of which its own op-amps are made."""

from __future__ import annotations

from pvspice.netlist.syntax.elements import Logic
from pvspice.netlist.syntax.expressions.primitives import formula
from pvspice.netlist.syntax.expressions.tree import ONE, Expression, Voltage

from .writer import Writer

_DRIVE = ("g", "ref", "iout", "isrc", "isource", "isink", "linear", "asym")
_OUTPUT = ("vhigh", "vlow", "rclamp", "epsilon", "rout", "cout")
_NO_CLAMP = 1e30  # V


def write_amplifier(ota: Logic, writer: Writer) -> None:
    ota.expect(*_DRIVE, *_OUTPUT)
    nodes = (ota.nodes[6], ota.nodes[7])
    if nodes[0] == nodes[1]:  # it only makes noise
        return
    clamps: Expression = formula("-drive", drive=_drive(ota))
    for name, default, sign in (("vhigh", 2.0, 1), ("vlow", 0.0, -1)):
        if abs(level := ota.number(name, default)) < _NO_CLAMP:
            excess = formula("sign*(volts-level)", sign=sign, volts=Voltage(*nodes), level=level)
            beyond = rounded_ramp(excess, ota.number("epsilon", 0.0))
            siemens = sign / ota.number("rclamp", 1.0)
            clamps = formula("clamps+siemens*beyond", clamps=clamps, siemens=siemens, beyond=beyond)
    writer.source("i", nodes, clamps)
    for name in ("rout", "cout"):
        if size := ota.number(name, 0.0):
            writer.add(name[0], nodes, size)


def rounded_ramp(excess: Expression, width: float) -> Expression:
    """Zero below zero, then a parabola for ``width``, and then a slope of one."""
    if width <= 0:
        return formula("max(excess,0)", excess=excess)
    text = "pow(min(max(excess,0),width),2)/(2*width)+max(excess-width,0)"
    return formula(text, excess=excess, width=width)


def _drive(ota: Logic) -> Expression:
    minus, plus, times, times_minus, *_, common = ota.nodes
    current = formula(
        "gain*(volts+offset)*factor",
        gain=ota.number("g", 1.0),
        volts=Voltage(plus, minus),
        offset=ota.number("ref", 0.0),
        factor=ONE if times == times_minus == common else Voltage(times, times_minus),
    )
    if ota.number("linear", 0.0):
        return current
    source = ota.number("isrc", ota.number("isource", ota.number("iout", 1e-5)))
    sink = ota.number("isink", -source)
    if ota.number("asym", 0.0):
        text = "source*tanh(max(current,0)/source)+sink*tanh(min(current,0)/sink)"
    else:
        text = "(source+sink)/2+(source-sink)/2*tanh(current/((source-sink)/2))"
    return formula(text, current=current, source=source, sink=sink)
