"""Profiles that give each module or substring its own irradiance, in check, mppt and export."""

import io
import zipfile
from pathlib import Path

import numpy as np
import pytest

import pvspice
from pvspice import CellShade, Layout, Profile
from pvspice.web.app import create_app
from tests.support.modules import KC200GT_FLAGS
from tests.support.ngspice import simulate

TABLE = "time,{},{},{},cell temperature\n0,1000,1000,1000,40\n5,900,200,1000,40\n9,0,200,800,45\n"


def held(folder, volts):
    """A deck that holds the panel at one voltage."""
    path = folder / "held.cir"
    path.write_text(f"held\nX1 pv 0 panel\nVload pv 0 {volts}\n.tran 1m 1\n.end\n")
    return path


@pytest.mark.parametrize(
    ("layout", "count", "volts"),
    [
        (Layout(1, 1, 3), 3, 15),
        (Layout(3, 2, 3, (1, 0.8, 1), blocking_diode=True), 3, 50),
        (Layout(2, 2, 1), 4, 25),
        (Layout(1, 1, 3, half_cut=True, shaded_cells=(CellShade(1, 1, 0.1),)), 3, 8),
    ],
)
def test_ngspice_and_the_plant_agree_under_moving_shade(model, layout, count, volts, tmp_path):
    rng, panel = np.random.default_rng(count), model.installed(layout)
    sections = tuple(map(tuple, rng.choice([0, 300, 700, 1000, 1000], (count, 5))))
    profile = Profile((0, 1, 2, 3, 4), (0,) * 5, (20, 30, 40, 40, 25), sections=sections)
    (spice,) = pvspice.check(held(tmp_path, volts), panel, profile=profile, time_scale=1).cases
    (own,) = pvspice.mppt(lambda *_: volts, panel, profile=profile, lag=0, rate=200).cases
    assert spice.passed
    drawn = np.maximum(spice.waveforms.power, 0)  # a source can also feed the panel
    expected = np.sum(np.diff(spice.waveforms.time) * (drawn[1:] + drawn[:-1]) / 2)
    assert own.figures["energy"] == pytest.approx(expected, rel=2e-3)
    assert own.figures["available_power"] == pytest.approx(spice.figures["available_power"], 1e-3)


def test_a_section_that_stays_in_shade_is_the_same_as_fixed_shade(model, tmp_path):
    profile = Profile((0, 1), (0, 0), (25, 25), sections=((1000,) * 2, (400,) * 2, (900,) * 2))
    fixed = model.installed(Layout(1, 1, 3, (1, 0.4, 0.9))).at()
    panel = model.installed(Layout(1, 1, 3))
    (case,) = pvspice.check(held(tmp_path, 16), panel, profile=profile).cases
    assert case.figures["current"] == pytest.approx(fixed.current(16.0), rel=1e-3)
    assert case.figures["available_power"] == pytest.approx(fixed.key_points().pmp, rel=1e-4)


def test_the_named_shadow_passes_from_the_positive_end_and_is_exported(command, tmp_path):
    result = command("export", *KC200GT_FLAGS, "--profile", "shadow")
    assert "assumed 3 per module" in result.err
    text = Path("KC200GT_profile.inc").read_text()
    instance = next(line[2:] for line in text.splitlines() if line.startswith("* X1"))
    vectors = "i(Vload) v(sun1) v(sun3)"
    circuit = f"{text}\n{instance}\nVload out 0 26.3"
    time, amps, first, last = simulate(tmp_path, circuit, "tran 0.1 80", vectors)
    assert time[first.argmin()] < time[last.argmin()]
    assert amps[[0, -1]] == pytest.approx(7.61, rel=1e-3)
    assert amps.min() == pytest.approx(0.3 * 8.21, rel=0.1)


@pytest.mark.parametrize(
    "titles",
    [
        ("substring 1", "substring 2", "substring 3"),
        ("Module1_irradiance", "Module2_irradiance", "Module3_irradiance"),
        ("panel 1 (W/m2)", "panel 2 (W/m2)", "panel 3 (W/m2)"),
    ],
)
def test_numbered_columns_are_sections(model, titles):
    profile = pvspice.read_profile(pvspice.Upload(TABLE.format(*titles).encode(), "a.csv"), model)
    assert profile.sections == ((1000, 900, 0), (1000, 200, 200), (1000, 1000, 800))
    assert (profile.irradiance, profile.tcell) == ((1000, 1000, 800), (40, 40, 45))


def test_other_columns_are_asked_about_and_a_modules_sensor_is_no_section(model):
    upload = pvspice.Upload(TABLE.format("G1", "G2", "G3").encode(), "a.csv")
    with pytest.raises(pvspice.AmbiguityError, match='profile_column="each"'):
        pvspice.read_profile(upload, model)
    each = pvspice.read_profile(upload, model, pvspice.ProfileOptions(column="each"))
    assert len(each.sections) == 3
    upload = pvspice.Upload(TABLE.format("POA", "module 1", "module 2").encode(), "a.csv")
    assert pvspice.read_profile(upload, model).sections == ()


def test_a_count_that_does_not_fit_is_refused(command):
    Path("a.csv").write_text(TABLE.format("module 1", "module 2", "module 3"))
    result = command("mppt", "global-scan", *KC200GT_FLAGS, "--series", 2, "--profile", "a.csv")
    assert result.status == 2
    assert "of 3 strings, modules or substrings, but this installation takes 2, 6" in result.err


def test_check_gives_the_rows_of_en50530_as_the_plant_does(model, tmp_path):
    limit = "en50530_efficiency_pct>=90"
    (spice,) = pvspice.check(held(tmp_path, 22), model, require=limit).cases
    (own,) = pvspice.mppt(lambda *_: 22, model, require=limit, rate=1).cases
    assert (spice.passed, len(spice.ramp_efficiencies)) == (own.passed, 17)
    assert spice.ramp_efficiencies == pytest.approx(own.ramp_efficiencies, abs=0.05)


def test_the_page_exports_the_shadow_as_the_command_does(command, model, tmp_path):
    saved = pvspice.to_model_json(model)
    Path("m.json").write_text(saved)
    command("export", "m.json", "--to", "ltspice", "--profile", "shadow")
    request = {"model": saved, "to": "ltspice", "values": {"profile": "shadow"}}
    answer = create_app().test_client().post("/api/download", json=request)
    text = zipfile.ZipFile(io.BytesIO(answer.data)).read("KC200GT_profile.inc").decode()
    assert text == Path("KC200GT_profile.inc").read_text()
    assert "assumed 3 per module" in answer.headers["X-Notes"]
    circuit = f"{text}\nX1 out 0 sun heat sun1 sun2 sun3 KC200GT_sections\nVload out 0 26.3"
    _, amps = simulate(tmp_path, circuit, "tran 0.1 80", "i(Vload)", mode="lt")
    assert (amps[0], amps.min()) == pytest.approx((7.61, 0.3 * 8.21), rel=0.1)
