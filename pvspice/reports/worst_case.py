"""The worst cases and the panel's capacitance, as a table and as plain data."""

from __future__ import annotations

from typing import Any

from pvspice.model.array.capacitance import wafers_of
from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.physics.diode import UNITS
from pvspice.model.physics.irradiance import rounded
from pvspice.model.units import engineering
from pvspice.validation.worst_case import LIMITS, STEPS, WorstCase

from .table import Table

_STEP_NAMES = {"temperature and light": "temperature and irradiance"}  # the keys stay in JSON


def headline(worst: WorstCase) -> dict[str, str]:
    """The four numbers that size a converter."""
    shown = {name: engineering(worst[name], UNITS[key]) for name, key in LIMITS.items()}
    return {
        **{f"Highest {key.title()}": shown[f"highest_{key}"] for key in ("voc", "isc", "pmp")},
        "Vmp range": f"{shown['lowest_vmp']} to {shown['highest_vmp']}",
    }


def scope_of(worst: WorstCase) -> str:
    steps = worst.limits["highest_voc"].steps
    *first, last = (step for step in STEPS[2:] if step in steps)
    return f"{worst.basis[STEPS[1]]}, with {', '.join(first)} and {last}"


def worst_case_lines(worst: WorstCase | None, passed: bool) -> str:
    if worst is None:
        return ""
    values = ", ".join(f"{name} {value}" for name, value in headline(worst).items())
    whose = "" if passed else " of this model, which has NOT passed"
    return f"Worst cases{whose} ({scope_of(worst)})\n  {values}"


def limit_tables(model: Model, worst: WorstCase | None) -> list[Table]:
    if worst is None:
        return []
    limits = worst.limits.values()
    units = [UNITS[quantity] for quantity in LIMITS.values()]
    rows = [
        [
            step if step == STEPS[0] else f"+ {_STEP_NAMES.get(step, step)}",
            *(engineering(one.steps[step], unit) for one, unit in zip(limits, units, strict=True)),
        ]
        for step in STEPS
        if step in worst.limits["highest_voc"].steps
    ]
    rows.append(["Worst case", *rows[-1][1:]])
    rows.append(
        [f"at {model.light_unit}, °C", *(f"{rounded(x.irradiance)}, {x.tcell:g}" for x in limits)]
    )
    header = [
        "",
        *(f"{name.split('_')[0].title()} {quantity.title()}" for name, quantity in LIMITS.items()),
    ]
    notes = [
        f"{_STEP_NAMES.get(step, step).capitalize()}: {text}." for step, text in worst.basis.items()
    ]
    return [
        Table(
            "Worst cases, step by step, from the model's equations",
            header,
            rows,
            (*notes, capacitance_note(model)),
        )
    ]


def worst_case_summary(worst: WorstCase) -> dict[str, Any]:
    return {
        **{name: worst[name] for name in LIMITS},
        "steps": {name: limit.steps for name, limit in worst.limits.items()},
        "conditions": {
            name: {"irradiance": limit.irradiance, "tcell": limit.tcell}
            for name, limit in worst.limits.items()
        },
        "basis": worst.basis,
    }


def capacitance_summary(model: Model) -> dict[str, Any] | None:
    """In F, of the evenly lit array at the reference conditions. None with no estimate."""
    try:
        return _capacitance(model)
    except InputError:
        return None


def _capacitance(model: Model) -> dict[str, Any]:
    wafers = wafers_of(model.lit_datasheet("A capacitance"))
    diode, layout = model.module_at(), model.layout
    points = diode.key_points()
    farads = {
        f"at_{key}": float(
            wafers.capacitance(diode, getattr(points, key), model.reference_temperature)
        )
        * layout.parallel
        / layout.series
        for key in ("vmp", "voc")
    }
    return {**farads, "uncertainty_factor": wafers.factor, "in_the_model": layout.stored_charge}


def capacitance_note(model: Model) -> str:
    try:
        found = _capacitance(model)
    except InputError as error:
        return error.message
    at_vmp, at_voc = (engineering(found[key], "F", 2) for key in ("at_vmp", "at_voc"))
    use = "It is in the model." if found["in_the_model"] else "To add it, use `capacitance=auto`."
    count = " (`cells_in_series` would narrow that)" if found["uncertainty_factor"] > 3 else ""
    return (
        f"Capacitance: about {at_vmp} at Vmp and {at_voc} at Voc, within a factor of "
        f"{found['uncertainty_factor']:g}{count}. {use}"
    )
