"""Where ngspice is: its shared library if there is one, and else its program."""

from __future__ import annotations

import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

OVERRIDES = ("PVSPICE_NGSPICE", "NGSPICE_LIBRARY_PATH")  # the second is PySpice's own
_LIBRARIES = ("libngspice.so*", "libngspice*.dylib", "ngspice.dll", "libngspice-0.dll")
_PROGRAMS = ("ngspice_con.exe", "ngspice")  # on Windows, ngspice.exe opens a window
# Where an archive keeps them, however deep it was unpacked.
_INSIDE = ("", "lib", "bin", "dll-vs", "*/bin", "*/dll-vs", "*/*/bin", "*/*/dll-vs")


def candidates() -> list[str]:
    """Files to try, best first. An override is the only place tried."""
    for variable in OVERRIDES:
        if chosen := os.environ.get(variable):
            path = Path(chosen).expanduser()
            if path.is_dir():
                folders = list(_within([path]))
                return _files(folders, _LIBRARIES) + _files(folders, _PROGRAMS) or [chosen]
            return [str(path.resolve()) if path.exists() else chosen]
    return list(_installed())


@cache
def _installed(platform: str = sys.platform) -> tuple[str, ...]:
    folders = [*_usual_folders(platform), *_within(_newest_first(_applications(platform)))]
    # A bare name leaves the search to the system's loader.
    bare = {"win32": "ngspice.dll", "darwin": "libngspice.dylib"}.get(platform, "libngspice.so.0")
    on_path = shutil.which("ngspice_con") or shutil.which("ngspice")
    programs = [*([str(Path(on_path).absolute())] if on_path else []), *_files(folders, _PROGRAMS)]
    return tuple(dict.fromkeys([*_files(folders, _LIBRARIES), bare, *programs]))


def _files(folders: Iterable[Path], patterns: Iterable[str]) -> list[str]:
    found = (path for folder in folders for one in patterns for path in sorted(folder.glob(one)))
    return list(dict.fromkeys(str(path.resolve()) for path in found if path.is_file()))


def _within(roots: Iterable[Path]) -> Iterator[Path]:
    for root in roots:
        for pattern in _INSIDE:
            yield from _newest_first(root.glob(pattern)) if pattern else [root]


def _newest_first(paths: Iterable[Path]) -> list[Path]:
    def version(path: Path) -> list[int]:
        found = re.findall(r"(?i)(?:kicad[/\\]|ngspice-)(\d+(?:\.\d+)*)", str(path))
        return [int(part) for part in found[-1].split(".")] if found else []

    return sorted(paths, key=version, reverse=True)


def _usual_folders(platform: str) -> Iterator[Path]:
    prefixes = [sys.prefix, os.environ.get("CONDA_PREFIX"), os.environ.get("HOMEBREW_PREFIX")]
    if program := shutil.which("ngspice"):
        prefixes.append(str(Path(program).absolute().parent.parent))
    prefixes += ["/opt/homebrew", "/usr/local", "/home/linuxbrew/.linuxbrew", "/opt/local", "/usr"]
    for prefix in map(Path, filter(None, prefixes)):
        yield from (prefix / "lib", prefix / "lib64", *(prefix / "lib").glob("*-linux-gnu*"))
        if platform == "win32":
            yield from (prefix / "Library" / "bin", prefix / "bin")


def _applications(platform: str) -> Iterator[Path]:
    """Unpacked archives, and KiCad, which carries a copy."""
    if platform == "darwin":
        yield from Path("/Applications").glob("KiCad*/KiCad.app/Contents/PlugIns/sim")
    if platform != "win32":
        return
    roots = [
        Path(os.environ.get("SYSTEMDRIVE", "C:") + "/"),
        Path(os.environ.get("PROGRAMFILES", "C:/Program Files")),
        Path(os.environ.get("LOCALAPPDATA", "C:/"), "Programs"),
    ]
    spec = find_spec("PySpice")
    if spec and spec.origin:  # where `pyspice-post-installation` puts it
        roots.append(Path(spec.origin).parent / "Spice" / "NgSpice")
    for root in roots:
        for pattern in ("Spice64*", "ngspice*", "KiCad/*"):
            yield from root.glob(pattern)
