"""How an option's value is typed, and written back as text. Nothing heavy is imported here."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pvspice.model.errors import InputError
from pvspice.model.physics.irradiance import Light, light_in
from pvspice.readers.text.numbers import split_quantity

_MOST_NUMBERS = 4000
_THOUSANDS = re.compile(r"(?<=\d),(?=0\d\d(?!\d))")  # no list has an item such as 000
_TWO_READINGS = re.compile(r"\s*[-+]?([1-9]\d{0,2}),(\d{3})(?![\d,.])")
_NO_UNIT = ("", "%", "C", "°C")
_SI_PREFIXES = {"k": 1e3, "": 1.0, "m": 1e-3, "u": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12}


def _plain(value: Any) -> str:
    if isinstance(value, Mapping):
        return ",".join(f"{key}={_plain(item)}".lstrip("=") for key, item in value.items())
    if isinstance(value, tuple | list):
        return ",".join(map(_plain, value))
    if isinstance(value, Light):
        return value.typed
    return f"{value:.10g}" if isinstance(value, float) else str(value)


@dataclass(frozen=True)
class Syntax:
    """``parse`` takes the text and the option's name. ``repeats`` lets a flag come again.

    Its texts are then joined by commas, unless the value ``is_list`` and has an item for each.
    """

    parse: Callable[[str, str], Any] = lambda text, _: text
    write: Callable[[Any], str] = _plain
    repeats: bool = False
    is_list: bool = False
    is_path: bool = False


def numbers(
    text: str, name: str, count: int | None = None, are_lights: bool = False
) -> tuple[float, ...]:
    """A comma-separated list, in which 3x200 is 200 three times. A light may have its unit."""
    found: list[float] = []
    for item in (_THOUSANDS.sub("", text) if are_lights else text).split(","):
        repeated = re.fullmatch(r"(\d{1,4})[x*](.*)", item.strip())
        typed = repeated[2] if repeated else item
        number = split_quantity(typed, ".")
        if are_lights and number and number[1] not in _NO_UNIT:
            number = (light_in(typed, name), "")
        if number is None or number[1] not in _NO_UNIT or len(found) > _MOST_NUMBERS:
            raise InputError(f'`{name}` takes plain numbers, not "{item[:40]}".', name)
        found += [number[0]] * (int(repeated[1]) if repeated else 1)
    if count is not None and len(found) != count:
        raise InputError(
            f"`{name}` takes {count} number(s), with a point for decimals; {len(found)} given.",
            name,
        )
    return tuple(found)


def keyed_items(text: str) -> Iterator[tuple[str, str, str | None]]:
    """Each item of a list such as "200lux,voc=2.8", with its key and its value, if it has one."""
    for item in filter(None, map(str.strip, re.split(r"[,;]", text))):
        key, sign, value = item.partition("=")
        yield item, key.strip().lower(), value.strip() if sign else None


def _number(text: str, name: str) -> float:
    return numbers(text, name, 1)[0]


def _one_or_each(text: str, name: str) -> float | tuple[float, ...]:
    return numbers(text, name) if "," in text else _number(text, name)


def _lights(text: str, name: str) -> float | tuple[float, ...]:
    found = numbers(text, name, are_lights=True)
    return found if found[1:] else found[0]


def _two_lights(text: str, name: str) -> tuple[float, ...]:
    return numbers(text.replace(":", ","), name, 2, are_lights=True)


def _condition(text: str, name: str) -> tuple[float, ...] | dict[str, float]:
    if "=" in text:
        units, items = {"isc": "A", "voc": "V"}, list(keyed_items(text))
        if len({key for _, key, _ in items}) < len(items):
            raise InputError(f"`{name}` has a quantity twice; give each case on its own.", name)
        return {
            key: measure(value, name, units[key])
            if key in units and value
            else _number(value or item, name)
            for item, key, value in items
        }
    light, heat = _two_lights(text, name)
    if isinstance(heat, Light):
        raise InputError(f"`{name}` takes the light first, as in 200lux,25.", name)
    return light, heat


def _key_points(text: str, name: str) -> tuple[float, ...]:
    return numbers(text, name, 5 if text.count(",") >= 4 else 4)


def measure(text: str, name: str, unit: str, advice: str = "") -> float:
    """A number that may have a prefix and its ``unit``, as in 470u or 470uF."""
    if digits := _TWO_READINGS.match(text):
        ways = f"{digits[1]}.{digits[2]} or {digits[1]}{digits[2]}"
        raise InputError(f'`{name}` is "{text[:40]}", which could be {ways}; write that.', name)
    value, suffix = split_quantity(text) or (0.0, "?")
    suffix = re.sub(r"(?i)ohms?$", "Ω", suffix)
    if unit == "Hz" and suffix in ("M", "MHz"):
        return value * 1e6
    if suffix.removesuffix(unit) not in _SI_PREFIXES:
        advice = advice or f"a number of {unit}, as in 0.02, 20m or 20m{unit}"
        raise InputError(f'`{name}` is "{text[:40]}"; give {advice}.', name)
    return value * _SI_PREFIXES[suffix.removesuffix(unit)]


def axis_marks(text: str, name: str, unit: str) -> tuple[float, ...]:
    """Two pixels with their values, as in "102=0,790=600mV"."""
    items = text.replace("=", ",").split(",")
    if len(items) != 4:
        return numbers(",".join(items), name, 4)
    return tuple(
        measure(item, name, unit) if index % 2 else _number(item, name)
        for index, item in enumerate(items)
    )


def in_unit(unit: str) -> Syntax:
    return Syntax(lambda text, name: measure(text, name, unit))


def _farads(text: str, name: str) -> float | str:
    if text.strip().lower() == "auto":
        return "auto"
    return measure(text, name, "F", "farads, as in 2e-7 or 200n, or auto")


def _tolerance(text: str, name: str) -> dict[str, float]:
    """Percentages by quantity; the one for all the rest is under the empty key."""
    items = (item.rpartition("=") for item in text.split(","))
    return {key.strip().lower(): _number(value, name) for key, _, value in items}


def _patterns(text: str, name: str) -> tuple[float, ...] | tuple[tuple[float, ...], ...]:
    """One list for all strings, or one for each, parted by / or ;."""
    lists = tuple(numbers(part, name, are_lights=True) for part in re.split(r"/(?!m)|;", text))
    return lists if lists[1:] else lists[0]


def _patterns_text(value: Any) -> str:
    is_nested = isinstance(value[0], tuple | list)
    return "/".join(map(_plain, value)) if is_nested else _plain(value)


def _grid(text: str, name: str) -> tuple[int, int]:
    found = re.fullmatch(r"(\d{1,5})(?: ?[x×*] ?(\d{1,5}))?", text.strip(), re.IGNORECASE)
    if not found:
        message = f'`{name}` is "{text[:40]}"; give cells in series x in parallel, as in 36x1.'
        raise InputError(message, name)
    return int(found[1]), int(found[2] or 1)


def _coefficient(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:.10g}%/K"


TEXT = Syntax()
PATH = Syntax(is_path=True)
PATHS = Syntax(repeats=True, is_list=True, is_path=True)
TEXTS = Syntax(repeats=True, is_list=True)
DEMANDS = Syntax(repeats=True, is_list=True, is_path=True)  # each may be a value too
SETTINGS = Syntax(repeats=True, is_list=True)  # in Python also a dict of values or lists
SWITCH = Syntax(lambda text, _: text.lower() not in ("", "false", "0"))
QUANTITY = Syntax()  # stays text: its unit is read with the datasheet's other values
COEFFICIENT = Syntax(write=_coefficient)
NUMBER = Syntax(_number)
WHOLE = Syntax(_number)
SECONDS = Syntax(lambda text, name: measure(text.lower().replace("sec", "s"), name, "s"))
PATTERNS = Syntax(_patterns, _patterns_text)
GRID = Syntax(_grid, lambda value: "x".join(map(str, value)))
ONE_OR_EACH = Syntax(_one_or_each)
PAIR = Syntax(lambda text, name: numbers(text.replace(":", ","), name, 2))
LIGHTS = Syntax(_lights)
LIGHT_RANGE = Syntax(_two_lights)
CONDITIONS = Syntax(_condition, repeats=True, is_list=True)
ITEMS = Syntax(repeats=True)
KEY_POINTS = Syntax(_key_points)
COUNT_OR_AUTO = Syntax(lambda text, name: "auto" if text == "auto" else _number(text, name))
FARADS = Syntax(_farads)
TOLERANCE = Syntax(_tolerance, repeats=True)
