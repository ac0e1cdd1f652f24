"""The way from a result to its tables and plots, which belong to a higher layer."""

from __future__ import annotations

from importlib import import_module
from typing import Any


def notebook() -> Any:
    """Loaded only when something is shown."""
    return import_module("pvspice.reports.notebook")
