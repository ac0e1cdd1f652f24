"""The European and the CEC weighted tracking efficiencies."""

from __future__ import annotations

from collections.abc import Sequence

from .results import CaseResult

# The weight of each share of the rated power.
WEIGHTINGS = {
    "european_efficiency_pct": {0.05: 0.03, 0.1: 0.06, 0.2: 0.13, 0.3: 0.1, 0.5: 0.48, 1.0: 0.2},
    "cec_efficiency_pct": {0.1: 0.04, 0.2: 0.05, 0.3: 0.12, 0.5: 0.21, 0.75: 0.53, 1.0: 0.05},
}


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
