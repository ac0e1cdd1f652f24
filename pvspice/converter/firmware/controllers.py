"""The user's controllers: found among the arguments, and loaded in a worker."""

from __future__ import annotations

import ctypes
import os
import runpy
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pvspice.files import PathLike
from pvspice.model.errors import InputError
from pvspice.model.physics.numerics import Array
from pvspice.resources import resource_path

from . import loop
from .compiler import C_SIGNATURE, defines_step
from .curves import Curves

Source = PathLike | loop.Step | Sequence[PathLike]
Loop = Callable[[loop.Settings, Curves, Array, Any], Array]
EXAMPLES = {
    "perturb-observe": "perturb_observe.py",
    "incremental-conductance": "incremental_conductance.c",
    "global-scan": "global_scan.py",
}
PYTHON_SIGNATURE = "def step(voltage, current, time)"


@dataclass(frozen=True)
class Controller:
    """A ``function``, one Python file, or C files. Those become the shared ``library``."""

    name: str
    files: tuple[Path, ...] = ()
    function: loop.Step | None = None
    library: Path | None = None

    @property
    def is_c(self) -> bool:
        return bool(self.files) and self.files[0].suffix.lower() == ".c"

    @property
    def headers(self) -> list[Path]:
        """Those beside its C files, which it may include."""
        folders = {path.parent for path in self.files} if self.is_c else set()
        return [header for folder in folders for header in folder.glob("*.h")]

    def load(self) -> Loop:
        """This runs the user's code."""
        if self.library:
            return partial(_run_in_c, ctypes.CDLL(str(self.library)))
        if self.function:
            return partial(loop.run, self.function)
        sys.path.insert(0, str(self.files[0].resolve().parent))
        sys.dont_write_bytecode = True
        step = runpy.run_path(str(self.files[0]), run_name="pvspice_controller").get("step")
        if not callable(step):
            raise InputError(f"it has no function step; write `{PYTHON_SIGNATURE}`")
        return partial(loop.run, step)


def controllers_in(given: Source | Sequence[Source]) -> list[Controller]:
    """Each C file that defines mppt_step is a controller, and the other C files join each.

    Files that are joined by commas, or in a list of their own, are one controller.
    """
    items: Sequence[Any] = given if isinstance(given, list | tuple) else [given]
    files_of_each = [[] if callable(item) else _files(item) for item in items]
    helpers = [files[0] for files in files_of_each if len(files) == 1 and _is_helper(files[0])]
    found = []
    for item, files in zip(items, files_of_each, strict=True):
        if callable(item):
            found.append(Controller(getattr(item, "__name__", type(item).__name__), function=item))
        elif files and not (len(files) == 1 and files[0] in helpers):
            found.append(_of_files(files, helpers))
    if helpers and not any(one.is_c for one in found):  # a macro may hide the definition
        found.append(_of_files(helpers, []))
    if not found:
        message = f"Give a controller: a .py file, .c files, or one of {', '.join(EXAMPLES)}."
        raise InputError(message, "controller")
    uses, seen = Counter(one.name for one in found), Counter[str]()
    for index, one in enumerate(found):
        seen[one.name] += 1
        if uses[one.name] > 1:
            found[index] = replace(one, name=f"{one.name} ({seen[one.name]})")
    return found


def _files(item: PathLike | Sequence[PathLike]) -> list[Path]:
    if not isinstance(item, str | os.PathLike | list | tuple):
        raise InputError(f"A controller is a file or a function, not {item!r:.40}.", "controller")
    if not isinstance(item, str | os.PathLike):
        return [path for one in item for path in _files(one)]
    path = Path(item)
    if not path.is_file():
        if str(item) in EXAMPLES:
            return [resource_path("netlists", "controllers") / EXAMPLES[str(item)]]
        if "," in str(item):
            return _files(str(item).split(","))
        raise InputError(
            f"There is no controller {item}; check the path, or try one of {', '.join(EXAMPLES)}.",
            "controller",
        )
    if path.suffix.lower() not in (".py", ".c", ".h"):
        raise InputError(
            f"{path.name} is no controller. Give a .py file with `{PYTHON_SIGNATURE}`, or .c files "
            f"with `{C_SIGNATURE}`.",
            "controller",
        )
    return [] if path.suffix.lower() == ".h" else [path]


def _is_helper(path: Path) -> bool:
    return path.suffix.lower() == ".c" and not defines_step(path)


def _of_files(files: list[Path], helpers: list[Path]) -> Controller:
    if not any(path.suffix.lower() == ".py" for path in files):
        main = next((path for path in files if defines_step(path)), files[0])
        return Controller(main.name, tuple(dict.fromkeys((*files, *helpers))))
    if files[1:]:
        raise InputError("A Python controller is one file; it may import others.", "controller")
    return Controller(files[0].name, tuple(files))


def _run_in_c(
    library: ctypes.CDLL, settings: loop.Settings, curves: Curves, intervals: Array, clock: Any
) -> Array:
    results = np.empty((len(intervals), loop.RESULTS))
    arrays = [np.ascontiguousarray(one) for one in (curves.current, curves.capacitance, intervals)]
    library.pvspice_run.restype = ctypes.c_long
    done = library.pvspice_run(
        ctypes.byref(settings),
        *(one.ctypes for one in arrays),
        ctypes.c_long(len(intervals)),
        results.ctypes,
        clock,
    )
    if done < len(intervals):
        raise loop.NotANumberError(settings.command)
    return results
