"""A netlist as logical lines, and which of those may reach ngspice.

A netlist can run shell commands and write files, so only listed cards are ever simulated.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from pvspice.model.errors import NetlistError

DEFINITIONS = frozenset((".subckt", ".ends", ".model", ".param", ".params", ".func", ".global")) | {
    ".if",
    ".elseif",
    ".else",
    ".endif",
}
SETTINGS = frozenset((".temp", ".option", ".options", ".opt"))
MEASURES = frozenset((".meas", ".measure"))
ANALYSES = frozenset((".op", ".dc", ".tran", ".ac", ".noise", ".tf", ".step"))
OUTPUTS = frozenset((".print", ".plot", ".probe", ".save", ".four", ".wave", ".width"))
OUTPUTS |= {".title", ".end", ".backanno"}
START_VALUES = frozenset((".ic", ".nodeset"))
ELEMENTS = "bcdefghijklmoqrstuvwxyz"  # A and N can load outside code
GROUND = ("0", "gnd")

_INLINE_COMMENT = re.compile(r";|\s\$(\s|$)|(?<![\w./\\:])//")
_OUTSIDE = re.compile(
    r"file\w*\s*=|\b(filesource|d_process|d_cosim|d_source|d_state|table[23]d)\b", re.IGNORECASE
)
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(meg|mil|[tgkmunpf]?)[a-z]*")
_SCALES = {"t": 1e12, "g": 1e9, "meg": 1e6, "k": 1e3, "": 1.0, "m": 1e-3, "mil": 25.4e-6}
_SCALES |= {"u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_WORD = re.compile(r"(?:\{[^{}]*\}|'[^']*'|[^\s(),])+")
_SETTING = re.compile(r"([A-Za-z_]\w*)\s*=\s*(\{[^{}]*\}|'[^']*'|[^\s,(){}]+)")
_SCHEMATIC = re.compile(r"\s*Version \d[\d.]*\s+SHEET ")


@dataclass(frozen=True)
class Card:
    """``file`` is named only where it is not the one that the user gave."""

    number: int
    text: str
    file: str = ""

    @cached_property
    def words(self) -> list[str]:
        """In lower case. Brackets and commas part them, except inside an expression."""
        return _WORD.findall(re.sub(r"\s*=\s*", "=", self.text.lower())) or [""]

    @property
    def keyword(self) -> str:
        return self.words[0]

    @property
    def kind(self) -> str:
        """An element's letter; "." for a directive and "*" for a comment."""
        return self.text[0].lower()

    @property
    def place(self) -> str:
        where = f" of {self.file}" if self.file else ""
        return f"Line {self.number}{where} ({self.text[:60]!a})"

    @property
    def positional(self) -> list[str]:
        """The words after the first, up to the parameters."""
        words = re.split(r"(?i)\bparams:|\b[A-Za-z_]\w*\s*=", self.text, maxsplit=1)[0]
        return _WORD.findall(words.lower())[1:]

    @property
    def settings(self) -> dict[str, str]:
        return {name.lower(): value for name, value in _SETTING.findall(self.text)}

    def rewritten(self, text: str) -> Card:
        return replace(self, text=text)

    def refuse(self, problem: str) -> NetlistError:
        return NetlistError(f"{self.place} {problem}.", "netlist")


def cards_in(text: str, file: str = "") -> list[Card]:
    """Continuations are joined, and trailing comments cut."""
    if _SCHEMATIC.match(text):
        raise NetlistError(
            "This is an LTspice drawing (.asc or .asy), not a netlist. In LTspice choose View > "
            "SPICE Netlist, save that text as a .cir file, and give that.",
            "netlist",
        )
    cards: list[tuple[int, list[str]]] = []
    last_code = None
    for number, raw in enumerate(re.split(r"\r\n|\r|\n", text.lstrip("\ufeff")), 1):
        line = raw.strip()
        if line.startswith("*#"):
            raise Card(number, line, file).refuse("is a control command; remove it")
        if not line.startswith("*"):
            line = _INLINE_COMMENT.split(line, maxsplit=1)[0].strip()
            line = re.sub("[\t\xa0]", " ", line)
        if line.startswith("+") and last_code is not None:
            last_code.append(line[1:])
        elif line:
            cards.append((number, [line]))
            last_code = last_code if line.startswith("*") else cards[-1][1]
    return [Card(number, " ".join(parts), file) for number, parts in cards]


def without_title(cards: list[Card]) -> list[Card]:
    """SPICE takes the first line for a title, but people also hand in fragments without one."""
    if not cards or cards[0].number > 1 or cards[0].kind in ".*":
        return cards
    first, *rest = cards
    nodes = {word for card in rest if card.kind not in ".*" for word in card.words[1:5]}
    is_element = len(first.words) > 3 and set(first.words[1:3]) <= nodes | set(GROUND)
    return cards if is_element else rest


def without_control(cards: Iterable[Card]) -> tuple[list[Card], list[Card]]:
    """The circuit, and the commands of its control blocks. None of those is ever run."""
    circuit, commands, depth = [], [], 0
    opening = None
    for card in cards:
        if opening:
            commands.append(card)
            opening = None if card.keyword == ".endc" else opening
        elif card.keyword == ".control" and not depth:
            opening = card
        else:
            depth += (card.keyword == ".subckt") - (card.keyword == ".ends")
            circuit.append(card)
    if opening:
        raise opening.refuse("opens a block that is not closed; add .endc")
    return circuit, commands


def admit(card: Card, directives: Collection[str] = DEFINITIONS, elements: str = ELEMENTS) -> Card:
    """The card, if it is safe to simulate."""
    if card.keyword.startswith((".inc", ".lib")):
        raise card.refuse("reads another file; paste that file's definitions in its place")
    if card.keyword.startswith((".control", ".endc")):
        raise card.refuse("opens a .control block, whose commands pvspice will not run; remove it")
    if card.keyword not in directives and card.kind not in elements:
        raise card.refuse("is not a card that pvspice will simulate; remove it")
    if _OUTSIDE.search(card.text):
        raise card.refuse("refers to another file; put its values in the netlist")
    if not (card.text.isascii() and card.text.isprintable()) or "`" in card.text:
        raise card.refuse("holds a character that SPICE cannot read; retype the line")
    return card


def value_of(text: str) -> float | None:
    """A number with SPICE's suffixes, in which 1M is milli; None for anything else."""
    found = _NUMBER.fullmatch(re.sub("[µμ]", "u", text).strip("{}' ").lower())
    return float(found[1]) * _SCALES[found[2]] if found else None


def blame(error: NetlistError, cards: Sequence[Card]) -> NetlistError:
    """ngspice numbers the lines of the expanded deck; find the user's own that it means."""
    said = error.message.lower()
    names = re.findall(r"undefined parameter \[(\w+)\]|no such function '(\w+)'", said)
    for name in ("".join(pair) for pair in names):
        for card in cards:
            if re.search(rf"(?i)\b{name}\b(?!\s*=)", card.text.partition(" ")[2]):
                return card.refuse(f"cannot be run: {name} is undefined. {error.message}")
    quoted = re.findall(r"(?:^|\| |: )(?:\.model )?(?:[a-z]\.)?(?:x[\w-]*[.:])*([\w-]+) ", said)
    for name in quoted:
        for card in cards:
            if name == (card.words[1] if card.keyword == ".model" else card.keyword):
                return card.refuse(f"cannot be run. {error.message}")
    return error
