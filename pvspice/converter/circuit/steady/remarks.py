"""What the user is told about a search for the steady state."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from itertools import chain

import numpy as np

from pvspice.model.notes import Kind, Note
from pvspice.model.physics.numerics import Array
from pvspice.model.units import duration, engineering

from .finding import Finding
from .settling import Flags

_FAR, _STORE_ENERGY = 0.1, 0.1  # of a store's voltage, and of the panel's energy in the deck's run
_OSCILLATES = 0.02  # of a row's scale, peak to peak
_OUT_OF_BOUNDS = 20  # times the panel's size
_SPREAD = 5e-3  # of the panel's power
_FILLING = 0.1  # s of the panel's power: an empty capacitor that takes less is no store
_STEPS_OF_A_HUNT, _TRACKS = range(3, 13), 0.95  # the second, of the available power
_MOST_NAMED = 3


def what_moves(found: Finding) -> str:
    """A clause about the row that moves most. The panel's own come first."""
    course, look = found.course, found.look
    if look.is_too_short:
        return "its window holds fewer than two periods"
    moves = np.abs(look.ends[:, 1] - look.ends[:, 0]) / course.scales
    candidates = look.moving if look.moving.any() else look.creeping
    if not candidates.any() and (change := course.schedule.next_change(look.window[0])):
        return f"{change.card.line.lower()} changes it at {engineering(change.begins, 's')}"
    if not candidates.any():
        return "it has not been seen to rest"
    panel = [row for row in course.of_the_panel() if candidates[row]]
    row = panel[0] if panel else int(np.where(candidates, moves, -1).argmax())
    name, unit = course.rows[row].name, course.rows[row].unit
    if look.cycle and look.swings[row] > moves[row] * course.scales[row]:
        return f"{name} swings unevenly, at about {engineering(1 / look.cycle, 'Hz', 3)}"
    digits = min(max(5, 2 - math.floor(math.log10(max(moves[row], 1e-12)))), 12)
    first, last = (engineering(float(one), unit, digits).strip() for one in look.ends[row])
    return f"{name} still moves, from {first} to {last}"


def why_unsettled(found: Finding, seconds: float, stores: Collection[str]) -> str:
    """``seconds`` is how long the search took."""
    course = found.course
    reached = engineering(course.last.end.time + course.skipped, "s")
    if found.is_cut_short:
        needed = 3 * seconds * course.schedule.stop / course.opening.length
        return (
            f"Its figures are unconfirmed: {found.obstacle} at {reached} of the deck's "
            f"{engineering(course.schedule.stop, 's')}. "
            f"Raise `timeout` to {float(f'{needed:.1g}'):g}."
        )
    because = f"; {found.obstacle}" if found.obstacle else ""
    if found.unproven:
        return f"It rests, but is not proven to stay there{because}. {_advice(found, stores)}"
    return (
        f"It has not settled in {reached}: {what_moves(found)}{because}. {_advice(found, stores)}"
    )


def _advice(found: Finding, stores: Collection[str]) -> str:
    """The one change that would help most."""
    course, look = found.course, found.look
    moving = [
        (row.state.size * abs(look.ends[index, 1] ** 2 - look.ends[index, 0] ** 2), row.state.label)
        for index, row in enumerate(course.rows)
        if row.state and row.state.owner in stores and (look.moving | look.creeping)[index]
    ]
    joules, label = max(moving, default=(0.0, ""))
    if joules > 1e-3 * _available(found) * (look.window[1] - look.window[0]) and not look.cycle:
        if course.simulation.can_restart:
            return (
                f"Start {label} nearer to its steady voltage, or keep it where it is with `hold`."
            )
        return f"Start {label} nearer to its steady voltage."
    if found.is_out_of_time:
        return "Raise `timeout`."
    if not course.simulation.can_restart:
        return "Lengthen .tran."
    return "Choose the window with `settle`."


def remarks(found: Finding, stores: Collection[str]) -> Iterator[str]:
    """On a steady state that was found. ``stores`` are the capacitors that may be one."""
    course, schedule = found.course, found.course.schedule
    if found.is_continued:
        yield _on_the_way(found)
    yield from _oscillation(found)
    caveats = (_moved_stores(found, stores), _runaways(found), _spread(found))
    yield from (Note(text, Kind.CAVEAT) for text in chain(*caveats))
    if schedule.later:
        first, passed = schedule.later[0], course.traces()
        volts = course.simulation.panel_voltage(passed)[passed.time >= first.begins]
        low, high = (engineering(float(one), "V") for one in (volts.min(), volts.max()))
        yield Note(
            f"{first.card.line} changes the circuit at {engineering(first.begins, 's')}, after the "
            f"deck's run. The figures are for the steady state after that; on the way the panel is "
            f"between {low} and {high}.",
            Kind.CAVEAT,
        )


def _on_the_way(found: Finding) -> str:
    course = found.course
    own, run = engineering(course.schedule.stop, "s"), duration(course.last.end.time)
    if not course.simulation.can_restart:
        return f"The run was lengthened from {own} to {run}."
    text = f"The run was continued from {own} to {run}, for its steady state."
    if course.skipped:
        first, last = (duration(one) for one in course.skips)
        where = f"At {first}" if first == last else f"Between {first} and {last}"
        text += f" {where}, another {duration(course.skipped)} were skipped; a peak may lie there."
    return text


def _available(found: Finding) -> float:
    return found.course.rows[found.course.of_the_panel()[-1]].usual


def _moved_stores(found: Finding, stores: Collection[str]) -> Iterator[str]:
    course, gone, moved = found.course, _has_run_away(found), []
    least = _STORE_ENERGY * _available(found) * course.schedule.stop
    for index, row in enumerate(course.rows):
        if found.is_continued and row.state and row.state.owner in stores and not gone[index]:
            first, last = float(course.opening.firsts[index]), float(found.look.means[index])
            left_by_the_deck = float(course.opening.means[index, -1])
            joules = row.state.size * abs(last**2 - left_by_the_deck**2) / 2
            first = first if abs(first) > 1e-3 * abs(last) else 0.0
            is_a_store = joules > max(least, 0.0 if first else _FILLING * _available(found))
            if is_a_store and abs(last - first) > _FAR * max(abs(first), abs(last)):
                volts = f"from {engineering(first, 'V')} to {engineering(last, 'V')}"
                moved.append((joules, f"{row.state.label} goes {volts}"))
    if moved:
        told = "; ".join(text for _, text in sorted(moved, reverse=True)[:_MOST_NAMED])
        yield (
            f"Before it settles, {told}. If a capacitor stands for a battery, `hold` keeps it at "
            "its starting voltage."
        )


def _has_run_away(found: Finding) -> Flags:
    course = found.course
    bounds = _OUT_OF_BOUNDS * np.maximum(course.usual, course.opening.sizes)
    is_far = (np.abs(found.look.means) > bounds) & ~course.are_figures
    return np.asarray(~course.watched | is_far)


def _runaways(found: Finding) -> Iterator[str]:
    course, gone = found.course, _has_run_away(found)
    rows = [row for row, is_gone in zip(course.rows, gone, strict=True) if is_gone]
    rows = [row for row in rows if row.state] or rows
    if names := list(dict.fromkeys(row.name for row in rows))[:_MOST_NAMED]:
        verb = "runs" if len(names) == 1 else "run"
        named = " and ".join(names)
        yield f"The figures rest, but {named} {verb} away, as an integrator that winds up does."


def _spread(found: Finding) -> Iterator[str]:
    row = found.course.of_the_panel()[-1]
    watts = [float(look.means[row]) for look in (found.look, *found.neighbours)]
    if max(watts) - min(watts) > _SPREAD * found.course.scales[row]:
        low, high = (engineering(one, "W") for one in (min(watts), max(watts)))
        yield (
            f"After a small kick it rests elsewhere, between {low} and {high}. Its figures depend "
            "on where it starts, or on where the time steps fall."
        )


def oscillates(found: Finding) -> bool:
    """With no source behind it, and not as a tracker hunts."""
    return _swings(found).max() >= _OSCILLATES and not _hunts(found)


def _swings(found: Finding) -> Array:
    """Each row's cycle from peak to peak, as a share of its scale."""
    course, look = found.course, found.look
    shares = 2 * math.sqrt(2) * look.swings / course.scales
    return np.where(course.watched & bool(look.cycle), shares, 0.0)


def _oscillation(found: Finding) -> Iterator[str]:
    course, look, swings = found.course, found.look, _swings(found)
    if swings.max() < _OSCILLATES:
        return
    index = 0 if swings[0] > _OSCILLATES / 4 else int(swings.argmax())
    last, row = course.last, course.rows[index]
    bins = last.means[index, -round((look.window[1] - look.window[0]) / last.width) - 1 :]
    low, high = (engineering(float(one), row.unit).strip() for one in (bins.min(), bins.max()))
    swing = (
        f"{row.name} swings from {low} to {high} at {engineering(1 / look.cycle, 'Hz', 3)}. "
        "The figures are over whole cycles."
    )
    if _hunts(found):
        yield f"It hunts around the maximum power point: {swing}"
    else:
        yield Note(f"It oscillates with no source behind it: {swing}", Kind.CAVEAT)


def _hunts(found: Finding) -> bool:
    """As a tracker does, in a few steps of its clock."""
    course, look = found.course, found.look
    steps = look.cycle / (course.schedule.period or math.inf)
    is_in_step = round(steps) in _STEPS_OF_A_HUNT and math.isclose(steps, round(steps))
    return is_in_step and look.means[course.of_the_panel()[-1]] > _TRACKS * _available(found)
