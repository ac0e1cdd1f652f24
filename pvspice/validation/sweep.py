"""DC sweeps of many subcircuit instances in one deck.

ngspice sweeps a step counter. Each instance's terminal voltage is a weighted sum of two shapes
that follow the counter, so every instance has a voltage range of its own.
"""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from pvspice.model.errors import ConvergenceError, PvspiceError
from pvspice.model.physics.numerics import Array
from pvspice.netlist.ngspice.writer import Origins
from pvspice.netlist.panel.panel_file import Netlist
from pvspice.netlist.panel.subcircuit import Subcircuit
from pvspice.simulation.pool import DEFAULT_TIMEOUT
from pvspice.simulation.run import Job, run

from .failure_message import blamed

# The first is for accuracy. The others are for netlists whose own rounding noise exceeds it.
RELATIVE_TOLERANCES = (1e-8, 1e-6, 1e-5, 1e-4)
_LINES_PER_DECK = 400


@dataclass(frozen=True)
class Host:
    """The temperatures, in °C, of the deck that the subcircuit is placed in."""

    temperature: float = 27.0
    tnom: float = 27.0


HOSTILE_HOST = Host(100.0, 50.0)


@dataclass(frozen=True)
class Probe:
    """One instance, whose negative pin is ``lift`` volts above node 0.

    Its current is read at the positive pin, or with ``at_return`` at the negative one.
    """

    subcircuit: Subcircuit
    settings: Mapping[str, float] = field(default_factory=dict)
    lift: float = 0.0
    at_return: bool = False


@dataclass(frozen=True)
class Shapes:
    """Two piecewise-linear functions of the step, given at ``steps``."""

    steps: Sequence[int]
    first: Sequence[float]
    second: Sequence[float]

    def voltages(self, weights: Array) -> Array:
        every = np.arange(self.steps[-1] + 1)
        shapes = [np.interp(every, self.steps, shape) for shape in (self.first, self.second)]
        return np.asarray(weights @ np.array(shapes))


def sweep_job(
    netlist: Netlist,
    probes: Sequence[Probe],
    shapes: Shapes,
    weights: Array,
    host: Host,
    smallest_current: float,
    reltol: float = RELATIVE_TOLERANCES[0],
    origins: Origins | None = None,
) -> Job:
    """A deck whose vectors are the probes' currents. ``weights`` has two columns.

    ``origins`` is told where each translated card came from.
    """
    lines = ["pvspice sweep", netlist.text, "Vpvs pvs_step 0 0"]
    for name, shape in (("pvs_a", shapes.first), ("pvs_b", shapes.second)):
        knots = ",".join(
            f"{step},{value!r}" for step, value in zip(shapes.steps, shape, strict=True)
        )
        lines.append(f"B{name} {name} 0 V=pwl(V(pvs_step),{knots})")
    vectors = []
    for index, (probe, (first, second)) in enumerate(zip(probes, weights.tolist(), strict=True)):
        node, base, minus = f"pvs{index}", "0", "0"
        if probe.lift:
            base, minus = f"{node}l", f"{node}n"
            lines += [f"V{base} {base} 0 {probe.lift!r}", f"V{minus} {base} {minus} 0"]
        part = probe.subcircuit
        placement = part.placed(node, node, minus, probe.settings)
        if netlist.text:
            lines += [*placement.lines, part.call(node, placement)]
        else:
            temperatures = (host.temperature, host.tnom)
            writer = netlist.instance(part, node, placement, temperatures)
            lines += [*placement.lines, *writer.lines]
            if probe.lift:  # the solver starts from zero, which is far from every node
                lines += [f".nodeset v({name})={probe.lift!r}" for name in writer.origins.nodes]
            if origins:
                origins.add(writer.origins)
        lines += [
            f"E{node}a {node} {node}m pvs_a 0 {first!r}",
            f"E{node}b {node}m {base} pvs_b 0 {second!r}",
        ]
        vectors.append(f"v{minus}#branch" if probe.at_return else f"e{node}a#branch")
    lines += [
        f".temp {host.temperature!r}",
        f".options tnom={host.tnom!r} reltol={reltol} vntol={reltol:g} itl1=500 itl2=200"
        f" abstol={reltol * smallest_current:.3g} gmin={min(1e-12, 1e-10 * smallest_current):.3g}",
        f".dc Vpvs 0 {shapes.steps[-1]} 1",
        ".end",
    ]
    return Job("\n".join(lines), vectors, shapes.steps[-1] + 1)


@dataclass(frozen=True)
class Sweeper:
    """Linear sweeps of one netlist. ``smallest_current`` in A sets the absolute tolerances."""

    netlist: Netlist
    host: Host
    smallest_current: float
    timeout: float = DEFAULT_TIMEOUT

    def sweep(self, probes: Sequence[Probe], ranges: Array, points: int) -> tuple[Array, Array]:
        """Voltages and currents, one row a probe, from each range's first column to its second."""
        shapes = Shapes((0, points - 1), (1.0, 0.0), (0.0, 1.0))

        # Big circuits get a deck each: in one, the hardest instance sets everybody's pace.
        share = max(_LINES_PER_DECK // self.netlist.size, 1)
        parts = [slice(start, start + share) for start in range(0, len(probes), share)]

        origins = Origins()

        def attempt(reltol: float) -> Array:
            setup = (self.host, self.smallest_current, reltol, origins)
            jobs = (sweep_job(self.netlist, probes[p], shapes, ranges[p], *setup) for p in parts)
            try:
                return np.vstack([run([job], self.timeout)[0] for job in jobs])
            except PvspiceError as error:
                raise blamed(error, origins) from None

        for reltol in RELATIVE_TOLERANCES[:-1]:
            with contextlib.suppress(ConvergenceError):
                return shapes.voltages(ranges), attempt(reltol)
        return shapes.voltages(ranges), attempt(RELATIVE_TOLERANCES[-1])
