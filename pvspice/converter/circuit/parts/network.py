"""The parts at a deck's top level, a subcircuit as one, and the nodes that join them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum

from pvspice.converter.circuit.panel_element import Socket
from pvspice.netlist.circuit.flatten import Circuit
from pvspice.netlist.circuit.topology import carrying_nodes, steady_value
from pvspice.netlist.deck import Deck
from pvspice.netlist.ngspice.branches import conducting_nodes
from pvspice.netlist.ngspice.circuit import TERMINAL_NAMES
from pvspice.netlist.node_groups import groups
from pvspice.netlist.syntax.elements import (
    Behavioural,
    CodeModel,
    Coupling,
    Device,
    Element,
    Instance,
    Passive,
    Source,
)

_THERMAL_MODEL, _THERMAL_PIN = re.compile(r"tj\w*|tcase"), re.compile(r"t\w+")


class Role(Enum):
    PANEL = "panel"
    SOURCE = "an independent source"
    ACTIVE = "a controlled source, a subcircuit or a gate, which may give power of its own"
    PASSIVE = "any other"


@dataclass(frozen=True)
class Part:
    """Current flows through its ``terminals``. Its voltage is the largest between its ``pins``.

    ``nodes`` are those of its card, and ``elements`` its flat ones.
    """

    name: str
    label: str
    letter: str
    role: Role
    nodes: tuple[str, ...]
    pins: tuple[str, ...]
    terminals: tuple[str, ...]
    elements: tuple[Element, ...] = field(compare=False, repr=False)

    @property
    def carrying_pins(self) -> tuple[str, ...]:
        """Its current is the largest of theirs."""
        return self.pins[:1] if len(self.pins) == 2 else self.pins

    def node_of(self, terminal: str) -> str | None:
        """As in Id(M1). With no name, it is the first."""
        index = TERMINAL_NAMES.get(self.letter, "").find(terminal)
        return self.nodes[index] if 0 <= index < len(self.nodes) and self.letter != "x" else None


class Network:
    """``islands`` are the groups of parts that are joined by more than ground.

    A thermal model's own network, in which volts stand for °C, is left out.
    """

    def __init__(self, deck: Deck, circuit: Circuit, sockets: Sequence[Socket]) -> None:
        flat: dict[str, list[Element]] = {}
        for element in circuit.elements:
            flat.setdefault(top_name(element.name), []).append(element)
        gone = {one.name for socket in sockets for one in socket.gone}
        parts = [_of_the_panel(socket) for socket in sockets]
        heat: set[str] = set()
        for written in (one for one in deck.elements if one.name not in gone):
            nodes = tuple(deck.scope.node(node, written.card) for node in written.nodes)
            own = _thermal_nodes(written, nodes, deck)
            heat |= own
            if part := _part(written, nodes, flat.get(written.name, []), own):
                parts.append(part)
        windings = [
            [top_name(name) for name in one.inductors]
            for one in circuit.elements
            if isinstance(one, Coupling)
        ]
        self.islands = [
            island
            for island in joined(parts, windings)
            if not any(heat.intersection(part.terminals) for part in island)
        ]
        kept = {part.name for island in self.islands for part in island}
        self.parts = [part for part in parts if part.name in kept]
        self.panels = [part for part in parts if part.role is Role.PANEL]
        self._names = {
            name: part for part in self.parts for name in (part.label.lower(), part.name)
        }

    @property
    def labels(self) -> dict[str, str]:
        """Those of all parts but the panels, by each of their names."""
        return {name: one.label for name, one in self._names.items() if one not in self.panels}

    def named(self, name: str) -> Part | None:
        """By its name in the netlist or in the drawing."""
        name = name.strip().lower().replace("§", "")
        return self._names.get(name) or self._names.get(f"x{name}")


def top_name(flat: str) -> str:
    return flat.partition(":")[0]


def joined(parts: Sequence[Part], links: Iterable[Sequence[str]] = ()) -> list[list[Part]]:
    """The groups that share a node other than ground, or whose names are linked."""
    at_nodes: dict[str, list[str]] = {}
    for part in parts:
        for node in set(part.terminals) - {"0"}:
            at_nodes.setdefault(node, []).append(part.name)
    by_name = {part.name: part for part in parts}
    found = groups(by_name, [*at_nodes.values(), *links])
    return [[by_name[name] for name in names] for names in found]


def nodes_with_current(element: Element) -> Sequence[str]:
    return conducting_nodes(element) if isinstance(element, CodeModel) else carrying_nodes(element)


def _of_the_panel(socket: Socket) -> Part:
    ends, element = (socket.plus, socket.minus), socket.element
    return Part(element.name, element.label, element.letter, Role.PANEL, ends, ends, ends, ())


def _part(
    written: Element, nodes: tuple[str, ...], elements: Sequence[Element], heat: set[str]
) -> Part | None:
    """One that could not be read has no ``elements``."""
    if isinstance(written, Coupling):
        return None
    touched = [node for one in elements for node in nodes_with_current(one)] or nodes
    outer = (node for node in touched if not node.startswith(f"{written.name}:"))
    terminals = tuple(dict.fromkeys("0" if node in heat else node for node in outer))
    pins = tuple(node for node in dict.fromkeys((*nodes, "0")) if node in terminals)
    if isinstance(written, Instance) and "0" not in nodes and pins[2:]:
        pins = tuple(node for node in pins if node != "0")
    if isinstance(written, Device) and written.letter in "qmjz":
        pins = (nodes[0], nodes[2])
    if len(terminals) < 2:
        return None
    pins = pins if pins[1:] else terminals
    own = elements[0] if elements and not isinstance(written, Instance) else written
    names = (written.name, written.label, written.letter)
    return Part(*names, _role(own), nodes, pins, terminals, tuple(elements))


def _role(element: Element) -> Role:
    if isinstance(element, Source):
        return Role.PASSIVE if steady_value(element) == 0 else Role.SOURCE
    is_passive = isinstance(element, Passive | Device)
    is_a_resistor = isinstance(element, Behavioural) and element.output == "r"
    return Role.PASSIVE if is_passive or is_a_resistor else Role.ACTIVE


def _thermal_nodes(written: Element, nodes: Sequence[str], deck: Deck) -> set[str]:
    if isinstance(written, Device) and "thermal" in written.settings:
        return set(nodes[2 if written.letter == "d" else 3 :]) - {"0"}
    found = deck.scope.subcircuit(str(written.model)) if isinstance(written, Instance) else None
    pins = found[0].header.pins if found else ()
    if not any(map(_THERMAL_MODEL.fullmatch, pins)):
        return set()
    pairs = zip(pins, nodes, strict=False)
    return {node for pin, node in pairs if _THERMAL_PIN.fullmatch(pin)} - {"0"}
