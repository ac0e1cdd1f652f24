"""A header's unit is its column's, a whole title gives the role, and ratings outrank prose."""

import json
import random
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import pvspice
from tests.support.decks import write
from tests.support.faults import FAULTS
from tests.support.tools import data

READERS = FAULTS / "readers"
SMALL = pvspice.to_model(FAULTS / "steady" / "small.json")
VOLTS = [0, 1, 2, 3, 3.6, 4, 4.3, 4.5, 4.7, 4.85, 5]
MILLIAMPS = [30, 30, 30, 29.93, 29.57, 28.55, 26.4, 23.41, 17.91, 10.96, 0]


def text_file(folder, text, name="file.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def ends(curve):
    return pytest.approx((curve.isc, curve.voltage[-1]), rel=1e-3)


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("units_above_names.csv", {}, (0.03, 5)),
        ("bracketed_lists.m", {}, (0.2, 20)),
        ("untitled_channels.lvm", {"columns": (3, 2)}, (0.5, 0.6)),
        ("titled_pairs.xlsx", {"sweep": "Window"}, (0.012, 4.8)),
    ],
)
def test_a_curve(name, options, right):
    assert right == ends(*pvspice.read_curves(READERS / name, **options))


def test_columns_with_no_titles_are_asked_for():
    with pytest.raises(pvspice.AmbiguityError, match="columns"):
        pvspice.read(READERS / "untitled_channels.lvm")


@pytest.mark.parametrize("seed", range(60))
def test_a_unit_anywhere_in_the_header_is_used_or_asked_about(tmp_path, seed):
    rng = random.Random(seed)
    form = rng.choice(["{}", "[{}]", "({})", "in {}"])
    units = [form.format("V"), form.format("mA")]
    units = rng.choice([units, units, ["", units[1]], [units[1]], ["", *units]])
    header = [rng.choice([["U", "I"], ["Voltage", "Current"]]), units]
    header += rng.sample([["Ch1", "Ch2"], ["raw", "raw"], ["Bench test"]], rng.randrange(3))
    rng.shuffle(header)
    rows = [*header, *zip(VOLTS, MILLIAMPS, strict=True)]
    text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    try:
        (curve,) = pvspice.read_curves(text_file(tmp_path, text))
    except pvspice.AmbiguityError as question:
        assert "mA" in [choice.value for choice in question.choices], text
    else:
        assert ends(curve) == (0.03, 5), text


@pytest.mark.parametrize(
    "header",
    ["V (V),Battery voltage (V),I (mA)", "Voltage (V),Lamp current (A),Current intensity (mA)"],
)
def test_the_panels_own_column_wins(tmp_path, header):
    rows = "".join(f"{v},{3 + v / 9},{i}\n" for v, i in zip(VOLTS, MILLIAMPS, strict=True))
    assert ends(*pvspice.read_curves(text_file(tmp_path, f"{header}\n{rows}"))) == (0.03, 5)


@pytest.mark.parametrize(
    "script",
    [
        "V = [{v}];\nI = [{i}]; % mA\nplot(V, I)",
        "V = [{v}]';\nI = [{i}] * 1e-3;",
        "import numpy as np\nvoltage = np.array([{v}])\ncurrent = np.array([{i}]) / 1000",
        "V = [{v}];\rI = [{i}] / 1000;\r",
        "v <- c({v})\ni <- c({i}) # current (mA)",
    ],
)
def test_lists_in_a_script(tmp_path, script):
    text = script.format(v=", ".join(map(str, VOLTS)), i=",\n".join(map(str, MILLIAMPS)))
    assert ends(*pvspice.read_curves(text_file(tmp_path, text, "iv.m"))) == (0.03, 5)


def test_the_numbers_next_to_any_brackets_count(tmp_path):
    lists = ("{" + ";".join(map(str, one)) + "}" for one in (VOLTS, np.array(MILLIAMPS) / 1e3))
    text = "V(1,:) = {}\nI(1,:) = {}\n".format(*lists)
    assert ends(*pvspice.read_curves(text_file(tmp_path, text))) == (0.03, 5)


def test_a_list_that_the_script_changes_is_not_read(tmp_path):
    text = f"V = {VOLTS};\nI = {MILLIAMPS};\nI = I / 1000;"
    with pytest.raises(pvspice.InputError):
        pvspice.read_curves(text_file(tmp_path, text, "iv.m"))


def workbook(folder, model, notes):
    volts, amps = model.at(812, 47).curve(30)
    book = openpyxl.Workbook()
    for row in notes:
        book.active.append(row)
    sweep = book.create_sheet("Sweep")
    for title, values in (
        ("Voltage [V]", volts),
        ("Current [A]", amps),
        ("Power [W]", volts * amps),
    ):
        sweep.append([title, *values.round(3)])
    book.save(folder / "tracer.xlsx")
    return folder / "tracer.xlsx"


@pytest.mark.parametrize(
    "notes",
    [
        [["Irradiance", 812, "W/m2"], ["Module temperature", 47, "°C"], ["Irradiance STC", 1000]],
        [["Isc", "Voc", "Irr. [W/m2]", "Module temp. [°C]"], [6.73, 29.9, 812, 47]],
    ],
)
def test_conditions_on_one_sheet_are_those_of_the_sweep_on_another(tmp_path, model, notes):
    (curve,) = pvspice.read(workbook(tmp_path, model, notes))
    assert (curve.irradiance, curve.temperature) == (812, 47)


def test_the_conditions_of_several_sweeps_are_not_given_to_one(tmp_path, model):
    notes = [["No", "Isc", "Irradiance", "Temperature"], [1, 4.1, 500, 31], [2, 6.7, 812, 47]]
    found = pvspice.to_model(workbook(tmp_path, model, notes))
    assert any("conditions of several sweeps" in text for text in found.caveats)


def key_points(sheet):
    return (sheet.isc, sheet.voc, sheet.imp, sheet.vmp)


def test_tables_of_ratings(tmp_path):
    assert key_points(pvspice.read(READERS / "suffixed_headers.csv")) == (9.3, 38, 8.75, 31)
    assert len(list(pvspice.read_table(READERS / "bifaciality_column.csv"))) == 3
    classes = [entry.datasheet({}) for entry in pvspice.read_table(READERS / "stc_bstc_pairs.pdf")]
    assert [one.isc for one in classes] == [17.3, 17.34, 17.38]
    assert key_points(classes[0]) == (17.3, 44.8, 16.3, 36.81)


@pytest.mark.parametrize("above", [",mA,mA,V,V", ",Current (mA),,Voltage (V),"])
def test_a_unit_over_the_titles_of_ratings(tmp_path, above):
    path = text_file(tmp_path, f"{above}\nName,Isc,Imp,Voc,Vmp\nA,30,28,5,4.1\n")
    assert key_points(pvspice.read(path)) == (0.03, 5, 0.028, 4.1)


@pytest.mark.parametrize(
    ("words", "imp", "technology"),
    [
        ("Thin amorphous silicon layers", 10.1, None),
        ("Thin amorphous silicon layers\nHeterojunction cells", 10.1, "Heterojunction"),
        ("Thin amorphous silicon layers", 8.0, "amorphous"),
        ("Beats monocrystalline panels\nNumber of cells  50", 8.0, None),
    ],
)
def test_a_technology_must_agree_with_the_ratings(tmp_path, words, imp, technology):
    table = f"Isc  10.6 A\nVoc  44.5 V\nImp  {imp} A\nVmp  36.6 V\n"
    sheet = pvspice.read(text_file(tmp_path, f"{words}\n\n{table}", "sheet.txt"))
    assert sheet.technology == technology
    assert any("rules it out" in note for note in sheet.notes) == (technology is None)


def test_real_sheets():
    sheets = data("datasheets")
    assert "gallium" in pvspice.read(sheets / "alta_single.pdf").technology
    jinko = pvspice.read(sheets / "jinko_440.pdf", module="1")
    assert (jinko.first_year_degradation_pct, jinko.degradation_pct) == (1, 0.4)
    with pytest.raises(pvspice.InputError, match=r"1\.02 W, 26\.62 cm²"):
        pvspice.read(sheets / "spectrolab_utj2010.pdf")


def profile(path, **options):
    return pvspice.read_profile(path, SMALL, pvspice.ProfileOptions(**options))


def test_ambient_light_is_no_temperature():
    assert profile(READERS / "amb_light.csv", column="LIGHT").tcell == (22, 23, 24, 24)


@pytest.mark.parametrize(
    "other", ["air pressure", "air mass", "battery temp", "colour temperature", "dew point (°C)"]
)
def test_the_best_title_is_the_temperature(tmp_path, other):
    path = text_file(tmp_path, f"time,irradiance,{other},temperature\n0,500,2,30\n9,600,2,31\n")
    assert profile(path).tcell == (30, 31)


@pytest.mark.parametrize("title", ["Tamb", "ambient (C)", "temp_air", "AirTC_Avg", "Ta", "T_air"])
def test_the_airs_temperature_has_many_titles(tmp_path, title):
    path = text_file(tmp_path, f"time,irradiance,{title}\n0,800,20\n9,800,20\n")
    assert profile(path).tcell == pytest.approx((45, 45))


def test_a_temperature_in_another_unit_is_named(tmp_path):
    with pytest.raises(pvspice.InputError, match='"cell temp" has 215'):
        profile(text_file(tmp_path, "time,irradiance,cell temp\n0,5,215\n9,5,220\n"))
    with pytest.raises(pvspice.InputError, match='"temperature" has 285'):
        profile(READERS / "tenths_of_degree.csv")


@pytest.mark.parametrize("name", ["hour13.epw", "hour13_tmy3.csv"])
def test_an_hours_mean_lies_in_that_hour(name):
    day, hour = profile(READERS / name, day="06-21"), profile(READERS / name, span="12:00,13:00")
    time, light = np.array(day.time) / 3600, np.array(day.irradiance)
    assert (time[light.argmax()], time[-1]) == (12.5, 24)
    assert (set(hour.irradiance), hour.duration) == ({1000}, 3600)


def test_an_edited_tmy3_file_still_holds_means(tmp_path):
    text = (READERS / "hour13_tmy3.csv").read_text().partition("\n")[2].replace(",", ";")
    assert set(profile(text_file(tmp_path, text), span="12:00,13:00").irradiance) == {1000}


def test_pvgis_stamps_instants(tmp_path):
    text = (READERS / "hour13.epw").read_text().replace("X,-,X,X,1", "unknown,-,unknown,ERA,1")
    day = profile(text_file(tmp_path, text, "pvgis.epw"))
    assert day.time[np.argmax(day.irradiance)] == 12 * 3600


def test_lux_mean_one_thing_in_a_run_and_each_report_says_which(tmp_path):
    deck = write(tmp_path, "X1 a 0 panel; R1 a 0 10k; .tran 1m")
    office = {"profile": READERS / "office.csv", "time_scale": 1e-8}
    found = pvspice.check(deck, SMALL, tmp_path, at=[("300lux", 22), ("30000lux", 22)], **office)
    dim, bright, timed = (case.condition for case in found.cases)
    assert max(timed.profile.irradiance) == pytest.approx(dim.irradiance)
    assert bright.irradiance == pytest.approx(100 * dim.irradiance)
    assert found.cases[0].figures["available_power"] == pytest.approx(53e-6, rel=0.01)
    report = json.loads((tmp_path / "deck.check.json").read_text())
    assert any("taken for white LED" in text for text in report["caveats"])
    assert "white LED" in (tmp_path / "deck.check.html").read_text()


def test_a_report_names_no_other_lamp_than_its_own(tmp_path):
    deck = write(tmp_path, "X1 a 0 panel; R1 a 0 10k; .op")
    pvspice.check(deck, SMALL, tmp_path, at=[("30000lux", 22)])
    report = (tmp_path / "deck.check.json").read_text()
    assert ("daylight" in report, "white LED" in report) == (True, False)


def test_a_doubt_about_a_reading_goes_into_every_file(command):
    Path("a.csv").write_text("Name,Isc,Voc,Imp,Vmp,Slope\nA,8.21,32.9,7.61,26.3,-0.12\n")
    assert command("build", "a.csv", "--no-plots", "-o", ".").status == 0
    for name in ("A.model.json", "A.lib", "A.report.json", "A.html"):
        assert "Columns not used: Slope" in Path(name).read_text(), name


def test_assumed_diodes_are_noted_in_the_model_until_they_are_given(command):
    command(
        "extract", FAULTS / "steady" / "kc200gt.json", "--shading", "1000,1000,300", "-o", "a.json"
    )
    command("extract", "a.json", "--bypass", "3", "-o", "b.json")
    notes = [" ".join(pvspice.read_model(name).assumptions) for name in ("a.json", "b.json")]
    assert ["Bypass diodes not given" in text for text in notes] == [True, False]


def measured(model, share, noise):
    volts, amps = model.at(800, 45).curve(40)
    amps = share * amps + np.random.default_rng(1).normal(0, noise, 40)
    rows = "".join(f"{v:.3f},{i:.3f}\n" for v, i in zip(volts, amps, strict=True))
    Path("iv.csv").write_text(f"Irradiance: 800\nTemperature: 45\nV (V),I (A)\n{rows}")


def test_a_miss_by_noise_says_so_and_names_the_flag_that_accepts_it(command, model):
    measured(model, 1, 0.15)
    outcome = command("build", "iv.csv", "--no-plots")
    assert (outcome.status, "iv was read" in outcome.out) == (1, True)
    assert "their own scatter" in outcome.out
    flag = outcome.out.partition(" accepts it")[0].split()[-2:]
    assert command("build", "iv.csv", "--no-plots", *flag).status == 0


@pytest.mark.parametrize("method", [(), ("--method", "auto")])
def test_a_weak_module_is_told_how_far_it_falls_short(command, model, method):
    measured(model, 0.93, 0.01)
    Path("kc.json").write_text(pvspice.to_model_json(model))
    words = ("build", "kc.json", "--curve", "iv.csv", *method, "--no-plots")
    short, long = command(*words).out, command(*words, "--verbose").out
    assert float(short.partition(" % short of")[0].split()[-1]) == pytest.approx(7, abs=0.3)
    assert "more than their scatter" in short
    assert ("Read 40 points" in short, "Read 40 points" in long) == (False, True)
