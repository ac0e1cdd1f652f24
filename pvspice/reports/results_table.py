"""The rows of a batch's results.csv."""

from __future__ import annotations

from dataclasses import dataclass, fields

from pvspice.model.diode import QUANTITIES
from pvspice.model.module import Model, Parameters

COLUMNS = (
    *("name", "subckt", "status", "message"),
    *(field.name for field in fields(Parameters)),
    *(f"{quantity}_error_pct" for quantity in QUANTITIES),
)
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


@dataclass
class Outcome:
    """One input row. ``status`` is "ok", "failed", "refused" or "unvalidated"."""

    name: str
    status: str = "unvalidated"
    message: str = ""
    subckt: str = ""
    model: Model | None = None
    errors_pct: tuple[float, ...] = ()

    def cells(self) -> list[str]:
        values: list[str] = []
        remarks = [self.message] if self.message else []
        if self.model:
            values = [f"{value:.10g}" for value in vars(self.model.parameters).values()]
            remarks += [*self.model.warnings, *self.model.assumptions]
        values += [f"{error:.3g}" for error in self.errors_pct]
        cells = [
            _as_text(self.name),
            self.subckt,
            self.status,
            _as_text(" ".join(remarks)),
            *values,
        ]
        return cells + [""] * (len(COLUMNS) - len(cells))


def _as_text(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a cell as a formula."""
    text = text.replace("\0", "")
    return (
        f"'{text}"
        if text[:1] in ("\t", "\r") or text.lstrip().startswith(_FORMULA_STARTS)
        else text
    )
