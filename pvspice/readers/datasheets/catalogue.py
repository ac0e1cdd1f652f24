"""Finding modules in the catalogue by name."""

from __future__ import annotations

import difflib
import re
import unicodedata
from functools import lru_cache
from pathlib import Path

from pvspice.files import PathLike
from pvspice.model.datasheet.ratings import Datasheet
from pvspice.model.errors import InputError
from pvspice.readers.text.limits import MAX_FILE_BYTES
from pvspice.readers.text.upload import Upload

from . import library
from .entry import Entry
from .table import table_entries

PREFIX = "cec:"
_LISTED = 12
_HEADER_LINES = 3


def search(words: str, catalogue: PathLike | None = None) -> list[Datasheet]:
    """Find modules in the catalogue. Those with impossible values are left out.

    Args:
        words: words that each module's name must hold
        catalogue: the path of a SAM module library, in place of the usual one

    Example:
        >>> [sheet.name for sheet in pvspice.search("kyocera kc200gt")]
        ['Kyocera Solar KC200GT']
    """
    found = []
    for entry in search_entries(words, catalogue):
        try:
            found.append(entry.datasheet())
        except InputError:
            continue
    return found


def search_entries(words: str, catalogue: PathLike | None = None) -> list[Entry]:
    """The modules whose names hold every word, whatever the case, spacing and punctuation."""
    wanted = [key for key in map(_key, words.split()) if key]
    if not wanted:
        raise InputError("Give at least one word or number to search for.", "words")
    index = _index(catalogue)
    found = [at for at, key in enumerate(index.keys) if all(word in key for word in wanted)]
    if not found:  # "trina-290" or "Trina_290"
        pieces = [key for key in map(_key, re.split(r"[\W_]+", words)) if key]
        found = [at for at, key in enumerate(index.keys) if all(piece in key for piece in pieces)]
    whole = "".join(wanted)
    return sorted(index.entries(found), key=lambda entry: not _key(entry.name).endswith(whole))


def catalogue_entry(name: str, catalogue: PathLike | None = None) -> Entry:
    """The one module that ``name`` means: by full name, by model, or by a few words."""
    found, key = search_entries(name, catalogue), _key(name)
    for matches in (
        [entry for entry in found if entry.name == name.strip()][:1],
        [entry for entry in found if _key(entry.name) == key],
        [entry for entry in found if _is_model(key, entry.name)],
        found,
    ):
        if len(matches) == 1:
            return matches[0]
    if found:
        listing = "".join(f"\n  {PREFIX}{entry.name}" for entry in found[:_LISTED])
        if len(found) > _LISTED:
            listing += f"\n  and {len(found) - _LISTED} more; see `pvspice search`."
        raise InputError(
            f'"{name}" matches {len(found)} modules. Name one, in quotes:{listing}', "source"
        )
    models = {_key(full.rpartition(" ")[2]): full for full in _index(catalogue).names}
    close = [models[match] for match in difflib.get_close_matches(key, models, 3, 0.8)]
    hint = (
        f"Did you mean {' or '.join(close)}?" if close else "Try `pvspice search` with fewer words."
    )
    advice = library.catalogue(catalogue).advice()
    raise InputError(f'No module in the catalogue matches "{name}". {hint} {advice}', "source")


def _is_model(key: str, name: str) -> bool:
    words = name.split()
    return any(_key("".join(words[start:])) == key for start in range(len(words)))


def _key(text: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", text).casefold())


class _Index:
    """In SAM's layout a name starts its line, so only the lines that match need be parsed."""

    def __init__(self, upload: Upload) -> None:
        self._upload = upload
        self._lines: list[str] = []
        self._entries: list[Entry] = []
        if upload.data.startswith(b"Name,"):
            self._lines = upload.text(MAX_FILE_BYTES).splitlines()
        if len(self._lines) > _HEADER_LINES and self._lines[2].startswith("[0]"):
            self.names = [_first_cell(line) for line in self._lines[_HEADER_LINES:]]
        else:
            self._entries = list(table_entries(upload))
            self.names = [entry.name.replace("\n", " ") for entry in self._entries]
        folded = unicodedata.normalize("NFKD", "\n".join(self.names)).casefold()
        self.keys = re.sub(r"[^\w\n]+", "", folded.replace("_", "").replace(" ", "")).split("\n")

    def entries(self, places: list[int]) -> list[Entry]:
        if self._entries or not places:
            return [self._entries[place] for place in places]
        kept = self._lines[:_HEADER_LINES] + [""] * (places[-1] + 1)  # blanks keep the row numbers
        for place in places:
            kept[_HEADER_LINES + place] = self._lines[_HEADER_LINES + place]
        return list(table_entries(Upload("\n".join(kept).encode(), self._upload.name)))


def _first_cell(line: str) -> str:
    return line[1:].partition('",')[0] if line.startswith('"') else line.partition(",")[0]


def _index(catalogue: PathLike | None) -> _Index:
    path = library.library_in_use(catalogue)
    return _read_index(path, path.stat().st_mtime_ns if path.is_file() else 0)


@lru_cache(maxsize=1)
def _read_index(path: Path, _changed: int) -> _Index:
    return _Index(Upload.of(path))
