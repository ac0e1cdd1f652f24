"""A check of a circuit as tables, JSON, JUnit and HTML."""

from __future__ import annotations

from html import escape
from pathlib import PurePath
from typing import Any

import numpy as np

from pvspice.converter.results import FIGURES, CaseResult, DeckCheck, Waveforms
from pvspice.model.names import subckt_name
from pvspice.model.notes import Kind, of_kind
from pvspice.schema import stamp, to_json

from .figure import COLOURS
from .html import bullets, page
from .junit import Suite
from .svg import Line, chart, envelope
from .table import Table, shown

_COLUMNS = {
    "power": "drawn W",
    "available_power": "available W",
    "tracking_efficiency_pct": "tracking %",
    "voltage_min": "lowest V",
    "voltage_max": "highest V",
    "voltage_ripple": "ripple V",
}
_WEIGHTED = {"european_efficiency_pct": "European", "cec_efficiency_pct": "CEC"}
_QUICK = "Each case ran once (--quick), so its figures are unconfirmed."
_GREY = "#8a949e"


def check_files(found: DeckCheck) -> dict[str, str]:
    stem = subckt_name(PurePath(found.deck).stem)
    return {
        f"{stem}.check.html": _html(found),
        f"{stem}.check.json": to_json({**stamp("check"), **check_summary(found)}),
        f"{stem}.check.xml": check_junit(found),
        **{f"{stem}.case{number}.cir": case.deck for number, case in enumerate(found.cases, 1)},
    }


def check_summary(found: DeckCheck) -> dict[str, Any]:
    cases = [
        {
            "label": found.name_of(case),
            "irradiance": case.condition.irradiance,
            "tcell": case.condition.tcell,
            "profile": case.condition.profile.name if case.condition.profile else None,
            **{name: case.figures.get(name) for name in FIGURES},
            "settled_from": case.waveforms.settled if case.waveforms else None,
            "measures": case.measures,
            "passed": case.passed,
            "status": case.status,
            "reason": case.reason or None,
            "unconfirmed": list(case.unconfirmed),
            "step": case.step,
            "broken": list(case.broken),
            "error": case.error or None,
            "notes": list(case.notes),
        }
        for case in found.cases
    ]
    return {
        "deck": found.deck,
        "name": found.model.name,
        "simulator": found.simulator,
        "passed": found.passed,
        "status": found.status,
        "quick": found.quick,
        "limits": list(found.limits),
        "cases": cases,
        **found.weighted,
        "failures": found.failures(),
        "notes": list(found.notes),
        "assumptions": [*found.assumed, *found.model.assumptions],
        "warnings": [*found.warnings, *found.model.warnings],
    }


def check_tables(found: DeckCheck) -> list[Table]:
    names = list(dict.fromkeys(name for case in found.cases for name in case.measures))
    figures, measures, energies = [], [], []
    for case in found.cases:
        label, values = found.name_of(case), case.figures
        outcome = {"pass": "pass" if found.limits else "ran", "fail": "FAIL"}.get(case.status)
        figures.append([label, *(_cell(case, key, values.get(key)) for key in _COLUMNS)])
        figures[-1].append(outcome or ("no result" if case.error else case.status))
        own = (_cell(case, f"measures.{name}", case.measures.get(name)) for name in names)
        measures.append([label, *own])
        if case.condition.profile:
            keys = ("energy", "available_energy", "tracking_efficiency_pct")
            energies.append([label, *(shown(values.get(key)) for key in keys)])
    weighted = [[_WEIGHTED[name], shown(value)] for name, value in found.weighted.items()]
    title = f"{found.deck} with {found.model.title}"
    tables = [
        Table(title, ["", *_COLUMNS.values(), ""], figures),
        Table("The deck's own measurements", ["", *names], measures if names else []),
        Table("Energy", ["", "captured J", "available J", "%"], energies),
        Table("Weighted static tracking efficiency", ["", "%"], weighted),
    ]
    return [table for table in tables if table.rows]


def _cell(case: CaseResult, name: str, value: float | None) -> str:
    return shown(value) + "?" * (value is not None and name in case.unconfirmed)


def check_notes(found: DeckCheck) -> list[str]:
    """Those that the verdict does not have."""
    caveats = [] if found.passed else _own_notes(found, are_caveats=True)
    return [*found.notes, *_own_notes(found, are_caveats=False), *caveats]


def _own_notes(found: DeckCheck, are_caveats: bool) -> list[str]:
    return [
        f"{found.name_of(case)}: {note}"
        for case in found.cases
        for note in case.notes
        if bool(of_kind([note], Kind.CAVEAT)) == are_caveats
    ]


def check_verdict(found: DeckCheck) -> str:
    if not found.passed:
        lines = [f"{found.status.upper()} in {found.simulator}:", *found.failures()]
    elif found.limits:
        lines = [f"PASS in {found.simulator}: every case meets {', '.join(found.limits)}."]
    else:
        lines = [f"Every case ran in {found.simulator}. No limit was set (--require)."]
    lines += [f"But: {text}" for text in _caveats(found)]
    return "\n".join([*lines, *(f"Assumed. {text}" for text in found.assumed)])


def _caveats(found: DeckCheck) -> list[str]:
    of_a_pass = [*_own_notes(found, are_caveats=True), *found.model.caveats] if found.passed else []
    return [_QUICK] * found.quick + of_a_pass


def check_junit(found: DeckCheck) -> str:
    suite = Suite(found.deck)
    for case in found.cases:
        outcome = {"pass": "", "fail": "failure", "inconclusive": "error"}[case.status]
        suite.add(found.name_of(case), outcome, case.reason)
    if found.weighted or found.broken:
        suite.add("weighted", "failure" if found.broken else "", "; ".join(found.broken))
    return suite.text()


def _html(found: DeckCheck) -> str:
    is_plain_pass = found.passed and found.limits and not _caveats(found)
    look = "fail" if found.breaks_a_limit else "pass" if is_plain_pass else "pass doubt"
    parts = [
        f'<p class="verdict {look}">{escape(check_verdict(found))}</p>',
        *map(Table.html, check_tables(found)),
        *(_charts(found, case, case.waveforms) for case in found.cases if case.waveforms),
        bullets("Notes", check_notes(found)),
        bullets("Assumed of the panel", [*found.model.warnings, *found.model.assumptions]),
    ]
    return page(found.deck, parts, "Figures count from the start of the blue trace.")


def _charts(found: DeckCheck, case: CaseResult, run: Waveforms) -> str:
    model, at = found.model, case.condition
    volts, amps = model.quick_at(at.irradiance, at.tcell).curve()
    panels = run.available.max() / max((volts * amps).max(), 1e-30) if not at.profile else 1.0
    curve = Line(
        "mean light" if at.profile else "panel", volts, panels * volts * amps, "#1c2530", 1
    )
    if len(run.time) == 1:
        point = Line("drawn", run.voltage, run.power, COLOURS[0], 8)
        charts = [chart([curve, point], "Voltage (V)", "Power (W)")]
    else:
        factor, unit = (1e3, "ms") if run.time[-1] < 2 else (1, "s")

        def trace(x: Any, y: Any, width: float = 1.3) -> list[Line]:
            picks = np.array(envelope(run.time, y))
            early = run.time[picks] < run.settled
            stages = (("settling", early, _GREY, 1.3), ("drawn", ~early, COLOURS[0], width))
            return [Line(n, x[picks][m], y[picks][m], c, w) for n, m, c, w in stages if m.any()]

        time, picks = run.time * factor, envelope(run.time, run.available)
        best = Line("available", time[picks], run.available[picks], COLOURS[1], dashed=True)
        charts = [
            chart([*trace(time, run.power), best], f"Time ({unit})", "Power (W)"),
            chart(trace(time, run.voltage), f"Time ({unit})", "Voltage (V)"),
            chart(
                [curve, *trace(run.voltage, run.power, 1 if at.profile else 5)],
                "Voltage (V)",
                "Power (W)",
            ),
        ]
    return f'<h2>{escape(found.name_of(case))}</h2><div class="charts">{"".join(charts)}</div>'
