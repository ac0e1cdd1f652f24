"""How far real modules lie from a model, away from the conditions that it was told of.

The widths hold nine modules in ten; tests/benchmarks/low_light.py counts that.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .curve import Curve
from .datasheet import Row
from .doubts import technology_of
from .laws import DeSotoLaw
from .module import Model

# Half-widths in percent, of Pmp and Vmp. First between specimens; it sets in from the reference,
# and is whole at about the NOCT. Then what is added at a fifth of the light, and 50 K away.
_NAMEPLATE_SCATTER, _MEASURED_SCATTER, _SETS_IN = (3.7, 2.8), (1.2, 1.2), 0.5
_NAMEPLATE_LIGHT, _MEASURED_LIGHT = (4.0, 2.0), (3.5, 2.5)
_OTHER_LIGHT = (14.0, 9.0)  # thin films, and cells of which few were measured
_STATED_HEAT, _ASSUMED_HEAT = (2.5, 2.5), (4.5, 4.0)
_UNTUNED = 1.3  # for De Soto's law, and for an ideality that was not chosen for low light
_LEFT_AT_A_ROW = 0.3  # a stated row has its own scatter
_STEEPENING = 1.25  # the leak's share grows faster than the logarithm of the dimming
_WIDEST = 0.9


@dataclass(frozen=True)
class Band:
    """The 5th and 95th percentile of Pmp and of Vmp, as factors on the model's own."""

    pmp: tuple[float, float]
    vmp: tuple[float, float]


def band(model: Model, irradiance: float, tcell: float) -> Band:
    """The 90 % band at an irradiance in W/m² and a cell temperature in °C."""
    sheet = model.lit_datasheet("A band")
    light, heat = model.reference_irradiance, model.reference_temperature
    sources: list[Row | Curve] = [*(row for row in sheet.all_rows() if row.fit), *model.curves]
    told = [(one.irradiance, one.temperature) for one in sources]
    if isinstance(model.law, DeSotoLaw) and model.rated:  # which has no room for them
        told = []
    fifths = [math.log(level / light, 5) for level, _ in told if level]
    dimming = _distance(math.log(max(irradiance / light, 1e-9), 5), fifths)
    warming = _distance(tcell - heat, [t - heat for _, t in told if t is not None]) / 50
    is_measured = sheet.measured or not model.rated
    scatter = _MEASURED_SCATTER if is_measured else _NAMEPLATE_SCATTER
    of_light = _MEASURED_LIGHT if is_measured else _NAMEPLATE_LIGHT
    if not technology_of(sheet).is_crystalline_silicon or sheet.irradiance_unit:
        of_light = _OTHER_LIGHT
    of_heat = _ASSUMED_HEAT if sheet.gamma_pmp_pct is None else _STATED_HEAT
    is_tuned = (model.method == "auto" and not sheet.ideality) or model.curves
    factor = 1.0 if is_tuned and not isinstance(model.law, DeSotoLaw) else _UNTUNED
    away, dimming = min((dimming + warming) / _SETS_IN, 1.0), dimming**_STEEPENING
    power, voltage = (
        min(factor * math.hypot(own * away, dim * dimming, warm * warming) / 100, _WIDEST)
        for own, dim, warm in zip(scatter, of_light, of_heat, strict=True)
    )
    return Band((1 - power, 1 + power), (1 - voltage, 1 + voltage))


def _distance(place: float, told: Sequence[float]) -> float:
    """To the reference, or less where a row or a curve is nearer."""
    if not told:
        return abs(place)
    return min([abs(place), *(abs(place - one) + _LEFT_AT_A_ROW * abs(one) for one in told)])
