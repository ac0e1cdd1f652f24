"""The three forms in decks that are not ours, in the ngspice program."""

import re
from dataclasses import replace

import numpy as np
import pytest

import pvspice
from tests.benchmarks.subcircuits import layout_errors
from tests.support import ngspice
from tests.support.layouts import FORMS, placed
from tests.support.modules import EXTREMES, SHARP_KNEE

each_form = pytest.mark.parametrize("form", FORMS)


def amps(folder, circuit, volts):
    return ngspice.simulate(folder, f"{circuit}\nVload out 0 {volts}", "op", "i(Vload)")[1, 0]


@pytest.mark.parametrize("sheet", EXTREMES, ids=lambda sheet: sheet.name)
@pytest.mark.parametrize("form", FORMS[1:])
@pytest.mark.parametrize("law", ["datasheet", "desoto"])
def test_the_pin_forms_hold_at_every_corner(sheet, form, law):
    model = pvspice.extract(sheet, law=law)
    corners = pvspice.CornerRange(
        (-60, 120), tuple(model.reference_irradiance * s for s in (0.005, 1.4))
    )
    library = pvspice.to_spice(model)
    result = pvspice.validate(
        library, model, subckt=model.subckt + form, tolerance=0.01, corners=corners
    )
    assert result.failures() == []


@each_form
@pytest.mark.parametrize(("dialect", "mode"), [("ltspice", "lt"), ("pspice", "psa"), ("xyce", "")])
def test_every_dialect_follows_shaded_cells(tmp_path, form, dialect, mode):
    shades = [pvspice.CellShade(1, 3, 0.2), pvspice.CellShade(70, 70, 0, 2, 2)]
    layout = pvspice.Layout(2, 3, 3, (), True, 15, half_cut=True, shaded_cells=shades)
    model = pvspice.extract(SHARP_KNEE).installed(layout)
    library = pvspice.to_spice(model, dialect) + ".options reltol=1e-5"
    voltage, current = ngspice.sweep(tmp_path, library, placed(model, form, 700, 50), 72, mode)
    np.testing.assert_allclose(current, model.at(700, 50).current(voltage), atol=0.02)


@each_form
@pytest.mark.parametrize("sheet", EXTREMES[::4], ids=lambda sheet: sheet.name)
def test_the_multiplier_multiplies(tmp_path, form, sheet):
    model = pvspice.extract(sheet)
    circuit = (
        f"{pvspice.to_spice(model)}{placed(model, form, 600, 60, more='m=2')}\n.options reltol=1e-6"
    )
    assert amps(tmp_path, circuit, 26) == pytest.approx(2 * model.at(600, 60).current(26), rel=1e-4)


@each_form
def test_a_library_may_be_included_twice(tmp_path, model, form):
    library = pvspice.to_spice(model)
    assert library.startswith("* ")
    (tmp_path / "pv.lib").write_text(library)
    circuit = f".include pv.lib\n.include pv.lib\n{placed(model, form, 1000, 25)}"
    assert amps(tmp_path, circuit, 26.3) == pytest.approx(7.61, rel=1e-3)


def test_the_headers_way_to_follow_temp_works(tmp_path, model):
    library = pvspice.to_spice(model)
    (source,) = re.findall(r"Bheat .*", library)
    circuit = f"{library}X1 out 0 g heat KC200GT_live\nVg g 0 1000\n{source}\n.temp 60"
    assert amps(tmp_path, circuit, 20) == pytest.approx(model.at(1000, 60).current(20), rel=1e-3)


@pytest.mark.parametrize("heat", [-273, 400])
def test_a_heat_pin_out_of_range_is_clamped(tmp_path, model, heat):
    circuit = pvspice.to_spice(model) + placed(model, "_live", 1000, heat)
    right = model.at(1000, np.clip(heat, -200, 250)).current(3)
    assert amps(tmp_path, circuit, 3) == pytest.approx(right, rel=2e-3)


@each_form
def test_dark_sections_behind_blocking_diodes(tmp_path, form):
    model = pvspice.extract(pvspice.Datasheet(13.9, 49.6, 13.5, 43.5))
    model = model.installed(pvspice.Layout(8, 100, 3, (1, 0, 1, 0.5, 0.5, 1, 1, 0), True))
    instance = placed(model, form, 1000, 25)
    voltage, current = ngspice.sweep(tmp_path, pvspice.to_spice(model), instance, 456.32, points=25)
    np.testing.assert_allclose(current, model.at().current(voltage), atol=1.5)


def test_a_coarse_sweep_on_default_options_does_not_stop_short(tmp_path):
    shares = (1, 1, 1, 0.5, 1, 0.5, 0, 1, 1, 0, 1, 0, 0.2, 1)
    model = pvspice.extract(replace(pvspice.read("cec:SunPower SPR-X21-345"), measured=True))
    model = model.installed(pvspice.Layout(14, 1, 1, shares, True))
    instance = placed(model, "", 800, 25)
    voltage, current = ngspice.sweep(
        tmp_path, pvspice.to_spice(model), instance, 1098.02, points=40
    )
    np.testing.assert_allclose(current, model.at(800).current(voltage), atol=5e-3)


@pytest.mark.parametrize("seed", [1, 4, 13, 41, 54, 55])
def test_layouts_that_are_hard_to_solve(seed):
    assert np.max(layout_errors(seed)) < 0.005
