"""Each run in its own process, so that a controller starts afresh and a crash costs one case."""

from __future__ import annotations

import faulthandler
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, NoReturn

from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.profile import Profile

from .controllers import Controller
from .driving import ControllerError, Driver
from .plant import Plant
from .score import Score
from .simulation import Simulation

# Forking is quick, and takes any callable along. Only on Linux is it safe.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
_MOST_ON_WINDOWS = 30  # it waits on 63 handles at most, and a worker has two
_LOOK_EVERY = 0.1  # s
_LOADING = 2.0  # in clock[1], where 1 means that the controller may be running
_LOADING_ALLOWANCE = 6  # times the limit of a call: imports are slow


@dataclass(frozen=True, eq=False)
class Run:
    controller: Controller
    model: Model
    profile: Profile
    plant: Plant
    settle: float
    timeout: float  # of one call


@dataclass(frozen=True)
class Failure:
    reason: str
    while_loading: bool = False


class Workers:
    """``waiting`` may be added to while the outcomes come in."""

    def __init__(self, jobs: int) -> None:
        self.waiting: deque[Run] = deque()
        self._jobs = min(jobs, _MOST_ON_WINDOWS) if sys.platform == "win32" else jobs
        self._busy: list[_Worker] = []

    def outcomes(self, tell: Callable[[float], object]) -> Iterator[tuple[Run, Score | Failure]]:
        """``tell`` is given the number of runs in hand that is done, in fractions."""
        try:
            while self.waiting or self._busy:
                while self.waiting and len(self._busy) < self._jobs:
                    self._busy.append(_Worker(self.waiting.popleft()))
                ends = (end for one in self._busy for end in (one.pipe, one.process.sentinel))
                wait(list(ends), _LOOK_EVERY)
                for worker in list(self._busy):
                    if (outcome := worker.outcome()) is not None:
                        self._busy.remove(worker)
                        worker.stop()
                        yield worker.run, outcome
                tell(sum(one.clock[0] / one.run.profile.duration for one in self._busy))
        finally:
            for worker in self._busy:
                worker.stop()


class _Worker:
    def __init__(self, run: Run) -> None:
        context: Any = multiprocessing.get_context(START_METHOD)
        self.run = run
        self.clock = context.RawArray("d", [0.0, _LOADING])
        self.pipe, sender = context.Pipe(duplex=False)
        arguments = (run if START_METHOD == "fork" else _packed(run), self.clock, sender)
        self.process = context.Process(target=_work, args=arguments, daemon=True)
        self.process.start()
        sender.close()
        self._seen, self._since = list(self.clock), time.monotonic()

    def outcome(self) -> Score | Failure | None:
        is_alive = self.process.is_alive()
        try:
            if self.pipe.poll():
                found: Score | Failure = self.pipe.recv()
                return found
        except (EOFError, OSError):
            self.process.join(1)
            is_alive = False
        if not is_alive:
            return _failure(_ending(self.process.exitcode), self.clock)
        if (now := list(self.clock)) != self._seen:
            self._seen, self._since = now, time.monotonic()
        allowed = self.run.timeout * (_LOADING_ALLOWANCE if now[1] == _LOADING else 1)
        if now[1] and time.monotonic() - self._since > allowed:
            what = (
                "let no time pass" if self.run.controller.keeps_its_own_time else "did not return"
            )
            return _failure(f"{what} within {allowed:g} s (`timeout`)", self.clock)
        return None

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


def _packed(run: Run) -> bytes:
    """Plain pickle takes no lambda, closure or function of a notebook."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(run))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        message = f"{run.controller.name} cannot go to a worker ({error}); put it in a file."
        raise InputError(message, "controller") from None


def _work(given: Run | bytes, clock: Any, pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops its workers
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    faulthandler.disable()  # the parent reports a crash
    os.dup2(2, 1)  # what a controller prints must stay out of the command's JSON
    sys.stdout = sys.stderr

    def end(error: BaseException | None) -> NoReturn:
        """Firmware may be in the middle of a call, and in any of its threads."""
        try:
            if error:
                outcome: Score | Failure = _failure(_raised(error), clock)
            else:
                outcome, state = simulation.score, driver.state
                outcome.told, outcome.last_line = driver.told, driver.last_line
                outcome.has_command, outcome.frequency = bool(state.has_command), state.frequency
            sys.stderr.flush()
            pipe.send(outcome)
        finally:
            os._exit(0)

    try:
        run: Run = pickle.loads(given) if isinstance(given, bytes) else given
        driver = Driver(run.controller)
        clock[1] = 0
        simulation = Simulation(driver.state, run.model, run.profile, run.plant, run.settle)
        clock[1] = _LOADING
        driver.run(simulation.pieces(clock), clock, end)
    except BaseException as error:
        end(error)


def _end_with_the_parent() -> None:
    """If that is killed, a controller that hangs must not run on."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _failure(what: str, clock: Any) -> Failure:
    if clock[1] == _LOADING:
        return Failure(what, while_loading=True)
    who = "the controller" if clock[1] else "pvspice's worker"
    return Failure(f"At {clock[0]:.9g} s, {who} {what}.")


def _raised(error: BaseException) -> str:
    if isinstance(error, InputError):
        return error.message
    if isinstance(error, ControllerError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    own = [
        f" ({Path(frame.filename).name}, line {frame.lineno})"
        for frame in frames
        if not frame.filename.startswith("<")
        and not Path(frame.filename).is_relative_to(Path(__file__).parent)
    ]
    return f"raised {type(error).__name__}: {str(error)[:300]}{''.join(own[-1:])}"


def _ending(status: int | None) -> str:
    if status is not None and status < 0:
        cause = ", most likely by dividing a whole number by 0" if -status == signal.SIGFPE else ""
        return f"crashed ({signal.strsignal(-status)}){cause}"
    return f"ended the process with status {status}"
