"""Worker processes for ngspice: started on demand, reused, and replaced after any failure."""

from __future__ import annotations

import atexit
import contextlib
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pvspice.model.errors import OutOfTimeError, SimulatorError, SimulatorMissingError

from .installing import ngspice_advice
from .library import candidates
from .watchdog import watched
from .worker.program import is_program

DEFAULT_TIMEOUT = 30.0
_START_TIMEOUT = 60.0
_GRACE = 1.0  # s for a worker to stop its ngspice program and clear up
_HERE = Path(__file__).parent
_START = (
    "import sys; sys.path[:] = [sys.argv[1], *filter(None, sys.path)]; "
    "from pvspice.simulation.worker.serve import main; sys.path.pop(0); "
    "main(sys.argv[2], sys.argv[3:])"
)


@dataclass(frozen=True)
class Simulator:
    """The ngspice that was found. ``library`` is its program where there is no shared library."""

    library: str
    version: str


class Worker:
    def __init__(self, libraries: list[str]) -> None:
        self.libraries = libraries
        self._simulator: Simulator | None = None
        # Where it starts, ngspice obeys any .spiceinit and writes the logs of its model checks.
        self._folder = tempfile.mkdtemp(prefix="pvspice-")
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, str(_HERE.parents[1]), self._folder, *libraries],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=self._folder,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
        )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def simulator(self) -> Simulator:
        """Wait until the library is loaded."""
        if self._simulator is None:
            greeting = self._exchange(None, _START_TIMEOUT)
            if isinstance(greeting, str):
                raise SimulatorMissingError(
                    f"ngspice could not be loaded ({greeting}). {ngspice_advice()}"
                )
            self._simulator = Simulator(*greeting)
        return self._simulator

    def ask(self, request: object, timeout: float, cancel: threading.Event | None = None) -> Any:
        self.simulator()
        return self._exchange(request, timeout, cancel)

    def stop(self) -> None:
        self._end()
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout):
            with contextlib.suppress(OSError):
                if pipe:
                    pipe.close()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _end(self) -> None:
        """Killed outright, a worker would leave the ngspice program running."""
        path = self._simulator.library if self._simulator else self.libraries[0]
        if is_program(path) and self._process.stdin:
            with contextlib.suppress(OSError, subprocess.TimeoutExpired):
                self._process.stdin.close()
                self._process.wait(_GRACE)
        self._process.kill()

    def _exchange(
        self, request: object, timeout: float, cancel: threading.Event | None = None
    ) -> Any:
        assert self._process.stdin and self._process.stdout
        with watched(timeout, cancel, self._end) as watch:
            try:
                if request is not None:
                    pickle.dump(request, self._process.stdin)
                    self._process.stdin.flush()
                reply = pickle.load(self._process.stdout)
                if watch.has_expired:  # it tells only of the program that was stopped
                    raise EOFError
                return reply
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                if watch.has_expired:
                    raise out_of_time(timeout) from None
                message = "ngspice crashed. Check the netlist, or run `pvspice doctor`."
                raise SimulatorError(message) from None


def out_of_time(timeout: float) -> OutOfTimeError:
    return OutOfTimeError(
        f"ngspice did not finish within {timeout:g} s and was stopped (`timeout`)."
    )


class Pool:
    """Safe to share between threads: each holds a worker of its own while it simulates."""

    def __init__(self) -> None:
        self.seconds_in_ngspice = 0.0
        self.forget()

    def forget(self) -> None:
        """Start afresh; a forked child must not talk to its parent's workers."""
        self._lock = threading.Lock()
        self._idle: list[Worker] = []
        self._all: set[Worker] = set()

    def warm_up(self, count: int = 1) -> None:
        """Start workers now, so that they load while the caller does something else."""
        for worker in [self._take() for _ in range(count)]:
            self._give_back(worker)

    @contextlib.contextmanager
    def worker(self) -> Iterator[Worker]:
        worker = self._take()
        try:
            yield worker
        except BaseException:
            self._discard(worker)
            raise
        self._give_back(worker)

    def count_time(self, seconds: float) -> None:
        with self._lock:
            self.seconds_in_ngspice += seconds

    def close(self) -> None:
        for worker in list(self._all):
            self._discard(worker)

    def _take(self) -> Worker:
        libraries = candidates()
        while True:
            with self._lock:
                if not self._idle:
                    worker = Worker(libraries)
                    self._all.add(worker)
                    return worker
                worker = self._idle.pop()
            if worker.alive and worker.libraries == libraries:
                return worker
            self._discard(worker)

    def _give_back(self, worker: Worker) -> None:
        with self._lock:
            self._idle.append(worker)

    def _discard(self, worker: Worker) -> None:
        with self._lock:
            self._all.discard(worker)
        worker.stop()


POOL = Pool()
atexit.register(POOL.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=POOL.forget)


def cores() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def find_simulator() -> Simulator:
    """Load ngspice, or raise ``SimulatorMissingError`` with advice on installing it."""
    with POOL.worker() as worker:
        return worker.simulator()
