from dataclasses import replace

import numpy as np
import pvlib
import pytest

import pvspice
from tests.support.modules import CDTE, KC200GT, SHARP_KNEE, TSM290
from tests.support.tools import data

RISES = np.array([-25.0, 25.0, 50.0])
LIGHT, HEAT = np.array([1000, 200, 800, 10.0]), np.array([25, -20, 75, 40.0])


def slopes_pct(model, quantity):
    moved, rated = model.at(tcell=25 + RISES).key_points(), model.at().key_points()
    return 100 * (getattr(moved, quantity) / getattr(rated, quantity) - 1) / RISES


def matrix_errors(with_rows):
    errors = {}
    for entry in pvspice.read_table(data("matrix/modules.csv")):
        sheet, rows = entry.datasheet(), pvspice.read_rows(data("matrix/matrix.csv"), entry.name)
        model = pvspice.extract(replace(sheet, rows=rows if with_rows else (), measured=True))
        assert vars(model.at().key_points()) == pytest.approx(vars(sheet.key_points()), 1e-7)
        ratios = [model.at(r.irradiance, r.temperature).key_points().pmp / r.pmp for r in rows]
        errors[sheet] = 100 * np.sqrt(np.mean((np.array(ratios) - 1) ** 2))
    silicon = [error for sheet, error in errors.items() if "crystalline" in sheet.technology]
    return np.mean(list(errors.values())), np.mean(silicon)


@pytest.mark.parametrize(
    "sheet", [KC200GT, CDTE, replace(KC200GT, ideality=0.8), replace(KC200GT, ideality=1.4)]
)
def test_all_three_coefficients_are_honoured_at_any_ideality(sheet):
    model = pvspice.extract(sheet)
    stated = {"isc": sheet.alpha_isc_pct, "voc": sheet.beta_voc_pct, "pmp": sheet.gamma_pmp_pct}
    for quantity, slope in stated.items():
        np.testing.assert_allclose(slopes_pct(model, quantity), slope, atol=0.003)


def test_imp_and_vmp_coefficients_stand_in_for_pmp():
    sheet = replace(KC200GT, gamma_pmp_pct=None, alpha_imp_pct=-0.02, beta_vmp_pct=-0.46)
    model = pvspice.extract(sheet)
    np.testing.assert_allclose(slopes_pct(model, "pmp"), -0.48, atol=0.005)
    np.testing.assert_allclose(slopes_pct(model, "vmp"), -0.46, atol=0.015)
    assert "Imp's (-0.02) and Vmp's (-0.46)" in " ".join(model.assumptions)


def test_voc_falls_with_light_as_a_real_cell_does_even_if_the_knee_is_too_sharp():
    model = pvspice.extract(SHARP_KNEE)
    per_cell = (SHARP_KNEE.voc - model.at(100).key_points().voc) / np.log(10) / 60 / 0.02569
    assert model.parameters.ideality < 0.3
    assert 1 < per_cell < 1.4
    assert "no real cell" in model.warnings[0]


def test_measured_matrices_from_the_datasheet_alone():
    overall, silicon = matrix_errors(with_rows=False)
    assert overall < 14.0 / 3
    assert silicon < 4.4 * 2 / 3


def test_measured_matrices_given_whole():
    overall, silicon = matrix_errors(with_rows=True)
    assert overall < 3
    assert silicon < 1


@pytest.mark.parametrize("efficiency", [92.0, 97.0, 99.5])
def test_the_efficiency_at_200_is_met(efficiency):
    model = pvspice.extract(replace(KC200GT, relative_efficiency_200_pct=efficiency))
    assert 500 * model.at(200).key_points().pmp / (7.61 * 26.3) == pytest.approx(
        efficiency, abs=0.1
    )


def test_a_noct_row_refines_the_model_only_if_it_is_to_be_fitted():
    row = pvspice.Row(800, None, 6.97, 40.9, 6.47, 32.6, 211)
    sheets = (TSM290, replace(TSM290, rows=[replace(row, fit=False)]), replace(TSM290, rows=[row]))
    plain, held_out, refined = (pvspice.extract(s).at(800, ambient=20).key_points() for s in sheets)
    assert plain == held_out
    assert plain.as_dict() == pytest.approx(row.stated(), rel=0.015)
    assert abs(refined.pmp - 211) < abs(plain.pmp - 211) / 2


def test_ambient_temperature_uses_the_noct():
    model = pvspice.extract(replace(KC200GT, noct=48))
    assert model.at(400, ambient=10) == model.at(400, 24)


def test_desoto_agrees_with_pvlib_both_ways():
    model = pvspice.extract(KC200GT, law="desoto")
    ours = pvspice.to_pvlib(model)
    alpha, beta = 8.21 * 0.0387e-2, 32.9 * -0.374e-2
    theirs, _ = pvlib.ivtools.sdm.fit_desoto(
        26.3, 7.61, 32.9, 8.21, alpha, beta, 54, root_kwargs={"method": "lm"}
    )
    assert ours == pytest.approx(theirs, rel=1e-4)
    expected = pvlib.pvsystem.calcparams_desoto(LIGHT, HEAT, **ours)
    for version in (model, pvspice.from_pvlib(ours)):
        for mine, reference in zip(vars(version.at(LIGHT, HEAT)).values(), expected, strict=True):
            np.testing.assert_allclose(mine, reference, rtol=1e-7)


def test_a_cec_entry_keeps_its_adjust_term():
    entry = pvlib.pvsystem.retrieve_sam("CECMod")["Kyocera_Solar_KC200GT"]
    keys = ("alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust")
    expected = pvlib.pvsystem.calcparams_cec(LIGHT, HEAT, *(entry[key] for key in keys))
    np.testing.assert_allclose(pvspice.from_pvlib(entry).at(LIGHT, HEAT).photocurrent, expected[0])
