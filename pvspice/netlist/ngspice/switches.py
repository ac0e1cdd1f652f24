"""Switches, and LTspice's ideal diode."""

from __future__ import annotations

import math

from pvspice.netlist.syntax.elements import Device, Model
from pvspice.netlist.syntax.errors import CardError
from pvspice.netlist.syntax.expressions.primitives import formula
from pvspice.netlist.syntax.expressions.tree import ZERO, Expression, Voltage

from .amplifier import rounded_ramp
from .behavioural import find_edges, on_a_node
from .logic import hysteresis
from .parasitics import in_series
from .states import Switch
from .writer import Writer, pairs

IDEAL_DIODE = frozenset(("ron", "roff", "vfwd", "vrev", "rrev", "ilimit", "revilimit"))
IDEAL_DIODE |= {"epsilon", "revepsilon"}
_OPEN = 1e12  # ohm
_LEAST_OHMS, _MOST_OHMS = 1e-3, 1e15
_ABOVE = 1e-9
_APPROACH = 0.05  # V: how near ngspice steps to a switch's threshold, whatever the signal
_EDGE_SHARE = 0.005  # of the step: how closely a switch's edge is to be timed
_LEVEL_2_LIMIT = 10.0  # A


def write_switch(switch: Device, writer: Writer, slope: float | None) -> None:
    """``slope`` is that of the pulse that drives it directly, in V/s, if one does."""
    switch.expect("control", "on", "off")
    model, control = switch.models[0], switch.settings["control"]
    unit = "v" if switch.letter == "s" else "i"
    if model.kind not in ("sw" if unit == "v" else "csw", f"{unit}switch"):
        raise CardError(f"its model {switch.model} is no switch of this kind")
    with model.card.blamed():
        others: tuple[str, ...] = (f"{unit}t", f"{unit}h", f"{unit}on", f"{unit}off")
        others += ("td",) if not model.number("td", 0.0) else ()
        model.expect("ron", "roff", "lser", "vser", "ilimit", "level", "oneway", "epsilon", *others)
        on = _ohms(model, "ron", 1.0, writer)
        off = _ohms(model, "roff", 1e6 if model.kind.endswith("switch") else _OPEN, writer)
        middle, width, is_smooth = _threshold(model, unit)
    nodes = in_series(writer, "l", switch.nodes, model.number("lser", 0.0))
    is_level_2 = model.number("level", 1.0) == 2
    limit = model.number("ilimit", _LEVEL_2_LIMIT if is_level_2 else 0.0)
    drop, is_one_way = model.number("vser", 0.0), model.number("oneway", 0.0) >= 0.5
    if not (is_smooth or limit or drop or is_one_way):
        if model.card.dialect.name != "spice" and not width:
            middle += _ABOVE * max(abs(middle), 1)  # at its very threshold, ngspice's stays on
        gain = _control_gain(slope, writer)
        settings = pairs({"vt": gain * middle, "vh": gain * width, "ron": on, "roff": off})
        name = writer.model(model.name, "sw", settings, card=model.card)
        sensed = formula("gain*control", gain=gain, control=control)
        if not isinstance(sensed, Voltage):
            sensed = Voltage(on_a_node(sensed, writer))
        state = "on" if "on" in switch.settings else ""
        printed = writer.add("s", [*nodes, sensed.plus, sensed.minus], name, state)
        if width:
            ends = (writer.node(nodes[0]), writer.node(nodes[1]))
            writer.memory.switches.append(Switch(printed, ends, on, off))
        if slope is None:
            trips = "(control>middle+width)+(control>middle-width)"
            find_edges(formula(trips, control=control, middle=middle, width=width), writer)
        return
    if not is_smooth:
        closed = hysteresis(control, middle, width, writer)
        siemens = formula("closed ? 1/on : 1/off", closed=closed, on=on, off=off)
    else:
        position = formula("(control-middle)/width", control=control, middle=middle, width=width)
        if is_level_2:
            turn = formula("atan(position)/pi", position=position, pi=math.pi)
        else:
            held = formula("min(max(position,-1),1)", position=position)
            turn = formula("held*(0.75-0.25*held*held)", held=held)
        siemens = formula("exp(turn*ln(off/on))/sqrt(on*off)", turn=turn, on=on, off=off)
        if slope is None:
            find_edges(formula("position>0", position=position), writer)
    volts: Expression = Voltage(*nodes)
    if drop:
        writer.assume("Vser of a switch is a drop against its current, in either direction")
        excesses = (formula("sign*volts-drop", sign=s, volts=volts, drop=drop) for s in (1, -1))
        up, down = (rounded_ramp(one, model.number("epsilon", 0.0)) for one in excesses)
        volts = formula("up-down", up=up, down=down)
    if is_one_way:
        volts = formula("max(volts,0)", volts=volts)
    current = formula("siemens*volts", siemens=siemens, volts=volts)
    if limit and is_level_2:
        writer.assume(f"a switch of level 2 nears its limit, here {limit:g} A, along a tanh")
        current = _softly_limited(current, limit)
    elif limit:
        current = formula("min(max(current,-limit),limit)", current=current, limit=limit)
    writer.source("i", nodes, current)
    writer.add("r", nodes, max(off * 1e3, _OPEN))


def _control_gain(slope: float | None, writer: Writer) -> float:
    """Scales a control so that ngspice's approach to the threshold suits the step.

    Any control but a pulse may jump, which makes that approach endless, so it is made too small.
    """
    if not writer.run.finds_edges:
        return 1.0
    return _APPROACH / (slope * _EDGE_SHARE * writer.run.step) if slope else 1e-4


def _threshold(model: Model, unit: str) -> tuple[float, float, bool]:
    """The middle, half the width of the change or of the hysteresis, and whether it is smooth."""
    has_ends = any(f"{unit}{end}" in model.settings for end in ("on", "off"))
    has_middle = any(f"{unit}{end}" in model.settings for end in "th")
    if has_ends or (model.kind.endswith("switch") and not has_middle):
        on = model.number(f"{unit}on", 1.0 if unit == "v" else 1e-3)
        off = model.number(f"{unit}off", 0.0)
        return (on + off) / 2, (on - off) / 2, on != off
    middle, width = model.number(f"{unit}t", 0.0), model.number(f"{unit}h", 0.0)
    is_smooth = width < 0 and model.card.dialect.name != "spice"
    return middle, -width if is_smooth else width, is_smooth


def _ohms(model: Model, name: str, default: float, writer: Writer) -> float:
    ohms = model.number(name, default)
    if ohms < 0:
        raise CardError(f"its {name} is negative")
    if not ohms:
        writer.context.assume(model.card, f"{name}=0 is {_LEAST_OHMS:g} ohm")
    return min(ohms, _MOST_OHMS) or _LEAST_OHMS


def _softly_limited(current: Expression, limit: float) -> Expression:
    return formula("limit*tanh(current/limit)", current=current, limit=limit) if limit else current


def write_ideal_diode(diode: Device, writer: Writer) -> None:
    """Straight lines, with corners that Epsilon rounds."""
    model, count = diode.models[0], diode.number("n", 1.0)
    copies = diode.number("m", 1.0) * diode.number("area", 1.0)
    volts = formula("across/count", across=Voltage(*diode.nodes), count=count)
    with model.card.blamed():
        if "ron" not in model.settings:
            writer.context.assume(model.card, "an ideal diode with no Ron has 1 ohm")
        on, off = _ohms(model, "ron", 1.0, writer), _ohms(model, "roff", _OPEN, writer)

        def branch(excess: Expression, ohms: float, prefix: str) -> Expression:
            """The current beyond a knee, less that of Roff."""
            rounded = rounded_ramp(excess, model.number(f"{prefix}epsilon", 0.0))
            added = formula("rounded*(1/ohms-1/off)", rounded=rounded, ohms=ohms, off=off)
            if not (limit := abs(model.number(f"{prefix}ilimit", 0.0))):
                return added
            leak = formula("max(excess,0)/off", excess=excess, off=off)
            whole = _softly_limited(formula("added+leak", added=added, leak=leak), limit)
            return formula("whole-leak", whole=whole, leak=leak)

        forward = branch(formula("v-knee", v=volts, knee=model.number("vfwd", 0.0)), on, "")
        reverse: Expression = ZERO
        if "vrev" in model.settings:
            excess = formula("-v-knee", v=volts, knee=abs(model.number("vrev", 0.0)))
            reverse = branch(excess, _ohms(model, "rrev", on, writer), "rev")
    current = formula("m*(forward-reverse)", m=copies, forward=forward, reverse=reverse)
    writer.source("i", diode.nodes, current)
    writer.add("r", diode.nodes, off * count / copies)
