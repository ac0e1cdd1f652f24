"""The parts' flows from the vectors that LTspice saves."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pvspice.model.physics.numerics import Array
from pvspice.netlist.deck import Deck
from pvspice.netlist.ngspice.circuit import TERMINAL_NAMES
from pvspice.netlist.ngspice.passives import series_resistance
from pvspice.netlist.syntax.elements import Passive
from pvspice.netlist.syntax.errors import CardError
from pvspice.netlist.syntax.expressions.tree import Number

from .flows import Flow, across, flows_of, total
from .kirchhoff import Terminal
from .network import Part, Role


class LtspiceMeter:
    """``vectors`` are the names that a result file may have for what is needed."""

    def __init__(self, parts: Sequence[Part], deck: Deck, coupled: set[str]) -> None:
        self._parts, self._coupled = parts, coupled
        self._names = {part.name: _current_names(part, deck) for part in parts}
        self._nodes = {node for part in parts for node in part.terminals} - {"0"}
        self.vectors = [f"v({node})" for node in self._nodes]
        self.vectors += [name for own in self._names.values() for _, each in own for name in each]

    def flows(self, rows: Mapping[str, Array], panels: Sequence[Array]) -> dict[str, Flow]:
        """``panels`` are the currents that they give."""
        zero = np.zeros_like(panels[0])
        volts = {node: rows[f"v({node})"] for node in self._nodes if f"v({node})" in rows}
        volts["0"] = zero
        own = (part for part in self._parts if part.role is Role.PANEL)
        told = {(part.name, part.pins[0]): -amps for part, amps in zip(own, panels, strict=True)}
        for part in self._parts:
            told |= self._told(part, rows, volts)
        found = flows_of(self._parts, volts, told)
        return {name: self._with_its_loss(flow) for name, flow in found.items()}

    def _told(
        self, part: Part, rows: Mapping[str, Array], volts: Mapping[str, Array]
    ) -> dict[Terminal, Array]:
        at_nodes: dict[str, list[Array | None]] = {}
        for node, names in self._names[part.name]:
            saved = next((rows[name] for name in names if name in rows), None)
            at_nodes.setdefault(node, []).append(saved)
        told = {
            (part.name, node): total((one for one in each if one is not None), volts["0"])
            for node, each in at_nodes.items()
            if any(one is not None for one in each)
        }
        settings = part.elements[0].settings if part.letter == "r" and part.elements else {}
        ohms = settings.get("value") if len(settings) == 1 else None
        if not told and isinstance(ohms, Number) and ohms.value and set(part.pins) <= set(volts):
            return {(part.name, part.pins[0]): across(part.pins, volts) / ohms.value}
        return told

    def _with_its_loss(self, flow: Flow) -> Flow:
        """A capacitor or an inductor stores all that its Rser and Rpar do not take."""
        part = flow.part
        if part.letter not in "cl" or not part.elements:
            return flow
        with suppress(CardError):
            if isinstance(element := part.elements[0], Passive):
                copies = element.number("m", 1.0) or 1.0
                ohms = series_resistance(element, part.name in self._coupled) / copies
                leak = copies / (element.number("rpar", 0.0) or np.inf)
                series = flow.current - leak * flow.voltage
                return replace(flow, power=ohms * series**2 + leak * flow.voltage**2)
        return flow


def _current_names(part: Part, deck: Deck) -> list[tuple[str, list[str]]]:
    """Each pin's node, and the names that its current may have."""
    if part.role is Role.PANEL:
        return []
    names = list(dict.fromkeys((part.name, part.label.lower(), part.name[1:])))
    if part.letter == "x":
        written = next(one for one in deck.elements if one.name == part.name)
        found = deck.scope.subcircuit(str(written.model))
        pins = found[0].header.pins if found else [str(n + 1) for n in range(len(part.nodes))]
        pairs = zip(part.nodes, pins, strict=False)
        return [(node, [f"ix({name}:{pin})" for name in names]) for node, pin in pairs]
    terminals = TERMINAL_NAMES.get(part.letter, "") if part.nodes[2:] else [""]
    pairs = zip(part.nodes, terminals, strict=False)
    return [(node, [f"i{terminal}({name})" for name in names[:2]]) for node, terminal in pairs]
