"""Small line charts as SVG. A report of many cases would wait seconds for matplotlib."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from html import escape

import numpy as np

from pvspice.model.physics.numerics import Array, round_step
from pvspice.model.units import engineering, prefix_of

_WIDTH, _HEIGHT = 320, 230
_LEFT, _RIGHT, _TOP, _BOTTOM = 46, 300, 26, 192
_COLUMNS = 300
_LETTER = 7  # pixels


@dataclass(frozen=True, eq=False)
class Line:
    label: str
    x: Array
    y: Array
    colour: str
    width: float = 1.3
    dashed: bool = False
    dots: bool = False


def envelope(time: Array, values: Array) -> list[int]:
    """The indices of the lowest and the highest value in each pixel, so that ripple survives."""
    edges = np.unique(np.searchsorted(time, np.linspace(time[0], time[-1], _COLUMNS)))
    picks = [
        start + pick(values[start:end])
        for start, end in zip(edges, [*edges[1:], len(time)], strict=True)
        for pick in (np.argmin, np.argmax)
    ]
    return sorted(set(map(int, picks)))


def chart(lines: Sequence[Line], x_label: str, y_label: str, is_log: bool = False) -> str:
    """``is_log`` is about the x axis."""
    lines = [replace(line, x=np.log10(line.x)) for line in lines] if is_log else lines
    ends = min(line.x.min() for line in lines), max(line.x.max() for line in lines)
    across = _decades(*ends) if is_log else _ticks(*ends)
    up = _ticks(min(line.y.min() for line in lines), max(line.y.max() for line in lines))

    def place(x: Array, y: Array) -> list[tuple[float, float]]:
        columns = np.interp(x, across[[0, -1]], (_LEFT, _RIGHT))
        return list(zip(columns, np.interp(y, up[[0, -1]], (_BOTTOM, _TOP)), strict=True))

    (x_label, x_scale), (y_label, y_scale) = (
        _with_prefix(x_label, across),
        _with_prefix(y_label, up),
    )
    parts = []
    for tick, (x, _) in zip(across, place(across, 0 * across), strict=True):
        parts.append(f'<path d="M{x:.1f} {_TOP}V{_BOTTOM}" stroke="#e3e7eb"/>')
        shown = engineering(10**tick, "").replace(" ", "") if is_log else f"{tick / x_scale:.5g}"
        parts.append(_text(x, _BOTTOM + 14, shown))
    for tick, (_, y) in zip(up, place(0 * up, up), strict=True):
        parts.append(f'<path d="M{_LEFT} {y:.1f}H{_RIGHT}" stroke="#e3e7eb"/>')
        parts.append(_text(_LEFT - 4, y + 4, f"{tick / y_scale:.5g}", 'text-anchor="end"'))
    key, height = _LEFT, _HEIGHT + 8
    for line in lines:
        points = ("h0M" if line.dots else " ").join(
            f"{x:.1f},{y:.1f}" for x, y in place(line.x, line.y)
        )
        dashes = ' stroke-dasharray="4 4"' if line.dashed else ""
        parts.append(
            f'<path d="M{points}h0" fill="none" stroke="{line.colour}"{dashes} '
            f'stroke-width="{line.width}" stroke-linecap="round" stroke-linejoin="round"/>'
        )
        if not (label := line.label[:40]):
            continue
        if key > _LEFT and key + _LETTER * len(label) > _WIDTH:
            key, height = _LEFT, height + 14
        parts.append(_text(key, height, label, f'text-anchor="start" fill="{line.colour}"'))
        key += _LETTER * (len(label) + 2)
    parts += [
        _text((_LEFT + _RIGHT) / 2, _HEIGHT - 6, x_label),
        _text(2, 14, y_label, 'text-anchor="start"'),
    ]
    return (
        f'<svg viewBox="0 0 {_WIDTH} {height + 6}" role="img" font-size="11" '
        f'text-anchor="middle" aria-label="{escape(y_label)} over {escape(x_label)}">'
        f"{''.join(parts)}</svg>"
    )


def _with_prefix(label: str, ticks: Array) -> tuple[str, float]:
    """From "Power (W)" to "Power (µW)", with the size of that unit."""
    largest = float(np.abs(ticks).max())
    if not re.search(r"\([VAW]\)$", label) or 0.1 <= largest < 1e4:
        return label, 1.0
    prefix, size = prefix_of(largest)
    return f"{label[:-2]}{prefix}{label[-2:]}", size


def _text(x: float, y: float, text: str, style: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{escape(text)}</text>'


def _decades(low: float, high: float) -> Array:
    first, last = math.floor(low + 0.01), math.ceil(high - 0.01)
    step = max(math.ceil((last - first) / 7), 1)
    return np.arange(first, max(last, first + 1) + step, step, dtype=float)


def _ticks(low: float, high: float) -> Array:
    span = max(high - low, 1e-3 * abs(high), 1e-12)
    step = round_step(span, 6)
    first = math.floor(low / step + 1e-3)
    return step * np.arange(first, max(math.ceil(high / step - 1e-3), first + 1) + 1, dtype=float)
