"""PVsyst .PAN module files, in the text form that version 6.40 and later write."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial

from pvspice.model.datasheet.origins import Origin
from pvspice.model.datasheet.ratings import Row
from pvspice.model.errors import InputError
from pvspice.readers.text.numbers import split_quantity
from pvspice.readers.text.units import parse_unit
from pvspice.readers.text.upload import Upload

from .entry import Entry
from .labels import Label

_KEYS = {
    "isc": ("isc", ""),
    "voc": ("voc", ""),
    "imp": ("imp", ""),
    "vmp": ("vmp", ""),
    "technol": ("technology", ""),
    "ncels": ("cells_in_series", ""),
    "ncelp": ("cells_in_parallel", ""),
    "ndiode": ("bypass_diodes", ""),
    "gref": ("reference_irradiance", ""),
    "tref": ("reference_temperature", ""),
    "muisc": ("alpha_isc_pct", "mA/K"),
    "muvocspec": ("beta_voc_pct", "mV/K"),
    "mupmpreq": ("gamma_pmp_pct", "%/K"),
}
_ZERO_MEANS_ABSENT = ("muvocspec", "mupmpreq")
_OPERATING_POINT = re.compile(r"(?:true|false),([\d.]+),(-?[\d.]+),(-?[\d.]+),.*", re.IGNORECASE)


def is_pan(upload: Upload) -> bool:
    return upload.suffix == ".pan" or upload.data[:200].replace(b"\0", b"").count(b"PVObject_") > 0


def pan_entry(upload: Upload) -> Entry:
    """PVsyst's own RShunt, RSerie and Gamma belong to its law, not ours, and are not read."""
    if b"pvobject_" not in upload.data[:2000].replace(b"\0", b"").lower():
        raise InputError(
            f"{upload.name} is an old binary PAN file (PVsyst before 6.40), or no PAN file at all. "
            "Open it in a newer PVsyst and save it again, or type its values.",
            "source",
        )
    pairs = [line.partition("=")[::2] for line in re.split(r"[\r\n]+", upload.text())]
    pairs = [(key.strip().lower(), value.strip()) for key, value in pairs]
    values = dict(reversed(pairs))
    if values.get("pvobject_", "").lower() != "pvmodule":
        raise InputError(
            f"{upload.name} is a PVsyst file, but not of a module; give a .PAN file.", "source"
        )
    entry = Entry(upload.name, {"name": values.get("model") or upload.stem})
    for key, (field, unit) in _KEYS.items():
        if not (key in _ZERO_MEANS_ABSENT and _number(values.get(key, "")) == 0):
            entry.put(Label(field, parse_unit(unit)), values.get(key))
    if 0 < (bifaciality := _number(values.get("bifacialityfactor", ""))) <= 1:
        entry.values["bifaciality_pct"] = round(100 * bifaciality, 6)
    low, high = (_number(values.get(f"pnomtol{end}", "")) for end in ("low", "up"))
    if -50 <= low <= 0 <= high <= 50 and low < high:
        entry.values.update(power_tolerance_low_pct=low, power_tolerance_high_pct=high)
    entry.locate = partial(_origins, upload)
    if "twin" in values.get("submodulelayout", "").lower() and values.get("ncelp") == "2":
        entry.values["half_cut"] = True
    entry.values["rows"] = _low_light_rows(pairs, entry)
    return entry


def _origins(upload: Upload) -> Iterator[Origin]:
    for number, line in enumerate(upload.text().splitlines(), 1):
        key = line.partition("=")[0].strip().lower()
        if key in _KEYS or key == "model":
            field = _KEYS[key][0] if key in _KEYS else "name"
            yield Origin(field, f"{upload.name}, line {number}", line.strip()[:120])


def _low_light_rows(pairs: list[tuple[str, str]], entry: Entry) -> tuple[Row, ...]:
    """Efficiencies relative to the reference, in percent of change, as rows of Pmp."""
    values = entry.values
    rated = [values.get("imp"), values.get("vmp"), values.get("reference_irradiance", 1000.0)]
    imp, vmp, light = (value if isinstance(value, float) and value > 0 else 0.0 for value in rated)
    tref = values.get("reference_temperature", 25.0)
    changes = {}
    for key, text in pairs:
        point = _OPERATING_POINT.fullmatch(text) if key.startswith("point_") else None
        if point and _number(point[2]) == tref:
            changes[_number(point[1])] = _number(point[3])
        elif key.startswith("releffic"):
            changes[_number(key.removeprefix("releffic"))] = _number(text)
    return tuple(
        Row(level, tref, pmp=imp * vmp * level / light * (1 + change / 100))
        for level, change in changes.items()
        if level and change and level != light and imp * vmp * light
    )


def _number(text: str) -> float:
    return (split_quantity(text) or (0.0, ""))[0]
