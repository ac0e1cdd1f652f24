"""What one run of ngspice gave, for the parent to judge."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

_MOST_LINES = 500
_PROGRESS = re.compile(
    r"\s*(Note|Trying gmin|Supplies reduced|Warning: (Further|Last) gmin|Reference value)"
)


@dataclass
class Outcome:
    """``data`` is each vector as doubles, and ``complaints`` is stderr."""

    data: list[bytes] = field(default_factory=list)
    complaints: list[str] = field(default_factory=list)

    def hear(self, line: str) -> None:
        if len(self.complaints) == _MOST_LINES:
            del self.complaints[_MOST_LINES // 2]  # the cause comes first or last
        if not _PROGRESS.match(line):
            self.complaints.append(line)
