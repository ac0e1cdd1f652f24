"""A user's whole circuit with its analysis, made ready for ngspice. The file is never changed."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pvspice.model.errors import NetlistError

from . import measures
from .blocks import Block, called_by, needed, split_blocks
from .cards import (
    ANALYSES,
    DEFINITIONS,
    ELEMENTS,
    MEASURES,
    OUTPUTS,
    SETTINGS,
    START_VALUES,
    Card,
    admit,
    value_of,
    without_control,
)
from .includes import Includes
from .translation import missing_functions, mode_of, translated

_ALLOWED = DEFINITIONS | SETTINGS | START_VALUES | MEASURES | {".tran", ".op"}
_LTSPICE_MODIFIERS = ("steady", "nodiscard", "step", "startup")


@dataclass(frozen=True)
class Transient:
    """The words of a ``.tran`` card. ``seconds`` is its stop time, if that can be worked out."""

    step: str
    stop: str
    rest: tuple[str, ...]
    seconds: float | None

    def until(self, seconds: float) -> Transient:
        return replace(self, stop=f"{seconds:.10g}", seconds=seconds)

    def __str__(self) -> str:
        return " ".join([".tran", self.step, self.stop, *self.rest])


@dataclass(frozen=True)
class Deck:
    """``circuit`` is what stands outside ``blocks``. With no ``transient``, the analysis is .op.

    ``written`` is that circuit before it was respelled for ngspice.
    """

    name: str
    circuit: tuple[Card, ...]
    blocks: dict[str, Block]
    transient: Transient | None
    measures: tuple[Card, ...]
    mode: str
    notes: tuple[str, ...]
    written: tuple[Card, ...]

    @property
    def measure_names(self) -> list[str]:
        return [measures.name_of(card) for card in self.measures]

    def cards(self) -> list[Card]:
        """The circuit, the subcircuits that it uses, and its measurements."""
        used = needed(self.blocks, called_by(self.circuit))
        inner = [card for name in used for card in self.blocks[name].cards]
        found = [*inner, *self.circuit]
        for card in self.measures if self.transient else ():
            if measures.is_transient(card):
                found += measures.for_ngspice(card, self.circuit)
        found = [admit(card, _ALLOWED, ELEMENTS + "a") for card in found]
        return [*(Card(0, text) for text in missing_functions(found, self.mode)), *found]


def read_deck(path: Path, load: Callable[[Path], str], dialect: str | None = None) -> Deck:
    includes = Includes(load)
    cards, commands = without_control(includes.deck(path))
    notes = []
    if includes.missing:
        notes.append(f"LTspice's own {', '.join(includes.missing)} was not found, and left out.")
    if commands:
        notes.append("The deck's .control block was not run.")
    analyses = [card for card in cards if card.keyword in ANALYSES]
    analyses += [c.rewritten(f".{c.text}") for c in commands if c.keyword in ("tran", "op")]
    chosen = min(analyses, key=lambda c: {".tran": 0, ".op": 1}.get(c.keyword, 2), default=None)
    if chosen is None or chosen.keyword not in (".tran", ".op"):
        raise NetlistError(f"{path.name} has no .tran or .op to run; add one.", "deck")
    notes += [f"{card.place} was not run." for card in analyses if card is not chosen]
    if "startup" in chosen.words:
        notes.append("LTspice's startup was run as uic: the sources are on from the start.")
    kept = [card for card in cards if card.keyword not in ANALYSES | OUTPUTS]
    for card, setting in _first_steps(analyses, kept):
        kept.insert(0, card.rewritten(f".param {setting}"))
        notes.append(f"The stepped parameter has its first value, {setting}.")
    outside, blocks = split_blocks(translated(kept))
    circuit = tuple(card for card in outside if card.keyword not in MEASURES)
    return Deck(
        path.name,
        circuit,
        blocks,
        _transient(admit(translated([chosen])[0], _ALLOWED), circuit)
        if chosen.keyword == ".tran"
        else None,
        tuple(card for card in outside if card.keyword in MEASURES),
        mode_of(dialect, cards),
        tuple(notes),
        tuple(split_blocks(kept)[0]),
    )


def _first_steps(analyses: Sequence[Card], circuit: Sequence[Card]) -> Iterator[tuple[Card, str]]:
    """In LTspice, a parameter that is stepped needs no definition."""
    defined = {name for card in circuit if card.keyword == ".param" for name in card.settings}
    for card in analyses:
        if card.keyword == ".step" and "param" in card.words:
            words = [word for word in card.words[card.words.index("param") + 1 :] if word != "list"]
            if len(words) > 1 and words[0] not in defined:
                yield card, f"{words[0]}={words[1]}"


def _transient(card: Card, circuit: Sequence[Card]) -> Transient:
    """LTspice lets the step be zero, or leaves it out."""
    times = [word for word in card.words[1:] if word not in ("uic", *_LTSPICE_MODIFIERS)]
    if not times:
        raise card.refuse("needs a stop time")
    step, stop, *rest = ["0", *times] if len(times) == 1 else times
    known = {k: v for one in circuit if one.keyword == ".param" for k, v in one.settings.items()}
    seconds = value_of(known.get(stop.strip("{}'"), stop))
    if seconds is not None and seconds <= 0:
        raise card.refuse("needs a stop time above zero")
    if value_of(step) == 0:
        step = f"{seconds / 2000:.6g}" if seconds else f"{{({stop.strip('{}')})/2000}}"
    if {"uic", "startup"} & set(card.words):
        rest.append("uic")
    return Transient(step, stop, tuple(rest), seconds)
