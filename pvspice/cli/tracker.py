"""The command that runs a tracker's own code."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from pvspice.files import write_files
from pvspice.jobs.mppt import mppt
from pvspice.jobs.syntax import CONDITION, measure
from pvspice.reports.tracker import tracker_files, tracker_summary, tracker_tables

from .console import Console
from .converter import conclude, progress_bar

_UNITS = {
    "rate": "Hz",
    "input_capacitance": "F",
    **dict.fromkeys(("lag", "duration", "settle", "timeout"), "s"),
    **dict.fromkeys(("battery", "voltage_range", "voltage_noise"), "V"),
    **dict.fromkeys(("current_range", "current_noise"), "A"),
}
_AS_TYPED = (
    *("weighted", "worst_case", "require", "output", "converter", "duty_steps", "adc_bits"),
    *("seed", "include", "define", "jobs"),
)


def run_mppt(options: Namespace, console: Console) -> int:
    task = console.task(options)
    typed = vars(options) | {"timeout": options.call_timeout}  # in a Request, it is ngspice's
    model = task.model()
    numbers: dict[str, Any] = {
        name: measure(typed[name], name, unit)
        for name, unit in _UNITS.items()
        if typed[name] is not None
    }
    with progress_bar("{percentage:3.0f}%|{bar}| {elapsed}, {remaining} left") as progress:
        found = mppt(
            options.controller,
            model,
            at=[CONDITION.parse(text, "at") for text in options.at],
            corners=task.corners(),
            profile=task.profile(model),
            time_scale=task.request.time_scale,
            progress=progress,
            inputs=task.files,
            **{name: typed[name] for name in _AS_TYPED},
            **numbers,
        )
    paths = write_files(options.folder, tracker_files(found), task.files)
    summary, tables = tracker_summary(found), tracker_tables(found)
    return conclude(found, summary, tables, paths, options, task, console)
