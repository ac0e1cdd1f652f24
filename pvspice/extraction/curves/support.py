"""Whether a curve's points support the key points of the model that was fitted to them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pvspice.model.curve import Curve
from pvspice.model.errors import ExtractionError
from pvspice.model.physics.diode import KeyPoints

from .quality import wrong_bend

# How far from its axis each end of the curve may stop, as a share of Voc or of Isc.
_AT_THE_END, _NEAR_SHORT, _NEAR_OPEN = 0.02, 0.3, 0.25
_NEAR_THE_PEAK = 0.9  # of Pmp
_LEAST_FALL = 0.05  # of the current


@dataclass(frozen=True)
class Support:
    """``extrapolated`` are the key points beyond the data, and ``gaps`` say which are too far."""

    extrapolated: tuple[str, ...]
    gaps: tuple[str, ...]


def support_of(curves: Sequence[Curve], points: KeyPoints) -> Support:
    """The curves are all at the condition of the ``points``."""
    current = np.concatenate([one.current for one in curves])
    voltage = np.concatenate(
        [one.voltage + one.current * one.external_resistance for one in curves]
    )
    lowest, least = max(voltage.min(), 0.0), max(current.min(), 0.0)
    has_peak = voltage.min() < points.vmp < voltage.max()
    has_knee = has_peak and (voltage * current).max() >= _NEAR_THE_PEAK * points.pmp
    beyond = {
        "isc": lowest > _AT_THE_END * points.voc,
        "voc": least > _AT_THE_END * points.isc,
        **dict.fromkeys(("imp", "vmp", "pmp"), not has_knee),
    }
    gaps = []
    if lowest > _NEAR_SHORT * points.voc:
        gaps.append(f"Isc was not measured: the curve begins at {lowest:.3g} V")
    if least > _NEAR_OPEN * points.isc:
        gaps.append(f"Voc was not measured: the curve ends at {least / points.isc:.0%} of Isc")
    if not has_knee:
        gaps.append("Pmp was not measured: the curve has no points around its knee")
    return Support(tuple(key for key, is_beyond in beyond.items() if is_beyond), tuple(gaps))


def require_a_fall(curve: Curve) -> None:
    if (
        not curve.is_dark
        and np.ptp(np.percentile(curve.current, (1, 99))) < _LEAST_FALL * curve.isc
    ):
        raise ExtractionError(
            f"{curve.name} is flat: its current does not fall. The sweep stopped before the knee, "
            "or the device is dead or not connected.",
            "current",
        )


def no_knee(curve: Curve) -> ExtractionError:
    """Why the best fit is no panel's curve."""
    if (volts := wrong_bend(curve)) is not None:
        return ExtractionError(
            f"{curve.name} is S-shaped or stepped near {volts:.3g} V, as from a contact barrier "
            "or partial shade. No single diode has that shape; measure an undamaged device in "
            "uniform light.",
            "current",
        )
    message = "The curve is a straight line, with no diode knee to fit. Check the device and range."
    return ExtractionError(message, "current")
