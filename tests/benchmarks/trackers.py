"""The speed and memory of `mppt`. Given a clone of spacelab-ufsc/eps2, its tracker is run too."""

import resource
import sys
import time
from pathlib import Path

import pvlib

import pvspice
from tests.support.modules import KC200GT, SPACE_CELL

from .common import show, timed


def pvlib_step(model, calls=20_000):
    """Seconds for one step of perturb and observe, with the circuit worked out beforehand."""
    circuit, volts, last, change = tuple(vars(model.at()).values()), 30.0, 0.0, -0.15
    started = time.perf_counter()
    for _ in range(calls):
        power = volts * pvlib.pvsystem.i_from_v(volts, *circuit)
        change, last = change if power > last else -change, power
        volts += change
    return (time.perf_counter() - started) / calls


def by_current(voltage, current, time):
    return 7.5 + 0.04 * (round(100 * time) % 2)


def speed(model):
    """Whole calls of the API on one core: the compiler, the worker and the figures count."""
    peer, rows = min(pvlib_step(model) for _ in range(3)), []
    rows.append(["a loop over pvlib's i_from_v", f"{1e6 * peer:.0f}", "1"])
    steady = {"at": [(1000, 25)]}
    for label, controller, calls, options in (
        ("C, steady", "incremental-conductance", 1e7, {**steady, "duration": 1e5}),
        ("C, en50530", "incremental-conductance", 2.29e7, {"profile": "en50530", "rate": 1000}),
        ("Python, a current", by_current, 1e5, {**steady, "duration": 1e3, "output": "current"}),
        ("Python, steady", "perturb-observe", 1e6, {**steady, "duration": 1e4}),
        ("Python, en50530", "perturb-observe", 2.29e6, {"profile": "en50530"}),
    ):
        each = min(timed(pvspice.mppt, controller, model, **options)[0] for _ in range(3)) / calls
        rows.append([label, f"{1e6 * each:.2f}", f"{peer / each:.0f}"])
    show("A step, best of 3", ["", "µs", "times as fast"], rows)


def memory(model):
    rows = []
    for seconds in (1e4, 1e6):
        pvspice.mppt("incremental-conductance", model, at=[(1000, 25)], duration=seconds)
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
        rows.append([f"{100 * seconds:.0e}", f"{peak:.0f}"])
    show("The worker's peak memory", ["calls", "MB"], rows)


def eps2(clone):
    """Three triple-junction cells, boosted into a battery of 8.4 V at the firmware's own 10 Hz."""
    found = pvspice.mppt(
        [Path(__file__).with_name("eps2_adapter.c"), clone / "firmware/devices/mppt/mppt.c"],
        pvspice.extract(SPACE_CELL).installed(pvspice.Layout(series=3)),
        include=clone / "firmware",
        at=[(1353, -40), (1353, 28), (1353, 80), (300, 28)],
        profile="steps",
        time_scale=30,
        rate=10,
        output="duty",
        battery=8.4,
        adc_bits=12,
    )
    keys = ("tracking_efficiency_pct", "time_to_peak")
    rows = [[found.name_of(one), *(f"{one.figures.get(k)}" for k in keys)] for one in found.cases]
    show("spacelab-ufsc/eps2", ["", *keys], rows)


if __name__ == "__main__":
    panel = pvspice.extract(KC200GT)
    memory(panel)
    speed(panel)
    for folder in sys.argv[1:]:
        eps2(Path(folder))
