"""A figure counts only when the run has settled, and a finer one agrees."""

import json
from xml.etree import ElementTree

import pytest

import pvspice
from tests.support import ngspice
from tests.support.decks import DECKS, IDLE_PANEL, PANEL, checked, watts_into, write

SLOW = "V1 pv 0 18; C1 pv 0 1m IC=18.5; R1 pv 0 8; .tran 10u 2m uic"
# A signal that is another one at each step: the slope of a jump.
ENDLESS = "Vj j 0 PWL(0 0 1m 1); Bj k 0 V=V(j)>0.4321; Cj k 0 1u; .meas tran spike max I(Cj)"
FORWARD = """Cin pv 0 22u
Lp pv d 400u
Lr 0 r 400u
Ls s 0 100u
{coupling}
S1 d 0 g 0 sw
Cd d 0 200p
Rd d pv 5k
Dr r pv fast
D1 s x fast
D2 0 x fast
{choke}
Co out 0 22u
Ro out 0 0.8
Vg g 0 {gate}
.model sw SW(Ron=50m Roff=1meg Vt=5)
.model fast D(Is=1u N=1.3 Rs=20m)
"""


def test_a_forward_converter_against_a_hand_written_deck(tmp_path):
    theirs = FORWARD.format(
        coupling="K1 Lp Lr Ls 0.999", choke="Lo x out 22u", gate="PULSE(0 10 0 0 0 4u 10u)"
    )
    ours = FORWARD.format(
        coupling="K1 Lp Lr 0.999\nK2 Lp Ls 0.999\nK3 Lr Ls 0.999",
        choke="Lo x y 22u\nRlo y out 1m",
        gate="PULSE(0 10 0 0.4u 0.4u 4u 10u)",
    )
    library = pvspice.to_spice(PANEL, live=False)
    circuit = f"{library}\nX1 p 0 {PANEL.subckt}\nVs p pv 0\n{ours}\n.options method=gear"
    time, volts, amps = ngspice.simulate(tmp_path, circuit, "tran 10n 2m 1.5m 10n", "v(pv) i(Vs)")
    watts = ((volts * amps)[1:] @ (time[1:] - time[:-1])) / (time[-1] - time[0])
    cards = f"V1 pv 0 18\n{theirs}.tran 2m\n.backanno".replace("\n", ";")
    (case,) = checked(tmp_path, cards).cases
    assert case.status == "pass"
    assert case.figures["power"] == pytest.approx(watts, rel=5e-3)


@pytest.mark.parametrize("duty", [0.013, 0.3137, 0.77])
@pytest.mark.parametrize(
    "gate",
    [
        "Vs s 0 PULSE(0 1 0 50u 50u 0 100u); Bg g 0 V=V(s)<{duty}",
        "Bg g 0 V=time*10k-floor(time*10k)<{duty}",
        "Vs s 0 PULSE(0 1 0 50u 50u 0 100u); Vg g s {{duty}-0.5}",
        "Vs s 0 PWL REPEAT FOREVER (0 0 99.99u 1 100u 0) ENDREPEAT; Bg g 0 V=V(s)<{duty}",
    ],
)
def test_a_duty_is_right_wherever_its_edge_falls(tmp_path, gate, duty):
    cards = f"V1 pv 0 18; S1 pv a g 0 sw; R1 a 0 15; {gate}; .param duty={duty}"
    found = checked(tmp_path, f"{cards}; .model sw SW(Ron=1u Vt=.5); .tran 2m", replace="V1")
    assert found.cases[0].figures["power"] == pytest.approx(duty * watts_into(15), rel=5e-3)


@pytest.mark.parametrize(
    "start",
    ["", "Vs s 0 PWL(0 0 0.6m 1)", "Bs s 0 V=min(time/0.6m,1)", "Vs s 0 PULSE(0 1 0 1n 1n 9 20)"],
)
def test_a_steady_deck_is_continued_and_an_early_window_is_not(tmp_path, start):
    measure = ".meas tran low min V(pv) from=0 to=1.9m"
    (case,) = checked(tmp_path, f"{SLOW}; {start}; {measure}", replace="V1").cases
    assert case.figures["power"] == pytest.approx(watts_into(8), rel=3e-3)
    assert case.figures["energy"] == pytest.approx(case.figures["power"] * 1e-3)
    assert case.measures["low"] > 16 > case.figures["voltage"]


@pytest.mark.parametrize(
    ("cards", "options"),
    [
        ("", {"settle": 1e-3}),
        ("", {"profile": "steps"}),
        ("I2 pv 0 PWL(0 0 1.2m 0 1.21m 0.1)", {}),
        ("I2 pv 0 PULSE(0 0.1 0.6m 1u 1u 0.5m 5m)", {}),
        ("B2 pv 0 I=0.1*(time>1m)", {}),
    ],
)
def test_a_chosen_window_is_kept(tmp_path, cards, options):
    case = checked(tmp_path, f"{SLOW}; {cards}", replace="V1", **options).cases[-1]
    assert (case.status, case.waveforms.time[-1]) == ("pass", pytest.approx(2e-3))


def test_a_store_that_hardly_moves_is_not_taken_for_settled(tmp_path):
    cards = "V1 pv 0 18; C1 pv 0 100 IC=17.6; R1 pv 0 8; .tran 100u 1m uic"
    (case,) = checked(tmp_path, cards, require="tracking_efficiency_pct>=99").cases
    assert (case.status, case.figures["power"]) == ("fail", pytest.approx(watts_into(8), rel=1e-3))


def test_a_dark_panel_may_be_driven(tmp_path):
    for cards in ("C1 a 0 1u; R1 a 0 1k", "R1 a b 100; Vb b 0 12"):
        assert checked(tmp_path, f"X1 a 0 panel; {cards}; .tran 1u 1m", at=[(0, 25)]).passed


def test_mains_ripple_is_averaged_over_whole_periods(tmp_path):
    cards = "V1 pv 0 18; R1 pv b 0.1; Vb b 0 SIN(15 2 100); .tran 100u 47m"
    (case,) = checked(tmp_path, cards, replace="V1").cases
    assert case.waveforms.settled == pytest.approx(0.027)
    assert case.figures["voltage"] == pytest.approx(15 + 0.1 * case.figures["current"], rel=1e-4)


def test_a_figure_that_never_stops_moving(tmp_path):
    cards = f"{IDLE_PANEL}; {ENDLESS}; .tran 1u 1m"
    (free,) = checked(tmp_path, cards).cases
    assert (free.status, free.unconfirmed) == ("pass", ("measures.spike",))
    for limit in ("spike>1", "spike<1"):
        (case,) = checked(tmp_path, cards, require=limit).cases
        assert (case.status, "spike still moves" in case.reason) == ("inconclusive", True)
    assert checked(tmp_path, cards, require=["spike>1", "power>99"]).status == "fail"


def test_a_weighted_limit_on_inconclusive_cases_is_neither_met_nor_broken(tmp_path):
    cards = "X1 a 0 panel; Vb a 0 20.5; .op"  # in dim light, above Voc
    found = checked(tmp_path, cards, require="european_efficiency_pct>1")
    assert (found.status, found.weighted) == ("inconclusive", {})


def test_quick_runs_once_at_the_decks_own_step_and_says_so(command, tmp_path):
    deck = write(tmp_path, f"{IDLE_PANEL}; .tran 10u 1m")
    words = (
        "check",
        deck,
        "--panel",
        DECKS / "panel.json",
        "--no-corners",
        "--require",
        "power>20",
    )
    quick = command(*words, "--quick")
    assert (quick.status, "unconfirmed" in quick.out.splitlines()[1]) == (0, True)
    assert json.loads((tmp_path / "deck.check.json").read_text())["cases"][0]["step"] == 1e-5
    assert "unconfirmed" not in command(*words).out
    assert checked(tmp_path, SLOW, quick=True, require="power>1").status == "inconclusive"


def test_an_inconclusive_case_is_an_error_in_junit(tmp_path):
    pvspice.check(write(tmp_path, "X1 a 0 panel; I1 a 0 2; .op"), PANEL, tmp_path, corners=None)
    error = ElementTree.parse(tmp_path / "deck.check.xml").find("testcase/error")
    assert "into the illuminated panel" in error.get("message")


def test_a_failure_of_the_solver_is_one_sentence_about_the_users_line(tmp_path):
    (case,) = checked(tmp_path, "X1 a 0 panel; V2 a 0 12; V3 a 0 5; .op").cases
    assert case.status == "inconclusive"
    assert "('V2 a 0 12')" in case.reason or "('V3 a 0 5')" in case.reason
    assert ". " not in case.reason


def test_the_saved_deck_measures_the_same_in_ngspice(tmp_path):
    cards = """Va a 0 PWL(0 0 1m 1 2m 0); Ra a 0 2; .tran 0 2m 0.5m; .backanno
    .meas p AVG V(a)*I(Ra) FROM 0 TO 1m; .meas q PARAM 2*p; .meas f FIND V(a) AT 0.2m
    .meas t TRIG V(a)=0.6 RISE=1 TARG V(a)=0.3 FALL=1; .meas w FIND I(Ra) WHEN V(a)=0.2"""
    (case,) = checked(tmp_path, f"{IDLE_PANEL}; {cards}".replace("\n", ";")).cases
    assert ngspice.measured(tmp_path, case.deck, case.measures) == pytest.approx(
        case.measures, 2e-3
    )


@pytest.mark.parametrize(("end", "status"), [("1m", "pass"), ("1.5m", "inconclusive")])
def test_a_window_that_is_written_as_a_condition_on_time(tmp_path, end, status):
    measure = f".meas y avg V(a) trig time=0 targ time={end}"
    cards = f"Xpv pv 0 panel; Rpv pv 0 15; Va a 0 PWL(0 0 1u 1); {measure}; .tran 1m"
    (case,) = checked(tmp_path, cards).cases
    assert (case.status, case.measures["y"]) == (status, pytest.approx(0.9995, abs=1e-4))
    assert ("outside the run" in (case.reason or "")) == (status == "inconclusive")
