"""An entry that is being filled from a printed sheet, with the origin of each value."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from pvspice.model.datasheet.origins import Origin
from pvspice.model.errors import InputError
from pvspice.readers.datasheets.entry import Entry
from pvspice.readers.datasheets.labels import Label
from pvspice.readers.datasheets.values import converted
from pvspice.readers.text.figures import Figure
from pvspice.readers.text.lines import Cell, Line

from .points import Point


class Reading:
    def __init__(self, point: Point, place: str, decimal: str) -> None:
        self.point, self._decimal = point, decimal
        self._origins: list[Origin] = []
        self.entry = Entry(place, {"name": point.name}, self._origins.copy, forgiving=True)

    def put(self, key: str, figure: Figure) -> None:
        try:
            value = converted(key, figure.number, figure.unit)
        except InputError as error:
            value = error
        self.put_value(key, value, figure.line, Cell(figure.text, figure.box))

    def put_value(self, key: str, value: Any, line: Line, cell: Cell, field: str = "") -> None:
        """``field`` is the datasheet's, where the value only leads to it."""
        self.entry.values[key] = value
        self._note_origin(field or key, line, cell)

    def put_cell(self, label: Label, figure: Figure, key: str) -> None:
        """The whole cell that holds the figure, so that nothing in it is passed over."""
        label = replace(label, field=key, unit=figure.unit or label.unit)
        self.put_text(label, figure.line, figure.line.cells[figure.cell])

    def put_text(self, label: Label, line: Line, cell: Cell) -> None:
        self.entry.put(label, cell.text, self._decimal)
        self._note_origin(label.field, line, cell)

    def _note_origin(self, key: str, line: Line, cell: Cell) -> None:
        box = cell.box if line.page else None
        self._origins.append(Origin(key, line.place, cell.text[:120], line.page or None, box))
