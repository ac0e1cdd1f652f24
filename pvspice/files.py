"""Writing files so that nothing is lost: not by a failure, and not by taking a file's name."""

from __future__ import annotations

import os
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path

from .ledger import Ledger, digest_of
from .model.errors import InputError, PvspiceWarning

PathLike = str | os.PathLike[str]
_ELSEWHERE = "choose another output (`folder`)"


@contextmanager
def staged(targets: Iterable[Path], protect: Iterable[PathLike] = ()) -> Iterator[list[Path]]:
    """Yield a temporary path for each target; they replace the targets once all are written.

    A target that is one of the ``protect`` files, the command's own inputs, is refused.
    """
    targets, protect = list(targets), list(protect)
    real = [target.resolve() for target in targets]  # through a link, not over it
    times_named = Counter(real)
    for target, path in zip(targets, real, strict=True):
        if is_one_of(target, protect):
            raise InputError(f"{target} is an input of this command; {_ELSEWHERE}.", "output")
        if target.exists() and not target.is_file():
            raise InputError(f"{target} is not a regular file; {_ELSEWHERE}.", "output")
        if times_named[path] > 1:
            raise InputError(f"{target} is named for two outputs; rename one.", "output")
    temporary = [path.with_name(f".pvspice-{os.urandom(6).hex()}.tmp") for path in real]
    try:
        for path in real:
            path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        _put_in_place(zip(temporary, targets, strict=True))
    except OSError as error:
        raise InputError(
            f"Cannot write to {targets[0].parent} ({error.strerror}); {_ELSEWHERE}.",
            "output",
        ) from error
    finally:
        for source in temporary:
            if source.parent.is_dir():
                source.unlink(missing_ok=True)


def _put_in_place(moves: Iterable[tuple[Path, Path]]) -> None:
    """A file that pvspice did not write, or that was changed since, moves aside first."""
    kept: list[str] = []
    written: dict[Path, bytes | None] = {}
    with closing(Ledger()) as ledger:
        try:
            for source, target in moves:
                path, new = target.resolve(), digest_of(source)
                old = digest_of(path)
                is_users = path.exists() and path.stat().st_size and not ledger.holds(path, old)
                if is_users and old != new:
                    kept.append(f"{target} as {_keep(path, old).name}")
                source.replace(path)
                if not (is_users and old == new):  # an equal file stays the user's
                    written[path] = new
        finally:
            ledger.enter(written)
            if kept:
                reason = "pvspice did not write that, or it was changed since"
                warnings.warn(f"Kept {', '.join(kept)}: {reason}.", PvspiceWarning, stacklevel=6)


def _keep(path: Path, digest: bytes | None) -> Path:
    """The name ends in no suffix that a compiler or a test server would pick up."""
    names = (path.with_name(f"{path.name}.kept{number or ''}") for number in count())
    aside = next(
        one
        for one in names
        if not os.path.lexists(one)
        or (digest and not one.is_symlink() and digest_of(one) == digest)
    )
    return path.replace(aside)


def write_files(
    folder: PathLike,
    files: Mapping[str, str | bytes],
    protect: Iterable[PathLike] = (),
    *,
    outdated: Iterable[str] = (),
) -> list[Path]:
    """Write files atomically, and give their paths.

    A file in the way that pvspice did not write, or that was changed since, is kept as
    ``NAME.kept``, with a ``PvspiceWarning``.

    Args:
        folder: it is made if need be
        files: the content of each file, by its name
        protect: inputs, which are never changed; an attempt is an ``InputError``
        outdated: patterns of names; earlier, unchanged output that matches one is removed
    """
    protect = list(protect)
    contents = {
        Path(folder, name): content.encode() if isinstance(content, str) else content
        for name, content in files.items()
    }
    new = {
        path: content
        for path, content in contents.items()
        if not (is_one_of(path, protect) and path.is_file() and path.read_bytes() == content)
    }
    with staged(new, protect) as temporary:
        for path, content in zip(temporary, new.values(), strict=True):
            path.write_bytes(content)
    matches = (path for pattern in outdated for path in Path(folder).glob(pattern))
    earlier = (path for path in matches if path not in contents)  # spares a look at each file
    _remove_own([path for path in earlier if not is_one_of(path, [*contents, *protect])])
    return list(contents)


def _remove_own(paths: list[Path]) -> None:
    if not paths:
        return
    with closing(Ledger()) as ledger:
        for path in paths:
            real = path.resolve()
            if not path.is_symlink() and ledger.holds(real, digest_of(real)):
                with suppress(OSError):
                    real.unlink()
                    ledger.enter({real: None})


def write_file(path: PathLike, content: str | bytes, protect: Iterable[PathLike] = ()) -> Path:
    return write_files(Path(path).parent, {Path(path).name: content}, protect)[0]


def is_one_of(path: Path, others: Iterable[PathLike]) -> bool:
    return path.exists() and any(os.path.exists(other) and path.samefile(other) for other in others)  # noqa: PTH110
