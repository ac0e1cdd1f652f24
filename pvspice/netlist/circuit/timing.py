"""When a circuit's own sources act: that sets the time step, and whether it can settle."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from pvspice.netlist.syntax.cards import Card
from pvspice.netlist.syntax.elements import Device, Logic, Source, constant
from pvspice.netlist.syntax.expressions.primitives import COMPARISONS, evaluate
from pvspice.netlist.syntax.expressions.tree import TIME, ZERO, Call, Expression, Number, walk

from .analysis import Transient
from .flatten import Circuit
from .waveforms import Span, shape_of

_LINEAR = ("+", "neg", "*", "/")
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

    def changes(self) -> list[Change]:
        return [Change(*span, self.card) for span in self.edges]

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

    def add_delay(self, seconds: float, card: Card) -> None:
        """What went in at the start may come out only after the run."""
        if seconds >= self.stop:
            self.changes.append(Change(seconds, seconds, card))

    def add_uses_of_time(self, expression: Expression, card: Card) -> None:
        """A use that is no period, moment or ramp may change anything, for ever."""
        waiting = [expression]
        while waiting:
            node = waiting.pop()
            if node == TIME:
                self.changes.append(Change(0.0, math.inf, card))
            elif not isinstance(node, Call):
                continue
            elif period := _period_of_sawtooth(node):
                self.repeats.append(Repeat(period, card))
            elif node.function in _TURNS and (line := _straight(node.arguments[0])):
                self.repeats.append(Repeat(_TURNS[node.function] / abs(line[0]), card))
            elif node.function in (*COMPARISONS, "sgn") and (line := _straight(_difference(node))):
                moment = -line[1] / line[0]
                self.changes.append(Change(moment, moment, card))
            elif (end := _end_of_ramp(node)) is not None:
                self.changes.append(Change(0.0, end, card))
            else:
                waiting += node.arguments
                if node.function == "delay" and isinstance(node.arguments[1], Number):
                    self.add_delay(node.arguments[1].value, card)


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
        if isinstance(element, Device) and element.letter == "t":
            with card.blamed():
                timing.add_delay(element.number("td", 0.0), card)
        for expression in element.expressions():
            timing.add_uses_of_time(expression, card)
    return timing


def _period_of_sawtooth(call: Call) -> float:
    """Of a sum such as time-period*floor(time/period), or else zero."""
    if call.function != "+" or not _is_made_of(call, (*_LINEAR, "floor", "ceil", "abs", "sgn")):
        return 0.0
    stairs = (one for one in walk(call) if isinstance(one, Call) and one.function in _TURNS)
    stair = next(stairs, None)
    slope = _at(stair.arguments[0], 2.0) - _at(stair.arguments[0], 1.0) if stair else 0.0
    if not 0 < abs(slope) < math.inf:
        return 0.0
    period = 1 / abs(slope)
    early, *later = (
        np.array([_at(call, (count + phase) * period) for phase in (0.137, 0.411, 0.773)])
        for count in (0, 1, 1e6)
    )
    return period if np.abs(later - early).max() < 1e-4 * np.ptp(early) else 0.0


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
    if not _is_made_of(expression, _LINEAR):
        return None
    start, one, three = (_at(expression, time) for time in (0.0, 1.0, 3.0))
    slope = one - start
    return (slope, start) if slope and math.isclose(three - start, 3 * slope) else None


def _is_made_of(expression: Expression, functions: Sequence[str]) -> bool:
    """Of these, of numbers and of the time alone."""
    return all(
        node.function in functions
        if isinstance(node, Call)
        else isinstance(node, Number) or node == TIME
        for node in walk(expression)
    )


def _at(expression: Expression, time: float) -> float:
    return float(evaluate(expression, lambda _: time))
