"""Lux on a cell that is rated in sun, and W/m² on one that is rated in lux."""

from dataclasses import replace

import pytest

import pvspice
from pvspice import InputError, Request
from pvspice.jobs.task import Task
from tests.model.test_small_cells import GAAS, INDOOR, SILICON


def model_of(sheet, **texts):
    return Task(Request.from_texts(texts, source=sheet)).model()


def test_a_lamp_converts_by_equal_current():
    model = pvspice.extract(GAAS)
    assert model.at("200lux").current(0.0) == pytest.approx(230e-6, rel=0.02)  # Alta's table
    assert model.under("daylight").light("1.2klux") == pytest.approx(10)
    assert model.under(lux_per_watt=400).light("200 lx") == 0.5
    assert model.light("60000lux") == 500 and model.light("3W/m2") == model.light("3") == 3
    indoor = pvspice.extract(INDOOR)
    assert indoor.light("10W/m2") == 1500 and indoor.light("50lux") == 50


def test_every_option_of_light_takes_a_unit_and_says_what_was_assumed():
    texts = {
        "irradiance_range": "100lux,1000",
        "irradiance": "320lux",
        "bypass": "1",
        "series": "2",
    }
    request = Request.from_texts({**texts, "shading": "2x640lux"}, source=SILICON)
    built = pvspice.run(replace(request, to="spice-fixed"), plots=False)
    assert built.passed and built.model.layout.shading == (0.002, 0.002)
    assert "irradiance=1 " in built.files["silicon_fixed.lib"]
    assert min(point.irradiance for point in built.validation.equations) == 100 / 320
    assert any("320 lux count as 1 W/m²: assumed white LED" in n for n in built.model.assumptions)
    assert "--irradiance 320lux" in replace(request, source=None).command()
    shaded = model_of(INDOOR, shade_cells="1:0.5W/m2", lamp="daylight")
    assert shaded.layout.shaded_cells[0].share == pytest.approx(0.3)
    assert Task(Request(source=GAAS, irradiance="213lux")).request.irradiance.unit == "lux"


def test_a_files_rows_keep_their_unit(tmp_path):
    (tmp_path / "lux.csv").write_text("Irradiance (lux),Voc (V)\n200,0.84\n")
    (tmp_path / "sun.csv").write_text("Irradiance (W/m2),Voc (V)\n100,3.9\n")
    assert model_of(GAAS, rows=str(tmp_path / "lux.csv")).datasheet.rows[0].irradiance == 200 / 213
    sheet = replace(INDOOR, rows=pvspice.read_rows(tmp_path / "sun.csv"))
    assert pvspice.extract(sheet).at("100W/m2").voltage(0.0) == pytest.approx(3.9, rel=1e-3)


def test_curves_in_lux_make_a_model_in_lux():
    truth = pvspice.extract(INDOOR)
    curves = [pvspice.Curve(*truth.at(lux).curve(50), temperature=25) for lux in (50, 500)]
    model = Task(Request(curve=curves, irradiance=("50lux", "500lux"), technology="a-Si")).model()
    assert model.light_unit == "lux"
    assert model.at(200).key_points().pmp == pytest.approx(INDOOR.imp * INDOOR.vmp, rel=0.01)


def test_a_check_at_lux(tmp_path):
    deck = tmp_path / "load.cir"
    deck.write_text("load\nX1 out 0 gaas\nR1 out 0 100\n.op\n.end\n")
    found = pvspice.check(deck, GAAS, at=[("200lux", 25)])
    assert found.cases[0].figures["power"] == pytest.approx(100 * 231e-6**2, rel=0.02)
    assert any("200 lux count as" in note for note in found.notes)
    assert "`reading=0.939,voc=VOLTS`" in found.caveats[0]


def test_a_lamp_is_saved_with_the_model(tmp_path):
    path = tmp_path / "cell.model.json"
    path.write_text(pvspice.to_model_json(model_of(SILICON, lamp="fluorescent")))
    saved = pvspice.read_model(path)
    assert saved.light("1000lux") == pytest.approx(1000 / 345.6)
    again = model_of(saved, lamp="daylight")
    assert again.light("120lux") == 1 and sum(" lux give " in n for n in again.assumptions) == 1


def test_a_multi_junction_cell_has_no_typical_current_under_a_lamp():
    model = pvspice.extract(pvspice.Datasheet(0.52, 2.69, 0.5, 2.41, technology="triple junction"))
    with pytest.raises(InputError, match="infrared"):
        model.light("200lux")
    assert model.under(lux_per_watt=5000).light("200lux") == 0.04


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        ({"reading": "voc=2.8"}, "Give the irradiance"),
        ({"reading": "200lux"}, "Give the irradiance"),
        ({"reading": "200lux,voc=2,8"}, "point for decimals"),
        ({"reading": "200lux,volts=2"}, "volts=2"),
        ({"reading": "200 candles,voc=2"}, "200lux"),
        ({"lamp": "candle"}, "choose from led"),
        ({"lux_per_watt": "0"}, "above zero"),
        ({"irradiance": "5furlongs"}, "200lux"),
    ],
)
def test_bad_light_names_the_fix(texts, words):
    with pytest.raises(InputError, match=words):
        model_of(SILICON, **texts)


@pytest.mark.parametrize("flag", ["--irradiance", "--reference-irradiance"])
def test_lux_beside_typed_ratings_may_be_meant_as_their_light(command, flag):
    ratings = ("--isc", "117uA", "--voc", "2.8", "--imp", "95uA", "--vmp", "2.1")
    result = command("build", *ratings, flag, "200lux", "--no-plots", "-o", "out")
    verdict = result.out[result.out.index("PASS") :]
    assert ("use --reference-irradiance 200lux" in verdict) == (flag == "--irradiance")
