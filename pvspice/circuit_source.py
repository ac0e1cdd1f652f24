"""Opens the user's circuit: a netlist, a drawing of LTspice's or KiCad's, or a PySpice circuit."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pvspice.files import PathLike
from pvspice.model.errors import InputError, NetlistError
from pvspice.netlist.circuit_file import CircuitFile, read_circuit
from pvspice.netlist.drawing.netlister import read_drawing
from pvspice.netlist.drawing.sheet import is_drawing
from pvspice.netlist.folders import Folders, ltspice_folders
from pvspice.readers.text.limits import MAX_FILE_BYTES
from pvspice.readers.text.upload import Upload
from pvspice.simulation.kicad import kicad_netlist

from .netlist.syntax.cards import cards_in

Libraries = PathLike | Sequence[PathLike]
_KICAD = re.compile(r"\s*\(kicad_sch\b")
_KICAD_FILE = re.compile(
    r'(?i)(?:sheet ?file|sim\.library|spice_lib_file)"?\s+(?:"((?:[^"\\]|\\.)*)"|([^\s()]+))'
    r'|"([^"\n]*\.kicad_sch)"'
)
_NO_MODEL = re.compile(r"(?m)^(\S+) __\1\s*$")


@dataclass
class Opener:
    """``read`` collects every file that was read. With ``confined_to``, files are read only from
    that folder and the ``library``, and not from the user's LTspice."""

    library: Libraries = ()
    confined_to: PathLike | None = None
    read: list[PathLike] = field(default_factory=list)
    encoding: str | None = None

    def __post_init__(self) -> None:
        given = library_folders(self.library)
        if self.confined_to is None:
            self.folders = Folders(self.load, [*given, *ltspice_folders()])
        else:
            own = [Path(self.confined_to), *given]
            self.folders = Folders(self.load, own, own)

    def load(self, path: Path) -> str:
        self.read.append(path)
        return Upload.of(path, self.encoding).text(MAX_FILE_BYTES)

    def text_of(self, path: Path) -> str:
        """A KiCad drawing's is its netlist."""
        text = self.load(path)
        if not _KICAD.match(text):
            return text
        if self.folders.limits is not None:
            self._refuse_outside_files(path, text, {path.resolve()})
        return Upload(kicad_netlist(path), path.name).text(MAX_FILE_BYTES)

    def circuit(
        self, source: PathLike | Any, dialect: str | None = None, **options: bool
    ) -> CircuitFile:
        if is_pyspice(source):
            return read_circuit(
                str(source), Path("circuit"), self.folders, dialect or "spice", **options
            )
        try:
            path = Path(source)
        except TypeError:
            raise InputError(
                "The deck must be a file's path, or a PySpice Circuit.", "deck"
            ) from None
        is_kicad = path.suffix.lower() == ".kicad_sch"
        dialect = dialect or ("spice" if is_kicad else None)
        text = self.text_of(path)
        if is_kicad:
            _refuse_what_kicad_left_out(path.name, text)
        return read_circuit(text, path, self.folders, dialect, **options)

    def panel(
        self, source: str | PathLike, dialect: str | None, generic_parts: bool
    ) -> CircuitFile:
        """A model to validate. A ``str`` is a path, or with a line break its whole text."""
        if not isinstance(source, str) or re.fullmatch(r"[^\r\n]+", source):
            is_kicad = Path(source).suffix.lower() == ".kicad_sch"
            return self.circuit(
                source, dialect, generic_parts=generic_parts, follows_includes=is_kicad
            )
        folders = replace(self.folders, limits=self.folders.libraries)
        options = {"generic_parts": generic_parts, "follows_includes": False}
        return read_circuit(source, Path("netlist"), folders, dialect, **options)

    def _refuse_outside_files(self, path: Path, text: str, seen: set[Path]) -> None:
        """kicad-cli would read any file that a drawing names."""
        for name in map("".join, _KICAD_FILE.findall(text)):
            if re.match(r"\$\{KICAD\d*_SYMBOL_DIR\}/\w+\.\w+$", name):
                continue
            plain = re.sub(r"^\$\{KIPRJMOD\}/", "", name.replace("\\", "/"))
            other = (path.parent / plain).resolve()
            if re.search(r"[$%~]", plain) or not self.folders.allows(other):
                message = f"{path.name} names {name}, which is not among its files"
                raise NetlistError(f"{message}; make that path relative.", "deck")
            if other not in seen and other.is_file() and _KICAD.match(inner := self.load(other)):
                seen.add(other)
                self._refuse_outside_files(other, inner, seen)


def _refuse_what_kicad_left_out(name: str, netlist: str) -> None:
    if bare := _NO_MODEL.findall(netlist):
        raise NetlistError(
            f"In the KiCad drawing {name}, these have no simulation model: {', '.join(bare[:12])}. "
            "Give each one, or exclude it from the simulation.",
            "deck",
        )
    if all(card.kind in ".*" for card in cards_in(netlist)):
        raise NetlistError(f"{name} is a KiCad drawing with no part to simulate; add some.", "deck")


def library_folders(library: Libraries) -> list[Path]:
    names = library if isinstance(library, Sequence) and not isinstance(library, str) else [library]
    folders = [Path(name).expanduser() for name in names]
    for folder in (one for one in folders if not one.is_dir()):
        raise InputError(
            f"`library` names {folder}, which is no folder; check the path.", "library"
        )
    return folders


def is_pyspice(source: object) -> bool:
    return any(kind.__module__.startswith("PySpice.") for kind in type(source).__mro__)


def to_netlist(drawing: PathLike, *, library: Libraries = ()) -> str:
    """Give the netlist of an LTspice drawing, as LTspice would write it, or of a KiCad drawing.

    Symbols are looked for beside the drawing, in ``library``, and in the user's own LTspice.

    Args:
        drawing: the path of an .asc or a .kicad_sch file
        library: a folder of symbols and parts, such as LTspice's lib, or a list of these
    """
    return netlist_of(Path(drawing), Opener(library))


def netlist_of(path: Path, opener: Opener) -> str:
    text = opener.text_of(path)
    if is_drawing(text):
        drawing = read_drawing(text, path, opener.folders)
        title, _, rest = drawing.text.partition("\n")
        return "\n".join([title, *(f"* Assumed: {rule}." for rule in drawing.assumed), rest])
    if path.suffix.lower() != ".kicad_sch":
        raise NetlistError(f"{path.name} is no drawing; give an .asc or a .kicad_sch file.", "deck")
    return text
