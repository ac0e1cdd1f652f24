"""The charge that silicon cells hold, in every form and dialect."""

from dataclasses import replace

import numpy as np
import pytest

import pvspice
from pvspice import CellShade, Datasheet, Layout
from pvspice.jobs.bench import BENCHES
from tests.support import ngspice
from tests.support.layouts import FORMS, placed
from tests.support.modules import KC200GT
from tests.support.tools import data

TOPCON = Datasheet(14.2, 52.0, 13.4, 43.3, 72, "topcon", "TOPCon")
CHARGED = Layout(capacitance="auto")
MODES = {"spice": "", "ltspice": "lt", "pspice": "psa", "xyce": ""}


def by_the_textbook(junction, tcell, cells=72, area=14.2 / 0.04, doping=3e15):
    """In F, by a numerical derivative of the charge."""
    kelvin = tcell + 273.15
    intrinsic = 8.6e9 * (kelvin / 298.15) ** 1.5 * np.exp(6997.5 * (1 / 298.15 - 1 / kelvin))
    volts = junction + np.array([-1e-3, 1e-3])
    product = intrinsic**2 * np.exp(volts / cells / (8.617333e-5 * kelvin))
    charge = 1.602177e-19 * 0.015 * area * (np.sqrt(doping**2 / 4 + product) - doping / 2)
    return np.diff(charge)[0] / 2e-3 + 30e-9 * area / cells


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("dialect", MODES)
def test_the_capacitance_follows_voltage_light_and_heat(dialect, form, tmp_path):
    model = pvspice.extract(TOPCON).installed(replace(CHARGED, series=2, parallel=3))
    for light, tcell, point in ((1000, 25, "vmp"), (1000, 70, "voc"), (100, -20, "vmp")):
        diode = model.module_at(light, tcell)
        volts = getattr(diode.key_points(), point)
        circuit = f"{pvspice.to_spice(model, dialect)}{placed(model, form, light, tcell)}"
        circuit += f"\nVload out 0 dc {2 * volts} ac 1\n.options reltol=1e-6"
        _, real, imaginary = ngspice.simulate(
            tmp_path, circuit, "ac lin 1 100 100", "i(Vload)", MODES[dialect]
        )
        behind_rs = 1 / (-1.5 / complex(real[0], imaginary[0]) - diode.resistance_series)
        junction = volts + diode.current(volts) * diode.resistance_series
        expected = by_the_textbook(junction, tcell)
        assert behind_rs.imag / (200 * np.pi) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("form", FORMS)
def test_no_dc_curve_changes(form, tmp_path):
    shaded = Layout(2, 1, 3, half_cut=True, shaded_cells=[CellShade(1, 2, 0.3)])
    for layout in (Layout(), shaded):
        for light, tcell in ((1000, 25), (20, 85), (1200, -60)):
            curves = []
            for capacitance in (0, "auto"):
                model = pvspice.extract(TOPCON).installed(replace(layout, capacitance=capacitance))
                library = ".options reltol=1e-7\n" + pvspice.to_spice(model)
                top = model.uniform_at(light, tcell).voltage(0.0)
                curves.append(
                    ngspice.sweep(
                        tmp_path, library, placed(model, form, light, tcell), top, points=30
                    )[1]
                )
            np.testing.assert_allclose(*curves, atol=2e-5 * curves[0][0])


def test_voc_decays_as_measured_after_a_flash(tmp_path):
    time, suns, measured = np.loadtxt(
        data("small_cells/voc_decay.csv"), delimiter=",", skiprows=1
    ).T
    voc = float(np.interp(1, suns[:90][::-1], measured[:90][::-1]))
    cell = Datasheet(0.16, voc, 0.153, 0.87 * voc, 1, "cell", "n-type", reference_temperature=30)
    model = pvspice.extract(replace(cell, measured=True)).installed(CHARGED)
    flash = " ".join(f"\n+ {t:.6g} {1e3 * s:.6g}" for t, s in zip(time, suns, strict=True))
    circuit = f"{pvspice.to_spice(model)}X1 out 0 g cell_sun params: tcell=30"
    circuit += f"\nVg g 0 pwl({flash})"
    at, volts = ngspice.simulate(tmp_path, circuit, "tran 10u 30m", "v(out)")

    def fall_time(time, volts, top, bottom):
        return time[np.argmax(volts < bottom)] - time[np.argmax(volts < top)]

    # Below 0.64 V the flash is over, and only the stored charge holds the voltage up.
    for ends in ((0.7, 0.5), (0.64, 0.58), (0.64, 0.45)):
        assert 0.5 < fall_time(at, volts, *ends) / fall_time(time, measured, *ends) < 2


@pytest.mark.parametrize("name", BENCHES)
def test_the_benches_converge(name):
    static, charged = (
        pvspice.bench(name, pvspice.extract(TOPCON).installed(layout))
        for layout in (Layout(), CHARGED)
    )
    assert not charged.why_not
    for key in (
        key for key in static.figures if key.endswith(("_w", "_pct")) and "ripple" not in key
    ):
        assert charged.figures[key] == pytest.approx(static.figures[key], rel=0.05)


def test_the_report_always_has_an_estimate_or_says_why_not(command):
    old, modern = (
        pvspice.build(sheet, plots=False).summary()["capacitance"] for sheet in (KC200GT, TOPCON)
    )
    assert 1e-6 < old["at_vmp"] < 5e-6 and 2e-4 < modern["at_vmp"] < 1e-3
    assert not modern["in_the_model"] and "TT=" not in pvspice.to_spice(pvspice.extract(TOPCON))
    uncounted = pvspice.build(replace(TOPCON, cells_in_series=None), plots=False)
    assert uncounted.summary()["capacitance"]["uncertainty_factor"] == 10
    ratings = ("--isc", "2.5", "--voc", "218", "--imp", "2.3", "--vmp", "181")
    flags = ("build", *ratings, "--technology", "CdTe", "-o", "out")
    assert (
        "no estimate of the capacitance for CdTe" in command(*flags, "--no-plots", "--verbose").out
    )
    refused = command(*flags, "--capacitance", "auto")
    assert refused.status == 2 and "in farads" in refused.err


def test_it_is_saved_and_can_be_taken_out_again(command):
    assert command("extract", "cec:KC200GT", "--capacitance", "auto", "-o", "m.json").status == 0
    assert pvspice.read_model("m.json").layout.stored_charge
    done = command("build", "m.json", "--to", "all", "--no-plots", "--verbose", "-o", "out")
    assert done.status == 0 and "It is in the model" in done.out and "or capacitance" in done.err
    assert command("extract", "m.json", "--capacitance", "0", "-o", "n.json").status == 0
    assert pvspice.read_model("n.json").layout == Layout()
