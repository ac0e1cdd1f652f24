"""Find out how a foreign model is connected: by its names and insides, and then by trial."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, islice, product

import numpy as np

from pvspice.model.errors import ConvergenceError, InputError
from pvspice.model.module import Model
from pvspice.netlist.panel import flat_deck
from pvspice.netlist.panel.panel_file import Netlist
from pvspice.netlist.panel.subcircuit import Input, Subcircuit
from pvspice.netlist.syntax.cards import GROUND

from .condition_inputs import OPTIONS, guessed_parameter, is_named_like, named_input, units_of
from .sweep import Host, Probe, Sweeper

_NEGATIVE_PIN = re.compile(r"neg|minus|gnd|ground|cath|ret|-|^(n|m|k|v?ss|v_?n|out_?n|pv_?n)$")
_POSITIVE_PIN = re.compile(r"pos|plus|anod|\+|^(p|a|v_?p|v?out|out_?p|pv_?p?)$")
_MOST_TRIALS = 100
_NEAR = 0.2  # in ln of Isc and of Voc together; wrong hook-ups miss by far more
_NO_POWER = 50.0


def hook_up(
    netlists: Sequence[Netlist],
    model: Model,
    pins: Sequence[str] | None,
    named: Mapping[str, str | None],
    timeout: float,
) -> Netlist:
    """The subcircuit and connection that come nearest to the ratings; the first, if it is near."""
    first = netlists[0]
    if first.is_ours and not (pins or any(named.values())):
        return first
    best, least, problem = None, math.inf, None
    for netlist in netlists:
        try:
            for part in islice(_hook_ups(netlist, model, pins, named), _MOST_TRIALS):
                trial = replace(netlist, subcircuit=part)
                miss = _miss(trial, model, timeout)
                if best is None or miss < least - _NEAR:
                    best, least = trial, miss
                if least < _NEAR:
                    return _described(best, len(netlists) > 1)
        except InputError as error:
            problem = problem or error
    if best is None or (problem and least > 1):
        raise problem or InputError(
            f"{first.subcircuit.name} has no two ends; give `pins`.", "pins"
        )
    return _described(best, len(netlists) > 1)


def _hook_ups(
    netlist: Netlist, model: Model, pins: Sequence[str] | None, named: Mapping[str, str | None]
) -> Iterator[Subcircuit]:
    part = netlist.subcircuit
    given = {key: named_input(key, text, part, model) for key, text in named.items() if text}
    taken = {units[0].name for units in given.values()}
    for terminals in [_given_terminals(part, pins)] if pins else _terminals(netlist, taken):
        spare = [pin for pin in part.pins if pin not in (*terminals, *taken)]
        choices = [given.get(key) or _inputs(key, spare, netlist, model) for key in OPTIONS]
        for light, heat in product(*choices):
            inputs = {key: one for key, one in zip(OPTIONS, (light, heat), strict=True) if one}
            names = frozenset(one.name for one in inputs.values())
            # Two pins whose difference is read are one input.
            if len(names) == len(inputs) and (len(names) < 2 or names not in netlist.read_pairs):
                yield replace(part, terminals=terminals, inputs=inputs)


def _given_terminals(part: Subcircuit, pins: Sequence[str]) -> tuple[str, str]:
    if part.name == flat_deck.NAME:
        return part.terminals
    if not set(pins) <= set(part.pins):
        message = f"`pins` is {','.join(pins)}, but {part.name} has {', '.join(part.pins)}."
        raise InputError(message, "pins")
    return pins[0], pins[1]


def _terminals(netlist: Netlist, taken: set[str]) -> list[tuple[str, str]]:
    """Each pair of pins both ways round, the likeliest first."""
    pins = [pin for pin in netlist.subcircuit.pins if pin not in taken]

    def doubt(pair: tuple[str, str]) -> int:
        plus, minus = pair
        is_input = [
            pin in netlist.sensed or any(is_named_like(key, pin) for key in OPTIONS) for pin in pair
        ]
        hints = [_POSITIVE_PIN.search(plus), _NEGATIVE_PIN.search(minus) or minus in GROUND]
        return 3 * sum(is_input) - sum(map(bool, hints))

    pairs = [pair for one, other in combinations(pins, 2) for pair in ((one, other), (other, one))]
    return sorted(pairs, key=doubt)


def _inputs(
    condition: str, spare: Sequence[str], netlist: Netlist, model: Model
) -> Sequence[Input | None]:
    """None stands for a model that does not take the condition."""
    pins = [pin for pin in spare if is_named_like(condition, pin)]
    if not pins and (parameter := guessed_parameter(condition, netlist.subcircuit, model)):
        return parameter
    unnamed = [
        pin
        for pin in spare
        if pin in netlist.sensed and not any(is_named_like(key, pin) for key in OPTIONS)
    ]
    found = [
        unit
        for pin in pins or unnamed
        for unit in list(units_of(condition, pin, model).values())[:3]
    ]
    return found if pins else [*found, None]


def _miss(netlist: Netlist, model: Model, timeout: float) -> float:
    if model.datasheet is None:
        return 0.0
    rated = model.uniform_at().key_points()
    settings = {"irradiance": model.reference_irradiance, "tcell": model.reference_temperature}
    sweeper = Sweeper(netlist, Host(), rated.isc, timeout)
    try:
        (volts,), (amps,) = sweeper.sweep(
            [Probe(netlist.subcircuit, settings)], np.array([[0, 1.2 * rated.voc]]), 25
        )
    except ConvergenceError:
        return 2 * _NO_POWER
    if amps[0] < 1e-6 * rated.isc:
        return _NO_POWER
    voc = volts[np.argmax(amps <= 0)] or 2 * rated.voc
    return abs(math.log(amps[0] / rated.isc)) + abs(math.log(voc / rated.voc))


def _described(netlist: Netlist, is_one_of_several: bool) -> Netlist:
    part, notes = netlist.subcircuit, []
    if is_one_of_several:
        notes.append(f"Of the file's subcircuits, {part.name} was taken; `subckt` names another.")
    if part.terminals != part.pins[:2] and part.name != flat_deck.NAME:
        notes.append(
            f"Pin {part.terminals[0]} is the positive one and {part.terminals[1]} the negative; "
            f"check the order of the pins ({' '.join(part.pins)}) when you place it."
        )
    for condition, one in part.inputs.items():
        if (one.name, one.scale, one.offset) != (condition, 1, 0):
            kind, option = "pin" if one.name in part.pins else "parameter", OPTIONS[condition]
            notes.append(f"The {option} input is {kind} {one.name}, in {one.unit} (`{option}`).")
    used = {*part.terminals, *(one.name for one in part.inputs.values())}
    if spare := [pin for pin in part.pins if pin not in used]:
        notes.append(f"Left open: pin {', '.join(spare)}.")
    return replace(netlist, notes=(*netlist.notes, *notes))
