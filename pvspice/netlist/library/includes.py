"""The files that a deck names, read into it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath

from pvspice.model.errors import InputError
from pvspice.netlist.folders import Folders
from pvspice.netlist.syntax.cards import Card, cards_in, in_dialect, is_placeholder
from pvspice.netlist.syntax.dialects import NGSPICE, STOCK_LIBRARY, Dialect
from pvspice.netlist.syntax.directives import INCLUDES

from .stand_ins import undefined_parts
from .used import definitions_in, used_by

_MOST_FILES = 500
_REFERENCE = re.compile(r"""\S+\s+(?:"([^"]+)"|'([^']+)'|(.+))\s*(\S*)""")
_POINTS_FILE = re.compile(r"""(?i)(?<=[ (])file *= *(?:"([^"]+)"|([^\s)]+))""")
_ENCRYPTED = re.compile(r"(?i)LTspice Encrypted File|<Binary File>|\$CDNENCSTART")
_STOCK_SUFFIXES = {"d": "dio", "q": "bjt", "m": "mos", "j": "jft"}
_LIBRARY_NAME = re.compile(r"""(?i)\.(lib|mod|model|mdl|sub|subckt|dio|bjt|mos|jft|txt)["']?$""")
_WHERE = "put it beside the deck, or give its folder with `library`"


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
    def may_hold_parts(self) -> bool:
        """Unlike a .lib, an .include may have elements at its top level."""
        return self.path is None and self.card.keyword != ".lib"

    @property
    def is_stock(self) -> bool:
        return bool(STOCK_LIBRARY.search(self.card.text))


class Includes:
    """``beside`` are the deck's own folders. ``names`` are those of the files that were read.

    A deck that ``is_only_viewed`` may lack any file.
    """

    def __init__(
        self, folders: Folders, dialect: Dialect, beside: Sequence[Path], is_only_viewed: bool
    ) -> None:
        self._is_only_viewed = is_only_viewed
        self.assumed: dict[str, Card] = {}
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
        own = {c.words[1] for c in circuit if c.keyword == ".model" and not is_placeholder(c)}
        models = (card.words[1] for card in cards if card.keyword == ".model")
        names = [name.upper() for name in models if name not in own]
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
            if path is None:
                self._absent(card)
                continue
            if card.keyword == ".lib" and STOCK_LIBRARY.search(path.name):
                self._stock.setdefault(path, card)
                continue
            self._count += 1
            if (path, section) in chain or self._count > _MOST_FILES:
                raise card.refuse("includes a file again and again; remove that line")
            inner = self._expanded(self._read(card, path, section), (*chain, (path, section)))
            yield from _definitions(inner) if card.keyword == ".lib" and not section else inner

    def _absent(self, card: Card) -> None:
        """In LTspice the circuit is drawn, and .include loads a library too.

        Any other included file may hold a part of the circuit.
        """
        unread = Unread(card, "was not found")
        if unread.may_hold_parts and not self._is_only_viewed:
            if not (self._dialect.is_ltspice and _LIBRARY_NAME.search(card.text)):
                raise card.refuse(f"names a file that is not there; {_WHERE}")
            rule = f"{unread.name}, which was not found, holds nothing that changes the circuit"
            self.assumed[rule] = card
        self.unread.append(unread)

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
        cards = _with_ends(in_dialect(cards_in(text, path.name), dialect)[0])
        return _section(self._up_to_end(cards), section, reference)

    def _up_to_end(self, cards: list[Card]) -> list[Card]:
        """ngspice reads on after an .end. Elsewhere only models and subcircuits are still taken."""
        end = next((i for i, card in enumerate(cards) if card.keyword == ".end"), len(cards))
        after = [card for card in cards[end:] if card.keyword != ".end" and card.kind != "*"]
        groups = (one for one in definitions_in(after) if one[0].keyword in (".model", ".subckt"))
        parts = [card for group in groups for card in group]
        if len(parts) < len(after) and self._dialect.is_ltspice:
            self.assumed[".end ends an included file, as in LTspice; ngspice reads on"] = cards[end]
            return [*cards[:end], *parts]
        if len(parts) < len(after):
            self.assumed["the cards after .end are read, as in ngspice; LTspice stops"] = cards[end]
        return [*cards[:end], *after]

    def _with_points(self, card: Card, beside: list[Path]) -> Card:
        """A PWL with the points of its file in the place of that file's name."""

        faults: list[str] = []

        def points(found: re.Match[str]) -> str:
            if not (path := self._folders.find(found[1] or found[2], beside)):
                faults.append(f"reads {found[1] or found[2]}, which is not there; {_WHERE}")
                return "(0 0)"
            # A "+" that begins a line marks a relative time here, and no continuation.
            text = re.sub(r"(?m)(^\s*[*#]|;).*", "", self._folders.load(path))
            return f"({' '.join(text.split())})"

        text = _POINTS_FILE.sub(points, card.text)
        return replace(card, text=text, fault=faults[0] if faults else "")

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


def _with_ends(cards: list[Card]) -> list[Card]:
    """Some libraries close their last subcircuit with .end."""
    depth, found = 0, []
    for card in cards:
        if card.keyword == ".end" and depth > 0:
            card = card.rewritten(".ends")
        depth += card.nesting
        found.append(card)
    return found


def _section(cards: list[Card], section: str, reference: Card) -> list[Card]:
    if not section:
        return cards
    start = next((i for i, card in enumerate(cards) if card.words == [".lib", section]), None)
    if start is None:
        raise reference.refuse(f'names the section "{section}", which that file lacks')
    end = next((i for i in range(start, len(cards)) if cards[i].keyword == ".endl"), len(cards))
    return cards[start + 1 : end]
