"""Whether ngspice has its code models, which a netlist's own A devices need."""

from __future__ import annotations

from pvspice.model.errors import NetlistError

from .run import Job, run

_DECK = "code models\nV1 a 0 1\nA1 a b twice\n.model twice gain(gain=2)\nR1 b 0 1\n.op\n.end"


def has_code_models() -> bool:
    try:
        (volts,) = run([Job(_DECK, ["b"])])
    except NetlistError:
        return False
    return abs(float(volts[0, 0]) - 2) < 1e-6
