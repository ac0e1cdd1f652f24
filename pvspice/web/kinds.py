"""What kind of file was dropped. Its content decides, and only then its name."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from pvspice.converter.budget.table_file import read_table
from pvspice.model.errors import AmbiguityError, InputError
from pvspice.readers.curves.blocks import has_headed_sweep
from pvspice.readers.demand import read_load
from pvspice.readers.efficiency import read_efficiency
from pvspice.readers.source import survey
from pvspice.readers.text.grid import grids
from pvspice.readers.text.upload import Upload
from pvspice.readers.weather.channels import light_of, sections_of
from pvspice.readers.weather.formats import known_format
from pvspice.readers.weather.log import Log
from pvspice.readers.weather.table import logged_table

_OF_A_CIRCUIT = re.compile(
    r"\.(asy|cir|net|sp|spi|spice|ckt|kicad_\w+|zip|lib|sub|inc|mod|raw|dio|bjt|mos|jft|plt)$"
    r"|\.case\d+\.\w+$",
    re.IGNORECASE,
)
_CARD = re.compile(rb"(?im)^\s*(\.(subckt|model|tran|param|end)\b|SHEET \d|SymbolType )")
_WITH_A_SWEEP = 3  # columns beside the time: V, I and the light
_PLAN = re.compile(rb"(?m)^\[\[test\]\]")


def kind_of(upload: Upload, wants_weather: bool = False) -> str:
    """circuit, picture, datasheet, model, curve, weather, charger, demand, plan or unknown.

    A table with no titles, or a log that also has V and I, is weather only where that is wanted.
    """
    if upload.is_picture or upload.is_pdf:
        return "datasheet" if upload.is_pdf else "picture"
    head = upload.data[:100_000].replace(b"\0", b"")
    if _OF_A_CIRCUIT.search(upload.name) or _CARD.search(head):
        return "circuit"
    if _PLAN.search(head):
        return "plan"
    if _reads(known_format, upload):
        return "weather"
    is_headed = _reads(lambda one: any(map(has_headed_sweep, grids(one))), upload)
    has_a_light = _reads(lambda one: _has_a_light(one, is_headed), upload)
    if has_a_light and (wants_weather or not is_headed):
        return "weather"
    of_the_panel = _of_a_panel(upload)
    if of_the_panel in ("model", "datasheet"):
        return of_the_panel
    if _reads(read_table if upload.suffix == ".json" else read_efficiency, upload):
        return "charger"
    if has_a_light:  # beside a voltage and a current, which may be a sweep
        return "curve" if of_the_panel == "curve" else "weather"
    if not is_headed and _reads(_has_a_load, upload):
        return "demand"
    is_bare = of_the_panel == "unknown" and wants_weather and not _reads(_has_titles, upload)
    return "weather" if is_bare and _reads(_as_a_log, upload) else of_the_panel


def _of_a_panel(upload: Upload) -> str:
    try:
        found = survey(upload, None, None, None, {})
    except InputError as error:
        return "curve" if isinstance(error, AmbiguityError) else "unknown"
    return "model" if found.model else "curve" if found.curves else "datasheet"


def _reads(reader: Callable[[Upload], object], upload: Upload) -> bool:
    try:
        return bool(reader(upload))
    except InputError:
        return False


def _as_a_log(upload: Upload) -> Log:
    return logged_table(upload, None, False)


def _has_a_light(upload: Upload, beside_a_sweep: bool) -> bool:
    """Bare columns could be a curve too, so a log needs its titles. A sweep's light is steady."""
    try:
        log = _as_a_log(upload)
        light, *_ = sections_of(log, None, None) or [light_of(log, None, None)]
    except AmbiguityError as question:
        is_of_a_log = question.field in ("profile_column", "profile_unit", "date_order")
        return is_of_a_log and not beside_a_sweep
    if not beside_a_sweep:
        return _has_titles(upload)
    levels = np.nan_to_num(light.values)
    return len(log.titles) >= _WITH_A_SWEEP and bool(levels.min() < levels.max() / 2)


def _has_a_load(upload: Upload) -> bool:
    return _has_titles(upload) and bool(read_load(upload))


def _has_titles(upload: Upload) -> bool:
    rows = (row for grid in grids(upload) for row in grid.rows() if any(row))
    return any(re.search(r"[^\W\deE]", cell) for cell in next(rows, []))
