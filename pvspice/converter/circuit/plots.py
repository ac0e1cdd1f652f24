"""The waveforms that a case's report draws beside the panel's."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pvspice.converter.figures import FIGURES, PART_FIGURES, Of
from pvspice.converter.requirements import Limit
from pvspice.converter.results import Waveforms
from pvspice.model.errors import InputError, nearest
from pvspice.model.physics.numerics import Array
from pvspice.netlist.syntax.elements import Source
from pvspice.netlist.syntax.expressions.tree import (
    Current,
    Expression,
    Name,
    Voltage,
    signals,
    walk,
)
from pvspice.netlist.syntax.measures import Measure

from .meas_cards import waveform
from .parts.shown import QUANTITIES
from .stage import Stage
from .traces import Traces

_OF_A_PART = re.compile(rf"([^\s(),]+)\.({'|'.join(QUANTITIES)})", re.IGNORECASE)
_UNITS = {Voltage: "V", Current: "A"}


def split_plots(texts: Sequence[str]) -> tuple[list[str], list[str]]:
    """The expressions, and the parts' quantities such as L1.current. Commas part them."""
    items = []
    for text in texts:
        depth, start = 0, 0
        for index, letter in enumerate(f"{text},"):
            depth += (letter in "({") - (letter in ")}")
            if letter == "," and (depth <= 0 or index == len(text)):
                items.append(text[start:index].strip())
                start = index + 1
    items = list(dict.fromkeys(filter(None, items)))
    quantities = [one for one in items if _OF_A_PART.fullmatch(one)]
    return [one.lower() for one in items if one not in quantities], quantities


def checked_plots(stage: Stage, quantities: Sequence[str]) -> list[str]:
    """Refuses what the circuit does not have. Gives the quantities with their parts' labels."""
    for text, read in stage.deck.plotted.items():
        is_a_word = read.problem and re.fullmatch(r"\w+", text)
        used = [Voltage(text)] if is_a_word else signals(read.expression)
        problems = [*(_missing(one, stage) for one in used), read.problem]
        if problem := next(filter(None, problems), "" if used else "it has no signal"):
            raise InputError(f'`plot` has "{text[:60]}": {problem.rstrip(".")}.', "plot")
    found = []
    for label, _, quantity in (one.rpartition(".") for one in quantities):
        if not (part := stage.network.named(label)):
            others = nearest(label, [one.label for one in stage.network.parts])
            raise InputError(f'`plot` names "{label[:60]}", which is no part. {others}', "plot")
        found.append(f"{part.label}.{quantity.lower()}")
    return found


def _missing(signal: Voltage | Current, stage: Stage) -> str:
    """A deck for LTspice may have more than pvspice can read."""
    elements = stage.circuit.elements
    if isinstance(signal, Voltage):
        known = {node: node for one in elements for node in one.nodes}
        wanted, kind = [signal.plus, signal.minus], "node"
    else:
        known = {one.name: one.name.upper() for one in elements}
        answered = (one.answers for one in elements if isinstance(one, Source))
        is_answered = any(signal in each for each in answered)
        wanted, kind = [] if is_answered else [signal.element], "current of"
    for name in (one for one in wanted if one not in known and one != "0" and not stage.gap):
        others = nearest(name, [shown for one, shown in known.items() if "#" not in one])
        return f"there is no {kind} {name}. {others}"
    return ""


def quantities_behind(limit: Limit, stage: Stage) -> list[str]:
    """The parts' waveforms that a limit rests on."""
    label, _, name = limit.key.rpartition(".")
    if limit.is_of_a_part:
        unit = PART_FIGURES[name].unit
        return [f"{label}.{quantity}" for quantity, own in QUANTITIES.items() if own == unit]
    is_of_the_load = limit.key in FIGURES and FIGURES[limit.key].of is Of.LOAD
    return [f"{part.label}.power" for part in stage.load.parts if is_of_the_load]


def with_plots(
    run: Waveforms, traces: Traces, stage: Stage, asked: Sequence[str], broken: Sequence[Limit]
) -> Waveforms:
    """``asked`` are the parts' quantities that the user has named."""
    deck = stage.deck
    named = [] if deck.is_only_ac else [(t, one.expression) for t, one in deck.plotted.items()]
    measures = {one.name: one for one in deck.measures if one.is_for(deck.analysis)}
    for limit in (one for one in broken if one.is_measure):
        named += _behind_a_measure(limit.name, measures, traces)
    found: dict[str, tuple[Array, str]] = {}
    for name, expression in named:
        if (values := waveform(expression, traces)) is not None:
            found[name] = values, _UNITS.get(type(expression), "")
    for key in (*asked, *(one for limit in broken for one in quantities_behind(limit, stage))):
        if key in traces.of_parts:
            found[key] = traces.of_parts[key], QUANTITIES[key.rpartition(".")[2]]
    return replace(
        run,
        signals={**run.signals, **{name: values for name, (values, _) in found.items()}},
        plotted={name: unit for name, (_, unit) in found.items()},
    )


def _behind_a_measure(
    name: str, measures: dict[str, Measure], traces: Traces
) -> Iterator[tuple[str, Expression]]:
    """It follows the measurements that one is made of, each once."""
    if not (measure := measures.pop(name, None)):
        return
    for expression in measure.expressions():
        if isinstance(expression, Voltage | Current) or waveform(expression, traces) is None:
            yield from ((_written(one), one) for one in signals(expression))
        else:
            yield f"signal of {name}", expression
        for other in (node.name for node in walk(expression) if isinstance(node, Name)):
            yield from _behind_a_measure(other, measures, traces)


def _written(signal: Voltage | Current) -> str:
    if isinstance(signal, Current):
        return f"i{signal.terminal}({signal.element})"
    return f"v({signal.plus})" if signal.minus == "0" else f"v({signal.plus},{signal.minus})"
