"""Target c, compiled strictly, against pvlib, ngspice and the model."""

import ctypes
from dataclasses import replace

import numpy as np
import pvlib
import pytest

import pvspice
from tests.support.c_panel import DOUBLE, Panel
from tests.support.layouts import placed, random_installation
from tests.support.modules import AWKWARD_NAME, EXTREMES, KC200GT, NO_RESISTORS
from tests.support.ngspice import sweep
from tests.support.tools import program, run


def test_one_module_agrees_with_pvlib(tmp_path):
    model = pvspice.extract(KC200GT, law="desoto")
    panel, volts = Panel(model, tmp_path), np.linspace(-5, 34, 40)
    for irradiance, tcell in ((1000, 25), (200, 70), (1200, -20)):
        circuit = pvlib.pvsystem.calcparams_desoto(irradiance, tcell, **pvspice.to_pvlib(model))
        found = [panel("current", one, irradiance, tcell) for one in volts]
        np.testing.assert_allclose(found, pvlib.pvsystem.i_from_v(volts, *circuit), atol=1e-5)


MODELS = [*map(pvspice.extract, EXTREMES), pvspice.from_pvlib(NO_RESISTORS, cells_in_series=60)]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
def test_any_size_of_cell_keeps_its_key_points(model, tmp_path):
    panel = Panel(model, tmp_path)
    for share, tcell in ((1, 25), (0.01, 80), (1.2, -40)):
        irradiance, peak = share * model.reference_irradiance, DOUBLE()
        points = model.at(irradiance, tcell).key_points()
        power = panel("maximum_power", panel.state(irradiance, tcell), ctypes.byref(peak))
        found = [panel(name, 0, irradiance, tcell) for name in ("current", "voltage")]
        expected = [points.isc, points.voc, points.pmp, points.vmp]
        assert [*found, power, peak.value] == pytest.approx(expected, rel=2e-5)
    assert panel("maximum_power", panel.state(0, 25), None) == pytest.approx(0, abs=1e-20)


@pytest.mark.parametrize("seed", range(30))
def test_any_shade_agrees_with_ngspice(seed, tmp_path):
    model, irradiance, tcell = random_installation(seed)
    panel, points = Panel(model, tmp_path), model.quick_at(irradiance, tcell).key_points()
    instance = placed(model, "", irradiance, tcell) + "\n.options reltol=1e-6"
    volts, amps = sweep(tmp_path, pvspice.to_spice(model), instance, points.voc, points=40)
    found = [panel("current", one, irradiance, tcell) for one in volts]
    scale = model.layout.parallel * model.parameters.photocurrent
    np.testing.assert_allclose(found, amps, atol=1e-3 * scale)
    exact = model.quick_at(irradiance, tcell)
    np.testing.assert_allclose(found, exact.current(volts), atol=3e-5 * scale)
    assert panel("voltage", points.imp, irradiance, tcell) == pytest.approx(points.vmp, rel=1e-3)


def test_shade_can_change_at_run_time(model, tmp_path):
    panel = Panel(model.installed(pvspice.Layout(bypass_diodes=3)), tmp_path)
    shaded = model.installed(pvspice.Layout(bypass_diodes=3, shading=(1, 0.3, 0.9)))
    power = panel("maximum_power", panel.state(800, 40, (1, 0.3, 0.9)), None)
    assert power == pytest.approx(shaded.at(800, 40).key_points().pmp, rel=1e-6)


@pytest.mark.parametrize("name", [AWKWARD_NAME, "string", "junction", "array", "branch"])
def test_any_name_compiles_and_nothing_is_allocated(name, tmp_path):
    panel = Panel(pvspice.extract(replace(KC200GT, name=name)), tmp_path)
    assert panel("current", 0, 1000, 25) == pytest.approx(8.21)
    assert "alloc" not in run(program("nm"), "-u", panel.path).stdout
