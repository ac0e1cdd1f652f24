"""Which datasheet field a column header, row label or key stands for."""

from __future__ import annotations

import difflib
import re
from collections.abc import Container, Iterable
from dataclasses import dataclass, fields
from functools import lru_cache

from pvspice.model.coefficients import COEFFICIENTS
from pvspice.model.datasheet import Datasheet
from pvspice.model.diode import QUANTITIES
from pvspice.model.errors import InputError
from pvspice.readers.text.limits import MAX_CELL_CHARACTERS
from pvspice.readers.text.units import Unit, bare_words, parse_unit, split_label

NOCT_SUFFIX = "_noct"
NOCT = re.compile(r"(?<![a-z])(noct|nmot|tonc)(?![a-z])", re.IGNORECASE)
KEYS = (
    *(field.name for field in fields(Datasheet) if field.name not in ("rows", "notes")),
    *(quantity + NOCT_SUFFIX for quantity in QUANTITIES),
)
_COEFFICIENT_OF = {quantity: field for field, quantity in COEFFICIENTS.items()}
_SAM = {  # the names in SAM's and pvlib's libraries carry fixed units
    "alpha_sc": ("alpha_isc_pct", "A/K"),
    "beta_oc": ("beta_voc_pct", "V/K"),
    "gamma_r": ("gamma_pmp_pct", "%/K"),
    "stc": ("pmp", "W"),
}
_AT_PEAK = r"max|mpp?\b|rated|optim|operat|peak|nominal|nenn|work"
# Matched in order, against lower-case words.
_QUANTITY_PATTERNS = (
    ("isc", r"\bi ?(sc|cc|k)\b|short ?circuit|kurzschluss|court circuit|cortocircuito"),
    ("voc", r"\b[vu] ?(oc|co|0c)\b|open ?circuit|leerlauf|circuit ouvert|circuito abierto"),
    ("imp", rf"\bi ?(mpp?|pm|pmax|max|m)\b|^(?=.*(current|strom|courant|corriente)).*({_AT_PEAK})"),
    ("vmp", rf"\b[vu] ?(mpp?|pm|pmax|max|m)\b|^(?=.*(voltage|spannung|tensi)).*({_AT_PEAK})"),
    ("pmp", r"\bp ?(mpp?|max|m|nom)\b|power|leistung|puissance|potencia|wattage"),
)
_COEFFICIENT = r"co ?ef|koeff|\b(t[ck]|mu|alpha|beta|gamma|temp(erature)?)\b|[αβγ]"
_BARE_COEFFICIENTS = (
    ("isc", r"alpha|α|current|\bki\b"),
    ("voc", r"beta|β|voltage|\bkv\b"),
    ("pmp", r"gamma|γ"),
)
_NOT_OURS = (
    r"toler|system|fuse|reverse|error|uncertain|sorting|range|warrant|degrad|\bptc\b|selection"
)
_OTHER_PATTERNS = (
    ("noct", r"noct|nmot|tonc|nominal (module )?operating"),
    ("relative_efficiency_200_pct", r"rel.* eff.* 200|eff.* 200.* rel"),
    ("bypass_diodes", r"^(n(o|umber)? (of )?)?bypass diodes?$"),
    ("cells_in_parallel", r"cells? (in )?parallel|^n ?p$"),
    (
        "technology",
        (
            r"^(cell )?techn(ology|ologie|ik)?$|^cell type$|^type of cells?$|^solar cells$|"
            r"^material$|^zelltyp$"
        ),
    ),
    (
        "cells_in_series",
        (
            r"^(n(o|r|um|umber)? ?(of )?)?(series )?cells?( in series| count| number| per (module|"
            r"panel)| orientation)?$|^n ?s$|zell(en)?(an)?zahl|^zellen$"
        ),
    ),
    (
        "name",
        (
            r"^(module|model|product|panel|modell|modul)( (name|type|no|number|id|model))?$|"
            r"^(name|type|typ|part number|id)$"
        ),
    ),
    ("reference_irradiance", r"^(ref(erence)? )?irradiance$|^g$"),
    ("reference_temperature", r"^((ref(erence)?|cell|module) )?temp(erature)?$|^t( ?cell)?$"),
)


@dataclass(frozen=True)
class Label:
    field: str
    unit: Unit | None = None

    def at_noct(self) -> Label:
        """The same quantity, read from a NOCT or NMOT part of the table."""
        return Label(self.field + NOCT_SUFFIX, self.unit) if self.field in QUANTITIES else self


@lru_cache(maxsize=4096)
def recognise(text: str) -> Label | None:
    if len(text) > MAX_CELL_CHARACTERS // 10:
        return None
    words, unit = split_label(text)
    for key in (re.sub(r"[\s-]+", "_", spelling) for spelling in (text.strip().lower(), words)):
        if key in KEYS:
            return Label(key, unit or (Unit("%/K") if key in COEFFICIENTS else None))
        if key in _SAM:
            return Label(_SAM[key][0], unit or parse_unit(_SAM[key][1]))
    words = re.sub(r"^(t[ck]|mu|alpha|beta|gamma)(?=[ivup])", r"\1 ", bare_words(words))
    words = re.sub(r"([αβγ])", r" \1 ", words)
    if re.search(_NOT_OURS, words):
        return None
    quantity = _first(_QUANTITY_PATTERNS, words)
    per_kelvin = unit is not None and unit.kind.endswith("/K")
    if per_kelvin or re.search(_COEFFICIENT, words):
        quantity = quantity or _first(_BARE_COEFFICIENTS, words)
        if quantity:
            stated = unit or (
                Unit("%/K") if re.search(r"\b(pct|perc)\b", words) or "%" in text else None
            )
            return Label(_COEFFICIENT_OF[quantity], stated)
    if quantity:
        if unit and unit.kind == "%":
            return None
        return Label(quantity, unit).at_noct() if NOCT.search(words) else Label(quantity, unit)
    field = _first(_OTHER_PATTERNS, words)
    return Label(field, unit) if field else None


def misspelling_of(text: str) -> str | None:
    """The key that an unrecognised one was probably meant to be."""
    key = re.sub(r"[\s-]+", "_", split_label(text[:100])[0])
    jumbled = [known for known in KEYS if sorted(known) == sorted(key)]
    close = jumbled or difflib.get_close_matches(key, KEYS, 1, 0.82)
    return close[0] if close else None


def refuse_misspelt(kind: str, unknown: Iterable[str], present: Container[str]) -> None:
    """Raise for an unrecognised label or column that resembles a field the table lacks."""
    for text in unknown:
        if (meant := misspelling_of(text)) and meant not in present:
            raise InputError(f'Unknown {kind} "{text}": did you mean "{meant}"? Rename it.', meant)


def _first(patterns: tuple[tuple[str, str], ...], words: str) -> str | None:
    return next((name for name, pattern in patterns if re.search(pattern, words)), None)
