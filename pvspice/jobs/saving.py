"""Write the reports of a check or of trackers."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from pvspice.converter.results import DeckCheck
from pvspice.files import PathLike, write_files
from pvspice.reports.check_files import files_of

from .spelling import with_flags

CASE_DECKS, CASE_WAVEFORMS = ("case[0-9]*.cir", "case[0-9]*.ltspice.log"), "case[0-9]*.csv"


def save_reports(
    found: DeckCheck, folder: PathLike, inputs: Iterable[PathLike], with_decks: bool = True
) -> list[Path]:
    """The decks and the waveforms of an earlier check go."""
    kinds = [CASE_WAVEFORMS, *CASE_DECKS] if with_decks else [CASE_WAVEFORMS]
    outdated = [f"{found.stem}.{kind}" for kind in kinds]
    return write_files(folder, with_flags(files_of(found, with_decks)), inputs, outdated=outdated)
