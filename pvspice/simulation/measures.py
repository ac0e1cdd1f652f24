"""``.meas`` cards in ngspice's own form. LTspice's may hold any expression, and omit much."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from .cards import Card

_ANALYSES = ("tran", "dc", "ac", "op", "noise", "tf")
_KEYWORDS = r"avg|max|min|pp|rms|integ(?:ral)?|max_at|min_at|find|deriv|when|trig|targ"
_TIMING = r"from|to|at|td|rise|fall|cross|val"
_CLAUSE = re.compile(rf"\b({_KEYWORDS})\s+(.+?)(?=\s+(?:{_TIMING}|when|targ)\b|$)")
_VECTOR = re.compile(r"v\([^\s,()]+\)|i\([vlehb][^\s,()]*\)|par\('.*'\)|time")
SAVED = re.compile(r"\b[vi]\([^\s,()]+\)|@[\w.]+\[\w+\]")


def name_of(card: Card) -> str:
    words = [*card.words, "", ""]
    return words[2] if words[1] in _ANALYSES else words[1]


def is_transient(card: Card) -> bool:
    return not set(card.words[1:2]) & set(_ANALYSES[1:])


def for_ngspice(card: Card, circuit: Sequence[Card]) -> Iterator[Card]:
    """The measurement, after a source for each expression in it."""
    name = name_of(card)
    body = re.sub(r"\s*=\s*", "=", card.text.lower())
    body = re.sub(rf"^\S+\s+(?:tran\s+)?{re.escape(name)}\s*", "", body)
    if parameter := re.fullmatch(r"param[\s=]+(.+)", body):
        yield card.rewritten(f".meas tran {name} param='{_bare(parameter[1])}'")
        return
    sources: list[str] = []

    def as_vector(expression: str) -> str:
        if _VECTOR.fullmatch(expression):
            return expression
        node = f"pvs_{name}_{len(sources)}"
        sources.append(f"B{node} {node} 0 V={{{_with_currents(_bare(expression), circuit)}}}")
        return f"v({node})"

    def clause(found: re.Match[str]) -> str:
        left, _, right = found[2].partition("=")
        if right and found[1] in ("trig", "targ"):
            return f"{found[1]} {as_vector(left)} val={right}"
        return f"{found[1]} {as_vector(left)}" + (f"={right}" if right else "")

    body = re.sub(rf"\b({_TIMING})\s+(?=[\d.{{'+-])", r"\1=", body)
    body = _CLAUSE.sub(lambda found: found[0] if found[2][:3] == "at=" else clause(found), body)
    yield from map(card.rewritten, [*sources, f".meas tran {name} {body}"])


def _bare(expression: str) -> str:
    return re.sub("[{}']", "", expression)


def _with_currents(expression: str, circuit: Sequence[Card]) -> str:
    """ngspice knows no current of a resistor, so Ohm's law stands in."""
    resistors = {card.keyword: card.words for card in circuit if card.kind == "r"}

    def current(found: re.Match[str]) -> str:
        words = resistors.get(found[1], [])
        if len(words) < 4:
            return found[0]
        return f"(v({words[1]},{words[2]})/({_bare(words[3]).removeprefix('r=')}))"

    return re.sub(r"\bi\((r[^\s()]*)\)", current, expression)
