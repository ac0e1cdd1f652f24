"""The subcircuit whose irradiance and temperature are pins.

A behavioural source with a bare exp() can converge to a wrong answer. So a real diode stays at
one temperature, and a source in series shifts its voltage until its current is the law's.
"""

from __future__ import annotations

import math

from pvspice.exporters.equations import Assignments, assignments, number, substitute
from pvspice.exporters.header import comment, describe
from pvspice.model.diode import thermal_voltage
from pvspice.model.module import Model
from pvspice.model.names import LIVE_SUFFIX
from pvspice.model.string import AUXILIARY_TEMPERATURE

from .dialects import Dialect, continued
from .wiring import Section, light_settings, sections, surroundings


def live_subcircuit(model: Model, subckt: str, dialect: Dialect) -> str:
    name = subckt + LIVE_SUFFIX
    shares = light_settings(model)
    notes = [
        *describe(model),
        f"Use ({dialect.name} dialect): X1 out 0 sun heat {name}",
        (
            f"The last two pins draw no current. Their volts above node 0 are "
            f"{model.light_unit} and cell C."
        ),
    ]
    parameters = f" params:{shares}" if shares else ""
    lines = continued(f".subckt {name} p n irradiance tcell{parameters}")
    lines += comment("*", notes)
    lines += [*_Circuit(model, dialect).lines(), *surroundings(model, dialect), f".ends {name}\n"]
    return "\n".join(lines)


class _Circuit:
    """What depends on heat alone is worked out once, on three inner nodes.

    Each node holds a departure from the rated state, so that 0 V, where the solver starts, is a
    sound value.
    """

    def __init__(self, model: Model, dialect: Dialect) -> None:
        scale = (model.layout.modules_per_section, model.layout.parallel)
        self._model, self._dialect = model, dialect
        self._rated = rated = model.reference.scaled(*scale)
        self._saturation = max(min(rated.saturation_current, 1e-12 * rated.photocurrent), 1e-24)
        self._law = assignments(model, *scale)
        self._in_full_light = "pv_logfull" if "pv_logfull" in self._law else "pv_logio"
        self._light_term = ""
        if "pv_logfull" in self._law:
            self._light_term = self._law["pv_logio"].removeprefix("pv_logfull")

    def lines(self) -> list[str]:
        law, rated = self._inlined(""), self._rated
        in_full_light = self._law[self._in_full_light]
        nodes = {
            "io": f"{substitute(in_full_light, law)}{-math.log(self._saturation):+.12g}",
            "soft": f"1-{number(rated.modified_ideality)}/{law['pv_a']}",
        }
        if "pv_rs" in law:
            nodes["gs"] = f"{number(rated.resistance_series)}/{law['pv_rs']}-1"
        shared = [
            self._dialect.source("V", node, f"{node} 0", text) for node, text in nodes.items()
        ]
        parts = [self._section(part) for part in sections(self._model)]
        return [line for group in shared + parts for line in group]

    def _inlined(self, light: str) -> Assignments:
        """Each quantity in terms of the pins."""
        meanings = {"irradiance": f"V(irradiance){light}", "tcell": "min(max(V(tcell),-200),250)"}
        for name, text in self._law.items():
            meanings[name] = f"({substitute(text, meanings)})"
        return meanings

    def _section(self, part: Section) -> list[str]:
        tag, junction, bottom = part.tag, part.junction, part.bottom
        law, dialect, saturation = self._inlined(part.light), self._dialect, self._saturation
        scale, across = self._rated.modified_ideality, f"V({junction},{bottom})"
        log_ratio = f"V(io){substitute(self._light_term, law)}"  # ln(I0/IS)
        # The real diode's reverse current is IS; this makes it I0.
        reverse = f"exp(min({log_ratio}{math.log(saturation):+.12g},5))-{number(saturation)}"
        shunt = f"-{across}*{law['pv_gsh']}" if "pv_gsh" in law else ""
        shift = f"{across}*V(soft)-{number(scale)}*({log_ratio})"
        emission = number(scale / thermal_voltage(AUXILIARY_TEMPERATURE))
        lines = [
            *dialect.source(
                "I", f"light{tag}", f"{bottom} {junction}", f"{law['pv_il']}+{reverse}{shunt}"
            ),
            *dialect.source("V", f"shift{tag}", f"{junction} k{tag}", shift),
            *dialect.diode(f"cell{tag}", f"k{tag} {bottom}", number(saturation), emission),
        ]
        if "pv_rs" in law:
            ohms, nodes = number(self._rated.resistance_series), f"{junction} {part.top}"
            change = f"V({junction},{part.top})*max(V(gs),-0.999)/{ohms}"
            lines += [f"Rs{tag} {nodes} {ohms}", *dialect.source("I", f"rs{tag}", nodes, change)]
        return lines
