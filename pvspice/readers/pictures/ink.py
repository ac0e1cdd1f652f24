"""How much each pixel looks like the clicked curve."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pvspice.model.errors import InputError
from pvspice.model.physics.numerics import Array, Values

if TYPE_CHECKING:
    from PIL.Image import Image

_WORKING_SIZE = 1200  # a larger picture is reduced to this many pixels a side
_SNAP = 4  # how far, in pixels, a click may miss
_FAINT = 0.5  # the contrast of a pale curve, which may cross a dark one
_GRID_CREDIT = 0.45  # a curve may lie on a grid line, so that is better than blank paper


def working_copy(
    image: Image, origin: tuple[float, float], reach: tuple[float, float]
) -> tuple[Array, Array, int]:
    """The plot in RGB from 0 to 1, its corner in the image, and the factor that reduced it.

    ``reach`` is the furthest pixel that is known to be in the plot: a page has other things on it.
    """
    width, height = reach[0] - origin[0], origin[1] - reach[1]
    far = max(width, height)
    left, bottom = max(int(origin[0]) - 20, 0), min(int(origin[1]) + 20, image.height)
    right = min(int(reach[0] + 1.5 * far) + 20, image.width)
    top = max(int(reach[1] - far) - 20, 0)
    if min(right - left, bottom - top) < 40:
        raise InputError("The point to trace from must lie inside the plot, off both axes.", "at")
    factor = -(-max(right - left, bottom - top) // _WORKING_SIZE)
    part = image.crop((left, top, right, bottom)).reduce(factor)
    return np.asarray(part, dtype=float) / 255, np.array([left, top], dtype=float), factor


@dataclass(frozen=True, eq=False)
class Ink:
    """``raw`` is all the ink, ``curve`` has no grid, and ``guide`` gives the grid some credit.

    ``marked`` is ink of any colour. Array indices are pixel centres. ``seed`` is the click, moved
    onto the line.
    """

    raw: Array
    curve: Array
    guide: Array
    grid: Array
    marked: Array
    seed: tuple[int, int]

    @cached_property
    def strokes(self) -> Array:
        """Ink of any colour that is no grid line."""
        return self.marked * (self.grid < 0.3)


def sample(picture: Array, x: Values, y: Values) -> Array:
    from scipy.ndimage import map_coordinates

    return np.asarray(map_coordinates(picture, np.broadcast_arrays(y, x), order=1))


def find_ink(picture: Array, click: tuple[float, float], origin: tuple[float, float]) -> Ink:
    """``origin`` is the pixel of 0 V and 0 A; the plot lies to its right and above."""
    from scipy.ndimage import gaussian_filter

    height, width, _ = picture.shape
    column, row = round(click[0]), round(click[1])
    if not (0 <= column < width and 0 <= row < height):
        raise InputError("The point to trace from lies outside the picture.", "at")
    top, left = max(row - 40, 0), max(column - 40, 0)
    paper = np.median(picture[top : row + 40, left : column + 40].reshape(-1, 3), axis=0)
    contrast = paper - picture
    strength = np.linalg.norm(contrast, axis=2)
    ys, xs = np.mgrid[:height, :width]
    nearness = np.exp(-((xs - click[0]) ** 2 + (ys - click[1]) ** 2) / (2 * _SNAP**2))
    candidates = (
        gaussian_filter(np.maximum(strength - 0.8 * _grid(strength, click, origin), 0), 0.7)
        * nearness
    )
    row, column = divmod(int(candidates.argmax()), width)
    if candidates[row, column] < 0.04:
        raise InputError("There is no line at that point; click on the curve itself.", "at")
    hue = contrast[row, column] / max(strength[row, column], 1e-9)
    along = contrast @ hue
    # JPEG blurs colour more than brightness, so the hue is compared on a blurred copy.
    blurred = gaussian_filter(contrast, (0.8, 0.8, 0))
    own = blurred[row, column] / max(float(np.linalg.norm(blurred[row, column])), 1e-9)
    cosine = (blurred @ own) / np.maximum(np.linalg.norm(blurred, axis=2), 1e-9)
    likeness = 0.25 + 0.75 * np.exp(-np.maximum(1 - cosine, 0) / 0.05)
    ink = np.clip(along / max(strength[row, column], 1e-9), 0, 1.3)
    grid = _grid(ink, click, origin)
    curve = np.clip((ink - grid) / np.maximum(1 - grid, 0.5), 0, 1.3)
    guide = np.maximum(np.minimum(curve / 0.8, 1) * likeness, _GRID_CREDIT * np.minimum(grid, 1))
    marked = np.minimum(strength / min(float(strength[row, column]), _FAINT), 1)
    return Ink(ink, curve, guide, grid, marked, (column, row))


def _grid(ink: Array, click: tuple[float, float], origin: tuple[float, float]) -> Array:
    """The ink that runs the whole width or height of the plot: grid lines and axes."""
    from scipy.ndimage import grey_closing

    height, width = ink.shape
    left = int(np.clip(origin[0], 0, width - 2))
    bottom = int(np.clip(origin[1], 1, height - 1))
    # The plot ends where the lines that start at its axes do.
    across = np.flatnonzero(ink[max(bottom - 2, 0) : bottom + 3].max(axis=0) > 0.15)
    upward = np.flatnonzero(ink[:, max(left - 2, 0) : left + 3].max(axis=1) > 0.15)
    right = int(across.max()) if len(across) and across.max() > click[0] else width - 1
    top = int(upward.min()) if len(upward) and upward.min() < click[1] else 0
    # Closing joins the dashes of a dashed line. A curve's flat part never spans the whole width.
    rows = np.percentile(grey_closing(ink[:, left : max(right, left + 1)], (1, 7)), 18, axis=1)
    columns = np.percentile(grey_closing(ink[min(top, bottom - 1) : bottom], (7, 1)), 25, axis=0)
    return np.asarray(np.maximum(rows[:, None], columns[None, :]))
