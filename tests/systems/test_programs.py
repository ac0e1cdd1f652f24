"""Finding and calling other programs, on each system."""

import os
import shutil
import sys
from pathlib import Path

import pytest

import pvspice
from pvspice.converter.firmware import compiler, workers
from pvspice.simulation import installing, kicad, library
from pvspice.web.app import create_app
from pvspice.web.server import _listen
from tests.support.decks import PANEL
from tests.support.faults import FAULTS
from tests.support.tools import PVSPICE, missing, needs_unix, program, run

TRACKER = "double mppt_step(double voltage, double current, double time) { return 17.0; }\n"


def tracked(folder, name="tracker.c"):
    (folder / name).write_text(TRACKER)
    (case,) = pvspice.mppt(folder / name, PANEL, at=[(1000, 25)], duration=1).cases
    return case.figures["voltage"]


@pytest.mark.parametrize(
    ("platform", "own", "others"),
    [("win32", "archive", ("apt", "brew")), ("darwin", "brew", ("apt", "archive"))],
)
def test_advice_is_for_the_users_own_system(monkeypatch, tmp_path, platform, own, others):
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.setattr(sys, "platform", platform)
    said = [
        installing.ngspice_advice(),
        installing.code_model_advice(),
        installing.compiler_advice(),
    ]
    assert own in said[0]
    assert [word for word in others if word in " ".join(said)] == []


def test_the_compiler_from_pip_runs_a_controller(monkeypatch, tmp_path):
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert Path((compiler.find_compiler() or missing("ziglang"))[0]).stem == "zig"
    assert tracked(tmp_path) == pytest.approx(17)


@needs_unix
@pytest.mark.parametrize("spelling", ["{}", "{} -O1", '"{}" -O1'])
def test_a_compilers_path_may_have_spaces(monkeypatch, tmp_path, spelling):
    (own := tmp_path / "Program Files" / "my cc").parent.mkdir()
    own.write_text(f'#!/bin/sh\nexec {program("cc")} "$@"\n')
    own.chmod(0o755)
    monkeypatch.setenv("CC", spelling.format(own))
    assert tracked(tmp_path) == pytest.approx(17)


@pytest.mark.skipif(sys.platform != "linux", reason="it needs Zig's clang as a cross compiler")
def test_clang_for_msvc_takes_the_flags_for_windows(monkeypatch, tmp_path):
    clang = [compiler._zig() or missing("ziglang"), "clang", "--target=x86_64-pc-windows-msvc"]
    (tmp_path / "a.c").write_text(TRACKER)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        flags = compiler._compile_flags()
    assert run(*clang, *flags, "-c", "a.c", cwd=tmp_path).returncode == 0
    assert run(*clang, *flags, "-fPIC", "-c", "a.c", cwd=tmp_path).returncode != 0


@pytest.mark.parametrize(
    "log",
    [
        'Undefined symbols for architecture arm64:\n  "_NAME", referenced from:\n      _f in 0.o',
        "ld: Undefined symbols:\n  _NAME, referenced from:\n      _f in 0.o",
        "0.o : error LNK2019: unresolved external symbol NAME referenced in function f",
        "lld-link: error: undefined symbol: NAME",
    ],
)
def test_each_linkers_missing_name_is_understood(log):
    assert "It lacks read_adc." in compiler._explained(log.replace("NAME", "read_adc"))
    assert "must define" in compiler._explained(log.replace("NAME", "mppt_step"))


@needs_unix
def test_the_name_that_apples_linker_misses_reaches_the_user(monkeypatch, tmp_path):
    monkeypatch.setenv("CC", str(FAULTS / "platforms" / "apple_cc"))
    with pytest.raises(pvspice.InputError, match="It lacks helper"):
        tracked(tmp_path)


def test_windows_gets_no_more_workers_than_it_can_wait_for(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert 2 * workers.Workers(64)._jobs <= 63


def test_the_newest_kicad_is_taken(monkeypatch, tmp_path):
    for root, version in (("user99/Programs", "9.0"), ("all", "10.0"), ("all", "8.0")):
        (path := tmp_path / root / "KiCad" / version / "bin").mkdir(parents=True)
        (path / "kicad-cli.exe").touch()
    settings = {"PROGRAMFILES": "all", "LOCALAPPDATA": "user99", "PATH": "none"}
    for name, folder in settings.items():
        monkeypatch.setenv(name, str(tmp_path / folder))
    monkeypatch.delenv("PVSPICE_KICAD", raising=False)
    assert Path(kicad.find_kicad()).parents[1].name == "10.0"


def test_ngspice_may_be_in_the_working_folder(monkeypatch, tmp_path):
    (own := tmp_path / ("ngspice.exe" if sys.platform == "win32" else "ngspice")).touch(0o755)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", ".")
    assert str(own).lower() in map(str.lower, library._installed.__wrapped__())


@pytest.mark.skipif(sys.platform != "linux", reason="it copies Linux's ngspice")
def test_code_models_are_found_from_the_librarys_folder(tmp_path):
    """The files are laid out as in the Windows archive."""
    tmp_path /= "Program Files"
    own = next(Path("/usr/lib").glob("*/libngspice.so.0"), None) or missing("libngspice")
    shutil.copytree(own.parent / "ngspice", tmp_path / "lib" / "ngspice")
    for folder in ("dll-vs", "share/ngspice/scripts"):
        (tmp_path / folder).mkdir(parents=True)
    shutil.copy(own, tmp_path / "dll-vs")
    scripts = tmp_path / "share/ngspice/scripts"
    (scripts / "spinit").write_text(" codemodel ../lib/ngspice/analog.cm\n")
    settings = {"PVSPICE_NGSPICE": str(tmp_path / "dll-vs"), "SPICE_SCRIPTS": str(scripts)}
    assert "code models found" in run(*PVSPICE, "doctor", env=os.environ | settings).stdout


def test_two_servers_cannot_share_a_port():
    first = _listen(create_app(), [0])
    with pytest.raises(pvspice.InputError, match="taken"):
        _listen(create_app(), [int(first.effective_port)])
    first.close()
