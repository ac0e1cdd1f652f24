"""A test of trackers as tables, JSON and charts."""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from pvspice.converter.figures import Of, figures_of
from pvspice.converter.firmware.results import TrackerCheck
from pvspice.converter.results import CaseResult, Waveforms
from pvspice.model.units import engineering

from .case_charts import case_charts, ramp_chart, time_unit
from .check import check_summary, outcome_of, ramp_tables
from .converter_tables import figure_cell
from .figure import COLOURS
from .svg import Line, chart
from .table import Table, percent

_FIRST_CALLS, _LAST_CALLS = 60, 40
_COLUMNS = {
    "tracking_efficiency_pct": "efficiency",
    "energy": "energy",
    "time_to_peak": "time to peak",
    "oscillation": "oscillation",
    "wrong_peak_time": "wrong peak",
}
_HEADER = ("", *_COLUMNS.values(), "")


def tracker_summary(found: TrackerCheck) -> dict[str, Any]:
    summary = check_summary(found, of_a_circuit=False)
    for key in ("deck", "quick", "generic_parts"):
        del summary[key]
    for case, own in zip(found.cases, summary["cases"], strict=True):
        own["controller"] = found.controller_of(case)
        own["duration"] = float(case.waveforms.time[-1]) if case.waveforms else None
        own.update({name: case.figures.get(name) for name in figures_of(Of.TRACKER)})
    controllers = [{"name": name, **found.weighted_of(name)} for name in found.controllers]
    return {"controllers": controllers, "plant": asdict(found.plant), **summary}


def tracker_tables(found: TrackerCheck) -> list[Table]:
    """With several controllers, each has a row under every case."""
    rows: list[list[str]] = []
    for case in found.cases:
        name, label = case.condition.controller, _case_label(found, case)
        if name == found.controllers[0]:
            rows.append([label, *[""] * (len(_HEADER) - 1)])
        rows.append([f"  {name}" if name else label, *_cells(case), outcome_of(found, case)])
    each = [found.weighted_of(name) for name in found.controllers]
    weighted = [
        [figure.column, *(percent(own.get(key)) for own in each)]
        for key, figure in figures_of(Of.SHARES).items()
        if any(key in own for own in each)
    ]
    who = f"{len(each)} controllers" if each[1:] else found.deck
    rate = engineering(found.plant.rate, "Hz")
    tables = [
        Table(f"{who} at {rate} with {found.model.title}", _HEADER, rows),
        Table("Weighted static tracking efficiency", ["", *found.controllers], weighted),
    ]
    return [table for table in tables if table.rows] + ramp_tables(found)


def _case_label(found: TrackerCheck, case: CaseResult) -> str:
    return found.name_of(replace(case, condition=replace(case.condition, controller="")))


def _cells(case: CaseResult) -> list[str]:
    cells = {name: figure_cell(case, name) for name in _COLUMNS}
    if case.figures and "time_to_peak" not in case.figures:
        cells["time_to_peak"] = "never"
    return list(cells.values())


def tracker_charts(found: TrackerCheck) -> list[tuple[str, list[str]]]:
    cases = [case for case in found.cases if case.ramp_efficiencies]
    ramps = [ramp_chart(cases, sequence) for sequence in ("low", "high")] if cases else []
    each = ((found.name_of(case), _charts(found, case)) for case in found.cases)
    return [("EN 50530: efficiency over the slope", ramps), *each]


def _charts(found: TrackerCheck, case: CaseResult) -> list[str]:
    if not (run := case.waveforms):
        return []
    period, end = 1 / found.plant.rate, float(run.time[-1])
    start = max(_FIRST_CALLS * period, 1.5 * case.figures.get("time_to_peak", 0.0))
    charts = case_charts(found.model, case, is_sampled=True)
    if not case.condition.profile:
        charts.append(_close_up(run, run.power, 0, start, "Power (W)", "start"))
        last = end - _LAST_CALLS * period
        charts.append(_close_up(run, run.voltage, last, end, "Voltage (V)", "last calls"))
    return charts


def _close_up(run: Waveforms, values: Any, start: float, end: float, axis: str, name: str) -> str:
    inside = (start <= run.time) & (run.time <= end)
    time = run.time[inside] - run.time[inside][0]
    factor, unit = time_unit(time[-1])
    # Each value stands for the interval that ends at its time.
    edges, levels = np.repeat(time, 2)[:-1], np.repeat(values[inside], 2)[1:]
    return chart([Line(name, factor * edges, levels, COLOURS[0])], f"Time ({unit})", axis)
