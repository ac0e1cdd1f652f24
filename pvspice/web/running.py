"""The page's checks and budgets. Each runs in a thread, so that it can be cancelled."""

from __future__ import annotations

import logging
import secrets
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass, field

from pvspice.converter.results import DeckCheck
from pvspice.model.errors import InputError, PvspiceError

from .dropped import Dropped

_MOST_KEPT = 4
_RELOAD = 15.0  # s


@dataclass
class RunningCheck:
    """Its ``state`` is running, done, cancelled or failed."""

    dropped: Dropped
    state: str = "running"
    done: int = 0
    total: int = 0
    found: DeckCheck | None = None
    error: PvspiceError | None = None
    cancel: threading.Event = field(default_factory=threading.Event)
    started: float = field(default_factory=time.monotonic)
    _leaving: threading.Timer | None = None

    def leave(self) -> None:
        """Its page was closed or is reloading. It is cancelled unless the page comes back."""
        self.come_back()
        self._leaving = threading.Timer(_RELOAD, self.cancel.set)
        self._leaving.daemon = True
        self._leaving.start()

    def come_back(self) -> None:
        if self._leaving:
            self._leaving.cancel()

    def progress(self, done: int, total: int) -> None:
        self.done, self.total = done, total

    def run(self, work: Callable[[RunningCheck], DeckCheck]) -> None:
        state = "failed"
        try:
            self.found, state = work(self), "done"
        except CancelledError:
            state = "cancelled"
        except PvspiceError as error:
            self.error = error
        except Exception:  # or the page would wait for ever
            logging.getLogger(__name__).exception("A check failed.")
            self.error = PvspiceError("pvspice itself failed; its terminal has the details.")
        self.dropped.remove()
        self.state = state


class RunningChecks:
    """The last few, by a name that cannot be guessed."""

    def __init__(self) -> None:
        self._checks: dict[str, RunningCheck] = {}
        self._lock = threading.Lock()

    def start(self, dropped: Dropped, work: Callable[[RunningCheck], DeckCheck]) -> str:
        name, check = secrets.token_hex(16), RunningCheck(dropped)
        with self._lock:
            ended = [key for key, one in self._checks.items() if one.state != "running"]
            if len(self._checks) == _MOST_KEPT:
                if not ended:
                    raise InputError(f"{_MOST_KEPT} checks are running; wait, or cancel one.")
                del self._checks[ended[0]]
            self._checks[name] = check
        threading.Thread(target=check.run, args=(work,), daemon=True).start()
        return name

    def named(self, name: str) -> RunningCheck:
        if check := self._checks.get(name):
            return check
        raise InputError("That check is no longer kept; run it again.")

    def cancel_all(self) -> None:
        for check in list(self._checks.values()):
            check.cancel.set()
            check.dropped.remove()
