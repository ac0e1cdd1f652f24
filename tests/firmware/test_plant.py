"""The ideal converter against the same circuit in ngspice, and in Python against in C."""

import numpy as np
import pytest

import pvspice
from pvspice import CellShade, Layout
from tests.support.layouts import placed
from tests.support.modules import INDOOR_CELL, KC200GT, STRING_1500V
from tests.support.ngspice import simulate, sweep
from tests.support.plants import one_case
from tests.support.tools import compiler

SHADED = Layout(3, 2, 3, (1, 0.55, 0.2))
LAYOUTS = {
    "even": Layout(),
    "shaded": SHADED,
    "cells": Layout(2, 1, 3, half_cut=True, shaded_cells=(CellShade(1, 2, 0.1),)),
    "long": Layout(20, 1, 3, (1,) * 19 + (0.3,), blocking_diode=True),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_fixed_set_point_matches_ngspice(model, layout, tmp_path):
    panel = model.installed(LAYOUTS[layout])
    voc, instance = panel.quick_at(700, 50).key_points().voc, placed(panel, "", 700, 50)
    instance += "\n.options reltol=1e-7"
    volts, amps = sweep(tmp_path, pvspice.to_spice(panel), instance, voc, points=4000)
    power = volts * amps
    for index in (800, 1700, 2500, 3100, 3500, 3900):
        case = one_case(lambda *_, at=volts[index]: at, panel, (700, 50), duration=2)
        expected = 100 * power[index] / power.max()
        print(
            f"set-point: {abs(case.figures['tracking_efficiency_pct'] - expected):.4f} points off"
        )
        assert case.figures["tracking_efficiency_pct"] == pytest.approx(expected, abs=0.05)
        assert case.figures["available_power"] == pytest.approx(power.max(), rel=1e-4)


STEPS = {  # the layout, the plant, and the commands before and after 10 ms
    "down": (Layout(), {}, (30, 15)),
    "up, as fast as the panel charges": (Layout(), {"input_capacitance": 3e-3}, (15, 32.5)),
    "up to open circuit": (Layout(), {}, (10, 40)),
    "stored charge": (Layout(stored_charge=True), {"input_capacitance": 1e-6}, (15, 40)),
    "a capacitor": (Layout(2, 2, capacitance=1e-3), {}, (55, 20)),
    "across shade": (SHADED, {"input_capacitance": 3e-4}, (20, 90)),
    "shade and stored charge": (Layout(2, 1, 1, (1, 0.5), stored_charge=True), {}, (20, 60)),
    "current": (Layout(), {"output": "current"}, (3, 7.8)),
    "collapse": (Layout(), {"output": "current"}, (7, 11)),
    "buck": (Layout(), {"output": "duty", "battery": 12}, (0.4, 0.6)),
    "boost": (Layout(), {"output": "duty", "battery": 48}, (0.6, 0.4)),
}


@pytest.mark.parametrize("name", STEPS)
def test_the_step_response_matches_ngspice(model, name, tmp_path):
    layout, options, (before, after) = STEPS[name]
    panel, options = model.installed(layout), {"input_capacitance": 1e-4, "lag": 1e-3, **options}
    run = one_case(
        lambda _, __, time: before if time < 0.01 else after,
        panel,
        rate=20_000,
        duration=0.025,
        **options,
    ).waveforms
    farads = options["input_capacitance"]
    target = {"buck": "12/V(c)", "boost": "48*(1-V(c))"}.get(name, "V(c)")
    load = f"Bload out 0 I=max(0,I(Vp)+{farads}*(V(out)-{target})/1m)*(time>0)"
    if options.get("output") == "current":
        load = "Bc d 0 V=V(c)*(time>0)\nRl d l 1\nCl l 0 1m\nBload out 0 I=V(l)*tanh(V(out)/10m)"
    circuit = (
        f"{pvspice.to_spice(panel)}\n{placed(panel, '', 1000, 25, 'pv 0')}\nVp pv out 0\n"
        f"Cin out 0 {farads}\nVc c 0 PWL(0 {before} 10m {before} 10.0001m {after})\n{load}\n"
        ".options reltol=1e-5 method=gear"
    )
    time, volts, amps = simulate(tmp_path, circuit, "tran 2u 25m 0 2u", "v(out) i(Vp)")
    expected = np.interp(run.time, time, volts)
    swing = np.ptp(expected[run.time >= 0.01])
    print(f"step response: {100 * np.abs(run.voltage - expected).max() / swing:.3f} % off")
    assert np.abs(run.voltage - expected).max() < 0.02 * swing
    steps = np.diff(time) * (volts * amps)[1:]
    energy = np.interp(run.time[1:], time[1:], np.cumsum(steps))
    own = np.cumsum(np.diff(run.time) * run.power[1:])
    assert np.abs(own - energy).max() < 0.02 * energy.max()


@pytest.mark.parametrize(("farads", "caveats"), [(1e-6, 0), (1e-3, 1)])
def test_a_large_capacitance_in_shade_is_only_approximated(model, farads, caveats):
    panel = model.installed(Layout(2, 1, 1, (1, 0.5), capacitance=farads))
    found = pvspice.mppt(lambda *_: 26, panel, corners=None, duration=1)
    assert sum("only approximates" in text for text in found.caveats) == caveats


@pytest.mark.parametrize("seed", range(12))
def test_the_loops_in_c_and_in_python_agree(seed, tmp_path):
    compiler()
    rng = np.random.default_rng(seed)
    model = pvspice.extract((KC200GT, INDOOR_CELL, STRING_1500V)[seed % 3])
    model = model.installed(Layout(2, 1, 1, (1, 0.6), capacitance=1e-7) if seed % 2 else Layout())
    points, output = model.at().key_points(), ("voltage", "current", "duty", "duty")[seed % 4]
    size = {"voltage": points.voc, "current": points.isc}.get(output, 1.0)
    weights = f"voltage/{points.voc!r} - current/{points.isc!r}"
    formula = f"{size!r}*(0.5 + 0.7*sin(37*time) + 0.01*({weights}))"
    (tmp_path / "a.py").write_text(
        f"from math import sin\ndef step(voltage, current, time): return {formula}"
    )
    (tmp_path / "a.c").write_text(
        "#include <math.h>\ndouble mppt_step(double voltage, double current, double time)"
        f"{{ return {formula}; }}"
    )
    duty = {"converter": ("buck", "boost")[seed % 2], "duty_steps": 200} if output == "duty" else {}
    light = tuple(model.reference_irradiance * rng.choice([0, 0.1, 0.5, 1], 6))
    in_python, in_c = pvspice.mppt(
        [tmp_path / "a.py", tmp_path / "a.c"],
        model,
        profile=pvspice.Profile((0, 1, 1, 2, 3, 4), light, tuple(rng.uniform(-20, 70, 6))),
        output=output,
        lag=10 ** rng.uniform(-6, -1),
        input_capacitance=points.isc / points.voc * 10 ** rng.uniform(-8, -1),
        adc_bits=10,
        voltage_noise=points.voc / 500,
        current_noise=points.isc / 500,
        **duty,
    ).cases
    assert in_python.figures["energy"] <= 1.001 * in_python.figures["available_energy"]
    assert in_c.figures == pytest.approx(in_python.figures, rel=1e-7)
    np.testing.assert_allclose(in_c.waveforms.voltage, in_python.waveforms.voltage, rtol=1e-7)


def test_the_adc_has_bits_a_range_and_seeded_noise(model, tmp_path):
    def seen(**options):
        path = tmp_path / "seen.txt"
        path.write_text("")

        def logging(voltage, current, time):
            with path.open("a") as file:
                print(voltage, current, time, file=file)
            return 26.0

        notes = one_case(logging, model, duration=10, **options).notes
        return (*np.loadtxt(path)[5:].T, notes)

    volts, amps, time, _ = seen()
    assert volts == pytest.approx(26)
    assert amps == pytest.approx(model.at().current(26.0), rel=1e-5)
    assert time == pytest.approx(np.arange(5, 1000) / 100)
    volts, amps, _, notes = seen(adc_bits=4, voltage_range=40, current_range=4)
    assert (set(volts), set(amps)) == ({25.0}, {3.75})
    assert "`current_range`" in notes[0]
    volts, amps, *_ = seen(voltage_noise=0.1, current_noise=0.02, seed=3)
    assert [volts.std(), amps.std()] == pytest.approx([0.1, 0.02], rel=0.1)
    assert (seen(voltage_noise=0.1, current_noise=0.02, seed=3)[0] == volts).all()
    assert (seen(voltage_noise=0.1, current_noise=0.02, seed=4)[0] != volts).all()


def test_a_duty_has_a_resolution(model):
    options = {"output": "duty", "battery": 12, "duration": 2}
    assert one_case(lambda *_: 0.47, model, **options).figures["voltage"] == pytest.approx(
        12 / 0.47
    )
    coarse = one_case(lambda *_: 0.47, model, duty_steps=10, **options)
    assert coarse.figures["voltage"] == pytest.approx(24)


@pytest.mark.parametrize("rate", [0.01, 3])
def test_energy_over_a_day_does_not_depend_on_the_rate(model, rate):
    profile = pvspice.Profile.named("sunrise", model)
    time = np.linspace(0, profile.duration, 20_001)
    values = (np.interp(time, profile.time, one) for one in (profile.irradiance, profile.tcell))
    diodes = model.uniform_at(*values)
    figures = one_case(lambda *_: 25.0, model, profile=profile, rate=rate).figures
    drawn = np.maximum(25 * diodes.current(25.0), 0).mean()
    assert figures["power"] == pytest.approx(drawn, rel=1e-3)
    assert figures["available_power"] == pytest.approx(diodes.key_points().pmp.mean(), rel=2e-4)
