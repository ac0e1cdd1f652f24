"""The command line: parse, call the public API, show."""

from __future__ import annotations

import atexit
import codecs
import gc
import io
import os
import signal
import sys
import threading
import warnings
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from pvspice.model.errors import AmbiguityError, PvspiceError, PvspiceWarning

from .console import Console, in_ascii
from .parser import SIMULATING, command_in, parse
from .questions import ask, command_to_complete

_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    console = Console("--json" in words, "--verbose" in words)
    _prepare_process()
    try:
        if command_in(words) in SIMULATING:  # ngspice loads while this process imports NumPy
            from pvspice.simulation.pool import POOL, cores

            POOL.warm_up(min(cores(), 4) if command_in(words) == "check" else 1)
        status = _run(parse(words), console)
        sys.stdout.flush()
    except PvspiceError as error:
        console.fail(error, command_to_complete(error, words))
        return error.exit_status
    except KeyboardInterrupt:
        print("pvspice: interrupted; earlier output is untouched.", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:  # as in `pvspice search x | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status


def _run(options: Namespace, console: Console) -> int:
    console.typed = [name for name, value in vars(options).items() if value]
    for warning in getattr(options, "dropped", ()):
        console.warn(warning)
    module, function = options.handler

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if isinstance(message, PvspiceWarning):  # a library's warnings are not for users
            console.warn(str(message))

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", PvspiceWarning)
            warnings.showwarning = show
            status: int = getattr(import_module(f"{__name__}.{module}"), function)(options, console)
    except AmbiguityError as error:
        if console.as_json or not (chosen := ask(error, options, console)):
            raise
        setattr(options, chosen.option, chosen.value or True)
        return _run(options, console)
    return status


def _prepare_process() -> None:
    # Our matrices are tiny, and idle BLAS threads would take the cores that ngspice needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and batches make many objects and few cycles; the default would scan them constantly.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # nor need it scan them all at the end
    if isinstance(sys.stdout, io.TextIOWrapper):
        codecs.register_error("pvspice.console", in_ascii)
        sys.stdout.reconfigure(errors="pvspice.console")
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)
