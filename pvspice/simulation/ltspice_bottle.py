"""LTspice 26 for macOS, which is the Windows program in a CrossOver bottle.

The application's own launcher does nothing in batch mode, so the bottle's Wine is called.
"""

from __future__ import annotations

import re
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from pathlib import Path

from pvspice.data_folder import data_folder
from pvspice.model.errors import SimulatorError

APPLICATIONS = ("/Applications/LTspice.app", "~/Applications/LTspice.app")
_WINE = "Contents/SharedSupport/ltspice/bin/wine"
_ARGUMENTS = ("--bottle=ltspice", "--wait-children", r"C:\Program Files\ADI\LTspice\LTspice.exe")
_SETTINGS = (
    "~/Library/Application Support/LTspice/Bottles/ltspice/drive_c/users/crossover/AppData/Roaming"
    "/LTspice.ini"
)
_LOOK_EVERY = 0.1  # s


def bottle_command(path: Path) -> list[str] | None:
    """If the path is such an application, or lies in one."""
    wines = (folder / _WINE for folder in (path, *path.parents))
    return next(([str(wine), *_ARGUMENTS] for wine in wines if wine.is_file()), None)


def require_first_start() -> None:
    """Until its first question is answered, LTspice waits for ever, in batch mode too."""
    try:
        settings = Path(_SETTINGS).expanduser().read_bytes().replace(b"\0", b"")
    except OSError:
        settings = b""
    if not set(re.findall(rb"(\w+)=", settings)) - {b"UUID"}:
        raise SimulatorError(
            "LTspice has not had its first start. Open it, answer its question on usage data, and "
            "quit it. Then check again."
        )


@contextmanager
def alone(cancel: threading.Event | None) -> Iterator[None]:
    """Runs at the same time can truncate its settings, so all of pvspice's wait their turn."""
    assert sys.platform != "win32"
    import fcntl

    data_folder().mkdir(parents=True, exist_ok=True)
    with (data_folder() / "ltspice.lock").open("w") as lock:
        while True:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if cancel and cancel.is_set():
                    raise CancelledError from None
                time.sleep(_LOOK_EVERY)
        yield
