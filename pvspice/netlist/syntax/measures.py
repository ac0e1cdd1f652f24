"""The grammar of ``.meas``, in the forms of both LTspice and ngspice."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from .cards import Card
from .errors import CardError
from .expressions.tree import ONE, ZERO, Expression, Number
from .grammar import Reader
from .scanner import WORD

ANALYSES = ("tran", "dc", "ac", "op", "noise", "tf", "sp")
STATISTICS = ("avg", "max", "min", "pp", "rms", "integ", "max_at", "min_at")
_KINDS = r"(avg|max_at|min_at|max|min|pp|rms|integ(ral)?|find|deriv(ative)?|param|equation)\b"
_SPELLINGS = {"integral": "integ", "derivative": "deriv", "equation": "param"}
_KEYWORD = r"(from|to|at|when|trig|targ|td|rise|fall|cross)\b|$"
_PART_OF_A_PHASOR = re.compile(r"(?i)\b([vi])(db|[mpri]) *\(([^()]*)\)")
Resolve = Callable[[Expression], Expression]


@dataclass(frozen=True)
class Crossing:
    """The time at which ``signal`` meets ``level`` for the ``count``-th time, or None the last."""

    signal: Expression
    level: Expression
    direction: str = "cross"
    count: Expression | None = ONE
    delay: Expression = ZERO


Moment = Expression | Crossing


@dataclass(frozen=True)
class Measure:
    """``kind`` is one of ``STATISTICS``, or find, deriv, param, when or interval.

    ``start`` and ``end`` bound its window, and ``at`` is the moment of one that takes a point.
    ``problem`` says why it cannot be read.
    """

    card: Card
    name: str
    analysis: str = ""
    kind: str = ""
    expression: Expression = ZERO
    start: Moment | None = None
    end: Moment | None = None
    at: Moment | None = None
    problem: str = ""

    def is_for(self, analysis: str) -> bool:
        return self.analysis in ("", analysis)

    def expressions(self) -> Iterator[Expression]:
        yield self.expression
        for moment in (self.start, self.end, self.at):
            if isinstance(moment, Crossing):
                yield from (moment.signal, moment.level, moment.delay, moment.count or ONE)
            elif moment is not None:
                yield moment

    def resolved(self, resolve: Resolve) -> Measure:
        def flat(moment: Moment | None) -> Moment | None:
            if not isinstance(moment, Crossing):
                return moment and resolve(moment)
            signal, level, delay = map(resolve, (moment.signal, moment.level, moment.delay))
            count = moment.count and resolve(moment.count)
            return Crossing(signal, level, moment.direction, count, delay)

        expression = resolve(self.expression)
        start, end, at = map(flat, (self.start, self.end, self.at))
        return replace(self, expression=expression, start=start, end=end, at=at)


def parse_measure(card: Card, usual: str = "") -> Measure:
    """One that cannot be read costs only itself. If it names no analysis, it has the ``usual``."""
    words = [*card.words, "", ""]
    analysis = words[1] if words[1] in ANALYSES else ""
    measure = Measure(card, words[2] if analysis else words[1], analysis or usual)
    try:
        reader = Reader(_with_plain_signals(card) if measure.analysis == "ac" else card)
        for _ in range(1 + bool(analysis)):
            reader.need(WORD, "a name")
        return _with_body(measure, reader)
    except CardError as error:
        return replace(measure, problem=str(error))


def _with_plain_signals(card: Card) -> Card:
    """vdb(a) becomes db(v(a)). ngspice's vp() is in radians, and that of the others in degrees."""
    phase = "arg" if card.dialect.name == "spice" else "ph"
    functions = {"db": "db", "m": "abs", "p": phase, "r": "re", "i": "im"}

    def plain(found: re.Match[str]) -> str:
        return f"{functions[found[2].lower()]}({found[1]}({found[3]}))"

    return card.rewritten(_PART_OF_A_PHASOR.sub(plain, card.text))


def _with_body(measure: Measure, reader: Reader) -> Measure:
    kind = reader.take(_KINDS)
    reader.take("=")
    if kind or not reader.sees(_KEYWORD):
        kind = _SPELLINGS.get(kind, kind or "param")
        measure = replace(measure, kind=kind, expression=reader.expression())
    moments: dict[str, Moment] = {}
    while keyword := reader.take(r"(from|to|at|when|trig|targ|td)\b"):
        role = {"from": "start", "trig": "start", "td": "start", "to": "end", "targ": "end"}
        is_event = keyword in ("when", "trig", "targ") and not reader.take(r"at\b")
        reader.take("=")
        moments[role.get(keyword, "at")] = _crossing(reader) if is_event else reader.expression()
        if not kind:
            kind = "interval" if keyword in ("trig", "from") else "when"
        if isinstance(event := moments.get("at"), Crossing) and keyword in ("from", "to"):
            moments["at"] = _with_options(event, reader)
    reader.finish()
    if not kind or (kind == "interval" and len(moments) < 2):
        raise CardError("it does not say what to measure")
    if kind in STATISTICS and "at" in moments:
        raise CardError(f"{kind.upper()} takes FROM and TO, or TRIG and TARG")
    start, end, at = map(moments.get, ("start", "end", "at"))
    return replace(measure, kind=kind, start=start, end=end, at=at)


def _crossing(reader: Reader) -> Crossing:
    signal = reader.expression()
    has_level = reader.take(r"val\b *=?|=") or not reader.sees(_KEYWORD)
    level = reader.expression() if has_level else Number(0.5)  # a condition that becomes true
    return _with_options(Crossing(signal, level), reader)


def _with_options(crossing: Crossing, reader: Reader) -> Crossing:
    while option := reader.take(r"(td|rise|fall|cross)\b"):
        reader.take("=")
        if option == "td":
            crossing = replace(crossing, delay=reader.expression())
        else:
            count = None if reader.take(r"last\b") else reader.expression()
            crossing = replace(crossing, direction=option, count=count)
    return crossing
