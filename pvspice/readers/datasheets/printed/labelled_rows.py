"""Tables with a labelled line for each quantity, and a column for each class or condition."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from statistics import median

from pvspice.model.datasheet.missing_ratings import RATINGS
from pvspice.readers.text.figures import Figure

from .number_sequences import Run
from .points import AT_NOCT, DIM, Point, Table, condition_of, fits, size

_REACH = 14  # runs from a table's first rating to its last
_NOMINAL_VOLTAGE = re.compile(r"(?i)^(?!.*(mp|max|peak)).*(nominal|rated|nenn)")
_NOT_AT_25 = re.compile(r"(?<![\d.,])(?!25\b)\d+ ?°C")
_WIDEST_GAP = 10.0  # line heights between two ratings of one table
_POWER_REACH = 9.0  # line heights from the ratings to a line of powers


def labelled_tables(runs: Sequence[Run]) -> list[Table]:
    """Each set of four lines that physics accepts, from the top down."""
    left = [run for run in runs if run.quantity in RATINGS and fits(run.figures[0], run.quantity)]
    left = [run for run in left if not _is_outranked(run, left)]
    powers = [run for run in runs if _is_power(run)]
    tables = []
    while left:
        first = left.pop(0)
        near = [run for run in left[: 3 * _REACH] if _stacks_on(run, first)][:_REACH]
        if found := _earliest_table(first, near, powers):
            table, used = found
            tables.append(table)
            left = [run for run in left if run not in used]
    return tables


def doubtful_table(runs: Sequence[Run]) -> Table | None:
    """The first line of each quantity, whatever physics says, so that the refusal can name why."""
    chosen: dict[str, Run] = {}
    for run in runs:
        if run.quantity and not _says(run):
            chosen.setdefault(run.quantity, run)
    if len(chosen) < 2:
        return None
    table = _table(chosen)
    return table if table.points else None


def rivals(table: Table, unused: Sequence[Run]) -> Iterator[Run]:
    """Other lines at the table's edge or in it, which physics would accept as well."""
    for run in unused:
        reach = 1.5 * run.box.height
        is_near = table.box.top - reach < run.box.y < table.box.bottom + reach
        is_alike = len(run.figures) == len(table.points) and _says(run) in ("", table.says)
        if not (is_near and is_alike and run.line.page == table.line.page) or _is_weak(run):
            continue
        own = table.points[0]
        other = Point(own.figures | {run.quantity: run.figures[0]})
        if (
            run.box.overlap(table.box) > 0.5
            and other.is_sound
            and other.power_error < own.power_error + 0.01
            and not other.same_as(own)
        ):
            yield run


def _is_outranked(run: Run, ratings: Sequence[Run]) -> bool:
    """A battery's "nominal voltage", or a value in the cold, yields to a plainer line nearby."""
    return _is_weak(run) and any(
        other.quantity == run.quantity
        and _says(other) == _says(run)
        and not _is_weak(other)
        and _stacks_on(other, run)
        and abs(other.box.y - run.box.y) < _POWER_REACH * run.box.height
        for other in ratings
    )


def _is_weak(run: Run) -> bool:
    is_whole_volts = not any(figure.number % 1 for figure in run.figures)
    is_nominal = is_whole_volts and _NOMINAL_VOLTAGE.search(run.title)
    return bool(is_nominal or (_NOT_AT_25.search(run.title) and not _says(run)))


def _is_power(run: Run) -> bool:
    """A class may be named by its watts alone, as in "Module type 300 W"."""
    is_class = run.label and run.label.field == "name" and run.figures[0].kind == "W"
    return bool(is_class) or (run.quantity == "pmp" and fits(run.figures[0], "pmp"))


def _stacks_on(run: Run, first: Run) -> bool:
    is_near = abs(run.box.y - first.box.y) < 5 * _REACH * first.box.height
    return run.line.page == first.line.page and is_near and run.box.overlap(first.box) > 0.5


def _earliest_table(
    first: Run, near: list[Run], powers: Sequence[Run]
) -> tuple[Table, list[Run]] | None:
    """A label may be misread, so a second line of one quantity is tried in place of the first."""
    options = [
        [run for run in near if run.quantity == key][:2] for key in RATINGS if key != first.quantity
    ]
    sets = sorted(product(*options), key=lambda rest: max(map(near.index, rest)))
    for rest in sets[:4]:
        chosen = {run.quantity: run for run in (first, *rest)}
        last = max(map(near.index, rest))
        skipped = [run for run in near[:last] if run not in rest]
        is_repeated = any(_alike(run, chosen[run.quantity]) for run in skipped)
        if is_repeated or _are_of_two_tables(list(chosen.values())):
            continue
        table = _with_power(chosen, powers)
        if table and 2 * sum(point.is_sound for point in table.points) >= max(len(table.points), 1):
            return table, [*rest, *skipped]
    return None


def _are_of_two_tables(runs: Sequence[Run]) -> bool:
    """By the conditions that their labels name, or by a gap far wider than the others."""
    steps = [below - above for above, below in pairwise(sorted(run.box.y for run in runs))]
    is_parted = max(steps) > max(_WIDEST_GAP * runs[0].box.height, 4 * median(steps))
    return is_parted or len(set(map(_says, runs)) - {""}) > 1


def _alike(run: Run, other: Run) -> bool:
    counts = (len(run.figures), len(other.figures))
    same_count = counts[0] == counts[1] or min(counts) > 2  # a line may have strays at its end
    return same_count and 0.7 < size(run.figures[0]) / max(size(other.figures[0]), 1e-30) < 1.4


def _with_power(chosen: dict[str, Run], powers: Sequence[Run]) -> Table | None:
    """Of the lines of power nearby, the one that is Imp × Vmp. One amid the ratings must be."""
    bare, first = _table(chosen), next(iter(chosen.values()))
    top, bottom, step = bare.box.top, bare.box.bottom, first.box.height
    nearby = [
        run
        for run in powers
        if _stacks_on(run, first) and top - _POWER_REACH * step < run.box.y < bottom + 3 * step
    ]
    trials = [(run, _table({**chosen, "pmp": run})) for run in nearby]
    errors = {}
    for run, table in trials:
        known = [point.power_error for point in table.points if "pmp" in point.figures]
        if 2 * len(known) > len(table.points):
            errors[run] = median(known)
    agreeing = [(run, table) for run, table in trials if errors.get(run, 1) < 0.05]
    if any(top < run.box.y < bottom and 0.05 <= errors.get(run, 0) < 0.5 for run in nearby):
        return None
    if agreeing:
        return min(agreeing, key=lambda one: (round(errors[one[0]], 3), abs(one[0].box.y - top)))[1]
    own = [
        table for run, table in trials if run in errors and top - 2.5 * step < run.box.y < bottom
    ]
    return own[-1] if own else bare


def _says(run: Run) -> str:
    field = run.label.field if run.label else ""
    return {"noct": AT_NOCT, "low": DIM}.get(field[4:], "")


def _table(chosen: dict[str, Run]) -> Table:
    columns = _aligned({key: list(run.figures) for key, run in chosen.items()})
    runs = sorted(chosen.values(), key=lambda run: run.box.y)
    box = runs[0].box
    for run in runs:
        box = box.joined(run.box)
    ends = [figure.box.right for column in columns for figure in column.values()]
    box = box._replace(right=max(ends, default=box.right))  # without the strays
    says = next(filter(None, (_says(run) or condition_of(run.title) for run in runs)), "")
    return Table([Point(column) for column in columns], box, runs[0].line, says=says)


def _aligned(lines: dict[str, list[Figure]]) -> list[dict[str, Figure]]:
    """By order where the lines are equally long, once strays are cut off; else by position."""
    if len(set(map(len, lines.values()))) > 1:
        lines = {key: kindred(figures) for key, figures in lines.items()}
    counts = [len(figures) for key, figures in lines.items() if key != "pmp"] or [1]
    if len(set(map(len, lines.values()))) == 1:
        return [
            dict(zip(lines, column, strict=True)) for column in zip(*lines.values(), strict=True)
        ]
    usual = max(set(counts), key=lambda count: (counts.count(count), count))
    anchor = next((f for k, f in lines.items() if k != "pmp" and len(f) == usual), [])
    columns: list[dict[str, Figure]] = [{} for _ in anchor]
    for key, figures in lines.items():
        placed = figures if len(figures) == usual else _under(anchor, figures)
        for column, figure in zip(columns, placed, strict=True):
            if figure:
                column[key] = figure
    return columns


def kindred(figures: list[Figure]) -> list[Figure]:
    """Without the numbers of a plot or another table, which may go on along the same line."""
    kept = figures[:1]
    for figure in figures[1:]:
        if not 0.5 < size(figure) / max(size(kept[-1]), 1e-30) < 2 or figure.kind != kept[0].kind:
            break
        kept.append(figure)
    return kept


def _under(anchor: list[Figure], figures: list[Figure]) -> list[Figure | None]:
    """Each column's figure. Where single spaces part the numbers, position says nothing."""
    if any(len({figure.cell for figure in line}) < len(line) for line in (anchor, figures)):
        return [None] * len(anchor)
    return [
        next((one for one in figures if one.box.overlap(column.box) > 0.3), None)
        for column in anchor
    ]
