"""A self-contained HTML report."""

from __future__ import annotations

import base64
from collections.abc import Mapping, Sequence
from functools import cache
from html import escape
from pathlib import Path

from pvspice._version import __version__
from pvspice.exporters.usage import lines_to_paste
from pvspice.model.module import Model
from pvspice.validation.results import Validation
from pvspice.validation.worst_case import WorstCase

from .model_tables import fit_tables, parameter_table, validation_tables, verdict
from .summary import ratings, ratings_heading
from .table import Table
from .worst_case import headline, limit_tables, scope_of

SHARED_STYLE = Path(__file__).with_name("result.css")  # the page uses it too


def to_html(
    model: Model,
    validation: Validation | None,
    why_not: str,
    netlist: str,
    plots: Mapping[str, bytes],
    worst: WorstCase | None = None,
) -> str:
    """``plots`` are PNGs by their description; ``why_not`` explains a missing validation."""
    outcome = verdict(validation) if validation else f"NOT VALIDATED: {why_not}"
    tables = validation_tables(validation, model, with_corners=not worst) if validation else []
    look = "pass" if validation and validation.passed else "fail"
    if validation and validation.passed and validation.caveats:
        look += " doubt"
    steps = limit_tables(model, worst)
    evidence = [*tables[:1], parameter_table(model), *fit_tables(model), *tables[1:]]
    notes = [*model.assumptions, *(validation.notes if validation else ())]
    condition = (f"{value:g}" for value in model.conditions())
    paste = "\n".join(lines_to_paste(model, "spice", *condition))
    stated = "<br>".join(map(escape, [f"{ratings_heading(model)}:", *ratings(model)]))
    parts = [
        f'<p class="hint">{stated}</p>',
        verdict_box(outcome, look),
        bullets("Warnings", [one for one in model.warnings if one not in outcome]),
        _tiles(worst) if worst else "",
        f"<h2>Paste into your deck</h2><pre>{escape(paste)}</pre>",
        *(_figure(caption, png) for caption, png in plots.items()),
        bullets("Assumptions and notes", [one for one in notes if one not in outcome]),
        folded("Worst cases, step by step", "".join(map(Table.html, steps))),
        folded("Validation and parameters", "".join(map(Table.html, evidence)), look == "fail"),
        folded("Netlist", f"<pre>{escape(netlist)}</pre>"),
    ]
    return page(
        model.title,
        parts,
        "A result in brackets is for information, and does not affect the verdict.",
    )


def verdict_box(text: str, look: str) -> str:
    first, *rest = map(escape, text.split("\n"))
    return f'<p class="verdict {look}">{"<br>".join([f"<b>{first}</b>", *rest])}</p>'


def _tiles(worst: WorstCase) -> str:
    tiles = (
        f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in headline(worst).items()
    )
    scope = f'<p class="hint">{escape(scope_of(worst))}.</p>'
    return f'<h2>Worst cases</h2><dl class="tiles">{"".join(tiles)}</dl>{scope}'


def folded(title: str, body: str, is_open: bool = False) -> str:
    tag = "<details open>" if is_open else "<details>"
    return f"{tag}<summary>{escape(title)}</summary>{body}</details>" if body else ""


@cache
def _style() -> str:
    sheets = (SHARED_STYLE, SHARED_STYLE.with_name("report.css"))
    return "".join(path.read_text("utf-8") for path in sheets)


def page(title: str, parts: Sequence[str], footnote: str) -> str:
    lines = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(title)}: pvspice report</title><style>{_style()}</style></head><body>",
        f"<h1>{escape(title)}</h1>",
        *parts,
        f"<footer>Written by pvspice {__version__}. {footnote}</footer>",
        "</body></html>\n",
    ]
    return "\n".join(lines)


def _figure(caption: str, png: bytes) -> str:
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return f'<h2>{escape(caption)}</h2><img alt="{escape(caption)}" src="{source}">'


def bullets(title: str, items: Sequence[str]) -> str:
    body = "".join(f"<li>{escape(item)}</li>" for item in items)
    return f"<h2>{title}</h2><ul>{body}</ul>" if items else ""
