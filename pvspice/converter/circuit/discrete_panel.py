"""A panel that is drawn as a current source, a diode and resistors."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from pvspice.model.physics.diode import thermal_voltage
from pvspice.netlist.circuit.scope import ROOM_TEMPERATURE
from pvspice.netlist.circuit.topology import steady_value
from pvspice.netlist.syntax.elements import Element
from pvspice.netlist.syntax.errors import CardError
from pvspice.netlist.syntax.expressions.tree import Number

_SHUNT_NAME = re.compile(r"r_?(sh|p)(unt|ar\w*)?_?\d*$")
_THERMAL_VOLTS = thermal_voltage(ROOM_TEMPERATURE)
_MOST_SERIES_DROP, _MOST_SHUNT_SHARE = 0.5, 0.1  # of the diode's voltage, and of the current


@dataclass(frozen=True)
class Drawn:
    """The panel's two ends, and its parts beside the source."""

    plus: str
    minus: str
    parts: tuple[Element, ...] = ()


def drawn_around(
    source: Element, plus: str, minus: str, circuit: Sequence[Element], amps: float
) -> Drawn:
    """``plus`` is the node that the current leaves by. ``amps`` stands in for one not stated."""
    others = [one for one in circuit if one is not source]
    diodes = _diodes(plus, minus, others)
    if not diodes:
        return Drawn(plus, minus)
    amps = abs(steady_value(source) or amps)
    ohms = sum(_forward_volts(diode, amps) for diode in diodes) / amps
    across = [one for one in others if set(one.nodes) == {plus, minus} and one.letter in "rcd"]
    inside = [*diodes, *(one for one in across if one not in diodes)]
    ends = [plus, minus]
    for index, node in enumerate((plus, minus)):
        leaving = [one for one in others if node in one.nodes and one not in inside]
        if node != "0" and len(leaving) == 1 and _ohms(leaving[0]) < _MOST_SERIES_DROP * ohms:
            inside.append(leaving[0])
            ends[index] = next(one for one in leaving[0].nodes if one != node)
    if ends != [plus, minus]:
        return Drawn(ends[0], ends[1], tuple(inside))
    # With no series resistor, the load stands across the diode too.
    rest = [one for one in others if plus in one.nodes and one not in diodes]
    shunts = [one for one in across if _SHUNT_NAME.match(one.name)]
    if not shunts and len(rest) > 1:
        large = [one for one in across if ohms / _MOST_SHUNT_SHARE < _ohms(one) < math.inf]
        is_loaded = any(one.letter != "c" and one not in large for one in rest)
        shunts = [max(large, key=_ohms)] if large and is_loaded else []
    return Drawn(plus, minus, (*diodes, *shunts))


def _diodes(plus: str, minus: str, others: Sequence[Element]) -> list[Element]:
    """Those that lead from one node to the other, alone or in a chain that nothing else touches."""
    found = []
    for first in (one for one in others if one.letter == "d" and one.nodes[0] == plus):
        chain = [first]
        while (node := chain[-1].nodes[1]) not in (minus, plus):
            onward = [one for one in others if node in one.nodes and one is not chain[-1]]
            if len(onward) != 1 or onward[0].letter != "d" or onward[0].nodes[0] != node:
                break
            chain.append(onward[0])
        found += chain if node == minus else []
    return found


def _ohms(element: Element) -> float:
    value = element.settings.get("value") if element.letter == "r" else None
    return value.value if isinstance(value, Number) else math.inf


def _forward_volts(diode: Element, amps: float) -> float:
    model = diode.models[0] if diode.models else diode  # an unknown model is taken for one junction
    try:
        junction = math.log1p(amps / max(model.number("is", 1e-14), 1e-200))
        volts = model.number("vfwd", model.number("n", 1.0) * _THERMAL_VOLTS * junction)
        return volts * diode.number("n", 1.0)
    except CardError as error:
        raise diode.card.refuse(f"cannot be run: {error}") from None
