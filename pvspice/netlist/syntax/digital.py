"""The grammar of PSpice's digital parts, the U cards."""

from __future__ import annotations

import re
from collections.abc import Callable

from .cards import Card
from .elements import Digital
from .errors import CardError

_UNTIMED = ("pindly", "constraint", "pullup", "pulldn")
_TIMED = r"(buf|inv|n?and|n?or|n?xor)3?a?|aoi?|oai?|dff|jkff|srff|dltch|dlyline|logicexp"
_CARD = re.compile(r"\S+ +([a-z0-9]+) *(\([\d, ]+\))? +(.*?)( +\w+ *[=:].*)?")
_PLAIN = re.compile(r"[\w $(){},=&|^~!:'.+\-]*", re.ASCII)
# ngspice has only typical delays, and one kind of interface to analog nodes.
_LEVELS = re.compile(r"\b(mntymxdly|io_level) *= *(\{[^}]*\}|\S+)")


def parse_digital(card: Card, is_model: Callable[[str], bool]) -> Digital:
    text = _LEVELS.sub(r"\1=0", card.text.lower())
    found = _CARD.fullmatch(text)
    if not (found and _PLAIN.fullmatch(text)):
        raise CardError("a digital part needs its kind, its nodes and its models")
    kind, sizes, words = found[1], found[2] or "", found[3].split()
    if kind not in _UNTIMED and not re.fullmatch(_TIMED, kind):
        raise CardError(f"ngspice has no digital part {kind.upper()}; put a source in its place")
    first_model = -1 if kind in _UNTIMED else -2
    pins = tuple(words[2:first_model])  # after the two of the supply
    if not pins:
        raise CardError("a node is missing")
    timing = words[-2] if kind not in _UNTIMED and is_model(words[-2]) else ""
    return Digital(
        card=card,
        name=card.keyword,
        nodes=pins,
        model=timing,
        primitive=kind + sizes.replace(" ", ""),
        pins=pins,
        rest=" ".join(words[first_model:]) + (found[4] or ""),
    )
