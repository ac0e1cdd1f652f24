"""The converter's side of a check as tables: efficiency, losses, stress and loop."""

from __future__ import annotations

import math
from collections.abc import Sequence

from pvspice.converter.efficiency import WEIGHED, WEIGHTINGS, weighted_efficiencies, weighted_series
from pvspice.converter.figures import FIGURES, PART_FIGURES, Of, figures_of
from pvspice.converter.results import CaseResult, DeckCheck, Margin
from pvspice.model.units import duration, engineering, of_scale

from .table import Table, percent

STATUS_WORDS = {"pass": "pass", "fail": "FAIL", "inconclusive": "inconclusive"}
# The figure beside which a smaller one of that unit is rounding noise.
_SCALES = {"W": "available_power", "J": "available_energy", "V": "voltage_peak"}
_PART_COLUMNS = ("power", "peak V", "peak I", "rms I", "start-up V", "start-up I")
_IN_DOUBT = "A value with ? changes with the time step, as a spike between ideal parts does."
_LARGEST = 3
_HEADLINE = {
    "tracking_efficiency_pct": ("Lowest tracking", min),
    "efficiency_pct": ("Lowest efficiency", min),
    "phase_margin_deg": ("Least phase margin", min),
    "voltage_peak": ("Highest panel voltage", max),
}
_OF_A_STORE = {
    "uptime_pct": ("Demand met", min),
    "charge_min_pct": ("Lowest charge", min),
    "longest_outage": ("Longest outage", max),
}


def figure_cell(case: CaseResult, name: str) -> str:
    """Rounding noise, such as a ripple of 1e-15 V, is shown as 0."""
    figure, value = FIGURES[name], case.figures.get(name)
    if value is None or figure.unit == "%":
        text = percent(value)
    elif not figure.unit:
        text = f"{value:.0f}"
    elif figure.unit == "s":
        text = duration(value)
    elif figure.unit in ("°", "dB"):
        text = ("> " if name in case.lower_bounds else "") + _without_a_prefix(value, figure.unit)
    else:
        scale = case.figures[_SCALES.get(figure.unit, name)]
        text = of_scale(value, scale, figure.unit, figure.digits)
    return f"{text}?" if value is not None and name in case.unconfirmed else text


def headline(found: DeckCheck) -> dict[str, str]:
    """The worst of the main figures. There is none while a case is in doubt."""
    if any(case.error or case.doubts for case in found.cases):
        return {}
    is_a_budget = any("survives" in case.figures for case in found.cases)
    tiles = {}
    for name, (title, worst) in (_OF_A_STORE if is_a_budget else _HEADLINE).items():
        if cases := [case for case in found.cases if name in case.figures]:
            values = [case.figures[name] for case in cases]
            tiles[title] = figure_cell(cases[values.index(worst(values))], name)
    return tiles


def _without_a_prefix(value: float, unit: str) -> str:
    return "unlimited" if math.isinf(value) else f"{value:.1f}{'' if unit == '°' else ' '}{unit}"


def margin_cells(row: Margin) -> list[str]:
    def shown(value: float | None, digits: int) -> str:
        if value is None:
            return "-"
        if row.unit in ("°", "dB"):
            return _without_a_prefix(value, row.unit)
        if row.unit == "%":
            return f"{round(value, 3) + 0.0:g} %"
        return engineering(value, row.unit, digits) if row.unit else f"{value:.{digits}g}"

    is_in_doubt = row.status == "inconclusive" and row.value is not None
    value = f"{shown(row.value, 5)}?" if is_in_doubt else shown(row.value, 5)
    return [row.case or "-", value, shown(row.margin, 3), STATUS_WORDS[row.status]]


def margin_table(rows: Sequence[Sequence[str]]) -> Table:
    return Table("Requirements", ["", "worst case", "value", "margin", ""], rows)


def efficiency_table(found: DeckCheck) -> Table:
    columns = {name: one.column for name, one in figures_of(Of.LOAD).items() if one.column}
    rows = [
        [found.name_of(case), *(figure_cell(case, name) for name in columns), _largest(case)]
        for case in found.cases
        if "output_power" in case.figures
    ]
    title = f"Into {' and '.join(found.load)}"
    return Table(title, ["", *columns.values(), "largest losses"], rows)


def _largest(case: CaseResult) -> str:
    least = 1e-3 * case.figures["loss"]
    losses = [(label, watts) for label, watts in case.losses.items() if watts > least]
    return ", ".join(
        f"{label} {_marked(case, f'{label}.power', engineering(watts, 'W', 3))}"
        for label, watts in losses[:_LARGEST]
    )


def loop_table(found: DeckCheck) -> Table:
    columns = {name: one.column for name, one in figures_of(Of.LOOP).items()}
    rows = [
        [
            found.name_of(case),
            *(figure_cell(case, name) for name in columns),
            case.loop.method if case.loop else "-",
        ]
        for case in found.cases
    ]
    is_measured = any(case.loop for case in found.cases)
    return Table("The loop", ["", *columns.values(), "by"], rows if is_measured else [])


def weighted_table(found: DeckCheck) -> Table:
    """Each panel has its own rows. Of several steps, they are the lowest."""
    panels = dict.fromkeys(cases[0].condition.panel_name for cases in weighted_series(found.cases))
    rows = []
    for panel in panels:
        own = weighted_efficiencies(
            [one for one in found.cases if one.condition.panel_name == panel]
        )
        for name in WEIGHTINGS:
            title = FIGURES[f"{name}_efficiency_pct"].column
            values = [own.get(f"{name}_{ending}") for ending in WEIGHED]
            if values[0] is not None:
                rows.append([f"{panel}, {title}" if panel else title, *map(percent, values)])
    return Table("Weighted static efficiency", ["", "tracking", "conversion", "overall"], rows)


def worst_parts_table(found: DeckCheck) -> Table:
    """The parts with the largest losses come first."""
    numbered = [(number, case) for number, case in enumerate(found.cases, 1) if case.parts]
    rows = []
    for label in _by_loss([case for _, case in numbered]):
        own = [(number, case) for number, case in numbered if label in case.parts]
        rows.append([label])
        for name in PART_FIGURES:
            number, case = max(own, key=lambda one: abs(one[1].parts[label][name]))
            cell = _part_cell(case, label, name)
            rows[-1].append(f"{cell} ({number})" if numbered[1:] else cell)
    cases = "; ".join(f"({number}) {found.name_of(case)}" for number, case in numbered)
    notes = [*([f"The cases are: {cases}."] if numbered[1:] else []), *_on_doubts(rows)]
    title = "Each part in its worst case" if numbered[1:] else "The parts"
    return Table(title, ["", *_PART_COLUMNS], rows, notes)


def parts_table(case: CaseResult) -> Table:
    rows = [
        [label, *(_part_cell(case, label, name) for name in PART_FIGURES)]
        for label in _by_loss([case])
    ]
    return Table("The parts", ["", *_PART_COLUMNS], rows, _on_doubts(rows))


def _by_loss(cases: Sequence[CaseResult]) -> list[str]:
    """Without those that only carry signals."""
    labels = dict.fromkeys(
        one for case in cases for one in case.parts if one not in case.signal_parts
    )

    def order(label: str) -> tuple[float, float]:
        own = [case for case in cases if label in case.parts]
        loss = max(case.losses.get(label, 0.0) for case in own)
        return -loss, -max(abs(case.parts[label]["power"]) for case in own)

    return sorted(labels, key=order)


def _part_cell(case: CaseResult, label: str, name: str) -> str:
    """What is below a billionth of the largest is rounding noise."""
    others = (own for one, own in case.parts.items() if one not in case.signal_parts)
    scale = 1e-3 * max(abs(own[name]) for own in others)
    text = of_scale(case.parts[label][name], scale, PART_FIGURES[name].unit, 3)
    return _marked(case, f"{label}.{name}", text)


def _marked(case: CaseResult, key: str, text: str) -> str:
    return f"{text}?" if key in case.unconfirmed_parts else text


def _on_doubts(rows: Sequence[Sequence[str]]) -> list[str]:
    return [_IN_DOUBT] if any("?" in cell for row in rows for cell in row[1:]) else []
