"""A case in the deck's own words, for LTspice to run."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from pvspice.converter.results import Condition
from pvspice.exporters.spice.dialects import DIALECTS
from pvspice.netlist.deck import Deck, swept_element, with_stepped_models
from pvspice.netlist.library.includes import Unread
from pvspice.netlist.ngspice.writer import Run
from pvspice.netlist.syntax.cards import Card
from pvspice.netlist.syntax.directives import ANALYSES, OPTIONS, parse_definitions
from pvspice.netlist.syntax.elements import Source
from pvspice.netlist.syntax.expressions.printer import number
from pvspice.netlist.syntax.expressions.tree import Current, Voltage
from pvspice.netlist.syntax.sweeps import Sweep

from .panel_element import Socket
from .stage import Stage

# They only serve a viewer, or they write files.
_LEFT_OUT = ANALYSES | {".save", ".backanno", ".end", ".title", ".temp", ".wave", ".savebias"}
_LEFT_OUT |= {".savestate", ".probe", ".print", ".plot"}
_FILE = re.compile(r"(?i)\b(\w*file|scopedata) *=|^\.(load|ferret)")


def case_deck(stage: Stage, at: Condition, run: Run, reltol: float | None) -> str:
    """Complete but for the libraries that could not be read, which LTspice finds itself."""
    deck, mark = stage.deck, stage.fingerprint(at)
    library, calls = stage.panel(at, run.transient, DIALECTS["ltspice"])
    lines = [f"* {stage.title(at)}, for LTspice", *_own_lines(stage), library]
    for index, socket in enumerate(stage.sockets):
        inner = marker(mark) + "_" * index
        ends = (inner, socket.plus) if socket.reverses_its_current else (socket.plus, inner)
        lines += [
            f"{_ammeter(socket)} {' '.join(ends)} 0",
            f"Xpvs{index} {inner} {socket.minus} {calls[index]}",
        ]
    lines += [
        *map(_library_card, deck.file.unread),
        f".temp {number(deck.scope.context.temperature)}",
        # Compression would drop points, and so change the means.
        ".options plotwinsize=0" + (f" reltol={number(reltol)}" if reltol else ""),
        _analysis(deck, run),
        ".end\n",
    ]
    return "\n".join(lines)


def marker(fingerprint: str) -> str:
    """A node whose name shows which case a result file is of."""
    return f"pvs_{fingerprint}"


def vector_of(signal: Voltage | Current, sockets: Sequence[Socket]) -> list[str]:
    """Its names in a result file. Node 0 has none."""
    if isinstance(signal, Voltage):
        return [f"v({node})" for node in (signal.plus, signal.minus) if node != "0"]
    renamed = {socket.element.name: _ammeter(socket) for socket in sockets}
    return [] if signal.terminal else [f"i({renamed.get(signal.element, signal.element)})"]


def _ammeter(socket: Socket) -> str:
    name = socket.element.name
    return name if socket.element.letter == "v" else f"vpvs_{name}"


def _own_lines(stage: Stage) -> Iterator[str]:
    deck = stage.deck
    gone = {id(one.card) for socket in stage.sockets for one in socket.gone}
    changed = dict(_stepped_elements(deck))
    parameters = {one.name: value for one, value in deck.stepped.items() if one.kind == "param"}
    unused = {one.name: one.values[0] for one in (*deck.steps, *deck.sweeps) if one.kind == "param"}
    parameters = unused | parameters
    yield from (f".param {name}={number(value)}" for name, value in parameters.items())
    depth = 0
    for card in with_stepped_models(deck.file.used_cards(), deck.stepped):
        depth += card.nesting
        if card.kind == "*" or id(card) in gone:
            continue
        if card.fault or (_FILE.search(card.text) and card.kind != "x"):
            raise card.refuse(card.fault or "refers to another file; put its values in the netlist")
        if card.keyword in _LEFT_OUT:
            continue
        text = changed.get(id(card), card.text)
        if not depth:
            text = _without(card, parameters) if card.keyword == ".param" else text
            text = _with_ammeters(text, stage.sockets)
        if card.keyword in OPTIONS:
            text = re.sub(r"(?i)\btemp *= *\S+", "", text)
        # Versions of LTspice differ in the encoding that they expect.
        yield re.sub("[µμ]", "u", re.sub("(?i)^x§", "X", text))


def _stepped_elements(deck: Deck) -> Iterator[tuple[int, str]]:
    for sweep, value in deck.stepped.items():
        if sweep.kind == "element":
            element = swept_element(sweep, deck.elements)
            settings = re.findall(
                r"(?i)\b(?!dc\b)\w+ *= *(?:\{[^}]*\}|\S+)|\bload\b(?! )", element.card.text
            )
            is_load = isinstance(element, Source) and "load" in element.settings
            words = [element.card.label, *element.nodes, number(value), *settings]
            yield (
                id(element.card),
                " ".join(
                    [*(w for w in words if w.lower() != "load"), *(["load"] if is_load else [])]
                ),
            )


def _without(card: Card, parameters: dict[str, float]) -> str:
    """A stepped parameter's own definition gets another name, as LTspice allows only one."""
    text = card.text
    for name in {one.name for one in parse_definitions(card)} & parameters.keys():
        pattern = rf"(?i)(?<=[ ,]){re.escape(name)}(?= *=(?!=))|(?<=^\.param ){re.escape(name)}\b"
        text = re.sub(pattern, f"pvs_unused_{name}", " ".join(text.split()), count=1)
    return text


def _with_ammeters(text: str, sockets: Sequence[Socket]) -> str:
    for socket in (one for one in sockets if one.element.letter != "v"):

        def renamed(found: re.Match[str], socket: Socket = socket) -> str:
            is_it = socket.element.is_named(found[1].lower())
            return f"I({_ammeter(socket)})" if is_it else found[0]

        text = re.sub(r"(?i)\bi\( *([^() ]+) *\)", renamed, text)
    return text


def _library_card(library: Unread) -> str:
    keyword = ".include" if library.may_hold_parts else ".lib"
    return f'{keyword} "{library.path or library.name}"'


def _analysis(deck: Deck, run: Run) -> str:
    if transient := run.transient:
        times = " ".join(map(number, (run.step, run.stop, transient.start, run.step)))
        modes = {"uic": transient.uic, "startup": transient.startup}
        return " ".join([".tran", times, *(mode for mode, is_on in modes.items() if is_on)])
    return _sweep(deck.swept, deck) if deck.swept else ".op"


def _sweep(sweep: Sweep, deck: Deck) -> str:
    name = swept_element(sweep, deck.elements).card.label
    if not sweep.increment:
        return f".dc {name} list {' '.join(map(number, sweep.values))}"
    return (
        f".dc {name} {' '.join(map(number, (sweep.values[0], sweep.values[-1], sweep.increment)))}"
    )
