"""Test a tracker's own code against a panel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pvspice.converter import conditions
from pvspice.converter.efficiency import weighted_efficiencies
from pvspice.converter.firmware.compiler import compile_controller
from pvspice.converter.firmware.controllers import Source, controllers_in
from pvspice.converter.firmware.plant import Plant, charge_caveats, plant_for
from pvspice.converter.firmware.results import TrackerCheck, weighted_breaches
from pvspice.converter.firmware.runner import Timing, TrackerCase, run_controllers
from pvspice.converter.plan import margins_of_a_check
from pvspice.converter.requirements import parse_limits
from pvspice.converter.results import CaseResult, Progress
from pvspice.files import PathLike
from pvspice.model import units
from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.validation.checker import DEFAULT_CORNERS
from pvspice.validation.plan import CornerRange

from .case_selection import Light, chosen_cases, model_caveats, profile_for, worker_count
from .check_options import MpptOptions
from .options import options_of
from .parameters import taking
from .resolve import Panel, ProfileSource, files_among, to_model
from .saving import save_reports


@taking(MpptOptions)
def mppt(
    controller: Source | Sequence[Source],
    panel: Panel,
    folder: PathLike | None = None,
    *,
    corners: CornerRange | None = DEFAULT_CORNERS,
    profile: ProfileSource | None = None,
    time_scale: float | None = None,
    progress: Progress | None = None,
    inputs: list[PathLike] | None = None,
    **options: Any,
) -> TrackerCheck:
    """Run ``controller`` against ``panel``, and write the reports if given a ``folder``.

    Each case runs in a new process, so a function's own state is left as it was.

    Parameters
    ----------
    controller : a function ``step(voltage, current, time)``, a Python file, C files, or a list
        of these to compare
    panel, corners, profile, time_scale, progress, inputs : as in ``check``
    """
    chosen, read = MpptOptions(**options), [] if inputs is None else inputs
    read += files_among(panel, profile)
    with TemporaryDirectory(prefix="pvspice-") as scratch:
        light = Light(corners, profile, time_scale)
        job = MpptJob(controller, to_model(panel), light, chosen, read, Path(scratch))
        found = job.conclude(run_controllers(job.cases, worker_count(chosen.jobs), progress))
    if folder is not None:
        save_reports(found, folder, read)
    return found


class MpptJob:
    """Making it checks all inputs and compiles C into ``scratch``, and runs nothing."""

    def __init__(
        self,
        controller: Source | Sequence[Source],
        model: Model,
        light: Light,
        options: MpptOptions,
        inputs: list[PathLike],
        scratch: Path,
    ) -> None:
        model.lit_datasheet("A tracker")
        self.model, controllers = model, controllers_in(controller)
        inputs += [path for one in controllers for path in (*one.files, *one.headers)]
        self.limits = parse_limits(options.require, of_a_tracker=True)
        of_the_plant = {one.name for one in fields(Plant)}
        given = {k: v for k, v in vars(options).items() if k in of_the_plant and v is not None}
        usual = {name: one.otherwise for name, one in options_of(MpptOptions).items()}
        self._plant, self._assumed = plant_for(model, given, usual)
        timed = None
        if profile := profile_for(light.profile, model, self.limits):
            profile = profile if light.time_scale is None else profile.scaled(light.time_scale)
            note = f"Profile {profile.name} lasts {units.duration(profile.duration)}."
            timed = conditions.of_profile(profile), note
        elif light.time_scale is not None:
            raise InputError("`time_scale` needs a `profile`.", "time_scale")
        cases, self._notes = chosen_cases(model, options, self.limits, timed, light)
        if options.duration is not None and all(case.profile for case in cases):
            raise InputError("A profile sets its own length; leave out `duration`.", "duration")
        self._caveats = (
            *model_caveats(model, cases),
            *charge_caveats(model, self._plant, bool(profile and profile.sections)),
        )
        for index, one in enumerate(controllers):
            if one.is_c:
                library = scratch / f"controller{index}.so"
                compile_controller(one.files, library, options.include, options.define)
                controllers[index] = replace(one, library=library)
        self._names = tuple(one.name for one in controllers)
        self.cases = [
            TrackerCase(
                controller=one,
                at=replace(case, controller=one.name if controllers[1:] else ""),
                model=model,
                plant=self._plant,
                timing=Timing(options.duration, options.settle, options.timeout),
                limits=self.limits,
            )
            for case, one in product(cases, controllers)
        ]

    def conclude(self, outcomes: Sequence[CaseResult]) -> TrackerCheck:
        found = TrackerCheck(
            deck=", ".join(self._names),
            model=self.model,
            simulator="pvspice's averaged plant",
            cases=tuple(outcomes),
            limits=tuple(limit.text for limit in self.limits),
            weighted=weighted_efficiencies(outcomes),
            notes=tuple(self._notes),
            assumed=tuple(self._assumed),
            caveats=self._caveats,
            controllers=self._names,
            plant=self._plant,
        )
        found = replace(found, broken=weighted_breaches(found, self.limits))
        return replace(found, requirements=margins_of_a_check(found, self.limits))
