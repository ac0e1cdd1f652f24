"""Low light and missing coefficients from a nameplate, and the band round them."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import pvspice
from tests.support.modules import KC200GT, KC200GT_FLAGS
from tests.support.tools import data

PERC = pvspice.Datasheet(13.92, 49.65, 13.04, 41.8, 72)
TOPCON = pvspice.Datasheet(16.01, 48.65, 15.23, 40.78, 66)


def efficiency(model):
    return 500 * model.at(200).key_points().pmp / model.at().key_points().pmp


def slope(model, quantity):
    hot, rated = (getattr(model.at(tcell=t).key_points(), quantity) for t in (65, 25))
    return 100 * (hot / rated - 1) / 40


def test_rounding_imp_moves_a_nameplates_low_light_far_less_than_a_measurements():
    def spread(measured):
        sheets = [replace(KC200GT, imp=imp, measured=measured) for imp in (7.4, 7.55, 7.7)]
        return np.ptp([efficiency(pvspice.extract(sheet)) for sheet in sheets])

    assert spread(False) < 1 < 3 < spread(True)


def test_the_cec_tests_at_200():
    with data("low_light/cec_tests.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    keys = ("isc", "voc", "imp", "vmp", "beta_voc_pct", "gamma_pmp_pct")
    sheets = [
        pvspice.Datasheet(**{k: float(r[k]) for k in keys}, technology=r["technology"])
        for r in rows
    ]
    models = pvspice.extract_many(sheets)
    measured = [float(row["imp_low"]) * float(row["vmp_low"]) for row in rows]
    ratios = np.divide(measured, [model.at(200).key_points().pmp for model in models])
    low, high = np.transpose([pvspice.band(model, 200, 25).pmp for model in models])
    assert np.sqrt(np.mean((1 / ratios - 1) ** 2)) < 0.036
    assert 0.85 < np.mean((low <= ratios) & (ratios <= high)) < 0.95


def test_an_old_modules_whole_curve_from_its_ratings():
    (curve,) = pvspice.read_curves(data("curves/pwp201.csv"))
    sheet = pvspice.Datasheet(1.0317, 16.7785, 0.912, 12.649, 36, reference_temperature=45)
    errors = pvspice.extract(sheet).at().current(curve.voltage) - curve.current
    assert np.sqrt(np.mean(errors**2)) < 0.006 * sheet.isc


@pytest.mark.parametrize(
    ("sheet", "beta", "gamma"), [(PERC, -0.267, -0.351), (TOPCON, -0.24, -0.29)], ids=["p", "n"]
)
def test_missing_coefficients_are_todays(sheet, beta, gamma):
    model = pvspice.extract(sheet)
    assert (slope(model, "voc"), slope(model, "pmp")) == pytest.approx((beta, gamma), abs=0.02)


@pytest.mark.parametrize("cells", [None, 0, 1, 24, 144])
def test_a_wrong_cell_count_does_no_harm(cells):
    right, wrong = (pvspice.extract(replace(PERC, cells_in_series=n)) for n in (72, cells))
    for at in ((200, 25), (1000, 70)):
        assert wrong.at(*at).key_points().pmp == pytest.approx(right.at(*at).key_points().pmp, 0.02)


def test_amorphous_silicons_exponent_stops_where_the_measurements_do(tmp_path):
    sheet = pvspice.Datasheet(1.067, 59.86, 0.863, 44.48, 38, technology="a-Si")
    (tmp_path / "a.json").write_text(pvspice.to_model_json(pvspice.extract(sheet)))
    model = pvspice.read_model(tmp_path / "a.json")
    per_watt = model.at([1000, 100, 10, 1]).photocurrent / [1000, 100, 10, 1]
    assert per_watt[0] > 1.1 * per_watt[1]
    assert per_watt[2:] == pytest.approx(per_watt[1])
    indoor = pvspice.extract(replace(sheet, reference_irradiance=200, irradiance_unit="lux"))
    assert indoor.at(20).current(0.0) == pytest.approx(indoor.at().current(0.0) / 10, rel=1e-4)


def test_the_band_widens_with_distance_and_narrows_with_rows(model):
    def width(model, *at):
        return np.ptp(pvspice.band(model, *at).pmp)

    told = pvspice.extract(replace(KC200GT, relative_efficiency_200_pct=96))
    assert 0 == width(model, 1000, 25) < width(model, 500, 25) < width(model, 200, 25)
    assert width(told, 200, 25) < width(model, 200, 25) / 2


def test_the_band_is_in_the_corner_table_and_in_results_csv(command, model, tmp_path):
    corners = command("build", *KC200GT_FLAGS, "--no-plots", "--json").json["validation"]["corners"]
    low, high = corners["lowest_vmp"]["band"]
    assert low < corners["lowest_vmp"]["value"] < high
    pvspice.batch([KC200GT], tmp_path)
    with (tmp_path / "results.csv").open(encoding="utf-8") as file:
        (row,) = csv.DictReader(file)
    ends = [float(row[f"relative_efficiency_200_{end}_pct"]) for end in ("low", "high")]
    assert ends == pytest.approx(
        efficiency(model) * np.array(pvspice.band(model, 200, 25).pmp), 1e-4
    )


def test_measured_reaches_the_model_from_a_flag(command):
    nameplate, measured = (
        command("extract", *KC200GT_FLAGS, *more, "--json").json for more in ((), ["--measured"])
    )
    assert nameplate["parameters"] != measured["parameters"]
    assert any("--measured" in note for note in nameplate["assumptions"])
