"""The grammar of each element's card."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import combinations_with_replacement, count, islice
from typing import Any

from .cards import Card
from .digital import parse_digital
from .elements import (
    Behavioural,
    CodeModel,
    Coupling,
    Device,
    Element,
    Instance,
    Logic,
    Passive,
    Source,
    Stretch,
    Waveform,
)
from .errors import CardError
from .expressions.tree import ONE, Call, Current, Expression, Name, Text, Voltage
from .grammar import CATALOGUE, SETTING, VALUE, Reader
from .scanner import WORD, value_of

IsModel = Callable[[str], bool]
LOGIC = ("and", "or", "xor", "buf", "schmitt", "dflop", "srflop", "samplehold", "ota")
_NOISE = ("en", "enk", "in", "ink", "incm", "incmk")
_ALIASES = {"inv": "buf", "schmtbuf": "schmitt", "schmtinv": "schmitt"}
_SHAPES = r"(pulse|sine?|exp|sffm|pwl|am|trnoise|trrandom)\b"
_NOT_A_VALUE = rf"{SETTING}|(ac|dc|load|trigger|endrepeat|repeat|distof[12])\b|\)|$"
# The fewest and the most nodes.
_TERMINALS = {"d": (2, 3), "q": (3, 5), "j": (3, 3), "z": (3, 3), "m": (3, 7), "s": (4, 4)}
_TERMINALS |= {"o": (4, 4), "y": (4, 4), "u": (3, 3), "w": (3, 3)}


def parse_element(card: Card, is_model: IsModel) -> Element:
    """``is_model`` tells a model's name from a node's or a parameter's."""
    with card.blamed():
        if card.kind not in _GRAMMARS:
            raise CardError("it is not a card that pvspice will simulate; remove it")
        if card.kind == "u" and card.dialect.name == "pspice":  # elsewhere it is an RC line
            return parse_digital(card, is_model)
        return _GRAMMARS[card.kind](Reader(card), is_model)


def _head(reader: Reader) -> dict[str, Any]:
    return {"card": reader.card, "name": reader.name}


def _passive(reader: Reader, is_model: IsModel) -> Passive:
    letter, nodes = reader.card.kind, reader.nodes(2)
    model, settings = "", {}
    while not reader.sees(rf"{SETTING}|$"):
        word = reader.sees(WORD)
        if word and not model and is_model(word[0]) and value_of(word[0]) is None:
            model = reader.take(WORD)
        elif "value" not in settings:
            settings["value"] = reader.value()
        else:
            break
    settings |= reader.settings(CATALOGUE | {"v"})  # V is a capacitor's rated voltage
    for name in (letter, {"r": "resistance", "c": "capacitance", "l": "inductance"}[letter]):
        if name in settings:
            settings["value"] = settings.pop(name)
    return Passive(**_head(reader), nodes=nodes, model=model, settings=settings)


def _source(reader: Reader, _: IsModel) -> Source | Behavioural:
    nodes, waveform, ac = reader.nodes(2), None, list[Expression]()
    settings: dict[str, Expression] = {}
    while not reader.at_end:
        if shape := reader.take(_SHAPES):
            waveform = _waveform(reader, shape, settings)
        elif reader.take(r"ac\b *=?"):
            ac = reader.values() or [ONE]
        elif reader.take(r"distof[12]\b *=?"):  # for an analysis that is not run
            reader.values()
        elif reader.take(r"dc(\b|(?=\d)) *=?"):
            if not reader.sees(rf"{_SHAPES}|ac\b|$"):
                settings["dc"] = reader.value()
        elif reader.card.kind == "i" and reader.take(r"(table|tbl)\b *=?"):
            value = Call("table", (Voltage(*nodes), *reader.listed()))
            settings = {**reader.settings(), "value": value}
            return Behavioural(**_head(reader), nodes=nodes, output="i", settings=settings)
        elif flag := reader.take(r"(load|trigger|step)\b *=?"):
            if not flag.startswith("load"):
                raise CardError(f"pvspice cannot translate a source with {flag.strip(' =')}")
            settings["load"] = reader.value() if "=" in flag else ONE
        elif name := reader.setting_name():
            settings |= reader.setting(name)
        elif "dc" not in settings and not waveform:
            settings["dc"] = reader.value()
        else:
            settings |= reader.settings()
    if reader.card.kind == "i" and "r" in settings and not waveform:
        settings["value"] = settings.pop("r")
        return Behavioural(**_head(reader), nodes=nodes, output="r", settings=settings)
    kept = {name: value for name, value in settings.items() if name not in CATALOGUE}
    return Source(**_head(reader), nodes=nodes, settings=kept, waveform=waveform, ac=tuple(ac))


def _waveform(reader: Reader, shape: str, settings: dict[str, Expression]) -> Waveform:
    if shape == "pwl":
        return Waveform(shape, stretches=_stretches(reader, settings))
    reader.take(r"= *\(|\(|=")
    values = []
    while reader.take(",") or not reader.sees(_NOT_A_VALUE):
        if not reader.sees(f",|{_NOT_A_VALUE}"):
            values.append(reader.value())
    reader.take(r"\)")
    return Waveform("sin" if shape == "sine" else shape, tuple(values))


def _stretches(reader: Reader, settings: dict[str, Expression]) -> tuple[Stretch, ...]:
    stretches: list[Stretch] = []
    while True:
        reader.separators()
        repeats: Expression | None = ONE
        if name := reader.setting_name():
            settings |= reader.setting(name)
            continue
        if is_repeated := reader.take(r"repeat\b"):
            reader.take(r"for\b")
            repeats = None if reader.take(r"forever\b") else reader.value()
        values, signs = [], []
        while True:
            reader.separators()
            if reader.sees(_NOT_A_VALUE):
                break
            signs.append(bool(reader.sees(r"\+")))
            values.append(reader.value())
        if is_repeated:
            reader.need(r"endrepeat\b", "ENDREPEAT")
        if len(values) % 2 or not (values or stretches):
            raise CardError("a PWL needs pairs of a time and a value")
        if not values:
            return tuple(stretches)
        stretches.append(Stretch(tuple(values), tuple(signs[::2]), repeats))


def _behavioural(reader: Reader, _: IsModel) -> Behavioural:
    nodes, settings = reader.nodes(2), reader.settings(ignored=("noiseless",))
    outputs = [name for name in "virp" if name in settings]
    if len(outputs) != 1:
        raise CardError("a B source needs one of V=, I=, R= and P=")
    settings["value"] = settings.pop(outputs[0])
    return Behavioural(**_head(reader), nodes=nodes, output=outputs[0], settings=settings)


def _controlled(reader: Reader, _: IsModel) -> Behavioural:
    letter, nodes = reader.card.kind, reader.nodes(2)
    reader.take(r"(vcvs|vccs|cccs|ccvs) ")

    def control() -> Expression:
        return Voltage(*reader.nodes(2)) if letter in "eg" else Current(*reader.nodes(1))

    settings: dict[str, Expression] = {}
    if reader.take(r"(value|vol|cur) *(=|(?=[{(']))"):
        value = reader.expression()
    elif poly := reader.take(r"poly *\( *\d{1,3} *\)"):
        controls = [control() for _ in range(int(poly.strip("poly( )")))]
        value = _polynomial(controls, reader.listed())
    elif form := reader.take(r"(table|laplace|freq|chebyshev) *=? *(?=[{('])"):
        value = reader.value()
        reader.take("=")
        if form.startswith("table"):
            value = Call("table", (value, *reader.listed()))
        elif form.startswith("laplace"):
            settings = reader.setting("laplace")
        else:
            raise CardError("pvspice cannot translate a frequency table; write it as LAPLACE")
    else:
        value = control()
        if reader.take(r"(table|tbl)\b *=?"):
            value = Call("table", (value, *reader.listed()))
        elif reader.take(r"laplace\b *=?"):
            settings = reader.setting("laplace")
        else:
            reader.take("(gain|value) *=")
            value = Call("*", (reader.value(), value))
    settings |= {**reader.settings(), "value": value}
    output = "v" if letter in "eh" else "i"
    return Behavioural(**_head(reader), nodes=nodes, output=output, settings=settings)


def _polynomial(controls: list[Expression], factors: list[Expression]) -> Expression:
    """In SPICE's order: 1, a, b, a·a, a·b, b·b and so on."""
    if not (controls and factors):
        raise CardError("its POLY needs controls and coefficients")
    if len(controls) == len(factors) == 1:  # a lone coefficient is the gain
        return Call("*", (factors[0], controls[0]))
    if len(controls) == 1 and len(factors) > 50:
        raise CardError("its POLY has more than 50 coefficients")
    products = (one for order in count() for one in combinations_with_replacement(controls, order))
    terms = []
    for term, product in zip(factors, islice(products, len(factors)), strict=True):
        for control in product:
            term = Call("*", (term, control))
        terms.append(term)
    return Call("+", tuple(terms))


def _device(reader: Reader, is_model: IsModel) -> Device:
    letter = reader.card.kind
    fewest, most = _TERMINALS[letter]
    nodes, after = list(reader.nodes(fewest)), reader.position
    # Q and M may have more nodes, so the model is the last word that names one.
    words = reader.names()[: most - fewest + 1]
    plain = [i for i, word in enumerate(words) if not re.fullmatch(r"on|off|[\d.]+", word)]
    index = next((i for i in reversed(range(len(words))) if is_model(words[i])), None)
    if index is None:
        index = len(words) if reader.sees(r"\{") and not plain else max(plain, default=0)
    reader.position = after
    nodes += [node.strip("[]") for node in reader.nodes(index)]
    model = _model_name(reader)
    settings = {"area": reader.value()} if reader.sees(VALUE) else {}
    if letter == "s":
        settings["control"] = Voltage(*nodes[2:])
    elif letter == "w":
        settings["control"] = Current(nodes[2])
    settings |= reader.settings()
    kept = tuple(nodes[:2] if letter in "sw" else nodes)
    return Device(**_head(reader), nodes=kept, model=model, settings=settings)


def _model_name(reader: Reader) -> str | Expression:
    if reader.sees(SETTING):
        raise reader.missing("the name of a model")
    return reader.value() if reader.sees(r"[{\"]") else reader.need(WORD, "the name of a model")


def _line(reader: Reader, _: IsModel) -> Device:
    return Device(**_head(reader), nodes=reader.nodes(4), settings=reader.settings())


def _coupling(reader: Reader, _: IsModel) -> Coupling:
    inductors: list[str] = []
    while reader.sees(rf"l{WORD}[ ,]+\S|l[ ,]"):
        inductors += reader.nodes(1)
    if len(inductors) < 2:
        raise CardError("K needs two or more inductors; a magnetic core cannot be translated")
    reader.take("(k|coefficient) *=")
    settings = {"value": reader.value()}
    reader.finish()
    return Coupling(**_head(reader), inductors=tuple(inductors), settings=settings)


def _instance(reader: Reader, _: IsModel) -> Instance:
    nodes = reader.names()
    if not nodes:
        raise reader.missing("the name of a subcircuit")
    model = reader.value() if reader.sees(r"[{\"]") else nodes.pop()
    return Instance(**_head(reader), nodes=tuple(nodes), model=model, settings=reader.settings(()))


def _special(reader: Reader, is_model: IsModel) -> Logic | CodeModel:
    words = reader.card.words
    function = _ALIASES.get(words[9], words[9]) if len(words) > 9 else ""
    if function in LOGIC and not is_model(words[9]):
        nodes = reader.nodes(9)[:8]
        settings = {key: one for key, one in reader.settings().items() if key not in _NOISE}
        return Logic(**_head(reader), nodes=nodes, function=function, settings=settings)
    if function and not is_model(words[-1]) and not set("[%") & set(reader.text):
        raise CardError(
            f"pvspice cannot translate LTspice's {function.upper()}; of its A devices it has "
            f"{', '.join(LOGIC).upper()}"
        )
    ports, connected = [], []
    while not reader.at_end:
        if mark := reader.take(r"[\[\]~]|%[a-z]+|null\b"):
            ports.append(mark)
        elif word := reader.take(r"[^\s\[\]~%(),={}'\"]+"):
            ports.append("{}")
            connected.append(word)
        elif not reader.take(r"[(),]"):
            reader.finish()
    if ports[-1:] != ["{}"]:
        raise reader.missing("the name of a model")
    *pins, model = connected
    return CodeModel(**_head(reader), nodes=tuple(pins), model=model, ports=tuple(ports[:-1]))


def model_name(name: str | Expression, resolve: Callable[[Expression], Expression]) -> str:
    """A name, or the string that a parameter holds."""
    if isinstance(name, str):
        return name
    found = resolve(name)
    if not isinstance(found, Text):
        shown = name.name if isinstance(name, Name) else "the expression"
        raise CardError(f"{shown} must be the name of a model, in double quotes")
    return found.text


_GRAMMARS: dict[str, Callable[[Reader, IsModel], Element]] = {
    **dict.fromkeys("rcl", _passive),
    **dict.fromkeys("vi", _source),
    **dict.fromkeys("efgh", _controlled),
    **dict.fromkeys(_TERMINALS, _device),
    "a": _special,
    "b": _behavioural,
    "k": _coupling,
    "t": _line,
    "x": _instance,
}
