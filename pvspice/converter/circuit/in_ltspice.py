"""A case's runs in LTspice, and its result if the user has run it by hand."""

from __future__ import annotations

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from pvspice.converter.results import Condition
from pvspice.model.errors import ConvergenceError, SimulatorError
from pvspice.model.physics.numerics import Array
from pvspice.netlist.ngspice.writer import Run
from pvspice.netlist.syntax.elements import Coupling
from pvspice.netlist.syntax.expressions.tree import Current
from pvspice.simulation.ltspice import run_batch
from pvspice.simulation.result_files import Results, failure_in, log_text, read_results

from .ltspice_deck import case_deck, marker, vector_of
from .ngspice_deck import Settings, prepare
from .parts.ltspice_meter import LtspiceMeter
from .runs import Outcome
from .stage import Stage
from .traces import Traces
from .trials import USUAL_RELTOL, RunOptions, Trials

_PLOTS = {"tran": "transient", "dc": "dc transfer", "op": "operating point"}
_SHORTFALL = 1e-4  # of the run


class LtspiceTrials(Trials):
    def _run(self, plan: Run, seconds: float, reltol: float) -> Outcome:
        is_tighter = reltol < self.stage.deck.options.numbers.get("reltol", USUAL_RELTOL)
        self.deck = case_deck(self.stage, self.at, plan, reltol if is_tighter else None)
        with tempfile.TemporaryDirectory(prefix="pvspice-", ignore_cleanup_errors=True) as folder:
            deck = Path(folder, "case.cir")
            deck.write_bytes(case_bytes(self.deck))
            try:
                run_batch(deck, seconds, self.options.cancel)
                return self._read(deck.with_suffix(".raw"), plan)
            except SimulatorError:
                self.failed_log = log_text(deck.with_suffix(".log"))
                raise

    def _read(self, raw: Path, plan: Run) -> Outcome:
        stage = self.stage
        names = {signal: vector_of(signal, stage.sockets) for signal in stage.signals}
        couplings = (one for one in stage.circuit.elements if isinstance(one, Coupling))
        coupled = {name for one in couplings for name in one.inductors}
        meter = LtspiceMeter(stage.network.parts, stage.deck, coupled)
        wanted = [name for each in names.values() for name in each]
        results = read_results(raw, [*wanted, *meter.vectors])
        if f"v({marker(stage.fingerprint(self.at))})" not in results.names:
            raise SimulatorError(
                f"{raw.name} is of another circuit, panel or condition; run this case's deck again."
            )
        own = {name: one for name, one in results.vectors.items() if name in wanted}
        nodes = {name[2:-1]: one for name, one in own.items() if name[0] == "v"}
        currents = {
            signal: results.vectors[name]
            for signal, each in names.items()
            for name in each
            if isinstance(signal, Current) and name in results.vectors
        }
        found = self._outcome(Traces(self._axis(results, raw, plan), nodes, currents), results)
        given = [tap.sign * found.traces.of(tap.current) for tap in stage.taps]
        flows = meter.flows(results.vectors, given)
        return replace(found, traces=self.with_shown(found.traces, flows), flows=flows)

    def _outcome(self, traces: Traces, results: Results) -> Outcome:
        try:
            for tap in self.stage.taps:
                traces.of(tap.voltage), traces.of(tap.current)
        except KeyError:
            raise SimulatorError("The result file lacks the panel's voltage or current.") from None
        return Outcome(traces, results.logged, results.program)

    def _axis(self, results: Results, raw: Path, plan: Run) -> Array:
        """The file must hold the whole of the analysis that was asked for."""
        deck, axis = self.stage.deck, results.axis
        if _PLOTS[deck.analysis] not in results.plot.lower():
            raise SimulatorError(f'{raw.name} holds "{results.plot}", and no .{deck.analysis}.')
        if deck.swept:
            is_whole, axis = len(axis) == len(deck.swept.values), np.array(deck.swept.values)
        elif plan.transient:
            is_whole = axis[-1] >= (1 - _SHORTFALL) * plan.stop
        else:
            is_whole, axis = len(axis) == 1, np.zeros(1)
        if not is_whole:
            error = failure_in(
                raw.with_suffix(".log"), f"The run ended early, at {results.axis[-1]:.6g}"
            )
            raise ConvergenceError(error.message)
        return axis


class HandTrials(LtspiceTrials):
    """``raw`` is of the case's deck for LTspice, or of that for ngspice."""

    def __init__(self, stage: Stage, at: Condition, options: RunOptions, raw: Path) -> None:
        super().__init__(stage, at, replace(options, quick=True))
        self._raw = raw

    def _run(self, plan: Run, seconds: float, reltol: float) -> Outcome:
        self.deck = case_deck(self.stage, self.at, plan, None)
        title = read_results(self._raw, ()).title.lower()
        if self.stage.fingerprint(self.at) not in title or "for ltspice" in title:
            return self._read(self._raw, plan)
        prepared = prepare(self.stage, self.at, plan, Settings())
        self.deck, vectors = prepared.saved, prepared.job.vectors
        names = [f"i({one[:-7]})" if one.endswith("#branch") else f"v({one})" for one in vectors]
        results = read_results(self._raw, names)
        rows = {
            one: results.vectors[name]
            for one, name in zip(vectors, names, strict=True)
            if name in results.vectors
        }
        return self._outcome(
            prepared.traces_of(rows, self._axis(results, self._raw, plan)), results
        )


def case_bytes(deck: str) -> bytes:
    """Every version of LTspice reads Latin-1. The newest do not read Windows-1252."""
    try:
        return deck.encode("latin-1")
    except UnicodeEncodeError:
        return deck.encode()
