"""Where the files that a circuit names are looked for: beside it, then in the user's libraries."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

WHERE_LTSPICE_IS = "install LTspice, or give its folder lib with `library`"
_INSIDE = ("", "cmp", "sub", "sym", "lib", "lib/cmp", "lib/sub", "lib/sym")
_BOTTLE = "Library/Application Support/LTspice/Bottles/ltspice"  # of LTspice 26 for macOS
_OF_A_USER = (
    "Documents/LTspice",
    "AppData/Local/LTspice/lib",
    f"{_BOTTLE}/drive_c/users/crossover/AppData/Local/LTspice/lib",
    "Library/Application Support/LTspice/lib",
    "Local Settings/Application Data/LTspice/lib",
    "Documents/LTspiceXVII/lib",
    "My Documents/LTspiceXVII/lib",
    "OneDrive/Documents/LTspice",
    "OneDrive/Documents/LTspiceXVII/lib",
)
_OF_A_DRIVE = ("Program Files/LTC/LTspiceXVII/lib", "Program Files (x86)/LTC/LTspiceIV/lib")
_MOST_FOLDERS = 2000


def ltspice_folders() -> list[Path]:
    """Those of the user's own LTspice, on Windows, macOS or Wine. The newest version's lead."""
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 (Path.home raises if there is none)
    wine = Path(os.environ.get("WINEPREFIX") or home / ".wine", "drive_c")
    users = [home, *sorted(wine.glob("users/*"))]
    found = [user / folder for folder in _OF_A_USER for user in users]
    if local := os.environ.get("LOCALAPPDATA"):
        found.insert(len(users), Path(local, "LTspice", "lib"))
    found += [drive / one for one in _OF_A_DRIVE for drive in (Path("C:/"), wine)]
    return [folder for folder in found if folder.is_absolute() and os.path.isdir(folder)]  # noqa: PTH112


@dataclass(frozen=True)
class Folders:
    """``load`` gives a file's text. With ``limits``, no file outside those folders is found."""

    load: Callable[[Path], str]
    libraries: Sequence[Path] = ()
    limits: Sequence[Path] | None = None

    def find(self, name: str, beside: Sequence[Path]) -> Path | None:
        """A file from Windows may be named in any case, or by a path of that machine."""
        parts = re.split(r"[\\/]+", name)
        for folders in (beside, self._library_folders):
            exact = (folder / name.replace("\\", "/") for folder in folders)
            nearby = (_walk(folder, one) for one in (parts, parts[-1:]) for folder in folders)
            if path := self._first(exact) or self._first(nearby):
                return path
        return None

    def symbol(self, name: str, beside: Sequence[Path]) -> Path | None:
        """Beside the drawing, or in the very folder of a library that its name gives."""
        parts = f"{name}.asy".split("/")
        own = (_walk(folder, one) for one in (parts, parts[-1:]) for folder in beside)
        return self._first(own) or self._first(_walk(one, parts) for one in self._library_folders)

    def symbols_named(self, name: str, beside: Sequence[Path]) -> list[Path]:
        """Those of that name in any subfolder, of the first folder that has some."""
        wanted = f"{name.rpartition('/')[2]}.asy".lower()
        for folder in dict.fromkeys([*beside, *self.libraries]):
            inside = islice(os.walk(folder), _MOST_FOLDERS) if self.allows(folder) else ()
            found = [
                Path(at, one) for at, _, files in inside for one in files if one.lower() == wanted
            ]
            if found := sorted(filter(self.allows, found)):
                return found
        return []

    def allows(self, path: Path) -> bool:
        return self.limits is None or any(
            path.resolve().is_relative_to(folder.resolve()) for folder in self.limits
        )

    @cached_property
    def _library_folders(self) -> list[Path]:
        inside = (_walk(one, name.split("/")) for one in self.libraries for name in _INSIDE)
        return [folder for folder in inside if folder and folder.is_dir()]

    def _first(self, paths: Iterable[Path | None]) -> Path | None:
        for path in filter(None, paths):
            try:
                if self.allows(path) and path.is_file():
                    return path
            except (OSError, ValueError, RuntimeError):  # a name that no file can have
                continue
        return None


def _walk(folder: Path, parts: Iterable[str]) -> Path | None:
    """The path of these names below a folder, whatever their case."""
    try:
        for part in filter(None, parts):
            folder = next(_spelt_like(folder, part))
    except (StopIteration, OSError, ValueError):
        return None
    return folder


def _spelt_like(folder: Path, name: str) -> Iterator[Path]:
    if (folder / name).exists():
        yield folder / name
    names = os.listdir(folder)  # noqa: PTH208 (a library has thousands, and a Path for each is slow)
    yield from (folder / one for one in sorted(one for one in names if one.lower() == name.lower()))
