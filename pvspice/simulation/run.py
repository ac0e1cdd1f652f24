"""Run decks, and decide what counts as a failure."""

from __future__ import annotations

import re
import threading
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pvspice.model.errors import ConvergenceError
from pvspice.model.physics.numerics import Array

from .failures import failure, is_failure
from .pool import DEFAULT_TIMEOUT, POOL, out_of_time
from .worker.outcome import Allowance

_GRACE = 2.0  # s for ngspice to obey a stop
_BY_A_SHORT_RUN = "Transient op finished"  # its last resort, of 10 µs


@dataclass(frozen=True)
class Job:
    """A whole deck with one analysis, and the vectors to bring back.

    ``points`` is the length that the vectors must have. ``mode`` is ngspice's ``ngbehavior``.
    """

    deck: str
    vectors: Sequence[str]
    points: int | None = None
    mode: str = ""


def run(
    jobs: Sequence[Job], timeout: float = DEFAULT_TIMEOUT, cancel: threading.Event | None = None
) -> list[Array]:
    """For each job, an array with one row per vector."""
    with POOL.worker() as worker:
        request = [(job.deck, list(job.vectors), job.mode) for job in jobs]
        outcomes, seconds = worker.ask(request, timeout, cancel)
        POOL.count_time(seconds)
        return [_checked(j, o.data, o.complaints) for j, o in zip(jobs, outcomes, strict=True)]


def run_by_name(
    job: Job, timeout: float, cancel: threading.Event | None = None
) -> dict[str, Array]:
    """Every vector that it saves. Those of an .ac have real and imaginary parts in turn."""
    with POOL.worker() as worker:
        (outcome,), seconds = worker.ask([(job.deck, list[str](), job.mode)], timeout, cancel)
        POOL.count_time(seconds)
        rows = _checked(job, outcome.data, outcome.complaints)
        return dict(zip(map(str.lower, outcome.names), rows, strict=True))


def run_within(
    job: Job, allowance: Allowance, cancel: threading.Event | None = None
) -> tuple[dict[str, Array], bool]:
    """Every vector that a transient saves, and whether it came to its end."""
    with POOL.worker() as worker:
        request = [(job.deck, list[str](), job.mode, allowance)]
        (outcome,), seconds = worker.ask(request, 1.1 * allowance.seconds + _GRACE, cancel)
        POOL.count_time(seconds)
        if outcome.was_stopped and not any(outcome.data):
            raise out_of_time(allowance.seconds)
        rows = _checked(job, outcome.data, outcome.complaints)
        return dict(zip(map(str.lower, outcome.names), rows, strict=True)), not outcome.was_stopped


def _checked(job: Job, data: list[bytes], complaints: list[str]) -> Array:
    length = len(data[0]) // 8 if data else 0
    whole = length > 0 and job.points in (None, length) and len(set(map(len, data))) == 1
    if not whole or is_failure(complaints):
        raise failure(complaints)
    if any(_BY_A_SHORT_RUN in line for line in complaints) and _needs_time(job.deck):
        raise ConvergenceError(
            "ngspice found no operating point, and its short transient in place of one leaves "
            "the capacitors and inductors unsettled; add a .nodeset, or use .tran."
        )
    values = np.frombuffer(b"".join(data)).reshape(len(data), length)
    if not np.isfinite(values).all():
        raise ConvergenceError("ngspice returned values that are not finite; check the netlist.")
    return values


def _needs_time(deck: str) -> bool:
    """Whether it is a DC analysis of a circuit that stores energy."""
    return not re.search(r"(?im)^\.tran\b", deck) and bool(re.search(r"(?im)^[cl]\S* ", deck))
