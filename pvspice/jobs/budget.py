"""Find out whether a design's store lasts through a long profile."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pvspice.converter import conditions
from pvspice.converter.budget.design import WEAKEST, Case, Design
from pvspice.converter.budget.judging import answer_of, judged
from pvspice.converter.budget.results import Budget
from pvspice.converter.budget.sizing import FINDS, least_size, refuse_what_cannot_be_found, resized
from pvspice.converter.plan import margins_of_a_check
from pvspice.converter.requirements import parse_limits
from pvspice.converter.results import CaseResult, Progress
from pvspice.files import PathLike
from pvspice.model import bounds, units
from pvspice.model.errors import InputError, SimulatorError, SimulatorMissingError
from pvspice.model.module import Model
from pvspice.model.profile import Profile
from pvspice.model.storage import Store

from .case_selection import Light, model_caveats, on_sections
from .chargers import Circuit, Reach, source_of
from .check_options import BudgetOptions
from .parameters import taking
from .resolve import Panel, ProfileSource, files_among, to_model, to_profile
from .saving import save_reports
from .storage import CAPACITOR_CELL, demand_of, store_of

_BROWN_OUT = 0.05  # of the highest voltage
_MOST_SEARCHES = 3
_NIGHT = 20 * 3600.0  # s: a longer gap between two dark readings has missed a day
_SHOWS_A_NIGHT = 6 * 3600.0  # s between rows, at most


@taking(BudgetOptions)
def budget(
    panel: Panel,
    profile: ProfileSource,
    folder: PathLike | None = None,
    *,
    time_scale: float | None = None,
    progress: Progress | None = None,
    inputs: list[PathLike] | None = None,
    confined_to: PathLike | None = None,
    cancel: threading.Event | None = None,
    **options: Any,
) -> Budget:
    """Find out whether a store lasts: run a panel, a charger and a demand through a profile.

    Args:
        panel: a ``Datasheet``, a ``Model``, a path or "cec:NAME"
        profile: irradiance and temperature over time: a name, a path, a DataFrame or a ``Profile``
        folder: where the reports and a circuit's table are kept; with None, nothing is written
        time_scale: s of simulation for each s of the profile
        progress: a function that is told how much is done, and the total
        inputs: a list that every file read joins; none of them is overwritten
        confined_to: the only folder, beside the ``library``, from which files are read
        cancel: an event that ends the runs, and raises ``concurrent.futures.CancelledError``

    Example:
        >>> store = {"storage": "lead-acid", "capacity": "50Ah"}
        >>> pvspice.budget("cec:KC200GT", "indoor:2weeks", demand="20W", **store).survives
        False
    """
    chosen, read = BudgetOptions(**options), [] if inputs is None else inputs
    read += files_among(panel, profile)
    reach = Reach(read, folder, confined_to, cancel)
    found = BudgetJob(to_model(panel), Light(None, profile, time_scale), chosen, reach).run(
        progress
    )
    if folder is not None:
        save_reports(found, folder, read)
    return found


class BudgetJob:
    """Making it reads and checks all inputs, and runs nothing."""

    def __init__(self, model: Model, light: Light, options: BudgetOptions, reach: Reach) -> None:
        model.lit_datasheet("A budget")
        self.options, self.limits = options, parse_limits(options.require, command="budget")
        profile = _profile(light, model)
        self._source = source_of(model, options, reach)
        demand, of_the_demand = demand_of(options.demand, reach.inputs)
        self._caveats: list[str] = []
        store, self._assumed = self._store(model, bool(demand.loads))
        self._assumed += of_the_demand
        self._design = Design(
            model=model,
            profile=profile,
            store=store,
            demand=demand,
            storage_temperature=options.storage_temperature,
            has_weakest=not options.no_weakest,
        )
        if options.find is not None:
            refuse_what_cannot_be_found(self._design, bounds.choice(options.find, "find", FINDS))
        self._notes = [*profile.notes, *on_sections(model, profile)]

    def _store(self, model: Model, has_a_demand: bool) -> tuple[Store, list[str]]:
        options, source, assumed = self.options, self._source, list[str]()
        own = source.sampler.capacitor if isinstance(source, Circuit) else None
        if own and options.capacity is None and options.storage in (None, "capacitor"):
            label, farads, volts = own
            start = f"{volts!r}V" if options.start is None else options.start
            options = replace(options, capacity=f"{farads!r}F", start=start)
            assumed.append(f"The store is the deck's own {label}, from {start} (`capacity`).")
        store, of_the_store = store_of(options)
        if store is None:
            message = (
                "A budget needs a store, as in `capacity=5F`, or `storage=li-ion` and its size."
            )
            raise InputError(message, "capacity")
        assumed += of_the_store
        if not (store.charge_voltage or source.has_no_limit):
            cells = max(math.ceil(max(store.start, store.restart) / CAPACITOR_CELL - 1e-9), 1)
            store = replace(store, charge_voltage=round(cells * CAPACITOR_CELL, 6))
            assumed.append(f"The store is full at {store.charge_voltage:g} V (`charge_voltage`).")
        for name, volts in (("start", store.start), ("restart", store.restart)):
            if volts > (store.charge_voltage or math.inf) * (1 + 1e-9):
                message = (
                    f"`{name}` is {volts:g} V, but the store is full at {store.charge_voltage:g} V."
                )
                raise InputError(f"{message} Check it, and `charge_voltage`.", name)
        if not store.cutoff and not store.chemistry:
            top = store.charge_voltage or max(store.start, model.uniform_at().voltage(0.0))
            store = replace(store, cutoff=_BROWN_OUT * top, restart=2 * _BROWN_OUT * top)
            self._caveats.append(
                f"With no `cutoff`, it is taken to work down to {store.cutoff:.2g} V."
            )
        if not has_a_demand and not isinstance(source, Circuit):
            self._caveats.append("It has no `demand`.")
        if store.chemistry and options.storage_temperature is None:
            assumed.append("The battery is as warm as the air (`storage_temperature`).")
        return store, assumed

    def run(self, progress: Progress | None = None) -> Budget:
        design, source = self._design, self._source
        search, size, answers = "", None, tuple[str, ...]()
        try:
            if self.options.find:
                cases, size = self._search(self.options.find, progress)
                design = cases[0].design
                search, size = _search_in_words(self.options.find, design, size)
            else:
                cases = source.cases(design, progress)
            results = [
                judged(one, self.limits, source.doubts, source.has_no_limit) for one in cases
            ]
            answers = () if source.doubts else tuple(map(answer_of, cases))
        except SimulatorMissingError:
            raise
        except SimulatorError as error:
            results = [CaseResult(conditions.of_profile(design.profile), "", error=error.message)]
        found = Budget(
            deck=source.name,
            model=design.model,
            simulator=source.engine,
            cases=tuple(results),
            limits=tuple(limit.text for limit in self.limits),
            notes=(*self._notes, *source.notes, *_on_the_run(design)),
            assumed=(*source.assumed, *self._assumed),
            caveats=(
                *model_caveats(design.model, [results[0].condition]),
                *_missing_from(design.profile),
                *self._caveats,
                *source.caveats,
            ),
            generic_parts=source.generic_parts if isinstance(source, Circuit) else {},
            broken=(search,) if search and size is None and not source.doubts else (),
            saves_waveforms=self.options.waveforms,
            store=design.store,
            demand=design.demand,
            answers=answers,
            search="" if source.doubts else search,
            found=None if source.doubts else size,
            table=source.table_text,
        )
        return replace(found, requirements=margins_of_a_check(found, self.limits))

    def _search(self, find: str, progress: Progress | None) -> tuple[list[Case], float | None]:
        """A circuit's table may be refined for the design that is found, so that is tried again."""

        def lasts(size: float) -> bool:
            cases = self._source.estimate(resized(self._design, find, size), progress)
            return all(case.lasts for case in reversed(cases))

        for _ in range(_MOST_SEARCHES):
            size = least_size(find, lasts)
            cases = self._source.cases(resized(self._design, find, size or 1.0), progress)
            if self._source.doubts or all(case.lasts for case in cases) == (size is not None):
                return cases, size
        return cases, None

    def conclude(self, outcomes: Sequence[Budget]) -> Budget:
        return outcomes[0]


def _profile(light: Light, model: Model) -> Profile:
    if light.profile is None:
        message = "A budget needs a `profile`: a weather file, a logger's table, or indoor."
        raise InputError(message, "profile")
    profile = to_profile(light.profile, model)
    return profile if light.time_scale is None else profile.scaled(light.time_scale)


def _missing_from(profile: Profile) -> Iterator[str]:
    steps, light = np.diff(profile.time), profile.irradiance
    gaps = [one for one in profile.gaps if light[one] or light[one + 1] or steps[one] > _NIGHT]
    if gaps:
        yield (
            f"Profile {profile.name} has no readings for {units.duration(steps[gaps].sum())}, "
            f"first {profile.moment(profile.time[gaps[0]])}. That time is taken as dark."
        )
    if profile.begins and (usual := float(np.median(steps))) > _SHOWS_A_NIGHT:
        yield (
            f"The rows of profile {profile.name} are {units.duration(usual)} apart, so it misses "
            "the nights. A store that does not hold several days of the demand needs hourly rows."
        )


def _on_the_run(design: Design) -> list[str]:
    notes = [f"Profile {design.profile.name} lasts {units.duration(design.profile.duration)}."]
    notes += [
        f"The demand {load.name} is taken at its mean. The dip of each pulse counts for the "
        "cut-off."
        for load in design.steps.averaged
    ]
    if design.has_weakest:
        notes.append(
            f"The {WEAKEST} is at the low end of the range of 90 % of real ones, in each light."
        )
    return notes


def _search_in_words(find: str, design: Design, size: float | None) -> tuple[str, float | None]:
    """With the value that was found."""
    both = " with the weakest panel too" if design.has_weakest else ""
    if size is None:
        kind = {"storage": "store", "panels": "number of panels", "demand": "demand"}[find]
        return (
            f"No {kind} makes it last{both}; the figures are for the design as it was given",
            None,
        )
    value, words = {
        "storage": (design.store.capacity, design.store.title),
        "panels": (size, f"{size:.0f} in parallel"),
        "demand": (1 / size, f"{1 / size:.3g} times that which was given"),
    }[find]
    return f"The {FINDS[find]} with which it lasts{both}: {words}", value
