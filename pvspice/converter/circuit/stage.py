"""A deck with the panel in the place of whatever stood for it, as jobs for ngspice."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pvspice.converter.results import Condition
from pvspice.exporters.header import plain
from pvspice.exporters.spice import stimulus
from pvspice.exporters.spice.dialects import DIALECTS, Dialect
from pvspice.exporters.spice.live import live_subcircuit, sun_subcircuit
from pvspice.exporters.spice.moving_shade import sections_subcircuit
from pvspice.exporters.spice.subcircuit import subcircuit
from pvspice.model.errors import NetlistError
from pvspice.model.module import Model
from pvspice.model.names import LIVE_SUFFIX, SECTIONS_SUFFIX, SUN_SUFFIX
from pvspice.model.physics.numerics import Array
from pvspice.netlist.circuit.analysis import STARTUP_TIME, Transient
from pvspice.netlist.circuit.flatten import Circuit, ammeter
from pvspice.netlist.circuit.timing import Timing, timing_of
from pvspice.netlist.circuit.topology import lone_nodes
from pvspice.netlist.deck import Deck, swept_element, with_value
from pvspice.netlist.ngspice.circuit import write_circuit
from pvspice.netlist.ngspice.digital import give_voltages
from pvspice.netlist.ngspice.measures import measure_cards
from pvspice.netlist.ngspice.states import Restart
from pvspice.netlist.ngspice.writer import Run, Writer, pairs
from pvspice.netlist.syntax.elements import Element, Instance, Source, Verbatim
from pvspice.netlist.syntax.expressions.functions import table
from pvspice.netlist.syntax.expressions.primitives import formula
from pvspice.netlist.syntax.expressions.printer import number
from pvspice.netlist.syntax.expressions.tree import Current, Number, Voltage
from pvspice.netlist.syntax.sweeps import Sweep
from pvspice.simulation.run import Job

from .hold import hold, stores_of
from .meas_cards import clock_offset
from .panel_element import Socket
from .traces import Traces

_NAME = "pvs_panel"
_SWEEP = "v:#sweep"  # the source that counts the points of a .dc, and its node
_NEAR_OPEN = 0.97  # of Voc
_ROUNDING = 1e-14
_MOST_RESERVED = 2e6


@dataclass(frozen=True)
class Tap:
    """A panel's voltage, and its current, which is ``sign`` times that of an ammeter."""

    voltage: Voltage
    current: Current
    sign: float


@dataclass(frozen=True)
class Prepared:
    """``saved`` is the job's deck with the user's measurements, for running by hand.

    ``swept`` are the values that a .dc run goes through. A transient saves about ``vector_count``.
    """

    job: Job
    saved: str
    writer: Writer
    swept: Sequence[float] = ()
    vector_count: int = 1

    def traces(self, data: Array) -> Traces:
        rows = dict(zip(self.job.vectors, data, strict=True))
        return self.traces_of(
            rows, np.array(self.swept) if self.swept else rows.get("time", np.zeros(1))
        )

    def traces_of(self, rows: Mapping[str, Array], time: Array) -> Traces:
        nodes = {
            name: rows[one] for one, (name, _) in self.writer.origins.nodes.items() if one in rows
        }
        branches = ((current, f"{name}#branch") for current, name in self.writer.ammeters.items())
        currents = {current: rows[branch] for current, branch in branches if branch in rows}
        return Traces(time, nodes, currents)


class Stage:
    """A flat circuit with a socket for each panel.

    That of a deck for LTspice lacks what pvspice cannot read. The first such fault is its ``gap``.
    """

    def __init__(
        self, deck: Deck, model: Model, sockets: Sequence[Socket], to_hold: Sequence[str] = ()
    ) -> None:
        self.deck, self.model, self.sockets = deck, model, sockets
        self.gap: NetlistError | None = None
        self.circuit = self._flattened()
        self.taps = [self._plug(socket) for socket in sockets]
        self.held = hold(self.circuit, to_hold)
        self.notes = [socket.note for socket in sockets]
        self.notes += [
            f"{name.upper()} is held at {volts:.6g} V (`hold`)."
            for name, volts in self.held.items()
        ]
        replaced = [socket.element for socket in sockets]
        has_settings = any(isinstance(one, Instance) and one.settings for one in replaced)
        if has_settings or any(socket.inputs for socket in sockets):
            self.notes.append(
                "Its irradiance and temperature come from each case, not from the deck."
            )
        if not deck.transient and any(
            isinstance(one, Source) and one.waveform for one in self.circuit.elements
        ):
            self.notes.append(
                f"In a .{deck.analysis} nothing switches: each source has its first value."
            )
        if deck.swept:
            self.notes.append(
                f"The figures are for the value of {deck.swept.name.upper()} that draws most power."
            )
        voltages = (one for one in deck.measured if isinstance(one, Voltage))
        known = [node for one in voltages for node in (one.plus, one.minus)]
        ends = {node for socket in sockets for node in (socket.plus, socket.minus)}
        known += [node for one in replaced for node in one.nodes if node not in ends]
        known += [node for socket in sockets for node in socket.inputs]
        lone = [] if self.gap else lone_nodes(self.circuit.elements, known)
        absent = (one.card for one in deck.file.unread if one.may_hold_parts)
        for card in absent if lone else ():
            raise card.refuse(
                f"names a file that is not there, and node {lone[0]} lacks a part; put the file "
                "beside the deck, or give its folder with `library`"
            )
        warning = f"Only one part is connected to node {', '.join(lone[:10])}; is a name misspelt?"
        self.warnings = [warning] if lone else []

    @property
    def signals(self) -> list[Voltage | Current]:
        """Those that a run must bring back."""
        return [
            *(one for tap in self.taps for one in (tap.voltage, tap.current)),
            *self.deck.measured,
        ]

    @cached_property
    def stores(self) -> set[str]:
        """The names of the capacitors that may be one."""
        return stores_of(
            self.circuit, [node for one in self.sockets for node in (one.plus, one.minus)]
        )

    def _flattened(self) -> Circuit:
        deck, flattener = self.deck, self.deck.flattener()
        gone = {one.name for socket in self.sockets for one in socket.gone}
        with self._gaps_allowed():
            flattener.add_scope(deck.scope, ())
        for element in (one for one in deck.elements if one.name not in gone):
            with self._gaps_allowed():
                if type(element) is Element:  # it could not be parsed
                    raise element.card.refuse("cannot be run in ngspice")
                flattener.add(element, deck.scope)
        if deck.swept:
            _add_sweep(flattener.circuit, deck.swept, swept_element(deck.swept, deck.elements).name)
        return flattener.circuit

    @contextmanager
    def _gaps_allowed(self) -> Iterator[None]:
        try:
            yield
        except NetlistError as error:
            if not self.deck.file.is_lenient:
                raise
            self.gap = self.gap or error

    def timing(self, span: Transient) -> Timing:
        with self._gaps_allowed():
            return timing_of(self.circuit, span)
        return Timing(span.stop)

    def title(self, at: Condition) -> str:
        return f"[{self.fingerprint(at)}] {self._case_in_words(at)}"

    def _case_in_words(self, at: Condition) -> str:
        where = f"profile {at.profile.name}" if at.profile else f"{at.irradiance:g}, {at.tcell:g} C"
        where += "".join(f", {name}={value:g}" for name, value in at.stepped.items())
        return plain(f"{self.deck.name} with {self.model.title[:60]} at {where}")

    def fingerprint(self, at: Condition) -> str:
        """It ties a result file to the circuit, the panel and the condition that it is of."""
        panel = self.panel(at, self.deck.transient, DIALECTS["spice"])
        lines = [line for text in panel for line in text.splitlines() if not line.startswith("*")]
        facts = [self._digest, *lines, repr(dict(at.stepped))]
        return hashlib.sha256("\n".join(facts).encode()).hexdigest()[:10]

    @cached_property
    def _digest(self) -> str:
        cards = [*self.deck.file.cards, self.deck.command]
        facts = [
            *(card.text for card in cards if card.kind != "*"),
            *(one.note for one in self.sockets),
            *self.held,
        ]
        return hashlib.sha256("\n".join(facts).encode(errors="replace")).hexdigest()

    def _plug(self, socket: Socket) -> Tap:
        """The ammeter takes the element's name and direction, so that I(name) keeps working."""
        element = socket.element
        card, inner = element.card, f"{element.name}:#panel"
        if socket.plus == socket.minus:
            raise card.refuse("has both its ends on one node, so it is no panel")
        if socket.guess:
            self.circuit.context.assume(card, socket.guess)
        is_reversed = socket.reverses_its_current
        nodes = (inner, socket.plus) if is_reversed else (socket.plus, inner)
        self.circuit.elements += [
            ammeter(card, element.name, *nodes),
            Verbatim(card=card, name=f"{element.name}_panel", nodes=(inner, socket.minus), call=""),
        ]
        return Tap(
            Voltage(socket.plus, socket.minus), Current(element.name), 1 if is_reversed else -1
        )

    def prepare(
        self, at: Condition, run: Run, options: Mapping[str, float], gear: bool, starts_high: bool
    ) -> Prepared:
        if self.gap:
            raise self.gap
        library, call = self.panel(at, run.transient, DIALECTS["spice"], bool(run.restart))
        elements = [
            replace(one, call=call) if isinstance(one, Verbatim) else one
            for one in self.circuit.elements
        ]
        wanted = self.signals + ([Current(_SWEEP)] if self.deck.swept else [])
        probes = [one for one in wanted if isinstance(one, Current)]
        writer = write_circuit(replace(self.circuit, elements=elements), run, probes=probes)
        nodes = [
            node for one in wanted if isinstance(one, Voltage) for node in (one.plus, one.minus)
        ]
        give_voltages(nodes, elements, writer)
        vectors = [
            writer.node(node) for node in dict.fromkeys(nodes) if node != "0" and writer.knows(node)
        ]
        vectors += {
            f"{writer.ammeters[one]}#branch": None for one in probes if one in writer.ammeters
        }
        settings = pairs({**_own_options(writer), **options})
        mode = "psa" if writer.needs_pspice_mode else ""
        if run.restart:  # with no fingerprint, as its result is not that of the deck's own run
            lines = [f"* {self._case_in_words(at)}, going on from {run.origin:.6g} s"]
        else:
            lines = [f"* {self.title(at)}, as pvspice ran it"]
        if run.pace > 1:
            lines.append(
                f"* Its time runs {run.pace:.6g} times as fast, so each C and L is smaller."
            )
        if mode:
            lines.append(f"* Put `set ngbehavior={mode}` into a .spiceinit beside this file.")
        lines += [library, *writer.lines, f".options {settings}{' method=gear' if gear else ''}"]
        if run.restart:
            lines += _start_values(run.restart, writer)
        elif starts_high and not (run.transient and (run.transient.uic or run.transient.startup)):
            lines += self._hints(at, writer)
        if swept := self.deck.swept:
            lines.append(f".dc {writer.ammeters[Current(_SWEEP)]} 0 {len(swept.values) - 1} 1")
            job = Job("\n".join([*lines, ".end\n"]), vectors, len(swept.values), mode)
            shown = f".print dc {' '.join(map(writer.signal, wanted[:2]))}"
            return Prepared(job, "\n".join([*lines, shown, ".end\n"]), writer, swept.values)
        if not (transient := run.transient):
            text = "\n".join([*lines, ".op", ".end\n"])
            return Prepared(Job(text, vectors, mode=mode), text, writer)
        # ngspice reserves memory for as many points as its first time gives.
        first = max(run.step, run.stop / _MOST_RESERVED)
        steps = (first, run.stop, 0.0, run.long_step or run.step)
        times = " ".join(number(one / run.pace) for one in steps)
        lines += [f".tran {times}{' uic' if transient.uic or run.restart else ''}"]
        more = [] if at.profile else _vectors_of_states(writer)
        count = len(vectors) + len(more)
        count += len(writer.origins.nodes) + len(writer.memory.supplies) if "all" in more else 0
        saves = [f".save {name}" for name in dict.fromkeys([*more, *vectors])]
        job = Job("\n".join([*lines, *saves, ".end\n"]), [*vectors, "time"], mode=mode)
        saved = [*lines, f".save {' '.join(vectors)}", *self._measures(writer), ".end\n"]
        return Prepared(job, "\n".join(saved), writer, vector_count=count)

    def span(self, at: Condition) -> Transient | None:
        """The deck's own run, lengthened to hold a profile."""
        own = self.deck.transient
        if own and at.profile and at.profile.duration > own.stop * (1 + 1e-9):
            return replace(own, stop=at.profile.duration)
        return own

    def _hints(self, at: Condition, writer: Writer) -> list[str]:
        """A load of constant power has several operating points. A panel starts at the highest."""
        light = at.profile.irradiance[0] if at.profile else at.irradiance
        volts = _NEAR_OPEN * float(self.model.uniform_at(light, at.tcell).voltage(0.0))
        taken = {one.signal for one in self.circuit.start_values}
        return [
            f".nodeset {writer.signal(tap.voltage)}={number(volts)}"
            for tap in self.taps
            if tap.voltage.minus == "0" and tap.voltage not in taken and volts > 0
        ]

    def _measures(self, writer: Writer) -> list[str]:
        """``ngspice -b`` runs only a deck that shows something."""
        own = [one for one in self.deck.measures if one.is_for("tran")]
        if writer.run.restart:
            stop = writer.run.stop / writer.run.pace
            own = [
                replace(one, start=Number(stop / 2), end=Number(stop))
                for one in own
                if one.kind in ("avg", "rms", "max", "min", "pp")
            ]
        node = writer.node(f"{self.taps[0].current.element}:#panel")
        return [
            *measure_cards(own, writer, 0.0 if writer.run.restart else clock_offset(self.deck)),
            f".save {node}",
            f".meas tran pvs_highest max v({node})",
        ]

    def panel(
        self, at: Condition, run: Transient | None, dialect: Dialect, has_started: bool = False
    ) -> tuple[str, str]:
        """The quickest form that will do, and the end of the line that calls it."""
        model, starts_dark = self.model, run and run.startup and dialect.name != "ltspice"
        if at.profile is None and not starts_dark:
            call = f"{_NAME} params: irradiance={at.irradiance:.10g} tcell={at.tcell:.10g}"
            return subcircuit(model, _NAME, dialect), call
        time, light, heat = (
            (at.profile.time, at.profile.irradiance, at.profile.tcell)
            if at.profile
            else ((0.0,), (at.irradiance,), (at.tcell,))
        )

        def lit(node: str, levels: Sequence[float]) -> list[str]:
            return stimulus.source(
                node,
                *(_from_dark(time, levels) if starts_dark and not has_started else (time, levels)),
            )

        sun = lit("pvs_sun", light)
        if at.profile and at.profile.sections:
            nodes = stimulus.section_nodes("pvs_sun", at.profile)
            sources = [line for node, levels in nodes.items() for line in lit(node, levels)]
            panel = sections_subcircuit(model, _NAME, len(nodes), dialect)
            library = "\n".join([panel, *sun, *stimulus.source("pvs_heat", time, heat), *sources])
            return library, f"pvs_sun pvs_heat {' '.join(nodes)} {_NAME}{SECTIONS_SUFFIX}"
        if len(set(heat)) == 1:
            call = f"pvs_sun {_NAME}{SUN_SUFFIX} params: tcell={heat[0]:.10g}"
            return "\n".join([sun_subcircuit(model, _NAME, dialect), *sun]), call
        warmth = stimulus.source("pvs_heat", time, heat)
        library = "\n".join([live_subcircuit(model, _NAME, dialect), *sun, *warmth])
        return library, f"pvs_sun pvs_heat {_NAME}{LIVE_SUFFIX}"


def _start_values(restart: Restart, writer: Writer) -> list[str]:
    """Of the nodes that this run has too."""
    return [
        f".ic v({node})={number(volts)}"
        for node, volts in restart.nodes.items()
        if node in writer.origins.nodes or not node.startswith("n_")
    ]


def _vectors_of_states(writer: Writer) -> list[str]:
    memory = writer.memory
    if writer.can_restart:
        return ["all", *memory.vectors()]
    return [name for one in memory.states() for name in one.vectors]


def _from_dark(time: Sequence[float], levels: Sequence[float]) -> tuple[list[float], list[float]]:
    """With "startup" every source ramps up from zero, and the panel is one."""
    later = [index for index, moment in enumerate(time) if moment > STARTUP_TIME]
    ramped = float(np.interp(STARTUP_TIME, time, levels))
    return (
        [0.0, STARTUP_TIME, *(time[index] for index in later)],
        [0.0, ramped, *(levels[index] for index in later)],
    )


def _add_sweep(circuit: Circuit, sweep: Sweep, name: str) -> None:
    """ngspice sweeps only in equal steps. So it counts the points, and the element follows."""
    index, values = Voltage(_SWEEP), sweep.values
    if sweep.increment:
        value = formula("first+step*index", first=values[0], step=sweep.increment, index=index)
    else:
        value = table(
            index, [Number(one) for point in enumerate(values) for one in map(float, point)]
        )
    circuit.elements = [
        with_value(one, value) if one.name == name else one for one in circuit.elements
    ]
    circuit.elements.append(ammeter(sweep.card, _SWEEP, _SWEEP, "0"))


def _own_options(writer: Writer) -> dict[str, float]:
    options = {"temp": writer.context.temperature}
    if (run := writer.run).transient:
        # ngspice stalls between two sources' edges that differ only by rounding.
        of_the_origin = min(_ROUNDING * run.origin, run.instant / 10)
        options["minbreak"] = (_ROUNDING * run.stop + of_the_origin) / run.pace
    if writer.jumps:  # at its default of 7, ngspice takes any jump in one step
        options["trtol"] = 1.0
    return options
