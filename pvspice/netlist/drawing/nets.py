"""Which points of a sheet are joined, and the name that LTspice gives each net."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count

from pvspice.netlist.node_groups import groups

from .sheet import Point, Sheet


class Nets:
    """``pins`` are those of all parts, and ``jumpers`` the pairs of points that one joins.

    ``aliases`` has the name of the net for each further label on it.
    """

    def __init__(
        self, sheet: Sheet, pins: Sequence[Point], jumpers: Sequence[Sequence[Point]] = ()
    ) -> None:
        ends = [end for wire in sheet.wires for end in wire]
        points = list(dict.fromkeys([*ends, *(label.at for label in sheet.labels), *pins]))
        alike: dict[str, list[Point]] = defaultdict(list)
        for label in sheet.labels:
            alike[_key(label.name)].append(label.at)
        runs = list(_points_on(sheet.wires, points))
        nets = groups(points, [*runs, *alike.values(), *jumpers])
        self._net = {point: index for index, net in enumerate(nets) for point in net}
        self._touches = Counter([*(point for run in runs for point in run), *pins])
        self._touches.update(label.at for label in sheet.labels)
        self._names: dict[int, str] = {}
        for label in sorted(sheet.labels, key=lambda label: _key(label.name) != "0"):
            name = "0" if _key(label.name) == "0" else label.name
            self._names.setdefault(self._net[label.at], name)
        self.aliases = {
            label.name.lower(): name
            for label in sheet.labels
            if _key(name := self.name_at(label.at)) != _key(label.name)
        }
        self._taken = set(alike)
        self._number(ends, "N{:03}")
        self._number((pin for pin in pins if self.is_joined(pin)), "P{:03}")
        self._number(pins, "NC_{:02}")

    def name_at(self, point: Point) -> str:
        return self._names[self._net[point]]

    def is_joined(self, pin: Point) -> bool:
        return self._touches[pin] > 1

    def loose_ends(self) -> list[Point]:
        """The ends of wires, the labels and the pins that touch nothing."""
        return [point for point, touches in self._touches.items() if touches == 1]

    def _number(self, points: Iterable[Point], form: str) -> None:
        free = (name for name in map(form.format, count(1)) if name.lower() not in self._taken)
        for net in (self._net[point] for point in points):
            if net not in self._names:
                self._names[net] = next(free)


def _key(name: str) -> str:
    return "0" if name.lower() == "gnd" else name.lower()


def _points_on(
    wires: Iterable[tuple[Point, Point]], points: Sequence[Point]
) -> Iterator[list[Point]]:
    """Those of each wire. Wires that only cross share no point."""
    columns, rows = sorted(points), sorted((y, x) for x, y in points)
    for wire in wires:
        first, last = sorted(wire)
        if first[1] == last[1]:
            along = rows[bisect_left(rows, first[::-1]) : bisect_right(rows, last[::-1])]
            yield [(x, y) for y, x in along]
            continue
        between = columns[bisect_left(columns, first) : bisect_right(columns, last)]
        run, rise = last[0] - first[0], last[1] - first[1]
        yield [(x, y) for x, y in between if (x - first[0]) * rise == (y - first[1]) * run]
