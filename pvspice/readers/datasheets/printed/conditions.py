"""Which key points are ratings, and which are the same modules at other conditions."""

from __future__ import annotations

from collections.abc import Sequence

from pvspice.model.errors import InputError
from pvspice.readers.text.lines import Line

from .columns import read_columns
from .points import ASIDE, AT_NOCT, DIM, GAIN, RATED, Point, Table, condition_of, conditions_named

# The ranges of Isc and of Voc, over their rated values, that each condition can give.
_RATIOS = {
    AT_NOCT: ((0.76, 0.85), (0.87, 0.985)),
    DIM: ((0.18, 0.22), (0.86, 0.985)),
    GAIN: ((1.035, 1.4), (0.995, 1.009)),
}
_HEADING_LINES = 5


def read_headings(tables: Sequence[Table], lines: Sequence[Line], decimal: str) -> None:
    """Give each table the lines above it, and each point the condition that they name."""
    for table in tables:
        others = [t for t in tables if t is not table and t.box.overlap(table.box) > 0.3]
        ends = [
            t.box.bottom for t in others if t.line.page == table.line.page and t.box.y < table.box.y
        ]
        above = [
            line
            for line in lines
            if line.page == table.line.page
            and max(ends, default=-1e9) < line.cells[-1].box.y < table.box.top
            and table.over(line)
        ]
        table.above = above[::-1]
        read_columns(table, decimal)
        headings = [" ".join(table.over(line)) for line in table.above[:_HEADING_LINES]]
        nearest = (cell.text for cell in table.stacked_headings())
        stacked = [text for text in nearest if len(text) < 8 and conditions_named(text)]
        if len(stacked) == len(table.points):  # one cell per line
            headings.insert(0, " ".join(stacked))
        for text in filter(conditions_named, headings):
            named = conditions_named(text)
            if len(named) == len(table.points) and (len(named) > 1 or len(text) < 12):
                for point, name in zip(table.points, named, strict=True):
                    point.says = point.says or name
            if not _heads_one_of_each_pair(table, named):
                table.says = table.says or condition_of(text)
            break


def _heads_one_of_each_pair(table: Table, named: Sequence[str]) -> bool:
    """As BSTC does where the columns at STC have no title. If so, each point is told."""
    if not (
        2 * len(named) == len(table.points) > 2 and len(set(named)) == 1 and named[0] in _RATIOS
    ):
        return False
    odd, even = table.points[::2], table.points[1::2]
    for ratings, others in ((odd, even), (even, odd)):
        if all(_is(other, named[0], one) for one, other in zip(ratings, others, strict=True)):
            for rating, other in zip(ratings, others, strict=True):
                rating.says, other.says = RATED, named[0]
            return True
    return False


def _mark_gains(tables: Sequence[Table]) -> None:
    """However it is headed, a table with an earlier one's voltages and more current is of gain."""
    for index, table in enumerate(tables):
        earlier = [point for one in tables[:index] for point in one.points]
        if table.says != RATED and all(_gains_on(point, earlier) for point in table.points):
            table.says = GAIN


def _gains_on(point: Point, ratings: Sequence[Point]) -> bool:
    return any(
        _is(point, GAIN, one) and abs(point["vmp"] / one["vmp"] - 1) < 0.006 for one in ratings
    )


def rated_points(
    tables: Sequence[Table], mentioned: set[str], is_bifacial: bool
) -> list[tuple[Table, Point]]:
    """The ratings, each with its other conditions in ``others``.

    Physics outranks a heading, which may be another table's. It needs the sheet to have
    ``mentioned`` the condition, since a smaller module can look like a larger one at NOCT.
    """
    if is_bifacial:
        _mark_gains(tables)
    every = [point for table in tables for point in table.points if point.is_sound]
    roles = {
        point: _role(point, table, every, mentioned, is_bifacial)
        for table in tables
        for point in table.points
    }
    rated: list[tuple[Table, Point]] = []
    for table in tables:
        for point in table.points:
            is_repeat = any(
                point.same_as(seen) and point.name in ("", seen.name) and own is not table
                for own, seen in rated
            )
            if roles[point] == RATED and not is_repeat:
                rated.append((table, point))
    for table in tables:
        for role in (AT_NOCT, DIM):
            _pair(table, role, roles, rated)
    _refuse_overprint(rated)
    return rated


def left_out(tables: Sequence[Table], rated: Sequence[Point]) -> str:
    """A remark on the sets of key points that are neither a class nor one of its rows."""
    used = [*rated, *(other for point in rated for other in point.others.values())]
    unused = [
        (table, point)
        for table in tables
        for point in table.points
        if point.is_sound and point.says != ASIDE and not any(map(point.same_as, used))
    ]
    if not unused:
        return ""
    powers = ", ".join(f"{point['pmp']:.4g}" for _, point in unused[:6]) + (
        ", …" if len(unused) > 6 else ""
    )
    return (
        f"{len(unused)} more set(s) of key points ({powers} W; {unused[0][0].line.place}) were "
        "taken to be with rear gain or at another irradiance, and were not used."
    )


def refuse_unsure(rated: Sequence[tuple[Table, Point]], unread: int) -> None:
    """With tables left ``unread``, the one that was read may be at NOCT or with rear gain."""
    for table, point in rated:
        is_headed = table.line.page and RATED in (table.says, point.says)
        is_a_class = "pmp" in point.figures and (point["pmp"] % 5 == 0 or point["pmp"] < 20)
        if unread > 0 and not (is_headed or is_a_class or point.others):
            raise InputError(
                f"Only part of the sheet's tables could be read ({table.line.place}), and it may "
                "not be the one at STC. Give the PDF itself, or paste that table alone.",
                "source",
            )


def _is(point: Point, condition: str, rating: Point) -> bool:
    ranges = zip(("isc", "voc"), _RATIOS[condition], strict=True)
    is_comparable = point.is_whole and rating.is_whole
    return is_comparable and all(low < point[q] / rating[q] < high for q, (low, high) in ranges)


def _role(
    point: Point, table: Table, every: Sequence[Point], mentioned: set[str], is_bifacial: bool
) -> str:
    if point.says:
        return point.says
    for condition in (GAIN, AT_NOCT, DIM):
        ratings = [
            other for other in every if other.says in ("", RATED) and _is(point, condition, other)
        ]
        if condition == AT_NOCT and table.says == RATED:
            ratings = [
                other for other in ratings if other in table.points or _all_pair(table, every)
            ]
        # Larger classes of one family look like rear gain, so only words can tell that.
        is_shown = (condition != GAIN or is_bifacial) and _alternates(table, condition)
        if ratings and (condition in mentioned or is_shown):
            return condition
    if any(_is(other, AT_NOCT, point) for other in every) and table.says != GAIN:
        return RATED
    return table.says or RATED


def _all_pair(table: Table, every: Sequence[Point]) -> bool:
    return all(any(_is(point, AT_NOCT, other) for other in every) for point in table.points)


def _alternates(table: Table, condition: str) -> bool:
    pairs = list(zip(table.points[::2], table.points[1::2], strict=False))
    return len(pairs) > 1 and all(_is(second, condition, first) for first, second in pairs)


def _pair(
    table: Table, role: str, roles: dict[Point, str], rated: Sequence[tuple[Table, Point]]
) -> None:
    """By order where the counts agree, and else by name. Neighbouring classes look too alike."""
    rows = [point for point in table.points if roles[point] == role]
    groups = [
        [point for own, point in rated if own is one] for one in dict.fromkeys(t for t, _ in rated)
    ]
    groups.sort(key=lambda group: group[0] not in table.points)
    free = [g for g in groups if len(g) == len(rows) and not any(role in p.others for p in g)]
    fitting = [g for g in free if all(_is(row, role, p) for row, p in zip(rows, g, strict=True))]
    for group in (fitting or (free if len(groups) == 1 else []))[:1]:
        for row, point in zip(rows, group, strict=True):
            point.others[role] = row
        return
    for row in rows:
        for _, point in rated:
            if row.name and row.name == point.name:
                point.others.setdefault(role, row)


def _refuse_overprint(rated: Sequence[tuple[Table, Point]]) -> None:
    """Text copied from a PDF may hold an older table, hidden under the visible one."""
    seen: dict[float, tuple[Table, Point]] = {}
    for table, point in rated:
        if "pmp" not in point.figures or not point.is_sound or len(table.points) < 3:
            continue
        other_table, other = seen.setdefault(point["pmp"], (table, point))
        if other_table is not table and abs(point["voc"] / other["voc"] - 1) < 0.1:
            raise InputError(
                f"Two tables rate {point['pmp']:g} W differently ({other_table.line.place} and "
                f"{table.line.place}); one may be hidden text. Give the PDF itself, or paste only "
                "the right table.",
                "source",
            )
