"""LTspice 26, as its users report it. Scripts stand in for it, and ngspice does the simulating."""

import shlex
import time

import pytest

from pvspice.converter.circuit.in_ltspice import case_bytes
from pvspice.netlist.folders import ltspice_folders
from pvspice.simulation.result_files import failure_in
from tests.support.decks import DECKS, checked, watts_into, write
from tests.support.faults import FAULTS
from tests.support.tools import needs_unix, program

pytestmark = needs_unix

CARDS = "V1 pv 0 18; R1 pv 0 15; .tran 10u 2m"
USER = "Library/Application Support/LTspice/Bottles/ltspice/drive_c/users/crossover"
EXE = r"C:\Program Files\ADI\LTspice\LTspice.exe"
PREAMBLE = "LTspice 26.0.2 for MacOS\nCircuit: /tmp/a b/case.cir\nStart Time: Fri Sep 25 2026\n"


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


@pytest.fixture
def settings(tmp_path, monkeypatch):
    """The application is in the user's folder. Its Wine notes any run beside another."""
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("PVSPICE_LTSPICE", raising=False)
    contents, busy = tmp_path / "Applications/LTspice.app/Contents", shlex.quote(f"{tmp_path}/busy")
    script(contents / "MacOS/LTspice", "exit 0")
    script(
        contents / "SharedSupport/ltspice/bin/wine",
        f"""[ "$1 $2 $3 $4" = '--bottle=ltspice --wait-children {EXE} -b' ] || exit 1
        case $5 in /*) ;; *) exit 1;; esac
        mkdir {busy} || exit 1
        sleep 0.1
        {shlex.quote(program("ngspice"))} -b -r "${{5%.cir}}.raw" "$5"
        rmdir {busy}""",
    )
    path = tmp_path / USER / "AppData/Roaming/LTspice.ini"
    path.parent.mkdir(parents=True)
    path.write_text("[Options]\nUUID=1\nCaptureAnalytics=false\n", "utf-16-le")
    return path


@pytest.mark.parametrize("named", [None, "", "/Contents/MacOS/LTspice"])
def test_the_bottle_runs_one_case_at_a_time(tmp_path, monkeypatch, settings, named):
    if named is not None:
        monkeypatch.setenv("PVSPICE_LTSPICE", f"{tmp_path}/Applications/LTspice.app{named}")
    found = checked(tmp_path, CARDS, simulator="ltspice", at=[(1000, 25), (500, 25)], jobs=2)
    assert found.failures() == []
    assert found.cases[0].figures["power"] == pytest.approx(watts_into(15), rel=1e-3)


def test_the_first_question_must_be_answered(tmp_path, settings):
    settings.write_text("[Options]\nUUID=1\n", "utf-16-le")
    (case,) = checked(tmp_path, CARDS, simulator="ltspice").cases
    assert (case.status, "first start" in case.reason) == ("inconclusive", True)


def test_the_bottles_library_is_found(tmp_path, settings):
    (library := tmp_path / USER / "AppData/Local/LTspice/lib").mkdir(parents=True)
    assert library in ltspice_folders()


def test_a_hung_run_that_has_left_us_is_stopped(tmp_path, monkeypatch, settings):
    wine = tmp_path / "Applications/LTspice.app/Contents/SharedSupport/ltspice/bin/wine"
    late = tmp_path / "late"
    script(wine, f"""(cd / && sh -c 'sleep 2; touch {late}' "$5" &); sleep 60""")
    (case,) = checked(tmp_path, CARDS, simulator="ltspice", timeout=0.5).cases
    assert "in case a dialog is waiting" in case.reason
    time.sleep(2)
    assert not late.exists()


@pytest.mark.parametrize(
    ("log", "quoted"),
    [
        ("C:\\a b\\case.cir(7): No such node.\nR1 a\n", '"case.cir(7): No such node."'),
        ("solver = Normal\nMore than one analysis specified.\n", '"More than one analysis'),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_its_complaint_is_quoted(tmp_path, log, quoted, encoding):
    (tmp_path / "case.log").write_text(PREAMBLE + log, encoding)
    assert quoted in failure_in(tmp_path / "case.log", "It failed").message


def test_the_log_of_a_failed_run_is_kept_until_one_succeeds(tmp_path, monkeypatch, command):
    failing = FAULTS / "platforms" / "ltspice26_refuses"
    flags = ("--panel", DECKS / "panel.json", "--at", "1000,25", "--simulator", "ltspice")
    deck = write(tmp_path, CARDS)
    log = tmp_path / "out" / f"{deck.stem}.case1.ltspice.log"
    monkeypatch.setenv("PVSPICE_LTSPICE", str(failing))
    outcome = command("check", deck, *flags, "-o", "out")
    assert (outcome.status, 'Undefined model "flyback"' in outcome.out) == (3, True)
    assert "D1 0 N001 flyback" in log.read_text()
    monkeypatch.setenv("PVSPICE_LTSPICE", program("ngspice"))
    assert command("check", deck, *flags, "-o", "out").status == 0
    assert not log.exists()


def test_a_case_is_in_an_encoding_that_it_reads():
    assert case_bytes("1µ") == "1µ".encode("latin-1")
    assert case_bytes("1µ – €") == "1µ – €".encode()
