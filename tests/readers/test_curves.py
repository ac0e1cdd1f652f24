import numpy as np
import pytest

import pvspice
from tests.support.tools import data

CELL = pvspice.SingleDiode(0.012, 1e-10, 2.0, 3000.0, 0.035)
V = np.round(np.linspace(-0.1, 0.68, 40), 6)
AMPS = np.round(CELL.current(V), 9)
SHUFFLED = np.random.default_rng(0).permutation(40)


def text(header, *columns, separator=",", comma=False):
    body = "\n".join(
        separator.join(f"{value:.9g}" for value in row) for row in zip(*columns, strict=True)
    )
    return f"{header}\n{body.replace('.', ',') if comma else body}\n"


def read(content, **options):
    return pvspice.read_curves(pvspice.Upload(content.encode(), "iv.csv"), **options)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (text("voltage,current", V, AMPS), {}),
        (text("", V, AMPS, separator="  "), {}),
        (text("", V, AMPS, V * AMPS), {}),
        (text("# V (V)  I (A)", V, AMPS, separator=" ", comma=True), {}),
        (text("I (mA);U (mV)", 1e3 * AMPS, 1e3 * V, separator=";", comma=True), {}),
        (
            text(
                "Tracer 7\nIsc,0.012\nVoc,0.65\n\nTime,Voltage,Current,Power\ns,V,µA,W",
                V + 1,
                V,
                1e6 * AMPS,
                V,
            ),
            {},
        ),
        (text("Area: 0.5 cm2\nV\tJ (mA/cm²)", V[::-1], -2e3 * AMPS[::-1], separator="\t"), {}),
        (text("V,J", V, 4e3 * AMPS), {"area": 0.25}),
        (text("voltage_V,current_mA", V[SHUFFLED], 1e3 * AMPS[SHUFFLED]) + "Done,ok\n", {}),
        (text("V (V),I (mA)\nn/a,12", V, 1e3 * AMPS), {}),
        (text("V,I", -V, -AMPS), {}),
        (text("V,I", -V, AMPS), {}),
        (text("V,I", [*V, 0.7, 0.72, 0.74], [*AMPS, -0.02, -0.02, -0.02]), {}),
        (text("Compliance (mA),20\nV (V),I (A)", [*V, 0.7], [*-AMPS, 0.02]), {}),
        (text("V,I", [0.3, *V, 0.5], [np.nan, *AMPS, 9.91e37]), {}),
        (text("V,I", [*V, *V], [*AMPS, *(AMPS / 2)]), {}),
        (text("V1,I1,V2,I2", V, AMPS / 2, V, AMPS), {"sweep": 2}),
        (text("Sweep 1\nV,I", V, AMPS / 2) + text("\nSweep 2\nV,I", V, AMPS), {"sweep": 2}),
        (text("a,b,c", V + 5, 1e3 * AMPS, V), {"columns": (3, 2), "current_unit": "mA"}),
    ],
    ids=range(19),
)
def test_every_layout_gives_the_same_curve(content, options):
    (curve,) = read(content, **options)
    np.testing.assert_allclose(curve.voltage, V, atol=1e-9)
    np.testing.assert_allclose(curve.current, AMPS, atol=1e-9)


@pytest.mark.parametrize(
    ("content", "flag"),
    [
        (text("V,J (mA/cm2)", V, AMPS), "area="),
        (text("V,I", V, 1e4 * AMPS), "current_unit="),
        (text("V,I", 1e4 * V, AMPS), "voltage_unit="),
        (text("", V + 1, V, AMPS), "columns="),
        (text("V,I", V[:3], AMPS[:3]), "5 or more points"),
    ],
    ids=range(5),
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(content, flag):
    with pytest.raises(pvspice.InputError, match=flag):
        read(content)


def test_what_was_dropped_is_said():
    (curve,) = read(text("V,I", [*V, 0.7, 0.72], [*AMPS, -0.02, -0.02]))
    assert "Dropped 2 point(s) clipped" in " ".join(curve.notes)


def test_an_up_and_down_sweep_keeps_its_repeated_points():
    (curve,) = read(text("V,I", [*V, *V[::-1]], [*AMPS, *AMPS[::-1]]))
    assert len(curve.voltage) == 80


def test_conditions_come_from_the_file_unless_given():
    content = text(
        "Ambient temperature,12\nCell temperature (K),318.15\nIrradiance = 80 mW/cm2\nV,I", V, AMPS
    )
    assert [(c.temperature, c.irradiance) for c in read(content)] == [(45, 800)]
    assert read(content, temperature=30)[0].temperature == 30


def test_sweeps_at_different_conditions_are_all_used():
    content = text(
        "irradiance,temperature,V,I",
        np.repeat([1000, 500], 40),
        np.repeat([25, 40], 40),
        [*V, *V],
        [*AMPS, *(AMPS / 2)],
    )
    assert [(c.irradiance, c.temperature) for c in read(content)] == [(1000, 25), (500, 40)]


@pytest.mark.parametrize(
    ("name", "options", "stated"),
    [  # Isc, Voc and Pmp from each instrument's own summary
        ("empa_light.txt", {}, (33.1e-3 * 0.32, 0.6213, 14.23e-3 * 0.32)),
        ("hzb_keithley2400_6sweeps.txt", {}, (21.990e-3 * 0.16, 1.21276, 21.3217e-3 * 0.16)),
        (
            "hzb_keithley2400_6sweeps.txt",
            {"sweep": "f_for"},
            (22.112e-3 * 0.16, 1.19519, 21.0235e-3 * 0.16),
        ),
    ],
)
def test_real_instruments(name, options, stated):
    result = pvspice.build(
        pvspice.fit(pvspice.read_curves(data(f"tracer/{name}"), **options)), plots=False
    )
    points = result.validation.reference.measurement.points
    assert result.passed
    assert (points.isc, points.voc, points.pmp) == pytest.approx(stated, rel=0.01)


def test_a_real_dark_curve():
    model = pvspice.fit(pvspice.read_curves(data("tracer/empa_dark.txt")))
    assert (model.parameters.photocurrent, model.reference_temperature) == (0, 23)
    assert model.at().current(0.85) == pytest.approx(-83.5e-3, rel=0.01)
