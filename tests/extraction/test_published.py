"""Each published method against its paper's table, recomputed with CODATA constants."""

from dataclasses import replace

import pytest

import pvspice
from pvspice import Datasheet
from tests.support.modules import KC200GT, SLOPED, SPACE_CELL
from tests.support.tools import data

PWP201 = Datasheet(1.0317, 16.7785, 0.912, 12.649, 36, reference_temperature=45)


@pytest.mark.parametrize(
    ("method", "sheet", "ideality", "expected", "tolerance"),
    [
        ("cubas", KC200GT, 1.3, (0.2308, 597.39, 9.763e-8), 2e-4),
        # These three are the paper's own figures; its rounded k and q move Rsh by up to 3 %.
        ("cubas", Datasheet(7.38, 30.6, 6.93, 24.6, 50), 1.1, (0.288, 1361, 2.88e-9), 0.03),
        ("cubas", SPACE_CELL, 1.3, (7.3e-3, 1238, 9.249e-13), 0.03),
        ("cubas", SPACE_CELL, 1.1794, (5.7255e-2, 671.7, 5.865e-14), 0.03),
        ("cubas-slope", PWP201, None, (1.3329, 559.69, 1.469e-6, 45.552 / 36), 2e-4),
        ("graphical", SLOPED, None, (0.147507, 300.0, 7.99e-8, 1.3143), 3e-4),
        ("el-tayyan", KC200GT, 1.235, (0.2527, 375.4), 3e-4),
        ("el-tayyan", Datasheet(3.8, 21.1, 3.5, 17.1, 36), 1.358, (0.1911, 486.5), 3e-4),
    ],
)
def test_reference_values(method, sheet, ideality, expected, tolerance):
    found = pvspice.extract(sheet, method, ideality=ideality).parameters
    values = (
        found.resistance_series,
        found.resistance_shunt,
        found.saturation_current,
        found.ideality,
    )
    assert values[: len(expected)] == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize(
    ("method", "sheet"),
    [
        ("cubas", replace(KC200GT, ideality=1.6)),
        ("cubas", replace(KC200GT, ideality=30)),
        ("el-tayyan", replace(KC200GT, ideality=1.6)),
        ("cubas-slope", replace(KC200GT, slope_sc=-0.5)),
        ("graphical", replace(SLOPED, slope_oc=-0.3)),
        ("graphical", replace(SLOPED, slope_oc=-30)),
    ],
)
def test_no_physical_solution_gives_the_range_that_has_one(method, sheet):
    with pytest.raises(pvspice.ExtractionError, match="ideality from") as caught:
        pvspice.extract(sheet, method)
    limit = float(str(caught.value).split(" to ")[-1].split(";")[0])
    assert pvspice.extract(sheet, "cubas", ideality=limit).parameters.resistance_shunt > 0
    with pytest.raises(pvspice.ExtractionError):
        pvspice.extract(sheet, "cubas", ideality=limit + 0.002)


@pytest.mark.parametrize("slope", [-3.33333e-3, 0.0])
def test_graphical_passes_through_the_mpp_with_tiny_residuals(slope):
    model = pvspice.extract(
        replace(SLOPED, slope_sc=slope, slope_oc=-2.312 if slope else -1.9), "graphical"
    )
    assert max(map(abs, model.diagnostics["residuals"].values())) < 1e-9
    assert model.at().current(36.1) == pytest.approx(8.04, abs=1e-9)
    assert (model.parameters.as_dict()["resistance_shunt"] is None) == (slope == 0)


def test_el_tayyan_admits_that_its_answer_depends_on_the_start():
    assert "start value" in pvspice.extract(KC200GT, "el-tayyan").warnings[0]


def test_compare_repeats_table_11_of_the_slope_paper():
    result = pvspice.compare(PWP201, pvspice.read_curves(data("curves/pwp201.csv"), temperature=45))
    errors = {one.method: one.validation.curves[0].error for one in result.contenders}
    assert errors["cubas-slope"].rmse_over_isc == pytest.approx(2.85e-3, rel=0.01)
    assert min(errors, key=lambda method: errors[method].rmse) == "least-squares"
    assert list(result.left_out) == ["graphical"]
