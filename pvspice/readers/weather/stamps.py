"""Dates and clock times as loggers write them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from functools import lru_cache

import numpy as np

from pvspice.model.choices import Choice
from pvspice.model.errors import AmbiguityError, InputError

from .log import Times

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = rf"\d{{8}}|(?:\d{{1,4}}|{_MONTH})[-/. ](?:\d{{1,2}}|{_MONTH}),?[-/. ]\d{{1,4}}"
_CLOCK = r"(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?|(?<=\d{8}[:T_ ])(\d\d)(\d\d)(\d\d)?"
_STAMP = re.compile(
    rf"(?i)(?:({_DATE})(?:,? +|[T:_]|$))?(?:(?:{_CLOCK}) ?([AP]M)? ?(?:Z|UTC|GMT)?"
    r"(?:([-+]\d\d):?(\d\d)?)?)?"
)
_NAMED_MONTHS = ("%d %b %Y", "%b %d %Y", "%d %B %Y", "%B %d %Y", "%d %b %y")
_FORMS = {
    order: ("%Y %m %d", "%Y%m%d", *_NAMED_MONTHS, f"{first} %Y", f"{first} %y")
    for order, first in (("dmy", "%d %m"), ("mdy", "%m %d"))
}
ORDERS = tuple(_FORMS)
_EPOCH = datetime(1970, 1, 1)
_SURELY_LONGER = 5.0  # times


def is_stamp(text: str) -> bool:
    """A date, a clock time, or both. Eight bare digits are only a number."""
    return bool(text) and not text.isdigit() and bool(_STAMP.fullmatch(text))


def stamped_times(
    texts: Sequence[str], rows: Sequence[int], name: str, order: str | None, must_know: bool
) -> Times:
    """``must_know`` says that the calendar matters, and not only the time that passes."""
    dates: list[str] = []
    clock, zone = np.zeros(len(texts)), np.zeros(len(texts))
    for index, text in enumerate(texts):
        found = _STAMP.fullmatch(text) if text else None
        if not found or (dates and bool(found[1]) != bool(dates[0])):
            raise unreadable(text, rows[index], name)
        hour, minute, second = found.group(2, 3, 4) if found[2] else found.group(5, 6, 7)
        hours = int(hour or 0)
        hours = hours % 12 + (12 if found[8].upper() == "PM" else 0) if found[8] else hours
        if hours > 24 or int(minute or 0) > 59:
            raise unreadable(text, rows[index], name)
        dates.append(found[1])
        clock[index] = (
            3600 * hours + 60 * int(minute or 0) + float((second or "0").replace(",", "."))
        )
        if found[9]:
            zone[index] = 3600 * int(found[9]) + 60 * int(found[9][0] + (found[10] or "0"))
    if not dates[0]:
        return Times(clock, on_the_clock=True, zone=zone)
    orders = (order,) if order else ("dmy",) if "." in dates[0] else ORDERS
    readings = {one: np.array([midnight(date, one) for date in dates]) + clock for one in orders}
    sound = {one: seconds for one, seconds in readings.items() if not np.isnan(seconds).any()}
    if not sound:
        index = max(int(np.isnan(seconds).argmax()) for seconds in readings.values())
        raise unreadable(texts[index], rows[index], name)
    longest = {one: np.abs(np.diff(seconds)).max() for one, seconds in sound.items()}
    best, *others = sorted(sound, key=lambda one: longest[one])
    is_sure = True
    for other in others:
        shift = sound[other] - sound[best]
        is_sure = not shift.any() or longest[other] >= _SURELY_LONGER * longest[best]
        if not is_sure and (must_know or np.ptp(shift)):
            raise _order_question(dates[0], name)
    return Times(sound[best], dated=is_sure, on_the_clock=True, zone=zone)


@lru_cache(maxsize=4096)
def midnight(date: str, order: str = "dmy") -> float:
    """In seconds since 1970; NaN if it is no date in that order."""
    spaced = re.sub(r"[-/., ]+", " ", date)
    for form in _FORMS[order]:
        with suppress(ValueError):
            if form != "%Y%m%d" or " " not in spaced:
                return (datetime.strptime(spaced, form) - _EPOCH).total_seconds()
    return np.nan


def _order_question(date: str, name: str) -> InputError:
    choices = (
        Choice("the day comes first", "date_order", "dmy"),
        Choice("the month comes first", "date_order", "mdy"),
    )
    return AmbiguityError(f'{name} has dates such as "{date}".', "date_order", choices)


def unreadable(text: str, row: int, name: str) -> InputError:
    return InputError(f'{name}, row {row}: "{text[:30]}" cannot be read; correct it.', "profile")
