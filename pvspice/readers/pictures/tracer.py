"""Trace one I-V curve of a pictured plot."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pvspice.files import PathLike
from pvspice.model import bounds
from pvspice.model.curve import Curve
from pvspice.model.errors import InputError
from pvspice.model.notes import Kind, Note
from pvspice.model.physics.numerics import Array
from pvspice.readers.text.picture import picture_of
from pvspice.readers.text.upload import Upload

from .axes import Calibration
from .ink import Ink, find_ink, sample, working_copy
from .path import best_path
from .tail import with_diode_tail
from .track_checks import CROWDED, NO_CURVE, objection, spread_of_isc, through

_OFFSETS = np.arange(-8, 8.01, 0.25)  # pixels across the line
_POINTS = 70
_TOLD_SPREAD = 0.008


def trace(
    image: PathLike | Upload,
    calibration: Calibration,
    at: tuple[float, float],
    *,
    also: Sequence[tuple[float, float]] = (),
    page: int | None = None,
    irradiance: float | None = None,
    temperature: float | None = None,
) -> Curve:
    """Follow a curve on a pictured plot, from 0 V to 0 A. The result can go straight to ``fit``.

    Voltage must rise to the right, and current upwards.

    Args:
        image: the path of a picture or a PDF, or an ``Upload``
        calibration: the pixels of known V and A
        at: a pixel on the curve, counted from the top left corner
        also: more pixels of the same curve, for where it is in doubt
        page: that of a PDF, from 1
        irradiance: that of the curve, in W/m²
        temperature: its cell temperature, in °C
    """
    if calibration.x.per_pixel < 0 or calibration.y.per_pixel > 0:
        raise InputError(
            "Voltage must rise to the right, and current upwards; check the marks.", "calibration"
        )
    upload = Upload.of(image)
    pixels = np.array([[bounds.number(value, "at") for value in click] for click in (at, *also)])
    zero = (calibration.x.pixel(0.0), calibration.y.pixel(0.0))
    if pixels[:, 0].min() <= zero[0] or pixels[:, 1].max() >= zero[1]:
        raise InputError("The point to trace from must lie inside the plot, off both axes.", "at")
    reach = (
        max(pixels[:, 0].max(), calibration.x.first_pixel, calibration.x.second_pixel),
        min(pixels[:, 1].min(), calibration.y.first_pixel, calibration.y.second_pixel),
    )
    picture, corner, factor = working_copy(picture_of(upload, page), zero, reach)
    origin, *clicks = (tuple(row) for row in (np.vstack([zero, pixels]) - corner) / factor - 0.5)
    xs, ys, spread = _followed(picture, origin, clicks)
    groups = np.array_split(np.column_stack([xs, ys]), min(len(xs), _POINTS))
    xs, ys = ((np.array([group.mean(axis=0) for group in groups]) + 0.5) * factor + corner).T
    notes = [f"Traced {len(xs)} points from {upload.name}."]
    if spread > _TOLD_SPREAD:
        text = (
            f"Other curves merge with this one's flat part, so Isc may be {100 * spread:.0f} % off."
        )
        notes.append(Note(text, Kind.CAVEAT, "isc"))
    return Curve(
        calibration.x.value(xs),
        calibration.y.value(ys),
        name=upload.stem,
        irradiance=irradiance,
        temperature=temperature,
        notes=tuple(notes),
    )


def _followed(
    picture: Array, origin: tuple[float, float], clicks: Sequence[tuple[float, float]]
) -> tuple[Array, Array, float]:
    """The pixels, and the share by which their flat part is in doubt."""
    # A later click is where the curve stands alone, so it has the truest colour.
    ink = through(find_ink(picture, clicks[-1], origin), clicks[:-1])
    track = best_path(ink, origin)
    if len(track.xs) < 30:
        raise InputError(NO_CURVE, "at")
    track = with_diode_tail(ink, track)
    spread = spread_of_isc(ink, track)
    if reason := objection(ink, track, clicks, spread):
        raise InputError(reason, "also" if reason is CROWDED else "at")
    xs, ys = _centred(ink, track.xs, track.ys)
    if len(xs) < 15:
        raise InputError(NO_CURVE, "at")
    return xs, ys, spread


def _centred(ink: Ink, xs: Array, ys: Array) -> tuple[Array, Array]:
    """Move each point to the middle of the line, and drop it where the line is not alone."""
    from scipy.ndimage import gaussian_filter1d, maximum_filter1d

    run, fall = (gaussian_filter1d(np.gradient(values), 3, mode="nearest") for values in (xs, ys))
    normal_x, normal_y = -fall / np.hypot(run, fall), run / np.hypot(run, fall)
    across = (
        xs[:, None] + normal_x[:, None] * _OFFSETS,
        ys[:, None] + normal_y[:, None] * _OFFSETS,
    )
    # Taking out a grid line as dark as the curve would leave only the stroke's edge.
    on_grid = sample(ink.grid, *across)[:, np.abs(_OFFSETS) <= 2].max(axis=1) > 0.4
    profiles = np.where(on_grid[:, None], sample(ink.raw, *across), sample(ink.curve, *across))
    shifts, widths = np.array([_line(profile) for profile in profiles]).T
    if not (widths > 0).any():
        return xs[:0], ys[:0]
    usual = np.median(widths[widths > 0])
    alone = (
        (widths > 0.5 * usual) & (widths < 1.35 * usual + 0.25) & (np.abs(shifts) < usual / 2 + 1)
    )
    # Under a dark grid line, or merged with a neighbour, the path itself is the best estimate.
    hidden = on_grid | (widths >= 1.35 * usual + 0.25)
    kept = alone | (hidden & ~maximum_filter1d(alone, 25))
    return (xs + normal_x * shifts * alone)[kept], (ys + normal_y * shifts * alone)[kept]


def _line(profile: Array) -> tuple[float, float]:
    """The centre and the width, in pixels, of the stroke nearest the middle of a cross-section."""
    near = np.flatnonzero(np.abs(_OFFSETS) <= 1.25)
    peak = int(near[profile[near].argmax()])
    if profile[peak] < 0.3:
        return 0.0, 0.0
    gaps = np.flatnonzero(profile < 0.5 * profile[peak])
    stroke = slice(
        gaps[gaps < peak].max(initial=-1) + 1, gaps[gaps > peak].min(initial=len(profile))
    )
    weights = profile[stroke] - 0.45 * profile[peak]
    return float(np.average(_OFFSETS[stroke], weights=weights)), 0.25 * len(weights)
