"""Small, indoor and space cells, far from their rated light and heat."""

from dataclasses import replace

import numpy as np
import pytest

import pvspice
from pvspice import CellShade, Datasheet, Layout, Row
from tests.support import ngspice
from tests.support.layouts import FORMS, placed
from tests.support.modules import KC200GT
from tests.support.small_cells import measured_cells, shaded_module

INDOOR = Datasheet(
    62e-6, 3.145, 53e-6, 2.55, 5, "indoor", "a-Si", reference_irradiance=200, irradiance_unit="lux"
)
GAAS = Datasheet(0.246, 1.09, 0.236, 0.96, 1, "gaas", "GaAs")
SILICON = Datasheet(0.0419, 6.22, 0.0394, 5.02, 9, "silicon", "mono")
# CESI's CTJ30 after 1e15 electrons per cm², with its slopes in A/K and V/K.
SPACE = {"isc": (0.43043, 4.346e-4), "voc": (2.418, -5.677e-3)}
SPACE |= {"imp": (0.41405, 4.5315e-4), "vmp": (2.14154, -6.092e-3)}


def random_cell(seed):
    rng = np.random.default_rng(seed)
    kind = rng.choice(["organic", "dye", "perovskite", "GaAs", "a-Si", "mono"])
    suns, cells = 10 ** rng.uniform(-3.3, 0), int(rng.integers(1, 9))
    isc, voc = 0.05 * suns * rng.uniform(0.1, 2), cells * rng.uniform(0.55, 0.8)
    imp, vmp = isc * rng.uniform(0.78, 0.94), voc * rng.uniform(0.68, 0.83)
    sheet = Datasheet(isc, voc, imp, vmp, cells, "cell", str(kind), reference_irradiance=1e3 * suns)
    return pvspice.extract(sheet), rng


@pytest.mark.parametrize("seed", range(40))
def test_isc_is_in_proportion_and_power_grows_from_ten_lux_to_full_sun(seed):
    model, _ = random_cell(seed)
    light = np.geomspace(0.04, 1000, 45)
    points = model.at(light).key_points()
    rated = model.datasheet.isc * light / model.reference_irradiance
    np.testing.assert_allclose(points.isc, rated, rtol=0.02)
    assert (np.diff(points.pmp) > 0).all() and (np.diff(points.voc) > -1e-9).all()
    assert (
        pvspice.read_model(pvspice.Upload(pvspice.to_model_json(model).encode(), "m.json")) == model
    )


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("dialect", ["spice", "pspice", "ltspice"])
def test_every_form_follows_the_law_over_decades(seed, dialect, tmp_path):
    model, rng = random_cell(seed)
    if seed % 2:
        model = model.installed(Layout(2, 2, 1, shading=(1.0, 0.3)))
    library, mode = (
        pvspice.to_spice(model, dialect),
        {"pspice": "psa", "ltspice": "lt"}.get(dialect, ""),
    )
    for light in (0.1, 10 ** rng.uniform(0, 2), 1000):
        tcell = rng.uniform(-10, 60)
        circuit = model.at(light, tcell)
        for form in FORMS:
            instance = placed(model, form, light, tcell)
            volts, amps = ngspice.sweep(tmp_path, library, instance, circuit.voltage(0.0), mode, 20)
            right = circuit.current(volts)
            np.testing.assert_allclose(amps, right, atol=0.005 * right[0] + 1e-11, err_msg=form)


def test_in_the_dark_a_battery_still_drains_into_an_indoor_cell():
    dark = pvspice.extract(INDOOR).at(0.0)
    assert 0.3 < -dark.current(INDOOR.voc) / INDOOR.isc < 1.5


def test_measured_cells_from_one_rating_and_from_all_rows():
    far, inside = [], []
    for cell in measured_cells():
        for rating in (cell.ratings[0], cell.ratings[-1]):
            model = pvspice.extract(cell.sheet(rating))
            for reading in (one for one in cell.readings if one.pmp and one is not rating):
                share = reading.pmp / model.at(reading.irradiance).key_points().pmp
                low, high = pvspice.band(model, reading.irradiance, 25).pmp
                inside.append(low <= share <= high)
                if 1 <= abs(np.log10(reading.irradiance / rating.irradiance)) <= 2:
                    far.append(abs(1 / share - 1))
        rows = [one.row() for one in cell.readings if one is not rating]
        model = pvspice.extract(cell.sheet(rating, rows))
        for reading in cell.readings:
            points = model.at(reading.irradiance).key_points()
            assert points.voc == pytest.approx(reading.voc, rel=0.05), cell.name
            assert points.pmp == pytest.approx(reading.pmp or points.pmp, rel=0.1), cell.name
    assert np.median(far) < 0.15 and np.mean(inside) > 0.8


def test_one_dim_voc_helps_the_power_there_and_narrows_the_band():
    light, voc, pmp = 2.78434, 2.78586, 166.1e-6  # measured on such a cell
    first = pvspice.extract(SILICON)
    told = pvspice.extract(replace(SILICON, rows=[Row(light, 25, voc=voc)]))
    assert told.at(light).key_points().voc == pytest.approx(voc, rel=1e-3)
    assert told.at(light).key_points().pmp == pytest.approx(pmp, rel=0.35)
    assert first.at(light).key_points().pmp > 1.8 * pmp
    wide, narrow = (pvspice.band(model, light, 25) for model in (first, told))
    assert 1 - wide.pmp[0] > 2 * (wide.pmp[1] - 1)
    assert wide.voc[0] < 0.7 < 0.95 < narrow.voc[0] and narrow.pmp[0] > 2 * wide.pmp[0]


def test_a_hard_shunts_row_is_taken_and_a_slip_of_units_is_not():
    cell = Datasheet(0.15823, 0.7034, 0.1463, 0.5993, 1, technology="mono")
    model = pvspice.extract(replace(cell, rows=[Row(1, 25, 158.15e-6, 0.02005, pmp=8.19e-7)]))
    assert model.at(1).key_points().pmp == pytest.approx(8.19e-7, rel=0.1)
    for slip in ({"isc": 0.158}, {"voc": 20.05}, {"pmp": 8.19e-4}, {"voc": 0.0002}):
        with pytest.raises(pvspice.InputError, match="row"):
            pvspice.extract(replace(cell, rows=[Row(1, 25, **slip)]))


def test_the_band_grows_with_each_decade_in_both_directions():
    for sheet, step in ((INDOOR, 10.0), (GAAS, 0.1), (KC200GT, 0.1)):
        model = pvspice.extract(sheet)
        bands = [pvspice.band(model, sheet.reference_irradiance * step**k, 25) for k in range(4)]
        for key in ("pmp", "voc"):
            widths = [getattr(one, key)[1] / getattr(one, key)[0] for one in bands]
            assert widths[0] == 1 and (np.diff(widths) > 0).all()


def test_a_wide_band_stands_beside_the_verdict_until_it_is_measured(command):
    flags = "--isc 0.246 --voc 1.09 --imp 0.236 --vmp 0.96 --cells 1 --technology GaAs --no-plots"
    first = command("build", *flags.split(), "-o", "out")
    assert "PASS" in first.out and "at that irradiance: --reading 1,voc=VOLTS" in first.out
    reading = "200lux,isc=230uA,voc=0.84,imp=210uA,vmp=0.7"
    second = command("build", *flags.split(), "--reading", reading, "-o", "out")
    assert "PASS" in second.out and "But:" not in second.out
    assert "213.9 lux give the current of 1 W/m² of sun, by the Isc" in second.out


def test_an_operating_point_and_an_estimate_are_in_doubt_at_the_rating():
    model = pvspice.extract(replace(INDOOR, imp=58.5e-6, vmp=2.1))
    assert "operating point" in model.caveats[0]
    assert pvspice.band(model, 200, 25).pmp[1] > 1.15
    assert not pvspice.extract(INDOOR).caveats
    estimated = pvspice.extract(pvspice.read(None, isc=8.2, voc=32.9, estimate=True))
    assert pvspice.band(estimated, 1000, 25).pmp[0] < 0.96
    assert pvspice.band(estimated, 1000, 25).voc == (1, 1)


def test_a_space_cell_follows_its_lines_when_very_hot(tmp_path):
    slopes = [100 * slope / value for value, slope in SPACE.values()]
    keys = ("alpha_isc_pct", "beta_voc_pct", "alpha_imp_pct", "beta_vmp_pct")
    rated = {key: value for key, (value, _) in SPACE.items()}
    model = pvspice.extract(
        Datasheet(**rated, **dict(zip(keys, slopes, strict=True)), technology="triple junction")
    )
    for tcell in (-120, 140, 180):
        imp, vmp = (SPACE[key][0] + SPACE[key][1] * (tcell - 25) for key in ("imp", "vmp"))
        for form in FORMS:
            instance = placed(model, form, 1000, tcell)
            volts, amps = ngspice.sweep(tmp_path, pvspice.to_spice(model), instance, 1.12 * vmp)
            assert (volts * amps).max() == pytest.approx(imp * vmp, rel=0.03)


@pytest.mark.parametrize("seed", range(12))
def test_no_refined_rs_runs_on_where_the_drift_has_stopped(seed):
    rng = np.random.default_rng(seed)
    slopes = {"alpha_imp_pct": rng.uniform(-0.08, 0.1), "beta_vmp_pct": rng.uniform(-0.52, -0.36)}
    model = pvspice.extract(replace(KC200GT, gamma_pmp_pct=None, **slopes))
    rise = np.linspace(-225, 225, 451)
    terms = model.law.terms(model.reference, 25.0, 1.0, rise)
    assert np.abs(terms["drift"]).max() < 0.7
    assert terms["rs"][-1] == terms["rs"][-80]


def test_leaving_the_coefficients_line_is_said():
    model = pvspice.extract(replace(KC200GT, gamma_pmp_pct=-0.58))
    found = pvspice.validate(pvspice.to_spice(model), model, corners=pvspice.CornerRange((0, 170)))
    assert any("At 170 °C, the model's Pmp differs by +" in caveat for caveat in found.caveats)


def test_a_back_contact_module_with_one_masked_cell():
    for covered, measured, bare in shaded_module():
        module = pvspice.fit(bare, cells_in_series=96, technology="IBC")
        model = module.installed(
            Layout(bypass_diodes=3, shaded_cells=[CellShade(1, 1, 1 - covered)])
        )
        found = pvspice.validate(pvspice.to_spice(model), model, corners=None)
        assert found.installed.measurement.points.pmp == pytest.approx(measured, rel=0.05)
        assert any("assumed to conduct from -3 V" in note for note in model.assumptions)
        assert "if the cells break down at 2 to 5.5 V" in found.caveats[-1]


def test_breakdown_is_assumed_only_for_back_contact_cells_and_never_for_a_saved_model():
    shade = Layout(bypass_diodes=3, shaded_cells=[CellShade(1, 1, 0.1)])
    for name, volts in (("SunPower SPR-X21-345", 3), ("SunPower SPR-P19-400", None), ("KC", None)):
        model = pvspice.extract(replace(KC200GT, name=name))
        assert model.installed(shade).layout.breakdown_voltage == volts
    saved = replace(pvspice.extract(replace(KC200GT, technology="IBC")), layout=shade)
    assert pvspice.run(pvspice.Request(source=saved), plots=False).model.layout == shade
    for layout in (shade, Layout(bypass_diodes=3, shading=(1, 1, 0.3))):
        shaded = model.installed(layout)
        assert (
            "shade" in pvspice.validate(pvspice.to_spice(shaded), shaded, corners=None).caveats[0]
        )


def test_curves_in_a_far_light_refine_a_rating():
    truth = pvspice.extract(replace(SILICON, rows=[Row(5, 25, voc=3.4, pmp=4e-4)]))
    curves = [pvspice.Curve(*truth.at(light).curve(60), temperature=25) for light in (20, 3)]
    model = pvspice.fit(curves, SILICON)
    assert [curve.irradiance for curve in model.curves] == pytest.approx([20, 3], rel=0.01)
    assert model.at(8).key_points().pmp == pytest.approx(truth.at(8).key_points().pmp, rel=0.03)
    assert pvspice.band(model, 8, 25).pmp[0] > 0.7


def test_the_plecs_table_spans_a_small_cells_light():
    from scipy.interpolate import interpn

    from pvspice.exporters.plecs import lookup_table

    model = pvspice.extract(INDOOR)
    *axes, current = lookup_table(model).values()
    for lux in (12, 700, 90_000):
        points = model.at(lux).key_points()
        assert interpn(axes, current, [points.vmp, lux / 200, 25]) == pytest.approx(
            points.imp, rel=0.02
        )
    assert "holds only near" in pvspice.build(model, to="simscape", plots=False).warnings[-1]


def test_a_small_cell_with_de_sotos_law_says_where_it_holds():
    built = pvspice.build(pvspice.extract(INDOOR, law="desoto"), plots=False)
    assert "hold only near the rated irradiance" in built.validation.caveats[0]
