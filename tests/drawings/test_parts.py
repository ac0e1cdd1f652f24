"""Stock parts: from the user's LTspice, from --library, or typical ones."""

import pytest

import pvspice
from tests.support.decks import DECKS, PANEL, checked, watts_into
from tests.support.drawings import LOAD, OP_AMP, SUPPLY, drawing, part, save, symbol

# People extend these files by hand, with lines that no simulator takes.
DIODES = """.model broken D(Is=1e-9 N=
my own parts
.modle typo D
.subckt never_closed a b
.model base D(Ron=5 Roff=1G Vfwd=0 mfg=Acme type=Schottky)
.model XD100 ako:base D
"""
THROUGH_A_DIODE = [
    SUPPLY,
    part("schottky", "D1", "pv out", "XD100"),
    part("res", "R1", "out 0", "15"),
]
FOLDERS = [
    "AppData/Local/LTspice/lib",
    "Documents/LTspiceXVII/lib",
    "Library/Application Support/LTspice/lib",
    ".wine/drive_c/users/someone/AppData/Local/LTspice/lib",
    ".wine/drive_c/Program Files/LTC/LTspiceXVII/lib",
]


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    for name in ("WINEPREFIX", "LOCALAPPDATA"):
        monkeypatch.delenv(name, raising=False)
    return tmp_path / "home"


def check(folder, *items, **options):
    path = save(folder, drawing(*items, ".op"), "work/drawing.asc")
    return pvspice.check(path, PANEL, at=[(1000, 25)], **{"replace": "V1", **options})


def power(found):
    return found.cases[0].figures["power"]


@pytest.mark.parametrize("folder", FOLDERS)
def test_the_users_ltspice_is_found(tmp_path, home, folder):
    (home / folder / "cmp").mkdir(parents=True)
    (home / folder / "cmp" / "standard.dio").write_text(DIODES, encoding="utf-16-le")
    found = check(tmp_path, *THROUGH_A_DIODE)
    assert power(found) == pytest.approx(watts_into(20), rel=1e-3)
    assert "Taken from standard.dio: BASE, XD100." in found.notes


@pytest.mark.parametrize("inside", ["", "cmp/", "lib/cmp/"])
def test_a_library_serves_a_netlist_that_does_not_name_it(tmp_path, inside):
    save(tmp_path, DIODES, f"parts/{inside}standard.dio")
    cards = "V1 pv 0 18; D1 pv out XD100; R1 out 0 15; .op"
    found = checked(tmp_path, cards, library=tmp_path / "parts")
    assert power(found) == pytest.approx(watts_into(20), rel=1e-3)


def test_a_library_has_symbols_and_subcircuits(tmp_path, command):
    pins = {"a": (0, 0), "b": (0, 64)}
    own = symbol(pins, Prefix="X", SpiceModel="ACME.lib", Value2="XR12")
    save(tmp_path, own, "lib/sym/Loads/XR12.asy")
    save(tmp_path, ".subckt XR12 a b\nR1 a b 12\n.ends", "lib/sub/acme.LIB")
    load = part("loads\\\\xr12", "U1", "pv 0", pins=pins.values())
    path = save(tmp_path, drawing(SUPPLY, load, ".op"), "work/drawing.asc")
    flags = ("check", path, "--panel", DECKS / "panel.json", "--at", "1000,25", "--json")
    assert "xr12.asy" in command(*flags).err
    assert "no folder" in command(*flags, "--library", "absent").err
    (case,) = command(*flags, "--library", "lib").json["cases"]
    assert case["power"] == pytest.approx(watts_into(12), rel=1e-4)


def test_a_missing_part_is_named_with_the_ways_out(tmp_path):
    with pytest.raises(pvspice.NetlistError, match=r"XD100 .*\.model.*library=.*generic_parts="):
        check(tmp_path, *THROUGH_A_DIODE)


def test_a_generic_part_is_named_in_the_verdict(tmp_path, command):
    path = save(tmp_path, drawing(*THROUGH_A_DIODE, ".op\\n.meas drop PARAM V(pv,out)"))
    flags = ("--panel", DECKS / "panel.json", "--require", "drop<0.5", "--require", "drop>0.3")
    shown = command("check", path, *flags, "--at", "1000,25", "--generic-parts").out
    assert "XD100 (typical Schottky diode)" in shown.partition("PASS")[2]


@pytest.mark.parametrize(
    ("parts", "volts"),
    [
        ([part("zener", "D1", "0 y", "BZX84C6V2L"), part("res", "R2", "pv y", "2k")], 6.2),
        ([part("zener", "D1", "0 y", "BZX84C15L"), part("res", "R2", "pv y", "500")], 15),
        ([part("pmos", "M1", "y 0 pv", "XP1"), part("res", "R2", "y 0", "1k")], 17.55),
        ([part("nmos", "M1", "y pv 0", "XN1"), part("res", "R2", "pv y", "1k")], 0),
        ([part("npn", "Q1", "pv pv y", "XQ1"), part("res", "R2", "y 0", "10k")], 16.95),
    ],
)
def test_generic_parts_behave_as_their_kind(tmp_path, parts, volts):
    found = check(tmp_path, SUPPLY, LOAD, *parts, ".meas y PARAM V(y)", generic_parts=True)
    assert found.cases[0].measures["y"] == pytest.approx(volts, abs=0.15)


@pytest.mark.parametrize("card", ["M1 pv pv 0 0 XY123", "Q1 pv pv 0 0 XY123", "D1 0 pv SMBJ24CA"])
def test_no_part_of_unknown_kind_is_guessed(tmp_path, card):
    with pytest.raises(pvspice.NetlistError, match="is undefined"):
        checked(tmp_path, f"V1 pv 0 18; R1 pv 0 15; {card}; .op", generic_parts=True)


@pytest.mark.parametrize(("wanted", "volts"), [(5, 5.0), (50, None)])
def test_the_ideal_op_amp_draws_from_its_supply_and_stays_within_it(tmp_path, wanted, volts):
    follower = part("Opamps\\\\XY100", "U1", "set y pv 0 y", pins=OP_AMP)
    parts = [follower, part("voltage", "V2", "set 0", wanted), part("res", "R1", "y 0", "100")]
    (case,) = check(tmp_path, SUPPLY, *parts, ".meas y PARAM V(y)", generic_parts=True).cases
    assert case.measures["y"] == pytest.approx(volts or case.figures["voltage"] / 1.01, rel=1e-3)
    assert case.figures["current"] == pytest.approx(case.measures["y"] / 100, rel=1e-3)
