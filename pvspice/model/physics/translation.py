"""How the five parameters move with irradiance and cell temperature.

Each law is written once, as ``equations`` over its ``constants``. ``apply`` evaluates them with
NumPy, and exporters/equations.py prints the same equations for every target.

The terms have the names of docs/model.md. They start from ``s``, the irradiance over its reference,
and ``dt``, the rise in K. They end with ``il``, ``ln_i0``, ``rs``, ``gsh`` (1/Rsh) and ``a``. A
name that ends in ``_1`` is a value at s = 1.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from functools import cache
from types import CodeType
from typing import Any, ClassVar

import numpy as np

from .diode import BOLTZMANN_EV, ZERO_CELSIUS, SingleDiode, open_circuit_voltage
from .numerics import Values, unwrap

MAX_EXPONENT = 600.0  # of Voc/A; exp() overflows at 709
DIMMEST = 0.01  # below this share of the reference light, power laws stop steepening
DARKEST = 1e-6  # floor under a division by the light
SERIES_DRIFT = 5.0  # Rs drifts this many times as fast as the ideality
LARGEST_DRIFT = 0.7  # however far from the reference, the ideality at most halves or doubles
LEAST_VOC = 0.05  # share of Voc below which its straight line is not followed
LEAST_DIODE_SHARE = 1e-6  # of the photocurrent, at open circuit
FUNCTIONS = {"exp": np.exp, "ln": np.log, "min": np.minimum, "max": np.maximum, "pow": np.power}


class _Equations:
    name: ClassVar[str]
    equations: ClassVar[dict[str, str]]

    def constants(self, reference: SingleDiode, tref: Values) -> dict[str, Values]:
        """The numbers in the equations, for a circuit that is rated at ``tref`` °C."""
        raise NotImplementedError

    def stored(self) -> dict[str, Values]:
        """The fields of a model file and a fingerprint. A later one counts only if it is used."""
        unused = _later_defaults(self.name)
        return {key: value for key, value in vars(self).items() if value != unused.get(key)}

    def terms(
        self, reference: SingleDiode, tref: Values, sun: Values, rise: Values
    ) -> dict[str, Values]:
        """The value of every equation."""
        scope: dict[str, Any] = {**self.constants(reference, tref), "s": sun, "dt": rise}
        exec(_compiled(self.name), {"__builtins__": {}, **FUNCTIONS}, scope)
        return scope

    def apply(self, reference: SingleDiode, tref: Values, sun: Values, rise: Values) -> SingleDiode:
        """Move ``reference``, rated at ``tref`` °C, to ``sun`` x the light and ``rise`` K up."""
        terms = self.terms(reference, tref, sun, rise)
        with np.errstate(divide="ignore"):
            shunt = np.divide(1.0, terms["gsh"])
        circuit = (terms["il"], np.exp(terms["ln_i0"]), terms["rs"], shunt, terms["a"])
        return SingleDiode(*map(unwrap, circuit))


@dataclass(frozen=True)
class DatasheetLaw(_Equations):
    """Follows the datasheet's Isc, Voc and Pmp lines; docs/model.md has the equations.

    Slopes are relative and per kelvin. ``dark_share`` is the part of the shunt conductance
    that remains in the dark. Under ``linear_below`` of the reference light, the photocurrent is
    in proportion to the light.

    For small cells, only ``fixed_series`` of Rs is a resistor, and the rest goes as the light to
    the power of minus ``series_exponent``. The power laws hold down to ``dimmest`` of the reference
    light. With ``linear_isc`` 1, IL makes up for what the resistors take at short circuit.

    The losses drift between the rises ``coldest`` and ``hottest``, and are constant beyond.
    """

    name: ClassVar[str] = "datasheet"
    equations: ClassVar[dict[str, str]] = {
        "dt_held": "min(max(dt, coldest), hottest)",
        "drift": (
            "min(max(dt_held*(loss_slope + loss_curvature*dt_held), "
            f"-{LARGEST_DRIFT}), {LARGEST_DRIFT})"
        ),
        "voc_1": f"rated_voc*max(1 + voc_slope*dt, {LEAST_VOC})",
        "a": f"max(rated_a*(1 + dt/kelvin)*exp(drift), voc_1/{MAX_EXPONENT})",
        "il_1": "rated_il*(1 + photocurrent_slope*dt)",
        "id_1": "max(il_1 - conductance*voc_1, least_diode)",
        "voc_over_a": "voc_1/a",
        # Written with exp(-x) only: some dialects cut exp() short above 14.
        "ln_i0_1": "ln(id_1/(1 - exp(-voc_over_a))) - voc_over_a",
        "rs_1": f"rated_rs*exp({SERIES_DRIFT}*drift + series_slope*dt_held)",
        "ln_s": "ln(max(s, dimmest))",
        # In the dark only the resistor is left, so that a battery can drain into the cell.
        "rs_factor": (
            "fixed_series"
            " + lit_series*exp(steeper*min(ln_s, 0) - series_exponent*ln_s)*min(s/dimmest, 1)"
        ),
        "rs": "rs_1*rs_factor",
        "shunt_factor": f"pow(max(s, {DARKEST}), shunt_exponent)",
        "gsh": "dark_conductance + lit_conductance*shunt_factor",
        "il_factor": (
            "s*exp(extra_exponent*max(ln_s, lowest_ln_s))"
            "*(kept_at_short + rs_factor*(dark_loss + lit_loss*shunt_factor))"
        ),
        "il": "il_1*il_factor",
        "ln_i0": "ln_i0_1 - saturation_exponent*ln_s",
    }

    photocurrent_slope: Values
    voc_slope: Values
    loss_slope: Values = 0.0
    loss_curvature: Values = 0.0
    series_slope: Values = 0.0
    dark_share: Values = 1.0
    shunt_exponent: Values = 1.0
    saturation_exponent: Values = 0.0
    photocurrent_exponent: Values = 1.0
    linear_below: Values = DIMMEST
    dimmest: Values = DIMMEST
    fixed_series: Values = 1.0
    series_exponent: Values = 1.0
    linear_isc: Values = 0.0
    coldest: Values = -math.inf
    hottest: Values = math.inf

    def constants(self, reference: SingleDiode, tref: Values) -> dict[str, Values]:
        conductance = 1 / reference.resistance_shunt
        ratio = self.linear_isc * reference.resistance_series * conductance
        lost_at_short = ratio / (1 + ratio)
        return {
            **vars(self),
            **_rated(reference, tref),
            "rated_voc": open_circuit_voltage(reference),
            "least_diode": LEAST_DIODE_SHARE * reference.photocurrent,
            "lowest_ln_s": np.log(self.linear_below),
            "extra_exponent": self.photocurrent_exponent - 1,
            "dark_conductance": conductance * self.dark_share,
            "lit_conductance": conductance * (1 - self.dark_share),
            "lit_series": 1 - self.fixed_series,
            "steeper": np.maximum(self.series_exponent - 1, 0.0),  # no loss outgrows the light
            "kept_at_short": 1 - lost_at_short,
            "dark_loss": lost_at_short * self.dark_share,
            "lit_loss": lost_at_short * (1 - self.dark_share),
        }


@dataclass(frozen=True)
class DeSotoLaw(_Equations):
    """De Soto, Klein and Beckman (Solar Energy 80, 2006), as pvlib and SAM use it.

    The slopes are relative and per kelvin; ``band_gap`` is in eV.
    """

    name: ClassVar[str] = "desoto"
    equations: ClassVar[dict[str, str]] = {
        "t_ratio": "1 + dt/kelvin",
        "a": "rated_a*t_ratio",
        "il_1": "rated_il*(1 + photocurrent_slope*dt)",
        "ln_i0": "rated_ln_i0 + 3*ln(t_ratio) + gap*(1 - (1 + band_gap_slope*dt)/t_ratio)",
        "rs": "rated_rs",
        "il": "il_1*s",
        "gsh": f"conductance*max(s, {DARKEST})",
    }

    photocurrent_slope: Values
    band_gap: Values = 1.121
    band_gap_slope: Values = -0.0002677

    def constants(self, reference: SingleDiode, tref: Values) -> dict[str, Values]:
        return {
            **vars(self),
            **_rated(reference, tref),
            "rated_ln_i0": np.log(reference.saturation_current),
            "gap": self.band_gap / (BOLTZMANN_EV * (tref + ZERO_CELSIUS)),
        }


Law = DatasheetLaw | DeSotoLaw
LAWS: dict[str, type[Law]] = {law.name: law for law in (DatasheetLaw, DeSotoLaw)}


def _rated(reference: SingleDiode, tref: Values) -> dict[str, Values]:
    return {
        "kelvin": tref + ZERO_CELSIUS,
        "rated_il": reference.photocurrent,
        "rated_rs": reference.resistance_series,
        "rated_a": reference.modified_ideality,
        "conductance": 1 / reference.resistance_shunt,
    }


@cache
def _later_defaults(law: str) -> dict[str, object]:
    """The fields that format 1 began without."""
    defaults = {one.name: one.default for one in fields(LAWS[law])}
    names = list(defaults)
    later = names[names.index("linear_below") :] if "linear_below" in names else []
    return {name: defaults[name] for name in later}


@cache
def _compiled(law: str) -> CodeType:
    """Only the equations above are ever compiled; nothing of a user's reaches this."""
    lines = (f"{name} = {formula}" for name, formula in LAWS[law].equations.items())
    return compile("\n".join(lines), f"<{law} law>", "exec")
