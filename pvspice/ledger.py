"""Which files pvspice wrote, so that it can tell its own output from the user's work."""

from __future__ import annotations

import hashlib
import os
import sqlite3
from contextlib import suppress
from pathlib import Path

from .data_folder import data_folder

_BUSY_WAIT = 5.0  # s, for another command that is writing to it
_BLOCK = 1 << 20


class Ledger:
    """The digest of each written file, by its full path.

    It is kept in the user's data folder, so that output folders hold only output. Where it cannot
    be kept, no file counts as pvspice's: that costs a spare copy, and loses nothing.
    """

    def __init__(self) -> None:
        try:
            self._database = _opened(data_folder() / "written.sqlite")
        except (OSError, sqlite3.Error):
            self._database = _opened(None)

    def holds(self, path: Path, digest: bytes | None) -> bool:
        """Whether pvspice wrote that file, and nobody has changed it since."""
        query = "SELECT 1 FROM written WHERE path = ? AND digest = ?"
        try:
            return bool(self._database.execute(query, (_key(path), digest)).fetchone())
        except sqlite3.Error:
            return False

    def enter(self, written: dict[Path, bytes | None]) -> None:
        """A digest of None takes a file out."""
        rows = [(_key(path), digest) for path, digest in written.items()]
        with suppress(sqlite3.Error), self._database as database:
            database.executemany("REPLACE INTO written VALUES (?, ?)", rows)
            database.execute("DELETE FROM written WHERE digest IS NULL")

    def close(self) -> None:
        self._database.close()


def digest_of(path: Path) -> bytes | None:
    """None if the file cannot be read."""
    digest = hashlib.sha256()
    try:
        with path.open("rb") as file:
            while block := file.read(_BLOCK):
                digest.update(block)
    except OSError:
        return None
    return digest.digest()


def _key(path: Path) -> bytes:
    return hashlib.sha256(os.fsencode(os.path.normcase(path))).digest()


def _opened(path: Path | None) -> sqlite3.Connection:
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
    database = sqlite3.connect(path or ":memory:", timeout=_BUSY_WAIT)
    try:
        database.execute("PRAGMA synchronous = OFF")
        database.execute("CREATE TABLE IF NOT EXISTS written (path PRIMARY KEY, digest)")
    except sqlite3.Error as error:
        database.close()
        if path is None or isinstance(error, sqlite3.OperationalError):
            raise
        path.unlink()  # it is damaged
        return _opened(path)
    return database
