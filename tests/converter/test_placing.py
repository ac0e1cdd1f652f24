"""The panel goes in the right place, the right way round."""

import pytest

import pvspice
from tests.support.decks import checked, volts_into, watts_into

CELLS = ".model d D(Is=1n N=15)"
LOAD = "RL out 0 15"


@pytest.mark.parametrize(
    ("cards", "went"),
    [
        (
            "I1 0 j 2; D1 j k d; D2 k 0 d; R2 j 0 300; C2 j 0 1n; R3 j out .2",
            "I1, D1, D2, R2, C2 and R3",
        ),
        ("I1 m out 2; D1 out m d; R3 m 0 .2", "I1, D1 and R3"),
        ("I1 0 out 2; D1 out 0 d; R2 out 0 900", "I1, D1 and R2"),
        ("I1 out 0 -2; D1 out 0 d; Rsh out 0 20", "I1, D1 and Rsh"),
        ("I1 0 out 2; D1 out 0 d; Dbypass 0 out d", "I1 and D1"),
        ("Vs s 0 1k; G1 0 j s 0 2m; D1 j 0 d; R3 j out .2", "G1, D1 and R3"),
        ("I1 0 out 2", "I1"),
        ("V1 0 out -18 Rser=2", "V1"),
        ("Vsolar out 0 18; Vref r 0 2.5; R9 r 0 1k", "Vsolar"),
        ("V1 out 0 18; Vg g 0 PULSE(0 1 0 1n 1n 1u 2u); R9 g 0 1k", "V1"),
    ],
)
def test_the_one_clear_candidate_goes_as_a_whole(tmp_path, cards, went):
    found = checked(tmp_path, f"{cards}; {LOAD}; {CELLS}; .op")
    assert f"replaces {went}, with its positive pin on node out" in found.notes[0]
    assert found.cases[0].figures["power"] == pytest.approx(watts_into(15), rel=1e-3)


def test_a_load_in_series_is_no_part_of_the_panel(tmp_path):
    found = checked(tmp_path, f"I1 0 j 1; D1 j 0 d; RL j x 15; Vsense x 0 0; {CELLS}; .op")
    assert found.cases[0].figures["power"] == pytest.approx(watts_into(15), rel=1e-3)


@pytest.mark.parametrize(
    ("nodes", "definition"),
    [
        ("0 out", "pos neg; I1 pos neg 1; D1 neg pos d"),  # its names mislead
        ("s 0 out", "l x y; G1 x y l 0 1m; D1 y x d"),
        ("0 s 0 out", "a b x y; G1 y x a b 1m; D1 y x d"),
        ("out watch 0", "x m y; I1 y x PWL(0 0 1m 1); D1 x y d; E1 m y x y 1"),
        ("s out", "l y; G1 0 y l 0 1m; D1 y 0 d"),
    ],
)
def test_a_subcircuits_polarity_is_found_by_sweeping_it(tmp_path, nodes, definition):
    cards = f"X1 {nodes} old; Vs s 0 1k; .subckt old {definition}; .ends; {LOAD}; {CELLS}; .op"
    found = checked(tmp_path, cards, replace="X1")
    assert "positive pin on node out" in found.notes[0]
    assert not found.assumed
    assert found.cases[0].figures["power"] == pytest.approx(watts_into(15), rel=1e-3)


def test_a_subcircuit_that_cannot_be_swept_is_an_assumption(tmp_path):
    found = checked(tmp_path, f"X1 out 0 unknown; {LOAD}; .op", replace="X1")
    assert "could not be swept" in found.assumed[0]


@pytest.mark.parametrize(
    ("cards", "options", "message"),
    [
        ("Vin a 0 18; Vbat b 0 12; R1 a b 3", {}, "replace=.*Vin, Vbat"),
        ("Vbat a 0 12; R1 a 0 3", {}, "replace="),
        (
            "X1 a m 0 old; B1 a 0 I=V(m); .subckt old x m y; I1 y x 1; E1 m y x y 1; .ends",
            {"replace": "X1"},
            "also drives node m",
        ),
    ],
)
def test_what_is_not_clear_is_asked(tmp_path, cards, options, message):
    with pytest.raises(pvspice.InputError, match=message):
        checked(tmp_path, f"{cards}; .op", **options)


@pytest.mark.parametrize(
    ("source", "sign"), [("V1 out 0 18", -1), ("V1 0 out -18", 1), ("I1 0 out 1", 1)]
)
def test_a_replaced_sources_current_keeps_its_sign(tmp_path, source, sign):
    (case,) = checked(tmp_path, f"{source}; {LOAD}; .op; .meas op i find I({source[:2]})").cases
    assert case.measures["i"] == pytest.approx(sign * volts_into(lambda v: v / 15) / 15, rel=1e-3)


@pytest.mark.parametrize("load", ["B1 pv 0 I=10/V(pv); .op", "B1 pv 0 P=10; C1 pv 0 1u; .tran 1m"])
def test_a_load_of_constant_power_starts_on_the_high_side(tmp_path, load):
    (case,) = checked(tmp_path, f"V1 pv 0 18; {load}").cases
    assert case.figures["voltage"] == pytest.approx(volts_into(lambda v: 10 / v, 17), rel=1e-3)


def test_startup_begins_in_the_dark(tmp_path):
    cards = "V1 pv 0 18; C1 pv 0 100u; V2 b 0 5; .tran 4m startup"
    (case,) = checked(
        tmp_path, f"{cards}; .meas v find V(pv) at 50u; .meas b find V(b) at 5u"
    ).cases
    assert case.measures == pytest.approx({"v": 1.3 * 40e-6 / 100e-6, "b": 1.25}, rel=5e-3)
