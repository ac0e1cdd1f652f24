"""Which module library is the catalogue: the user's own copy, or the one that pvlib ships."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date
from importlib.util import find_spec
from itertools import islice
from pathlib import Path

from pvspice.data_folder import data_folder
from pvspice.files import PathLike, write_file
from pvspice.model.errors import InputError
from pvspice.readers.text.limits import MAX_DOCUMENT_BYTES
from pvspice.readers.text.upload import Upload

from .entry import REQUIRED
from .table import table_entries

SAM_ADDRESS = (
    "https://raw.githubusercontent.com/NatLabRockies/SAM/develop/deploy/libraries/CEC%20Modules.csv"
)
_TIMEOUT = 60.0
_DATE = re.compile(rb",(\d{1,2})/(\d{1,2})/(20\d\d)\b")


@dataclass(frozen=True)
class Catalogue:
    """``date`` is that of the newest module in it, as YYYY-MM-DD, if it states any."""

    path: Path
    date: str | None
    modules: int
    is_bundled: bool

    def advice(self) -> str:
        """For a search that found nothing."""
        age = f"The catalogue ends on {self.date}. " if self.date else ""
        return (
            f"{age}For a newer module, run `pvspice catalogue update`, or give its PDF "
            "as the `source`."
        )


def cec_library() -> Path:
    """pvlib's copy, found without importing pvlib, which takes a second."""
    spec = find_spec("pvlib")
    folder = Path(spec.origin).parent / "data" if spec and spec.origin else None
    libraries = sorted(folder.glob("sam-library-cec-modules-*.csv")) if folder else []
    if not libraries:
        raise InputError(
            "The CEC library was not found: `pip install pvlib`, or give `catalogue`.", "catalogue"
        )
    return libraries[-1]


def library_in_use(catalogue: PathLike | None = None) -> Path:
    if catalogue is not None:
        return Path(catalogue)
    return _own_copy() if _own_copy().is_file() else cec_library()


def catalogue(path: PathLike | None = None) -> Catalogue:
    """Describe the module library that ``search`` and "cec:" use.

    Args:
        path: another library to describe
    """
    used = library_in_use(path)
    upload = Upload.of(used)
    days = [(int(y), int(m), int(d)) for m, d, y in set(_DATE.findall(upload.data))]
    newest = max((day for day in days if day[1] <= 12), default=None)
    try:
        stated = date(*newest).isoformat() if newest else None
    except ValueError:
        stated = None
    lines = upload.data.splitlines()
    is_sams = len(lines) > 2 and lines[2].startswith(b"[0]")
    count = sum(map(bool, lines)) - 3 if is_sams else sum(1 for _ in table_entries(upload))
    return Catalogue(used, stated, count, path is None and used != _own_copy())


def add_catalogue(source: PathLike | Upload) -> Catalogue:
    """Keep a module library in the user's data folder, and use it from now on.

    Args:
        source: the path of a SAM module library, or an ``Upload``
    """
    upload = Upload.of(source)
    _require_library(upload)
    write_file(_own_copy(), upload.data)
    return catalogue()


def update_catalogue(url: str = SAM_ADDRESS) -> Catalogue:
    """Download SAM's current CEC library. This is pvspice's only use of the network.

    Args:
        url: its address
    """
    from http.client import HTTPException
    from urllib.request import urlopen

    if not url.startswith(("https://", "http://")):
        raise InputError("`url` must start with https:// or http://.", "url")
    try:
        with urlopen(url, timeout=_TIMEOUT) as reply:
            data = reply.read(MAX_DOCUMENT_BYTES + 1)
            # Without a stated length, only the last line can show that the reply was cut off.
            is_whole = not reply.length and (reply.length == 0 or data.endswith(b"\n"))
        if not is_whole or len(data) > MAX_DOCUMENT_BYTES:
            raise HTTPException("the reply was cut off")
        return add_catalogue(Upload(data, "The download"))
    except (OSError, HTTPException, ValueError) as error:
        reason = error.message if isinstance(error, InputError) else f"{error}."
        raise InputError(
            f"The catalogue could not be updated, and stays as it was: {reason} Try again, or "
            "download the file yourself and give it to `pvspice catalogue add`.",
            "url",
        ) from error


def _own_copy() -> Path:
    return data_folder() / "catalogue.csv"


def _require_library(upload: Upload) -> None:
    try:
        entries = list(islice(table_entries(upload), 200_000))
    except InputError:
        entries = []
    whole = [all(isinstance(e.values.get(key), float) for key in REQUIRED) for e in entries]
    if not whole or sum(whole) < 0.9 * len(whole) or not whole[-1]:
        raise InputError(
            f"{upload.name} is not a whole module library: it needs a row for each module, with "
            'its name, Isc, Voc, Imp and Vmp, as in SAM\'s "CEC Modules.csv".',
            "catalogue",
        )
