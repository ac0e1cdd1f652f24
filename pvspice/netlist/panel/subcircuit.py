"""How a subcircuit is connected, and told its light and heat."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Input:
    """A pin or a parameter, which takes ``scale`` times the condition plus ``offset``."""

    name: str
    scale: float = 1.0
    offset: float = 0.0
    unit: str = ""


@dataclass(frozen=True)
class Placement:
    """An instance's node at each pin, its parameters, and the cards that drive its input pins."""

    nodes: Mapping[str, str]
    given: Mapping[str, float]
    lines: list[str]


@dataclass(frozen=True)
class Subcircuit:
    """``law`` and ``fingerprint`` come from a pvspice header, where there is one.

    ``defaults`` has each parameter, with its value if that is a plain number.
    ``terminals`` are the positive and the negative pin, and ``inputs`` are by condition. The
    voltage of an input pin is over node 0, or with ``rides`` over the negative pin.
    """

    name: str
    pins: tuple[str, ...] = ("p", "n")
    defaults: Mapping[str, float | None] = field(default_factory=dict)
    law: str | None = None
    fingerprint: str | None = None
    terminals: tuple[str, str] = ("p", "n")
    inputs: Mapping[str, Input] = field(default_factory=dict)
    rides: bool = False

    def takes(self, condition: str) -> bool:
        return condition in self.inputs

    def placed(self, tag: str, plus: str, minus: str, settings: Mapping[str, float]) -> Placement:
        """An instance between two nodes. A setting that it does not take is left out."""
        values = {name: value for name, value in settings.items() if name.startswith("sun")}
        for condition, one in self.inputs.items():
            if condition in settings:
                values[one.name] = settings[condition] * one.scale + one.offset
        nodes, lines = dict(zip(self.terminals, (plus, minus), strict=True)), []
        for index, pin in enumerate(self.pins):
            if pin in self.terminals:
                continue
            nodes[pin] = node = f"{tag}_{index}"
            if pin in values:
                lines.append(f"V{node} {node} {minus if self.rides else 0} {values[pin]!r}")
            else:
                lines.append(f"R{node} {node} {minus if self.rides else 0} 1e9")
        return Placement(nodes, {k: v for k, v in values.items() if k in self.defaults}, lines)

    def call(self, tag: str, placement: Placement) -> str:
        given = "".join(f" {name}={value!r}" for name, value in placement.given.items())
        instance = f"X{tag} {' '.join(placement.nodes[pin] for pin in self.pins)} {self.name}"
        return instance + (f" params:{given}" if given else "")
