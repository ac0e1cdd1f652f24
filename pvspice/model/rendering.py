"""How a result shows itself. The package's top level supplies what does it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol


class Renderer(Protocol):
    def to_html(self, result: Any) -> str: ...
    def to_picture(self, result: Any) -> bytes: ...


renderer: Callable[[], Renderer]  # called only when something is shown, as it takes time
flag_of: Callable[[str], str]
