"""Writing files so that a failure or an interruption loses nothing."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from .model.errors import InputError

PathLike = str | os.PathLike[str]
_ELSEWHERE = "choose another output (`folder`)"


@contextmanager
def staged(targets: Iterable[Path], protect: Iterable[PathLike] = ()) -> Iterator[list[Path]]:
    """Yield a temporary path for each target; they replace the targets once all are written.

    A target that is one of the ``protect`` files, the command's own inputs, is refused.
    """
    targets, protect = list(targets), list(protect)
    for target in targets:
        if is_one_of(target, protect):
            raise InputError(f"{target} is an input of this command; {_ELSEWHERE}.", "output")
        if target.exists() and not target.is_file():
            raise InputError(f"{target} is not a regular file; {_ELSEWHERE}.", "output")
    real = [target.resolve() for target in targets]  # through a link, not over it
    temporary = [path.with_name(f".pvspice-{os.urandom(6).hex()}.tmp") for path in real]
    try:
        for path in real:
            path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        for source, path in zip(temporary, real, strict=True):
            source.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write to {targets[0].parent} ({error.strerror}); {_ELSEWHERE}.",
            "output",
        ) from error
    finally:
        for source in temporary:
            if source.parent.is_dir():
                source.unlink(missing_ok=True)


def write_files(
    folder: PathLike, files: Mapping[str, str | bytes], protect: Iterable[PathLike] = ()
) -> list[Path]:
    """Write each file into ``folder``, atomically, and return their paths."""
    targets = [Path(folder, name) for name in files]
    with staged(targets, protect) as temporary:
        for path, content in zip(temporary, files.values(), strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
    return targets


def write_file(path: PathLike, content: str | bytes, protect: Iterable[PathLike] = ()) -> Path:
    return write_files(Path(path).parent, {Path(path).name: content}, protect)[0]


def is_one_of(path: Path, others: Iterable[PathLike]) -> bool:
    return path.exists() and any(os.path.exists(other) and path.samefile(other) for other in others)  # noqa: PTH110
