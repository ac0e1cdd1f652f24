"""When a circuit's own sources act: that sets the time step, and whether it can settle."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from .analysis import Transient
from .cards import Card
from .elements import Source
from .expressions.primitives import COMPARISONS, evaluate
from .expressions.tree import TIME, Call, Expression, Number, walk
from .flatten import Circuit
from .shapes import shape_of

_TURNS = {"sin": math.tau, "cos": math.tau, "floor": 1.0, "ceil": 1.0}


@dataclass
class Timing:
    """Each source's period, and each time at which one does something once, with its card."""

    periods: list[tuple[float, Card]] = field(default_factory=list)
    changes: list[tuple[float, Card]] = field(default_factory=list)

    def add_period(
        self, period: float, card: Card, stop: float, edges: Sequence[float] = ()
    ) -> None:
        """One that hardly repeats in the run changes at its ``edges``, or else all the time."""
        self.periods.append((period, card))
        if period > stop / 2:
            self.changes += [(time, card) for time in edges or [stop / 2]]


def timing_of(circuit: Circuit, run: Transient) -> Timing:
    timing = Timing()
    for element in circuit.elements:
        card = element.card
        if isinstance(element, Source) and element.waveform:
            with card.blamed():
                shape = shape_of(element, run, lambda _: None)
            timing.changes += [(time, card) for time in shape.changes]
            if shape.period:
                timing.add_period(shape.period, card, run.stop, shape.edges)
        for expression in element.expressions():
            for is_period, seconds in _uses_of_time(expression, run.stop):
                if is_period:
                    timing.add_period(seconds, card, run.stop)
                else:
                    timing.changes.append((seconds, card))
    return timing


def _uses_of_time(expression: Expression, stop: float) -> Iterator[tuple[bool, float]]:
    """A use that is neither a period nor a moment may change anything, all through the run."""
    waiting = [expression]
    while waiting:
        node = waiting.pop()
        if node == TIME:
            yield False, stop / 2
        elif not isinstance(node, Call):
            continue
        elif node.function in _TURNS and (line := _straight(node.arguments[0])):
            yield True, _TURNS[node.function] / abs(line[0])
        elif node.function in (*COMPARISONS, "sgn") and (line := _straight(_difference(node))):
            yield False, -line[1] / line[0]
        else:
            waiting += node.arguments


def _difference(call: Call) -> Expression:
    first, *rest = call.arguments
    return Call("+", (first, *(Call("neg", (one,)) for one in rest)))


def _straight(expression: Expression) -> tuple[float, float] | None:
    """Its slope and its value at time zero, if it is a straight line over time."""
    for node in walk(expression):
        is_plain = isinstance(node, Call) and node.function in ("+", "neg", "*", "/")
        if not (is_plain or isinstance(node, Number) or node == TIME):
            return None

    def at(time: float) -> float:
        return float(evaluate(expression, lambda _: time))

    slope = at(1.0) - at(0.0)
    return (slope, at(0.0)) if slope and math.isclose(at(3.0) - at(0.0), 3 * slope) else None
