"""What is typed over a file, and numbers that could be read in two ways."""

import json

import pytest

import pvspice
from pvspice.jobs.syntax import CONDITIONS, LIGHTS, axis_marks, measure
from tests.support.faults import FAULTS

SHEET = {"isc": 8.21, "voc": 32.9, "imp": 7.61, "vmp": 26.3, "beta_voc_pct": -0.37, "noct": 47}
AT_NOCT = {"irradiance": 800, "isc": 6.62, "voc": 29.9}


@pytest.fixture
def sheet(tmp_path):
    (tmp_path / "sheet.json").write_text(json.dumps({**SHEET, "rows": [AT_NOCT]}))
    return tmp_path / "sheet.json"


def test_none_leaves_a_files_value_out(sheet, command):
    assert command("extract", sheet, "--beta-voc", "none", "-o", "m.json").status == 0
    found = pvspice.read_model("m.json").datasheet
    assert (found.beta_voc_pct, found.noct) == (None, 47)
    assert pvspice.read("m.json", noct="none").noct is None
    assert pvspice.read(sheet, name="none").name == "none"


def test_a_value_of_the_noct_row_corrects_that_row(sheet):
    (row,) = pvspice.read(sheet, voc_noct="30.1").rows
    assert (row.isc, row.voc) == (6.62, 30.1)
    (row,) = pvspice.read(sheet, voc_noct="none").rows
    assert (row.isc, row.voc) == (6.62, None)


def test_a_comma_for_thousands_is_read_or_refused():
    assert LIGHTS.parse("1,000", "irradiance") == 1000
    assert LIGHTS.parse("1,000,200", "irradiance") == (1000, 200)
    assert CONDITIONS.parse("10,000lux,25", "at") == (10_000, 25)
    assert measure("0,470m", "capacitance", "F") == pytest.approx(470e-6)
    with pytest.raises(pvspice.InputError, match=r"4\.700 or 4700"):
        measure("4,700u", "capacitance", "F")
    assert axis_marks("10=0,90=600mV", "x_axis", "V") == (10, 0, 90, 0.6)


def test_a_coefficient_in_millivolts_is_recognised():
    with pytest.raises(pvspice.InputError, match="write -123mV/K"):
        pvspice.Datasheet(8.21, 32.9, 7.61, 26.3, beta_voc_pct=-123)


def test_auto_in_a_comparison_is_auto_in_a_build():
    path = FAULTS / "evidence" / "02_unnamed_index_column.csv"
    auto = pvspice.compare(path).contenders[0]
    assert (auto.method, auto.model.parameters) == ("auto", pvspice.to_model(path).parameters)
