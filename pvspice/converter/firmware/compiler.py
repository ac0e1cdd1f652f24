"""A controller's C files and the control loop, compiled into one shared library."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from pvspice.files import PathLike
from pvspice.model.errors import InputError, SimulatorMissingError

C_SIGNATURE = "double mppt_step(double voltage, double current, double time)"
_COMMENT = re.compile(rb"/\*.*?\*/|//[^\n]*", re.DOTALL)
_DEFINITION = re.compile(rb"\bmppt_step\s*\([^;{}]*\)\s*\{")
# Hidden, or the C library's own step(), read() and the like would take the user's functions' place.
_FLAGS = ("-O2", "-fPIC", "-fvisibility=hidden", "-ffp-contract=off")
_STRICT = "-Werror=implicit-function-declaration"  # such a function would return a wrong value
_TIME_LIMIT = 120.0  # s
_SHOWN_LINES = 12


def defines_step(path: Path) -> bool:
    try:
        return bool(_DEFINITION.search(_COMMENT.sub(b" ", path.read_bytes())))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.", "controller") from None


def find_compiler() -> list[str] | None:
    named = shlex.split(os.environ.get("CC", ""), posix=os.name != "nt")
    choices = [named] if named else [["cc"], ["gcc"], ["clang"]]
    return next((words for words in choices if shutil.which(words[0])), None)


def compile_controller(
    files: Sequence[Path], library: Path, include: Sequence[PathLike], define: Sequence[str]
) -> None:
    if not (compiler := find_compiler()):
        raise SimulatorMissingError(
            "A controller in C needs a C compiler. Install gcc or clang, or name one in CC."
        )
    for folder in (folder for folder in include if not Path(folder).is_dir()):
        raise InputError(f"`include` names {folder}, which is no folder; check it.", "include")
    for text in (text for text in define if not re.match(r"[A-Za-z_]\w*(=|$)", text)):
        raise InputError(f'`define` is "{text[:40]}"; give NAME or NAME=VALUE.', "define")
    # The prototype goes before every file, so that one with float arguments does not compile.
    prototype, own_loop = library.with_suffix(".h"), library.with_suffix(".o")
    prototype.write_text("double mppt_step(double, double, double);\n")
    folders = dict.fromkeys(Path(one).resolve() for one in (*include, *(f.parent for f in files)))
    flags = [*(f"-I{folder}" for folder in folders), *(f"-D{text}" for text in define)]
    sources = ["-xc", *(str(path.resolve()) for path in files), "-xnone", str(own_loop)]
    linking = ["-shared", "-lm", *(["-Wl,--no-undefined"] if sys.platform == "linux" else [])]
    loop = str(Path(__file__).with_name("loop.c"))
    _run([*compiler, *_FLAGS, "-c", loop, "-o", str(own_loop)], "The control loop")
    command = [*compiler, *_FLAGS, _STRICT, "-include", str(prototype), *flags, *sources, *linking]
    _run([*command, "-o", str(library)], files[0].name)


def _run(command: list[str], name: str) -> None:
    try:
        done = subprocess.run(
            command, capture_output=True, stdin=subprocess.DEVNULL, timeout=_TIME_LIMIT, check=False
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SimulatorMissingError(f"The C compiler did not run ({error}); check CC.") from None
    if not done.returncode:
        return
    log = done.stderr.decode(errors="replace")
    errors = [line for line in log.splitlines() if re.search("error|undefined|multiple", line)]
    advice = (
        f"One of its files must define `{C_SIGNATURE}`."
        if "mppt_step" in "".join(errors)
        else "Give all its .c files, and any folder of headers with -I."
    )
    shown = "\n".join((errors or log.splitlines())[:_SHOWN_LINES])
    raise InputError(f"{name} does not compile. {advice}\n{shown}", "controller")
