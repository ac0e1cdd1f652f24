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
    return shutil.which("kicad-cli") or (str(max(usual)) if usual else None)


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
    if re.search(r"parameter '?m\b", said):
        said += " KiCad takes no m=; export the panel with `parallel`."
    message = (
        f'kicad-cli could not netlist the KiCad drawing {drawing.name} ("{said}"). Correct it,'
    )
    raise NetlistError(f"{message} {_BY_HAND}.", "deck")
