"""Put the panel into a deck, in the place of whatever stood for it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pvspice.exporters.header import plain
from pvspice.exporters.spice import stimulus
from pvspice.exporters.spice.dialects import DIALECTS
from pvspice.exporters.spice.live import live_subcircuit, sun_subcircuit
from pvspice.exporters.spice.subcircuit import subcircuit
from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.names import LIVE_SUFFIX, SUN_SUFFIX
from pvspice.model.profile import Profile
from pvspice.simulation.blocks import called_by, sensed_pins
from pvspice.simulation.cards import GROUND, Card, value_of
from pvspice.simulation.deck import Deck
from pvspice.simulation.measures import SAVED
from pvspice.simulation.run import Job
from pvspice.validation.hookup import NEGATIVE_PIN

_NAME = "pvs_panel"
_USUAL_NAME = "panel"


@dataclass(frozen=True)
class Socket:
    """Where one panel goes. Its ammeter keeps a voltage source's name, and so its I(name)."""

    element: str
    plus: str
    minus: str
    ammeter: str


class Stage:
    """A deck with its panels taken out."""

    def __init__(self, deck: Deck, model: Model, names: Sequence[str]) -> None:
        found = _named(deck, names) if names else _instances(deck, model)
        self.sockets = [_socket(card, deck, index) for index, card in enumerate(found, 1)]
        lines = {(card.file, card.number) for card in found}  # a source's Rser goes with it
        rest = (card for card in deck.circuit if (card.file, card.number) not in lines)
        self.deck = replace(deck, circuit=tuple(rest))
        self.model, self.cards = model, self.deck.cards()
        self.notes = [
            f"The panel stands in for {one.element}, with its positive pin on node {one.plus}."
            for one in self.sockets
        ]
        if any(card.kind == "x" and (card.settings or card.positional[3:]) for card in found):
            self.notes.append("Its light and heat are each case's, and not those in the deck.")

    def job(self, title: str, irradiance: float, tcell: float, profile: Profile | None) -> Job:
        """Its vectors are each panel's two nodes and its current, and then the time."""
        library, call = self._panel(irradiance, tcell, profile)
        lines, vectors = [], []
        for index, one in enumerate(self.sockets, 1):
            plus, minus = f"pvs_p{index}", f"pvs_n{index}"
            lines += [
                f"Xpvs{index} {plus} {minus} {call}",
                f"{one.ammeter} {one.plus} {plus} 0",
                f"Vpvs_n{index} {one.minus} {minus} 0",
            ]
            vectors += [plus, minus, f"{one.ammeter.lower()}#branch"]
        transient = self.deck.transient
        if transient and profile and profile.duration > (transient.seconds or 0.0) * (1 + 1e-9):
            transient = transient.until(profile.duration)
        measured = (card.text for card in self.cards if card.keyword == ".meas")
        saved = dict.fromkeys([*vectors, *SAVED.findall(" ".join(measured))])
        if transient:
            vectors.append("time")
            lines += [str(transient), ".meas tran pvs_highest max v(pvs_p1)"]
        text = [
            f"* {plain(title)}",
            library,
            *(card.text for card in self.cards),
            *lines,
            f".save {' '.join(saved)}" if transient else ".op",
            ".end\n",
        ]
        return Job("\n".join(text), vectors, self.deck.mode)

    def _panel(self, irradiance: float, tcell: float, profile: Profile | None) -> tuple[str, str]:
        """The quickest form that will do, and the end of the line that calls it."""
        model, dialect = self.model, DIALECTS["spice"]
        if profile is None:
            call = f"{_NAME} params: irradiance={irradiance:.10g} tcell={tcell:.10g}"
            return subcircuit(model, _NAME, dialect), call
        sun = stimulus.source("pvs_sun", profile.time, profile.irradiance)
        if len(set(profile.tcell)) == 1:
            call = f"pvs_sun {_NAME}{SUN_SUFFIX} params: tcell={profile.tcell[0]:.10g}"
            return "\n".join([sun_subcircuit(model, _NAME, dialect), *sun]), call
        heat = stimulus.source("pvs_heat", profile.time, profile.tcell)
        library = "\n".join([live_subcircuit(model, _NAME, dialect), *sun, *heat])
        return library, f"pvs_sun pvs_heat {_NAME}{LIVE_SUFFIX}"


def _named(deck: Deck, names: Sequence[str]) -> list[Card]:
    elements = {card.keyword: card for card in deck.written if card.kind in "vixbeg"}
    wanted = [name.strip().lower() for name in names]
    for name in wanted:
        if name not in elements or len(elements[name].words) < 3:
            message = f'--replace names "{name}", which is no source or instance of {deck.name}.'
            raise InputError(f"{message} {_on_offer(deck)}", "replace")
    return [elements[name] for name in dict.fromkeys(wanted)]


def _instances(deck: Deck, model: Model) -> list[Card]:
    calls = [card for card in deck.circuit if card.kind == "x" and len(card.positional) > 2]
    for stem in (_USUAL_NAME, model.subckt.lower()):
        forms = {stem + form for form in ("", SUN_SUFFIX, LIVE_SUFFIX)}
        inner = [one.name for one in deck.blocks.values() if forms & set(called_by(one.cards))]
        if inner:
            message = f"{stem} is used inside subcircuit {inner[0]}; name an instance of that"
            raise InputError(f"{message} with --replace, or move the panel out of it.", "replace")
        if found := [card for card in calls if card.positional[-1] in forms]:
            return found
    raise InputError(
        f"{deck.name} has no instance of a subcircuit called {_USUAL_NAME}. Name what stands for "
        f"the panel with --replace. {_on_offer(deck)}",
        "replace",
    )


def _on_offer(deck: Deck) -> str:
    names = [card.text.split()[0] for card in deck.written if card.kind in "vix"]
    return f"At its top level it has: {', '.join(names[:20]) or 'none'}."


def _socket(card: Card, deck: Deck, index: int) -> Socket:
    element, (plus, minus) = card.text.split()[0], card.words[1:3]
    if value_of(card.settings.get("m", "1")) != 1:
        raise card.refuse("stands for several panels; remove its m, and give --parallel")
    if card.kind == "x":
        plus, minus = _ends_of_instance(card, deck)
    elif card.kind in "ig" or (card.kind == "b" and "i" in card.settings):
        plus, minus = minus, plus  # its current leaves by the second node
    if card.kind in "iv":
        values = (value_of(word) for word in card.words[3:5] if word != "dc")
        if (next(values, None) or 0) < 0:
            return Socket(element, minus, plus, f"Vpvs_i{index}")
    if plus in GROUND and card.kind in "gb":
        plus, minus = minus, plus
    return Socket(
        element, plus, minus, element.replace("§", "_") if card.kind == "v" else f"Vpvs_i{index}"
    )


def _ends_of_instance(card: Card, deck: Deck) -> tuple[str, str]:
    *nodes, called = card.positional
    if len(nodes) < 2:
        raise card.refuse("has fewer than two nodes, so it is no panel")
    if called in deck.blocks:
        sensed = sensed_pins(deck.blocks, called)
        pairs = zip(deck.blocks[called].pins, nodes, strict=False)
        ends = [(pin, node) for pin, node in pairs if pin not in sensed][:2]
        if len(ends) == 2:
            ends.sort(key=lambda end: bool(NEGATIVE_PIN.search(end[0])))
            return ends[0][1], ends[1][1]
    return nodes[0], nodes[1]
