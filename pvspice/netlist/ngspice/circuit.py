"""Prints a whole flat circuit."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from pvspice.netlist.circuit.flatten import Circuit, StartValue
from pvspice.netlist.circuit.waveforms import shape_of
from pvspice.netlist.node_groups import groups
from pvspice.netlist.syntax.elements import (
    Behavioural,
    CodeModel,
    Coupling,
    Device,
    Digital,
    Element,
    Logic,
    Passive,
    Source,
    Verbatim,
)
from pvspice.netlist.syntax.errors import CardError
from pvspice.netlist.syntax.expressions.printer import number
from pvspice.netlist.syntax.expressions.tree import Current, Number, Voltage, signals

from .amplifier import write_amplifier
from .behavioural import write_behavioural
from .devices import write_code_model, write_device
from .digital import write_digital
from .logic import write_logic
from .passives import Passives, hold_at_start
from .sources import add_to, write_independent
from .switches import write_switch
from .writer import Run, Writer

_FLOATING_OHMS = 1e12  # as LTspice's gfloat
TERMINAL_NAMES = {"q": "cbes", "m": "dgsb", "j": "dgs", "z": "dgs", "d": "d"}


def write_circuit(
    circuit: Circuit,
    run: Run,
    *,
    probes: Iterable[Current] = (),
    tag: str = "",
    outside: Mapping[str, str] | None = None,
    reference: str = "0",
) -> Writer:
    """``probes`` get an ammeter, if the circuit has them. The host holds the nodes ``outside``.

    A part that floats is tied to the node ``reference``.
    """
    writer = Writer(circuit.context, run, tag, outside)
    writer.needs_pspice_mode = any(isinstance(one, Digital) for one in circuit.elements)
    taps = _taps(circuit.elements, probes, writer)
    starts = {one.signal: one.value for one in circuit.start_values if not one.hint}
    couplings = [one for one in circuit.elements if isinstance(one, Coupling)]
    passives = Passives(writer, starts, {name for one in couplings for name in one.inductors})
    slopes = _slopes(circuit.elements, run)
    for element in sorted(circuit.elements, key=lambda one: isinstance(one, Coupling)):
        writer.begin(element.card, element.name)
        with element.card.blamed():
            nodes = list(element.nodes)
            added = run.added.get(element.name)
            for index, name in taps.get(element.name, {}).items():
                if _is_short(element) and nodes[0] != nodes[1] and added is None:
                    writer.add("v", nodes, "dc 0", name=name)
                    break
                inner = writer.inner()
                writer.add("v", (nodes[index], inner), "dc 0", name=name)
                nodes[index] = inner
            else:
                if added is not None and isinstance(element, Source):
                    nodes = add_to(replace(element, nodes=tuple(nodes)), added, writer)
                _write(replace(element, nodes=tuple(nodes)), writer, passives, slopes)
    for start in circuit.start_values:
        writer.begin(start.card, "start")
        with start.card.blamed():
            _write_start(start, circuit.elements, writer)
    _tie_floating(writer, circuit.elements, [*(outside or ()), "0"], reference)
    return writer


def _write(
    element: Element, writer: Writer, passives: Passives, slopes: Mapping[frozenset[str], float]
) -> None:
    match element:
        case Source() if element.output == "v" and len(set(element.nodes)) == 1:
            if not _is_short(element):
                raise CardError("both its ends are on one node")
        case Passive():
            passives.write(element)
        case Coupling():
            passives.couple(element)
        case Source():
            write_independent(element, writer)
        case Behavioural():
            write_behavioural(element, writer)
        case Logic(function="ota"):
            write_amplifier(element, writer)
        case Logic():
            write_logic(element, writer)
        case CodeModel():
            sources = {current.element: name for current, name in writer.ammeters.items()}
            write_code_model(element, writer, sources)
        case Digital():
            write_digital(element, writer)
        case Verbatim():
            writer.add("x", element.nodes, element.call)
        case Device() if element.letter in "sw":
            control = element.settings["control"]
            nodes = (control.plus, control.minus) if isinstance(control, Voltage) else ()
            write_switch(element, writer, slopes.get(frozenset(nodes)))
        case Device():
            write_device(element, writer)


def _slopes(elements: Sequence[Element], run: Run) -> dict[frozenset[str], float]:
    """Those of the pulsed voltage sources, by their nodes."""
    found = {}
    for source in elements:
        if run.transient and isinstance(source, Source) and source.waveform:
            with source.card.blamed():
                slope = shape_of(source, run.transient).slope
            if slope and source.output == "v":
                found[frozenset(source.nodes)] = slope
    return found


def _is_short(element: Element) -> bool:
    """A source of 0 V is its own ammeter."""
    if not isinstance(element, Source) or element.output != "v" or element.waveform:
        return False
    return all(value == Number(0.0) for value in element.settings.values())


def _taps(
    elements: Sequence[Element], probes: Iterable[Current], writer: Writer
) -> dict[str, dict[int, str]]:
    """The name of the ammeter at each terminal whose current is used, by element and terminal."""
    named = {element.name: element for element in elements}
    others = {c: one for one in elements if isinstance(one, Source) for c in one.answers}
    taps: dict[str, dict[int, str]] = {}

    def tap(current: Current) -> bool:
        element, index = others.get(current) or named.get(current.element), 0
        if element and current.terminal and current not in others:
            index = TERMINAL_NAMES.get(element.letter, "").find(current.terminal)
        if not element or not 0 <= index < len(element.nodes) or isinstance(element, Logic):
            return False
        own = taps.setdefault(element.name, {})
        if index not in own:
            writer.begin(element.card, element.name)
            own[index] = writer.name("v", "" if _is_short(element) else f"{element.name}_current")
        writer.ammeters[current] = own[index]
        return True

    for probe in probes:
        tap(probe)
    for element in elements:
        if isinstance(element, Passive) and element.letter == "l":
            if not isinstance(element.settings.get("value"), Number):
                tap(Current(element.name))
        elif isinstance(element, CodeModel) and "%vnam" in element.ports:
            for name in element.nodes:
                tap(Current(name))
        for expression in element.expressions():
            for signal in signals(expression):
                if isinstance(signal, Current) and not tap(signal):
                    name = signal.element.upper()
                    raise element.card.refuse(f"uses the current of {name}, which is not there")
    return taps


def _write_start(start: StartValue, elements: Sequence[Element], writer: Writer) -> None:
    signal, run = start.signal, writer.run.transient
    if isinstance(signal, Current):
        if not any(one.name == signal.element and one.letter == "l" for one in elements):
            raise CardError(f"{signal.element.upper()} is no inductor of the circuit")
    elif not (writer.knows(signal.plus) and writer.knows(signal.minus)):
        writer.assume(f"V({signal.plus}) can be left out, as the circuit has no such node")
    elif signal.minus == "0" and signal.plus != "0":
        keyword = ".nodeset" if start.hint else ".ic"
        if not writer.run.restart:
            writer.lines.append(f"{keyword} {writer.signal(signal)}={number(start.value)}")
    elif run and not (run.uic or start.hint):
        hold_at_start(writer, (signal.plus, signal.minus), start.value)


def _tie_floating(
    writer: Writer, elements: Sequence[Element], held: Sequence[str], reference: str
) -> None:
    """LTspice and PSpice run a part that has no path to ground. ngspice cannot."""
    negatives = [one.nodes[1] for one in elements if isinstance(one, Verbatim)]
    negatives += [one.nodes[1] for one in elements if isinstance(one, Source)]
    nodes = [*held, *negatives, *(name for name, _ in writer.origins.nodes.values())]
    writer.begin(writer.card, "floating")
    # A part that is wholly apart can pass no current through its tie, so that may be a firm one.
    for ohms, at_dc in ((1.0, False), (_FLOATING_OHMS, True)):
        links = [held, *(joined for joined, conducts in writer.links if conducts or not at_dc)]
        for first, *_ in groups(nodes, links)[1:]:
            writer.add("r", (first, reference), ohms)
