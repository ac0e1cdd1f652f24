"""From a column's numbers to volts and amperes, where the unit is stated or beyond doubt."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pvspice.model import bounds
from pvspice.model.choices import Choice
from pvspice.model.errors import AmbiguityError, InputError
from pvspice.model.notes import Kind, Note
from pvspice.model.physics.numerics import Array
from pvspice.readers.text.units import Unit, parse_unit, unit_of_cell

from .blocks import Block
from .cleanup import OVERFLOW, clean
from .headers import Column
from .shape_checks import outline_of

_MOST_AMPS_PER_CM2 = 0.055  # at one sun; silicon's limit is 0.044
_ONE_CELL = 3.3  # V; a triple junction's Voc is below this
_ONE_SILICON_CELL = 0.8
_LEAST_DENSITY = 5.0  # mA/cm² of a cell in full sun
_WAFER_FILL = 0.7


def stated_unit(text: str | None, field: str, *kinds: str) -> Unit | None:
    unit = parse_unit(text) if text else None
    if text and (unit is None or unit.kind not in kinds):
        raise InputError(
            f'{field} is "{text}"; use a unit such as {" or m".join((kinds[0], *kinds))}.', field
        )
    return unit


def volts(
    block: Block, column: Column, given: str | None, cells: int | None, notes: list[str]
) -> Array:
    values, unit = _column(block, column, given, "voltage_unit", notes, "V")
    if unit:
        return values * unit.factor
    highest = np.max(np.abs(_valid(values)), initial=0)
    if highest > (min(8 * cells, 2500) if cells else 2500):
        choices = (Choice(f"{highest:g} {one}", "voltage_unit", one) for one in ("mV", "V"))
        raise AmbiguityError(
            f"The voltage has no unit and reaches {highest:g}.", "voltage_unit", choices
        )
    text = "The voltage has no unit: assumed V (`voltage_unit`)."
    is_doubtful = highest > 300 and not cells  # a string, or one cell in mV
    notes.append(Note(text, Kind.CAVEAT if is_doubtful else Kind.ASSUMED, "voltage_unit"))
    return values


def amps(
    block: Block,
    column: Column,
    given: str | None,
    area: float | None,
    suns: float,
    voltage: Array,
    notes: list[str],
) -> tuple[Array, Unit]:
    if column.unit and column.unit.kind == "V" and not given:  # the user chose it: a probe's output
        text = (
            f'The current is in volts ("{column.title}"): 1 V was taken for 1 A (`current_unit`).'
        )
        notes.append(Note(text, Kind.CAVEAT, "current_unit"))
        column = replace(column, unit=replace(column.unit, kind="A"))
    values, stated = _column(block, column, given, "current_unit", notes, "A", "A/cm2")
    size, voc = _short_and_open(voltage, values)
    fill = outline_of(*clean(voltage, values, None, None, [])).fill_factor if not stated else 0.0
    unit = stated or _assumed(block, column, size, voc, fill, notes)
    if unit.kind == "A/cm2":
        if area is None:
            message = "The current is a density, and the file gives no area. Give `area` in cm²."
            raise InputError(message, "area")
        notes.append(
            f"The current density was multiplied by {bounds.positive(area, 'area'):g} cm² (`area`)."
        )
    density = size * to_amps(unit, area) / area if area else 0.0
    if density > _MOST_AMPS_PER_CM2 * max(suns, 1.0):
        text = (
            f"The current is {1e3 * density:.4g} mA/cm², more than any cell gives at that "
            "irradiance."
        )
        if not stated:
            raise _unit_question(f"{text} It has no unit.", size)
        notes.append(Note(f"{text} Check its unit, `area` and `irradiance`.", Kind.CAVEAT, "area"))
    return values * to_amps(unit, area), unit


def amps_through(
    block: Block, load: Column, voltage: Array, notes: list[str]
) -> tuple[Array, Unit]:
    """The current of a resistor box. A short circuit gives none."""
    ohms, unit = block.numbers(load)
    notes.append(f'The current is the voltage over the load, "{load.title}".')
    with np.errstate(divide="ignore", invalid="ignore"):
        return voltage / (ohms * (unit.factor if unit else 1)), Unit("A")


def to_amps(unit: Unit, area: float | None) -> float:
    return unit.factor * {"A": 1.0, "A/cm2": area or 0.0}.get(unit.kind, 0.0)


def _column(
    block: Block, column: Column, given: str | None, field: str, notes: list[str], *kinds: str
) -> tuple[Array, Unit | None]:
    values, unit = block.numbers(column)
    unit = column.unit if unit and column.unit and unit.kind != column.unit.kind else unit
    unit = stated_unit(given, field, *kinds) or unit
    if column.rival_unit and not given and not (unit and not column.unit):
        _ask_for_the_unit(block, column, field, kinds[0])
    if not unit and column.role != "density" and (in_words := block.facts.get(field)):
        unit = in_words[0].unit
        notes.append(f"The {field.replace('_', ' ')} is taken from {in_words[0].text} (`{field}`).")
    if (unit and unit.kind not in kinds) or (not unit and column.odd_unit):
        raise InputError(
            f'The unit of "{column.title}" is not one of a {column.role}. Give `{field}`.', field
        )
    return values, unit


def _ask_for_the_unit(block: Block, column: Column, field: str, base: str) -> None:
    """Unless a sentence settles it, as "current in mA" does."""
    if not column.unit and field in block.facts:
        return
    spellings = [prefix + base + end for end in ("", "/cm2") for prefix in ("m", "u", "n", "k", "")]
    rival = unit_of_cell(column.rival_unit)
    units = [one for one in spellings if parse_unit(one) in (rival, column.unit or Unit(base))]
    question = (
        f'The header has "{column.rival_unit[:40]}", which may be the unit of "{column.title}".'
    )
    raise AmbiguityError(question, field, (Choice(f"in {one}", field, one) for one in units))


def _assumed(
    block: Block, column: Column, size: float, voc: float, fill: float, notes: list[str]
) -> Unit:
    if column.role == "density":
        origin = "as elsewhere in the file" if "density_unit" in block.facts else "the usual one"
        text = f"The current density has no unit: assumed mA/cm², {origin} (`current_unit`)."
        notes.append(Note(text, Kind.CAVEAT if 0 < size < 0.5 else Kind.ASSUMED, "current_unit"))
        return Unit("A/cm2", 1e-3)
    is_one_cell, is_silicon = voc < _ONE_CELL, voc < _ONE_SILICON_CELL
    # Only silicon is made in cells of many amperes, and such a wafer has a square curve.
    is_a_wafer = is_silicon and size <= 25 and fill > _WAFER_FILL
    most = 100.0 if not is_one_cell else _LEAST_DENSITY if is_silicon else 1.5
    if block.having("density") or (size > most and not is_a_wafer):
        doubt = f", and {size:.4g} A is unlikely here" if size > most else ""
        raise _unit_question(f"The current has no unit{doubt}.", size)
    if size > most:
        text = f"The current has no unit: assumed A, but {size:.3g} may be in mA or mA/cm²"
        notes.append(Note(f"{text} (`current_unit`).", Kind.CAVEAT, "current_unit"))
    else:
        notes.append(Note("The current has no unit: assumed A (`current_unit`).", Kind.ASSUMED))
    return Unit("A")


def _unit_question(problem: str, size: float) -> InputError:
    densities = {"mA/cm2": size < 60, "A/m2": 50 < size < 600}
    units = [*(unit for unit, fits in densities.items() if fits), "mA", "uA", "A"]
    choices = (Choice(f"Isc is {size:.4g} {unit}", "current_unit", unit) for unit in units)
    return AmbiguityError(problem, "current_unit", choices)


def _short_and_open(voltage: Array, current: Array) -> tuple[float, float]:
    """Roughly, whatever the signs: the current nearest 0 V, and the voltage nearest no current."""
    valid = (np.abs(voltage) < OVERFLOW) & (np.abs(current) < OVERFLOW)
    if not valid.any():
        return 0.0, 0.0
    across, through = np.abs(voltage[valid]), np.abs(current[valid])
    return float(through[across.argmin()]), float(across[through.argmin()] or across.max())


def _valid(values: Array) -> Array:
    return values[np.abs(values) < OVERFLOW]
