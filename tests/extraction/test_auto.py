import csv
from dataclasses import replace

import numpy as np
import pvlib
import pytest

import pvspice
from pvspice.readers.datasheets.library import cec_library
from tests.support.modules import KC200GT, random_sheets

HARD = """\
name,isc,voc,imp,vmp,cells_in_series,alpha_isc_pct,beta_voc_pct,gamma_pmp_pct,says
half-cut,13.847,49.5,12.965,41.65,72,0.038,-0.282,,
half-cells counted,13.847,49.5,12.965,41.65,144,0.038,-0.282,,cell count
CdTe,2.63,215.0,2.37,179.4,216,0.04,-0.28,-0.32,
refused swap,2.63,215.0,2.37,179.4,216,-0.28,0.04,-0.32,swap
96-cell,5.05,58.3,4.73,46.6,96,0.0495,-0.3372,-0.43,
four numbers,8.7,37.8,7.94,31.5,,,,,Voc temperature coefficient: assumed
refused Imp,8.31,44.4,8.31,36.1,72,0.042,-0.339,-0.468,Imp (8.31 A) must be below Isc
24 cells,10.57,50.3,10.07,41.8,24,0.045,-0.264,-0.331,cell count
12 cells,9.9,49.0,9.35,40.6,12,0.049,-0.278,-0.378,cell count
0 cells,9.45,39.49,9.03,32.51,0,0.057,-0.307,-0.429,cell count
sharp knee,8.32,39.64,7.18,34.21,72,0.0897,-0.3974,-0.4352,
"""


def assert_exact(sheets):
    """Judged by pvlib's solver, not ours."""
    models = pvspice.extract_many(sheets)
    assert [model for model in models if not isinstance(model, pvspice.Model)] == []
    circuits = np.array([list(vars(model.reference).values()) for model in models]).T
    assert (circuits[2] >= 0).all()
    assert (circuits[[0, 1, 3, 4]] > 0).all()
    found = pvlib.pvsystem.singlediode(*circuits)
    for key in ("i_sc", "v_oc", "i_mp", "v_mp"):
        rated = [getattr(sheet, key.replace("_", "")) for sheet in sheets]
        np.testing.assert_allclose(found[key], rated, rtol=2e-5)


def test_any_possible_datasheet_has_an_exact_physical_model():
    # Left out: Imp near Isc together with Vmp near Voc/2, where I0 would underflow.
    assert_exact(random_sheets(7, 1500, (0.505, 0.99), (0.56, 0.96)))
    assert_exact(random_sheets(8, 500, (0.505, 0.85), (0.505, 0.56)))


def test_the_whole_cec_library_has_exact_physical_models():
    sheets = [entry.datasheet() for entry in pvspice.read_table(cec_library())]
    assert len(sheets) > 21_000
    assert_exact(sheets)


def test_a_model_does_not_depend_on_its_neighbours_or_its_name():
    sheets = random_sheets(3, 12)
    for sheet, together in zip(sheets, pvspice.extract_many(sheets), strict=True):
        alone = pvspice.extract(replace(sheet, name="CdTe amorphous"))
        assert vars(alone.parameters) == pytest.approx(vars(together.parameters), 1e-9)
        assert vars(alone.law) == pytest.approx(vars(together.law), 1e-7)


def test_a_wrong_cell_count_changes_only_the_label():
    right, wrong = (pvspice.extract(replace(KC200GT, cells_in_series=n)) for n in (54, 1))
    assert vars(wrong.at(300, 60)) == pytest.approx(vars(right.at(300, 60)))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"imp": 4.0}, "more than half of Isc"),
        ({"vmp": 16.0}, "more than half of Voc"),
        ({"imp": 8.2099}, "too sharp"),
        ({"ideality": 2.0}, r"ideality from [\d.]+ to 1\.4"),
    ],
)
def test_an_impossible_datasheet_is_refused_with_the_reason(changes, reason):
    with pytest.raises(pvspice.InputError, match=reason):
        pvspice.extract(replace(KC200GT, **changes))


def test_each_hard_datasheet_gets_its_right_outcome(tmp_path):
    pvspice.batch(pvspice.Upload(HARD.encode()), tmp_path, tolerance=0.01)
    results = csv.DictReader((tmp_path / "results.csv").read_text("utf-8").splitlines())
    for given, result in zip(csv.DictReader(HARD.splitlines()), results, strict=True):
        assert result["status"] == ("refused" if "refused" in given["name"] else "ok"), result
        assert given["says"] in result["message"]
        assert ("cell count" in result["message"]) == (given["says"] == "cell count")
