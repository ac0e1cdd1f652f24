"""A profile from a weather file or a logger's table."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pvspice.files import PathLike
from pvspice.model import bounds
from pvspice.model.choices import Choice
from pvspice.model.datasheet.lux_conversion import assumption
from pvspice.model.errors import AmbiguityError, InputError
from pvspice.model.module import Model
from pvspice.model.notes import Kind, Note
from pvspice.model.physics.irradiance import LUX, OUTDOORS, usual_lamp
from pvspice.model.physics.irradiance import Light as Level
from pvspice.model.physics.numerics import Array
from pvspice.model.profile import MOST_POINTS, Profile

from .text.upload import Upload
from .weather.channels import HORIZONTAL, Heat, Light, heat_of, light_of, sections_of
from .weather.formats import as_its_format_has_it, known_format
from .weather.stamps import ORDERS
from .weather.table import logged_table
from .weather.tilt import tilted
from .weather.timeline import chosen_rows, elapsed, extent, first_moment

_BRIGHTEST_SUN = 2000.0  # W/m², at the edge of a cloud
_HOTTEST_AIR, _HOTTEST_CELL = 65.0, 130.0  # °C
_GAP, _IRREGULAR_GAP = 5, 3600.0  # times the usual step; s
_MOST_STEPS = 0.7


@dataclass(frozen=True)
class ProfileOptions:
    """``day`` is as in "06-21", and ``span`` as in "06-21,06-27", "9:00,15:00" or "0,3600".

    ``column`` and ``unit`` are those of the light. ``date_order`` is "dmy" or "mdy". ``tilt`` is in
    degrees from the horizontal, and ``azimuth`` in degrees east of north.
    """

    day: str | None = None
    span: str | None = None
    column: str | None = None
    unit: str | None = None
    date_order: str | None = None
    lux_per_watt: float | None = None
    tilt: float | None = None
    azimuth: float | None = None


def read_profile(
    source: PathLike | Upload, model: Model, options: ProfileOptions | None = None
) -> Profile:
    """Read a weather file or a logger's table: PVGIS, TMY3, EPW, NSRDB, MIDC, or any other.

    Args:
        source: a path, or an ``Upload``
        model: the panel, whose NOCT turns an air temperature into that of the cells
        options: the part of the file, the tilt, and how it is read
    """
    upload, notes = Upload.of(source), list[str]()

    def note(text: str) -> None:
        notes.append(text)
        upload.notify(text)

    profile = _read(replace(upload, notify=note), model, options or ProfileOptions())
    return replace(profile, notes=tuple(notes))


def _read(upload: Upload, model: Model, options: ProfileOptions) -> Profile:
    order = options.date_order and bounds.choice(options.date_order, "date_order", ORDERS)
    needs_dates = "-" in f"{options.day or ''}{options.span or ''}"
    log = known_format(upload)
    log = log or as_its_format_has_it(logged_table(upload, order, needs_dates), upload)
    seconds = elapsed(log, upload.notify)
    sections = sections_of(log, options.column, options.unit)
    light = (
        _brightest(sections, upload) if sections else light_of(log, options.column, options.unit)
    )
    if options.azimuth is not None and options.tilt is None:
        raise InputError("`azimuth` needs a `tilt`.", "azimuth")
    heat = heat_of(log, light)
    if options.tilt is not None:
        light = tilted(log, light, options.tilt, options.azimuth, upload.notify)
    chosen = chosen_rows(log, seconds, options.day, options.span)
    kept = chosen & ~np.isnan(light.values)
    has_whole_ends = bool(log.mean_of and (options.day or options.span))
    if not (1 if has_whole_ends else 2) <= kept.sum() <= MOST_POINTS:
        raise InputError(
            f"{upload.name} needs 2 to {MOST_POINTS:,} rows of time and irradiance, and has "
            f"{kept.sum():,}.{' Choose a `day` or a `span`.' if kept.sum() > 2 else ''}",
            "profile",
        )
    rows = np.flatnonzero(kept)[:: -1 if log.times.on_the_clock and seconds[0] > 0 else 1]
    time, count = seconds[rows], len(rows)
    if has_whole_ends:  # its first and last interval count whole
        time = np.concatenate([time[:1] - log.mean_of / 2, time, time[-1:] + log.mean_of / 2])
        rows = np.concatenate([rows[:1], rows, rows[-1:]])
    time = time - time[0] if log.times.on_the_clock or options.span else time
    points = f"{count:,} points" if count > 1 else "1 point"
    kind = f"{log.kind}, " if log.kind else ""
    zone = " UTC" if log.kind.startswith("PVGIS") else ""
    upload.notify(f"{upload.name}: {kind}{points}. {extent(log, kept)}{zone}.")
    gaps = _gaps(time, log.times.on_the_clock)
    _say_gaps(np.diff(time)[gaps], int(chosen.sum() - kept.sum()), upload)
    scale, lamp = _to_the_models_unit(light, model, options, upload)
    # Sensors read below zero at night.
    levels, *each = (scale * np.maximum(one.values[rows], 0.0) for one in (light, *sections))
    heat = heat and replace(heat, values=heat.values[rows])
    tcell = _cell_temperature(heat, time, levels, model, upload)
    times, irradiance, heats, *own = (tuple(one.tolist()) for one in (time, levels, tcell, *each))
    begins = first_moment(log, rows[0], log.mean_of / 2 * has_whole_ends)
    return Profile(
        times,
        irradiance,
        heats,
        upload.stem,
        sections=tuple(own),
        lamp=lamp,
        begins=begins,
        gaps=tuple(gaps.tolist()),
        from_the_air=bool(heat and heat.is_air and not np.isnan(heat.values).all()),
    )


def _brightest(sections: list[Light], upload: Upload) -> Light:
    units = {one.unit for one in sections} - {""}
    if len(units) > 1:
        message = f"{upload.name} mixes lux and W/m²; give every module or substring one unit."
        raise InputError(message, "profile")
    values = np.max([one.values for one in sections], axis=0)
    return Light(f'{sections[0].title}" to "{sections[-1].title}', values, "".join(units), "")


def _gaps(time: Array, has_a_clock: bool) -> np.ndarray:
    """The points after which readings are missing. A table of corners is no log, and has none."""
    steps = np.diff(time)
    usual = np.median(steps)
    is_regular = np.mean(np.abs(steps - usual) <= 0.1 * usual) > _MOST_STEPS
    is_long = steps > max(_GAP * usual, 0.0 if is_regular else _IRREGULAR_GAP)
    is_a_log = len(steps) > 10 and (is_regular or has_a_clock) and np.mean(~is_long) > _MOST_STEPS
    return np.flatnonzero(is_long & is_a_log)


def _say_gaps(gaps: Array, unread: int, upload: Upload) -> None:
    if unread:
        upload.notify(f"{upload.name}: {unread:,} row(s) with no irradiance were left out.")
    if len(gaps):
        upload.notify(
            f"{upload.name} has {len(gaps):,} gap(s), the longest of {gaps.max() / 60:.4g} "
            "minutes. Straight lines bridge them, except in a budget."
        )


def _to_the_models_unit(
    light: Light, model: Model, options: ProfileOptions, upload: Upload
) -> tuple[float, str]:
    """The factor, and the lamp that lux were assumed to be of."""
    unit, most = light.unit or model.light_unit, max(np.nanmax(light.values), 0.0)
    if (
        not light.unit
        and unit != "lux"
        and most > max(_BRIGHTEST_SUN, 2 * model.reference_irradiance)
    ):
        choices = (Choice(f"{most:g} {one}", "profile_unit", one) for one in ("lux", "W/m2"))
        question = f'{upload.name}: "{light.title}" has no unit, and reaches {most:g}.'
        raise AmbiguityError(question, "profile_unit", choices)
    if not light.unit and most <= 2 < model.reference_irradiance / 50:
        raise InputError(
            f"{upload.name} never exceeds {most:g} {unit}. If that is in suns, head the column "
            '"irradiance (suns)", or give `profile_unit`.',
            "profile",
        )
    plane = f", {light.plane}" if light.plane else ""
    flat = " The panel is taken to lie flat (`tilt`)." if light.plane == HORIZONTAL else ""
    assumed = "" if light.unit else "assumed to be "
    upload.notify(
        f'{upload.name}: the irradiance is "{light.title}"{plane}, {assumed}in {unit}.{flat}'
    )
    if unit == model.light_unit:
        return 1.0, ""
    if options.lux_per_watt is not None:
        model = model.under(lux_per_watt=options.lux_per_watt)
    sheet = model.lit_datasheet("A unit of irradiance")
    # The brightest moment tells the lamp, and a weather station stands in daylight.
    level = Level(max(float(most), OUTDOORS if light.plane and unit == LUX else 1.0), unit)
    for note in assumption(level, sheet):
        upload.notify(Note(f"{upload.name}: its {note}", Kind.ASSUMED, "lamp"))
    lamp = usual_lamp(level) if unit == LUX and not sheet.lux_per_watt else ""
    return model.light(level) / level, lamp


def _require_celsius(heat: Heat, values: Array, upload: Upload) -> None:
    """One odd reading may be a sensor's slip. Most of them are another unit."""
    is_odd = (values < bounds.TEMPERATURE_RANGE[0]) | (values > bounds.TEMPERATURE_RANGE[1])
    likely = _HOTTEST_AIR if heat.is_air else _HOTTEST_CELL
    if not heat.has_unit and np.median(values) > likely:
        is_odd = values > likely
    for value in values[is_odd][:1]:
        raise InputError(
            f'{upload.name}: "{heat.title}" has {value:g}, which is unlikely in °C. End its '
            "title with (C), (K) or (F), or divide it by 10 if it is in tenths of a degree.",
            "profile",
        )


def _cell_temperature(
    heat: Heat | None, time: Array, light: Array, model: Model, upload: Upload
) -> Array:
    known = np.flatnonzero(~np.isnan(heat.values)) if heat else np.arange(0)
    if heat is None or not len(known):
        upload.notify(f"{upload.name} has no temperature: {model.reference_temperature:g} °C used.")
        return np.full(len(time), model.reference_temperature)
    values = np.where(
        np.isnan(heat.values), np.interp(time, time[known], heat.values[known]), heat.values
    )
    _require_celsius(heat, values, upload)
    if not heat.is_air:
        upload.notify(f'{upload.name}: "{heat.title}" is taken as the cell\'s temperature.')
        return values
    upload.notify(
        f"{upload.name}: the cell's temperature follows from the air's (\"{heat.title}\") and the "
        "NOCT."
    )
    return np.ravel(model.conditions(light, ambient=values)[1])
