"""ngspice's messages, reduced to one cause and the names that it gives."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from pvspice.model.errors import ConvergenceError, NetlistError, PvspiceError, SimulatorError

from .installing import code_model_advice

# Notes, warnings and successful gmin stepping also arrive on stderr, and are no failure.
_FAILURE = re.compile(r"(?i)^\s*(fatal|error)|aborted|interrupted|undefined|doanalyses")
_NO_CONVERGENCE = re.compile(
    r"(?i)converge|timestep too small|singular|iteration limit|stepping failed|out of range"
)
_SINGULAR = re.compile(r"(?i)singular matrix:\s+check nodes? (.*)")
_TROUBLE = re.compile(r"(?i)trouble with (?:node|\S+-instance) (.*)")
_TIME = re.compile(r"(?i)too small; time = ([-+.\de]+)")
_UNKNOWN = re.compile(r"(?i)unknown parameter \((.*?)\)")
_NO_CODE_MODEL = re.compile(r"(?i)MIF-ERROR|unknown (?:model|device) type (\w+)")
_NO_MEMORY = re.compile(r"(?i)can't allocate|memory required")
_SEVERITY = re.compile(r"(?i)^(fatal )?error:? *")
_FILLER = re.compile(r"(?i)^\s*(warning|error on line|simulation interrupted|error: circuit not)")


@dataclass(frozen=True)
class Cause:
    """``text`` is a clause. ``names`` may be those of the nodes, elements or models at fault."""

    text: str
    names: tuple[str, ...]


class UnsolvedError(ConvergenceError):
    def __init__(self, cause: Cause) -> None:
        super().__init__(f"ngspice could not solve the circuit: {cause.text}.")
        self.cause = cause


class RejectedError(NetlistError):
    def __init__(self, cause: Cause) -> None:
        super().__init__(f"ngspice rejects the netlist: {cause.text}.", "netlist")
        self.cause = cause


def is_failure(complaints: Sequence[str]) -> bool:
    return any(_FAILURE.search(line) for line in complaints)


def failure(complaints: Sequence[str]) -> PvspiceError:
    said = "\n".join(complaints)
    if unknown := _UNKNOWN.search(said):
        text = f'ngspice has no parameter "{unknown[1]}" there; correct or remove it'
        return RejectedError(
            Cause(text, _names("\n".join(said[: unknown.start()].split("\n")[-2:])))
        )
    if _NO_CODE_MODEL.search(said):
        problem = "ngspice has no code model of that kind, or its ports do not fit"
        text = f"{problem}; {code_model_advice()}"
        return RejectedError(Cause(text, _names(said)))
    if _NO_MEMORY.search(said):
        return SimulatorError("The run has too many points for the memory; shorten it.")
    if _NO_CONVERGENCE.search(said):
        return UnsolvedError(_unsolved(said))
    lines = [line.strip() for line in complaints if line.strip()]
    first = next((index for index, line in enumerate(lines) if _FAILURE.search(line)), 0)
    errors = lines[first:]  # the warnings before them may be about any other card
    telling = [line for line in errors if not _FILLER.match(line)] or errors or ["it gave no data"]
    reason = next((line for line in telling if _FAILURE.search(line)), telling[-1])
    text = _SEVERITY.sub("", " ".join(reason.split()))[:160].rstrip(".")
    return RejectedError(Cause(text, _names(" ".join([reason, *errors]))))


def _unsolved(said: str) -> Cause:
    moment, trouble, singular = _TIME.search(said), _TROUBLE.search(said), _SINGULAR.search(said)
    if moment and float(moment[1]) > 0:
        text = f"it found no solution at {float(moment[1]):.4g} s"
    elif singular:
        text = "it has no single solution, as in a loop of voltage sources and inductors"
        return Cause(text, _names(singular[1]))
    else:
        text = "it found no operating point"
    return Cause(text, _names(trouble[1]) if trouble else ())


def _names(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"\w+", text.lower()))
