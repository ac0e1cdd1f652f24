"""Limits such as tracking_efficiency_pct>=98."""

from __future__ import annotations

import operator
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pvspice.model.errors import InputError
from pvspice.netlist.syntax.measures import Measure
from pvspice.netlist.syntax.scanner import value_of

from .figures import FIGURES, MEASURES, Of, figures_of
from .results import Condition

_TESTS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_LIMIT = re.compile(r"(?:(measures|panel)\.)?([\w.]+)(<=|>=|<|>)(.+?)%?")


@dataclass(frozen=True)
class Limit:
    text: str
    name: str
    is_measure: bool
    sign: str
    value: float

    @property
    def key(self) -> str:
        return MEASURES + self.name if self.is_measure else self.name

    @property
    def is_weighted(self) -> bool:
        return self.key in figures_of(Of.SHARES)

    @property
    def is_of_ramps(self) -> bool:
        return self.key in figures_of(Of.RAMPS)

    def applies_to(self, case: Condition) -> bool:
        has_ramps = bool(case.profile and case.profile.ramps)
        return not self.is_weighted and (has_ramps or not self.is_of_ramps)

    def margin(self, found: float) -> float:
        """How far a value is on the right side of the limit."""
        return self.value - found if self.sign.startswith("<") else found - self.value

    def breach(self, values: Mapping[str, float | None]) -> str:
        """Nothing if it holds. What was not measured does not hold."""
        found = values.get(self.name)
        if found is None:
            return f"{self.name} was not measured, so {self.text} fails"
        if _TESTS[self.sign](found, self.value):
            return ""
        return f"{self.name} is {found:.6g}, which fails {self.text}"


def parse_limits(
    require: Sequence[str], measures: Sequence[Measure] = (), of_a_tracker: bool = False
) -> list[Limit]:
    """On the figures, or on a deck's ``measures``."""
    figures = [name for name, one in FIGURES.items() if of_a_tracker or one.of is not Of.TRACKER]
    return [_limit(text, measures, figures) for text in require]


def _limit(text: str, deck_measures: Sequence[Measure], figures: Sequence[str]) -> Limit:
    measures = {measure.name: measure for measure in deck_measures}
    compact = re.sub(r"\s", "", text).replace("≤", "<=").replace("≥", ">=")
    found = _LIMIT.fullmatch(compact.lower())
    value = value_of(found[4]) if found else None
    if not found or value is None:
        message = f"`require` is \"{text[:60]}\"; write it in quotes, as in 'voltage_max<=35'."
        raise InputError(message, "require")
    owner, name, sign = found[1], found[2], found[3]
    is_figure = name in figures and owner != "measures"
    is_measure = name in measures and owner != "panel"
    if is_figure and is_measure:
        message = f'The deck measures "{name}" too; require measures.{name} or panel.{name}.'
        raise InputError(message, "require")
    if not (is_figure or is_measure):
        known = ", ".join([*figures, *measures])
        raise InputError(f'`require` names "{name}"; choose from {known}.', "require")
    if is_measure and measures[name].problem:
        raise measures[name].card.refuse(f"cannot be run: {measures[name].problem}")
    return Limit(compact, name, is_measure, sign, value)
