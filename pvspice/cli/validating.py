"""The commands that run ngspice on existing netlists, tables, methods and benches."""

from __future__ import annotations

import sys
from argparse import Namespace
from pathlib import Path

from pvspice.files import write_file, write_files
from pvspice.jobs.batch import batch
from pvspice.jobs.bench import bench
from pvspice.jobs.build import validation_of
from pvspice.jobs.check_options import CheckOptions, ValidateOptions
from pvspice.jobs.compare import compare
from pvspice.model.errors import InputError
from pvspice.model.names import subckt_name
from pvspice.model.notes import Kind, of_kind
from pvspice.readers.datasheets.catalogue import PREFIX, search_entries
from pvspice.readers.datasheets.library import catalogue, library_in_use
from pvspice.reports.json_report import model_summary, report_json, validation_summary
from pvspice.reports.junit import to_junit
from pvspice.reports.model_tables import validation_tables, verdict
from pvspice.reports.table import Table, figure_row

from .console import Console, listing


def run_validate(options: Namespace, console: Console) -> int:
    task = console.task(options)
    own, model = ValidateOptions.from_texts(vars(options)), task.model()
    validation = validation_of(options.netlist, model, own, task)()
    summary = {
        "name": model.name,
        "subckt": validation.subckt,
        "warnings": list(dict.fromkeys((*model.warnings, *validation.caveats))),
        "validation": validation_summary(validation),
    }
    files = {options.output: report_json(summary), options.junit: to_junit(validation)}
    paths = write_files(
        "", {path: console.spell(text) for path, text in files.items() if path}, task.files
    )
    paragraphs = [
        verdict(validation),
        *(table.text() for table in validation_tables(validation, model)),
        listing("Notes", of_kind(validation.notes, Kind.COVERAGE)),
        listing("Files", paths),
    ]
    console.finish({**summary, "files": paths}, paragraphs)
    return 0 if validation.passed else 1


def run_batch(options: Namespace, console: Console) -> int:
    from tqdm import tqdm

    task = console.task(options)
    path, words = options.table, ""
    if path.lower().startswith(PREFIX):
        path, words = str(library_in_use(options.catalogue)), path[len(PREFIX) :]
    upload = task.upload(path)
    matches = search_entries(words, options.catalogue) if words else None
    if matches == []:
        advice = catalogue(options.catalogue).advice()
        raise InputError(f'No module in the catalogue matches "{words}". {advice}', "source")
    # Lines are counted, not rows: the total is a close guess that costs no second reading.
    lines = (
        None
        if upload.is_workbook or upload.is_pdf or upload.is_picture
        else max(upload.data.count(b"\n") - 1, 1)
    )
    total = len(matches) if matches else lines
    has_range = options.tcell_range or options.irradiance_range
    with tqdm(
        total=total, unit=" modules", file=sys.stderr, mininterval=0.2 if sys.stderr.isatty() else 5
    ) as bar:
        console.write = bar.write
        result = batch(
            matches or upload,
            options.output,
            method=options.method or "auto",
            law=options.law or "datasheet",
            tolerance=task.tolerance(),
            corners=task.corners() if options.corners or has_range else None,
            live=options.live,
            junit=options.junit,
            jobs=CheckOptions.from_texts({"jobs": options.jobs}).jobs,
            progress=bar.update,
            protect=task.files,
            **task.overrides(),
        )
        bar.total = bar.n
    tally = ", ".join(f"{count} {status}" for status, count in result.counts.items())
    validation = {"passed": None if result.why_not else result.passed, "counts": result.counts}
    paragraphs = [
        listing("First problems", result.problems),
        listing("Files", result.files),
        f"Modules: {tally}.",
    ]
    console.finish(
        {"validation": validation, "problems": result.problems, "files": result.files}, paragraphs
    )
    return console.not_simulated(result.why_not) or (0 if result.passed else 1)


def run_compare(options: Namespace, console: Console) -> int:
    task = console.task(options)
    source, curves = task.source()
    law = options.law or "datasheet"
    result = compare(
        source, curves, law=law, tolerance=task.tolerance(), **task.fit_options(source)
    )
    target = Path(options.output, f"{subckt_name(result.datasheet.name)}_compare.png")
    paths = [write_file(target, result.plot(), task.files)]
    paragraphs = [
        result.table().text(),
        listing("Left out", (f"{method}: {reason}" for method, reason in result.left_out.items())),
        listing("Notes", result.notes()),
        listing("Files", paths),
    ]
    console.finish({**result.summary(), "files": paths}, paragraphs)
    return 0


def run_bench(options: Namespace, console: Console) -> int:
    task = console.task(options)
    model = task.model()
    result = bench(options.bench, model)
    paths = write_files(options.output, result.files, task.files)
    rows = [figure_row(name, value) for name, value in result.figures.items()]
    table = (
        Table(f"{model.name}: {options.bench} bench", ["", "ngspice"], rows).text() if rows else ""
    )
    summary = {
        **model_summary(model),
        "subckt": "module",
        "figures": result.figures,
        "files": paths,
    }
    console.finish(summary, [table, listing("Assumed", model.assumptions), listing("Files", paths)])
    return console.not_simulated(result.why_not)
