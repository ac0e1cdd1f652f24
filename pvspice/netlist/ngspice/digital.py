"""PSpice's digital parts. ngspice translates them, in its PSpice mode and inside a subcircuit."""

from __future__ import annotations

import re
from collections.abc import Iterable

from pvspice.netlist.syntax.elements import Digital, Element

from .writer import Writer, given, pairs

_HIGH = 3.3  # V, as ngspice joins digital nodes to analog ones
_PROBE_OHMS = 1e12
_FIXED_VOLTS = {"$d_hi": _HIGH, "$d_lo": 0.0, "0": 0.0}


def write_digital(part: Digital, writer: Writer) -> None:
    if part.primitive.startswith("constraint"):  # it only warns of timing
        return
    writer.assume(f"digital parts are ngspice's, with typical delays and levels of 0 and {_HIGH} V")
    # ngspice 39 fails where one name is on two inputs.
    own = [f"pin{index}" for index in range(len(part.pins))]
    names, ports = dict(zip(part.pins, own, strict=True)), " ".join(own)
    models, colon, logic = part.rest.partition(":")
    logic = re.sub(r"[\w$]+", lambda word: names.get(word[0], word[0]), logic)
    wrapper = writer.unique(f"digital_{part.name}")
    lines = [
        f".subckt {wrapper} {ports}",
        f"u1 {part.primitive} dpwr dgnd {ports} {models}{colon}{logic}",
    ]
    for model in part.models:
        with model.card.blamed():
            lines.append(f".model {part.model} {model.kind}({pairs(given(model, model.settings))})")
    writer.lines += [*lines, ".ends"]
    nodes = [_driven(node, writer) for node in part.nodes]
    writer.add("x", nodes, wrapper)
    writer.memory.hidden.append(part.card)
    writer.links.append(((*nodes, "0"), True))  # its nodes may be digital: tie none down


def give_voltages(nodes: Iterable[str], elements: Iterable[Element], writer: Writer) -> None:
    """A digital node has a voltage only if an analog part is on it."""
    digital = {node for one in elements if isinstance(one, Digital) for node in one.nodes}
    for node in sorted(digital.intersection(nodes) - {"0"}):
        writer.add("r", (node, "0"), _PROBE_OHMS)


def _driven(node: str, writer: Writer) -> str:
    """ngspice would leave PSpice's fixed levels open, and read them as low."""
    name = node.rpartition(":")[2]
    if name != "$d_nc" and name not in _FIXED_VOLTS:
        return node
    own = writer.inner()
    if name in _FIXED_VOLTS:
        writer.add("v", (own, "0"), "dc", _FIXED_VOLTS[name])
    return own
