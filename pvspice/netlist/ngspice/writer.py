"""Collects ngspice's cards, and gives them names that it cannot misread."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from pvspice.netlist.circuit.analysis import Transient
from pvspice.netlist.circuit.scope import Context
from pvspice.netlist.syntax.cards import Card
from pvspice.netlist.syntax.elements import Settings
from pvspice.netlist.syntax.expressions.primitives import formula, substituted
from pvspice.netlist.syntax.expressions.printer import number, written
from pvspice.netlist.syntax.expressions.tree import TIME, ZERO, Current, Expression, Number, Voltage

from .branches import Branch
from .comparisons import with_slack
from .states import Memory, Reactive, Restart

_OPEN, _SHORT = 1e20, 1e-7  # ohm
_LONGEST_STEP = 0.5  # s
# Of the step, and of the shortest pulse: how long a part takes that should take no time.
_STEP_SHARE, _PULSE_SHARE = 1e-3, 0.02


@dataclass(frozen=True)
class Run:
    """With no ``transient``, the analysis is DC, and a waveform has its first or its last value.

    ``stop`` may lie beyond the deck's own, on which the defaults of its sources rest.
    With ``finds_edges``, parts are added that make ngspice step to each comparator's edge.
    A run that ``keeps_state`` gives a ``Restart``. One that has a ``restart`` goes on from there,
    for ``stop`` seconds. Where nothing is fast, a ``long_step`` takes the place of ``step``,
    and a method that ``is_damped`` keeps the fast parts from ringing. A pulse whose period is
    ``unfollowed`` stays as the deck's own run leaves it.

    A DC run that ``is_small_signal`` keeps all that stores energy, for an .ac. Its operating point
    is one ``step`` from the ``anchors``, which are states by printed names. Its formulas are at a
    ``moment``. In one that ``rests``, each integrator's input is zero.

    ``added`` is put on top of independent sources: a phasor in an .ac, or a formula of time. A run
    that ``measures_parts`` saves their currents.
    """

    transient: Transient | None = None
    stop: float = 0.0
    step: float = 1.0
    finds_edges: bool = False
    at_last_values: bool = False
    shortest_pulse: float = math.inf
    keeps_state: bool = False
    restart: Restart | None = None
    long_step: float = 0.0
    is_damped: bool = False
    unfollowed: Collection[float] = ()
    is_small_signal: bool = False
    rests: bool = False
    moment: float = 0.0
    anchors: Mapping[str, float] = field(default_factory=dict)
    measures_parts: bool = True
    added: Mapping[str, complex | Expression] = field(default_factory=dict)

    @property
    def stores_energy(self) -> bool:
        return bool(self.transient) or self.is_small_signal

    @property
    def origin(self) -> float:
        """The time on the sources' clock at which ngspice's own reads zero."""
        return self.restart.time if self.restart else 0.0

    @property
    def pace(self) -> float:
        """Seconds of the circuit in one of ngspice's, which takes no step much longer than that."""
        return max(self.long_step / _LONGEST_STEP, 1.0)

    @property
    def time(self) -> Expression:
        return TIME if self.transient else ZERO

    @property
    def instant(self) -> float:
        return min(_STEP_SHARE * self.step, _PULSE_SHARE * self.shortest_pulse)


@dataclass
class Origins:
    """The user's card behind each printed element and model, and their name for each node."""

    cards: dict[str, Card] = field(default_factory=dict)
    nodes: dict[str, tuple[str, Card]] = field(default_factory=dict)

    def add(self, other: Origins) -> None:
        self.cards |= other.cards
        self.nodes |= other.nodes


class Writer:
    """Nodes are given by their flat names. ``outside`` has those that the host deck has named.

    ``links`` are the groups of nodes that each card joins, and whether it does so at DC.
    ``jumps`` are the signals whose edges a capacitor makes ngspice step to. ``couplings`` are the
    printed names of two inductors, and their coefficient.
    """

    def __init__(
        self, context: Context, run: Run, tag: str = "", outside: Mapping[str, str] | None = None
    ) -> None:
        self.context, self.run, self._tag = context, run, tag
        self.lines: list[str] = []
        self.links: list[tuple[Sequence[str], bool]] = []
        self.origins = Origins()
        self.ammeters: dict[Current, str] = {}
        self.jumps: set[Expression] = set()
        self.memory = Memory()
        self.branches: list[Branch] = []
        self.couplings: list[tuple[str, str, float]] = []
        self.needs_pspice_mode = False
        self.card = Card(0, "*")
        self._owner = ""
        self._nodes = {**(outside or {}), "0": "0"}
        self._models: dict[tuple[str, ...], str] = {}
        self._taken: Counter[str] = Counter()
        self._inner_nodes: Counter[str] = Counter()

    @property
    def can_restart(self) -> bool:
        """Whether another run can go on where this one ends."""
        return self.run.keeps_state and not self.memory.hidden

    def begin(self, card: Card, name: str) -> None:
        """What follows stands for this card."""
        self.card, self._owner = card, name

    def assume(self, rule: str) -> None:
        self.context.assume(self.card, rule)

    def unique(self, wish: str) -> str:
        stem = re.sub(r"[^a-z0-9]+", "_", wish)[:80].strip("_")
        self._taken[stem] += 1
        return stem if self._taken[stem] == 1 else f"{stem}__{self._taken[stem]}"

    def name(self, letter: str, owner: str = "") -> str:
        owner = owner or self._owner
        is_own = owner[:1] == letter and owner.isascii() and not self._tag
        name = self.unique(owner if is_own else f"{letter}_{self._tag}_{owner}")
        self.origins.cards[name] = self.card
        return name

    def knows(self, node: str) -> bool:
        return node in self._nodes

    def node(self, name: str) -> str:
        """The prefix keeps a node from being taken for a keyword, a number or a model."""
        if name not in self._nodes:
            self._nodes[name] = printed = self.unique(f"n_{self._tag}_{name}")
            self.origins.nodes[printed] = (name, self.card)
        return self._nodes[name]

    def inner(self, kind: str = "n") -> str:
        """A new node inside the present element.

        Nodes that only some runs have are of a ``kind`` of their own, so no other is renamed.
        """
        stem = f"{self._owner}:#{kind}"
        self._inner_nodes[stem] += 1
        return f"{stem}{self._inner_nodes[stem]}"

    def add(self, letter: str, nodes: Sequence[str], *words: str | float, name: str = "") -> str:
        """A card, whose first two nodes are joined. Those of a transistor or a line are more."""
        conducts = letter not in "cfgi" and not (letter == "b" and str(words[0]).startswith("i="))
        if not self.run.stores_energy and letter in "cl":
            # Where it finds no DC solution, ngspice passes off a short transient for one.
            # With nothing that stores energy, that is a true one.
            letter, words = ("v", ("dc 0",)) if letter == "l" else ("r", (_OPEN,))
        name = name or self.name(letter)
        rest = [word if isinstance(word, str) else number(word) for word in words]
        if letter in "cl" and not isinstance(words[0], str):
            rest[0] = number(words[0] / self.run.pace)
        if name in self.run.anchors and not isinstance(words[0], str) and words[0] > 0:
            nodes = self._anchored(letter, nodes, words[0], self.run.anchors[name])
        if self.run.restart and (start := self.run.restart.setting(name)):
            rest = [*(one for one in rest if one != "on" and not one.startswith("ic=")), start]
        self.lines.append(" ".join([name, *map(self.node, nodes), *filter(None, rest)]))
        self._remember(name, nodes, words)
        self.add_branch(name, nodes[:2] if letter in "egs" else nodes, words)
        if letter == "m":
            self.links += [((nodes[0], *nodes[2:]), True), (nodes, False)]
        elif letter in "toy":
            self.links += [(nodes[:2], True), (nodes[2:], True)]
        else:
            self.links.append((nodes[:2] if letter in "egs" else nodes, conducts))
        return name

    def _anchored(
        self, letter: str, nodes: Sequence[str], size: float, state: float
    ) -> Sequence[str]:
        """Backward Euler's step from a state, which an .ac does not see. Gives the nodes left."""
        plus, minus = nodes
        if letter == "c":
            self.add("r", nodes, self.run.step / size, f"ac={number(_OPEN)}")
            self.add("i", (minus, plus), "dc", state * size / self.run.step)
            return nodes
        inner = self.inner("anchor")
        self.add("r", (inner, minus), size / self.run.step, f"ac={number(_SHORT)}")
        self.add("i", (inner, minus), "dc", state)
        return plus, inner

    def add_branch(self, name: str, nodes: Sequence[str], words: Sequence[str | float]) -> None:
        """A card that passes a current through these nodes."""
        self.branches.append(Branch(name, tuple(nodes), tuple(words), self._owner))

    def watch(self, node: str) -> None:
        """Its voltage counts as a state, in a run that cannot go on from one."""
        if node != "0":
            name, ends = self.name("c", f"{self._owner}:#pin"), (self.node(node), "0")
            self.memory.reactives.append(Reactive(name, ends, math.nan, self._owner, self.card))

    def _remember(self, name: str, nodes: Sequence[str], words: Sequence[str | float]) -> None:
        letter, ends = name[0], [self.node(node) for node in nodes[:2]]
        self.memory.wiring.add(letter, list(map(self.node, nodes)), words, self._owner, self.card)
        if letter in "cl" and ":#edge" not in nodes[0]:
            size = math.nan if isinstance(words[0], str) else words[0]
            self.memory.reactives.append(
                Reactive(name, (ends[0], ends[1]), size, self._owner, self.card)
            )
        elif letter in "veh" or (letter == "b" and str(words[0]).startswith("v=")):
            self.memory.supplies.append(ends)
        elif letter in "toyu":
            self.memory.hidden.append(self.card)

    def source(self, output: str, nodes: Sequence[str], expression: Expression) -> None:
        """A B source. Its expression has no function with memory."""
        expression = with_slack(expression)
        if self.run.moment:
            expression = substituted(expression, {TIME.name: Number(self.run.moment)})
        elif self.run.origin:
            clock = formula("pace*time+origin", pace=self.run.pace, origin=self.run.origin)
            expression = substituted(expression, {TIME.name: clock})
        self.add("b", nodes, f"{output}={written(expression, self.signal, self.needs_pspice_mode)}")

    def signal(self, signal: Voltage | Current) -> str:
        if isinstance(signal, Current):
            return f"i({self.ammeters[signal]})"
        plus, minus = self.node(signal.plus), self.node(signal.minus)
        if plus == minus:
            return "0"
        if "0" in (plus, minus):
            return f"v({plus})" if minus == "0" else f"(-v({minus}))"
        return f"v({plus},{minus})"

    def model(self, wish: str, kind: str, *bins: str, card: Card | None = None) -> str:
        """The name of a model with these settings. More than one set are a transistor's bins."""
        key = (kind, *bins)
        if key not in self._models:
            self._models[key] = name = self.unique(f"model_{self._tag}_{wish}")
            self.origins.cards[name] = card or self.card
            for index, settings in enumerate(bins):
                suffix = f".{index}" if len(bins) > 1 else ""
                self.lines.append(
                    f".model {name}{suffix} {kind}" + (f"({settings})" if settings else "")
                )
        return self._models[key]


def pairs(settings: Mapping[str, float]) -> str:
    return " ".join(f"{name}={number(value)}" for name, value in settings.items())


def given(element: Settings, names: Iterable[str]) -> dict[str, float]:
    return {name: element.number(name, 0.0) for name in names if name in element.settings}
