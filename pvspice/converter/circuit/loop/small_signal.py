"""An .ac at the point where a case works."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pvspice.converter.circuit.in_ngspice import NgspiceTrials
from pvspice.converter.circuit.meas_cards import Reading, read_ac_measures, waveform
from pvspice.converter.circuit.traces import Traces, mean
from pvspice.converter.circuit.trials import Trial
from pvspice.converter.results import Response
from pvspice.model.errors import SimulatorError
from pvspice.model.units import engineering
from pvspice.netlist.circuit.analysis import read_frequencies
from pvspice.netlist.ngspice.writer import Run
from pvspice.netlist.syntax.elements import Source, constant
from pvspice.netlist.syntax.expressions.printer import number
from pvspice.netlist.syntax.expressions.tree import Voltage

from .margins import (
    CROSSOVER,
    GAIN_MARGIN,
    PHASE_MARGIN,
    Loop,
    gain_crossings,
    has_an_unstable_pole,
    is_reversed,
    phase_crossings,
)

_POINTS_PER_DECADE = 1000
_LOOP_SWEEP = (1e-5, 1e9)  # Hz
_SAME_VOLTAGE, _SAME_CURRENT = 5e-3, 1e-2  # of the panel's Voc and Isc
_KEPT_EVERY = 20  # points
_SHOWN_DECADES = 2.5  # on each side of the crossovers
_OTHER = 5e-3  # of a measurement, with half of the points


class SmallSignal:
    """Making it solves the operating point, from where the ``trial`` has ended.

    ``elsewhere`` says so if the trial's own steady state is another.
    """

    def __init__(self, trials: NgspiceTrials, trial: Trial) -> None:
        self._trials, stage = trials, trials.stage
        moment = trial.finding.course.last.end.time if trial.finding else 0.0
        self._plan = Run(
            is_small_signal=True, rests=True, at_last_values=bool(moment), moment=moment
        )
        point = trials.small_signal(self._plan, trial.nodes)
        self._guesses = point.end.nodes if point.end else {}
        volts, amps = trials.at_the_panels(point.traces)
        own = stage.model.uniform_at(trials.at.irradiance, trials.at.tcell).key_points()
        misses = [
            abs(volts.mean() - trial.figures["voltage"]) - _SAME_VOLTAGE * own.voc,
            abs(amps.sum() - trial.figures["current"]) - _SAME_CURRENT * own.isc,
        ]
        if stage.loop and trial.finding:
            node, end = Voltage(stage.loop.nodes[0]), float(trial.traces.time[-1])
            level = mean(trial.traces.time, trial.traces.of(node), trial.waveforms.settled, end)
            misses.append(abs(point.traces.of(node)[0] - level) - _SAME_CURRENT * abs(level))
        found, steady = (engineering(one, "V") for one in (volts.mean(), trial.figures["voltage"]))
        text = f"its operating point, with the panel at {found}, is not the case's, at {steady}"
        self.elsewhere = text if max(misses) > 1e-6 else ""

    def phasors(self, stimuli: Mapping[str, complex], low: float, high: float) -> Traces:
        ac = f".ac dec {_POINTS_PER_DECADE} {number(low)} {number(high)}"
        return self._trials.small_signal(
            replace(self._plan, added=stimuli), self._guesses, ac
        ).traces


def loop_by_ac(signal: SmallSignal, source: Source) -> Loop:
    phasors = signal.phasors({source.name: 1.0}, *_LOOP_SWEEP)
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
    sign, worst = -1 if is_unstable else 1, min(crossings)
    margins = [one.margin for one in phase_crossings(frequency, gain)]
    figures = {
        CROSSOVER: worst.frequency,
        PHASE_MARGIN: sign * worst.margin,
        GAIN_MARGIN: sign * min(margins, default=0.0 if is_unstable else math.inf),
    }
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
