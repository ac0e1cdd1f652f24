"""Which definition holds when a model or a subcircuit has several."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

from pvspice.netlist.syntax.blocks import Block
from pvspice.netlist.syntax.cards import Card, is_placeholder
from pvspice.netlist.syntax.dialects import NGSPICE, STOCK_LIBRARY

Defined = TypeVar("Defined", Card, Block)


def choose(definitions: Sequence[Defined]) -> tuple[Defined, tuple[Card, str] | None]:
    """The one that holds, and what was assumed if another says something else."""
    real = [one for one in definitions if not is_placeholder(_opening(one))] or definitions
    is_ngspice = all(_opening(one).dialect == NGSPICE for one in real)
    chosen = real[0] if is_ngspice else min(real, key=_distance)
    for other in real:
        if other is not chosen and _content(other) != _content(chosen):
            card = _opening(chosen)
            return chosen, (card, holds_over(card.words[1], _opening(other)))
    return chosen, None


def holds_over(name: str, other: Card) -> str:
    return f"this {name.upper()} holds, and not the other one ({other.line})"


def _opening(definition: Card | Block) -> Card:
    if isinstance(definition, Card):
        return definition
    assert definition.opening
    return definition.opening


def _distance(definition: Card | Block) -> tuple[bool, bool]:
    """The deck comes first, then the user's libraries, then LTspice's own."""
    file = _opening(definition).file
    return bool(file), bool(STOCK_LIBRARY.search(file))


def _content(definition: Card | Block) -> list[str]:
    lines = [definition.text] if isinstance(definition, Card) else definition.lines()
    return " ".join(lines).lower().split()
