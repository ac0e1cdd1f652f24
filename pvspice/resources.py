"""The schemas and examples: inside the package once it is built, and beside it in a checkout."""

from __future__ import annotations

from pathlib import Path


def resource_path(folder: str, name: str) -> Path:
    package = Path(__file__).parent
    return (package / "_data" if (package / "_data").is_dir() else package.parent) / folder / name


def resource(folder: str, name: str) -> str:
    return resource_path(folder, name).read_text(encoding="utf-8")
