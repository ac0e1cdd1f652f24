"""A request's JSON, with the type of each part checked."""

from __future__ import annotations

from typing import Any

from pvspice.model.errors import InputError


class Body:
    def __init__(self, body: object) -> None:
        if not isinstance(body, dict):
            raise InputError("The request must be a JSON object.")
        self._body = body

    def get(self, key: str, kind: type, default: Any = None) -> Any:
        value = self._body.get(key)
        if value is not None and not isinstance(value, kind):
            raise InputError(f"{key} must be a {kind.__name__}.", key)
        return default if value is None else value
