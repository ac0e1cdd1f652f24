"""LTspice's gates, Schmitt triggers, flip-flops and sample-and-hold.

Each state is the charge of a capacitor, so it needs no code model, and ngspice steps to its edges.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import reduce

from pvspice.netlist.syntax.elements import Logic
from pvspice.netlist.syntax.errors import CardError
from pvspice.netlist.syntax.expressions.primitives import apply, formula
from pvspice.netlist.syntax.expressions.tree import ONE, ZERO, Expression, Voltage

from .behavioural import find_edges
from .writer import Writer

_OUTPUT = ("vhigh", "vlow", "trise", "tfall", "tau", "cout", "rout", "rhigh", "rlow")
_SETTINGS = (*_OUTPUT, "ref", "td", "vt", "vh", "ic", "tripdt", "tripdv")
_FARADS = 1e-9
_SETTLING = 0.05  # of the rise time: how a ramp ends


def write_logic(gate: Logic, writer: Writer) -> None:
    gate.expect(*_SETTINGS)
    *inputs, inverted, true, common = gate.nodes
    if gate.function == "samplehold":
        _sample_and_hold(gate, writer)
        return
    middle = gate.number("ref", (gate.number("vhigh", 1.0) + gate.number("vlow", 0.0)) / 2)
    levels = [_is_high(node, common, middle) for node in inputs]
    used = [level for node, level in zip(inputs, levels, strict=True) if node != common]
    start = float(gate.number("ic", 0.0) > 0.5)
    running = formula("time>0", time=writer.run.time)
    if gate.function == "schmitt":
        middle = gate.number("vt", middle)
        width = gate.number("vh", abs(middle) / 20)
        if width < 0:
            raise CardError("its Vh is negative")
        state = hysteresis(Voltage(inputs[0], inputs[1]), middle, width, writer)
    elif gate.function == "srflop":
        state = _latch(writer, start, running, (levels[1], ZERO), (levels[0], ONE))
    elif gate.function == "dflop":
        data, _, clock, preset, clear = levels
        forced = ((clear, ZERO), (preset, ONE))
        master = _latch(writer, start, running, *forced, (apply("!", clock), data))
        state = _latch(writer, start, running, *forced, (clock, master))
    elif gate.function == "xor":
        state = formula("count==1", count=apply("+", ZERO, *used))
    else:
        either, with_no_input = ("&&", ONE) if gate.function == "and" else ("||", ZERO)
        state = reduce(lambda one, other: apply(either, one, other), used or [with_no_input])
    if delay := gate.number("td", 0.0):
        state = _delayed(state, delay, writer)
    for node, level in ((true, state), (inverted, apply("!", state))):
        if node != common:
            _output(gate, node, level, writer)


def hysteresis(signal: Expression, middle: float, width: float, writer: Writer) -> Expression:
    """True above the middle plus the width, until the signal falls below the middle less it."""
    high = formula("signal>level", signal=signal, level=middle + width)
    if not width:
        find_edges(high, writer)
        return high
    low = formula("signal<level", signal=signal, level=middle - width)
    return _latch(writer, 0.0, ONE, (high, ONE), (low, ZERO))


def _is_high(node: str, common: str, threshold: float) -> Expression:
    """An input that is tied to the common is not in use."""
    return ZERO if node == common else formula("v>level", v=Voltage(node, common), level=threshold)


def _state(
    writer: Writer, rate: Callable[[Expression], Expression], start: float = 0.0
) -> Expression:
    """A level from 0 to 1 that moves at ``rate``, per second.

    Its node is a little higher: near zero, ngspice would follow each decay down to its last digit.
    """
    node = writer.inner()
    level = formula("volts-0.2", volts=Voltage(node))
    writer.jumps.add(level)
    writer.source("i", ("0", node), formula("farads*rate", farads=_FARADS, rate=rate(level)))
    writer.add("c", (node, "0"), _FARADS, f"ic={0.2 + start:g}")
    return level


def _latch(
    writer: Writer,
    start: float,
    running: Expression,
    *rules: tuple[Expression, Expression],
) -> Expression:
    """It takes the value of the first rule whose condition holds, and else keeps its own."""

    def rate(level: Expression) -> Expression:
        target = formula("level>0.5", level=level)
        for condition, value in reversed(rules):
            target = apply("?", condition, value, target)
        text = "((running ? target : start)-level)/instant"
        instant = writer.run.instant
        return formula(
            text, running=running, target=target, start=start, level=level, instant=instant
        )

    return formula("level>0.5", level=_state(writer, rate, start))


def _delayed(state: Expression, seconds: float, writer: Writer) -> Expression:
    """The level creeps to one half in that time, and then jumps. A shorter pulse is lost."""
    quick = writer.run.instant

    def rate(level: Expression) -> Expression:
        text = "(state-level)/(state==(level>0.5) ? quick : slow)"
        return formula(text, state=state, level=level, quick=quick, slow=seconds / math.log(2))

    return formula("level>0.5", level=_state(writer, rate))


def _output(gate: Logic, node: str, state: Expression, writer: Writer) -> None:
    rise = gate.number("trise", 0.0)
    fall = gate.number("tfall", rise)
    settling = _SETTLING * (rise or fall) or writer.run.instant

    def rate(level: Expression) -> Expression:
        speed = formula("(state-level)/settling", state=state, level=level, settling=settling)
        if rise:
            speed = formula("time>0 ? min(speed,1/rise) : speed", speed=speed, rise=rise)
        if fall:
            speed = formula("time>0 ? max(speed,-1/fall) : speed", speed=speed, fall=fall)
        return speed

    level = _state(writer, rate) if writer.run.transient else state
    nodes, ohms = (node, gate.nodes[7]), gate.number("rout", 1.0)
    high, low = (max(gate.number(name, ohms), 1e-6) for name in ("rhigh", "rlow"))
    current = formula(
        "(volts-bottom-(top-bottom)*level)*(1/low+(1/high-1/low)*level)",
        volts=Voltage(*nodes),
        level=level,
        top=gate.number("vhigh", 1.0),
        bottom=gate.number("vlow", 0.0),
        high=high,
        low=low,
    )
    writer.source("i", nodes, current)
    if farads := gate.number("cout", gate.number("tau", 0.0) / max(ohms, 1e-6)):
        writer.add("c", nodes, farads)


def _sample_and_hold(gate: Logic, writer: Writer) -> None:
    plus, minus, clock, track, _, _, output, common = gate.nodes
    if (clock == common) == (track == common):
        raise CardError("a SAMPLEHOLD needs either its CLK or its S/H input")
    high = _is_high(track if clock == common else clock, common, gate.number("ref", 0.5))
    if delay := gate.number("td", 0.0):
        high = _delayed(high, delay, writer)

    def follower(signal: Expression, follows: Expression) -> Expression:
        def rate(level: Expression) -> Expression:
            text = "(follows ? signal-level : time>0 ? 0 : -level)/instant"
            time, instant = writer.run.time, writer.run.instant
            return formula(
                text, follows=follows, signal=signal, level=level, time=time, instant=instant
            )

        return _state(writer, rate)

    held: Expression = Voltage(plus, minus)
    if clock != common:  # one stage follows until the edge, and hands its value to the next
        held = follower(held, apply("!", high))
    find_edges(high, writer)
    if not {"vhigh", "vlow"} <= gate.settings.keys():
        writer.assume(
            "the output of a SAMPLEHOLD stays within 10 V, unless Vhigh and Vlow are given"
        )
    current = formula(
        "(volts-held)/ohms+max(volts-top,0)+min(volts-bottom,0)",
        volts=Voltage(output, common),
        held=follower(held, high),
        ohms=max(gate.number("rout", 1e3), 1e-6),
        top=gate.number("vhigh", 10.0),
        bottom=gate.number("vlow", -10.0),
    )
    writer.source("i", (output, common), current)
    if farads := gate.number("cout", 0.0):
        writer.add("c", (output, common), farads)
