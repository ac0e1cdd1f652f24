"""Reasons not to believe a track. The search finds one through any point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pvspice.model.physics.numerics import Array, Mask

from .ink import Ink, sample
from .path import Track, best_path

NO_CURVE = (
    "No I-V curve runs through that point. Click where the curve stands alone, or use a sharper "
    "picture."
)
_ON_GRID = "That is a grid line or the frame; click on the curve itself."
_BROKEN = (
    "The line through that point does not go on as an I-V curve does. Is it a power curve? If "
    "something covers the curve, add a second click beyond that."
)
CROWDED = "Several curves run through that point. Add a second click where this one stands alone."
_POWER = "That is a power curve; click the I-V curve, at its knee."
_ACROSS = np.arange(-3, 3.1, 0.5)
_WIDE = np.arange(-16, 16.1, 0.25)
_FLAT_PART = 0.8  # of Vmp
_MERGED = 1.5  # times the width of the tail
_DRAWN = 0.7  # of a curve, that is ink and no grid line
_DEEPEST_DENT = 0.012
_KNEE = (0.6, 0.95)  # of Isc; there the curves of a family are furthest apart
_BARRED = -8.0
_LEAST_COVERAGE = 0.55
_GAP, _COVERED_GAP = 0.015, 0.15  # of the length; the second is for a curve with more clicks
_FAINTEST, _BUNDLE = 0.12, 1.7  # widths of ink, of one part over another's
_NEARLY = 0.3  # of the knee's length, by which a rival may be more off the ink


Clicks = Sequence[tuple[float, float]]


def objection(ink: Ink, track: Track, clicks: Clicks, isc_spread: float) -> str:
    """What to tell the user, or nothing if the track can be believed."""
    flat, tail = track.shares > 0.97, track.shares < 0.8
    coverage = np.mean(sample(ink.guide, track.xs, track.ys) > 0.2)
    if coverage < _LEAST_COVERAGE or min(flat.sum(), tail.sum()) < 8 or track.shares[-1] > 0.1:
        return NO_CURVE
    # The width of ink that each part has beyond the grid's.
    widths = sample(ink.curve, track.xs[flat, None], track.ys[flat, None] + _ACROSS).sum(axis=1)
    level = float(np.quantile(widths, 0.4))
    widths = sample(ink.curve, track.xs[tail, None] + _ACROSS, track.ys[tail, None]).sum(axis=1)
    fall = float(np.median(widths))
    is_in_a_bundle = level > _BUNDLE * fall or isc_spread > 0
    return _not_a_curve(ink, track, clicks, level, fall) or _among_others(
        ink, track, clicks, is_in_a_bundle
    )


def _not_a_curve(ink: Ink, track: Track, clicks: Clicks, level: float, fall: float) -> str:
    off_grid = np.mean(sample(ink.grid, track.xs, track.ys) < 0.2)
    if min(level, fall) < _FAINTEST * max(level, fall, 2.0) or off_grid < 0.2:
        return _ON_GRID
    for x, y in clicks:
        miss, stroke = np.hypot(track.xs - x, track.ys - y).min(), len(track.xs) / 300
        if sample(ink.grid, np.array([x]), np.array([y]))[0] > 0.15 and miss > 2.5 + stroke:
            return _ON_GRID
        if miss > 4.5 + stroke:
            return NO_CURVE
    longest_gap = _GAP if len(clicks) == 1 else _COVERED_GAP
    is_broken = _longest_gap(ink, track) > longest_gap or _dent(track) > _DEEPEST_DENT
    return _BROKEN if is_broken else ""


def _among_others(ink: Ink, track: Track, clicks: Clicks, is_in_a_bundle: bool) -> str:
    knee = (track.shares > _KNEE[0]) & (track.shares < _KNEE[1])
    rival = _rival(ink, track, knee)
    # Of two that share their level and their end, the outer one is the other's power curve.
    is_pair = rival and abs(rival.xs[-1] - track.xs[-1]) < 0.012 * (track.xs[-1] - track.origin[0])
    if rival and is_pair:
        return _POWER if rival.power < track.power else ""
    if max(x for x, _ in clicks) < track.origin[0] + _FLAT_PART * track.peak_voltage:
        if is_in_a_bundle:
            return CROWDED
    elif len(clicks) == 1 and _is_at_a_crossing(ink, track):
        return CROWDED
    elif any(np.hypot(track.xs - x, track.ys - y)[knee].min(initial=9) < 4 for x, y in clicks):
        return ""
    # A click on the tail settles it, unless the rival passes there too.
    is_rivalled = rival and all(np.hypot(rival.xs - x, rival.ys - y).min() < 8 for x, y in clicks)
    return CROWDED if is_rivalled else ""


def spread_of_isc(ink: Ink, track: Track) -> float:
    """How far, as a share of Isc, the flat part may be off because others merge with it."""
    flat = track.xs - track.origin[0] < _FLAT_PART * track.peak_voltage
    tail = track.shares < 0.8
    level = _stroke(sample(ink.strokes, track.xs[flat, None], track.ys[flat, None] + _WIDE))
    fall = _stroke(sample(ink.marked, track.xs[tail, None] + _WIDE, track.ys[tail, None]))
    return (level - fall) / (track.origin[1] - track.ys[0]) if level > _MERGED * fall else 0.0


def _stroke(sections: Array) -> float:
    """The usual width in pixels of the ink that touches the middle of each cross-section."""
    inked, middle = sections > 0.45, len(_WIDE) // 2
    sides = (inked[:, middle::-1], inked[:, middle + 1 :])
    widths = sum(np.logical_and.accumulate(side, axis=1).sum(axis=1) for side in sides)
    found = np.asarray(widths)[inked[:, middle]]
    return float(np.quantile(found, 0.3) * (_WIDE[1] - _WIDE[0])) if len(found) else 0.0


def _dent(track: Track) -> float:
    """How far it sags below its own hull, over its length. One that changes curves has a step."""
    from scipy.spatial import ConvexHull

    points = np.column_stack([track.xs, track.ys])
    faces = ConvexHull(np.vstack([points, track.origin])).equations
    outer = faces[faces[:, 0] > faces[:, 1]]  # those that look up and to the right
    depth = (-(points @ outer[:, :2].T + outer[:, 2])).min(axis=1).max()
    return float(max(depth - 1.5, 0) / len(points))


def through(ink: Ink, clicks: Sequence[tuple[float, float]]) -> Ink:
    """Bar every path that does not pass each click."""
    ys, xs = np.ogrid[: len(ink.guide), : len(ink.guide[0])]
    guide = ink.guide.copy()
    for x, y in clicks:
        guide[(np.abs(xs + ys - x - y) < 3) & (np.abs(xs - ys - x + y) > 5)] = _BARRED
    return replace(ink, guide=guide)


def _longest_gap(ink: Ink, track: Track) -> float:
    """Of the track's length. The gaps of a dashed line do not count."""
    near = [sample(ink.marked, track.xs + step, track.ys - step) for step in (-0.5, 0, 0.5)]
    blank: Mask = np.max(near, axis=0) < 0.4
    blank[:3] = blank[-3:] = False
    edges = np.flatnonzero(np.diff(blank))
    gaps: Array = (edges[1::2] - edges[::2]).astype(float)
    usual = 2 * np.median(gaps) if len(gaps) > 10 else 0.0
    return float((gaps.max(initial=0) - usual) / len(blank))


def _barring(guide: Array, track: Track, part: Mask) -> Array:
    from scipy.ndimage import binary_dilation

    barred = np.zeros(guide.shape, bool)
    rows, columns = (np.rint(values[part]).astype(int) for values in (track.ys, track.xs))
    barred[rows.clip(0, len(barred) - 1), columns.clip(0, len(barred[0]) - 1)] = True
    return np.where(binary_dilation(barred, iterations=2), -1.0, guide)


def _is_at_a_crossing(ink: Ink, track: Track) -> bool:
    """Whether a curve of another Isc, in any colour, runs through the click as well."""
    guide = _barring(np.maximum(ink.strokes, 0.5 * ink.grid), track, track.shares > 0.9)
    other = best_path(replace(ink, guide=guide), track.origin)
    if len(other.xs) < 30 or other.shares[-1] > 0.1 or _dent(other) > _DEEPEST_DENT / 3:
        return False
    height = (track.origin[1] - other.ys[0]) / (track.origin[1] - track.ys[0])
    is_drawn = np.mean(sample(ink.strokes, other.xs, other.ys) > 0.4) > _DRAWN
    return bool(abs(height - 1) > 0.08 and is_drawn and _longest_gap(ink, other) <= _GAP)


def _rival(ink: Ink, track: Track, knee: Mask) -> Track | None:
    """Another curve from the same flat part that fits about as well, once this knee is barred."""
    guide = _barring(ink.guide, track, knee)
    on_flat = int(np.argmax(track.shares < 0.97)) // 2
    seed = (round(track.xs[on_flat]), round(track.ys[on_flat]))
    rival = best_path(replace(ink, guide=guide, seed=seed), track.origin)
    if len(rival.xs) < 30 or abs(rival.power / track.power - 1) < 0.015:
        return None
    is_as_good = rival.cost - track.cost < _NEARLY * 2 * knee.sum()
    return rival if is_as_good and _longest_gap(ink, rival) <= _GAP else None
