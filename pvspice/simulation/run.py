"""Run decks, and decide what counts as a failure."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pvspice.model.errors import ConvergenceError, NetlistError, PvspiceError, SimulatorError
from pvspice.model.numerics import Array

from .pool import DEFAULT_TIMEOUT, POOL, Worker
from .worker.outcome import Outcome

# Notes, warnings and successful gmin stepping also arrive on stderr, and are no failure.
_FAILURE = re.compile(r"^\s*(fatal|error)|aborted|interrupted|undefined|doanalyses", re.IGNORECASE)
_NO_CONVERGENCE = re.compile(
    r"converge|timestep too small|singular|iteration limit|stepping failed", re.IGNORECASE
)
_OF_A_MEASURE = re.compile(r"\bmeas|no such vector", re.IGNORECASE)
_MEASURED = re.compile(r"\s*([\w.]+)\s*=\s*([-+]?\d+\.\d+e[-+]\d+)")


@dataclass(frozen=True)
class Job:
    """A whole deck with one analysis, and the vectors to bring back.

    ``mode`` is ngspice's ``ngbehavior``. ``points`` is the length that the vectors must have.
    """

    deck: str
    vectors: Sequence[str]
    mode: str = ""
    points: int | None = None


def run(jobs: Sequence[Job], timeout: float = DEFAULT_TIMEOUT) -> list[Array]:
    """For each job, an array with one row per vector."""
    with POOL.worker() as worker:
        outcomes = _ask(worker, jobs, timeout)
        return [_checked(j, o.data, o.complaints) for j, o in zip(jobs, outcomes, strict=True)]


def run_measured(job: Job, timeout: float) -> tuple[Array, dict[str, float]]:
    """The vectors, and the result of each ``.meas`` that succeeded."""
    with POOL.worker() as worker:
        (outcome,) = _ask(worker, [job], timeout)
        complaints = [line for line in outcome.complaints if not _OF_A_MEASURE.search(line)]
        data = _checked(job, outcome.data, complaints)
    results = (_MEASURED.match(line) for line in outcome.printed)
    return data, {found[1].lower(): float(found[2]) for found in results if found}


def _ask(worker: Worker, jobs: Sequence[Job], timeout: float) -> list[Outcome]:
    request = [(job.deck, list(job.vectors), job.mode) for job in jobs]
    outcomes, seconds = worker.ask(request, timeout)
    POOL.count_time(seconds)
    return list(outcomes)


def _checked(job: Job, data: list[bytes], complaints: list[str]) -> Array:
    length = len(data[0]) // 8 if data else 0
    whole = length > 0 and job.points in (None, length) and len(set(map(len, data))) == 1
    if not whole or any(_FAILURE.search(line) for line in complaints):
        raise _failure(complaints)
    values = np.frombuffer(b"".join(data)).reshape(len(data), length)
    if not np.isfinite(values).all():
        raise SimulatorError("ngspice returned values that are not finite; check the netlist.")
    return values


def _failure(complaints: list[str]) -> PvspiceError:
    lines = [line.strip() for line in complaints if line.strip()]
    detail = " | ".join(list(dict.fromkeys(lines))[:6])[:600] or "it returned no data"
    if any(_NO_CONVERGENCE.search(line) for line in complaints):
        return ConvergenceError(f"ngspice could not solve the circuit: {detail}")
    return NetlistError(f"ngspice rejects the netlist: {detail}", "netlist")
