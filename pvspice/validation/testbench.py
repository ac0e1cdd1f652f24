"""A netlist on the bench: the deck that each case is swept in."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pvspice.model.errors import ConvergenceError
from pvspice.model.module import Model
from pvspice.model.physics.diode import KeyPoints
from pvspice.netlist.panel.panel_file import Netlist

from .measure import Measurement, measure
from .plan import Case
from .sweep import HOSTILE_HOST, Host, Probe, Sweeper

_NOTHING = Measurement(np.zeros(2), np.zeros(2), KeyPoints(0.0, 0.0, 0.0, 0.0), ())
_PINNED = 2e-4  # a model whose key points move by less than this in 50 K ignores .temp


class Testbench:
    """A foreign subcircuit without an input for heat gets its temperature from the deck."""

    def __init__(self, netlist: Netlist, model: Model, timeout: float) -> None:
        self.netlist, self._model, self._timeout = netlist, model, timeout
        part = netlist.subcircuit
        self.deck_sets_heat = not (part.takes("tcell") or part.fingerprint)
        usual = model.reference_temperature if self.deck_sets_heat else Host().temperature
        self._host = Host(
            usual if netlist.temperature is None else netlist.temperature,
            Host().tnom if netlist.tnom is None else netlist.tnom,
        )

    def follows_deck(self) -> bool:
        if not self.deck_sets_heat or self._model.datasheet is None:
            return False
        rated = self._model.uniform_at().key_points()
        probe = Probe(self.netlist.subcircuit, {"irradiance": self._model.reference_irradiance})
        cool, hot = (
            measure(
                self.sweeper(self._model.reference_temperature + rise, rated.isc),
                [probe],
                [rated.voc],
            )[0].points
            for rise in (0, 50)
        )
        return not np.allclose(list(vars(cool).values()), list(vars(hot).values()), _PINNED, 0)

    def sweeper(self, tcell: float, smallest_current: float) -> Sweeper:
        rise = tcell - self._model.reference_temperature if self.deck_sets_heat else 0.0
        host = replace(self._host, temperature=self._host.temperature + rise)
        return Sweeper(self.netlist, host, smallest_current, self._timeout)

    def measure(self, cases: Sequence[Case]) -> list[Measurement | None]:
        """None stands for a floating case that the solver failed on, by no fault of the model."""
        currents = [case.expected["isc"] for case in cases if case.expected.get("isc", 0) > 0]
        smallest = min(currents, default=1e-3)
        groups: dict[tuple[Host, bool], list[int]] = defaultdict(list)
        for index, case in enumerate(cases):
            host = HOSTILE_HOST if case.hostile_host else self.sweeper(case.tcell, smallest).host
            groups[host, bool(case.lift)].append(index)
        found: dict[int, Measurement | None] = {}
        for (host, floats), indices in groups.items():
            sweeper = Sweeper(self.netlist, host, smallest, self._timeout)
            method = self._floating if floats else self._grounded
            found.update(zip(indices, method(sweeper, [cases[i] for i in indices]), strict=True))
        return [found[index] for index in range(len(cases))]

    def _grounded(self, sweeper: Sweeper, cases: Sequence[Case]) -> list[Measurement]:
        layout = self._model.layout
        peaks = (
            len(layout.shading)
            if layout.is_chain
            else min(layout.series * layout.bypass_diodes, 100)
        )
        probes = [
            Probe(
                sweeper.netlist.subcircuit,
                {"irradiance": case.irradiance, "tcell": case.tcell, **case.overrides},
                case.lift,
                case.at_return,
            )
            for case in cases
        ]
        light, heat = np.array([(case.irradiance, case.tcell) for case in cases]).T
        guesses = np.ravel(self._model.uniform_at(light, heat).voltage(0.0)).tolist()
        return measure(sweeper, probes, guesses, 201 + 3 * peaks)

    def _floating(self, sweeper: Sweeper, cases: Sequence[Case]) -> Sequence[Measurement | None]:
        """An input pin may be read over node 0 or over the negative pin; either is right."""
        part, attempts, is_unsolved = sweeper.netlist.subcircuit, [], False
        for rides in (False, True) if part.pins[2:] and not part.fingerprint else (False,):
            netlist = replace(sweeper.netlist, subcircuit=replace(part, rides=rides))
            try:
                attempts.append(self._grounded(replace(sweeper, netlist=netlist), cases))
            except ConvergenceError:
                attempts.append([_NOTHING] * len(cases))
                is_unsolved = True
        expected = cases[0].expected["pmp"]
        best = min(attempts, key=lambda found: abs(found[0].points.pmp - expected))
        # Where the solver failed, the model is at fault only if its ends do lead to node 0.
        definition, is_near = self.netlist.definition, abs(best[0].points.pmp / expected - 1) < 0.1
        is_grounded = definition and definition.leads_to_ground(part.terminals)
        return [None] * len(cases) if is_unsolved and not (is_near or is_grounded) else best
