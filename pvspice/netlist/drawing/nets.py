"""Which points of a sheet are joined, and the name that LTspice gives each net."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count, pairwise

from pvspice.netlist.node_groups import groups

from .sheet import Label, Point, Sheet

Wire = tuple[Point, Point]


class Nets:
    """``parts`` are the pins of each part, and ``jumpers`` the pairs of points that one joins.

    ``aliases`` has the name of the net for each further label on it.
    """

    def __init__(
        self,
        sheet: Sheet,
        parts: Sequence[Sequence[Point]],
        jumpers: Sequence[Sequence[Point]] = (),
    ) -> None:
        pins = [pin for part in parts for pin in part]
        wires = _without_bridges(sheet, parts)
        ends = [end for wire in wires for end in wire]
        points = list(dict.fromkeys([*ends, *(label.at for label in sheet.labels), *pins]))
        alike: dict[str, list[Point]] = defaultdict(list)
        for label in sheet.labels:
            alike[_key(label.name)].append(label.at)
        runs = list(_points_on(wires, points))
        nets = groups(points, [*runs, *alike.values(), *jumpers])
        self._net = {point: index for index, net in enumerate(nets) for point in net}
        self._touches = Counter([*(point for run in runs for point in run), *pins])
        self._touches.update(label.at for label in sheet.labels)
        self._names: dict[int, str] = {}
        for label in sorted(sheet.labels, key=_rank):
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


def _rank(label: Label) -> tuple[bool, int, int]:
    """Ground names a net first, then the lowest label, and then the rightmost."""
    return _key(label.name) != "0", -label.at[1], -label.at[0]


def _without_bridges(sheet: Sheet, parts: Sequence[Sequence[Point]]) -> list[Wire]:
    """LTspice leaves out a straight run between two pins of one part, if nothing else is on it."""
    marked = {label.at for label in sheet.labels} | {pin for part in parts for pin in part}
    points = list({*marked, *(end for wire in sheet.wires for end in wire)})
    pieces = [[*pairwise(run)] for run in _points_on(sheet.wires, points)]
    neighbours: dict[Point, set[Point]] = defaultdict(set)
    for one, other in chain.from_iterable(pieces):
        neighbours[one].add(other)
        neighbours[other].add(one)
    bridges: set[Wire] = set()
    for part in parts:
        for start, step in ((pin, step) for pin in part for step in neighbours.get(pin, ())):
            path = [start, step]
            while path[-1] not in marked and len(onward := neighbours[path[-1]] - {path[-2]}) == 1:
                if not _is_in_line(start, path[-1], *onward):
                    break
                path += onward
            if path[-1] in part:
                bridges.update(pairwise(path))
    wires: list[Wire] = []
    for wire, own in zip(sheet.wires, pieces, strict=True):
        wires += [one for one in own if one not in bridges] if bridges & set(own) else [wire]
    return wires


def _is_in_line(first: Point, second: Point, third: Point) -> bool:
    (x, y), (u, v) = ((one[0] - first[0], one[1] - first[1]) for one in (second, third))
    return x * v == y * u


def _key(name: str) -> str:
    return "0" if name.lower() == "gnd" else name.lower()


def _points_on(wires: Iterable[Wire], points: Sequence[Point]) -> Iterator[list[Point]]:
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
