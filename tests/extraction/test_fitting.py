import csv
from dataclasses import replace

import numpy as np
import pvlib
import pytest

import pvspice
from pvspice import Curve
from tests.support.modules import KC200GT
from tests.support.tools import data

TRUTH = (8.2, 2e-9, 0.3, 250.0, 1.5)
DESOTO = {
    "alpha_sc": 0.004,
    "a_ref": 1.5,
    "I_L_ref": 8.2,
    "I_o_ref": 2e-9,
    "R_sh_ref": 250,
    "R_s": 0.3,
}


def table(name):
    return list(csv.DictReader(data(f"curves/{name}").read_text().splitlines()))


def made_by_pvlib(values=TRUTH, points=80, **conditions):
    voltage = np.linspace(0, pvlib.pvsystem.v_from_i(0, *values), points)
    return Curve(voltage, pvlib.pvsystem.i_from_v(voltage, *values), **conditions)


def at(irradiance, temperature):
    values = pvlib.pvsystem.calcparams_desoto(irradiance, temperature, **DESOTO)
    return made_by_pvlib(values, irradiance=irradiance, temperature=temperature)


def test_the_five_benchmark_optima():
    optima = [row for row in table("reference_fits.csv") if row["minimised"] == "exact"]
    assert len(optima) == 5
    for row in optima:
        path = data(f"curves/{row['name']}.csv")
        curves = pvspice.read_curves(path, temperature=float(row["temperature"]))
        model = pvspice.fit(curves, cells_in_series=int(row["cells_in_series"]))
        assert model.diagnostics["rmse"] == pytest.approx(float(row["rmse_exact"]), rel=1e-4)
        assert model.parameters.ideality == pytest.approx(float(row["n"]), rel=1e-3)


def test_the_32_exact_curves_are_recovered():
    curves = pvspice.read_curves(data("curves/case1.json"), sweep="all")
    for curve, truth in zip(curves, table("case1.csv"), strict=True):
        model = pvspice.fit(curve)
        assert model.diagnostics["rmse"] / curve.isc < 1e-8
        assert model.parameters.resistance_shunt == pytest.approx(float(truth["resistance_shunt"]))


def test_no_fit_is_worse_than_the_truth():
    rng = np.random.default_rng(5)
    for _ in range(60):
        isc, voc = 10 ** rng.uniform(-6, 1.3), 10 ** rng.uniform(-0.4, 3)
        scale, ohms = voc / rng.uniform(8, 40), voc / isc
        resistors = (ohms * 10 ** rng.uniform(-3, -0.7), ohms * 10 ** rng.uniform(0.7, 4))
        clean = made_by_pvlib((isc, isc * np.exp(-voc / scale), *resistors, scale), 40)
        noise = rng.normal(0, isc * 10 ** rng.uniform(-5, -2.3), 40)
        model = pvspice.fit(replace(clean, current=clean.current + noise))
        assert model.diagnostics["rmse"] <= np.sqrt(np.mean(noise**2))


def test_standard_errors_match_the_scatter_of_repeated_fits():
    rng, clean = np.random.default_rng(6), made_by_pvlib(cells_in_series=54)
    fits = [
        pvspice.fit(replace(clean, current=clean.current + rng.normal(0, 0.003, 80)))
        for _ in range(50)
    ]
    for key, claimed in fits[0].diagnostics["standard_errors"].items():
        scatter = np.std([getattr(fit.parameters, key) for fit in fits])
        assert claimed == pytest.approx(scatter, rel=0.4), key


def test_the_order_of_points_does_not_matter_and_the_temperature_is_flagged():
    curve = made_by_pvlib()
    order = np.random.default_rng(0).permutation(80)
    model = pvspice.fit(curve)
    assert model == pvspice.fit(Curve(curve.voltage[order], curve.current[order]))
    assert model.warnings == ("No cell temperature given: assumed 25 °C. Set `temperature`.",)


def test_a_parameter_that_the_data_leave_open_is_named():
    curve = made_by_pvlib((8.2, 2e-9, 0.3, 1e6, 1.5))
    noisy = curve.current + np.random.default_rng(1).normal(0, 0.02, 80)
    assert pvspice.fit(replace(curve, current=noisy)).diagnostics["undetermined"] == [
        "resistance_shunt"
    ]


def test_steps_and_s_shapes_are_flagged(model):
    shaded = model.installed(pvspice.Layout(bypass_diodes=3, shading=(1, 1, 0.6))).at().curve(90)
    voltage = np.linspace(0, 1, 90)
    s_shape = (voltage, 0.02 / (1 + np.exp((voltage - 0.6) / 0.07)) - 0.002 * voltage)
    for points in (shaded, s_shape):
        assert "not a single-diode curve" in pvspice.fit(Curve(*points, 25)).warnings[0]


def test_with_a_datasheet_its_points_stay_exact_and_the_curve_sets_the_ideality():
    source = pvspice.extract(KC200GT, ideality=1.05)
    model = pvspice.fit(Curve(*source.at(700, 50).curve(), 50, 700), KC200GT)
    assert model.parameters.ideality == pytest.approx(1.05, rel=1e-4)
    assert vars(model.at().key_points()) == pytest.approx(vars(KC200GT.key_points()))


@pytest.mark.parametrize("lowest", [0.55, -0.5])
def test_the_external_resistor_papers_synthetic_case_on_unlike_grids(lowest):
    curves = []
    for resistor, points in ((8.79, 24), (8.99, 31), (9.19, 40)):
        voltage = np.linspace(lowest, 0.78, points)
        current = pvlib.pvsystem.i_from_v(
            voltage, 7.94e-3, 13.6e-9, 8.59 + resistor, np.inf, 2.32 * 0.025852
        )
        curves.append(Curve(voltage, current, 26.85, external_resistance=resistor))
    model = pvspice.fit(curves, method="external-resistor", cells_in_series=1)
    found = model.parameters
    assert (found.resistance_series, found.ideality) == pytest.approx((8.59, 2.32), rel=1e-4)
    validation = pvspice.validate(pvspice.to_spice(model), model, tolerance=0.01)
    assert validation.reference.passed
    assert validation.passed == (lowest < 0)  # the shorter sweeps begin beyond the knee
    with pytest.raises(pvspice.InputError, match="resistors="):
        pvspice.fit(curves[0], method="external-resistor")


@pytest.mark.parametrize("law", ["datasheet", "desoto"])
def test_one_model_for_several_conditions_predicts_another(law):
    model = pvspice.fit([at(300, 25), at(1000, 25), at(800, 65), at(600, 45)], law=law)
    unseen = at(450, 55)
    assert (
        np.abs(model.at(450, 55).current(unseen.voltage) - unseen.current).max() < 2e-3 * unseen.isc
    )


def test_a_curve_away_from_stc_is_right_at_its_own_conditions():
    curve = at(640, 52)
    model = pvspice.fit(curve)
    np.testing.assert_allclose(model.at(640, 52).current(curve.voltage), curve.current, atol=1e-8)
    assert "irradiance=640 tcell=52" in pvspice.to_spice(model).splitlines()[1]


def test_iec_60891_brings_a_curve_to_stc():
    rated, hot = (pvspice.from_pvlib(DESOTO).at(1000, t).key_points() for t in (25, 45))
    coefficients = {
        "alpha_isc_pct": 5 * (hot.isc / rated.isc - 1),
        "beta_voc_pct": 5 * (hot.voc / rated.voc - 1),
    }
    moved = pvspice.translate(at(850, 45), **coefficients)
    assert (moved.irradiance, moved.temperature) == (1000, 25)
    assert pvspice.fit(moved).at().key_points().as_dict() == pytest.approx(
        rated.as_dict(), rel=0.01
    )


def test_a_dark_curve_gives_the_diode_and_can_be_lit():
    voltage = np.linspace(-5, 36, 70)
    curve = Curve(voltage, pvlib.pvsystem.i_from_v(voltage, 0, *TRUTH[1:]), 25)
    dark = pvspice.fit(curve)
    assert tuple(vars(dark.reference).values()) == pytest.approx((0, *TRUTH[1:]), rel=1e-5)
    assert pvspice.build(dark).passed
    with pytest.raises(pvspice.InputError, match="isc="):
        pvspice.export(dark, "plecs")
    assert pvspice.fit(curve, isc=8.0).at().key_points().isc == pytest.approx(8.0)


@pytest.mark.parametrize("current", [np.ones(20), np.linspace(1, 0, 20), np.linspace(1, 2, 20)])
def test_what_is_no_diode_is_refused(current):
    with pytest.raises(pvspice.ExtractionError):
        pvspice.fit(Curve(np.linspace(0, 1, 20), current))
