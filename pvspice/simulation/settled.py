"""A DC sweep sees a source at time zero, when a soft-started one is still off."""

from __future__ import annotations

import re

from .cards import Card

_WAVE = re.compile(r"(?i)\b(pwl|pulse|exp)\s*[(\s]")
_TIME = re.compile(r"(?i)(?<![\w(])time\b|(?<=[^vi]\()time\b")
_LATE = "1e6"  # seconds


def settled(card: Card) -> Card:
    """The source at the value that it rises to. Any other card is returned as it is."""
    if card.kind in "beg":
        text = _TIME.sub(_LATE, card.text)
        return card if text == card.text else card.rewritten(text)
    wave = _WAVE.search(card.text) if card.kind in "vi" else None
    if not wave:
        return card
    values = [word for word in card.rewritten(card.text[wave.end() :]).words if "=" not in word]
    if len(values) < 2:
        return card
    last = values[-1] if wave[1].lower() == "pwl" else values[1]
    return card.rewritten(f"{' '.join(card.words[:3])} {last}")
