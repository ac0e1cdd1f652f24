"""A case for each value of .step, the points of .dc, and a circuit from PySpice."""

import numpy as np
import pytest
from PySpice.Spice.Netlist import Circuit

import pvspice
from tests.support.decks import DECKS, IDLE_PANEL, PANEL, checked, volts_into, watts_into, write
from tests.support.tools import ROOT, program, run


def stepped(found):
    return [tuple(case.condition.stepped.values()) for case in found.cases]


@pytest.mark.parametrize(
    ("step", "values"),
    [
        ("param r list 5 1k {2*x}", [5, 1000, 14]),
        ("param r 10 20 4", [10, 14, 18, 20]),
        ("param r 0.3 0.1 0.1", [0.3, 0.2, 0.1]),
        ("dec param r 1 100 2", [1, 10**0.5, 10, 10**1.5, 100]),
        ("oct param r 2 8 1", [2, 4, 8]),
        ("R1 list 5 10", [5, 10]),
    ],
)
def test_each_value_is_a_case(tmp_path, step, values):
    found = checked(tmp_path, f"V1 pv 0 18; R1 pv 0 {{r}}; .param r=99 x=7; .step {step}; .op")
    assert np.ravel(stepped(found)) == pytest.approx(values)
    powers = [case.figures["power"] for case in found.cases]
    assert powers == pytest.approx([watts_into(ohms) for ohms in values], rel=1e-4)


@pytest.mark.parametrize(
    ("cards", "expected"),
    [
        ("I1 0 y 1; R1 y 0 2; .step I1 1 2 1", [2, 4]),
        ("I1 0 y 1; R1 y 0 1 tc=0.01; .step temp list 27 77", [1, 1.5]),
        ("I1 0 y 1; R1 y 0 1 tc=0.01; .temp 27 127", [1, 2]),
        ("I1 0 y 1; D1 y 0 d; .model d D(Ron=1); .step D d(Ron) list 3 4", [3, 4]),
        ("V2 y 0 {a+b}; .step param a list 1 2; .step param b list 10 20", [11, 12, 21, 22]),
        ("V2 y 0 {a}; .dc param a 1 3 1; .meas dc z PARAM 1", [1, 2, 3]),
    ],
)
def test_everything_that_can_be_stepped(tmp_path, cards, expected):
    found = checked(
        tmp_path, f"{IDLE_PANEL}; {cards}; .meas y PARAM V(y)" + "; .op" * (".dc" not in cards)
    )
    assert [case.measures["y"] for case in found.cases] == pytest.approx(expected, rel=1e-3)


def test_one_failing_value_fails_the_check_and_is_named(tmp_path):
    cards = "V1 pv 0 18; R1 pv 0 {r}; .step param r list 15 100; .op"
    found = checked(tmp_path, cards, require="power>15", weighted=True)
    assert "1000 W/m², 25 °C, r=100: power" in found.failures()[0]
    alone = [
        checked(tmp_path, cards.replace("15 100", one), weighted=True) for one in ("15", "100")
    ]
    name = "european_efficiency_pct"
    assert found.weighted[name] == pytest.approx(min(one.weighted[name] for one in alone))


def test_too_many_values_are_thinned_and_the_verdict_says_so(tmp_path, command):
    deck = write(tmp_path, "V1 pv 0 18; R1 pv 0 {r}; .step param r 1 1001 1; .op")
    flags = ("--panel", DECKS / "panel.json", "--at", "1000,25", "--max-steps", 3)
    assert "But: Only 3 of the 1,001 values of r" in command("check", deck, *flags).out
    cases = command("check", deck, *flags, "--json").json["cases"]
    assert [case["stepped"] for case in cases] == [{"r": 1}, {"r": 501}, {"r": 1001}]


@pytest.mark.parametrize(
    "sweep", [".step param v list 5 9; .op", ".step V1 1 9 1; .op", ".dc V1 1 9 1"]
)
def test_a_sweep_of_what_the_panel_replaces_is_left_out(tmp_path, sweep):
    found = checked(tmp_path, f"V1 pv 0 {{v}}; R1 pv 0 15; .param v=18; {sweep}")
    assert stepped(found) == [()]
    assert any("no effect" in note for note in found.notes)


@pytest.mark.parametrize("sweep", ["0 1 0.1", "1 0 -0.1", "list 0 0.2 0.5 1", "dec 0.01 1 3"])
def test_a_dc_sweep_follows_the_curve(tmp_path, sweep):
    measures = ".meas dc half FIND V(pv) WHEN I(I1)=1; .meas dc top MAX V(pv)*I(I1)"
    (case,) = checked(tmp_path, f"V1 pv 0 18; I1 pv 0 0; .dc I1 {sweep}; {measures}").cases
    expected = [volts_into(lambda _, amps=amps: amps) for amps in case.waveforms.time]
    assert case.waveforms.voltage == pytest.approx(expected, rel=1e-4)
    best = volts_into(lambda _: 1.0)
    assert [case.figures["power"], case.measures["top"]] == pytest.approx([best, best], rel=1e-4)


def test_a_falling_sweep_keeps_its_own_directions(tmp_path):
    measures = ".meas dc a WHEN V(y)=2 FALL=1; .meas dc b WHEN abs(V(y)-5)=1; .meas dc c AVG V(y)"
    (case,) = checked(tmp_path, f"{IDLE_PANEL}; V2 y 0 0; .dc V2 10 0 -0.5; {measures}").cases
    assert case.measures == pytest.approx({"a": 2, "b": 6, "c": 5})


def test_a_nested_sweep_and_a_swept_resistor(tmp_path):
    found = checked(tmp_path, "Xpv pv 0 panel; R1 pv y 1; R2 y 0 1; .dc R1 1 30 1 R2 1 2 1")
    assert stepped(found) == [(1,), (2,)]
    best = max(map(watts_into, range(2, 32)))
    assert [case.figures["power"] for case in found.cases] == pytest.approx([best, best], rel=1e-4)


def test_a_dc_deck_is_plotted_and_its_case_runs_alone(command, tmp_path):
    flags = ("--panel", DECKS / "panel.json", "--replace", "V1", "--json")
    result = command("check", DECKS / "b14_dc_only.cir", *flags)
    assert (result.status, len(result.json["cases"][0]["sweep"]["power"])) == (0, 11)
    assert (tmp_path / "b14_dc_only.check.html").read_text().count("I1 (A)</text>") == 10
    alone = run(program("ngspice"), "-b", "b14_dc_only.case1.cir", cwd=tmp_path)
    assert (alone.returncode, "No. of Data Rows : 11" in alone.stdout) == (0, True)


def test_relative_times_in_a_file_of_points(tmp_path):
    (tmp_path / "points.txt").write_text("0 0\n+1m 1\n+2m 1\n+4m 0\n")
    cards = f"{IDLE_PANEL}; V2 y 0 PWL file=points.txt; .tran 10m; .meas y FIND V(y) AT=5m"
    assert checked(tmp_path, cards).cases[0].measures["y"] == pytest.approx(0.5)


def test_a_pyspice_circuit_and_its_table_in_a_notebook():
    circuit = Circuit("a <load>")
    circuit.V("in", "pv", circuit.gnd, 18)
    circuit.R(1, "pv", circuit.gnd, 15)
    found = pvspice.check(circuit, PANEL, at=[(1000, 25)])
    assert found.cases[0].figures["power"] == pytest.approx(watts_into(15), rel=1e-4)
    assert f">{found.cases[0].figures['power']:.4g} W</td>" in found._repr_html_()
    circuit.PulseVoltageSource("gate", "gate", circuit.gnd, 0, 1, 1e-6, 4e-6)
    with pytest.raises(pvspice.NetlistError, match="analysis="):
        pvspice.check(circuit, PANEL)
    (case,) = pvspice.check(circuit, PANEL, at=[(1000, 25)], analysis=".tran 1u 20u").cases
    assert case.waveforms.time[-1] == pytest.approx(20e-6)


def test_the_example_drawing_shows_the_better_set_voltage(model):
    found = pvspice.check(ROOT / "netlists" / "buck.asc", model, corners=None)
    low, high = (case.figures["tracking_efficiency_pct"] for case in found.cases)
    assert (found.passed, low < 92, high > 99) == (True, True, True)
