"""Write the reports of a check or of trackers."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from pvspice.converter.firmware.results import TrackerCheck
from pvspice.converter.results import DeckCheck, file_stem
from pvspice.files import PathLike, write_files
from pvspice.reports.check_files import files_of

from .spelling import with_flags

CASE_DECKS = "case[0-9]*.cir"


def save_reports(
    found: DeckCheck, folder: PathLike, inputs: Iterable[PathLike], with_decks: bool = True
) -> list[Path]:
    """The decks of an earlier check with more cases go."""
    with_decks = with_decks and not isinstance(found, TrackerCheck)
    outdated = [f"{file_stem(found.deck)}.{CASE_DECKS}"] if with_decks else []
    return write_files(folder, with_flags(files_of(found, with_decks)), inputs, outdated=outdated)
