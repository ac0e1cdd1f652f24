"""The CEC module library that pvlib ships, or a newer one in SAM's layout."""

from __future__ import annotations

import difflib
import re
import unicodedata
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

from pvspice.files import PathLike
from pvspice.model.errors import InputError
from pvspice.readers.text.upload import Upload

from .entry import Entry
from .table import table_entries

PREFIX = "cec:"
_LISTED = 12


def cec_library() -> Path:
    """Found without importing pvlib, which takes a second."""
    spec = find_spec("pvlib")
    folder = Path(spec.origin).parent / "data" if spec and spec.origin else None
    libraries = sorted(folder.glob("sam-library-cec-modules-*.csv")) if folder else []
    if not libraries:
        raise InputError(
            "The CEC library was not found: `pip install pvlib`, or give --catalogue.", "catalogue"
        )
    return libraries[-1]


def search_entries(words: str, catalogue: PathLike | None = None) -> list[Entry]:
    """The modules whose names hold every word, whatever the case, spacing and punctuation."""
    wanted = [key for key in map(_key, words.split()) if key]
    if not wanted:
        raise InputError("Give at least one word or number to search for.", "words")
    index = _index(catalogue)
    found = [(key, entry) for key, entry in index if all(word in key for word in wanted)]
    if not found:  # "trina-290" or "Trina_290"
        pieces = [key for key in map(_key, re.split(r"[\W_]+", words)) if key]
        found = [(key, entry) for key, entry in index if all(piece in key for piece in pieces)]
    whole = "".join(wanted)
    return [entry for key, entry in sorted(found, key=lambda item: not item[0].endswith(whole))]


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
    models = {_key(entry.name.split()[-1]): entry.name for _, entry in _index(catalogue)}
    close = [models[match] for match in difflib.get_close_matches(key, models, 3, 0.8)]
    hint = (
        f"Did you mean {' or '.join(close)}?" if close else "Try `pvspice search` with fewer words."
    )
    raise InputError(f'No module in the catalogue matches "{name}". {hint}', "source")


def _is_model(key: str, name: str) -> bool:
    words = name.split()
    return any(_key("".join(words[start:])) == key for start in range(len(words)))


def _key(text: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", text).casefold())


def _index(catalogue: PathLike | None) -> list[tuple[str, Entry]]:
    return _bundled_index() if catalogue is None else _read_index(catalogue)


@lru_cache(maxsize=1)
def _bundled_index() -> list[tuple[str, Entry]]:
    return _read_index(cec_library())


def _read_index(path: PathLike) -> list[tuple[str, Entry]]:
    return [(_key(entry.name), entry) for entry in table_entries(Upload.of(path))]
