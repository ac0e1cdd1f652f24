"""Units, and their factors to A, V, W, °C, W/m² and cm²."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from pvspice.model.errors import InputError

from .numbers import split_quantity, tidy, without_tolerance

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "n": 1e-9}
_PREFIXED = (
    "A",
    "V",
    "W",
    "A/K",
    "V/K",
    "W/K",
    "A/cm2",
    "A/V",
    "ohm",
    "A/cm2/K",
    "W/cm2/K",
    "V/K/cell",
    "A/K/cell",
    "W/K/cell",
)


@dataclass(frozen=True)
class Unit:
    """``kind`` is the base unit; a value in it is ``value * factor + offset``."""

    kind: str
    factor: float = 1.0
    offset: float = 0.0

    def convert(self, value: float) -> float:
        # Rounding makes 8210 mA the very same float as 8.21 A.
        plain = (self.factor, self.offset) == (1.0, 0.0)
        return value if plain else float(f"{value * self.factor + self.offset:.14g}")


_UNITS = {
    **{
        prefix + base.lower(): Unit(base, factor)
        for base in _PREFIXED
        for prefix, factor in _PREFIXES.items()
    },
    "a/m2": Unit("A/cm2", 1e-4),
    "%": Unit("%"),
    "%/k": Unit("%/K"),
    "%/f": Unit("%/K", 1.8),
    **{
        f"{prefix}{base.lower()}/f": Unit(f"{base}/K", 1.8 * _PREFIXES[prefix])
        for base in "AVW"
        for prefix in ("", "m")
    },
    "1/k": Unit("%/K", 100),
    "/k": Unit("%/K", 100),
    "ppm/k": Unit("%/K", 1e-4),
    "c": Unit("°C"),
    "k": Unit("°C", 1.0, -273.15),
    "f": Unit("°C", 5 / 9, -160 / 9),
    "w/m2": Unit("W/m2"),
    "kw/m2": Unit("W/m2", 1e3),
    "mw/cm2": Unit("W/m2", 10),
    "uw/cm2": Unit("W/m2", 1e-2),
    "w/cm2": Unit("W/m2", 1e4),
    "sun": Unit("W/m2", 1e3),
    "%sun": Unit("W/m2", 10),
    "lux": Unit("lux"),
    "lx": Unit("lux"),
    "klux": Unit("lux", 1e3),
    "klx": Unit("lux", 1e3),
    "cm2": Unit("cm2"),
    "mm2": Unit("cm2", 1e-2),
    "m2": Unit("cm2", 1e4),
}
_RESPELLINGS = (
    (r"[\s_^()\[\]{}]|\bin\b", ""),
    (r"[µμ]", "u"),
    (r"ω|ohms", "ohm"),
    (r"milli", "m"),
    (r"micro", "u"),
    (r"amp(ere)?s?(dc)?|adc", "a"),
    (r"volts?(dc)?|vdc", "v"),
    (r"watts?|w[pc]$", "w"),
    (r"pct\.?|percent", "%"),
    (r"(of1?)?suns?", "sun"),
    (r"kelvin", "k"),
    (r"celsius", "c"),
    (r"fahrenheit", "f"),
    (r"[.·•*]?(c?m)-2", r"/\g<1>2"),
    (r"m[^\x00-\x7f]$", "m2"),
    (r"per", "/"),
    (r"(?:[^\x00-\x7f]{1,2}|deg(?:rees?)?\.?|(?<=/)o|\?)([ckf])(?=$|/)", r"\1"),
    (r"^%/$", "%/k"),  # a text layer may lack the sign for degrees
    (r"/c(?=$|/)|[.·*]?[kc]-1$|/[^\x00-\x7f]{1,2}$", "/k"),  # the last: a ℃ that did not decode
    (r"(/cell)/k$", r"/k\1"),
    (r"/k(/cm2)$", r"\1/k"),
    (r"/cm2[.·*]?[kc]$", "/cm2/k"),
)


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit | None:
    if re.fullmatch(r"\W*M ?(?i:ohms?|Ω|Ω)\W*", text):  # the one prefix whose case matters here
        return Unit("ohm", 1e6)
    spelling = tidy(text).lower()
    for pattern, plain in _RESPELLINGS:
        spelling = re.sub(pattern, plain, spelling)
    return _UNITS.get(spelling)


def split_label(label: str) -> tuple[str, Unit | None]:
    """Part "Isc (mA)", "U/V", "current_mA" or "Voc in V" into its lower-case words and its unit."""
    text = tidy(label).strip("#:* ")
    places = list(re.finditer(r"[(\[]([^()\[\]}]*)[)\]}]", text))[::-1]
    for match in places:
        if unit := parse_unit(match[1]) or _multiplied(match[1]):
            return f"{text[: match.start()]} {text[match.end() :]}".strip().lower(), unit
    for match in re.finditer(r"(?i)[\s_/,]+(?=\S{1,14}$|deg(rees)? \w+$)", text):
        if unit := parse_unit(text[match.end() :]):
            return re.sub(r" in$", "", text[: match.start()].lower()), unit
    if joined := re.fullmatch(r"(.*[a-z]|[IVU])([mu][AV])", text):  # as in currentmA
        return joined[1].lower(), parse_unit(joined[2])
    return text.lower(), None


def unit_of_cell(text: str) -> Unit | None:
    """That of a label such as "Isc (mA)", or of a text that is only a unit."""
    return split_label(text)[1] or parse_unit(text)


def _multiplied(text: str) -> Unit | None:
    """As in "×10^-3 A"."""
    found = re.fullmatch(r"[x×*]? ?(?:10\^?|1[eE])(-\d{1,2}) ?(\S+)", text)
    unit = parse_unit(found[2]) if found else None
    return replace(unit, factor=unit.factor * 10.0 ** int(found[1])) if found and unit else None


def unknown_unit(label: str) -> str | None:
    """What stands in a label's brackets, if that looks like a unit but is none that we know."""
    for text in re.findall(r"[(\[]([^()\[\]]{1,12})[)\]]", tidy(label)):
        if re.fullmatch(r"[a-zμ]{1,2}[AVW](/\S+)?|[AVW%]/\S+", text) and not parse_unit(text):
            return str(text)
    return None


def bare_words(text: str) -> str:
    """Letters and digits only, with one space between words."""
    return " ".join(re.findall(r"[^\W_]+", text))


def parse_quantity(text: str, field: str, decimal: str = "") -> tuple[float, Unit | None]:
    """A number and its unit, if it has one."""
    found = split_quantity(re.sub(r"^\((?=[-+\d])", "", without_tolerance(tidy(text))), decimal)
    unit = parse_unit(found[1]) if found and found[1] else None
    if found is None or (found[1] and unit is None):
        raise InputError(
            f"{field} is {text[:40]!r}, which is not a number with a known unit. Retype it.", field
        )
    return found[0], unit
