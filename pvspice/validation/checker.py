"""Simulate a netlist at every planned condition, and collect the results."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pvspice.extraction.curves.quality import curve_error
from pvspice.extraction.datasheets.pipeline import extract
from pvspice.model import bounds
from pvspice.model.curve import Curve
from pvspice.model.datasheet import Datasheet
from pvspice.model.module import Model
from pvspice.model.notes import is_about
from pvspice.simulation.netlist import Netlist, parse
from pvspice.simulation.pool import DEFAULT_TIMEOUT, find_simulator
from pvspice.simulation.sweep import HOSTILE_HOST, Host, Probe, Sweeper

from .measure import Measurement, measure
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
    netlist: str,
    against: Datasheet | Model,
    *,
    subckt: str | None = None,
    tolerance: Tolerance = 1.0,
    corners: CornerRange | None = DEFAULT_CORNERS,
    dialect: str | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> Validation:
    """Sweep the text of a netlist in ngspice, and compare it with a datasheet or a model.

    ``tolerance`` is in percent, for all quantities or by name. With ``corners=None`` only the
    reference conditions are checked. ``timeout`` is in seconds for each ngspice run.
    """
    limits = tolerances(tolerance)
    parsed = parse(netlist, subckt, dialect)
    model = against if isinstance(against, Model) else extract(against)
    planner = Planner(model, parsed.subcircuit)
    cases = planner.cases(corners)
    sweeper = _sweeper(parsed, model, cases, bounds.number(timeout, "timeout", 1e-3, 1e6))
    sections: dict[str, list[Comparison]] = {}
    for case, found in zip(cases, _measure_all(sweeper, model, cases), strict=True):
        checks = {
            quantity: Check(
                value, getattr(found.points, quantity), case.limits.get(quantity, limits[quantity])
            )
            for quantity, value in case.expected.items()
            if value > 0
        }
        point = Comparison(
            case.label, case.irradiance, case.tcell, checks, case.binding, found, case.kind
        )
        if checks:
            sections.setdefault(case.section, []).append(point)
    reference = next(iter(sections.get("reference", [])), None)
    equations = (*sections.get("equations", ()), *sections.get("corners", ()))
    notes = planner.notes
    if parsed.ignored:
        notes.append(f"{parsed.ignored} line(s) outside the subcircuits were not simulated.")
    if reference and reference.measurement.points.isc <= 0:
        notes.append("The subcircuit delivers no current. Is its positive pin the first?")
    curves = [c for c in model.curves if planner.can_reach(model.irradiance_of(c), c.temperature)]
    if curves and model.layout.is_shaded:
        curves = []
        notes.append("The measured curves were not checked, since the layout is shaded.")
    return Validation(
        parsed.subcircuit.name,
        f"ngspice {find_simulator().version}",
        reference,
        equations,
        tuple(sections.get("fitted", ())),
        tuple(sections.get("predicted", ())),
        tuple(compare_curve(sweeper, model, curve, limits["curve"]) for curve in curves),
        _extremes(sections.get("corners", [])),
        tuple(notes),
        (*model.caveats, *_missed_rows(sections, model)),
        model.light_unit,
    )


def compare_curve(
    sweeper: Sweeper, model: Model, curve: Curve, tolerance_pct: float
) -> CurveComparison:
    """Sweep over a measured curve's voltages, and read the result as one module's."""
    layout = model.layout
    irradiance, tcell = map(float, model.conditions(model.irradiance_of(curve), curve.temperature))
    across = curve.voltage + curve.current * curve.external_resistance
    margin = 0.02 * np.ptp(across) if curve.external_resistance else 0.0
    span = np.array([[across.min() - margin, across.max() + margin]]) * layout.series
    probe = Probe(sweeper.netlist.subcircuit, {"irradiance": irradiance, "tcell": tcell})
    (voltage,), (current,) = sweeper.sweep([probe], span, _CURVE_POINTS)
    voltage, current = voltage / layout.series, current / layout.parallel
    simulated = np.interp(curve.voltage, voltage - current * curve.external_resistance, current)
    error = curve_error(curve, simulated, model.module_at(irradiance, tcell).key_points())
    # An extra diode changes the curve on purpose, so then the comparison only informs.
    return CurveComparison(curve, simulated, error, tolerance_pct, not layout.blocking_diode)


def _missed_rows(sections: dict[str, list[Comparison]], model: Model) -> list[str]:
    """The datasheet's rows do not decide the verdict, so a miss is said beside it."""
    points = (*sections.get("fitted", ()), *sections.get("predicted", ()))
    missed = [point for point in points if point.kind is Purpose.ROW and not point.passed]
    if not missed or any(is_about(note, "rows") for note in model.caveats):
        return []
    worst = max(missed, key=lambda point: abs(point.worst_error_pct))
    return [
        f"It misses {len(missed)} of the datasheet's rows, by up to "
        f"{abs(worst.worst_error_pct):.1f} "
        f"% (at {worst.irradiance:g} {model.light_unit}, {worst.tcell:g} °C)."
    ]


def _sweeper(netlist: Netlist, model: Model, cases: Sequence[Case], timeout: float) -> Sweeper:
    # A subcircuit without tcell gets its temperature from the deck.
    usual = Host().temperature if netlist.subcircuit.takes("tcell") else model.reference_temperature
    if netlist.subcircuit.fingerprint:
        usual = Host().temperature
    host = Host(
        usual if netlist.temperature is None else netlist.temperature,
        Host().tnom if netlist.tnom is None else netlist.tnom,
    )
    currents = [case.expected["isc"] for case in cases if case.expected.get("isc", 0) > 0]
    currents += [float(np.abs(curve.current).max()) for curve in model.curves]
    return Sweeper(netlist, host, min(currents, default=1e-3), timeout)


def _measure_all(sweeper: Sweeper, model: Model, cases: Sequence[Case]) -> list[Measurement]:
    layout = model.layout
    points = 201 + 3 * (
        len(layout.shading) if layout.is_chain else min(layout.series * layout.bypass_diodes, 100)
    )
    found: dict[int, Measurement] = {}
    for hostile in (False, True):
        group = {index: case for index, case in enumerate(cases) if case.hostile_host == hostile}
        if not group:
            continue
        probes = [
            Probe(
                sweeper.netlist.subcircuit,
                {"irradiance": c.irradiance, "tcell": c.tcell, **c.overrides},
            )
            for c in group.values()
        ]
        light, heat = np.array([(case.irradiance, case.tcell) for case in group.values()]).T
        guesses = np.ravel(model.uniform_at(light, heat).voltage(0.0)).tolist()
        host = HOSTILE_HOST if hostile else sweeper.host
        if sweeper.netlist.mode == "psa":  # ngspice's PSpice mode does not know T_MEASURED
            host = replace(host, tnom=Host().tnom)
        found.update(
            zip(group, measure(replace(sweeper, host=host), probes, guesses, points), strict=True)
        )
    return [found[index] for index in range(len(cases))]


def _extremes(corners: Sequence[Comparison]) -> dict[str, Extreme]:
    if len(corners) < 4:  # the subcircuit could not be taken round the whole range
        return {}
    return {
        name: pick(
            (
                Extreme(getattr(c.measurement.points, quantity), c.irradiance, c.tcell)
                for c in corners
            ),
            key=lambda extreme: extreme.value,
        )
        for name, (quantity, pick) in _EXTREMES.items()
    }
