"""The commands that make a model and its files."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from pvspice.exporters.model_file import to_model_json
from pvspice.exporters.targets import export, export_warnings, target_names
from pvspice.exporters.usage import WITH_CODE, lines_to_paste
from pvspice.files import write_file, write_files
from pvspice.jobs.build import Build, build_task
from pvspice.jobs.task import Task
from pvspice.model.module import Model
from pvspice.model.notes import Kind, of_kind
from pvspice.reports.json_report import model_summary
from pvspice.reports.model_tables import fit_tables, parameter_table, validation_tables, verdict
from pvspice.reports.summary import findings, ratings, ratings_heading
from pvspice.reports.table import Table
from pvspice.reports.worst_case import limit_tables, worst_case_lines

from .console import Console, files_line, listing

_MOST_LINES = 30  # of a build, with its notes and warnings
_MOST_FILES = 8


def run_build(options: Namespace, console: Console) -> int:
    task = console.task(options)
    result = build_task(task, plots=not options.no_plots)
    model, validation = result.model, result.validation
    paths = result.write(options.output, task.files)
    outcome = "The files are written, but NOT validated."
    if validation:
        outcome = "\n".join([verdict(validation), *findings(model, validation)])
    title = " ".join(model.title.split())
    head = ["\n  ".join([f"{title}. {ratings_heading(model)}", *ratings(model)]), outcome]
    paste = listing("Paste into your design", _to_paste(task, model, options.output))
    remarks = (*model.assumptions, *(validation.notes if validation else ()))
    notes = [one for one in remarks if one not in outcome]
    if console.verbose:
        rest = [table.text() for table in _all_tables(result)]
        paragraphs = [*head, *rest, listing("Assumed", notes), listing("Files", paths), paste]
    else:
        console.warn_unless_in(outcome, result.warnings)
        head.append(worst_case_lines(result.worst_case, result.passed))
        paragraphs = _short(head, notes, paths, paste, console)
    console.finish({**result.summary(), "files": paths}, paragraphs)
    return console.not_simulated(result.why_not) or (0 if result.passed else 1)


def _short(
    head: list[str], notes: Sequence[str], paths: list[Path], paste: str, console: Console
) -> list[str]:
    """The notes get the lines that are left. What was assumed or not checked comes first."""
    more = f", and {len(paths) - _MOST_FILES} more" if len(paths) > _MOST_FILES else ""
    files = f"{files_line(paths[:_MOST_FILES])}{more}"
    used = console.lines_written + len(
        "\n\n".join(filter(None, [*head, files, paste])).splitlines()
    )
    room = max(_MOST_LINES - used - 3, 0)  # less a gap, a title, and the line on --verbose
    first = [*of_kind(notes, Kind.COVERAGE), *of_kind(notes, Kind.ASSUMED)]
    shown = sorted(console.new_among(notes), key=lambda note: note not in first)[:room]
    rest = f"{len(notes) - len(shown)} more note(s), and " if len(shown) < len(notes) else ""
    return [*head, listing("Assumed", shown), f"{files}\n--verbose shows {rest}all tables.", paste]


def _to_paste(task: Task, model: Model, folder: str) -> list[str]:
    asked = target_names(task.request.to)
    target = next((name for name in asked if name in WITH_CODE), "spice")
    at = task.condition(model)
    condition = model.conditions(at["irradiance"], at["tcell"], at["ambient"])
    irradiance, tcell = (f"{value:.6g}" for value in condition)
    return lines_to_paste(model, target, irradiance, tcell, folder)


def _all_tables(result: Build) -> list[Table]:
    model, validation = result.model, result.validation
    tables = validation_tables(validation, model, with_corners=False) if validation else []
    # With a validation, the netlist's errors against the curves are shown in place of the fit's.
    tables[1:1] = [parameter_table(model), *fit_tables(model, with_curves=validation is None)]
    return [*limit_tables(model, result.worst_case), *tables]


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
