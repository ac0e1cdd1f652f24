"""Array types and the two numerical kernels that the physics rests on.

SciPy has both kernels, but importing it would double the start-up time of every command.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Values: TypeAlias = float | Array
Number = TypeVar("Number", float, Array)
# Which of the two a record holds: ``KeyPoints[float]`` is of one circuit, ``[Array]`` of many.
if TYPE_CHECKING:
    import typing_extensions

    V = typing_extensions.TypeVar("V", bound=Values, covariant=True, default=Values)
else:
    V = TypeVar("V", bound=Values, covariant=True)

_MAX_STEPS = 200


def unwrap(values: Values) -> Values:
    """Return a plain float for a scalar, and an array unchanged."""
    return float(values) if np.ndim(values) == 0 else values


def log_omega(x: Values) -> Array:
    """Solve ``y + exp(y) = x``: the logarithm of Lambert's W at ``exp(x)``, free of overflow."""
    x = np.asarray(x, dtype=float)
    y = np.where(x > 1, np.log(np.maximum(x, 1)), x - np.exp(np.minimum(x, 1) - 1))
    for _ in range(3):  # Halley's method triples the digits; the start is within 0.31.
        growth = np.exp(y)
        newton = (y + growth - x) / (1 + growth)
        y = y - newton / (1 - 0.5 * newton * growth / (1 + growth))
    return y


def find_root(
    function: Callable[[Values], Values], low: Values, high: Values, tolerance: float = 1e-14
) -> Array:
    """Find one root in each bracket, by Chandrupatla's method (Adv. Eng. Softw. 28, 1997).

    ``tolerance`` is relative to the bracket. Where the sign does not change, the end with the
    smaller residual is returned. Each element's result is independent of the others.
    """
    with np.errstate(all="ignore"):
        a, b, fa, fb = np.broadcast_arrays(low, high, function(low), function(high))
        resolution = tolerance * np.maximum(np.abs(a), np.abs(b))
        root = np.where(np.abs(fa) < np.abs(fb), a, b)
        active = np.sign(fa) * np.sign(fb) < 0
        share: Values = 0.5
        for _ in range(_MAX_STEPS):
            if not active.any():
                break
            x = np.where(active, a + share * (b - a), root)
            fx = np.asarray(function(x))
            same_side = np.sign(fx) == np.sign(fa)
            c, fc = np.where(same_side, a, b), np.where(same_side, fa, fb)
            b, fb = np.where(same_side, b, a), np.where(same_side, fb, fa)
            a, fa = x, fx
            root = np.where(active, np.where(np.abs(fa) < np.abs(fb), a, b), root)
            least = resolution / np.abs(b - a)
            active = active & (least < 0.5) & (np.abs(fa) > 0)
            xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
            quadratic = fa / (fb - fa) * fc / (fb - fc)
            quadratic = quadratic + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
            smooth = (phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi)
            share = np.minimum(np.maximum(np.where(smooth, quadratic, 0.5), least), 1 - least)
    return root


def round_step(span: float, most: int) -> float:
    """The least of 1, 2 or 5 times a power of ten that covers ``span`` in ``most`` steps."""
    decade = 10.0 ** math.floor(math.log10(span / most))
    return next(decade * factor for factor in (1, 2, 5, 10) if span / (decade * factor) <= most)
