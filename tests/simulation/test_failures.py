"""Whatever a netlist does to ngspice, the error is clear and the next run works."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import pvspice
from pvspice.simulation import library
from pvspice.simulation.run import Job, run
from tests.support import decks
from tests.support.modules import KC200GT, random_sheets
from tests.support.tools import needs_unix

GOOD = pvspice.to_spice(pvspice.extract(KC200GT), live=False)


def with_line(line):
    return GOOD.replace(".ends", f"{line}\n.ends")


@pytest.mark.parametrize(
    ("netlist", "message"),
    [
        ("", "no .subckt"),
        (GOOD.replace(".ends", "*"), "not closed"),
        (".subckt a p n g\n.ends", "3 pins"),
        (with_line("R9 p n {undefined}"), "undefined"),
        (with_line("D9 p n absent"), "absent"),
        (with_line("X9 p n nowhere"), "nowhere"),
        (with_line("X9 p n KC200GT"), "contains itself"),
        (with_line("D9 p n bad\n.model bad D(IS=nan)"), "ngspice"),
        (with_line("V8 p n 1\nV9 p n 2"), "ngspice"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_a_broken_netlist(netlist, message):
    with pytest.raises(pvspice.PvspiceError, match=f"(?i){message}"):
        pvspice.validate(netlist, KC200GT)
    assert pvspice.validate(GOOD, KC200GT, corners=None).passed


@pytest.mark.parametrize(
    "lines",
    [
        ".control\nshell touch {path}\n.endc",
        "  .CONTROL\nshell touch {path}\n.endc",
        "*# shell touch {path}",
        "R9 p n 1e9\x0c.control\x0cshell touch {path}",
        ".include {path}",
        ".lib {path} typical",
        'A1 %v([p]) src\n.model src filesource(file="{path}")',
    ],
)
def test_commands_and_other_files_are_refused(tmp_path, lines):
    with pytest.raises(pvspice.NetlistError, match=r"Line \d+"):
        pvspice.validate(with_line(lines.format(path=tmp_path / "made")), KC200GT)
    assert not (tmp_path / "made").exists()


def test_a_hang_is_stopped():
    endless = Job("endless\nV1 a 0 SIN(0 1 1k)\nR1 a 0 1\n.tran 1n 1000 999.999 1n\n.end", ["a"])
    with pytest.raises(pvspice.SimulatorError, match="did not finish within 1 s"):
        run([endless], timeout=1)
    assert pvspice.validate(GOOD, KC200GT, corners=None).passed


def test_threads_get_their_own_answers():
    def simulated_voc(model):
        return (
            pvspice.validate(pvspice.to_spice(model), model, corners=None)
            .reference.checks["voc"]
            .simulated
        )

    sheets = random_sheets(2, 12)
    with ThreadPoolExecutor(4) as threads:
        found = list(threads.map(simulated_voc, pvspice.extract_many(sheets)))
    assert found == pytest.approx([sheet.voc for sheet in sheets], rel=1e-4)


@needs_unix
def test_the_override_takes_a_folder_and_is_the_only_place_tried(tmp_path, monkeypatch):
    real = pvspice.find_simulator().library
    monkeypatch.setenv("PVSPICE_NGSPICE", str(tmp_path))
    with pytest.raises(pvspice.SimulatorMissingError, match="PVSPICE_NGSPICE"):
        pvspice.find_simulator()
    (tmp_path / "libngspice.so.0").symlink_to(real)
    assert pvspice.find_simulator().library == real


def test_a_conda_prefix_is_searched(tmp_path, monkeypatch):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "libngspice.0.dylib").touch()
    monkeypatch.setenv("CONDA_PREFIX", str(tmp_path))
    assert str(tmp_path / "lib" / "libngspice.0.dylib") in library._installed.__wrapped__()


def test_the_logs_that_ngspice_writes_are_left_nowhere(tmp_path):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    warned_of = "M1 pv pv 0 0 n l=10u w=10u; .model n NMOS(level=8 version=3.2 paramchk=1)"
    deck = decks.write(tmp_path, f"{decks.IDLE_PANEL}; {warned_of}; .tran 1u 1m")
    command = [
        sys.executable,
        "-m",
        "pvspice",
        "check",
        deck,
        "--panel",
        decks.DECKS / "panel.json",
    ]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"TMPDIR": str(scratch)}, check=True)
    assert not list(scratch.iterdir())
    assert not list(Path(pvspice.__file__).parent.rglob("*.log"))
