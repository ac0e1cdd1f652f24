"""The panel as a header and a source file in C99."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from importlib.resources import files as package_files
from string import Template

from pvspice.exporters.equations import as_c_constants, assignments, number, with_both_resistors
from pvspice.exporters.header import c_comment, describe, plain
from pvspice.model.array.string import AuxiliaryDiode, Protection
from pvspice.model.array.wiring import light_levels, wiring
from pvspice.model.module import Model

_Row = tuple[float, ...]


@dataclass
class _Tables:
    """The rows of the C arrays. Each but a group begins with its first child and their count."""

    shares: list[float]
    groups: list[_Row] = field(default_factory=list)
    branches: list[_Row] = field(default_factory=list)
    spans: list[_Row] = field(default_factory=list)
    strings: list[_Row] = field(default_factory=list)


def files(model: Model) -> dict[str, str | bytes]:
    layout, values = model.layout, model.parameters
    tables = _chain(model) if layout.is_chain else _tree(model)
    diodes = Protection.sized(layout, values.photocurrent, 1, values.cells_in_series)
    meaning = (
        "one for each section of the string, from the positive end"
        if layout.is_chain
        else "one for each level of shade, the brightest first"
    )
    fields = {
        "name": model.subckt,
        "header": c_comment(describe(model)),
        "unit": plain(model.light_unit),
        "count": len(tables.shares),
        "meaning": meaning,
        "law": as_c_constants(with_both_resistors(assignments(model)), "f"),
        "rated": number(values.photocurrent),
        "parallel": layout.parallel,
        "series": layout.series,
        "shares": ", ".join(map(number, tables.shares)),
        **{key: _rows(getattr(tables, key)) for key in ("groups", "branches", "spans", "strings")},
        **{key: _diode(diode) for key, diode in vars(diodes).items()},
    }
    return {
        f"{model.subckt}.{suffix}": Template(
            package_files(__name__).joinpath(f"panel.{suffix}.in").read_text("utf-8")
        ).substitute(fields)
        for suffix in "hc"
    }


def _chain(model: Model) -> _Tables:
    layout = model.layout
    places, modules = range(len(layout.sections)), layout.modules_per_section
    return _Tables(
        list(layout.sections),
        [(place, modules) for place in places],
        [(place, 1) for place in places],
        [(place, 1, 1, layout.bypass_diodes * modules) for place in places],
        [(0, len(places), layout.parallel)],
    )


def _tree(model: Model) -> _Tables:
    cells = model.parameters.cells_in_series
    tree = wiring(model.layout, cells)
    tables = _Tables(light_levels(tree))
    for strings in tree:
        tables.strings.append((len(tables.spans), len(strings.spans), strings.count))
        for span, repeats in strings.spans:
            tables.spans.append((len(tables.branches), len(span.branches), repeats, 1))
            for branch in span.branches:
                tables.branches.append((len(tables.groups), len(branch)))
                tables.groups += [(tables.shares.index(g.share), g.count / cells) for g in branch]
    return tables


def _rows(rows: Iterable[_Row]) -> str:
    return ",\n".join(f"    {{{', '.join(map(number, row))}}}" for row in rows)


def _diode(diode: AuxiliaryDiode | None) -> str:
    if diode is None:
        return "0, 1, 0"
    return ", ".join(map(number, (diode.saturation_current, diode.modified_ideality, diode.onset)))
