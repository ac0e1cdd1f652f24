"""The process that holds ngspice. A bad netlist can hang or disable the library for good.

Run as a script, with the candidate libraries as arguments. It imports nothing of pvspice, and
exchanges pickles with its parent over stdin and stdout.
"""

from __future__ import annotations

import contextlib
import logging
import os
import pickle
import re
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Any

_MEMORY_LIMIT = 4 << 30  # bytes; a subcircuit that contains itself grows without end
_MOST_MESSAGES = 200
_PROGRESS = re.compile(r"\s*(Note|Trying gmin|Supplies reduced|Warning: (Further|Last) gmin)")


def load(libraries: list[str]) -> Any:
    from PySpice.Spice.NgSpice import Shared

    class Engine(Shared.NgSpiceShared):  # type: ignore[misc]
        """Collects ngspice's complaints for the parent to judge; PySpice raises on every note."""

        def _load_library(self, verbose: bool) -> None:
            self.complaints: list[str] = []
            super()._load_library(verbose)

        @staticmethod
        def _send_char(message: Any, _: int, handle: Any) -> int:
            engine = Shared.ffi.from_handle(handle)
            stream, _, text = Shared.ffi.string(message).decode(errors="replace").partition(" ")
            if stream != "stderr":
                engine._stdout.append(text)
            elif len(engine.complaints) < _MOST_MESSAGES and not _PROGRESS.match(text):
                engine.complaints.append(text)
            return 0

        def vector(self, name: str) -> bytes:
            info = self._ngspice_shared.ngGet_Vec_Info(name.encode())
            if Shared.ffi.NULL in (info, info and info.v_realdata):
                return b""
            return bytes(Shared.ffi.buffer(info.v_realdata, info.v_length * 8))

    failures = []
    for library in libraries:
        if hasattr(os, "add_dll_directory") and Path(library).is_absolute():
            with contextlib.suppress(OSError):
                os.add_dll_directory(str(Path(library).parent))
        try:
            Shared.FFI().dlopen(library)
        except OSError:
            failures.append(library)
            continue
        Engine.LIBRARY_PATH = library.replace("{", "{{").replace("}", "}}")
        Engine.NGSPICE_PATH = Path(library).parent.parent
        return Engine()
    raise OSError(f"could not load {', '.join(failures)}")


def simulate(
    engine: Any, deck: str, vectors: list[str], mode: str
) -> tuple[list[bytes], list[str]]:
    engine.exec_command(f"set ngbehavior={mode}" if mode else "unset ngbehavior")
    engine.complaints.clear()
    try:
        engine.load_circuit(deck)
        engine.exec_command("run")
        complaints = list(engine.complaints)
        data = [engine.vector(name) for name in vectors]
        engine.exec_command("destroy all")  # without these two, ngspice leaks and slows down
        engine.exec_command("remcirc")
    except NameError:  # PySpice's way to report a failed call
        return [], engine.complaints
    return data, complaints


def _leave_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.25)
    os._exit(1)


def main() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever the library prints must not reach the pipe
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.disable(logging.CRITICAL)
    threading.Thread(target=_leave_with_parent, args=(os.getppid(),), daemon=True).start()

    def reply(value: object) -> None:
        pickle.dump(value, replies)
        replies.flush()

    try:
        engine = load(sys.argv[1:])
    except Exception as error:
        reply(str(error))
        return
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_LIMIT, _MEMORY_LIMIT))
    reply((engine.library_path, str(engine.ngspice_version)))
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            jobs = pickle.load(sys.stdin.buffer)
            started = time.perf_counter()
            results = [simulate(engine, *job) for job in jobs]
            reply((results, time.perf_counter() - started))


if __name__ == "__main__":
    main()
