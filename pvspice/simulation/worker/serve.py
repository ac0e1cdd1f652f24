"""A worker's life. It gets a scratch folder and the ngspice files to try; it talks in pickles."""

from __future__ import annotations

import contextlib
import logging
import os
import pickle
import queue
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO, NoReturn

from .program import Program, is_program
from .shared import SharedLibrary

_MEMORY_LIMIT = 4 << 30  # bytes; a subcircuit that contains itself grows without end
Engine = Program | SharedLibrary


def main(folder: str, paths: list[str]) -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # whatever the library prints must not reach the pipe
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.disable(logging.CRITICAL)
    parent = os.getppid()

    def reply(value: object) -> None:
        pickle.dump(value, replies)
        replies.flush()

    try:
        engine = _load(paths, folder)
    except Exception as error:
        reply(str(error))
        return

    def leave() -> NoReturn:
        engine.stop()
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)

    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox, leave), daemon=True).start()
    threading.Thread(target=_watch, args=(parent, leave), daemon=True).start()
    _limit_memory()
    try:
        reply((engine.path, engine.version))
        while True:
            jobs = inbox.get()
            started = time.perf_counter()
            results = [engine.simulate(*job) for job in jobs]
            reply((results, time.perf_counter() - started))
    finally:
        leave()


def _load(paths: list[str], folder: str) -> Engine:
    failures = {}
    for path in paths:
        try:
            return Program(path, folder) if is_program(path) else SharedLibrary(path)
        except (OSError, ImportError) as error:
            failures[path] = str(error).partition("Additionally")[0].strip()
    # A file that is there and will not load says more than one that is not.
    telling = [path for path in failures if Path(path).is_file()] or list(failures)
    raise OSError("; ".join(f"{path}: {failures[path]}" for path in telling[:3]))


def _listen(requests: BinaryIO, inbox: queue.SimpleQueue[Any], leave: Callable[[], None]) -> None:
    """The pipe closes when the parent ends, on every system, and even in mid-simulation."""
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            inbox.put(pickle.load(requests))
    leave()


def _watch(parent: int, leave: Callable[[], None]) -> None:
    """A fork of the parent can hold the pipe open."""
    while os.getppid() == parent:
        time.sleep(0.25)
    leave()


def _limit_memory() -> None:
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_LIMIT, _MEMORY_LIMIT))
