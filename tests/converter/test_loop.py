"""Loop gains against plain ngspice's .ac, against formulas, and against averaged twins."""

import math
import random

import numpy as np
import pytest

import pvspice
from pvspice.converter.circuit.margins import has_an_unstable_pole
from tests.support.decks import IDLE_PANEL, PANEL, checked, write
from tests.support.loops import regulator
from tests.support.ngspice import simulate
from tests.support.tools import ROOT, program

FAULTS = ROOT / "tests" / "faults"
MARGINS = ("crossover_frequency", "phase_margin_deg", "gain_margin_db")


def looped(folder, text, **options):
    (folder / "loop.cir").write_text(text)
    found = pvspice.check(folder / "loop.cir", PANEL, at=[(1000, 25)], loop="Vinj", **options)
    return found.cases[0]


def of_a_formula(folder, gain, analysis=".op", **options):
    """A loop of three poles at 1 kHz, beside an idle panel."""
    stages = "; ".join(
        f"G{n} 0 n{n + 1} n{n} 0 1; R{n} n{n + 1} 0 1; C{n} n{n + 1} 0 {1 / math.tau / 1e3}"
        for n in range(3)
    )
    cards = f"{IDLE_PANEL}; Vinj fb n3 0; B1 n0 0 V={gain}*tanh(1-v(fb)); {stages}; {analysis}"
    return checked(folder, cards, loop="Vinj", **options).cases[0]


def test_the_averaged_loop_on_both_sides_of_the_peak():
    deck, panel = FAULTS / "converter" / "loop_averaged.cir", FAULTS / "steady" / "two_440w.json"
    found = pvspice.check(deck, panel, at=[(1000, 25)], loop="Vinj", param={"vref": [50, 62, 72]})
    each = {name: [case.figures[name] for case in found.cases] for name in MARGINS}
    assert each["crossover_frequency"] == pytest.approx([547, 459, 119], rel=0.005)
    assert each["phase_margin_deg"] == pytest.approx([44.8, 46.8, 114.2], abs=0.1)
    assert [case.measures["fc"] for case in found.cases] == pytest.approx([547, 459, 119], 0.005)
    assert [case.side for case in found.cases] == ["left", "left", "right"]


@pytest.mark.parametrize("kind", ["buck", "boost"])
def test_an_averaged_loop_is_that_of_plain_ac_and_a_switching_one_is_its_twins(tmp_path, kind):
    text = regulator(kind, switches=False)
    library = pvspice.to_spice(PANEL, live=False).replace(PANEL.subckt, "panel")
    cards = [one for one in text.splitlines()[1:] if not one.startswith((".tran", ".end"))]
    circuit = "\n".join([library, *cards]).replace("Vinj sense pv 0", "Vinj sense pv 0 ac 1")
    amps = PANEL.at().current(17.0)
    duty = (9 + (81 + 68 * amps) ** 0.5) / 34 if kind == "buck" else 1 - (17 - 1.01 * amps) / 30.11
    circuit += f"\nRa int a 1u ac=1e20\nVa a 0 {duty}"  # it only sets the operating point
    vectors = "db(v(pv)/v(sense)) 180/pi*ph(v(pv)/v(sense))"
    frequency, size, phase = simulate(tmp_path, circuit, "ac dec 500 100 100k", vectors)
    crossover = np.interp(0, -size[size.argmax() :], frequency[size.argmax() :])
    averaged = looped(tmp_path, text)
    assert averaged.loop.method == ".ac"
    assert averaged.figures["crossover_frequency"] == pytest.approx(crossover, rel=0.02)
    margin = np.interp(crossover, frequency, phase)
    assert averaged.figures["phase_margin_deg"] == pytest.approx(margin, abs=1)
    switching = looped(tmp_path, regulator(kind, switches=True), require="phase_margin_deg>10")
    assert (switching.status, switching.loop.method) == ("pass", "injection")
    assert switching.figures["crossover_frequency"] == pytest.approx(crossover, rel=0.08)
    assert switching.figures["phase_margin_deg"] == pytest.approx(margin, abs=4)
    assert len(switching.loop.frequency) <= 12


@pytest.mark.parametrize("analysis", [".op", ".tran 10u 5m"])
def test_three_poles_by_formula(tmp_path, analysis):
    from scipy.optimize import brentq

    case = of_a_formula(tmp_path, 4, analysis)
    volts = brentq(lambda v: 4 * math.tanh(1 - v) - v, 0, 1)
    gain = 4 / math.cosh(1 - volts) ** 2
    ratio = math.sqrt(gain ** (2 / 3) - 1)
    expected = (1e3 * ratio, 180 - 3 * math.degrees(math.atan(ratio)), 20 * math.log10(8 / gain))
    assert [case.figures[name] for name in MARGINS] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("analysis", [".op", ".tran 10u 20m"])
def test_an_unstable_loop_fails(tmp_path, analysis):
    case = of_a_formula(tmp_path, 16, analysis, require="phase_margin_deg>=0")
    assert case.status == "fail"
    assert case.figures["gain_margin_db"] == pytest.approx(-6, abs=0.1)


def test_an_unstable_point_passes_nothing(tmp_path):
    assert of_a_formula(tmp_path, 16, require="power>1").status == "inconclusive"


@pytest.mark.parametrize("seed", range(40))
def test_stability_is_that_of_the_closed_loops_roots(seed):
    """Whatever the margins seem to say: the open loop may have poles and zeros on the right."""
    draw, frequency = random.Random(seed), np.geomspace(1e-5, 1e9, 14001)

    def roots(count):
        return [draw.choice((-1, -1, -1, 1)) * 10 ** draw.uniform(2, 4) for _ in range(count)]

    above, below = np.atleast_1d(np.poly(roots(draw.randint(0, 2)))), np.poly([*roots(3), 0])
    at = 1j * 10 ** draw.uniform(2, 4)
    above = above * draw.choice((1, -1)) * abs(np.polyval(below, at) / np.polyval(above, at))
    gain = np.polyval(above, 1j * frequency) / np.polyval(below, 1j * frequency)
    is_unstable = np.roots(np.polyadd(above, below)).real.max() > 0
    assert has_an_unstable_pole(frequency, gain) == is_unstable


def test_a_source_the_wrong_way_round_gives_the_same(tmp_path):
    text = regulator("boost", switches=False)
    right, turned = (
        looped(tmp_path, one) for one in (text, text.replace("sense pv 0", "pv sense 0"))
    )
    assert turned.figures == pytest.approx(right.figures, rel=1e-3, abs=1e-3)
    assert "turned round" in " ".join(turned.notes)


def test_a_loop_that_is_not_in_control_has_no_margin(tmp_path):
    text = regulator("buck", switches=False, vref=5).replace("Ri int 0 1e6", "Ri int 0 1m")
    case = looped(tmp_path, text, require="phase_margin_deg>45")
    assert (case.status, "does not fall through 1" in case.reason) == ("inconclusive", True)


def test_an_integrating_function_and_a_delay(tmp_path):
    cards = f"{IDLE_PANEL}; Vinj fb y 0; B1 x 0 V=idt({math.tau * 1e3}*(1-v(fb)))"
    cards += "; B2 y 0 V=delay(v(x),50u); .ac dec 10 1 1meg"
    figures = checked(tmp_path, cards, loop="Vinj").cases[0].figures
    expected = (1e3, 90 - 18, 20 * math.log10(5))
    assert [figures[name] for name in MARGINS] == pytest.approx(expected, rel=2e-3)


def test_an_unlimited_gain_margin_is_null_and_passes(tmp_path, command):
    (tmp_path / "a.cir").write_text(
        regulator("buck", switches=False, kp=0.001, ki=10).replace("200p", "1e-18")
    )
    flags = ("--panel", FAULTS / "decks" / "panel.json", "--at", "1000,25", "--loop", "Vinj")
    result = command(
        "check", "a.cir", *flags, "--require", "gain_margin_db>6", "--json", "--waveforms"
    )
    assert result.status == 0
    assert (tmp_path / "a.case1.loop.csv").read_text().startswith("frequency (Hz),gain (dB)")
    assert "Phase (°)" in (tmp_path / "a.check.html").read_text("utf-8")


FILTER = f"{IDLE_PANEL}; V1 in 0 AC 2 30; R1 in out 1k; C1 out 0 {1e-6 / math.tau}"


@pytest.mark.parametrize(
    ("dialect", "card", "value"),
    [
        ("spice", ".meas ac y find vdb(out) at=1k", 20 * math.log10(2**0.5)),
        ("spice", ".meas ac y find vp(out) at=1k", math.radians(-15)),
        ("spice", ".meas ac y when vm(out)=1", 1e3 * 3**0.5),
        (
            "spice",
            ".meas ac y max vr(out) from=10k to=20k",
            2 * 101**-0.5 * math.cos(math.radians(30) - math.atan(10)),
        ),
        ("ltspice", ".meas y find ph(v(out)/v(in)) at 1k", -45),
        ("ltspice", ".meas ac z find v(out)/v(in) at 1k; .meas ac y param ph(z)", -45),
        ("ltspice", ".meas ac top max mag(v(out)); .meas ac y when mag(v(out))=top/sqrt(2)", 1e3),
        ("ltspice", ".meas ac y find mag(i(C1)) at 1k", 2**0.5 / 1e3),
        ("ltspice", ".meas ac y find frequency when ph(v(out))=-15", 1e3),
    ],
)
def test_a_decks_own_ac(tmp_path, dialect, card, value):
    (case,) = checked(tmp_path, f"{FILTER}; .ac dec 5 1 1meg; {card}", dialect=dialect).cases
    assert (case.status, case.measures["y"]) == ("pass", pytest.approx(value, rel=1e-3))


def test_an_ac_sees_the_panels_slope_beside_a_transient(tmp_path):
    cards = "Xpv pv 0 panel; I1 pv 0 1 AC 1; C1 pv 0 1u; .tran 1u 1m; .ac lin 9 1 9"
    (case,) = checked(tmp_path, f"{cards}; .meas ac z find vm(pv) at=2").cases
    assert case.measures["z"] == pytest.approx(case.figures["dynamic_resistance"], rel=1e-3)


def test_a_frequency_outside_the_sweep_is_no_evidence(tmp_path):
    cards = f"{FILTER}; .ac dec 5 1 100; .meas ac y find vm(out) at=1k"
    assert checked(tmp_path, cards, require="y>1").status == "inconclusive"


def test_an_ac_of_a_switching_circuit_is_no_evidence(tmp_path):
    text = regulator("boost", switches=True).replace(
        ".end", ".ac dec 9 1 1k\n.meas ac y max vm(pv)"
    )
    (tmp_path / "a.cir").write_text(text.replace("sense pv 0", "sense pv 0 ac 1"))
    (case,) = pvspice.check(tmp_path / "a.cir", PANEL, at=[(1000, 25)], require="y<9").cases
    assert (case.status, "does not see a circuit switch" in case.reason) == ("inconclusive", True)


def test_a_switching_loop_at_dc_is_no_evidence(tmp_path):
    case = looped(tmp_path, regulator("buck", True), analysis=".op", require="phase_margin_deg>1")
    assert (case.status, "Vr switches" in case.reason) == ("inconclusive", True)


def test_a_switching_loop_that_cannot_be_continued(tmp_path):
    """A delay of 2 µs costs its share of a turn."""
    text = regulator("buck", switches=True)
    delayed = text.replace("Rf sense fb", "Bt late 0 V=delay(v(sense),2u)\nRf late fb")
    plain, late = (looped(tmp_path, one).figures for one in (text, delayed))
    lost = 360 * 2e-6 * plain["crossover_frequency"]
    assert plain["phase_margin_deg"] - late["phase_margin_deg"] == pytest.approx(lost, abs=0.7)


def test_a_resonance_above_the_first_crossover_is_not_passed_over(tmp_path):
    """The gain falls through 1 with 100° to spare, and rises again at the filter's resonance."""
    values = {"cin": 15e-6, "esr": 0.036, "inductance": 76e-6, "ohms": 0.3, "kp": 0.0145, "ki": 324}
    twin, case = (
        looped(tmp_path, regulator("buck", one, 14.0, **values), require="phase_margin_deg>45")
        for one in (False, True)
    )
    assert (twin.status, case.status) == ("fail", "fail")
    assert case.figures["phase_margin_deg"] == pytest.approx(
        twin.figures["phase_margin_deg"], abs=4
    )


def test_a_slow_clock_does_not_bound_the_sine(tmp_path):
    text = regulator("buck", switches=False)
    ticking = text.replace(".tran 100n 2m", "Vt t 0 PULSE(0 1 0 1u 1u 1m 2m)\n.tran 2u 12m")
    plain, clocked = (looped(tmp_path, one) for one in (text, ticking))
    assert clocked.loop.method == "injection"
    for name in MARGINS[:2]:
        assert clocked.figures[name] == pytest.approx(plain.figures[name], rel=0.01)


def test_ltspice_says_what_it_lacks(tmp_path, monkeypatch):
    monkeypatch.setenv("PVSPICE_LTSPICE", program("ngspice"))
    deck = write(tmp_path, f"{IDLE_PANEL}; Vinj fb pv 0; R1 fb 0 1k; .op")
    options = {"at": [(1000, 25)], "loop": "Vinj", "simulator": "ltspice"}
    assert (
        "`loop` needs ngspice, and was left out." in pvspice.check(deck, PANEL, **options).caveats
    )
    with pytest.raises(pvspice.InputError, match="ngspice"):
        pvspice.check(deck, PANEL, require="phase_margin_deg>1", **options)
