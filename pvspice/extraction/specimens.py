"""The same module in another state: lit from behind, aged, irradiated, or off its ratings."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from pvspice.model import bounds
from pvspice.model.datasheet import radiation, tolerances
from pvspice.model.datasheet.coefficients import COEFFICIENTS
from pvspice.model.errors import InputError
from pvspice.model.module import Model, Parameters
from pvspice.model.notes import Kind, Note
from pvspice.model.physics.diode import QUANTITIES, SingleDiode
from pvspice.model.physics.numerics import Values, find_root
from pvspice.model.physics.translation import DatasheetLaw

from .datasheets.pipeline import METHODS, extract
from .datasheets.translation_fit import follow_power_line

_LOST_IN_CURRENT = 0.3  # of the loss with age; the rest is in Rs, and Voc hardly changes
_MOST_LOSS = 0.5
_OUTLASTING = ("assembled", "in_service", "extrapolated", "gaps")  # of the diagnostics


def in_service(
    model: Model,
    *,
    rear_gain: float | None = None,
    age: float | None = None,
    fluence: float | None = None,
) -> Model:
    """Give the module with light on its rear, aged, or irradiated. It gets new ratings.

    Args:
        model: the panel
        rear_gain: more current, in %
        age: the time in service, in years
        fluence: 1 MeV electrons per cm², on a space cell
    """
    given = {"fluence": fluence, "age": age, "rear_gain": rear_gain}
    for name, change in (("fluence", _irradiated), ("age", _aged), ("rear_gain", _lit_from_behind)):
        if given[name] is None or not (value := bounds.number(given[name], name, 0)):
            continue
        state = model.diagnostics.get("in_service", {})
        if name in state:
            message = (
                f"This model has its {name} already ({state[name]:g}); start from the new module."
            )
            raise InputError(message, name)
        model = change(model, value)
        model = replace(
            model, diagnostics={**model.diagnostics, "in_service": {**state, name: value}}
        )
    return model


def off_its_ratings(model: Model, current: float, voltage: float) -> Model:
    """A specimen with so many times the current and the voltage."""
    return _with_circuit(model, model.reference.scaled(voltage, current))


def _lit_from_behind(model: Model, percent: float) -> Model:
    sheet = model.lit_datasheet("Rear gain")
    gain = bounds.number(percent, "rear_gain", 0, 100) / 100
    text = f"Rear gain: {percent:g} % more current at the same voltages, as makers define it."
    model = _with_circuit(model, model.reference.scaled(1, 1 + gain), text)
    if tolerances.is_bifacial(sheet):
        return model
    doubt = "Rear gain was added, but the source does not say that the module is bifacial."
    return replace(model, warnings=(*model.warnings, doubt))


def _aged(model: Model, years: float) -> Model:
    sheet, new = model.lit_datasheet("Ageing"), model.reference
    loss, how = tolerances.loss_with_age(sheet, bounds.number(years, "age", 0, 100))
    if loss > _MOST_LOSS:
        message = f"After {years:g} years at {how}, more than half of the power is lost."
        raise InputError(f"{message} That is a failure, not ageing; check both numbers.", "age")
    dimmed: SingleDiode = new.scaled(1, 1 - _LOST_IN_CURRENT * loss)
    power = new.key_points().pmp * (1 - loss)

    def excess(series: Values) -> Values:
        return replace(dimmed, resistance_series=series).key_points().pmp - power

    series = float(find_root(excess, dimmed.resistance_series, sheet.voc / sheet.isc))
    text = (
        f"Aged {years:g} years: Pmp is {100 * loss:.3g} % lower, by {how}. Most of that is in Rs."
    )
    worn = replace(dimmed, resistance_series=series) if loss else new
    points = worn.key_points()
    if not (points.vmp > points.voc / 2 and points.imp > points.isc / 2):
        raise InputError("This cell's knee is too soft to lose that much power in Rs.", "age")
    aged = _with_circuit(model, worn, text)
    if not isinstance(aged.law, DatasheetLaw):
        return aged
    # A larger Rs must not steepen the fall of Pmp with heat.
    tref = model.reference_temperature
    gamma = (model.module_at(None, tref + 1).key_points().pmp / new.key_points().pmp) - 1
    law = follow_power_line(aged.law, aged.reference, tref, gamma)
    return replace(aged, law=DatasheetLaw(*map(float, vars(law).values())))


def _irradiated(model: Model, fluence: float) -> Model:
    sheet = model.lit_datasheet("A fluence")
    last = radiation.last_fluence(sheet.radiation)
    if last is None:
        raise InputError(
            "`fluence` needs the maker's remaining factors, and the source has none. Give them as "
            "in `radiation=1e15,isc=0.91,voc=0.93,pmp=0.84`.",
            "fluence",
        )
    if fluence > radiation.MOST_BEYOND * last:
        raise InputError(
            f"`fluence` is {fluence:.3g}, but the table ends at {last:.3g}. Stay within "
            f"{radiation.MOST_BEYOND:g} times that, or add a line with `radiation`.",
            "fluence",
        )
    shares = radiation.remaining(sheet.radiation, fluence)
    values: dict[str, Any] = {key: getattr(sheet, key) * share for key, share in shares.items()}
    listed = ", ".join(f"{key.title()} {share:.3f}" for key, share in shares.items())
    notes = [
        Note(
            f"After {fluence:.3g} electrons of 1 MeV per cm², the remaining factors are {listed}.",
            Kind.METHOD,
        )
    ]
    shares["pmp"], kept = shares["imp"] * shares["vmp"], []
    for key, quantity in COEFFICIENTS.items():
        new = getattr(sheet, key)
        slope = radiation.at_fluence(
            sheet.radiation, key, fluence, new or _first(sheet.radiation, key)
        )
        kept += [quantity.title()] if slope is None and new is not None else []
        if (slope := new if slope is None else slope) is not None:
            values[key] = slope / shares[quantity]
    if kept:
        text = f"The coefficients of {', '.join(kept)} are taken as the new cell's, in A/K and V/K."
        notes.append(Note(text, Kind.ASSUMED))
    if fluence > 1.001 * last:
        text = f"The fluence is beyond the maker's table, which ends at {last:.3g}: extrapolated."
        notes.append(Note(text, Kind.CAVEAT))
    worn = replace(sheet, **values, pmp=None, rows=(), notes=(*sheet.notes, *notes))
    method = model.method if model.method in METHODS else "auto"
    found = extract(replace(worn, relative_efficiency_200_pct=None), method, law=model.law.name)
    return replace(found, name=model.name, layout=model.layout, diagnostics=_outlasting(model))


def _outlasting(model: Model) -> dict[str, Any]:
    return {key: value for key, value in model.diagnostics.items() if key in _OUTLASTING}


def _first(table: tuple[radiation.Dose, ...], key: str) -> float:
    stated = sorted((one.fluence, v) for one in table if (v := getattr(one, key)) is not None)
    return stated[0][1] if stated else 0.0


def _with_circuit(model: Model, diode: SingleDiode, text: str = "") -> Model:
    """The same law on another circuit. The ratings move with it, and so do the rows."""
    sheet, tref = model.lit_datasheet("Another specimen"), model.reference_temperature
    cells = model.parameters.cells_in_series
    moved = replace(model, parameters=Parameters.from_diode(diode, cells, tref))

    def scaled(record: object, irradiance: float, tcell: float | None) -> dict[str, Any]:
        before, after = (one.module_at(irradiance, tcell).key_points() for one in (model, moved))
        stated = ((key, getattr(record, key)) for key in QUANTITIES)
        return {q: v * getattr(after, q) / getattr(before, q) for q, v in stated if v}

    rows = tuple(
        replace(row, **scaled(row, row.irradiance, row.temperature)) for row in sheet.all_rows()
    )
    ratings = scaled(sheet, model.reference_irradiance, tref)
    return replace(
        moved,
        datasheet=replace(
            sheet,
            **ratings,
            rows=rows,
            relative_efficiency_200_pct=None,
            slope_sc=None,
            slope_oc=None,
        ),
        curves=(),
        diagnostics=_outlasting(model),
        assumptions=(*model.assumptions, *([Note(text, Kind.METHOD)] if text else [])),
    )
