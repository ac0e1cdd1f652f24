"""Runs the user's LTspice in batch mode, through spicelib."""

from __future__ import annotations

import contextlib
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

from pvspice.model.errors import SimulatorError

from .watchdog import watched

VARIABLE = "PVSPICE_LTSPICE"


def run_batch(deck: Path, timeout: float, cancel: threading.Event | None = None) -> None:
    """It leaves its .raw and .log beside the deck, which needs a folder of its own."""
    program, switches = _program()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    try:
        with watched(timeout, cancel, lambda: _stop_all_in(deck.parent)) as watch:
            # The bare name, since LTspice under Wine would take a full path for a switch.
            program.run(
                deck if _is_wine(program) else deck.name, switches, cwd=deck.parent, **quiet
            )
    except OSError as error:
        message = (
            f"{program.spice_exe[-1]} could not be started ({error.strerror}); set {VARIABLE}."
        )
        raise SimulatorError(message) from None
    if watch.has_expired:
        raise SimulatorError(f"LTspice did not finish within {timeout:g} s (`timeout`).")


def _program() -> tuple[Any, list[str]]:
    """A class of spicelib's, and its switches. ngspice's program may stand in for LTspice."""
    from spicelib.simulators.ltspice_simulator import LTspice
    from spicelib.simulators.ngspice_simulator import NGspiceSimulator

    if not (chosen := os.environ.get(VARIABLE)):
        if not LTspice.is_available():
            raise SimulatorError(f"LTspice was not found; set {VARIABLE} to its program.")
        return LTspice, []
    path = Path(shutil.which(chosen) or chosen).expanduser().absolute()
    if not path.is_file():
        raise SimulatorError(f"{VARIABLE} names {chosen}, which is no program; correct it.")
    if path.stem.lower() in ("ngspice", "ngspice_con"):
        settings = {"spice_exe": [str(path)], "_compatibility_mode": "lta"}
        return type("Chosen", (NGspiceSimulator,), settings), ["-n"]
    wine = [os.environ.get("WINEEXECUTABLE", "wine")]
    needs_wine = path.suffix.lower() == ".exe" and sys.platform != "win32"
    if needs_wine and not shutil.which(wine[0]):
        raise SimulatorError(f"{path.name} needs Wine, which was not found; install it.")
    is_native = classmethod(lambda _: not needs_wine)  # then spicelib passes just `-b deck`
    command = [*wine * needs_wine, str(path)]
    return type(
        "Chosen", (LTspice,), {"spice_exe": command, "using_macos_native_sim": is_native}
    ), []


def _is_wine(program: Any) -> bool:
    return len(program.spice_exe) > 1


def _stop_all_in(folder: Path) -> None:
    """spicelib does not give out the process, but only that one works in this folder."""
    import psutil

    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error, OSError):
            if folder.samefile(process.cwd()):
                process.kill()
