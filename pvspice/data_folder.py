"""Where pvspice keeps what lasts from one command to the next."""

from __future__ import annotations

import os
from pathlib import Path


def data_folder() -> Path:
    if chosen := os.environ.get("PVSPICE_HOME"):
        return Path(chosen).expanduser()
    from platformdirs import user_data_path  # slow to load, and not every command needs it

    return user_data_path("pvspice", appauthor=False)
