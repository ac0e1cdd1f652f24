"""A drawing's netlist, as LTspice writes it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from pvspice.model.errors import NetlistError
from pvspice.netlist.folders import WHERE_LTSPICE_IS, Folders
from pvspice.netlist.syntax.cards import Card, cards_in

from .nets import Nets
from .sheet import Part, Point, Sheet, read_sheet
from .symbols import Symbol, op_amps, primitive, read_symbol

_VALUES = ("spicemodel", "value", "value2", "spiceline", "spiceline2")
_STOCK = {
    "D": (("D",), "dio"),
    "Q": (("NPN", "PNP"), "bjt"),
    "J": (("NJF", "PJF"), "jft"),
    "M": (("NMOS", "PMOS"), "mos"),
}
_VOLTAGE = re.compile(r"(?i)(?<![\w.])v\(([^(),]+)(?:,([^(),]+))?\)")
_LOGIC_PINS = 8
_NEAR = 160
_MOST_NESTING = 50


@dataclass(frozen=True)
class Placed:
    """A part with its symbol, which is None if that was not found."""

    part: Part
    symbol: Symbol | None

    @property
    def attributes(self) -> dict[str, str]:
        return {**(self.symbol.attributes if self.symbol else {}), **self.part.attributes}

    @property
    def pins(self) -> list[Point]:
        return [self.part.placed(pin.at) for pin in self.symbol.pins] if self.symbol else []

    @property
    def letter(self) -> str:
        return (self.attributes.get("prefix") or "X")[0].upper()

    @property
    def is_jumper(self) -> bool:
        return self.letter == "J" and len(self.pins) == 2

    def op_amp_layouts(self) -> list[list[Point]]:
        """Where its symbol may have the pins of an op-amp; nowhere, unless it is filed as one."""
        is_one = re.search(r"(?i)opamp|^comparators/", self.part.symbol)
        return [[pin.at for pin in one.pins] for one in op_amps("")] if is_one else []

    @property
    def name(self) -> str:
        """In the netlist."""
        name = re.sub(r"\s", "_", self.part.name)
        return name if name[:1].upper() == self.letter else f"{self.letter}§{name}"


@dataclass(frozen=True)
class WiredSheet:
    sheet: Sheet
    parts: list[Placed]
    nets: Nets


@dataclass
class Drawing:
    """Each of its ``lines`` has the number of the drawing's line that it comes from.

    ``beside`` are the folders of its symbols and blocks. ``symbols`` has the symbol that each model
    or subcircuit is drawn with. ``guessed`` are the op-amps whose symbols were not found.
    """

    top: WiredSheet
    lines: list[Card] = field(default_factory=list)
    beside: list[Path] = field(default_factory=list)
    symbols: dict[str, Placed] = field(default_factory=dict)
    guessed: dict[str, Card] = field(default_factory=dict)

    @property
    def assumed(self) -> dict[str, Card]:
        rule = "{}, whose symbol was not found, has an op-amp's usual five pins"
        return {rule.format(name): card for name, card in self.guessed.items()}

    @property
    def text(self) -> str:
        return "".join(f"{line.text}\n" for line in self.lines)

    def cards(self) -> list[Card]:
        origins = ((card, self.lines[card.number - 1]) for card in cards_in(self.text))
        return [replace(card, number=one.number, file=one.file) for card, one in origins]


def read_drawing(text: str, path: Path, folders: Folders, is_lenient: bool = False) -> Drawing:
    """If it ``is_lenient``, a part with no symbol is joined to all that has a loose end."""
    return _Netlister(path, folders, is_lenient).drawing(text)


class _Netlister:
    def __init__(self, path: Path, folders: Folders, is_lenient: bool) -> None:
        self._path, self._folders, self._is_lenient = path, folders, is_lenient
        self._symbols: dict[tuple[str, Path], Symbol | None] = {}
        self._blocks: dict[str, list[Card]] = {}
        self._open: list[str] = []
        self._libraries: dict[str, Card] = {}
        self._placed: list[Placed] = []
        self._beside = {path.parent: None}
        self._guessed_names: dict[str, Card] = {}

    def drawing(self, text: str) -> Drawing:
        top = self._wired(read_sheet(text), self._path.parent)
        elements = list(self._elements(top, self._path.parent))
        letters = {one.letter for one in self._placed if not one.is_jumper}
        stock = [
            line
            for letter, (models, suffix) in _STOCK.items()
            if letter in letters
            for line in (*(f".model {one} {one}" for one in models), f".lib standard.{suffix}")
        ]
        lines = [
            Card(1, f"* {' '.join(self._path.name.split())}"),
            *elements,
            *(line for block in self._blocks.values() for line in block),
            *(Card(1, line) for line in stock),
            *_texts(top),
            *(card.rewritten(f".lib {name}") for name, card in self._libraries.items()),
            Card(1, ".backanno"),
            Card(1, ".end"),
        ]
        symbols = {
            words[0].lower(): one
            for one in self._placed
            if (words := " ".join(_values(one)).split())
        }
        return Drawing(top, lines, list(self._beside), symbols, self._guessed_names)

    def _wired(self, sheet: Sheet, folder: Path) -> WiredSheet:
        parts = [Placed(part, self._symbol(part.symbol, folder)) for part in sheet.parts]
        parts = [self._guessed(one, sheet, parts) if not one.symbol else one for one in parts]
        nets = _nets(sheet, parts)
        if any(_is_a_namesake(one, nets) for one in parts):
            parts = [
                replace(one, symbol=None) if _is_a_namesake(one, nets) else one for one in parts
            ]
            nets = _nets(sheet, parts)
        missing = [one.part for one in parts if not one.symbol]
        if missing and not self._is_lenient:
            names = ", ".join(dict.fromkeys(f"{part.symbol}.asy" for part in missing[:12]))
            raise sheet.card_of(missing[0]).refuse(
                f"needs a symbol that was not found. Missing are: {names}. Put your own symbols "
                f"beside the drawing. For LTspice's, {WHERE_LTSPICE_IS}"
            )
        return WiredSheet(sheet, parts, nets)

    def _symbol(self, name: str, folder: Path) -> Symbol | None:
        key, beside = (name.lower(), folder), [folder, self._path.parent]
        if key not in self._symbols:
            path = self._folders.symbol(name, beside)
            found = self._read(path) if path else primitive(name)
            self._symbols[key] = found or self._searched(name, beside)
        return self._symbols[key]

    def _searched(self, name: str, beside: list[Path]) -> Symbol | None:
        """One of that name in another folder, unless several differ."""
        found = [self._read(path) for path in self._folders.symbols_named(name, beside)]
        for other in (one for one in found if one.pins != found[0].pins):
            raise NetlistError(
                f"The symbol {name} may be {found[0].path} or {other.path}, whose pins differ; "
                "put the right one beside the drawing.",
                "library",
            )
        return found[0] if found else None

    def _read(self, path: Path) -> Symbol:
        self._beside[path.parent] = None
        return read_symbol(self._folders.load(path), path)

    def _guessed(self, one: Placed, sheet: Sheet, parts: list[Placed]) -> Placed:
        """An op-amp of LTspice's, if the wires show that it has just the usual five pins."""
        folder, _, name = one.part.symbol.rpartition("/")
        if folder.lower() not in ("opamps", "comparators"):
            return one
        for guess in (replace(one, symbol=symbol) for symbol in op_amps(name)):
            nets = _nets(sheet, [*parts, guess])
            (left, right), (top, bottom) = ((min(a), max(a)) for a in zip(*guess.pins, strict=True))
            has_more_pins = any(
                left - 16 <= x <= right + 16 and top - 16 <= y <= bottom + 16
                for x, y in nets.loose_ends()
            )
            if all(map(nets.is_joined, guess.pins)) and not has_more_pins:
                self._guessed_names.setdefault(name, sheet.card_of(one.part))
                return guess
        return one

    def _elements(self, wired: WiredSheet, folder: Path) -> Iterator[Card]:
        for one in wired.parts:
            card, attributes = wired.sheet.card_of(one.part), one.attributes
            is_block = one.symbol and not attributes.get("prefix")
            if one.is_jumper or (is_block and not one.pins and not self._sheet_of(one, folder)):
                continue  # a symbol with no pins and no sheet is a picture
            if not one.part.name:
                raise card.refuse("has no name; give it one in LTspice")
            self._placed.append(one)
            values = _values(one)
            if is_block:
                values = [self._block(one, card, folder), *(["params:"] if values else []), *values]
            elif not one.symbol:
                values = [re.sub(r"\s", "_", one.part.symbol.rpartition("/")[2])]
            if library := _library(attributes):
                self._libraries.setdefault(library, card)
            text = " ".join([one.name, *_nodes(one, wired.nets), *values])
            yield card.rewritten(_with_net_names(text, wired.nets))

    def _sheet_of(self, block: Placed, folder: Path) -> Path | None:
        assert block.symbol and block.symbol.path
        beside = [block.symbol.path.parent, folder, self._path.parent]
        return self._folders.find(f"{block.symbol.path.stem}.asc", beside)

    def _block(self, block: Placed, card: Card, folder: Path) -> str:
        """Defines the subcircuit that is drawn on the block's own sheet, and gives its name."""
        assert block.symbol and block.symbol.path
        stem = block.symbol.path.stem
        name = re.sub(r"\s", "_", stem.lower())
        if name in self._open or len(self._open) > _MOST_NESTING:
            raise card.refuse("is a block that contains itself; remove it")
        if name in self._blocks:
            return name
        if not (path := self._sheet_of(block, folder)):
            if self._is_lenient:
                return name
            raise card.refuse(f"is a block, but {stem}.asc is not there; put it beside its symbol")
        self._open.append(name)
        self._blocks[name] = lines = []
        wired = self._wired(read_sheet(self._folders.load(path), path.name), path.parent)
        pins = [re.sub(r"\s", "_", pin.name) or f"pin{pin.order}" for pin in block.symbol.pins]
        lines += [
            card.rewritten(" ".join([".subckt", name, *pins])),
            *self._elements(wired, path.parent),
            *(card.rewritten(text) for text in _joined_pins(pins, wired.nets.aliases)),
            *_texts(wired),
            card.rewritten(f".ends {name}"),
        ]
        self._open.pop()
        return name


def _nets(sheet: Sheet, parts: list[Placed]) -> Nets:
    return Nets(sheet, [one.pins for one in parts], [one.pins for one in parts if one.is_jumper])


def _is_a_namesake(one: Placed, nets: Nets) -> bool:
    """A block or an IC whose own symbol is missing may share its name with another symbol.

    Then the pins of that one miss the wires, which end near it.
    """
    if not one.pins or one.part.name[:1].upper() not in ("X", "U"):
        return False
    joined = sum(map(nets.is_joined, one.pins))
    if joined and (one.letter == "X" or 2 * joined > len(one.pins)):
        return False
    x, y = one.part.at
    others = set(nets.loose_ends()) - set(one.pins)
    return sum(max(abs(a - x), abs(b - y)) <= _NEAR for a, b in others) >= 2


def _nodes(one: Placed, nets: Nets) -> list[str]:
    if not one.symbol:
        return list(dict.fromkeys(map(nets.name_at, nets.loose_ends())))
    if one.letter == "A":  # a pin that is not used is tied to the common one
        pins = zip(one.symbol.pins, one.pins, strict=True)
        used = {pin.order: nets.name_at(at) for pin, at in pins if nets.is_joined(at)}
        return [used.get(order, used.get(_LOGIC_PINS, "0")) for order in range(1, _LOGIC_PINS + 1)]
    nodes = [nets.name_at(at) for at in one.pins]
    if len(nodes) == 3 and one.letter in "QM":  # the substrate, or the bulk
        nodes.append("0" if one.letter == "Q" else nodes[2])
    return nodes


def _names_a_library(attributes: Mapping[str, str]) -> bool:
    """In the older form, SpiceModel names the file and Value2 the subcircuit."""
    is_a_file = re.search(r"\.[A-Za-z]\w*$", attributes.get("spicemodel", ""))
    return bool(is_a_file and not attributes.get("modelfile"))


def _library(attributes: Mapping[str, str]) -> str:
    return (
        attributes["spicemodel"]
        if _names_a_library(attributes)
        else attributes.get("modelfile", "")
    )


def _values(one: Placed) -> list[str]:
    attributes, first = one.attributes, 0
    if _names_a_library(attributes):
        first = 2 if attributes.get("value2") else 1
    return [attributes[name] for name in _VALUES[first:] if attributes.get(name)]


def _texts(wired: WiredSheet) -> Iterator[Card]:
    for number, text in wired.sheet.texts:
        if text.lower() != ".end":
            yield Card(number, _with_net_names(text, wired.nets), wired.sheet.file)


def _with_net_names(text: str, nets: Nets) -> str:
    """A net with several labels has one name, but V() may use any of them."""

    def renamed(found: re.Match[str]) -> str:
        names = [name.strip() for name in found.groups() if name]
        if not nets.aliases.keys() & {name.lower() for name in names}:
            return found[0]
        return f"V({','.join(nets.aliases.get(name.lower(), name) for name in names)})"

    return _VOLTAGE.sub(renamed, text) if nets.aliases else text


def _joined_pins(pins: list[str], aliases: Mapping[str, str]) -> Iterator[str]:
    """A pin whose net has another name inside the block is joined to that net."""
    for index, pin in enumerate(pins, 1):
        if pin.lower() in aliases:
            yield f"V§pin{index} {pin} {aliases[pin.lower()]} 0"
