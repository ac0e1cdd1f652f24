import csv
import signal
import subprocess
import time
from xml.etree import ElementTree

import psutil
import pytest

import pvspice
from tests.support.modules import AWKWARD_NAME, EXTREMES, KC200GT, SLOPED, random_sheets
from tests.support.tools import PVSPICE, SIGKILL, needs_unix

NAMES = ["A 1", "a-1", "bad", '=HYPERLINK("x")', AWKWARD_NAME, "-1+1", "empty"]


def results(folder):
    with (folder / "results.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_a_bad_row_costs_only_itself_and_names_stay_text(command, tmp_path):
    with (tmp_path / "table.csv").open("w", encoding="utf-8", newline="") as file:
        rows = [[name, "x" if name == "bad" else 8.21, 32.9, 7.61, 26.3] for name in NAMES[:-1]]
        csv.writer(file).writerows(
            [["name", "isc", "voc", "imp", "vmp"], *rows, ["empty", "", "", "", ""]]
        )
    outcome = command("batch", "table.csv", "-o", "out", "--junit", "junit.xml", "--live", "--json")
    assert (outcome.status, outcome.json["validation"]["counts"]) == (1, {"ok": 5, "refused": 2})
    assert "100%" in outcome.err
    rows = results(tmp_path / "out")
    assert [row["name"] for row in rows] == [f"'{n}" if n[0] in "=-" else n for n in NAMES]
    assert [row["status"] == "ok" for row in rows] == [bool(row["subckt"]) for row in rows]
    assert "isc" in rows[2]["message"]
    library = (tmp_path / "out" / "modules.lib").read_text("ascii")
    for name in [
        row["subckt"] + suffix for row in rows if row["subckt"] for suffix in ("", "_live")
    ]:
        assert pvspice.validate(library, KC200GT, subckt=name, corners=None).passed
    suite = ElementTree.parse(tmp_path / "junit.xml").getroot()
    assert (suite.get("tests"), suite.get("errors"), len(suite.findall("*/error"))) == ("7", "2", 2)


def test_any_mix_of_sizes_matches_to_a_hundredth_of_a_percent(tmp_path):
    sheets = [*EXTREMES, *random_sheets(4, 1300)]
    assert pvspice.batch(sheets, tmp_path, tolerance=0.01).counts == {"ok": len(sheets)}
    assert [float(row["photocurrent"]) for row in results(tmp_path)] == pytest.approx(
        [model.parameters.photocurrent for model in pvspice.extract_many(sheets)]
    )


def test_a_netlist_that_is_not_its_model_is_measured_not_believed(tmp_path, monkeypatch):
    from pvspice.jobs import batch

    honest = batch.subcircuit
    monkeypatch.setattr(
        batch, "subcircuit", lambda *given: honest(*given).replace("{pv_rs}", "{2*pv_rs}")
    )
    assert pvspice.batch([KC200GT], tmp_path).counts == {"failed": 1}
    assert -8 < float(results(tmp_path)[0]["vmp_error_pct"]) < -4


def test_corners_on_request_and_a_method_that_misses(tmp_path):
    for corners in (None, pvspice.CornerRange()):
        pvspice.batch([SLOPED, KC200GT], tmp_path, method="graphical", corners=corners)
        assert [row["status"] for row in results(tmp_path)] == ["failed", "refused"]


@needs_unix
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, SIGKILL])
def test_an_interruption_leaves_earlier_output_and_no_worker(tmp_path, stop):
    pvspice.batch([KC200GT], tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    process = psutil.Popen(
        [*PVSPICE, "batch", "cec:", "-o", tmp_path],
        stderr=subprocess.PIPE,
        # Tests that a shell runs in the background would pass on an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not any(path.stat().st_size for path in tmp_path.glob(".pvspice-*")):
        assert process.poll() is None
        time.sleep(0.05)
    workers = process.children()
    process.send_signal(stop)
    assert b"Traceback" not in process.communicate()[1]
    alive = psutil.wait_procs(workers, timeout=10)[1]
    assert workers
    assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in alive)
    assert [path for path in before if path.read_bytes() != before[path]] == []
    assert stop == SIGKILL or set(tmp_path.iterdir()) == set(before)
