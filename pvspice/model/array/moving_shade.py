"""An installation whose modules or substrings each have their own irradiance."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from pvspice.model.errors import InputError

from .layout import Layout

Share = Callable[[int, float], float]  # from a section's index and its fixed share


def section_kind(layout: Layout, count: int) -> tuple[str, int]:
    """What ``count`` sections are, and over how many strings they run."""
    kinds = {"module": layout.series, "substring": layout.series * layout.bypass_diodes}
    choices = [(kind, strings) for strings in (1, layout.parallel) for kind in kinds]
    if layout.series == 1 and count == layout.parallel != kinds["substring"]:
        return "string", count
    for kind, strings in choices:
        if kinds[kind] * strings == count:
            return kind, strings
    if count == layout.parallel:
        return "string", count
    counts = {layout.parallel, *(kinds[kind] * strings for kind, strings in choices)}
    fitting = ", ".join(map(str, sorted(counts - {0, 1} or {1})))
    raise InputError(
        f"The profile gives the irradiance of {count} strings, modules or substrings, but this "
        f"installation takes {fitting}. Set `series`, `parallel` or `bypass` to match.",
        "profile",
    )


def with_sections(layout: Layout, count: int, share: Share) -> Layout:
    """The layout with ``share`` on each section. Cells that are shaded singly keep their own."""
    _, strings = section_kind(layout, count)
    fixed, each = (layout.shading, *layout.other_shading), count // strings
    patterns = []
    for string in range(max(strings, len(fixed))):
        own = fixed[min(string, len(fixed) - 1)] or (1.0,)
        first, length = each * (string % strings), max(each, len(own), layout.series)
        patterns.append(
            tuple(
                share(first + place * each // length, own[place * len(own) // length])
                for place in range(length)
            )
        )
    return replace(layout, shading=patterns[0], other_shading=tuple(patterns[1:]))
