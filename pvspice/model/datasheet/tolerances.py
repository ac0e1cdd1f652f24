"""How far a real module may be from its nameplate: as the sheet states, or as is usual."""

from __future__ import annotations

from dataclasses import dataclass

from pvspice.model.physics.technology import III_V

from .plausibility import technology_of
from .ratings import Datasheet

LIFE = 25.0  # years
# All in percent.
_OF_A_MODULE = {
    "power_tolerance_low_pct": -3.0,
    "power_tolerance_high_pct": 3.0,
    "pmp_tolerance_pct": 3.0,
    "isc_tolerance_pct": 4.0,
    "voc_tolerance_pct": 3.0,
    "first_year_degradation_pct": 2.0,
    "degradation_pct": 0.55,
    "bifaciality_pct": 80.0,
}
_OF_A_SMALL_PANEL = {
    **_OF_A_MODULE,
    "power_tolerance_low_pct": -10.0,
    "power_tolerance_high_pct": 10.0,
    "isc_tolerance_pct": 10.0,
    "voc_tolerance_pct": 5.0,
}
_SMALL_PANEL = 25.0  # W in full sun; such panels are not sorted
_REAR_LIGHT = 0.25  # of the front's, over bright ground


@dataclass(frozen=True)
class Stated:
    """A percentage, and whether it is only ``assumed``."""

    percent: float
    assumed: bool

    @property
    def share(self) -> float:
        return self.percent / 100

    def told(self, sign: str = "") -> str:
        return f"{sign}{self.percent:.3g} %{' (assumed)' if self.assumed else ''}"


def stated(sheet: Datasheet, key: str) -> Stated:
    if (value := getattr(sheet, key)) is not None:
        return Stated(value, False)
    kind = technology_of(sheet)
    is_loose = sheet.imp * sheet.vmp <= _SMALL_PANEL * sheet.suns and kind is not III_V
    return Stated((_OF_A_SMALL_PANEL if is_loose else _OF_A_MODULE)[key], True)


def is_bifacial(sheet: Datasheet) -> bool:
    is_named = "bifa" in f"{sheet.name} {sheet.technology}".lower().replace("-", "")
    return bool(is_named or sheet.bifacial or sheet.bifaciality_pct or sheet.highest_rear_gain_pct)


def highest_rear_gain(sheet: Datasheet) -> Stated:
    if sheet.highest_rear_gain_pct is not None:
        return Stated(sheet.highest_rear_gain_pct, False)
    bifaciality = stated(sheet, "bifaciality_pct").percent if is_bifacial(sheet) else 0.0
    return Stated(_REAR_LIGHT * bifaciality, True)


def loss_with_age(sheet: Datasheet, years: float) -> tuple[float, str]:
    """The share of Pmp that is lost, and how. A yearly rate alone holds from the start."""
    yearly, first = (stated(sheet, f"{key}degradation_pct") for key in ("", "first_year_"))
    if first.assumed and not yearly.assumed:
        return yearly.share * years, f"{yearly.told()} a year"
    loss = first.share * min(years, 1.0) + yearly.share * max(years - 1, 0.0)
    return loss, f"{first.told()} in the first year, then {yearly.told()} a year"
