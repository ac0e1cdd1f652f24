"""A part of a run, reduced to what shows whether it has settled."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

from pvspice.converter.circuit.parts.sums import PartSums
from pvspice.converter.circuit.traces import Traces
from pvspice.model.errors import OutOfTimeError
from pvspice.model.physics.numerics import Array
from pvspice.netlist.ngspice.states import Reactive, Restart


@dataclass(frozen=True)
class Row:
    """A quantity that is watched: one of the panel, that of a ``measure``, or a ``state``.

    ``usual`` is the panel's own size in that unit. The panel's voltage is always the first row.
    """

    name: str
    unit: str
    usual: float
    state: Reactive | None = None
    measure: str = ""


@dataclass(frozen=True, eq=False)
class Stretch:
    """It runs from ``start`` on the sources' clock for ``length`` seconds.

    ``means`` has each row's means over bins of one ``width``, the last of which ends with the
    stretch. With a clock, a bin is whole periods. ``sizes`` are the means of the absolute values,
    and ``ripples`` the rms within the bins.
    """

    start: float
    length: float
    width: float
    means: Array
    sizes: Array
    ripples: Array
    firsts: Array
    lows: Array
    highs: Array
    end: Restart
    traces: Traces = field(repr=False)
    parts: PartSums = field(repr=False)
    deck: str = field(repr=False)
    is_clocked: bool

    @property
    def points(self) -> int:
        return len(self.traces.time)


class UnfinishedError(OutOfTimeError):
    """The time is up. ``stretch`` is what had been run, if anything."""

    def __init__(self, message: str, stretch: Stretch | None) -> None:
        super().__init__(message)
        self.stretch = stretch


class Simulation(Protocol):
    """One that cannot restart runs from zero each time, and its states cannot be moved."""

    rows: Sequence[Row]
    can_restart: bool
    step: float  # the usual one, at the first level. A search may shorten it
    may_be_noisy: bool

    def panel_voltage(self, traces: Traces) -> Array:
        """That of the first panel."""

    def outline(self, traces: Traces) -> Traces:
        """The few points that hold their extremes and crossings."""

    def advance(
        self,
        start: Restart | None,
        length: float,
        step: float = 0.0,
        damped: bool = False,
        is_a_probe: bool = False,
    ) -> Stretch:
        """``step`` is that of the first level, if not the usual. ``damped`` ends any ringing.

        One that ``is_a_probe`` never joins a course, so its parts are not measured.
        """
