"""A datasheet's fields as keyword arguments, for the functions that override them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from inspect import Parameter, signature
from typing import Any, TypedDict, TypeVar

from .radiation import Dose
from .ratings import Row

Function = TypeVar("Function", bound=Callable[..., Any])


class Known(TypedDict, total=False):
    """What may be known of a module beside its key points. Text may carry a unit."""

    name: str
    technology: str | None
    cells_in_series: int | str | None
    cells_in_parallel: int | str | None
    bypass_diodes: int | str | None
    alpha_isc_pct: float | str | None
    beta_voc_pct: float | str | None
    gamma_pmp_pct: float | str | None
    alpha_imp_pct: float | str | None
    beta_vmp_pct: float | str | None
    pmp: float | str | None
    reference_temperature: float | str
    reference_irradiance: float | str
    noct: float | str | None
    relative_efficiency_200_pct: float | str | None
    ideality: float | str | None
    slope_sc: float | str | None
    slope_oc: float | str | None
    rows: Sequence[Row]
    notes: Sequence[str]
    irradiance_unit: str | None
    lux_per_watt: float | None
    estimated: Sequence[str]
    half_cut: bool
    measured: bool


class FitOptions(Known, total=False):
    isc: float | None
    all_points: bool


class Overrides(Known, total=False):
    isc: float | str
    voc: float | str
    imp: float | str
    vmp: float | str
    isc_noct: float | str
    voc_noct: float | str
    imp_noct: float | str
    vmp_noct: float | str
    pmp_noct: float | str
    area: float | str
    estimate: bool
    power_tolerance_low_pct: float | str | None
    power_tolerance_high_pct: float | str | None
    pmp_tolerance_pct: float | str | None
    isc_tolerance_pct: float | str | None
    voc_tolerance_pct: float | str | None
    first_year_degradation_pct: float | str | None
    degradation_pct: float | str | None
    bifaciality_pct: float | str | None
    highest_rear_gain_pct: float | str | None
    bifacial: bool
    radiation: Sequence[Dose]


def spelled_out(keywords: Any) -> Callable[[Function], Function]:
    """Let ``help`` and editors list each of ``keywords`` in place of the function's ``**``."""
    return lambda function: with_keywords(function, dict.fromkeys(keywords.__annotations__))


def with_keywords(function: Function, defaults: Mapping[str, Any]) -> Function:
    declared = signature(function)
    *named, _ = declared.parameters.values()
    named += [
        Parameter(key, Parameter.KEYWORD_ONLY, default=default)
        for key, default in defaults.items()
        if key not in declared.parameters
    ]
    function.__signature__ = declared.replace(parameters=named)  # type: ignore[attr-defined]
    return function
