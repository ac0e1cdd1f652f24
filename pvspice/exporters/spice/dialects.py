"""Where the SPICE simulators differ."""

from __future__ import annotations

from dataclasses import dataclass

from pvspice.model import bounds
from pvspice.model.string import AUXILIARY_TEMPERATURE

_WIDTH = 130


@dataclass(frozen=True)
class Dialect:
    """``scales_by_area``: whether ``area=`` can carry an I0 below the simulator's floor on IS.

    ``classic`` is PSpice: no B source, no temperature on an instance, and ``log`` for ``ln``.
    """

    name: str
    scales_by_area: bool = False
    classic: bool = False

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
        return continued(f"{start}{{{self.spell(expression)}}}", ",(")

    def spell(self, expression: str) -> str:
        return expression.replace("ln(", "log(") if self.classic else expression


DIALECTS = {
    dialect.name: dialect
    for dialect in (
        Dialect("spice", scales_by_area=True),
        Dialect("ltspice"),
        Dialect("xyce"),
        Dialect("pspice", classic=True),
    )
}


def dialect_named(name: str) -> Dialect:
    return DIALECTS[bounds.choice(name, "dialect", DIALECTS)]


def continued(line: str, breaks: str = " ") -> list[str]:
    """Split a long card into continuation lines, after one of the ``breaks`` characters."""
    lines = []
    while len(line) > _WIDTH:
        cuts = (i for i in range(_WIDTH, 2, -1) if line[i - 1] in breaks and line[i - 2] != "V")
        cut = next(cuts, _WIDTH)
        lines.append(line[:cut].rstrip())
        line = "+ " + line[cut:]
    return [*lines, line]
