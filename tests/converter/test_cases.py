"""Parameters, several panels, a multimeter's reading, and panels in different light."""

import random
from pathlib import Path

import numpy as np
import pvlib
import pytest

import pvspice
from tests.support.decks import DECKS, IDLE_PANEL, PANEL, checked, watts_into, write
from tests.support.ngspice import sweep
from tests.support.tools import ROOT, program

FAULTS = ROOT / "tests" / "faults"
SMALL = FAULTS / "steady" / "small.json"


def amps_at(model, volts, irradiance, tcell=25):
    return pvlib.pvsystem.i_from_v(volts, *vars(model.module_at(irradiance, tcell)).values())


@pytest.mark.parametrize("simulator", ["ngspice", "ltspice"])
@pytest.mark.parametrize(
    ("cards", "param"),
    [
        ("R1 pv 0 {r}; .param r=5", "R=10,0.02k"),
        ("R1 pv 0 {2*half}; .param half={r/2} r=5; .step param r list 1 2 3", {"r": [10, 20]}),
        ("R1 pv 0 5", "r1=10,20"),
    ],
)
def test_a_parameter_is_stepped(tmp_path, monkeypatch, cards, param, simulator):
    monkeypatch.setenv("PVSPICE_LTSPICE", program("ngspice"))
    found = checked(tmp_path, f"Xpv pv 0 panel; {cards}; .op", param=param, simulator=simulator)
    powers = [case.figures["power"] for case in found.cases]
    assert powers == pytest.approx([watts_into(10), watts_into(20)], rel=1e-3)


def test_several_panels_side_by_side(tmp_path, command):
    deck, second = write(tmp_path, f"{IDLE_PANEL}; .op"), pvspice.to_model("cec:KC200GT")
    panels = ("--panel", DECKS / "panel.json", "--panel", "cec:KC200GT")
    cases = ("--at", "1000,25", "--at", "500,25", "--require", "voltage<=30")
    result = command("check", deck, *panels, *cases, "--json")
    found = result.json["cases"]
    assert [case["panel"] for case in found] == [PANEL.title, second.title] * 2
    assert (result.status, [case["passed"] for case in found]) == (1, [True, False, True, False])
    assert found[3]["current"] == pytest.approx(amps_at(second, found[3]["voltage"], 500), 1e-3)
    Path("pvspice.toml").write_text(
        f"[[test]]\nname = 'a'\ncommand = 'check'\nfile = 'deck.cir'\nat = ['1000,25', '500,25']\n"
        f"panel = ['{DECKS / 'panel.json'}', 'cec:KC200GT']\n"
    )
    (test,) = pvspice.run_plan().tests
    direct = pvspice.check(deck, [PANEL, second], at=[(1000, 25), (500, 25)])
    for other in (test.result, direct):
        assert [case.figures["power"] for case in other.cases] == [one["power"] for one in found]


@pytest.mark.parametrize("seed", range(5))
def test_a_multimeters_reading_gives_its_condition(tmp_path, seed):
    draw = random.Random(seed)
    light, heat = 10 ** draw.uniform(1.5, 3.1), draw.uniform(-10, 70)
    points = pvlib.pvsystem.singlediode(*vars(PANEL.at(light, heat)).values())
    isc, voc = f"isc={1e3 * points['i_sc']:.6f}mA", f"voc={points['v_oc']:.6f}"
    readings = [f"{isc},{voc}", f"{isc},tcell={heat}", f"{voc},tcell={heat}", isc]
    *exact, assumed = (
        one.condition for one in checked(tmp_path, f"{IDLE_PANEL}; .op", at=readings).cases
    )
    for at in exact:
        assert (at.irradiance, at.tcell) == pytest.approx((light, heat), rel=1e-3, abs=0.02)
        assert at.irradiance_range[0] < 0.98 * light < 1.02 * light < at.irradiance_range[1]
    assert np.ptp(exact[2].irradiance_range) > 3 * np.ptp(exact[1].irradiance_range)
    assert (assumed.tcell, assumed.tcell_range) == (25, (5, 45))


def test_a_reading_far_above_an_indoor_cells_rating(tmp_path):
    cell = pvspice.to_model(FAULTS / "steady" / "indoor.json")
    light = 20 * cell.reference_irradiance
    isc = amps_at(cell, 0, light)
    deck = write(tmp_path, "Xpv pv 0 panel; R1 pv 0 1k; .op")
    (case,) = pvspice.check(deck, cell, at={"isc": isc}).cases
    assert case.condition.irradiance == pytest.approx(light, rel=1e-3)


def test_the_worst_case_has_the_ranges_that_the_model_was_built_for(tmp_path, command):
    ranges = ("--tcell-range=-40,60", "--irradiance-range", "50,900", "--no-plots")
    assert command("build", DECKS / "panel.json", "--name", "pv", *ranges).status == 0
    words = ("check", write(tmp_path, f"{IDLE_PANEL}; .op"), "--panel", "pv.model.json", "--json")

    def corners(*more):
        cases = command(*words, "--at", "500,25", "--worst-case", *more).json["cases"][1:]
        return {(case["irradiance"], case["tcell"]) for case in cases}

    assert corners() == {(900, -40), (900, 60), (50, 60)}
    assert corners("--tcell-range", "0,30") == {(900, 0), (900, 30), (50, 30)}
    assert corners("--tcell-range=-20,75") == {(900, -20), (900, 75), (50, 75)}
    found = pvspice.check(tmp_path / "deck.cir", "pv.model.json", worst_case=True)
    assert {case.condition.tcell for case in found.cases} == {-40, 25, 60}
    assert "corners are -40 to 60 °C" in " ".join(found.notes)


@pytest.mark.parametrize("light", [1000, 300])
def test_an_instance_keeps_its_share(light):
    model = pvspice.to_model(SMALL)
    found = pvspice.check(FAULTS / "converter" / "two_faces.cir", model, at=[(light, 25)])
    (case,) = found.cases
    expected = {"ia": amps_at(model, 2, light), "ib": amps_at(model, 2, light / 5)}
    assert case.measures == pytest.approx(expected, rel=1e-3)
    most = sum(model.at(one, 25).key_points().pmp for one in (light, light / 5))
    assert case.figures["available_power"] == pytest.approx(most)


def test_a_share_follows_a_step_a_pin_and_a_profile(tmp_path):
    cards = "Xa a 0 panel; Va a 0 9; Vb b 0 9; .tran 1m 1; .meas tran ib find i(Vb) at=0.9"
    profile = pvspice.Profile((0, 0.5, 1), (100, 800, 800), (25, 40, 40))
    stepped = "Xb b 0 panel params: irradiance={g}; .step param g list 100 500"
    for second, shares in ((stepped, (0.1, 0.5)), ("Xb b 0 s panel_sun; Vs s 0 250", (0.25,))):
        found = checked(tmp_path, f"{cards}; {second}", at=(), profile=profile)
        expected = [amps_at(PANEL, 9, 800 * share, 40) for share in shares]
        assert [case.measures["ib"] for case in found.cases] == pytest.approx(expected, rel=1e-3)
        assert not found.caveats


@pytest.mark.parametrize("series", [1, 2])
def test_a_column_for_each_string(tmp_path, command, series):
    cards = "Xpv pv 0 panel; Vload pv 0 0.5; .tran 10m 10; .meas tran amps find i(Vload) at=10"
    layout = ("--parallel", 5, "--series", series)
    profile = ("--profile", FAULTS / "converter" / "five_faces.csv")
    result = command("check", write(tmp_path, cards), "--panel", SMALL, *layout, *profile, "--json")
    model = pvspice.to_model(SMALL)
    expected = sum(amps_at(model, 0.5 / series, one, -38.6) for one in (1205.9, 454.1, 0, 0, 0))
    assert result.json["cases"][0]["measures"]["amps"] == pytest.approx(expected, rel=2e-3)
    assert "each of the 5 strings" in " ".join(result.json["notes"])
    assert "ypass diodes not given" not in result.err
    report = Path("deck.check.html").read_text("utf-8")
    assert ("most, at" in report, "least, at" in report) == (True, True)


@pytest.mark.parametrize("drop", [0.02, 0.3, 1.0])
def test_the_diodes_take_a_forward_voltage(tmp_path, command, drop):
    flags = ("--blocking-voltage", f"{1e3 * drop:g}mV", "--bypass-voltage", drop, "--bypass", 1)
    words = ("build", DECKS / "panel.json", "--name", "pv", "--series", 2, "--shading", "1000,0")
    assert command(*words, *flags, "--no-plots").status == 0
    volts, amps = sweep(tmp_path, Path("pv.lib").read_text(), "X1 out 0 pv", 21, points=2100)
    half = PANEL.parameters.photocurrent / 2
    lost = PANEL.at().voltage(half) - np.interp(-half, -amps, volts)
    assert lost == pytest.approx(2 * drop * (1 - np.log(2) / np.log(1e7)), abs=0.005)
    assert pvspice.read_model("pv.model.json").layout.blocking_voltage == drop


def test_the_slope_and_the_side(tmp_path):
    found = checked(tmp_path, "Xpv pv 0 panel; V1 pv 0 1; .op", param="V1=12,17.6,20")
    assert [case.side for case in found.cases] == ["left", "at", "right"]
    slopes = [
        0.002 / (amps_at(PANEL, v - 0.001, 1000) - amps_at(PANEL, v + 0.001, 1000))
        for v in (12, 17.6, 20)
    ]
    assert [one.figures["dynamic_resistance"] for one in found.cases] == pytest.approx(slopes, 1e-3)
