"""Finding ngspice, and running its program where there is no library."""

import os
import subprocess
import sys
import time

import psutil
import pytest

import pvspice
from pvspice.simulation import library
from pvspice.simulation.run import Job, run
from tests.support import tools
from tests.support.decks import DECKS
from tests.support.tools import ROOT, needs_unix, program

ENDLESS = "endless\nV1 a 0 SIN(0 1 1k)\nR1 a 0 1\n.tran 1n 1000 999.999 1n\n.end"


def touch(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()
    return [str(root / name) for name in names]


def test_windows_archives_and_kicads_copies_are_found_newest_first(tmp_path, monkeypatch):
    expected = touch(
        tmp_path,
        "ngspice-46_dll_64/Spice64_dll/dll-vs/ngspice.dll",
        "local/Programs/KiCad/10.0/bin/ngspice.dll",
        "files/KiCad/9.0/bin/ngspice.dll",
        "Spice64_dll/Spice64_dll/dll-vs/ngspice.dll",
        "Spice64/bin/ngspice_con.exe",
    )
    for variable, folder in (
        ("SYSTEMDRIVE", ""),
        ("PROGRAMFILES", "files"),
        ("LOCALAPPDATA", "local"),
    ):
        monkeypatch.setenv(variable, str(tmp_path / folder))
    found = library._installed.__wrapped__("win32")
    assert [path for path in found if path.startswith(str(tmp_path))] == expected


def test_the_loaders_own_error_is_shown(tmp_path, monkeypatch):
    (tmp_path / "libngspice.so.0").write_text("not a library " * 20)
    monkeypatch.setenv("PVSPICE_NGSPICE", str(tmp_path))
    with pytest.raises(pvspice.SimulatorMissingError, match="cannot load library"):
        pvspice.find_simulator()


@needs_unix
def test_the_program_stands_in_for_a_library_that_will_not_load(tmp_path, monkeypatch, model):
    touch(tmp_path, "lib/libngspice.so.0")
    (tmp_path / "ngspice").symlink_to(program("ngspice"))
    monkeypatch.setenv("PVSPICE_NGSPICE", str(tmp_path))
    assert pvspice.find_simulator().library.endswith("ngspice")
    assert pvspice.validate(pvspice.to_spice(model), model, tolerance=0.01).passed


def gone(processes):
    deadline = time.monotonic() + 10
    while time.monotonic() < deadline:
        if not any(p.is_running() and p.status() != psutil.STATUS_ZOMBIE for p in processes):
            return True
        time.sleep(0.05)
    return False


def test_the_program_is_stopped_at_the_time_limit(monkeypatch):
    monkeypatch.setenv("PVSPICE_NGSPICE", program("ngspice"))
    with pytest.raises(pvspice.SimulatorError, match="did not finish"):
        run([Job(ENDLESS, ["a"])], timeout=0.5)
    assert "ngspice" not in [child.name() for child in psutil.Process().children(recursive=True)]


@pytest.mark.parametrize("through_program", [False, True])
def test_a_busy_worker_ends_with_its_parent(through_program):
    script = f"""from pvspice.simulation.run import *; from pvspice import find_simulator
find_simulator(); print(flush=True); run([Job({ENDLESS!r}, ["a"])], 100)"""
    chosen = {"PVSPICE_NGSPICE": program("ngspice")} if through_program else {}
    with psutil.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, cwd=ROOT, env=os.environ | chosen
    ) as parent:
        parent.stdout.readline()
        time.sleep(0.5)
        family = parent.children(recursive=True)
        parent.kill()
    assert len(family) >= 1 + through_program
    assert gone(family)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows' code models load without spinit")
def test_without_code_models_doctor_says_so_and_poly_still_runs(tmp_path):
    (tmp_path / "spinit").touch()
    bare = {"env": os.environ | {"SPICE_SCRIPTS": str(tmp_path)}, "cwd": tmp_path}
    assert "code models found" in tools.run(*tools.PVSPICE, "doctor").stdout
    assert "code models missing" in tools.run(*tools.PVSPICE, "doctor", **bare).stdout
    words = ("check", DECKS / "b20_poly.cir", "--panel", DECKS / "panel.json", "--no-corners")
    assert "20.77 W" in tools.run(*tools.PVSPICE, *words, **bare).stdout
