"""No file of the user's is lost, and a command's own output is replaced in silence."""

import random
import shutil
from contextlib import nullcontext
from pathlib import Path

import pytest

import pvspice
from pvspice.resources import resource_path
from tests.support.decks import DECKS, PANEL, write
from tests.support.drawings import LOAD, SUPPLY, drawing, save

FLAGS = ("--panel", DECKS / "panel.json")


def contents(folder):
    return {path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_place_keeps_a_drawing_of_the_same_name_and_an_edited_copy(command, tmp_path):
    save(tmp_path, drawing(SUPPLY, LOAD, ".op"), "old/buck.asc")
    Path("buck.asc").write_text("my newer drawing")
    first = command("place", "old/buck.asc", *FLAGS, "-o", ".")
    assert (first.status, Path("buck.asc.kept").read_text()) == (0, "my newer drawing")
    assert first.err.count("buck.asc.kept") == 1
    again = command("place", "old/buck.asc", *FLAGS, "--irradiance", "500", "-o", ".")
    assert "kept" not in again.err.lower()
    Path("buck.asc").write_text("edited in LTspice")
    third = command("place", "old/buck.asc", *FLAGS, "-o", ".", "--json")
    assert Path("buck.asc.kept1").read_text() == "edited in LTspice"
    assert Path("buck.asc.kept").read_text() == "my newer drawing"
    assert any("buck.asc.kept1" in text for text in third.json["warnings"])


def test_export_keeps_the_users_sources_and_says_so_in_one_line(command):
    for name in ("panel.c", "panel.h", "panel.asc"):
        Path(name).write_text(f"my {name}")
    words = ("export", DECKS / "panel.json", "--name", "panel", "--to", "c,ltspice", "-o", ".")
    (line,) = [line for line in command(*words).err.splitlines() if "Kept" in line]
    for name in ("panel.c", "panel.h", "panel.asc"):
        assert Path(f"{name}.kept").read_text() == f"my {name}"
        assert f"{name}.kept" in line


def test_a_library_that_place_copies_is_never_taken_for_its_own(tmp_path):
    source = save(tmp_path, drawing(SUPPLY, LOAD, ".lib parts.lib", ".op"), "old/a.asc")
    for folder in ("old", "."):
        (tmp_path / folder / "parts.lib").write_text(".model first D\n")
    pvspice.place(source, PANEL, tmp_path)  # the two are equal, and the user's stays the user's
    (tmp_path / "old" / "parts.lib").write_text(".model second D\n")
    with pytest.warns(pvspice.PvspiceWarning, match="parts.lib.kept"):
        pvspice.place(source, PANEL, tmp_path)
    assert (tmp_path / "parts.lib.kept").read_text() == ".model first D\n"


def test_a_controllers_header_is_an_input(command):
    shutil.copy(resource_path("netlists", "controllers") / "incremental_conductance.c", "c.c")
    Path("c.h").write_text("/* mine */")
    outcome = command("mppt", "c.c", "c.h", *FLAGS, "--at", "1000,25", "--junit", "c.h")
    assert (outcome.status, Path("c.h").read_text()) == (2, "/* mine */")


def test_decks_in_other_scripts_have_reports_of_their_own(tmp_path):
    for name in ("зарядка", "充电", "चार्जर", "Ladegerät 2"):
        deck = write(tmp_path, "X1 a 0 panel; R1 a 0 15; .op", f"{name}.cir")
        pvspice.check(deck, PANEL, tmp_path / "out", at=[(1000, 25)])
    stems = {path.name.removesuffix(".check.json") for path in tmp_path.glob("out/*.json")}
    assert stems == {"зарядка", "充电", "चार्जर", "Ladegerat_2"}


def test_a_smaller_check_removes_the_earlier_decks_but_no_edited_one(tmp_path):
    deck, out = write(tmp_path, "X1 a 0 panel; R1 a 0 15; .op"), tmp_path / "out"
    pvspice.check(deck, PANEL, out)
    (out / "deck.case4.cir").write_text("edited")
    pvspice.check(deck, PANEL, out, at=[(800, 25)])
    assert {path.name for path in out.glob("*.cir")} == {"deck.case1.cir", "deck.case4.cir"}


@pytest.mark.filterwarnings("ignore::pvspice.PvspiceWarning")
@pytest.mark.parametrize("ledger", ["sound", "damaged", "unwritable"])
@pytest.mark.parametrize("seed", range(4))
def test_whatever_the_user_wrote_last_is_still_there(tmp_path, monkeypatch, seed, ledger):
    data, folder, rng = tmp_path / "data", tmp_path / "work", random.Random(seed)
    monkeypatch.setenv("PVSPICE_HOME", str(data / "pvspice"))
    folder.mkdir()
    if ledger == "unwritable":
        data.write_text("a file, where the folder should be")
    if ledger == "damaged":
        (data / "pvspice").mkdir(parents=True)
        (data / "pvspice" / "written.sqlite").write_bytes(rng.randbytes(4096))
    users, is_ours = {}, {}
    for step in range(40):
        name = rng.choice(["a.c", "b.lib", "a.c.kept"])
        if rng.random() < 0.4:
            users = {text: path for text, path in users.items() if text not in _own(folder / name)}
            (folder / name).write_text(f"user {step}")
            users[f"user {step}".encode()], is_ours[name] = name, False
        elif name != "a.c.kept":
            count, was_there = len(list(folder.iterdir())), (folder / name).exists()
            is_kept = was_there and not is_ours[name]
            with pytest.warns(pvspice.PvspiceWarning) if is_kept else nullcontext():
                pvspice.write_files(folder, {name: f"output {step}"})
            if is_ours.get(name) and ledger != "unwritable":
                assert len(list(folder.iterdir())) == count
            is_ours[name] = True
        assert set(users) <= contents(folder)


def _own(path):
    """What the user overwrites is the user's own affair."""
    return {path.read_bytes()} if path.exists() else set()


def test_one_file_cannot_be_two_outputs(tmp_path):
    with pytest.raises(pvspice.InputError, match="two outputs"):
        pvspice.batch([PANEL.datasheet], tmp_path, junit=tmp_path / "results.csv")
