"""The current of each printed card, as far as ngspice tells it with no part added."""

from __future__ import annotations

from dataclasses import dataclass

from pvspice.model.physics.numerics import Array, Values
from pvspice.netlist.syntax.elements import CodeModel

_ASKED = {"d": "id", **dict.fromkeys("rcbsgf", "i")}
# Code models whose current flows between their last nodes. Any other drives its last port.
_CONDUCTING = dict.fromkeys(("aswitch", "pswitch", "zener", "sidiode", "memristor", "core"), 2)
_CONDUCTING |= dict.fromkeys(("capacitor", "capacitoric", "inductor", "inductoric"), 2)
_CONDUCTING |= {"potentiometer": 3, "ilimit": 3, "lcouple": 4}


@dataclass(frozen=True)
class Branch:
    """``name`` is as printed, and ``nodes`` are flat. It belongs to the flat ``owner``."""

    name: str
    nodes: tuple[str, ...]
    words: tuple[str | float, ...]
    owner: str

    @property
    def letter(self) -> str:
        return self.name[0]

    @property
    def size(self) -> float | None:
        """That of a plain R, C or L."""
        value, *rest = self.words or ("",)
        is_plain = all(not word or str(word).startswith("ic=") for word in rest)
        return value if self.letter in "rcl" and is_plain and not isinstance(value, str) else None

    @property
    def stores_energy(self) -> bool:
        return self.letter in "cl" and self.size is not None

    @property
    def is_told(self) -> bool:
        """What ngspice tells of a transistor leaves out the currents of its charges."""
        return len(self.nodes) == 2 and self.letter in "vlehi" + "".join(_ASKED)

    @property
    def vector(self) -> str:
        """That of its current, unless its card gives that."""
        is_a_voltage = self.letter == "b" and str(self.words[0]).startswith("v=")
        if self.letter in "vleh" or is_a_voltage:
            return f"{self.name}#branch"
        is_given = self.letter == "i" or (self.letter == "r" and self.size)
        return "" if is_given else f"@{self.name}[{_ASKED[self.letter]}]"

    def current(self, across: Array) -> Values:
        """Into its first node, if it has no ``vector``."""
        return across / self.size if self.size else float(self.words[1])


def conducting_nodes(element: CodeModel) -> tuple[str, ...]:
    """Those of a code model through which a current flows."""
    if count := _CONDUCTING.get(element.models[0].kind):
        return element.nodes[-count:]
    ports = element.ports
    if ports[-1] == "]":
        count = ports[len(ports) - ports[::-1].index("[") :].count("{}")
    else:
        count = 2 if ports[-3:-2] and ports[-3] in ("%vd", "%id", "%gd", "%hd") else 1
    return (*element.nodes[len(element.nodes) - count :], "0")
