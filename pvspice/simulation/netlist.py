"""Somebody's netlist, reduced to the definitions that are safe to simulate.

A netlist can run shell commands and read any file, so only listed cards reach ngspice.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

from pvspice.model.errors import NetlistError

_DEFINITIONS = {".subckt", ".ends", ".model", ".param", ".params", ".func", ".global"}
_DEFINITIONS |= {".if", ".elseif", ".else", ".endif"}
_SETTINGS = {".temp", ".option", ".options", ".opt"}
_ANALYSES = {".op", ".dc", ".tran", ".ac", ".noise", ".tf", ".four", ".step", ".meas", ".measure"}
_IGNORED = _ANALYSES | {".print", ".plot", ".probe", ".save", ".title", ".end", ".backanno"}
_IGNORED |= {".ic", ".nodeset", ".width"}
_ELEMENTS = "bcdefghijklmoqrstuvwxyz"  # A and N load outside code
_INLINE_COMMENT = re.compile(r";|\s\$(\s|$)|//")
_ASSIGNMENT = re.compile(r"([A-Za-z_]\w*)\s*=")
_STAMP = re.compile(r"law: (\w+); fingerprint: (\w+)")
_MODES = {"spice": "", "xyce": "", "ltspice": "lt", "pspice": "psa"}


@dataclass(frozen=True)
class Subcircuit:
    """``law`` and ``fingerprint`` come from a pvspice header, where there is one."""

    name: str
    pins: tuple[str, ...]
    parameters: frozenset[str]
    law: str | None = None
    fingerprint: str | None = None

    def takes(self, condition: str) -> bool:
        return condition in self.parameters or condition in self.pins[2:]


@dataclass(frozen=True)
class Netlist:
    """``temperature`` and ``tnom`` are the file's own settings, if it makes any."""

    text: str
    subcircuit: Subcircuit
    mode: str = ""
    temperature: float | None = None
    tnom: float | None = None
    ignored: int = 0


def parse(text: str, subckt: str | None = None, dialect: str | None = None) -> Netlist:
    """Choose the subcircuit (the first, unless named), or raise ``NetlistError``."""
    if dialect is not None and dialect not in _MODES:
        raise NetlistError(
            f'Unknown dialect "{dialect}"; choose from {", ".join(_MODES)}.', "dialect"
        )
    shared: list[str] = []
    blocks: dict[str, list[str]] = {}
    stamps: dict[str, tuple[str, ...]] = {}
    settings, ignored, depth, current = "", 0, 0, ""
    for number, card in _cards(text):
        keyword = re.split(r"[\s(]", card, maxsplit=1)[0].lower()
        if card.startswith("*"):
            if depth and (stamp := _STAMP.search(card)):
                stamps.setdefault(current, stamp.groups())
        elif keyword in _SETTINGS:
            settings += f"\n{card.lower()}"
        elif keyword in _IGNORED or not (depth or card.startswith(".")):
            ignored += keyword != ".end"
        else:
            _check(number, card, keyword)
            if keyword == ".subckt" and depth == 0:
                current = [*card.lower().split(), ""][1]
                if not re.fullmatch(r"[^\s(){}=\"']+", current) or current in blocks:
                    raise NetlistError(
                        f"Line {number}: .subckt needs a name of its own.", "netlist"
                    )
            depth += keyword == ".subckt"
            (blocks.setdefault(current, []) if depth else shared).append(card)
            depth -= keyword == ".ends"
            if depth < 0:
                raise NetlistError(f"Line {number}: .ends has no .subckt before it.", "netlist")
    if depth:
        raise NetlistError(f'Subcircuit "{current}" is not closed; add .ends.', "netlist")
    chosen = _choose(blocks, subckt)
    body = "\n".join(shared + _needed(blocks, chosen))
    if dialect is None:
        dialect = "pspice" if re.search(r"\bt_abs\s*=", body, re.IGNORECASE) else "spice"
    return Netlist(
        body,
        _interface(blocks[chosen][0], stamps.get(chosen, ())),
        _MODES[dialect],
        _setting(r"(?:\.temp\s+|\btemp\s*=\s*)", settings),
        _setting(r"\btnom\s*=\s*", settings),
        ignored,
    )


def _cards(text: str) -> list[tuple[int, str]]:
    """Logical lines with their numbers: continuations joined, trailing comments cut."""
    cards: list[tuple[int, list[str]]] = []
    last_code = None
    for number, raw in enumerate(re.split(r"\r\n|\r|\n", text.lstrip("\ufeff")), 1):
        line = raw.strip()
        if line.startswith("*#"):
            raise NetlistError(f"Line {number} is a control command (*#); remove it.", "netlist")
        if not line.startswith("*"):
            line = re.sub("[µμ]", "u", _INLINE_COMMENT.split(line, maxsplit=1)[0]).strip()
            line = re.sub("[\t\xa0]", " ", line)
        if line.startswith("+") and last_code is not None:
            last_code.append(line[1:])
        elif line:
            cards.append((number, [line]))
            last_code = last_code if line.startswith("*") else cards[-1][1]
    return [(number, " ".join(parts)) for number, parts in cards]


def _check(number: int, card: str, keyword: str) -> None:
    if keyword.startswith((".inc", ".lib")):
        problem = "reads another file; paste that file's definitions in its place"
    elif keyword.startswith((".control", ".endc")):
        problem = "opens a .control block, whose commands pvspice will not run; remove the block"
    elif keyword not in _DEFINITIONS and keyword[:1] not in tuple(_ELEMENTS):
        problem = "is not a card that pvspice will simulate; remove it"
    elif re.search(r"\bfile\s*=|\bfilesource\b|\bd_process\b", card, re.IGNORECASE):
        problem = "refers to another file; remove it"
    elif not (card.isascii() and card.isprintable()) or "`" in card:
        problem = "holds a character that SPICE cannot read; retype the line"
    else:
        return
    raise NetlistError(f"Line {number} ({card[:40]!a}) {problem}.", "netlist")


def _choose(blocks: dict[str, list[str]], subckt: str | None) -> str:
    if not blocks:
        raise NetlistError(
            "The netlist has no .subckt; wrap the module in one, with pins p n.", "netlist"
        )
    chosen = next(iter(blocks)) if subckt is None else subckt.lower()
    if chosen not in blocks:
        names = ", ".join(cards[0].split()[1] for cards in list(blocks.values())[:12])
        raise NetlistError(f'There is no subcircuit "{subckt}". The file has: {names}.', "subckt")
    return chosen


def _needed(blocks: dict[str, list[str]], chosen: str) -> list[str]:
    """The chosen block and those that it calls: a library may hold thousands of others."""
    wanted = [chosen]
    for name in wanted:
        calls = (card.lower() for card in blocks[name] if card[0] in "xX")
        for word in (word for card in calls for word in re.split(r"[\s()]+", card)[3:]):
            if word == name:
                raise NetlistError(
                    f'Subcircuit "{name}" contains itself; remove that call.', "netlist"
                )
            if word in blocks and word not in wanted:
                wanted.append(word)
    return [card for name in wanted for card in blocks[name]]


def _interface(card: str, stamp: tuple[str, ...]) -> Subcircuit:
    head = re.split(r"(?i)\bparams:|\b[A-Za-z_]\w*\s*=", card, maxsplit=1)[0]
    _, name, *pins = re.sub(r"[(),]", " ", head).split()
    pins = [pin.lower() for pin in pins]
    if len(pins) != 2 and sorted(pins[2:]) not in (
        ["irradiance", "tcell"],
        ["irradiance"],
        ["tcell"],
    ):
        raise NetlistError(
            f'Subcircuit "{name}" has {len(pins)} pins. It needs two, positive first, and may '
            "add pins named irradiance and tcell. Choose another with --subckt.",
            "subckt",
        )
    parameters = frozenset(found.lower() for found in _ASSIGNMENT.findall(card))
    return Subcircuit(name, tuple(pins), parameters, *stamp)


def _setting(prefix: str, settings: str) -> float | None:
    found = re.search(prefix + r"([-+]?\d+\.?\d*)", settings)
    return float(found[1]) if found else None
