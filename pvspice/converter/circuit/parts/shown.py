"""The parts' waveforms that a run keeps, because a plot needs them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from pvspice.converter.circuit.traces import Traces
from pvspice.netlist.syntax.expressions.tree import Current, Voltage

from .flows import Flows
from .network import Network

QUANTITIES = {"voltage": "V", "current": "A", "power": "W"}  # as in L1.current


def pin_of(signal: Voltage | Current, network: Network) -> tuple[str, str] | None:
    """The part and the node, if it is the current of a part at the top level."""
    part = network.named(signal.element) if isinstance(signal, Current) else None
    if not (part and part.elements and isinstance(signal, Current)):
        return None
    node = part.node_of(signal.terminal)
    return (part.name, node) if node and part.nodes.count(node) == 1 else None


def with_waveforms(
    traces: Traces,
    flows: Flows,
    network: Network,
    signals: Sequence[Voltage | Current],
    quantities: Iterable[str],
) -> Traces:
    """``quantities`` are as in L1.current. Those of a part that was not measured are left out."""
    currents, of_parts = dict(traces.currents), {}
    for signal in signals:
        pin = pin_of(signal, network)
        if isinstance(signal, Current) and pin and pin[0] in flows:
            currents.setdefault(signal, flows[pin[0]].currents[pin[1]])
    for key in quantities:
        label, _, quantity = key.rpartition(".")
        if (part := network.named(label)) and (flow := flows.get(part.name)):
            of_parts[key] = flow.takes if quantity == "power" else getattr(flow, quantity)
    return replace(traces, currents=currents, of_parts=of_parts)
