"""The subcircuit as an object, for circuits that are built in Python."""

from __future__ import annotations

from typing import Any

from pvspice.model.module import Model

from .dialects import DIALECTS
from .subcircuit import circuit
from .wiring import light_parameters


def to_pyspice(model: Model) -> Any:
    """Give a PySpice ``SubCircuit``, with the pins p and n and the usual parameters.

    Args:
        model: the panel
    """
    from PySpice.Spice.Netlist import SubCircuit

    defaults = {"irradiance": model.reference_irradiance, "tcell": model.reference_temperature}
    subcircuit = SubCircuit(model.subckt, "p", "n", **defaults, **light_parameters(model))
    terms, elements = circuit(model, DIALECTS["spice"])
    lines = [f".param {name}={{{text}}}" for name, text in terms.items()]
    subcircuit.raw_spice = "\n".join([*lines, *elements]) + "\n"
    return subcircuit
