"""Tolerances, the rear side, ageing and fluence tables, as sheets print them."""

import pytest

import pvspice
from pvspice.model.datasheet.ratings import SPREAD_RANGES

MODULE = """Maximum power (Pmax)          400 W
Open circuit voltage (Voc)    49.5 V
Short circuit current (Isc)   10.3 A
Voltage at Pmax (Vmp)         41.0 V
Current at Pmax (Imp)         9.76 A
"""
CELL = """Triple junction cell, AM0, 1367 W/m2, 28 °C
Isc    520 mA
Voc    2.70 V
Imp    504 mA
Vmp    2.41 V
"""
LOW, HIGH = "power_tolerance_low_pct", "power_tolerance_high_pct"


def read(text):
    return pvspice.read_datasheet(pvspice.Upload(text.encode(), "sheet.txt"))


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("Power tolerance    0~+5W", {LOW: 0, HIGH: 1.25}),
        ("Power Tolerance (%)    -3 / +5", {LOW: -3, HIGH: 5}),
        ("Power Tolerance [%]    -3 / +5", {LOW: -3, HIGH: 5}),
        ("Power Tolerance [Wp]    0 / +5", {LOW: 0, HIGH: 1.25}),
        ("Output tolerance: +/-2,5 %", {LOW: -2.5, HIGH: 2.5}),
        ("Power sorting 0-3%", {LOW: 0, HIGH: 3}),
        (
            "Test tolerance: Pmax ±3%, Voc ±2% and Isc ±4%",
            {"pmp_tolerance_pct": 3, "voc_tolerance_pct": 2, "isc_tolerance_pct": 4},
        ),
        ("Bifaciality    75±5%", {"bifaciality_pct": 75}),
        (
            "First year degradation 1.5%, then 0.45% annual degradation",
            {"first_year_degradation_pct": 1.5, "degradation_pct": 0.45},
        ),
        ("Shade tolerance up to +20% more power", {}),
        ("Dimension tolerance ±2 mm", {}),
        ("Temperature tolerance of the power test ±2%", {}),
        ("Annual degradation leaves 84.8% after 25 years", {}),
        ("Power tolerance   (0,+4.99)", {}),
    ],
)
def test_a_value_counts_only_with_its_own_words(line, expected):
    sheet = read(MODULE + line)
    assert {key: v for key in SPREAD_RANGES if (v := getattr(sheet, key)) is not None} == expected


@pytest.mark.parametrize(
    "table",
    [
        """Fluence (1 MeV e/cm2)   5E14     1E15
Isc/Isc0                0.98     0.96
Voc/Voc0                0.94     0.92
Pmp/Pmp0                0.91     0.87
""",
        """Electrons, 1 MeV        BOL      5x1014   1x1015
Remaining Isc (mA)      500      490      480
Remaining Voc (mV)      2500     2350     2300
Remaining power (mW)    1000     910      870
""",
        """Energy   Fluence    Isc     Voc     Pmax
1 MeV    5.0E+14    0.98    0.94    0.91
1 MeV    1.0E+15    0.96    0.92    0.87

Proton damage
Energy   Fluence    Isc     Voc     Pmax
1 MeV    1E11       0.99    0.93    0.80
""",
    ],
)
def test_fluences_may_head_columns_or_start_rows(table):
    doses = read(f"{CELL}\n\nRadiation\n{table}").radiation
    found = [value for one in doses for value in (one.fluence, one.isc, one.voc, one.pmp)]
    assert found == pytest.approx([5e14, 0.98, 0.94, 0.91, 1e15, 0.96, 0.92, 0.87])


def test_the_catalogue_and_a_pan_file_say_what_is_bifacial():
    assert not pvspice.read("cec:KC200GT").bifacial
    assert pvspice.read("cec:Canadian Solar Inc. CS3U-345PB-AG").bifacial
    pan = "PVObject_=pvModule\nIsc=10.3\nVoc=49.5\nImp=9.76\nVmp=41\nBifacialityFactor=0.700\n"
    sheet = pvspice.read(pvspice.Upload(f"{pan}PNomTolLow=0\nPNomTolUp=3".encode(), "m.PAN"))
    assert (sheet.bifaciality_pct, sheet.power_tolerance_high_pct) == (70, 3)


def test_ratings_and_coefficients_that_share_their_columns_with_the_fluences():
    sheet = read("""Triple junction cell. Spectrum AM0 WRC = 1367 W/m2; T = 28 °C
Electrical data                                BOL     2,5E14    5E14     1E15
Average Open Circuit Voc          [mV]         2800    2716      2660     2604
Average Short Circuit Isc         [mA]         500.0   498.0     495.0    480.0
Voltage at max. Power Vmp         [mV]         2500    2425      2375     2325
Current at max. Power Imp         [mA]         480.0   478.0     475.2    460.8

Temperature gradients                          BOL     2,5E14    5E14     1E15
Open Circuit Voltage     ΔVoc/ΔT  [mV/°C]      - 6.0   - 6.3     - 6.5    - 6.6
Short Circuit Current    ΔIsc/ΔT  [mA/°C]      0.30    0.32      0.34     0.39
""")
    worn = pvspice.in_service(pvspice.extract(sheet), fluence=1e15).datasheet
    assert (worn.isc, worn.voc, worn.imp, worn.vmp) == pytest.approx((0.48, 2.604, 0.4608, 2.325))
    slopes = (worn.alpha_isc_pct * worn.isc, worn.beta_voc_pct * worn.voc)
    assert slopes == pytest.approx((0.039, -0.66))
