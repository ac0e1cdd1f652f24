"""A netlist or a drawing, with everything that it needs from other files."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path

from .drawing.netlister import Drawing, read_drawing
from .drawing.sheet import is_drawing
from .folders import WHERE_LTSPICE_IS, Folders
from .library.includes import Includes, Unread
from .library.stand_ins import StandIn, stand_ins, undefined_parts
from .library.used import without_unused
from .syntax import dialects
from .syntax.cards import GROUND, Card, cards_in, in_dialect, without_control


@dataclass(frozen=True)
class CircuitFile:
    """``commands`` are those of its control blocks. ``included`` names the files that were read in.

    A file that ``is_lenient`` is for another simulator, so pvspice need not understand it all.
    """

    name: str
    dialect: dialects.Dialect
    cards: tuple[Card, ...]
    commands: tuple[Card, ...] = ()
    unread: tuple[Unread, ...] = ()
    included: frozenset[str] = frozenset()
    notes: tuple[str, ...] = ()
    stand_ins: tuple[StandIn, ...] = ()
    assumed: Mapping[str, Card] = field(default_factory=dict)
    drawing: Drawing | None = None
    is_lenient: bool = False

    @property
    def generic_parts(self) -> dict[str, str]:
        return {one.part: one.kind for one in self.stand_ins}

    def used_cards(self) -> list[Card]:
        """Without the definitions of other files that it does not use."""
        return without_unused(self.cards, (card.file in self.included for card in self.cards))


def read_circuit(
    text: str,
    path: Path,
    folders: Folders,
    dialect: str | None = None,
    *,
    generic_parts: bool = False,
    is_lenient: bool = False,
    is_only_viewed: bool = False,
    follows_includes: bool = True,
) -> CircuitFile:
    """``text`` is that of the file ``path``. A drawing's includes are always followed.

    One that ``is_only_viewed`` is not run, so it may lack symbols and blocks.
    """
    asked = dialects.named(dialect) if dialect else None
    drawing = read_drawing(text, path, folders, is_only_viewed) if is_drawing(text) else None
    cards = drawing.cards() if drawing else _without_title(cards_in(text))
    if follows_includes:
        cards = cards[: next((i for i, card in enumerate(cards) if card.keyword == ".end"), None)]
    cards, found = in_dialect(cards, asked)
    includes = Includes(
        folders, found, drawing.beside if drawing else [path.parent], is_only_viewed
    )
    cards, commands = without_control(includes.expanded(cards, follows_includes or bool(drawing)))
    assumed = {**(drawing.assumed if drawing else {}), **includes.assumed}
    for card in (card for card in cards if card.kind == "#"):
        assumed.setdefault("a line that starts with # is a comment", card)
    cards = [card for card in cards if card.kind != "#"]
    first = cards[0] if cards and follows_includes and not drawing else None
    if first and _is_on_the_title_line(first):
        assumed["the first line is a card; a simulator would take it for the title"] = first
    cards += includes.stock_parts(cards)
    is_detected = follows_includes and not (asked or drawing)
    notes = [f"The deck was read by the rules of {found.title} (`dialect`)."] if is_detected else []
    if drawing and drawing.guessed and not is_only_viewed:
        _refuse_guessed_pins(drawing, cards)
    typical = []
    if generic_parts:
        used = without_unused(cards, (card.file in includes.names for card in cards))
        typical = stand_ins(used, drawing.symbols if drawing else {})
    return CircuitFile(
        path.name,
        found,
        (*cards, *(card for one in typical for card in one.cards)),
        tuple(commands),
        tuple(includes.unread),
        frozenset(includes.names),
        (*notes, *includes.notes),
        tuple(typical),
        assumed,
        drawing,
        is_lenient or is_only_viewed,
    )


def _without_title(cards: list[Card]) -> list[Card]:
    """SPICE takes the first line for a title, but people also hand in fragments without one."""
    if not cards or cards[0].number > 1 or cards[0].kind in ".*":
        return cards
    first, *rest = cards
    nodes = {word for card in rest if card.kind not in ".*" for word in card.words[1:5]}
    if len(first.words) < 4 or not set(first.words[1:3]) <= nodes | set(GROUND):
        return rest
    depths = accumulate(card.nesting for card in rest)
    if any(card.keyword == first.keyword and not d for card, d in zip(rest, depths, strict=True)):
        return rest
    return cards


def _is_on_the_title_line(card: Card) -> bool:
    return card.number == 1 and not card.file and card.kind != "*" and card.keyword != ".title"


def _refuse_guessed_pins(drawing: Drawing, cards: list[Card]) -> None:
    """The wires show which pin is which, but not the order that a real model takes them in."""
    undefined = {name for name, _ in undefined_parts(cards)}
    for name, card in drawing.guessed.items():
        if name.lower() not in undefined:
            raise card.refuse(f"needs its symbol, for the order of its pins; {WHERE_LTSPICE_IS}")
