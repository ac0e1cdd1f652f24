"""Typical parts for models that were not found. A part is told by its symbol or its number."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from pvspice.model.errors import NetlistError
from pvspice.netlist.drawing.netlister import Placed
from pvspice.netlist.syntax.cards import Card
from pvspice.netlist.syntax.dialects import Dialect
from pvspice.netlist.syntax.element_grammar import parse_element
from pvspice.netlist.syntax.elements import Element


@dataclass(frozen=True)
class StandIn:
    """``part`` is the missing model's name, and ``kind`` what stands in for it."""

    part: str
    kind: str
    cards: tuple[Card, ...]


_BIPOLAR = "Is=1e-14 Bf=200 Vaf=100 Rb=10 Rc=0.3 Re=0.1 Cje=20p Cjc=8p Tf=0.4n"
_POWER_FET = "Kp=20 Rd=10m Rs=5m Rg=3 Cgs=1n Cgdmax=0.5n Cgdmin=50p Cjo=0.3n Is=10p Rb=10m"
_JFET = "Vto=-2 Beta=1.3m Lambda=2m Cgs=2p Cgd=2p"
_MODELS = {
    "silicon diode": "D(Is=5n N=1.8 Rs=50m Cjo=10p)",
    "Schottky diode": "D(Is=10u N=1.2 Rs=30m Cjo=150p Eg=0.69 Xti=2)",
    "LED": "D(Is=1e-19 N=2 Rs=5 Cjo=30p)",
    "NPN transistor": f"NPN({_BIPOLAR})",
    "PNP transistor": f"PNP({_BIPOLAR})",
    "N-channel MOSFET": f"VDMOS(Vto=1.8 {_POWER_FET})",
    "P-channel MOSFET": f"VDMOS(pchan Vto=-1.8 {_POWER_FET})",
    "N-channel JFET": f"NJF({_JFET})",
    "P-channel JFET": f"PJF({_JFET})",
}
_BY_PREFIX = dict(zip(("QN", "QP", "MN", "MP", "JN", "JP"), list(_MODELS)[3:], strict=True))
_BY_SYMBOL = {"schottky": "Schottky diode", "led": "LED"}
# Only families whose number tells their kind for certain.
_BY_NUMBER = {
    "d": {
        "Schottky diode": r"1n58(1[7-9]|2[0-2])|mbr|bat\d|ss\d\d|rb\w*\d|rsx|pmeg|b[1-5]\d\d"
        r"|b0[5-9]|cmdsh|cmsh|zhcs|dfls|pds|sbr|stps|ups\d|\d+[bcmt]t?q\d|sb\d{3}",
        "LED": r"led|nspw|nscw|nssw|lxhl|lxk2|luw|qtlp|aot-",
    },
    "q": {
        "NPN transistor": r"(2n|mmbt)(2219|222[2]|2369|3055|3904|4401|508[89]|555[01])|2s[cd]\d"
        r"|bc(337|54[6-9]|550|817|84[6-8])|bd13[579]|tip[34]1",
        "PNP transistor": r"(2n|mmbt)(290[57]|3906|4403|5087|5401)|2s[ab]\d"
        r"|bc(327|55[6-9]|560|807|85[6-8])|bd1(36|38|40)|tip[34]2",
    },
    "m": {
        "N-channel MOSFET": r"2n700[02]|bss1(23|38)|bs170|irf[5-8]\d0n?$|irfp[1-4]\d0n?$"
        r"|ir[fl]z\d|bs[cz]\d+n|ip[a-z]\d+n\d|psmn|csd1\d|2sk\d|ao3400|si2302",
        "P-channel MOSFET": r"bss84|bs250|irf9[56z]\d\d|irfp9\d{3}|irf4905|2sj\d|ao340[17]"
        r"|si230[15]",
    },
    "j": {"N-channel JFET": r"2n(3819|4416|545[7-9]|548[4-6])", "P-channel JFET": r"2n546[0-2]"},
}
_ZENER = re.compile(
    r"bz[a-z]|[a-z]*[dfm]zv?\d|ptz|mmsz|1n7[45]\d|1n47\d\d|1n5[23]\d\d|sm[abc]j|p6ke"
)
_ZENER_VOLTS = re.compile(r"(?:bz[a-z]\d\d-?[bc]|[a-z]*z[a-z]?)(\d{1,2})(?:[v_.](\d))?[a-z]*$")
_ZENERS = {"1n750": 4.7, "1n4728": 3.3, "1n4733": 5.1, "1n4742": 12.0, "1n4744": 15.0}
_OP_AMP = re.compile(r"opamp|level\.?[123]|lm[v]?(321|324|358|741)|tl0[678][124]|opa?\d|mcp60\d\d")
_AMPLIFIER = (
    "G1 0 x p n 1",
    "R1 x 0 {{{gain}}}",
    "C1 x 0 {{1/(2*pi*gbw)}}",
)
# The output's current comes from the supplies, so that a panel which feeds them pays for it.
_WITH_SUPPLIES = (
    "B1 x 0 I=1e4*(max(V(x,high),0)-max(V(low,x),0))",
    "B2 high out I=max(V(x,out),0)",
    "B3 out low I=max(V(out,x),0)",
    "R2 x out 1G",
)


def stand_ins(cards: Sequence[Card], symbols: Mapping[str, Placed]) -> list[StandIn]:
    """For each undefined part whose kind can be told. ``symbols`` are those of a drawing."""
    found: dict[str, StandIn] = {}
    for name, element in undefined_parts(cards):
        placed = symbols.get(name)
        made = (_op_amp if element.letter == "x" else _device)(name, element, placed)
        if made:
            card = Card(element.card.number, "*", element.card.file, Dialect("ltspice"))
            stand_in = StandIn(name.upper(), made[0], tuple(map(card.rewritten, made[1])))
            found.setdefault(name, stand_in)
    return list(found.values())


def stand_in_caveats(kinds: Mapping[str, str]) -> list[str]:
    """For the verdict."""
    listed = ", ".join(f"{part} ({kind})" for part, kind in kinds.items())
    return [f"Generic parts stand in for these (`generic_parts`): {listed}."] if kinds else []


def undefined_parts(cards: Sequence[Card]) -> Iterator[tuple[str, Element]]:
    """The semiconductors and instances that name what no card defines."""
    models, subcircuits = (
        {re.sub(r"\.\d+$", "", word) for word in names} | names
        for keyword in (".model", ".subckt")
        for names in [{w for card in cards if card.keyword == keyword for w in card.words[1:2]}]
    )
    for card in cards:
        defined = subcircuits if card.kind == "x" else models
        if card.kind in "dqmjx" and not (card.kind != "x" and card.words[-1] in defined):
            try:
                element = parse_element(card, models.__contains__)
            except NetlistError:  # it is refused when it is needed
                continue
            if isinstance(element.model, str) and element.model not in defined:
                yield element.model, element


def _device(name: str, element: Element, placed: Placed | None) -> tuple[str, list[str]] | None:
    symbol = placed.part.symbol.rpartition("/")[2].lower() if placed else ""
    numbers = _BY_NUMBER[element.letter].items()
    kind = next((kind for kind, pattern in numbers if re.match(pattern, name)), "")
    if element.letter != "d":
        is_in_a_chip = element.letter == "m" and {"w", "l"} & element.settings.keys()
        prefix = placed.attributes.get("prefix", "").upper() if placed else ""
        kind = "" if is_in_a_chip else _BY_PREFIX.get(prefix, kind)
    elif not kind and (symbol in ("zener", "tvsdiode") or _ZENER.match(name)):
        return _zener(name)
    else:
        kind = kind or _BY_SYMBOL.get(symbol, "silicon diode")
    return (f"typical {kind}", [f".model {name} {_MODELS[kind]}"]) if kind else None


def _zener(name: str) -> tuple[str, list[str]] | None:
    found = _ZENER_VOLTS.match(name)
    volts = float(f"{found[1]}.{found[2] or 0}") if found else _ZENERS.get(name.removesuffix("a"))
    model = f".model {name} D(Is=1n N=1.5 Rs=1 Cjo=50p Bv={volts} Ibv=5m)"
    return (f"typical Zener diode of {volts:g} V", [model]) if volts else None


def _op_amp(name: str, element: Element, placed: Placed | None) -> tuple[str, list[str]] | None:
    if name == "opamp" and len(element.nodes) == 3:
        header = f".subckt {name} n p out params: aol=100k gbw=10Meg"
        body = [*(line.format(gain="aol") for line in _AMPLIFIER), "E1 out 0 x 0 1"]
        return "ideal op-amp", [header, *body, ".ends"]
    if not (pins := _op_amp_pins(name, element, placed)):
        return None
    others = "".join(f" {key}=0" for key in element.settings if key not in ("avol", "gbw", "m"))
    header = f".subckt {name} {' '.join(pins)} params: avol=1Meg gbw=10Meg{others}"
    body = [line.format(gain="avol") for line in _AMPLIFIER]
    return "ideal op-amp", [header, *body, *_WITH_SUPPLIES, ".ends"]


def _op_amp_pins(name: str, element: Element, placed: Placed | None) -> list[str]:
    """In the netlist's order. A symbol shows each pin's role by its place."""
    roles = ["p", "n", "high", "low", "out"]
    if len(element.nodes) != len(roles):
        return []
    if not (placed and placed.symbol):
        return roles if _OP_AMP.match(name) else []
    places = [pin.at for pin in placed.symbol.pins]
    layouts = placed.op_amp_layouts()
    usual = next((one for one in layouts if set(one) == set(places)), None)
    return [roles[usual.index(at)] for at in places] if usual else []
