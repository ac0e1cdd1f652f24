"""ngspice's shared library, through PySpice."""

from __future__ import annotations

import contextlib
import os
import re
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .outcome import Allowance, Outcome


def pyspice_engine(library: str) -> type[Any]:
    """PySpice's engine on ``library``. Unlike PySpice's own, it takes no note for an error."""
    from PySpice.Spice.NgSpice import Shared

    if hasattr(os, "add_dll_directory") and Path(library).is_absolute():
        with contextlib.suppress(OSError):
            os.add_dll_directory(str(Path(library).parent))
    Shared.FFI().dlopen(library)  # for the loader's own error

    class Engine(Shared.NgSpiceShared):  # type: ignore[misc]
        LIBRARY_PATH = library.replace("{", "{{").replace("}", "}}")
        NGSPICE_PATH = Path(library).parent.parent

        def _load_library(self, verbose: bool) -> None:
            self.outcome = Outcome()
            super()._load_library(verbose)

        @staticmethod
        def _send_char(message: Any, _: int, handle: Any) -> int:
            engine = Shared.ffi.from_handle(handle)
            stream, _, text = Shared.ffi.string(message).decode(errors="replace").partition(" ")
            if stream == "stderr":
                engine.outcome.hear(text)
            else:
                engine._stdout.append(text)
            return 0

        def vector(self, name: str) -> bytes:
            """A complex one has each real part before its imaginary part."""
            info = self._ngspice_shared.ngGet_Vec_Info(name.encode())
            if info == Shared.ffi.NULL or not (info.v_realdata or info.v_compdata):
                return b""
            if not info.v_realdata:
                return bytes(Shared.ffi.buffer(info.v_compdata, info.v_length * 16))
            return bytes(Shared.ffi.buffer(info.v_realdata, info.v_length * 8))

        def vector_names(self) -> list[str]:
            library, names = self._ngspice_shared, list[str]()
            found = library.ngSpice_AllVecs(library.ngSpice_CurPlot())
            while found != Shared.ffi.NULL and found[len(names)] != Shared.ffi.NULL:
                names.append(Shared.ffi.string(found[len(names)]).decode(errors="replace"))
            return names

        def interrupt(self) -> None:
            """Another thread may call this."""
            self._ngspice_shared.ngSpice_Command(b"stop when time > 0")

    return Engine


class SharedLibrary:
    def __init__(self, path: str) -> None:
        self._engine = pyspice_engine(path)()
        self._load_code_models(Path(path).parent)
        self.path, self.version = self._engine.library_path, str(self._engine.ngspice_version)
        self._engine.exec_command("set no_mem_check")  # ngspice 46 would check at each point

    def _load_code_models(self, folder: Path) -> None:
        """The Windows archive names them as ../lib/ngspice, which counts from Python's folder."""
        start_up = folder.parent / "share" / "ngspice" / "scripts" / "spinit"
        text = start_up.read_text("latin-1") if start_up.is_file() else ""
        for name in re.findall(r"(?m)^\s*codemodel (\.\./\S+)", text):
            with contextlib.suppress(NameError, UnicodeError):
                self._engine.exec_command(f"codemodel '{(folder / name).resolve().as_posix()}'")

    def simulate(
        self, deck: str, vectors: list[str], mode: str, allowance: Allowance | None = None
    ) -> Outcome:
        engine = self._engine
        engine.exec_command(f"set ngbehavior={mode}" if mode else "unset ngbehavior")
        outcome = engine.outcome = Outcome()
        with contextlib.suppress(NameError):  # PySpice's way to report a failed call
            engine.load_circuit(deck)
            with self._within(allowance):
                engine.exec_command("run")
            engine.outcome = Outcome()
            if not vectors:
                vectors = outcome.names = engine.vector_names()
            if allowance:
                engine.exec_command("delete all")
            outcome.data = [engine.vector(name) for name in vectors]
            engine.exec_command("destroy all")  # without these two, ngspice leaks and slows down
            engine.exec_command("remcirc")
        return outcome

    @contextlib.contextmanager
    def _within(self, allowance: Allowance | None) -> Iterator[None]:
        if not allowance:
            yield
            return
        self._engine.exec_command(f"stop after {allowance.points}")
        timer = threading.Timer(allowance.seconds, self._engine.interrupt)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()

    def stop(self) -> None:
        """It ends with its process."""
