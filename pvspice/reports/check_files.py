"""The report of a circuit, of trackers or of a budget, whichever was checked."""

from __future__ import annotations

from dataclasses import replace
from html import escape
from typing import Any

from pvspice.converter.budget.results import Budget, table_name
from pvspice.converter.circuit.in_ltspice import case_bytes
from pvspice.converter.firmware.results import TrackerCheck
from pvspice.converter.results import CaseResult, DeckCheck, case_name
from pvspice.schema import stamp, to_json

from .budget import budget_answer, budget_charts, budget_summary, budget_tables
from .case_charts import case_charts
from .check import (
    check_notes,
    check_suite,
    check_summary,
    check_tables,
    check_verdict,
    panel_notes,
    panel_warnings,
    verdict_look,
)
from .converter_charts import converter_charts, weighted_charts
from .converter_tables import margin_cells, margin_table, parts_table, worst_parts_table
from .html import bullets, folded, page, verdict_box
from .table import Table
from .tracker import tracker_charts, tracker_summary, tracker_tables
from .waveform_files import waveform_files

FOOTNOTE = "The results are taken over the blue part of each trace."


def verdict_of(found: DeckCheck) -> str:
    answer = budget_answer(found) if isinstance(found, Budget) else []
    return "\n".join([*answer, check_verdict(found)])


def summary_of(found: DeckCheck) -> dict[str, Any]:
    if isinstance(found, Budget):
        return budget_summary(found)
    return tracker_summary(found) if isinstance(found, TrackerCheck) else check_summary(found)


def tables_of(found: DeckCheck, is_whole: bool = False) -> list[Table]:
    """The whole of them begins with the margins, and has every part."""
    if isinstance(found, Budget):
        own = budget_tables(found)
    else:
        own = tracker_tables(found) if isinstance(found, TrackerCheck) else check_tables(found)
    if not is_whole:
        return own
    margins = margin_table([[one.requirement, *margin_cells(one)] for one in found.requirements])
    return [table for table in (margins, *own, worst_parts_table(found)) if table.rows]


def charts_of(found: DeckCheck) -> list[tuple[str, list[str]]]:
    """Under their titles. After the first come those of each case."""
    if isinstance(found, TrackerCheck):
        return tracker_charts(found)
    if isinstance(found, Budget):
        return budget_charts(found)
    each = (
        (found.name_of(case), [*case_charts(found.model, case), *converter_charts(case)])
        for case in found.cases
    )
    return [("Efficiency over the power", weighted_charts(found)), *each]


def files_of(found: DeckCheck, with_decks: bool = True) -> dict[str, str | bytes]:
    """Decks that the user has run by hand are left as they are."""
    kind, name, title = "check", f"{found.stem}.check", found.deck
    if isinstance(found, TrackerCheck):
        kind, name, title = (
            "mppt",
            found.stem,
            "Trackers compared" if found.controllers[1:] else title,
        )
    if isinstance(found, Budget):
        kind, name, title = "budget", found.stem, f"A budget with {found.deck}"
    return {
        f"{name}.html": page(title, html_of(found), "" if kind == "budget" else FOOTNOTE),
        f"{name}.json": to_json({**stamp(kind), **summary_of(found)}),
        f"{name}.xml": check_suite(found, found.deck).text(),
        **(decks_of(found) if with_decks else {}),
        **waveform_files(found),
    }


def decks_of(found: DeckCheck) -> dict[str, str | bytes]:
    """Of a budget, it is the circuit's table."""
    if isinstance(found, Budget):
        return {table_name(found.deck): found.table} if found.table else {}
    decks: dict[str, str | bytes] = {}
    for number, case in enumerate(() if isinstance(found, TrackerCheck) else found.cases, 1):
        name = case_name(found.deck, number)
        decks[f"{name}.cir"] = case_bytes(case.deck) if found.untranslated else case.deck
        if case.log:
            decks[f"{name}.ltspice.log"] = case.log
        if case.steady_deck:
            decks[f"{name}.steady.cir"] = case.steady_deck
    return decks


def html_of(found: DeckCheck, with_margins: bool = True) -> list[str]:
    tables = tables_of(found if with_margins else replace(found, requirements=()), is_whole=True)
    parts = ["", *(_own_parts(case) if found.cases[1:] else "" for case in found.cases)]
    return [
        verdict_box(verdict_of(found), look_of(found)),
        *map(Table.html, tables),
        *(
            f'<h2>{escape(name)}</h2><div class="charts">{"".join(drawn)}</div>{own}'
            for (name, drawn), own in zip(charts_of(found), parts, strict=False)
            if drawn
        ),
        bullets("Notes", check_notes(found)),
        bullets("Assumptions about the panel", [*panel_warnings(found), *panel_notes(found)]),
    ]


def look_of(found: DeckCheck) -> str:
    """A design that fails is not green, even if no requirement says so."""
    look = verdict_look(found)
    return (
        "pass doubt"
        if isinstance(found, Budget) and not found.survives and look == "pass"
        else look
    )


def _own_parts(case: CaseResult) -> str:
    return folded("Its parts", parts_table(case).html() if case.parts else "")
