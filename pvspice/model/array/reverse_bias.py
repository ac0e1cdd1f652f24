"""What a shaded result rests on: how the cells conduct in reverse."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import replace

from pvspice.model.datasheet.ratings import Datasheet
from pvspice.model.notes import Kind, Note

from .layout import Layout

BACK_CONTACT_BREAKDOWN = 3.0  # V
BACK_CONTACT_RANGE = (2.0, 5.5)
OTHER_RANGE = (10.0, 30.0)
_BACK_CONTACT = re.compile(r"\b([ia]|hp|t|h)bc\b|back.?contact|interdigit|maxeon")
# Makers and lines whose cells are of that kind. The P series is shingled.
_BY_NAME = re.compile(r"(sunpower|\bspr-)(?!.*\bp\d)|maxeon(?!.*perform)|\baiko|neon r\b")
_ASSUMED = (
    f"Back-contact cells: assumed to conduct from -{BACK_CONTACT_BREAKDOWN:g} V in reverse "
    "(`breakdown`)."
)


def is_back_contact(sheet: Datasheet) -> bool:
    kind, name = (
        unicodedata.normalize("NFKC", t or "").lower() for t in (sheet.technology, sheet.name)
    )
    return bool(_BACK_CONTACT.search(f"{kind} {name}") or _BY_NAME.search(name))


def reverses_cells(layout: Layout) -> bool:
    """Whether a cell can be driven volts into reverse. A bypass diode spares an evenly lit part."""
    return bool(layout.shaded_cells) or (layout.is_shaded and not layout.bypass_diodes)


def with_usual_breakdown(
    layout: Layout, sheet: Datasheet, notes: tuple[str, ...]
) -> tuple[Layout, tuple[str, ...]]:
    """The layout, and the model's assumptions for it."""
    if layout.breakdown_voltage is None and reverses_cells(layout) and is_back_contact(sheet):
        layout = replace(layout, breakdown_voltage=BACK_CONTACT_BREAKDOWN)
        return layout, tuple(dict.fromkeys((*notes, Note(_ASSUMED, Kind.ASSUMED, "breakdown"))))
    if layout.breakdown_voltage != BACK_CONTACT_BREAKDOWN:
        notes = tuple(note for note in notes if note != _ASSUMED)
    return layout, notes
