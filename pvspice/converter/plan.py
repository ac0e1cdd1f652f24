"""What the tests of a plan found, and how near each requirement came to its limit."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pvspice.validation.results import Validation

from .figures import figure_named
from .firmware.results import TrackerCheck
from .requirements import Limit
from .results import DeckCheck, Margin

_WORST_FIRST = ("fail", "inconclusive", "pass")


@dataclass(frozen=True)
class PlanTest:
    """Without a ``result``, the ``error`` says why there is none."""

    name: str
    command: str
    result: DeckCheck | Validation | None
    requirements: tuple[Margin, ...] = ()
    error: str = ""

    @property
    def status(self) -> str:
        """One of pass, fail and inconclusive."""
        if self.result is None:
            return "inconclusive"
        own = "pass" if self.result.passed else "inconclusive"
        return _worst([own, *(one.status for one in self.requirements)])

    @property
    def passed(self) -> bool:
        return self.status == "pass"

    def failures(self) -> list[str]:
        return [self.error] if self.result is None else self.result.failures()


@dataclass(frozen=True)
class PlanResult:
    """``left_out`` names the tests that were not asked for. ``paths`` were written."""

    plan: str
    tests: tuple[PlanTest, ...]
    left_out: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    paths: tuple[Path, ...] = field(default=(), repr=False)

    @property
    def status(self) -> str:
        return _worst(test.status for test in self.tests)

    @property
    def passed(self) -> bool:
        return self.status == "pass"

    def failures(self) -> list[str]:
        return [f"{test.name}: {text}" for test in self.tests for text in test.failures()]


def margins_of_a_check(found: DeckCheck, limits: Sequence[Limit]) -> tuple[Margin, ...]:
    return tuple(
        _nearest(_weighted(found, limit) if limit.is_weighted else _in_each_case(found, limit))
        for limit in limits
    )


def margins_of_a_validation(found: Validation) -> tuple[Margin, ...]:
    """Its requirements are its tolerances."""
    rows: dict[str, list[Margin]] = {}

    def add(name: str, case: str, passed: bool, error: float, allowed: float) -> None:
        requirement, status = f"{name} within {allowed:g} %", "pass" if passed else "fail"
        row = Margin(requirement, case, status, error, allowed - abs(error), "%")
        rows.setdefault(requirement, []).append(row)

    for point in (point for point in found.comparisons() if point.binding):
        case = f"{point.label} ({point.irradiance:.4g} {found.light_unit}, {point.tcell:g} °C)"
        for quantity, check in point.checks.items():
            add(quantity.title(), case, check.passed, check.error_pct, check.tolerance_pct)
    for one in (one for one in found.curves if one.binding):
        add("RMSE/Isc", one.curve.name, one.passed, one.error_pct, one.tolerance_pct)
    return tuple(map(_nearest, rows.values()))


def _in_each_case(found: DeckCheck, limit: Limit) -> Iterator[Margin]:
    for case in (case for case in found.cases if limit.applies_to(case.condition)):
        values: Mapping[str, float | None] = case.measures if limit.is_measure else case.values
        is_broken = limit.breach(values) in case.broken
        is_in_doubt = case.error or case.doubts or limit.key in case.unconfirmed
        status = "fail" if is_broken else "inconclusive" if is_in_doubt else "pass"
        yield _row(limit, found.name_of(case), status, values.get(limit.name))


def _weighted(found: DeckCheck, limit: Limit) -> Iterator[Margin]:
    each = {"all weighted cases": found.weighted}
    if isinstance(found, TrackerCheck) and found.controllers[1:]:
        each = {f"{one}, all weighted cases": found.weighted_of(one) for one in found.controllers}
    for case, values in each.items():
        status = "fail" if limit.breach(values) else "pass"
        status = status if limit.name in values else "inconclusive"
        yield _row(limit, case, status, values.get(limit.name))


def _row(limit: Limit, case: str, status: str, value: float | None) -> Margin:
    margin = None if value is None or status == "inconclusive" else limit.margin(value)
    unit = "" if limit.is_measure else figure_named(limit.name).unit
    return Margin(limit.text, case, status, value, margin, unit)


def _nearest(rows: Iterable[Margin]) -> Margin:
    def order(row: Margin) -> tuple[int, float]:
        return _WORST_FIRST.index(row.status), -math.inf if row.margin is None else row.margin

    return min(rows, key=order)


def _worst(statuses: Iterable[str]) -> str:
    return min(statuses, key=_WORST_FIRST.index)
