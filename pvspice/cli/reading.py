"""The command that shows what a source holds."""

from __future__ import annotations

from argparse import Namespace

from pvspice.model.notes import warnings_among
from pvspice.model.records import curve_document
from pvspice.reports.reading import ModuleReading, class_table, curve_table

from .console import Console, listing

_DETAILED = 12  # more modules than this are only listed


def run_read(options: Namespace, console: Console) -> int:
    found = console.task(options).survey()
    readings = [ModuleReading.of(entry, found.overrides) for entry in found.entries]
    curves = list(found.model.curves) if found.model else found.curves
    if found.model and found.model.datasheet:
        readings = [ModuleReading.of_sheet(found.model.datasheet)]
    if readings and all(one.problem for one in readings):
        raise next(one.problem for one in readings if one.problem)
    paragraphs = [curve_table(curves).text()] if curves else []
    for number, one in enumerate(readings if len(readings) <= _DETAILED else (), 1):
        paragraphs.append(one.table(f"{number}: {one.values['name']}").text())
    if len(readings) > 1:
        paragraphs.append(
            class_table(readings, f"{len(readings)} modules; --module picks one").text()
        )
    notes = [note for one in readings[:_DETAILED] for note in one.values.get("notes", ())]
    notes += [note for curve in curves[:_DETAILED] for note in curve.notes]
    problems = [f"{one.values['name']}: {one.problem.message}" for one in readings if one.problem]
    paragraphs += [
        listing("Notes", dict.fromkeys(notes)),
        listing("Not usable", problems[:_DETAILED]),
    ]
    summary = {
        "modules": [one.summary() for one in readings],
        "curves": [curve_document(curve) for curve in curves],
        "warnings": warnings_among(notes),
    }
    console.finish(summary, paragraphs)
    return 0
