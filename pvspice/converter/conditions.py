"""The cases of a check."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from pvspice.model import bounds
from pvspice.model.choices import Choice
from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.profile import Profile
from pvspice.netlist.circuit.analysis import Transient
from pvspice.validation.plan import CornerRange
from pvspice.validation.worst_case import worst_case

from .efficiency import WEIGHTINGS
from .multimeter import from_a_reading
from .results import Condition

_MOST_STRETCH = 10  # times the deck's own run


def given(at: Sequence[float | str] | Mapping[str, float], model: Model) -> tuple[Condition, str]:
    """The case, and a note if it was found from a multimeter's reading."""
    if isinstance(at, Mapping):
        return from_a_reading(at, model)
    if np.shape(at) != (2,):
        raise InputError("`at` takes an irradiance and a cell temperature, as in 800,45.", "at")
    light = bounds.irradiance(model.light(at[0]), "at")
    return Condition("", light, bounds.temperature(at[1], "at")), ""


def design_corners(model: Model, corners: CornerRange | None) -> list[Condition]:
    rated = model.reference_irradiance
    found = [Condition("reference", rated, model.reference_temperature)]
    if corners:
        lights = corners.of(model).lights(rated)
        found += [
            Condition(f"{warmth}, {brightness}", light, heat)
            for brightness, light in zip(("dim", "bright"), lights, strict=True)
            for warmth, heat in zip(("cold", "hot"), corners.tcell, strict=True)
        ]
    return found


def extreme_panels(model: Model, corners: CornerRange | None) -> tuple[list[Condition], str]:
    """Each panel where it is worst for a converter, and a note on what they are."""
    corners = (corners or CornerRange()).of(model)
    (cold, hot), (dim, bright) = corners.tcell, corners.lights(model.reference_irradiance)
    worst = worst_case(model, corners)
    cases = [
        Condition("strongest, cold", bright, cold, panel=worst.strongest),
        Condition("strongest, hot", bright, hot, panel=worst.strongest),
        Condition("weakest, bright", bright, hot, panel=worst.weakest),
        Condition("weakest, dim", dim, hot, panel=worst.weakest),
    ]
    rated, ends = model.reference.key_points(), []
    for name, panel in (("strongest", worst.strongest), ("weakest", worst.weakest)):
        own = panel.reference.key_points()
        changes = (
            f"{q.title()} {100 * (getattr(own, q) / getattr(rated, q) - 1):+.1f} %"
            for q in ("isc", "voc", "pmp")
        )
        ends.append(f"The {name} panel has {', '.join(changes)}.")
    steps = (f"{step.capitalize()}: {text}." for step, text in list(worst.basis.items())[1:])
    return cases, " ".join([*ends, *steps])


def power_shares(model: Model) -> list[Condition]:
    """The light at which the array has each weighted share of its rated power."""
    levels = model.reference_irradiance * np.linspace(0, 1, 201)
    power = np.asarray(model.uniform_at(levels).key_points().pmp)
    return [
        Condition(
            f"{100 * share:g} % power",
            float(np.interp(share * power[-1], power, levels)),
            model.reference_temperature,
            share=share,
        )
        for share in sorted({share for weights in WEIGHTINGS.values() for share in weights})
    ]


def under_profile(
    profile: Profile, time_scale: float | None, transient: Transient | None
) -> tuple[Condition, str]:
    """The case, and a note on how the profile's time became the simulation's."""
    if transient is None:
        raise InputError("`profile` needs a deck with a .tran.", "profile")
    stop = transient.stop
    if time_scale is None and not profile.elastic and profile.duration > _MOST_STRETCH * stop:
        fitting = f"{stop / profile.duration:.3g}"
        raise InputError(
            f"The profile lasts {profile.duration:g} s, and the deck's run {stop:g} s. Give "
            f"`time_scale={fitting}` to fit it in, or 1 to run it all.",
            "time_scale",
            [Choice("Fit it in", "time_scale", fitting), Choice("Run it all", "time_scale", "1")],
        )
    if time_scale is None:
        time_scale = stop / profile.duration if profile.elastic else 1.0
    scaled = profile.scaled(time_scale)
    note = (
        f"Profile {profile.name}: its {profile.duration:.6g} s took {scaled.duration:.6g} s of "
        f"the run (`time_scale={time_scale:.3g}`)."
    )
    return of_profile(scaled, stop), note


def of_profile(profile: Profile, stop: float = 0.0) -> Condition:
    """Its last values hold until ``stop``."""
    moments = np.linspace(0, max(profile.duration, stop), 2001)
    light, heat = (
        float(np.interp(moments, profile.time, values).mean())
        for values in (profile.irradiance, profile.tcell)
    )
    return Condition("profile", light, heat, profile)
