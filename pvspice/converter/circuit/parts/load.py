"""Where a converter delivers its power."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from pvspice.model.errors import InputError, nearest
from pvspice.netlist.circuit.topology import steady_value

from .network import Network, Part, Role, joined

_LOAD_WORD = re.compile(r"load|(?<![a-z][a-z])bat|batt|[ai]kku|accu")
_SIGNAL_WORD = re.compile(r"ref|set|lim|sens|mon|div|ctrl")
_SUPPLY_WORD = re.compile(r"cc|dd|ee|ss|ref|bias|aux|gate|dri?v|ctrl|set|lim|off|sup|in$|^vg")
LOAD_LETTERS = "rvibgx"
_MOST_LISTED = 8


@dataclass(frozen=True)
class Load:
    """With no ``parts``, the ``note`` says why."""

    parts: tuple[Part, ...] = ()
    note: str = ""


def load_of(network: Network, names: Sequence[str], held: Collection[str]) -> Load:
    """The parts that are named, or else the one clear battery or load."""
    if names:
        return Load(tuple(dict.fromkeys(_named(network, name) for name in names)))
    able = [part for part in network.parts if part.letter in LOAD_LETTERS or part.name in held]
    able = [part for part in able if part.role is not Role.PANEL and not _is_an_ammeter(part)]
    for found in (_by_name(able, held), _by_place(able, network)):
        if _are_one(found, network):
            return Load(tuple(found), f"The load is taken to be {listed(found)} (`load`).")
        if found:
            choice = ", ".join(part.label for part in found[:_MOST_LISTED])
            return Load(note=f"The load may be {choice}; name it with `load`, for the efficiency.")
    return Load(note="No load was recognised; name it with `load`, for the efficiency.")


def listed(parts: Sequence[Part]) -> str:
    *first, last = (part.label for part in parts)
    return f"{', '.join(first)} and {last}" if first else last


def _named(network: Network, name: str) -> Part:
    part = network.named(name)
    if part and part.role is not Role.PANEL:
        return part
    if part:
        raise InputError(f"`load` names {part.label}, which is the panel.", "load")
    others = nearest(name, [one.label for one in network.parts])
    message = f'`load` names "{name[:60]}", which is no part at the top level. {others}'
    raise InputError(message, "load")


def _are_one(parts: Sequence[Part], network: Network) -> bool:
    """Whether nothing but ammeters lies between them."""
    each = joined([*parts, *filter(_is_an_ammeter, network.parts)])
    return sum(any(part in group for part in parts) for group in each) == 1


def _is_an_ammeter(part: Part) -> bool:
    return part.letter == "v" and part.role is Role.PASSIVE


def _by_name(parts: Sequence[Part], held: Collection[str]) -> list[Part]:
    """A divider that only measures a battery is no load, so a resistor must lead to the battery."""
    named = [part for part in parts if _LOAD_WORD.search(part.name) or part.name in held]
    named = [part for part in named if not _SIGNAL_WORD.search(part.name)]
    stores = [part for part in named if part.letter != "r"]
    ends = {node for part in stores for node in part.pins} - {"0"}
    return [
        part for part in named if part in stores or "load" in part.name or ends & set(part.pins)
    ] or [part for part in named if not named[1:]]


def _by_place(parts: Sequence[Part], network: Network) -> list[Part]:
    """Batteries, current sinks and what is across a capacitor; or else what is across the panel."""
    powered = {
        part.name
        for island in network.islands
        if any(one.role is Role.PANEL or one.letter in "dl" for one in island)
        for part in island
    }
    parts = [part for part in parts if part.name in powered and not _SUPPLY_WORD.search(part.name)]
    batteries = [part for part in parts if part.letter == "v" and _is_steady(part)]
    sinks = [part for part in parts if part.letter in "ri"]
    panel = {frozenset(part.pins) for part in network.panels}
    smoothed = {frozenset(part.pins) for part in network.parts if part.letter == "c"} - panel
    behind = [part for part in sinks if frozenset(part.pins) in smoothed or _is_a_sink(part)]
    is_direct = all(part.letter in "rcdi" or part.role is Role.PANEL for part in network.parts)
    direct = [part for part in sinks if is_direct and frozenset(part.pins) in panel]
    return [*batteries, *behind] or direct


def _is_a_sink(part: Part) -> bool:
    return part.letter == "i" and part.pins[1] == "0" and _is_steady(part)


def _is_steady(source: Part) -> bool:
    return any(steady_value(element) for element in source.elements)
