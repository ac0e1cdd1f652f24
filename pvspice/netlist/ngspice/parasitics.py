"""The parts that LTspice writes on another element's card, such as Rser and Cpar."""

from __future__ import annotations

from collections.abc import Sequence

from pvspice.netlist.syntax.elements import Element

from .writer import Writer


def in_series(writer: Writer, letter: str, nodes: Sequence[str], size: float) -> Sequence[str]:
    """Puts a part at the second node, unless its size is zero, and returns the nodes left."""
    if not size:
        return nodes
    inner = writer.inner()
    writer.add(letter, (inner, nodes[1]), size)
    return nodes[0], inner


def write_parallel(element: Element, writer: Writer, copies: float = 1.0) -> None:
    if ohms := element.number("rpar", 0.0):
        writer.add("r", element.nodes, ohms / copies)
    if farads := element.number("cpar", 0.0):
        writer.add("c", element.nodes, farads * copies)
