"""A deck with the files that it names read into it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from pathlib import Path, PureWindowsPath

from .cards import Card, cards_in, without_title
from .netlist import STOCK_LIBRARY

_MOST_FILES = 500
_REFERENCE = re.compile(r"""\S+\s+(?:"([^"]+)"|'([^']+)'|(.+))\s*(\S*)""")


class Includes:
    """``load`` gives a file's text. ``missing`` collects LTspice's stock libraries, if absent."""

    def __init__(self, load: Callable[[Path], str]) -> None:
        self._load, self._count = load, 0
        self.missing: list[str] = []

    def deck(self, path: Path) -> list[Card]:
        cards = without_title(cards_in(self._load(path)))
        end = next((i for i, card in enumerate(cards) if card.keyword == ".end"), len(cards))
        return list(self._expanded(cards[:end], ((path, ""),)))

    def _expanded(self, cards: list[Card], chain: tuple[tuple[Path, str], ...]) -> Iterator[Card]:
        for card in cards:
            if card.keyword not in (".inc", ".incl", ".include", ".lib"):
                yield card
                continue
            path, section = _target(card, [chain[-1][0].parent, chain[0][0].parent])
            if path is None and STOCK_LIBRARY.search(card.text):
                self.missing.append(PureWindowsPath(card.text.strip("\"'")).name)
                continue
            if path is None:
                raise card.refuse("names a file that is not there; put it beside the deck")
            self._count += 1
            if (path, section) in chain or self._count > _MOST_FILES:
                raise card.refuse("includes a file again and again; remove that line")
            inner = _section(cards_in(self._load(path), path.name), section, card)
            yield from self._expanded(inner, (*chain, (path, section)))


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


def _section(cards: list[Card], section: str, reference: Card) -> list[Card]:
    cards = [card for card in cards if card.keyword != ".end"]
    if not section:
        return cards
    start = next((i for i, card in enumerate(cards) if card.words == [".lib", section]), None)
    if start is None:
        raise reference.refuse(f'names the section "{section}", which that file lacks')
    end = next((i for i in range(start, len(cards)) if cards[i].keyword == ".endl"), len(cards))
    return cards[start + 1 : end]
