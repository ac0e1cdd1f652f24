"""Where LTspice's rule, as others have recorded it, is not ngspice's."""

import pytest

import pvspice
from tests.support.decks import IDLE_PANEL, PANEL, checked
from tests.support.faults import FAULTS

RULES = FAULTS / "ltspice"


def run(name, dialect):
    return pvspice.check(RULES / name, PANEL, at=[(1000, 25)], dialect=dialect, replace="Xpv")


@pytest.mark.parametrize(
    ("name", "measure", "ltspice", "ngspice"),
    [
        ("gnd_pin.cir", "vsense", 2, 0),
        ("x_multiplier.cir", "drawn", 0.2, 0.6),
        ("meas_degrees.cir", "pf", 0.5, -0.952413),
        ("meas_degrees.cir", "angle", 36.8699, 0.643501),
        ("header_default.cir", "drawn", 0.5, 2),
        ("power_chain.cir", "level", 4.7288, 3),
        ("include_end.cir", "drawn", 0.5, 2.5),
        ("find_no_point.cir", "level", 10, 10),
    ],
)
def test_each_dialect_has_its_rule_and_the_verdict_names_it(name, measure, ltspice, ngspice):
    for dialect, right in (("ltspice", ltspice), ("spice", ngspice)):
        found = run(name, dialect)
        assert found.cases[0].measures[measure] == pytest.approx(right, rel=1e-4, abs=1e-9)
        assert len(found.assumed) == 1


@pytest.mark.parametrize(("dialect", "volts"), [("ltspice", 2), ("spice", 6)])
def test_a_pin_with_a_global_nodes_name(tmp_path, dialect, volts):
    cards = ".global rail; .subckt s p rail; R1 p rail 1k; .ends; V1 rail 0 5; I1 0 a 1m; X1 a b s"
    cards += "; R2 b 0 1k; .op"
    found = checked(tmp_path, f"{IDLE_PANEL}; {cards}; .meas op va FIND V(a)", dialect=dialect)
    assert found.cases[0].measures["va"] == pytest.approx(volts)


@pytest.mark.parametrize(("value", "right"), [("9V1", 9), ("{(-8)**(1/3)}", 0), ("{2**3**2}", 512)])
def test_a_value(tmp_path, value, right):
    cards = f"{IDLE_PANEL}; V1 a 0 {value}; .op; .meas op va FIND V(a)"
    assert checked(tmp_path, cards, dialect="ltspice").cases[0].measures["va"] == right


@pytest.mark.parametrize(
    ("first", "volts", "is_told"), [("I1 0 a 5", 1, False), ("I2 0 a 5", 6, True)]
)
def test_a_title_that_looks_like_an_element(tmp_path, first, volts, is_told):
    deck = tmp_path / "a.cir"
    deck.write_text(
        f"{first}\nI1 0 a 1\nR1 a 0 1\nXpv b 0 panel\nR2 b 0 9\n.op\n.meas op va FIND V(a)"
    )
    found = pvspice.check(deck, PANEL, at=[(1000, 25)])
    assert found.cases[0].measures["va"] == pytest.approx(volts)
    assert any("take it for the title" in text for text in found.assumed) == is_told


def test_a_wire_across_a_part_is_left_out():
    assert run("wire_across_part.asc", None).cases[0].measures["drawn"] == pytest.approx(0.5)


def test_the_rightmost_label_names_a_net():
    assert "Rb rail 0 120" in pvspice.to_netlist(RULES / "two_labels.asc")


@pytest.mark.parametrize(
    ("lines", "nodes"),
    [
        ("WIRE 16 16 16 96", "top end"),
        ("WIRE 16 16 16 48; WIRE 16 96 16 48", "top end"),
        ("WIRE 16 -32 16 160", "top end"),
        ("WIRE 16 16 16 96; WIRE 16 32 16 64", "top end"),
        ("WIRE 16 16 16 96; WIRE 0 48 32 48", "top end"),  # it only crosses
        ("WIRE 16 16 16 96; WIRE 16 48 64 48", "end end"),
        ("WIRE 16 16 16 96; FLAG 16 48 middle", "end end"),
        ("WIRE 16 16 64 16; WIRE 64 16 64 96; WIRE 64 96 16 96", "end end"),
    ],
)
def test_only_a_straight_and_bare_wire_is_left_out(tmp_path, lines, nodes):
    head = "Version 4; SHEET 1 880 680; FLAG 16 16 top; FLAG 16 96 end"
    part = "SYMBOL res 0 0 R0; SYMATTR InstName R1; SYMATTR Value 1"
    (tmp_path / "a.asc").write_text(f"{head}; {lines}; {part}".replace("; ", "\n"))
    assert f"R1 {nodes} 1" in pvspice.to_netlist(tmp_path / "a.asc")
