"""A panel that is drawn as a source of current, a junction and resistors."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from pvspice.model.physics.diode import KeyPoints, thermal_voltage
from pvspice.netlist.circuit.scope import ROOM_TEMPERATURE
from pvspice.netlist.syntax.elements import Behavioural, Element
from pvspice.netlist.syntax.errors import CardError
from pvspice.netlist.syntax.expressions.tree import Number

from .source_sweep import SourceSweep

_SHUNT_NAME = re.compile(r"r_?(sh|p)(unt|ar\w*)?_?\d*$")
_SERIES_NAME = re.compile(r"r_?s(er\w*)?_?\d*$")
_THERMAL_VOLTS = thermal_voltage(ROOM_TEMPERATURE)
_HIGHEST_CLAMP = 1.1  # of Voc; a Zener diode above that protects the circuit, and stays
_MOST_SERIES_DROP, _MOST_SHUNT_SHARE = 0.5, 0.1  # of the diode's voltage, and of the current


@dataclass(frozen=True)
class Drawn:
    """The panel's two ends, and its parts beside the source."""

    plus: str
    minus: str
    parts: tuple[Element, ...] = ()


def drawn_around(
    source: Element, plus: str, minus: str, circuit: Sequence[Element], rated: KeyPoints
) -> Drawn:
    """``plus`` is the node that the current leaves by. ``rated`` is the panel that replaces it."""
    others = [one for one in circuit if one is not source]
    sweep = SourceSweep(source, circuit)
    amps = abs(sweep.unloaded() or float(rated.isc))
    own_volts = sweep.open_circuit_volts()
    diodes, volts = _junctions(plus, minus, others, amps)
    if not (diodes or own_volts):
        diodes, volts = _clamps(plus, minus, others, _HIGHEST_CLAMP * float(rated.voc))
    if not (volts := volts or own_volts or 0.0):
        return Drawn(plus, minus)
    ohms = volts / amps
    across = [one for one in others if set(one.nodes) == {plus, minus} and one.letter in "rcd"]
    inside = [*diodes, *(one for one in across if one not in diodes)]
    ends = [plus, minus]
    for index, node in enumerate((plus, minus)):
        leaving = [one for one in others if node in one.nodes and one not in inside]
        if not diodes and not all(_SERIES_NAME.match(one.name) for one in leaving):
            continue  # a bare formula has its series resistance in it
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


def _junctions(
    plus: str, minus: str, others: Sequence[Element], amps: float
) -> tuple[list[Element], float]:
    """Diodes and formulas that would take the source's current, and their voltage then."""
    diodes = _diodes(plus, minus, others)
    found, volts = list(diodes), sum(_forward_volts(diode, amps) for diode in diodes)
    for one in others:
        is_formula = isinstance(one, Behavioural) and one.output == "i"
        is_across = is_formula and set(one.nodes) == {plus, minus}
        if is_across and (own := SourceSweep(one, others).forward_volts(plus, amps)):
            found.append(one)
            volts = volts or own
    return found, volts


def _clamps(
    plus: str, minus: str, others: Sequence[Element], highest: float
) -> tuple[list[Element], float]:
    """A Zener diode may give a bare source its open-circuit voltage."""
    for one in others:
        if one.letter == "d" and one.nodes == (minus, plus) and one.models:
            settings = one.models[0].settings
            volts = settings.get("bv", settings.get("vrev"))
            if isinstance(volts, Number) and volts.value <= highest:
                return [one], volts.value
    return [], 0.0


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
