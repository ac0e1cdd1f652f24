"""A table of time, irradiance and temperature."""

from __future__ import annotations

import re
from datetime import datetime

from pvspice.files import PathLike
from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.profile import MOST_POINTS, Profile

from .text.grid import grids
from .text.numbers import split_quantity, tidy
from .text.upload import Upload

_LABELS = {
    "air": r"amb|\bair\b|_air|t_?air|\bta\b",
    "tcell": r"temp|t_?cell|\btc\b|t_?mod|°[cf]",
    "irradiance": r"irr|poa|ghi|insol|light|\bsuns?\b|lux|w/m|^g\b|^g_",
    "time": r"time|date|^t\b|^t_|^(sec|min|hour)",
}
# Each unit's factor and offset.
_HEAT = {"c": (1, 0), "degc": (1, 0), "k": (1, -273.15), "f": (5 / 9, -160 / 9)}
_UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "time": {
        unit: (seconds, 0)
        for seconds, units in {
            1e-6: ("us", "μs"),
            1e-3: ("ms",),
            1: ("s", "sec", "seconds"),
            60: ("min", "minutes"),
            3600: ("h", "hour", "hours"),
        }.items()
        for unit in units
    },
    "irradiance": {"w/m2": (1, 0), "wm2": (1, 0), "kw/m2": (1e3, 0), "mw/cm2": (10, 0)}
    | {"sun": (1e3, 0), "suns": (1e3, 0), "lux": (1, 0)},
    "tcell": _HEAT,
    "air": _HEAT,
}


def read_profile(source: PathLike | Upload, model: Model) -> Profile:
    """Columns go by their headings, or else in that order. Times may be dates or clock times.

    An air temperature is turned into the cell's with the model's NOCT.
    """
    upload = Upload.of(source)
    grid = next(grids(upload))
    rows = [(n, row) for n, row in enumerate(grid.rows(), 1) if row and not _is_comment(row)]
    first = next((i for i, (_, row) in enumerate(rows) if _is_data(row)), len(rows))
    if not 2 <= len(rows) - first <= MOST_POINTS:
        message = f"{upload.name} needs 2 to {MOST_POINTS:,} rows of time and irradiance."
        raise InputError(message, "profile")
    columns = _columns([row for _, row in rows[:first]], len(rows[first][1]), upload.name)
    for role in {"tcell", "air"} & set(columns):
        if not any("".join(row[columns[role][0] :][:1]) for _, row in rows[first:]):
            del columns[role]
    values = {
        role: [
            _value(
                row[index] if row[index:] else "",
                role,
                unit,
                grid.decimal,
                f"{upload.name}, row {n}",
            )
            for n, row in rows[first:]
        ]
        for role, (index, unit) in columns.items()
    }
    light_unit = columns["irradiance"][1]
    if light_unit and (light_unit == "lux") != (model.light_unit == "lux"):
        raise InputError(f"{upload.name} must give the light in {model.light_unit}.", "profile")
    light = [max(level, 0.0) for level in values["irradiance"]]  # sensors read below zero at night
    if max(light) <= 2 < model.reference_irradiance / 50:
        raise InputError(
            f"{upload.name} never exceeds {max(light):g} {model.light_unit}. If that is in suns, "
            'head the column "irradiance (suns)".',
            "profile",
        )
    heat = values.get("tcell")
    if heat is None and "air" in values:
        upload.notify(f"{upload.name}: the cell's temperature follows from the air's and the NOCT.")
        heat = [
            model.conditions(g, ambient=t)[1] for g, t in zip(light, values["air"], strict=True)
        ]
    elif heat is None:
        upload.notify(f"{upload.name} has no temperature: {model.reference_temperature:g} °C used.")
        heat = [model.reference_temperature] * len(light)
    time = values["time"]
    is_clock = _clock(rows[first][1][columns["time"][0]]) is not None
    time = [moment - time[0] for moment in time] if is_clock or time[0] > 1e8 else time
    return Profile(tuple(time), tuple(light), tuple(heat), upload.stem)


def _is_comment(row: list[str]) -> bool:
    """A spreadsheet's #REF! is none."""
    return row[0].startswith(("#", "```")) and not re.fullmatch(r"#[A-Z/0]+[!?A]", row[0])


def _is_data(row: list[str]) -> bool:
    return sum(bool(split_quantity(cell)) or _clock(cell) is not None for cell in row) > 1


def _columns(headings: list[list[str]], width: int, name: str) -> dict[str, tuple[int, str]]:
    """Each role's column and unit."""
    headings = [row for row in headings if len(row) > 1][-2:]
    if not headings and width <= 3:
        return {role: (i, "") for i, role in enumerate(("time", "irradiance", "tcell")[:width])}
    found: dict[str, tuple[int, str]] = {}
    for index in range(max(map(len, headings), default=0)):
        text = tidy(" ".join(row[index] for row in headings if row[index:])).lower()
        role = next((key for key, label in _LABELS.items() if re.search(label, text)), None)
        if role == "time" and "time" in found and text[:1] == "t" and "time" not in text:
            role = "tcell"  # t, G, T
        if role in found:
            raise InputError(f'{name} has two columns of {role} ("{text}"); keep one.', "profile")
        if role:
            found[role] = (index, _unit(text, role, name))
    if not {"time", "irradiance"} <= set(found):
        message = f"{name} needs columns headed time and irradiance, and may have temperature."
        raise InputError(message, "profile")
    return found


def _unit(heading: str, role: str, name: str) -> str:
    heading = heading.replace("^", "").replace("w_m2", "w/m2").replace("°", " ")
    bracketed = re.search(r"[(\[]\s*(.*?)\s*[)\]]", heading)
    if bracketed and bracketed[1] not in _UNITS[role] and ":" not in bracketed[1]:
        units = ", ".join(_UNITS[role])
        raise InputError(f'{name}: "{heading}" has an unknown unit; use {units}.', "profile")
    words = re.split(r"[\s_()\[\]]+|/(?=[a-z]+$)", heading)
    return next((word for word in reversed(words) if word in _UNITS[role] and heading != "sun"), "")


def _value(cell: str, role: str, unit: str, decimal: str, place: str) -> float:
    if role == "time" and (seconds := _clock(cell)) is not None:
        return seconds
    number, own = split_quantity(cell, decimal) or (0.0, "?")
    unit = own.lower().strip("° ").replace("^", "") or unit
    if unit and unit not in _UNITS[role]:
        raise InputError(f'{place}: "{cell[:30]}" cannot be read; correct it.', "profile")
    factor, offset = _UNITS[role].get(unit, (1, 0))
    return number * factor + offset


def _clock(cell: str) -> float | None:
    if found := re.fullmatch(r"(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?", cell.strip()):
        return 3600 * int(found[1]) + 60 * int(found[2]) + float(found[3] or 0)
    if not re.match(r"\d{4}-\d\d-\d\d[T ]\d", cell):
        return None
    try:
        moment = datetime.fromisoformat(cell.strip().replace("Z", "+00:00"))
    except ValueError:
        return None
    return (moment - datetime.min.replace(tzinfo=moment.tzinfo)).total_seconds()
