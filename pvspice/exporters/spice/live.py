"""The subcircuits whose light, or light and heat, are pins.

Four rules keep them quick and right:

- A term that is used twice is worked out once, as the voltage of a node. The node holds its
  departure from the rated state, so that 0 V, where the solver starts, is a sound value.
- The exponential is a real diode, and a source in series shifts its voltage until its current is
  the law's. A behavioural source with a bare exp() can converge to a wrong answer.
- Behavioural sources only make voltages, and linear sources turn those into currents. ngspice's
  ``m=`` multiplies the second kind alone.
- A behavioural source costs more with each node that it reads, so sums are left to linear sources.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from pvspice.exporters.equations import (
    VARIABLE,
    Assignments,
    assignments,
    depending_on,
    exported_name,
    number,
    substitute,
)
from pvspice.exporters.formulas import without_idle_guards
from pvspice.exporters.header import comment, describe
from pvspice.model.array.string import AUXILIARY_TEMPERATURE
from pvspice.model.bounds import TEMPERATURE_RANGE
from pvspice.model.module import Model
from pvspice.model.names import LIVE_SUFFIX, SUN_SUFFIX
from pvspice.model.physics.diode import thermal_voltage
from pvspice.model.physics.translation import DARKEST

from .charge import stored_charge
from .dialects import Dialect, continued
from .parts import cell_diode, series_resistor, times
from .sums import Sum
from .wiring import IDLE_SHARE, Section, light_note, light_settings, plan_of, surroundings

_HEAT = "min(max(V(tcell),{:g}),{:g})".format(*TEMPERATURE_RANGE)
_TAIL = "/(1-exp(-pv_knee)))"  # it ends a logarithm
_SPARE_SERIES = 1e6  # times Rs, across a source that carries a light-dependent Rs's current
_MEANINGS = {
    "tail": "ln(1 - exp(-Voc/A))",
    "dt": "K above the rated temperature",
    "drift": "growth of the losses with temperature",
    "warm": "the same, within the range in which the losses drift",
    "swell": "ln(A/rated A)",
    "full": "photocurrent at the rated irradiance",
    "knee": "Voc/A, less its rated value",
    "heat": "absolute temperature over the rated one, less 1",
    "soft": "1 - rated A/A",
    "io": "ln(I0/rated I0) at the rated irradiance",
    "gs": "rated Rs/Rs - 1",
    "sun": "irradiance over the rated irradiance",
    "dim": "ln of that, for the low-light terms",
    "share": "Rs over its value at the rated irradiance, less 1",
    "ease": "the inverse of that ratio",
    "level": "photocurrent over that at the rated irradiance",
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


def with_own_pins(
    model: Model,
    name: str,
    pins: Sequence[str],
    irradiances: Mapping[str, str],
    note: str,
    dialect: Dialect,
) -> str:
    """``_live`` with more ``pins``. ``irradiances`` says what sun1, sun2, ... receive."""
    card = "\n".join(continued(f".subckt {name} p n irradiance tcell {' '.join(pins)}"))
    return _Live(model, dialect, irradiances).text(name, card, [note])


class _Circuit:
    """``meanings`` says how each term of the law is written wherever it is used."""

    def __init__(
        self, model: Model, dialect: Dialect, irradiances: Mapping[str, str] | None = None
    ) -> None:
        self.model, self.dialect, self.plan = model, dialect, plan_of(model)
        self.irradiances = irradiances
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
        self.full_series = "pv_rsfull" if "pv_rsfull" in self.law else "pv_rs"

    def text(self, name: str, card: str, notes: list[str]) -> str:
        self.add_heat()
        levels = {level: self._light(level) for level in self.plan.levels}
        for part in self.plan.sections:
            self.add_section(part, levels[part.level])
        header = [
            *describe(self.model),
            *notes,
            *([] if self.irradiances else light_note(self.model)),
            *self.dialect.cautions(),
        ]
        opening = self.dialect.opening(card, self.parameters, comment("*", header))
        others = stored_charge(self.model, self.plan, self.dialect, self.meanings.get("pv_dt"))
        others += surroundings(self.model, self.plan, self.dialect)
        return "\n".join([*opening, *self.lines, *others, f".ends {name}\n"])

    def add_heat(self) -> None:
        raise NotImplementedError

    def add_section(self, part: Section, meanings: Assignments) -> None:
        raise NotImplementedError

    def explain(self, name: str) -> None:
        if name in _MEANINGS:
            self.lines.append(f"* {name}: {_MEANINGS[name]}")

    def node(self, name: str, expression: str) -> str:
        self.explain(name)
        self.lines += self.dialect.source("V", name, f"{name} 0", expression)
        return f"V({name})"

    def current(self, name: str, nodes: str, expression: str, gain: float) -> None:
        self.lines.append(f"G{name} {nodes} {name} 0 {number(gain)}")
        self.node(name, expression)

    def shunt(self, part: Section, meanings: Assignments) -> str:
        """Place the dark conductance. Returns the rest of the shunt's conductance, if any."""
        if "pv_gsh" not in self.law:
            return ""
        dark = 1 / self.model.module_at(0.0).scaled(*self.plan.unit).resistance_shunt
        ohms = number(part.series / part.parallel / dark)
        self.lines.append(f"Rsh{part.tag} {part.junction} {part.bottom} {ohms}")
        if "pv_gsh" not in self.of_light:
            return ""
        lit = Sum.of(meanings["pv_gsh"]) * (1 / part.series)
        floor = f"max({meanings['pv_sun']},{number(DARKEST)})"
        if list(lit.terms) == [floor]:  # beside the resistor, a straight line needs no floor
            return f"{lit.terms[floor]:.10g}*{meanings['pv_sun']}"
        return str(lit + Sum(-dark / part.series))

    def light_source(self, part: Section, meanings: Assignments, lit: str, more: str) -> None:
        """The photocurrent, less the current of the ``lit`` conductance, and ``more``."""
        flow = meanings.get("pv_il", "0") + more  # a dark curve's model has none
        flow += f"-V({part.junction},{part.bottom})*({lit})" if lit else ""
        nodes = f"{part.bottom} {part.junction}"
        self.current(f"light{part.tag}", nodes, str(Sum.of(flow)), part.parallel)

    def eased_series(self, part: Section, ratio: str, conductance: float) -> None:
        """An Rs that follows the light: ``ratio`` times ``conductance`` is 1/Rs."""
        nodes = f"{part.junction} {part.top}"
        ohms = self.rated.resistance_series * part.series / part.parallel * _SPARE_SERIES
        self.lines.append(f"Rs{part.tag} {nodes} {number(ohms)}")
        flow = f"V({part.junction},{part.top})*({ratio}-{number(1 / ohms / conductance)})"
        self.current(f"rs{part.tag}", nodes, flow, conductance)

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
        if self.irradiances:
            meanings["irradiance"] = self.irradiances[self.plan.lights[level]]
        for name in (name for name in self.law if name in self.of_light):
            value, short = Sum.of(substitute(self.law[name], meanings)), name[3:]
            if name == "pv_share":
                meanings[name] = f"(1+{self.node(short + level, str(value + Sum(-1.0)))})"
                meanings["ease"] = self.node("ease" + level, f"1/max({meanings[name]},1e-6)")
            elif name in ("pv_sun", "pv_dim", "pv_level"):
                meanings[name] = self.node(short + level, str(value))
            else:
                meanings[name] = value.bracketed()
        return meanings


class _Sun(_Circuit):
    """Heat is a parameter, so the diode and a fixed Rs are the plain subcircuit's."""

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
        self.light_source(part, meanings, self.shunt(part, meanings), reverse)
        self.lines += cell_diode(part, anode, self.in_full_light, self.dialect)
        if "pv_rs" in self.of_light:
            rated = self.rated.resistance_series
            ratio = f"{meanings['ease']}*{number(rated)}/pv_rsfull"
            self.eased_series(part, ratio, part.parallel / part.series / rated)
        elif "pv_rs" in self.law:
            self.lines.append(series_resistor(part))


class _Live(_Circuit):
    """The diode stays at one temperature, and the source in series does all the moving."""

    def add_heat(self) -> None:
        rated, meanings = self.rated, self.meanings
        self.law = without_idle_guards(self.law, {"tcell": np.linspace(*TEMPERATURE_RANGE, 451)})
        terms = self.model.law.terms(rated, self.model.reference_temperature, 1.0, 0.0)
        at_rated = {exported_name(term): value for term, value in terms.items()}
        scale, meanings["tcell"] = number(rated.modified_ideality), _HEAT
        for name in (name for name in self.law if name not in self.of_light):
            text, short = self.law[name].replace("/pv_a", f"*(1-V(soft))/{scale}"), name[3:]
            if _TAIL in text:
                tail = self.node(
                    "tail", f"ln(1-exp(min({Sum.of(meanings['pv_knee']) * -1},-1e-3)))"
                )
                text = text.replace(_TAIL, f")-{tail}")
            text = substitute(text, meanings)
            value = Sum.of(text)
            if name == "pv_a":
                swell = Sum.logarithm_of(text) + Sum(-math.log(rated.modified_ideality))
                self.node("soft", f"1-exp(-{self.stacked('swell', swell)})")
            elif name == self.full_series:
                fall = Sum.logarithm_of(text) * -1 + Sum(math.log(rated.resistance_series))
                self.node("gs", f"exp({fall})-1")
                meanings[name] = value.bracketed()
            elif name == self.in_full_light:
                self.stacked("io", value + Sum(-math.log(rated.saturation_current)))
            elif self.uses(name) > 1 and short in _MEANINGS and not value.is_linear:
                usual = Sum(float(at_rated[name]))
                node = self.stacked(short, value + usual * -1)
                meanings[name] = (Sum.of(node) + usual).bracketed()
            else:
                meanings[name] = value.bracketed()
        if "pv_full" in meanings:
            meanings["pv_full"] = self.stacked("full", Sum.of(meanings["pv_full"]))

    def stacked(self, name: str, value: Sum) -> str:
        """A node whose linear terms are linear sources, in series under one for the rest."""
        linear = {text: gain for text, gain in value.terms.items() if Sum.of(text).is_linear}
        rest = Sum(value.constant, {t: f for t, f in value.terms.items() if t not in linear})
        self.explain(name)
        ends = [name, *(f"{name}_{index}" for index in range(1, len(linear) + 1)), "0"]
        if rest.terms:
            self.lines += self.dialect.source("V", name, f"{name} {ends[1]}", str(rest))
        else:
            self.lines.append(f"V{name} {name} {ends[1]} {rest}")
        for (text, gain), top, bottom in zip(linear.items(), ends[1:], ends[2:], strict=False):
            self.lines.append(f"E{top} {top} {bottom} {text[2:-1]} 0 {gain:.12g}")
        return f"V({name})"

    def add_section(self, part: Section, meanings: Assignments) -> None:
        tag, rated = part.tag, self.rated.scaled(part.series, part.parallel)
        saturation = max(min(rated.saturation_current, 1e-12 * rated.photocurrent), 1e-24)
        growth = Sum.of(f"V(io){substitute(self.light_term, meanings)}")
        # The real diode's reverse current is its IS; this makes it I0.
        reverse = f"+exp(min({growth + Sum(math.log(self.rated.saturation_current))},5))"
        self._add_light(part, meanings, f"{reverse}-{saturation / part.parallel:.12g}")
        scale, ratio = rated.modified_ideality, math.log(rated.saturation_current / saturation)
        shift = Sum.of(f"V({part.junction},{part.bottom})*V(soft)") + (growth + Sum(ratio)) * -scale
        anode = self.shift(part, str(shift))
        emission = number(scale / thermal_voltage(AUXILIARY_TEMPERATURE))
        self.lines += self.dialect.diode(
            f"cell{tag}", f"{anode} {part.bottom}", number(saturation), emission
        )
        if "pv_rs" in self.of_light:
            self.eased_series(part, f"{meanings['ease']}*(1+V(gs))", 1 / rated.resistance_series)
        elif "pv_rs" in self.law:
            nodes, ohms = f"{part.junction} {part.top}", rated.resistance_series
            self.lines.append(f"Rs{tag} {nodes} {number(ohms)}")
            change = f"V({part.junction},{part.top})*V(gs)"
            self.current(f"rs{tag}", nodes, change, 1 / ohms)

    def _add_light(self, part: Section, meanings: Assignments, reverse: str) -> None:
        lit, sun = self.shunt(part, meanings), meanings.get("pv_sun", "")
        slope = Sum.of(lit or "0").terms
        if meanings.get("pv_il") == f"V(full)*{sun}" and list(slope) == [sun]:
            # Both go as the light, so a linear source can take one from the other first.
            net, across = f"net{part.tag}", f"{part.junction} {part.bottom}"
            self.lines.append(f"E{net} {net} full {across} {-slope[sun]:.10g}")
            meanings, lit = {"pv_il": f"V({net})*{sun}"}, ""
        self.light_source(part, meanings, lit, reverse)
