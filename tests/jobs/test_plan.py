"""A project's checks in one file."""

import json
import random
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import pvlib
import pytest
from scipy.optimize import brentq

import pvspice
from pvspice.jobs import task
from tests.support.modules import AWKWARD_NAME, KC200GT
from tests.support.tools import ROOT, run

LOAD = "A load\nX1 a 0 panel\nR1 a 0 {ohms}\n.tran 10u 1m\n.meas tran mean avg V(a)\n"
HOLD = "def step(voltage, current, time):\n    return 26.0\n"
TOP = 'panel = "panel.json"\n'
BRIGHT = """
[[test]]
name = "bright"
command = "check"
file = "decks/load.cir"
at = ["1000,25"]
require = ["power>=190"]
"""
DIM = """
[[test]]
name = "dim"
command = "check"
file = "decks/load.cir"
at = [[400, 25], [200, 25]]
require = ["power>=20", "mean<=30"]
"""
FIRMWARE = """
[[test]]
name = "firmware"
command = "mppt"
file = "hold.py"
at = "1000,25"
duration = 2
require = "tracking_efficiency_pct>=99"
"""


@pytest.fixture
def project(tmp_path, model):
    """Writes a plan into a folder that is not the working one."""

    def write(text, **more):
        files = {
            "panel.json": pvspice.to_model_json(model),
            "panel.lib": pvspice.to_spice(model),
            "decks/load.cir": LOAD.format(ohms=3.5),
            "hold.py": HOLD,
            **{name.replace("_", "."): content for name, content in more.items()},
        }
        return pvspice.write_files(tmp_path / "project", {"pvspice.toml": text, **files})[0]

    return write


def statuses(found):
    return {test.name: test.status for test in found.tests}


def test_one_verdict_one_junit_file_and_one_report(command, project):
    others = """
[[test]]
name = "library"
command = "validate"
file = "panel.lib"
[[test]]
name = "files"
command = "build"
to = ["c", "plecs"]
no-plots = true
"""
    done = command("test", project(TOP + BRIGHT + DIM + FIRMWARE + others), "-o", "out", "--json")
    assert (done.status, done.json["status"]) == (1, "fail")
    tests = {one["name"]: one for one in done.json["tests"]}
    assert [name for name, one in tests.items() if one["status"] != "pass"] == ["dim"]
    power, mean = tests["dim"]["requirements"]
    assert (power["case"], power["status"]) == ("200 W/m², 25 °C", "fail")
    assert power["margin"] == pytest.approx(power["value"] - 20)
    assert (mean["case"], mean["status"]) == ("400 W/m², 25 °C", "pass")
    (junit,) = Path("out").rglob("*.xml")
    suites = ElementTree.parse(junit).getroot()
    assert {one.get("name"): one.get("failures") for one in suites} == {
        name: "1" if name == "dim" else "0" for name in tests
    }
    assert json.loads(Path("out/pvspice.test.json").read_text())["tests"] == done.json["tests"]
    report = Path("out/pvspice.test.html").read_text("utf-8")
    assert report.index("dim: mean&lt;=30") < report.index("<svg")
    assert Path("out/pvspice.test/files/KC200GT.c").is_file()


@pytest.mark.parametrize("seed", range(4))
def test_verdicts_and_margins_agree_with_pvlib(project, model, seed):
    chance, text, truth, decks = random.Random(seed), TOP, {}, {}
    for index in range(4):
        ohms = round(chance.uniform(2, 30), 2)
        cases = [(chance.randint(100, 1100), chance.randint(-10, 70)) for _ in range(3)]
        volts = [
            brentq(lambda v, d=diode, r=ohms: pvlib.pvsystem.i_from_v(v, *d) - v / r, 0, 45)
            for diode in (vars(model.at(*case)).values() for case in cases)
        ]
        sign, worst = chance.choice([("<=", max(volts)), (">=", min(volts))])
        limit = round(worst * chance.choice([0.9, 0.98, 1.02, 1.1]), 3)
        truth[f"t{index}"] = (
            limit - worst if sign == "<=" else worst - limit,
            cases[volts.index(worst)],
        )
        figure = chance.choice(["voltage", "mean"])
        decks[f"d{index}_cir"] = LOAD.format(ohms=ohms)
        text += f'[[test]]\nname = "t{index}"\ncommand = "check"\nfile = "d{index}.cir"\n'
        text += f'at = {json.dumps(cases)}\nrequire = "{figure}{sign}{limit}"\n'
    found = pvspice.run_plan(project(text, **decks))
    for test in found.tests:
        margin, case = truth[test.name]
        assert test.status == ("pass" if margin > 0 else "fail")
        assert test.requirements[0].margin == pytest.approx(margin, abs=2e-3)
        assert test.requirements[0].case == "{} W/m², {} °C".format(*case)
    assert found.passed == all(margin > 0 for margin, _ in truth.values())


def test_the_plans_requirements_hold_beside_a_tests_own_and_its_other_keys_give_way(project):
    top = TOP + 'require = "voltage_max<=20"\nat = "100,25"\n'
    (test,) = pvspice.run_plan(project(top + BRIGHT)).tests
    assert [(one.requirement, one.status) for one in test.requirements] == [
        ("voltage_max<=20", "fail"),
        ("power>=190", "pass"),
    ]
    assert len(test.result.cases) == 1


def test_the_panel_is_made_once_and_each_test_keeps_its_own_installation(project, monkeypatch):
    made, to_model = [], task.to_model
    monkeypatch.setattr(task, "to_model", lambda *a, **k: made.append(a) or to_model(*a, **k))
    twice = BRIGHT.replace("bright", "two") + "series = 2\n"
    weaker = BRIGHT.replace("bright", "weaker") + "isc = 8\n"
    found = pvspice.run_plan(project(TOP + BRIGHT + twice + FIRMWARE + weaker))
    assert len(made) == 2
    one, two, _, weak = (test.result.model for test in found.tests)
    assert (one.layout.series, two.layout.series) == (1, 2)
    assert (one.datasheet.isc, weak.datasheet.isc) == (KC200GT.isc, 8)


def test_a_test_with_no_evidence_is_no_pass_and_costs_only_itself(command, project):
    crashing = FIRMWARE.replace("hold.py", "late.py")
    late = "def step(voltage, current, time):\n    return 26 / (time < 1)\n"
    driven = (
        BRIGHT.replace("bright", "driven").replace("decks/load", "driven").replace(">=190", "<=1")
    )
    deck = "driven\nX1 a 0 panel\nV1 a 0 40\n.op\n"
    wrong_pin = '[[test]]\nname = "pin"\ncommand = "validate"\nfile = "panel.lib"\nlight = "x"\n'
    plan = project(TOP + BRIGHT + crashing + driven + wrong_pin, late_py=late, driven_cir=deck)
    done = command("test", plan, "--json")
    assert done.status == 3
    assert [one["status"] for one in done.json["tests"]] == ["pass", *["inconclusive"] * 3]
    (doubted,) = done.json["tests"][2]["requirements"]
    assert doubted["value"] < 1
    assert (doubted["status"], doubted["margin"]) == ("inconclusive", None)
    assert [one.get("errors") for one in ElementTree.parse("pvspice.test.xml").getroot()] == list(
        "0111"
    )


def test_a_weighted_requirement_names_the_worse_controller(project):
    text = FIRMWARE.replace('"hold.py"', '["hold.py", "low.py"]').replace("tracking", "european")
    found = pvspice.run_plan(
        project(TOP + text.replace("99", "90"), low_py=HOLD.replace("26", "13"))
    )
    (row,) = found.tests[0].requirements
    assert (row.case, row.status, found.status) == ("low.py, all weighted cases", "fail", "fail")


def test_a_pass_says_what_it_leaves_out(command, project):
    bare = BRIGHT.replace('require = ["power>=190"]', "quick = true")
    done = command("test", project(TOP + bare + DIM + FIRMWARE), "-k", "BRI", "-k", "firmware")
    assert done.status == 0
    assert "Assumed. firmware: The plant has a rate of 100 Hz" in done.out
    for words in ("not run: dim", "bright: It has no requirement", "ran once (--quick)"):
        assert words in done.out
    assert "choose from bright, dim" in command("test", project(TOP + BRIGHT + DIM), "-k", "x").err


@pytest.mark.parametrize(
    ("last_lines", "words"),
    [
        ('requier = "power>1"', 'line 17: Unknown key "requier". The nearest key is "require".'),
        ("rate = 50", 'line 17: "rate" is a key of mppt, not of check'),
        ('quick = "no"', 'line 17: Test "dim": quick is true or false'),
        ("max_steps = 0", 'line 17: Test "dim": max_steps is 0'),
        ("max_steps = 2\nmax-steps = 3", "line 18: .* are one key"),
        ("settle = true", "line 17: .*takes text or a number"),
        ('settle = "2m"', "line 17: .*--settle is 0.002 s, but the run ends"),
        ('replace = "V9"', 'line 17: .*--replace names "v9"'),
        ('panel = "none.json"', "line 17: .*There is no"),
        ("[[tests]]", 'line 17: Unknown key "tests". The nearest key is "test".'),
        ('[[test]]\nname = "dim"', 'line 18: Two tests are named "dim"'),
        ('[[test]]\ncommand = "build"', "line 17: Give this test a name"),
        ('[[test]]\nname = "x"\ncommand = "chek"', "line 19: .*needs a command"),
        ('[[test]]\nname = "x"\ncomand = "check"', 'line 19: .*nearest key is "command"'),
        ('[[test]]\nname = "x"\ncommand = "check"', "line 17: .*needs one file"),
        ('[[test]]\nname="x"\ncommand="validate"\nfile=[["panel.lib"]]', "line 20: .*one file"),
        ('[[test]]\nname = "x"\ncommand = "build"\nto = "spise"', "line 20: .*no target"),
        ('[[test]]\nname = "x"\ncommand = "mppt"\nfile = "bad.py"', "line 20: .*cannot be loaded"),
        (BRIGHT.replace("bright", "x").replace("power", "powr"), 'line 23: .*names "powr"'),
        (BRIGHT.replace("bright", "x").replace("load", "none"), "line 21: .*There is no"),
        ('file = "C:\\decks"', "not valid TOML.*line 17"),
    ],
)
def test_a_fault_names_its_line_before_anything_runs(command, project, last_lines, words):
    telling = HOLD.replace("    return", "    time > 0.5 and open('ran', 'w')\n    return")
    plan = project(TOP + FIRMWARE + DIM + last_lines, bad_py="def step(:", hold_py=telling)
    done = command("test", plan, "-o", "out")
    assert done.status == 2
    assert re.search(words, done.err), done.err
    assert not Path("out").exists()
    assert not Path("ran").exists()


def test_a_key_at_the_top_that_no_test_takes_is_refused(project):
    with pytest.raises(pvspice.InputError, match=r'line 2: No test of this plan takes "rate"'):
        pvspice.run_plan(project(TOP + "rate = 5\n" + BRIGHT))
    with pytest.raises(pvspice.InputError, match="has no test"):
        pvspice.run_plan(project(TOP))


def test_names_stay_text_and_keep_their_files_apart(project, tmp_path):
    names = [AWKWARD_NAME, "A b", "a/b"]
    text = "".join(BRIGHT.replace('"bright"', json.dumps(name)) for name in names)
    found = pvspice.run_plan(project("\ufeff" + (TOP + text).replace("\n", "\r\n")), tmp_path / "o")
    assert statuses(found) == dict.fromkeys(names, "pass")
    assert len(list((tmp_path / "o" / "pvspice.test").glob("*/load.case1.cir"))) == 3
    assert len(ElementTree.parse(tmp_path / "o" / "pvspice.test.xml").getroot()) == 3
    assert "<&>" not in found.paths[0].read_text("utf-8")


def test_progress_only_rises_and_ends_at_its_total(project):
    told = []
    pvspice.run_plan(project(TOP + DIM + FIRMWARE), progress=lambda *now: told.append(now))
    assert told == sorted(told)
    assert {total for _, total in told} == {told[-1][0]}


def test_the_worked_examples_tests_for_pytest_pass():
    done = run(sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", ROOT / "netlists")
    assert "4 passed" in done.stdout
