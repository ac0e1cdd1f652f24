"""Module names as identifiers that every simulator and file system accepts."""

from __future__ import annotations

import re
import unicodedata

LIVE_SUFFIX, SUN_SUFFIX, SECTIONS_SUFFIX = "_live", "_sun", "_sections"
_LONGEST = 56
_ILLEGAL = re.compile(r"[^A-Za-z0-9]+")
# Windows device names, SPICE keywords, and the names that our own netlists give to parameters.
_RESERVED = re.compile(
    r"\d.*|con|prn|aux|nul|(com|lpt|sun)\d+|gnd|params?|temp(er)?|time|pi|e|m|p|n|irradiance|tcell"
    r"|table|value|poly|all|end|ends|pv_[a-z]+\d*",
    re.IGNORECASE,
)


def subckt_name(name: str) -> str:
    """ASCII letters, digits and underscores, starting with a letter."""
    legal = _ILLEGAL.sub("_", _without_accents(name)).strip("_")[:_LONGEST].rstrip("_") or "module"
    if legal.lower().endswith(LIVE_SUFFIX):
        legal += "_module"
    return f"Module_{legal}" if _RESERVED.fullmatch(legal) else legal


def file_name(name: str) -> str:
    """As ``subckt_name``, but other scripts stay, so that such names do not all become one."""
    if not any(_is_of_another_script(one) for one in _without_accents(name)):
        return subckt_name(name)
    kept = (one if one.isalnum() or _is_of_another_script(one) else " " for one in name)
    return "_".join("".join(kept).split())[:_LONGEST]


def _is_of_another_script(character: str) -> bool:
    """A letter, a vowel sign or a symbol."""
    return not character.isascii() and unicodedata.category(character).startswith(("L", "M", "So"))


def _without_accents(name: str) -> str:
    if name.isascii():
        return name
    return "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))


class UniqueNames:
    """Hands out subcircuit names that differ even to SPICE, which ignores case."""

    def __init__(self) -> None:
        self._uses: dict[str, int] = {}

    def take(self, name: str) -> str:
        base = candidate = subckt_name(name)
        while self._clashes(candidate.lower()):
            self._uses.setdefault(base.lower(), 1)
            self._uses[base.lower()] += 1
            candidate = f"{base}_{self._uses[base.lower()]}"
        self._uses[candidate.lower()] = 1
        return candidate

    def _clashes(self, name: str) -> bool:
        """A name that ends in _sun is legal, so it may be another module's third subcircuit."""
        stem = name.removesuffix(SUN_SUFFIX)
        return name in self._uses or stem in self._uses or name + SUN_SUFFIX in self._uses
