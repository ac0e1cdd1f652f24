"""The subcircuits whose light, or light and heat, are pins.

Three rules keep them quick and right:

- A term that is used twice is worked out once, as the voltage of a node. The node holds its
  departure from the rated state, so that 0 V, where the solver starts, is a sound value.
- The exponential is a real diode, and a source in series shifts its voltage until its current is
  the law's. A behavioural source with a bare exp() can converge to a wrong answer.
- Behavioural sources only make voltages, and linear sources turn those into currents. ngspice's
  ``m=`` multiplies the second kind alone.
"""

from __future__ import annotations

import math
import re

import numpy as np

from pvspice.exporters.equations import (
    VARIABLE,
    Assignments,
    assignments,
    depending_on,
    number,
    substitute,
)
from pvspice.exporters.formulas import without_idle_guards
from pvspice.exporters.header import comment, describe
from pvspice.model.bounds import TEMPERATURE_RANGE
from pvspice.model.diode import thermal_voltage
from pvspice.model.laws import DARKEST
from pvspice.model.module import Model
from pvspice.model.names import LIVE_SUFFIX, SUN_SUFFIX
from pvspice.model.string import AUXILIARY_TEMPERATURE

from .dialects import Dialect
from .parts import cell_diode, series_resistor, times
from .wiring import IDLE_SHARE, Section, light_note, light_settings, plan_of, surroundings

_HEAT = "min(max(V(tcell),{:g}),{:g})".format(*TEMPERATURE_RANGE)
_TAIL = "/(1-exp(-pv_knee)))"  # it ends a logarithm
_MEANINGS = {
    "tail": "ln(1 - exp(-Voc/A))",
    "dt": "K above the rated temperature",
    "drift": "growth of the losses with heat",
    "voc": "Voc, less its rated value",
    "knee": "Voc/A, less its rated value",
    "heat": "absolute temperature over the rated one, less 1",
    "soft": "1 - rated A/A",
    "io": "ln(I0/rated I0) in full light",
    "gs": "rated Rs/Rs - 1",
    "sun": "light over the rated light",
    "dim": "ln of that, for the low-light terms",
}


def live_subcircuit(model: Model, subckt: str, dialect: Dialect) -> str:
    name, shares = subckt + LIVE_SUFFIX, light_settings(model)
    notes = [
        f"Use ({dialect.name} dialect): X1 out 0 sun heat {name}",
        (
            f"The last two pins draw no current. Their volts above node 0 are "
            f"{model.light_unit} and cell C."
        ),
    ]
    if dialect.name == "spice":
        notes.append("To follow the deck's .temp, drive the last pin with: Bheat heat 0 V=temper")
    card = f".subckt {name} p n irradiance tcell" + (f" params:{shares}" if shares else "")
    return _Live(model, dialect).text(name, card, notes)


def sun_subcircuit(model: Model, subckt: str, dialect: Dialect) -> str:
    name, heat = subckt + SUN_SUFFIX, f"tcell={number(model.reference_temperature)}"
    notes = [
        f"Use ({dialect.name} dialect): X1 out 0 sun {name} params: {heat}",
        f"The last pin draws no current. Its volts above node 0 are {model.light_unit}.",
    ]
    card = f".subckt {name} p n irradiance params: {heat}{light_settings(model)}"
    return _Sun(model, dialect).text(name, card, notes)


class _Circuit:
    """``meanings`` says how each term of the law is written wherever it is used."""

    def __init__(self, model: Model, dialect: Dialect) -> None:
        self.model, self.dialect, self.plan = model, dialect, plan_of(model)
        self.law = assignments(model, *self.plan.unit)
        self.rated = model.reference.scaled(*self.plan.unit)
        self.of_light = depending_on(self.law, ["irradiance"])
        self.parameters: Assignments = {}
        self.meanings: Assignments = {}
        self.lines: list[str] = []
        # ln I0 is its value in full light, and then a term that follows the light.
        self.in_full_light = "pv_logfull" if "pv_logfull" in self.law else "pv_logio"
        has_light_term = self.in_full_light != "pv_logio"
        self.light_term = self.law["pv_logio"].removeprefix("pv_logfull") if has_light_term else ""

    def text(self, name: str, card: str, notes: list[str]) -> str:
        self.add_heat()
        levels = {level: self._light(level) for level in self.plan.levels}
        for part in self.plan.sections:
            self.add_section(part, levels[part.level])
        header = [
            *describe(self.model),
            *notes,
            *light_note(self.model),
            *self.dialect.cautions(),
        ]
        opening = self.dialect.opening(card, self.parameters, comment("*", header))
        others = surroundings(self.model, self.plan, self.dialect)
        return "\n".join([*opening, *self.lines, *others, f".ends {name}\n"])

    def add_heat(self) -> None:
        raise NotImplementedError

    def add_section(self, part: Section, meanings: Assignments) -> None:
        raise NotImplementedError

    def node(self, name: str, expression: str) -> str:
        if name in _MEANINGS:
            self.lines.append(f"* {name}: {_MEANINGS[name]}")
        self.lines += self.dialect.source("V", name, f"{name} 0", expression)
        return f"V({name})"

    def current(self, name: str, nodes: str, expression: str, gain: float) -> None:
        self.lines.append(f"G{name} {nodes} {name} 0 {number(gain)}")
        self.node(name, expression)

    def light_source(self, part: Section, meanings: Assignments, more: str) -> None:
        """The photocurrent, less the part of the shunt's that follows the light, and ``more``."""
        flow = meanings.get("pv_il", "0") + more  # a dark curve's model has none
        if "pv_gsh" in self.of_light:
            across = f"V({part.junction},{part.bottom}){times(1 / part.series)}"
            flow += f"-{across}*{substitute(self._lit_conductance(), meanings)}"
        nodes = f"{part.bottom} {part.junction}"
        self.current(f"light{part.tag}", nodes, flow, part.parallel)
        if "pv_gsh" in self.law:
            ohms = number(part.series / part.parallel / self._dark_conductance())
            self.lines.append(f"Rsh{part.tag} {part.junction} {part.bottom} {ohms}")

    def shift(self, part: Section, expression: str) -> str:
        """Returns the node that the diode's anode goes to."""
        nodes, idle = f"{part.junction} a{part.tag}", IDLE_SHARE * self.rated.photocurrent
        self.lines += self.dialect.source("V", f"shift{part.tag}", nodes, expression)
        self.lines.append(
            f"Iidle{part.tag} a{part.tag} {part.junction} {number(idle * part.parallel)}"
        )
        return f"a{part.tag}"

    def uses(self, name: str) -> int:
        return sum(VARIABLE.findall(text).count(name) for text in self.law.values())

    def _light(self, level: str) -> Assignments:
        meanings = {**self.meanings, "irradiance": self.plan.irradiance(level, "V(irradiance)")}
        is_shared = sum(part.level == level for part in self.plan.sections) > 1
        for name in (name for name in self.law if name in self.of_light):
            text = substitute(self.law[name], meanings)
            is_node = name in ("pv_sun", "pv_dim") and (
                is_shared or self.uses(name) > 1 or name == "pv_dim"
            )
            meanings[name] = self.node(name[3:] + level, text) if is_node else _bracketed(text)
        return meanings

    def _dark_conductance(self) -> float:
        dark = self.model.module_at(0.0).scaled(*self.plan.unit)
        return 1 / dark.resistance_shunt

    def _lit_conductance(self) -> str:
        """Beside the resistor of the dark conductance, a straight line needs no floor."""
        rest = re.sub(r"^[\d.]+(e-\d+)?\+", "", self.law["pv_gsh"])
        return rest if "ln(" in rest else rest.replace(f"max(pv_sun,{number(DARKEST)})", "pv_sun")


class _Sun(_Circuit):
    """Heat is a parameter, so the diode and Rs are the plain subcircuit's."""

    def add_heat(self) -> None:
        self.parameters = {n: text for n, text in self.law.items() if n not in self.of_light}
        self.parameters.pop("pv_gsh", None)
        if self.light_term:
            self.parameters["pv_io"] = "exp(pv_logfull)"

    def add_section(self, part: Section, meanings: Assignments) -> None:
        anode, reverse = part.junction, ""
        if self.light_term:
            growth = substitute(self.light_term, meanings)
            anode = self.shift(part, f"-pv_a{times(part.series)}*({growth.lstrip('+')})")
            # The diode's own is that of full light.
            reverse = f"+pv_io*(exp(min({growth.lstrip('+')},140))-1)"
        self.light_source(part, meanings, reverse)
        self.lines += cell_diode(part, anode, self.in_full_light, self.dialect)
        if "pv_rs" in self.law:
            self.lines.append(series_resistor(part))


class _Live(_Circuit):
    """The diode stays at one temperature, and the source in series does all the moving."""

    def add_heat(self) -> None:
        rated, meanings = self.rated, self.meanings
        self.law = without_idle_guards(self.law, {"tcell": np.linspace(*TEMPERATURE_RANGE, 451)})
        at_rated = self.model.law.terms(rated, self.model.reference_temperature, 1.0, 0.0)
        scale, meanings["tcell"] = number(rated.modified_ideality), _HEAT
        for name in (name for name in self.law if name not in self.of_light):
            text, short = self.law[name].replace("/pv_a", f"*(1-V(soft))/{scale}"), name[3:]
            if _TAIL in text:
                tail = self.node("tail", f"ln(1-exp(-max({meanings['pv_knee']},1e-3)))")
                text = text.replace(_TAIL, f")-{tail}")
            text = substitute(text, meanings)
            if name == "pv_a":
                self.node("soft", f"1-{_ratio(scale, text)}")
            elif name == "pv_rs":
                self.node("gs", f"{_ratio(number(rated.resistance_series), text)}-1")
            elif name == self.in_full_light:
                self.node("io", _plus(text, -math.log(rated.saturation_current)))
            elif self.uses(name) > 1 and short in _MEANINGS:
                usual = float(at_rated[short])
                meanings[name] = _bracketed(_plus(self.node(short, _plus(text, -usual)), usual))
            else:
                meanings[name] = _bracketed(text)

    def add_section(self, part: Section, meanings: Assignments) -> None:
        tag, rated = part.tag, self.rated.scaled(part.series, part.parallel)
        saturation = max(min(rated.saturation_current, 1e-12 * rated.photocurrent), 1e-24)
        growth = f"V(io){substitute(self.light_term, meanings)}"
        # The real diode's reverse current is its IS; this makes it I0.
        reverse = f"+exp(min({_plus(growth, math.log(self.rated.saturation_current))},5))"
        self.light_source(part, meanings, _plus(reverse, -saturation / part.parallel))
        scale, ratio = rated.modified_ideality, math.log(rated.saturation_current / saturation)
        across = f"V({part.junction},{part.bottom})"
        anode = self.shift(part, f"{across}*V(soft)-{number(scale)}*({_plus(growth, ratio)})")
        emission = number(scale / thermal_voltage(AUXILIARY_TEMPERATURE))
        self.lines += self.dialect.diode(
            f"cell{tag}", f"{anode} {part.bottom}", number(saturation), emission
        )
        if "pv_rs" in self.law:
            nodes, ohms = f"{part.junction} {part.top}", rated.resistance_series
            self.lines.append(f"Rs{tag} {nodes} {number(ohms)}")
            change = f"V({part.junction},{part.top})*V(gs)"
            self.current(f"rs{tag}", nodes, change, 1 / ohms)


def _plus(text: str, value: float) -> str:
    return f"{text}{value:+.12g}" if value else text


def _ratio(rated: str, text: str) -> str:
    """The rated value over a term, which mostly starts as that value times something."""
    growth = re.fullmatch(
        rf"{re.escape(rated)}\*(?:(\([^()]*\(\w+\)[^()]*\))\*)?exp\(([^()]*\(\w+\))\)", text
    )
    if growth:
        return f"exp(-{growth[2]})" + (f"/{growth[1]}" if growth[1] else "")
    return f"{rated}/({text})"


def _bracketed(text: str) -> str:
    return text if re.fullmatch(r"V\(\w+\)|[\w.]+", text) else f"({text})"
