"""A deck's ``.tran``, its options and its temperatures."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from pvspice.netlist.syntax.cards import Card
from pvspice.netlist.syntax.directives import OPTIONS
from pvspice.netlist.syntax.elements import constant
from pvspice.netlist.syntax.errors import CardError
from pvspice.netlist.syntax.expressions.tree import Expression, Name
from pvspice.netlist.syntax.grammar import Reader
from pvspice.netlist.syntax.scanner import NAME

from .scope import Scope

STARTUP_TIME = 20e-6  # s in which LTspice's "startup" ramps the sources up
_MODIFIERS = r"(uic|skipbp|startup|steady|nodiscard|convreport)\b"
# Options that mean the same to ngspice.
_SHARED = frozenset(("reltol", "abstol", "vntol", "chgtol", "trtol", "gmin", "pivtol", "pivrel"))
_SHARED |= {"itl1", "itl2", "itl4", "itl6", "gminsteps", "srcsteps", "maxord", "xmu", "epsmin"}
_SHARED |= {"rshunt", "cshunt", "gshunt", "rseries", "scale", "defl", "defw", "defad", "defas"}
_SHARED |= {"noopiter", "ramptime", "convstep", "convabsstep", "maxopalter", "maxevtiter"}
_SHARED |= {"badmos3", "wnflag", "temp", "tnom", "maxstep"}
# Options of output, speed or one program's search for a solution. They do not change the circuit.
_HARMLESS = """acct noacct list node nomod nopage noecho nobias noout noinit nopadding norefvalue
opts post probe ingold width limpts limtim lvlcod lvltim cptime itl3 itl5 numdgt measdgt meascplxfmt
plotwinsize plotreltol plotvntol plotabstol logparams logopinfo debugtran topologycheck flagloads
sstol ststdelay ststclocks maxclocks minclocks mindeltagmin srcstepmethod ptrantau ptranmax solver
alt fastaccess baudrate delay nomarch noopac keepopinfo savecurrents interp autostop seed seedinfo
klu sparse ksparse warn maxwarns filetype units brief expand library stepgmin gminstep
preorder advconv speed_level threads trytocompact reject_number_tails runlvl accurate gfloat
digmntymx diginitstate digiolvl distribution nooutmsg noprbmsg noreuse xtrtol oldlimit nojit
thev_induc cshuntintern cmosin klu_memgrow_factor num_threads"""


@dataclass(frozen=True)
class Transient:
    """Times in s. A ``step`` or a ``max_step`` of zero was not given."""

    stop: float
    step: float = 0.0
    start: float = 0.0
    max_step: float = 0.0
    uic: bool = False
    startup: bool = False


@dataclass(frozen=True)
class Options:
    """``temperatures`` has more than one where the deck steps them."""

    numbers: Mapping[str, float]
    gear: bool = False
    temperatures: tuple[float, ...] = ()


def read_transient(card: Card, scope: Scope) -> Transient:
    with card.blamed():
        reader, times, flags = Reader(card), [], set()
        while not reader.at_end:
            if flag := reader.take(_MODIFIERS):
                flags.add(flag)
            elif word := reader.take(r"(step|loadstate)\b"):
                raise CardError(f'pvspice cannot translate "{word}"; remove it')
            elif not reader.take(r",|savestate\w*( *= *\S+)?"):
                times.append(constant(scope.resolve(reader.value(), card), "time"))
        if not 0 < len(times) <= 4:
            raise CardError("it needs a stop time, or a step, a stop, a start and a largest step")
        step, stop, start, max_step = [*([0.0] if len(times) == 1 else []), *times, 0.0, 0.0][:4]
        if not (0 <= start < stop < 1e15 and step >= 0 and max_step >= 0):
            raise CardError("it needs a stop time above zero, and after its start time")
        if "steady" in flags:
            scope.context.assume(card, '"steady" does not end the run early')
        uic = bool(flags & {"uic", "skipbp"})
        return Transient(stop, step, start, max_step, uic, "startup" in flags)


def read_frequencies(card: Card, scope: Scope) -> tuple[float, float]:
    """The lowest and the highest of an .ac, in Hz."""
    with card.blamed():
        reader = Reader(card)
        scale = reader.need(r"(dec|oct|lin|list)\b", "DEC, OCT, LIN or LIST")
        values = [constant(scope.resolve(one, card), "frequency") for one in reader.values()]
        reader.finish()
        ends = values if scale == "list" else values[1:]
        if not ends or min(ends) < 0 or not max(ends) or (scale != "list" and len(ends) != 2):
            raise CardError("it needs a number of points, and two frequencies above zero")
        return min(ends) or max(ends) / max(values[0], 2) / 10, max(ends)


def read_options(cards: Iterable[Card], scope: Scope, strict: bool = True) -> Options:
    """Unless ``strict``, an option that is not known is passed over."""
    numbers: dict[str, float] = {}
    gear, temperatures = False, []
    for card in (card for card in cards if card.keyword in OPTIONS):
        with card.blamed():
            reader = Reader(card)
            if card.keyword == ".temp":
                reader.take("=")
                temperatures = [constant(scope.resolve(v, card), "value") for v in reader.listed()]
            while not reader.at_end:
                name = reader.need(NAME, "the name of an option")
                if name in _SHARED:
                    value = _value(reader) if reader.sees(r"=|[\d.{]") else Name("true")
                    numbers[name] = constant(scope.resolve(value, card), name)
                elif name == "method":
                    gear = "gear" in reader.take(r"=? *\S+")
                elif name in _HARMLESS.split() or not strict:
                    reader.take(r"= *\S+|\d\S*")
                elif "file" in name:
                    raise CardError("it refers to another file; remove that option")
                else:
                    raise CardError(f'pvspice does not know the option "{name}"; remove it')
                reader.take(",")
    if (temperature := numbers.pop("temp", None)) is not None:
        temperatures = temperatures or [temperature]
    return Options(numbers, gear, tuple(temperatures))


def _value(reader: Reader) -> Expression:
    reader.take("=")
    return reader.value()
