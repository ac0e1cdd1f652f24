"""The plots of a build."""

from __future__ import annotations

from typing import Any

from pvspice.model.module import Model
from pvspice.model.uncertainty.band import band
from pvspice.validation.results import Comparison, Purpose, Validation

from .figure import COLOURS, first_quadrant, label_iv, render

_POINT = {
    "marker": "o",
    "linestyle": "none",
    "markerfacecolor": "white",
    "clip_on": False,
    "zorder": 5,
}
_SWEEPS = {Purpose.REFERENCE: "ngspice", Purpose.INSTALLED: "ngspice, as installed"}
_MOST_MARKERS = 300


def plot_curves(model: Model, validation: Validation | None) -> bytes:
    """I-V and P-V at reference conditions, with the datasheet's and any measured points."""

    def draw(current_axes: Any, power_axes: Any) -> None:
        def both(voltage: Any, current: Any, **style: Any) -> None:
            current_axes.plot(voltage, current, **style)
            power_axes.plot(
                voltage, [v * i for v, i in zip(voltage, current, strict=True)], **style
            )

        if validation is None and model.datasheet:
            both(*model.at().curve(), label="equations; NOT simulated", linestyle="--")
        for point in validation.comparisons() if validation else ():
            if label := _SWEEPS.get(point.kind):
                if point.kind is Purpose.REFERENCE and model.layout.is_shaded:
                    label += ", unshaded"
                # Where the two sweeps coincide, the wider one still shows.
                is_under = validation and validation.installed not in (point, None)
                look = {"linewidth": 4.5, "alpha": 0.4} if is_under else {}
                both(point.measurement.voltage, point.measurement.current, label=label, **look)
        if validation and validation.reference and model.rated:
            rated = {
                quantity: check.expected for quantity, check in validation.reference.checks.items()
            }
            source = "datasheet" if model.title == model.name else "datasheet, scaled"
            points = ([0, rated["vmp"], rated["voc"]], [rated["isc"], rated["imp"], 0])
            both(*points, label=source, color="black", **_POINT)
        if validation and len(validation.maxima) > 1:
            both(*zip(*validation.maxima, strict=True), label="maxima", **{**_POINT, "marker": "^"})
        series, parallel = model.layout.series, model.layout.parallel
        for index, curve in enumerate(model.curves):
            step, colour = (
                len(curve.voltage) // _MOST_MARKERS + 1,
                COLOURS[(index + 1) % len(COLOURS)],
            )
            label = f"measured: {curve.name[:30]}" if index < 6 else "_unlisted"
            both(
                curve.voltage[::step] * series,
                curve.current[::step] * parallel,
                label=label,
                color=colour,
                marker=".",
                linestyle="none",
            )
            for one in validation.curves if validation else ():
                if one.curve is curve:
                    both(
                        curve.voltage * series,
                        one.simulated * parallel,
                        color=colour,
                        linewidth=0.8,
                    )
        label_iv(current_axes, power_axes)
        if model.datasheet:
            first_quadrant(current_axes, power_axes)
        current_axes.legend(loc="lower left")

    where = f"{model.reference_irradiance:g} {model.light_unit}, {model.reference_temperature:g} °C"
    return render(f"{model.title[-90:]} at {where}", 1, 2, draw)


def plot_families(model: Model, validation: Validation) -> bytes | None:
    """The simulated curves over irradiance and over temperature, with the datasheet's rows."""
    base = validation.installed
    family = [
        point for point in validation.equations if point.kind in (Purpose.LIGHT, Purpose.HEAT)
    ]
    if base is None or not family:
        return None
    by_light = sorted(
        [base, *(p for p in family if p.kind is Purpose.LIGHT)], key=lambda p: -p.irradiance
    )
    by_heat = sorted([base, *(p for p in family if p.kind is Purpose.HEAT)], key=lambda p: p.tcell)
    rows = [p for p in (*validation.fitted, *validation.predicted) if p.kind is Purpose.ROW]

    def draw_family(points: list[Comparison], labels: list[str], colours: Any, *axes: Any) -> None:
        current_axes, power_axes = axes
        for point, label, colour in zip(points, labels, colours, strict=False):
            sweep = point.measurement
            current_axes.plot(sweep.voltage, sweep.current, label=label, color=colour)
            power_axes.plot(sweep.voltage, sweep.voltage * sweep.current, label=label, color=colour)
            if point is not base:
                _mark_band(power_axes, model, point, colour)
            for row in (
                r for r in rows if (r.irradiance, r.tcell) == (point.irradiance, point.tcell)
            ):
                vmp = row.checks["vmp"].expected if "vmp" in row.checks else sweep.points.vmp
                if "pmp" in row.checks:
                    power_axes.plot(vmp, row.checks["pmp"].expected, color=colour, **_POINT)
        label_iv(*axes)
        first_quadrant(*axes)
        power_axes.plot(
            [],
            [],
            color="#555555",
            marker="+",
            markersize=9,
            linestyle="none",
            label="90 % of real modules",
        )
        power_axes.legend(loc="upper left")

    def draw(*axes: Any) -> None:
        draw_family(
            by_light, [f"{p.irradiance:g} {model.light_unit}" for p in by_light], COLOURS, *axes[:2]
        )
        draw_family(
            by_heat,
            [f"{p.tcell:g} °C" for p in by_heat],
            (COLOURS[0], COLOURS[6], COLOURS[1]),
            *axes[2:],
        )
        axes[0].set_title(f"At {base.tcell:g} °C", loc="left")
        axes[2].set_title(f"At {base.irradiance:g} {model.light_unit}", loc="left")

    return render(f"{model.title[-90:]} in {validation.simulator}", 2, 2, draw)


def _mark_band(axes: Any, model: Model, point: Comparison, colour: str) -> None:
    peak, spread = point.measurement.points, band(model, point.irradiance, point.tcell)
    across, up = [peak.vmp * end for end in spread.vmp], [peak.pmp * end for end in spread.pmp]
    axes.plot(
        across,
        [peak.pmp] * 2,
        [peak.vmp] * 2,
        up,
        color=colour,
        linewidth=1,
        marker=".",
        markersize=3,
    )
