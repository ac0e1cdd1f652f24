"""A deck with the files that it names read into it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from pathlib import Path, PureWindowsPath

from pvspice.model.errors import InputError

from .cards import Card, cards_in, in_dialect, without_title
from .dialects import NGSPICE, Dialect
from .directives import INCLUDES

_MOST_FILES = 500
_REFERENCE = re.compile(r"""\S+\s+(?:"([^"]+)"|'([^']+)'|(.+))\s*(\S*)""")
_POINTS_FILE = re.compile(r"""(?i)(?<=[ (])file *= *(?:"([^"]+)"|([^\s)]+))""")
_ENCRYPTED = re.compile(r"(?i)LTspice Encrypted File|<Binary File>|\$CDNENCSTART")


class Includes:
    """``load`` gives a file's text.

    ``unread`` has a ``.lib`` card and the reason for each library that is absent or encrypted.
    That is a fault only if the circuit needs something from it.
    """

    def __init__(self, load: Callable[[Path], str]) -> None:
        self._load, self._count = load, 0
        self.unread: list[tuple[Card, str]] = []
        self.dialect = NGSPICE

    def deck(self, path: Path, dialect: Dialect | None) -> list[Card]:
        cards = without_title(cards_in(self._load(path)))
        end = next((i for i, card in enumerate(cards) if card.keyword == ".end"), len(cards))
        cards, self.dialect = in_dialect(cards[:end], dialect)
        return list(self._expanded(cards, ((path, ""),)))

    def _expanded(self, cards: list[Card], chain: tuple[tuple[Path, str], ...]) -> Iterator[Card]:
        folders = [chain[-1][0].parent, chain[0][0].parent]
        for card in cards:
            if card.keyword not in INCLUDES:
                has_points = card.kind in "vi" and "pwl" in card.words
                yield self._with_points(card, folders) if has_points else card
                continue
            path, section = _target(card, folders)
            if path is None and card.keyword == ".lib":
                self.unread.append((card, "was not found"))
                continue
            if path is None:
                raise card.refuse("names a file that is not there; put it beside the deck")
            self._count += 1
            if (path, section) in chain or self._count > _MOST_FILES:
                raise card.refuse("includes a file again and again; remove that line")
            inner = self._expanded(self._read(card, path, section), (*chain, (path, section)))
            yield from _definitions(inner) if card.keyword == ".lib" and not section else inner

    def _read(self, reference: Card, path: Path, section: str) -> list[Card]:
        try:
            text = self._load(path)
        except InputError as error:
            if reference.keyword != ".lib":
                raise reference.refuse(
                    f"names a file that cannot be read: {error.message[:-1]}"
                ) from None
            self.unread.append((reference, "is encrypted, or cannot be read as text"))
            return []
        if _ENCRYPTED.search(text):
            self.unread.append((reference, "is encrypted"))
            return []
        # A vendor's library in an ngspice deck keeps the rules that it was written for.
        dialect = None if self.dialect == NGSPICE else self.dialect
        return _section(in_dialect(cards_in(text, path.name), dialect)[0], section, reference)

    def _with_points(self, card: Card, folders: list[Path]) -> Card:
        """A PWL with the points of its file in the place of that file's name."""

        def points(found: re.Match[str]) -> str:
            path = _find((found[1] or found[2]).replace("\\", "/"), folders)
            if path is None:
                raise card.refuse("names a file that is not there; put it beside the deck")
            rows = (row.text for row in cards_in(self._load(path)) if row.kind not in "*#")
            return f"({' '.join(rows)})"

        return card.rewritten(_POINTS_FILE.sub(points, card.text))


def library_name(reference: Card) -> str:
    return PureWindowsPath(reference.text.partition(" ")[2].strip("\"' ")).name


def _definitions(cards: Iterator[Card]) -> Iterator[Card]:
    """``.lib`` takes no element from a file's top level."""
    depth = 0
    for card in cards:
        depth += card.nesting
        if depth or card.kind == ".":
            yield card


def _target(card: Card, folders: list[Path]) -> tuple[Path | None, str]:
    found = _REFERENCE.fullmatch(card.text)
    if not found:
        return None, ""
    readings = [(found[1] or found[2] or found[3], found[4])]
    if found[3] and " " in found[3]:  # a name with spaces, or a name and a section
        name, section = found[3].rsplit(maxsplit=1)
        readings.append((name, section))
    for name, section in readings:
        if path := _find(name.replace("\\", "/"), folders):
            return path.resolve(), section.lower()
    return None, ""


def _find(name: str, folders: list[Path]) -> Path | None:
    """A deck from Windows may name its files in any case, or by a path of that machine."""
    try:
        for path in (folder / name for folder in folders):
            if path.is_file():
                return path
        places = [(folder / name).parent for folder in folders] + folders
        nearby = (path for place in places if place.is_dir() for path in sorted(place.iterdir()))
        wanted = Path(name).name.lower()
        return next(
            (path for path in nearby if path.name.lower() == wanted and path.is_file()), None
        )
    except (OSError, ValueError):
        return None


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
