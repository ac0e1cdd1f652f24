"""A steady state is that of every state, and a .meas means what its author meant."""

import math

import pytest

import pvspice
from pvspice.converter.circuit import in_ngspice
from pvspice.reports.check import check_verdict
from tests.support import random_circuits
from tests.support.decks import DECKS, IDLE_PANEL, checked, volts_into, watts_into, write
from tests.support.tools import ROOT

# V(a) rises to 10 V with a time constant of 1 s. The deck's run is a hundredth of that.
CHARGING = f"{IDLE_PANEL}; V1 in 0 10; R1 in a 1k; C1 a 0 1m; .tran 10u 10m uic"
CHOPPER = "Xpv pv 0 panel; S1 pv a g 0 sw; R1 a 0 7.5; .model sw SW(Ron=1m Vt=.5)"
TIMED_LOAD = CHOPPER.replace(" g ", " t ")
CLOCK = "Vg g 0 PULSE(0 1 0 1u 1u 49u 100u)"


def one_case(folder, cards, **options):
    (case,) = checked(folder, cards, **options).cases
    return case


@pytest.mark.parametrize("seed", [2, 4, 5, 6, 7, 8, 9, 11, 15, 22, 23, 46])
def test_a_random_circuit_against_a_very_long_run(tmp_path, seed):
    circuit = random_circuits.drawn(seed)
    true, is_steady = random_circuits.truth(circuit, tmp_path)
    case, errors = random_circuits.errors(circuit, tmp_path, true)
    assert (is_steady, case.status) == (True, "pass"), case.reason
    assert max(errors.values()) < 5e-3, errors


@pytest.mark.parametrize(
    ("measure", "value"),
    [
        ("max v(a)", 10),
        ("min v(a)", 0),
        ("pp v(a)", 10),
        ("avg v(a)", 10),
        ("rms v(a) from=8m", 10),
        ("min v(a) from=8m to=10m", 10),
        ("integ v(a) from=8m to=10m", 0.02),
        ("find v(a) at=10m", -10 * math.expm1(-0.01)),
        ("when v(a)=5", math.log(2)),
        ("trig v(a) val=1 rise=1 targ v(a) val=9 rise=1", math.log(9)),
        ("integ v(a)", 10 * (0.01 + math.expm1(-0.01))),
        ("max v(a) from=2m to=9m", -10 * math.expm1(-0.009)),
        ("find v(a) at=5m", -10 * math.expm1(-0.005)),
    ],
)
def test_where_a_measurement_is_taken(tmp_path, measure, value):
    case = one_case(tmp_path, f"{CHARGING}; .meas tran y {measure}")
    assert (case.status, case.unconfirmed) == ("pass", ())
    assert case.measures["y"] == pytest.approx(value, rel=2e-3, abs=2e-5)


def test_a_value_at_the_end_of_the_run_says_that_it_is_not_final(tmp_path):
    found = checked(tmp_path, f"{CHARGING}; .meas tran y find v(a) at=10m")
    assert "In the steady state its signal is 10;" in " ".join(check_verdict(found).split())


def test_a_peak_between_the_decks_run_and_the_steady_state(tmp_path):
    ring = "V1 in 0 1; R1 in x 1; L1 x a 1; C1 a 0 1; .meas tran y max v(a)"
    case = one_case(tmp_path, f"{IDLE_PANEL}; {ring}; .tran 10u 10m uic")
    assert case.measures["y"] == pytest.approx(1 + math.exp(-math.pi / math.sqrt(3)), rel=2e-3)


def test_a_part_of_a_period_keeps_its_phase(tmp_path):
    slow = "Rs pv s 1k; Cs s 0 100u; .meas tran y max v(g) from=1.97m to=2m"
    case = one_case(tmp_path, f"{CHOPPER}; {CLOCK}; {slow}; .tran 2m uic")
    assert (case.waveforms.settled > 2e-3, case.measures["y"]) == (True, 0)


@pytest.mark.parametrize(
    "timer",
    [
        "X1 t late; .subckt late o; V1 i 0 1; R1 i o 1meg; C1 o 0 100u; .ends",
        "B1 t 0 V=min(idt(0.01),1)",
        "V1 i 0 1; L1 i t 100; Rt t 0 1",
        "V1 i 0 1; E1 t 0 i 0 Laplace=1/(1+30*s)",
        "V1 i 0 1; Rt i t 1meg; Ct t 0 Q=100u*x",
        "V1 t 0 PWL(0 0 50 0 51 1)",
        "B1 t 0 V=time>50",
        "V1 i 0 1; Rt i t 1g; Rg t x 10; M1 0 x 0 0 fet; .model fet VDMOS(Vto=3 Cgs=10n)",
        "I1 0 t 1n; Rt t 0 1g; D1 0 t wide; .model wide D(Cjo=10n Is=1e-18)",
        "V1 i 0 PWL(0 0 1u 1); B1 t 0 V=delay(v(i),20m)",
        "V1 i 0 PWL(0 0 1u 1); T1 i 0 t 0 Td=20m Z0=50; Rt t 0 50",
        f"{CLOCK}; Bq 0 t I=v(g)*1n; Ct t 0 1u",
    ],
)
def test_any_slow_state_may_switch_the_load_on(tmp_path, timer):
    case = one_case(tmp_path, f"{TIMED_LOAD}; {timer}; .tran 1m uic; .backanno")
    assert case.status == "pass", case.reason
    assert case.figures["power"] == pytest.approx(watts_into(7.501), rel=1e-3)


@pytest.mark.parametrize(
    "wave",
    [
        "V1 t 0 SIN(0.5 0.5 0.05)",
        "B1 t 0 V=0.5+0.5*sin(time/3)",
        "B1 t 0 V=time*0.3-floor(time*0.3)",
        "B1 t 0 V=mod(time,2)/2; .backanno",
    ],
)
def test_a_wave_that_is_slower_than_the_run_is_followed(tmp_path, wave):
    case = one_case(tmp_path, f"{TIMED_LOAD}; {wave}; .tran 10u 1m")
    assert case.figures["power"] == pytest.approx(watts_into(7.501) / 2, rel=5e-3)


@pytest.mark.parametrize("ramp", ["V1 t 0 PWL(0 0 1000 1)", "B1 t 0 V=1-exp(-time/100)"])
def test_a_ramp_that_outlasts_the_run_is_in_the_verdict(tmp_path, ramp):
    found = checked(tmp_path, f"{TIMED_LOAD}; {ramp}; .tran 10u 1m")
    assert "still changes the circuit after the run" in " ".join(check_verdict(found).split())


def test_an_xspice_integrator_is_watched(tmp_path):
    timer = (
        "V1 i 0 1; A1 i t rises; .model rises int(gain=100 out_lower_limit=-1 out_upper_limit=1)"
    )
    case = one_case(tmp_path, f"{TIMED_LOAD}; {timer}; .tran 10u 1m uic")
    assert case.figures["power"] == pytest.approx(watts_into(7.501), rel=1e-3)


def test_a_latch_that_is_balanced_at_its_operating_point_falls_over(tmp_path):
    latch = "B1 0 g I=1m*tanh(10*(v(g)-0.4))-1m*(v(g)-0.4); Cg g 0 1u; .ic v(g)=0.4"
    case = one_case(tmp_path, f"{IDLE_PANEL}; {latch}; .meas tran y avg v(g); .tran 0.1m")
    assert abs(case.measures["y"] - 0.4) == pytest.approx(1, rel=1e-3)


def test_a_kick_does_not_trip_a_latch_for_good(tmp_path):
    trips = 1.001 * volts_into(lambda volts: volts / 15)
    crowbar = (
        f"S1 pv a pv 0 trip; Ra a 0 5; .model trip SW(Vt={(trips + 1) / 2} Vh={(trips - 1) / 2})"
    )
    case = one_case(tmp_path, f"{IDLE_PANEL}; C1 pv 0 10u; {crowbar}; .tran 10m uic")
    assert case.figures["power"] == pytest.approx(watts_into(15), rel=1e-3)


def test_a_held_charge_keeps_its_value(tmp_path):
    held = "Bh 0 h I=0*v(pv); Ch h 0 1 ic=3; .meas tran y find v(h) at=1m"
    case = one_case(tmp_path, f"{IDLE_PANEL}; {held}; .tran 1m uic")
    assert (case.status, case.measures["y"]) == ("pass", pytest.approx(3, rel=1e-4))


@pytest.mark.parametrize("load", [IDLE_PANEL, f"{CHOPPER}; {CLOCK}"])
def test_a_meter_that_runs_away_is_named_and_keeps_its_times(tmp_path, load):
    meter = "Bm m 0 V=idt(2); .meas tran y max v(m); .meas tran z find v(m) at=2m"
    case = one_case(tmp_path, f"{load}; {meter}; .tran 2m")
    assert case.measures == pytest.approx({"y": 4e-3, "z": 4e-3}, rel=2e-3)
    assert (case.status, "Bm runs away" in " ".join(case.notes)) == ("pass", True)


def test_two_clocks_give_a_window_of_their_common_period(tmp_path):
    loads = "I1 pv 0 PULSE(0 0.2 0 1u 1u 1m 3m); I2 pv 0 SIN(0.1 0.1 500); R1 pv 0 30"
    case = one_case(tmp_path, f"Xpv pv 0 panel; {loads}; .tran 10m")
    periods = (case.waveforms.time[-1] - case.waveforms.settled) / 6e-3
    assert periods == pytest.approx(round(periods))


def test_a_pulse_too_slow_to_follow_is_no_pass(tmp_path):
    radio = "I1 pv 0 PULSE(0 1 30 1u 1u 1 60)"
    case = one_case(tmp_path, f"{CHOPPER}; {CLOCK}; {radio}; .tran 2m")
    assert (case.status, "acts at 30 s" in case.reason) == ("inconclusive", True)


def test_a_line_is_run_again_from_zero_and_says_so(tmp_path):
    line = "T1 pv 0 b 0 Td=2u Z0=8; Rb b 0 8; C1 pv 0 200u"
    case = one_case(tmp_path, f"Xpv pv 0 panel; {line}; .tran 1m uic")
    assert case.figures["power"] == pytest.approx(watts_into(8), rel=3e-3)
    assert "not tested with a kick" in " ".join(case.notes)


def test_a_run_in_many_pieces_gives_what_one_does(tmp_path, monkeypatch):
    stage = "Cin pv 0 10u; L1 a b 1m; D1 0 a d; Rb b 0 7; .model d D(Rs=0.1 Cjo=100p)"
    cards = f"{CHOPPER}; {CLOCK}; {stage}; .meas tran y rms i(L1) from=3m to=18m; .tran 20m"
    whole = one_case(tmp_path, cards)
    monkeypatch.setattr(in_ngspice, "_VALUES_IN_A_PIECE", 1)
    cut = one_case(tmp_path, cards)
    assert cut.figures | cut.measures == pytest.approx(whole.figures | whole.measures, rel=1e-3)


def test_a_step_that_seems_too_fine_is_kept_where_a_peak_needs_it(tmp_path):
    spike = "Bs s 0 V=exp(-pow((v(r)-0.3137)/2m,2)); Vr r 0 PULSE(0 1 0 99u 0.5u 0.5u 100u)"
    case = one_case(tmp_path, f"{IDLE_PANEL}; {spike}; .meas tran y max v(s); .tran 0 11m 0 90n")
    assert case.measures["y"] == pytest.approx(1, rel=0.03)


@pytest.mark.parametrize(
    ("cards", "name", "volts"),
    [
        ("C1 pv 0 1 ic=12", "c1", 12),
        ("C1 0 pv 1; .ic v(pv)=12", "C1", 12),
        ("X2 pv cell; .subckt cell p; C1 p 0 1 ic=12; .ends", "X2.C1", 12),
        ("C1 pv 0 1 ic=12 Rser=1", "C1", volts_into(lambda volts: volts - 12)),
    ],
)
def test_hold(tmp_path, cards, name, volts):
    case = one_case(tmp_path, f"Xpv pv 0 panel; {cards}; .tran 1m", hold=name)
    assert case.figures["voltage"] == pytest.approx(volts, rel=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hold": "Rpv"}, "no capacitor of the circuit: C1"),
        ({"hold": "C1"}, "give it ic="),
        ({"hold": "C1", "simulator": "ltspice"}, "needs ngspice"),
    ],
)
def test_what_cannot_be_held(tmp_path, options, message):
    with pytest.raises(pvspice.InputError, match=message):
        checked(tmp_path, f"{IDLE_PANEL}; C1 pv 0 1; .tran 1m", **options)


def test_a_store_that_moves_is_in_the_verdict_once(command, tmp_path):
    deck = write(tmp_path, f"{IDLE_PANEL}; Cbat pv 0 10 ic=5; .tran 1m uic")
    words = ("check", deck, "--panel", DECKS / "panel.json", "--at", "1000,25", "--at", "900,25")
    shown = " ".join(command(*words, "--require", "power>99").out.split())
    assert (shown.count("Cbat goes from 5 V"), "likewise 1 more case" in shown) == (1, True)
    assert "--hold" in shown.split("available")[0]
    assert "But:" not in command(*words, "--hold", "Cbat").out


def test_a_tracker_that_hunts_is_steady_in_its_own_run():
    deck = ROOT / "netlists" / "charger.cir"
    found = pvspice.check(deck, "cec:KC200GT", replace="Xpv", at=[(1000, 25)])
    (case,) = found.cases
    assert (case.status, case.steady_deck, "But:" in check_verdict(found)) == ("pass", "", False)
    assert "hunts around the maximum power point" in case.notes[0]
    assert "at 500 Hz" in case.notes[0]


def test_like_reasons_are_said_once(tmp_path):
    found = checked(tmp_path, "X1 a 0 panel; I1 a 0 2; .op", at=[(1000, 25), (500, 25), (9, 25)])
    assert check_verdict(found).count("into the illuminated panel") == 1
    assert len(found.failures()) == 3


def test_a_swing_of_few_cycles_is_followed_until_it_is_known(tmp_path):
    stages = (
        f"G{n} 0 n{n + 1} n{n} 0 1; R{n} n{n + 1} 0 1; C{n} n{n + 1} 0 159u" for n in range(3)
    )
    cards = f"{IDLE_PANEL}; B1 n0 0 V=16*tanh(1-v(n3)); {'; '.join(stages)}; .tran 10u 20m"
    (case,) = checked(tmp_path, cards).cases
    assert "It oscillates with no source behind it" in " ".join(case.notes)
