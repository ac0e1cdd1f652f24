"""A drawn panel is found by what it does, and what only it needed is not missed."""

import random

import pytest

import pvspice
from tests.support.decks import PANEL, checked, volts_into, watts_into
from tests.support.faults import FAULTS
from tests.support.tools import program

PLACING = FAULTS / "placing"
SMALL = pvspice.Datasheet(isc=1.3, voc=21.8, imp=1.18, vmp=17.6, cells_in_series=36)


def check(name, **options):
    return pvspice.check(PLACING / name, SMALL, at=[(1000, 25)], **options)


@pytest.mark.parametrize(
    ("name", "replace", "watts", "said"),
    [
        (
            "positive_ground_b_source.cir",
            "B1",
            15.68,
            "D1 and Rleak, with its positive pin on node 0",
        ),
        ("positive_ground_b_source.cir", (), 15.68, "replaces B1, D1"),
        ("b_source_not_offered.cir", (), 15.68, "replaces Bpv"),
        ("pulse_width_zero.cir", (), 13.68, "ngspice up to 45.2 takes it for the whole run"),
        ("light_step_kept.cir", (), 20.77, "sweeps LIGHT, which has no effect"),
        ("file_of_replaced_source.asc", "V1", 20.77, "replaces V1"),
        ("unneeded_include.asc", (), 20.77, "other_parts.lib, which was not found"),
        ("hash_line.asc", (), 20.77, "starts with # is a comment"),
        ("transistor_ranked_as_panel.cir", (), 10.41, "replaces V1"),
    ],
)
def test_a_fault(name, replace, watts, said):
    found = check(name, replace=replace)
    (case,) = found.cases
    assert case.figures["power"] == pytest.approx(watts, rel=2e-3)
    assert said in " ".join([*found.notes, *found.assumed])
    assert not found.warnings


@pytest.mark.parametrize("name", ["file_of_replaced_source.asc", "unneeded_include.asc"])
def test_place_needs_no_file_that_only_a_run_would(tmp_path, name):
    text = (PLACING / name).read_text().replace("other_parts.lib", "loads.inc")
    (tmp_path / name).write_text(text)
    placed = pvspice.place(tmp_path / name, SMALL, replace="V1")
    assert b"PV1" in placed.files[name]


@pytest.mark.parametrize("simulator", ["ngspice", "ltspice"])
def test_a_missing_file_of_a_source_that_stays_is_refused(tmp_path, simulator):
    cards = "X1 a 0 panel; R1 a 0 15; I1 a 0 PWL file=load.csv; .tran 1m"
    with pytest.raises(pvspice.NetlistError, match=r"load\.csv, which is not there"):
        checked(tmp_path, cards, simulator=simulator, results=tmp_path)


def test_a_missing_include_that_may_hold_the_load_is_refused(tmp_path):
    with pytest.raises(pvspice.NetlistError, match="not there"):
        checked(tmp_path, "X1 a 0 panel; R1 a 0 150; .include loads.inc; .op")


def test_a_stock_part_is_named_only_if_it_is_used(tmp_path):
    (tmp_path / "standard.bjt").write_text(".model 2N2222 NPN(Is=1e-14 BF=200)\n")
    found = check("stock_note_false.cir", library=tmp_path)
    assert not any("Taken from" in note for note in found.notes)
    assert (
        found.cases[0].figures["power"] == check("stock_note_false.cir").cases[0].figures["power"]
    )


def test_a_drawing_of_a_newer_kicad_is_not_called_wrong():
    program("kicad-cli")
    with pytest.raises(pvspice.NetlistError, match="is of KiCad 10, and kicad-cli is version"):
        check("newer_kicad.kicad_sch")


def drawn_panel(rng, plus, minus):
    """Cards of a panel in one of the ways that people draw one, with each sign either way."""
    light, light_cards = rng.choice(
        [
            ("1.3", ""),
            ("V(g)*1.3m", "Vg g 0 1000"),
            ("-V(g)*1.3m", "Vg 0 g 1000"),
            ("V(h)*1.3", "Vg g 0 PWL(0 0 1m 1k 2m 0); Eg h 0 g 0 1m"),
            ("min(time*1k,1.3)", ""),
        ]
    )
    across = f"V({plus},{minus})"
    law = f"1n*(exp({across}/1.04)-1)"
    formula, junction = rng.choice(
        [
            (f"{light}-{law}", ""),
            (light, f"D1 {plus} {minus} d; .model d D(Is=1n N=40)"),
            (light, f"Bd {plus} {minus} I={law}"),
            (light, f"Gd {minus} {plus} value={{-{law}}}"),
            (light, f"D1 {minus} {plus} z; .model z D(BV=15)"),
        ]
    )
    ends, value = rng.choice([(f"{minus} {plus}", formula), (f"{plus} {minus}", f"-({formula})")])
    source = rng.choice([f"B1 {ends} I={value}", f"G1 {ends} value={{{value}}}"])
    return f"{source}; {light_cards}; {junction}"


@pytest.mark.parametrize("seed", range(40))
def test_any_drawn_panel_is_replaced_whole_and_the_right_way_round(tmp_path, seed):
    rng = random.Random(seed)
    plus, minus = rng.choice([("a", "0"), ("0", "a"), ("a", "b")])
    tie = "Rtie b 0 1" if minus == "b" else ""
    load = f"Vbat {plus} bat 12; Rload bat low 2; Vsense low {minus} 0"
    cards = f"{drawn_panel(rng, plus, minus)}; {load}; {tie}; .tran 10u 2m"
    (case,) = checked(tmp_path, cards).cases
    volts = volts_into(lambda volts: (volts - 12) / 2)
    assert case.figures["power"] == pytest.approx(volts * (volts - 12) / 2, rel=1e-3), cards


def test_a_formula_for_a_voltage_gets_its_polarity_too(tmp_path):
    found = checked(tmp_path, "B1 0 a V=-18+I(B1); R1 a 0 15; .op", replace="B1")
    assert found.cases[0].figures["power"] == pytest.approx(watts_into(15), rel=1e-3)
    assert "positive pin on node a" in found.notes[0]


def test_a_chargers_formula_is_not_taken_for_the_panel(tmp_path):
    cards = "V1 a 0 18; R1 a 0 15; B1 0 b I=V(b)<4.2?1:0; Vbat b 0 3.7; .op"
    with pytest.raises(pvspice.InputError, match="likeliest are: B1, V1"):
        checked(tmp_path, cards)


def test_a_zener_reference_is_not_taken_for_the_panel(tmp_path):
    cards = "a 0 18; R1 a 0 15; I1 0 r 1m; D1 0 r z; .model z D(BV=5.1); .op"
    assert "replaces Vsolar," in checked(tmp_path, f"Vsolar {cards}").notes[0]
    with pytest.raises(pvspice.InputError, match="likeliest are: I1, V1"):
        checked(tmp_path, f"V1 {cards}")


def test_a_step_that_the_old_panel_shared_with_the_circuit_is_a_caveat(tmp_path):
    cards = "I1 0 a {sun/1k}; R1 a 0 {15k/sun}; .step param sun list 200 1000; .op"
    found = checked(tmp_path, cards, replace="I1")
    assert len(found.cases) == 2
    assert "panel does not follow it" in found.caveats[0]


@pytest.mark.parametrize(("ohms", "is_told"), [(1e5, True), (0.01, True), (100, False)])
def test_a_panel_that_gives_next_to_nothing_is_a_caveat(command, tmp_path, ohms, is_told):
    (tmp_path / "a.cir").write_text(f"t\nX1 a 0 panel\nR1 a 0 {ohms}\n.op\n")
    (tmp_path / "p.json").write_text(pvspice.to_model_json(PANEL))
    outcome = command("check", "a.cir", "--panel", "p.json", "--at", "1000,25")
    assert ("But: 1000 W/m², 25 °C: The panel gives next to nothing" in outcome.out) == is_told
