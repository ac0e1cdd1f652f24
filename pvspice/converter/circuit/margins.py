"""A loop's crossover and margins, from its gain at some frequencies."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from pvspice.converter.results import Response
from pvspice.model.physics.numerics import Array

CROSSOVER, PHASE_MARGIN, GAIN_MARGIN = "crossover_frequency", "phase_margin_deg", "gain_margin_db"
_ROUNDING = 160.0  # dB: so far from 1, a gain's phase is noise
SWEEP = (1e-5, 1e9)  # Hz
_RATES = np.geomspace(1e-2, 1e6, 33)
_UNSTABLE = 1e-5  # a pole that the loop sees fully gives 0.25 to 0.5


@dataclass
class Loop:
    """``errors`` are by how much each of the ``figures`` may be off.

    ``missing`` says why a figure cannot be given or trusted. The gain margin may be only the
    least that it can be, and then ``is_a_bound``.
    """

    response: Response | None = None
    figures: dict[str, float] = field(default_factory=dict)
    errors: dict[str, float] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    is_unstable: bool = False
    is_a_bound: bool = False

    @classmethod
    def unmeasured(cls, why: str, response: Response | None = None) -> Loop:
        return cls(response, missing=dict.fromkeys((CROSSOVER, PHASE_MARGIN, GAIN_MARGIN), why))


@dataclass(frozen=True, order=True)
class Crossing:
    """The ``margin`` is its distance from a gain of -1, in degrees or in dB below that."""

    margin: float
    frequency: float


def gain_crossings(frequency: Array, gain: Array) -> list[Crossing]:
    """Where the gain's size is 1. A last rise is left out: there the source sees its own load."""
    size, phase = _size_and_phase(gain)
    steps = np.flatnonzero(np.diff(size > 0))
    steps = steps[:-1] if size[-1] > 0 else steps
    return [
        Crossing(abs(degrees % 360 - 180), at)
        for at, degrees in (
            _between(frequency, size, phase, index, 0.0) for index in steps.tolist()
        )
    ]


def phase_crossings(frequency: Array, gain: Array) -> list[Crossing]:
    """Where the gain is real and negative."""
    size, phase = _size_and_phase(gain)
    turns = np.floor((phase + 180) / 360)
    found = (
        _between(frequency, phase, size, index, 360 * max(turns[index : index + 2]) - 180)
        for index in np.flatnonzero(np.diff(turns)).tolist()
    )
    return [Crossing(-decibels, at) for at, decibels in found if abs(decibels) < _ROUNDING]


def is_reversed(gain: Array) -> bool:
    """A source that is the wrong way round gives the inverse of the loop gain."""
    return bool(abs(gain[0]) < 1 < abs(gain[-1]))


def has_an_unstable_pole(frequency: Array, gain: Array) -> bool:
    """Of the closed loop, whatever poles the open one has. It needs the whole ``SWEEP``, finely.

    By Cauchy's theorem, the integral of H(s) a / (s + a)² along the imaginary axis is zero for
    every a > 0, unless H has a pole on the right.
    """
    closed = gain / (1 + gain)
    fine, coarse = (_cauchy(frequency[::step], closed[::step]) for step in (1, 2))
    return bool((np.abs(fine) > _UNSTABLE + 3 * np.abs(fine - coarse).max()).any())


def _cauchy(frequency: Array, closed: Array) -> Array:
    """Beyond the sweep's ends, H is taken to stay as it is."""
    rates = _RATES[:, None]
    terms = (closed * rates * frequency / (rates + 1j * frequency) ** 2).real
    inside = (terms[:, 1:] + terms[:, :-1]) @ np.diff(np.log(frequency)) / 2
    return np.asarray((inside + terms[:, 0] + terms[:, -1]) / math.pi)


def _size_and_phase(gain: Array) -> tuple[Array, Array]:
    return 20 * np.log10(np.maximum(np.abs(gain), 1e-300)), np.degrees(np.unwrap(np.angle(gain)))


def _between(
    frequency: Array, values: Array, others: Array, index: int, level: float
) -> tuple[float, float]:
    """The frequency at which ``values`` meet a level after this point, and ``others`` there."""
    share = (level - values[index]) / (values[index + 1] - values[index])
    at = frequency[index] * (frequency[index + 1] / frequency[index]) ** share
    return float(at), float(others[index] + share * (others[index + 1] - others[index]))
