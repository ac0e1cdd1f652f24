"""Currents that no simulator tells, from Kirchhoff's current law.

An ammeter on each pin of a transistor makes ngspice slow, or stops it. Most such currents follow
from the other parts on the same node. A shunt is added only where they do not.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from pvspice.netlist.syntax.elements import CodeModel, Device, Digital, Element, Passive
from pvspice.netlist.syntax.expressions.tree import Number

from .network import Part, nodes_with_current

Terminal = tuple[str, str]  # a part's name, and one of its nodes
# Too small a shunt makes rounding errors, in which ngspice's steps shrink. A gate's can be larger.
_SHUNT, _GATE_SHUNT, _MOST_OHMS = 5e-6, 2.5e-3, 400.0
_MOST_UNTOLD = 150  # more are those of a chip, and not of a converter


def deductions(
    parts: Sequence[Part], known: Collection[Terminal]
) -> Iterator[tuple[Terminal, list[Terminal]]]:
    """Each further current, and the earlier ones whose sum is its negative."""
    sums = [[(part.name, node) for node in part.terminals] for part in parts]
    at_nodes: dict[str, list[Terminal]] = {}
    for terminal in (one for own in sums for one in own if one[1] != "0"):
        at_nodes.setdefault(terminal[1], []).append(terminal)
    found, count = set(known), -1
    while count < len(found):
        count = len(found)
        for terminals in (*sums, *at_nodes.values()):
            missing = [one for one in terminals if one not in found]
            if len(missing) == 1:
                found.add(missing[0])
                yield missing[0], [one for one in terminals if one != missing[0]]


def with_shunts(elements: Sequence[Element], parts: Sequence[Part], ohms: float) -> list[Element]:
    """Few enough to give every current, as where two transistors are in parallel.

    ``ohms`` is the panel's Voc over its Isc.
    """
    untold = [(part, node) for part in parts for node in _untold_nodes(part)]
    if len(untold) > _MOST_UNTOLD:
        return list(elements)
    known = {(part.name, node) for part in parts for node in part.terminals if node != "0"}
    known -= {(part.name, node) for part, node in untold}
    known |= {terminal for terminal, _ in deductions(parts, known)}
    shunted = list(elements)
    for part, node in untold:
        if (part.name, node) not in known and _takes_a_shunt(part, node):
            is_a_gate = part.letter in "qmjz" and node not in part.pins
            share = _GATE_SHUNT if is_a_gate else _SHUNT
            shunted = _with_a_shunt(shunted, part, node, share * min(ohms, _MOST_OHMS))
            known.add((part.name, node))
            known |= {terminal for terminal, _ in deductions(parts, known)}
    return shunted


def _untold_nodes(part: Part) -> list[str]:
    touched = {
        node
        for one in part.elements
        if isinstance(one, CodeModel | Digital) or (isinstance(one, Device) and one.nodes[2:])
        for node in nodes_with_current(one)
    }
    return [node for node in part.terminals if node in touched and node != "0"]


def _takes_a_shunt(part: Part, node: str) -> bool:
    """The node of a code model may be a digital one."""
    coded = (one for one in part.elements if isinstance(one, CodeModel | Digital))
    return not any(node in one.nodes for one in coded)


def _with_a_shunt(elements: Sequence[Element], part: Part, node: str, ohms: float) -> list[Element]:
    inner, own = f"{part.name}:#shunt:{node}", {one.name for one in part.elements}
    card = part.elements[0].card
    shunt = Passive(
        card=card.rewritten(f"R{card.text}"),
        name=inner,
        nodes=(node, inner),
        settings={"value": Number(ohms)},
    )

    def moved(element: Element) -> Element:
        return replace(element, nodes=tuple(inner if one == node else one for one in element.nodes))

    return [*(moved(one) if one.name in own else one for one in elements), shunt]
