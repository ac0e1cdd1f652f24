"""Which nodes are joined, in a drawing or in a circuit."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TypeVar

Node = TypeVar("Node")


def groups(nodes: Iterable[Node], links: Iterable[Sequence[Node]]) -> list[list[Node]]:
    """The nodes that ``links`` join, in the order of ``nodes``."""
    leaders: dict[Node, Node] = {}

    def leader(node: Node) -> Node:
        while (above := leaders.get(node, node)) != node:
            leaders[node], node = leaders.get(above, above), above
        return node

    for first, *others in links:
        for other in others:
            leaders[leader(other)] = leader(first)
    found: dict[Node, list[Node]] = {}
    for node in dict.fromkeys(nodes):
        found.setdefault(leader(node), []).append(node)
    return list(found.values())
