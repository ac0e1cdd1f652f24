"""The commands that search and renew the catalogue."""

from __future__ import annotations

import os
from argparse import Namespace

from pvspice.model import bounds
from pvspice.model.errors import InputError
from pvspice.model.records import datasheet_document
from pvspice.readers.datasheets import library
from pvspice.readers.datasheets.catalogue import PREFIX, search
from pvspice.reports.table import Table

from .console import Console

_LISTED = 50


def run_search(options: Namespace, console: Console) -> int:
    words = " ".join(options.words)
    found = search(words, options.catalogue)
    limit = len(found) if console.as_json else _LISTED
    shown = found[: limit if options.limit is None else bounds.count(options.limit, "limit")]
    rows = [
        [
            s.name,
            *(f"{value:.4g}" for value in (s.imp * s.vmp, s.isc, s.voc, s.imp, s.vmp)),
            s.technology or "",
        ]
        for s in shown
    ]
    if not shown:
        advice = library.catalogue(options.catalogue).advice()
        paragraphs = [f'No module matches "{words}". Try fewer or shorter words. {advice}']
        if console.as_json:
            console.warn(advice)
    else:
        title = f"{len(found)} found"
        if len(shown) < len(found):
            title += f"; the first {len(shown)} (--limit)"
        header = ["name", "Pmp", "Isc", "Voc", "Imp", "Vmp", "technology"]
        paragraphs = [
            Table(title, header, rows).text(),
            f'Next: pvspice build "{PREFIX}{shown[0].name}" -o out',
        ]
    console.finish(
        {"count": len(found), "modules": [datasheet_document(sheet) for sheet in shown]}, paragraphs
    )
    return 0


def run_catalogue(options: Namespace, console: Console) -> int:
    if (options.action == "add") != bool(options.file):
        raise InputError("Use `pvspice catalogue`, with `update` or `add FILE` if need be.", "file")
    if options.action == "update":
        url = options.url or os.environ.get("PVSPICE_CATALOGUE_URL") or library.SAM_ADDRESS
        found = library.update_catalogue(url)
    elif options.action == "add":
        found = library.add_catalogue(options.file)
    else:
        found = library.catalogue()
    origin = "the copy that pvlib ships; `pvspice catalogue update` gets the current one"
    if not found.is_bundled:
        origin = "your own copy; delete the file to go back to pvlib's"
    lines = (
        f"library  {found.path}",
        f"         {origin}",
        f"modules  {found.modules:,}",
        f"date     {found.date or 'not stated'}",
    )
    console.finish(vars(found), ["\n".join(lines)])
    return 0
