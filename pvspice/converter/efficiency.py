"""The European and the CEC weighted efficiencies."""

from __future__ import annotations

from collections.abc import Sequence

from .results import CaseResult

# The weight of each share of the rated power.
WEIGHTINGS = {
    "european": {0.05: 0.03, 0.1: 0.06, 0.2: 0.13, 0.3: 0.1, 0.5: 0.48, 1.0: 0.2},
    "cec": {0.1: 0.04, 0.2: 0.05, 0.3: 0.12, 0.5: 0.21, 0.75: 0.53, 1.0: 0.05},
}
# The end of each weighted figure's name, and the figure of a case that it weighs.
WEIGHED = {
    "efficiency_pct": "tracking_efficiency_pct",
    "conversion_pct": "efficiency_pct",
    "overall_pct": "overall_efficiency_pct",
}


def weighted_series(cases: Sequence[CaseResult]) -> list[list[CaseResult]]:
    """The weighted cases of each step, controller and panel."""
    found: dict[tuple[object, ...], list[CaseResult]] = {}
    for case in (case for case in cases if case.condition.share):
        at = case.condition
        found.setdefault((at.controller, at.panel_name, *at.stepped.values()), []).append(case)
    return list(found.values())


def weighted_efficiencies(cases: Sequence[CaseResult]) -> dict[str, float]:
    """Of several steps, controllers or panels, the lowest. Each needs all its cases conclusive."""
    found = {}
    for ending, figure in WEIGHED.items():
        series = [
            {one.condition.share: one.figures[figure] for one in own if _is_known(one, figure)}
            for own in weighted_series(cases)
        ]
        for name, weights in WEIGHTINGS.items():
            if series and all(weights.keys() <= own.keys() for own in series):
                found[f"{name}_{ending}"] = min(
                    sum(weight * own[share] for share, weight in weights.items()) for own in series
                )
    return found


def _is_known(case: CaseResult, figure: str) -> bool:
    is_in_doubt = figure != "tracking_efficiency_pct" and "efficiency_pct" in case.unconfirmed
    return figure in case.figures and not (case.doubts or is_in_doubt)
