"""Run the tests of a plan."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pvspice.converter.circuit.runner import side_by_side
from pvspice.converter.firmware.runner import (
    STEPS_OF_A_CASE,
    TrackerCase,
    run_controllers,
    try_loading,
)
from pvspice.converter.plan import (
    PlanResult,
    PlanTest,
    margins_of_a_validation,
)
from pvspice.converter.results import DeckCheck, Margin, Progress, file_stem
from pvspice.exporters.targets import export
from pvspice.files import PathLike, write_files
from pvspice.model import bounds
from pvspice.model.errors import InputError, PvspiceError, SimulatorError, SimulatorMissingError
from pvspice.model.module import Model
from pvspice.model.names import file_name
from pvspice.reports.check_files import decks_of
from pvspice.reports.plan import plan_files
from pvspice.reports.waveform_files import waveform_files
from pvspice.validation.results import Validation

from .budget import BudgetJob
from .build import Build, build, validation_of
from .case_selection import Light, worker_count
from .chargers import Reach
from .check import CheckJob
from .mppt import MpptJob
from .plan_file import Plan, PlannedTest
from .request import MODULE
from .saving import CASE_DECKS, CASE_WAVEFORMS
from .spelling import with_flags
from .task import Task

_Job = CheckJob | MpptJob | BudgetJob


def run_plan(
    plan: PathLike = "pvspice.toml",
    folder: PathLike | None = None,
    *,
    only: str | Sequence[str] = (),
    jobs: int | None = None,
    progress: Progress | None = None,
    inputs: list[PathLike] | None = None,
) -> PlanResult:
    """Run the tests of a plan, as ``pvspice test`` does.

    Args:
        plan: the path of the plan
        folder: where the files are written; with None, none is
        only: a test's name, a part of several names, or a list of these
        jobs: cases at a time, in place of the plan's own number
        progress: a function that is told how much is done, and the total
        inputs: a list that every file read joins; none of them is overwritten

    Example:
        >>> plan = '[[test]]\\nname = "a"\\ncommand = "build"\\npanel = "cec:KC200GT"\\n'
        >>> (path,) = pvspice.write_files(".", {"pvspice.toml": plan})
        >>> pvspice.run_plan(path).status
        'pass'
    """
    read = Plan(plan)
    chosen = _chosen(read, [only] if isinstance(only, str) else only)
    asked = [test.options.jobs for test in chosen if getattr(test.options, "jobs", None)]
    jobs = min(asked, default=None) if jobs is None else bounds.count(jobs, "jobs", 1, 256)
    with TemporaryDirectory(prefix="pvspice-") as scratch:
        shared = _Shared(Path(scratch), [] if inputs is None else inputs)
        shared.inputs.append(plan)
        ready = []
        for test in chosen:
            requests = (test.request, *test.other_panels)
            tasks = [Task(one, shared.notes.append, shared.warnings.append) for one in requests]
            with read.blaming(test.name, test.index, test.keys):
                panels = [(task, shared.model(task)) for task in tasks]
            # A reader calls any file its source, and from here on that is not the panel.
            keys = {name: place for name, place in test.keys.items() if name != "source"}
            with read.blaming(test.name, test.index, keys):
                own = None if folder is None else Path(folder, _folder_of(test, read))
                ready.append(_prepare(test, panels, shared, own))
        _run(ready, worker_count(jobs), progress)
    found = PlanResult(
        plan=read.path.name,
        tests=tuple(one.concluded() for one in ready),
        left_out=tuple(test.name for test in read.tests if test not in chosen),
        notes=tuple(dict.fromkeys(shared.notes)),
        warnings=tuple(dict.fromkeys(shared.warnings)),
    )
    if folder is None:
        return found
    files, outdated = plan_files(found), []
    for one in ready:
        place = _folder_of(one.test, read)
        files |= {f"{place}/{name}": content for name, content in one.files.items()}
        outdated.append(f"{place}/*.{CASE_WAVEFORMS}")
        if not getattr(one.test.options, "results", None):
            outdated += [f"{place}/*.{kind}" for kind in CASE_DECKS]
    paths = write_files(folder, with_flags(files), shared.inputs, outdated=outdated)
    return replace(found, paths=tuple(paths))


@dataclass
class _Shared:
    """``panels`` are those that were made, by all that bears on them."""

    scratch: Path
    inputs: list[PathLike]
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    panels: dict[str, Model] = field(default_factory=dict)

    def model(self, task: Task) -> Model:
        key = repr([task.request.source, *map(task.request.given, MODULE)])
        if key not in self.panels:
            self.panels[key] = task.extracted()
        return task.model(self.panels[key])


@dataclass
class _Ready:
    """A test whose inputs are good. ``trackers`` run in processes, and ``tasks`` in threads."""

    test: PlannedTest
    job: _Job | None = None
    trackers: Sequence[TrackerCase] = ()
    tasks: Sequence[Callable[[], Any]] = ()
    outcomes: list[Any] = field(default_factory=list)
    files: dict[str, str | bytes] = field(default_factory=dict)

    def concluded(self) -> PlanTest:
        """A test that could not run costs only itself."""
        named = partial(PlanTest, self.test.name, self.test.command)
        try:
            for outcome in self.outcomes:
                if isinstance(outcome, PvspiceError):
                    raise outcome
            return named(*(self._of_a_design(self.job) if self.job else self._of_a_panel()))
        except PvspiceError as error:
            limits = self.job.limits if self.job else ()
            unjudged = tuple(Margin(limit.text, "", "inconclusive") for limit in limits)
            return named(None, unjudged, error.message)

    def _of_a_design(self, job: _Job) -> tuple[DeckCheck, tuple[Margin, ...]]:
        found = job.conclude(self.outcomes)
        is_run_by_hand = isinstance(job, CheckJob) and job.options.results
        self.files = {} if is_run_by_hand else decks_of(found)
        self.files |= waveform_files(found)
        return found, found.requirements

    def _of_a_panel(self) -> tuple[Validation, tuple[Margin, ...]]:
        (found,) = self.outcomes
        if isinstance(found, Build):
            self.files = found.files
            if found.validation is None:
                raise SimulatorError(f"It is not validated. {found.why_not}")
            found = found.validation
        return found, margins_of_a_validation(found)


def _chosen(plan: Plan, only: Sequence[str]) -> list[PlannedTest]:
    names, wanted = [test.name for test in plan.tests], set()
    for word in only:
        matches = [word] if word in names else [one for one in names if word.lower() in one.lower()]
        if not matches:
            message = f'{plan.path} has no test "{word}"; choose from {", ".join(names)}.'
            raise InputError(message, "only")
        wanted.update(matches)
    return [test for test in plan.tests if test.name in wanted or not only]


def _folder_of(test: PlannedTest, plan: Plan) -> str:
    """A number keeps apart names that differ only in what a path cannot hold."""
    name = file_name(test.name)
    alike = [one for one in plan.tests if file_name(one.name).lower() == name.lower()]
    own = f"{name}-{test.index + 1}" if alike[1:] else name
    return f"{file_stem(plan.path.name)}.test/{own}"


def _prepare(
    test: PlannedTest, panels: Sequence[tuple[Task, Model]], shared: _Shared, folder: Path | None
) -> _Ready:
    """``folder`` is that of the test's own files."""
    ready, (task, model) = _Ready(test), panels[0]
    if test.command == "check":
        lit = [(panel, Light(**own.light(panel))) for own, panel in panels]
        ready.job = check = CheckJob(test.files[0], lit, test.options, task.files)
        ready.tasks = check.cases
    elif test.command == "mppt":
        light, scratch = Light(**task.light(model)), shared.scratch / str(test.index)
        scratch.mkdir()
        ready.job = mppt = MpptJob(test.files, model, light, test.options, task.files, scratch)
        ready.trackers = mppt.cases
        try_loading(mppt.cases)
    elif test.command == "budget":
        reach = Reach(task.files, folder)
        ready.job = budget = BudgetJob(model, Light(**task.light(model)), test.options, reach)
        ready.tasks = [budget.run]
    elif test.command == "validate":
        ready.tasks = [validation_of(test.files[0], model, test.options, task)]
    else:
        to, condition = task.request.to, task.condition(model)
        export(model, to, **condition)  # refuses what it cannot write
        plots = not test.options.no_plots
        ready.tasks = [partial(build, model, to=to, plots=plots, **task.checks(model), **condition)]
    shared.inputs += [path for own, _ in panels for path in own.files]
    return ready


def _run(tests: Sequence[_Ready], jobs: int, progress: Progress | None) -> None:
    """The trackers go first, since a process cannot be forked safely beside running threads."""
    trackers = [case for test in tests for case in test.trackers]
    tasks = [partial(_or_its_error, task) for test in tests for task in test.tasks]

    def tell(steps: int) -> None:
        if progress:
            progress(steps, STEPS_OF_A_CASE * (len(trackers) + len(tasks)))

    tracked = iter(run_controllers(trackers, jobs, lambda steps, _: tell(steps)))
    before = STEPS_OF_A_CASE * len(trackers)
    done = iter(side_by_side(tasks, jobs, lambda n, _: tell(before + STEPS_OF_A_CASE * n), every=1))
    for test in tests:
        test.outcomes = [*islice(tracked, len(test.trackers)), *islice(done, len(test.tasks))]


def _or_its_error(task: Callable[[], Any]) -> Any:
    try:
        return task()
    except SimulatorMissingError:
        raise
    except PvspiceError as error:
        return error
