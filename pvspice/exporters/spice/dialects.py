"""Where the SPICE simulators differ."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

from pvspice.model import bounds
from pvspice.model.array.string import AUXILIARY_TEMPERATURE

_WIDTH = 130
_PARAMETER = re.compile(r"(?<!V\()\b(?:pv_[a-z]+|sun)\d*\b")
_STEP_TEMP = (
    "Do not use .STEP TEMP: Xyce then heats the diodes in here too, and the model is wrong. Step a "
    "parameter, and pass that as tcell."
)


@dataclass(frozen=True)
class Dialect:
    """``scales_by_area``: whether ``area=`` can carry an I0 below the simulator's floor on IS.

    ``classic`` is PSpice: no B source, no temperature on an instance, and ``log`` for ``ln``.
    ``braced``: whether a B source's expression stands in braces. ``terms_on_card`` keeps derived
    parameters on the ``.subckt`` card, since ngspice cannot redefine one that has ``.param`` lines.
    """

    name: str
    scales_by_area: bool = False
    classic: bool = False
    braced: bool = True
    terms_on_card: bool = False

    def opening(self, card: str, terms: Mapping[str, str], comments: list[str]) -> list[str]:
        """The ``.subckt`` card, the comments and the derived parameters."""
        if self.terms_on_card:
            settings = [f"+ {name}={{{text}}}" for name, text in terms.items()]
            return [*continued(card), *settings, *comments]
        settings = [f".param {name}={{{self.spell(text)}}}" for name, text in terms.items()]
        return [*continued(card), *comments, *settings]

    def cautions(self) -> list[str]:
        """What a user of this dialect must know, for the header."""
        return [_STEP_TEMP] if self.name == "xyce" else []

    def diode(
        self, name: str, nodes: str, saturation: str, emission: str, tcell: str = "", area: str = ""
    ) -> list[str]:
        """A diode and its model card, at a temperature that the host deck cannot change."""
        tcell = tcell or f"{AUXILIARY_TEMPERATURE:g}"
        card = f".model pv_{name} D(IS={saturation} N={emission}"
        if self.classic:
            # XTI and EG are minimal for the sake of simulators that ignore T_MEASURED.
            return [
                f"D{name} {nodes} pv_{name}",
                f"{card} XTI=0 EG=0.1 T_ABS={tcell} T_MEASURED={tcell})",
            ]
        return [f"D{name} {nodes} pv_{name}{area} temp={tcell}", f"{card} TNOM={tcell})"]

    def source(self, kind: str, name: str, nodes: str, expression: str) -> list[str]:
        """A behavioural source; ``kind`` is V or I."""
        if self.classic:
            start = f"{'E' if kind == 'V' else 'G'}{name} {nodes} VALUE="
        else:
            start = f"B{name} {nodes} {kind}="
        if not self.braced:  # each parameter has its own braces there
            return continued(start + _PARAMETER.sub(r"{\g<0>}", expression), ",(")
        return continued(f"{start}{{{self.spell(expression)}}}", ",(")

    def spell(self, expression: str) -> str:
        return expression.replace("ln(", "log(") if self.classic else expression


DIALECTS = {
    dialect.name: dialect
    for dialect in (
        Dialect("spice", scales_by_area=True, terms_on_card=True),
        Dialect("ltspice", braced=False),
        Dialect("xyce"),
        Dialect("pspice", classic=True),
    )
}


def dialect_named(name: str) -> Dialect:
    return DIALECTS[bounds.choice(name, "dialect", DIALECTS)]


def continued(line: str, breaks: str = " ") -> list[str]:
    """Split a long card into continuation lines, after one of the ``breaks`` characters."""
    lines, line, taken, card = [], line[: _WIDTH + 1], _WIDTH + 1, line
    while len(line) > _WIDTH:
        cuts = (i for i in range(_WIDTH, 2, -1) if line[i - 1] in breaks and line[i - 2] != "V")
        cut = next(cuts, _WIDTH)
        lines.append(line[:cut].rstrip())
        # Only a line's worth is copied each time: a year's profile is one card.
        line, taken = "+ " + line[cut:] + card[taken : taken + cut - 2], taken + cut - 2
    return [*lines, line]
