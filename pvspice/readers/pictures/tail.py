"""Where curves crowd towards open circuit, a diode's shape tells which one goes on.

A P-V curve ends at the same point as its I-V curve, and often has its colour.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import product

import numpy as np

from pvspice.model.physics.numerics import Array

from .ink import Ink, sample
from .path import Track

_TOP = 0.95  # of Isc, where the tail starts
_ANCHORS = (0.88, 0.5, 0.0)
_SHIFTS = (np.arange(-1.5, 1.6, 0.5), np.arange(-7, 7.1, 0.5), np.arange(-5, 5.1, 0.5))  # pixels
_USUAL_LENGTH = 260  # points of a track; a longer one has its shifts scaled up
_JOINT = 4  # pixels from the knee to the tail
_COVERED = 0.75  # the credit for lying under a line of another colour
_BENEFIT = 0.04  # a diode's tail may be this much less on the ink, and still be preferred


def with_diode_tail(ink: Ink, track: Track) -> Track:
    """The track as it is if the curve was drawn by hand, so that no diode's tail lies on it."""
    heights = track.origin[1] - track.ys
    flat = slice(0, max(int(np.argmax(track.shares < _TOP) * 0.6), 3))
    full = np.polyval(np.polyfit(track.xs[flat], heights[flat], 1), track.xs)  # less the shunt's
    shares = np.minimum.accumulate(heights / np.maximum(full, 1))
    tail = shares < _TOP
    if tail.sum() < 10 or tail[0]:
        return track

    def terms(share: Array) -> Array:
        return np.column_stack([np.ones(len(share)), share, np.log1p(-share)])

    anchors = np.array(_ANCHORS)
    shifts = np.array(list(product(*_SHIFTS))) * max(len(track.xs) / _USUAL_LENGTH, 1)
    trials = np.interp(anchors, shares[::-1], track.xs[::-1]) + shifts
    xs = trials @ (terms(shares[tail]) @ np.linalg.inv(terms(anchors))).T
    credit = np.maximum(ink.guide, _COVERED * ink.marked)
    scores = sample(credit, xs[:, ::2], track.ys[tail][::2]).mean(axis=1)
    joints = np.hypot(xs[:, :1] - track.xs[~tail][-1], track.ys[tail][0] - track.ys[~tail][-1])
    scores[joints[:, 0] > _JOINT] = 0
    best = int(scores.argmax())
    if scores[best] < sample(credit, track.xs[tail], track.ys[tail]).mean() - _BENEFIT:
        return track
    # Evenly spaced again, so that any stretch off the ink is seen.
    across = np.concatenate([track.xs[~tail], xs[best]])
    along = np.maximum.accumulate(across + track.ys)
    even = np.arange(along[0], along[-1], 2.0)
    return replace(track, xs=np.interp(even, along, across), ys=np.interp(even, along, track.ys))
