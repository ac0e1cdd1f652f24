"""The commands that work on a drawing, and need no simulator."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from pvspice.circuit_source import Opener, netlist_of
from pvspice.files import write_file

from .console import Console, listing


def run_netlist(options: Namespace, console: Console) -> int:
    opener = Opener(options.library or ())
    text = netlist_of(Path(options.drawing), opener)
    paths = [write_file(options.output, text, opener.read)] if options.output else []
    console.finish(
        {"netlist": text, "files": paths}, [listing("Files", paths) or text.rstrip()], is_ours=False
    )
    return 0


def run_place(options: Namespace, console: Console) -> int:
    from pvspice.jobs.place import place

    task = console.task(options)
    model = task.model()
    condition = task.condition(model)
    light, heat = model.conditions(*(condition[key] for key in ("irradiance", "tcell", "ambient")))
    placed = place(
        options.drawing,
        model,
        options.output,
        replace=",".join(options.replace) if options.replace else (),
        irradiance=float(light),
        tcell=float(heat),
        library=options.library or (),
        inputs=task.files,
    )
    summary = {
        "name": model.name,
        "subckt": model.subckt,
        "notes": placed.notes,
        "assumptions": model.assumptions,
        "warnings": [*placed.warnings, *model.warnings],
        "files": placed.paths,
    }
    paragraphs = [
        listing("Notes", [*placed.notes, *model.assumptions]),
        listing("Files", placed.paths),
        f"Open {placed.paths[0]} in LTspice. Nothing was simulated; `pvspice check` does that.",
    ]
    console.finish(summary, paragraphs)
    return 0
