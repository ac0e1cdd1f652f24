"""Xcos in Scilab, PLECS and Simscape scripts in Octave, and the C-Script in a C compiler."""

import os
from dataclasses import replace

import numpy as np
import pytest

import pvspice
from tests.support.modules import AWKWARD_NAME, CDTE, INDOOR_CELL, KC200GT, NO_RESISTORS, SHARP_KNEE
from tests.support.tools import program, run

MODELS = {
    "awkward name": lambda: pvspice.extract(replace(KC200GT, name=AWKWARD_NAME)),
    "array": lambda: pvspice.extract(CDTE, law="desoto").installed(pvspice.Layout(5, 2)),
    "sharp knee": lambda: pvspice.extract(SHARP_KNEE),
    "no resistors": lambda: pvspice.from_pvlib(NO_RESISTORS),
    "indoor": lambda: pvspice.extract(INDOOR_CELL),
}
HARNESS = """
#include <stdio.h>
static double inputs[3], output;
#define InputSignal(i, j) inputs[j]
#define OutputSignal(i, j) output
#include "%s"
int main(void) {
    while (scanf("%%lf %%lf %%lf", inputs, inputs + 1, inputs + 2) == 3) {
        pv_output();
        printf("%%.12g\\n", output);
    }
    return 0;
}
"""


@pytest.fixture(params=MODELS)
def exported(request, tmp_path):
    """The model, and its circuit at the exported condition."""
    model = MODELS[request.param]()
    light = 0.7 * model.reference_irradiance
    paths = pvspice.write_files(tmp_path, pvspice.export(model, "all", irradiance=light, tcell=55))
    assert {path.parent for path in paths} == {tmp_path}
    return model, model.at(light, 55)


def octave(folder, script):
    result = run(program("octave-cli", "octave"), "--norc", "--quiet", "--eval", script, cwd=folder)
    assert result.returncode == 0, result.stderr
    return np.array(result.stdout.split(), dtype=float)


def test_scilab_simulates_the_diagram(tmp_path, exported):
    model, diode = exported
    (tmp_path / "test.sce").write_text(
        f'exec("{model.subckt}.sce", -1); csvWrite([I_L I_o R_s a*n_cell*k*T_env/q], '
        '"context.csv");\n'
        f'clear I_L I_o R_s; loadXcosLibs(); importXcosDiagram("{model.subckt}.xcos");\n'
        'scicos_simulate(scs_m, list(), "nw");\n'
        'csvWrite([pv_voltage.values pv_current.values], "curve.csv");\n'
        # Now and then Scilab's own exit waits forever for its Tcl thread, so a finished script
        # does not go through it. -quit still ends one that has failed.
        'unix("kill -KILL " + string(getpid()));\n'
    )
    scilab = (program("scilab"), "-nw", "-nb", "-quit", "-f", "test.sce")
    own_scratch = os.environ | {"TMPDIR": str(tmp_path)}  # a killed Scilab does not tidy up
    result = run(program("xvfb-run"), "-a", *scilab, cwd=tmp_path, env=own_scratch)
    assert (tmp_path / "curve.csv").exists(), result.stdout[-2000:]
    voltage, current = np.loadtxt(tmp_path / "curve.csv", delimiter=",").T
    assert voltage[-1] > diode.voltage(0.0)
    assert np.abs(current - diode.current(voltage)).max() < 1e-3 * diode.photocurrent
    circuit = (
        diode.photocurrent,
        diode.saturation_current,
        diode.resistance_series,
        diode.modified_ideality,
    )
    np.testing.assert_allclose(
        np.loadtxt(tmp_path / "context.csv", delimiter=","), circuit, rtol=1e-5
    )


def test_octave_runs_the_plecs_commands_and_interpolates_the_table(tmp_path, exported):
    model, diode = exported
    rng = np.random.default_rng(4)
    conditions = np.column_stack([rng.uniform(0.05, 1.4, 40), rng.uniform(-40, 90, 40)])
    np.savetxt(tmp_path / "conditions.txt", conditions)
    script = f"""source('{model.subckt}_plecs.m');
        printf('%.12g ', {", ".join(vars(diode))}, pv_current(101, 21, 31));
        printf('%.12g ', pv_voltage(101), pv_suns(21), pv_temperature(31));
        c = load('conditions.txt'); v = linspace(0, pv_voltage(end), 3000);
        for k = 1:rows(c)
          i = interpn(pv_voltage, pv_suns, pv_temperature, pv_current, ...
                      v, c(k, 1) + 0*v, c(k, 2) + 0*v);
          printf('%.12g ', max(v .* i));
        end"""
    circuit, (current, voltage, sun, tcell), peaks = np.split(octave(tmp_path, script), [5, 9])
    np.testing.assert_allclose(circuit, list(vars(diode).values()), rtol=1e-6)
    assert current == pytest.approx(
        model.at(sun * model.reference_irradiance, tcell).current(voltage)
    )
    expected = (
        model.at(conditions[:, 0] * model.reference_irradiance, conditions[:, 1]).key_points().pmp
    )
    np.testing.assert_allclose(peaks, expected, rtol=5e-3)


def test_the_c_script_compiles_as_c89_and_matches(tmp_path, exported):
    model, diode = exported
    (tmp_path / "main.c").write_text(HARNESS % f"{model.subckt}_plecs.c")
    flags = ("-std=c89", "-pedantic", "-Wall", "-Werror")
    compiled = run(program("gcc", "cc"), *flags, "main.c", "-lm", "-o", "main", cwd=tmp_path)
    assert compiled.returncode == 0, compiled.stderr
    rng = np.random.default_rng(2)
    light, heat = (
        model.reference_irradiance * rng.uniform(-0.1, 1.4, 300),
        rng.uniform(-40, 90, 300),
    )
    voltage = rng.uniform(-0.5, 1.1, 300) * model.at(None, heat).voltage(0.0)
    np.savetxt(tmp_path / "inputs.txt", np.column_stack([voltage, light, heat]))
    currents = np.array(
        run("sh", "-c", "./main < inputs.txt", cwd=tmp_path).stdout.split(), dtype=float
    )
    np.testing.assert_allclose(
        currents, model.at(light, heat).current(voltage), 1e-6, 1e-6 * diode.photocurrent
    )


def test_the_simscape_parameters_under_that_blocks_equations(tmp_path, exported):
    model, diode = exported
    script = f"""source('{model.subckt}_simscape.m'); kq = 8.617333262e-5; t0 = Tmeas + 273.15;
        for t = TFIXED + 273.15 + [0 25]
          is = Is * (t/t0)^(TXIS1/N) * exp(EG * (t/t0 - 1) / (N*kq*t));
          printf('%.12g ', N_parallel * [Iph0 * (1 + TIPH1*(t - t0)), is], ...
                 N_series / N_parallel * [Rs * (t/t0)^TRS1, Rp], N_series * N*kq*t);
        end"""
    same, hotter = (
        pvspice.SingleDiode(*values) for values in octave(tmp_path, script).reshape(2, 5)
    )
    voltage, current = diode.curve()
    assert np.abs(same.current(voltage) - current).max() < 1e-5 * diode.photocurrent
    ours = model.at(0.7 * model.reference_irradiance, 80).key_points()
    assert hotter.key_points().voc == pytest.approx(ours.voc, rel=1e-5)
    # Amorphous silicon would need Rs to fall with heat, which the block does not offer.
    limit = 0.05 if model.datasheet.technology == "a-Si" else 0.01
    assert hotter.key_points().pmp == pytest.approx(ours.pmp, rel=limit)
