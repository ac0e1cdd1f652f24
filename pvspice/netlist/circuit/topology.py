"""Which nodes a circuit's elements join, drive or only read."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

from pvspice.netlist.syntax.elements import Element, Logic, Passive, Source
from pvspice.netlist.syntax.expressions.tree import Current, Number, Voltage, signals


def carrying_nodes(element: Element) -> Sequence[str]:
    """Those through which it passes a current."""
    return element.nodes[5:] if isinstance(element, Logic) else element.nodes


def read_voltages(element: Element) -> list[Voltage]:
    found = (signal for one in element.expressions() for signal in signals(one))
    inputs = element.nodes[:5] if isinstance(element, Logic) else ()
    return [*(one for one in found if isinstance(one, Voltage)), *map(Voltage, inputs)]


def read_nodes(element: Element) -> set[str]:
    return {node for one in read_voltages(element) for node in (one.plus, one.minus)}


def sensed_pins(elements: Sequence[Element], pins: Iterable[str]) -> set[str]:
    """The pins whose voltage is read, but which carry no current of their own."""
    ends = {*pins, "0"}
    sensed = {node for element in elements for node in read_nodes(element)}
    for element in elements:
        is_pull_down = element.letter in "rc" and set(element.nodes) <= ends
        if not (isinstance(element, Passive) and is_pull_down):
            sensed -= set(carrying_nodes(element))
    return sensed & (ends - {"0"})


def steady_value(element: Element) -> float | None:
    """That of a source with no waveform."""
    if not isinstance(element, Source) or element.waveform:
        return None
    value = element.settings.get("dc", Number(0.0))
    return value.value if isinstance(value, Number) else None


def island_at(node: str, elements: Sequence[Element]) -> list[Element]:
    """All that a path leads to from this node. Node 0 ends a path, and a reading continues it."""
    nodes, names = {node}, set[str]()
    found: list[Element] = []
    waiting = list(elements)
    while reached := [one for one in waiting if _is_linked(one, nodes, names)]:
        found += reached
        waiting = [one for one in waiting if not any(one is other for other in reached)]
        nodes.update(node for one in reached for node in _touched(one) if node != "0")
        names.update(name for one in reached for name in (one.name, *read_currents(one)))
    return found


def _is_linked(element: Element, nodes: set[str], names: set[str]) -> bool:
    return bool(nodes & set(_touched(element)) or names & {element.name, *read_currents(element)})


def read_currents(element: Element) -> list[str]:
    found = (signal for one in element.expressions() for signal in signals(one))
    return [one.element for one in found if isinstance(one, Current)]


def _touched(element: Element) -> Iterable[str]:
    """A flip-flop may feed its own input."""
    return element.nodes if isinstance(element, Logic) else {*element.nodes, *read_nodes(element)}


def lone_nodes(elements: Sequence[Element], measured: Iterable[str]) -> list[str]:
    """The top-level nodes that only one element touches, and that nothing measures."""
    touches = Counter(node for one in elements for node in _touched(one))
    known = {"0", *measured}
    lone = (node for node, count in touches.items() if count == 1 and node not in known)
    return sorted(node for node in lone if ":" not in node and not node.startswith("nc_"))
