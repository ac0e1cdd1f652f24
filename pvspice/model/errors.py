"""The exceptions that pvspice raises on purpose."""

from __future__ import annotations

import re

_ARGUMENTS = {"cells": "cells_in_series"}  # where the argument is not named after its flag


class PvspiceError(Exception):
    """Base class. The message is written for the user."""

    exit_status = 2
    field: str | None = None

    @property
    def message(self) -> str:
        """The text alone. The command and the page respell the options in it for their users."""
        return super().__str__()

    def __str__(self) -> str:
        flags = dict.fromkeys(re.findall(r"(?<![\w-])--([a-z][a-z0-9-]*)", self.message))
        if not flags:
            return self.message
        arguments = (_ARGUMENTS.get(flag, flag).replace("-", "_") for flag in flags)
        return f"{self.message} (In Python: {', '.join(f'{name}=' for name in arguments)}.)"


class InputError(PvspiceError, ValueError):
    """A value or file cannot be used. ``field`` names the culprit where there is one."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field
        self.found: dict[str, float | str] = {}  # the values that could be read, by field


class ExtractionError(InputError):
    """The values are readable, but the method has no physical model for them."""


class NetlistError(InputError):
    """A netlist is malformed, or holds a command that pvspice will not run."""


class SimulatorError(PvspiceError):
    """ngspice failed, crashed or ran out of time."""

    exit_status = 3


class SimulatorMissingError(SimulatorError):
    """The ngspice shared library is not installed, or cannot be loaded."""


class OutOfTimeError(SimulatorError):
    """The simulator was stopped at its time limit."""


class ConvergenceError(SimulatorError):
    """ngspice read the circuit, but found no solution."""
