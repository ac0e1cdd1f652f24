"""A drawing's netlist. The forms and the names of nets are those that LTspice writes."""

import random

import pytest

import pvspice
from tests.support.decks import PANEL, watts_into
from tests.support.drawings import LOAD, OP_AMP, SUPPLY, TURNS, drawing, part, save, symbol
from tests.support.modules import KC200GT
from tests.support.tools import ROOT

BLOCK = {"in": (-32, 0), "out": (32, 0)}


def elements(folder, *items, **options):
    lines = pvspice.to_netlist(save(folder, drawing(*items)), **options).splitlines()
    return [line for line in lines if line[0] not in "*."]


def power(path, **options):
    found = pvspice.check(path, PANEL, at=[(1000, 25)], **options)
    assert found.passed, found.failures()
    return found.cases[0].figures["power"]


@pytest.mark.parametrize("turn", TURNS)
def test_a_part_keeps_its_pins_in_every_orientation(tmp_path, turn):
    parts = [part("npn", "Q1", "c b e", turn=turn), part("nmos", "top", "d g s", turn=turn)]
    assert elements(tmp_path, *parts) == ["Q1 c b e 0 NPN", "M§top d g s s NMOS"]


def test_wires_join_at_their_ends_and_not_where_they_cross(tmp_path):
    def resistor(number, x, y):
        return f"SYMBOL res {x - 16} {y - 16} R0\nSYMATTR InstName R{number}"

    wires = ["WIRE 0 0 320 0", "WIRE 160 -160 160 160", "WIRE 480 -320 320 0"]
    places = [(0, 0), (160, 160), (96, 0), (96, 80), (400, -160)]
    found = elements(tmp_path, *wires, *(resistor(n, *at) for n, at in enumerate(places, 1)))
    assert found == [
        "R1 N001 NC_01 R",
        "R2 N002 NC_02 R",
        "R3 N001 P001 R",
        "R4 P001 NC_03 R",
        "R5 N001 NC_04 R",
    ]


def test_labels_and_jumpers_join_nets_and_every_name_can_be_measured(tmp_path):
    jumper = part("Misc\\\\jumper", "X1", "PV other", pins=((-32, 64), (32, 64)))
    parts = [SUPPLY, jumper, part("res", "load", "other GND", "15")]
    path = save(tmp_path, drawing(*parts, ".op\\n.meas ohms PARAM V(other)/I(load)"))
    (case,) = pvspice.check(path, PANEL, at=[(1000, 25)]).cases
    assert case.measures["ohms"] == pytest.approx(15)
    assert case.figures["power"] == pytest.approx(watts_into(15), rel=1e-4)


def test_the_unused_pins_of_a_gate_go_to_its_common(tmp_path):
    pins = ((-32, 32), (-32, 64), (32, 48))
    gate = part("Digital\\\\and", "A1", "a b y", pins=pins, SpiceLine="Vhigh=5")
    assert elements(tmp_path, gate) == ["A1 a 0 b 0 0 0 y 0 AND Vhigh=5"]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_every_encoding(tmp_path, encoding, ending):
    text = drawing(SUPPLY, part("res", "R1", "pv 0", "15000000µ"), "TEXT 0 0 Left 2 ;25 °C", ".op")
    (tmp_path / "a.asc").write_bytes(text.replace("\n", ending).encode(encoding))
    assert power(tmp_path / "a.asc") == pytest.approx(watts_into(15), rel=1e-4)


@pytest.mark.parametrize(
    "attributes",
    [
        {"Value": "load", "ModelFile": "parts.txt"},
        {"Value": "shown", "Value2": "load", "SpiceModel": "parts.txt"},
    ],
)
def test_a_symbol_brings_its_library(tmp_path, attributes):
    save(tmp_path, symbol(BLOCK, Prefix="X", **attributes), "mine/Load.asy")
    save(
        tmp_path,
        ".subckt load a b\nD1 a c D\nR1 c b {r}\n.model D D(N=1u)\n.ends",
        "mine/parts.txt",
    )
    load = part("Mine\\\\LOAD", "U1", "pv 0", pins=BLOCK.values(), SpiceLine="r=12")
    assert elements(tmp_path, load) == ["X§U1 pv 0 load r=12"]
    assert power(save(tmp_path, drawing(SUPPLY, load, ".op"))) == pytest.approx(
        watts_into(12), 1e-3
    )


def test_blocks_nest_and_take_parameters(tmp_path):
    def block(name, label, nodes, **settings):
        return part(name, label, nodes, pins=BLOCK.values(), **settings)

    for name in ("inner", "outer"):
        save(tmp_path, symbol(BLOCK), f"{name}.asy")
    save(tmp_path, drawing(part("res", "R1", "in out", "{r}"), ".param r=1"), "inner.asc")
    halves = [block("inner", "X1", "in mid", SpiceLine="r={r}"), block("inner", "X2", "mid out")]
    save(tmp_path, drawing(*halves), "outer.asc")
    path = save(tmp_path, drawing(SUPPLY, block("outer", "X1", "pv 0", SpiceLine="r=9"), ".op"))
    assert power(path, replace="V1") == pytest.approx(watts_into(10), rel=1e-4)
    save(tmp_path, drawing(block("outer", "X1", "in out")), "inner.asc")
    with pytest.raises(pvspice.NetlistError, match=r"of inner\.asc .* contains itself"):
        power(path)


def test_an_op_amps_pins_are_told_from_its_wires_only_if_they_all_fit(tmp_path):
    amplifier = part("Opamps\\\\XY100", "U1", "p n vcc 0 out", pins=OP_AMP)
    assert elements(tmp_path, amplifier) == ["X§U1 p n vcc 0 out XY100"]
    assert "Assumed: XY100" in pvspice.to_netlist(tmp_path / "drawing.asc")
    with pytest.raises(pvspice.NetlistError, match=r"XY100\.asy"):
        elements(tmp_path, amplifier, "WIRE 16 96 16 200")
    real = save(tmp_path, drawing(amplifier, SUPPLY, ".subckt XY100 1 2 3 4 5\\n.ends\\n.op"))
    with pytest.raises(pvspice.NetlistError, match="order of its pins"):
        power(real)


@pytest.mark.parametrize(
    ("item", "words"),
    [
        (part("Power\\\\LT0", "U1", "pv", pins=[(0, 0)]), r"Power/LT0\.asy.*library="),
        ("<<<<<<< HEAD", "Line 3 .* no line of a drawing"),
        ("FLAG 0 0 data[0:7]", "bus"),
        (part("res", "R9", "pv 0"), r"Line 5 \('R9 pv 0 R'\)"),
    ],
)
def test_a_refusal_names_the_line_of_the_drawing(tmp_path, item, words):
    with pytest.raises(pvspice.NetlistError, match=words):
        power(save(tmp_path, drawing(item, SUPPLY, LOAD, ".op")))


def test_no_case_for_ltspice_is_written_without_a_symbol(tmp_path):
    chip = part("Power\\\\LT0", "U1", "pv", pins=[(0, 0)])
    with pytest.raises(pvspice.NetlistError, match=r"LT0\.asy"):
        power(save(tmp_path, drawing(chip, SUPPLY, LOAD, ".op")), simulator="ltspice")


def test_a_missing_block_is_not_taken_for_a_primitive_of_its_name(tmp_path):
    gate = part("XOR", "X1", "a b y", pins=((-64, -16), (-64, 16), (64, 0)))
    with pytest.raises(pvspice.NetlistError, match=r"XOR\.asy"):
        elements(tmp_path, gate)


def test_a_mangled_drawing_is_read_or_refused(tmp_path):
    chance, lines = random.Random(21), (ROOT / "netlists" / "buck.asc").read_text().splitlines()
    outcomes = set()
    for _ in range(300):
        words = [line.split(" ") for line in lines]
        for line in chance.sample(words, 2):
            line[chance.randrange(len(line))] = chance.choice(
                ["", "-0", "9" * 30, "\\", "é", "R90"]
            )
        try:
            outcomes.add(type(pvspice.to_netlist(save(tmp_path, "\n".join(map(" ".join, words))))))
        except pvspice.InputError:
            outcomes.add(None)
    assert outcomes == {str, None}


def test_our_own_drawing_validates(tmp_path, model, command):
    pvspice.write_files(tmp_path, pvspice.export(model, "ltspice", irradiance=300))
    found = pvspice.validate(tmp_path / "KC200GT.asc", model, tolerance=0.01)
    assert (found.passed, len(found.equations) > 3) == (True, True)
    flags = ("--isc", 8.21, "--voc", 35, "--imp", 7.61, "--vmp", 26.3)
    assert command("validate", "KC200GT.asc", *flags).status == 1


@pytest.mark.parametrize("form", ["flat", "block", "sheet"])
def test_a_drawn_panel_validates(tmp_path, model, form):
    values = model.at(1000, 25)
    emission = values.modified_ideality / 0.025692579
    cell = [
        part("current", "I1", "in j", "{iph}"),
        part("diode", "D1", "j in", "cell", SpiceLine="temp=25"),
        part("res", "Rsh", "j in", values.resistance_shunt),
        part("res", "Rs", "j out", values.resistance_series),
        f".model cell D(Is={values.saturation_current} N={emission} Tnom=25)",
    ]
    right = f"iph={values.photocurrent}"
    if form == "flat":
        items = [*cell, f".param {right}", part("voltage", "Vload", "out in", "0"), "FLAG 0 0 0"]
    elif form == "sheet":
        items = [*cell, f".param {right}", "IOPIN 0 0 In", "IOPIN 1216 96 Out"]
    else:
        save(tmp_path, symbol(BLOCK), "cell.asy")
        save(tmp_path, drawing(*cell, ".param iph=1"), "cell.asc")
        items = [part("cell", "X1", "0 pv", pins=BLOCK.values(), SpiceLine=right), LOAD]
    found = pvspice.validate(save(tmp_path, drawing(*items)), KC200GT, corners=None, tolerance=0.05)
    assert found.failures() == []


def test_the_netlist_command(command, tmp_path):
    shown = command("netlist", ROOT / "netlists" / "buck.asc").out
    assert "S1 pv N001 duty ramp fet\n" in shown
    assert command("netlist", ROOT / "netlists" / "buck.asc", "-o", "buck.net").status == 0
    assert (tmp_path / "buck.net").read_text(encoding="utf-8") == shown
    assert "no drawing" in command("netlist", "buck.net").err
