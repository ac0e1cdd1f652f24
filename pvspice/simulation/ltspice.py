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

from . import ltspice_bottle
from .watchdog import watched

VARIABLE = "PVSPICE_LTSPICE"


def run_batch(deck: Path, timeout: float, cancel: threading.Event | None = None) -> None:
    """It leaves its .raw and .log beside the deck, which needs a folder of its own."""
    program, switches = _program()
    is_in_a_bottle = getattr(program, "is_in_a_bottle", False)
    if is_in_a_bottle:
        ltspice_bottle.require_first_start()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    # Wine needs the full path. A script that calls Wine would take that for a switch.
    name = deck.resolve() if len(program.spice_exe) > 1 else deck.name
    try:
        with (
            ltspice_bottle.alone(cancel) if is_in_a_bottle else contextlib.nullcontext(),
            watched(timeout, cancel, lambda: _stop_runs_of(deck)) as watch,
        ):
            program.run(name, switches, cwd=deck.parent, **quiet)
    except OSError as error:
        message = f"{program.spice_exe[0]} could not be started ({error.strerror}); set {VARIABLE}."
        raise SimulatorError(message) from None
    if watch.has_expired:
        has_begun = deck.with_suffix(".log").exists()
        hint = "" if has_begun else " It wrote no log; open it once, in case a dialog is waiting."
        raise SimulatorError(f"LTspice did not finish within {timeout:g} s (`timeout`).{hint}")


def _program() -> tuple[Any, list[str]]:
    """A class of spicelib's, and its switches. ngspice's program may stand in for LTspice."""
    from spicelib.simulators.ltspice_simulator import LTspice
    from spicelib.simulators.ngspice_simulator import NGspiceSimulator

    def started_by(command: list[str], is_plain: bool, **more: bool) -> tuple[Any, list[str]]:
        is_native = classmethod(lambda _: is_plain)  # then spicelib passes just `-b deck`
        settings = {"spice_exe": command, "using_macos_native_sim": is_native, **more}
        return type("Chosen", (LTspice,), settings), []

    chosen = os.environ.get(VARIABLE)
    places = [shutil.which(chosen) or chosen] if chosen else ltspice_bottle.APPLICATIONS
    paths = [Path(place).expanduser().absolute() for place in places]
    for command in filter(None, map(ltspice_bottle.bottle_command, paths)):
        return started_by(command, True, is_in_a_bottle=True)
    if not chosen:
        if not LTspice.is_available():
            raise SimulatorError(f"LTspice was not found; set {VARIABLE} to its program.")
        return LTspice, []
    path = paths[0] / "Contents/MacOS/LTspice" if paths[0].suffix == ".app" else paths[0]
    if not path.is_file():
        raise SimulatorError(f"{VARIABLE} names {chosen}, which is no program; correct it.")
    if path.stem.lower() in ("ngspice", "ngspice_con"):
        settings = {"spice_exe": [str(path)], "_compatibility_mode": "lta"}
        return type("Chosen", (NGspiceSimulator,), settings), ["-n"]
    if path.suffix.lower() != ".exe" or sys.platform == "win32":
        return started_by([str(path)], True)
    if not shutil.which(wine := os.environ.get("WINEEXECUTABLE", "wine")):
        raise SimulatorError(f"{path.name} needs Wine, which was not found; install it.")
    return started_by([wine, str(path)], False)


def _stop_runs_of(deck: Path) -> None:
    """spicelib does not give out the process, but only that one works in the deck's folder.

    Under Wine it is no child of ours, and is known by the deck on its command line.
    """
    import psutil

    children = psutil.Process().children(recursive=True)
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error, OSError):
            has_the_deck = any(
                word.replace("\\", "/").endswith(f"/{deck.parent.name}/{deck.name}")
                for word in process.cmdline()
            )
            if has_the_deck or (process in children and deck.parent.samefile(process.cwd())):
                process.kill()
