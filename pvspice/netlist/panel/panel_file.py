"""Somebody's model file: the subcircuits in it that may be a panel."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

from pvspice.model.errors import NetlistError
from pvspice.netlist.circuit.analysis import read_options
from pvspice.netlist.circuit.flatten import Circuit, Flattener
from pvspice.netlist.circuit.scope import Context, Scope
from pvspice.netlist.circuit.topology import carrying_nodes, read_voltages, sensed_pins
from pvspice.netlist.circuit_file import CircuitFile
from pvspice.netlist.library.includes import Unread
from pvspice.netlist.ngspice.circuit import write_circuit
from pvspice.netlist.ngspice.writer import Run, Writer
from pvspice.netlist.node_groups import groups
from pvspice.netlist.syntax import dialects
from pvspice.netlist.syntax.blocks import Block, split_blocks
from pvspice.netlist.syntax.cards import Card
from pvspice.netlist.syntax.directives import ANALYSES, parse_model
from pvspice.netlist.syntax.elements import CodeModel, Element, Source
from pvspice.netlist.syntax.expressions.tree import TIME, Number, walk

from . import flat_deck
from .drawn_panel import NOT_OF_THE_PANEL, panel_cards
from .subcircuit import Input, Placement, Subcircuit

LATE = Number(1e6)  # s: a DC sweep would see a source that starts softly while it is still off
SWEPT = Run(at_last_values=True)
_MOST_CANDIDATES = 8
_OUR_DIODE = "pv_cell"  # ours promise the positive pin first, with or without a header


@dataclass(frozen=True)
class Definition:
    """A subcircuit and its file. Each instance is flattened anew, for its own settings."""

    file: Block
    block: Block
    unread: Sequence[Unread] = ()

    def flattened(self, given: Mapping[str, float], context: Context) -> Circuit:
        flattener, root = Flattener(context, self.unread), Scope(self.file, context)
        flattener.add_scope(root, elements=())
        pins = {pin: pin for pin in self.block.header.pins}
        values = {name: partial(Number, value) for name, value in given.items()}
        flattener.add_scope(
            Scope(self.block, context, pins=pins, given=values, caller=root, owner=root)
        )
        return flattener.circuit

    @cached_property
    def circuit(self) -> Circuit:
        """With its defaults, and with time left in its expressions."""
        return self.flattened({}, Context())

    def leads_to_ground(self, ends: Sequence[str]) -> bool:
        """Whether a current can pass between either end and node 0."""
        links = map(carrying_nodes, self.circuit.elements)
        return len(groups(["0", *ends], links)[0]) > 1

    def notes(self) -> list[str]:
        soft_starts = [
            f"{one.card.place} changes with time; it was swept at the value that it rises to."
            for one in self.circuit.elements
            if (isinstance(one, Source) and one.waveform and one.waveform.shape != "sin")
            or any(TIME in walk(expression) for expression in one.expressions())
        ]
        flat = self.flattened({}, Context(time=LATE))
        write_circuit(flat, SWEPT)
        assumed = [f"Assumed. {text}" for text in flat.context.assumptions()]
        return list(dict.fromkeys([*soft_starts, *assumed]))


@dataclass(frozen=True)
class Netlist:
    """ngspice gets the ``text`` of our own libraries as it stands, so that the very file is proved.
    Any other has no text, and its ``definition`` is translated.

    ``temperature`` and ``tnom`` are the file's own settings, if it makes any.
    """

    text: str
    subcircuit: Subcircuit
    definition: Definition | None = field(default=None, repr=False)
    temperature: float | None = None
    tnom: float | None = None
    notes: tuple[str, ...] = ()

    @property
    def is_ours(self) -> bool:
        cards = self.definition.file.all_cards() if self.definition else ()
        has_our_diode = any(card.words[:2] == [".model", _OUR_DIODE] for card in cards)
        return bool(self.subcircuit.fingerprint) or has_our_diode

    @cached_property
    def sensed(self) -> set[str]:
        """The pins that carry no current."""
        return sensed_pins(self._elements, self.subcircuit.pins)

    @cached_property
    def read_pairs(self) -> set[frozenset[str]]:
        """The pairs of nodes between which a voltage is read."""
        voltages = (one for element in self._elements for one in read_voltages(element))
        return {frozenset((one.plus, one.minus)) for one in voltages}

    @property
    def _elements(self) -> Sequence[Element]:
        return self.definition.circuit.elements if self.definition else ()

    @property
    def size(self) -> int:
        """Roughly, in cards."""
        return 1 + (self.text.count("\n") if self.text else len(self._elements))

    def instance(
        self,
        part: Subcircuit,
        tag: str,
        placement: Placement,
        temperatures: tuple[float, float],
    ) -> Writer:
        """The translated cards of one instance. ``temperatures`` are the host's temp and tnom."""
        assert self.definition
        circuit = self.definition.flattened(placement.given, Context(*temperatures, LATE))
        return write_circuit(
            circuit, SWEPT, tag=tag, outside=placement.nodes, reference=part.terminals[1]
        )


def candidates(
    source: CircuitFile, subckt: str | None = None, pins: Sequence[str] | None = None
) -> list[Netlist]:
    """The subcircuit that is named, or else the first few that can generate."""
    cards, commands = (
        panel_cards(source) if source.drawing else source.used_cards(),
        source.commands,
    )
    analyses = [card for card in cards if card.keyword in ANALYSES]
    analyses += [card.rewritten(f".{card.text}") for card in commands]
    file = split_blocks(card for card in cards if card.keyword not in NOT_OF_THE_PANEL)
    root = Scope(file, Context())
    options = read_options(cards, root, strict=False)
    outside = [card for card in root.cards if card.kind != "."]
    blocks, notes = _panels(root, subckt), []
    if not blocks and any(map(_is_a_source, outside)):
        block, note = flat_deck.wrapped(root, analyses, pins)
        file, blocks, notes = Block(), [block], [note]
    elif outside:
        notes.append(f"{len(outside)} line(s) outside the subcircuits were left out.")
    if not (blocks or root.subcircuits):
        Flattener(root.context).add_scope(root, elements=())  # an .include is the likelier cause
        message = "The netlist has no .subckt, and no source of current. Is it the right file?"
        raise NetlistError(message, "netlist")
    if commands:
        notes.append("The file's .control block was not run.")
    notes += [
        *source.notes,
        *(f"Assumed. {card.line}: {rule}." for rule, card in source.assumed.items()),
    ]
    found = []
    for block in blocks or list(root.subcircuits.values())[:1]:
        definition = Definition(file, block, source.unread)
        found.append(
            Netlist(
                _own_text(definition) if block.stamp else "",
                _interface(block, root, is_panel=bool(blocks) and can_generate(block, root)),
                definition,
                next(iter(options.temperatures), None),
                options.numbers.get("tnom"),
                tuple(notes),
            )
        )
    return found


def _is_a_source(card: Card) -> bool:
    return card.kind in "igfb" or (card.kind == "e" and "=" in card.text)


def can_generate(block: Block, root: Scope) -> bool:
    """Whether it has what any panel needs: a source of current, or a curve written as one."""
    waiting, seen = [block], {block}
    for one in waiting:
        for card in one.all_cards():
            if _is_a_source(card):
                return True
            called = {root.subcircuits.get(word) for word in card.words[1:] if card.kind == "x"}
            waiting += [inner for inner in called - seen if inner]
            seen.update(filter(None, called))
    return False


def _panels(root: Scope, subckt: str | None) -> list[Block]:
    blocks = root.subcircuits
    if subckt is not None:
        if subckt.lower() not in blocks:
            names = ", ".join(block.name for block in list(blocks.values())[:12]) or "none"
            message = f'There is no subcircuit "{subckt}". The file has: {names}.'
            raise NetlistError(message, "subckt")
        return [blocks[subckt.lower()]]
    found: list[Block] = []
    for block in blocks.values():
        if block.stamp and not found:
            return [block]
        if can_generate(block, root) and len(block.header.pins) > 1:
            found.append(block)
        if len(found) == _MOST_CANDIDATES:
            break
    return found


def _own_text(definition: Definition) -> str:
    """Nothing if the library is for another simulator, or has gained another's forms."""
    blocks = list(dict.fromkeys([*definition.circuit.blocks, definition.block]))
    cards = [card for block in blocks for card in block.all_cards()]
    text = "\n".join(line for block in blocks for line in block.lines())
    is_plain = (
        not any(card.kind == "." for card in definition.file.cards)
        and all(isinstance(item, Card) for block in blocks for item in block.items)
        and all(card.kind != "." or card.keyword in (".model", ".param") for card in cards)
        and all(card.dialect == dialects.NGSPICE for card in cards)
        and not any(isinstance(one, CodeModel) for one in definition.circuit.elements)
        and not dialects.BORROWED_FORMS.search(text)
    )
    if not is_plain:
        return ""
    for card in (card for card in cards if card.keyword == ".model"):
        parse_model(card)  # even one that is not used reaches ngspice
    return text


def _interface(block: Block, root: Scope, is_panel: bool) -> Subcircuit:
    """As pvspice writes its own: the positive pin first, and the inputs under our names."""
    pins = block.header.pins
    if len(pins) < 2 or (len(pins) > 2 and not is_panel):
        raise NetlistError(
            f'Subcircuit "{block.name}" has {len(pins)} pins, and is no panel: that has two ends '
            "and a source of current. Choose another with `subckt`.",
            "subckt",
        )
    settable = root.parameters() if block.name == flat_deck.NAME else block.header.defaults
    defaults = {
        name: one.value if isinstance(one, Number) else None for name, one in settable.items()
    }
    inputs = {key: Input(key) for key in (*defaults, *pins[2:]) if key in ("irradiance", "tcell")}
    law, fingerprint = block.stamp or (None, None)
    return Subcircuit(block.name, pins, defaults, law, fingerprint, (pins[0], pins[1]), inputs)
