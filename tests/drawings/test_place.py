"""The panel, put into a copy of a drawing."""

import difflib

import pytest
from spicelib import AscEditor

import pvspice
from tests.support.decks import DECKS, PANEL, watts_into
from tests.support.drawings import LOAD, SUPPLY, TURNS, drawing, part, save, symbol

IDLE = part("voltage", "Vidle", "idle 0", "1"), part("res", "Ridle", "idle 0", "1k")
POWER = ".op\\n.meas drawn PARAM V(pv)**2/15\\n.meas volts PARAM V(pv)"


def as_drawn(path):
    """The measurements with the placed panel left in: `check` replaces an idle source."""
    (case,) = pvspice.check(path, PANEL, replace="Vidle", at=[(100, 25)]).cases
    assert case.measures["volts"] > 0
    return case.measures


def placed(folder, *items, **options):
    path = save(folder, drawing(*items, *IDLE, POWER))
    return pvspice.place(path, PANEL, folder / "out", **options)


@pytest.mark.parametrize("turn", TURNS)
@pytest.mark.parametrize(
    ("kind", "nodes", "value"),
    [("voltage", "pv 0", "18"), ("voltage", "0 pv", "-18"), ("current", "0 pv", "1")],
)
def test_it_is_wired_the_right_way_round(tmp_path, turn, kind, nodes, value):
    found = placed(tmp_path, part(kind, "old", nodes, value, turn), LOAD, replace="old")
    assert as_drawn(found.paths[0])["drawn"] == pytest.approx(watts_into(15), rel=1e-3)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-16", "utf-16-le"])
def test_every_other_byte_stays(tmp_path, encoding):
    text = drawing(LOAD, SUPPLY, "TEXT 0 0 Left 2 ;4.7 µF at 25 °C  ", ".op").replace("\n", "\r\n")
    (tmp_path / "a.asc").write_bytes(text.encode(encoding))
    new = pvspice.place(tmp_path / "a.asc", PANEL, tcell=60).files["a.asc"]
    start, end = (text.index("SYMBOL voltage"), text.index("TEXT"))
    panel = "SYMBOL P20_80 400 16 R0\r\nSYMATTR InstName PV1\r\n"
    panel += "SYMATTR SpiceLine irradiance=1000 tcell=60\r\n"
    assert new == (text[:start] + panel + text[end:]).encode(encoding)


def test_a_drawn_panel_goes_whole(tmp_path):
    cell = [
        part("current", "I1", "0 j", "1.3"),
        part("diode", "D1", "j 0", "cell"),
        part("res", "Rsh", "j 0", "300"),
        part("res", "Rs", "j pv", "2"),
    ]
    found = placed(tmp_path, *cell, LOAD, ".model cell D(N=40)", ".step I1 list 1 2")
    assert "I1, D1, Rsh and Rs" in found.notes[0]
    assert "still names I1" in found.warnings[0]
    found.paths[0].write_text(found.paths[0].read_text().replace("!.step", ";.step"))
    assert as_drawn(found.paths[0])["drawn"] == pytest.approx(watts_into(15), rel=1e-3)


def test_the_old_sources_current_can_still_be_used(tmp_path):
    found = placed(tmp_path, SUPPLY, LOAD, ".meas given PARAM -V(pv)*I(V1)", replace="V1")
    assert as_drawn(found.paths[0])["given"] == pytest.approx(watts_into(15), rel=1e-3)
    assert found.warnings == ()


def test_a_block_is_replaced_without_a_simulator(tmp_path, monkeypatch):
    pins = {"pv-": (64, 16), "sun": (-64, 0), "pv+": (64, -16)}
    save(tmp_path, symbol(pins), "solar.asy")
    save(tmp_path, drawing(part("current", "I1", "pv- pv+", "1")), "solar.asc")
    with monkeypatch.context() as patch:
        patch.setenv("PVSPICE_NGSPICE", str(tmp_path / "absent.so"))
        found = placed(
            tmp_path, part("solar", "X1", "0 - pv", turn="M90", pins=pins.values()), LOAD
        )
    assert "could not be swept" in found.warnings[0]
    assert as_drawn(found.paths[0])["drawn"] == pytest.approx(watts_into(15), rel=1e-3)


def test_the_command_needs_no_other_symbol_and_keeps_the_original(tmp_path, command):
    chip = part("PowerProducts\\\\LT0000", "U1", "pv 0 out", pins=[(0, 0), (0, 64), (64, 0)])
    save(tmp_path, ".model mine D", "parts/mine.txt")
    original = drawing(SUPPLY, chip, ".lib parts/mine.txt\\n.tran 1m startup")
    path = save(tmp_path, original)
    flags = ("place", path, "--panel", DECKS / "panel.json", "--replace", "V1", "--json")
    assert command(*flags).json["files"][0] == "drawing_pv.asc"
    assert command(*flags, "-o", "out").status == 0
    assert path.read_text() == original
    assert (tmp_path / "out" / "parts" / "mine.txt").read_text() == ".model mine D"
    copy = (tmp_path / "out" / "drawing.asc").read_text()
    changes = difflib.ndiff(original.splitlines(), copy.splitlines())
    assert sum(line[0] == "-" for line in changes) == 4


def test_another_reader_opens_the_copy(tmp_path):
    found = pvspice.place(
        save(tmp_path, drawing(SUPPLY, ".op")), PANEL, tmp_path / "out", replace="V1"
    )
    (name,) = (editor := AscEditor(found.paths[0])).get_components()
    assert editor.get_component_parameters(name)["irradiance"] == 1000
