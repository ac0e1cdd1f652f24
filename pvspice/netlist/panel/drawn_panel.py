"""The cards of a drawing that is to be validated as a panel."""

from __future__ import annotations

import re
from collections.abc import Iterator

from pvspice.netlist.circuit_file import CircuitFile
from pvspice.netlist.syntax.cards import Card
from pvspice.netlist.syntax.directives import ANALYSES, MEASURES, OPTIONS, OUTPUTS, START_VALUES

NOT_OF_THE_PANEL = ANALYSES | MEASURES | OUTPUTS | START_VALUES | OPTIONS
_SETTING = re.compile(r"([A-Za-z_]\w*) *= *(\{[^}]*\}|\S+)")
_OUR_STAMP = re.compile(r"law: \w+; fingerprint:")


def panel_cards(file: CircuitFile) -> list[Card]:
    """A sheet with ports is a subcircuit. Any other subcircuit has the settings that it is drawn
    with as its defaults."""
    assert file.drawing
    cards, top = file.used_cards(), file.drawing.top
    if ports := [label.name for label in top.sheet.labels if label.at in top.sheet.ports]:
        pins = dict.fromkeys(top.nets.aliases.get(port.lower(), port).lower() for port in ports)
        opening = Card(1, f".subckt drawing {' '.join(pins)}", dialect=file.dialect)
        outside = [card for card in cards if card.keyword in NOT_OF_THE_PANEL]
        inside = [card for card in cards if card.keyword not in NOT_OF_THE_PANEL]
        return [opening, *inside, opening.rewritten(".ends"), *outside]
    if any(card.kind == "*" and _OUR_STAMP.search(card.text) for card in cards):
        return cards
    instances = [card for card in cards if card.kind == "x" and not card.file]
    return list(_with_settings(cards, instances))


def _with_settings(cards: list[Card], instances: list[Card]) -> Iterator[Card]:
    """Of two settings with one name the last holds, on the .subckt card and in .param alike."""
    settings: dict[str, str] = {}
    for card in cards:
        if card.keyword == ".subckt":
            own = (one for one in instances if set(card.words[1:2]) & set(one.words[2:]))
            text = next((one.text for one in own), "")
            settings = {found[1].lower(): found[0] for found in _SETTING.finditer(text)}
        elif card.keyword == ".ends":
            settings = {}
        names = settings if card.nesting > 0 else card.words if card.keyword == ".param" else ()
        yield card.rewritten(
            " ".join([card.text, *(settings[name] for name in names if name in settings)])
        )
