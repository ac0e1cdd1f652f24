"""A curve passes only with evidence, and its file is accounted for."""

import json

import numpy as np
import pytest

import pvspice
from pvspice import Curve
from tests.support.faults import FAULTS

FILES = {path.name[:2]: path for path in (FAULTS / "evidence").iterdir()}


def key_points(path):
    points = pvspice.read_model(path).at().key_points()
    return points.isc, points.voc, points.pmp


@pytest.mark.parametrize(
    ("file", "flags", "right", "says"),
    [
        ("01", "", (0.152, 0.618, 0.0727), "Read 87 points"),
        ("02", "--sweep 3", (1.1e-3, 3.4, 2.53e-3), "not used: column 1"),
        ("05", "--temperature -100.15", (12.4e-3, 0.81, 7.9e-3), ""),
        ("06", "", (0.68e-3, 6.4, 2.97e-3), ""),
        ("07", "", (21.5e-3, 7.9, 0.109), "irradiance 320"),
        ("08", "--current-unit mA/cm2 --area 0.1", (0.94e-3, 0.58, 0.332e-3), ""),
        ("09", "", (8.7, 0.655, 4.51), "Read 44 points"),
        ("11", "--columns 2,3", (1.6, 20.8, 24.1), ""),
        ("12", "", (19e-6, 2.3, 29.9e-6), ""),
        ("13", "", (1.3, 21.5, 20.3), "irradiance 940"),
        ("14", "", (2.1, 0.58, 0.955), "--irradiance 250"),
        ("15", "", (5.2, 21.5, 82.4), "irradiance 1012.5"),
        ("16", "", (1.6e-3, 0.97, 1.06e-3), ""),
        ("17", "", (8e-3, 4.8, 26e-3), "the voltage over the load"),
    ],
)
def test_a_file_that_was_misread_is_right(command, file, flags, right, says):
    done = command("fit", FILES[file], *flags.split(), "-o", "model.json")
    assert key_points("model.json") == pytest.approx(right, rel=0.012)
    assert says in done.out + done.err


@pytest.mark.parametrize(
    ("file", "says"),
    [
        ("04", "is flat"),
        ("05", "173 K: --temperature -100.15"),
        ("08", "--current-unit mA/cm2"),
        ("10", "S-shaped or stepped"),
        ("11", "--columns 2,3"),
    ],
)
def test_a_file_with_no_one_reading_is_refused_with_its_cause(command, file, says):
    done = command("build", FILES[file], "-o", "out")
    assert done.status == 2
    assert says in done.err


def test_a_sweep_that_stops_early_does_not_pass(command):
    done = command("build", FILES["03"], "-o", "out")
    assert done.status == 1
    assert "INCONCLUSIVE" in done.out
    assert "Voc was not measured" in done.out
    assert "PASS" not in done.out
    model = pvspice.to_model(pvspice.read(FILES["03"]))
    assert 'failures="1"' in pvspice.to_junit(pvspice.validate(pvspice.to_spice(model), model))


@pytest.mark.parametrize("seed", range(6))
def test_a_curve_passes_only_with_both_ends_and_its_knee(model, seed):
    voltage, current = model.at().curve(200)
    points, random = model.at().key_points(), np.random.default_rng(seed)
    current = current + random.normal(0, 1e-3, len(current))
    parts = {
        "": voltage >= 0,
        "Isc": voltage > random.uniform(0.4, 0.6) * points.voc,
        "Voc": current > random.uniform(0.35, 0.7) * points.isc,
        "Pmp": voltage * current < random.uniform(0.6, 0.8) * points.pmp,
    }
    for missing, kept in parts.items():
        fitted = pvspice.fit(Curve(voltage[kept], current[kept], 25, 1000))
        assert [gap[:3] for gap in fitted.diagnostics.get("gaps", ())] == [missing] * bool(missing)


def test_a_key_point_just_beyond_the_data_is_called_extrapolated(command, model, tmp_path):
    voltage, current = model.at().curve(80)
    kept = current > 0.1 * current[0]
    rows = "\n".join(f"{v},{i}" for v, i in zip(voltage[kept], current[kept], strict=True))
    (tmp_path / "short.csv").write_text(f"V,I\n{rows}")
    done = command("build", "short.csv", "-o", "out")
    assert (done.out + done.err).count("beyond the measured points: Voc.") == 1
    done = command("build", "short.csv", "--verbose", "--no-plots", "-o", "out")
    row = next(line for line in done.out.splitlines() if line.strip().startswith("Voc  "))
    assert (done.status, row.split()[-1]) == (0, "extrapolated")


@pytest.fixture
def rows(model):
    return [f"{v:.5g},{i:.5g}" for v, i in zip(*model.at().curve(40), strict=True)]


def test_stated_key_points_must_agree_with_the_points(command, rows, tmp_path):
    for name, voc in (("true.csv", 32.9), ("false.csv", 41.0)):
        (tmp_path / name).write_text("\n".join([f"Voc (V),{voc}", "V (V),I (A)", *rows]))
    assert "Voc agree" in " ".join(pvspice.read_curves("true.csv")[0].notes)
    answer = json.loads(command("fit", "false.csv", "--json").out)
    assert answer["choices"][-1]["flags"] == "--ignore-stated"
    assert command("fit", "false.csv", "--ignore-stated", "-o", "m.json").status == 0


def test_a_row_of_numbers_is_never_lost_between_used_rows(rows, tmp_path):
    rows[20] = f",,{rows[20]}"
    (tmp_path / "shifted.csv").write_text("\n".join(["V (V),I (A)", *rows]))
    with pytest.raises(pvspice.InputError, match="row 22"):
        pvspice.read_curves(tmp_path / "shifted.csv")


def test_the_row_that_names_voltage_and_current_is_the_header(rows, tmp_path):
    lines = [
        "Voltage (V),Current (A),Light,Remark",
        "V,-,-,checked",
        *(f"{r},900,ok" for r in rows),
    ]
    (tmp_path / "noted.csv").write_text("\n".join(lines))
    assert pvspice.read_curves(tmp_path / "noted.csv")[0].isc == pytest.approx(8.21, rel=1e-3)


def test_a_check_says_that_its_panel_lacks_data(command, tmp_path):
    (tmp_path / "load.cir").write_text("load\nV1 a 0 10\nR1 a 0 100\n.op\n.end\n")
    flags = ("--replace", "V1", "--at", "1000,25", "-o", "out")
    done = command("check", "load.cir", "--panel", FILES["03"], *flags)
    assert "But: Voc was not measured" in done.out
    assert done.out.count("Voc was not measured") == 1


def test_a_unit_from_a_sentence_gets_a_note(model):
    rows = "\n".join(f"{v},{1000 * i}" for v, i in zip(*model.at().curve(30), strict=True))
    text = f"All readings give the current in mA\nV,I\n{rows}"
    (curve,) = pvspice.read_curves(pvspice.Upload(text.encode(), "a.csv"))
    assert curve.current.max() == pytest.approx(8.21)
    assert any("current unit is taken from row 1" in note for note in curve.notes)
