"""The cards of a drawing that is to be validated as a panel."""

from __future__ import annotations

import re

from .cards import Card
from .circuit_file import CircuitFile
from .directives import ANALYSES, MEASURES, OPTIONS, OUTPUTS, START_VALUES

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
    return [
        _with_settings(card, instances) if card.keyword == ".subckt" else card for card in cards
    ]


def _with_settings(header: Card, instances: list[Card]) -> Card:
    """Of two settings with one name, the last holds."""
    own = next((one for one in instances if set(header.words[1:2]) & set(one.words[2:])), None)
    settings = [found[0] for found in _SETTING.finditer(own.text)] if own else []
    return header.rewritten(" ".join([header.text, *settings]))
