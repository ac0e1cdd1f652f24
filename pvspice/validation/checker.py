"""Simulate a netlist at every planned condition, and collect the results."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pvspice.circuit_source import Libraries, Opener
from pvspice.extraction.curves.quality import curve_error
from pvspice.extraction.datasheets.pipeline import extract
from pvspice.files import PathLike
from pvspice.model import bounds
from pvspice.model.curve import Curve
from pvspice.model.datasheet.ratings import Datasheet
from pvspice.model.errors import ConvergenceError, InputError
from pvspice.model.module import Model
from pvspice.model.notes import Kind, Note
from pvspice.model.uncertainty.band import band
from pvspice.model.uncertainty.caveats import caveats_at
from pvspice.netlist.circuit_file import CircuitFile
from pvspice.netlist.library.stand_ins import stand_in_caveats
from pvspice.netlist.panel.panel_file import candidates
from pvspice.simulation.pool import DEFAULT_TIMEOUT, find_simulator

from . import diagnosis
from .pin_detection import hook_up
from .plan import Case, CornerRange, Planner
from .results import (
    Check,
    Comparison,
    CurveComparison,
    Extreme,
    Purpose,
    Tolerance,
    Validation,
    tolerances,
)
from .sweep import Host, Probe
from .testbench import Testbench

DEFAULT_CORNERS = CornerRange()
_CURVE_POINTS = 2001
_EXTREMES = {
    "highest_voc": ("voc", max),
    "highest_isc": ("isc", max),
    "lowest_vmp": ("vmp", min),
    "highest_vmp": ("vmp", max),
    "highest_pmp": ("pmp", max),
}


def validate(
    netlist: str | PathLike | CircuitFile,
    against: Datasheet | Model,
    *,
    subckt: str | None = None,
    tolerance: Tolerance = 1.0,
    corners: CornerRange | None = DEFAULT_CORNERS,
    dialect: str | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    pins: str | Sequence[str] | None = None,
    light: str | None = None,
    heat: str | None = None,
    library: Libraries = (),
    generic_parts: bool = False,
) -> Validation:
    """Sweep a panel's netlist in ngspice, and compare it with a datasheet or a model.

    The pins and the inputs of someone else's model are found out, unless they are given.

    Args:
        netlist: its text, or the path of its file or of a drawing
        against: the panel that it should be
        subckt: which subcircuit; by default the first that is a panel
        tolerance: the allowed error in %, for all quantities or by name, as in {"pmp": 0.1}
        corners: the design corners; with None, the reference alone
        dialect: "spice", "ltspice", "pspice" or "xyce"; by default it is detected
        timeout: the time limit of each ngspice run, in s
        pins: the positive and the negative pin
        light: the pin or parameter of the irradiance, as NAME or NAME:UNIT
        heat: that of the temperature
        library: a folder of symbols and parts, such as LTspice's lib, or a list of these
        generic_parts: whether typical parts stand in for those that are missing

    Example:
        >>> sheet = pvspice.Datasheet(isc=8.21, voc=32.9, imp=7.61, vmp=26.3, name="KC200GT")
        >>> pvspice.validate(pvspice.to_spice(sheet), sheet, tolerance=0.01).passed
        True
    """
    limits, ends = tolerances(tolerance), pin_names(pins)
    timeout = bounds.number(timeout, "timeout", 1e-3, 1e6)
    if not isinstance(netlist, CircuitFile):
        netlist = Opener(library).panel(netlist, dialect, generic_parts)
    netlists = candidates(netlist, subckt, ends)
    model = against if isinstance(against, Model) else extract(against)
    chosen = hook_up(netlists, model, ends, {"irradiance": light, "tcell": heat}, timeout)
    if chosen.definition and not chosen.text:
        chosen = replace(chosen, notes=(*chosen.notes, *chosen.definition.notes()))
    try:
        found = _validation(Testbench(chosen, model, timeout), model, corners, limits)
    except ConvergenceError as error:
        raise ConvergenceError(f"Subcircuit {chosen.subcircuit.name}: {error.message}") from None
    return replace(found, caveats=(*stand_in_caveats(netlist.generic_parts), *found.caveats))


def pin_names(pins: str | Sequence[str] | None) -> list[str] | None:
    if pins is None:
        return None
    names = [
        str(pin).strip().lower() for pin in (pins.split(",") if isinstance(pins, str) else pins)
    ]
    if len(set(names)) != 2 or len(names) != 2 or any(len(name.split()) != 1 for name in names):
        raise InputError("`pins` takes two names, the positive pin and the negative: P,N.", "pins")
    return names


def _validation(
    bench: Testbench, model: Model, corners: CornerRange | None, limits: Mapping[str, float]
) -> Validation:
    follows_deck = bool(corners or model.curves) and bench.follows_deck()
    planner = Planner(model, bench.netlist.subcircuit, follows_deck)
    cases = planner.cases(corners)
    sections: dict[str, list[Comparison]] = {}
    points = _compare(bench, cases, limits)
    for case, point in zip(cases, points, strict=True):
        if point and point.checks:
            sections.setdefault(case.section, []).append(point)
    notes = [*bench.netlist.notes, *planner.notes]
    if None in points:
        notes.append(diagnosis.NOT_SOLVED_FLOATING)
    curves = [c for c in model.curves if planner.can_reach(model.irradiance_of(c), c.temperature)]
    if curves and model.layout.is_shaded:
        curves = []
        notes.append("The measured curves were not checked, since the layout is shaded.")
    found = Validation(
        bench.netlist.subcircuit.name,
        f"ngspice {find_simulator().version}",
        next(iter(sections.get("reference", [])), None),
        (*sections.get("equations", ()), *sections.get("corners", ())),
        tuple(sections.get("fitted", ())),
        tuple(sections.get("predicted", ())),
        tuple(compare_curve(bench, model, curve, limits["curve"]) for curve in curves),
        _extremes(sections.get("corners", []), model if planner.exact else None),
        caveats=tuple(model.caveats),
        light_unit=model.light_unit,
        model=model,
        extrapolated=tuple(model.diagnostics.get("extrapolated", ())),
        gaps=tuple(model.diagnostics.get("gaps", ())),
    )
    if found.reference and not found.reference.passed and bench.deck_sets_heat:
        default = Host().temperature
        (warmer,) = _compare(bench, [replace(cases[0], tcell=default)], limits)
        if warmer and warmer.passed:
            text = diagnosis.AT_DEFAULT_TEMPERATURE.format(model.reference_temperature)
            notes.append(Note(text, Kind.CAUSE))
    doubts = diagnosis.temperature_caveats(found) if found.passed else []
    if planner.exact:
        used = (p for p in found.equations if p.kind in (Purpose.CORNER, Purpose.FAR_LIGHT))
        doubts += caveats_at(model, ((point.irradiance, point.tcell) for point in used))
    return replace(
        found,
        notes=(*notes, *diagnosis.causes(found)),
        caveats=(*found.caveats, *doubts, *diagnosis.missed_rows(found)),
    )


def _compare(
    bench: Testbench, cases: Sequence[Case], limits: Mapping[str, float]
) -> list[Comparison | None]:
    """None stands for a floating case that ngspice could not solve."""
    points: list[Comparison | None] = []
    for case, found in zip(cases, bench.measure(cases), strict=True):
        if found is None:
            points.append(None)
            continue
        allowed = {**limits, **case.limits}
        checks = {
            quantity: Check(value, getattr(found.points, quantity), allowed[quantity])
            for quantity, value in case.expected.items()
            if value > 0
        }
        at = (case.irradiance, case.tcell)
        points.append(Comparison(case.label, *at, checks, case.binding, found, case.kind))
    return points


def compare_curve(
    bench: Testbench, model: Model, curve: Curve, tolerance_pct: float
) -> CurveComparison:
    """Sweep over a measured curve's voltages, and read the result as one module's."""
    layout = model.layout
    irradiance, tcell = map(float, model.conditions(model.irradiance_of(curve), curve.temperature))
    across = curve.voltage + curve.current * curve.external_resistance
    margin = 0.02 * np.ptp(across) if curve.external_resistance else 0.0
    span = np.array([[across.min() - margin, across.max() + margin]]) * layout.series
    probe = Probe(bench.netlist.subcircuit, {"irradiance": irradiance, "tcell": tcell})
    sweeper = bench.sweeper(tcell, float(np.abs(curve.current).max()))
    (voltage,), (current,) = sweeper.sweep([probe], span, _CURVE_POINTS)
    voltage, current = voltage / layout.series, current / layout.parallel
    simulated = np.interp(curve.voltage, voltage - current * curve.external_resistance, current)
    error = curve_error(curve, simulated, model.module_at(irradiance, tcell).key_points())
    # An extra diode changes the curve on purpose, so then the comparison only informs.
    return CurveComparison(curve, simulated, error, tolerance_pct, not layout.blocking_diode)


def _extremes(corners: Sequence[Comparison], model: Model | None) -> dict[str, Extreme]:
    """``model`` gives the bands, if the netlist is that model."""
    if len(corners) < 4:  # the subcircuit could not be taken round the whole range
        return {}
    found = {}
    for name, (quantity, pick) in _EXTREMES.items():
        values = [getattr(corner.measurement.points, quantity) for corner in corners]
        value = pick(values)
        at = corners[values.index(value)]
        spread = getattr(band(model, at.irradiance, at.tcell), quantity, None) if model else None
        ends = (value * spread[0], value * spread[1]) if spread else None
        found[name] = Extreme(value, at.irradiance, at.tcell, ends)
    return found
