"""Which module of a file is meant."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

from pvspice.model.errors import InputError
from pvspice.readers.text.limits import MAX_EXTRA_ROWS

from .entry import REQUIRED, Entry

_LISTED = 12
_WATTS = re.compile(r"(\d+(?:[.,]\d+)?) ?w[pc]?")


def modules_in(found: Iterable[Entry], module: str | None, name: str) -> list[Entry]:
    """All the modules, or those that ``module`` means: by name, watts, number or part of a name."""
    entries = [e for e in found if any(key in e.values for key in (*REQUIRED, "entry", "row"))]
    if not entries:
        raise InputError(f"{name} has no values for isc, voc, imp and vmp; add them.", "isc")
    if module is not None:
        matches = _matching(entries, module.strip().casefold())
        if not matches:
            message = f'{name} has no module "{module}". `module` takes one of:{_listing(entries)}'
            raise InputError(message, "module")
        entries = matches
    return [_from_matrix(entries)] if _is_matrix(entries) else entries


def only_one(entries: list[Entry], name: str) -> Entry:
    if len(entries) > 1:
        raise InputError(
            f"{name} has {len(entries)} modules. Choose one with `module`, by its name, its number "
            f"or its watts (410W), or use `pvspice batch` for all:{_listing(entries)}",
            "module",
        )
    return entries[0]


def _matching(entries: list[Entry], wanted: str) -> list[Entry]:
    if named := [entry for entry in entries if entry.name.casefold() == wanted]:
        return named
    if watts := _WATTS.fullmatch(wanted):
        return _rated_at(entries, float(watts[1].replace(",", ".")))
    if wanted.isdecimal() and len(wanted) < 9 and 0 < int(wanted) <= len(entries):
        return [entries[int(wanted) - 1]]
    return [entry for entry in entries if wanted in entry.name.casefold()]


def _power(entry: Entry) -> float:
    pmp, imp, vmp = (entry.values.get(key) for key in ("pmp", "imp", "vmp"))
    if isinstance(pmp, float):
        return pmp
    if isinstance(imp, float) and isinstance(vmp, float):
        return imp * vmp
    try:  # its currents may be densities
        return float(entry.datasheet({}).key_points().pmp)
    except InputError:
        return 0.0


def _described(entry: Entry) -> str:
    area, watts = entry.values.get("area"), _power(entry)
    facts = [f"{watts:.4g} W"] if watts else []
    facts += [f"{area:.4g} cm²"] if isinstance(area, float) else []
    return f"{entry.name} ({', '.join(facts)})" if facts else entry.name


def _rated_at(entries: list[Entry], watts: float) -> list[Entry]:
    """Imp × Vmp is only near the class, but classes are a percent or so apart."""
    misses = [abs(_power(entry) - watts) for entry in entries]
    limit = min(min(misses) + 0.001 * watts, 0.004 * watts)
    return [entry for entry, miss in zip(entries, misses, strict=True) if miss <= limit]


def _listing(entries: list[Entry]) -> str:
    shown = enumerate(entries[:_LISTED], 1)
    return "".join(f"\n  {number}: {_described(entry)}" for number, entry in shown)


def _is_matrix(entries: list[Entry]) -> bool:
    conditions = {
        (e.values.get("reference_irradiance"), e.values.get("reference_temperature"))
        for e in entries
    }
    return (
        len({entry.name for entry in entries}) == 1
        and len(conditions) > 1
        and len(entries) <= MAX_EXTRA_ROWS
    )


def _from_matrix(entries: list[Entry]) -> Entry:
    """The row that is closest to STC becomes the rating, and the others refine the model."""
    rows = [entry.row() for entry in entries]
    distances = [abs(row.irradiance - 1000) / 10 + abs((row.temperature or 0) - 25) for row in rows]
    rated = distances.index(min(distances))
    others = (*rows[:rated], *rows[rated + 1 :])
    return replace(entries[rated], values={**entries[rated].values, "rows": others})
