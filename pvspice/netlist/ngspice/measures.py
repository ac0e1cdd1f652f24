"""``.meas`` cards for a saved deck, so that ``ngspice -b`` prints the same measurements."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from pvspice.netlist.syntax.errors import CardError
from pvspice.netlist.syntax.expressions.primitives import WITH_MEMORY
from pvspice.netlist.syntax.expressions.printer import number, written
from pvspice.netlist.syntax.expressions.tree import (
    TIME,
    Call,
    Expression,
    Name,
    Number,
    Voltage,
    signals,
    walk,
)
from pvspice.netlist.syntax.measures import STATISTICS, Crossing, Measure, Moment

from .writer import Writer


def measure_cards(measures: Iterable[Measure], writer: Writer, offset: float) -> list[str]:
    """``offset`` is the time at which the measurements' clock reads zero."""
    lines, printer = [], _Printer(writer, offset)
    for measure in measures:
        try:
            lines += printer.cards(measure)
        except (CardError, KeyError):
            lines.append(f"* The .meas of line {measure.card.number} has no form in ngspice.")
    return lines


class _Printer:
    def __init__(self, writer: Writer, offset: float) -> None:
        self._writer, self._offset = writer, offset
        self._sources: list[str] = []
        self._done: set[str] = set()

    def cards(self, measure: Measure) -> list[str]:
        if measure.problem or not (measure.name.isascii() and measure.name.isidentifier()):
            raise CardError
        self._sources = []
        body = " ".join(self._body(measure))
        self._done.add(measure.name)
        return [*self._sources, f".meas tran {measure.name} {body}"]

    def _body(self, measure: Measure) -> Iterator[str]:
        run, kind = self._writer.run.transient, measure.kind
        assert run
        if kind in STATISTICS:
            start = self._time(measure.start) if measure.start else number(run.start)
            end = self._time(measure.end) if measure.end else number(run.stop)
            yield f"{kind} {self._vector(measure.expression)} from={start} to={end}"
        elif kind == "interval":
            yield f"trig {self._moment(measure.start, ' val')}"
            yield f"targ {self._moment(measure.end, ' val')}"
        elif kind == "param" and not measure.at and not signals(measure.expression):
            names = {node.name for node in walk(measure.expression) if isinstance(node, Name)}
            if names - self._done:
                raise CardError
            yield f"param='{written(measure.expression, self._writer.signal)}'"
        elif kind == "deriv" or measure.start or measure.end:
            raise CardError
        else:
            yield "" if kind == "when" else f"find {self._vector(measure.expression)}"
            is_first = kind == "find" and measure.at is None
            moment = self._moment(Number(0.0) if is_first else measure.at, "")
            yield f"when {moment}" if isinstance(measure.at, Crossing) else moment

    def _moment(self, moment: Moment | None, before_level: str) -> str:
        if not isinstance(moment, Crossing):
            return f"at={self._time(moment)}"
        count = "last" if moment.count is None else f"{self._fixed(moment.count):.0f}"
        level = number(self._fixed(moment.level))
        options = f"td={self._time(moment.delay)} {moment.direction}={count}"
        return f"{self._vector(moment.signal)}{before_level}={level} {options}"

    def _time(self, moment: Moment | None) -> str:
        return number(self._fixed(moment) + self._offset)

    def _fixed(self, value: Moment | None) -> float:
        if not isinstance(value, Number):
            raise CardError
        return value.value

    def _vector(self, expression: Expression) -> str:
        for node in walk(expression):
            has_memory = isinstance(node, Call) and node.function in WITH_MEMORY
            is_absent = isinstance(node, Voltage) and not all(
                map(self._writer.knows, (node.plus, node.minus))
            )
            if has_memory or is_absent or (isinstance(node, Name) and node != TIME):
                raise CardError
        name = self._writer.unique("pvs_measured")
        value = written(expression, self._writer.signal, self._writer.needs_pspice_mode)
        self._sources += [f"b{name} {name} 0 v={value}", f".save {name}"]
        return f"v({name})"
