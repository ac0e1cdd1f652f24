"""The parts' flows from the vectors of an ngspice run."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from pvspice.model.physics.numerics import Array
from pvspice.netlist.ngspice.branches import Branch
from pvspice.netlist.ngspice.writer import Writer
from pvspice.netlist.node_groups import groups

from .flows import Flow, across, flows_of, total
from .kirchhoff import Terminal
from .network import Part, top_name


class Meter:
    """``vectors`` are those that a run of this ``writer``'s cards must save."""

    def __init__(self, parts: Sequence[Part], writer: Writer) -> None:
        self._parts, self._couplings = parts, writer.couplings
        own: dict[str, list[Branch]] = {part.name: [] for part in parts}
        for branch in writer.branches:
            own.get(top_name(branch.owner), []).append(branch)
        self._told = {
            key: one for part in parts for key, one in _told(part, own[part.name]).items()
        }
        self._stores = {part.name: _stores(part, own[part.name]) for part in parts}
        self._passes_nothing = {
            name for name, stores in self._stores.items() if stores and _is_ideal(own[name])
        }
        used = [one for each in (*self._told.values(), *self._stores.values()) for one in each]
        # A node with nothing but code models on it may be a digital one, which has no voltage.
        analog = {node for one in writer.branches if one.letter not in "ax" for node in one.nodes}
        analog.update(node for part in parts if not part.elements for node in part.terminals)
        nodes = [node for part in parts for node in part.terminals if node in analog]
        nodes += [node for one in used for node in one.nodes]
        self._nodes = {node: writer.node(node) for node in nodes if node != "0"}
        currents = (one.vector for one in used if one.vector)
        self.vectors = list(dict.fromkeys([*self._nodes.values(), *currents]))

    def flows(self, rows: Mapping[str, Array], points: int) -> dict[str, Flow]:
        if not all(name in rows for name in self.vectors):
            return {}
        zero = np.zeros(points)
        volts = {"0": zero, **{node: rows[printed] for node, printed in self._nodes.items()}}

        @cache
        def amps(branch: Branch) -> Array:
            found = (
                rows[branch.vector]
                if branch.vector
                else branch.current(across(branch.nodes, volts))
            )
            return np.broadcast_to(found, zero.shape)

        told = {
            (name, node): total((amps(b) if b.nodes[0] == node else -amps(b) for b in each), zero)
            for (name, node), each in self._told.items()
        }
        found = flows_of(self._parts, volts, told)
        stores = {one.name: one for each in self._stores.values() for one in each}
        for name, flow in found.items():
            if not (own := self._stores[name]):
                continue
            states = [across(one.nodes, volts) if one.letter == "c" else amps(one) for one in own]
            energies = [(one.size or 0.0) / 2 * x * x for one, x in zip(own, states, strict=True)]
            for first, second, factor in self._couplings:
                if stores.get(first) in own and second in stores:
                    pair = stores[first], stores[second]
                    mutual = factor * math.sqrt(math.prod(one.size or 0.0 for one in pair))
                    energies.append(mutual * amps(pair[0]) * amps(pair[1]))
            power = zero
            if name not in self._passes_nothing:
                power = flow.takes - total((across(b.nodes, volts) * amps(b) for b in own), zero)
            found[name] = replace(flow, power=power, energy=total(energies, zero))
        return found


def _told(part: Part, branches: Sequence[Branch]) -> dict[Terminal, list[Branch]]:
    """The cards at each terminal that is measured. The dearest one follows from the others."""
    at_nodes = {
        node: [one for one in branches if node in one.nodes and len(set(one.nodes)) > 1]
        for node in part.terminals
    }
    told = {node: each for node, each in at_nodes.items() if all(one.is_told for one in each)}
    if not part.elements:  # a panel's own cards are not known, but it has an ammeter
        told = {part.pins[0]: at_nodes[part.pins[0]]}
    elif len(told) == len(at_nodes):
        del told[max(told, key=lambda node: (node == "0", _cost(told[node])))]
    return {
        (part.name, node): each for node, each in told.items() if node != "0" or not part.elements
    }


def _cost(branches: Sequence[Branch]) -> int:
    return sum(one.vector.startswith("@") for one in branches)


def _stores(part: Part, branches: Sequence[Branch]) -> list[Branch]:
    """Its ideal capacitors and inductors, but for those of its inner signals."""
    links = [[node for node in one.nodes if node != "0"] for one in branches]
    outer = [node for node in part.terminals if node != "0"]
    nodes = [*outer, *(node for link in links for node in link)]
    reached = set(groups(nodes, filter(None, [outer, *links]))[0])
    return [one for one in branches if one.stores_energy and reached.intersection(one.nodes)]


def _is_ideal(branches: Sequence[Branch]) -> bool:
    """Nothing but stores, and the ammeters that a measurement has added."""
    return all(
        one.stores_energy or ":#edge" in one.nodes[0] or (one.letter, one.words) == ("v", ("dc 0",))
        for one in branches
    )
