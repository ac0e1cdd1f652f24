"""A user's whole circuit with its analysis. The file is never changed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from pvspice.model.errors import NetlistError

from . import dialects
from .analysis import Options, Transient, read_options, read_transient
from .blocks import split_blocks
from .cards import Card, without_control
from .definitions import holds_over
from .directives import ANALYSES, MEASURES, Definition
from .elements import Element
from .errors import CardError
from .expressions.tree import ZERO, Current, Expression, Name, Voltage, signals, walk
from .flatten import Flattener, written_elements
from .grammar import Reader
from .includes import Includes, library_name
from .measures import Measure, parse_measure
from .scanner import NAME
from .scope import ROOM_TEMPERATURE, Context, Scope

_RUN = (".tran", ".op")


@dataclass(frozen=True)
class Deck:
    """``elements`` are those of the top level, as written. With no ``transient`` it is a .op."""

    name: str
    dialect: dialects.Dialect
    scope: Scope
    elements: tuple[Element, ...]
    transient: Transient | None
    options: Options
    measures: tuple[Measure, ...]
    unread: tuple[tuple[Card, str], ...]
    notes: tuple[str, ...]

    @property
    def measured(self) -> list[Voltage | Current]:
        expressions = (one for measure in self.measures for one in measure.expressions())
        return list(dict.fromkeys(signal for one in expressions for signal in signals(one)))

    def flattener(self) -> Flattener:
        currents = {signal for signal in self.measured if isinstance(signal, Current)}
        return Flattener(self.scope.context, self.unread, currents)


def read_deck(path: Path, load: Callable[[Path], str], dialect: str | None = None) -> Deck:
    includes = Includes(load)
    cards, commands = without_control(
        includes.deck(path, dialects.named(dialect) if dialect else None)
    )
    scope = Scope(split_blocks(_without_aliases(cards)), Context())
    analyses = [card for card in scope.cards if card.keyword in ANALYSES]
    analyses += [c.rewritten(f".{c.text}") for c in commands if f".{c.keyword}" in (*_RUN, ".dc")]
    chosen = _chosen(analyses, path.name)
    notes = [*_on_the_dialect(includes.dialect, dialect), *_on_libraries(includes.unread)]
    notes += ["The deck's .control block was not run."] if commands else []
    notes += [f"{card.place} was not run." for card in analyses if card is not chosen]
    for card in (card for card in analyses if card.keyword == ".step"):
        scope.context.assume(card, "one value stands for all those of .step")
    notes += _define_stepped(analyses, scope)
    settings = [c.rewritten(f".{c.text}") for c in commands if c.keyword in ("option", "options")]
    options = read_options([*scope.cards, *settings], scope)
    context = scope.context
    context.temperature = next(iter(options.temperatures), ROOM_TEMPERATURE)
    context.tnom = options.numbers.get("tnom", ROOM_TEMPERATURE)
    if options.temperatures[1:]:
        notes.append(
            f"Of the deck's temperatures only the first was run, {context.temperature:g} °C."
        )
    transient = read_transient(chosen, scope) if chosen.keyword != ".op" else None
    if transient is None:
        context.time = ZERO
    scope.forget_values()
    elements = written_elements(scope)
    measures = _measures(scope, {node for element in elements for node in element.nodes})
    return Deck(
        path.name,
        includes.dialect,
        scope,
        tuple(elements),
        transient,
        options,
        _one_of_each_name(measures, "tran" if transient else "op", context),
        tuple(includes.unread),
        tuple(notes),
    )


def _without_aliases(cards: Sequence[Card]) -> Iterator[Card]:
    """PSpice's table of pin names is for its viewer."""
    is_inside = False
    for card in cards:
        is_inside |= card.keyword == ".aliases"
        if not is_inside:
            yield card
        is_inside &= card.keyword != ".endaliases"


def _chosen(analyses: Sequence[Card], name: str) -> Card:
    for keyword in _RUN:
        for card in analyses:
            if card.keyword.partition("/")[0] == keyword:
                return card
    others = ", ".join(dict.fromkeys(card.keyword for card in analyses if card.keyword != ".step"))
    only = f", only {others}, which `check` does not run" if others else " to run"
    raise NetlistError(f"{name} has no .tran or .op{only}; add one.", "deck")


def _on_the_dialect(found: dialects.Dialect, asked: str | None) -> list[str]:
    return [] if asked else [f"The deck was read by the rules of {found.title} (--dialect)."]


def _on_libraries(unread: Sequence[tuple[Card, str]]) -> list[str]:
    return [f"{library_name(card)} {reason}, and was not needed." for card, reason in unread]


def _define_stepped(analyses: Sequence[Card], scope: Scope) -> Iterator[str]:
    """In LTspice, a parameter that is stepped needs no definition."""
    for card in analyses:
        if card.keyword == ".step" and "param" in card.words:
            with card.blamed():
                reader = Reader(card)
                reader.need(r"((lin|oct|dec) +)?param\b", "PARAM")
                name = reader.need(NAME, "a name")
                reader.take(r"list\b|=")
                if not scope.declares(name):
                    start = reader.position
                    scope.define(Definition(card, name, reader.value()))
                    first = reader.text[start : reader.position].strip()
                    yield f"The stepped parameter has its first value, {name}={first}."


def _measures(scope: Scope, nodes: set[str]) -> Iterator[Measure]:
    """One may use the result of another. ngspice lets a node's name stand for its voltage."""
    measures = [parse_measure(card) for card in scope.cards if card.keyword in MEASURES]
    names = {measure.name for measure in measures}
    for measure in measures:
        used = {n.name for one in measure.expressions() for n in walk(one) if isinstance(n, Name)}
        local: dict[str, Expression] = {
            name: Voltage(name) for name in (used & nodes) - {"time"} if not scope.declares(name)
        }
        local |= {name: Name(name) for name in (used & names) - {measure.name}}
        try:
            yield measure.resolved(partial(scope.resolve, card=measure.card, local=local))
        except CardError as error:
            yield Measure(measure.card, measure.name, measure.analysis, problem=str(error))


def _one_of_each_name(
    measures: Iterable[Measure], analysis: str, context: Context
) -> tuple[Measure, ...]:
    """The last that is for the analysis which is run."""
    named: dict[str, Measure] = {}
    for measure in measures:
        earlier = named.get(measure.name)
        if earlier and earlier.is_for(analysis):
            if not measure.is_for(analysis):
                continue
            context.assume(measure.card, holds_over(measure.name, earlier.card))
        named[measure.name] = measure
    return tuple(named.values())
