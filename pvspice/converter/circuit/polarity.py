"""Which two pins of a user's subcircuit are the panel's ends, and which of them is positive."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from pvspice.model.errors import ConvergenceError, NetlistError
from pvspice.netlist.circuit.flatten import Circuit, Flattener
from pvspice.netlist.circuit.scope import Context, Scope
from pvspice.netlist.circuit.topology import (
    carrying_nodes,
    read_currents,
    sensed_pins,
    steady_value,
)
from pvspice.netlist.deck import Deck
from pvspice.netlist.ngspice.circuit import write_circuit
from pvspice.netlist.panel.panel_file import LATE, SWEPT
from pvspice.netlist.syntax.elements import Behavioural, Element, Instance, Source
from pvspice.netlist.syntax.expressions.tree import Number
from pvspice.simulation.run import Job, run

from .source_sweep import INPUT_LEVELS, SourceSweep

_LEAST_CURRENT = 1e-10


def ends_of(instance: Instance, deck: Deck, feeders: Sequence[Element]) -> tuple[str, str] | None:
    """Its positive and its negative node; None if the sweep does not tell.

    ``feeders`` are the sources that give it its light as a current.
    """
    circuit, pins = _alone(instance, deck)
    wired = dict(zip(pins, instance.nodes, strict=True)) | {"0": "0"}
    sensed = sensed_pins(circuit.elements, pins)
    fed = [
        pin for pin in pins if wired[pin] != "0" and any(wired[pin] in one.nodes for one in feeders)
    ]
    circuit.elements += [
        replace(one, nodes=("0", pin), settings={"dc": Number(abs(steady_value(one) or 1e-3))})
        for one, pin in zip(feeders, fed, strict=False)
    ]
    ends = _ends(circuit.elements, [pin for pin in pins if pin not in {*sensed, *fed}])
    if len(ends) != 2:
        raise instance.card.refuse(
            f"has {len(ends)} pins that carry current, so it is no panel, which has two; name "
            "another with `replace`"
        )
    lows = {wired[end] for end in ends if wired[end] == "0"} or {wired[end] for end in ends}
    inputs = [pin for pin in sensed if wired[pin] not in {"0", *lows}]
    for level in INPUT_LEVELS:
        levels = {pin: level if pin in inputs else 0.0 for pin in sensed}
        if abs(amps := _short_circuit_current(circuit, ends, levels)) > _LEAST_CURRENT:
            plus, minus = ends if amps > 0 else ends[::-1]
            return wired[plus], wired[minus]
    return None


def can_deliver(instance: Instance, deck: Deck) -> bool:
    """False if its sources are all formulas that give nothing into a short circuit."""
    try:
        circuit, pins = _alone(instance, deck)
        elements = circuit.elements
        inputs = sensed_pins(elements, pins)
        sources = (one for one in elements if isinstance(one, Source | Behavioural))
        return any(
            read_currents(one) or SourceSweep(one, elements, inputs).unloaded()
            for one in sources
            if one.output in ("v", "i")
        )
    except NetlistError:
        return True


def _alone(instance: Instance, deck: Deck) -> tuple[Circuit, list[str]]:
    """Its circuit and the node of each pin, with its sources at the values that they rise to."""
    pins = [f"pvs_pin{index}" for index in range(len(instance.nodes))]
    usual = deck.scope.context
    context = Context(usual.temperature, usual.tnom, LATE)
    scope = Scope(deck.scope.block, context)
    scope.adopt(deck.scope)
    flattener = Flattener(context, deck.file.unread)
    flattener.add(replace(instance, nodes=tuple(pins)), scope)
    return flattener.circuit, pins


def _ends(elements: Sequence[Element], pins: Sequence[str]) -> list[str]:
    """Without the pins that are not used, or that only show a voltage. Node 0 may be an end."""
    carrying = {node for element in elements for node in carrying_nodes(element)}
    ends = [pin for pin in pins if pin in carrying]
    if len(ends) > 2:
        shown = {
            one.nodes[0] for one in elements if isinstance(one, Behavioural) and one.output == "v"
        }
        ends = [pin for pin in ends if pin not in shown]
    return [*ends, "0"] if len(ends) == 1 else ends


def _short_circuit_current(
    circuit: Circuit, ends: Sequence[str], levels: dict[str, float]
) -> float:
    """Out of the first end. The small resistor lets a plain voltage source be swept too."""
    outside = {ends[0]: "pvs_end", ends[1]: "0", **{pin: pin for pin in levels}}
    lines = [
        "pvspice polarity",
        *write_circuit(circuit, SWEPT, outside=outside).lines,
        *(f"V{pin} {pin} 0 {level}" for pin, level in levels.items()),
        "Rpvs_end pvs_end pvs_sweep 1",
        "Vpvs_sweep pvs_sweep 0 0",
        ".dc Vpvs_sweep -0.1 0.1 0.1",
        ".end",
    ]
    try:
        (data,) = run([Job("\n".join(lines), ["vpvs_sweep#branch"], 3)])
    except (ConvergenceError, NetlistError):
        return 0.0
    return float(data[0, 1])
