"""The symbol and the schematic, as spicelib reads them."""

import pytest
from spicelib import AscEditor
from spicelib.editor.asy_reader import AsyReader

import pvspice
from tests.support import ngspice
from tests.support.modules import AWKWARD_NAME, KC200GT

# The pins of LTspice's own voltage source.
VOLTAGE = """Version 4
SymbolType CELL
SYMATTR Value V
SYMATTR Prefix V
PIN 0 16 NONE 0
PINATTR PinName +
PINATTR SpiceOrder 1
PIN 0 96 NONE 0
PINATTR PinName -
PINATTR SpiceOrder 2
"""


@pytest.fixture(params=["KC200GT", AWKWARD_NAME], ids=["plain", "awkward"])
def exported(request, tmp_path):
    model = pvspice.extract(pvspice.Datasheet(**{**vars(KC200GT), "name": request.param}))
    files = pvspice.export(model, "ltspice", irradiance=700, tcell=40)
    pvspice.write_files(tmp_path, {**files, "voltage.asy": VOLTAGE})
    return model


def net_names(schematic):
    """The label that each wire end is joined to."""
    names = {(label.coord.X, label.coord.Y): label.text for label in schematic.labels}
    wires = [((w.V1.X, w.V1.Y), (w.V2.X, w.V2.Y)) for w in schematic.wires]
    for _ in wires:
        for ends in wires:
            for here, there in (ends, ends[::-1]):
                if here in names:
                    assert names.setdefault(there, names[here]) == names[here], "a short circuit"
    return names


def test_the_symbols_name_their_subcircuits_and_pins(tmp_path, exported):
    for suffix, pins in (
        ("", ["p", "n"]),
        ("_live", ["p", "n", "irradiance", "tcell"]),
        ("_sun", ["p", "n", "irradiance"]),
    ):
        symbol = AsyReader(tmp_path / f"{exported.subckt}{suffix}.asy")
        library = (tmp_path / symbol.attributes["ModelFile"]).read_text()
        assert f".subckt {symbol.attributes['Value']} {' '.join(pins)}" in library
        assert [pin.text.split(";")[0].split("=")[1] for pin in symbol.pins] == pins
        assert not {"SpiceModel", "Value2"} & set(symbol.attributes)


def test_the_wires_meet_the_pins_and_the_drawn_circuit_gives_the_curve(tmp_path, exported):
    schematic = AscEditor(tmp_path / f"{exported.subckt}.asc")
    nets, cards = net_names(schematic), []
    for reference in schematic.get_components():
        part = schematic.get_component(reference)
        symbol = AsyReader(tmp_path / f"{part.symbol}.asy")
        nodes = [
            nets[part.position.X + pin.coord.X, part.position.Y + pin.coord.Y]
            for pin in symbol.pins
        ]
        assert nodes == ["pv", "0"]
        if symbol.attributes["Prefix"] == "X":
            cards.append(f".include {symbol.attributes['ModelFile']}")
            cards.append(f"X1 pv 0 {symbol.attributes['Value']} {part.attributes['SpiceLine']}")
        else:
            cards.append(f"{reference} pv 0 0")
    (analysis,) = (text.text[1:] for text in schematic.directives if text.text.startswith(".dc"))
    voltage, current = ngspice.simulate(tmp_path, "\n".join(cards), analysis, "i(Vload)", "lt")
    points = exported.at(700, 40).key_points()
    assert (voltage * current).max() == pytest.approx(points.pmp, rel=1e-3)
    assert voltage[-1] == pytest.approx(points.voc, rel=3e-3)
