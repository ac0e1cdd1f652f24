"""Check the user's own circuit against a panel."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from pvspice.circuit_source import Opener, is_pyspice
from pvspice.converter import conditions
from pvspice.converter.circuit.in_ltspice import HandTrials, LtspiceTrials
from pvspice.converter.circuit.in_ngspice import NgspiceTrials
from pvspice.converter.circuit.parameters import asked_steps
from pvspice.converter.circuit.plots import checked_plots, quantities_behind, split_plots
from pvspice.converter.circuit.runner import run_case, side_by_side
from pvspice.converter.circuit.stage import Asked, Stage
from pvspice.converter.circuit.step_directive import Stages, stages_of
from pvspice.converter.circuit.trials import RunOptions, Trials
from pvspice.converter.efficiency import weighted_efficiencies
from pvspice.converter.figures import FIGURES, Of, figures_of
from pvspice.converter.plan import margins_of_a_check
from pvspice.converter.requirements import parse_limits
from pvspice.converter.results import CaseResult, Condition, DeckCheck, Progress, case_name
from pvspice.files import PathLike
from pvspice.model import bounds
from pvspice.model.curve import Curve
from pvspice.model.errors import InputError, NetlistError
from pvspice.model.module import Model
from pvspice.netlist.circuit_file import CircuitFile
from pvspice.netlist.deck import read_deck
from pvspice.simulation.pool import find_simulator
from pvspice.validation.checker import DEFAULT_CORNERS
from pvspice.validation.plan import CornerRange

from .case_selection import Light, chosen_cases, model_caveats, profile_for, worker_count
from .check_options import CheckOptions
from .parameters import taking
from .resolve import Panel, ProfileSource, files_among, to_model
from .saving import save_reports

_BY_HAND = "Each case was run once, by hand (`results`), so its results are unconfirmed."


@taking(CheckOptions)
def check(
    deck: PathLike | Any,
    panel: Panel | Sequence[Panel],
    folder: PathLike | None = None,
    *,
    corners: CornerRange | None = DEFAULT_CORNERS,
    profile: ProfileSource | None = None,
    time_scale: float | None = None,
    progress: Progress | None = None,
    inputs: list[PathLike] | None = None,
    confined_to: PathLike | None = None,
    cancel: threading.Event | None = None,
    **options: Any,
) -> DeckCheck:
    """Run your own circuit with the panel in it, and judge its steady state.

    Args:
        deck: the path of a netlist or a drawing, or a PySpice ``Circuit``
        panel: a ``Datasheet``, a ``Model``, a path or "cec:NAME"; or a list of these to compare
        folder: where the files are written; with None, none is
        corners: the cases that are run if no other is asked for; with None, the reference alone
        profile: irradiance and temperature over time: a name, a path, a DataFrame or a ``Profile``
        time_scale: s of simulation for each s of the profile
        progress: a function that is told how much is done, and the total
        inputs: a list that every file read joins; none of them is overwritten
        confined_to: the only folder, beside the ``library``, from which files are read
        cancel: an event that ends the runs, and raises ``concurrent.futures.CancelledError``

    Example:
        >>> deck = "A load\\nX1 a 0 panel\\nR1 a 0 3.5\\n.op\\n"
        >>> (path,) = pvspice.write_files(".", {"load.cir": deck})
        >>> found = pvspice.check(path, "cec:KC200GT", at=[(1000, 25)], require="power>190")
        >>> found.status, round(found.cases[0].figures["power"])
        ('pass', 200)
    """
    chosen, read = CheckOptions(**options), [] if inputs is None else inputs
    is_several = isinstance(panel, list | tuple) and panel and not isinstance(panel[0], Curve)
    sources: Any = panel if is_several else [panel]
    read += files_among(*sources, profile)
    panels = [(to_model(one), Light(corners, profile, time_scale)) for one in sources]
    job = CheckJob(deck, panels, chosen, read, confined_to, cancel)
    found = job.run(progress)
    if folder is not None:
        save_reports(found, folder, read, with_decks=not chosen.results)
    return found


class CheckJob:
    """Making it reads and checks all inputs, and runs nothing. Each of its ``cases`` runs one.

    With several ``panels``, each has its own light, and each case is run for all of them.
    """

    def __init__(
        self,
        deck: PathLike | Any,
        panels: Sequence[tuple[Model, Light]],
        options: CheckOptions,
        inputs: list[PathLike],
        confined_to: PathLike | None = None,
        cancel: threading.Event | None = None,
    ) -> None:
        self.model, self.options, results = panels[0][0], options, options.results
        self._models = [model for model, _ in panels]
        for model in self._models:
            model.lit_datasheet("A check")
        simulator = bounds.choice(options.simulator, "simulator", ("ngspice", "ltspice"))
        self._is_outside = simulator == "ltspice" or bool(results)
        if results is not None and not Path(results).is_dir():
            raise InputError(f"`results` names {results}, which is no folder; check it.", "results")
        self._file = Opener(options.library, confined_to, inputs).circuit(
            deck, options.dialect, generic_parts=options.generic_parts, is_lenient=self._is_outside
        )
        analysis = options.analysis or (_usual_analysis(self._file) if is_pyspice(deck) else None)
        expressions, quantities = split_plots(options.plot)
        circuit = read_deck(self._file, analysis, asked_steps(options.param, self._file))
        self._circuit = replace(circuit, plots=tuple(expressions))
        self._staged = [self._stages(model) for model in self._models]
        first = self._staged[0].stages[0]
        plotted = checked_plots(first, quantities)
        self.limits = parse_limits(options.require, first.deck.measures, parts=first.network.labels)
        self._notes: list[str] = [*self._staged[0].notes, *circuit.notes]
        self._caveats: list[str] = [*self._staged[0].caveats, *self._lacking(first)]
        each = [self._cases(*panel, own) for panel, own in zip(panels, self._staged, strict=True)]
        self._refuse_what_no_case_gives(first, [case for case, _ in each[0]])
        behind = [one for limit in self.limits for one in quantities_behind(limit, first)]
        shown = list(dict.fromkeys([*plotted, *behind]))
        running = RunOptions(options.settle, options.timeout, options.quick, cancel, shown, plotted)
        is_asked = any(
            one.is_of_the_converter or one.key in figures_of(Of.LOAD_SHARES) for one in self.limits
        )
        running = replace(
            running, is_about_the_converter=bool(is_asked or options.load or options.plot)
        )
        self.trials: list[Trials] = []
        for number, (case, stage) in enumerate(_interleaved(each, self._models), 1):
            raw = Path(results, f"{case_name(self._file.name, number)}.raw") if results else None
            self.trials.append(_trials(stage, case, running, simulator, raw))
        self.cases = [partial(run_case, one, self.limits) for one in self.trials]

    def _stages(self, model: Model) -> Stages:
        options = self.options
        loop = None if self._is_outside else options.loop
        asked = Asked(listed_names(options.hold), listed_names(options.load), loop)
        if asked.hold and self._is_outside:
            message = (
                "`hold` needs ngspice; for LTspice, put a voltage source in the capacitor's place."
            )
            raise InputError(message, "hold")
        return stages_of(
            self._circuit, model, listed_names(options.replace), options.max_steps, asked
        )

    def _cases(self, model: Model, light: Light, staged: Stages) -> list[tuple[Condition, Stage]]:
        timed = None
        if profile := profile_for(light.profile, model, self.limits):
            timed = conditions.under_profile(profile, light.time_scale, self._circuit.transient)
        cases, notes = chosen_cases(model, self.options, self.limits, timed, light)
        self._notes += notes
        self._caveats += model_caveats(model, cases)
        return [
            (case, Stage(own.deck, case.panel, own.sockets, own.asked) if case.panel else own)
            for case, own in product(cases, staged.stages)
        ]

    def _lacking(self, stage: Stage) -> list[str]:
        asked = {"`loop`": self.options.loop, "The deck's .ac": stage.deck.ac}
        lacking = [f"{name} needs ngspice, and was left out." for name, one in asked.items() if one]
        by_hand = [_BY_HAND] if self.options.results else []
        return [*lacking, *by_hand] if self._is_outside else []

    def _refuse_what_no_case_gives(self, stage: Stage, cases: Sequence[Condition]) -> None:
        for limit in (one for one in self.limits if one.key in FIGURES):
            kind, problem = FIGURES[limit.key].of, ""
            if kind in (Of.LOAD, Of.LOAD_SHARES) and not stage.load.parts:
                problem = f"a load. {stage.load.note.rstrip('.')}"
            elif kind is Of.LOOP and not stage.loop:
                problem = "`loop`, and ngspice"
            elif not (limit.is_weighted or any(map(limit.applies_to, cases))):
                problem = "a case in steady light (`at`)"
            if problem:
                raise InputError(f"{limit.name} needs {problem}.", "require")
        if stage.loop and all(case.profile for case in cases):
            raise InputError("`loop` needs a case in steady light (`at`).", "loop")

    def run(self, progress: Progress | None) -> DeckCheck:
        jobs = worker_count(self.options.jobs)
        return self.conclude(side_by_side(self.cases, jobs, progress, every=1))

    def conclude(self, outcomes: Sequence[CaseResult]) -> DeckCheck:
        rejections = [one.error for one in self.trials if isinstance(one.error, NetlistError)]
        if len(rejections) == len(self.trials):
            raise rejections[0]
        stages = [stage for staged in self._staged for stage in staged.stages]
        overall = weighted_efficiencies(outcomes)
        judged = [limit for limit in self.limits if limit.is_weighted and limit.name in overall]
        warnings = tuple(dict.fromkeys(text for stage in stages for text in stage.warnings))
        assumed = (text for stage in stages for text in stage.deck.scope.context.assumptions())
        others = ", ".join(dict.fromkeys(one.simulator for one in self.trials if one.simulator))
        found = DeckCheck(
            deck=self._file.name,
            model=self.model,
            simulator=(others or "LTspice")
            if self._is_outside
            else f"ngspice {find_simulator().version}",
            cases=tuple(outcomes),
            limits=tuple(limit.text for limit in self.limits),
            weighted=overall,
            broken=tuple(filter(None, (limit.breach(overall) for limit in judged))),
            notes=tuple(dict.fromkeys([*stages[0].notes, *warnings, *self._notes])),
            assumed=tuple(dict.fromkeys(assumed)),
            warnings=warnings,
            quick=self.options.quick,
            generic_parts=self._file.generic_parts,
            caveats=tuple(dict.fromkeys(self._caveats)),
            untranslated=self._is_outside,
            load=tuple(part.label for part in stages[0].load.parts),
            other_panels=tuple(self._models[1:]),
            saves_waveforms=self.options.waveforms,
        )
        return replace(found, requirements=margins_of_a_check(found, self.limits))


def listed_names(texts: Sequence[str]) -> list[str]:
    return [name for listed in texts for name in listed.split(",")]


def _interleaved(
    each: Sequence[Sequence[tuple[Condition, Stage]]], models: Sequence[Model]
) -> Iterator[tuple[Condition, Stage]]:
    """Each case with one panel after another. Panels of one name are numbered."""
    titles = [model.title for model in models]
    names = [f"{one} #{n}" if titles.count(one) > 1 else one for n, one in enumerate(titles, 1)]
    for row in zip(*each, strict=True):
        for name, (case, stage) in zip(names, row, strict=True):
            yield replace(case, panel=stage.model, panel_name=name) if row[1:] else case, stage


def _usual_analysis(file: CircuitFile) -> str | None:
    """A PySpice circuit holds none. One in which nothing moves needs only an operating point."""
    words = {word for card in file.cards if card.kind != "*" for word in card.words}
    moving = {"pulse", "sin", "pwl", "exp", "sffm", "am", "trrandom", "time"}
    return None if words & {".tran", ".dc", ".op", *moving} else ".op"


def _trials(
    stage: Stage, case: Condition, options: RunOptions, simulator: str, raw: Path | None
) -> Trials:
    at = replace(case, stepped={one.label: value for one, value in stage.deck.stepped.items()})
    if raw:
        return HandTrials(stage, at, options, raw)
    return (LtspiceTrials if simulator == "ltspice" else NgspiceTrials)(stage, at, options)
