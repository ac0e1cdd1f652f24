"""A controller's C and C++ files and the plant, compiled into one shared library."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pvspice.model.errors import InputError, SimulatorMissingError
from pvspice.simulation.installing import compiler_advice

from .kernel import signals
from .kernel.ideal import advance_ideal
from .kernel.to_c import c_name, to_c
from .kernel.whole import advance_whole

C_SIGNATURE = "double mppt_step(double voltage, double current, double time)"
RUNTIME = Path(__file__).with_name("runtime")
# Hidden, or the C library's own step(), read() and the like would take the user's functions' place.
_FLAGS = ("-O2", "-fvisibility=hidden", "-ffp-contract=off")
_OF_C = ("-xc", "-Werror=implicit-function-declaration")  # it would return a wrong value
_OF_CPP = ("-xc++", "-std=gnu++17")
_TIME_LIMIT = 900.0  # s; Zig builds its C++ library at its first use
_SHOWN_LINES = 12
# As gcc, clang and their linkers say it.
_MISSING_HEADER = re.compile(r"fatal error: '?([^\s':]+)'?(?:: No such file| file not found)")
_MISSING_NAME = re.compile(
    r"'(\w+)' (?:was not declared|undeclared|does not name a type)"
    r"|(?:undeclared (?:identifier|function)|declaration of function|unknown type name"
    r"|no member named) '(\w+)'"
    r"|(?:undefined (?:hidden )?(?:reference to [`']|symbol:? [`']?))([\w:]+)"
    r'|"_?([\w:]+)[^"]*", referenced'
    r"|(?m:^ +_?([\w:]+)[^\n\"]*, referenced)"
    r"|unresolved external symbol (\w+)"
)


def find_compiler(is_cpp: bool = False) -> list[str] | None:
    """The one in CC or CXX; else the system's own; else Zig's, which the extra "compiler" has."""
    if named := os.environ.get("CXX" if is_cpp else "CC", "").strip():
        choices = _readings_of(named)
    else:
        usual = ("c++", "g++", "clang++") if is_cpp else ("cc", "gcc", "clang")
        choices = [[name] for name in usual if not _only_offers_to_install(name)]
        choices += [[zig, "c++" if is_cpp else "cc"]] if (zig := _zig()) else []
    return next((words for words in choices if shutil.which(words[0])), None)


def _zig() -> str | None:
    try:
        import ziglang
    except ImportError:
        return None
    return str(Path(ziglang.__file__).with_name("zig.exe" if sys.platform == "win32" else "zig"))


def _readings_of(command: str) -> list[list[str]]:
    """A program's path may have spaces and no quotes, and options may follow it."""
    try:
        words = [word.strip('"') for word in shlex.split(command, posix=sys.platform != "win32")]
    except ValueError:
        words = command.split()
    return [[" ".join(words[:count]), *words[count:]] for count in range(len(words), 0, -1)]


def _only_offers_to_install(name: str) -> bool:
    """macOS has such a program under each compiler's name, until its developer tools are there."""
    if sys.platform != "darwin" or shutil.which(name) != f"/usr/bin/{name}":
        return False
    return subprocess.run(["/usr/bin/xcode-select", "-p"], capture_output=True).returncode != 0


def _compile_flags() -> list[str]:
    """On Windows, clang refuses those of Unix."""
    return [*_FLAGS] if sys.platform == "win32" else [*_FLAGS, "-fPIC"]


def _link_flags() -> list[str]:
    if sys.platform == "win32":
        return ["-shared"]
    of_linux = ["-pthread", "-Wl,--no-undefined"] if sys.platform == "linux" else []
    return ["-shared", "-lm", *of_linux]


class Build:
    """Files are added to it, and then compiled side by side in its ``folder``."""

    def __init__(
        self, name: str, folder: Path, folders: Sequence[Path] = (), define: Sequence[str] = ()
    ) -> None:
        folder.mkdir()
        self._name, self._folder, self._define = name, folder, [f"-D{text}" for text in define]
        self._users_folders, self.folders = list(folders), [folder, RUNTIME]
        self._commands: list[list[str]] = []
        self._has_cpp = False

    def write(self, name: str, text: str) -> Path:
        path = self._folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, "utf-8", "surrogateescape")
        return path

    def add(self, path: Path, flags: Sequence[str] = ()) -> None:
        self.add_own(path, [*self._users_flags(), *flags])

    def add_own(self, path: Path, flags: Sequence[str] = ()) -> None:
        """The user's headers and macros do not reach it."""
        target = self._folder / f"{len(self._commands)}.o"
        self._commands.append([*self._command(path, flags), "-c", "-o", str(target)])

    def add_plant(self, is_whole: bool, flags: Sequence[str] = ()) -> None:
        advance = advance_whole if is_whole else advance_ideal
        used = (signals.reading, signals.set_signal, signals.begin_interval, signals.end_interval)
        self.write("plant.h", f"{to_c(advance, *used)}#define ADVANCE {c_name(advance)}\n")
        self.add_own(RUNTIME / "runtime.c", flags)

    def preprocessed(self, path: Path, flags: Sequence[str]) -> str:
        return self._run([*self._command(path, [*self._users_flags(), *flags]), "-E"])

    def accepted(self, flag: str) -> list[str]:
        """The flag if the C++ compiler knows it, or nothing."""
        try:
            self.preprocessed(self.write("empty.cpp", "\n"), [flag])
        except InputError:
            return []
        return [flag]

    def library(self) -> Path:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(self._run, self._commands))
        library = self._folder / ("controller.dll" if sys.platform == "win32" else "controller.so")
        objects = [command[-1] for command in self._commands]
        self._run([*_compiler(self._has_cpp), *objects, *_link_flags(), "-o", str(library)])
        return library

    def _users_flags(self) -> list[str]:
        return [*(f"-I{folder}" for folder in self._users_folders), *self._define]

    def _command(self, path: Path, flags: Sequence[str]) -> list[str]:
        is_cpp = path.suffix.lower() != ".c"
        self._has_cpp |= is_cpp
        language, folders = _OF_CPP if is_cpp else _OF_C, (f"-I{one}" for one in self.folders)
        own = (*_compile_flags(), *language)
        return [*_compiler(is_cpp), *own, *flags, *folders, str(path.resolve())]

    def _run(self, command: list[str]) -> str:
        try:
            done = subprocess.run(
                command,
                capture_output=True,
                stdin=subprocess.DEVNULL,
                timeout=_TIME_LIMIT,
                env={**os.environ, "LC_ALL": "C"},
                cwd=self._folder,
                check=False,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            message = f"The compiler did not run ({error}); check CC and CXX."
            raise SimulatorMissingError(message) from None
        if done.returncode:
            log = done.stderr.decode(errors="replace").replace(f"{self._folder}{os.sep}", "")
            raise InputError(f"{self._name} does not compile. {_explained(log)}", "controller")
        return done.stdout.decode(errors="replace")


def _compiler(is_cpp: bool) -> list[str]:
    if not (words := find_compiler(is_cpp)):
        language, variable = ("C++", "CXX") if is_cpp else ("C", "CC")
        raise SimulatorMissingError(
            f"A controller in {language} needs a {language} compiler. {compiler_advice()}, or name "
            f"one in {variable}."
        )
    return [shutil.which(words[0]) or words[0], *words[1:]]


def _explained(log: str) -> str:
    errors = [
        one for one in log.splitlines() if re.search("error|ndefined|multiple|referenced", one)
    ]
    names = list(dict.fromkeys("".join(found) for found in _MISSING_NAME.findall(log)))
    names = [name for name in names if name != "pvspice_avr"]
    if header := _MISSING_HEADER.search(log):
        advice = (
            f"The header {header[1]} is missing. Give its folder with -I, and its .c or .cpp files "
            "too. If it drives hardware, write a short one that uses pvspice.h. If a sketch "
            "does not need it here, list it and its classes as idle in the board file."
        )
    elif "mppt_step" in "".join(errors):
        advice = (
            f"One of its files must define `{C_SIGNATURE}`; or setup() and loop(); or a main() "
            "that uses pvspice.h."
        )
    elif names:
        advice = (
            f"It lacks {', '.join(names[:_SHOWN_LINES])}. Give all its .c files, and any folder of "
            "headers with -I. Define what drives hardware in a file of your own, with pvspice.h."
        )
    else:
        advice = "Give all its .c files, and any folder of headers with -I."
    return "\n".join([advice, *(errors or log.splitlines())[:_SHOWN_LINES]])
