"""The grammar of the directives that define things, and the sorts of all directives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from .cards import Card
from .elements import Model
from .errors import CardError
from .expressions.tree import Current, Expression, Voltage
from .grammar import CATALOGUE, Reader
from .scanner import NAME, WORD

PARAMETERS = frozenset((".param", ".params", ".parameter", ".global_param", ".func", ".function"))
CONDITIONS = frozenset((".if", ".elseif", ".else", ".endif"))
INCLUDES = frozenset((".inc", ".incl", ".include", ".lib"))
OPTIONS = frozenset((".temp", ".option", ".options", ".opt"))
MEASURES = frozenset((".meas", ".measure"))
START_VALUES = frozenset((".ic", ".nodeset"))
ANALYSES = frozenset((".op", ".dc", ".tran", ".ac", ".noise", ".tf", ".step", ".pz", ".sens"))
ANALYSES |= {".tran/op", ".disto", ".fra", ".net", ".mc", ".wcase"}
# These only choose what a simulator shows or saves.
OUTPUTS = frozenset((".print", ".plot", ".probe", ".probe64", ".save", ".four", ".wave", ".width"))
OUTPUTS |= {".title", ".end", ".backanno", ".watch", ".savebias", ".savestate", ".csparam"}
_DEVICE_MODELS = frozenset(("d", "npn", "pnp", "lpnp", "njf", "pjf", "nmos", "pmos", "nmf", "pmf"))
_DEVICE_MODELS |= {"vdmos", "vdmosn", "vdmosp", "sw", "csw", "vswitch", "iswitch", "urc", "ltra"}
_DEVICE_MODELS |= {"txl", "r", "c", "l", "res", "cap", "ind", "nhfet", "phfet", "nigbt", "pigbt"}
# Code models that read files or load programs.
_OUTSIDE = ("filesource", "d_process", "d_cosim", "d_source", "d_state", "table2d", "table3d")


@dataclass(frozen=True)
class Definition:
    """A parameter, or with ``arguments`` a function."""

    card: Card
    name: str
    expression: Expression
    arguments: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Header:
    """A ``.subckt`` card. ``optional`` has the node that each of PSpice's optional pins is on."""

    card: Card
    pins: tuple[str, ...]
    defaults: Mapping[str, Expression]
    optional: Mapping[str, str] = field(default_factory=dict)


def parse_definitions(card: Card) -> list[Definition]:
    """LTspice lets ``.param`` do without its equals sign."""
    with card.blamed():
        reader, found = Reader(card), []
        while not reader.at_end:
            name, arguments = reader.need(NAME, "a name"), None
            is_function = reader.name.startswith(".func") or reader.sees(r"\([\w, ]*\) *=")
            if is_function and reader.take(r"\("):
                arguments = tuple(reader.take(r"[\w, ]*").replace(",", " ").split())
                reader.need(r"\)", "a closing bracket")
            reader.take("=")
            found.append(Definition(card, name, reader.expression(), arguments))
            reader.take(",")
        return found


def parse_header(card: Card) -> Header:
    with card.blamed():
        reader = Reader(card)
        pins, optional = tuple(reader.names()[1:]), {}
        if reader.take("optional:"):
            while name := reader.setting_name():
                optional[name] = reader.need(WORD, "a node")
        return Header(card, pins, reader.settings(ignored=()), optional)


def parse_condition(card: Card) -> Expression:
    with card.blamed():
        reader = Reader(card)
        condition = reader.expression()
        reader.finish()
        return condition


def parse_model(card: Card) -> Model:
    with card.blamed():
        reader = Reader(card)
        name = reader.need(WORD, "a name")
        base = reader.need(WORD, "a model's name") if reader.take("ako *:") else ""
        kind = reader.take(rf"{NAME}\b(?! *=)") if base else reader.need(NAME, "the kind of model")
        if kind in _OUTSIDE:
            raise CardError("it refers to another file; put its values in the netlist")
        if base or kind in _DEVICE_MODELS:
            settings = reader.settings(CATALOGUE, bare=True)
            return Model(card=card, name=name, kind=kind, base=base, settings=settings)
        settings, literals = _code_model_settings(reader)
        return Model(card=card, name=name, kind=kind, settings=settings, literals=literals)


def _code_model_settings(
    reader: Reader,
) -> tuple[dict[str, Expression], dict[str, tuple[Expression, ...] | str]]:
    settings: dict[str, Expression] = {}
    literals: dict[str, tuple[Expression, ...] | str] = {}
    while True:
        reader.separators()
        if reader.at_end:
            return settings, literals
        name = reader.need(NAME, "a name")
        reader.take("=")
        if "file" in name:
            raise CardError("it refers to another file; put its values in the netlist")
        if word := reader.take(r"(true|false)\b|\"\w*\""):
            literals[name] = word
        elif reader.take(r"\["):
            literals[name] = tuple(reader.values())
            reader.need(r"\]", "a closing bracket")
        else:
            settings[name] = reader.expression()


def parse_start_values(card: Card) -> Iterator[tuple[Voltage | Current, Expression]]:
    """Those of ``.ic`` or ``.nodeset``."""
    reader = Reader(card)
    while not reader.at_end:
        signal = reader.value()
        if not isinstance(signal, Voltage | Current):
            raise CardError("it takes only V(node)=value and I(inductor)=value")
        reader.take("=")
        yield signal, reader.expression()
        reader.take(",")
