"""A test of trackers as tables, JSON and HTML."""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from pvspice.converter.firmware.results import TrackerCheck
from pvspice.converter.results import TRACKER_FIGURES, CaseResult, Waveforms, file_stem
from pvspice.model.units import duration, engineering, of_scale
from pvspice.schema import stamp, to_json

from .case_charts import case_charts, ramp_chart, time_unit
from .check import WEIGHTED, check_junit, check_page, check_summary, outcome_of, ramp_tables
from .figure import COLOURS
from .svg import Line, chart
from .table import Table, percent

_FIRST_CALLS, _LAST_CALLS = 60, 40
_HEADER = ("", "efficiency", "energy", "time to peak", "oscillation", "wrong peak", "")


def tracker_files(found: TrackerCheck) -> dict[str, str | bytes]:
    stem = "trackers" if found.controllers[1:] else file_stem(found.controllers[0])
    title = "Trackers compared" if found.controllers[1:] else found.deck
    charts = [("EN 50530: efficiency over the slope", _ramp_charts(found))]
    charts += [(found.name_of(case), _charts(found, case)) for case in found.cases]
    return {
        f"{stem}.mppt.html": check_page(found, title, tracker_tables(found), charts),
        f"{stem}.mppt.json": to_json({**stamp("mppt"), **tracker_summary(found)}),
        f"{stem}.mppt.xml": check_junit(found),
    }


def tracker_summary(found: TrackerCheck) -> dict[str, Any]:
    summary = check_summary(found)
    for key in ("deck", "quick", "generic_parts"):
        del summary[key]
    for case, own in zip(found.cases, summary["cases"], strict=True):
        own["controller"] = found.controller_of(case)
        own["duration"] = float(case.waveforms.time[-1]) if case.waveforms else None
        own.update({name: case.figures.get(name) for name in TRACKER_FIGURES})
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
        [label, *(percent(own.get(key)) for own in each)]
        for key, label in WEIGHTED.items()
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
    if not (figures := case.figures):
        return ["-"] * (len(_HEADER) - 2)
    reached = figures.get("time_to_peak")
    ripple = of_scale(figures.get("oscillation"), figures["voltage_peak"], "V", 3)
    return [
        percent(figures.get("tracking_efficiency_pct")),
        of_scale(figures["energy"], figures["available_energy"], "J"),
        "never" if reached is None else duration(reached),
        ripple,
        duration(figures["wrong_peak_time"]),
    ]


def _ramp_charts(found: TrackerCheck) -> list[str]:
    cases = [case for case in found.cases if case.ramp_efficiencies]
    return [ramp_chart(cases, sequence) for sequence in ("low", "high")] if cases else []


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
