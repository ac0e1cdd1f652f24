"""Independent sources."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace

from pvspice.netlist.circuit.analysis import STARTUP_TIME
from pvspice.netlist.circuit.waveforms import NATIVE, Native, Shape, levels_of, shape_of
from pvspice.netlist.syntax.elements import Source
from pvspice.netlist.syntax.expressions.primitives import formula, substituted
from pvspice.netlist.syntax.expressions.tree import Expression, Number, Voltage

from .behavioural import write_source
from .parasitics import in_series, write_parallel
from .writer import Writer

_PWL_SETTINGS = ("r", "td", "time_scale_factor", "value_scale_factor")
_LOAD_KNEE = 0.5  # V
_MOST_CORNERS = 64


def write_independent(source: Source, writer: Writer) -> None:
    own = ("rser",) if source.output == "v" else ("load", "m")
    is_pwl = source.waveform and source.waveform.shape == "pwl"
    source.expect(
        "dc", "rpar", "cpar", "tripdv", "tripdt", *own, *(_PWL_SETTINGS if is_pwl else ())
    )
    write_parallel(source, writer)
    nodes = in_series(writer, "r", source.nodes, source.number("rser", 0.0))
    shape = _shape(source, writer)
    if source.output == "v" and shape.native and not shape.formula:
        _write_native(shape.native, nodes, writer)
        return
    value = _value(shape, writer)
    if source.number("load", 0.0) >= 0.5:
        writer.assume(
            f"the current of a load falls in a straight line to zero below {_LOAD_KNEE} V"
        )
        text = "value*min(max(volts/knee,0),1)"
        value = formula(text, value=value, volts=Voltage(*nodes), knee=_LOAD_KNEE)
    value = formula("copies*value", copies=source.number("m", 1.0), value=value)
    write_source(writer, source.output, nodes, value)


def add_to(source: Source, added: complex | Expression, writer: Writer) -> list[str]:
    """Puts a second source in series or in parallel, and returns the nodes left for the first."""
    plus, minus = source.nodes
    inner = writer.inner("added") if source.output == "v" else minus
    if isinstance(added, Expression):
        writer.source(source.output, (plus, inner), added)
    else:
        size = abs(added) * source.number("m", 1.0)
        words = ("dc", 0.0, "ac", size, math.degrees(cmath.phase(added)))
        writer.add(source.output, (plus, inner), *words, name=writer.name(source.output, "added"))
    return [inner if source.output == "v" else plus, minus]


def _shape(source: Source, writer: Writer) -> Shape:
    """For this run: a constant in a DC analysis, and with the ramp of "startup" in a transient."""
    run = writer.run.transient
    if source.waveform is None and not isinstance(source.settings.get("dc", Number(0.0)), Number):
        return Shape(0.0, 0.0, formula=source.settings["dc"])
    if run is None:
        first, last = levels_of(source)
        is_settled = writer.run.at_last_values and last != first
        value = last if is_settled else source.number("dc", first)
        return Shape(value, value)
    shape = shape_of(source, run, writer.assume)
    if shape.edges and shape.period in writer.run.unfollowed:
        shape = shape.until(run.stop)
    _mark_corners(shape.corners, shape.period, writer)
    if not run.startup:
        return shape
    if not (shape.native or shape.formula):
        ramp = Native("pwl", [0.0, 0.0, STARTUP_TIME, shape.first])
        return replace(shape, native=ramp) if shape.first else shape
    ramped = formula("value*min(time/ramp,1)", value=shape.formula or NATIVE, ramp=STARTUP_TIME)
    return replace(shape, formula=ramped)


def _value(shape: Shape, writer: Writer) -> Expression:
    if not shape.native:
        return shape.formula or Number(shape.first)
    node = writer.inner()
    _write_native(shape.native, (node, "0"), writer)
    return substituted(shape.formula or NATIVE, {NATIVE.name: Voltage(node)})


def _mark_corners(corners: Sequence[float], period: float, writer: Writer) -> None:
    """A wide pulse that drives nothing makes ngspice stop at each of these times."""
    for corner in corners[:_MOST_CORNERS]:
        times = (corner, period / 4, period / 4, period / 4, period)
        _write_native(Native("pulse", [0.0, 1.0, *times]), (writer.inner("mark"), "0"), writer)


def _write_native(wave: Native, nodes: Sequence[str], writer: Writer) -> None:
    if not wave.can_go_on:
        writer.memory.hidden.append(writer.card)
    first, *begun = (one.faster(writer.run.pace) for one in wave.from_time(writer.run.origin))
    middle = writer.inner("begun") if begun else nodes[1]
    writer.add("v", (nodes[0], middle), str(first))
    if begun:
        writer.add("v", (middle, nodes[1]), str(begun[0]), name=writer.name("v", middle))
