"""A user's whole circuit with its analysis. The file is never changed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

from pvspice.model.errors import NetlistError

from .circuit.analysis import Options, Transient, read_options, read_transient
from .circuit.definitions import holds_over
from .circuit.flatten import Flattener, written_elements
from .circuit.scope import ROOM_TEMPERATURE, Context, Scope
from .circuit_file import CircuitFile
from .library.includes import Unread
from .syntax import dialects
from .syntax.blocks import Block, split_blocks
from .syntax.cards import Card
from .syntax.directives import ANALYSES, MEASURES
from .syntax.elements import Element, Passive, Source
from .syntax.errors import CardError
from .syntax.expressions.printer import number
from .syntax.expressions.tree import (
    TIME,
    ZERO,
    Current,
    Expression,
    Name,
    Number,
    Voltage,
    signals,
    walk,
)
from .syntax.measures import Measure, parse_measure
from .syntax.sweeps import Sweep, read_sweeps

_RUN = (".tran", ".op", ".dc", ".ac")
_FREQUENCY = ("frequency", "freq", "hertz")


@dataclass(frozen=True)
class Deck:
    """``elements`` are those of the top level, as written. With no ``transient`` it is a DC run.

    ``sweeps`` are those of its .dc, and ``steps`` those of .step and .temp. ``stepped`` has the
    value that some of them have here, and ``swept`` is the one that a run goes through.
    ``looked_up`` are the stepped parameters that have been used so far. An ``ac`` card is run at
    the operating point. ``plots`` are the expressions that the user wants drawn.
    """

    file: CircuitFile
    command: Card
    scope: Scope
    elements: tuple[Element, ...]
    transient: Transient | None
    options: Options
    measures: tuple[Measure, ...]
    notes: tuple[str, ...]
    sweeps: tuple[Sweep, ...] = ()
    steps: tuple[Sweep, ...] = ()
    stepped: Mapping[Sweep, float] = field(default_factory=dict)
    swept: Sweep | None = None
    looked_up: set[str] = field(default_factory=set)
    ac: Card | None = None
    plots: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.file.name

    @property
    def dialect(self) -> dialects.Dialect:
        return self.file.dialect

    @property
    def analysis(self) -> str:
        return "tran" if self.transient else "dc" if self.swept else "op"

    @property
    def is_only_ac(self) -> bool:
        return self.command.keyword == ".ac"

    @property
    def measured(self) -> list[Voltage | Current]:
        expressions = (one for measure in self.measures for one in measure.expressions())
        return list(dict.fromkeys(signal for one in expressions for signal in signals(one)))

    @cached_property
    def plotted(self) -> dict[str, Measure]:
        """Each is read as a measurement's expression is."""
        cards = [
            Card(1, f".meas pvs_plot param {one}", "`plot`", self.dialect) for one in self.plots
        ]
        read = _measures(cards, self.scope, self.elements, self.is_only_ac)
        return dict(zip(self.plots, read, strict=True))

    @property
    def drawn(self) -> list[Voltage | Current]:
        return [signal for one in self.plotted.values() for signal in signals(one.expression)]

    def flattener(self) -> Flattener:
        currents = {one for one in (*self.measured, *self.drawn) if isinstance(one, Current)}
        return Flattener(self.scope.context, self.file.unread, currents)

    def at(self, stepped: Mapping[Sweep, float], swept: Sweep | None = None) -> Deck:
        """Worked out anew for these values. A stepped parameter that has none has its first."""
        firsts = {one: one.values[0] for one in (*self.steps, *self.sweeps) if one.kind == "param"}
        block = self.scope.block
        if any(one.kind == "model" for one in stepped):
            block = _block_of(with_stepped_models(self.file.cards, stepped))
        found = _resolved(self.file, block, self.command, {**firsts, **stepped}, swept)
        kept = replace(found, notes=self.notes, sweeps=self.sweeps, steps=self.steps, ac=self.ac)
        return replace(kept, stepped=stepped, plots=self.plots)


def read_deck(file: CircuitFile, analysis: str | None = None, asked: Sequence[Sweep] = ()) -> Deck:
    """``analysis`` takes the place of the deck's own, and the ``asked`` steps join its own."""
    block = _block_of(file.cards)
    given = {one.name: partial(Number, one.values[0]) for one in asked if one.kind == "param"}
    scope = Scope(block, Context(), given=_undefined_as_one(block) | given)
    analyses = [card for card in scope.cards if card.keyword in ANALYSES]
    analyses += [c.rewritten(f".{c.text}") for c in file.commands if f".{c.keyword}" in _RUN]
    command = _given(analysis, file) if analysis else _chosen(analyses, file.name)
    ac = next((card for card in (command, *analyses) if card.keyword == ".ac"), None)
    if ac is not command and not any(_is_for_ac(card) for card in scope.cards):
        ac = None
    others = [card for card in analyses if card not in (command, ac) and card.keyword != ".step"]
    notes = [
        *file.notes,
        *(
            f"{one.name} {one.reason}, and was not needed."
            for one in file.unread
            if _is_worth_a_note(one, file)
        ),
        *(["The deck's .control block was not run."] if file.commands else []),
        *(f"{card.place} was not run." for card in others),
    ]

    def sweeps_of(cards: Iterable[Card]) -> tuple[Sweep, ...]:
        each = (read_sweeps(card, partial(scope.resolve, card=card)) for card in cards)
        return tuple(sweep for found in each for sweep in found)

    steps = sweeps_of(card for card in analyses if card.keyword == ".step")
    sweeps = sweeps_of([command] if command.keyword == ".dc" else [])
    taken = {(one.kind, one.name) for one in asked}
    steps = (*(one for one in steps if (one.kind, one.name) not in taken), *asked)
    sweeps = tuple(one for one in sweeps if (one.kind, one.name) not in taken)
    firsts = {one: one.values[0] for one in (*steps, *sweeps) if one.kind == "param"}
    deck = _resolved(file, block, command, firsts, None)
    temperatures = deck.options.temperatures
    if temperatures[1:] and not any(one.kind == "temp" for one in (*steps, *sweeps)):
        card = next(card for card in reversed(scope.cards) if card.keyword == ".temp")
        steps += (Sweep(card, "temp", "temp", temperatures),)
    return replace(deck, notes=tuple(notes), sweeps=sweeps, steps=steps, ac=ac)


def _is_for_ac(card: Card) -> bool:
    return card.keyword in MEASURES and card.words[1:2] == ["ac"]


def with_stepped_models(cards: Sequence[Card], stepped: Mapping[Sweep, float]) -> list[Card]:
    """Each stepped setting is added to its model's card, where the last one holds."""
    found = list(cards)
    for sweep, value in ((one, value) for one, value in stepped.items() if one.kind == "model"):
        places = [i for i, card in enumerate(found) if card.words[:2] == [".model", sweep.name]]
        if not places:
            raise sweep.card.refuse(f"steps the model {sweep.name.upper()}, which is undefined")
        for index in places:
            text = found[index].text
            head, tail = (text[:-1], ")") if text.endswith(")") else (text, "")
            found[index] = found[index].rewritten(f"{head} {sweep.setting}={number(value)}{tail}")
    return found


def _resolved(
    file: CircuitFile,
    block: Block,
    command: Card,
    stepped: Mapping[Sweep, float],
    swept: Sweep | None,
) -> Deck:
    looked_up: set[str] = set()

    def value_of(name: str, value: float) -> Expression:
        looked_up.add(name)
        return Number(value)

    given = {s.name: partial(value_of, s.name, v) for s, v in stepped.items() if s.kind == "param"}
    context = Context(assumed=dict(file.assumed))
    scope = Scope(block, context, given=given)
    settings = [
        c.rewritten(f".{c.text}") for c in file.commands if c.keyword in ("option", "options")
    ]
    options = read_options([*scope.cards, *settings], scope, strict=not file.is_lenient)
    temperatures = [value for one, value in stepped.items() if one.kind == "temp"]
    context.temperature = [*temperatures, *options.temperatures, ROOM_TEMPERATURE][0]
    context.tnom = options.numbers.get("tnom", ROOM_TEMPERATURE)
    transient = read_transient(command, scope) if command.keyword.startswith(".tran") else None
    if transient is None:
        context.time = ZERO
    scope.forget_values()
    elements = {one.name: one for one in written_elements(scope, file.is_lenient)}
    for sweep, value in ((one, value) for one, value in stepped.items() if one.kind == "element"):
        element = swept_element(sweep, elements.values())
        elements[element.name] = with_value(element, Number(value))
    analysis = "tran" if transient else "dc" if swept else "op"
    if command.keyword == ".ac":
        analysis = "ac"
    cards = [card for card in scope.cards if card.keyword in MEASURES]
    measures = _measures(cards, scope, elements.values(), is_only_ac=analysis == "ac")
    own = _one_of_each_name(measures, analysis, context)
    found = Deck(file, command, scope, tuple(elements.values()), transient, options, own, ())
    return replace(found, swept=swept, looked_up=looked_up)


def swept_element(sweep: Sweep, elements: Iterable[Element]) -> Element:
    for element in elements:
        if element.is_named(sweep.name) and isinstance(element, Source | Passive):
            return element
    raise sweep.card.refuse(f"sweeps {sweep.name.upper()}, which is no source, R, L or C here")


def with_value(element: Element, value: Expression) -> Element:
    if isinstance(element, Source):
        return replace(element, settings={**element.settings, "dc": value}, waveform=None)
    return replace(element, settings={**element.settings, "value": value})


def _block_of(cards: Sequence[Card]) -> Block:
    return split_blocks(_without_aliases(cards))


def _undefined_as_one(block: Block) -> dict[str, partial[Number]]:
    """In LTspice a stepped parameter needs no definition, but an .if may come before its value."""
    steps = (card.words for card in block.cards if card.keyword == ".step")
    stepped = {words[words.index("param") + 1] for words in steps if "param" in words[:-1]}
    defined = {word for card in block.cards if card.keyword == ".param" for word in card.words}
    return {name: partial(Number, 1.0) for name in stepped - defined}


def _is_worth_a_note(library: Unread, file: CircuitFile) -> bool:
    """A drawing names the stock libraries without the user's knowing."""
    if library.card in file.assumed.values():
        return False
    return not (file.is_lenient or file.stand_ins or (file.drawing and library.is_stock))


def _given(analysis: str, file: CircuitFile) -> Card:
    card = Card(1, f".{' '.join(analysis.split()).lstrip('.')}", "`analysis`", file.dialect)
    if card.keyword not in _RUN:
        raise NetlistError(
            "`analysis` takes a .tran, .dc, .op or .ac, as in '.tran 1u 5m'.", "analysis"
        )
    return card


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
    only = f", only {others}, which `check` does not run" if others else ""
    message = f"{name} has no .tran, .op, .dc or .ac{only}; add one, or give `analysis`."
    raise NetlistError(message, "analysis")


def _measures(
    cards: Sequence[Card], scope: Scope, elements: Iterable[Element], is_only_ac: bool
) -> Iterator[Measure]:
    """One may use the result of another. ngspice lets a node's name stand for its voltage.

    In an .ac, the frequency takes the place of the time.
    """
    usual = "ac" if is_only_ac else ""
    measures = [parse_measure(card, usual) for card in cards]
    nodes = {node for one in elements for node in one.nodes}
    names = {measure.name for measure in measures}
    for measure in measures:
        used = {n.name for one in measure.expressions() for n in walk(one) if isinstance(n, Name)}
        local: dict[str, Expression] = {
            name: Voltage(name) for name in (used & nodes) - {"time"} if not scope.declares(name)
        }
        local |= {name: Name(name) for name in (used & names) - {measure.name}}
        if measure.analysis == "ac":
            local |= {name: TIME for name in _FREQUENCY if not scope.declares(name)}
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
        if (
            measure.kind == "find"
            and measure.at is None
            and measure.is_for(analysis)
            and analysis != "op"
        ):
            context.assume(
                measure.card, "a FIND with no AT or WHEN takes the first point, as in LTspice 26"
            )
        named[measure.name] = measure
    return tuple(named.values())
