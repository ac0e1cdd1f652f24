"""The ngspice program, for machines without the shared library."""

from __future__ import annotations

import re
import subprocess
from array import array
from pathlib import Path

from .outcome import Allowance, Outcome

_COMMANDS = ".control\nset filetype=binary\n{run}\nquit\n.endc\n.end\n"


def is_program(path: str) -> bool:
    return Path(path).suffix.lower() in ("", ".exe") and not Path(path).is_dir()


class Program:
    """It runs in the worker's scratch ``folder``, whose .spiceinit hides the user's."""

    def __init__(self, path: str, folder: str) -> None:
        console = Path(path).with_name("ngspice_con.exe")
        self.path = str(console) if console.is_file() else path
        self._child: subprocess.Popen[str] | None = None
        self._folder = Path(folder)
        found = re.search(r"ngspice-(\d+)", self._run("--version")[0])
        if not found:
            raise OSError("it does not say that it is ngspice")
        self.version = found[1]

    def simulate(
        self, deck: str, vectors: list[str], mode: str, allowance: Allowance | None = None
    ) -> Outcome:
        folder, outcome = self._folder, Outcome()
        (folder / ".spiceinit").write_text(f"set ngbehavior={mode}\n" if mode else "")
        circuit = re.sub(r"(?im)^\.end\s*\Z", "", deck)
        # The first form writes as it goes, so a program that is killed leaves its points.
        run = f"stop after {allowance.points}\nrun data.raw" if allowance else "run\nwrite data.raw"
        (folder / "deck.cir").write_text(f"{circuit}\n{_COMMANDS.format(run=run)}", "utf-8")
        (folder / "data.raw").unlink(missing_ok=True)
        try:
            said = self._run("-b", "deck.cir", seconds=allowance.seconds if allowance else None)[1]
        except subprocess.TimeoutExpired:
            self.stop()
            said, outcome.was_stopped = "", True
        for line in said.splitlines():
            outcome.hear(line)
        if (folder / "data.raw").exists():
            columns = _columns((folder / "data.raw").read_bytes())
            if not vectors:
                vectors = outcome.names = list(columns)
            outcome.data = [columns.get(name, b"") for name in vectors]
        return outcome

    def stop(self) -> None:
        if self._child:
            self._child.kill()
            self._child.wait()

    def _run(self, *arguments: str, seconds: float | None = None) -> tuple[str, str]:
        self._child = subprocess.Popen(
            [self.path, *arguments],
            cwd=self._folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
        )
        return self._child.communicate(timeout=seconds)


def _columns(raw: bytes) -> dict[str, bytes]:
    """A binary raw file's vectors, under the names that the shared library gives them."""
    head, *body = re.split(rb"Binary:\r?\n", raw, maxsplit=1)
    names = re.findall(r"(?m)^\t\d+\t(\S+)", head.decode(errors="replace").lower())
    if not (body and names):
        return {}
    values = array("d", body[0][: len(body[0]) - len(body[0]) % (8 * len(names))])
    is_complex = b"complex" in head.partition(b"Flags:")[2][:20]

    def column(index: int) -> bytes:
        if not is_complex:
            return values[index :: len(names)].tobytes()
        starts = range(2 * index, len(values), 2 * len(names))
        return b"".join(values[start : start + 2].tobytes() for start in starts)

    names = [re.sub(r"^[iv]\((@.*)\)$", r"\1", name) for name in names]
    plain = (re.sub(r"^v\((.*)\)$", r"\1", re.sub(r"^i\((.*)\)$", r"\1#branch", n)) for n in names)
    return {name: column(index) for index, name in enumerate(plain)}
