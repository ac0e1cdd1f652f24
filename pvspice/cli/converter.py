"""The command that runs the user's own circuit."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pvspice.converter.circuit.step_directive import MOST_STEPS
from pvspice.converter.results import DeckCheck, Progress
from pvspice.files import write_files
from pvspice.jobs.check import CASE_TIMEOUT, check, settle_time
from pvspice.jobs.syntax import CONDITION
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


def run_check(options: Namespace, console: Console) -> int:
    task = console.task(options)
    request, model = task.request, task.model()
    settle = settle_time(options.settle)
    with progress_bar() as progress:
        found = check(
            options.deck,
            model,
            replace=[name for names in options.replace for name in names.split(",")],
            at=[CONDITION.parse(text, "at") for text in options.at],
            corners=task.corners(),
            profile=task.profile(model),
            time_scale=request.time_scale,
            weighted=options.weighted,
            settle=settle,
            require=options.require,
            dialect=options.dialect,
            jobs=options.jobs,
            timeout=CASE_TIMEOUT if request.timeout is None else request.timeout,
            progress=progress,
            inputs=task.files,
            quick=options.quick,
            analysis=options.analysis,
            library=options.library,
            generic_parts=options.generic_parts,
            max_steps=MOST_STEPS if options.max_steps is None else options.max_steps,
            simulator=options.simulator,
            results=options.results,
            worst_case=options.worst_case,
        )
    paths = write_files(options.output, check_files(found, not options.results), task.files)
    return conclude(found, check_summary(found), check_tables(found), paths, options, task, console)


def conclude(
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
        paths += write_files("", {options.junit: check_junit(found)}, task.files)
    paragraphs = [
        check_verdict(found),
        *(table.text() for table in tables),
        listing("Notes", [*check_notes(found), *found.model.assumptions]),
        listing("Files", paths) if console.verbose else files_line(paths),
    ]
    console.finish({**summary, "files": paths}, paragraphs)
    if found.breaks_a_limit:
        return 1
    return 0 if found.passed else SimulatorError.exit_status


@contextmanager
def progress_bar(style: str | None = None) -> Iterator[Progress | None]:
    """Only on a terminal: loading it takes a share of a quick check."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    with tqdm(unit=" cases", file=sys.stderr, leave=False, delay=0.5, bar_format=style) as bar:

        def progress(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield progress
