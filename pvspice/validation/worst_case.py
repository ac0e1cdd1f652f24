"""The limits that a converter must survive, step by step from the nominal values."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pvspice.extraction.specimens import in_service, off_its_ratings
from pvspice.model.datasheet import radiation, tolerances
from pvspice.model.datasheet.plausibility import technology_of
from pvspice.model.datasheet.ratings import Datasheet
from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.physics.irradiance import rounded
from pvspice.model.physics.numerics import Array
from pvspice.model.physics.technology import III_V
from pvspice.model.uncertainty.band import band

from .plan import CornerRange

LIMITS = {
    "highest_voc": "voc",
    "highest_isc": "isc",
    "highest_pmp": "pmp",
    "lowest_vmp": "vmp",
    "highest_vmp": "vmp",
}
STEPS = ("nominal", "temperature and light", "tolerance", "uncertainty", "rear gain", "age")
# Between two conditions, or on another specimen, a peak this near the highest may be the highest.
_RIVAL_PEAK = 0.85


@dataclass(frozen=True)
class Limit:
    """``steps`` has the value in V, A or W after each of ``STEPS`` that applies."""

    steps: dict[str, float]
    irradiance: float
    tcell: float

    @property
    def value(self) -> float:
        return list(self.steps.values())[-1]


@dataclass(frozen=True)
class WorstCase:
    """The limits of the whole installation by name, from pvspice's equations.

    ``basis`` says what each step rests on, and marks what is assumed. ``strongest`` and ``weakest``
    are the panels at the two ends.
    """

    limits: dict[str, Limit]
    basis: dict[str, str]
    strongest: Model
    weakest: Model

    def __getitem__(self, name: str) -> float:
        return self.limits[name].value


def worst_case(model: Model, corners: CornerRange | None = None) -> WorstCase:
    """Give the highest Voc, Isc and Pmp and the range of Vmp, with tolerances and age.

    Args:
        model: the panel
        corners: the ranges of temperature and irradiance; by default those of the model

    Example:
        >>> round(pvspice.worst_case("cec:KC200GT")["highest_voc"])
        40
    """
    sheet, corners = model.lit_datasheet("A worst case"), (corners or CornerRange()).of(model)
    grid = _grid(model, corners)
    tolerances, of_tolerance = tolerances_of(sheet)
    gain, more_current, of_rear = _rear_gain(model, sheet)
    try:
        old, of_age = _at_end_of_life(model, sheet)
    except InputError as error:
        old, of_age = None, f"not included. {error.message.removesuffix('.')}"
    values = {"temperature and light": _values(model, grid)}
    # Light from behind also moves the voltages, which the makers' rows leave out.
    brighter = [(light * (1 + gain), heat) for light, heat in grid]
    if gain:
        more = {key: values[STEPS[1]][key] * more_current for key in ("highest_isc", "highest_pmp")}
        values["rear gain"] = _values(model, brighter) | more
    if old:
        values["age"] = _values(old, grid)
    if old and gain:
        lowest = np.minimum(values["age"]["lowest_vmp"], _values(old, brighter)["lowest_vmp"])
        values["age"]["lowest_vmp"] = lowest
    bands = [band(model, *at) for at in grid]
    nominal = model.installed(model.layout.unshaded).quick_at(*model.conditions()).key_points()
    limits = {}
    for name, quantity in LIMITS.items():
        side = int(name.startswith("highest"))
        factors = np.array([getattr(one, quantity)[side] for one in bands])
        trials = {step: found[name] for step, found in values.items()}
        limit = _limit(
            trials, tolerances[quantity][side], factors, grid, np.argmax if side else np.argmin
        )
        limits[name] = replace(
            limit, steps={"nominal": float(getattr(nominal, quantity)), **limit.steps}
        )
    (cold, hot), (dim, bright) = corners.tcell, corners.lights(model.reference_irradiance)
    lights = f"{rounded(dim)} to {rounded(bright)} {model.light_unit}"
    shaded = ", shaded or not" if model.layout.is_shaded else ""
    basis = {
        "temperature and light": f"{cold:g} to {hot:g} °C, {lights}{shaded}",
        "tolerance": of_tolerance,
        "uncertainty": "the range of 90 % of real modules",
        "rear gain": of_rear,
        "age": of_age,
    }
    return WorstCase(
        limits,
        {step: text for step, text in basis.items() if text},
        off_its_ratings(model, *(_spread(limits[f"highest_{key}"]) for key in ("isc", "voc"))),
        _weakest(old or model, tolerances, limits["lowest_vmp"], band(model, bright, hot).isc[0]),
    )


def _limit(
    trials: dict[str, Array],
    tolerance: float,
    band_factors: Array,
    grid: Sequence[tuple[float, float]],
    pick: Callable[[Array], np.intp],
) -> Limit:
    """Each step is taken over the whole grid, and none eases the one before."""
    own, *others = trials.items()
    rows = [own, ("tolerance", own[1] * tolerance)]
    rows += [
        (step, found * tolerance * band_factors)
        for step, found in (("uncertainty", own[1]), *others)
    ]
    steps, so_far = {}, np.zeros(0)
    for step, found in rows:
        so_far = np.concatenate([so_far, found])
        steps[step] = float(so_far[pick(so_far)])
    return Limit(steps, *grid[int(pick(so_far)) % len(grid)])


def _grid(model: Model, corners: CornerRange) -> list[tuple[float, float]]:
    """Vmp peaks at middling light. Extra diodes are slow to solve, and get fewer points."""
    dim, bright = corners.lights(model.reference_irradiance)
    count = 9 if model.layout.is_one_diode else 4
    lights = np.concatenate([np.geomspace(dim, bright, count), np.linspace(dim, bright, count)])
    heats = np.linspace(*corners.tcell, 3)
    return list(dict.fromkeys((float(f"{g:.10g}"), float(t)) for t in heats for g in lights))


def _values(model: Model, grid: Sequence[tuple[float, float]]) -> dict[str, Array]:
    """Each limit's quantity at each condition: with the shade, or without, whichever is worse."""
    layout = model.layout
    if layout.blocking_diode:
        bare = model.installed(layout.unshaded)
        rows = [bare.quick_at(*at).key_points().as_dict() for at in grid]
        points = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    else:
        found = model.uniform_at(*np.transpose(grid)).key_points()
        points = {key: np.asarray(value) for key, value in found.as_dict().items()}
    values = {name: points[quantity] for name, quantity in LIMITS.items()}
    if not layout.is_shaded:
        return values
    shaded = np.array([_under_shade(model, at) for at in grid]).T
    return {
        name: (np.fmax if name.startswith("highest") else np.fmin)(values[name], own)
        for name, own in zip(LIMITS, shaded, strict=True)
    }


def _under_shade(model: Model, at: tuple[float, float]) -> list[float]:
    """In the order of ``LIMITS``."""
    circuit = model.quick_at(*at)
    points, (volts, amps) = circuit.key_points(), circuit.curve(1500)
    if not points.pmp > 0:
        return [np.nan] * len(LIMITS)
    power = volts * amps
    is_peak = (power[1:-1] >= power[:-2]) & (power[1:-1] > power[2:])
    peaks = [points.vmp, *volts[1:-1][is_peak & (power[1:-1] > _RIVAL_PEAK * points.pmp)]]
    return [points.voc, points.isc, points.pmp, min(peaks), max(peaks)]


def tolerances_of(sheet: Datasheet) -> tuple[dict[str, tuple[float, float]], str]:
    """The power class may be off by its sorting, and the maker's measurement on top of that."""
    voc, isc, pmp, low, high = (
        tolerances.stated(sheet, key)
        for key in (
            *(f"{quantity}_tolerance_pct" for quantity in ("voc", "isc", "pmp")),
            *(f"power_tolerance_{end}_pct" for end in ("low", "high")),
        )
    )
    factors = {
        "voc": (1 - voc.share, 1 + voc.share),
        "isc": (1 - isc.share, 1 + max(isc.share, high.share)),
        "pmp": ((1 + low.share) * (1 - pmp.share), (1 + high.share) * (1 + pmp.share)),
    }
    sorting = f"{low.percent:.3g} to {high.told('+' if high.percent > 0 else '')}"
    text = f"Voc {voc.told('±')}, Isc {isc.told('±')}, Pmp {pmp.told('±')}, power sorting {sorting}"
    return {**factors, "vmp": factors["voc"]}, text


def _rear_gain(model: Model, sheet: Datasheet) -> tuple[float, float, str]:
    """Its share, the factor on the current that the model still lacks, and its basis."""
    if given := model.diagnostics.get("in_service", {}).get("rear_gain"):
        return given / 100, 1.0, f"{given:g} %, whose current is in the nominal values"
    gain = tolerances.highest_rear_gain(sheet)
    return gain.share, 1 + gain.share, (f"up to {gain.told()}" if gain.share else "")


def _at_end_of_life(model: Model, sheet: Datasheet) -> tuple[Model | None, str]:
    if {"age", "fluence"} & model.diagnostics.get("in_service", {}).keys():
        return None, "it is in the nominal values, so a new module gives more than this table"
    if last := radiation.last_fluence(sheet.radiation):
        return in_service(model, fluence=last), f"up to the table's fluence of {last:.3g} per cm²"
    if technology_of(sheet) is III_V:
        return None, "not included; a space cell needs its remaining factors (`radiation`)"
    how = tolerances.loss_with_age(sheet, tolerances.LIFE)[1]
    return in_service(model, age=tolerances.LIFE), f"{tolerances.LIFE:g} years (assumed), at {how}"


def _spread(limit: Limit, step: str = "") -> float:
    return limit.steps.get(step, limit.value) / limit.steps["temperature and light"]


def _weakest(
    model: Model, tolerances: dict[str, tuple[float, float]], lowest_vmp: Limit, of_isc: float
) -> Model:
    voltage = _spread(lowest_vmp, "uncertainty")
    current = min(tolerances["isc"][0], tolerances["pmp"][0] / tolerances["voc"][0])
    return off_its_ratings(model, current * of_isc, voltage)
