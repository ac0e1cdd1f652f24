"""The reference point of many of our own subcircuits, quickly.

Each is swept at six voltages: short circuit, three round the peak and two round open circuit.
Their values count only if the simulated data bracket both features; otherwise the subcircuit
gets the full search.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pvspice.extraction.datasheets.inputs import stack
from pvspice.model.errors import PvspiceError, SimulatorMissingError
from pvspice.model.module import Model
from pvspice.model.physics.numerics import Array
from pvspice.netlist.panel.panel_file import Netlist
from pvspice.netlist.panel.subcircuit import Subcircuit
from pvspice.simulation.run import Job, run

from .measure import measure, parabola_peak, zero_crossing
from .sweep import HOSTILE_HOST, Probe, Shapes, Sweeper, sweep_job

_MODULES_PER_DECK = 30
_PEAK_STEP, _END_STEP = 4e-4, 1e-4
_SHAPES = Shapes(
    steps=range(6),
    first=(0.0, 1 - _PEAK_STEP, 1.0, 1 + _PEAK_STEP, 0.0, 0.0),
    second=(0.0, 0.0, 0.0, 0.0, 1 - _END_STEP, 1 + _END_STEP),
)


class BulkSweep:
    """Decks for plain single modules, each given as its model, its name and its exported text."""

    def __init__(self, models: Sequence[Model], names: Sequence[str], texts: Sequence[str]) -> None:
        self._texts = texts
        self._probes = [Probe(Subcircuit(name)) for name in names]
        points = stack([model.reference for model in models]).key_points()
        self._weights = np.column_stack([points.vmp, points.voc])
        self._isc = np.asarray(points.isc)
        self._jobs = [
            self._job(slice(i, i + _MODULES_PER_DECK))
            for i in range(0, len(names), _MODULES_PER_DECK)
        ]

    def simulate(self) -> list[Sequence[float] | PvspiceError]:
        """Isc, Voc, Imp and Vmp of each subcircuit, in a host deck at 100 °C."""
        voltage = _SHAPES.voltages(self._weights)
        current = self._currents()
        power = voltage * current
        bracketed = (
            (power[:, 2] > np.maximum(power[:, 1], power[:, 3]))
            & (current[:, 4] > 0)
            & (current[:, 5] < 0)
        )
        vmp, imp = parabola_peak(voltage[:, 1:4], current[:, 1:4])
        voc = zero_crossing(voltage[:, 4:], current[:, 4:])
        found = np.column_stack([current[:, 0], voc, imp, vmp]).tolist()
        return [
            found[index] if good else self._search(index) for index, good in enumerate(bracketed)
        ]

    def _job(self, part: slice) -> Job:
        smallest = float(self._isc[part].min())
        # As `validate` reads a file: continuations joined, and no comments. Each line costs time.
        lines = "".join(self._texts[part]).replace("\n+ ", " ").split("\n")
        text = "\n".join([line for line in lines if line[:1] != "*"])
        probes = self._probes[part]
        return sweep_job(
            Netlist(text, probes[0].subcircuit),
            probes,
            _SHAPES,
            self._weights[part],
            HOSTILE_HOST,
            smallest,
        )

    def _currents(self) -> Array:
        def attempt(jobs: Sequence[Job]) -> Array:
            try:
                return np.vstack(run(jobs))
            except SimulatorMissingError:
                raise
            except PvspiceError:  # one bad subcircuit must not cost its neighbours their result
                if len(jobs) == 1:
                    return np.zeros((len(jobs[0].vectors), len(_SHAPES.steps)))
                return np.vstack([attempt([job]) for job in jobs])

        return attempt(self._jobs)

    def _search(self, index: int) -> Sequence[float] | PvspiceError:
        probe = self._probes[index]
        sweeper = Sweeper(
            Netlist(self._texts[index], probe.subcircuit), HOSTILE_HOST, float(self._isc[index])
        )
        try:
            (found,) = measure(sweeper, [probe], [self._weights[index, 1]])
        except PvspiceError as error:
            return error
        return tuple(vars(found.points).values())
