"""LTspice's look-up tables and varying resistors, as ngspice's B sources."""

from __future__ import annotations

import re

from .cards import Card

_TABLE = re.compile(r"(?i)(?<![\w.])(?:table|tbl)\s*\(")
_TABLED_SOURCE = re.compile(r"(?i)(\S+) +(\S+) +(\S+) +(\S+) +(\S+) +(?:table|tbl) *=? *\((.*)\)")
_RESISTANCE = re.compile(r"(?i)(\S+) +(\S+) +(\S+) +r *= *(.*)")


def behavioural(card: Card) -> str:
    """The card's text, changed only if it has one of these forms."""
    if card.kind in "eg" and (found := _TABLED_SOURCE.fullmatch(card.text)):
        name, plus, minus, high, low, pairs = found.groups()
        points = ",".join(re.findall(r"\{[^{}]*\}|[^\s,()]+", pairs))
        output = "V" if card.kind == "e" else "I"
        return _with_pwl(f"B{name} {plus} {minus} {output}=table(V({high},{low}),{points})")
    found = _RESISTANCE.fullmatch(card.text) if card.kind in "rb" else None
    if found and (card.kind == "b" or re.search(r"(?i)\btime\b|\b[vi]\(", found[4])):
        name, plus, minus, ohms = found.groups()
        ohms = re.sub(r"[{}']", lambda mark: {"{": "(", "}": ")", "'": ""}[mark[0]], ohms)
        return _with_pwl(f"B{name} {plus} {minus} I={{V({plus},{minus})/({ohms})}}")
    return _with_pwl(card.text) if card.kind == "b" else card.text


def _with_pwl(text: str) -> str:
    """Beyond its ends a table stays level, where ngspice's pwl() would run on."""
    for call in reversed(list(_TABLE.finditer(text))):
        (position, *points), end = _arguments(text, call.end())
        if len(points) >= 4 and len(points) % 2 == 0:
            held = f"min(max({position},{points[0]}),{points[-2]})"
            text = f"{text[: call.start()]}pwl({held},{','.join(points)}){text[end:]}"
    return text


def _arguments(text: str, start: int) -> tuple[list[str], int]:
    """Those of the call whose bracket opens just before ``start``, and where it ends."""
    found, depth = [""], 0
    for index in range(start, len(text)):
        character = text[index]
        depth += (character in "({") - (character in ")}")
        if depth < 0:
            return [argument.strip() for argument in found], index + 1
        if character == "," and not depth:
            found.append("")
        else:
            found[-1] += character
    return [""], start
