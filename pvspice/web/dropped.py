"""The files of a circuit that were dropped on the page, in a scratch folder of their own."""

from __future__ import annotations

import io
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from pvspice.model.errors import InputError

MOST_FILES, MOST_BYTES = 2000, 100_000_000
_DECKS = (".asc", ".kicad_sch", ".cir", ".net", ".sp", ".spice", ".spi", ".ckt")
_CASE = re.compile(r"\.case\d+\.\w+$")
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")


class Dropped:
    """``names`` are the files' paths within the ``folder``. A zip is unpacked."""

    def __init__(self, files: Iterable[tuple[str, bytes]]) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="pvspice-")).resolve()
        self.names: list[str] = []
        self._room = MOST_BYTES
        try:
            for name, data in files:
                for inner in (
                    self._unzipped(name, data) if name.lower().endswith(".zip") else [(name, data)]
                ):
                    self._save(*inner)
        except BaseException:
            self.remove()
            raise

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def decks(self) -> list[str]:
        """The likeliest first: a drawing that is no block, and that is near the top."""
        symbols = {name[:-4].lower() for name in self.names if name.lower().endswith(".asy")}
        found = [
            name for name in self.names if name.lower().endswith(_DECKS) and not _CASE.search(name)
        ]

        def rank(name: str) -> tuple[bool, int, int, str]:
            stem, _, suffix = name.lower().rpartition(".")
            return stem in symbols, name.count("/"), _DECKS.index(f".{suffix}"), name

        return sorted(set(found), key=rank) or sorted(set(self.names))

    def deck(self, name: str) -> Path:
        if not (decks := self.decks()):
            raise InputError("Drop a drawing or a netlist first.", "deck")
        if name and name not in decks:
            raise InputError(f"{name[:100]} is not among the files; choose another.", "deck")
        return self.folder / (name or decks[0])

    def results(self) -> Path:
        """The folder of the cases that the user ran."""
        for name in self.names:
            if _CASE.search(name) and name.endswith(".raw"):
                return (self.folder / name).parent
        raise InputError("Drop the .raw and .log files of the cases that you ran.", "simulator")

    def _unzipped(self, name: str, data: bytes) -> Iterator[tuple[str, bytes]]:
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                for entry in archive.infolist():
                    if entry.is_dir() or entry.filename.startswith("__MACOSX/"):
                        continue
                    # Only these two are unpacked in bounded steps.
                    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                        raise NotImplementedError
                    with archive.open(entry) as file:  # its stated size may be false
                        yield entry.filename, file.read(self._room + 1)
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError):
            message = f"{name[:100]} is damaged, encrypted or unusually packed; drop its files."
            raise InputError(message, "deck") from None

    def _save(self, name: str, data: bytes) -> None:
        parts = [part for part in re.split(r"[\\/]", name) if part != "."]
        if not parts or any(
            not part.strip(". ") or re.search(r"[:\0]", part) or _DEVICE.fullmatch(part)
            for part in parts
        ):
            raise InputError(f'The path "{name[:100]}" leads out of its folder; rename it.', "deck")
        self._room -= len(data)
        if self._room < 0 or len(self.names) == MOST_FILES:
            raise InputError(
                f"The page takes {MOST_FILES:,} files and {MOST_BYTES // 10**6} MB, unpacked; drop "
                "fewer, or use the command line.",
                "deck",
            )
        path = self.folder.joinpath(*parts)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
        except (OSError, ValueError):
            raise InputError(
                f'The file "{name[:100]}" cannot be kept; rename it.', "deck"
            ) from None
        self.names.append("/".join(parts))
