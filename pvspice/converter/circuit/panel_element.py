"""What stands for the panel in a deck, and where its two ends are."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from pvspice.model.errors import InputError, NetlistError, SimulatorMissingError
from pvspice.model.module import Model
from pvspice.model.names import LIVE_SUFFIX, SUN_SUFFIX
from pvspice.netlist.circuit.topology import carrying_nodes, island_at, read_nodes, steady_value
from pvspice.netlist.deck import Deck
from pvspice.netlist.panel.panel_file import can_generate
from pvspice.netlist.syntax.elements import Behavioural, Element, Instance, Passive, Source
from pvspice.netlist.syntax.expressions.tree import ONE, Voltage

from .discrete_panel import drawn_around
from .polarity import can_deliver, ends_of
from .source_sweep import SourceSweep

_USUAL_NAME = "panel"
_REPLACEABLE = "vixbefgh"
_PANEL_WORD = re.compile(r"solar|panel|photo|(^|[^a-z])[vix]?pv")
_OTHER_WORD = re.compile(r"bat|load|ref|bias|sense|out|cc|dd|ee|ss|ctrl|gate|irr|sun|temp")
_END_NAMES = (
    re.compile(r"\w*\+\w*|(\w*_|v|pv|out)?(p|pos|plus)"),
    re.compile(r"\w*-\w*|(\w*_|v|pv|out)?(n|neg|minus)"),
)


@dataclass(frozen=True)
class Socket:
    """Where one panel goes. ``parts`` go with the ``element``. ``guess`` says what was assumed.

    An element whose first node is the negative one ``reverses_its_current``. ``idle`` are those
    that did nothing but set its inputs, such as its light.
    """

    element: Element
    plus: str
    minus: str
    parts: tuple[Element, ...] = ()
    guess: str = ""
    reverses_its_current: bool = False
    idle: tuple[Element, ...] = ()

    @property
    def gone(self) -> tuple[Element, ...]:
        """All that is not simulated."""
        return (self.element, *self.parts, *self.idle)

    @property
    def inputs(self) -> set[str]:
        """The nodes, other than its ends, that the old panel was joined to or read."""
        element = self.element
        nodes = {*read_nodes(element), *(element.nodes if isinstance(element, Instance) else ())}
        nodes.update(node for one in self.parts for node in read_nodes(one))
        own = [] if isinstance(element, Instance) else [element, *self.parts]
        return nodes - {self.plus, self.minus, "0", *(node for one in own for node in one.nodes)}

    @property
    def note(self) -> str:
        labels = [one.label for one in (self.element, *self.parts)]
        if len(labels) > 12:
            labels[6:-5] = [f"{len(labels) - 11} more"]
        listed = f"{', '.join(labels[:-1])} and {labels[-1]}" if self.parts else labels[0]
        return f"The panel replaces {listed}, with its positive pin on node {self.plus}."


class Chooser:
    """``elements`` are the deck's top level, flat but for the instances."""

    def __init__(self, deck: Deck, model: Model) -> None:
        self._deck, self._model = deck, model
        flattener, scope = deck.flattener(), deck.scope
        self.elements: list[Element] = []
        for one in deck.elements:
            flat = replace(one, nodes=tuple(scope.node(node, one.card) for node in one.nodes))
            # A fault is told later, if the element stays in the circuit.
            with suppress(NetlistError), one.card.blamed():
                flat = flat if isinstance(one, Instance) else flattener.resolved(one, scope)
            self.elements.append(flat)

    def sockets(self, names: Sequence[str]) -> list[Socket]:
        found = self._named(names)
        return [replace(one, idle=self._idle(one, found)) for one in found]

    def _idle(self, socket: Socket, sockets: Sequence[Socket]) -> tuple[Element, ...]:
        gone = {one.name for each in sockets for one in each.gone}
        rest = [one for one in self.elements if one.name not in gone]
        used = {node for each in sockets for node in (each.plus, each.minus)}
        used |= self._deck.scope.context.global_nodes
        for signal in self._deck.measured:
            used |= {signal.plus, signal.minus} if isinstance(signal, Voltage) else {signal.element}
        found: dict[str, Element] = {}
        for island in (island_at(node, rest) for node in sorted(socket.inputs)):
            touched = {name for one in island for name in (one.name, *one.nodes, *read_nodes(one))}
            is_plain = all(isinstance(one, Source | Behavioural | Passive) for one in island)
            if is_plain and not touched & used - {"0"}:
                found |= {one.name: one for one in island}
        return tuple(found.values())

    def _named(self, names: Sequence[str]) -> list[Socket]:
        if not names:
            return [self._socket(one) for one in self._usual() or [self._clear_candidate()]]
        wanted = list(dict.fromkeys(self._netlist_name(name.strip().lower()) for name in names))
        sources = {one.name: one for one in self.elements if one.letter in _REPLACEABLE}
        found = [self._socket(sources[name]) for name in wanted if name in sources]
        taken = {one.name for socket in found for one in (socket.element, *socket.parts)}
        for name in (name for name in wanted if name not in taken):
            message = (
                f'`replace` names "{name}", which is no source or instance of {self._deck.name}.'
            )
            raise InputError(f"{message} {self._on_offer()}", "replace")
        return found

    def _netlist_name(self, name: str) -> str:
        """A drawing's U1 is XU1 in its netlist, and older versions of LTspice write XX1 for X1."""
        own = {one.name for one in self.elements}
        drawn = (one.name for one in self.elements if one.is_named(name))
        spellings = (name.replace("§", ""), *drawn, f"x{name}", re.sub("^xx", "x", name))
        return next((one for one in spellings if one in own), name)

    def _usual(self) -> list[Element]:
        """The instances of "panel", or of the model's own subcircuit."""
        for stem in (_USUAL_NAME, self._model.subckt.lower()):
            forms = {stem + form for form in ("", SUN_SUFFIX, LIVE_SUFFIX)}
            for block in self._deck.scope.subcircuits.values():
                if any(
                    card.kind == "x" and forms & set(card.words[3:]) for card in block.all_cards()
                ):
                    message = (
                        f"{stem} is used inside subcircuit {block.name}; name an instance of that"
                    )
                    raise InputError(
                        f"{message} with `replace`, or move the panel out of it.", "replace"
                    )
            if found := [one for one in self.elements if one.letter == "x" and one.model in forms]:
                return found
        return []

    def _clear_candidate(self) -> Element:
        """The one thing that looks like a panel, or else the one supply."""
        supplies = [one for one in self.elements if self._is_supply(one)]
        currents = [one for one in self.elements if _gives_current(one)]
        junctions = {one.name: self._junctions(one) for one in currents}
        drawn = [one for one in currents if "forward" in junctions[one.name]]
        shaped = [
            one for one in currents if junctions[one.name] or self._sweep(one).open_circuit_volts()
        ]
        named = [
            one
            for one in self.elements
            if (one in supplies or one in shaped or one.letter == "x")
            and _PANEL_WORD.search(f"{one.name} {one.model}")
        ]
        likely = [*drawn, *(one for one in named if one not in drawn)]
        generators = [one for one in self.elements if self._may_generate(one)]
        if shaped and not likely:  # a charger or a Zener reference has a panel's curve too
            rivals = (
                one for one in supplies if not (one in shaped or _OTHER_WORD.search(one.name))
            )
            likely = [*shaped, *generators, *rivals]
        if not (likely or generators):
            likely = [
                one for one in supplies if len(supplies) == 1 and not _OTHER_WORD.search(one.name)
            ]
        if len(likely) == 1:
            return likely[0]
        choice = ", ".join(one.label for one in (likely or [*generators, *supplies])[:20])
        raise InputError(
            f"It is not clear which element is the panel in {self._deck.name}; name it with "
            f"`replace`. {f'The likeliest are: {choice}. ' if choice else ''}{self._on_offer()}",
            "replace",
        )

    def _sweep(self, source: Element) -> SourceSweep:
        return SourceSweep(source, self.elements)

    def _junctions(self, source: Element) -> set[str]:
        """How those across it conduct: "forward", "reverse" or both."""
        if not (isinstance(source, Source) or self._sweep(source).unloaded()):
            return set()
        plus, minus, _ = self._ends_of_source(source)
        return {
            "reverse" if one.letter == "d" and one.nodes == (minus, plus) else "forward"
            for one in self._socket(source).parts
            if not isinstance(one, Passive)
        }

    def _is_supply(self, element: Element) -> bool:
        """A steady source that can deliver power to another part."""
        if not (value := steady_value(element)):
            return False
        if element.letter == "i" and element.nodes[value > 0] == "0":  # it sinks to ground
            return False
        others = (one for one in self.elements if one is not element)
        carrying = {node for one in others for node in carrying_nodes(one)}
        return set(element.nodes) - {"0"} <= carrying

    def _may_generate(self, instance: Element) -> bool:
        """A subcircuit of few pins that is undefined, or that can deliver a current."""
        if instance.letter != "x" or len(instance.nodes) > 4:
            return False
        found = self._deck.scope.subcircuit(str(instance.model))
        if not (found and isinstance(instance, Instance)):
            return True
        return can_generate(found[0], self._deck.scope) and can_deliver(instance, self._deck)

    def candidates(self) -> list[Element]:
        """All that the panel could replace."""
        return [one for one in self.elements if one.letter in _REPLACEABLE]

    def _on_offer(self) -> str:
        first = sorted(self.candidates(), key=lambda one: one.letter not in "vix")
        names = [one.label for one in first]
        return f"At its top level it has: {', '.join(names[:20]) or 'none'}."

    def _socket(self, element: Element) -> Socket:
        if element.settings.get("m", ONE) != ONE:
            raise element.card.refuse(
                "stands for several panels; remove its m, and give `parallel`"
            )
        if isinstance(element, Instance):
            return self._of_instance(element)
        if len(element.nodes) != 2:
            raise element.card.refuse("cannot be read, so its ends are not known; correct it")
        plus, minus, guess = self._ends_of_source(element)
        is_reversed = plus != element.nodes[0]
        if not _gives_current(element):
            return Socket(element, plus, minus, (), guess, is_reversed)
        drawn = drawn_around(element, plus, minus, self.elements, self._model.at().key_points())
        return Socket(element, drawn.plus, drawn.minus, drawn.parts, guess, is_reversed)

    def _ends_of_source(self, source: Element) -> tuple[str, str, str]:
        """Its positive and its negative node, and what was guessed."""
        plus, minus = source.nodes[::-1] if _gives_current(source) else source.nodes
        value = self._sweep(source).unloaded()
        if value or isinstance(source, Source):
            return (minus, plus, "") if value < 0 else (plus, minus, "")
        across = (one for one in self.elements if set(one.nodes) == {plus, minus})
        anodes = [one.nodes[0] for one in across if one.letter == "d"]
        if minus in anodes[:1] or (plus == "0" and not anodes):  # few panels have plus at ground
            plus, minus = minus, plus
        return plus, minus, f"node {plus} is the positive end of {source.label}, whose sweep gave 0"

    def _of_instance(self, instance: Instance) -> Socket:
        nodes, label = instance.nodes, instance.label
        if len(nodes) < 2:
            raise instance.card.refuse("has fewer than two nodes, so it is no panel")
        found = self._deck.scope.subcircuit(str(instance.model))
        if not found and str(instance.model).startswith((_USUAL_NAME, self._model.subckt.lower())):
            return Socket(instance, nodes[0], nodes[1])
        if found and found[0].stamp:  # ours have the positive pin first
            return Socket(instance, nodes[0], nodes[1])
        feeders = self._feeders(instance) if len(nodes) > 2 else []
        try:
            ends = ends_of(instance, self._deck, feeders) if found else None
        except NetlistError:
            if len(nodes) > 2 and not self._may_guess(instance):
                raise
            ends = None
        except SimulatorMissingError:
            if not self._may_guess(instance):
                raise
            ends = None
        if ends is None:
            plus, minus = self._named_ends(instance) or (
                nodes[1::-1] if nodes[0] == "0" else nodes[:2]
            )
            guess = f"node {plus} is the positive end of {label}, which could not be swept"
            return Socket(instance, plus, minus, tuple(feeders), guess)
        self._refuse_lost_outputs(instance, ends)
        return Socket(instance, *ends, tuple(feeders))

    def _may_guess(self, instance: Instance) -> bool:
        """Work for LTspice must not need ngspice."""
        is_plain = len(instance.nodes) == 2 or bool(self._named_ends(instance))
        return self._deck.file.is_lenient and is_plain

    def _feeders(self, instance: Instance) -> list[Element]:
        """The current sources that feed nothing but one of its pins: those stand for its light."""
        alone = (
            [one for one in self.elements if node in one.nodes and one is not instance]
            for node in set(instance.nodes) - {"0"}
        )
        found = [others[0] for others in alone if len(others) == 1]
        return [one for one in found if _feeds(one, instance)][:1]

    def _named_ends(self, instance: Instance) -> tuple[str, str] | None:
        """The nodes of the two pins whose names say plus and minus."""
        found = self._deck.scope.subcircuit(str(instance.model))
        pins = list(zip(found[0].header.pins, instance.nodes, strict=False)) if found else []
        plus, minus = ([node for pin, node in pins if name.fullmatch(pin)] for name in _END_NAMES)
        return (plus[0], minus[0]) if len(plus) == len(minus) == 1 else None

    def _refuse_lost_outputs(self, instance: Instance, ends: Sequence[str]) -> None:
        others = [one for one in self.elements if one is not instance]
        for node in set(instance.nodes) - {*ends, "0"}:
            is_driven = any(node in carrying_nodes(one) and one.letter != "c" for one in others)
            if not is_driven and any(node in read_nodes(one) for one in others):
                raise instance.card.refuse(
                    f"also drives node {node}, which the circuit reads; drive that from outside it"
                )


def _feeds(source: Element, instance: Instance) -> bool:
    value = steady_value(source)
    is_inward = value is not None and source.nodes[value >= 0] in set(instance.nodes) - {"0"}
    return source.letter == "i" and is_inward and "load" not in source.settings


def _gives_current(element: Element) -> bool:
    return isinstance(element, Source | Behavioural) and element.output == "i"
