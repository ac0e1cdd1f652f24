"""Somebody's model file, reduced to the definitions that are safe to simulate."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from pvspice.model.errors import NetlistError

from . import flat
from .blocks import Blocks, can_generate, needed, sensed_pins, split_blocks
from .cards import (
    ANALYSES,
    MEASURES,
    OUTPUTS,
    SETTINGS,
    START_VALUES,
    Card,
    admit,
    cards_in,
    without_control,
    without_title,
)
from .settled import settled
from .subcircuit import Input, Subcircuit
from .translation import missing_functions, mode_of, translated

STOCK_LIBRARY = re.compile(r"(?i)\bstandard\.(dio|bjt|mos|jft)\W*$")  # LTspice names these always
_IGNORED = ANALYSES | MEASURES | OUTPUTS | START_VALUES
_MOST_CANDIDATES = 8


@dataclass(frozen=True)
class Netlist:
    """``temperature`` and ``tnom`` are the file's own settings, if it makes any.

    ``sensed`` are the subcircuit's pins that carry no current. ``cards`` tell where each line was.
    """

    text: str
    subcircuit: Subcircuit
    mode: str = ""
    temperature: float | None = None
    tnom: float | None = None
    notes: tuple[str, ...] = ()
    sensed: frozenset[str] = frozenset()
    cards: tuple[Card, ...] = ()


def candidates(
    text: str,
    subckt: str | None = None,
    dialect: str | None = None,
    pins: Sequence[str] | None = None,
) -> list[Netlist]:
    """The subcircuit that is named, or else the first few that can generate."""
    cards, commands = without_control(without_title(cards_in(text)))
    cards = [card for card in cards if card.kind == "*" or not STOCK_LIBRARY.search(card.text)]
    settings = "\n".join(card.text.lower() for card in cards if card.keyword in SETTINGS)
    analyses = [card for card in cards if card.keyword in ANALYSES]
    analyses += [card.rewritten(f".{card.text}") for card in commands]
    skipped = _IGNORED | SETTINGS
    outside, blocks = split_blocks(translated([c for c in cards if c.keyword not in skipped]))
    shared = [admit(card) for card in outside if card.kind == "."]
    names, notes = _panels(blocks, subckt), []
    if not names and can_generate(outside):
        blocks[flat.NAME], note = flat.wrapped(outside, analyses, pins)
        names, shared, notes = [flat.NAME], [], [note]
    elif len(outside) > len(shared):
        notes.append(f"{len(outside) - len(shared)} line(s) outside the subcircuits were left out.")
    if not blocks:
        message = "The netlist has no .subckt, and no source of current. Is it the right file?"
        raise NetlistError(message, "netlist")
    if commands:
        notes.append("The file's .control block was not run.")
    found = []
    for name in names or list(blocks)[:1]:
        written = [admit(card) for one in needed(blocks, [name]) for card in blocks[one].cards]
        body = [*shared, *map(settled, written)]
        mode = mode_of(dialect, body)
        found.append(
            Netlist(
                "\n".join([*missing_functions(body, mode), *(card.text for card in body)]),
                _interface(blocks, name),
                mode,
                _setting(r"(?:\.temp\s+|\btemp\s*=\s*)", settings),
                _setting(r"\btnom\s*=\s*", settings),
                (*notes, *_soft_starts(written)),
                frozenset(sensed_pins(blocks, name)),
                tuple(body),
            )
        )
    return found


def _panels(blocks: Blocks, subckt: str | None) -> list[str]:
    if subckt is not None:
        if subckt.lower() not in blocks:
            names = ", ".join(block.name for block in list(blocks.values())[:12]) or "none"
            message = f'There is no subcircuit "{subckt}". The file has: {names}.'
            raise NetlistError(message, "subckt")
        return [subckt.lower()]
    found: list[str] = []
    for name, block in blocks.items():
        if block.stamp and not found:
            return [name]
        parts = (card for one in needed(blocks, [name]) for card in blocks[one].cards)
        if len(block.pins) > 1 and can_generate(parts):
            found.append(name)
        if len(found) == _MOST_CANDIDATES:
            break
    return found


def _interface(blocks: Blocks, name: str) -> Subcircuit:
    """As pvspice writes its own: the positive pin first, and the inputs under our names."""
    block = blocks[name]
    pins, defaults = block.pins, block.cards[0].settings
    is_panel = can_generate(card for one in needed(blocks, [name]) for card in blocks[one].cards)
    if len(pins) < 2 or (len(pins) > 2 and not is_panel):
        raise NetlistError(
            f'Subcircuit "{block.name}" has {len(pins)} pins, and is no panel: that has two ends '
            "and a source of current. Choose another with --subckt.",
            "subckt",
        )
    inputs: dict[str, Input] = {
        key: Input(key) for key in (*defaults, *pins[2:]) if key in ("irradiance", "tcell")
    }

    law, fingerprint = block.stamp or (None, None)
    return Subcircuit(block.name, pins, defaults, law, fingerprint, (pins[0], pins[1]), inputs)


def _soft_starts(cards: Sequence[Card]) -> list[str]:
    return [
        f"{card.place} changes with time; it was swept at the value that it rises to."
        for card in cards
        if settled(card) is not card
    ]


def _setting(prefix: str, settings: str) -> float | None:
    found = re.search(prefix + r"([-+]?\d+\.?\d*)", settings)
    return float(found[1]) if found else None
