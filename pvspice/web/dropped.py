"""The files of a circuit that were dropped on the page, in a scratch folder of their own."""

from __future__ import annotations

import io
import math
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path

from pvspice.model.errors import InputError

MOST_FILES, MOST_BYTES = 2000, 100_000_000
_DECKS = (".asc", ".kicad_sch", ".cir", ".net", ".sp", ".spice", ".spi", ".ckt")
_CASE = re.compile(r"\.case\d+\.\w+$")
_NAMED = re.compile(
    rb"""(?im)(?:^\W*|\\n|!)\.(?:inc\w*|lib)[ \t]+(?:"([^"\n]+)"|([^\s']+))"""
    rb"""|(?:ModelFile|SpiceModel)[ \t]+([^\r\n]+)|Sheet ?file"\s+"([^"]+)"""
)
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")


class Dropped:
    """``names`` are the files' paths within the ``folder``, each with the number of its drop.

    A zip is unpacked. A later file replaces an earlier one of its name, in whichever folder.
    """

    def __init__(self, files: Iterable[tuple[str, bytes, int]]) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="pvspice-")).resolve()
        self.names: dict[str, int] = {}
        self._room = MOST_BYTES
        try:
            for name, data, drop in sorted(files, key=lambda file: file[2]):
                if name.lower().endswith(".zip"):
                    for inner in self._unzipped(name, data):
                        self._save(*inner, drop)
                else:
                    self._save(self._place_of(name, drop), data, drop)
        except BaseException:
            self.remove()
            raise

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def decks(self) -> list[str]:
        """The likeliest first: no part of another, the newest, near the top, and a drawing."""
        found = [
            name for name in self.names if name.lower().endswith(_DECKS) and not _CASE.search(name)
        ]

        def rank(name: str) -> tuple[bool, int, int, int, str]:
            kind = _DECKS.index(name[name.rindex(".") :].lower())
            return self._is_a_part(name), -self.names[name], name.count("/"), kind, name

        return sorted(found, key=rank) or sorted(self.names, key=lambda n: (-self.names[n], n))

    def deck(self, name: str, chosen_after: float = math.inf) -> Path:
        """A choice holds until a newer drop than ``chosen_after`` brings a deck."""
        if not (decks := self.decks()):
            raise InputError("Drop a drawing or a netlist first.", "deck")
        if self.names[decks[0]] > chosen_after or (chosen_after < math.inf and name not in decks):
            name = ""
        if name and name not in decks:
            raise InputError(f"{name[:100]} is not among the files; choose another.", "deck")
        return self.folder / (name or decks[0])

    def results(self) -> Path:
        """The folder of the cases that the user ran."""
        for name in sorted(self.names, key=lambda one: -self.names[one]):
            if _CASE.search(name) and name.endswith(".raw"):
                return (self.folder / name).parent
        raise InputError("Drop the .raw and .log files of the cases that you ran.", "simulator")

    def _is_a_part(self, name: str) -> bool:
        """A block with its symbol, or a file that another one includes."""
        symbol = name.lower().rpartition(".")[0] + ".asy"
        return symbol in map(str.lower, self.names) or _base(name) in self._included

    @cached_property
    def _included(self) -> set[str]:
        found = set()
        for name in (one for one in self.names if not one.lower().endswith(".raw")):
            text = (self.folder / name).read_bytes().replace(b"\0", b"")
            named = (b"".join(groups).decode(errors="replace") for groups in _NAMED.findall(text))
            found |= {_base(one.split("\\n.")[0]) for one in named} - {_base(name)}
        return found

    def _place_of(self, name: str, drop: int) -> str:
        """A mended file comes alone, and belongs where its newest copy is."""
        copies = {k: v for k, v in self.names.items() if _base(k) == name.lower() and v < drop}
        newest = [path for path, own in copies.items() if own == max(copies.values())]
        return newest[0] if len(newest) == 1 else name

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

    def _save(self, name: str, data: bytes, drop: int) -> None:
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
        self.names["/".join(parts)] = drop


def _base(name: str) -> str:
    return re.split(r"[\\/]", name.strip())[-1].lower()
