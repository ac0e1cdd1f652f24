"""Subcircuits expanded and parameters worked out, so that ngspice has nothing left to interpret."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

from pvspice.model.errors import NetlistError
from pvspice.netlist.folders import WHERE_LTSPICE_IS
from pvspice.netlist.library.includes import Unread
from pvspice.netlist.syntax.blocks import Block
from pvspice.netlist.syntax.cards import Card
from pvspice.netlist.syntax.directives import (
    ANALYSES,
    INCLUDES,
    MEASURES,
    OPTIONS,
    OUTPUTS,
    START_VALUES,
    parse_start_values,
)
from pvspice.netlist.syntax.element_grammar import model_name, parse_element
from pvspice.netlist.syntax.elements import (
    Behavioural,
    Coupling,
    Element,
    Instance,
    Passive,
    Source,
    Stretch,
    Waveform,
    constant,
)
from pvspice.netlist.syntax.errors import CardError
from pvspice.netlist.syntax.expressions.primitives import formula
from pvspice.netlist.syntax.expressions.tree import Current, Expression, Voltage

from .scope import Context, Scope

MOST_ELEMENTS = 200_000
_READ_ELSEWHERE = ANALYSES | MEASURES | OPTIONS | OUTPUTS
_STOCK_PART = (
    f"If it comes with LTspice, {WHERE_LTSPICE_IS}. `generic_parts` stands in a typical diode, "
    "transistor or op-amp, where the symbol or the part number tells which"
)


@dataclass(frozen=True)
class StartValue:
    """From ``.ic``, or if it is only a ``hint``, from ``.nodeset``."""

    card: Card
    signal: Voltage | Current
    value: float
    hint: bool


@dataclass
class Circuit:
    """Flat elements, of which none is an ``Instance``, and the subcircuits that they came from."""

    context: Context
    elements: list[Element] = field(default_factory=list)
    start_values: list[StartValue] = field(default_factory=list)
    blocks: dict[Block, None] = field(default_factory=dict)


def ammeter(card: Card, name: str, plus: str, minus: str) -> Source:
    """A source of 0 V, which is blamed on ``card``."""
    return Source(card=card, name=name, nodes=(plus, minus), is_ammeter=True)


def written_elements(scope: Scope, is_lenient: bool = False) -> list[Element]:
    """The scope's own elements, as they are written.

    If it ``is_lenient``, each word of a card that cannot be parsed is taken for a node.
    """
    parse = partial(parse_element, is_model=scope.is_model)
    found: dict[str, Element] = {}
    for card in (card for card in scope.cards if card.kind != "."):
        try:
            element = scope.block.parsed(card, parse)
        except NetlistError:
            if not is_lenient:
                raise
            name = card.keyword.replace("§", "")
            element = Element(card=card, name=name, nodes=tuple(card.words[1:]))
        if element.name in found:
            raise card.refuse(f"has the name of {found[element.name].card.line.lower()}; rename it")
        found[element.name] = element
    return list(found.values())


class Flattener:
    """``unread`` are the libraries that could not be read, for the message on a missing part.

    ``pin_currents`` are the currents into subcircuits that something asks for.
    """

    def __init__(
        self,
        context: Context,
        unread: Sequence[Unread] = (),
        pin_currents: Collection[Current] = (),
    ) -> None:
        self.circuit = Circuit(context)
        self._unread, self._pin_currents = unread, pin_currents
        self._count = 0

    def add_scope(self, scope: Scope, elements: Iterable[Element] | None = None) -> None:
        """All that stands in a scope, or its directives and only these ``elements``."""
        for card in (card for card in scope.cards if card.kind == "."):
            with card.blamed():
                self._directive(card, scope)
        for element in written_elements(scope) if elements is None else elements:
            self.add(element, scope)

    def add(self, element: Element, scope: Scope) -> None:
        if element.card.fault:
            raise element.card.refuse(element.card.fault)
        with element.card.blamed():
            self._count += 1
            if self._count > MOST_ELEMENTS:
                raise CardError(f"the circuit has more than {MOST_ELEMENTS:,} elements")
            if isinstance(element, Instance):
                self._expand(element, scope)
            else:
                self.circuit.elements.append(self.resolved(element, scope))

    def resolved(self, element: Element, scope: Scope) -> Element:
        """The flat form of any element but an instance."""
        card = element.card
        nodes = tuple(scope.node(node, card) for node in element.nodes)
        name, resolve = scope.path + element.name, partial(scope.resolve, card=card)
        settings = {}
        for key, value in element.settings.items():
            if key == "laplace":
                settings[key] = scope.transfer_function(value, card)
            elif key in ("q", "flux") and isinstance(element, Passive):
                own = Voltage(*nodes) if key == "q" else Current(name)
                settings[key] = resolve(value, local={"x": own}, behavioural=True)
            else:
                settings[key] = resolve(value, behavioural=isinstance(element, Behavioural))
        flat = replace(element, name=name, nodes=nodes, settings=settings)
        if element.model:
            model = model_name(element.model, resolve)
            if not (models := scope.models(model)):
                raise self._undefined("model", model, element.letter)
            flat = replace(flat, model=model, models=models)
        if isinstance(flat, Coupling):
            return replace(flat, inductors=tuple(scope.path + one for one in flat.inductors))
        if isinstance(flat, Source) and flat.ac:
            with suppress(CardError):  # it is told if an .ac is run
                flat = replace(flat, ac=tuple(map(resolve, flat.ac)))
        if isinstance(flat, Source) and (wave := flat.waveform):
            stretches = tuple(
                Stretch(
                    tuple(map(resolve, one.values)),
                    one.relative,
                    one.repeats and resolve(one.repeats),
                )
                for one in wave.stretches
            )
            wave = Waveform(wave.shape, tuple(map(resolve, wave.values)), stretches)
            return replace(flat, waveform=wave)
        return flat

    def _directive(self, card: Card, scope: Scope) -> None:
        if card.keyword in START_VALUES:
            for signal, value in parse_start_values(card):
                flat = scope.resolve(signal, card)
                assert isinstance(flat, Voltage | Current)
                number = constant(scope.resolve(value, card), "value")
                hint = card.keyword == ".nodeset"
                self.circuit.start_values.append(StartValue(card, flat, number, hint))
        elif card.keyword in INCLUDES:
            raise CardError("it reads another file; paste that file's definitions in its place")
        elif card.keyword in (".control", ".endc"):
            raise CardError("pvspice will not run the commands of a .control block; remove it")
        elif card.keyword not in _READ_ELSEWHERE:
            raise CardError("it is not a card that pvspice will simulate; remove it")
        elif scope.caller and card.keyword in OPTIONS:
            scope.context.assume(card, "options inside a subcircuit have no effect")

    def _expand(self, instance: Instance, scope: Scope) -> None:
        card, path = instance.card, scope.path + instance.name
        name = model_name(instance.model, partial(scope.resolve, card=card))
        if not (found := scope.subcircuit(name)):
            raise self._undefined("subcircuit", name)
        block, owner = found
        caller: Scope | None = scope
        while caller:
            if caller.block is block:
                raise CardError(f'subcircuit "{name}" contains itself; remove that call')
            caller = caller.caller
        pins = block.header.pins
        if len(pins) != len(instance.nodes):
            raise CardError(f"it has {len(instance.nodes)} nodes, but {name} has {len(pins)} pins")

        def setting(value: Expression) -> Expression:
            with card.blamed():
                return scope.resolve(value, card)

        outside = [scope.node(node, card) for node in instance.nodes]
        inside = [
            f"{path}:#{pin}"
            if "m" in instance.settings or self._is_asked(path, pin, pins)
            else node
            for pin, node in zip(pins, outside, strict=True)
        ]
        wired = {pin: scope.node(node, card) for pin, node in block.header.optional.items()}
        for pin, node in zip(pins, inside, strict=True):
            if wired.setdefault(pin, node) != node and pin != "0":
                rule = f"only the first of the pins {pin.upper()} is connected, as in ngspice"
                scope.context.assume(block.header.card, rule)
        inner = Scope(
            block,
            scope.context,
            path=f"{path}:",
            pins=wired,
            given={key: partial(setting, value) for key, value in instance.settings.items()},
            caller=scope,
            owner=owner,
        )
        self.add_scope(inner)
        self.circuit.blocks[block] = None
        unused = [
            key for key in instance.settings if not (inner.declares(key) or inner.has_used(key))
        ]
        copies = constant(setting(instance.settings["m"]), "m") if "m" in unused else 1.0
        if copies != 1 and card.dialect.is_ltspice:
            copies = 1.0
            scope.context.assume(card, "m on an X line makes no copies, as in LTspice")
        elif copies != 1:
            scope.context.assume(card, "m on an X line makes copies; in LTspice it makes none")
        for key in set(unused) - {"m"}:
            scope.context.assume(card, f"{key} has no effect, as {block.name} does not use it")
        for index, (pin, outer, own) in enumerate(zip(pins, outside, inside, strict=True), 1):
            if own != outer:
                self._join(card, Current(path, pin), index, (outer, own), copies)

    def _is_asked(self, path: str, pin: str, pins: Sequence[str]) -> bool:
        names = (pin, str(pins.index(pin) + 1)) if self._pin_currents else ()
        return any(Current(path, name) in self._pin_currents for name in names)

    def _join(
        self, card: Card, pin: Current, index: int, nodes: tuple[str, str], copies: float
    ) -> None:
        """A pin, through an ammeter. The other ``copies`` in parallel draw the same current."""
        outer, own = nodes
        name, middle = f"{pin.element}:#{index}", f"{own}#"
        alias = Current(pin.element, str(index))
        value = formula("(copies-1)*one", copies=copies, one=Current(name))
        self.circuit.elements += [
            replace(ammeter(card, f"{name}#", outer, middle), answers=(pin, alias)),
            ammeter(card, name, middle, own),
            Behavioural(
                card=card,
                name=f"{name}#m",
                nodes=(middle, "0"),
                output="i",
                settings={"value": value},
            ),
        ]

    def _undefined(self, kind: str, name: str, letter: str = "x") -> CardError:
        start = f"the {kind} {name.upper()} is undefined"
        others = [one for one in self._unread if not one.is_stock]
        named = [one for one in others if name in one.name.lower()]
        if kind == "model" and letter in "dqmj" and not named:
            stock = " or ".join(dict.fromkeys(one.name for one in self._unread if one.is_stock))
            absent = f", and LTspice's {stock} was not found" if stock else ""
            return CardError(f"{start}{absent}. Add its .model line. {_STOCK_PART}")
        if not others:
            add = "add its .model" if kind == "model" else f"add its .subckt. {_STOCK_PART}"
            return CardError(f"{start}; {add}")
        library = (named or others)[0]
        start += f", and {library.name} {library.reason}."
        if not library.path:
            start += f" Put a plain-text library beside the deck. {_STOCK_PART}."
        return CardError(
            f"{start} ngspice cannot run encrypted parts, such as LTspice's own ICs: run those in "
            "LTspice, with `simulator=ltspice`"
        )
