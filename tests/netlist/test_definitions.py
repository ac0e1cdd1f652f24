"""A name with several definitions."""

import pytest

from tests.support import ngspice
from tests.support.decks import IDLE_PANEL, checked, write

SWITCH = ".model part SW(Ron={ohms} Vt=-1)"
SUBCIRCUIT = ".subckt part a; R1 a 0 {ohms}; .ends"
PARAMETER = ".param part={ohms}"
USES = {SWITCH: "S1 a 0 0 0 part", SUBCIRCUIT: "X1 a part", PARAMETER: "R1 a 0 {part}"}


def volts(folder, cards, dialect):
    cards = f"{IDLE_PANEL}; {cards}; .meas tran y avg V(a); .tran 1u 1m"
    found = checked(folder, cards, dialect=dialect)
    return found.cases[0].measures["y"], found.assumed


def defined_twice(folder, definition, own_ohms=2):
    write(folder, definition.format(ohms=1), "parts.inc")
    return f".include parts.inc; {definition.format(ohms=own_ohms)}; I1 0 a 1; {USES[definition]}"


@pytest.mark.parametrize("definition", USES)
def test_the_choice_in_an_ngspice_deck_is_ngspices(tmp_path, definition):
    cards = defined_twice(tmp_path, definition)
    _, theirs = ngspice.simulate(tmp_path, cards.replace("; ", "\n"), "tran 1u 1m", "v(a)")
    assert volts(tmp_path, cards, "spice")[0] == pytest.approx(theirs[-1])


@pytest.mark.parametrize("definition", USES)
def test_the_choice_in_another_dialect_is_stated(tmp_path, definition):
    found, (assumed,) = volts(tmp_path, defined_twice(tmp_path, definition), "ltspice")
    assert found == pytest.approx(2)
    assert "PART" in assumed
    assert "Line 2 of parts.inc" in assumed


@pytest.mark.parametrize("definition", USES)
def test_equal_or_unused_definitions_need_no_word(tmp_path, definition):
    assert not volts(tmp_path, defined_twice(tmp_path, definition, own_ohms=1), "ltspice")[1]
    unused = defined_twice(tmp_path, definition).replace(USES[definition], "R1 a 0 1")
    assert not volts(tmp_path, unused, "ltspice")[1]


@pytest.mark.parametrize("cards", [".model NMOS NMOS; .inc p.inc", ".inc p.inc; .model NMOS NMOS"])
def test_ltspices_empty_model_gives_way(tmp_path, cards):
    write(tmp_path, ".model NMOS NMOS(Vto=1 Kp=2)", "p.inc")
    found, assumed = volts(tmp_path, f"{cards}; I1 0 a 4; M1 a a 0 0 NMOS l=1u w=1u", "ltspice")
    assert (found, list(assumed)) == (pytest.approx(3, rel=1e-3), [])  # 4 A = Kp/2 (V - Vto)²


def test_the_users_library_comes_before_ltspices(tmp_path):
    write(tmp_path, SWITCH.format(ohms=5), "standard.dio")
    write(tmp_path, SWITCH.format(ohms=3), "mine.lib")
    cards = f".lib standard.dio; .lib mine.lib; I1 0 a 1; {USES[SWITCH]}"
    found, (assumed,) = volts(tmp_path, cards, "ltspice")
    assert (found, "standard.dio" in assumed) == (pytest.approx(3), True)


def test_a_function_that_is_defined_twice(tmp_path):
    cards = ".func f(x) {x}; .func f(x) {2*x}; V1 a 0 {f(1)}"
    found, (assumed,) = volts(tmp_path, cards, "ltspice")
    assert (found, "this F holds" in assumed) == (pytest.approx(2), True)


def test_two_measurements_of_one_name(tmp_path):
    found, (assumed,) = volts(tmp_path, "V1 a 0 1; .meas tran y avg 2*V(a)", "ltspice")
    assert (found, "this Y holds" in assumed) == (pytest.approx(1), True)
    cards = f"{IDLE_PANEL}; V1 a 0 1; .meas tran y avg V(a); .meas ac y max V(a); .tran 1u 1m"
    assert checked(tmp_path, cards).cases[0].measures["y"] == pytest.approx(1)


def test_two_pins_of_one_name_are_wired_as_in_ngspice(tmp_path):
    cards = ".subckt s p p; R1 p 0 1; .ends; I1 0 a 1; X1 a b s; R2 b 0 1; R3 a 0 9"
    _, theirs = ngspice.simulate(tmp_path, cards.replace("; ", "\n"), "tran 1u 1m", "v(a)")
    found, (assumed,) = volts(tmp_path, cards, "spice")
    assert (found, "first of the pins" in assumed) == (pytest.approx(theirs[-1]), True)
