"""What the subcircuits share: which diode sits between which nodes, and the parts round them."""

from __future__ import annotations

from dataclasses import dataclass, field

from pvspice.exporters.equations import number
from pvspice.model.array.string import AuxiliaryDiode, Protection
from pvspice.model.array.wiring import Span, light_levels, wiring
from pvspice.model.module import Model

from .dialects import Dialect

# Of the rated current, round each inner voltage source. It changes nothing outside, but without
# it the source's own current can be lost in rounding noise, and never settle.
IDLE_SHARE = 1e-3
# Of the rated current at Voc. With no leak, the voltage of a dark part is undefined.
_LEAK = 2e-6
_BYPASSED_LEAK = 2e-4  # current goes round a dark section, so there a larger one changes nothing
# High in a string, reltol of a node's voltage exceeds a bypass diode's whole drop, and ngspice
# accepts a wrong solution. So each drop is copied to a node near this voltage, which must converge.
_WATCH_VOLTS = 10


@dataclass(frozen=True)
class Section:
    """One single-diode circuit between ``top`` and ``bottom``; ``tag`` ends its names.

    It is ``series`` x ``parallel`` of the plan's unit. ``level`` ends the name of its light.
    """

    tag: str
    top: str
    bottom: str
    junction: str
    level: str
    series: float = 1.0
    parallel: float = 1.0


@dataclass
class Plan:
    """The law is written for ``unit`` modules in series and in parallel.

    ``lights`` are the parameters that hold each level's share of the irradiance, by level.
    ``diodes`` holds the name, the anode, the cathode and the kind of each plain diode.
    """

    unit: tuple[float, float]
    lights: dict[str, str] = field(default_factory=dict)
    sections: list[Section] = field(default_factory=list)
    diodes: list[tuple[str, str, str, AuxiliaryDiode]] = field(default_factory=list)

    def irradiance(self, level: str, pin: str = "irradiance") -> str:
        return f"{pin}*{self.lights[level]}" if self.lights else pin

    @property
    def levels(self) -> list[str]:
        return list(self.lights) or [""]


def light_parameters(model: Model) -> dict[str, float]:
    """``sun1``, ``sun2``, ...: the share of the irradiance on each section, or at each level."""
    layout = model.layout
    shares = (
        layout.sections
        if layout.is_chain
        else light_levels(wiring(layout, model.parameters.cells_in_series))
    )
    if len(shares) == 1 and not layout.is_shaded:
        return {}
    return {f"sun{index}": share for index, share in enumerate(shares, 1)}


def light_settings(model: Model) -> str:
    """The same as netlist text, with a space before each."""
    return "".join(f" {name}={number(share)}" for name, share in light_parameters(model).items())


def light_note(model: Model) -> list[str]:
    if not light_parameters(model):
        return []
    if model.layout.is_chain:
        return ["sun1, sun2, ... are each section's share of the irradiance, from pin p down."]
    return [
        "sun1, sun2, ... are the shares of the irradiance that occur. Equal cells share a diode."
    ]


def plan_of(model: Model) -> Plan:
    return _chain(model) if model.layout.is_chain else _tree(model)


def surroundings(model: Model, plan: Plan, dialect: Dialect) -> list[str]:
    """Bypass, breakdown and blocking diodes, and capacitors."""
    lines = [f"Vwatch watch 0 {_WATCH_VOLTS}"] if model.layout.bypass_diodes else []
    for name, anode, cathode, part in plan.diodes:
        if part.onset:  # with the source on the anode's side, dark strings do not converge
            lines.append(f"V{name} {name} {cathode} {number(part.onset)}")
            lines.append(f"I{name} {cathode} {name} {number(IDLE_SHARE * part.rated_current)}")
        nodes = f"{anode} {name if part.onset else cathode}"
        lines += dialect.diode(name, nodes, number(part.saturation_current), number(part.emission))
        if name.startswith("bypass"):
            lines.append(f"E{name} w{name} watch {cathode} {anode} 1")
        if name.startswith("block"):
            volts = model.layout.series * model.reference.voltage(0.0)
            lines.append(f"R{name} {nodes} {number(volts / part.rated_current / _LEAK)}")
    farads = model.layout.capacitance * plan.unit[1] / plan.unit[0]
    for one in plan.sections if farads else ():
        lines.append(
            f"Cj{one.tag} {one.junction} {one.bottom} {number(farads * one.parallel / one.series)}"
        )
    return lines + _leaks(model, plan)


def _leaks(model: Model, plan: Plan) -> list[str]:
    if not plan.sections[1:]:
        return []
    rated = model.parameters.photocurrent / model.reference.voltage(0.0)
    own, shares = 1 / model.module_at(0.0).resistance_shunt, light_parameters(model)
    lines = []
    for one in plan.sections:
        is_dark = shares.get(plan.lights.get(one.level, "")) == 0
        is_bypassed = is_dark and model.layout.bypass_diodes and model.layout.is_chain
        leak = rated * (_BYPASSED_LEAK if is_bypassed else _LEAK)
        if own < leak:
            ohms = plan.unit[0] / plan.unit[1] * one.series / one.parallel / leak
            lines.append(f"Rleak{one.tag} {one.junction} {one.bottom} {number(ohms)}")
    return lines


def _chain(model: Model) -> Plan:
    """From the positive pin down to the negative one."""
    layout, names = model.layout, list(light_parameters(model))
    plan = Plan((layout.modules_per_section, layout.parallel))
    count = max(len(names), 1)
    nodes = ["s0" if layout.blocking_diode else "p", *(f"s{k}" for k in range(1, count)), "n"]
    protection = model.protection
    for index in range(count):
        tag = str(index + 1) if count > 1 else ""
        top, bottom = nodes[index : index + 2]
        junction = f"j{tag}" if model.parameters.resistance_series else top
        plan.sections.append(Section(tag, top, bottom, junction, tag))
        if names:
            plan.lights[tag] = names[index]
        if protection.bypass:
            plan.diodes.append((f"bypass{tag}", bottom, top, protection.bypass))
        if protection.breakdown:
            plan.diodes.append((f"break{tag}", bottom, junction, protection.breakdown))
    if protection.blocking:
        plan.diodes.append(("block", "s0", "p", protection.blocking))
    return plan


def _tree(model: Model) -> Plan:
    layout, values = model.layout, model.parameters
    tree = wiring(layout, values.cells_in_series)
    levels = {share: str(index) for index, share in enumerate(light_levels(tree), 1)}
    plan = Plan((1, 1), {level: f"sun{level}" for level in levels.values()})
    for index, strings in enumerate(tree, 1):
        current = values.photocurrent * strings.count
        nodes = [f"s{index}_{place}" for place in range(len(strings.spans))] + ["n"]
        if blocking := Protection.sized(layout, current, 1, 1).blocking:
            plan.diodes.append((f"block{index}", nodes[0], "p", blocking))
        else:
            nodes[0] = "p"
        for place, (span, repeats) in enumerate(strings.spans):
            top, bottom = nodes[place : place + 2]
            if bypass := Protection.sized(layout, current, repeats, 1).bypass:
                plan.diodes.append((f"bypass{index}_{place + 1}", bottom, top, bypass))
            _add_span(
                plan, model, span, (top, bottom), (repeats, strings.count * span.width), levels
            )
    return plan


def _add_span(
    plan: Plan,
    model: Model,
    span: Span,
    ends: tuple[str, str],
    scale: tuple[int, float],
    levels: dict[float, str],
) -> None:
    values, (repeats, width) = model.parameters, scale
    for branch in span.branches:
        top = ends[0]
        for cells in branch:
            tag = str(len(plan.sections) + 1)
            bottom = ends[1] if cells is branch[-1] else f"c{tag}"
            junction = f"j{tag}" if values.resistance_series else top
            count = cells.count * repeats
            modules = count / values.cells_in_series
            plan.sections.append(
                Section(tag, top, bottom, junction, levels[cells.share], modules, width)
            )
            if breakdown := Protection.sized(
                model.layout, values.photocurrent * width, 1, count
            ).breakdown:
                plan.diodes.append((f"break{tag}", bottom, junction, breakdown))
            top = bottom
