"""An .ac at the point where a case works."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pvspice.converter.circuit.in_ngspice import NgspiceTrials
from pvspice.converter.circuit.margins import (
    CROSSOVER,
    GAIN_MARGIN,
    PHASE_MARGIN,
    SWEEP,
    Loop,
    gain_crossings,
    has_an_unstable_pole,
    is_reversed,
    phase_crossings,
)
from pvspice.converter.circuit.meas_cards import Reading, read_ac_measures, waveform
from pvspice.converter.circuit.steady.remarks import oscillates
from pvspice.converter.circuit.traces import Traces
from pvspice.converter.circuit.trials import Trial
from pvspice.converter.results import Response
from pvspice.model.errors import ConvergenceError, SimulatorError
from pvspice.model.notes import Kind, Note
from pvspice.model.units import engineering
from pvspice.netlist.circuit.analysis import read_frequencies
from pvspice.netlist.ngspice.writer import Run
from pvspice.netlist.syntax.elements import Source, constant
from pvspice.netlist.syntax.expressions.printer import number
from pvspice.netlist.syntax.expressions.tree import Voltage

_POINTS_PER_DECADE = 1000
_SAME_VOLTAGE, _SAME_CURRENT = 5e-3, 1e-2  # of the panel's Voc and Isc
_NOISE, _NEAR_DECIBELS = 1e-6, 12.0
_LONG_STEP = 20  # cycles
_KEPT_EVERY = 20  # points
_SHOWN_DECADES = 2.5  # on each side of the crossovers
_OTHER = 5e-3  # of a measurement, with half of the points


class SmallSignal:
    """Making it solves the operating point at which the ``trial`` has ended.

    ``elsewhere`` says so if only another was found, as for a circuit that oscillates.
    """

    def __init__(self, trials: NgspiceTrials, trial: Trial) -> None:
        self._trials, self._trial, found = trials, trial, trial.finding
        self._plan = Run(is_small_signal=True, rests=True)
        if found:
            end = found.course.last.end
            anchors, step = dict(end.values), trial.step
            if oscillates(found) or not found.is_settled:  # a long step ends where it cannot stay
                means = zip(found.course.rows, found.look.means.tolist(), strict=True)
                anchors |= {row.state.name: mean for row, mean in means if row.state}
                step = _LONG_STEP * (found.look.cycle or found.course.last.length)
            plan = replace(self._plan, at_last_values=True, moment=end.time)
            self._plan = replace(plan, anchors=anchors, step=step)
        self._guesses = trial.nodes
        with suppress(ConvergenceError):
            self.elsewhere = self._solved()
            if not self.elsewhere:
                return
        self._guesses = {}
        self.elsewhere = self._solved()

    def _solved(self) -> str:
        trials, figures = self._trials, self._trial.figures
        volts, amps = trials.at_the_panels(trials.small_signal(self._plan, self._guesses).traces)
        own = trials.stage.model.uniform_at(trials.at.irradiance, trials.at.tcell).key_points()
        misses = (
            abs(volts.mean() - figures["voltage"]) - _SAME_VOLTAGE * own.voc,
            abs(amps.sum() - figures["current"]) - _SAME_CURRENT * own.isc,
        )
        found, steady = (engineering(one, "V") for one in (volts.mean(), figures["voltage"]))
        text = f"its operating point, with the panel at {found}, is not the case's, at {steady}"
        return text if max(misses) > _NOISE else ""

    def phasors(self, stimuli: Mapping[str, complex], low: float, high: float) -> Traces:
        ac = f".ac dec {_POINTS_PER_DECADE} {number(low)} {number(high)}"
        plan = replace(self._plan, added=stimuli)
        return self._trials.small_signal(plan, self._guesses, ac).traces


def loop_by_ac(signal: SmallSignal, source: Source) -> Loop:
    phasors = signal.phasors({source.name: 1.0}, *SWEEP)
    sent, returned = (phasors.of(Voltage(node)) for node in source.nodes)
    with np.errstate(all="ignore"):
        frequency, gain = phasors.time, -returned / sent
    notes = []
    if not np.isfinite(gain).all():
        return Loop.unmeasured(
            f"nothing comes back to {source.label}, or it is the wrong way round"
        )
    if is_reversed(gain):
        gain = 1 / gain
        notes.append(reversed_note(source))
    is_unstable, crossings = has_an_unstable_pole(frequency, gain), gain_crossings(frequency, gain)
    ends = [one.frequency for one in crossings] or [1e3]
    spare = 10**_SHOWN_DECADES
    shown = np.flatnonzero((min(ends) / spare <= frequency) & (frequency <= max(ends) * spare))
    response = Response(frequency[shown[::_KEPT_EVERY]], {"gain": gain[shown[::_KEPT_EVERY]]})
    if not crossings:
        return replace(Loop.unmeasured(no_crossover(source), response), is_unstable=is_unstable)
    worst = min(crossings)
    margins = [one.margin for one in phase_crossings(frequency, gain)]
    more = min((one for one in margins if one > 0), default=math.inf)
    less = min((-one for one in margins if one <= 0), default=math.inf)
    if is_unstable:
        figures = {PHASE_MARGIN: -worst.margin, GAIN_MARGIN: -min(map(abs, margins), default=0.0)}
    else:
        figures = {PHASE_MARGIN: worst.margin, GAIN_MARGIN: more}
    if less < _NEAR_DECIBELS and not is_unstable:
        notes.append(
            Note(f"The loop also turns unstable with {less:.1f} dB less gain.", Kind.CAVEAT)
        )
    figures[CROSSOVER] = worst.frequency
    return Loop(response, figures, notes=notes, is_unstable=is_unstable)


def reversed_note(source: Source) -> str:
    return f"The controller is on the negative side of {source.label}, so that was turned round."


def no_crossover(source: Source) -> str:
    return (
        f"the loop gain at {source.label} does not fall through 1. That loop may not be in control "
        "here, as when a limit is reached"
    )


def own_ac(
    trials: NgspiceTrials, signal: SmallSignal
) -> tuple[dict[str, Reading], Response, list[str]]:
    """The deck's measurements, its signals, and the measurements that need more points."""
    deck, stimuli = trials.stage.deck, _stimuli(trials)
    assert deck.ac
    if not stimuli:
        raise SimulatorError("No source has an AC value; the panel has none.")
    low, high = read_frequencies(deck.ac, deck.scope)
    phasors = signal.phasors(stimuli, low / 1.01, high * 1.01)
    readings = read_ac_measures(deck, phasors, (low, high))
    coarse = read_ac_measures(deck, phasors.at(slice(None, None, 2)), (low, high))
    moving = [name for name, one in readings.items() if _differs(one, coarse[name])]
    kept = phasors.at(slice(None, None, _KEPT_EVERY // 4))
    plotted = deck.plotted.items() if deck.is_only_ac else ()
    signals = {text: waveform(one.expression, kept) for text, one in plotted}
    signals |= {f"v({node})": one for node, one in kept.nodes.items()}
    signals |= {f"i({one.element})": amps for one, amps in kept.currents.items()}
    known = {name: one for name, one in signals.items() if one is not None}
    return readings, Response(kept.time, known), moving


def _stimuli(trials: NgspiceTrials) -> dict[str, complex]:
    found = {}
    for source in trials.stage.circuit.elements:
        if isinstance(source, Source) and source.ac:
            with source.card.blamed():
                size, degrees, *_ = [*(constant(one, "AC value") for one in source.ac), 0.0]
            found[source.name] = cmath.rect(size, math.radians(degrees))
    return {name: phasor for name, phasor in found.items() if phasor}


def _differs(fine: Reading, coarse: Reading) -> bool:
    if fine.value is None or coarse.value is None:
        return fine.value != coarse.value
    return abs(fine.value - coarse.value) > _OTHER * abs(fine.value) + 1e-6 * fine.size
