"""What the subcircuits cost in a switching converter, and whether they converge in any layout."""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

import pvspice
from tests.support import ngspice
from tests.support.layouts import FORMS, placed, random_installation
from tests.support.modules import KC200GT, TSM290

from .common import show, timed

PARTS = """.model sw SW(Ron=10m Roff=1meg Vt=0.5 Vh=0.1)
.model df D(Is=1u N=1.2 Rs=5m Cjo=200p)
Rb o b 50m
"""
CONVERTERS = {
    "boost": """Vg1 gate 0 pulse(0 1 0 10n 10n 4.5u 10u)
Cin out 0 10u\nL1 out sw 100u\nS1 sw 0 gate 0 sw\nD1 sw o df\nVb b 0 48""",
    "buck": """Vg1 gate 0 pulse(0 1 0 10n 10n 2.49u 5u)
Cin out 0 22u\nS1 out sw gate 0 sw\nD1 0 sw df\nL1 sw o 47u\nVb b 0 12.5""",
}
# An amorphous array of a module's size, whose law has every term of small cells.
INDOOR = pvspice.Datasheet(8.2, 33, 7, 25, 50, "Indoor array", "a-Si", irradiance_unit="lux")


def cpu_seconds(folder, circuit):
    import resource  # Unix only, and the tests import this file

    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    ngspice.simulate(folder, f"{circuit}\n.save v(out)", "tran 100n 3m 2.99m", "v(out)")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def switching(folder):
    rows = []
    for sheet in (KC200GT, replace(TSM290, technology="mono"), INDOOR):
        model = pvspice.extract(sheet)
        library = pvspice.to_spice(model)
        circuits = [f"{pvspice.to_spice_fixed(model, 800, 45)}X1 out 0 {model.subckt}_fixed"]
        circuits += [library + placed(model, form, 800, 45) for form in FORMS]
        for name, converter in CONVERTERS.items():
            runs = [
                [cpu_seconds(folder, f"{one}\n{PARTS}{converter}") for one in circuits]
                for _ in range(15)
            ]
            bare, *others = np.min(runs, axis=0)
            rows.append(
                [f"{sheet.name}, {name}", f"{bare:.2f}", *(f"{s / bare:.2f}" for s in others)]
            )
    show(
        "CPU time over four bare elements, best of 15",
        ["", "bare (s)", "plain", "_sun", "_live"],
        rows,
    )


def stored_charge(folder):
    static = pvspice.extract(replace(TSM290, technology="TOPCon", cells_in_series=64))
    models = (static, static.installed(pvspice.Layout(capacitance="auto")))
    rows = []
    for name, converter in CONVERTERS.items():
        rows.append([name])
        for form in FORMS:
            circuits = [pvspice.to_spice(one) + placed(one, form, 800, 45) for one in models]
            runs = [
                [cpu_seconds(folder, f"{one}\n{PARTS}{converter}") for one in circuits]
                for _ in range(9)
            ]
            without, charged = np.min(runs, axis=0)
            rows[-1].append(f"{charged / without:.2f}")
    show("CPU time with the stored charge over that without", ["", "plain", "_sun", "_live"], rows)


def charged_failures(seed):
    """For each form, whether a step of the load fails to converge or to end on the DC curve."""
    model, irradiance, tcell = random_installation(seed)
    try:
        model = model.installed(replace(model.layout, capacitance="auto"))
    except pvspice.InputError:
        return [np.nan] * len(FORMS)
    whole = model.uniform_at(irradiance, tcell).key_points()
    ohms, circuit = 2 * whole.vmp / whole.imp, model.network_at(irradiance, tcell)
    load = f"Rload out low {ohms}\nVstep low 0 pulse({-whole.voc} 0 1m 1u)"
    failures = []
    with tempfile.TemporaryDirectory() as folder:
        for form in FORMS:
            deck = f"{pvspice.to_spice(model)}{placed(model, form, irradiance, tcell)}\n{load}"
            try:
                volts = ngspice.simulate(Path(folder), deck, "tran 1m 0.2", "v(out)")[1][-1]
                failures.append(abs(circuit.current(volts) - volts / ohms) > 0.02 * whole.isc)
            except (AssertionError, OSError):
                failures.append(True)
    return failures


def charged_convergence(count):
    with ProcessPoolExecutor() as pool:
        failures = np.array(list(pool.map(charged_failures, range(count), chunksize=10)), float)
    row = [(~np.isnan(failures[:, 0])).sum(), *np.nansum(failures, axis=0).astype(int)]
    show(
        "Failures of a load step, with the stored charge",
        ["layouts", "plain", "_sun", "_live"],
        [row],
    )
    print("Seeds that fail:", np.flatnonzero((failures > 0).any(axis=1)).tolist(), "\n")


def layout_errors(seed):
    """For each tolerance and form, the worst current's error over Isc; NaN for a failure."""
    model, irradiance, tcell = random_installation(seed)
    circuit, library, errors = model.network_at(irradiance, tcell), pvspice.to_spice(model), []
    top = 1.15 * model.uniform_at(irradiance, tcell).voltage(0.0)
    # A dark cell can leave next to no current at all.
    isc = max(circuit.current(0.0), 0.05 * model.uniform_at(irradiance, tcell).photocurrent)
    with tempfile.TemporaryDirectory() as folder:
        for options in ("", ".options reltol=1e-6\n"):
            for form in FORMS:
                instance = placed(model, form, irradiance, tcell)
                try:
                    volts, amps = ngspice.sweep(
                        Path(folder), options + library, instance, top, points=25
                    )
                except (AssertionError, OSError):
                    errors.append(np.nan)
                    continue
                right = circuit.current(volts)
                errors.append(np.abs(amps - right)[right > -isc].max() / isc)
    return errors


def convergence(count):
    with ProcessPoolExecutor() as pool:
        errors = np.array(list(pool.map(layout_errors, range(count), chunksize=10)))
    names = [
        f"{options}, {form or 'plain'}" for options in ("default", "reltol=1e-6") for form in FORMS
    ]
    rows = [
        [name, np.isnan(own).sum(), (own > 0.005).sum(), f"{100 * np.nanmax(own):.3f}"]
        for name, own in zip(names, errors.T, strict=True)
    ]
    show(f"{count} random layouts", ["", "failures", "over 0.5 % off", "worst, % of Isc"], rows)
    print("Seeds that fail:", np.flatnonzero(np.isnan(errors).any(axis=1)).tolist(), "\n")


def validation_time():
    model = pvspice.extract(pvspice.Datasheet(13.847, 49.5, 12.965, 41.65, 72))
    cells = [pvspice.CellShade(7 * k + 1, 7 * k + 1, 0.1 * (k % 5), 3 * k + 1) for k in range(10)]
    layouts = {
        "90 sections": pvspice.Layout(30, 1, 3, (1.0,) * 60 + (0.6,) * 18 + (0.25,) * 12),
        "30 half-cut modules, 10 shaded cells": pvspice.Layout(
            30, 1, 3, half_cut=True, shaded_cells=cells
        ),
    }
    rows = []
    for name, layout in layouts.items():
        string = model.installed(layout)
        seconds, result = timed(pvspice.validate, pvspice.to_spice(string), string, tolerance=0.05)
        rows.append([name, f"{seconds:.1f}", result.passed])
    show("Validation", ["", "s", "within 0.05 %"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        switching(Path(scratch))
        stored_charge(Path(scratch))
    charged_convergence(200)
    convergence(int(sys.argv[1]) if sys.argv[1:] else 300)
    validation_time()
