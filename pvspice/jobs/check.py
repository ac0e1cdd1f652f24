"""Check the user's own circuit against a panel."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from pvspice.circuit_source import Opener, is_pyspice
from pvspice.converter import conditions
from pvspice.converter.circuit.in_ltspice import HandTrials, LtspiceTrials
from pvspice.converter.circuit.in_ngspice import NgspiceTrials
from pvspice.converter.circuit.runner import run_case, side_by_side
from pvspice.converter.circuit.stage import Stage
from pvspice.converter.circuit.step_directive import stages_of
from pvspice.converter.circuit.trials import RunOptions, Trials
from pvspice.converter.efficiency import weighted_efficiencies
from pvspice.converter.requirements import parse_limits
from pvspice.converter.results import CaseResult, Condition, DeckCheck, Progress, case_name
from pvspice.files import PathLike
from pvspice.model import bounds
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
    panel: Panel,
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
    """Run ``deck`` with ``panel`` in it, and write the reports if given a ``folder``.

    Parameters
    ----------
    deck : the path of a netlist or a drawing, or a PySpice ``Circuit``
    panel : a ``Datasheet``, a ``Model``, a path or "cec:NAME"
    corners : the cases that are run if no other is asked for; None for the reference alone
    profile : a name, a path, a DataFrame or a ``Profile``
    time_scale : seconds of simulation for each second of the profile
    progress : a function that is told the cases done, and their total
    inputs : a list that every file read joins; none of them is overwritten
    confined_to : the only folder, beside the ``library``, from which files are read
    cancel : an event that ends the runs, and raises ``concurrent.futures.CancelledError``
    """
    chosen, read = CheckOptions(**options), [] if inputs is None else inputs
    read += files_among(panel, profile)
    light = Light(corners, profile, time_scale)
    job = CheckJob(deck, to_model(panel), light, chosen, read, confined_to, cancel)
    found = job.conclude(side_by_side(job.cases, worker_count(chosen.jobs), progress, every=1))
    if folder is not None:
        save_reports(found, folder, read, with_decks=not chosen.results)
    return found


class CheckJob:
    """Making it reads and checks all inputs, and runs nothing. Each of its ``cases`` runs one."""

    def __init__(
        self,
        deck: PathLike | Any,
        model: Model,
        light: Light,
        options: CheckOptions,
        inputs: list[PathLike],
        confined_to: PathLike | None = None,
        cancel: threading.Event | None = None,
    ) -> None:
        self.model, self.options, results = model, options, options.results
        model.lit_datasheet("A check")
        simulator = bounds.choice(options.simulator, "simulator", ("ngspice", "ltspice"))
        self._is_outside = simulator == "ltspice" or bool(results)
        if results is not None and not Path(results).is_dir():
            raise InputError(f"`results` names {results}, which is no folder; check it.", "results")
        self._file = file = Opener(options.library, confined_to, inputs).circuit(
            deck, options.dialect, generic_parts=options.generic_parts, is_lenient=self._is_outside
        )
        analysis = options.analysis or (_usual_analysis(file) if is_pyspice(deck) else None)
        circuit = read_deck(file, analysis)
        names = [name for listed in options.replace for name in listed.split(",")]
        to_hold = [name for listed in options.hold for name in listed.split(",")]
        if to_hold and self._is_outside:
            message = (
                "`hold` needs ngspice; for LTspice, put a voltage source in the capacitor's place."
            )
            raise InputError(message, "hold")
        self._staged = staged = stages_of(circuit, model, names, options.max_steps, to_hold)
        self.limits = parse_limits(options.require, staged.stages[0].deck.measures)
        timed = None
        if profile := profile_for(light.profile, model, self.limits):
            timed = conditions.under_profile(profile, light.time_scale, circuit.transient)
        self._conditions, notes = chosen_cases(model, options, self.limits, timed, light)
        self._notes = (*staged.notes, *circuit.notes, *notes)
        running = RunOptions(options.settle, options.timeout, options.quick, cancel)
        self.trials: list[Trials] = []
        for number, (case, own) in enumerate(product(self._conditions, staged.stages), 1):
            stage = Stage(own.deck, case.panel, own.sockets, to_hold) if case.panel else own
            raw = Path(results, f"{case_name(file.name, number)}.raw") if results else None
            self.trials.append(_trials(stage, case, running, simulator, raw))
        self.cases = [partial(run_case, one, self.limits) for one in self.trials]

    def conclude(self, outcomes: Sequence[CaseResult]) -> DeckCheck:
        rejections = [one.error for one in self.trials if isinstance(one.error, NetlistError)]
        if len(rejections) == len(self.trials):
            raise rejections[0]
        stages, overall = self._staged.stages, weighted_efficiencies(outcomes)
        judged = [limit for limit in self.limits if limit.is_weighted and limit.name in overall]
        warnings = tuple(dict.fromkeys(text for stage in stages for text in stage.warnings))
        assumed = (text for stage in stages for text in stage.deck.scope.context.assumptions())
        others = ", ".join(dict.fromkeys(one.simulator for one in self.trials if one.simulator))
        by_hand = [_BY_HAND] if self.options.results else []
        return DeckCheck(
            deck=self._file.name,
            model=self.model,
            simulator=(others or "LTspice")
            if self._is_outside
            else f"ngspice {find_simulator().version}",
            cases=tuple(outcomes),
            limits=tuple(limit.text for limit in self.limits),
            weighted=overall,
            broken=tuple(filter(None, (limit.breach(overall) for limit in judged))),
            notes=(*stages[0].notes, *warnings, *self._notes),
            assumed=tuple(dict.fromkeys(assumed)),
            warnings=warnings,
            quick=self.options.quick,
            generic_parts=self._file.generic_parts,
            caveats=(*self._staged.caveats, *by_hand, *model_caveats(self.model, self._conditions)),
            untranslated=self._is_outside,
        )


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
