"""From measured curves to a model: settle their conditions, then choose how to fit them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

from pvspice.extraction.datasheets.inputs import Columns, complete, stack
from pvspice.extraction.datasheets.pipeline import assemble
from pvspice.model import bounds
from pvspice.model.curve import MIN_POINTS, Curve
from pvspice.model.datasheet.coefficients import COEFFICIENTS, resolve_coefficients
from pvspice.model.datasheet.lux_conversion import under_lamp
from pvspice.model.datasheet.overrides import FitOptions, Known, spelled_out
from pvspice.model.datasheet.plausibility import plausibility_warnings, technology_of
from pvspice.model.datasheet.ratings import Datasheet
from pvspice.model.datasheet.small_cells import is_small
from pvspice.model.errors import InputError
from pvspice.model.module import Model, Parameters
from pvspice.model.notes import Kind, Note, is_about
from pvspice.model.physics.diode import SingleDiode
from pvspice.model.physics.irradiance import WATTS
from pvspice.model.physics.technology import classify
from pvspice.model.physics.translation import LAWS, DeSotoLaw

from . import anchored, external_resistor, joint
from .least_squares import Solution, fit_points
from .quality import curve_error, shape_warnings, undetermined
from .support import Support, no_knee, require_a_fall, support_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

FIT_METHODS = ("least-squares", "external-resistor")
_IN_WORDS = {
    "saturation_current": "saturation current",
    "resistance_series": "series resistance",
    "resistance_shunt": "shunt resistance",
}


@spelled_out(Known)
def fit(
    curves: Curve | Sequence[Curve],
    datasheet: Datasheet | None = None,
    *,
    method: str = "least-squares",
    law: str = "datasheet",
    isc: float | None = None,
    all_points: bool = False,
    **known: Unpack[Known],
) -> Model:
    """Fit one model to one or more measured curves.

    Its reference is the curve that is closest to STC. The datasheet's keywords say what else is
    known of the module.

    Args:
        curves: one curve, or several at different conditions
        datasheet: ratings that stay exact; the curves then choose the ideality
        method: one of ``FIT_METHODS``
        law: the equations for irradiance and temperature: "datasheet" or "desoto"
        isc: the short-circuit current in A, which lights up a dark curve by superposition
        all_points: whether to fit the points where a lit device sinks more than its Isc

    Example:
        >>> volts, amps = pvspice.to_model("cec:KC200GT").at().curve(50)
        >>> model = pvspice.fit(pvspice.Curve(volts, amps, temperature=25), cells_in_series=54)
        >>> round(float(model.at().key_points().voc), 1)
        32.9
    """
    bounds.choice(method, "method", FIT_METHODS)
    bounds.choice(law, "law", LAWS)
    given = [curves] if isinstance(curves, Curve) else list(curves)
    if not given:
        raise InputError("There is no curve to fit; give at least one.", "curves")
    notes = list(dict.fromkeys(note for curve in given for note in curve.notes))
    warnings: list[str] = []
    unit = (datasheet.irradiance_unit if datasheet else known.get("irradiance_unit")) or WATTS
    settled = settle_conditions(given, datasheet, notes, warnings, unit)
    if not all_points:
        settled = [_useful_part(curve, notes) for curve in settled]
    values: dict[str, Any] = {key: value for key, value in known.items() if value is not None}
    if datasheet is None:
        model, solution = _fit_freely(settled, method, law, isc, values, notes)
    elif method != "least-squares":
        raise InputError(f"Method {method} takes curves only; leave the datasheet out.", "method")
    else:
        model = anchored.model_of(
            under_lamp(replace(datasheet, **values), None, None), settled, law
        )
        solution = Solution(model.reference)
    model = replace(model, curves=tuple(settled), assumptions=(*notes, *model.assumptions))
    return _assessed(model, solution, warnings)


@spelled_out(FitOptions)
def translate(
    curve: Curve,
    irradiance: float = 1000.0,
    temperature: float = 25.0,
    *,
    resistance_series: float | None = None,
    kappa: float = 0.0,
    method: str = "least-squares",
    law: str = "datasheet",
    datasheet: Datasheet | None = None,
    **known: Unpack[FitOptions],
) -> Curve:
    """Move a curve to other conditions by IEC 60891, procedure 1.

    The datasheet's keywords should hold ``alpha_isc_pct`` and ``beta_voc_pct``, at STC.

    Args:
        curve: the measured curve, with its own conditions
        irradiance: the new one, in W/m²
        temperature: the new cell temperature, in °C
        resistance_series: in Ω; by default it is fitted
        kappa: the curve correction factor, in Ω/K
        method: that of the fit, one of ``FIT_METHODS``
        law: the equations for irradiance and temperature: "datasheet" or "desoto"
        datasheet: the ratings of the module
    """
    model = fit(curve, datasheet, method=method, law=law, **known)
    inputs = complete(model.lit_datasheet("Translation"))
    rated = model.at(1000.0, 25.0).key_points()
    remarks = model.assumptions + model.warnings
    notes = tuple(note for note in remarks if not is_about(note, "gamma_pmp_pct"))
    fitted = model.curves[0]
    return replace(
        curve, temperature=fitted.temperature, irradiance=fitted.irradiance, notes=notes
    ).translated(
        irradiance,
        temperature,
        alpha_isc=inputs.alpha * rated.isc * irradiance / 1000,
        beta_voc=inputs.beta * inputs.sheet.voc,
        resistance_series=(
            model.parameters.resistance_series if resistance_series is None else resistance_series
        ),
        kappa=kappa,
    )


def settle_conditions(
    curves: Sequence[Curve],
    sheet: Datasheet | None,
    notes: list[str],
    warnings: list[str],
    unit: str = WATTS,
) -> list[Curve]:
    """Give every curve a temperature and an irradiance, and say which were assumed."""
    temperature = sheet.reference_temperature if sheet else 25.0
    if any(curve.temperature is None for curve in curves):
        warnings.append(
            f"No cell temperature given: assumed {temperature:g} °C. Set `temperature`."
        )
    lit = [curve for curve in curves if not curve.is_dark]
    anchor = next((c for c in lit if c.irradiance), max(lit, key=lambda c: c.isc, default=None))
    level = (anchor and anchor.irradiance) or (sheet.reference_irradiance if sheet else 1000.0)
    if sheet and anchor and not anchor.irradiance and is_small(sheet, technology_of(sheet)):
        share = anchor.isc / sheet.isc  # a small cell may well have been measured in another light
        level = level if 0.5 < share < 2 else float(f"{level * share:.4g}")
    settled = []
    for curve in curves:
        irradiance = 0.0 if curve.is_dark else curve.irradiance
        if irradiance is None and anchor:
            ratio = curve.isc / anchor.isc
            same = abs(ratio - 1) < 0.03 or curve.external_resistance or anchor.external_resistance
            irradiance = level if same else float(f"{level * ratio:.4g}")
            origin = "" if same else ", in proportion to its Isc"
            notes.append(
                f"Irradiance of {curve.name} not given: assumed {irradiance:g} {unit}{origin}."
            )
        heat = temperature if curve.temperature is None else curve.temperature
        settled.append(replace(curve, temperature=heat, irradiance=irradiance))
    return settled


def _useful_part(curve: Curve, notes: list[str]) -> Curve:
    near = curve.current >= -curve.isc
    if (
        curve.is_dark
        or near.all()
        or curve.voltage[0] > 0.5 * curve.voltage[-1]
        or near.sum() < 3 * MIN_POINTS
    ):
        return curve
    notes.append(
        f"Left out {(~near).sum()} point(s) of {curve.name} far beyond Voc, where it sinks more "
        "than Isc (`all_points` keeps them)."
    )
    return replace(curve, voltage=curve.voltage[near], current=curve.current[near])


def _fit_freely(
    curves: list[Curve],
    method: str,
    law: str,
    isc: float | None,
    known: dict[str, Any],
    notes: list[str],
) -> tuple[Model, Solution]:
    def distance_from_stc(curve: Curve) -> float:
        light = math.log((curve.irradiance or 1e-99) / 1000)
        return abs(light) + abs((curve.temperature or 0) - 25) / 100

    first = min(curves, key=distance_from_stc)
    alike = [
        c for c in curves if (c.irradiance, c.temperature) == (first.irradiance, first.temperature)
    ]
    if method == "external-resistor":
        if len(alike) < len(curves):
            raise InputError(
                "Method external-resistor needs all curves at one condition.", "method"
            )
        solution = external_resistor.solve(joint.pooled(curves), notes)
    else:
        require_a_fall(first)
        solution = fit_points(joint.pooled(alike), first.is_dark)
    known = {
        "name": first.name,
        "cells_in_series": first.cells_in_series,
        **known,
        "reference_temperature": first.temperature,
        "reference_irradiance": first.irradiance or 1000.0,
    }
    if first.is_dark and isc is None:
        return _dark_model(solution, method, known, first), solution
    diode = solution.diode
    if first.is_dark and isc is not None:
        diode = replace(
            diode, photocurrent=isc * (1 + diode.resistance_series / diode.resistance_shunt)
        )
        notes.append(f"Dark curve: a photocurrent for Isc = {isc:g} A was added to it.")
    _refer_coefficients(known)
    inputs = complete(_fitted_sheet(diode, known, first))
    columns = Columns([inputs])
    (model,) = assemble(columns, stack([diode]), method, law, columns.exponent_of_a_fit(diode))
    if first.is_dark and not isinstance(model.law, DeSotoLaw):
        # The measured shunt is the dark one, so none of it may fade with the light.
        model = replace(model, law=replace(model.law, dark_share=1.0))
    if len(alike) < len(curves):
        own = joint.pooled(alike)
        noise = float(
            (own.solved_current(solution.diode) - own.current).std() / abs(own.current).max()
        )
        solution, fitted_law = joint.solve(model, curves, noise)
        values = Parameters.from_diode(solution.diode, inputs.cells, model.reference_temperature)
        heated = fitted_law.photocurrent_slope != model.law.photocurrent_slope
        kept = (
            note for note in model.assumptions if not (heated and is_about(note, *COEFFICIENTS))
        )
        model = replace(
            model,
            parameters=values,
            law=fitted_law,
            warnings=(*plausibility_warnings(inputs.sheet),),
            datasheet=_fitted_sheet(solution.diode, known, first),
            assumptions=(
                *kept,
                f"One model for all irradiances and temperatures was fitted to {len(curves)} "
                "curves.",
            ),
        )
    return replace(model, rated=False), solution


def _refer_coefficients(known: dict[str, Any]) -> None:
    """Stated coefficients are percentages of the value at 25 °C; ours, of the curve's own."""
    rise = known["reference_temperature"] - 25
    for key, value in known.items():
        if key in COEFFICIENTS and isinstance(value, float | int):
            known[key] = value / max(1 + value / 100 * rise, 0.3)


def _fitted_sheet(diode: SingleDiode, known: dict[str, Any], curve: Curve) -> Datasheet:
    points = diode.key_points()
    if not (points.imp > 0.5001 * points.isc and points.vmp > 0.5001 * points.voc):
        raise no_knee(curve)
    resolve_coefficients(known, vars(points))
    return Datasheet(**vars(points), **{**known, "measured": True})


def _dark_model(solution: Solution, method: str, known: dict[str, Any], curve: Curve) -> Model:
    tcell, cells = known["reference_temperature"], known["cells_in_series"]
    notes = [
        "Dark curve: the photocurrent is zero, and the temperature dependence is De Soto's for "
        "silicon."
    ]
    if not cells:
        cells = classify(known.get("technology")).estimate_cells(curve.voltage[-1])
        notes.append(
            f"Cell count not given: assumed {cells}. This affects only the ideality per cell."
        )
    values = Parameters.from_diode(solution.diode, cells, tcell)
    return Model(
        known["name"],
        values,
        DeSotoLaw(0.0),
        method,
        None,
        1000.0,
        tcell,
        tuple(notes),
        rated=False,
    )


def _on_support(support: Support) -> list[str]:
    names = ", ".join(key.title() for key in support.extrapolated)
    gaps = [Note(f"{gap}.", Kind.CAVEAT) for gap in support.gaps]
    return [*gaps, f"Extrapolated beyond the measured points: {names}."] if names else []


def _assessed(model: Model, solution: Solution, warnings: list[str]) -> Model:
    """Add the fit's errors, and warnings about the curves' shape and what they leave open."""
    reports = []
    for curve in model.curves:
        diode = model.module_at(model.irradiance_of(curve), curve.temperature)
        error = curve_error(curve, joint.pooled([curve]).solved_current(diode), diode.key_points())
        warnings += shape_warnings(curve, error)
        reports.append({"name": curve.name, "points": len(curve.voltage), **asdict(error)})
    total = sum(report["points"] for report in reports)
    rmse = math.sqrt(sum(report["rmse"] ** 2 * report["points"] for report in reports) / total)
    open_ended = undetermined(solution)
    warnings += [
        f"The {_IN_WORDS.get(key, key)} is not determined by the data: {why}."
        for key, why in open_ended.items()
    ]
    diagnostics: dict[str, Any] = {
        "rmse": rmse,
        "curves": reports,
        "undetermined": list(open_ended),
    }
    at_reference = [
        curve
        for curve in model.curves
        if (curve.irradiance, curve.temperature)
        == (model.reference_irradiance, model.reference_temperature)
    ]
    if at_reference and model.datasheet and not model.rated:
        support = support_of(at_reference, model.datasheet.key_points())
        diagnostics |= {key: list(value) for key, value in vars(support).items() if value}
        warnings += _on_support(support)
    if solution.standard_errors is not None:
        cells, tcell = model.parameters.cells_in_series, model.reference_temperature
        errors = vars(Parameters.from_diode(solution.standard_errors, cells, tcell))
        diagnostics["standard_errors"] = {
            key: value if math.isfinite(value) else None
            for key, value in errors.items()
            if key != "cells_in_series"
        }
    return replace(model, diagnostics=diagnostics, warnings=(*warnings, *model.warnings))
