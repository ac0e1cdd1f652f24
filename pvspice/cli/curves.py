"""The commands that write a curve."""

from __future__ import annotations

from argparse import Namespace

from pvspice.exporters.model_file import to_curve_csv
from pvspice.extraction.curves.fitting import translate
from pvspice.files import write_file
from pvspice.jobs.syntax import numbers
from pvspice.jobs.task import Task
from pvspice.model.curve import Curve
from pvspice.model.errors import InputError
from pvspice.readers.pictures.axes import Axis, Calibration
from pvspice.readers.pictures.tracer import trace

from .console import Console, listing


def run_translate(options: Namespace, console: Console) -> int:
    task = console.task(options)
    curves = task.curves(options.curve)
    if len(curves) > 1:
        raise InputError(f"The file has {len(curves)} curves; choose one with --sweep.", "sweep")
    if curves[0].irradiance is None:
        raise InputError(
            "The curve's own irradiance is not known; give --irradiance in W/m².", "irradiance"
        )
    moved = translate(
        curves[0],
        options.to_irradiance,
        options.to_temperature,
        resistance_series=options.resistance_series,
        kappa=options.kappa,
        **task.fit_options(curves),
    )
    return _show(moved, options.output, task, console)


def run_trace(options: Namespace, console: Console) -> int:
    task = console.task(options)
    x_axis = Axis(*numbers(options.x_axis.replace("=", ","), "x_axis", 4))
    y_axis = Axis(*numbers(options.y_axis.replace("=", ","), "y_axis", 4))
    x, y = numbers(options.at, "at", 2)
    curve = trace(task.upload(options.image), Calibration(x_axis, y_axis), (x, y))
    return _show(curve, options.output, task, console)


def _show(curve: Curve, output: str | None, task: Task, console: Console) -> int:
    text = to_curve_csv(curve)
    paths = [write_file(output, text, task.files)] if output else []
    for note in curve.notes:
        console.note(note)
    summary = {
        "name": curve.name,
        "voltage": curve.voltage.tolist(),
        "current": curve.current.tolist(),
    }
    console.finish(
        {**summary, "assumptions": curve.notes, "files": paths},
        [listing("Files", paths) or text.rstrip()],
    )
    return 0
