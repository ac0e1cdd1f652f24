"""Figures and plots from each bench's simulated vectors."""

from __future__ import annotations

from typing import Any

import numpy as np

from pvspice.model.physics.numerics import Array
from pvspice.validation.measure import power_peaks

from .figure import first_quadrant, label_iv, render

Reading = tuple[dict[str, float], bytes]


def read_sweep(title: str, vectors: Array, _: dict[str, float]) -> Reading:
    voltage, current = vectors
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


def read_boost(title: str, vectors: Array, sizes: dict[str, float]) -> Reading:
    time, module, output, inductor, power = vectors
    last = time >= time[-1] - 40e-6

    def draw(voltage_axes: Any, current_axes: Any) -> None:
        voltage_axes.plot(time * 1e3, module, label="module")
        voltage_axes.plot(time * 1e3, output, label="output")
        voltage_axes.set(xlabel="Time (ms)", ylabel="Voltage (V)")
        voltage_axes.legend()
        current_axes.plot((time[last] - time[last][0]) * 1e6, inductor[last])
        current_axes.set(xlabel="The last four cycles (µs)", ylabel="Inductor current (A)")

    watts = _mean(time, power, 2.5e-3, 3e-3)
    figures = {
        "module_voltage_v": _mean(time, module, 2.5e-3, 3e-3),
        "output_voltage_v": _mean(time, output, 2.5e-3, 3e-3),
        "module_power_w": watts,
        "share_of_pmp_pct": 100 * watts / (sizes["imp"] * sizes["vmp"]),
        "inductor_ripple_a": np.ptp(inductor[last]),
    }
    return figures, render(title, 1, 2, draw)


def read_mppt(title: str, vectors: Array, sizes: dict[str, float]) -> Reading:
    time, voltage, power, tracked = vectors

    def draw(power_axes: Any, voltage_axes: Any) -> None:
        power_axes.plot(time * 1e3, power, label="drawn")
        available = [sizes["imp"] * sizes["vmp"]] * 2 + [sizes["pmp_dim"]] * 2
        power_axes.plot([0, 50, 50.2, 100], available, "--", label="available")
        power_axes.set(xlabel="Time (ms)", ylabel="Power (W)", ylim=(0, None))
        power_axes.legend()
        voltage_axes.plot(time * 1e3, voltage)
        voltage_axes.set(xlabel="Time (ms)", ylabel="Module voltage (V)")

    before, after = _mean(time, tracked, 0.04, 0.05), _mean(time, tracked, 0.09, 0.1)
    figures = {
        "tracking_efficiency_pct": min(before, after),
        "before_step_pct": before,
        "after_step_pct": after,
        "through_step_pct": _mean(time, tracked, 0.05, 0.07),
    }
    return figures, render(title, 1, 2, draw)


def _mean(time: Array, values: Array, start: float, end: float) -> float:
    """The time average; a simulator's steps are uneven."""
    return float(np.interp(np.linspace(start, end, 20_000, endpoint=False), time, values).mean())
