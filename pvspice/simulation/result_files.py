"""The .raw and .log files that LTspice or ngspice has written, read through spicelib."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pvspice.model.errors import ConvergenceError, SimulatorError
from pvspice.model.physics.numerics import Array

_COMPLAINT = re.compile(
    r"(?im)^.*(fatal|error|time ?step too small|singular matrix|unknown (sub|param)|can't find"
    r"|could not open|not found|cannot be inst|aborted"
    r"|\.\w+\(\d+\): ).*$"  # since LTspice 24.1, as in case.cir(7): message
)
_NO_SOLUTION = re.compile(r"(?i)too small|singular|converge")
_PREAMBLE = re.compile(r"(?i)ltspice |circuit:|start time|solver =|maximum thread|\w+ = \S+$|\W*$")
_HEAD = 8192

logging.getLogger("spicelib").addHandler(logging.NullHandler())


@dataclass(frozen=True, eq=False)
class Results:
    """``axis`` is the time, or what was swept. Names are in lower case, as in v(out) and i(v1).

    ``names`` are those of all vectors in the file, and ``vectors`` those that were asked for.
    """

    program: str
    title: str
    plot: str
    names: frozenset[str]
    axis: Array
    vectors: Mapping[str, Array]
    logged: Mapping[str, float]


def read_results(raw: Path, wanted: Iterable[str]) -> Results:
    """The .log is the one beside it, if there is one."""
    log = raw.with_suffix(".log")
    if not raw.is_file():
        raise failure_in(log, f"{raw.name} is missing")
    try:
        return _results(raw, set(wanted), logged_values(log))
    except SimulatorError:
        raise
    except Exception as error:  # spicelib meets a damaged file with errors of many kinds
        raise failure_in(log, f"{raw.name} is incomplete, or is no result file") from error


def _results(path: Path, wanted: set[str], logged: Mapping[str, float]) -> Results:
    from spicelib.raw.raw_read import RawRead

    with path.open("rb") as file:
        head = file.read(_HEAD).replace(b"\0", b"")
    is_ltspice = re.search(rb"(?im)^Command:.*ltspice", head)
    raw = RawRead(path, dialect="ltspice" if is_ltspice else "ngspice", verbose=False)
    facts = {key.lower(): str(value) for key, value in raw.get_raw_properties().items()}
    if re.search("stepped|complex", facts["flags"].lower()):
        raise SimulatorError(f"{path.name} is of a stepped or AC run, and not of this case.")
    written = raw.get_trace_names()
    names = {_plain(name): name for name in written}
    chosen = {key: names[key] for key in wanted & names.keys()}
    raw.plots[0].read_trace_data(list(dict.fromkeys([written[0], *chosen.values()])))
    axis, *values = (
        np.array(raw.get_trace(one).data, float) for one in (written[0], *chosen.values())
    )
    if (
        written[0].lower() == "time"
    ):  # LTspice uses the sign as a mark, and counts from the start time
        axis = np.abs(axis) + float(facts.get("offset", 0))
    if not len(axis) or not all(len(one) == len(axis) and np.isfinite(one).all() for one in values):
        raise ValueError(path.name)
    program = re.search(r"(?i)(ltspice|ngspice)[\w .-]*", facts.get("command", ""))
    return Results(
        program[0].strip().replace("-", " ", 1) if program else "ngspice",
        facts.get("title", ""),
        facts["plotname"],
        frozenset(names),
        axis,
        dict(zip(chosen, values, strict=True)),
        logged,
    )


def _plain(name: str) -> str:
    name = re.sub(r"^(.*)#branch$", r"i(\1)", name.lower().replace("§", ""))
    return name if "(" in name else f"v({name})"


def logged_values(log: Path) -> dict[str, float]:
    """Those of LTspice's .meas cards. NAME_at is the moment at which NAME was taken."""
    from spicelib.log.ltsteps import LTSpiceLogReader

    try:
        found = LTSpiceLogReader(str(log), encoding=_encoding(log.read_bytes())).dataset
    except Exception:  # a log adds to the .raw, and is not needed
        return {}
    single = {name: values[0] for name, values in found.items() if len(values) == 1}
    return {name: float(value) for name, value in single.items() if isinstance(value, int | float)}


def failure_in(log: Path, problem: str) -> SimulatorError:
    """With the complaint in the simulator's log, or else with the end of that log."""
    text = re.sub(r"(?m)^.*[\\/](?=[^\\/]+\(\d+\): )", "", log_text(log))
    lines = [line.strip() for line in text.splitlines()]
    said = [line for line in lines if _COMPLAINT.match(line)]
    said = said or [line for line in lines if not _PREAMBLE.match(line)][-2:]
    if not said:
        return SimulatorError(f"{problem}.")
    kind = ConvergenceError if _NO_SOLUTION.search(said[0]) else SimulatorError
    return kind(f'{problem}. Its log says: "{" ".join(said[:2])[:300]}"')


def log_text(log: Path) -> str:
    try:
        data = log.read_bytes()
    except OSError:
        return ""
    return data.decode(_encoding(data), "replace")


def _encoding(log: bytes) -> str:
    if log.startswith(b"\xff\xfe"):
        return "utf-16"
    if b"\0" in log[:20]:
        return "utf-16-le"
    return "latin-1" if "\ufffd" in log.decode(errors="replace") else "utf-8"
