"""The commands that write a curve."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence

from pvspice.exporters.model_file import to_curve_csv
from pvspice.extraction.curves.against_ratings import check_curve
from pvspice.extraction.curves.fitting import translate
from pvspice.files import write_file
from pvspice.jobs.syntax import axis_marks, numbers
from pvspice.jobs.task import Task
from pvspice.model.curve import Curve
from pvspice.model.errors import InputError
from pvspice.model.records import curve_document
from pvspice.readers.pictures.axes import Axis, Calibration
from pvspice.readers.pictures.tracer import trace
from pvspice.readers.text.picture import picture_of
from pvspice.reports.marked_sheet import png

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
    return _show([moved], options.output, task, console)


def run_trace(options: Namespace, console: Console) -> int:
    task = console.task(options)
    image = task.upload(options.image)
    if options.save_page:
        path = write_file(options.save_page, png(picture_of(image, options.page)), task.files)
        console.finish({"files": [path]}, [listing("Files", [path])])
        return 0
    for name in ("x_axis", "y_axis", "at"):
        if not getattr(options, name):
            raise InputError(f"`{name}` is required. See `pvspice trace --help`.", name)
    x_axis = Axis(*axis_marks(options.x_axis, "x_axis", "V"))
    y_axis = Axis(*axis_marks(options.y_axis, "y_axis", "A"))
    lights, heats = (
        _for_each(task, name, len(options.at)) for name in ("irradiance", "temperature")
    )
    curves = []
    for text, light, heat in zip(options.at, lights, heats, strict=True):
        values = numbers(text, "at", 2 * max((text.count(",") + 1) // 2, 1))
        at, *also = zip(values[::2], values[1::2], strict=True)
        curves.append(
            trace(
                image,
                Calibration(x_axis, y_axis),
                at,
                also=also,
                page=options.page,
                irradiance=light,
                temperature=heat,
            )
        )
    if options.source:
        rated = task.model()
        for curve in curves:
            check_curve(curve, rated)
    return _show(curves, options.output, task, console)


def _for_each(task: Task, name: str, count: int) -> Sequence[float | None]:
    value: float | Sequence[float] | None = getattr(task.request, name)
    if not isinstance(value, Sequence):
        return [value] * count
    if len(value) != count:
        raise InputError(f"`{name}` takes one number, or one for each `at`.", name)
    return value


def _show(curves: list[Curve], output: str | None, task: Task, console: Console) -> int:
    text = to_curve_csv(curves)
    paths = [write_file(output, text, task.files)] if output else []
    notes = [note for curve in curves for note in curve.notes]
    for note in notes:
        console.note(note)
    documents = [curve_document(curve) for curve in curves]
    summary = {key: documents[0][key] for key in ("name", "voltage", "current")}
    console.finish(
        {**summary, "curves": documents, "assumptions": notes, "files": paths},
        [listing("Files", paths) or text.rstrip()],
    )
    return 0
