"""Test a tracker's own code against a panel."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from pvspice.converter import conditions
from pvspice.converter.efficiency import weighted_efficiencies
from pvspice.converter.firmware.compiler import compile_controller
from pvspice.converter.firmware.controllers import Source, controllers_in
from pvspice.converter.firmware.plant import charge_caveats, plant_for
from pvspice.converter.firmware.results import TrackerCheck, weighted_breaches
from pvspice.converter.firmware.runner import Timing, run_controllers
from pvspice.converter.requirements import parse_limits
from pvspice.converter.results import TRACKER_FIGURES, Progress
from pvspice.files import PathLike, write_files
from pvspice.model import bounds, units
from pvspice.model.datasheet.ratings import Datasheet
from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.profile import Profile
from pvspice.reports.tracker import tracker_files
from pvspice.validation.checker import DEFAULT_CORNERS
from pvspice.validation.plan import CornerRange

from .case_selection import chosen_cases, model_caveats, profile_for, worker_count
from .resolve import to_model

CALL_TIMEOUT = 5.0


def mppt(
    controller: Source | Sequence[Source],
    panel: Datasheet | Model | PathLike,
    folder: PathLike | None = None,
    *,
    at: Sequence[Sequence[float | str]] = (),
    corners: CornerRange | None = DEFAULT_CORNERS,
    profile: PathLike | Profile | None = None,
    time_scale: float | None = None,
    weighted: bool = False,
    worst_case: bool = False,
    require: str | Sequence[str] = (),
    rate: float | None = None,
    output: str = "voltage",
    input_capacitance: float | None = None,
    lag: float | None = None,
    converter: str | None = None,
    battery: float | None = None,
    duty_steps: int | None = None,
    adc_bits: int | None = None,
    voltage_range: float | None = None,
    current_range: float | None = None,
    voltage_noise: float | None = None,
    current_noise: float | None = None,
    seed: int = 0,
    duration: float | None = None,
    settle: float | None = None,
    include: PathLike | Sequence[PathLike] = (),
    define: str | Sequence[str] = (),
    jobs: int | None = None,
    timeout: float = CALL_TIMEOUT,
    progress: Progress | None = None,
    inputs: list[PathLike] | None = None,
) -> TrackerCheck:
    """Run ``controller`` against ``panel``, and write the reports if given a ``folder``.

    ``controller`` is a function ``step(voltage, current, time)``, a Python file, C files, or a list
    of these to compare. Each case runs in a new process, so the function's own state is left as it
    was. The cases, ``require``, ``progress`` and ``inputs`` are as in ``check``. The plant's values
    are in Hz, F, s, V and A; docs/mppt.md has their defaults. ``timeout`` is for one call, in s.
    """
    model, read = to_model(panel), [] if inputs is None else inputs
    model.lit_datasheet("A tracker")
    controllers = controllers_in(controller)
    read += [path for one in controllers for path in one.files]
    read += [] if profile is None or isinstance(profile, Profile) else [profile]
    limits = parse_limits(require, more=TRACKER_FIGURES)
    plant, assumed = plant_for(
        model,
        output,
        converter,
        seed,
        rate=rate,
        input_capacitance=input_capacitance,
        lag=lag,
        battery=battery,
        duty_steps=duty_steps,
        adc_bits=adc_bits,
        voltage_range=voltage_range,
        current_range=current_range,
        voltage_noise=voltage_noise,
        current_noise=current_noise,
    )
    timed = None
    if light := profile_for(profile, model, limits):
        light = light if time_scale is None else light.scaled(time_scale)
        timed = (
            conditions.of_profile(light),
            f"Profile {light.name} lasts {units.duration(light.duration)}.",
        )
    elif time_scale is not None:
        raise InputError("--time-scale needs a --profile.", "time_scale")
    cases, notes = chosen_cases(model, at, weighted, limits, timed, corners, worst_case)
    if duration is not None and all(case.profile for case in cases):
        raise InputError("A profile sets its own length; leave out --duration.", "duration")
    timing = Timing(
        None if duration is None else bounds.positive(duration, "duration"),
        None if settle is None else bounds.number(settle, "settle", 0),
        bounds.number(timeout, "timeout", 1e-3, 1e6),
    )
    workers = worker_count(jobs)
    folders = [include] if isinstance(include, str | os.PathLike) else include
    macros = [define] if isinstance(define, str) else define
    with TemporaryDirectory(prefix="pvspice-") as scratch:
        for index, one in enumerate(controllers):
            if one.is_c:
                library = Path(scratch, f"controller{index}.so")
                compile_controller(one.files, library, folders, macros)
                controllers[index] = replace(one, library=library)
        runs = [
            (one, replace(case, controller=one.name if controllers[1:] else ""))
            for case in cases
            for one in controllers
        ]
        outcomes = run_controllers(runs, model, plant, timing, limits, workers, progress)
    names = tuple(one.name for one in controllers)
    found = TrackerCheck(
        ", ".join(names),
        model,
        "pvspice's averaged plant",
        tuple(outcomes),
        tuple(limit.text for limit in limits),
        weighted_efficiencies(outcomes),
        notes=tuple(notes),
        assumed=tuple(assumed),
        caveats=(
            *model_caveats(model, cases),
            *charge_caveats(model, plant, bool(light and light.sections)),
        ),
        controllers=names,
        plant=plant,
    )
    found = replace(found, broken=weighted_breaches(found, limits))
    if folder is not None:
        write_files(folder, tracker_files(found), read)
    return found
