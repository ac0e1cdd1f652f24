"""The bytes of a user's file, and the text in them."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePath

from pvspice.files import PathLike
from pvspice.model.errors import InputError
from pvspice.model.notes import Kind, Note

from .limits import MAX_DOCUMENT_BYTES, MAX_FILE_BYTES

Notify = Callable[[str], None]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PICTURE = re.compile(rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP|BM....\0\0\0\0", re.DOTALL)
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{4}")
_FOREIGN_CODE_PAGES = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5"]


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


STRAY_BYTES = "pvspice-stray-bytes"
codecs.register_error(STRAY_BYTES, _as_windows_1252)


def ignore(_: str) -> None:
    """The default listener for remarks on how a file was read."""


@dataclass(frozen=True)
class Upload:
    """A file's content. ``name`` is only ever shown, never opened.

    ``doubts`` about its reading go with what was read, into the model and its reports.
    """

    data: bytes
    name: str = "input"
    encoding: str | None = None
    notify: Notify = ignore
    doubts: list[Note] = field(default_factory=list, init=False, repr=False, compare=False)

    def doubt(self, text: str) -> None:
        self.doubts.append(Note(text, Kind.ASSUMED))
        self.notify(self.doubts[-1])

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
        return self.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))

    @property
    def is_pdf(self) -> bool:
        return b"%PDF-" in self.data[:1024]

    @property
    def is_picture(self) -> bool:
        return bool(_PICTURE.match(self.data))

    @cached_property
    def codec(self) -> str:
        """What the file marks, else UTF-8 if it is valid, else Windows-1252."""
        if self.is_pdf or self.is_picture:
            kind = "a PDF" if self.is_pdf else "a picture"
            raise InputError(
                f"{self.name} is {kind}, and a text file is needed here. Give a datasheet as the "
                "`source`; `pvspice trace` takes a curve from a plot.",
                "source",
            )
        head = self.data[:4096]
        marked = next((codec for mark, codec in _MARKS if head.startswith(mark)), None)
        even, odd = head[::2].count(0), head[1::2].count(0)
        if not marked and max(even, odd) > len(head) / 3 > 4 * min(even, odd):
            marked = "utf-16-le" if odd > even else "utf-16-be"
        if chosen := marked or self.encoding:
            if not self._decodes(chosen):
                raise InputError(
                    f"{self.name} is not valid {chosen} text; set `encoding`.", "encoding"
                )
            return chosen
        # A logger may pad its lines with NUL; in a binary file there are other such bytes too.
        if re.sub(rb"\0+(?=[\r\n]|\Z)|(?<=\n)\0+", b"", head).count(0) > max(len(head) / 50, 2):
            raise InputError(
                f"{self.name} is not a text file; give PDF, CSV, xlsx, JSON, TOML or PAN.", "source"
            )
        if self._decodes("utf-8"):
            return "utf-8"
        sample = self.data[:1_000_000].decode("utf-8", "replace")
        if sample.count("\ufffd") < len(re.findall(r"[\x80-\ufffc]", sample)) / 2:
            self.doubt(f"{self.name} is UTF-8 with stray bytes, which were read as Windows-1252.")
            return "utf-8"
        if guess := self._foreign_code_page():
            self.doubt(f"{self.name} was read as {guess}; if names look wrong, set `encoding`.")
            return guess
        if re.search(rb"[\xc0-\xd6\xd8-\xff]", self.data):
            self.doubt(
                f"{self.name} was read as Windows-1252; if names look wrong, set `encoding`."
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

    def _foreign_code_page(self) -> str | None:
        """Only whole words of another script are evidence; a few accents fit any code page."""
        lines = [line for line in self.data[:100_000].splitlines() if _FOREIGN_WORD.search(line)]
        if not lines:
            return None
        from charset_normalizer import from_bytes

        best = from_bytes(b"\n".join(lines), cp_isolation=_FOREIGN_CODE_PAGES).best()
        return best.encoding if best and self._decodes(best.encoding) else None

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
