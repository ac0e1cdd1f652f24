"""A circuit's elements, as types. Each keeps the card that it came from.

The parser makes them with names as written. ``Scope`` makes flat ones, whose nodes and names have
their path in the hierarchy, as in x1:out, and whose expressions hold only primitives.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from .cards import Card
from .errors import CardError
from .expressions.tree import Current, Expression, Number


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Anything with NAME=VALUE pairs. A flag has the value 1."""

    card: Card
    settings: Mapping[str, Expression] = field(default_factory=dict)

    def number(self, name: str, default: float) -> float:
        return constant(self.settings[name], name) if name in self.settings else default

    def expect(self, *names: str) -> None:
        """Refuse any other setting."""
        for name in self.settings:
            if name not in names:
                raise CardError(f'pvspice cannot translate "{name}" here; correct or remove it')


@dataclass(frozen=True, kw_only=True)
class Model(Settings):
    """``base`` is the model that it is a kind of. ``literals`` are a code model's own words."""

    name: str
    kind: str
    base: str = ""
    literals: Mapping[str, tuple[Expression, ...] | str] = field(default_factory=dict)


@dataclass(frozen=True)
class Waveform:
    """PULSE, SIN and the like. A PWL's ``values`` are its ``Stretch``es of points instead."""

    shape: str
    values: tuple[Expression, ...] = ()
    stretches: tuple[Stretch, ...] = ()


@dataclass(frozen=True)
class Stretch:
    """Points of a PWL. ``relative`` marks each time that counts from the one before.

    They are run ``repeats`` times, or for ever if that is None.
    """

    values: tuple[Expression, ...]
    relative: tuple[bool, ...]
    repeats: Expression | None


@dataclass(frozen=True, kw_only=True)
class Element(Settings):
    """``model`` is a name, or an expression that gives one. ``models`` is what a flat element's
    name stands for: one model, or a transistor's bins."""

    name: str
    nodes: tuple[str, ...] = ()
    model: str | Expression = ""
    models: tuple[Model, ...] = ()

    @property
    def letter(self) -> str:
        return self.card.kind

    @property
    def label(self) -> str:
        """As the user knows it."""
        return self.card.label.rpartition("§")[2]

    def is_named(self, name: str) -> bool:
        """By its name in the netlist, or in the drawing: LTspice writes U1 as X§U1."""
        return name.replace("§", "") == self.name or self.card.keyword[1:] == f"§{name}"

    def expressions(self) -> Iterator[Expression]:
        yield from self.settings.values()


@dataclass(frozen=True, kw_only=True)
class Passive(Element):
    """R, C or L. Its value is the setting "value", or else "q" or "flux"."""


@dataclass(frozen=True, kw_only=True)
class Source(Element):
    """An independent V or I. Its steady value is the setting "dc".

    ``ac`` has its size and its phase in an .ac, as written. One that pvspice adds ``is_ammeter``,
    and ``answers`` for these currents beside its own.
    """

    waveform: Waveform | None = None
    ac: tuple[Expression, ...] = ()
    is_ammeter: bool = False
    answers: tuple[Current, ...] = ()

    @property
    def output(self) -> str:
        return "v" if self.is_ammeter else self.letter


@dataclass(frozen=True, kw_only=True)
class Behavioural(Element):
    """B, and E, F, G and H in all their forms. ``output`` is v, i, r or p.

    The setting "value" is its expression, which passes through "laplace" if that is set.
    """

    output: str


@dataclass(frozen=True, kw_only=True)
class Device(Element):
    """A semiconductor, a switch or a line. A switch's "control" is a setting."""


@dataclass(frozen=True, kw_only=True)
class Logic(Element):
    """LTspice's A device: five inputs, the inverted and the true output, and the common."""

    function: str


@dataclass(frozen=True, kw_only=True)
class CodeModel(Element):
    """ngspice's A device. ``ports`` has "{}" in the place of each node."""

    ports: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Digital(Element):
    """PSpice's U device. ``pins`` are its ``nodes`` as written, and ``rest`` is the card from
    its models on."""

    primitive: str
    pins: tuple[str, ...]
    rest: str


@dataclass(frozen=True, kw_only=True)
class Coupling(Element):
    inductors: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Instance(Element):
    """X. Its ``model`` is its subcircuit."""


@dataclass(frozen=True, kw_only=True)
class Verbatim(Element):
    """An instance of a subcircuit that ngspice is given as text. ``call`` follows its nodes."""

    call: str


def constant(expression: Expression, what: str) -> float:
    if not isinstance(expression, Number):
        raise CardError(f"its {what} must be a fixed number")
    return expression.value
