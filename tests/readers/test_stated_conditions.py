"""Tracer files whose plain reading gives a wrong unit, condition or column."""

import pytest

import pvspice
from tests.support.modules import KC200GT

MODEL = pvspice.extract(KC200GT)
VOLTS, AMPS = MODEL.at(830, 47).curve(40)
AT_STC = MODEL.at().curve(40)
MEASURED = "Irr. [W/m2],830\nTc [°C],47\n"


def read(head, *columns, **options):
    rows = "".join(",".join(f"{x:.6f}" for x in row) + "\n" for row in zip(*columns, strict=True))
    return pvspice.read_curves(pvspice.Upload(f"{head}\n{rows}".encode(), "c.csv"), **options)


def summary(curve):
    return pytest.approx((curve.isc, curve.voltage[-1], curve.irradiance, curve.temperature), 1e-4)


@pytest.mark.parametrize(
    "head",
    [
        "# Measured at 830 W/m2 and 47 C\nV,I",
        "KC200GT @ 830W/m² 47°C\nV,I",
        "V (V),I (A) at 830 W/m2 47 °C",
        "Tm=47\nIrr=830\nV,I",
        "Gpoa (W/m2),830\nGHI irradiance (W/m2),700\nTback (C),47\nTamb (C),22\nV,I",
        "Temp 1 (C),46.2\nTemp 2 (C),47.8\nIrradiance,830\nV,I",
        "Minimum irradiance,700\nLamp temperature,62\nIrradiance,830\nTemperature,47\nV,I",
    ],
)
def test_conditions_are_found(head):
    assert summary(*read(head, VOLTS, AMPS)) == (AMPS[0], VOLTS[-1], 830, 47)


@pytest.mark.parametrize("line", ["Annealed at 100 °C", "Rated at STC (1000 W/m2; 25 °C)"])
def test_what_is_not_the_measurements_condition_is_left(line):
    (curve,) = read(f"{line}\nV,I", VOLTS, AMPS)
    assert (curve.irradiance, curve.temperature) == (None, None)


@pytest.mark.parametrize("head", ["V,1000 W/m2,500 W/m2", "V,I at 1000 W/m2,I at 500 W/m2"])
def test_each_sweep_has_the_condition_in_its_title(head):
    curves = read(head, *AT_STC, MODEL.at(500).current(AT_STC[0]))
    assert [(c.irradiance, round(c.isc, 1)) for c in curves] == [(1000, 8.2), (500, 4.1)]


@pytest.mark.parametrize("head", ["V_STC [V],I_STC [A],V_OPC [V],I_OPC [A]", "Ucor,Icor,Uraw,Iraw"])
def test_the_measured_curve_outranks_the_corrected_one(head):
    assert summary(*read(MEASURED + head, *AT_STC, VOLTS, AMPS)) == (AMPS[0], VOLTS[-1], 830, 47)


@pytest.mark.parametrize("head", ["V (STC) [V],I (STC) [A]", "Curve corrected to STC\nV,I"])
def test_a_corrected_curve_is_not_at_the_measured_conditions(head):
    assert summary(*read(MEASURED + head, *AT_STC)) == (8.21, 32.9, 1000, 25)


def test_a_curve_corrected_to_who_knows_what_is_doubted():
    model = pvspice.fit(read(MEASURED + "V corrected,I corrected", *AT_STC))
    assert "is corrected" in " ".join(model.caveats)


@pytest.mark.parametrize(
    "head",
    [
        "Voltage (V),Current (x10^-3 A)",
        "Voltage (V),Current (1e-3 A)",
        "Current unit: mA\nVoltage,Current",
        "voltage,currentmA",
    ],
)
def test_milliamps_however_they_are_stated(head):
    assert read(head, VOLTS, AMPS)[0].isc == pytest.approx(AMPS[0] / 1000, 1e-4)


def test_a_reference_cells_current_is_not_the_devices():
    (curve,) = read("Voltage (V),Ref cell current (A),Current (A)", VOLTS, 0 * VOLTS + 0.12, AMPS)
    assert curve.isc == pytest.approx(AMPS[0], 1e-4)


@pytest.mark.parametrize(
    ("head", "columns"),
    [("V,P", (VOLTS, VOLTS * AMPS)), ("V/Voc,I/Isc", (VOLTS / VOLTS[-1], AMPS / AMPS[0]))],
)
def test_other_quantities_are_refused(head, columns):
    with pytest.raises(pvspice.InputError, match="neither a voltage nor a current"):
        read(head, *columns)


def test_the_current_first_and_no_header():
    with pytest.raises(pvspice.InputError, match="columns=2,1"):
        read("", AMPS, VOLTS)
    assert read("", AMPS, VOLTS, columns=(2, 1))[0].isc == pytest.approx(AMPS[0], 1e-4)


def test_an_order_that_is_only_doubtful_is_said():
    volts, amps = pvspice.extract(pvspice.Datasheet(8.0, 40.0, 7.04, 30.4)).at().curve(200)
    assert "may come first" in " ".join(pvspice.fit(read("", amps, volts)).caveats)
    assert not pvspice.fit(read("", volts, amps)).caveats


@pytest.mark.parametrize("line", ["Short circuit current (mA),6890", "Peak current in mA: 6890"])
def test_the_unit_of_a_summary_is_not_the_datas(line):
    assert read(f"{line}\nV,I", VOLTS, AMPS)[0].isc == pytest.approx(AMPS[0], 1e-4)
