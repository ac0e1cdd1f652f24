"""The commands that make a model and its files."""

from __future__ import annotations

from argparse import Namespace

from pvspice.exporters.model_file import to_model_json
from pvspice.exporters.spice.subcircuit import usage
from pvspice.exporters.targets import export, export_warnings
from pvspice.files import write_file, write_files
from pvspice.jobs.build import build_task
from pvspice.reports.json_report import model_summary
from pvspice.reports.tables import fit_tables, parameter_table, validation_tables, verdict
from pvspice.reports.worst_case import limit_tables

from .console import Console, listing, not_simulated


def run_build(options: Namespace, console: Console) -> int:
    task = console.task(options)
    result = build_task(task, plots=not options.no_plots)
    model = result.model
    paths = result.write(options.output, task.files)
    validation = result.validation
    tables = validation_tables(validation, model, with_corners=False) if validation else []
    tables[1:1] = [
        parameter_table(model),
        *fit_tables(model, with_curves=validation is None),  # else the netlist's errors are shown
    ]
    library = f'"{paths[0]}"' if " " in str(paths[0]) else paths[0]
    paragraphs = [
        *(table.text() for table in (*limit_tables(model, result.worst_case), *tables)),
        listing("Assumed", [*model.assumptions, *(validation.notes if validation else ())]),
        listing("Files", paths),
        listing("Paste into a deck", [f".include {library}", usage(model, model.subckt)]),
        verdict(validation) if validation else "The files are written, but NOT validated.",
    ]
    console.finish({**result.summary(), "files": paths}, paragraphs)
    return not_simulated(result.why_not) or (0 if result.passed else 1)


def run_extract(options: Namespace, console: Console) -> int:
    task = console.task(options)
    model = task.model()
    paths = [write_file(options.output, to_model_json(model), task.files)] if options.output else []
    paragraphs = [
        *(table.text() for table in (parameter_table(model), *fit_tables(model))),
        listing("Read and assumed" if model.curves else "Assumed", model.assumptions),
        listing("Files", paths) or "Nothing was saved; -o FILE writes the model file.",
    ]
    console.finish({**model_summary(model), "files": paths}, paragraphs)
    return 0


run_fit = run_extract  # the two differ only in their arguments


def run_export(options: Namespace, console: Console) -> int:
    task = console.task(options)
    model = task.model()
    files = export(model, task.request.to, **task.condition(model))
    paths = write_files(options.output, files, task.files)
    for warning in export_warnings(model, task.request.to):
        console.warn(warning)
    paragraphs = [
        listing("Assumed", model.assumptions),
        listing("Files, not simulated (`build` does that)", paths),
    ]
    console.finish({**model_summary(model), "files": paths}, paragraphs)
    return 0
