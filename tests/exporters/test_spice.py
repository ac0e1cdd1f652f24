"""The subcircuits in the ngspice program, on its default options."""

import re
from dataclasses import replace

import numpy as np
import pvlib
import pytest
from PySpice.Spice.Netlist import Circuit

import pvspice
from tests.support import ngspice
from tests.support.modules import EXTREMES, KC200GT, NO_RESISTORS, SHARP_KNEE, SPACE_CELL, TSM290

HOSTILE = ".temp 100\n.options tnom=50"
each_module = pytest.mark.parametrize("sheet", EXTREMES, ids=lambda sheet: sheet.name)


def instance(model, irradiance, tcell, live):
    if not live:
        return f"X1 out 0 {model.subckt} params: irradiance={irradiance} tcell={tcell}"
    return f"X1 out 0 g t {model.subckt}_live\nVg g 0 {irradiance}\nVt t 0 {tcell}"


def worst_error(folder, model, library, share, tcell, live=False, mode=""):
    """The largest error of the current, over Isc."""
    irradiance = share * model.reference_irradiance
    circuit = model.at(irradiance, tcell)
    placed = instance(model, irradiance, tcell, live)
    voltage, current = ngspice.sweep(folder, library, placed, circuit.voltage(0.0), mode)
    return np.abs(current - circuit.current(voltage)).max() / circuit.current(0.0)


@each_module
@pytest.mark.parametrize("live", [False, True])
def test_it_follows_the_model_whatever_the_hosts_temperature(tmp_path, sheet, live):
    model = pvspice.extract(sheet)
    library = f"{pvspice.to_spice(model)}\n{HOSTILE}\n.options reltol=1e-6"
    for share, tcell in ((1, 25), (1.4, -40), (0.05, 90)):
        assert worst_error(tmp_path, model, library, share, tcell, live) < 1e-4


@each_module
@pytest.mark.parametrize("live", [False, True])
def test_it_converges_stacked_dark_and_reverse_biased(tmp_path, sheet, live):
    model = pvspice.extract(sheet)
    conditions = [
        (model.reference_irradiance * s, t) for s, t in ((1, -40), (1, 90), (0.3, 25), (0, 25))
    ]
    nodes, lines = ["out", "a", "b", "c", "0"], [pvspice.to_spice(model)]
    for k, (light, tcell) in enumerate(conditions):
        ends = f"X{k} {nodes[k]} {nodes[k + 1]}"
        static = f"{ends} {model.subckt} params: irradiance={light} tcell={tcell}"
        lines.append(
            f"{ends} g{k} t{k} {model.subckt}_live\nVg{k} g{k} 0 {light}\nVt{k} t{k} 0 {tcell}"
            if live
            else static
        )
    top = 4 * sheet.voc
    circuit = "\n".join([*lines, f"Vload out 0 DC {sheet.voc} PWL(0 {-top} 1m {top})"])
    for analysis in ("op", f"dc Vload {-top} {top} {top / 40}", "tran 10u 1m"):
        _, voltage, current = ngspice.simulate(tmp_path, circuit, analysis, "v(out) i(Vload)")
        summed = sum(model.at(*condition).voltage(current) for condition in conditions)
        assert np.abs(summed - voltage).max() < 0.01 * top


def test_it_is_the_textbook_circuit(model):
    text = pvspice.to_spice(model, live=False)
    assert text.startswith(".subckt KC200GT p n params: irradiance=1000 tcell=25\n")
    assert [line[0] for line in text.splitlines() if line[0].isalpha()] == ["I", "D", "R", "R"]


def test_zero_series_and_infinite_shunt_resistance_leave_their_resistors_out(tmp_path):
    model = pvspice.from_pvlib(NO_RESISTORS)
    library = pvspice.to_spice(model)
    assert not re.search(r"(?m)^R", library)
    for live in (False, True):
        assert (
            worst_error(tmp_path, model, f"{library}\n.options reltol=1e-6", 0.5, 60, live) < 1e-4
        )


@pytest.mark.parametrize("sheet", [KC200GT, SHARP_KNEE, SPACE_CELL], ids=lambda sheet: sheet.name)
@pytest.mark.parametrize(
    ("dialect", "mode"), [("ltspice", "lt"), ("ltspice", "ltpsa"), ("pspice", "psa"), ("xyce", "")]
)
def test_dialects_run_in_ngspices_compatibility_modes(tmp_path, sheet, dialect, mode):
    model = pvspice.extract(sheet)
    library = pvspice.to_spice(model, dialect)
    assert library.isascii()
    assert max(map(len, library.splitlines())) < 132
    assert "^" not in library
    for live in (False, True):
        assert (
            worst_error(tmp_path, model, library + ".options reltol=1e-5", 0.6, 70, live, mode)
            < 1e-3
        )


@pytest.mark.parametrize("sheet", [KC200GT, SHARP_KNEE], ids=lambda sheet: sheet.name)
def test_the_fixed_circuit_has_plain_numbers(tmp_path, sheet):
    model = pvspice.extract(sheet)
    library, diode = pvspice.to_spice_fixed(model, 600, 45), model.at(600, 45)
    assert "{" not in library
    placed = f"X1 out 0 {model.subckt}_fixed\n.options reltol=1e-6"
    voltage, current = ngspice.sweep(tmp_path, library, placed, diode.voltage(0.0))
    np.testing.assert_allclose(current, diode.current(voltage), atol=1e-3)


def test_the_live_pins_follow_a_passing_cloud(tmp_path, model):
    pins = "Vg g 0 PWL(0 1000 1m 0 2m 1200)\nVt t 0 PWL(0 -40 2m 90)"
    circuit = f"{pvspice.to_spice(model)}\nX1 out 0 g t KC200GT_live\nR1 out 0 4\n{pins}"
    _, voltage, light, heat = ngspice.simulate(tmp_path, circuit, "tran 5u 2m", "v(out) v(g) v(t)")
    np.testing.assert_allclose(voltage / 4, model.at(light, heat).current(voltage), atol=0.01)


def test_the_pyspice_object_simulates(tmp_path, model):
    circuit = Circuit("from Python")
    circuit.subcircuit(pvspice.to_pyspice(model))
    circuit.X(1, "KC200GT", "out", circuit.gnd, irradiance=600, tcell=45)
    voltage, current = ngspice.sweep(tmp_path, str(circuit), "", 29)
    np.testing.assert_allclose(current, model.at(600, 45).current(voltage), atol=5e-3)


def test_a_uniform_array_costs_one_diode(tmp_path, model):
    library = pvspice.to_spice(model.installed(pvspice.Layout(20, 3)), live=False)
    assert len(re.findall(r"(?m)^D", library)) == 1
    voltage, current = ngspice.sweep(tmp_path, library, "X1 out 0 KC200GT", 650)
    np.testing.assert_allclose(current, 3 * model.at().current(voltage / 20), atol=0.02)


@pytest.mark.parametrize("live", [False, True])
def test_a_shaded_string_of_30_against_pvlib(tmp_path, live):
    model = pvspice.extract(TSM290, law="desoto")
    shares = np.array([1.0] * 60 + [0.6] * 17 + [0.25] * 12 + [0.0])
    string = model.installed(pvspice.Layout(30, 1, 3, tuple(shares)))
    library = pvspice.to_spice(string)
    voltage, current = ngspice.sweep(
        tmp_path, library, instance(string, 1000, 25, live), 1300, points=400
    )

    amps = np.linspace(0, 8.6, 4000)[:, None]
    values = pvlib.pvsystem.calcparams_desoto(
        np.maximum(1000 * shares, 1e-3), 25, **pvspice.to_pvlib(model)
    )
    # A substring is a third of a module, and its bypass diode clamps at about half a volt.
    volts = np.maximum(pvlib.pvsystem.v_from_i(amps, *values) / 3, -0.48).sum(axis=1)
    peak = (volts * amps[:, 0]).max()
    assert (voltage * current).max() == pytest.approx(peak, rel=2e-3)
    assert string.at().key_points().pmp == pytest.approx(peak, rel=2e-3)


def test_blocking_breakdown_and_capacitance(tmp_path, model):
    def run(layout, source, analysis, vectors, irradiance=1000):
        library = pvspice.to_spice(model.installed(layout))
        circuit = f"{library}\n{instance(model, irradiance, 25, False)}\n{source}"
        return ngspice.simulate(tmp_path, circuit, analysis, vectors)[-1]

    assert abs(run(pvspice.Layout(blocking_diode=True), "V1 out 0 45", "op", "i(V1)")[0]) < 1e-5
    forced = run(pvspice.Layout(breakdown_voltage=15), "I1 out 0 5", "op", "v(out)", 0)[0]
    assert -54 * 15.6 < forced < -54 * 15
    layout = pvspice.Layout(2, 3, capacitance=2e-7)
    admittance = run(layout, "V1 out 0 0 AC 1", "ac lin 1 1k 1k", "imag(i(V1))")[0]
    assert -admittance / (2e3 * np.pi) == pytest.approx(3e-7, rel=0.01)


def test_a_model_refined_by_rows_keeps_every_term_in_the_netlist():
    truth = pvspice.extract(replace(KC200GT, technology="a-Si"), law="desoto")
    rows = [
        pvspice.Row(g, t, **vars(truth.at(g, t).key_points()))
        for g in (100, 300, 900)
        for t in (10, 60)
    ]
    model = pvspice.extract(replace(KC200GT, rows=rows))
    assert model.law.shunt_exponent != 1
    assert model.law.series_slope != 0
    for subckt in ("KC200GT", "KC200GT_live"):
        assert pvspice.validate(
            pvspice.to_spice(model), model, subckt=subckt, tolerance=0.01
        ).passed
