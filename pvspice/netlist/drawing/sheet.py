"""One sheet of an LTspice drawing: its wires, labels, parts and text."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace

from pvspice.model.errors import NetlistError
from pvspice.netlist.syntax.cards import Card

Point = tuple[int, int]
LINE_BREAK = re.compile(r"\r\n|\r|\n")

_START = re.compile(r"\W*Version *(\d[\d.]*)\s+(SHEET|SymbolType)\b")
_POINT = r"\s+(-?\d{1,9})\s+(-?\d{1,9})"
_FORMS = {
    "wire": re.compile(rf"\S+{_POINT}{_POINT}"),
    "flag": re.compile(rf"\S+{_POINT}\s+(\S.*)"),
    "iopin": re.compile(rf"\S+{_POINT}.*"),
    "symbol": re.compile(rf"\S+\s+(.+?){_POINT}\s+([RM](?:0|90|180|270))"),
    "symattr": re.compile(r"\S+\s+(\S+)\s*(.*)"),
    "text": re.compile(rf"\S+{_POINT}\s+\S+\s+\d+\s*(.*)"),
}
_NOT_ELECTRICAL = ("version", "sheet", "line", "rectangle", "circle", "arc", "dataflag", "bustap")
_BUS = re.compile(r"\[\d+:\d+\]")
SAVE_ITS_NETLIST = "in LTspice choose View > SPICE Netlist, save that as a .cir file, and give that"


@dataclass(frozen=True)
class Label:
    number: int
    at: Point
    name: str


@dataclass
class Part:
    """``numbers`` are its lines in the file. The names of its ``attributes`` are in lower case."""

    symbol: str
    at: Point
    orientation: str
    numbers: list[int]
    attributes: dict[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.attributes.get("instname", "")

    def moved(self, at: Point, orientation: str) -> Part:
        return replace(self, at=at, orientation=orientation)

    def placed(self, offset: Point) -> Point:
        """Where a point of its symbol lies on the sheet. LTspice turns it, and then mirrors it."""
        x, y = offset
        for _ in range(int(self.orientation[1:]) // 90):
            x, y = -y, x
        return self.at[0] + (-x if self.orientation[0] == "M" else x), self.at[1] + y


@dataclass
class Sheet:
    """``texts`` has the line number of each line of text; a comment begins with "*".

    ``file`` is named only for a block's sheet. ``ports`` are where its pins' labels are.
    """

    file: str
    wires: list[tuple[Point, Point]] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    ports: list[Point] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)
    texts: list[tuple[int, str]] = field(default_factory=list)

    def card_of(self, part: Part) -> Card:
        return Card(part.numbers[0], f"{part.name} {part.symbol}".strip(), self.file)


def is_drawing(text: str) -> bool:
    return bool(_START.match(text))


def read_sheet(text: str, file: str = "") -> Sheet:
    start, which = _START.match(text), file or "This file"
    if not start or start[2] != "SHEET":
        kind = "a symbol (.asy), and not a drawing" if start else "no LTspice drawing"
        raise NetlistError(f"{which} is {kind}; give the .asc file.", "deck")
    if start[1] < "4":  # those have another scale
        raise NetlistError(f"{which} has an old format; open it in LTspice and save it.", "deck")
    sheet = Sheet(file)
    for number, line in enumerate(LINE_BREAK.split(text), 1):
        if line.strip() and number > 1:
            _add(sheet, Card(number, line.strip(), file))
    return sheet


def _add(sheet: Sheet, card: Card) -> None:
    keyword = card.text.split()[0].lower()
    if keyword in _NOT_ELECTRICAL:
        return
    found = _FORMS[keyword].fullmatch(card.text) if keyword in _FORMS else None
    if keyword in ("window", "symattr") and sheet.parts:
        sheet.parts[-1].numbers.append(card.number)
        if found:
            sheet.parts[-1].attributes[found[1].lower()] = "" if found[2] == '""' else found[2]
    elif not found or keyword == "symattr":
        raise card.refuse("is no line of a drawing; open the file in LTspice and save it again")
    elif keyword == "wire":
        sheet.wires.append((_point(found, 1), _point(found, 3)))
    elif keyword == "flag":
        if _BUS.search(found[3]):
            raise card.refuse(f"labels a bus, which pvspice cannot wire; {SAVE_ITS_NETLIST}")
        sheet.labels.append(Label(card.number, _point(found, 1), re.sub(r"\s", "_", found[3])))
    elif keyword == "iopin":
        sheet.ports.append(_point(found, 1))
    elif keyword == "symbol":
        name = re.sub(r"\\+", "/", found[1].replace("\\ ", " "))
        sheet.parts.append(Part(name, _point(found, 2), found[4], [card.number]))
    else:
        sheet.texts += [(card.number, line) for line in _text_lines(found[3])]


def _point(found: re.Match[str], group: int) -> Point:
    return int(found[group]), int(found[group + 1])


def _text_lines(text: str) -> list[str]:
    unescaped = re.sub(r"\\([\\n])", lambda found: found[1].replace("n", "\n"), text[1:])
    lines = [line.strip() for line in unescaped.split("\n") if line.strip()]
    return lines if text.startswith("!") else [f"* {line}" for line in lines]
