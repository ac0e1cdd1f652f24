"""What a space cell keeps after a fluence of 1 MeV electrons."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pvspice.model import bounds
from pvspice.model.errors import InputError
from pvspice.model.physics.diode import QUANTITIES

from .coefficients import COEFFICIENTS

MOST_BEYOND = 2.0  # times the table's last fluence
_ONSET = 0.1  # of the first fluence; below it, the damage is in proportion


@dataclass(frozen=True)
class Dose:
    """A line of a maker's table: a ``fluence`` per cm², and the share left of each rating.

    The coefficients at that fluence are in %/K of the new cell's ratings.
    """

    fluence: float
    isc: float | None = None
    voc: float | None = None
    imp: float | None = None
    vmp: float | None = None
    pmp: float | None = None
    alpha_isc_pct: float | None = None
    beta_voc_pct: float | None = None
    gamma_pmp_pct: float | None = None
    alpha_imp_pct: float | None = None
    beta_vmp_pct: float | None = None

    def __post_init__(self) -> None:
        limits = {
            "fluence": (1e9, 1e18),
            **dict.fromkeys(QUANTITIES, (0.05, 1.05)),
            **dict.fromkeys(COEFFICIENTS, (-2.0, 2.0)),
        }
        for key, ends in limits.items():
            if (value := getattr(self, key)) is not None or key == "fluence":
                try:
                    object.__setattr__(self, key, bounds.number(value, key, *ends))
                except InputError as error:
                    share = " Give the share that remains, as in 0.91." if key in QUANTITIES else ""
                    raise InputError(f"radiation: {error.message}{share}", "radiation") from None


def doses_from(table: object) -> tuple[Dose, ...]:
    """From doses, or from the objects of a file."""
    try:
        return tuple(one if isinstance(one, Dose) else Dose(**one) for one in table)  # type: ignore[attr-defined]
    except TypeError:
        message = "radiation must be a list of objects, each with a fluence and factors, as pmp."
        raise InputError(message, "radiation") from None


def last_fluence(table: Sequence[Dose]) -> float | None:
    """The highest for which any remaining factor is stated."""
    stated = (one.fluence for one in table if any(getattr(one, key) for key in QUANTITIES))
    return max(stated, default=None)


def at_fluence(table: Sequence[Dose], key: str, fluence: float, when_new: float) -> float | None:
    """Straight in the logarithm of the fluence; None if the table lacks this ``key``."""
    known = sorted(
        {one.fluence: v for one in table if (v := getattr(one, key)) is not None}.items()
    )
    if not known:
        return None
    first, at_first = known[0]
    if fluence <= first or len(known) == 1:
        damage = math.log1p(fluence / first / _ONSET) / math.log1p(1 / _ONSET)
        return float(when_new + (at_first - when_new) * damage)
    places, values = np.log([one for one, _ in known]), [value for _, value in known]
    beyond = max(math.log(fluence) - places[-1], 0.0)
    slope = (values[-1] - values[-2]) / (places[-1] - places[-2])
    return float(np.interp(math.log(fluence), places, values) + slope * beyond)


def remaining(table: Sequence[Dose], fluence: float) -> dict[str, float]:
    """Of Isc, Voc, Imp and Vmp. One that is not stated follows from Pmp, or from its neighbour."""
    stated = {key: at_fluence(table, key, fluence, 1.0) for key in QUANTITIES}
    isc, voc, imp, vmp, pmp = stated.values()
    if pmp and not (imp or vmp):
        imp = isc or (pmp / voc if voc else math.sqrt(pmp))
    if pmp:
        imp, vmp = imp or pmp / (vmp or 1.0), vmp or pmp / (imp or 1.0)
    imp, vmp = imp or isc, vmp or voc
    if not (imp and vmp):
        message = "radiation needs the factor of Pmp, or those of a current and a voltage."
        raise InputError(message, "radiation")
    return {"isc": isc or imp, "voc": voc or vmp, "imp": imp, "vmp": vmp}
