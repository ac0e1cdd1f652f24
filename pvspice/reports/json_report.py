"""The validation report in JSON."""

from __future__ import annotations

from typing import Any

from pvspice.model.module import Model
from pvspice.model.records import as_record
from pvspice.schema import enforce, stamp, to_json
from pvspice.validation.results import Comparison, Validation


def model_summary(model: Model) -> dict[str, Any]:
    return {
        "name": model.name,
        "subckt": model.subckt,
        "method": model.method,
        "parameters": model.parameters.as_dict(),
        "assumptions": list(model.assumptions),
        "warnings": list(model.warnings),
        "diagnostics": model.diagnostics,
        "hot_spots": {name: vars(spot) for name, spot in model.hot_spots().items()},
    }


def validation_summary(validation: Validation | None, why_not: str = "") -> dict[str, Any]:
    if validation is None:
        return {"status": "not run", "passed": None, "notes": [why_not]}
    return {
        "status": "passed" if validation.passed else "failed",
        "passed": validation.passed,
        "simulator": validation.simulator,
        "reference": _comparison(validation.reference) if validation.reference else None,
        **{
            key: [_comparison(p) for p in getattr(validation, key)]
            for key in ("equations", "fitted", "predicted")
        },
        "curves": [
            {
                "name": one.curve.name,
                "points": len(one.simulated),
                **vars(one.error),
                "tolerance_pct": one.tolerance_pct,
                "binding": one.binding,
                "passed": one.passed,
            }
            for one in validation.curves
        ],
        "corners": {name: as_record(extreme) for name, extreme in validation.corners.items()},
        "maxima": [{"voltage": v, "current": i, "power": v * i} for v, i in validation.maxima],
        "failures": validation.failures(),
        "notes": list(validation.notes),
        "caveats": list(validation.caveats),
        **({"extrapolated": list(validation.extrapolated)} if validation.extrapolated else {}),
        "irradiance_unit": validation.light_unit,
    }


def report_json(summary: dict[str, Any]) -> str:
    """The text of a report file."""
    return to_json(enforce("report", {**stamp("report"), **summary}))


def _comparison(point: Comparison) -> dict[str, Any]:
    return {
        "label": point.label,
        "kind": point.kind.value,
        "irradiance": point.irradiance,
        "tcell": point.tcell,
        "binding": point.binding,
        "passed": point.passed,
        "checks": {
            quantity: {**vars(check), "error_pct": check.error_pct, "passed": check.passed}
            for quantity, check in point.checks.items()
        },
    }
