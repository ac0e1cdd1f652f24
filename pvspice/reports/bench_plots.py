"""Figures and plots from each bench's checked case."""

from __future__ import annotations

from typing import Any

import numpy as np

from pvspice.converter.circuit.traces import mean
from pvspice.converter.results import CaseResult, Waveforms
from pvspice.validation.measure import power_peaks

from .figure import first_quadrant, label_iv, render

Reading = tuple[dict[str, Any], bytes]


def read_sweep(title: str, _: CaseResult, run: Waveforms) -> Reading:
    voltage, current = run.signals["v(pv)"], run.signals["i(vload)"]
    power = voltage * current
    peaks = power_peaks(power)

    def draw(current_axes: Any, power_axes: Any) -> None:
        current_axes.plot(voltage, current)
        power_axes.plot(voltage, power)
        power_axes.plot(voltage[peaks], power[peaks], "o")
        label_iv(current_axes, power_axes)
        first_quadrant(current_axes, power_axes)

    figures = {
        "isc_a": current[0],
        "voc_v": np.interp(0, -current, voltage),
        "vmp_v": voltage[power.argmax()],
        "pmp_w": power.max(),
        "power_maxima": len(peaks),
    }
    return figures, render(title, 1, 2, draw)


def read_boost(title: str, case: CaseResult, run: Waveforms) -> Reading:
    time, module, output, inductor = (
        run.time,
        run.voltage,
        run.signals["v(out)"],
        run.signals["i(l1)"],
    )
    last = time >= time[-1] - 40e-6

    def draw(voltage_axes: Any, current_axes: Any) -> None:
        voltage_axes.plot(time * 1e3, module, label="module")
        voltage_axes.plot(time * 1e3, output, label="output")
        voltage_axes.set(xlabel="Time (ms)", ylabel="Voltage (V)")
        voltage_axes.legend()
        current_axes.plot((time[last] - time[last][0]) * 1e6, inductor[last])
        current_axes.set(xlabel="The last four cycles (µs)", ylabel="Inductor current (A)")

    figures = {
        "module_voltage_v": case.figures["voltage"],
        "output_voltage_v": mean(time, output, run.settled, float(time[-1])),
        "module_power_w": case.figures["power"],
        "share_of_pmp_pct": case.figures["tracking_efficiency_pct"],
        "inductor_ripple_a": np.ptp(inductor[last]),
    }
    return figures, render(title, 1, 2, draw)


def read_mppt(title: str, case: CaseResult, run: Waveforms) -> Reading:
    def draw(power_axes: Any, voltage_axes: Any) -> None:
        power_axes.plot(run.time * 1e3, run.power, label="drawn")
        power_axes.plot(run.time * 1e3, run.available, "--", label="available")
        power_axes.set(xlabel="Time (ms)", ylabel="Power (W)", ylim=(0, None))
        power_axes.legend()
        voltage_axes.plot(run.time * 1e3, run.voltage)
        voltage_axes.set(xlabel="Time (ms)", ylabel="Module voltage (V)")

    figures: dict[str, Any] = {
        f"{when}_step_pct": case.measures[f"efficiency_{when}_step"]
        for when in ("before", "after", "through")
    }
    lower = min(figures["before_step_pct"], figures["after_step_pct"])
    return {"tracking_efficiency_pct": lower, **figures}, render(title, 1, 2, draw)
