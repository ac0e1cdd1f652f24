"""Check the user's own circuit against a panel."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from pvspice.converter import conditions
from pvspice.converter.limits import parse_limit
from pvspice.converter.placing import Stage
from pvspice.converter.results import DeckCheck
from pvspice.converter.runner import Progress, run_cases, weighted_efficiencies
from pvspice.files import PathLike, write_files
from pvspice.model import bounds
from pvspice.model.datasheet import Datasheet
from pvspice.model.module import Model
from pvspice.model.profile import Profile
from pvspice.netlist.deck import read_deck
from pvspice.readers.text.limits import MAX_FILE_BYTES
from pvspice.readers.text.upload import Upload
from pvspice.reports.converter import check_files
from pvspice.simulation.pool import cores, find_simulator
from pvspice.validation.checker import DEFAULT_CORNERS
from pvspice.validation.plan import CornerRange

from .resolve import to_model, to_profile

CASE_TIMEOUT = 600.0
_NO_CERTIFICATE = (
    "These figures borrow the standards' levels and slopes. They are no certification."
)


def check(
    deck: PathLike,
    panel: Datasheet | Model,
    folder: PathLike | None = None,
    *,
    replace: str | Sequence[str] = (),
    at: Sequence[Sequence[float]] = (),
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
) -> DeckCheck:
    """Run the file ``deck`` with ``panel`` in it, and write the reports if given a ``folder``.

    ``at`` holds pairs of irradiance and cell temperature; with no case asked for, the ``corners``
    are run. ``settle`` and ``timeout`` are in seconds. ``progress`` is told the cases done and
    their total. Every file that is read joins ``inputs``, none of which is overwritten.
    With ``quick``, each case is run once, and its figures are not confirmed.
    """
    model, read = to_model(panel), [] if inputs is None else inputs
    model.lit_datasheet("A check")

    def load(path: Path) -> str:
        read.append(path)
        return Upload.of(path).text(MAX_FILE_BYTES)

    circuit = read_deck(Path(deck), load, dialect)
    stage = Stage(circuit, model, replace.split(",") if isinstance(replace, str) else replace)
    texts = [require] if isinstance(require, str) else require
    limits = [parse_limit(text, circuit.measures) for text in texts]
    cases, notes = conditions.given(at), [*stage.notes, *stage.warnings, *circuit.notes]
    if weighted or any(limit.is_weighted for limit in limits):
        cases += conditions.power_shares(model)
    if profile is not None:
        read += [] if isinstance(profile, Profile) else [profile]
        case, note = conditions.under_profile(
            to_profile(profile, model), time_scale, circuit.transient
        )
        cases.append(case)
        notes.append(note)
    if any(case.share or (case.profile and case.profile.name == "en50530") for case in cases):
        notes.append(_NO_CERTIFICATE)
    results = run_cases(
        stage,
        cases or conditions.design_corners(model, corners),
        limits,
        settle=None if settle is None else bounds.number(settle, "settle", 0),
        quick=quick,
        jobs=bounds.count(jobs, "jobs", 1, 256) if jobs is not None else cores(),
        timeout=bounds.number(timeout, "timeout", 1e-3, 1e6),
        progress=progress,
    )
    overall = weighted_efficiencies(results)
    judged = [limit for limit in limits if limit.is_weighted and limit.name in overall]
    found = DeckCheck(
        circuit.name,
        model,
        f"ngspice {find_simulator().version}",
        tuple(results),
        tuple(limit.text for limit in limits),
        overall,
        tuple(filter(None, (limit.breach(overall) for limit in judged))),
        tuple(notes),
        tuple(circuit.scope.context.assumptions()),
        tuple(stage.warnings),
        quick,
    )
    if folder is not None:
        write_files(folder, check_files(found), read)
    return found
