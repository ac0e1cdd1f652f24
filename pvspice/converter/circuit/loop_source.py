"""The voltage source at which a control loop is measured."""

from __future__ import annotations

from dataclasses import replace

from pvspice.model.errors import InputError, nearest
from pvspice.netlist.circuit.flatten import Circuit
from pvspice.netlist.circuit.waveforms import levels_of
from pvspice.netlist.deck import Deck
from pvspice.netlist.syntax.elements import Source
from pvspice.netlist.syntax.expressions.tree import Number


def loop_source(circuit: Circuit, deck: Deck, name: str, notes: list[str]) -> Source:
    """A waveform of its own, such as the user's test sine, is switched off."""
    if deck.swept:
        raise InputError("`loop` needs a .tran, an .op or an .ac, and not a .dc.", "loop")
    flat = name.strip().lower().replace("§", "").replace(".", ":")
    sources = [one for one in circuit.elements if isinstance(one, Source) and one.letter == "v"]
    sources = [one for one in sources if not one.is_ammeter]
    source = next((one for one in sources if one.is_named(flat)), None)
    if not source:
        others = nearest(name, [one.name.upper() for one in sources])
        raise InputError(
            f'`loop` names "{name[:60]}", which is no voltage source. {others}', "loop"
        )
    if "0" in source.nodes:
        raise InputError(
            f"`loop` names {source.label}, which ends on ground. It takes a source in series with "
            "the feedback, as in Vinj fb out 0.",
            "loop",
        )
    if not source.waveform:
        return source
    with source.card.blamed():
        level = Number(source.number("dc", levels_of(source)[0]))
    quiet = replace(source, settings={**source.settings, "dc": level}, waveform=None)
    circuit.elements = [quiet if one is source else one for one in circuit.elements]
    notes.append(f"The waveform of {source.label} was switched off (`loop`).")
    return quiet
