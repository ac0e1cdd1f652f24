"""A circuit for each value of the deck's ``.step``."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import product

import numpy as np

from pvspice.model.errors import InputError, NetlistError
from pvspice.model.module import Model
from pvspice.netlist.deck import Deck
from pvspice.netlist.syntax.elements import Instance
from pvspice.netlist.syntax.errors import CardError
from pvspice.netlist.syntax.sweeps import Sweep

from .panel_element import Chooser, Socket
from .stage import Asked, Stage


@dataclass
class Stages:
    """``caveats`` say which of the deck's values were not run."""

    stages: list[Stage] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)


def stages_of(deck: Deck, model: Model, names: Sequence[str], most: int, asked: Asked) -> Stages:
    """A .dc runs through its first source or resistor. All its other sweeps count as steps."""
    sockets = Chooser(deck, model).sockets(names)
    if not (deck.sweeps or deck.steps):
        return Stages([Stage(deck, model, sockets, asked)])
    found = Stages()
    gone = [one for socket in sockets for one in socket.gone]
    sweeps = [
        sweep
        for sweep in (*deck.sweeps, *deck.steps)
        if not (sweep.kind == "element" and any(one.is_named(sweep.name) for one in gone))
    ]
    swept = next((one for one in sweeps if one in deck.sweeps and _can_run_through(one)), None)
    steps = [one for one in sweeps if one is not swept]
    stage = partial(_stage, deck, model, sockets, asked)
    first = stage({one: one.values[0] for one in steps}, swept)
    steps = [one for one in steps if one.kind != "param" or one.name in first.deck.looked_up]
    for one in (one for one in deck.steps if not one.card.number and one not in steps):
        message = f"`param` sets {one.name}, which has no effect with the panel in place."
        raise InputError(message, "param")
    found.notes = [
        f"{one.card.line} sweeps {one.label.upper()}, which has no effect with the panel in place."
        for one in (*deck.sweeps, *deck.steps)
        if one is not swept and one not in steps
    ]
    found.caveats = [
        f"{one.label} is stepped, but the panel does not follow it as the old one did: it has each "
        "case's irradiance and temperature (`at`)."
        for one in _steps_of_the_old_panel(deck, sockets, steps)
        if all(stage({one: value}, swept).shares == first.shares for value in one.values[-1:])
    ]
    counts = _counts([len(one.values) for one in steps], most)
    for step, count in zip(steps, counts, strict=True):
        if count < len(step.values):
            found.caveats.append(
                f"Only {count} of the {len(step.values):,} values of {step.label} were run "
                f"(`max_steps={most}`)."
            )
    chosen = [_spread(one.values, count) for one, count in zip(steps, counts, strict=True)]
    for values in product(*chosen[::-1]):  # the first .step is the innermost
        stepped = dict(zip(steps, values[::-1], strict=True))
        found.stages.append(stage(stepped, swept))
    return found


def _steps_of_the_old_panel(
    deck: Deck, sockets: Sequence[Socket], steps: Sequence[Sweep]
) -> list[Sweep]:
    """Those that its own cards use, or the sources on its inputs."""
    fresh = deck.at({one: one.values[0] for one in steps})
    inputs = {node for socket in sockets for node in socket.inputs}
    gone = {one.name for socket in sockets for one in socket.gone}
    feeding = [one for one in fresh.elements if one.letter in "vib" and inputs & set(one.nodes)]
    fresh.scope.forget_values()
    fresh.looked_up.clear()
    for one in (one for one in fresh.elements if one.name in gone or one in feeding):
        with suppress(NetlistError):
            fresh.flattener().add(one, fresh.scope)
        for value in one.settings.values() if isinstance(one, Instance) else ():
            with suppress(CardError):
                fresh.scope.resolve(value, one.card)
    return [
        step
        for step in steps
        if step.name in fresh.looked_up or any(one.is_named(step.name) for one in feeding)
    ]


def _can_run_through(sweep: Sweep) -> bool:
    return sweep.kind == "element" and sweep.name[0] not in "cl" and len(sweep.values) > 1


def _stage(
    deck: Deck,
    model: Model,
    sockets: Sequence[Socket],
    asked: Asked,
    stepped: dict[Sweep, float],
    swept: Sweep | None,
) -> Stage:
    try:
        return Stage(deck.at(stepped, swept), model, sockets, asked)
    except NetlistError as error:
        if all(value == one.values[0] for one, value in stepped.items()):
            raise
        where = ", ".join(f"{one.label}={value:g}" for one, value in stepped.items())
        raise NetlistError(f"With {where}: {error.message}", error.field) from None


def _counts(lengths: list[int], most: int) -> list[int]:
    """How many values each step keeps. The longest gives way first."""
    counts = [min(length, most) for length in lengths]
    while math.prod(counts) > most:
        counts[counts.index(max(counts))] -= 1
    return counts


def _spread(values: Sequence[float], count: int) -> list[float]:
    """Evenly, with the first and the last."""
    return [values[index] for index in np.linspace(0, len(values) - 1, count).round().astype(int)]
