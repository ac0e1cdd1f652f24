"""A whole table: one library and one table of results.

Rows stream through in chunks. While ngspice's workers sweep one chunk, the next is prepared.
"""

from __future__ import annotations

import csv
import os
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pvspice.exporters.spice.dialects import DIALECTS
from pvspice.exporters.spice.live import live_subcircuit, sun_subcircuit
from pvspice.exporters.spice.subcircuit import subcircuit
from pvspice.extraction.datasheets.pipeline import extract_many
from pvspice.files import PathLike, staged
from pvspice.model import bounds
from pvspice.model.datasheet.overrides import Overrides, spelled_out
from pvspice.model.datasheet.ratings import Datasheet
from pvspice.model.errors import InputError, PvspiceError, SimulatorMissingError
from pvspice.model.names import UniqueNames
from pvspice.model.physics.diode import QUANTITIES
from pvspice.readers.datasheets.entry import Entry
from pvspice.readers.datasheets.values import typed_values
from pvspice.readers.source import read_table
from pvspice.readers.text.upload import Upload
from pvspice.reports.junit import Suite
from pvspice.reports.results_table import COLUMNS, Outcome, low_light_efficiencies
from pvspice.simulation.pool import POOL, cores
from pvspice.validation.batch_sweep import BulkSweep
from pvspice.validation.checker import validate
from pvspice.validation.plan import CornerRange
from pvspice.validation.results import Tolerance, tolerances

from .spelling import spelled

if TYPE_CHECKING:
    from typing_extensions import Unpack

_CHUNK = 1000
_CORNER_CHUNK = 20
_MOST_WORKERS = 6  # more would only wait for this process to prepare their decks
_JUNIT = {"ok": "", "failed": "failure", "refused": "error", "unvalidated": "skipped"}
_LISTED = 10


@dataclass(frozen=True)
class BatchResult:
    """How many rows ended in each status, and the first few that were not "ok"."""

    counts: dict[str, int]
    problems: tuple[str, ...]
    files: tuple[Path, ...]
    why_not: str = ""

    @property
    def passed(self) -> bool:
        return set(self.counts) == {"ok"}


@spelled_out(Overrides)
def batch(
    table: PathLike | Upload | Iterable[Datasheet | Entry],
    folder: PathLike,
    *,
    method: str = "auto",
    law: str = "datasheet",
    tolerance: Tolerance = 1.0,
    corners: CornerRange | None = None,
    live: bool = False,
    junit: PathLike | None = None,
    jobs: int | None = None,
    progress: Callable[[int], object] | None = None,
    protect: Iterable[PathLike] = (),
    **overrides: Unpack[Overrides],
) -> BatchResult:
    """Model every row of a table, and write ``modules.lib`` and ``results.csv``.

    A bad row costs only that row. The datasheet's keywords hold for every row.

    Args:
        table: a path, an ``Upload``, or datasheets
        folder: where the files are written
        method: one of ``METHODS``
        law: the equations for irradiance and temperature: "datasheet" or "desoto"
        tolerance: the allowed error in %, for all quantities or by name, as in {"pmp": 0.1}
        corners: the design corners to simulate too; with None, the reference alone
        live: whether each module also gets its subcircuits ``_live`` and ``_sun``
        junit: the path of a JUnit XML file to write
        jobs: ngspice workers; by default one for each core
        progress: a function that is told how many more rows are done
        protect: paths that no output may overwrite
    """
    workers = min(cores(), _MOST_WORKERS) if jobs is None else bounds.count(jobs, "jobs", 1, 256)
    runner = _Runner(method, law, tolerances(tolerance), corners, live, typed_values(overrides))
    POOL.warm_up()
    if isinstance(table, str | os.PathLike):
        protect = [*protect, table]
    rows = read_table(table) if isinstance(table, str | os.PathLike | Upload) else iter(table)
    targets = [
        Path(folder, "modules.lib"),
        Path(folder, "results.csv"),
        *([Path(junit)] if junit else []),
    ]
    counts: Counter[str] = Counter()
    problems: list[str] = []
    suite = Suite("pvspice.batch")
    with (
        staged(targets, protect) as paths,
        paths[0].open("w", encoding="ascii") as library,
        paths[1].open("w", encoding="utf-8", newline="") as results,
    ):
        library.write("* pvspice library; results.csv lists its modules\n")
        writer = csv.writer(results)
        writer.writerow(COLUMNS)
        for outcomes, text in runner.chunks(rows, workers):
            library.write(text)
            writer.writerows(outcome.cells(spelled) for outcome in outcomes)
            counts.update(outcome.status for outcome in outcomes)
            bad = (
                f"{o.name[:80]}: {o.status}: {o.message}"
                for o in outcomes
                if o.status in ("failed", "refused")
            )
            problems += islice(bad, _LISTED - len(problems))
            for outcome in outcomes if junit else ():
                suite.add(outcome.name, _JUNIT[outcome.status], spelled(outcome.message))
            if progress:
                progress(len(outcomes))
        if not counts:
            raise InputError("The table has a header but no modules; add a row for each.", "source")
        if junit:
            paths[2].write_text(suite.text(), encoding="utf-8")
    return BatchResult(dict(counts), tuple(problems), tuple(targets), runner.why_not)


@dataclass
class _Runner:
    method: str
    law: str
    limits: dict[str, float]
    corners: CornerRange | None
    live: bool
    overrides: Mapping[str, Any]
    why_not: str = ""

    def chunks(
        self, rows: Iterator[Datasheet | Entry], workers: int
    ) -> Iterator[tuple[list[Outcome], str]]:
        """Each chunk's outcomes and library text, in input order."""
        names = UniqueNames()
        pending: deque[tuple[Future[None], list[Outcome], str]] = deque()
        executor = ThreadPoolExecutor(workers)
        try:
            while (
                chunk := list(islice(rows, _CORNER_CHUNK if self.corners else _CHUNK))
            ) or pending:
                if chunk:
                    outcomes = self._extract(chunk, names)
                    check, text = self._export(outcomes)
                    pending.append((executor.submit(self._guarded, check), outcomes, text))
                if not chunk or len(pending) > workers + 1:
                    future, outcomes, text = pending.popleft()
                    future.result()
                    yield outcomes, text
        finally:
            executor.shutdown(cancel_futures=True)

    def _extract(self, chunk: list[Datasheet | Entry], names: UniqueNames) -> list[Outcome]:
        outcomes = [Outcome(row.name) for row in chunk]
        readable, sheets = [], []
        for row, outcome in zip(chunk, outcomes, strict=True):
            try:
                entry = Entry(row.name, vars(row)) if isinstance(row, Datasheet) else row
                sheets.append(entry.datasheet(self.overrides))
                readable.append(outcome)
            except InputError as error:
                outcome.status, outcome.message = "refused", error.message
        for outcome, model in zip(
            readable, extract_many(sheets, self.method, law=self.law), strict=True
        ):
            if isinstance(model, InputError):
                outcome.status, outcome.message = "refused", model.message
            else:
                outcome.model, outcome.subckt = model, names.take(model.name)
        return outcomes

    def _export(self, outcomes: list[Outcome]) -> tuple[Callable[[], None], str]:
        """The check that is still to be run, and the text."""
        dialect = DIALECTS["spice"]
        built = [outcome for outcome in outcomes if outcome.model]
        models, names = [o.model for o in built if o.model], [o.subckt for o in built]
        for outcome, percents in zip(built, low_light_efficiencies(models), strict=True):
            outcome.low_light_pct = percents
        texts = [
            subcircuit(model, name, dialect) for model, name in zip(models, names, strict=True)
        ]
        forms = (live_subcircuit, sun_subcircuit) if self.live else ()
        extras = [form(m, n, dialect) for m, n in zip(models, names, strict=True) for form in forms]
        text = "".join(f"{block}\n" for block in texts + extras)
        if self.corners or not built:
            return partial(self._check_fully, built, texts), text
        return partial(self._check_reference, built, BulkSweep(models, names, texts)), text

    def _guarded(self, check: Callable[[], None]) -> None:
        try:
            if not self.why_not:
                check()
        except SimulatorMissingError as error:
            self.why_not = error.message

    def _check_reference(self, outcomes: list[Outcome], sweep: BulkSweep) -> None:
        limits = [self.limits[quantity] for quantity in QUANTITIES]
        for outcome, found in zip(outcomes, sweep.simulate(), strict=True):
            sheet = outcome.model and outcome.model.datasheet
            if isinstance(found, PvspiceError) or not sheet:
                outcome.status, outcome.message = "failed", str(found)
                continue
            isc, voc, imp, vmp = found
            ratios = (isc / sheet.isc, voc / sheet.voc, imp / sheet.imp, vmp / sheet.vmp)
            outcome.errors_pct = tuple(
                100 * (ratio - 1) for ratio in (*ratios, ratios[2] * ratios[3])
            )
            misses = zip(QUANTITIES, outcome.errors_pct, limits, strict=True)
            outcome.message = " ".join(
                f"{q.title()} is {e:+.3g} % off." for q, e, most in misses if not abs(e) <= most
            )
            outcome.status = "failed" if outcome.message else "ok"

    def _check_fully(self, outcomes: list[Outcome], texts: list[str]) -> None:
        for outcome, text in zip(outcomes, texts, strict=True):
            assert outcome.model
            try:
                result = validate(text, outcome.model, tolerance=self.limits, corners=self.corners)
            except SimulatorMissingError:
                raise
            except PvspiceError as error:
                outcome.status, outcome.message = "failed", error.message
                continue
            assert result.reference
            outcome.errors_pct = tuple(
                check.error_pct for check in result.reference.checks.values()
            )
            outcome.status = "ok" if result.passed else "failed"
            outcome.message = " ".join(f"{failure}." for failure in result.failures()[:3])
