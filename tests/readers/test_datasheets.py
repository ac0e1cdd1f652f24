import io
import json
import zipfile
from dataclasses import replace

import openpyxl
import pytest

import pvspice
from pvspice.readers.datasheets.library import cec_library
from pvspice.readers.text import limits
from tests.support.modules import KC200GT, MAKERS_TABLE
from tests.support.tools import data

CLEAN = {key: value for key, value in vars(KC200GT).items() if value and "reference" not in key}
ROWS = """\
Model,Technology,Cells,Short Circuit Current Isc (A),Open Circuit Voltage Voc (V),\
Impp,Vmpp,TC Isc (%/°C),TC Voc (%/°C),TC Pmax (%/°C)
KC200GT,multi,54,8.21,32.9,7.61,26.3,0.0387,-0.374,-0.48
"""
GERMAN = """\
Datenblatt 2024;;

Typ;Technologie;Zellenzahl;Kurzschlussstrom [mA];Uoc [V];I_MPP [A];U_MPP;αIsc;βUoc;γPmpp
;;;;;;;;;
KC200GT;multi;54;8.210;32,9;7,61;26,3 V;3,17727 mA/K;−123,046 mV/K;–0,48 %/K

Quelle: Hersteller
"""
UNIT_ROW = (
    "name\ttechnology\tNs\tIsc\tVoc\tImp\tVmp\talpha_isc\tbeta_voc\tgamma_pmp\n"
    "\t\t\tmA\tV\tA\tV\t%/K\t%/K\t%/K\nKC200GT\tmulti\t54\t8210\t32.9\t7.61\t26.3\t0.0387\t-0.374\t-0.48\n"
)
UPRIGHT = """\
Parameter,Symbol,KC200GT,Unit
Cell type,,multi,
Number of cells,,54,
Voltage at Pmax,Vmp,26.3,V
Current at Pmax,Imp,7.61,A
Open-circuit voltage,Voc,32.9,V
Short-circuit current,Isc,8.21,A
Maximum system voltage,,600,V
Temperature coefficient of Isc,,0.0387,%/°C
Temperature coefficient of Voc,,-0.374,%/°C
Temperature coefficient of Pmax,,-0.48,%/°C
"""
TOML = """\
name = "KC200GT"
technology = "multi"
[electrical]
Isc = 8.21
Voc = "32.9 V"
imp = 7.61
vmp = 26.3
cells = 54
[temperature]
alpha_isc_pct = 0.0387
beta_voc = "-0.374 %/K"
gamma_pmp_pct = -0.48
"""


def read(content, name="x.csv", **options):
    content = content.encode() if isinstance(content, str) else content
    return pvspice.read(pvspice.Upload(content, name), **options)


def workbook(rows, formats=()):
    book = openpyxl.Workbook()
    book.active.append(["A cover sheet"])
    sheet = book.create_sheet("data")
    for row in rows:
        sheet.append(row)
    for cell, number_format in formats:
        sheet[cell].number_format = number_format
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        *(
            (ROWS.encode(codec), "x.csv")
            for codec in (
                "utf-8",
                "utf-8-sig",
                "utf-16",
                "utf-16-be",
                "cp1252",
                "cp437",
                "mac_roman",
            )
        ),
        ("sep=,\r\n" + ROWS.replace("\n", "\r\n"), "x.csv"),
        (ROWS.replace("\n", "\r"), "x.txt"),
        (GERMAN, "x.csv"),
        (GERMAN.encode().replace(b"Quelle", b"Qu\xe9lle"), "x.csv"),
        (ROWS.replace("KC200GT", "KC200GT\0") + "Total,,54,8.21,32.9,7.61,26.3\n", "x.csv"),
        (UNIT_ROW, "x.tsv"),
        (UPRIGHT, "x.csv"),
        (TOML, "x.toml"),
        (json.dumps({**CLEAN, "manufacturer": "Kyocera"}).encode("utf-16"), "x.json"),
        (json.dumps([CLEAN]), "x"),
    ],
    ids=lambda value: value if len(value) < 8 else "",
)
def test_every_spelling_gives_the_clean_datasheet(content, name):
    sheet = read(content, name)
    rounded = {
        key: round(value, 9) for key, value in vars(sheet).items() if isinstance(value, float)
    }
    assert replace(sheet, **rounded) == KC200GT


def test_xlsx_with_a_cover_sheet_and_percent_formats():
    row = [*list(CLEAN.values())[:-2], -0.00374, -0.48]
    content = workbook([["Title"], [], list(CLEAN), row], [("I4", "0.000%"), ("J4", '0.00"%"')])
    assert read(content, "x.xlsx") == KC200GT


@pytest.mark.parametrize("separator", ["\t", ";", " "])
def test_a_makers_table_with_classes_side_by_side(separator):
    text = MAKERS_TABLE.replace("\t", separator)
    sheet = read(text, module="2")
    assert (sheet.isc, sheet.voc, sheet.imp, sheet.vmp, sheet.pmp) == (8.53, 44.9, 8.04, 36.1, 290)
    assert (sheet.alpha_isc_pct, sheet.beta_voc_pct) == (0.046, -0.33)
    assert sheet.rows == (pvspice.Row(800, None, 6.97, 40.9, 6.47, 32.6),)
    assert (sheet.name, sheet.cells_in_series, sheet.noct) == ("TSM-290", 72, 45)
    with pytest.raises(pvspice.InputError, match="module="):
        read(text)


def test_stc_and_noct_columns_in_pairs():
    text = (
        "Module type,A530,,A540,\n,STC,NOCT,STC,NOCT\nVmp (V),40.7,37.9,41.1,38.2\nImp "
        "(A),13.0,10.4,13.1,10.5\nVoc (V),49.3,46.5,49.5,46.7\nIsc (A),13.7,11.1,13.8,11.2\n"
    )
    sheet = read(text, module="A540")
    assert (sheet.vmp, sheet.rows[0].vmp) == (41.1, 38.2)


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("isc,voc,imp,vmp,beta_voc\n8.21,32.9,7.61,26.3,-0.123", "x.csv", "needs a fitting unit"),
        ("isc,voc,imp,vmp\n8,21,32,9,7,61,26,3", "x.csv", "8 cells under 4 headers"),
        (
            "isc,voc,imp,vmp,cels_in_series\n8.21,32.9,7.61,26.3,54",
            "x.csv",
            'mean "cells_in_series"',
        ),
        ("isc,voc,imp,vmp\n8.21,32.9 A,7.61,26.3", "x.csv", "voc is in A"),
        ("isc,voc,imp,vmp\n8.21,1.2.3,7.61,26.3", "x.csv", "voc is '1.2.3'"),
        ("isc,voc,imp,vmp,Isc\n8.21,32.9,7.61,26.3,6.6", "x.csv", "twice"),
        ('{"isc": 8.21, "voc": 32.9, "imp": 7.61, "vpm_": 26.3, "isc": 9}', "x.json", "twice"),
        ('{"isc": 8.21, "ovc": 32.9, "imp": 7.61, "vmp": 26.3}', "x.json", 'mean "voc"'),
        (
            json.dumps({**CLEAN, "beta_voc_pct": None, "beta_voc_ptc": -0.3}),
            "x.json",
            'mean "beta_voc_pct"',
        ),
        ('{"isc": true, "voc": 32.9, "imp": 7.61, "vmp": 26.3}', "x.json", "isc must be a number"),
        ('{"isc": 8.21}', "x.json", "voc, imp, vmp missing"),
        ('{"isc": 8.21,,}', "x.json", "line 1"),
        ("[" * 100_000, "x.json", "nests deeper"),
        ("a = " + "[" * 40 + "]" * 40, "x.toml", "nests deeper"),
        ("isc," * 3000, "x.csv", "columns"),
        ("\n" * (limits.MAX_ROWS + 1), "x.csv", "rows"),
        (UPRIGHT.replace("-0.374", "ca. -0.374"), "x.csv", "beta_voc_pct"),
        ("", "x.csv", "no table"),
        (b"\xd0\xcf\x11\xe0 old", "x.xls", "old .xls"),
        (b"PK\x03\x04 broken", "x.xlsx", "not a readable xlsx"),
        (b"\x00\x09Version 6.3;\x00\xfe\x80", "x.PAN", "old binary PAN"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 26 else "",
)
def test_what_is_ambiguous_or_broken_names_its_cause(content, name, message):
    with pytest.raises(pvspice.InputError, match=message):
        read(content, name)


def test_size_limits(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with (
        zipfile.ZipFile(
            tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as archive,
        archive.open("xl/sharedStrings.xml", "w") as part,
    ):
        for _ in range(41):
            part.write(bytes(10**7))
    for name in ("huge.csv", "big.xlsx"):
        with pytest.raises(pvspice.InputError, match="limit"):
            pvspice.read(tmp_path / name)


def test_an_override_repairs_a_bad_value():
    assert read(ROWS.replace("8.21", "oops"), isc="8210 mA") == KC200GT


def test_a_matrix_file_is_one_refined_datasheet():
    sheet = pvspice.read(data("matrix/matrix.csv"), module="mSi0166")
    assert (sheet.isc, sheet.reference_irradiance, len(sheet.rows)) == (2.741, 1000, 17)


def test_the_graphical_extractors_file():
    saved = {
        "file type": "solar panel circuit model parameters",
        **{"v_oc_stc": "44.9", "i_sc_stc": "8.53", "v_mp": "36.1", "i_mp": "8.04", "n_cell": "72"},
        **{
            "temp_coeff_v_perc": "-0.33",
            "temp_coeff_i_perc": "",
            "temperature_c": "60",
            "i_ph": "4.3",
        },
        **{"di_dv_sc": "-3.33333e-03", "di_dv_oc": "-2.31200", "solar_irr": "500", "r_s": ""},
    }
    model = pvspice.extract(read(json.dumps(saved), "x.json"), "graphical")
    assert model.parameters.resistance_series == pytest.approx(0.147507, rel=1e-5)
    assert (model.parameters.photocurrent, model.datasheet.beta_voc_pct) == (8.53, -0.33)


def test_every_pan_file_validates():
    sheets = {path.name[:4]: pvspice.read(path) for path in data("pan").iterdir()}
    for sheet in sheets.values():
        result = pvspice.validate(pvspice.to_spice(pvspice.extract(sheet)), sheet, tolerance=0.01)
        assert result.passed
        assert all(abs(point.worst_error_pct) < 0.5 for point in result.fitted)
    canadian = sheets["CS3W"]
    assert (canadian.isc, canadian.cells_in_series, canadian.cells_in_parallel) == (11.53, 72, 2)
    assert canadian.beta_voc_pct == pytest.approx(-14.0 / 48.3)
    assert canadian.rows[-1].pmp == pytest.approx(10.98 * 40.1 * 0.2 * 0.977)
    assert (sheets["Firs"].bypass_diodes, sheets["Trin"].name) == (4, "TSM-375DE14A(II) APP01")


def test_a_pan_coefficient_of_zero_means_not_given():
    text = (
        "PVObject_=pvModule\r\n Isc=8.21\r\n Voc=32.9\r\n Imp=7.61\r\n Vmp=26.3\r\n "
        "muVocSpec=0.0\r\n"
    )
    assert read(text.encode("utf-16"), "x.pan") == pvspice.Datasheet(
        8.21, 32.9, 7.61, 26.3, name="x"
    )


def test_the_catalogue_forgives_spelling_and_lists_candidates():
    for name in ("cec:KC200GT", "CEC:kyocera kc-200 gt", "cec:Kyocera_Solar_KC200GT"):
        assert pvspice.read(name).name == "Kyocera Solar KC200GT"
    assert pvspice.read("cec:TSM-290PA14").name == "Trina Solar TSM-290PA14"
    assert all(
        "Trina" in sheet.name and "290" in sheet.name for sheet in pvspice.search("TRINA 290")
    )
    assert pvspice.search("trina-290") == pvspice.search("290 trina") != []
    with pytest.raises(pvspice.InputError, match="cec:Trina Solar"):
        pvspice.read("cec:trina 290")
    with pytest.raises(pvspice.InputError, match="Did you mean Kyocera Solar KC200GT"):
        pvspice.read("cec:KC200GTX")


def test_a_newer_catalogue(tmp_path):
    lines = cec_library().read_text("utf-8").splitlines()[:4]
    lines[3] = lines[3].replace("A10Green", "Newer")
    (tmp_path / "sam.csv").write_text("\n".join(lines))
    found = pvspice.read("cec:newer", catalogue=tmp_path / "sam.csv")
    assert replace(found, name="") == replace(pvspice.read("cec:A10J-S72-175"), name="")
    assert found.beta_voc_pct == pytest.approx(-15.9068 / 43.99)
