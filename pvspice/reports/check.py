"""A check of a circuit as tables, a verdict, JSON and JUnit."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

from pvspice.converter.figures import MEASURES, OF_A_CIRCUIT, PART_FIGURES, Of, figures_of
from pvspice.converter.results import CaseResult, DeckCheck, Margin
from pvspice.model.datasheet.lux_conversion import is_a_level
from pvspice.model.module import Model
from pvspice.model.notes import Kind, Note, is_about, of_kind
from pvspice.netlist.library.stand_ins import stand_in_caveats

from .converter_tables import efficiency_table, figure_cell, loop_table, weighted_table
from .junit import Suite
from .table import Table, percent, shown

_QUANTITY = re.compile(
    r"(?<![Ll]ine)(?<= )-?\d[\d.,]*(e[-+]?\d+)?( ([fpnµmkMG]?([VAWs]|Hz)|min|h)\b)?"
)
_QUICK = "Each case ran once (`quick`), so its results are unconfirmed."
_RUN_BY_HAND = (
    "You can run each .cir file of the cases in LTspice yourself. Then check again with "
    "their .raw and .log files as the `results`."
)


def check_summary(found: DeckCheck, of_a_circuit: bool = True) -> dict[str, Any]:
    cases = [
        {
            "label": found.name_of(case),
            "irradiance": case.condition.irradiance,
            "tcell": case.condition.tcell,
            "profile": case.condition.profile.name if case.condition.profile else None,
            "stepped": dict(case.condition.stepped),
            **{name: case.figures.get(name) for name in figures_of(Of.CASE)},
            **_ramp_summary(case),
            **_reading_summary(case),
            **(_converter_summary(case) if of_a_circuit else {}),
            "settled_from": case.waveforms.settled if case.waveforms else None,
            "sweep": _sweep_points(case),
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
        "generic_parts": found.generic_parts,
        "caveats": check_caveats(found),
        "limits": list(found.limits),
        "requirements": list(map(margin_summary, found.requirements)),
        **({"load": list(found.load)} if of_a_circuit else {}),
        "cases": cases,
        **found.weighted,
        "failures": found.failures(),
        "notes": list(found.notes),
        "assumptions": [*found.assumed, *panel_notes(found)],
        "warnings": [*found.warnings, *panel_warnings(found)],
    }


def margin_summary(row: Margin) -> dict[str, Any]:
    return {**asdict(row), "value": finite(row.value), "margin": finite(row.margin)}


def finite(value: float | None) -> float | None:
    """JSON has no infinity, which a gain margin may be."""
    return value if value is not None and math.isfinite(value) else None


def _reading_summary(case: CaseResult) -> dict[str, Any]:
    ranges = {name: getattr(case.condition, name) for name in ("irradiance_range", "tcell_range")}
    return {name: list(ends) for name, ends in ranges.items() if ends}


def _converter_summary(case: CaseResult) -> dict[str, Any]:
    def of_a_part(label: str) -> dict[str, Any]:
        doubts = [name for name in PART_FIGURES if f"{label}.{name}" in case.unconfirmed_parts]
        return {
            **case.parts[label],
            "is_a_signal": label in case.signal_parts,
            "unconfirmed": doubts,
        }

    return {
        "panel": case.condition.panel_name or None,
        **{name: finite(case.figures.get(name)) for name in figures_of(*OF_A_CIRCUIT)},
        "lower_bounds": list(case.lower_bounds),
        "side": case.side or None,
        "parts": {label: of_a_part(label) for label in case.parts},
        "losses": case.losses,
        "supplies": case.supplies,
        "imbalance": case.imbalance,
    }


def _ramp_summary(case: CaseResult) -> dict[str, Any]:
    if not (case.condition.profile and case.ramp_efficiencies):
        return {}
    rows = zip(case.condition.profile.ramps, case.ramp_efficiencies, strict=True)
    return {
        **{name: case.figures.get(name) for name in figures_of(Of.RAMPS)},
        "rows": [{**vars(ramp), "efficiency_pct": value} for ramp, value in rows],
    }


def _sweep_points(case: CaseResult) -> dict[str, Any] | None:
    if not (run := case.waveforms) or not run.swept:
        return None
    points = {"values": run.time, "voltage": run.voltage, "power": run.power}
    return {"element": run.swept, **{name: values.tolist() for name, values in points.items()}}


def check_tables(found: DeckCheck) -> list[Table]:
    names = list(dict.fromkeys(name for case in found.cases for name in case.measures))
    columns = {name: one.column for name, one in figures_of(Of.CASE).items() if one.column}
    figures, measures, energies = [], [], []
    slopes = ["slope", "side"] if any(case.side for case in found.cases) else []
    for case in found.cases:
        label = found.name_of(case)
        figures.append([label, *(figure_cell(case, key) for key in columns)])
        figures[-1] += [figure_cell(case, "dynamic_resistance"), case.side or "-"] if slopes else []
        figures[-1].append(outcome_of(found, case))
        own = (_cell(case, MEASURES + name, case.measures.get(name)) for name in names)
        measures.append([label, *own])
        if case.condition.profile:
            keys = ("energy", "available_energy", "tracking_efficiency_pct")
            energies.append([label, *(figure_cell(case, key) for key in keys)])
    panels = " and ".join(model.title for model in (found.model, *found.other_panels))
    tables = [
        Table(f"{found.deck} with {panels}", ["", *columns.values(), *slopes, ""], figures),
        efficiency_table(found),
        loop_table(found),
        Table("The deck's own measurements", ["", *names], measures if names else []),
        Table("Energy", ["", "captured", "available", "efficiency"], energies),
        weighted_table(found),
    ]
    return [table for table in tables if table.rows] + ramp_tables(found)


def outcome_of(found: DeckCheck, case: CaseResult) -> str:
    outcome = {"pass": "pass" if found.limits else "ran", "fail": "FAIL"}.get(case.status)
    return outcome or ("no result" if case.error else case.status)


def ramp_tables(found: DeckCheck) -> list[Table]:
    """EN 50530, with a column for each controller or step."""
    cases = [case for case in found.cases if case.ramp_efficiencies]
    if not (cases and (profile := cases[0].condition.profile)):
        return []
    rows = [
        [f"{ramp.sequence}, {ramp.slope:g} W/m²/s, {ramp.repetitions} times", *map(percent, values)]
        for ramp, *values in zip(profile.ramps, *(c.ramp_efficiencies for c in cases), strict=True)
    ]
    for name, figure in figures_of(Of.RAMPS).items():
        rows.append([figure.meaning, *(percent(case.figures.get(name)) for case in cases)])
    header = [case.condition.controller or found.name_of(case) for case in cases]
    note = "The efficiency of the whole run, above, is a ratio of energies. It favours slow ramps."
    return [Table("EN 50530", ["", *(header if cases[1:] else ["efficiency"])], rows, [note])]


def _cell(case: CaseResult, name: str, value: float | None) -> str:
    return f"{shown(value)}?" if value is not None and name in case.unconfirmed else shown(value)


def check_notes(found: DeckCheck) -> list[str]:
    """Those that the verdict does not have."""
    caveats = of_kind(found.notes, Kind.CAVEAT)
    general = (note for note in found.notes if note not in caveats)
    return [*general, *_own_notes(found, are_caveats=False)]


def panel_notes(found: DeckCheck) -> list[str]:
    """What lux meant when the model was made is left out where this run says what they mean."""
    has_own = any(is_about(note, "lamp") for note in found.notes)
    notes = _of_each_panel(found, lambda model: model.assumptions)
    return [one for one in notes if not (has_own and is_a_level(one))]


def panel_warnings(found: DeckCheck) -> list[str]:
    return _of_each_panel(found, lambda model: model.warnings)


def _of_each_panel(found: DeckCheck, texts_of: Callable[[Model], Sequence[str]]) -> list[str]:
    """Where there are several, each text says whose it is."""
    if not found.other_panels:
        return list(texts_of(found.model))
    return [
        Note(f"{model.title}: {text}", text.kind if isinstance(text, Note) else Kind.ASSUMED)
        for model in (found.model, *found.other_panels)
        for text in texts_of(model)
    ]


def _own_notes(found: DeckCheck, are_caveats: bool) -> list[str]:
    notes = ((case, note) for case in found.cases for note in case.notes)
    return _said_once(
        found, [one for one in notes if bool(of_kind([one[1]], Kind.CAVEAT)) == are_caveats]
    )


def told_failures(found: DeckCheck) -> list[str]:
    """Each broken limit, and each kind of reason once."""
    broken = [f"{found.name_of(case)}: {text}" for case in found.cases for text in case.broken]
    reasons = [(case, text) for case in found.cases for text in (case.error, *case.doubts) if text]
    return [*broken, *found.broken, *_said_once(found, reasons)]


def _said_once(found: DeckCheck, texts: Sequence[tuple[CaseResult, str]]) -> list[str]:
    """Texts that differ only in their quantities are told by the first case's."""
    alike: dict[str, list[tuple[CaseResult, str]]] = {}
    for case, text in texts:
        alike.setdefault(_QUANTITY.sub("#", text), []).append((case, text))
    lines = []
    for group in alike.values():
        (first, text), others = group[0], len({id(case) for case, _ in group}) - 1
        where = found.name_of(first)
        if not others:
            lines += [f"{where}: {own}" for _, own in group]
        elif others + 1 == len(found.cases) and all(own == text for _, own in group):
            lines.append(f"Every case: {text}")
        else:
            lines.append(
                f"{where}, and likewise {others} more case{'s' if others > 1 else ''}: {text}"
            )
    return lines


def check_verdict(found: DeckCheck) -> str:
    if not found.passed:
        lines = [f"{found.status.upper()} in {found.simulator}:", *told_failures(found)]
    elif found.limits:
        lines = [f"PASS in {found.simulator}: every case meets {', '.join(found.limits)}."]
    else:
        lines = [f"Every case ran in {found.simulator}. No requirement was set (`require`)."]
    if found.untranslated and all(case.error for case in found.cases):
        lines.append(_RUN_BY_HAND)
    lines += [f"But: {text}" for text in check_caveats(found)]
    return "\n".join([*lines, *(f"Assumed. {text}" for text in found.assumed)])


def check_caveats(found: DeckCheck) -> list[str]:
    own = _own_notes(found, are_caveats=True)
    generic = stand_in_caveats(found.generic_parts)
    quick = [_QUICK] if found.quick else []
    general = of_kind(found.notes, Kind.CAVEAT)
    return [
        *quick,
        *generic,
        *found.caveats,
        *general,
        *own,
        *of_kind(panel_warnings(found), Kind.CAVEAT),
    ]


def check_suite(found: DeckCheck, name: str) -> Suite:
    suite = Suite(name)
    for case in found.cases:
        outcome = {"pass": "", "fail": "failure", "inconclusive": "error"}[case.status]
        suite.add(found.name_of(case), outcome, case.reason)
    if found.weighted or found.broken:
        suite.add("weighted", "failure" if found.broken else "", "; ".join(found.broken))
    return suite


def verdict_look(found: DeckCheck) -> str:
    is_plain_pass = found.passed and found.limits and not check_caveats(found)
    return "fail" if found.breaks_a_limit else "pass" if is_plain_pass else "pass doubt"
