"""Stops a simulator that takes too long, or whose run the user has cancelled."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass

_LOOK_EVERY = 0.1  # s


@dataclass
class Watch:
    has_expired: bool = False


@contextmanager
def watched(
    timeout: float, cancel: threading.Event | None, stop: Callable[[], None]
) -> Iterator[Watch]:
    """``stop`` must make the body end. Raises ``CancelledError`` if ``cancel`` is set."""
    watch, done, deadline = Watch(), threading.Event(), time.monotonic() + timeout

    def wait() -> None:
        while not done.wait(min(_LOOK_EVERY, timeout) if cancel or watch.has_expired else timeout):
            watch.has_expired = time.monotonic() >= deadline or not cancel
            if watch.has_expired or (cancel and cancel.is_set()):
                stop()  # again and again, as the program may not have started yet

    if cancel and cancel.is_set():
        raise CancelledError
    threading.Thread(target=wait, daemon=True).start()
    try:
        yield watch
    finally:
        done.set()
        if cancel and cancel.is_set():
            raise CancelledError
