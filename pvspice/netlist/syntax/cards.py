"""A netlist as logical lines, each with its file, line number and dialect."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

from pvspice.model.errors import NetlistError

from .dialects import NGSPICE, Dialect, detect
from .errors import CardError

GROUND = ("0", "gnd")

_INLINE_COMMENT = re.compile(r";|(?:^|\s)\$(?![gnd]_|n\d)|(?<![\w./\\:])//", re.IGNORECASE)
_BARE_MODEL = re.compile(r"(?i)\.model \S+ \w+ ?(\( ?\))?")
_DRAWINGS = (
    (
        re.compile(r"\s*Version \d[\d.]*\s+SHEET "),
        "an LTspice drawing, and the text of a netlist is needed here; give the file's path",
    ),
    (
        re.compile(r"\s*\(kicad_sch\b"),
        "a KiCad drawing, and the text of a netlist is needed here; give the file's path",
    ),
    (
        re.compile(r"\s*(\(export\s+\(version|EESchema Schematic)"),
        "a file of KiCad's, but no SPICE netlist; give the .kicad_sch, or in KiCad choose "
        "File > Export > Netlist > Spice",
    ),
)


@dataclass(frozen=True)
class Card:
    """``file`` is named only where it is not the one that the user gave.

    A ``fault`` counts only if the card is simulated.
    """

    number: int
    text: str
    file: str = ""
    dialect: Dialect = NGSPICE
    fault: str = ""

    @cached_property
    def words(self) -> list[str]:
        """In lower case. They sort the cards; only the grammar says what a card means."""
        return re.findall(r"[^\s(),=]+", self.text.lower()) or [""]

    @cached_property
    def label(self) -> str:
        """The first word, as it was written."""
        return re.split(r"[\s(,]", self.text, maxsplit=1)[0]

    @property
    def keyword(self) -> str:
        return self.label.lower()

    @property
    def kind(self) -> str:
        """An element's letter; "." for a directive and "*" for a comment."""
        return self.text[0].lower()

    @property
    def nesting(self) -> int:
        """1 if it opens a subcircuit, and -1 if it closes one."""
        return (self.keyword == ".subckt") - (self.keyword == ".ends")

    @property
    def line(self) -> str:
        return f"Line {self.number}" + (f" of {self.file}" if self.file else "")

    @property
    def place(self) -> str:
        return f"{self.line} ({self.text[:60]!r})"

    def rewritten(self, text: str) -> Card:
        return replace(self, text=text)

    def refuse(self, problem: str) -> NetlistError:
        return NetlistError(f"{self.place} {problem}.", "netlist")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Makes a fault that is found inside this card's."""
        try:
            yield
        except CardError as error:
            raise self.refuse(f"cannot be run: {error}") from None
        except ArithmeticError:
            raise self.refuse("cannot be run: one of its values is zero or too large") from None
        except RecursionError:
            raise self.refuse("is nested too deeply; split it into simpler lines") from None


def is_placeholder(card: Card) -> bool:
    """LTspice writes `.model NMOS NMOS` even when an included file has the real model."""
    return card.dialect != NGSPICE and bool(_BARE_MODEL.fullmatch(card.text))


def cards_in(text: str, file: str = "") -> list[Card]:
    """Continuations are joined, and trailing comments cut."""
    text = text.lstrip("\ufeff")
    for pattern, advice in _DRAWINGS:
        if pattern.match(text):
            raise NetlistError(f"This is {advice}.", "netlist")
    cards: list[tuple[int, list[str]]] = []
    last_code, runs_on = None, False
    for number, raw in enumerate(re.split(r"\r\n|\r|\n", text.rstrip("\x1a\0")), 1):
        line = raw.strip()
        if line.startswith("*"):
            cards.append((number, [line]))
            continue
        line = re.sub("[\t\xa0]", " ", _INLINE_COMMENT.split(line, maxsplit=1)[0]).strip()
        continues, runs_on = runs_on or line.startswith("+"), line.endswith("\\\\")
        line = line.removesuffix("\\\\")
        if continues and last_code is not None:
            last_code.append(line.removeprefix("+"))
        elif line:
            last_code = [line]
            cards.append((number, last_code))
    return [Card(number, " ".join(parts).rstrip(), file) for number, parts in cards]


def in_dialect(cards: Sequence[Card], dialect: Dialect | None) -> tuple[list[Card], Dialect]:
    """The cards, marked with ``dialect`` or else with the one that they show."""
    if dialect is None:
        code = "\n".join(card.text for card in cards if card.kind != "*")
        dialect = detect(code, "\n".join(card.text for card in cards if card.kind == "*"))
    return [Card(card.number, card.text, card.file, dialect) for card in cards], dialect


def without_control(cards: Iterable[Card]) -> tuple[list[Card], list[Card]]:
    """The circuit, and the commands of its control blocks. None of those is ever run."""
    circuit, commands, depth = [], [], 0
    opening = None
    for card in cards:
        if opening:
            commands.append(card)
            opening = None if card.keyword == ".endc" else opening
        elif re.match(r"\*# +[A-Za-z]", card.text):  # to ngspice, a command
            if depth:
                raise card.refuse("is a control command; remove it")
            commands.append(card.rewritten(card.text[2:].strip()))
        elif card.keyword == ".control" and not depth:
            opening = card
        else:
            depth += card.nesting
            circuit.append(card)
    if opening:
        raise opening.refuse("opens a block that is not closed; add .endc")
    return circuit, commands
