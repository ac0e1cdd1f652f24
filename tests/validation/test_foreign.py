"""Models as other people write them."""

import shlex

import pytest

import pvspice
from pvspice.circuit_source import Opener
from pvspice.netlist.panel.panel_file import candidates
from tests.support.modules import KC200GT
from tests.support.tools import ROOT

FAULTS = ROOT / "tests" / "faults" / "netlists"
RATINGS = pvspice.Datasheet(8.21, 32.9, 7.61, 26.3, 54)
RIGHT = (8.21, 32.9, 200.143)
DIODE = ".model dd D(IS=9.76046e-08 N=70.199 TNOM=25)"
REST = f"D1 j n dd temp=25\n{DIODE}\nRsh j n 597.278\nRs j p 0.230775"


def subckt(head, *lines):
    return "\n".join([f".subckt {head}", *lines, ".ends\n"])


@pytest.mark.parametrize(
    ("name", "status", "values", "said"),
    [
        ("v1_comma_params", 0, RIGHT, "Voc rises with temperature"),
        ("v2_negative_first", 0, RIGHT, "Pin pos is the positive one"),
        ("v3_light_pin", 0, RIGHT, "pin illu, in W/m"),
        ("v3b_light_in_suns", 0, RIGHT, "in suns"),
        ("v4_soft_start", 0, RIGHT, "changes with time"),
        (
            "v4b_ltspice_diode",
            1,
            (1, 18, 17),
            "does not depend on temperature",
        ),  # its Imp is given 1.01 % low
        ("v5_tuned_at_27C", 1, (1, 0.4812, 0.3844), "default of 27 °C"),
        ("v6_wrong_heat_law", 1, RIGHT, "about 27.06 V"),
        ("v7_grounded_inside", 1, RIGHT, "breaks in series"),
        ("v8_first_subckt", 0, RIGHT, "pv in ngspice"),
        ("v9_ltspice_rpar", 0, RIGHT, "PASS"),
    ],
)
def test_each_known_fault(command, name, status, values, said):
    path = FAULTS / f"{name}.lib"
    flags = shlex.split(path.read_text().splitlines()[0])[5:]
    shown = command("validate", path, *flags)
    assert (shown.status, said in shown.out) == (status, True)
    checks = command("validate", path, *flags, "--json").json["validation"]["reference"]["checks"]
    assert [checks[q]["simulated"] for q in ("isc", "voc", "pmp")] == pytest.approx(values, 1e-3)


@pytest.mark.parametrize(
    ("name", "ratings", "voc"),
    [
        ("v1_diode_chain", (8, 37.9, 7.1, 31.2, 60), 38.23),
        ("v2_light_pair", (1, 0.568, 0.94, 0.481, 1), 0.568),
        ("v3_bare_expression", (1, 20.45, 0.94, 17.33, 36), 20.45),
    ],
)
def test_a_right_model_is_not_blamed_for_its_form(name, ratings, voc):
    text = (FAULTS.parent / "models" / f"{name}.lib").read_text()
    result = pvspice.validate(text, pvspice.Datasheet(*ratings))
    assert result.failures() == []
    simulated = [result.reference.checks[quantity].simulated for quantity in ("isc", "voc")]
    assert simulated == pytest.approx([ratings[0], voc], rel=1e-3)


def test_a_solver_that_fails_above_node_0_is_no_fault_of_the_model():
    unsolvable = "B9 x n V=V(n)>1 ? (V(x,n)>0 ? -1 : 1) : 0"  # it only reads node 0
    result = pvspice.validate(subckt("pv p n", "I1 n j 8.21317", REST, unsolvable), RATINGS)
    assert result.passed
    assert "that check did not run" in " ".join(result.notes)
    assert not any("floating" in point.label for point in result.equations)


def test_our_own_library_reaches_ngspice_as_it_is_written(model):
    library = pvspice.to_spice(model, live=False)
    assert "Rsh j n {1/pv_gsh}" in candidates(Opener().panel(library, None, False))[0].text
    edited = library.replace(".ends", "R9 p n 4k7\n.ends")
    isc, imp = (
        pvspice.validate(edited, model).reference.checks[q].simulated for q in ("isc", "imp")
    )
    assert (isc, imp) == pytest.approx((8.21, 7.61 - 26.3 / 4700), rel=1e-4)


MODELS = {
    "bare names": subckt(
        "pv p n params: i0=9.76046e-08, nn=70.199",
        "I1 n j 8.21317",
        REST.replace(DIODE, ".model dd D(Is=i0 N=nn TNOM=25)"),
    ),
    "numbered pins": subckt(
        "pv 4 n 7 p 9",
        "B1 n j I=8.21317*V(7,n)*V(4,n)/298.15",
        REST,
        "Emonitor 9 n j n 1",
    ),
    "percent": subckt("pv sun n p", "G1 n j sun 0 82.1317m\nRin sun 0 1meg", REST),
    "if and time": subckt("pv p n", "B1 n j I=if(time>1u,limit(9,0,8.21317),0)", REST),
    "rser": subckt("pv q n", "I1 n j 8.21317", REST, 'L1 p q 1µ Rser=1u mfg="Würth X"'),
    "cell first": subckt(
        "cell p n", "I1 n j 4.106585", "D1 j n dd area=0.5 temp=25", DIODE
    ).replace(".ends", "Rsh j n 1194.556\nRs j p 0.46155\n.ends")
    + subckt("both p n", "X1 p n cell", "X2 p n cell"),
    "flat": f"My panel\n.param g=1000\nI1 n j {{8.21317m*g}}\n{REST}\nVload p n 0\n"
    ".dc Vload 0 33 0.1\n.control\nrun\n.endc\n.lib C:\\LTC\\lib\\cmp\\standard.dio\n.end",
    "flat on ground": f"* test\nI1 0 j 8.21317\n{REST.replace(' n ', ' 0 ')}\nR9 p 0 {{rl}}\n"
    ".step param rl 1 9 1\n.op",
}


@pytest.mark.parametrize("name", MODELS)
def test_a_right_model_passes_however_it_is_written(name):
    result = pvspice.validate(MODELS[name], RATINGS, tolerance=0.05, corners=None)
    assert result.failures() == []


@pytest.mark.parametrize(
    "line", ["I1 0 j 8.21317", "I1 n j 8.21317\nR9 j 0 2k", "I1 n j 8.21317\nD9 j 0 dd area=1m"]
)
def test_any_path_to_node_0_fails_even_without_corners(line):
    assert (
        "floating"
        in pvspice.validate(subckt("pv p n", line, REST), RATINGS, corners=None).failures()[0]
    )


def test_the_deck_temperature_is_swept():
    wrong = subckt("pv p n", "I1 n j 8.21317", REST.replace(" temp=25", ""))
    right = wrong.replace("TNOM=25", "TNOM=25 EG=63.2 XTI=162")
    stated = pvspice.Datasheet(8.21, 32.9, 7.61, 26.3, 54, beta_voc_pct=-0.355)
    assert not pvspice.validate(wrong, stated).passed
    assert "rises" in pvspice.validate(wrong, RATINGS).caveats[0]
    result = pvspice.validate(right, stated)
    assert (result.failures(), result.caveats, len(result.fitted)) == ([], (), 3)
    pinned = pvspice.validate(subckt("pv p n", "I1 n j 8.21317", REST), stated)
    assert pinned.passed
    assert "does not depend on temperature" in " ".join(pinned.notes)


def test_a_default_fixes_the_unit_so_a_tenfold_error_is_not_excused():
    assert not pvspice.validate(
        subckt("pv p n g=1000", "I1 n j {82.1317m*g}", REST), RATINGS
    ).passed


def test_inputs_under_any_name(command, tmp_path):
    (tmp_path / "a.lib").write_text(subckt("pv n p fade=1 x=300", "I1 n j {8.21317*fade}", REST))
    flags = ("validate", "a.lib", "--against", "cec:KC200GT", "--pins", "p,n")
    result = command(*flags, "--light", "fade:suns", "--json")
    assert result.status == 0
    assert 200 in [point["irradiance"] for point in result.json["validation"]["equations"]]
    assert command(*flags, "--heat", "x:K").status == 1  # it ignores x
    assert "fade, x" in command(*flags, "--light", "dim").err
    assert command(*flags[:-1], "n,p").status == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Version 4\nSHEET 1 880 680\nWIRE 0 0 1 1", "no source of current"),
        (subckt("pv p n", "I1 n j {absent}", REST), r"Line 2 .*absent is undefined"),
        (subckt("pv p n", "I1 n j 8", REST, "D7 p n absent"), r"Line 7 \('D7"),
        (subckt("pv p n", "I1 n j 8", "X7 p n absent", REST), r"Line 3 \('X7"),
        (f"* flat\nI1 n j 8\n{REST}", "pins="),
    ],
    ids=["drawing", "parameter", "model", "subcircuit", "no load"],
)
def test_what_cannot_run_is_refused_with_its_line(text, message):
    with pytest.raises(pvspice.NetlistError, match=message):
        pvspice.validate(text, KC200GT, timeout=5)
