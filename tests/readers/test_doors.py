"""Provenance, vetoes, small cells and sparse labels."""

import io
import json
from dataclasses import replace
from pathlib import Path

import pytest
import xlwt
from odf import opendocument, table, text

import pvspice
from tests.support.modules import KC200GT, KC200GT_FLAGS, TSM290
from tests.support.tools import package

RATINGS = "Isc (A),8.21\nVoc (V),32.9\nImp (A),7.61\nVmp (V),26.3\n"
ROWS = [["name", "isc", "voc", "imp", "vmp"], ["KC200GT", 8.21, 32.9, 7.61, 26.3]]


def read(content, name="x.csv", **options):
    content = content.encode() if isinstance(content, str) else content
    return pvspice.read(pvspice.Upload(content, name), **options)


def test_an_error_quotes_the_file():
    with pytest.raises(pvspice.InputError, match=r'must be below Isc.*x.csv, row 3: "9.61"'):
        read(RATINGS.replace("7.61", "9.61"))


@pytest.mark.parametrize(
    "cell", ["- 0,28 % / °C", "(-0.28±0.028)%/℃", "−0.28 %/K (typ.)", "-0.28%/°C ± 5%"]
)
@pytest.mark.parametrize("gap", ["\t", "   "])
def test_spellings_of_a_coefficient(cell, gap):
    content = f"{RATINGS}Temperature coefficient of Voc,".replace(",", gap) + cell
    assert read(content).beta_voc_pct == -0.28


@pytest.mark.parametrize(
    ("more", "warning"),
    [
        ("Temperature coefficient of Voc,see graph\n", "beta_voc_pct"),
        ("Temperature coefficient of Voc\n", "has no value"),
        ("TC Voc,-0.3 %/K\nTC Voc,-0.35 %/K\n", "two candidates"),
        ("Cells,54.5\n", "left out"),
    ],
)
def test_an_odd_optional_cell_costs_only_itself_and_is_said(more, warning):
    model = pvspice.extract(read(RATINGS + more))
    assert (model.datasheet.isc, model.datasheet.coefficients()) == (8.21, {})
    assert warning in " ".join(model.warnings)


@pytest.mark.parametrize(
    "content", [RATINGS.replace("(A)", "(cA)"), "isc (cA),voc,imp,vmp\n8.21,32.9,7.61,26.3"]
)
def test_an_unknown_unit_is_not_dropped(content):
    with pytest.raises(pvspice.InputError, match='"cA"'):
        read(content)


def test_a_name_in_another_code_page():
    content = "name,isc,voc,imp,vmp\nСолнечный модуль,8.21,32.9,7.61,26.3".encode("cp1251")
    assert read(content).name == "Солнечный модуль"


def test_xls_and_ods():
    package("python_calamine")
    old, sheet = xlwt.Workbook(), table.Table(name="data")
    page = old.add_sheet("data")
    for number, row in enumerate(ROWS):
        sheet.addElement(line := table.TableRow())
        for column, value in enumerate(row):
            page.write(number, column, value)
            line.addElement(cell := table.TableCell(valuetype="string"))
            cell.addElement(text.P(text=str(value)))
    book = opendocument.OpenDocumentSpreadsheet()
    book.spreadsheet.addElement(sheet)
    for writer in (old.save, book.write):
        writer(buffer := io.BytesIO())
        assert read(buffer.getvalue(), "x").key_points() == KC200GT.key_points()


def test_the_cec_lists_own_headers():
    content = (
        "Manufacturer,Model Number,Nameplate Pmax,N_s,Nameplate Isc,Nameplate Voc,Nameplate Ipmax,"
        'Nameplate Vpmax,Average NOCT,γPmax,αIsc,βVoc,"IPmax, low","VPmax, low","IPmax, NOCT",'
        '"VPmax, NOCT"\n,,(W),,(A),(V),(A),(V),(°C),(%/°C),(%/°C),(%/°C),(A),(V),(A),(V)\n'
        "Zorvex,ZQ-400,400,54,13.7,37.1,12.9,31,44,-0.35,0.04,-0.27,2.57,30.1,10.3,29.1\n"
    )
    sheet = read(content)
    assert (sheet.name, sheet.noct, sheet.gamma_pmp_pct) == ("ZQ-400", 44, -0.35)
    assert [(row.irradiance, row.vmp) for row in sheet.rows] == [(800, 29.1), (200, 30.1)]


def test_no_row_forces_an_impossible_ideality_and_a_miss_stands_beside_the_verdict(command):
    model = pvspice.extract(replace(TSM290, relative_efficiency_200_pct=112))
    assert model.parameters.ideality > 0.8
    outcome = command("build", *KC200GT_FLAGS, "--noct-row", "6.9,29.9,6.13,23.2", "--no-plots")
    assert "PASS" in outcome.out
    assert "But: It misses 1 of the datasheet's operating points" in outcome.out


@pytest.mark.parametrize(
    ("given", "estimated"),
    [
        ({"voc": 22.0, "isc": 0.6}, ("imp", "vmp")),
        ({"pmp": 10.0, "vmp": 18.0, "imp": 0.556}, ("isc", "voc")),
        ({"pmp": 10.0, "vmp": 18.0}, ("isc", "voc")),
        ({"pmp": 10.0, "voc": 22.0, "isc": 0.6}, ("imp", "vmp")),
    ],
)
def test_a_sparse_label_needs_estimate_and_is_marked_everywhere(given, estimated):
    with pytest.raises(pvspice.InputError, match="estimate="):
        pvspice.read(None, **given)
    result = pvspice.run(pvspice.Request(**given, estimate=True), plots=False)
    sheet = result.model.datasheet
    assert (sheet.estimated, result.passed) == (estimated, True)
    assert all(getattr(sheet, key) == value for key, value in given.items())
    assert sheet.imp * sheet.vmp == pytest.approx(10, rel=0.02)
    assert all("Estimated from" in content for content in result.files.values())


def test_a_rating_that_follows_from_the_rest_needs_no_flag():
    assert pvspice.read(None, isc=0.6, voc=22, vmp=18, pmp=9.9).imp == pytest.approx(0.55)


def test_indoor_light_is_in_lux_everywhere(command):
    flags = ("--isc", "230uA", "--voc", 0.84, "--imp", "210uA", "--vmp", 0.7)
    outcome = command("build", *flags, "--reference-irradiance", "200lux", "--no-plots")
    library, report = (Path(f"module.{end}").read_text("utf-8") for end in ("lib", "html"))
    assert (outcome.status, "irradiance=200" in library) == (0, True)
    for content in (outcome.out, library, report):
        assert "200 lux" in content
        assert "W/m" not in content
    assert (
        json.loads(Path("module.model.json").read_text())["datasheet"]["irradiance_unit"] == "lux"
    )


def test_a_space_cell_in_its_sheets_units():
    sheet = pvspice.read(
        None,
        isc="17.05mA/cm2",
        imp="16.3 mA/cm²",
        voc="2660mV",
        vmp=2.35,
        area=26.62,
        alpha_isc_pct="5.3µA/cm²/°C",
        reference_irradiance="135.3 mW/cm2",
    )
    found = (sheet.isc, sheet.alpha_isc_pct, sheet.reference_irradiance)
    assert found == pytest.approx((0.45387, 0.031085, 1353), rel=1e-4)
    with pytest.raises(pvspice.InputError, match="more than any cell"):
        pvspice.read(None, isc="17A/cm2", imp="16A/cm2", voc=2.66, vmp=2.35, area=1)


def test_two_temperatures_of_equal_standing_are_not_settled_silently():
    points = pvspice.to_curve_csv(pvspice.Curve(*pvspice.extract(KC200GT).at().curve(30)))
    with pytest.raises(pvspice.InputError, match="more than one temperature"):
        read(f"Temperature 1,31\nTemperature 2,46\n{points}")
