"""Our symbols and a user's drawing, in the real kicad-cli."""

import re

import pytest

import pvspice
from tests.support.decks import DECKS, PANEL, watts_into
from tests.support.tools import program, run

RESISTOR = """(symbol "R" (symbol "R_1_1"
  (pin passive line (at 0 7.62 270) (length 2.54) (name "~") (number "1"))
  (pin passive line (at 0 -7.62 90) (length 2.54) (name "~") (number "2"))))"""
SHEET = "11111111-1111-1111-1111-111111111111"
PINS = {"pv": (0, -7.62), "0": (0, 7.62), "sun": (-7.62, -1.27), "heat": (-7.62, 1.27)}


def instance(definition, reference, x, count, **changes):
    values = dict(re.findall(r'\(property "([^"]+)" "([^"]*)"', definition))
    values |= {"Reference": reference, **changes}
    name = definition.split('"')[1]
    lines = [f'(symbol (lib_id "own:{name}") (at {x} 50.8 0) (unit 1)']
    lines += [f'(property "{key}" "{value}" (at {x} 50.8 0))' for key, value in values.items()]
    lines.append(f'(instances (project "" (path "/{SHEET}"')
    lines.append(f'(reference "{reference}") (unit 1)))))')
    for label, (right, down) in list(PINS.items())[:count]:
        lines.append(f'(global_label "{label}" (at {x + right:.2f} {50.8 + down:.2f} 0))')
    return "\n".join(lines)


def schematic(folder, form="", **changes):
    """The panel's symbol across 15 ohms."""
    program("kicad-cli")
    files = pvspice.export(PANEL, "kicad")
    pvspice.write_files(folder, files)
    symbols = re.split(r"\n  (?=\(symbol )", files["P20.kicad_sym"].rstrip()[:-1])[1:]
    count = {"": 2, "_sun": 3, "_live": 4}[form]
    panel = symbols[count - 2]
    text = [
        f"(kicad_sch (version 20230121) (generator eeschema) (uuid {SHEET})",
        "(lib_symbols",
        *(one.replace('(symbol "', '(symbol "own:', 1) for one in (panel, RESISTOR)),
        ")",
        instance(panel, "U1", 50.8, count, **changes),
        instance(RESISTOR, "R1", 101.6, 2, Value="15"),
        '(text ".op" (at 10 10 0)))',
    ]
    (folder / "load.kicad_sch").write_text("\n".join(text))
    return folder / "load.kicad_sch"


@pytest.mark.parametrize(
    ("form", "nodes"), [("", "pv 0"), ("_sun", "pv 0 sun"), ("_live", "pv 0 sun heat")]
)
def test_kicad_netlists_our_symbols_with_their_pins_in_order(tmp_path, form, nodes):
    assert f"XU1 {nodes} P20{form}" in pvspice.to_netlist(schematic(tmp_path, form))
    drawn = run("kicad-cli", "sym", "export", "svg", "-o", tmp_path, tmp_path / "P20.kicad_sym")
    assert (drawn.returncode, len(list(tmp_path.glob("*.svg")))) == (0, 3)


def test_a_kicad_drawing_is_checked_and_validated(tmp_path):
    (case,) = pvspice.check(schematic(tmp_path), PANEL, at=[(1000, 25)]).cases
    assert case.figures["power"] == pytest.approx(watts_into(15), rel=1e-4)
    assert pvspice.validate(tmp_path / "load.kicad_sch", PANEL, tolerance=0.01).passed


def test_kicads_refusal_of_m_comes_with_the_way_out(tmp_path):
    with pytest.raises(pvspice.NetlistError, match="parallel="):
        pvspice.to_netlist(schematic(tmp_path, **{"Sim.Params": "m=2"}))


def test_a_part_with_no_model_is_named(tmp_path):
    path = schematic(
        tmp_path, **{f"Sim.{key}": "" for key in ("Device", "Library", "Name", "Pins", "Params")}
    )
    with pytest.raises(pvspice.NetlistError, match="no simulation model: U1"):
        pvspice.check(path, PANEL)


def test_a_confined_drawing_names_no_outside_file(tmp_path):
    path = schematic(tmp_path / "in", **{"Sim.Library": "../other.lib"})
    with pytest.raises(pvspice.NetlistError, match="not among its files"):
        pvspice.check(path, PANEL, confined_to=tmp_path / "in")


def test_without_kicad_the_way_out_is_named(monkeypatch):
    monkeypatch.setenv("PVSPICE_KICAD", "no-such-program")
    with pytest.raises(pvspice.NetlistError, match=r"KiCad drawing.*Export"):
        pvspice.check(DECKS / "b13_not_a_netlist.kicad_sch", PANEL)
