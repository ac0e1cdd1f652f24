"""What the pattern of a validation's results says about a model."""

from __future__ import annotations

import math

import numpy as np

from pvspice.extraction.datasheets.pipeline import METHODS, extract
from pvspice.model.curve import Curve
from pvspice.model.notes import Kind, Note, is_about
from pvspice.model.units import engineering

from .results import Purpose, Validation

_NOISY = 0.5  # of the mean square
_NEAR_THE_PEAK = 0.12  # of Vmp
AT_DEFAULT_TEMPERATURE = (
    "It meets the ratings in a deck at SPICE's default of 27 °C, but not at the rated {:g} °C. "
    "Give its diodes TNOM and temp, or tune it at the rated temperature."
)
NOT_SOLVED_FLOATING = (
    "ngspice could not solve the model with its negative pin above ground, so that check did not "
    "run. No current flows from its pins to node 0 inside it."
)


def causes(validation: Validation) -> list[Note]:
    reference, found = validation.reference, []
    if reference and reference.measurement.points.isc <= 0:
        found.append(
            "The subcircuit delivers no current. Is its positive pin the first (`pins`), and does "
            "it have an irradiance input (`light`)?"
        )
    floating = [point for point in validation.equations if point.kind is Purpose.FLOATING]
    if reference and reference.passed and not all(point.passed for point in floating):
        found.append(
            "It is right only with its negative pin at node 0, so it breaks in series. Inside "
            "the subcircuit, connect to that pin in place of node 0."
        )
    if not validation.passed:
        found += [*temperature_caveats(validation), *_missed_curves(validation)]
        found += _off_the_peak(validation)
    return [Note(text, Kind.CAUSE) for text in found]


def _missed_curves(validation: Validation) -> list[str]:
    """The one that is furthest off."""
    missed = [one for one in validation.curves if one.binding and not one.passed]
    if not missed:
        return []
    worst = max(missed, key=lambda one: one.error_pct)
    curve, misses = worst.curve, worst.simulated - worst.curve.current
    # Noise changes from point to point, and a wrong shape does not.
    is_noise = np.mean(np.diff(misses) ** 2) / 2 > _NOISY * np.mean(misses**2)
    cause = "Most of that is their own scatter" if is_noise else "That is more than their scatter"
    enough = _enough_for(worst.error_pct)
    return [
        f"{curve.name} was read, and its {len(misses)} points lie {worst.error_pct:.2g} % of Isc "
        f"from the model (RMSE). {cause}. `tolerance=curve={enough:.3g}` accepts it."
    ]


def _off_the_peak(validation: Validation) -> list[str]:
    model, reference = validation.model, validation.reference
    if not (model and model.method == "graphical" and reference and not reference.passed):
        return []
    enough = _enough_for(abs(reference.worst_error_pct))
    return [
        "The graphical method follows the two slopes, and often misses the rated peak by 2 %. "
        f"`method=auto` meets the ratings exactly, and `tolerance={enough:.3g}` accepts this model."
    ]


def _enough_for(error_pct: float) -> float:
    """The next tolerance above it with two digits."""
    step = 10.0 ** (math.floor(math.log10(error_pct)) - 1)
    return math.ceil(error_pct / step + 0.01) * step


def against_the_ratings(validation: Validation) -> list[str]:
    """How much power the measured curve lacks, or has more; of several, the furthest."""
    model, found = validation.model, {}
    if not (model and model.rated and model.datasheet and validation.curves):
        return []
    if model.method not in METHODS:  # the curves have shaped it, and may have bent it
        model = extract(model.datasheet)
    for curve in (one.curve for one in validation.curves):
        if measured := _peak_power(curve):
            at = model.conditions(curve.irradiance, curve.temperature)
            rated = model.module_at(*at).key_points().pmp
            miss = 100 * (measured / rated - 1)
            side = "above" if miss > 0 else "short of"
            found[abs(miss)] = (
                f"The measured Pmp of {curve.name}, {engineering(measured, 'W')}, is "
                f"{abs(miss):.1f} % {side} the {engineering(rated, 'W')} that the "
                f"ratings give at {at[0]:g} {model.light_unit} and {at[1]:g} °C."
            )
    return [found[max(found)]] if found else []


def _peak_power(curve: Curve) -> float | None:
    """From a cubic through the points near it, since the highest of noisy points is too high."""
    volts = curve.voltage + curve.current * curve.external_resistance
    power = volts * curve.current
    if curve.is_dark or not 0 < (top := int(power.argmax())) < len(power) - 1:
        return None
    near = np.abs(volts / volts[top] - 1) < _NEAR_THE_PEAK
    if len(set(volts[near])) < 7:
        return float(power[top])
    return float(np.polynomial.Polynomial.fit(volts[near], power[near], 3).linspace()[1].max())


def temperature_caveats(validation: Validation) -> list[str]:
    """For a model whose Voc is far from any real module's when hot or cold."""
    moved = [point for point in validation.equations if point.kind is Purpose.HEAT]
    wrong = [point for point in moved if not point.checks["voc"].passed]
    if not wrong or not validation.reference or not validation.reference.checks["voc"].passed:
        return []
    worst, rated = max(wrong, key=lambda point: point.tcell), validation.reference
    check = worst.checks["voc"]
    rises = (check.simulated - rated.checks["voc"].simulated) * (worst.tcell - rated.tcell) > 0
    fault = "Its Voc rises with temperature" if rises else "It is wrong away from its ratings"
    text = (
        f"{fault}: {check.simulated:.4g} V at {worst.tcell:g} °C, where such a module gives about "
        f"{check.expected:.4g} V."
    )
    return [
        f"{text} SPICE divides a diode's EG and XTI by N; multiply them by it." if rises else text
    ]


def missed_rows(validation: Validation) -> list[str]:
    """The datasheet's rows do not decide the verdict, so a miss is said beside it."""
    # Over decades of light a few percent are usual; the extraction says when it misses by more.
    is_small = validation.model and validation.model.is_small
    points = (*(() if is_small else validation.fitted), *validation.predicted)
    missed = [point for point in points if point.kind is Purpose.ROW and not point.passed]
    if not missed or any(is_about(note, "rows") for note in validation.caveats):
        return []
    worst = max(missed, key=lambda point: abs(point.worst_error_pct))
    return [
        f"It misses {len(missed)} of the datasheet's operating points, by up to "
        f"{abs(worst.worst_error_pct):.1f} % (at {worst.irradiance:g} {validation.light_unit}, "
        f"{worst.tcell:g} °C)."
    ]
