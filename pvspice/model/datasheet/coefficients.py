"""Values that wait for another: a coefficient in V/K for Voc, or a density for the area."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pvspice.model.errors import InputError

# Each coefficient's field, and the rated quantity that it is a percentage of.
COEFFICIENTS = {
    "alpha_isc_pct": "isc",
    "beta_voc_pct": "voc",
    "gamma_pmp_pct": "pmp",
    "alpha_imp_pct": "imp",
    "beta_vmp_pct": "vmp",
}
COEFFICIENT_OF = {quantity: key for key, quantity in COEFFICIENTS.items()}
LEAST_VOLTAGE_SLOPE = 0.08  # %/K; no cell's voltage falls more slowly


@dataclass(frozen=True)
class Absolute:
    """A coefficient in A/K, V/K or W/K: of the module, or ``per`` "cell" or "cm2"."""

    per_kelvin: float
    per: str = ""


@dataclass(frozen=True)
class Density:
    """A current in A/cm²."""

    per_cm2: float


def resolve_coefficients(values: dict[str, Any], rated: Mapping[str, Any]) -> None:
    """Turn the absolute coefficients among ``values`` into %/K of the ``rated`` ones."""
    for key, quantity in COEFFICIENTS.items():
        value = values.get(key)
        if isinstance(value, Absolute):
            base = rated["imp"] * rated["vmp"] if quantity == "pmp" else rated[quantity]
            whole = (
                value.per_kelvin * _count(value.per, key, values) if value.per else value.per_kelvin
            )
            values[key] = 100 * whole / base if base else None


def _count(per: str, key: str, values: Mapping[str, Any]) -> float:
    """How many cells or cm² add up to the module's value."""
    if per == "cell" and COEFFICIENTS[key] in ("isc", "imp"):
        return float(values.get("cells_in_parallel") or 1)
    needed, unit = ("area", " in cm²") if per == "cm2" else ("cells_in_series", "")
    if not values.get(needed):
        raise InputError(f"{key} is per {per}; give `{needed}`{unit} too.", needed)
    return float(values[needed])
