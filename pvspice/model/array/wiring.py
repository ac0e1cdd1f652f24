"""An unevenly shaded array as a tree, in which equal parts are counted and not repeated."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

from pvspice.model.errors import InputError

from .layout import MAX_SECTIONS, Layout


@dataclass(frozen=True)
class Cells:
    """Cells in series in the same light. ``first`` is the number of one of them in its module."""

    share: float
    count: int
    first: int = field(compare=False)


@dataclass(frozen=True)
class Span:
    """What one bypass diode spans: parallel branches, each ``width`` of a module's current."""

    branches: tuple[tuple[Cells, ...], ...]
    module: int = field(compare=False)

    @property
    def width(self) -> float:
        return 1 / len(self.branches)


@dataclass(frozen=True)
class Strings:
    """``count`` equal strings in parallel, each of spans and how often those occur."""

    spans: tuple[tuple[Span, int], ...]
    count: int
    first: int


@lru_cache(maxsize=16)
def wiring(layout: Layout, cells_in_series: int) -> tuple[Strings, ...]:
    _check_cells(layout, cells_in_series)
    named = {shade.string for shade in layout.shaded_cells if shade.string}
    own = sorted(named | set(range(1, len(layout.other_shading) + 1)))
    counts = dict.fromkeys(own, 1)
    if rest := layout.parallel - len(own):
        counts[next(n for n in range(1, layout.parallel + 1) if n not in counts)] = rest
    found: dict[tuple[tuple[Span, int], ...], Strings] = {}
    for number, count in sorted(counts.items()):
        spans = tuple(Counter(_spans(layout, cells_in_series, number)).items())
        seen = found.get(spans, Strings(spans, 0, number))
        found[spans] = Strings(seen.spans, seen.count + count, seen.first)
    parts = sum(len(branch) for spans in found for span, _ in spans for branch in span.branches)
    if parts > MAX_SECTIONS:
        message = (
            f"The shade needs {parts} diodes, above the limit of {MAX_SECTIONS}; use fewer levels."
        )
        raise InputError(message, "shade_cells")
    return tuple(found.values())


def light_levels(tree: tuple[Strings, ...]) -> list[float]:
    """Each share of the irradiance that occurs, brightest first."""
    branches = (branch for one in tree for span, _ in one.spans for branch in span.branches)
    return sorted({cells.share for branch in branches for cells in branch}, reverse=True)


def _check_cells(layout: Layout, cells_in_series: int) -> None:
    total = cells_in_series * (2 if layout.half_cut else 1)
    for shade in layout.shaded_cells:
        if shade.last > total:
            advice = "" if layout.half_cut else " For a module of half cells, add `half_cut`."
            message = f"shade_cells names cell {shade.last}, but a module has {total}.{advice}"
            raise InputError(message, "shade_cells")
    if layout.bypass_diodes > cells_in_series or layout.series > 10 * MAX_SECTIONS:
        raise InputError("There are more bypass diodes than cells, or too many modules.", "bypass")


def _spans(layout: Layout, cells: int, string: int) -> Iterator[Span]:
    patterns = (layout.shading, *layout.other_shading)
    pattern = patterns[min(string, len(patterns)) - 1] or (1.0,) * layout.series
    parts = max(layout.bypass_diodes, 1)
    edges = [round(cells * part / parts) for part in range(parts + 1)]
    for module in range(1, layout.series + 1):
        shades = [
            s for s in layout.shaded_cells if s.module == module and s.string in (None, string)
        ]
        shaded = {cell: s.share for s in shades for cell in range(s.first, s.last + 1)}
        for part in range(parts):
            light = pattern[((module - 1) * parts + part) * len(pattern) // (layout.series * parts)]
            halves = [
                _branch(range(start + edges[part] + 1, start + edges[part + 1] + 1), shaded, light)
                for start in ((0, cells) if layout.half_cut else (0,))
            ]
            ordered = sorted(
                dict.fromkeys(halves), key=lambda half: [(c.share, c.count) for c in half]
            )
            yield Span(tuple(ordered), module)


def _branch(numbers: range, shaded: dict[int, float], light: float) -> tuple[Cells, ...]:
    groups: dict[float, list[int]] = {}
    for number in numbers:
        groups.setdefault(shaded.get(number, light), []).append(number)
    return tuple(
        Cells(share, len(own), own[0]) for share, own in sorted(groups.items(), reverse=True)
    )
