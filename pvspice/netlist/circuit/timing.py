"""When a circuit's own sources act: that sets the time step, and whether it can settle."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from pvspice.netlist.syntax.cards import Card
from pvspice.netlist.syntax.elements import Logic, Source, constant
from pvspice.netlist.syntax.expressions.primitives import COMPARISONS, evaluate
from pvspice.netlist.syntax.expressions.tree import TIME, ZERO, Call, Expression, Number, walk

from .analysis import Transient
from .flatten import Circuit
from .waveforms import Span, shape_of

_TURNS = {"sin": math.tau, "cos": math.tau, "floor": 1.0, "ceil": 1.0}


@dataclass(frozen=True)
class Change:
    """A span in which a source does something once."""

    begins: float
    ends: float
    card: Card


@dataclass(frozen=True)
class Repeat:
    """A source with a period. A pulse has the ``edges`` of its first period."""

    period: float
    card: Card
    edges: Sequence[Span] = ()

    def is_slower_than(self, run: float) -> bool:
        """One period of a wave is a whole one, but one pulse may be meant as a step."""
        return self.period > run * (1 - 1e-9 if self.edges else 1 + 1e-9)

    def is_a_step(self, run: float) -> bool:
        """A pulse that begins within the run, and ends after it."""
        return bool(self.edges) and self.edges[0][0] < run <= self.edges[1][0]

    def changes(self, run: float) -> list[Change]:
        return [Change(*span, self.card) for span in self.edges or [(0.0, run)]]

    def next_edge(self, time: float) -> float:
        return min((begins for begins, _ in self.edges if begins >= time), default=time)


@dataclass
class Timing:
    stop: float
    repeats: list[Repeat] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    shortest_pulse: float = math.inf

    def add_pulses(self, lengths: Iterable[float]) -> None:
        self.shortest_pulse = min([self.shortest_pulse, *(one for one in lengths if one > 0)])

    def add_uses_of_time(self, expression: Expression, card: Card) -> None:
        """A use that is no period, moment or ramp may change anything, all through the run."""
        waiting = [expression]
        while waiting:
            node = waiting.pop()
            if node == TIME:
                self.changes.append(Change(0.0, self.stop, card))
            elif not isinstance(node, Call):
                continue
            elif node.function in _TURNS and (line := _straight(node.arguments[0])):
                self.repeats.append(Repeat(_TURNS[node.function] / abs(line[0]), card))
            elif node.function in (*COMPARISONS, "sgn") and (line := _straight(_difference(node))):
                moment = -line[1] / line[0]
                self.changes.append(Change(moment, moment, card))
            elif (end := _end_of_ramp(node)) is not None:
                self.changes.append(Change(0.0, end, card))
            else:
                waiting += node.arguments


def timing_of(circuit: Circuit, run: Transient) -> Timing:
    timing = Timing(run.stop)
    for element in circuit.elements:
        card = element.card
        if isinstance(element, Source) and element.waveform:
            with card.blamed():
                shape = shape_of(element, run)
            # A delay within the first period is only a phase.
            spans = (one for one in shape.changes if not one[0] == one[1] < shape.period)
            timing.changes += [Change(*span, card) for span in spans]
            timing.add_pulses(
                later[1] - one[0] for one, later in pairwise(shape.edges or shape.changes)
            )
            if shape.period:
                timing.repeats.append(Repeat(shape.period, card, shape.edges))
        if isinstance(element, Logic):  # with its delay, a gate can make a pulse of an edge
            with card.blamed():
                timing.add_pulses([element.number("td", 0.0)])
        for expression in element.expressions():
            timing.add_uses_of_time(expression, card)
    return timing


def _end_of_ramp(call: Call) -> float | None:
    """When a soft start such as min(time/1m, 1) meets its limit."""
    if call.function != "min" or not any(isinstance(one, Number) for one in call.arguments):
        return None
    ramp, limit = sorted(call.arguments, key=lambda one: isinstance(one, Number))
    if isinstance(ramp, Call) and ramp.function == "max" and ramp.arguments[1] == ZERO:
        ramp = ramp.arguments[0]
    line = _straight(Call("+", (ramp, Call("neg", (limit,)))))
    rises_from_zero = line and line[0] > 0 and line[1] + constant(limit, "limit") >= 0
    return -line[1] / line[0] if line and rises_from_zero else None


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
