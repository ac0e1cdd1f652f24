"""What is typical of each cell technology, for the values that a datasheet leaves out."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache


@dataclass(frozen=True)
class LowLight:
    """Constants of the low-light law; tests/benchmarks/calibrate.py fits them to measured matrices.

    ``ideality`` is per junction. Of the shunt that the datasheet implies, part is a true leak
    that stays in the dark, and the rest scales with light. The leak is ``leak_share`` of the
    whole, but at most ``leak_limit`` x Isc/Voc. ``photocurrent_exponent`` is above 1 where
    traps fill as the light grows.
    """

    ideality: float
    leak_share: float = 1.0
    leak_limit: float = math.inf
    photocurrent_exponent: float = 1.0


MONOCRYSTALLINE = LowLight(ideality=1.2, leak_limit=0.0024)
MULTICRYSTALLINE = LowLight(ideality=1.33, leak_limit=0.015)
THIN_FILM = LowLight(ideality=1.58, leak_share=0.29)
AMORPHOUS = LowLight(ideality=1.44, leak_share=0.023, photocurrent_exponent=1.08)
DIMMEST_MATRIX = 100.0  # W/m²; the measurements behind these constants go no lower

# A nameplate's Imp/Isc is rounded and binned, and tells little of the leak.
NAMEPLATE_CDTE = LowLight(ideality=1.58, leak_share=0.1)


@dataclass(frozen=True)
class Technology:
    """Typical coefficients in %/K, and the usual and the plausible Voc of one cell in V.

    ``led_lux`` of white LED light give the same current as 1 W/m² of sunlight.
    """

    label: str
    alpha_isc_pct: float
    beta_voc_pct: float
    gamma_pmp_pct: float
    cell_voc: float
    cell_voc_range: tuple[float, float]
    low_light: LowLight
    led_lux: float = 320.0

    @property
    def is_crystalline_silicon(self) -> bool:
        return self is UNKNOWN or self.cell_voc_range == _SILICON

    @property
    def highest_fill_factor(self) -> float:
        """A little above the best that is sold."""
        return {THIN_FILM: 0.83, AMORPHOUS: 0.75}.get(self.low_light, 1.0)

    @property
    def imp_share(self) -> float:
        """Imp/Isc, for `estimate`: about the median of the CEC library and of small cells."""
        return {THIN_FILM: 0.9, AMORPHOUS: 0.83}.get(self.low_light, 0.94)

    @property
    def vmp_share(self) -> float:
        """Vmp/Voc, likewise."""
        if self is III_V:
            return 0.88
        return {THIN_FILM: 0.78, AMORPHOUS: 0.76}.get(self.low_light, 0.82)

    def estimate_cells(self, voc: float) -> int:
        return 1 if voc <= self.cell_voc_range[1] else max(round(voc / self.cell_voc), 1)


_SILICON = (0.45, 0.8)
UNKNOWN = Technology("crystalline silicon", 0.05, -0.29, -0.38, 0.63, (0.42, 1.3), MONOCRYSTALLINE)
III_V = Technology("III-V", 0.06, -0.23, -0.22, 0.9, (0.6, 5.5), MONOCRYSTALLINE, 213.0)
CDTE = Technology("CdTe", 0.04, -0.28, -0.29, 0.82, (0.55, 1.15), THIN_FILM, 230.0)
PEROVSKITE = Technology("perovskite", 0.02, -0.15, -0.2, 1.1, (0.7, 2.1), MONOCRYSTALLINE, 170.0)
ORGANIC = Technology("organic", 0.04, -0.31, -0.31, 0.85, (0.42, 2.6), THIN_FILM, 175.0)
DYE = Technology("dye-sensitised", 0.04, -0.31, -0.31, 0.72, (0.42, 1.3), THIN_FILM, 130.0)
HETEROJUNCTION = Technology("heterojunction", 0.035, -0.24, -0.27, 0.72, _SILICON, MONOCRYSTALLINE)
N_TYPE = Technology("n-type silicon", 0.045, -0.25, -0.3, 0.71, _SILICON, MONOCRYSTALLINE)

# The first match wins: "amorphous/crystalline (HIT)" is not amorphous, nor "multi-junction" multi.
_PATTERNS = (
    (
        r"\b(mt)?hit\b|hjt|\bshj\b|h[eé]t[eé]ro|a-?si ?/ ?c-?si",
        HETEROJUNCTION,
    ),
    (r"cdte|cadmium", CDTE),
    (
        r"cigs|\b(mt)?cis\b|copper|indium.*selen",
        Technology("CIGS", 0.01, -0.3, -0.39, 0.62, (0.42, 0.85), THIN_FILM, 300.0),
    ),
    (
        r"amor(ph|f)|\b(mt)?a[- ]?si|micromorph|ucsi",
        Technology("amorphous silicon", 0.08, -0.35, -0.25, 0.88, (0.5, 2.6), AMORPHOUS, 150.0),
    ),
    (
        r"gaas|ingap|gainp|gallium ars|iii-?v|(multi|triple|dual)[- ]?junction",
        III_V,
    ),
    (r"perovsk", PEROVSKITE),
    (r"\bdye\b|\bdss?c\b|gr(ä|ae?)tzel", DYE),
    (r"organi|\bopv\b|polymer", ORGANIC),
    (
        r"thin",
        Technology("thin film", 0.04, -0.31, -0.31, 0.8, (0.42, 2.6), THIN_FILM, 200.0),
    ),
    (
        r"multi|pol[iy]|\bmc-?si\b|\bmsi\b|ribbon|efg",
        Technology("multicrystalline", 0.055, -0.33, -0.44, 0.62, _SILICON, MULTICRYSTALLINE),
    ),
    (
        r"topcon|\b[ia]bc\b|back.?contact|\bn ?-? ?typ",
        N_TYPE,
    ),
    (
        r"mono|single|c-?si|\bxsi\b|perc|[ck]r[iy]stal|sili[cz]i|silicon|^si$",
        Technology("monocrystalline", 0.05, -0.28, -0.37, 0.64, _SILICON, MONOCRYSTALLINE),
    ),
)


@lru_cache(maxsize=256)
def classify(text: str | None) -> Technology:
    """Recognise free text such as "Mono-c-Si" or "mtCdTe"; ``UNKNOWN`` if nothing matches."""
    lowered = unicodedata.normalize("NFKC", text or "").lower()
    return next((kind for pattern, kind in _PATTERNS if re.search(pattern, lowered)), UNKNOWN)
