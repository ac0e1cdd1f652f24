"""How a result draws itself. The package's top level supplies the renderer."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol


class Renderer(Protocol):
    def to_html(self, result: Any) -> str: ...
    def to_picture(self, result: Any) -> bytes: ...


_load: Callable[[], Renderer]


def provide(load: Callable[[], Renderer]) -> None:
    """``load`` is called only when something is shown, as it takes time."""
    global _load
    _load = load


def renderer() -> Renderer:
    return _load()
