"""Each command in a process of its own, with spaces and other scripts in every path."""

import json
import os
import shutil
import subprocess
import urllib.request

import pytest

from tests.support import sheets
from tests.support.faults import FAULTS
from tests.support.tools import PVSPICE, ROOT, run
from tests.systems.test_programs import TRACKER

PANEL = ("--panel", "cec:KC200GT")
OUTPUT = "выход 出力"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "My désign проект 設計" / "tmp é ж").mkdir(parents=True)
    return tmp_path / "My désign проект 設計"


def environment(folder):
    return os.environ | dict.fromkeys(("TMPDIR", "TMP", "TEMP"), str(folder / "tmp é ж"))


def succeeds(folder, *words):
    done = run(*PVSPICE, *words, "--json", cwd=folder, env=environment(folder), errors="replace")
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout)


def test_a_pdf_becomes_every_target(folder):
    (folder / "лист 1.pdf").write_bytes(sheets.pdf())
    found = succeeds(folder, "build", "лист 1.pdf", "--module", 1, "--to", "all", "-o", OUTPUT)
    assert found["validation"]["passed"]
    assert all((folder / name).is_file() for name in found["files"])


def test_a_deck_with_a_library_is_checked(folder):
    (folder / "части 1.lib").write_text(".subckt load a\nR1 a 0 3.456\n.ends\n")
    deck = '* é\nV1 pv 0 26\nX1 pv load\n.include "части 1.lib"\n.tran 10u 1m\n'
    (folder / "схема 1.cir").write_text(deck, "utf-8")
    found = succeeds(folder, "check", "схема 1.cir", *PANEL, "--at", "1000,25", "-o", OUTPUT)
    assert found["cases"][0]["power"] == pytest.approx(200.14, rel=1e-3)


def test_a_drawing_gets_its_panel_and_is_checked(folder):
    shutil.copy(ROOT / "netlists" / "buck.asc", folder / "чертёж 1.asc")
    succeeds(folder, "place", "чертёж 1.asc", *PANEL, "-o", OUTPUT)
    (placed,) = (folder / OUTPUT).glob("*.asc")
    found = succeeds(folder, "check", placed, *PANEL, "--at", "1000,25", "--quick", "-o", "c")
    assert found["cases"][0]["power"] > 10


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("трекер 1.c", TRACKER),
        ("трекер 1.py", "def step(voltage, current, time):\n    return 17.0\n"),
    ],
    ids=["c", "python"],
)
def test_a_tracker_runs(folder, name, text):
    (folder / name).write_text(text)
    found = succeeds(folder, "mppt", name, *PANEL, "--at", "1000,25", "--duration", 1, "-o", OUTPUT)
    assert found["cases"][0]["voltage"] == pytest.approx(17)


def test_a_budget_reads_its_weather(folder):
    shutil.copy(FAULTS / "weather" / "w2_tmy3.csv", folder / "天気 1.csv")
    store = ("--storage", "lead-acid", "--capacity", "50Ah", "--demand", "1W")
    assert succeeds(folder, "budget", *PANEL, "--profile", "天気 1.csv", *store, "-o", OUTPUT)[
        "survives"
    ]


def test_the_server_gives_the_page_and_builds(folder):
    command = [*PVSPICE, "serve", "--port", "0", "--no-browser"]
    settings = {"cwd": folder, "env": environment(folder), "stdout": subprocess.PIPE, "text": True}
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen(command, **settings) as server:
        try:
            address = server.stdout.readline().split()[3]
            kind = opener.open(f"{address}static/main.js").headers.get_content_type()
            body = json.dumps({"source": "cec:KC200GT"}).encode()
            asked = urllib.request.Request(
                f"{address}api/build", body, {"Content-Type": "application/json"}
            )
            built = json.load(opener.open(asked))
        finally:
            server.terminate()
    assert (kind, built["validation"]["passed"]) == ("text/javascript", True)
