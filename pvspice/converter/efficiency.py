"""The European and the CEC weighted tracking efficiencies."""

from __future__ import annotations

from collections.abc import Sequence

from .results import WEIGHTINGS, CaseResult


def weighted_efficiencies(cases: Sequence[CaseResult]) -> dict[str, float]:
    """Of several steps or controllers, the lowest. Each needs all its cases to be conclusive."""
    circuits: dict[tuple[object, ...], dict[float | None, float]] = {}
    for case in cases:
        at = case.condition
        by_share = circuits.setdefault((at.controller, *at.stepped.values()), {})
        if "tracking_efficiency_pct" in case.figures and not case.doubts:
            by_share[at.share] = case.figures["tracking_efficiency_pct"]
    return {
        name: min(
            sum(weight * by_share[share] for share, weight in weights.items())
            for by_share in circuits.values()
        )
        for name, weights in WEIGHTINGS.items()
        if all(set(weights) <= set(by_share) for by_share in circuits.values())
    }
