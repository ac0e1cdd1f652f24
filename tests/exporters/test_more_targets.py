"""The self-test, the KiCad symbols and the table; and the libraries in other engines."""

import io
import re
from dataclasses import replace

import numpy as np
import pytest
from kiutils.symbol import SymbolLib
from PySpice.Spice.Netlist import Circuit

import pvspice
from tests.support import ngspice
from tests.support.layouts import FORMS, placed
from tests.support.modules import AWKWARD_NAME, INDOOR_CELL, KC200GT, NO_RESISTORS, SHARP_KNEE
from tests.support.tools import package, program, run

SHADED = pvspice.Layout(2, 2, 3, (1, 0.4), blocking_diode=True)
MODELS = {
    "module": lambda: pvspice.extract(replace(KC200GT, name=AWKWARD_NAME)),
    "sharp knee": lambda: pvspice.extract(SHARP_KNEE),
    "indoor": lambda: pvspice.extract(INDOOR_CELL),
    "shaded": lambda: pvspice.extract(KC200GT).installed(SHADED),
    "no resistors": lambda: pvspice.from_pvlib(NO_RESISTORS),
}


def passed(folder, deck, dialect):
    """ngspice reads a .meas expression only in its own quotes."""
    text = re.sub(r"PARAM(?: (.*)|=\{(.*)\})", r"PARAM='\1\2'", deck).replace(
        "if(w", "ternary_fcn(w"
    )
    mode = {"ltspice": "lt", "pspice": "psa"}.get(dialect)
    (folder / ".spiceinit").write_text(f"set ngbehavior={mode}\n" if mode else "")
    (folder / "deck.cir").write_text(text)
    result = run(program("ngspice"), "-b", "deck.cir", cwd=folder)
    return float(re.search(r"(?m)^passed\s*=\s*(\S+)", result.stdout)[1])


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("dialect", ["spice", "ltspice", "pspice", "xyce"])
def test_the_self_test_passes(tmp_path, name, dialect):
    model = MODELS[name]()
    files = pvspice.export(model, [dialect, "selftest"])
    pvspice.write_files(tmp_path, files)
    stem = model.subckt + ("" if dialect == "spice" else f"_{dialect}")
    assert passed(tmp_path, files[f"{stem}_selftest.cir"], dialect) == 1


@pytest.mark.parametrize(
    ("right", "spoiled"),
    [
        ("{pv_il}", "{pv_il*1.01}"),
        ("{pv_rs}", "{pv_rs*1.2}"),
        ("{tcell-25}", "{0}"),
        (" temp={tcell}", ""),
        ("max(V(irradiance),0)", "1000"),
        ("N={pv_a", "N={0.5*pv_a"),
    ],
)
def test_the_self_test_fails_on_a_spoiled_library(tmp_path, model, right, spoiled):
    files = pvspice.export(model, "selftest")
    assert right in files["KC200GT.lib"]
    (tmp_path / "KC200GT.lib").write_text(files["KC200GT.lib"].replace(right, spoiled))
    assert passed(tmp_path, files["KC200GT_selftest.cir"], "spice") == 0


@pytest.mark.parametrize(("tcell", "verdict"), [(40, 1), (45, 0)])
def test_the_schematics_measurements(tmp_path, model, tcell, verdict):
    drawing = pvspice.export(model, "ltspice", irradiance=700, tcell=40)["KC200GT.asc"]
    directives = "\n".join(re.findall(r"!(\..*)", drawing)).replace("V(pv)*I(Vload)", "V(w)")
    circuit = f"{placed(model, '', 700, tcell, 'pv 0')}\nVload pv 0 0\nBw w 0 V=V(pv)*I(Vload)"
    deck = f"t\n{pvspice.to_spice(model, 'ltspice')}\n{circuit}\n{directives}\n.end\n"
    assert passed(tmp_path, deck, "ltspice") == verdict


def test_each_kicad_symbol_simulates_as_kicad_would_write_it(tmp_path):
    model = MODELS["module"]()
    pvspice.write_files(tmp_path, pvspice.export(model, "kicad", irradiance=600, tcell=45))
    symbols = SymbolLib.from_file(tmp_path / f"{model.subckt}.kicad_sym").symbols
    assert len(symbols) == 3
    for symbol in symbols:
        fields = {field.key: field.value for field in symbol.properties}
        labels = {pin.number: pin.name for unit in symbol.units for pin in unit.pins}
        nets = {"+": "out", "-": "0", "G": "g", "T": "t"}
        wired = {pin: nets[labels[n]] for n, pin in re.findall(r"(\d)=(\w+)", fields["Sim.Pins"])}
        library = (tmp_path / fields["Sim.Library"]).read_text()
        pins = re.search(rf"\.subckt {fields['Sim.Name']} (.*?)( params|\n)", library)[1].split()
        instance = f"XU1 {' '.join(wired[pin] for pin in pins)} {fields['Sim.Name']} "
        instance += f"{fields.get('Sim.Params', '')}\nVg g 0 600\nVt t 0 45"
        voltage, current = ngspice.sweep(tmp_path, library, instance, 29, "kiltpsa")
        np.testing.assert_allclose(current, model.at(600, 45).current(voltage), atol=0.01)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(("points", "miss"), [(3, 1), (40, 4e-3), (4096, 1e-3)])
def test_the_table_is_strictly_monotonic_and_close_to_ngspice(tmp_path, name, points, miss):
    model = MODELS[name]()
    light = 0.6 * model.reference_irradiance
    (text,) = pvspice.export(
        model, "table", irradiance=light, tcell=45, table_points=points
    ).values()
    volts, amps = np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1).T
    assert (len(volts), volts[0], amps[-1]) == (points, 0, 0)
    assert (np.diff(volts) > 0).all()
    assert (np.diff(amps) < 0).all()
    instance = placed(model, "", light, 45) + "\n.options reltol=1e-6"
    voltage, current = ngspice.sweep(
        tmp_path, pvspice.to_spice(model), instance, volts[-1], points=500
    )
    assert (volts * amps).max() == pytest.approx((voltage * current).max(), rel=1e-3)
    assert np.abs(np.interp(voltage, volts, amps) - current).max() < miss * amps[0]


@pytest.mark.parametrize("name", ["module", "sharp knee", "shaded"])
@pytest.mark.parametrize("form", FORMS)
def test_neospice_agrees(tmp_path, name, form):
    neospice = package("neospice")
    model = MODELS[name]()
    circuit = model.quick_at(600, 45)
    for voltage in np.linspace(0, 0.98 * circuit.voltage(0.0), 6):
        (tmp_path / "deck.cir").write_text(
            f"test\n{pvspice.to_spice(model)}\n{placed(model, form, 600, 45)}\n"
            f"V1 out 0 {voltage}\n.options reltol=1e-6\n.op\n.end\n"
        )
        current = neospice.dc(str(tmp_path / "deck.cir")).current("v1")
        assert current == pytest.approx(circuit.current(voltage), abs=1e-3 * circuit.current(0.0))


@pytest.mark.parametrize("sheet", [KC200GT, SHARP_KNEE], ids=lambda sheet: sheet.name)
@pytest.mark.parametrize("target", ["spice-fixed", "pspice"])
def test_gnucap_agrees(tmp_path, sheet, target):
    model = pvspice.extract(sheet)
    circuit = model.at(600, 45)
    library, call = pvspice.to_spice_fixed(model, 600, 45), f"{model.subckt}_fixed"
    if target == "pspice":
        library = pvspice.to_spice(model, "pspice", live=False)
        call = f"{model.subckt} irradiance=600 tcell=45"
    top = circuit.voltage(0.0)
    (tmp_path / "deck.ckt").write_text(
        f"test\n{library}\nX1 out 0 {call}\nV1 out 0 0\n.options reltol=1e-6 numdgt=8\n"
        f".print dc i(V1)\n.dc V1 0 {top} {top / 20} basic\n.end\n"
    )
    printed = run(program("gnucap"), "-b", "deck.ckt", cwd=tmp_path).stdout
    voltage, current = np.array(
        re.findall(r"(?m)^\s*([-\d.E+]+)\s+([-\d.E+]+)\s*$", printed), float
    ).T
    assert len(voltage) >= 20
    np.testing.assert_allclose(current, circuit.current(voltage), atol=2e-3 * circuit.photocurrent)


def test_a_pyspice_circuit_simulates_on_our_own_install(model):
    if pvspice.find_simulator().library.endswith("ngspice"):
        pytest.skip("this run is through the ngspice program")
    circuit = Circuit("from Python")
    circuit.subcircuit(pvspice.to_pyspice(model))
    circuit.X(1, model.subckt, "out", circuit.gnd, irradiance=600, tcell=45)
    circuit.R(1, "out", circuit.gnd, 5)
    (voltage,) = np.array(pvspice.pyspice_simulator(circuit).operating_point()["out"])
    assert model.at(600, 45).current(voltage) == pytest.approx(voltage / 5, rel=1e-3)


def test_the_pspice_self_test_shows_its_currents(model):
    deck = pvspice.export(model, "pspice,selftest")["KC200GT_pspice_selftest.cir"]
    for keyword in ("print dc", "probe"):
        assert len(re.findall(r"I\(Vi_", re.search(rf"(?m)^\.{keyword} .*", deck)[0])) == 6


def test_simscapes_current_coefficient_is_never_negative():
    sheet = pvspice.Datasheet(8.21, 32.9, 7.61, 26.3, 54, name="falling", alpha_isc_pct=-0.02)
    text = pvspice.export(pvspice.extract(sheet), "simscape")["falling_simscape.m"]
    assert float(re.search(r"TIPH1 = (.*?);", text)[1]) == 0
    assert "photocurrent falls" in text
