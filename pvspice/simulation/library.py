"""Where the ngspice shared library is."""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

OVERRIDES = ("PVSPICE_NGSPICE", "NGSPICE_LIBRARY_PATH")  # the second is PySpice's own
INSTALL_ADVICE = (
    "Install it with `sudo apt install libngspice0` (Debian, Ubuntu), `brew install libngspice` "
    "(macOS) or `conda install -c conda-forge ngspice-lib`. On Windows, unpack the ngspice DLL "
    f"package to C:\\Spice64_dll. If it is elsewhere, set {OVERRIDES[0]} to the library file."
)
_PATTERNS = ("libngspice.so*", "libngspice*.dylib", "ngspice.dll", "libngspice-0.dll")


def candidates() -> list[str]:
    """Library files to try, best first. An override is the only one tried."""
    for variable in OVERRIDES:
        if chosen := os.environ.get(variable):
            path = Path(chosen).expanduser()
            if path.is_dir():
                return _libraries_in(path.resolve()) or [chosen]
            return [str(path.resolve()) if path.exists() else chosen]
    return list(_installed())


@cache
def _installed() -> tuple[str, ...]:
    found = [library for folder in _folders() for library in _libraries_in(folder)]
    # A bare name leaves the search to the system's loader.
    bare = {"win32": "ngspice.dll", "darwin": "libngspice.dylib"}.get(sys.platform)
    return tuple(dict.fromkeys([*found, bare or "libngspice.so.0"]))


def _libraries_in(folder: Path) -> list[str]:
    return [str(path.resolve()) for pattern in _PATTERNS for path in sorted(folder.glob(pattern))]


def _folders() -> Iterator[Path]:
    prefixes = [sys.prefix, os.environ.get("CONDA_PREFIX"), os.environ.get("HOMEBREW_PREFIX")]
    if program := shutil.which("ngspice"):
        prefixes.append(str(Path(program).parents[1]))
    prefixes += ["/opt/homebrew", "/usr/local", "/home/linuxbrew/.linuxbrew", "/opt/local", "/usr"]
    for prefix in map(Path, filter(None, prefixes)):
        yield from (prefix / "lib", prefix / "lib64", *(prefix / "lib").glob("*-linux-gnu*"))
        if os.name == "nt":
            yield from (prefix / "Library" / "bin", prefix / "bin")
    if os.name == "nt":
        programs = os.environ.get("PROGRAMFILES", "C:/Program Files")
        roots = [Path("C:/"), Path(programs)]
        spec = find_spec("PySpice")
        if spec and spec.origin:  # where `pyspice-post-installation` puts it
            roots.append(Path(spec.origin).parent / "Spice" / "NgSpice")
        for root in roots:
            yield from (root / "Spice64_dll" / "dll-vs", root / "Spice64" / "bin")
        yield from Path(programs).glob("KiCad/*/bin")
