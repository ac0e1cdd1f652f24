"""The commands that write a curve."""

from __future__ import annotations

from argparse import Namespace

from pvspice.exporters.model_file import to_curve_csv
from pvspice.extraction.curves.fitting import translate
from pvspice.files import write_file
from pvspice.model.curve import Curve
from pvspice.model.errors import InputError
from pvspice.readers.pictures.axes import Axis, Calibration
from pvspice.readers.pictures.tracer import trace

from .console import Console, listing
from .inputs import Inputs, numbers


def run_translate(options: Namespace, console: Console) -> int:
    inputs = Inputs(options, console)
    curves = inputs.curves(options.curve)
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
        **inputs.fit_options(curves),
    )
    return _show(moved, inputs, console)


def run_trace(options: Namespace, console: Console) -> int:
    inputs = Inputs(options, console)
    axes = (
        Axis(*numbers(inputs.get(f"{name}_axis").replace("=", ","), f"{name}-axis", 4))
        for name in "xy"
    )
    x, y = numbers(options.at, "at", 2)
    return _show(trace(inputs.upload(options.image), Calibration(*axes), (x, y)), inputs, console)


def _show(curve: Curve, inputs: Inputs, console: Console) -> int:
    text, output = to_curve_csv(curve), inputs.get("output")
    paths = [write_file(output, text, inputs.files)] if output else []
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
