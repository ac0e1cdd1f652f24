"""Decks that once gave a wrong figure, or none. The values are from hand-written decks."""

import csv
import shlex
import shutil

import pytest

import pvspice
from tests.support.decks import DECKS, PANEL, measures

with (DECKS / "ltspice_forms.csv").open() as file:
    FORMS = [(row["cards"].replace(";;", ";"), float(row["y"])) for row in csv.DictReader(file)]
MATCHED = {"power": 20.77}
RIGHT = {
    "w1": ("--require voltage_ripple_pct<=0.1", 1, {"power": 6.57, "voltage_ripple_pct": 0.571}),
    "w2": ("", 0, {"power": 0.562, "voltage_min": 0.433}),
    "w3": ("--replace I1", 0, MATCHED),
    "w4": ("--replace X1", 0, {"power": 15.63, "voltage": 12.36}),
    "w5": ("", 0, {**MATCHED, "isense": 1.177}),
    "w7": ("", 0, {"power": 4.57, "voltage": 21.37}),
    "w8": ("", 0, {"power": 12.53, "voltage": 20.44}),
    "w9": ("--require tracking_efficiency_pct>=99", 1, {"power": 12.93, "voltage": 10.17}),
    "w10": ("", 0, {**MATCHED, "early": 8.5, "crossing": 0.001}),
    "w11": ("", 0, {"power": 12.53, "voltage": 20.44}),
    "b7": ("", 0, {"power": 20.60, "voltage": 18.12}),
    "b17": ("--settle 50m", 0, {"power": 3.29, "voltage": 21.50}),
    "b18": ("", 0, {**MATCHED, "mean": 5, "middle": 0.0005}),
    **dict.fromkeys(("w6", "b2", "b3", "b4", "b5", "b6", "b8", "b9"), ("", 0, MATCHED)),
    **dict.fromkeys(("b10", "b11", "b15", "b16", "b20"), ("", 0, MATCHED)),
}


@pytest.fixture
def check(command):
    def run(name, flags=""):
        (deck,) = DECKS.glob(f"{name}_*")
        words = shlex.split(flags if "--replace" in flags else f"--replace V1 {flags}")
        return command("check", deck, "--panel", DECKS / "panel.json", "--at", "1000,25", *words)

    return run


@pytest.mark.parametrize("name", RIGHT)
def test_the_right_figures(check, name):
    flags, status, values = RIGHT[name]
    result = check(name, f"{flags} --json")
    (case,) = result.json["cases"]
    assert (result.status, case["status"]) == (status, ["pass", "fail"][status])
    found = case | case["measures"]
    assert {key: found[key] for key in values} == pytest.approx(values, rel=3e-3)


@pytest.mark.parametrize(
    ("name", "limit", "reason"),
    [("w12", "drawn<=0.5", "outside the run"), ("w13", "charge<=2", "into the illuminated panel")],
)
def test_no_limit_passes_without_evidence(check, name, limit, reason):
    result = check(name, f"--require {limit} --json")
    (case,) = result.json["cases"]
    assert (result.status, case["status"], case["passed"]) == (3, "inconclusive", False)
    assert reason in case["reason"]
    shown = check(name, f"--require {limit}").out
    assert "INCONCLUSIVE" in shown
    assert "PASS" not in shown


@pytest.mark.parametrize(
    ("name", "flags", "said"),
    [
        ("w1", "--quick", "Assumed. Line 6: an edge of 0"),
        ("w3", "--replace I1", "I1, D1, R2 and R3"),
        ("w6", "", "rules of LTspice"),
        ("w14", "", "node laod, load"),
        ("b17", "--settle 50m", "But: 1000 W/m², 25 °C: It has not settled"),
    ],
)
def test_what_the_user_is_told(check, name, flags, said):
    assert said in check(name, flags).out


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("b1", ("Line 3", "1N5819", ".model", "standard.dio")),
        ("b12", ("Line 3", "encrypted", "in LTspice")),
        ("b13", ("KiCad drawing",)),
        ("b19", ("Line 3", "a bracket is not closed")),
    ],
)
def test_a_refusal_names_its_cause(check, name, words):
    result = check(name)
    assert (result.status, result.err.count("\n")) == (2, 1)
    assert [word for word in words if word not in result.err] == []


def test_a_stock_part_is_taken_from_a_library_beside_the_deck(tmp_path):
    deck = shutil.copy(DECKS / "b1_stock_model.cir", tmp_path)
    parts = (
        ".model 1N5819 D(Is=30u Rs=.05 N=1.4 Iave=1 mfg=Any type=Schottky)\n.model x D(?)\nrubbish"
    )
    (tmp_path / "standard.dio").write_text(parts)
    (case,) = pvspice.check(deck, PANEL, at=[(1000, 25)]).cases
    assert case.figures["power"] == pytest.approx(20.73, rel=1e-3)


@pytest.mark.parametrize(("cards", "value"), FORMS)
def test_ltspices_forms(tmp_path, cards, value):
    found = measures(tmp_path, f"{cards}; .tran 1m; .backanno", dialect=None)
    assert found["y"] == pytest.approx(value, rel=3e-3, abs=1e-6)
