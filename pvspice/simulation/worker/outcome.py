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
    """``data`` is each vector as doubles. ``complaints`` is stderr, and ``printed`` stdout."""

    data: list[bytes] = field(default_factory=list)
    complaints: list[str] = field(default_factory=list)
    printed: list[str] = field(default_factory=list)

    def hear(self, line: str, is_complaint: bool) -> None:
        lines = self.complaints if is_complaint else self.printed
        if len(lines) == _MOST_LINES:
            del lines[_MOST_LINES // 2]  # the cause comes first, and the results last
        if not _PROGRESS.match(line):
            lines.append(line)
