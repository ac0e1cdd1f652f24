"""Controlled and behavioural sources, and the functions that have memory."""

from __future__ import annotations

from collections.abc import Sequence

from pvspice.netlist.syntax.elements import Behavioural, constant
from pvspice.netlist.syntax.errors import CardError
from pvspice.netlist.syntax.expressions.primitives import COMPARISONS, WITH_MEMORY, apply, formula
from pvspice.netlist.syntax.expressions.printer import number
from pvspice.netlist.syntax.expressions.tree import (
    ZERO,
    Call,
    Current,
    Expression,
    Number,
    Voltage,
    walk,
)

from .laplace import filtered, split_delay
from .parasitics import in_series, write_parallel
from .writer import Writer

_STEP_HINTS = ("tripdv", "tripdt", "window", "nfft", "mtol", "nojit")
_EDGE_TIME = 0.05  # of the step: the time constant of the part that finds an edge
_MOST_JUMPS = 200
_STIFF, _LEAK = 1e9, 1e-9


def write_behavioural(element: Behavioural, writer: Writer) -> None:
    element.expect(
        "value",
        "laplace",
        "rser",
        "rpar",
        "cpar",
        "m",
        "ic",
        "vprx",
        "vprxover",
        "tc1",
        "tc2",
        *_STEP_HINTS,
    )
    nodes, value, output = element.nodes, element.settings["value"], element.output
    if "laplace" in element.settings:
        transfer, seconds = split_delay(element.settings["laplace"])
        value = apply("delay", value, Number(seconds)) if seconds else value
        value = filtered(Voltage(on_a_node(value, writer)), transfer, writer)
    warmer = writer.context.temperature - writer.context.tnom
    factor = 1 + warmer * (element.number("tc1", 0.0) + warmer * element.number("tc2", 0.0))
    value = formula("factor*value", factor=factor, value=value)
    if output == "r":
        value = formula("volts/value", volts=Voltage(*nodes), value=value)
    elif output == "p":
        knee = element.number("vprx", element.number("vprxover", 1.0))
        writer.assume(f"a load of constant power is a resistor below {knee:g} V")
        text = "value*volts/max(volts*volts,knee*knee)"
        value = formula(text, value=value, volts=Voltage(*nodes), knee=knee)
    if output != "v":
        value = formula("copies*value", copies=element.number("m", 1.0), value=value)
    if "ic" in element.settings and writer.run.transient:
        writer.assume("ic= on a B source is only a hint for the solver")
    inner = in_series(writer, "r", nodes, element.number("rser", 0.0))
    write_source(writer, "v" if output == "v" else "i", inner, value)
    write_parallel(element, writer)


def write_source(writer: Writer, output: str, nodes: Sequence[str], value: Expression) -> None:
    """As a linear element where it is one, which is quicker."""
    value = without_memory(value, writer)
    gain, control = 1.0, value
    if isinstance(value, Call) and value.function == "*" and isinstance(value.arguments[0], Number):
        gain, control = value.arguments[0].value, value.arguments[1]
    if isinstance(value, Number):
        writer.add(output, nodes, "dc", value.value)
    elif isinstance(control, Voltage):
        writer.add("e" if output == "v" else "g", [*nodes, control.plus, control.minus], gain)
    elif isinstance(control, Current):
        writer.add("h" if output == "v" else "f", nodes, writer.ammeters[control], gain)
    else:
        writer.source(output, nodes, value)
        find_edges(value, writer)


def on_a_node(value: Expression, writer: Writer) -> str:
    node = writer.inner()
    write_source(writer, "v", (node, "0"), value)
    return node


def find_edges(value: Expression, writer: Writer) -> None:
    """ngspice shortens its step only for a charge, so each jump is made to move one."""
    if not writer.run.finds_edges:
        return
    for node in walk(value):
        if isinstance(node, Call) and node.function in (*COMPARISONS, "sgn", "floor", "ceil"):
            is_a_stair = node.function in ("floor", "ceil")
            jump = formula("whole-2*floor(whole/2)", whole=node) if is_a_stair else node
            if jump not in writer.jumps and len(writer.jumps) < _MOST_JUMPS:
                writer.jumps.add(jump)
                inner = writer.inner("edge")
                # Near zero, ngspice would follow each decay down to its last digit.
                writer.source("i", ("0", inner), formula("jump+0.2", jump=jump))
                writer.add("r", (inner, "0"), 1.0)
                farads = _EDGE_TIME * writer.run.step
                writer.add("c", (inner, "0"), farads, name=writer.name("c", inner))


def without_memory(value: Expression, writer: Writer) -> Expression:
    """Each derivative, integral and delay becomes a small circuit, and its signal."""
    if not isinstance(value, Call):
        return value
    arguments = [without_memory(one, writer) for one in value.arguments]
    if value.function not in WITH_MEMORY:
        return apply(value.function, *arguments)
    if value.function == "idt":
        return _integral(*arguments, writer=writer)
    if not writer.run.stores_energy:
        return arguments[0] if value.function == "delay" else ZERO
    if value.function == "ddt":
        return derivative(arguments[0], writer)
    return _delayed(arguments[0], constant(arguments[1], "delay"), writer)


def derivative(
    value: Expression, writer: Writer, scale: float = 1.0, start: float | None = None
) -> Expression:
    """``scale`` is the value's usual size, and ``start`` its value when the run has uic."""
    source = on_a_node(formula("value/scale", value=value, scale=scale), writer)
    node, farads, current = writer.inner(), min(scale, 1e-6), Current(writer.inner())
    writer.ammeters[current] = writer.add("v", (source, node), "dc", 0.0)
    setting = "" if start is None else f"ic={number(start / scale)}"
    writer.memory.slopes.add(writer.add("c", (node, "0"), farads, setting))
    return formula("gain*current", gain=scale / farads, current=current)


def _integral(
    value: Expression, start: Expression, reset: Expression, *, writer: Writer
) -> Voltage:
    node = writer.inner()
    if writer.run.rests:
        rate = formula(
            "value-leak*(own-start)", value=value, leak=_LEAK, own=Voltage(node), start=start
        )
        writer.source("i", ("0", node), rate)
        writer.add("c", (node, "0"), 1.0)
        return Voltage(node)
    rate = formula(
        "time<=0 ? stiff*(start-own) : reset ? (start-own)/instant : value",
        time=writer.run.time,
        stiff=_STIFF,
        start=start,
        own=Voltage(node),
        reset=reset,
        instant=writer.run.instant,
        value=value,
    )
    writer.source("i", ("0", node), rate)
    find_edges(apply("+", value, reset), writer)
    writer.add(
        "c", (node, "0"), 1.0, f"ic={number(start.value)}" if isinstance(start, Number) else ""
    )
    return Voltage(node)


def _delayed(value: Expression, seconds: float, writer: Writer) -> Expression:
    if seconds < 0:
        raise CardError("its delay is negative")
    if not seconds:
        return value
    near, far = on_a_node(value, writer), writer.inner()
    # Large rel and abs keep the line from setting a breakpoint at every bend of its input.
    writer.add("t", (near, "0", far, "0"), "z0=1k", f"td={number(seconds)}", "rel=1e9 abs=1e9")
    writer.add("r", (far, "0"), 1e3)
    return Voltage(far)
