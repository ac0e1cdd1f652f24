"""The command: controllers, figures, requirements and faults."""

import json
import os
import signal
import subprocess
import threading
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import psutil
import pytest

import pvspice
from pvspice.converter.firmware import workers
from tests.support.modules import KC200GT_FLAGS
from tests.support.tools import BAD_ADDRESS, PVSPICE, SIGKILL, compiler, needs_unix, run

PANEL = (*KC200GT_FLAGS, "--cells", 54)
STEP_IN_C = "double mppt_step(double voltage, double current, double time)"
EXAMPLES = ("perturb-observe", "incremental-conductance", "global-scan")


@pytest.fixture
def mppt(command):
    def with_files(files, *words):
        for name, text in files.items():
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(text)
        compiler()
        return command("mppt", *words, *PANEL, "--json")

    return with_files


def test_the_examples_track_and_are_set_side_by_side(mppt):
    limits = ("--require", "tracking_efficiency_pct>=99", "--require", "time_to_peak<1")
    result = mppt({}, *EXAMPLES, "--weighted", *limits, "--junit", "j.xml", "-o", "out")
    assert (result.status, result.json["status"]) == (0, "pass")
    assert len(result.json["cases"]) == 3 * 7
    each = {one["name"]: one["european_efficiency_pct"] for one in result.json["controllers"]}
    assert each["global_scan.py"] == result.json["european_efficiency_pct"]
    assert each["global_scan.py"] < each["perturb_observe.py"] < 100
    assert ElementTree.parse("j.xml").getroot().get("tests") == "22"
    assert Path("out/trackers.mppt.html").read_text().count("<svg") == 21 * 5
    saved = json.loads(Path("out/trackers.mppt.json").read_text())
    assert saved["cases"] == result.json["cases"]


def test_cases_with_the_same_printed_name_each_keep_their_charts(mppt):
    result = mppt({}, "perturb-observe", "--at", "1000,25", "--at", "1000.2,25", "-o", "out")
    first, second = result.json["cases"]
    assert first["label"] == second["label"]
    assert Path("out/perturb_observe.mppt.html").read_text().count("<svg") == 2 * 5


def test_in_shade_only_the_scan_finds_the_global_peak(mppt):
    shade = ("--shading", "1000,1000,300", "--at", "1000,25")
    result = mppt({}, "perturb-observe", "global-scan", *shade, "--require", "wrong_peak_pct<5")
    stuck, mended = result.json["cases"]
    assert (result.status, stuck["status"], mended["status"]) == (1, "fail", "pass")
    assert (stuck["wrong_peak_time"], stuck["time_to_peak"]) == (pytest.approx(30), None)
    assert mended["oscillation"] < 0.5 < 25 < mended["voltage_ripple"]
    assert stuck["tracking_efficiency_pct"] < 60 < 98 < mended["tracking_efficiency_pct"]


def test_the_figures_of_a_known_sequence(model):
    def step(voltage, current, time):
        passes_by = 1 <= time < 1.2
        return 26.3 + (0.2 if round(100 * time) % 2 else -0.2) if time >= 3 or passes_by else 10

    (case,) = pvspice.mppt(step, model, at=[(1000, 25)], lag=0, input_capacitance=0).cases
    power = np.mean([volts * model.at().current(volts) for volts in (26.1, 26.5)])
    assert case.figures["time_to_peak"] == pytest.approx(3)
    assert [case.figures[k] for k in ("voltage_ripple", "oscillation")] == pytest.approx([0.4] * 2)
    assert case.figures["energy"] == pytest.approx(30 * power, rel=1e-5)
    assert case.figures["voltage_peak"] == pytest.approx(32.9, rel=1e-4)
    assert case.figures["wrong_peak_time"] == 0


def test_a_slow_tracker_is_run_longer_and_one_that_never_settles_is_inconclusive(model):
    options = {"at": [(1000, 25)], "rate": 40, "require": "tracking_efficiency_pct>=99"}
    slow, restless = pvspice.mppt(
        [lambda v, i, time: max(26.3, 32 - time / 20), lambda v, i, time: 26 / (1 + time / 100)],
        model,
        **options,
    ).cases
    assert slow.passed
    assert "from 60 to 240 s" in slow.notes[-1]
    assert restless.status == "inconclusive"
    assert "not settled" in restless.reason


def test_en50530_is_the_whole_sequence_and_rows_weigh_equally(mppt):
    result = mppt({}, "incremental-conductance", "--rate", 10, "--require", "en50530_low_pct>97")
    (case,) = result.json["cases"]
    rows = case["rows"]
    assert [row["repetitions"] for row in rows] == [2, 2, 3, 4, 6, 8, *[10] * 11]
    assert rows[0]["end"] - rows[0]["start"] == 2 * (800 + 10 + 800 + 10)
    waits = [after["start"] - before["end"] for before, after in pairwise(rows)]
    assert waits == pytest.approx([300] * 16)
    values = [row["efficiency_pct"] for row in rows]
    assert case["en50530_efficiency_pct"] == pytest.approx(np.mean(values))
    assert case["en50530_low_pct"] == pytest.approx(np.mean(values[:11]))
    assert case["en50530_low_pct"] < 97 < case["tracking_efficiency_pct"]
    assert result.status == 1
    assert any("no certification" in note for note in result.json["notes"])


FAULTS = {
    "raises.py": ("1 / 0", "raised ZeroDivisionError: division by zero (raises.py, line 3)"),
    "nan.py": ("return float('nan')", "returned nan"),
    "none.py": ("return", "returned None"),
    "text.py": ("return '26'", "returned '26'"),
    "exits.py": ("raise SystemExit(0)", "raised SystemExit"),
    "hangs.py": ("while True: pass", "did not return within 1 s"),
    "nan.c": ("return 0 / (time - time);", "returned nan"),
    "hangs.c": ("for (volatile int i = 1; i;);", "did not return within 1 s"),
    "crashes.c": ("*(volatile int *)8 = 1;", BAD_ADDRESS),
    "exits.c": ("{ void exit(int); exit(0); }", "ended the process with status 0"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_costs_only_its_case(mppt, name):
    statement, reason = FAULTS[name]
    text = f"{STEP_IN_C} {{ if (time >= 1.5 && current < 3) {statement} return 26; }}"
    if name.endswith(".py"):
        text = "def step(voltage, current, time):\n if time >= 1.5 and current < 3:\n"
        text += f"  {statement}\n return 26\n"
    result = mppt({name: text}, name, "--at", "200,25", "--at", "1000,25", "--timeout", 1)
    lost, kept = result.json["cases"]
    assert (result.status, lost["status"], kept["status"]) == (3, "inconclusive", "pass")
    assert f"At 1.5 s, the controller {reason}" in lost["reason"]
    assert lost["power"] is None


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.py", "def track(v, i, t): return v", "def step(voltage, current, time)"),
        ("a.py", "def step(:", "SyntaxError"),
        ("a.py", "import absent_module", "absent_module"),
        ("a.c", "int main(void) { return 0; }", STEP_IN_C),
        ("a.c", "float mppt_step(float v, float i, float t) { return v; }", STEP_IN_C),
        ("a.c", f"double adc(void); {STEP_IN_C} {{ return adc(); }}", "Give all its .c files"),
        ("a.c", '#include "absent.h"', "absent.h"),
        ("a.rs", "", "is no controller"),
    ],
)
def test_a_controller_that_cannot_be_loaded_is_bad_input(mppt, name, text, message):
    result = mppt({name: text}, name)
    assert result.status == 2
    assert message in result.json["error"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--output", "out"), "The folder is -o"),
        (("--battery", 12), "needs --output duty"),
        (("--rate", 0), "above zero"),
        (("--lag", "soon"), "as in 0.02"),
        (("--duration", 5, "--settle", 5), "ends at 5 s"),
        (("--require", "en50530_low_pct>9", "--profile", "steps"), "--profile en50530"),
        (("--require", "speed>9"), "time_to_peak"),
    ],
)
def test_a_bad_option_names_its_fix(mppt, words, message):
    result = mppt({}, "perturb-observe", *words)
    assert result.status == 2
    assert message in result.json["error"]


def test_c_files_share_their_helpers_and_keep_their_own_names(mppt):
    files = {
        "inc/level.h": "double step(void); /* the C library has a step() too */",
        "-level.c": "double step(void) { return VOLTS; }",
        "a.c": f'#include "level.h"\n{STEP_IN_C} {{ return step(); }}',
        "b.c": f'#include "level.h"\n{STEP_IN_C}\n{{ return step() - 4; }}',
    }
    words = ("a.c", "./-level.c", "b.c", "-I", "inc", "-DVOLTS=26", "--at", "1000,25")
    found = {case["controller"]: case["voltage"] for case in mppt(files, *words).json["cases"]}
    assert found == pytest.approx({"a.c": 26, "b.c": 22})


def test_a_duty_taken_as_volts_is_pointed_out(mppt):
    result = mppt({"a.py": "step = lambda v, i, t: 0.5"}, "a.py", "--no-corners")
    assert "add --output duty" in result.json["cases"][0]["notes"][0]


def test_prints_stay_out_of_the_json_and_python_needs_no_compiler(tmp_path):
    (tmp_path / "level.py").write_text("VOLTS = 26")
    text = "import level\nprint('hello')\ndef step(v, i, t): return level.VOLTS"
    (tmp_path / "a.py").write_text(text)
    (tmp_path / "a.c").write_text(f"{STEP_IN_C} {{ return 26; }}")
    words = (*PANEL, "--no-corners", "--json")
    options = {"cwd": tmp_path, "env": {**os.environ, "CC": "absent-compiler"}}
    result = run(*PVSPICE, "mppt", "a.py", *words, **options)
    assert json.loads(result.stdout)["passed"]
    assert "hello" in result.stderr
    result = run(*PVSPICE, "mppt", "a.c", *words, **options)
    assert result.returncode == 3
    assert "needs a C compiler" in result.stderr


def test_each_case_starts_afresh_and_progress_is_told(model):
    calls, told = [], []

    def step(voltage, current, time):
        calls.append(time)
        return 26 if len(calls) <= 6000 else 5

    options = {"at": [(1000, 25)] * 2, "jobs": 1, "progress": lambda *both: told.append(both)}
    found = pvspice.mppt(step, model, **options)
    assert [case.figures["voltage"] for case in found.cases] == pytest.approx([26, 26])
    assert (calls, told[-1]) == ([], (200, 200))
    assert "time to peak" in found._repr_html_()


def test_workers_that_are_spawned_as_on_windows_and_macos(model, monkeypatch):
    forked = pvspice.mppt(EXAMPLES[:2], model, corners=None)
    monkeypatch.setattr(workers, "START_METHOD", "spawn")
    spawned = pvspice.mppt(EXAMPLES[:2], model, corners=None)
    assert [case.figures for case in spawned.cases] == [case.figures for case in forked.cases]
    volts, lock = 26.0, threading.Lock()
    (case,) = pvspice.mppt(lambda *_: volts, model, corners=None).cases
    assert case.figures["voltage"] == pytest.approx(volts)
    with pytest.raises(pvspice.InputError, match="put it in a file"):
        pvspice.mppt(lambda *_: lock and volts, model, corners=None)


def test_a_long_run_keeps_a_bounded_trace_with_its_extremes(model):
    (case,) = pvspice.mppt(
        lambda v, i, time: 5 if 1500 <= time < 1500.01 else 26 + time * 100 % 2 / 10,
        model,
        corners=None,
        duration=2000,
    ).cases
    assert len(case.waveforms.time) <= 11_000
    assert (np.diff(case.waveforms.time) > 0).all()
    assert case.waveforms.voltage.min() == pytest.approx(5, abs=0.01)


def test_the_time_to_the_peak_counts_from_the_first_light(model):
    night = pvspice.Profile((0, 100, 100, 110, 110, 200), (0, 0, 1000, 1000, 0, 0), (25,) * 6)
    (case,) = pvspice.mppt(lambda v, i, t: 26.3 if t >= 102 else 5, model, profile=night).cases
    assert case.figures["time_to_peak"] == pytest.approx(2, abs=0.02)
    assert "oscillation" not in case.figures


@needs_unix
@pytest.mark.parametrize("signals", [(signal.SIGINT, signal.SIGINT), (SIGKILL,)])
def test_no_worker_outlives_the_command(tmp_path, signals):
    text = "def step(v, i, t):\n print('hanging', flush=True)\n while True: pass"
    (tmp_path / "a.py").write_text(text)
    words = [*PVSPICE, "mppt", "a.py", *map(str, PANEL), "--jobs", "2", "--timeout", "100"]
    with subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.PIPE) as parent:
        assert b"hanging" in parent.stderr.readline() + parent.stderr.readline()
        children = psutil.Process(parent.pid).children()
        for one in signals:
            parent.send_signal(one)
        try:
            parent.communicate(timeout=30)  # its stderr stays open while any worker lives
        finally:
            for child in filter(psutil.Process.is_running, children):
                with suppress(psutil.NoSuchProcess):
                    child.kill()
    assert (len(children), parent.returncode != 0) == (2, True)
