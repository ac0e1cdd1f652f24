"""Diodes, transistors, lines and code models, with the defaults of their own dialect."""

from __future__ import annotations

from collections.abc import Sequence

from pvspice.netlist.syntax.elements import CodeModel, Device, Model, constant
from pvspice.netlist.syntax.errors import CardError
from pvspice.netlist.syntax.expressions.printer import number

from .branches import conducting_nodes
from .parameters import KNOWN_PARAMETERS
from .switches import IDEAL_DIODE, write_ideal_diode
from .writer import Writer, given, pairs

_KINDS = {
    "d": ("d",),
    "q": ("npn", "pnp", "lpnp"),
    "j": ("njf", "pjf"),
    "z": ("nmf", "pmf", "nhfet", "phfet"),
    "m": ("nmos", "pmos", "vdmos", "vdmosn", "vdmosp"),
    "o": ("ltra",),
    "u": ("urc",),
    "y": ("txl",),
}
_LEAST_IS = 1e-28  # A: ngspice raises IS to this, unless its epsmin is lowered
_UNUSUAL_RS = frozenset(("thermal", "w", "l", "rsw"))  # with these, a diode's RS is not plain
# Code models whose output depends on their present input alone.
_WITHOUT_STATE = """gain summer mult divide limit climit pwl aswitch pswitch zener sidiode ilimit
multi_input_pwl potentiometer spice2poly"""
_INTEGRATING = "int s_xfer slew capacitor capacitoric inductor inductoric memristor"
_FLAGS = ("off", "thermal")
_LINE = {"zo": "z0", "z0": "z0", "td": "td", "f": "f", "nl": "nl", "rel": "rel", "abs": "abs"}
# Where LTspice and PSpice differ from ngspice.
_DIODE_DEFAULTS = {"ibv": 1e-10, "nr": 2.0}
_VDMOS_DEFAULTS = {"vto": 0.0, "kp": 1.0, "vj": 1.0, "m": 0.5, "a": 1.0, "is": 1e-14}
_VDMOS_DEFAULTS |= dict.fromkeys(("rd", "rs", "rg", "rb", "cgs", "cgdmin", "cgdmax", "cjo"), 0.0)
_VDMOS_DEFAULTS["ksubthres"] = 0.0
_SHARPEST_KNEE = 0.04  # V; ngspice overflows at 700 times this above the threshold
# What a maker says of its ratings and its cooling.
_VDMOS_RATINGS = ["vds", "ron", "rthetaja", "imult", "iexponent"]
_VDMOS_RATINGS += [f"{letter}{index}" for letter in "rc" for index in range(1, 7)]
# ngspice follows these in a BSIM model, and LTspice's log says that it ignores them.
_HSPICE_JUNCTION = ("acm", "hdif", "ldif", "cta", "ctp", "pta", "ptp", "xl", "xw", "tlevc")
_MOS_LEVELS = {7: 8, 9: 10, 12: None, 44: None, 55: None}
_JUNCTION_CHARGE = ("cjo", "cj0", "cj", "vj", "m", "fc")
_STORAGE = {
    "d": ("cjo", "cj0", "cj", "cjp", "cjsw", "tt"),
    "q": ("cje", "cjc", "cjs", "tf", "tr"),
    "j": ("cgs", "cgd"),
    "m": ("cjo", "cgs", "cgdmin", "cgdmax", "cbd", "cbs", "cgso", "cgdo", "tt"),
}
# Effects that ngspice 39 lacks. They are small, or lie beyond a part's ratings.
_LEFT_OUT = {
    "d": ("vp", "ibvl", "nbvl", "tikf"),
    "q": ("bvcbo", "nbvcbo", "tbvcbo1", "tbvcbo2", "bvbe", "ibvbe", "nbvbe"),
    "j": ("isr", "nr", "n", "alpha", "vk", "m", "mj"),
    "m": ("tt", "n", "pbsw", "rb", "jssw"),
    "vdmos": ("subthres",),
}


def write_device(device: Device, writer: Writer) -> None:
    letter = device.letter
    if letter == "t":
        device.expect(*_LINE)
        settings = {_LINE[name]: value for name, value in given(device, _LINE).items()}
        writer.add("t", device.nodes, pairs(settings))
        return
    model = device.models[0]
    if model.kind not in _KINDS[letter]:
        kinds = ", ".join(_KINDS[letter]).upper()
        raise CardError(
            f"its model {device.model} is a {model.kind.upper()}, and not one of {kinds}"
        )
    instance = given(device, device.settings)
    if not instance.get("m", 1.0):
        return
    bins = []
    for one in device.models:
        with one.card.blamed():
            bins.append(given(one, one.settings))
    values, kind, nodes, channel = bins[0], model.kind, device.nodes, ""
    _move_temperatures(values, instance)
    if not writer.run.stores_energy and letter in _STORAGE:  # as Writer.add does for a capacitor
        values |= {name: 0.0 for name in _STORAGE[letter] if name in values}
    if letter == "d" and len(nodes) > 2 and "thermal" not in instance:
        raise CardError("a diode has two nodes")
    if letter == "d" and IDEAL_DIODE & values.keys():
        device.expect("area", "m", "n", "off", "temp")
        write_ideal_diode(device, writer)
        _write_charge(device, values, writer)
        return
    if letter == "d":
        nodes = _diode(model, values, instance, nodes, writer)
        if writer.run.keeps_state:
            nodes = _with_outer_resistor(values, instance, nodes, writer)
    elif kind.startswith("vdmos"):
        kind = "vdmos"
        channel, nodes = _vdmos(model, values, instance, nodes)
    elif letter == "m":
        nodes = _mosfet(model, bins, instance, nodes, writer)
    elif kind == "lpnp":
        kind, values["subs"] = "pnp", -1.0
    if values.get("level", 1) <= 3:
        _leave_out(model, values, _LEFT_OUT.get(kind if kind == "vdmos" else letter, ()), writer)
    _check_parameters(model, kind, values, writer)
    if 0 < values.get("is", 1.0) < _LEAST_IS and model.card.dialect.name != "spice":
        writer.lines.append(".options epsmin=1e-200")
    name = writer.model(
        str(device.model), kind, *(channel + pairs(one) for one in bins), card=model.card
    )
    flags = [flag for flag in _FLAGS if instance.pop(flag, 0.0)]
    if starts := [number(instance.pop(key)) for key in ("ic1", "ic2", "ic3") if key in instance]:
        flags.append(f"ic={','.join(starts)}")
    printed = writer.add(letter, nodes, name, pairs(instance), *flags)
    if letter == "q" and values.get("level", 1) <= 2:
        writer.memory.bipolars[printed] = 1 if kind == "npn" else -1


def _check_parameters(model: Model, kind: str, values: dict[str, float], writer: Writer) -> None:
    """What ngspice ignores is harmless in its own netlists, and may not be in another's."""
    name, known = model.name.upper(), KNOWN_PARAMETERS.get(kind)
    if values.get("level", 1) > 3:
        writer.context.assume(model.card, f"a parameter of {name} that ngspice lacks has no effect")
    elif known and (unknown := ", ".join(sorted(values.keys() - known)).upper()):
        if model.card.dialect.name != "spice":
            raise model.card.refuse(f"has {unknown}, which ngspice lacks; correct or remove that")
        writer.context.assume(model.card, f"{unknown} of {name} has no effect in ngspice 39")


def _move_temperatures(values: dict[str, float], instance: dict[str, float]) -> None:
    """PSpice sets them on the model."""
    if "t_measured" in values:
        values["tnom"] = values.pop("t_measured")
    for own, ngspice in (("t_abs", "temp"), ("t_rel_global", "dtemp")):
        if own in values:
            instance.setdefault(ngspice, values.pop(own))


def _leave_out(
    model: Model, values: dict[str, float], names: Sequence[str], writer: Writer
) -> None:
    if left := [name.upper() for name in names if values.pop(name, 0.0)]:
        rule = (
            f"{', '.join(left)} of {model.name.upper()} can be left out; ngspice has no such effect"
        )
        writer.context.assume(model.card, rule)


def _diode(
    model: Model,
    values: dict[str, float],
    instance: dict[str, float],
    nodes: Sequence[str],
    writer: Writer,
) -> tuple[str, ...]:
    if model.card.dialect.name != "spice":
        for name, needs in (("ibv", "bv"), ("nr", "isr")):
            if needs in values:
                values.setdefault(name, _DIODE_DEFAULTS[name])
    context = writer.context
    warmer = instance.get("temp", context.temperature) - values.get("tnom", context.tnom)
    growth = 1 + warmer * (values.pop("tbv1", 0.0) + warmer * values.pop("tbv2", 0.0))
    if "bv" in values:
        values["bv"] *= growth
    count = instance.pop("n", 1.0)
    if count <= 0:
        raise CardError("its n, the number in series, must be above zero")
    if count == 1:
        return tuple(nodes)
    middle = writer.inner()  # the other diodes in series have the same voltage
    writer.add("e", (middle, nodes[1], nodes[0], middle), count - 1)
    return nodes[0], middle


def _with_outer_resistor(
    values: dict[str, float], instance: dict[str, float], nodes: Sequence[str], writer: Writer
) -> tuple[str, ...]:
    """A restart puts a diode's whole voltage on its junction, so RS is taken out of its model."""
    if not values.get("rs") or _UNUSUAL_RS & (values.keys() | instance.keys()):
        return tuple(nodes)
    context = writer.context
    heat = instance.get("temp", context.temperature + instance.get("dtemp", 0.0))
    warmer = heat - values.get("tnom", values.get("tref", context.tnom))
    slope = values.get("trs", values.get("trs1", 0.0)) + warmer * values.get("trs2", 0.0)
    size = instance.get("area", values.get("area", 1.0)) * instance.get("m", 1.0)
    junction = writer.inner("junction")
    writer.add("r", (nodes[0], junction), values.pop("rs") * (1 + warmer * slope) / size)
    return junction, nodes[1]


def _write_charge(diode: Device, values: dict[str, float], writer: Writer) -> None:
    """An ideal diode's capacitance, as a junction that never conducts."""
    charge = {name: values[name] for name in _JUNCTION_CHARGE if name in values}
    model = diode.models[0]
    if others := sorted(values.keys() - IDEAL_DIODE - charge.keys()):
        rule = f"{', '.join(others).upper()} of the ideal diode {model.name.upper()} has no effect"
        writer.context.assume(model.card, rule)
    if any(charge.get(name) for name in _JUNCTION_CHARGE[:3]):
        name = writer.model(model.name, "d", pairs({**charge, "is": 1e-28, "n": 1e4}))
        area = diode.number("area", 1.0) * diode.number("m", 1.0) / diode.number("n", 1.0)
        writer.add("d", diode.nodes, name, pairs({"area": area}))


def _vdmos(
    model: Model, values: dict[str, float], instance: dict[str, float], nodes: Sequence[str]
) -> tuple[str, tuple[str, ...]]:
    """The flag of its channel, and its nodes."""
    is_p_channel = values.pop("pchan", 0.0) or model.kind == "vdmosp"
    for name in ("nchan", *_VDMOS_RATINGS):
        values.pop(name, None)
    if "cgso" in values:  # for each metre of width, and a VDMOS has one
        values["cgs"] = values.get("cgs", 0.0) + values.pop("cgso")
    if model.card.dialect.is_ltspice:
        values |= _VDMOS_DEFAULTS | values
    if values.get("ksubthres") == 0:
        values["ksubthres"] = _SHARPEST_KNEE
    if {"w", "l"} & (instance.keys() | values.keys()):
        width, length = (instance.pop(name, values.pop(name, 1.0)) for name in "wl")
        values["kp"] = values.get("kp", 1.0) * width / length
    if "area" in instance:
        instance["m"] = instance.get("m", 1.0) * instance.pop("area")
    # LTspice writes the source twice, where ngspice would see a thermal node.
    kept = nodes if "thermal" in instance else nodes[:3]
    return "pchan " if is_p_channel else "", tuple(kept)


def _mosfet(
    model: Model,
    bins: Sequence[dict[str, float]],
    instance: dict[str, float],
    nodes: Sequence[str],
    writer: Writer,
) -> tuple[str, ...]:
    values = bins[0]
    if len(nodes) < 4:
        raise CardError("a MOSFET that is no VDMOS needs four nodes")
    level = int(values.get("level", 1))
    if model.card.dialect.name != "spice" and level in _MOS_LEVELS:
        if not (same := _MOS_LEVELS[level]):
            raise CardError(f"ngspice has no MOSFET of level {level}")
        for one in bins:
            one["level"] = same
    drain, gate, source, *rest = nodes
    if level > 3:
        for name in _HSPICE_JUNCTION if model.card.dialect.is_ltspice else ():
            for one in bins:
                one.pop(name, None)
        return tuple(nodes)
    for name in values.keys() & {"l", "w"}:
        instance.setdefault(name, values.pop(name))
    copies = instance.get("m", 1.0)
    if ohms := values.pop("rds", 0.0):
        writer.add("r", (drain, source), ohms / copies)
    if ohms := values.pop("rg", 0.0):
        outer, gate = gate, writer.inner()
        writer.add("r", (outer, gate), ohms / copies)
    return drain, gate, source, *rest


def write_code_model(element: CodeModel, writer: Writer, sources: dict[str, str]) -> None:
    """``sources`` has the ammeter of each source that a port %vnam may name."""
    model, nodes, ports = element.models[0], iter(element.nodes), []
    for before, port in zip(("", *element.ports), element.ports, strict=False):
        if port == "{}":
            port = (sources.get if before == "%vnam" else writer.node)(next(nodes)) or "null"
        ports.append(port)
    with model.card.blamed():
        settings = [pairs(given(model, model.settings))]
        for key, value in model.literals.items():
            if not isinstance(value, str):
                value = f"[{' '.join(number(constant(one, key)) for one in value)}]"
            settings.append(f"{key}={value}")
    name = writer.model(model.name, model.kind, " ".join(settings).strip(), card=model.card)
    printed = writer.name("a")
    writer.lines.append(" ".join([printed, *ports, name]).replace("~ ", "~"))
    writer.add_branch(printed, conducting_nodes(element), ())
    if model.kind not in _WITHOUT_STATE.split():
        writer.memory.hidden.append(element.card)
    if model.kind in _INTEGRATING.split():  # its pins are all that shows of its state
        for node in filter(writer.knows, element.nodes):
            writer.watch(node)
    writer.links.append(((*element.nodes, "0"), True))  # its nodes may be digital: tie none down
