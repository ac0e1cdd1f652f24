"""The changes to a drawing that put the panel in the place of what stood for it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import count

from pvspice.exporters.spice import ltspice_symbols as symbols
from pvspice.model.module import Model
from pvspice.netlist.deck import Deck
from pvspice.netlist.drawing.editing import facing, symbol_lines
from pvspice.netlist.drawing.netlister import Placed
from pvspice.netlist.drawing.nets import Nets
from pvspice.netlist.drawing.sheet import Point
from pvspice.netlist.syntax.cards import Card
from pvspice.netlist.syntax.elements import Element, Instance

from .panel_element import Socket

_NUMBERED_NET = re.compile(r"(?i)\bv\([^)]*\b(n\d{3})\b")
_USUAL_SPAN = 80


class Redrawing:
    """The panel's symbol is made to fit the pins that are there, so that no wire moves.

    ``changes`` are by line number, and ``files`` are the symbols.
    """

    def __init__(self, deck: Deck, model: Model, conditions: str) -> None:
        assert deck.file.drawing
        self._deck, self._model, self._conditions = deck, model, conditions
        self._top = deck.file.drawing.top
        taken = {one.part.name.lower() for one in self._top.parts}
        self._names = (name for name in map("PV{}".format, count(1)) if name.lower() not in taken)
        self.changes: dict[int, list[str | None]] = {}
        self.files: dict[str, str] = {}
        self.warnings: list[str] = []

    def place(self, socket: Socket) -> None:
        element, gone = socket.element, [socket.element, *socket.parts]
        for one in gone:
            self.changes |= {number: [] for number in self._drawn(one).part.numbers}
        old = self._drawn(element)
        lines, (plus, minus) = self._ends(socket, old)
        users = [
            card for card in self._users(element, gone) if card.keyword not in (".dc", ".step")
        ]
        if element.letter == "v" and users:
            first, second = old.pins
            ammeter, inner = self._ammeter(old, first, second)
            lines += ammeter
            plus, minus = (plus, inner) if socket.reverses_its_current else (inner, minus)
        is_beside = isinstance(element, Instance)
        orientation, span = facing(plus, minus, old.part.at if is_beside else None)
        name, text = symbols.fitted_symbol(self._model, span)
        self.files[f"{name}.asy"] = text
        own = {"InstName": next(self._names), "SpiceLine": self._conditions}
        self.changes[old.part.numbers[0]] = [*symbol_lines(name, plus, orientation, **own), *lines]
        for part in socket.parts:
            if part.letter == "r" and set(part.nodes) - {one.lower() for one in self._nodes(old)}:
                self._bridge(self._drawn(part), self._nodes(old))
        self.warnings += [
            f"{card.place} still names {one.label}, which is gone; change that line."
            for one in gone
            for card in self._users(one, gone)
            if not (one is element and element.letter == "v" and card in users)
        ]

    def _drawn(self, element: Element) -> Placed:
        for one in self._top.parts:
            if not element.card.file and one.part.numbers[0] == element.card.number:
                if not one.symbol:
                    raise element.card.refuse(
                        f"needs its symbol; put {one.part.symbol}.asy beside the drawing"
                    )
                return one
        raise element.card.refuse("is a line of text, and no symbol; change it by hand")

    def _nodes(self, part: Placed) -> list[str]:
        return [self._top.nets.name_at(pin) for pin in part.pins]

    def _ends(self, socket: Socket, old: Placed) -> tuple[list[str], tuple[Point, Point]]:
        """Where the panel's pins go. A ground that was inside a block takes a label."""
        if not isinstance(socket.element, Instance):
            first, second = old.pins[:2]
            return [], (second, first) if socket.reverses_its_current else (first, second)
        pins = dict(zip(socket.element.nodes[::-1], old.pins[::-1], strict=True))
        lines = []
        if {socket.plus, socket.minus} - pins.keys():
            x, y = pins.get(socket.plus) or pins[socket.minus]
            pins["0"] = self._free(old, (x, y + _USUAL_SPAN))
            lines.append("FLAG {} {} 0".format(*pins["0"]))
        return lines, (pins[socket.plus], pins[socket.minus])

    def _ammeter(self, old: Placed, first: Point, second: Point) -> tuple[list[str], Point]:
        """A source of 0 V with the old one's name, so that its current can still be used."""
        orientation, _ = facing(first, second)
        inner = self._free(
            old, old.part.moved(first, orientation).placed((0, symbols.AMMETER_SPAN))
        )
        self.files[f"{symbols.AMMETER}.asy"] = symbols.ammeter_symbol()
        return symbol_lines(symbols.AMMETER, first, orientation, InstName=old.part.name), inner

    def _free(self, old: Placed, point: Point) -> Point:
        nets = Nets(self._top.sheet, [*(one.pins for one in self._top.parts), [point]])
        if nets.is_joined(point):
            card = self._top.sheet.card_of(old.part)
            raise card.refuse("has a wire where the panel needs a pin; move that wire away")
        return point

    def _bridge(self, resistor: Placed, inside: Sequence[str]) -> None:
        """A wire takes the series resistor's place. The inner net takes the outer one's label."""
        first, second = resistor.pins
        self.changes[resistor.part.numbers[0]] = ["WIRE {} {} {} {}".format(*first, *second)]
        inner, outer = sorted(self._nodes(resistor), key=lambda node: node not in inside)
        labels, nets = self._top.sheet.labels, self._top.nets
        if any(label.name == outer for label in labels):
            for label in (one for one in labels if nets.name_at(one.at) == inner):
                self.changes[label.number] = ["FLAG {} {} {}".format(*label.at, outer)]
        for card in self._own_cards():
            if found := _NUMBERED_NET.search(card.text):
                self.warnings.append(
                    f"{card.place} uses {found[1]}, whose number may have changed; label that net."
                )

    def _own_cards(self) -> Iterator[Card]:
        return (card for card in self._deck.file.cards if not card.file and card.kind != "*")

    def _users(self, element: Element, gone: Sequence[Element]) -> list[Card]:
        """The cards that use its current, or that sweep it."""
        own = {id(one.card) for one in gone}

        def names(card: Card) -> list[str]:
            by_word = (
                card.words[3:]
                if card.kind in "fhw"
                else card.words[1:]
                if card.keyword in (".dc", ".step")
                else []
            )
            return [*by_word, *re.findall(r"\bix?\( *([^():, ]+)", card.text.lower())]

        return [
            card
            for card in self._own_cards()
            if id(card) not in own and any(map(element.is_named, names(card)))
        ]
