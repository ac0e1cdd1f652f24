"""The words and numbers of one card, from left to right."""

from __future__ import annotations

import re
from functools import cache

from .errors import CardError

_EXPONENTS = {"t": 12, "g": 9, "meg": 6, "k": 3, "r": 0, "": 0, "m": -3, "u": -6, "n": -9}
_EXPONENTS |= {"p": -12, "f": -15}
_MIL = 25.4e-6
_SCALE = "meg|[tgkmunpf]"
# 4k7 or 4.7k. Letters after a number are its unit, and mean nothing.
_NUMBER = re.compile(
    rf"(?:(\d+)({_SCALE}|r)(\d+)|(\d+(?:\.\d*)?|\.\d+)(?:e([-+]?\d{{1,4}}))?(mil|{_SCALE})?)"
    r"[a-zω]*",
    re.ASCII,
)
_SPACE = re.compile(r" *")
NAME = r"[^\W\d][\w$]*"
WORD = r"[^\s(),={}'\"]+"


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern)


def _plain(text: str) -> str:
    return text.lower().replace("µ", "u").replace("μ", "u").replace("§", "")


class Scanner:
    """It reads in lower case. Each method first passes over spaces."""

    def __init__(self, text: str) -> None:
        if not text.isprintable():
            raise CardError("it holds a character that SPICE cannot read; retype the line")
        self.text, self.position = _plain(text), 0

    @property
    def at_end(self) -> bool:
        return self._start() == len(self.text)

    @property
    def at_space(self) -> bool:
        return self.text.startswith(" ", self.position)

    def sees(self, pattern: str) -> re.Match[str] | None:
        return _compiled(pattern).match(self.text, self._start())

    def take(self, pattern: str) -> str:
        """The text that matches here, or nothing."""
        found = self.sees(pattern)
        if not found:
            return ""
        self.position = found.end()
        return found[0]

    def need(self, pattern: str, what: str) -> str:
        if found := self.take(pattern):
            return found
        raise self.missing(what)

    def missing(self, what: str) -> CardError:
        rest = self.text[self._start() :][:20]
        return CardError(f'{what} is missing before "{rest}"' if rest else f"{what} is missing")

    def finish(self) -> None:
        if not self.at_end:
            rest = self.text[self._start() :][:30]
            raise CardError(f'"{rest}" is not understood; correct or remove it')

    def number(self) -> float | None:
        """A number without a sign."""
        found = _NUMBER.match(self.text, self._start())
        if not found:
            return None
        self.position = found.end()
        if not self.at_space and self.sees(r"[\w.\ufffd]"):
            raise CardError(f'"{found[0]}{self.take(WORD)[:12]}" is no number; retype it')
        if found[1]:
            return float(f"{found[1]}.{found[3]}e{_EXPONENTS[found[2]]}")
        exponent = int(found[5] or 0) + _EXPONENTS.get(found[6] or "", 0)
        return float(f"{found[4]}e{exponent}") * (_MIL if found[6] == "mil" else 1)

    def _start(self) -> int:
        if not self.at_space:
            return self.position
        spaces = _SPACE.match(self.text, self.position)
        return spaces.end() if spaces else self.position


def value_of(text: str) -> float | None:
    """A number with SPICE's suffixes, in which 1M is milli; None for anything else."""
    try:
        scanner = Scanner(text.strip("{}' "))
        sign = -1 if scanner.take("[-+]") == "-" else 1
        number = scanner.number()
    except CardError:
        return None
    return sign * number if number is not None and scanner.at_end else None
