"""A KiCad drawing's netlist, from KiCad's own kicad-cli."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from pvspice.model.errors import NetlistError

VARIABLE = "PVSPICE_KICAD"
_TIMEOUT = 120.0
_BY_HAND = "or in KiCad choose File > Export > Netlist > Spice, and give that file"


def find_kicad() -> str | None:
    if chosen := os.environ.get(VARIABLE):
        return shutil.which(chosen)
    roots = (os.environ.get("PROGRAMFILES"), os.environ.get("LOCALAPPDATA", "") + "/Programs")
    usual = [
        *Path("/Applications").glob("KiCad*/KiCad.app/Contents/MacOS/kicad-cli"),
        *(path for root in roots if root for path in Path(root).glob("KiCad/*/bin/kicad-cli.exe")),
    ]
    return shutil.which("kicad-cli") or (str(max(usual, key=_version_in)) if usual else None)


def _version_in(program: Path) -> list[int]:
    """That of its folder, as in KiCad/10.0. A user's name may have numbers too."""
    return _numbers(program.parents[1 if program.suffix else 3].name)


def kicad_netlist(drawing: Path) -> bytes:
    if not (program := find_kicad()):
        raise NetlistError(
            f"{drawing.name} is a KiCad drawing, and kicad-cli was not found. Install KiCad 7 or "
            f"later, set {VARIABLE} to that program, {_BY_HAND}.",
            "deck",
        )
    with tempfile.TemporaryDirectory(prefix="pvspice-") as scratch:
        netlist = Path(scratch, "netlist.cir")
        command = [program, "sch", "export", "netlist", "--format", "spice", "-o", str(netlist)]
        try:
            done = subprocess.run(
                [*command, str(drawing.absolute())],
                cwd=drawing.parent,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                timeout=_TIMEOUT,
            )
            said = " ".join(f"{done.stderr} {done.stdout}".split())[:300]
            if not done.returncode and netlist.is_file():
                return netlist.read_bytes()
        except (OSError, subprocess.TimeoutExpired) as error:
            said = str(error)
    if newer := _newer_version(drawing, program):
        raise NetlistError(f"{newer}. Install the newer KiCad, {_BY_HAND}.", "deck")
    if re.search(r"parameter '?m\b", said):
        said += " KiCad takes no m=; export the panel with `parallel`."
    message = (
        f'kicad-cli could not netlist the KiCad drawing {drawing.name} ("{said}"). Correct it,'
    )
    raise NetlistError(f"{message} {_BY_HAND}.", "deck")


def _newer_version(drawing: Path, program: str) -> str:
    """In words, if a newer KiCad than this one saved the drawing."""
    try:
        saved = re.search(rb'generator_version "(\d+)', drawing.read_bytes())
        asked = [program, "version"]
        done = subprocess.run(
            asked, stdin=subprocess.DEVNULL, capture_output=True, timeout=_TIMEOUT
        )
    except (OSError, subprocess.TimeoutExpired):
        return ""
    own = _numbers(done.stdout.decode(errors="replace"))
    if not (saved and own and int(saved[1]) > own[0]):
        return ""
    return f"{drawing.name} is of KiCad {int(saved[1])}, and kicad-cli is version {own[0]}"


def _numbers(text: str) -> list[int]:
    return [int(one) for one in re.findall(r"\d+", text)]
