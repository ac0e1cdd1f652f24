"""A self-contained HTML report."""

from __future__ import annotations

import base64
from collections.abc import Mapping, Sequence
from html import escape

from pvspice._version import __version__
from pvspice.model.module import Model
from pvspice.validation.results import Validation
from pvspice.validation.worst_case import WorstCase

from .table import Table
from .tables import fit_tables, parameter_table, validation_tables, verdict
from .worst_case import limit_tables

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2530 }
body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
h1 { overflow-wrap: anywhere } h2 { font-size: 1.05rem; margin: 2rem 0 .5rem }
.verdict { padding: .75rem 1rem; border-radius: 6px; background: #fdecea; font-weight: 600 }
.verdict { white-space: pre-line } .verdict.pass.doubt { background: #fff5dc }
.verdict.pass { background: #e3f4e8 }
.scroll, pre { overflow-x: auto } pre { background: #f3f5f7; padding: 1rem; font-size: .8rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .8rem; border-bottom: 1px solid #dde2e7 }
th, td { text-align: right; white-space: nowrap }
th:first-child, td:first-child { text-align: left; padding-left: 0 }
.charts { display: grid; gap: 1rem; grid-template-columns: repeat(auto-fill, minmax(17rem, 1fr)) }
img { max-width: 100% } footer { color: #5a6673; margin-top: 2rem }
"""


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
    if validation and validation.caveats:
        look += " doubt"
    parts = [
        f'<p class="verdict {look}">{escape(outcome)}</p>',
        *map(Table.html, [*limit_tables(model, worst), *tables[:1]]),
        *(_figure(caption, png) for caption, png in plots.items()),
        *map(Table.html, [parameter_table(model), *fit_tables(model), *tables[1:]]),
        bullets("Warnings", model.warnings),
        bullets(
            "Assumptions and notes", [*model.assumptions, *(validation.notes if validation else ())]
        ),
        f"<h2>Netlist</h2><pre>{escape(netlist)}</pre>",
    ]
    return page(
        model.title, parts, "A result in brackets informs, and does not decide the verdict."
    )


def page(title: str, parts: Sequence[str], footnote: str) -> str:
    lines = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(title)}: pvspice report</title><style>{_STYLE}</style></head><body>",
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
