"""Turn raw sweep readings into one generator-sign curve, and say what was changed."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from pvspice.model.choices import Choice
from pvspice.model.curve import MIN_POINTS
from pvspice.model.errors import AmbiguityError
from pvspice.model.notes import Kind, Note
from pvspice.model.physics.numerics import Array, Mask

_ENOUGH_TO_JUDGE = 15  # points; with fewer, the peak is too coarse
OVERFLOW = 1e30  # instruments write 9.9e37 for a reading that is out of range


def split_passes(voltage: Array) -> list[slice]:
    """Where the voltage starts again from the same end. An up-and-down sweep stays one pass."""
    valid = np.flatnonzero(np.abs(voltage) < OVERFLOW)
    steps = np.diff(voltage[valid])
    if len(steps) < MIN_POINTS:
        return [slice(None)]
    span = np.ptp(voltage[valid])
    backwards = steps * (np.sign(np.sign(steps).sum()) or 1)
    cuts = [0, *valid[np.flatnonzero(backwards < -0.6 * span) + 1].tolist(), len(voltage)]
    passes = [slice(start, end) for start, end in pairwise(cuts)]
    ordered = np.mean(backwards < -0.02 * span) < 0.15
    return passes if ordered and are_sweeps(voltage, passes) else [slice(None)]


def are_sweeps(voltage: Array, parts: Iterable[slice | list[int]]) -> bool:
    """Whether each part has enough different voltages, over much of the whole range."""
    valid = np.abs(voltage) < OVERFLOW
    span = np.ptp(voltage[valid]) if valid.any() else 0.0
    levels = (np.unique(voltage[part][valid[part]]) for part in parts)
    return all(len(own) >= MIN_POINTS and own[-1] - own[0] > span / 2 for own in levels)


def clean(
    voltage: Array, current: Array, sign: str | None, compliance: float | None, notes: list[str]
) -> tuple[Array, Array]:
    readable = (np.abs(voltage) < OVERFLOW) & (np.abs(current) < OVERFLOW)
    voltage, current = _keep(readable, voltage, current, "without a valid reading", notes)
    if compliance and np.mean(np.abs(current) >= 0.999 * compliance) < 0.7:
        clipped = np.abs(np.abs(current) / compliance - 1) < 2e-3
        voltage, current = _keep(~clipped, voltage, current, "at the compliance limit", notes)
    if len(voltage) < MIN_POINTS or np.ptp(voltage) == 0:
        return voltage, current
    order = np.argsort(voltage, kind="stable")
    voltage, current = voltage[order], current[order]
    third = max(len(voltage) // 3, 1)
    rising = current[-third:].mean() > current[:third].mean()
    if sign == "negative" or (sign is None and rising):
        current = -current
        notes.append(
            "The photocurrent is negative in the file; its sign was reversed (`current_sign`)."
        )
    if (
        sign is None
        and voltage[0] < 0
        and np.interp(0, voltage, current) < -0.02 * np.abs(current).max()
    ):
        voltage, current = -voltage[::-1], -current[::-1]
        notes.append("The device is connected in reverse; the polarity was swapped.")
    # Past Voc a diode's current only steepens, so a level tail is the instrument's limit.
    level = np.abs(current - current[-1]) <= 1e-3 * abs(current[-1]) + 1e-4 * np.ptp(current)
    tail = np.logical_and.accumulate(level[::-1])[::-1]
    if current[-1] <= 0.005 * current.max() and np.ptp(voltage[tail]) > 0.003 * np.ptp(voltage):
        return _keep(
            ~tail, voltage, current, "clipped at the instrument's limit (compliance)", notes
        )
    return voltage, current


def check_order(voltage: Array, current: Array, notes: list[str]) -> None:
    """A cell's curve is flatter at short circuit than it is steep at open circuit."""
    peak = int(np.argmax(voltage * current))
    lit = voltage[current >= 0]
    if voltage[peak] <= 0 or current[peak] <= 0 or current[-1] > 0.3 * current[0]:
        return
    voltage_share, current_share = (
        voltage[peak] / lit.max(),
        current[peak] / np.interp(0, voltage, current),
    )
    if len(lit) < _ENOUGH_TO_JUDGE or voltage_share < max(0.86, current_share + 0.03):
        return
    advice = "Give `columns=2,1`; or `columns=1,2` if the voltage does."
    if voltage_share > max(0.9, current_share + 0.04):
        orders = {"current": "2,1", "voltage": "1,2"}
        choices = (Choice(f"the {one} comes first", "columns", at) for one, at in orders.items())
        problem = "The file has no header, and by its shape the current comes first."
        raise AmbiguityError(problem, "columns", choices)
    text = f"The file has no header, and by its shape the current may come first. {advice}"
    notes.append(Note(text, Kind.CAVEAT, "columns"))


def _keep(
    wanted: Mask, voltage: Array, current: Array, reason: str, notes: list[str]
) -> tuple[Array, Array]:
    if not wanted.all():
        notes.append(f"Dropped {np.count_nonzero(~wanted)} point(s) {reason}.")
    return voltage[wanted], current[wanted]
