"""PSpice's digital parts, against their truth tables."""

import math

import pytest

import pvspice
from tests.support.decks import IDLE_PANEL, checked

# A is high for 25 % of the time and B for 50 %. Both are high for 15 %.
INPUTS = "Va a 0 PULSE(0 5 5u 1n 1n 25u 100u); Vb b 0 PULSE(0 5 15u 1n 1n 50u 100u); Ry y 0 10k"
HEADER = ".subckt part a b y optional: dpwr=$G_DPWR dgnd=$G_DGND params: MNTYMXDLY=0"
QUICK = ".model quick ugate(tplhty=10n tphlty=10n)"


def case_of(folder, cards, dialect="pspice"):
    deck = f"{IDLE_PANEL}; {INPUTS}; X1 a b y part; {HEADER}; {cards}; .ends; {QUICK}"
    return checked(folder, f"{deck}; .meas tran high avg V(y)/3.3; .tran 100n 1m", dialect=dialect)


@pytest.mark.parametrize(
    ("cards", "high"),
    [
        ("U1 inv dpwr dgnd a y quick IO_STD MNTYMXDLY={MNTYMXDLY}", 0.75),
        ("U1 nand(3) dpwr dgnd a b $D_HI y quick IO_STD", 0.85),
        ("U1 nor(3) dpwr dgnd a $D_LO 0 y quick IO_STD", 0.75),
        ("U1 or(2) dpwr dgnd a b c quick IO_STD; U2 inv dpwr dgnd c y quick IO_STD", 0.4),
        (
            "U1 buf dpwr dgnd a y d IO_STD; .param t=5u; .model d ugate(tplhty={t} tphlty=1n)",
            0.2,
        ),
        ("U1 dff(1) dpwr dgnd $D_HI $D_HI a n y n f IO_STD; .model f ueff(tpclkqlhty=9n)", 0.5),
        ("U1 logicexp(2,1) dpwr dgnd a b y d0_gate IO_STD IO_LEVEL=0 LOGIC: y = {a & ~b}", 0.1),
    ],
)
def test_a_digital_part(tmp_path, cards, high):
    found = case_of(tmp_path, cards)
    (case,) = found.cases
    assert (case.status, case.measures["high"]) == ("pass", pytest.approx(high, abs=1e-3))
    assert "3.3 V" in found.assumed[0]
    assert "ngbehavior=psa" in case.deck


@pytest.mark.parametrize(
    ("expression", "value"), [("pwrs(V(c),3)", -8), ("exp(-10*V(c))", math.exp(20))]
)
def test_a_digital_part_changes_no_expression(tmp_path, expression, value):
    cards = f"U1 inv dpwr dgnd a z quick IO_STD; Vc c 0 -2; B1 y 0 V=3.3*{expression}"
    assert case_of(tmp_path, cards).cases[0].measures["high"] == pytest.approx(value, rel=1e-3)


def test_a_node_between_two_gates_can_be_measured(tmp_path):
    gates = "U1 inv dpwr dgnd a c quick IO_STD; U2 inv dpwr dgnd c y quick IO_STD"
    cards = f"{IDLE_PANEL}; {INPUTS}; {gates}; {QUICK}; .meas tran c avg V(c); .tran 100n 1m"
    (case,) = checked(tmp_path, cards).cases
    assert case.measures["c"] == pytest.approx(0.75 * 3.3, rel=1e-3)


def test_a_digital_part_tells_the_dialect(tmp_path):
    (case,) = case_of(tmp_path, "U1 inv dpwr dgnd a y quick IO_STD", dialect=None).cases
    assert case.measures["high"] == pytest.approx(0.75, abs=1e-3)


def test_a_digital_part_that_ngspice_lacks(tmp_path):
    with pytest.raises(pvspice.NetlistError, match=r"Line 9 .*no digital part STIM"):
        case_of(tmp_path, "U1 stim(1,1) dpwr dgnd y IO_STM 0s 1")
