"""What to say beside a verdict, where a model is used far from what is known of the cell."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

from pvspice.model.array import reverse_bias
from pvspice.model.datasheet.plausibility import technology_of
from pvspice.model.datasheet.small_cells import is_small
from pvspice.model.module import Model
from pvspice.model.notes import Kind, Note, is_about
from pvspice.model.physics.irradiance import LUX, rounded
from pvspice.model.units import engineering

from .band import band, readings_of

WIDE = 0.3  # of Pmp, to either side
_ROOM_SUNS = 1e-3  # about 200 lux
_IN_SPACE = 1300.0  # W/m²
_OFF_THE_LINE = 0.05
_FIXED_RS = (
    "This small cell has the equations of a large module, which hold only near the rated "
    "irradiance. For other irradiances, make the model again from its ratings, without `law`."
)
_EVEN_SHADE = (
    "The shade is assumed to be uniform on each section, with 0.5 V across a bypass diode. A "
    "shadow on single cells can give a very different curve (`shade_cells`)."
)


def caveats_at(model: Model, conditions: Iterable[tuple[float, float]]) -> list[Note]:
    """For a model that is used at these irradiances and cell temperatures."""
    if (sheet := model.datasheet) is None:
        return []
    conditions = list(conditions)
    lights = [light for light, _ in conditions if light > 0]
    texts = [
        *([_FIXED_RS] if is_small(sheet, technology_of(sheet)) and not model.is_small else []),
        *_wide_band(model, lights),
        *_off_the_line(model, [heat for _, heat in conditions]),
        *_shade(model),
    ]
    return [Note(text, Kind.CAVEAT, getattr(text, "subject", "")) for text in texts]


def merged(general: Iterable[str], particular: Iterable[Note]) -> list[str]:
    """Of two caveats on one subject, the ``particular`` one stays."""
    particular = list(particular)
    subjects = [note.subject for note in particular if note.subject]
    return list(
        dict.fromkeys([*(one for one in general if not is_about(one, *subjects)), *particular])
    )


def usual_lights(model: Model) -> list[float]:
    """Where a small cell is likely to be used: from a room to full sun, unless it is for space."""
    sheet = model.datasheet
    if not (sheet and model.is_small) or 1000 * sheet.suns >= _IN_SPACE:
        return []
    return [
        float(f"{model.reference_irradiance * suns / sheet.suns:.2g}") for suns in (_ROOM_SUNS, 1)
    ]


def _wide_band(model: Model, lights: list[float]) -> list[str]:
    tcell, unit = model.reference_temperature, model.light_unit
    ranges = {light: band(model, light, tcell).pmp for light in dict.fromkeys(lights)}
    wide = [light for light, (low, high) in ranges.items() if max(1 - low, high - 1) > WIDE]
    if not wide:
        return []
    light = max(wide, key=lambda one: ranges[one][1] / ranges[one][0])
    low, high = (f"{100 * (end - 1):+.0f}" for end in ranges[light])
    readings = readings_of(model)
    text = (
        f"At {rounded(light)} {unit}, Pmp of a real cell may differ from the model's by {low} to "
        f"{high} %."
    )
    if any(one.has_power and abs(math.log(light / one.irradiance)) < 0.7 for one in readings):
        return [text]  # the rating itself is in doubt, and says so
    subject = f"uncertainty in decade {round(math.log10(light))}"
    at = f"{rounded(light)}{LUX if unit == LUX else ''}"
    what, values = "the maximum power point", "vmp=VOLTS,imp=AMPS"
    if light < min(one.irradiance for one in readings if one.has_voc) / 2:
        what, values = "Voc", "voc=VOLTS"
    advice = f"To narrow this, measure {what} at that irradiance: `reading={at},{values}`."
    return [Note(f"{text} {advice}", Kind.CAVEAT, subject)]


def _off_the_line(model: Model, temperatures: list[float]) -> list[str]:
    """Far from the reference, the losses meet their limits, and Pmp leaves the stated line."""
    sheet, tref = model.lit_datasheet("A line"), model.reference_temperature
    if sheet.gamma_pmp_pct is not None:
        slopes = [sheet.gamma_pmp_pct]
    elif sheet.alpha_imp_pct is not None and sheet.beta_vmp_pct is not None:
        slopes = [sheet.alpha_imp_pct, sheet.beta_vmp_pct]
    else:
        return []
    misses = {}
    for tcell in {heat for heat in temperatures if not -45 <= heat - tref <= 65}:
        line = math.prod(1 + slope / 100 * (tcell - tref) for slope in slopes)
        if line > 0:
            power = model.module_at(None, tcell).key_points().pmp
            misses[tcell] = power / (sheet.imp * sheet.vmp * line) - 1
    tcell = max(misses, key=lambda heat: abs(misses[heat]), default=tref)
    if abs(misses.get(tcell, 0.0)) <= _OFF_THE_LINE:
        return []
    return [
        f"At {tcell:g} °C, the model's Pmp differs by {100 * misses[tcell]:+.0f} % from the value "
        "that the stated coefficients give. If you have an operating point at that temperature, "
        "add it with `reading`."
    ]


def _shade(model: Model) -> list[str]:
    layout = model.layout
    if not reverse_bias.reverses_cells(layout):
        return [_EVEN_SHADE] if layout.is_shaded else []

    def power(volts: float) -> float:
        other = replace(model, layout=replace(layout, breakdown_voltage=volts))
        return other.quick_at(*model.conditions()).key_points().pmp

    def between(ends: tuple[float, float]) -> str:
        low, high = sorted(map(power, ends))
        watts = engineering(high, "W")
        watts = f"{engineering(low, 'W')} to {watts}" if high > 1.005 * low else watts
        return f"{watts} if the cells break down at {ends[0]:g} to {ends[1]:g} V"

    text = "Under this shade, Pmp depends on how the cells conduct in reverse: it is"
    volts = layout.breakdown_voltage
    if volts and volts < reverse_bias.OTHER_RANGE[0]:
        low, high = reverse_bias.BACK_CONTACT_RANGE
        return [f"{text} {between((min(low, volts), max(high, volts)))}."]
    soft = engineering(power(reverse_bias.BACK_CONTACT_BREAKDOWN), "W")
    return [
        f"{text} {between(reverse_bias.OTHER_RANGE)}, as most do, and {soft} for "
        "back-contact cells (`breakdown`). A leaky cell gives more too."
    ]
