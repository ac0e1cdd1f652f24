"""Check the user's own circuit against a panel."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import replace as with_changes
from pathlib import Path
from typing import Any

from pvspice.circuit_source import Libraries, Opener, is_pyspice
from pvspice.converter import conditions
from pvspice.converter.circuit.in_ltspice import HandTrials, LtspiceTrials
from pvspice.converter.circuit.in_ngspice import NgspiceTrials
from pvspice.converter.circuit.runner import run_cases
from pvspice.converter.circuit.stage import Stage
from pvspice.converter.circuit.step_directive import MOST_STEPS, stages_of
from pvspice.converter.circuit.trials import RunOptions, Trials
from pvspice.converter.efficiency import weighted_efficiencies
from pvspice.converter.requirements import parse_limits
from pvspice.converter.results import Condition, DeckCheck, Progress, case_name
from pvspice.files import PathLike, write_files
from pvspice.model import bounds
from pvspice.model.datasheet.ratings import Datasheet
from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.profile import Profile
from pvspice.netlist.circuit_file import CircuitFile
from pvspice.netlist.deck import read_deck
from pvspice.netlist.syntax.scanner import value_of
from pvspice.reports.check import check_files
from pvspice.simulation.pool import find_simulator
from pvspice.validation.checker import DEFAULT_CORNERS
from pvspice.validation.plan import CornerRange

from .case_selection import chosen_cases, model_caveats, profile_for, worker_count
from .resolve import to_model

CASE_TIMEOUT = 600.0
SIMULATORS = ("ngspice", "ltspice")
_BY_HAND = "Each case was run once, by hand (--results), so its results are unconfirmed."


def check(
    deck: PathLike | Any,
    panel: Datasheet | Model | PathLike,
    folder: PathLike | None = None,
    *,
    replace: str | Sequence[str] = (),
    at: Sequence[Sequence[float | str]] = (),
    corners: CornerRange | None = DEFAULT_CORNERS,
    profile: PathLike | Profile | None = None,
    time_scale: float | None = None,
    weighted: bool = False,
    settle: float | None = None,
    require: str | Sequence[str] = (),
    dialect: str | None = None,
    jobs: int | None = None,
    timeout: float = CASE_TIMEOUT,
    progress: Progress | None = None,
    inputs: list[PathLike] | None = None,
    quick: bool = False,
    analysis: str | None = None,
    library: Libraries = (),
    generic_parts: bool = False,
    max_steps: int = MOST_STEPS,
    simulator: str = "ngspice",
    results: PathLike | None = None,
    confined_to: PathLike | None = None,
    cancel: threading.Event | None = None,
    worst_case: bool = False,
) -> DeckCheck:
    """Run ``deck`` with ``panel`` in it, and write the reports if given a ``folder``.

    ``deck`` is a netlist's or a drawing's path, or a PySpice ``Circuit``. ``analysis``, such as
    ".tran 1u 5m", is run in the place of its own. ``at`` holds pairs of irradiance, which may
    be as in "200lux", and cell temperature; with no case asked for, the ``corners`` are run.
    ``settle`` and ``timeout`` are in seconds. With ``quick``, each case is run once, and its
    figures are not confirmed. ``worst_case`` adds the strongest and the weakest panel.

    ``results`` is the folder of cases that were run by hand. ``progress`` is told the cases done
    and their total. Every file that is read joins ``inputs``, none of which is overwritten. With
    ``confined_to``, files are read only from that folder and the ``library``. Setting ``cancel``
    ends the runs, and raises ``concurrent.futures.CancelledError``.
    """
    model, opener = to_model(panel), Opener(library, confined_to, [] if inputs is None else inputs)
    model.lit_datasheet("A check")
    is_outside = bounds.choice(simulator, "simulator", SIMULATORS) == "ltspice" or bool(results)
    if results is not None and not Path(results).is_dir():
        raise InputError(f"--results names {results}, which is no folder; check it.", "results")
    file = opener.circuit(deck, dialect, generic_parts=generic_parts, is_lenient=is_outside)
    circuit = read_deck(file, analysis or (_usual_analysis(file) if is_pyspice(deck) else None))
    names = replace.split(",") if isinstance(replace, str) else replace
    staged = stages_of(circuit, model, names, bounds.count(max_steps, "max_steps", 1, 10_000))
    first = staged.stages[0]
    limits = parse_limits(require, first.deck.measures)
    opener.read += [] if profile is None or isinstance(profile, Profile) else [profile]
    light = profile_for(profile, model, limits)
    timed = conditions.under_profile(light, time_scale, circuit.transient) if light else None
    cases, notes = chosen_cases(model, at, weighted, limits, timed, corners, worst_case)
    options = RunOptions(
        None if settle is None else bounds.number(settle, "settle", 0),
        bounds.number(timeout, "timeout", 1e-3, 1e6),
        quick,
        cancel,
    )
    trials: list[Trials] = []
    for case in cases:
        for own in staged.stages:
            stage = Stage(own.deck, case.panel, own.sockets) if case.panel else own
            raw = (
                None
                if results is None
                else Path(results, f"{case_name(file.name, len(trials) + 1)}.raw")
            )
            trials.append(_trials(stage, case, options, simulator, raw))
    workers = worker_count(jobs)
    outcomes = run_cases(trials, limits, workers, progress)
    overall = weighted_efficiencies(outcomes)
    judged = [limit for limit in limits if limit.is_weighted and limit.name in overall]
    warnings = tuple(dict.fromkeys(text for stage in staged.stages for text in stage.warnings))
    assumed = (text for stage in staged.stages for text in stage.deck.scope.context.assumptions())
    ran_in = ", ".join(dict.fromkeys(one.simulator for one in trials if one.simulator))
    found = DeckCheck(
        file.name,
        model,
        (ran_in or "LTspice") if is_outside else f"ngspice {find_simulator().version}",
        tuple(outcomes),
        tuple(limit.text for limit in limits),
        overall,
        tuple(filter(None, (limit.breach(overall) for limit in judged))),
        (*first.notes, *warnings, *staged.notes, *circuit.notes, *notes),
        tuple(dict.fromkeys(assumed)),
        warnings,
        quick,
        file.generic_parts,
        (*staged.caveats, *[_BY_HAND] * bool(results), *model_caveats(model, cases)),
        untranslated=is_outside,
    )
    if folder is not None:
        write_files(folder, check_files(found, with_decks=not results), opener.read)
    return found


def settle_time(text: str | None) -> float | None:
    """``settle`` as it is typed."""
    if not text:
        return None
    if (seconds := value_of(text)) is None:
        raise InputError("--settle takes a time, as in 20m or 0.02.", "settle")
    return seconds


def _usual_analysis(file: CircuitFile) -> str | None:
    """A PySpice circuit holds none. One in which nothing moves needs only an operating point."""
    words = {word for card in file.cards if card.kind != "*" for word in card.words}
    moving = {"pulse", "sin", "pwl", "exp", "sffm", "am", "trrandom", "time"}
    return None if words & {".tran", ".dc", ".op", *moving} else ".op"


def _trials(
    stage: Stage, case: Condition, options: RunOptions, simulator: str, raw: Path | None
) -> Trials:
    at = with_changes(case, stepped={one.label: value for one, value in stage.deck.stepped.items()})
    if raw:
        return HandTrials(stage, at, options, raw)
    return (LtspiceTrials if simulator == "ltspice" else NgspiceTrials)(stage, at, options)
