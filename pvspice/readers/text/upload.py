"""The bytes of a user's file, and the text in them."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePath

from pvspice.files import PathLike
from pvspice.model.errors import InputError

from .limits import MAX_DOCUMENT_BYTES, MAX_FILE_BYTES

Notify = Callable[[str], None]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


STRAY_BYTES = "pvspice-stray-bytes"
codecs.register_error(STRAY_BYTES, _as_windows_1252)


def ignore(_: str) -> None:
    """The default listener for remarks on how a file was read."""


@dataclass(frozen=True)
class Upload:
    """A file's content. ``name`` is only ever shown, never opened."""

    data: bytes
    name: str = "input"
    encoding: str | None = None
    notify: Notify = ignore

    @classmethod
    def of(
        cls, source: PathLike | Upload, encoding: str | None = None, notify: Notify = ignore
    ) -> Upload:
        if isinstance(source, Upload):
            return source
        path = Path(source)
        try:
            with path.open("rb") as file:
                too_big = path.stat().st_size > MAX_FILE_BYTES
                data = b"" if too_big else file.read(path.stat().st_size or MAX_FILE_BYTES + 1)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            raise InputError(
                f"Cannot read {source}: {reason}. Check the path.", "source"
            ) from error
        if too_big or len(data) > MAX_FILE_BYTES:
            raise _too_big(path.name, MAX_FILE_BYTES)
        return cls(data, path.name.encode(errors="replace").decode(), encoding, notify)

    @property
    def stem(self) -> str:
        return PurePath(self.name).stem or "module"

    @property
    def suffix(self) -> str:
        return PurePath(self.name).suffix.lower()

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith(b"PK\x03\x04")

    @cached_property
    def codec(self) -> str:
        """What the file marks, else UTF-8 if it is valid, else Windows-1252."""
        if self.data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(
                f"{self.name} is an old .xls or an encrypted workbook; save it as .xlsx or CSV.",
                "source",
            )
        head = self.data[:4096]
        marked = next((codec for mark, codec in _MARKS if head.startswith(mark)), None)
        for offset, codec in ((1, "utf-16-le"), (0, "utf-16-be")):
            if not marked and head[offset::2].count(0) > len(head) / 3 > 4 * head[
                1 - offset :: 2
            ].count(0):
                marked = codec
        if chosen := marked or self.encoding:
            if not self._decodes(chosen):
                raise InputError(
                    f"{self.name} is not valid {chosen} text; set --encoding.", "encoding"
                )
            return chosen
        if head.rstrip(b"\0").count(0) > max(len(head) / 50, 2):
            raise InputError(
                f"{self.name} is not a text file; give CSV, xlsx, JSON, TOML or PAN.", "source"
            )
        if self._decodes("utf-8"):
            return "utf-8"
        sample = self.data[:1_000_000].decode("utf-8", "replace")
        if sample.count("\ufffd") < len(re.findall(r"[\x80-\ufffc]", sample)) / 2:
            self.notify(f"{self.name} is UTF-8 with stray bytes, which were read as Windows-1252.")
            return "utf-8"
        if re.search(rb"[\xc0-\xd6\xd8-\xff]", self.data):
            self.notify(
                f"{self.name} was read as Windows-1252; if names look wrong, set --encoding."
            )
        return "cp1252" if self._decodes("cp1252") else "latin-1"

    def head(self) -> str:
        return self.data[:4096].decode(self.codec, "ignore").lstrip("\ufeff \t\r\n")

    def text(self, limit: int = MAX_DOCUMENT_BYTES) -> str:
        self.require_at_most(limit)
        return self.data.decode(self.codec, STRAY_BYTES).replace("\0", "").strip("\ufeff\x1a")

    def require_at_most(self, limit: int) -> None:
        if len(self.data) > limit:
            raise _too_big(self.name, limit)

    def _decodes(self, codec: str) -> bool:
        try:
            self.data.decode(codec)
        except LookupError:
            raise InputError(
                f'Unknown encoding "{codec}"; try cp1251, gbk or shift_jis.', "encoding"
            ) from None
        except UnicodeError:
            return False
        return True


def _too_big(name: str, limit: int) -> InputError:
    return InputError(
        f"{name} is larger than the limit of {limit // 10**6} MB; split it.", "source"
    )
