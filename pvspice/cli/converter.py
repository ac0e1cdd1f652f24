"""The commands that run the user's own circuit and firmware."""

from __future__ import annotations

import sys
import time
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pvspice.converter.results import DeckCheck, Progress
from pvspice.files import PathLike, write_files
from pvspice.jobs.check import check
from pvspice.jobs.check_options import CheckOptions, MpptOptions
from pvspice.jobs.options import options_of
from pvspice.jobs.spelling import with_flags
from pvspice.jobs.task import Task
from pvspice.model.errors import SimulatorError
from pvspice.reports.check import (
    check_files,
    check_junit,
    check_notes,
    check_summary,
    check_tables,
    check_verdict,
)
from pvspice.reports.table import Table

from .console import Console, files_line, listing

_EXIT_STATUS = {"pass": 0, "fail": 1, "inconclusive": SimulatorError.exit_status}
_PIPED_EVERY = 5.0  # s between lines of progress


def run_check(options: Namespace, console: Console) -> int:
    own, task = (
        CheckOptions.from_texts(vars(options)),
        console.task(options, options_of(CheckOptions)),
    )
    model = task.model()
    with _progress() as progress:
        light = task.light(model)
        found = check(
            options.deck, model, progress=progress, inputs=task.files, **light, **own.given()
        )
    paths = write_files(options.output, with_flags(check_files(found, not own.results)), task.files)
    return _conclude(
        found, check_summary(found), check_tables(found), paths, options, task, console
    )


def run_mppt(options: Namespace, console: Console) -> int:
    from pvspice.jobs.mppt import mppt
    from pvspice.reports.tracker import tracker_files, tracker_summary, tracker_tables

    own, task = (
        MpptOptions.from_texts(vars(options)),
        console.task(options, options_of(MpptOptions)),
    )
    model = task.model()
    with _progress() as progress:
        light = task.light(model)
        found = mppt(
            options.controller, model, progress=progress, inputs=task.files, **light, **own.given()
        )
    paths = write_files(options.folder, with_flags(tracker_files(found)), task.files)
    return _conclude(
        found, tracker_summary(found), tracker_tables(found), paths, options, task, console
    )


def run_test(options: Namespace, console: Console) -> int:
    from pvspice.jobs.plan import run_plan
    from pvspice.reports.plan import plan_junit, plan_summary, plan_verdict, requirement_table

    jobs, inputs = CheckOptions.from_texts(vars(options)).jobs, list[PathLike]()
    with _progress() as progress:
        found = run_plan(
            options.plan,
            options.output,
            only=options.only,
            jobs=jobs,
            progress=progress,
            inputs=inputs,
        )
    paths = list(found.paths)
    if options.junit:
        paths += write_files("", {options.junit: console.spell(plan_junit(found))}, inputs)
    reports = [path for path in paths if path.parent == paths[0].parent]
    paragraphs = [
        plan_verdict(found),
        requirement_table(found).text(),
        listing("Notes", found.notes),
        listing("Files", paths) if console.verbose else files_line(reports),
    ]
    console.finish({**plan_summary(found), "files": paths}, paragraphs)
    return _EXIT_STATUS[found.status]


def _conclude(
    found: DeckCheck,
    summary: dict[str, Any],
    tables: Sequence[Table],
    paths: list[Path],
    options: Namespace,
    task: Task,
    console: Console,
) -> int:
    """Show the result of ``check`` or ``mppt``, and return the exit status."""
    if options.junit:
        paths += write_files("", {options.junit: console.spell(check_junit(found))}, task.files)
    paragraphs = [
        check_verdict(found),
        *(table.text() for table in tables),
        listing("Notes", [*check_notes(found), *found.model.assumptions]),
        listing("Files", paths) if console.verbose else files_line(paths),
    ]
    console.finish({**summary, "files": paths}, paragraphs)
    return _EXIT_STATUS[found.status]


@contextmanager
def _progress() -> Iterator[Progress]:
    """A bar on a terminal. Elsewhere a line now and then, since a log cannot be redrawn."""
    if not sys.stderr.isatty():
        shown = [time.monotonic()]

        def line(done: int, total: int) -> None:
            if done < total and time.monotonic() - shown[-1] > _PIPED_EVERY:
                shown.append(time.monotonic())
                print(
                    f"{done / total:.0%} done after {shown[-1] - shown[0]:.0f} s", file=sys.stderr
                )

        yield line
        return
    from tqdm import tqdm

    style = "{percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"
    with tqdm(total=1, file=sys.stderr, leave=False, delay=0.5, bar_format=style) as bar:
        yield lambda done, total: bar.update(done / total - bar.n)
