"""PySpice's own simulator objects, on the ngspice that pvspice finds."""

from __future__ import annotations

import logging
from functools import cache
from typing import Any

from pvspice.model.errors import SimulatorMissingError

from .installing import ngspice_advice
from .pool import find_simulator
from .worker.program import is_program
from .worker.shared import pyspice_engine


def pyspice_simulator(circuit: Any, temperature: float = 27.0) -> Any:
    """Give a PySpice simulator, as ``circuit.simulator()`` does, on the ngspice that pvspice finds.

    PySpice alone looks only for a file named libngspice.so, which Debian's package lacks. It runs
    in this process, without the guards that ``validate`` and ``check`` have.

    Args:
        circuit: a PySpice ``Circuit``
        temperature: the deck's temperature, in °C
    """
    return circuit.simulator(
        simulator="ngspice-shared", ngspice_shared=_engine(), temperature=temperature
    )


@cache
def _engine() -> Any:
    library = find_simulator().library
    if is_program(library):
        raise SimulatorMissingError(f"PySpice needs ngspice's shared library. {ngspice_advice()}")
    logging.getLogger("PySpice.Spice.NgSpice").setLevel(logging.ERROR)  # "Unsupported version"
    return pyspice_engine(library)()
