"""A failure of ngspice, as one sentence about the user's own file."""

from __future__ import annotations

from pvspice.model.errors import ConvergenceError, PvspiceError
from pvspice.netlist.ngspice.writer import Origins
from pvspice.simulation.failures import RejectedError, UnsolvedError


def blamed(error: PvspiceError, origins: Origins) -> PvspiceError:
    """The error as it is, if it names nothing of the user's."""
    if not isinstance(error, RejectedError | UnsolvedError):
        return error
    cause = error.cause
    for name in cause.names:
        node, card = origins.nodes.get(name, ("#", origins.cards.get(name)))
        if card is None:
            continue
        if isinstance(error, RejectedError):
            return card.refuse(f"cannot be run: {cause.text}")
        where = f"{card.place[0].lower()}{card.place[1:]}"
        where = where if "#" in node else f"node {node} of {where}"
        return ConvergenceError(f"ngspice could not solve the circuit near {where}: {cause.text}.")
    return error
