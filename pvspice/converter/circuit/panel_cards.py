"""The panel's own cards in a case, and each instance's share of the light."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from pvspice.converter.results import Condition
from pvspice.exporters.spice import stimulus
from pvspice.exporters.spice.dialects import Dialect
from pvspice.exporters.spice.live import live_subcircuit, sun_subcircuit
from pvspice.exporters.spice.moving_shade import sections_subcircuit
from pvspice.exporters.spice.subcircuit import subcircuit
from pvspice.model.errors import NetlistError
from pvspice.model.module import Model
from pvspice.model.names import LIVE_SUFFIX, SECTIONS_SUFFIX, SUN_SUFFIX
from pvspice.netlist.circuit.analysis import STARTUP_TIME
from pvspice.netlist.circuit.topology import steady_value
from pvspice.netlist.deck import Deck
from pvspice.netlist.syntax.elements import Instance, constant

from .panel_element import Socket

_NAME = "pvs_panel"


def light_shares(deck: Deck, model: Model, sockets: Sequence[Socket]) -> list[float]:
    """Of the irradiance that the deck gives the brightest instance, if each has a fixed one."""
    levels = [_own_irradiance(deck, model, one) for one in sockets] if sockets[1:] else [None]
    known = [level for level in levels if level is not None]
    if len(known) < len(sockets) or max(known) <= 0:
        return [1.0] * len(sockets)
    return [max(level, 0.0) / max(known) for level in known]


def _own_irradiance(deck: Deck, model: Model, socket: Socket) -> float | None:
    instance = socket.element
    if not isinstance(instance, Instance):
        return None
    with suppress(NetlistError), instance.card.blamed():
        if value := instance.settings.get("irradiance"):
            return constant(deck.scope.resolve(value, instance.card), "irradiance")
        if len(instance.nodes) == 2:
            return model.reference_irradiance
        for source in deck.elements:
            is_on_its_pin = source.letter == "v" and source.nodes == (instance.nodes[2], "0")
            if is_on_its_pin and str(instance.model).endswith((SUN_SUFFIX, LIVE_SUFFIX)):
                return steady_value(deck.flattener().resolved(source, deck.scope))
    return None


def panel_cards(
    model: Model, at: Condition, shares: Sequence[float], dialect: Dialect, ramps: bool | None
) -> tuple[str, list[str]]:
    """The quickest form that will do, and for each share the end of the line that calls it.

    Where the light comes from a pin, it ``ramps`` up from dark or not. With None it needs no pin.
    """
    if at.profile is None and ramps is None:
        calls = [
            f"{_NAME} params: irradiance={share * at.irradiance:.10g} tcell={at.tcell:.10g}"
            for share in shares
        ]
        return subcircuit(model, _NAME, dialect), calls
    profile = at.profile
    time, light, heat = (
        (profile.time, profile.irradiance, profile.tcell)
        if profile
        else ((0.0,), (at.irradiance,), (at.tcell,))
    )
    sections = profile.sections if profile else ()
    follows_heat = bool(sections) or len(set(heat)) > 1
    if sections:
        library, form = sections_subcircuit(model, _NAME, len(sections), dialect), SECTIONS_SUFFIX
    elif follows_heat:
        library, form = live_subcircuit(model, _NAME, dialect), LIVE_SUFFIX
    else:
        library = sun_subcircuit(model, _NAME, dialect)
        form = f"{SUN_SUFFIX} params: tcell={heat[0]:.10g}"
    warmth = stimulus.source("pvs_heat", time, heat) if follows_heat else []
    lines, calls_by_share = [library], {}
    for index, share in enumerate(dict.fromkeys(shares)):
        sun = f"pvs_sun_{index}_" if index else "pvs_sun"
        own = stimulus.section_nodes(sun, profile) if profile else {}
        for node, levels in {sun: light, **own}.items():
            dimmed = [share * level for level in levels]
            lines += stimulus.source(node, *(_from_dark(time, dimmed) if ramps else (time, dimmed)))
            lines += warmth if node == "pvs_sun" else []
        pins = [sun, *(["pvs_heat"] if follows_heat else []), *own]
        calls_by_share[share] = f"{' '.join(pins)} {_NAME}{form}"
    return "\n".join(lines), [calls_by_share[share] for share in shares]


def _from_dark(time: Sequence[float], levels: Sequence[float]) -> tuple[list[float], list[float]]:
    """With "startup" every source ramps up from zero, and the panel is one."""
    later = [index for index, moment in enumerate(time) if moment > STARTUP_TIME]
    ramped = float(np.interp(STARTUP_TIME, time, levels))
    return (
        [0.0, STARTUP_TIME, *(time[index] for index in later)],
        [0.0, ramped, *(levels[index] for index in later)],
    )
