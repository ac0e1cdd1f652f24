"""Which datasheet field a column header, row label or key stands for."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Container, Iterable
from dataclasses import dataclass, fields, replace
from functools import lru_cache

from pvspice.model.datasheet.coefficients import COEFFICIENT_OF, COEFFICIENTS
from pvspice.model.datasheet.ratings import Datasheet
from pvspice.model.errors import InputError
from pvspice.model.physics.diode import QUANTITIES
from pvspice.readers.text.limits import MAX_CELL_CHARACTERS
from pvspice.readers.text.units import Unit, bare_words, parse_unit, split_label, unknown_unit

NOCT_SUFFIX, LOW_SUFFIX = "_noct", "_low"
NOCT = re.compile(r"(?<![a-z])(noct|nmot|tonc|tnom|noc)(?![a-z])|\b800 ?W ?/? ?m", re.IGNORECASE)
_LOW_LIGHT = re.compile(r"\blow\b|\b200 ?w ?m")
_UNLABELLED = ("rows", "notes", "origins", "estimated", "radiation", "absolute")
SWITCHES = ("half_cut", "measured", "estimate", "bifacial")
KEYS = (
    *(field.name for field in fields(Datasheet) if field.name not in _UNLABELLED),
    *(quantity + suffix for suffix in (NOCT_SUFFIX, LOW_SUFFIX) for quantity in QUANTITIES),
    "area",
)
_SAM = {  # the names in SAM's and pvlib's libraries carry fixed units
    "alpha_sc": ("alpha_isc_pct", "A/K"),
    "beta_oc": ("beta_voc_pct", "V/K"),
    "gamma_r": ("gamma_pmp_pct", "%/K"),
    "stc": ("pmp", "W"),
    "isco": ("isc", "A"),
    "voco": ("voc", "V"),
    "impo": ("imp", "A"),
    "vmpo": ("vmp", "V"),
    "bvoco": ("beta_voc_pct", "V/K"),
    "bvmpo": ("beta_vmp_pct", "V/K"),
}
# Their case counts: IP is a grade of sealing.
_SMALL_PANELS = {"Vp": "Vmp", "Ip": "Imp", "mAp": "Imp (mA)", "mAsc": "Isc (mA)"}
SANDIA = {"aisc": "alpha_isc_pct", "aimp": "alpha_imp_pct"}  # fractions, but only beside "Isco"
# The patterns are matched in order, against lower-case words without their accents.
_AT_PEAK = (
    r"max|mas+im|(?<!te)(?<!\ba)mpp?\b|pmp|rated|optim|operat|operac|peak|nominal|nenn|work"
    r"|trabajo|betriebs"
)
_CURRENT = r"current|strom|courant|cor+i?ente|intensi[td]"
_VOLTAGE = r"voltage|spannung|tensi|tensao|voltaje"
_QUANTITY_PATTERNS = (
    ("isc", r"\b[ijl] ?(sc|cc)\b|\bik\b|short ?circuit|kurzschluss|c[ou]+rto? ?circuit"),
    (
        "voc",
        (
            r"\b[vu] ?(oc|co|0c|ca)\b|open ?circuit|leerlauf|circuito? (ouvert|abi?erto"
            r"|aperto)|a (vuoto|vide)\b"
        ),
    ),
    (
        "imp",
        (
            rf"\b[ijl] ?(mpp?|pm|pmp|pmax)\b|^(?!.*({_VOLTAGE}|leistung)).*\b[ij] ?(max|m)\b"
            rf"|^(?=.*({_CURRENT})).*({_AT_PEAK})"
        ),
    ),
    ("vmp", rf"\b[vu] ?(mpp?|pm|pmp|pmax|max|m)\b|^(?=.*({_VOLTAGE})).*({_AT_PEAK})"),
    ("pmp", r"\bp ?(mpp?|max|m|nom)\b|power|leistung|puissance|poten[cz]i?a|wattage"),
)
_COEFFICIENT = r"co ?ef|koeff|\b(t[ck]|mu|alpha|beta|gamma|temp(erature)?)\b|[αβγ]"
_BARE_COEFFICIENTS = (
    ("isc", rf"alpha|α|{_CURRENT}|\bki\b"),
    ("voc", rf"beta|β|{_VOLTAGE}|\bkv\b"),
    ("pmp", r"gamma|γ"),
)
_NOT_OURS = (
    r"tol+er|s[iy]stem|fus[eiv]|sicherung|re?verse|invers|ruckstrom|error|uncertain|sorting|range"
    r"|warrant|garan|degrad|\bptc\b|selection|\binput\b|\bmppt\b|\bac\b|factor|bifaciality|weight"
)
_OTHER_PATTERNS = (
    (
        "noct",
        r"noct|nmot|tonc|no[mr]\w* (module |cell )?operating (cell |module )?temp|nennbetriebstemp",
    ),
    ("relative_efficiency_200_pct", r"rel.* eff.* 200|eff.* 200.* rel"),
    ("bypass_diodes", r"^(n(o|umber)? (of )?)?by ?pass ?diod(e|es|en)$"),
    ("cells_in_parallel", r"cells? (in )?parallel|^n ?p$|^parallel strings$"),
    (
        "technology",
        r"^(cell )?tech?n(ology|ologie|ologia|ik)?$|^(solar )?cell ?type$|^type of cells?$"
        r"|^solar cells$|^material$|^zelltyp$|^t[iy]p[eo] d[ei] cel\w+$",
    ),
    (
        "cells_in_series",
        r"^(n(o|r|um|umber|ombre|umero)? ?(of |d[ei] )?)?(series )?(cells?|cellules|cel+ulas|celle)"
        r"( [ie][nm] seri[e]s?| count| number| per (module|panel)| orientation)?$|^n ?c?s(er)?$"
        r"|zell(en)?(an)?zahl|^(anzahl (der )?)?zellen$",
    ),
    (
        "name",
        r"^(module|model|product|panel|modell|modul)( ?(name|type?|no|number|id|model))?$"
        r"|^(name|nom|nombre|nome|type|typ|tipo|model[eo]|modello|part number|id)$",
    ),
    ("reference_irradiance", r"^(ref(erence)? )?(irradiance|illuminance)$|^g$"),
    ("reference_temperature", r"^((ref(erence)?|cell|module) )?temp(erature)?$|^t( ?cell)?$"),
    ("area", r"^(cell|active) area$"),
)


@dataclass(frozen=True)
class Label:
    field: str
    unit: Unit | None = None
    odd_unit: str | None = None  # what the label gives as a unit, if that is none that we know

    def at_noct(self) -> Label:
        """The same quantity, read from a NOCT or NMOT part of the table."""
        return replace(self, field=self.field + NOCT_SUFFIX) if self.field in QUANTITIES else self


@lru_cache(maxsize=4096)
def recognise(text: str) -> Label | None:
    if len(text) > MAX_CELL_CHARACTERS // 10:
        return None
    label = _recognise(_SMALL_PANELS.get(text.strip(" :="), text))
    label = label or _without_ending(text)
    return replace(label, odd_unit=unknown_unit(text)) if label and not label.unit else label


def _without_ending(text: str) -> Label | None:
    """Papers mark a rated value with an ending, as in Vocn and Isc_ref."""
    words, unit = split_label(text)
    found = re.fullmatch(r"([ivup][a-z]{1,4}?)(n|nom|ref|stc|0)", words)
    label = _recognise(found[1]) if found else None
    return replace(label, unit=unit) if label and label.field in QUANTITIES else None


def plain_words(text: str) -> str:
    """Lower case, with neither accents nor punctuation."""
    letters = unicodedata.normalize("NFKD", text.lower())
    return bare_words("".join(c for c in letters if not unicodedata.combining(c)))


def _recognise(text: str) -> Label | None:
    words, unit = split_label(text)
    for key in (re.sub(r"[\s-]+", "_", spelling) for spelling in (text.strip().lower(), words)):
        if key in KEYS:
            return Label(key, unit or (Unit("%/K") if key in COEFFICIENTS else None))
        if key in _SAM:
            return Label(_SAM[key][0], unit or parse_unit(_SAM[key][1]))
    words = re.sub(r"^(t[ck]|mu|alpha|beta|gamma)(?=[ivup])", r"\1 ", plain_words(words))
    words = re.sub(r"([αβγδ])", r" \1 ", words)
    if re.search(_NOT_OURS, words):
        return None
    quantity = _first(_QUANTITY_PATTERNS, words)
    per_kelvin = unit is not None and "/K" in unit.kind
    is_at_a_temperature = re.search(r"\d c\b", words) and not re.search(r"co ?ef|koeff", words)
    if per_kelvin or (re.search(_COEFFICIENT, words) and not is_at_a_temperature):
        quantity = quantity or _first(_BARE_COEFFICIENTS, words)
        if quantity:
            in_percent = re.search(r"\b(pct|perc)\b", words) or "%" in text
            if in_percent and not per_kelvin:
                unit = Unit("%/K")
            return Label(COEFFICIENT_OF[quantity], unit)
    if quantity:
        if unit and unit.kind == "%":
            return None
        if NOCT.search(words):
            return Label(quantity + NOCT_SUFFIX, unit)
        return Label(quantity + LOW_SUFFIX if _LOW_LIGHT.search(words) else quantity, unit)
    field = _first(_OTHER_PATTERNS, words)
    return Label(field, unit) if field else None


def misspelling_of(text: str) -> str | None:
    """The key that an unrecognised one was probably meant to be."""
    key = re.sub(r"[\s-]+", "_", split_label(text[:100])[0])
    if key in SANDIA:
        return SANDIA[key]
    if key == "bifaciality":  # a word of its own
        return None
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
