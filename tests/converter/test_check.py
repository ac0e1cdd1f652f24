"""The user's own circuit against the panel, in real ngspice."""

import json
import re
from xml.etree import ElementTree

import numpy as np
import pvlib
import pytest
from scipy.optimize import brentq

import pvspice
from tests.support.modules import KC200GT_FLAGS
from tests.support.tools import ROOT, program, run

CHARGER = ROOT / "netlists" / "charger.cir"
LIMIT = "tracking_efficiency_pct>=98"
LTSPICE = """* C:\\Users\\me\\buck.asc
V1 N001 0 30 Rser=0.1
C1 N001 0 10µ V=50 Irms=2 Rser=10m mfg="Würth" pn="1"
S1 N001 sw gate 0 SW
D1 0 sw ideal
L1 sw out 47µ Ipk=12 Rser=20m
C2 out 0 47µ
R1 out 0 {load}
V2 gate 0 PULSE(0 1 0 10n 10n 5u 10u)
X§U1 out 0 BLEEDER
.model D D
.lib C:\\Program Files\\LTC\\lib\\cmp\\standard.dio
.model SW SW(Ron=10m Roff=1meg Vt=0.5)
.model ideal D(Ron=10m Roff=1meg Vfwd=0.4)
.lib Vendor.LIB
.param load=1
.tran 2m startup
.meas vout AVG V(out) FROM 1m TO 2m
.meas TRAN pout AVG V(out)*I(R1) FROM 1m TO 2m
.meas pin AVG -V(N001)*I(V1) FROM=1m TO=2m
.meas efficiency PARAM 100*pout/pin
.meas rise WHEN V(out)=5
.meas never WHEN V(out)=500
.backanno
.end
"""


@pytest.fixture
def deck(tmp_path):
    def write(text, name="deck.cir", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return write


def into_resistor(model, irradiance, tcell, ohms):
    """The power drawn and available, by pvlib."""
    values = vars(model.at(irradiance, tcell)).values()
    volts = brentq(lambda v: pvlib.pvsystem.i_from_v(v, *values) - v / ohms, 0, 60)
    return volts**2 / ohms, pvlib.pvsystem.singlediode(*values)["p_mp"]


@pytest.mark.parametrize("analysis", [".op", ".tran 10u 1m", ".control\ntran 10u 1m\n.endc"])
@pytest.mark.parametrize(
    ("stand_in", "replace"),
    [
        ("X1 a 0 panel", ()),
        ("Vin a 0 DC 30", "vin"),
        ("I1 0 a 8", "I1"),
        ("X2 0 a old\n.subckt old neg pos\nV1 pos neg 30\n.ends", "X2"),
    ],
)
def test_a_resistor_against_a_separate_calculation(deck, model, stand_in, replace, analysis):
    path = deck(f"load\n{stand_in}\nR1 a 0 5\n{analysis}\n.end\n")
    at = [(1000, 25), (400, 60)]
    for condition, case in zip(
        at, pvspice.check(path, model, replace=replace, at=at).cases, strict=True
    ):
        drawn, available = into_resistor(model, *condition, 5)
        assert case.figures["power"] == pytest.approx(drawn, rel=1e-3)
        assert case.figures["tracking_efficiency_pct"] == pytest.approx(
            100 * drawn / available, 1e-3
        )


def test_two_panels_in_series_add_up(deck, model):
    path = deck("load\nX1 a b panel\nX2 b 0 panel\nR1 a 0 7\n.op\n")
    (case,) = pvspice.check(path, model, corners=None).cases
    drawn, available = into_resistor(model, 1000, 25, 3.5)
    assert case.figures["power"] == pytest.approx(2 * drawn, rel=1e-3)
    assert case.figures["available_power"] == pytest.approx(2 * available, rel=1e-6)


def test_the_charger_tracks_at_every_corner(command, tmp_path):
    flags = ("--replace", "Xpv", "--require", LIMIT, "--require", "charge_current<25")
    result = command("check", CHARGER, *KC200GT_FLAGS, *flags, "-o", "out", "--json")
    assert (result.status, len(result.json["cases"])) == (0, 5)
    for case in result.json["cases"]:
        assert case["power"] == pytest.approx(case["measures"]["panel_power"], rel=1e-4)
    saved = json.loads((tmp_path / "out" / "charger.check.json").read_text())
    assert saved["cases"] == result.json["cases"]
    assert ElementTree.parse(tmp_path / "out" / "charger.check.xml").getroot().get("tests") == "5"
    assert (tmp_path / "out" / "charger.check.html").read_text().count("<svg") == 15
    alone = run(program("ngspice"), "-b", tmp_path / "out" / "charger.case1.cir")
    assert float(re.search(r"panel_power\s*=\s*(\S+)", alone.stdout)[1]) == pytest.approx(
        saved["cases"][0]["power"], rel=1e-4
    )


def test_a_mistuned_tracker_breaks_its_limit(command, deck):
    deck((ROOT / "netlists" / "module.lib").read_text(), "module.lib")
    path = deck(CHARGER.read_text().replace("nudge=0.008", "nudge=0.08"))
    result = command(
        "check", path, *KC200GT_FLAGS, "--replace", "Xpv", "--at", "800,45", "--require", LIMIT
    )
    assert result.status == 1
    assert "800 W/m², 45 °C: tracking_efficiency_pct is" in result.out


def test_a_tracker_on_a_local_peak_is_held_to_the_global_one(model):
    stepped = model.installed(pvspice.Layout(2, 1, 3, (1, 1, 1, 0.7, 0.7, 0.7)))
    options = {"replace": "Xpv", "corners": None, "require": LIMIT}
    found = pvspice.check(CHARGER, stepped, **options)
    assert not found.passed
    assert found.cases[0].figures["voltage_max"] < 30 < stepped.at().key_points().vmp


def test_an_ltspice_deck_with_a_vendors_library(deck, model):
    deck(".subckt BLEEDER a b\nR1 a b 1meg\n.ends\n.subckt unused a\nN1 a\n.ends\n", "vendor.lib")
    path = deck(LTSPICE, encoding="utf-16-le")
    before = path.read_bytes()
    found = pvspice.check(
        path, model, replace="V1", corners=None, require=["efficiency>90", "never>0"]
    )
    (case,) = found.cases
    assert case.measures["pin"] == pytest.approx(case.figures["power"], rel=1e-3)
    assert case.measures["pout"] == pytest.approx(case.measures["vout"] ** 2, rel=1e-2)
    assert 0 < case.measures["rise"] < 1e-3
    assert [text.split()[0] for text in case.broken] == ["never"]
    assert path.read_bytes() == before


def test_a_case_that_does_not_converge_costs_only_itself(command, deck):
    path = deck(
        "t\nX1 a 0 panel\nR1 a 0 4\nB1 b 0 V=V(a)>20 ? (V(b)>0 ? -1 : 1) : 0\n.tran 1u 10u\n"
    )
    result = command("check", path, *KC200GT_FLAGS, "--at", "1000,25", "--at", "200,25", "--json")
    assert result.status == 3
    assert [case["passed"] for case in result.json["cases"]] == [False, True]


def test_no_control_block_runs(deck, model, tmp_path):
    deck(f".control\nshell touch {tmp_path / 'made'}\n.endc\n", "more.inc")
    path = deck("t\nX1 a 0 panel\nR1 a 0 4\n.include more.inc\n.op\n")
    assert "was not run" in " ".join(pvspice.check(path, model, corners=None).notes)
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        ("V1 a b 1\nV2 b 0 1\n.op", {}, "replace=.*V1"),
        ("X1 a 0 panel", {}, "no .tran, .op, .dc or .ac"),
        ("X1 a 0 panel\n.include gone.lib\n.op", {}, "Line 4.*not there"),
        ("X1 a 0 panel\n.include deck.cir\n.op", {}, "again and again"),
        ("X1 a 0 panel\nD1 a 0 absent\n.op", {}, r"Line 4 \('D1"),
        ("X1 a 0 panel\n.options measoutfile=x\n.op", {}, "another file"),
        ("X1 a 0 panel\n.op", {"require": "powr>1"}, "choose from power"),
        ("X1 a 0 panel\n.op", {"require": "power"}, "in quotes"),
        ("X1 a 0 panel\n.op", {"profile": "steps"}, "needs a deck with a .tran"),
        ("X1 a 0 panel\n.tran 1u 1m", {"settle": 1}, "run ends"),
    ],
)
def test_refusals(deck, model, lines, options, message):
    with pytest.raises(pvspice.InputError, match=message):
        pvspice.check(deck(f"t\nR1 a 0 4\n{lines}\n"), model, **options)


@pytest.mark.parametrize(
    "table",
    [
        "time,irradiance,temperature\n0,200,20\n60,1000,50\n120,600,60\n",
        "0\t200\t20\n60\t1000\t50\n120\t600\t60\n",
        "Tcell [K];Time [min];G [kW/m²]\n293,15;0;0,2\n323,15;1;1\n333,15;2;0,6\n",
        "time,poa,temp_cell\n2026-06-01 10:00,200,20\n2026-06-01 10:01,1000,50\n2026-06-01 "
        "10:02,600,60\n",
    ],
)
def test_energy_under_a_profile(deck, model, table):
    path = deck("load\nX1 a 0 panel\nR1 a 0 4\n.tran 0.1m 12m\n")
    (case,) = pvspice.check(path, model, profile=deck(table, "day.csv"), time_scale=1e-4).cases
    moments = (np.arange(40) + 0.5) / 20
    light, heat = (np.interp(moments, [0, 1, 2], v) for v in ([200, 1000, 600], [20, 50, 60]))
    powers = [into_resistor(model, *at, 4) for at in zip(light, heat, strict=True)]
    energies = [case.figures["energy"], case.figures["available_energy"]]
    assert energies == pytest.approx(0.012 * np.mean(powers, axis=0), rel=1e-3)


def test_the_weighted_efficiencies(deck, model):
    found = pvspice.check(deck("load\nX1 a 0 panel\nV1 a 0 22\n.op\n"), model, weighted=True)
    shares = [case.figures["available_power"] / 200.143 for case in found.cases]
    assert shares == pytest.approx([0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1], rel=1e-3)
    each = [case.figures["tracking_efficiency_pct"] for case in found.cases]
    weights = [[3, 6, 13, 10, 48, 0, 20], [0, 4, 5, 12, 21, 53, 5]]
    tracking = [found.weighted[f"{name}_efficiency_pct"] for name in ("european", "cec")]
    assert tracking == pytest.approx(np.dot(weights, each) / 100)
    assert "no certification" in " ".join(found.notes)


@pytest.mark.parametrize("name", pvspice.PROFILES)
def test_an_exported_profile_gives_what_check_does(command, deck, tmp_path, name):
    scale = ("--profile", name, "--time-scale", 1e-5)
    assert command("export", *KC200GT_FLAGS, "--name", "pv", *scale).status == 0
    text = (tmp_path / "pv_profile.inc").read_text()
    stop, call = re.search(r"\.tran \S+ (\S+)", text)[1], re.search(r"X1 out 0 (.*)", text)[1]
    path = deck(
        f"t\n.include pv.lib\n.include pv_profile.inc\nX1 a 0 {call}\nR1 a 0 4\n"
        f".tran {float(stop) / 5000} {stop}\n.meas tran watts AVG par('V(a)*V(a)/4')\n.end\n"
    )
    alone = float(re.search(r"watts\s*=\s*(\S+)", run(program("ngspice"), "-b", path).stdout)[1])
    (case,) = command("check", path, *KC200GT_FLAGS, "--name", "pv", *scale, "--json").json["cases"]
    assert case["power"] == pytest.approx(alone, rel=2e-3)


def test_a_spreadsheets_error_in_a_profile_is_no_comment(deck, model):
    with pytest.raises(pvspice.InputError, match="row 4"):
        pvspice.read_profile(deck("# day\ntime,G\n0,100\n#REF!,200\n2,300\n", "day.csv"), model)


@pytest.mark.parametrize(
    "load",
    [
        "R1 a 0 2R5",
        "R1 a 0 0k0025",
        "R1 a 0 {ohms}\n.param ohms=2R5",
        "R1 a 0 {ohms}\n.step param ohms list 2.5",
        "R1 a 0 R=2.5+0*time",
        "B1 a 0 R={half}*2\n.param half=1.25",
        "B1 a 0 I=table(V(a),0,0,50,20)",
        "G1 a 0 a 0 table=(0,0 50,20)",
        "B1 a 0 I=V(a)*table(V(a),0,0,1,0.4)",  # level beyond its end
    ],
)
def test_ltspices_ways_to_write_a_load(deck, model, load):
    path = deck(f"load\nX1 a 0 panel\n{load}\n.tran 1m\n")
    (case,) = pvspice.check(path, model, at=[(1000, 25)]).cases
    assert case.figures["power"] == pytest.approx(into_resistor(model, 1000, 25, 2.5)[0], 1e-3)


def test_a_multiplied_panel_is_not_taken_for_one(deck, model):
    with pytest.raises(pvspice.NetlistError, match="parallel="):
        pvspice.check(deck("load\nX1 a 0 panel m=2\nR1 a 0 2\n.op\n"), model)


def test_the_current_of_a_resistor_with_an_expression_can_be_measured(deck, model):
    path = deck("load\nX1 a 0 panel\nR1 a 0 R=2.5+0*V(a)\n.tran 1m\n.meas amps AVG I(R1)\n")
    (case,) = pvspice.check(path, model, at=[(1000, 25)]).cases
    assert case.measures["amps"] == pytest.approx(case.figures["voltage"] / 2.5, rel=1e-4)
