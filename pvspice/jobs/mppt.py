"""Test a tracker's own code against a panel."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pvspice.converter import conditions
from pvspice.converter.efficiency import weighted_efficiencies
from pvspice.converter.figures import OF_THE_OUTPUT, Of, figures_of
from pvspice.converter.firmware.building import Firmware, compiled_plant
from pvspice.converter.firmware.compiler import find_compiler
from pvspice.converter.firmware.controllers import Controller, Entry, Source, controllers_in
from pvspice.converter.firmware.plant import OF_THE_WHOLE, Plant, charge_caveats, plant_for
from pvspice.converter.firmware.results import TrackerCheck, weighted_breaches
from pvspice.converter.firmware.runner import Timing, TrackerCase, run_controllers
from pvspice.converter.plan import margins_of_a_check
from pvspice.converter.requirements import Limit, parse_limits
from pvspice.converter.results import CaseResult, Progress
from pvspice.files import PathLike
from pvspice.model import units
from pvspice.model.errors import InputError, PvspiceError
from pvspice.model.module import Model
from pvspice.model.notes import Kind
from pvspice.validation.checker import DEFAULT_CORNERS
from pvspice.validation.plan import CornerRange

from .case_selection import Light, chosen_cases, model_caveats, profile_for, worker_count
from .check_options import MpptOptions
from .options import options_of
from .parameters import taking
from .resolve import Panel, ProfileSource, files_among, to_model
from .saving import save_reports
from .storage import demand_of, store_of

_WORTH_COMPILING = 100_000  # calls of a controller in Python, with the ideal converter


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
    """Run a tracker's own code against the panel, with an averaged converter.

    Each case runs in a new process, so a function's own state is left as it was.

    Args:
        controller: a function ``step(voltage, current, time)``, a Python file, C or C++ files, a
            sketch, or a list of these to compare
        panel: a ``Datasheet``, a ``Model``, a path or "cec:NAME"
        folder: where the files are written; with None, none is
        corners: the cases that are run if no other is asked for; with None, the reference alone
        profile: irradiance and temperature over time: a name, a path, a DataFrame or a ``Profile``
        time_scale: s of simulation for each s of the profile
        progress: a function that is told how much is done, and the total
        inputs: a list that every file read joins; none of them is overwritten

    Example:
        >>> found = pvspice.mppt("perturb-observe", "cec:KC200GT", at=[(1000, 25)])
        >>> found.cases[0].figures["tracking_efficiency_pct"] > 99
        True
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
        firmware = {
            one.name: Firmware(one, options.include, options.define)
            for one in controllers
            if one.entry
        }
        inputs += [path for one in controllers for path in one.files]
        inputs += [path for one in firmware.values() for path in one.files]
        if options.board is not None:
            if not any(one.entry is Entry.SKETCH for one in controllers):
                raise InputError("`board` is for a sketch, and no controller is one.", "board")
            inputs.append(options.board)
        self.limits = parse_limits(options.require, command="mppt")
        self._plant, self._assumed = _plant(model, options, controllers, firmware, inputs)
        _refuse_what_is_not_measured(self.limits, self._plant)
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
        self._names = tuple(one.name for one in controllers)
        self._saves_waveforms = options.waveforms
        timing = Timing(options.duration, options.settle, options.timeout)
        self.cases = [
            TrackerCase(
                controller=one,
                at=replace(case, controller=one.name if controllers[1:] else ""),
                model=model,
                plant=self._plant_of(firmware.get(one.name), options),
                timing=timing,
                limits=self.limits,
            )
            for case, one in product(cases, controllers)
        ]
        ready = self._compiled(controllers, firmware, options.board, scratch)
        self.cases = [replace(case, controller=ready[case.controller.name]) for case in self.cases]

    def _plant_of(self, firmware: Firmware | None, options: MpptOptions) -> Plant:
        """Firmware that sets a duty may be compared with a controller that returns a voltage."""
        sets_a_duty = firmware and firmware.sets_a_duty
        return replace(self._plant, output="duty" if sets_a_duty else options.output)

    def _compiled(
        self,
        controllers: Sequence[Controller],
        firmware: Mapping[str, Firmware],
        board: PathLike | None,
        scratch: Path,
    ) -> dict[str, Controller]:
        """Controllers in Python share a compiled plant, if that saves time."""
        plant, library = self._plant, None
        seconds = sum(case.first_duration for case in self.cases if not case.controller.entry)
        is_slow = plant.is_whole or plant.output == "current"
        if seconds * plant.rate > (0 if is_slow else _WORTH_COMPILING) and find_compiler():
            with suppress(PvspiceError):  # Python needs no compiler
                library = compiled_plant(scratch / "plant", plant.is_whole)
        ready = {one.name: replace(one, library=library) for one in controllers}
        for index, (name, own) in enumerate(firmware.items()):
            ready[name] = own.compiled(scratch / f"controller{index}", plant.is_whole, board)
            self._assumed += [note for note in own.notes if note.kind is Kind.ASSUMED]
            self._notes += [note for note in own.notes if note.kind is not Kind.ASSUMED]
        return ready

    def conclude(self, outcomes: Sequence[CaseResult]) -> TrackerCheck:
        found = TrackerCheck(
            deck=", ".join(self._names),
            model=self.model,
            simulator="pvspice's averaged plant",
            cases=tuple(outcomes),
            limits=tuple(limit.text for limit in self.limits),
            weighted=weighted_efficiencies(outcomes),
            notes=tuple(self._notes),
            assumed=tuple(dict.fromkeys(self._assumed)),
            caveats=self._caveats,
            controllers=self._names,
            plant=self._plant,
            saves_waveforms=self._saves_waveforms,
        )
        found = replace(found, broken=weighted_breaches(found, self.limits))
        return replace(found, requirements=margins_of_a_check(found, self.limits))


def _plant(
    model: Model,
    options: MpptOptions,
    controllers: Sequence[Controller],
    firmware: Mapping[str, Firmware],
    inputs: list[PathLike],
) -> tuple[Plant, list[str]]:
    """With what was assumed."""
    store, of_the_store = store_of(options)
    demand, of_the_demand = demand_of(options.demand, inputs)
    values = {**vars(options), "storage": store, "demand": demand if demand.loads else None}
    if store:
        values["charge_voltage"] = store.charge_voltage
    if all(one.name in firmware and firmware[one.name].sets_a_duty for one in controllers):
        values["output"] = "duty"
    given = {
        one.name: values[one.name] for one in fields(Plant) if values.get(one.name) is not None
    }
    is_whole = any(name in given for name in OF_THE_WHOLE)
    is_whole |= any(one.needs_the_whole_plant for one in firmware.values())
    is_called = not all(one.keeps_its_own_time for one in controllers)
    usual = {name: one.otherwise for name, one in options_of(MpptOptions).items()}
    plant, assumed = plant_for(model, given, usual, is_whole, is_called)
    return plant, [*assumed, *of_the_store, *of_the_demand]


def _refuse_what_is_not_measured(limits: Sequence[Limit], plant: Plant) -> None:
    for limit in limits:
        if not plant.is_whole and limit.name in figures_of(Of.LOAD, Of.LOAD_SHARES, *OF_THE_OUTPUT):
            message = f"{limit.name} needs the whole converter: give `storage` or `inductance`."
            raise InputError(message, "require")
        if limit.name == "overshoot" and not plant.charge_voltage:
            raise InputError("overshoot needs a `charge_voltage` to count from.", "require")
