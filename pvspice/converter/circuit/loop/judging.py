"""Adds a case's loop gain and its own .ac to what is known of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from pvspice.converter.circuit.confirmation import Evidence
from pvspice.converter.circuit.in_ngspice import NgspiceTrials
from pvspice.converter.circuit.margins import GAIN_MARGIN, PHASE_MARGIN, Loop
from pvspice.converter.circuit.meas_cards import Reading
from pvspice.converter.circuit.steady.remarks import oscillates
from pvspice.converter.circuit.trials import Trial, Trials
from pvspice.converter.figures import MEASURES
from pvspice.converter.requirements import Limit
from pvspice.model.errors import NetlistError, SimulatorError, SimulatorMissingError
from pvspice.model.notes import Kind, Note
from pvspice.netlist.syntax.elements import Source
from pvspice.netlist.syntax.expressions.tree import Number

from .injection import loop_by_injection
from .sine import LONGEST_SWITCHING
from .small_signal import SmallSignal, loop_by_ac, own_ac


def add_small_signals(evidence: Evidence, trials: Trials, limits: Sequence[Limit]) -> None:
    """They need ngspice, and light that does not change."""
    stage = trials.stage
    if not isinstance(trials, NgspiceTrials) or trials.at.profile or evidence.trial.faults:
        return
    if stage.deck.ac:
        _add_the_ac(evidence, trials)
    if stage.loop:
        try:
            loop = _loop(trials, evidence.trial, stage.loop, bool(evidence.doubts))
        except SimulatorMissingError:
            raise
        except SimulatorError as error:
            loop = Loop.unmeasured(f"the loop gain was not measured. {error.message.rstrip('.')}")
        _add_the_loop(evidence, loop, limits)


def _add_the_ac(evidence: Evidence, trials: NgspiceTrials) -> None:
    trial = evidence.trial
    names = [one.name for one in trials.stage.deck.measures if one.analysis == "ac"]
    try:
        if trial.finding and trial.finding.course.schedule.period:
            raise SimulatorError("An .ac does not see a circuit switch; `loop` does.")
        signal = SmallSignal(trials, trial)
        if signal.elsewhere:
            raise SimulatorError(f"The .ac was not run, as {signal.elsewhere}.")
        readings, evidence.ac, moving = own_ac(trials, signal)
    except SimulatorMissingError:
        raise
    except (SimulatorError, NetlistError) as error:
        readings, moving = dict.fromkeys(names, Reading(None)), []
        evidence.unconfirmed |= {MEASURES + name: error.message.rstrip(".") for name in names}
        evidence.notes += [] if names else [error.message]
    for name in moving:
        evidence.unconfirmed[MEASURES + name] = f"{name} moves with the number of frequencies"
    evidence.trial = replace(trial, readings=trial.readings | readings)


def _loop(trials: NgspiceTrials, trial: Trial, source: Source, is_in_doubt: bool) -> Loop:
    """By .ac where nothing switches and that finds the case's own point, and else by a sine."""
    found = trial.finding
    if not found and (clock := _clock_of(trials)):
        return Loop.unmeasured(f"{clock} switches, so the loop gain needs a .tran (`analysis`)")
    if not found:
        signal = SmallSignal(trials, trial)
        why = f"the loop gain was not measured, as {signal.elsewhere}"
        return Loop.unmeasured(why) if signal.elsewhere else loop_by_ac(signal, source)
    is_restless = is_in_doubt or not found.is_settled or oscillates(found)
    if not found.course.schedule.period:
        try:
            signal = SmallSignal(trials, trial)
            loop = loop_by_ac(signal, source)
        except SimulatorError:
            loop = None
        if loop and loop.is_unstable == is_restless and (is_restless or not signal.elsewhere):
            return loop
    if is_in_doubt or not found.is_settled:
        return Loop.unmeasured("the loop gain was not measured, as there is no steady state")
    switches_itself = not found.course.schedule.period and any(
        one.letter in "swmqa" for one in trials.stage.circuit.elements
    )
    if is_restless and not switches_itself:
        return replace(Loop.unmeasured("it oscillates, so it has no margin"), is_unstable=True)
    return loop_by_injection(trials, trial, source)


def _clock_of(trials: Trials) -> str:
    """A pulse that repeats too quickly for a load step. At DC it would stand still."""
    for source in trials.stage.circuit.elements:
        wave = source.waveform if isinstance(source, Source) else None
        period = wave.values[6] if wave and wave.shape == "pulse" and wave.values[6:] else None
        if isinstance(period, Number) and 0 < period.value <= LONGEST_SWITCHING:
            return source.label
    return ""


def _add_the_loop(evidence: Evidence, loop: Loop, limits: Sequence[Limit]) -> None:
    trial, missing = evidence.trial, dict(loop.missing)
    evidence.trial, evidence.loop = replace(trial, figures=trial.figures | loop.figures), loop
    evidence.notes += loop.notes
    for limit in (one for one in limits if one.key in loop.figures and one.key not in missing):
        name, value = limit.key, loop.figures[limit.key]
        if abs(limit.margin(value)) < 2 * loop.errors.get(name, 0.0):
            missing[name] = f"{name} is {value:.4g}, too near {limit.text} to tell"
        elif (
            name == GAIN_MARGIN
            and loop.is_a_bound
            and ("<" in limit.sign or limit.margin(value) < 0)
        ):
            missing[name] = f"{name} is only known to be at least {value:.3g}"
    evidence.unconfirmed |= missing
    if loop.is_unstable:
        margins = (one for one in limits if one.key in (PHASE_MARGIN, GAIN_MARGIN))
        evidence.clearly_broken += [one for one in margins if ">" in one.sign]
        if not trial.finding:
            evidence.doubts.append("The loop is unstable, so it does not stay at this point.")
    elif not loop.figures:
        why = next(iter(missing.values()))
        evidence.notes.append(Note(f"No margins: {why}.", Kind.CAVEAT))
