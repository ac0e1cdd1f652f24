"""Which columns of a log are the light and the temperature."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from pvspice.model.choices import Choice
from pvspice.model.errors import AmbiguityError, InputError
from pvspice.model.physics.numerics import Array

from .log import Log
from .units import CELSIUS, LIGHT, LUX, unit_in

TILTED, HORIZONTAL = "on the tilted plane", "horizontal"
# The best first. PVGIS writes G(i) for the inclined plane, and G(h) for the horizontal.
_LIGHTS = (
    (TILTED, r"poa|tilt|\bgti\b|plane|^g\(i\)"),
    (HORIZONTAL, r"ghi|glob|horiz|^g\(h\)"),
    (
        "",
        r"irr|insol|light|solar|radiation|strahlung|\bsuns?\b|\bk?lu?x\b|_lux|illum|w/m|^g\b|^g_|^g\d+\b",
    ),
)
_NOT_THE_LIGHT = re.compile(
    r"direct|diffuse|d[nh]i|clear|^g[bdr]\(|\betr|extra|\bir\b|infra|\buv|\bnet\b|albedo|reflect"
    r"|source|uncert|flag|st(an)?d|accum|wh|angle|zenith|azimuth|elevation|h_sun|temp|°[cf]|volt"
    r"|current|\bamps?\b|(?<!light )power(?![ _]dens)|yield"
)
EACH = "each"  # in place of a column's title: all of them, one for each module or substring
_SECTION = r"(?:module|panel|substring|string|section|face)[ _#]*(\d+)"
_PARTS = ("Gb(i)", "Gd(i)", "Gr(i)")
_CELL = r"t_?cell|\btc\b|t_?mod|(cell|module|panel|pv).*(temp|°)|temp.*(cell|module|panel|pv)"
_UNIT_AT_THE_END = r"[\W_\d]*((deg)? ?[ckf]\W*)?([(\[].*)?$"
# Ambient light and air pressure are no temperatures: without that word, the title has no other.
_AIR = (
    r"(amb|\bair|_air|outdoor|outside).*(temp|°)|temp.*(amb|air|outdoor|outside)|^t2m|dry.?bulb"
    rf"|^(t[ _.-]?)?(amb(ient)?|air)([ _]?t)?{_UNIT_AT_THE_END}"
    r"|^ta\b|^t_?dry|\bt[ _]?(amb|air)|air_?tc?[\W_]"
)
_NOT_THE_HEAT = re.compile(
    r"source|uncert|hum|dew|wet|colou?r|cct|bat|cpu|mcu|board|heat ?sink|inverter|water|soil|coef"
)
_PLAIN = r"^(t|temp\w*)\s*(@ ?\d+ ?m)?\s*([(\[].*)?$"
_ANY_HEAT = r"temp|°[cf]|^t\b"
_MISSING = (9999, 99999, 999999)  # what formats write for no reading
_SENSORS_AGREE = 0.05  # in energy


@dataclass(frozen=True)
class Light:
    """``values`` are in W/m², in lux, or with no ``unit`` as written; NaN in a gap."""

    title: str
    values: Array
    unit: str
    plane: str


@dataclass(frozen=True)
class Heat:
    title: str
    values: Array
    is_air: bool
    has_unit: bool


def sections_of(log: Log, column: str | None, unit: str | None) -> list[Light]:
    """The irradiance on each module or substring, if the log has that, in their order."""
    if column is not None:
        is_each = column.lower() == EACH and EACH not in map(str.lower, log.titles.values())
        return [_light(log, index, unit) for index in _each(log)] if is_each else []
    lit = _best_columns(log)
    numbered = {
        index: int(match[1])
        for index, title in _usable(log).items()
        if (match := re.search(_SECTION, title))
        and (index in lit if lit else re.fullmatch(rf"{_SECTION}\W*", title))
    }
    is_whole = sorted(numbered.values()) == list(range(1, len(numbered) + 1))
    if len(numbered) < max(len(lit), 2) or not is_whole:
        return []
    return [_light(log, index, unit) for index in sorted(numbered, key=numbered.__getitem__)]


def _each(log: Log) -> list[int]:
    others = [
        i
        for i, title in _usable(log).items()
        if not re.search(f"{_CELL}|{_AIR}|{_ANY_HEAT}", title)
    ]
    found = _best_columns(log) or others
    if len(found) < 2:
        message = f"{log.name} has no column for each module or substring; it has {_listing(log)}."
        raise InputError(message, "profile_column")
    return found


def _usable(log: Log) -> dict[int, str]:
    return {i: t.lower() for i, t in log.titles.items() if not _NOT_THE_LIGHT.search(t.lower())}


def _best_columns(log: Log) -> list[int]:
    usable = _usable(log).items()
    ranked = ([i for i, title in usable if re.search(one, title)] for _, one in _LIGHTS)
    return next(filter(None, ranked), [])


def light_of(log: Log, column: str | None, unit: str | None) -> Light:
    if column is not None:
        return _light(log, _titled(log, column), unit)
    parts = [index for index, title in log.titles.items() if title in _PARTS]
    if len(parts) == len(_PARTS):
        return Light(
            " + ".join(_PARTS), sum(log.read(i)[0] for i in parts) + np.zeros(1), "W/m²", TILTED
        )
    if not (best := _best_columns(log)):
        raise InputError(
            f"{log.name} needs columns headed time and irradiance, and may have temperature. Or "
            f"name its irradiance column with `profile_column`: {_listing(log)}.",
            "profile",
        )
    if log.kind == "EPW":  # it has the same in lux
        best = [index for index in best if log.titles[index].lower() == "ghi"]
    first, *others = (_light(log, index, unit) for index in best)
    energy = np.nansum(np.maximum(first.values, 0))
    if any(
        abs(np.nansum(np.maximum(o.values, 0)) - energy) > _SENSORS_AGREE * energy for o in others
    ):
        choices = [Choice(one.title, "profile_column", one.title) for one in (first, *others[:5])]
        if not log.kind and first.plane != HORIZONTAL:
            choices.append(Choice("one for each module or substring", "profile_column", EACH))
        question = f"{log.name} has two columns of irradiance or more, and they differ."
        raise AmbiguityError(question, "profile_column", choices)
    return first


def component_of(log: Log, title: str) -> Array:
    """In W/m², of the column whose whole title matches. It is NaN if there is none."""
    found = (i for i, own in log.titles.items() if re.fullmatch(title, own.lower()))
    index = next(found, None)
    if index is None:
        return np.full(len(log.rows), np.nan)
    return np.maximum(_light(log, index, "W/m2").values, 0.0)


def heat_of(log: Log, light: Light) -> Heat | None:
    """In a weather station's file a plain temperature is the air's, and others are its sensors'."""
    is_weather = bool(log.kind) or light.plane == HORIZONTAL
    kinds = [(_CELL, False), (_AIR, True), (_PLAIN, is_weather)]
    for pattern, is_air in kinds if is_weather else [*kinds, (_ANY_HEAT, False)]:
        for index, title in log.titles.items():
            if not re.search(pattern, title.lower()) or _NOT_THE_HEAT.search(title.lower()):
                continue
            values, own = log.read(index)
            unit = unit_in(f"({own})" if own else title, CELSIUS, log.name)
            is_missing = (values < -273) | (values >= 999) | (is_air & (values == 99.9))
            factor, offset = CELSIUS.get(unit, (1, 0))
            if not (np.isnan(values) | is_missing).all():
                celsius = np.where(is_missing, np.nan, values * factor + offset)
                return Heat(title, celsius, is_air, bool(unit))
    return None


def _light(log: Log, index: int, given: str | None) -> Light:
    title = log.titles[index]
    values, own = log.read(index)
    plane = next((plane for plane, one in _LIGHTS if re.search(one, title.lower())), "")
    stated = f"({given or own})" if given or own else re.sub(r"^G[bd]?\([ihn]\)$", "W/m2", title)
    unit = unit_in(stated, LIGHT, log.name) or ("w/m2" if plane or log.kind else "")
    is_missing = (values < -100) | (np.isin(values, _MISSING) & (unit not in LUX))
    values = np.where(is_missing, np.nan, values * LIGHT.get(unit, (1, 0))[0])
    return Light(title, values, "lux" if unit in LUX else "W/m²" if unit else "", plane)


def _titled(log: Log, wanted: str) -> int:
    titles = {index: title.casefold() for index, title in log.titles.items()}
    same = [index for index, title in titles.items() if title == wanted.casefold()]
    found = same[:1] or [index for index, title in titles.items() if wanted.casefold() in title]
    if len(found) != 1:
        message = (
            f'{log.name} has {len(found)} columns like "{wanted[:40]}"; it has {_listing(log)}.'
        )
        raise InputError(message, "profile_column")
    return found[0]


def _listing(log: Log) -> str:
    titles = [f'"{title[:40]}"' for title in log.titles.values() if title]
    return ", ".join(titles[:12]) + (", …" if len(titles) > 12 else "") or "no other"
