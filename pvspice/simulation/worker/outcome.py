"""What one run of ngspice gave, for the parent to judge."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

_MOST_LINES = 500
_PROGRESS = re.compile(
    r"\s*(Note(?!: Transient op finished)|Trying gmin|Supplies reduced"
    r"|Warning: (Further|Last) gmin|Reference value)"
)
_PAUSE = re.compile(r"condition met: stop|pause requested|run simulation interrupted")


@dataclass(frozen=True)
class Allowance:
    """A transient that takes more points or more seconds is stopped, and gives what it has."""

    points: int
    seconds: float


@dataclass
class Outcome:
    """``data`` is each vector as doubles, and ``complaints`` is stderr.

    A run that asks for no vector gives them all, and their ``names``.
    """

    data: list[bytes] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    was_stopped: bool = False
    complaints: list[str] = field(default_factory=list)

    def hear(self, line: str) -> None:
        if len(self.complaints) == _MOST_LINES:
            del self.complaints[_MOST_LINES // 2]  # the cause comes first or last
        if _PAUSE.search(line):
            self.was_stopped = True
        elif not _PROGRESS.match(line):
            self.complaints.append(line)
