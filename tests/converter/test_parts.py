"""Efficiency, losses and stress, against plain ngspice and against arithmetic."""

import json
import random
from functools import partial
from itertools import pairwise
from pathlib import Path

import pytest

import pvspice
from tests.support.decks import DECKS, PANEL, checked, volts_into, watts_into, write
from tests.support.plain_parts import plain_parts
from tests.support.tools import program

CIRCUITS = Path(__file__).with_name("circuits")
FLAGS = ("--panel", DECKS / "panel.json", "--at", "1000,25", "-o", "out")
DIVIDER = "Xpv pv 0 panel; Rs pv out 3; Rload out 0 12"
MOSFET = ".model mos VDMOS(Vto=3 Rd=0.5 Rs=0.1 Kp=10 Cgs=1n)"
PULSED = (
    "Xpv pv 0 panel; Cin pv 0 10u; Rs pv a 1; S1 a out g 0 fet; Rload out 0 9; "
    "Vg g 0 PULSE(0 1 0 10n 10n 4.99u 10u); .model fet SW(ron=1 roff=1g vt=0.5); .tran 100n 0.6m"
)


def only_case(folder, cards, **options):
    (case,) = checked(folder, cards, **options).cases
    return case


@pytest.mark.parametrize(
    ("name", "load"),
    [("buck", "Vbat"), ("boost", "Rload"), ("flyback", "Rload"), ("vendor", "Rload")],
)
def test_the_parts_are_those_of_plain_ngspice(tmp_path, name, load):
    deck = CIRCUITS / f"{name}.cir"
    plain = plain_parts(tmp_path, deck.read_text(), PANEL, 4e-9, 2.4e-3, 1e-4)
    found = pvspice.check(deck, PANEL, at=[(1000, 25)])
    (case,) = found.cases
    assert (case.status, found.load) == ("pass", (load,))
    sources = [one for one in plain if one == "Xpv" or (one[0] == "V" and one != load)]
    given = -sum(plain[one]["power"] for one in sources)
    expected = 100 * plain[load]["power"] / given
    assert case.figures["efficiency_pct"] == pytest.approx(expected, abs=0.2)
    assert abs(case.imbalance) < 1e-3 * given
    for part in plain.keys() - {"Xpv"}:
        for figure, value in plain[part].items():
            value = 0 if figure == "power" and part[0] in "LC" else value  # they only store
            floor = 2e-4 if figure == "power" else 1e-5
            assert case.parts[part][figure] == pytest.approx(value, 0.02, floor), (part, figure)


def test_a_divider_by_arithmetic(tmp_path):
    case, watts = only_case(tmp_path, f"{DIVIDER}; .op"), watts_into(15)
    assert case.figures["efficiency_pct"] == pytest.approx(80)
    assert (case.figures["output_power"], case.figures["loss"]) == pytest.approx(
        (0.8 * watts, 0.2 * watts), rel=1e-4
    )
    assert case.parts["Rs"]["current_rms"] == pytest.approx((watts / 15) ** 0.5, rel=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_the_books_close_in_random_circuits(tmp_path, seed):
    """Transistors in parallel and in series, whose currents need shunts or Kirchhoff's law."""
    draw, nodes = random.Random(seed), ["pv", "a", "b", "out"]
    cards = [
        f"R{n} {one} {other} {draw.uniform(2, 20):.3g}"
        for n, (one, other) in enumerate(pairwise(nodes))
    ]
    for n in range(4):
        high, low = sorted(draw.sample(range(4), 2))
        high, low = nodes[high], nodes[low]
        cards += draw.choice(
            [
                [f"Vg{n} g{n} {low} {draw.uniform(3.2, 6):.3g}", f"M{n} {high} g{n} {low} mos"],
                [f"Rb{n} pv b{n} {draw.uniform(1, 9):.2g}k", f"Q{n} {high} b{n} {low} npn"],
                [f"D{n} {high} {low} diode"],
            ]
        )
    cards += ["Rload out 0 15", MOSFET, ".model npn NPN(bf=80 rc=1)", ".model diode D(rs=2)"]
    text = "\n".join(["title", "Xpv pv 0 panel", *cards, ".tran 1u 20u"])
    plain = plain_parts(tmp_path, text, PANEL, 1e-7, 2e-5, 1e-5)
    (tmp_path / "own.cir").write_text(text)
    (case,) = pvspice.check(tmp_path / "own.cir", PANEL, at=[(1000, 25)], load="Rload").cases
    powers = {name: own["power"] for name, own in case.parts.items()}
    assert powers == pytest.approx({name: plain[name]["power"] for name in powers}, 0.01, 2e-3)
    assert len(powers) == len(plain) - 1


@pytest.mark.parametrize(
    ("cards", "load"),
    [
        ("D1 pv a d; Rbat a b 0.1; Vbat b 0 12", ("Rbat", "Vbat")),
        ("D1 pv a d; Rl a b 0.1; V2 b 0 12", ("V2",)),
        ("D1 pv a d; C1 a 0 1u; R1 a 0 15; R2 a fb 1k; R3 fb 0 1k", ("R1",)),
        ("R1 pv 0 15", ("R1",)),
        ("Vsense pv a 0; Iload a 0 0.5; Vsense2 a b 0; Rload b 0 50", ("Iload", "Rload")),
        ("D1 pv a d; Rload1 a 0 30; D2 pv b d; Rload2 b 0 30", ()),
        ("R1 pv a 5; R2 a 0 5; Vref r 0 2; Vcc c 0 5; R3 c r 1k", ()),
    ],
)
def test_the_one_clear_load_is_taken(tmp_path, cards, load):
    found = checked(tmp_path, f"Xpv pv 0 panel; {cards}; .model d D; .op")
    assert found.load == load
    assert ("efficiency_pct" in found.cases[0].figures) == bool(load)
    assert sum("`load`" in note for note in found.notes) == 1


def test_a_load_that_was_guessed_wrongly_decides_nothing(tmp_path):
    cards = "Xpv pv 0 panel; R1 pv a 1; R2 a 0 15; R3 a b 1k; Vbat b 0 12; .op"
    case = only_case(tmp_path, cards, require="efficiency_pct>=50")
    assert (case.status, "R2 takes more than Vbat" in case.reason) == ("inconclusive", True)


def test_no_shunt_is_added_unless_the_converter_is_asked_about(tmp_path):
    cards = "Xpv pv 0 panel; Vg g out 9; M1 pv g out mos; M2 pv g out mos; Rload out 0 15"
    cards += f"; {MOSFET}; .op"
    plain, asked = (only_case(tmp_path, cards, load=load) for load in ((), "Rload"))
    assert ("shunt" in plain.deck, "M1, M2 are not known" in " ".join(plain.notes)) == (False, True)
    assert asked.parts["M1"]["power"] == pytest.approx(plain.figures["loss"] / 2, rel=1e-3)


def test_darkness_has_no_efficiency(tmp_path):
    case = only_case(tmp_path, f"{DIVIDER}; .op", at=[(0, 25)], require="efficiency_pct>=50")
    assert (case.status, "efficiency_pct" in case.figures) == ("inconclusive", False)


def test_other_supplies_count_and_signals_do_not(tmp_path):
    others = "Vaux aux 0 10; Raux aux 0 100; Bp p 0 V=100*v(out); Rp p 0 1"
    case, watts = only_case(tmp_path, f"{DIVIDER}; {others}; .op"), watts_into(15)
    assert case.figures["supply_power"] == pytest.approx(1)
    assert case.figures["efficiency_pct"] == pytest.approx(80 * watts / (watts + 1), rel=1e-4)
    assert case.signal_parts == ("Bp", "Rp")


def test_the_halves_of_an_averaged_switch_are_one_loss(tmp_path):
    halves = "Bin pv 0 I=0.7*i(Vbat); Bsw sw 0 V=0.7*v(pv)-0.3; Rl sw out 0.1; Vbat out 0 12"
    case = only_case(tmp_path, f"Xpv pv 0 panel; {halves}; .op")
    amps = (0.7 * volts_into(lambda v: 0.7 * (0.7 * v - 12.3) / 0.1) - 12.3) / 0.1
    assert case.losses == pytest.approx({"Bin and Bsw": 0.3 * amps, "Rl": 0.1 * amps**2}, 1e-3)
    assert not case.supplies


def test_a_thermal_pins_degrees_are_no_volts(tmp_path):
    model = (
        ".subckt hot a b tj tcase; R1 a b 3; G1 0 tj value={v(a,b)*v(a,b)/3}; Rth tj tcase 2; .ends"
    )
    cards = f"Xpv pv 0 panel; X1 pv out tj tc hot; Vt tc 0 25; Rload out 0 12; {model}; .op"
    case = only_case(tmp_path, cards)
    assert case.figures["efficiency_pct"] == pytest.approx(80)
    assert case.parts["X1"]["voltage_peak"] == pytest.approx(volts_into(lambda v: v / 15) / 5, 1e-4)


def test_a_capacitor_that_still_charges_is_no_loss(tmp_path):
    cards = f"{DIVIDER}; Cout out 0 1m Rser=0.01; .tran 10u 10m uic"
    case = only_case(tmp_path, cards, settle=5e-3, load="Rload")
    assert case.figures["loss"] == pytest.approx(3 * case.figures["current"] ** 2, rel=0.01)
    assert "Capacitors and inductors take" in " ".join(case.notes)
    both = only_case(tmp_path, cards, settle=5e-3, load="Rload,Cout").figures
    assert both["output_power"] + both["loss"] == pytest.approx(both["power"], rel=1e-3)


def test_power_that_no_part_takes_makes_a_case_inconclusive(tmp_path):
    case = only_case(tmp_path, f"{DIVIDER}; .options rshunt=300; .op", require="efficiency_pct>70")
    assert (case.status, "the power balance misses" in case.reason) == ("inconclusive", True)


def test_a_part_is_required_like_any_figure(tmp_path, command):
    limits = ("--require", "s1.current_peak<=1", "--require", "Rs.power<=5", "--waveforms")
    result = command("check", write(tmp_path, PULSED), *FLAGS, *limits, "--json")
    (case,) = result.json["cases"]
    assert (result.status, case["broken"][0][:19]) == (1, "S1.current_peak is ")
    assert [one["status"] for one in result.json["requirements"]] == ["fail", "pass"]
    assert case["efficiency_pct"] == pytest.approx(900 / 11, abs=0.01)
    assert "S1.current" in Path("out/deck.case1.csv").read_text().partition("\n")[0]
    report = Path("out/deck.check.html").read_text()
    assert report.index("<h2>Requirements") < report.index("<h2>deck.cir with")
    assert "S1.current (A)" in report
    assert "Rs.power (W)" not in report


def test_the_start_up_is_apart_and_is_not_forgotten(tmp_path):
    cards = "Xpv pv 0 panel; Cin pv 0 100u ic=21; R1 pv a 1; Cout a 0 10u; Rload a 0 15"
    cards += "; .tran 1u 9m uic"
    case = only_case(tmp_path, cards, require="R1.current_peak<=2")
    assert case.parts["R1"]["startup_current_peak"] == pytest.approx(21, rel=0.01)
    assert case.parts["R1"]["current_peak"] == pytest.approx(
        volts_into(lambda v: v / 16) / 16, 1e-2
    )
    assert (case.status, "At start-up, R1 reaches" in " ".join(case.notes)) == ("pass", True)
    assert only_case(tmp_path, cards, require="R1.startup_current_peak<=2").status == "fail"


def test_a_spike_that_the_usual_steps_miss_is_found():
    """The switch charges the diode's capacitance from 26 V, through 25 mΩ."""
    steady = DECKS.parent / "steady"
    limit = {"at": [(1000, 25)], "require": "D1.current_peak<=30"}
    (case,) = pvspice.check(steady / "burst.cir", steady / "kc200gt.json", **limit).cases
    assert case.status == "fail"
    assert case.parts["D1"]["current_peak"] == pytest.approx(26.8 / 0.025, rel=0.03)


def test_a_decks_own_name_stays_its_own(tmp_path):
    cards = f"{DIVIDER}; .op; .meas loss param 100"
    assert only_case(tmp_path, cards, require=["loss>99", "panel.loss<5"]).status == "pass"


def test_the_weighted_efficiencies(tmp_path, command):
    deck = write(tmp_path, "Xpv pv 0 panel; R1 pv out 2; Vbat out 0 12; .op")
    limit = ("--require", "european_conversion_pct>=95")
    result = command("check", deck, *FLAGS[:2], "--weighted", *limit, "--json")
    cases, weights = result.json["cases"], (0.03, 0.06, 0.13, 0.1, 0.48, 0, 0.2)
    conversions = [100 * 12 / case["voltage"] for case in cases]
    overall = [100 * 12 * case["current"] / case["available_power"] for case in cases]
    for name, each in (("conversion", conversions), ("overall", overall)):
        expected = sum(weight * one for weight, one in zip(weights, each, strict=True))
        assert result.json[f"european_{name}_pct"] == pytest.approx(expected, rel=1e-4)
    assert result.status == 1
    assert "Available power (W)" in Path("deck.check.html").read_text()


def test_ltspices_results_give_what_they_hold(tmp_path, monkeypatch):
    """ngspice stands in. Its file has no current of a diode or a transistor."""
    monkeypatch.setenv("PVSPICE_LTSPICE", program("ngspice"))
    diodes = "Xpv pv 0 panel; D1 pv out d; D2 pv out d; Rload out 0 15; .model d D; .op"
    own, outside = (only_case(tmp_path, diodes, simulator=one) for one in ("ngspice", "ltspice"))
    assert outside.figures["efficiency_pct"] == pytest.approx(own.figures["efficiency_pct"], 1e-4)
    assert (outside.imbalance, "D1, D2 are not known" in " ".join(outside.notes)) == (None, True)
    required = only_case(tmp_path, diodes, simulator="ltspice", require="D1.power<9")
    assert required.status == "inconclusive"


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--load", "Rlaod"), "nearest names are: Rload"),
        (("--load", "Xpv"), "which is the panel"),
        (("--require", "Rlaod.power<1"), "nearest names are: Rload"),
        (("--require", "Rs.heat<1"), "choose from power, voltage_peak"),
        (("--require", "phase_margin_deg>45"), "needs --loop"),
        (("--plot", "v(uot)"), "there is no node uot. The nearest names are: out"),
        (("--plot", "i(Rss)"), "nearest names are: RS"),
        (("--plot", "Rss.power"), "nearest names are: Rs"),
        (("--plot", "v(out"), "--plot has"),
        (("--param", "rr=1"), "does not define. The nearest names are: r"),
        (("--param", "r=fast"), "as in cin=220u,470u"),
        (("--param", "unused=2"), "no effect"),
        (("--loop", "Vinj"), "no voltage source"),
        (("--at", "isc=20,voc=4"), "Check the units"),
        (("--at", "imp=1"), "takes isc, voc or both"),
    ],
)
def test_a_wrong_name_is_refused_before_any_run(tmp_path, command, flags, words):
    cards = "Xpv pv 0 panel; Rs pv out {r}; Rload out 0 12; .param r=3 unused=1; .op"
    result = command("check", write(tmp_path, cards), *FLAGS, *flags)
    assert (result.status, words in result.err) == (2, True), result.err
    assert not Path("out").exists()


def test_an_efficiency_needs_a_load(tmp_path):
    with pytest.raises(pvspice.InputError, match=r"needs a load\. The load may be V1, V2"):
        cards = "Xpv pv 0 panel; R1 pv a 9; V1 a 0 9; R2 pv b 9; V2 b 0 9; .op"
        checked(tmp_path, cards, require="efficiency_pct>1")


def test_plotted_signals_are_arrays_and_files(tmp_path):
    plots = "v(pv,out),i(S1), Rload.power,2*v(out)"
    check = partial(pvspice.check, write(tmp_path, PULSED), PANEL, tmp_path / "out", corners=None)
    found = check(plot=plots, waveforms=True)
    run = found.cases[0].waveforms
    assert run.plotted == {"v(pv,out)": "V", "i(s1)": "A", "2*v(out)": "", "Rload.power": "W"}
    assert run.signals["Rload.power"] == pytest.approx(9 * run.signals["i(s1)"] ** 2, 1e-3, 1e-3)
    head, *rows = (tmp_path / "out" / "deck.case1.csv").read_text().splitlines()
    assert (head[:26], '"v(pv,out)"' in head) == ("time (s),panel voltage (V)", True)
    assert [float(row.split(",")[0]) for row in rows] == pytest.approx(run.time)
    assert (tmp_path / "out" / "deck.check.html").read_text().count("the last 4 periods") == 4
    check()
    assert not list((tmp_path / "out").glob("*.csv"))  # it would be of an older run
    assert json.loads((tmp_path / "out" / "deck.check.json").read_text())["load"] == ["Rload"]


def test_the_signal_of_a_failed_measurement_is_plotted(tmp_path):
    cards = f"{PULSED}; .meas tran top max v(out); .meas tran twice param 2*top; .meas low min v(a)"
    case = only_case(tmp_path, cards, require=["twice<1", "low>0"])
    assert case.waveforms.plotted == {"v(out)": "V"}
