"""What the names in one instance of a subcircuit stand for."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from pvspice.model.physics.diode import thermal_voltage
from pvspice.netlist.syntax.blocks import Block
from pvspice.netlist.syntax.cards import GROUND, Card, is_placeholder
from pvspice.netlist.syntax.dialects import NGSPICE
from pvspice.netlist.syntax.directives import (
    CONDITIONS,
    MEASURES,
    PARAMETERS,
    Definition,
    parse_condition,
    parse_definitions,
    parse_model,
)
from pvspice.netlist.syntax.elements import Model, constant
from pvspice.netlist.syntax.errors import CardError
from pvspice.netlist.syntax.expressions.functions import (
    CONSTANTS,
    RANDOM,
    WITH_ANGLES,
    Meaning,
    in_degrees,
    in_laplace,
    meaning,
    with_phasors,
)
from pvspice.netlist.syntax.expressions.parser import DIGITS_IN_UNIT
from pvspice.netlist.syntax.expressions.tree import (
    TIME,
    Call,
    Current,
    Expression,
    Name,
    Number,
    Text,
    Voltage,
)

from .definitions import choose, holds_over

ROOM_TEMPERATURE = 27.0
_MOST_WORK = 5_000_000  # steps of expression; functions that call one another can be endless


@dataclass
class Context:
    """What all scopes of a circuit share. ``time`` is a number in a DC analysis.

    ``assumed`` holds each rule that had to be assumed, with the first card that needed it.
    """

    temperature: float = ROOM_TEMPERATURE
    tnom: float = ROOM_TEMPERATURE
    time: Expression = TIME
    global_nodes: set[str] = field(default_factory=set)
    assumed: dict[str, Card] = field(default_factory=dict)
    work: int = 0

    def assume(self, card: Card, rule: str) -> None:
        self.assumed.setdefault(rule, card)

    def assumptions(self) -> list[str]:
        return [f"{card.line}: {rule}." for rule, card in self.assumed.items()]


class Scope:
    """Parameters are looked up through the ``caller``, and models through the ``owner``, which is
    the scope that holds the subcircuit's definition. ``given`` are the instance's own settings."""

    def __init__(
        self,
        block: Block,
        context: Context,
        *,
        path: str = "",
        pins: Mapping[str, str] | None = None,
        given: Mapping[str, Callable[[], Expression]] | None = None,
        caller: Scope | None = None,
        owner: Scope | None = None,
    ) -> None:
        self.block, self.context, self.path = block, context, path
        self.caller, self._owner = caller, owner
        self._pins, self._given = pins or {}, given or {}
        self._parameters = {
            name: Definition(block.header.card, name, value)
            for name, value in block.header.defaults.items()
        }
        self._functions: dict[str, Definition] = {}
        self._values: dict[str, Expression] = {}
        self._busy: set[str] = set()
        self._replaced: dict[str, Card] = {}
        self._model_cards: dict[str, list[Card]] = {}
        self._bins: dict[str, list[str]] = {}
        self._models: dict[str, Model] = {}
        self._blocks: dict[str, list[Block]] = {}
        self.cards: list[Card] = []
        for item in self._chosen_items():
            self._add(item)
        # LTspice netlists a resistor that is drawn as "load" as R§load, and its current is I(load).
        marked = (card.keyword for card in self.cards if card.keyword[1:2] == "§")
        self._drawn = {keyword[2:]: keyword.replace("§", "") for keyword in marked}
        for card in self.cards if self._drawn else ():
            self._drawn.pop(card.keyword, None)
        self._chosen = {name: choose(blocks) for name, blocks in self._blocks.items()}
        self.subcircuits = {name: block for name, (block, _) in self._chosen.items()}

    def declares(self, parameter: str) -> bool:
        return parameter in self._parameters or (not self.caller and parameter in self._given)

    def parameters(self) -> dict[str, Expression]:
        """Its own, as they are written."""
        return {name: definition.expression for name, definition in self._parameters.items()}

    def has_used(self, parameter: str) -> bool:
        return parameter in self._values

    def define(self, definition: Definition) -> None:
        """The last .param or .func holds. That is known only for a .param of ngspice's.

        In LTspice a default on the .subckt line holds over them all.
        """
        table = self._parameters if definition.arguments is None else self._functions
        earlier = table.get(definition.name)
        is_default = bool(earlier and earlier.card is self.block.header.card)
        if earlier and is_default and definition.card.dialect.is_ltspice:
            earlier, definition = definition, earlier
        is_plain = definition.arguments is None and not is_default
        is_known = definition.card.dialect == NGSPICE and is_plain
        if earlier and earlier.expression != definition.expression and not is_known:
            self._replaced[definition.name] = earlier.card
        table[definition.name] = definition

    def adopt(self, other: Scope) -> None:
        """Takes the stepped parameters of another scope of the same block."""
        self._given = other._given

    def forget_values(self) -> None:
        """After a change of the context, as a parameter may follow the temperature."""
        self._values.clear()

    def node(self, name: str, card: Card) -> str:
        """To ngspice a pin with the name of ground or of a global node is that node."""
        is_global = name in self.context.global_nodes
        shared = "0" if name in GROUND else name if is_global else None
        if name not in self._pins:
            return shared or (name if name.startswith("$g_") else self.path + name)
        wired = self._pins[name]
        if shared in (None, wired):
            return wired
        pin = f"pin {name.upper()} of {self.block.name}"
        if name == "0" or card.dialect.name == "spice":
            rule = f"{pin} is node {shared}, however it is wired, as in ngspice"
            wired = shared or wired
        else:
            rule = (
                f"{pin} is an ordinary pin, as in {card.dialect.title}; to ngspice it is {shared}"
            )
        self.context.assume(self.block.header.card, rule)
        return wired

    def resolve(
        self,
        expression: Expression,
        card: Card,
        local: Mapping[str, Expression] | None = None,
        behavioural: bool = False,
    ) -> Expression:
        """In primitives, with all that is known worked out. ``local`` names come first."""
        reduce = meaning(card.dialect, behavioural)
        if card.keyword in MEASURES and card.dialect.is_ltspice:
            reduce = in_degrees(reduce)
        if card.keyword in MEASURES:
            reduce = with_phasors(reduce)
        return self._resolve(expression, card, local or {}, reduce)

    def transfer_function(self, expression: Expression, card: Card) -> Expression:
        reduce = in_laplace(meaning(card.dialect, behavioural=True))
        return self._resolve(expression, card, {"s": Name("s")}, reduce)

    def subcircuit(self, name: str) -> tuple[Block, Scope] | None:
        """Its definition, and the scope that holds that."""
        owner = next((one for one in self._visible() if name in one.subcircuits), None)
        if not owner:
            return None
        block, doubt = owner._chosen[name]
        if doubt:
            self.context.assume(*doubt)
        return block, owner

    def is_model(self, name: str) -> bool:
        return any(name in one._model_cards or name in one._bins for one in self._visible())

    def models(self, name: str) -> tuple[Model, ...]:
        """The model of that name, or its bins; none if it is undefined."""
        for one in self._visible():
            if name in one._model_cards or name in one._bins:
                is_whole = not all(map(is_placeholder, one._model_cards.get(name, ())))
                names = [name] if is_whole else one._bins.get(name, [name])
                return tuple(map(one._model, names))
        return ()

    def _visible(self) -> Iterator[Scope]:
        for link in ("_owner", "caller"):
            scope: Scope | None = self
            while scope:
                yield scope
                scope = getattr(scope, link)

    def _chosen_items(self) -> Iterator[Card | Block]:
        """Those outside any ``.if`` come first, as a condition may use a later parameter."""
        conditional, depth = [], 0
        for item in self.block.items:
            keyword = item.keyword if isinstance(item, Card) else ""
            depth += (keyword == ".if") - (keyword == ".endif")
            if depth or keyword in CONDITIONS:
                conditional.append(item)
            else:
                yield item
        branches: list[tuple[Card, str]] = []  # each is "taken", "waiting" or "done"
        for item in conditional:
            if isinstance(item, Block) or item.keyword not in CONDITIONS:
                yield from [item] if all(state == "taken" for _, state in branches) else []
                continue
            if item.keyword == ".if":
                is_reached = all(state == "taken" for _, state in branches)
                branches.append((item, "waiting" if is_reached else "done"))
            if not branches:
                raise item.refuse("has no .if before it")
            opening, state = branches.pop()
            if item.keyword != ".endif":
                holds = state == "waiting" and (item.keyword == ".else" or self._holds(item))
                branches.append((opening, "taken" if holds else state.replace("taken", "done")))
        if branches:
            raise branches[0][0].refuse("is not closed; add .endif")

    def _holds(self, card: Card) -> bool:
        with card.blamed():
            condition = self.resolve(self.block.parsed(card, parse_condition), card)
            return constant(condition, "condition") != 0

    def _add(self, item: Card | Block) -> None:
        if isinstance(item, Block):
            self._blocks.setdefault(item.name.lower(), []).append(item)
        elif item.keyword in PARAMETERS:
            for definition in self.block.parsed(item, parse_definitions):
                self.define(definition)
        elif item.keyword == ".model":
            name = [*item.text.lower().split(maxsplit=2), ""][1]
            stem, _, index = name.rpartition(".")
            if index.isdigit() and name not in self._model_cards:
                self._bins.setdefault(stem, []).append(name)
            self._model_cards.setdefault(name, []).append(item)
        elif item.keyword == ".global":
            self.context.global_nodes.update(item.words[1:])
        else:
            self.cards.append(item)

    def _note_use(self, definition: Definition) -> None:
        if other := self._replaced.get(definition.name):
            self.context.assume(definition.card, holds_over(definition.name, other))

    def _model(self, name: str) -> Model:
        if name not in self._models:
            card, doubt = choose(self._model_cards[name])
            if doubt:
                self.context.assume(*doubt)
            model = self.block.parsed(card, parse_model)
            with card.blamed():
                resolve = partial(self.resolve, card=card)
                settings = {key: resolve(value) for key, value in model.settings.items()}
                literals = {
                    key: value if isinstance(value, str) else tuple(map(resolve, value))
                    for key, value in model.literals.items()
                }
                if model.base:
                    if model.base == name or not (bases := self.models(model.base)):
                        raise CardError(f"the model {model.base} is undefined")
                    settings = {**bases[0].settings, **settings}
                    model = replace(model, kind=model.kind or bases[0].kind)
            self._models[name] = replace(model, settings=settings, literals=literals)
        return self._models[name]

    def _resolve(
        self, node: Expression, card: Card, local: Mapping[str, Expression], reduce: Meaning
    ) -> Expression:
        self.context.work += 1
        if self.context.work > _MOST_WORK:
            raise CardError("its functions call one another too often; simplify them")
        match node:
            case Number() | Text():
                return node
            case Name(name):
                return local[name] if name in local else self._parameter(name, card)
            case Voltage(plus, minus):
                return Voltage(*(self.node(self._inside(one), card) for one in (plus, minus)))
            case Current(element, terminal):
                return Current(
                    self.path + self._inside(self._drawn.get(element, element)), terminal
                )
        arguments = [self._resolve(one, card, local, reduce) for one in node.arguments]
        if function := self._function(node.function):
            names = function.arguments or ()
            if len(names) != len(arguments):
                raise CardError(f"{function.name}() takes {len(names)} argument(s)")
            bound = {**local, **dict(zip(names, arguments, strict=True))}
            return self._resolve(function.expression, function.card, bound, reduce)
        if "s" not in local:
            self._note_assumptions(node, arguments, card)
        return reduce(node.function, arguments)

    def _inside(self, name: str) -> str:
        """A name inside an instance: u1:out to LTspice, and x1.out or v.x1.vs to ngspice."""
        *path, last = re.split(r"[:.]", re.sub(r"^[a-wyz]\.(?=x)", "", name))
        path = [one if one.startswith("x") else f"x{one}" for one in path]
        is_inside = path and any(card.keyword.replace("§", "") == path[0] for card in self.cards)
        return ":".join([*path, last]) if is_inside else name

    def _note_assumptions(self, call: Call, arguments: Sequence[Expression], card: Card) -> None:
        function, dialect, assume = call.function, card.dialect, self.context.assume
        if function == "^" and dialect.guessed:
            if not isinstance(arguments[1], Number):
                raise CardError(
                    f"^ is XOR in {dialect.title} and a power in ngspice; write ** or xor(), or "
                    "give `dialect`"
                )
            assume(card, f"^ is a power, as in ngspice; {dialect.title} takes it for XOR")
        elif function == "xor" and any(isinstance(one, Number) for one in call.arguments):
            assume(card, f"^ is XOR, as in {dialect.title}; a power is written **")
        elif function == "**" and dialect.is_ltspice and _is_a_power(call.arguments[1]):
            assume(card, "a**b**c is a**(b**c), as in LTspice's braces; to ngspice it is (a**b)**c")
        elif function == "**" and not dialect.is_ltspice and _is_a_power(call.arguments[0]):
            assume(card, "a**b**c is (a**b)**c, as in ngspice; in LTspice's braces it is a**(b**c)")
        elif function in WITH_ANGLES and card.keyword in MEASURES:
            unit = (
                "degrees, by LTspice's default" if dialect.is_ltspice else "radians, as in ngspice"
            )
            assume(card, f"angles in a .meas are in {unit}")
        elif function == DIGITS_IN_UNIT and isinstance(word := call.arguments[1], Text):
            assume(card, f"the last digits of {word.text.upper()} are dropped, as in LTspice")
        elif function in RANDOM or (function, len(arguments)) == ("limit", 2):
            assume(card, f"{function}() has its nominal value")

    def _function(self, name: str) -> Definition | None:
        scope: Scope | None = self
        while scope and name not in scope._functions:
            scope = scope.caller
        if not scope:
            return None
        scope._note_use(scope._functions[name])
        return scope._functions[name]

    def _parameter(self, name: str, card: Card) -> Expression:
        """In r={r*2}, the second r is the caller's."""
        scope: Scope | None = self
        while scope:
            if name not in scope._busy and (name in scope._given or name in scope._parameters):
                return scope._value(name)
            scope = scope.caller
        context = self.context
        if name in ("temp", "temper"):
            return Number(context.temperature)
        if name == "time":
            return context.time
        if name in CONSTANTS:
            return Number(CONSTANTS[name])
        if name == "vt" and card.dialect.name in ("pspice", "xyce"):
            return Number(thermal_voltage(context.temperature))
        if name in self._busy:
            raise CardError(f"{name} is defined by itself")
        raise CardError(f"{name} is undefined; add a .param for it")

    def _value(self, name: str) -> Expression:
        if name not in self._values:
            self._busy.add(name)
            try:
                if name in self._given:
                    self._values[name] = self._given[name]()
                else:
                    definition = self._parameters[name]
                    self._note_use(definition)
                    with definition.card.blamed():
                        self._values[name] = self.resolve(definition.expression, definition.card)
            finally:
                self._busy.discard(name)
        return self._values[name]


def _is_a_power(expression: Expression) -> bool:
    return isinstance(expression, Call) and expression.function == "**"
