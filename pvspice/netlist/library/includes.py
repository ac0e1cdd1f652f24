"""The files that a deck names, read into it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from pvspice.model.errors import InputError
from pvspice.netlist.folders import Folders
from pvspice.netlist.syntax.cards import Card, cards_in, in_dialect
from pvspice.netlist.syntax.dialects import NGSPICE, STOCK_LIBRARY, Dialect
from pvspice.netlist.syntax.directives import INCLUDES

from .stand_ins import undefined_parts
from .used import used_by

_MOST_FILES = 500
_REFERENCE = re.compile(r"""\S+\s+(?:"([^"]+)"|'([^']+)'|(.+))\s*(\S*)""")
_POINTS_FILE = re.compile(r"""(?i)(?<=[ (])file *= *(?:"([^"]+)"|([^\s)]+))""")
_ENCRYPTED = re.compile(r"(?i)LTspice Encrypted File|<Binary File>|\$CDNENCSTART")
_STOCK_SUFFIXES = {"d": "dio", "q": "bjt", "m": "mos", "j": "jft"}
_ABSENT = (
    "names a file that is not there; put it beside the deck, or give its folder with `library`"
)


@dataclass(frozen=True)
class Unread:
    """A library that is absent, or is at ``path`` and encrypted.

    That is a fault only if the circuit needs something from it.
    """

    card: Card
    reason: str
    path: Path | None = None

    @property
    def name(self) -> str:
        return PureWindowsPath(self.card.text.partition(" ")[2].strip("\"' ")).name

    @property
    def is_stock(self) -> bool:
        return bool(STOCK_LIBRARY.search(self.card.text))


class Includes:
    """``beside`` are the deck's own folders. ``names`` are those of the files that were read."""

    def __init__(self, folders: Folders, dialect: Dialect, beside: Sequence[Path]) -> None:
        self._folders, self._dialect, self._beside = folders, dialect, list(beside)
        self._count = 0
        self._stock: dict[Path, Card] = {}
        self.unread: list[Unread] = []
        self.names: set[str] = set()
        self.notes: list[str] = []

    def expanded(self, cards: Iterable[Card], follows_all: bool) -> Iterator[Card]:
        """LTspice's stock libraries are only noted here, for ``stock_parts``."""
        for card in cards:
            if follows_all or (card.keyword == ".lib" and STOCK_LIBRARY.search(card.text)):
                yield from self._expanded([card], ())
            else:
                yield card

    def stock_parts(self, circuit: Sequence[Card]) -> list[Card]:
        """Those that it uses, from the libraries that it names and then from those it needs."""
        found = [
            card
            for path, named in self._stock.items()
            for card in self._taken(circuit, path, named)
        ]
        for stem in ("user", "standard") if self._folders.libraries else ():
            missing = [
                one.card for _, one in undefined_parts([*circuit, *found]) if one.letter != "x"
            ]
            for letter, card in {card.kind: card for card in missing}.items():
                path = self._folders.find(f"{stem}.{_STOCK_SUFFIXES[letter]}", self._beside)
                if path and path.resolve() not in self._stock:
                    found += self._taken(missing, path, card.rewritten(f".lib {path.name}"))
        return found

    def _taken(self, circuit: Sequence[Card], path: Path, reference: Card) -> list[Card]:
        cards = used_by(circuit, self._read(reference, path, ""))
        names = [card.words[1].upper() for card in cards if card.keyword == ".model"]
        if names:
            self.notes.append(f"Taken from {path.name}: {', '.join(dict.fromkeys(names))}.")
        return cards

    def _expanded(self, cards: list[Card], chain: tuple[tuple[Path, str], ...]) -> Iterator[Card]:
        beside = [*(path.parent for path, _ in chain[-1:]), *self._beside]
        for card in cards:
            if card.keyword not in INCLUDES:
                has_points = card.kind in "vi" and "pwl" in card.words
                yield self._with_points(card, beside) if has_points else card
                continue
            path, section = self._target(card, beside)
            if path is None and card.keyword == ".lib":
                self.unread.append(Unread(card, "was not found"))
                continue
            if path is None:
                raise card.refuse(_ABSENT)
            if card.keyword == ".lib" and STOCK_LIBRARY.search(path.name):
                self._stock.setdefault(path, card)
                continue
            self._count += 1
            if (path, section) in chain or self._count > _MOST_FILES:
                raise card.refuse("includes a file again and again; remove that line")
            inner = self._expanded(self._read(card, path, section), (*chain, (path, section)))
            yield from _definitions(inner) if card.keyword == ".lib" and not section else inner

    def _read(self, reference: Card, path: Path, section: str) -> list[Card]:
        try:
            text = self._folders.load(path)
        except InputError as error:
            if reference.keyword != ".lib":
                raise reference.refuse(
                    f"names a file that cannot be read: {error.message[:-1]}"
                ) from None
            self.unread.append(Unread(reference, "is encrypted, or cannot be read as text", path))
            return []
        if _ENCRYPTED.search(text):
            self.unread.append(Unread(reference, "is encrypted", path))
            return []
        self.names.add(path.name)
        # A vendor's library in an ngspice deck keeps the rules that it was written for.
        dialect = None if self._dialect == NGSPICE else self._dialect
        if not dialect and STOCK_LIBRARY.search(path.name):
            dialect = Dialect("ltspice")
        return _section(in_dialect(cards_in(text, path.name), dialect)[0], section, reference)

    def _with_points(self, card: Card, beside: list[Path]) -> Card:
        """A PWL with the points of its file in the place of that file's name."""

        def points(found: re.Match[str]) -> str:
            if not (path := self._folders.find(found[1] or found[2], beside)):
                raise card.refuse(_ABSENT)
            # A "+" that begins a line marks a relative time here, and no continuation.
            text = re.sub(r"(?m)(^\s*[*#]|;).*", "", self._folders.load(path))
            return f"({' '.join(text.split())})"

        return card.rewritten(_POINTS_FILE.sub(points, card.text))

    def _target(self, card: Card, beside: list[Path]) -> tuple[Path | None, str]:
        found = _REFERENCE.fullmatch(card.text)
        if not found:
            return None, ""
        readings = [(found[1] or found[2] or found[3], found[4])]
        if found[3] and " " in found[3]:  # a name with spaces, or a name and a section
            name, section = found[3].rsplit(maxsplit=1)
            readings.append((name, section))
        for name, section in readings:
            if path := self._folders.find(name, beside):
                return path.resolve(), section.lower()
        return None, ""


def _definitions(cards: Iterator[Card]) -> Iterator[Card]:
    """``.lib`` takes no element from a file's top level."""
    depth = 0
    for card in cards:
        depth += card.nesting
        if depth or card.kind == ".":
            yield card


def _without_end(cards: list[Card]) -> Iterator[Card]:
    """Some libraries close their last subcircuit with it."""
    depth = 0
    for card in cards:
        if card.keyword == ".end" and depth > 0:
            card = card.rewritten(".ends")
        depth += card.nesting
        if card.keyword != ".end":
            yield card


def _section(cards: list[Card], section: str, reference: Card) -> list[Card]:
    cards = list(_without_end(cards))
    if not section:
        return cards
    start = next((i for i, card in enumerate(cards) if card.words == [".lib", section]), None)
    if start is None:
        raise reference.refuse(f'names the section "{section}", which that file lacks')
    end = next((i for i in range(start, len(cards)) if cards[i].keyword == ".endl"), len(cards))
    return cards[start + 1 : end]
