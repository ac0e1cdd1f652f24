"""Layouts of makers' tables in which a plausible reading is the wrong one."""

import re

import pytest

import pvspice
from pvspice.model.datasheet.origins import Box
from pvspice.readers.datasheets.printed.sheet import Sheet
from pvspice.readers.text.lines import Cell, Line
from tests.support.sheets import spaced_pdf

MODULE = "Isc  8.21 A\nVoc  32.9 V\nImp  7.61 A\nVmp  26.3 V\n"
SPACE_CELL = "Isc  473 mA\nVoc  2.60 V\nImp  455 mA\nVmp  2.32 V\n"
INDOOR_CELL = "Isc  147 μA\nVoc  0.60 V\nImp  131 μA\nVmp  0.48 V\n"
FORMS = {
    "pdf": lambda text: pvspice.Upload(spaced_pdf(text), "sheet.pdf"),
    "aligned": lambda text: pvspice.Upload(text.encode(), "sheet.txt"),
    "tabs": lambda text: pvspice.Upload(re.sub(" {2,}", "\t", text).encode(), "sheet.txt"),
}


@pytest.fixture(params=FORMS)
def read(request):
    return lambda text: [e.datasheet() for e in pvspice.read_table(FORMS[request.param](text))]


def columns(*rows):
    return "".join(f"{row[0]:26}" + "".join(f"{c:16}" for c in row[1:]) + "\n" for row in rows)


def two_columns(first, second):
    return columns(
        ["", first, second],
        ["Isc (A)", "8.21", "8.32"],
        ["Voc (V)", "32.9", "28.6"],
        ["Imp (A)", "7.61", "7.59"],
        ["Vmp (V)", "26.3", "22.0"],
    )


@pytest.mark.parametrize(
    ("text", "light", "heat"),
    [
        (f"{SPACE_CELL}Spectrum: AM0 = 1367 W/m²; T = 28 °C", (1367, None), 28),
        (f"{INDOOR_CELL}All values are for a white LED at 200 lux, 22 °C.", (200, "lux"), 22),
        (f"{SPACE_CELL}Efficiency at 1367 W/m²  29 %\nAM0; T = 28 °C", (1367, None), 28),
        (INDOOR_CELL.replace("\n", "   at 500 lx\n"), (500, "lux"), 25),
        (f"Measured at an irradiance of 500 W/m², AM1.5\n{MODULE}", (500, None), 25),
        (f"Electrical data measured at 1000 W/m², cell at 28 °C\n{MODULE}", (1000, None), 28),
        (f"{MODULE}STC: 1000 W/m², 25 °C\nUsable from 200 lux upwards.", (1000, None), 25),
        (
            "Typical values (AM0, 1367 W/m², 28 °C)\n"
            + columns(
                ["Type", "Isc (mA)", "Voc (V)", "Imp (mA)", "Vmp (V)"],
                ["ZQ-3J", "473", "2.60", "455", "2.32"],
            ),
            (1367, None),
            28,
        ),
    ],
    ids=["space", "indoor", "apart", "beside", "half sun", "warm", "only mentioned", "over a list"],
)
def test_the_ratings_light_is_found_wherever_it_is_stated(read, text, light, heat):
    (sheet,) = read(text)
    assert (sheet.reference_irradiance, sheet.irradiance_unit) == light
    assert sheet.reference_temperature == heat


@pytest.mark.parametrize("remark", ["Under the AM0 spectrum.", "Made for 200 lux to 1000 lux."])
def test_a_light_that_is_open_is_asked_for(read, remark):
    with pytest.raises(pvspice.InputError, match="no single irradiance"):
        read(SPACE_CELL + remark)


def test_each_column_keeps_its_own_light(read):
    sheets = read(
        columns(
            ["Light", "200 lux", "1000 lux"],
            ["Isc (mA)", "0.059", "0.294"],
            ["Voc (V)", "0.57", "0.62"],
            ["Imp (mA)", "0.052", "0.262"],
            ["Vmp (V)", "0.46", "0.50"],
        )
    )
    assert [(one.reference_irradiance, one.voc) for one in sheets] == [(200, 0.57), (1000, 0.62)]


@pytest.mark.parametrize(
    ("rated", "other"),
    [
        ("Typ.", "Min."),
        ("Front", "Back"),
        ("Stabilized", "Initial"),
        ("BOL", "1E15"),
        ("STC", "PTC"),
        ("25 °C", "60 °C"),
    ],
)
def test_a_column_that_is_no_rating_is_no_power_class(read, rated, other):
    for headings, voc in (((rated, other), 32.9), ((other, rated), 28.6)):
        (sheet,) = read("Column" + two_columns(*headings)[6:])
        assert sheet.voc == voc
        assert f"not under {other}" in " ".join(sheet.notes)


def test_rear_gain_is_told_by_its_physics(read):
    gain = MODULE.replace("8.21", "9.03").replace("7.61", "8.37")
    assert [s.isc for s in read(f"{MODULE}Bifazialer Mehrertrag\n{gain}")] == [8.21]


@pytest.mark.parametrize(
    "text",
    [
        "Temperature coefficients (Pmax / Voc / Isc)   -0.45 / -0.36 / +0.054 %/K",
        "Temperature coefficients   -0.45 %/K (Pmax), -0.36 %/K (Voc), +0.054 %/K (Isc)",
        "Temperature coefficients   -0.36 %/K for Voc, -0.45 %/K for Pmax, 0.054 %/K for Isc",
        "Power Temp Coef.  -0.45 %/K\nVoltage Temp Coef.  -0.36 %/K\nCurrent Temp Coef.  0.054 %/K",
        "TC Pmax  -0.25 %/°F\nTC Voc  -0.20 %/°F\nTC Isc  0.03 %/°F",
        "TC Pmax (%)  -0.45/°C\nTC Voc (%)  -0.36/°C\nTC Isc (%)  +0.054/°C",
    ],
    ids=["one label", "in brackets", "in words", "abbreviated", "fahrenheit", "percent in label"],
)
def test_each_coefficient_gets_its_own_value(read, text):
    (sheet,) = read(MODULE + text)
    assert sheet.coefficients() == {
        "alpha_isc_pct": 0.054,
        "beta_voc_pct": -0.36,
        "gamma_pmp_pct": -0.45,
    }


@pytest.mark.parametrize(
    "text",
    [
        "Voc  7.2 V\nIsc  1,250 mA\nVmp  6.0 V\nImp  1,150 mA",
        "Voc  7,2 V\nIsc  1.250 mA\nVmp  6,0 V\nImp  1.150 mA",
        "Vmp / Imp  6.0 V / 1.15 A\nVoc / Isc  7.2 V / 1.25 A",
        "Potencia (0/+5 W)  6.9 W\nVoc  7.2 V\nIsc  1.25 A\nVmp  6.0 V\nImp  1.15 A",
        "Vermogen  6,9 W\nKlemspanning  7,2 V\nStroom  1,25 A\nSpanning  6,0 V\nWerkstroom  1,15 A",
        "Voc\n7.2\nV\nIsc\n1250\nmA\nVmp\n6.0\nV\nImp\n1150\nmA",
    ],
    ids=["thousands", "german", "paired", "tolerance", "unknown language", "unit below"],
)
@pytest.mark.parametrize("form", ["aligned", "pdf"])
def test_ratings_keep_their_size(form, text):
    if form == "pdf":  # a page has its unit beside the number
        text = re.sub(r"\n(?=\d|m?[AV]$)", "  ", text, flags=re.MULTILINE)
    sheet = pvspice.read(FORMS[form](text))
    assert (sheet.isc, sheet.voc, sheet.imp, sheet.vmp) == (1.25, 7.2, 1.15, 6.0)


def test_a_unit_that_closes_a_line_is_of_every_number():
    text = "Isc 55.6 58.6 mA\nVoc 2.62 2.76 V\nImp 52.3 55.1 mA\nVmp 2.12 2.23 V"
    entries = pvspice.read_table(FORMS["aligned"](text))
    assert [entry.datasheet().isc for entry in entries] == [0.0556, 0.0586]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Voc  2,700 mV\nIsc  520 mA\nVmp  2,411 mV\nImp  504 mA", "less than any cell"),
        ("Voc\n2.76\nIsc\n25.6\nVmp\n2.23\nImp\n24.1\nUnits\nV\nmA\nV\nmA", "may be in the mA"),
        ("Currents in mA\nVoc  2.76\nIsc  25.6\nVmp  2.23\nImp  24.1", "may be in the mA"),
    ],
)
def test_a_size_that_is_in_doubt_is_refused(text, message):
    with pytest.raises(pvspice.InputError, match=message):
        pvspice.read(FORMS["aligned"](text))


def test_stc_and_noct_on_one_line(read):
    labels = ["Pmax(W)", "Vmp(V)", "Imp(A)", "Voc(V)", "Isc(A)"]
    rows = [
        ["", "STC", "", "", "", "", "NMOT"],
        ["Model", *labels, *labels],
        [
            "ZQ-405",
            "405",
            "31.21",
            "12.98",
            "37.23",
            "13.78",
            "306",
            "29.47",
            "10.38",
            "35.12",
            "11.04",
        ],
        [
            "ZQ-410",
            "410",
            "31.45",
            "13.04",
            "37.45",
            "13.85",
            "310",
            "29.72",
            "10.43",
            "35.23",
            "11.10",
        ],
    ]
    sheets = read("".join("".join(f"{cell:10}" for cell in row) + "\n" for row in rows))
    assert [(one.isc, one.rows[0].isc) for one in sheets] == [(13.78, 11.04), (13.85, 11.1)]


@pytest.mark.parametrize("line", ["Rated voltage  24 V", "Open circuit voltage at -10 °C  37.2 V"])
def test_a_line_that_only_looks_like_a_rating_yields(read, line):
    first, rest = MODULE.split("\n", 1)
    (sheet,) = read(f"{first}\n{line}\n{rest}")
    assert (sheet.voc, sheet.vmp, pvspice.extract(sheet).caveats) == (32.9, 26.3, [])


def test_two_lines_that_both_fit_are_not_settled_silently(read):
    (sheet,) = read(f"{MODULE}Optimum voltage  27.1 V")
    assert "may also be" in " ".join(pvspice.extract(sheet).caveats)


def test_a_coefficient_per_cell_by_its_label(read):
    (sheet,) = read(f"{MODULE}Number of cells  54\nTC Voc (per cell)  -2.2 mV/°C")
    assert sheet.beta_voc_pct == pytest.approx(-0.22 * 54 / 32.9)


def test_pairs_of_stc_and_noct_one_cell_to_a_line():
    text = (
        "STC / NOCT,Vmp (V),31.21 / 29.47,31.45 / 29.72,Imp (A),12.98 / 10.38,13.04 / 10.43,"
        "Voc (V),37.23 / 35.12,37.45 / 35.23,Isc (A),13.78 / 11.04,13.85 / 11.10"
    )
    sheets = [e.datasheet() for e in pvspice.read_table(FORMS["aligned"](text.replace(",", "\n")))]
    assert [(one.isc, one.rows[0].isc) for one in sheets] == [(13.78, 11.04), (13.85, 11.1)]


def test_values_before_their_labels():
    text = "8.21,Isc (A)\n32.9,Voc (V)\n7.61,Imp (A)\n26.3,Vmp (V)\n5.4e1,Number of cells"
    sheet = pvspice.read(pvspice.Upload(text.encode(), "sheet.csv"))
    assert (sheet.isc, sheet.vmp, sheet.cells_in_series) == (8.21, 26.3, 54)


def test_a_name_is_no_unit_of_light(read):
    (sheet,) = read(f"Lux Solar LX\n{MODULE}")
    assert (sheet.reference_irradiance, pvspice.extract(sheet).caveats) == (1000, [])


def test_a_light_that_is_named_in_passing_is_asked_about(read):
    with pytest.raises(pvspice.AmbiguityError) as asked:
        read(f"{INDOOR_CELL}Works from 200 lux.")
    assert [choice.flags.split()[1] for choice in asked.value.choices] == ["200lux", "1000"]


def test_a_sellers_name_is_no_light(read):
    (sheet,) = read(f"{MODULE}© 2021 - 4SUN")
    assert (sheet.reference_irradiance, pvspice.extract(sheet).caveats) == (1000, [])


def classes(*rows):
    labels = ("Pmax", "Vmp", "Imp", "Voc", "Isc")
    return "".join(f"{label}   {row}\n" for label, row in zip(labels, rows, strict=True))


def test_cells_that_touch_are_parted_and_no_class_mixes_two_tables(read):
    at_stc = classes(
        "350 W 355 W 360 W",
        "33.3 V 33.5 V 33.7 V",
        "10.52 A10.61 A10.69 A",
        "40.0 V 40.2 V 40.4 V",
        "11.28 A11.33 A11.40 A",
    )
    at_noct = classes(
        "261 W 265 W 269 W",
        "31.0 V 31.2 V 31.4 V",
        "8.41 A 8.48 A 8.55 A",
        "37.6 V 37.8 V 38.0 V",
        "9.10 A 9.14 A 9.20 A",
    )
    sheets = read(f"STC\n{at_stc}NMOT\n{at_noct}")
    assert [(one.isc, one.voc) for one in sheets] == [(11.28, 40), (11.33, 40.2), (11.4, 40.4)]
    garbled = at_stc.replace("A1", "A~#1")
    with pytest.raises(pvspice.InputError):
        read(f"STC\n{garbled}NMOT\n{at_noct}")


def test_larger_classes_are_not_taken_for_rear_gain(read):
    table = columns(
        ["Pmax (W)", "100", "130", "170", "180"],
        ["Vmp (V)", "18.29", "18.13", "19.04", "19.20"],
        ["Imp (A)", "5.47", "7.17", "8.93", "9.36"],
        ["Voc (V)", "22.7", "22.72", "23.61", "23.8"],
        ["Isc (A)", "5.85", "7.67", "9.31", "9.67"],
    )
    assert [one.pmp for one in read(table)] == [100, 130, 170, 180]
    bifacial = read(f"Bifacial module\n{table}")
    assert "2 more set(s) of key points (130, 180 W" in " ".join(bifacial[0].notes)


@pytest.mark.parametrize(
    ("text", "key", "right"),
    [
        ("Cell type:   6 strings of 18 multicrystalline", "cells_in_series", 54),
        ("Temperature coefficient of Voc   -0.28%/", "beta_voc_pct", -0.28),
        (
            "Reduction   7.8%\nReduction of efficiency at 200W/m2",
            "relative_efficiency_200_pct",
            92.2,
        ),
        ("Better in dim light than amorphous panels", "technology", None),
        ("Isc temperature coefficient   0.02 mA/cm2/K", "alpha_isc_pct", None),
        (
            "16 triple junction amorphous silicon solar cells of 356 x 239 mm, connected in series",
            "cells_in_series",
            16,
        ),
    ],
)
def test_what_a_sheet_says_beside_its_table(read, text, key, right):
    (sheet,) = read(f"{MODULE}{text}")
    assert getattr(sheet, key) == right


def test_a_row_of_coefficients_is_no_rating(read):
    slopes = columns(
        ["Open Circuit Voltage DVoc/DT [mV/°C]", "-5.6"],
        ["Short Circuit Current DJsc/DT [mV/cm2 /°C]", "10.0"],
        ["Maximum Power Current DJmp/DT [mV/cm2 /°C]", "5.0"],
    )
    (sheet,) = read(slopes + SPACE_CELL)
    assert sheet.isc < 1


def test_a_small_panels_own_symbols(read):
    (sheet,) = read("Voc:  7.7 V\nVp:  6.5 V\nmAsc  190\nIp:  180 mA\nIP  67")
    assert (sheet.isc, sheet.imp, sheet.vmp) == (0.19, 0.18, 6.5)


def test_figures_of_no_width_are_read_once():
    """A PDF's text layer can give every word the same left and right edge."""
    texts = ("200 W", "32.9 V", "8.21 A", "26.3 V", "7.61 A")
    line = Line(tuple(Cell(text, Box(5, 0, 5, 1)) for text in texts), "page 1", 1)
    assert Sheet.of([line], ".").sound_points == 1
