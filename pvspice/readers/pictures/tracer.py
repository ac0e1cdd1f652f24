"""Trace one I-V curve of a pictured plot."""

from __future__ import annotations

import numpy as np

from pvspice.files import PathLike
from pvspice.model import bounds
from pvspice.model.curve import Curve
from pvspice.model.errors import InputError
from pvspice.model.numerics import Array
from pvspice.readers.text.upload import Upload

from .axes import Calibration
from .ink import Ink, find_ink, load_picture, sample
from .path import best_path

_OFFSETS = np.arange(-8, 8.01, 0.25)  # pixels across the line
_POINTS = 70
_LEAST_COVERAGE = 0.55


def trace(image: PathLike | Upload, calibration: Calibration, at: tuple[float, float]) -> Curve:
    """Follow the curve that passes through the pixel ``at``, from 0 V to 0 A.

    Voltage must rise to the right and current upwards. The points can go straight to ``fit``.
    """
    if calibration.x.per_pixel < 0 or calibration.y.per_pixel > 0:
        raise InputError(
            "Voltage must rise to the right, and current upwards; check the marks.", "calibration"
        )
    upload = Upload.of(image)
    picture, factor = load_picture(upload)
    click = (bounds.number(at[0], "at") / factor - 0.5, bounds.number(at[1], "at") / factor - 0.5)
    origin = (calibration.x.pixel(0.0) / factor - 0.5, calibration.y.pixel(0.0) / factor - 0.5)
    if click[0] <= origin[0] or click[1] >= origin[1] or min(picture.shape[:2]) < 40:
        raise InputError("The point to trace from must lie inside the plot, off both axes.", "at")
    ink = find_ink(picture, click, origin)
    xs, ys = best_path(ink, origin)
    coverage = float(np.mean(sample(ink.guide, xs, ys) > 0.2)) if len(xs) > 30 else 0.0
    # A path that only follows grid lines is no curve, however much ink it lies on.
    is_curve = coverage >= _LEAST_COVERAGE and np.mean(sample(ink.grid, xs, ys) < 0.2) > 0.2
    xs, ys = _centred(ink, xs, ys) if is_curve else (xs[:0], ys[:0])
    if len(xs) < 15:
        message = (
            "No I-V curve runs through that point. Click where the curve stands alone, or use a "
            "sharper picture."
        )
        raise InputError(message, "at")
    groups = np.array_split(np.column_stack([xs, ys]), min(len(xs), _POINTS))
    xs, ys = (np.array([group.mean(axis=0) for group in groups]).T + 0.5) * factor
    note = f"Traced {len(xs)} points from {upload.name}; {coverage:.0%} of the path lay on ink."
    return Curve(calibration.x.value(xs), calibration.y.value(ys), name=upload.stem, notes=(note,))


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
