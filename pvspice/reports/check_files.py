"""The report of a circuit or of trackers, whichever was checked."""

from __future__ import annotations

from html import escape
from typing import Any

from pvspice.converter.circuit.in_ltspice import case_bytes
from pvspice.converter.firmware.results import TrackerCheck
from pvspice.converter.results import DeckCheck, case_name, file_stem
from pvspice.schema import stamp, to_json

from .case_charts import case_charts
from .check import (
    check_notes,
    check_suite,
    check_summary,
    check_tables,
    check_verdict,
    panel_notes,
    verdict_look,
)
from .html import bullets, page, verdict_box
from .table import Table
from .tracker import tracker_charts, tracker_summary, tracker_tables

FOOTNOTE = "The results are taken over the blue part of each trace."


def summary_of(found: DeckCheck) -> dict[str, Any]:
    return tracker_summary(found) if isinstance(found, TrackerCheck) else check_summary(found)


def tables_of(found: DeckCheck) -> list[Table]:
    return tracker_tables(found) if isinstance(found, TrackerCheck) else check_tables(found)


def files_of(found: DeckCheck, with_decks: bool = True) -> dict[str, str | bytes]:
    """Decks that the user has run by hand are left as they are."""
    kind, stem, title = "check", file_stem(found.deck), found.deck
    if isinstance(found, TrackerCheck):
        kind = "mppt"
        stem, title = ("trackers", "Trackers compared") if found.controllers[1:] else (stem, title)
    return {
        f"{stem}.{kind}.html": page(title, html_of(found), FOOTNOTE),
        f"{stem}.{kind}.json": to_json({**stamp(kind), **summary_of(found)}),
        f"{stem}.{kind}.xml": check_suite(found, found.deck).text(),
        **(decks_of(found) if with_decks else {}),
    }


def decks_of(found: DeckCheck) -> dict[str, str | bytes]:
    decks: dict[str, str | bytes] = {}
    for number, case in enumerate(() if isinstance(found, TrackerCheck) else found.cases, 1):
        name = case_name(found.deck, number)
        decks[f"{name}.cir"] = case_bytes(case.deck) if found.untranslated else case.deck
        if case.steady_deck:
            decks[f"{name}.steady.cir"] = case.steady_deck
    return decks


def html_of(found: DeckCheck) -> list[str]:
    if isinstance(found, TrackerCheck):
        charts = tracker_charts(found)
    else:
        charts = [(found.name_of(case), case_charts(found.model, case)) for case in found.cases]
    return [
        verdict_box(check_verdict(found), verdict_look(found)),
        *map(Table.html, tables_of(found)),
        *(
            f'<h2>{escape(name)}</h2><div class="charts">{"".join(drawn)}</div>'
            for name, drawn in charts
            if drawn
        ),
        bullets("Notes", check_notes(found)),
        bullets("Assumptions about the panel", [*found.model.warnings, *panel_notes(found)]),
    ]
