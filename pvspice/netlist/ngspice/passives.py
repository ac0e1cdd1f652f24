"""Resistors, capacitors and inductors, with their parasitics and start values."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import combinations

from pvspice.netlist.syntax.elements import Coupling, Passive, constant
from pvspice.netlist.syntax.errors import CardError
from pvspice.netlist.syntax.expressions.primitives import evaluate, formula
from pvspice.netlist.syntax.expressions.printer import number
from pvspice.netlist.syntax.expressions.tree import Current, Expression, Number, Voltage

from .behavioural import derivative, write_source
from .parasitics import in_series, write_parallel
from .writer import Writer, given, pairs

_SHORT = 1e-6  # ohm; ngspice 39 would make 1 mΩ of a resistance of zero
_LTSPICE_RSER = 1e-3
_STIFF = 1e9
_HEAT = ("tc1", "tc2", "tc3", "temp", "dtemp")
_GEOMETRY = ("l", "w", "nt", "scale")
_OWN = {
    "r": ("ac",),
    "c": ("q", "ic", "rser", "lser", "rpar", "cpar", "rlshunt"),
    "l": ("flux", "ic", "rser", "rpar", "cpar"),
}


def hold_at_start(writer: Writer, nodes: Sequence[str], volts: float) -> None:
    """Sets the voltage between two nodes in the operating point, and lets go after it."""
    text = "time>0 ? 0 : stiff*(across-volts)"
    writer.source("i", nodes, formula(text, stiff=1e6, across=Voltage(*nodes), volts=volts))


def series_resistance(part: Passive, is_coupled: bool) -> float:
    is_damped = part.letter == "l" and part.card.dialect.is_ltspice and not is_coupled
    return part.number("rser", _LTSPICE_RSER if is_damped else 0.0)


class Passives:
    """``starts`` has the values of ``.ic``, and ``coupled`` the inductors that a K names."""

    def __init__(
        self, writer: Writer, starts: Mapping[Voltage | Current, float], coupled: set[str]
    ) -> None:
        self._writer, self._starts, self._coupled = writer, starts, coupled
        self._inductors: dict[str, str] = {}

    def write(self, part: Passive) -> None:
        if "hc" in part.settings:
            raise CardError(
                "pvspice cannot translate a core with hysteresis; give Flux= or a value"
            )
        part.expect("value", "m", *_HEAT, *_GEOMETRY, *_OWN[part.letter])
        if not (copies := part.number("m", 1.0)):
            return
        write_parallel(part, self._writer, copies)
        if part.letter == "r":
            self._resistor(part, copies)
        else:
            (self._capacitor if part.letter == "c" else self._inductor)(part, copies)

    def couple(self, coupling: Coupling) -> None:
        for name in coupling.inductors:
            if name not in self._inductors:
                raise CardError(f"{name.upper()} is no inductor with a fixed value")
        factor = constant(coupling.settings["value"], "coefficient")
        if abs(factor) > 1:
            raise CardError("its coefficient must lie between -1 and 1")
        for pair in combinations(coupling.inductors, 2) if self._writer.run.stores_energy else ():
            first, second = (self._inductors[name] for name in pair)
            self._writer.lines.append(f"{self._writer.name('k')} {first} {second} {number(factor)}")
            self._writer.couplings.append((first, second, factor))

    def _resistor(self, part: Passive, copies: float) -> None:
        if self._has_ngspice_model(part):
            self._with_model(part, part.nodes)
        elif isinstance(ohms := self._value(part, 1 / copies), Number):
            self._writer.add("r", part.nodes, ohms.value or _SHORT)
        else:
            current = formula("volts/ohms", volts=Voltage(*part.nodes), ohms=ohms)
            write_source(self._writer, "i", part.nodes, current)

    def _capacitor(self, part: Passive, copies: float) -> None:
        writer = self._writer
        nodes = outer = in_series(writer, "r", part.nodes, part.number("rser", 0.0) / copies)
        nodes = in_series(writer, "l", nodes, part.number("lser", 0.0) / copies)
        if nodes != outer and (shunt := part.number("rlshunt", 0.0)):
            writer.add("r", (nodes[1], outer[1]), shunt / copies)
        plus, minus = (self._starts.get(Voltage(node), 0.0) for node in part.nodes)
        start = part.number("ic", self._starts.get(Voltage(*part.nodes), plus - minus))
        if self._is_held(part):
            hold_at_start(writer, nodes, start)
        setting = f"ic={number(start)}" if start else ""
        if self._has_ngspice_model(part):
            self._with_model(part, nodes, setting)
        elif "q" in part.settings:
            change = self._change(part.settings["q"], Voltage(*part.nodes), start)
            write_source(writer, "i", nodes, formula("m*change", m=copies, change=change))
        elif isinstance(farads := self._value(part, copies), Number):
            writer.add("c", nodes, farads.value, setting)
        else:
            change = self._change(Voltage(*nodes), Voltage(*nodes), start)
            write_source(writer, "i", nodes, formula("c*change", c=farads, change=change))

    def _inductor(self, part: Passive, copies: float) -> None:
        writer, own = self._writer, Current(part.name)
        ohms = series_resistance(part, part.name in self._coupled)
        nodes = in_series(writer, "r", part.nodes, ohms / copies)
        start = part.number("ic", self._starts.get(own, 0.0))
        run = writer.run.transient
        if self._is_held(part) or (own in self._starts and run and not run.uic):
            nodes = self._with_start_current(nodes, start)
        setting = f"ic={number(start)}" if start else ""
        if self._has_ngspice_model(part):
            self._inductors[part.name] = self._with_model(part, nodes, setting)
        elif "flux" in part.settings:
            if copies != 1:
                raise CardError("pvspice cannot translate m= beside Flux=; scale the expression")
            write_source(writer, "v", nodes, self._change(part.settings["flux"], own, start))
        elif isinstance(henries := self._value(part, 1 / copies), Number):
            self._inductors[part.name] = writer.add("l", nodes, henries.value, setting)
        else:
            change = self._change(own, own, start)
            write_source(writer, "v", nodes, formula("l*change", l=henries, change=change))

    def _is_held(self, part: Passive) -> bool:
        """ngspice reads ic= only with uic."""
        run = self._writer.run.transient
        if "ic" not in part.settings or not run or run.uic or part.card.dialect.name == "spice":
            return False
        self._writer.assume("ic= on a capacitor or an inductor holds even without uic")
        return True

    def _with_start_current(self, nodes: Sequence[str], amps: float) -> Sequence[str]:
        writer = self._writer
        middle, end, current = writer.inner(), writer.inner(), Current(writer.inner())
        writer.ammeters[current] = writer.add("v", (middle, nodes[1]), "dc", 0.0)
        text = "time>0 ? 0 : stiff*(current-amps)"
        writer.source("v", (end, middle), formula(text, stiff=_STIFF, current=current, amps=amps))
        return nodes[0], end

    def _change(self, stored: Expression, own: Voltage | Current, start: float) -> Expression:
        """How fast a charge or a flux changes."""
        if not self._writer.run.stores_energy:
            return Number(0.0)

        def at(value: float) -> float:
            return float(evaluate(stored, lambda signal: value if signal == own else 0.0))

        size = abs(at(1.0) - at(0.0))
        scale = size if 0 < size < math.inf else 1e-6
        return derivative(stored, self._writer, scale, at(start) if start else None)

    def _value(self, part: Passive, factor: float) -> Expression:
        """At its temperature. PSpice's model multiplies it, and may hold the coefficients."""
        if "value" not in part.settings:
            raise CardError("its value is missing")
        context, model = self._writer.context, part.models[0] if part.models else None
        heat, tnom, growth = given(part, _HEAT), context.tnom, 0.0
        if model:
            with model.card.blamed():
                model.expect(part.letter, "tc1", "tc2", "tce", "t_abs", "t_measured")
                factor *= model.number(part.letter, 1.0)
                usual = {"temp": model.number("t_abs", context.temperature)}
                heat = usual | {name: model.number(name, 0.0) for name in ("tc1", "tc2")} | heat
                tnom, growth = model.number("t_measured", tnom), model.number("tce", 0.0)
        warmer = heat.get("temp", context.temperature) + heat.get("dtemp", 0.0) - tnom
        factor *= 1 + sum(heat.get(f"tc{order}", 0.0) * warmer**order for order in (1, 2, 3))
        text = "value*(factor*scale*pow(1.01,growth))"
        value, scale = part.settings["value"], part.number("scale", 1.0)
        return formula(text, value=value, factor=factor, scale=scale, growth=growth * warmer)

    def _has_ngspice_model(self, part: Passive) -> bool:
        kind = part.models[0].kind if part.models else ""
        if kind not in ("", part.letter, {"r": "res", "c": "cap", "l": "ind"}[part.letter]):
            raise CardError(f"its model {part.model} is of the kind {kind.upper()}")
        return kind == part.letter

    def _with_model(self, part: Passive, nodes: Sequence[str], start: str = "") -> str:
        (model, *_), writer = part.models, self._writer
        name = writer.model(
            model.name, model.kind, pairs(given(model, model.settings)), card=model.card
        )
        settings = pairs(given(part, ("m", *_HEAT, *_GEOMETRY)))
        value = given(part, ["value"]).values()
        return writer.add(part.letter, nodes, *value, name, settings, start)
