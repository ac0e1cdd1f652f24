"""Remarks that travel with a result. Code selects them by kind, never by their wording."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum


class Kind(Enum):
    READ = "read"  # what a reader did with a file
    ASSUMED = "assumed"  # a gap in the input, and what filled it
    METHOD = "method"  # what a method did
    UNUSUAL = "unusual"  # a value that is possible, but unlikely
    CAVEAT = "caveat"  # a reason to doubt a pass, which is shown beside the verdict
    CAUSE = "cause"  # why a validation failed, which is shown beside the verdict
    COVERAGE = "coverage"  # what a validation did or did not check


class Note(str):
    """Text for the user, with its kind and the field that it is about, if any."""

    kind: Kind
    subject: str

    def __new__(cls, text: str, kind: Kind = Kind.READ, subject: str = "") -> Note:
        note = super().__new__(cls, text)
        note.kind, note.subject = kind, subject
        return note


def as_notes(texts: Iterable[str], kind: Kind) -> tuple[Note, ...]:
    """Give ``kind`` to the texts that have none yet."""
    return tuple([text if isinstance(text, Note) else Note(text, kind) for text in texts])


def of_kind(texts: Iterable[str], kind: Kind) -> list[Note]:
    return [text for text in texts if isinstance(text, Note) and text.kind is kind]


def needs_attention(text: str) -> bool:
    """What a reader or a method merely did is for those who ask."""
    return not (isinstance(text, Note) and text.kind in (Kind.READ, Kind.METHOD))


def is_about(text: str, *subjects: str) -> bool:
    return isinstance(text, Note) and text.subject in subjects


def warnings_among(texts: Iterable[str]) -> list[Note]:
    """The notes that are warnings."""
    return [t for t in texts if isinstance(t, Note) and t.kind in (Kind.UNUSUAL, Kind.CAVEAT)]
