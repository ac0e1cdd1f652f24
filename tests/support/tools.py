"""The outside programs and public data that tests use."""

import importlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from pvspice.converter.firmware.compiler import find_compiler

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("PVSPICE_DATA", ROOT.parent / "shared" / "data"))
PVSPICE = (sys.executable, "-m", "pvspice")
SIGKILL = getattr(signal, "SIGKILL", None)
# Windows' Python catches a bad address itself.
BAD_ADDRESS = (
    "raised OSError: exception: access violation"
    if sys.platform == "win32"
    else "crashed (Segmentation fault)"
)
needs_unix = pytest.mark.skipif(
    sys.platform == "win32", reason="it needs the signals, links or shell scripts of Unix"
)


def missing(what):
    """In CI a missing simulator is a failure."""
    if os.environ.get("CI"):
        pytest.fail(f"{what} is not installed")
    pytest.skip(f"{what} is not installed")


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    return found or missing(names[0])


def package(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        return missing(name)


def compiler(is_cpp=False):
    return find_compiler(is_cpp) or missing("a compiler")


def data(relative):
    if not (DATA / relative).exists():
        pytest.skip(f"the public data file {relative} is absent; set PVSPICE_DATA")
    return DATA / relative


def run(*command, cwd=None, timeout=240, **options):
    return subprocess.run(
        [str(word) for word in command],
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=timeout,
        stdin=subprocess.DEVNULL,
        check=False,
        **options,
    )
