"""Whatever the page shows as current is of the inputs on screen, and no input is lost."""

import json
import shlex
import zipfile

import pytest
from playwright.sync_api import expect

import pvspice
from tests.support import plots, sheets
from tests.support.browser import (
    TYPED,
    calibrate,
    download,
    drop,
    fill,
    screen_point,
    settled,
    zip_of,
)
from tests.support.faults import FAULTS
from tests.support.modules import KC200GT, TSM290

EVIDENCE, TMY3 = FAULTS / "evidence", FAULTS / "weather" / "w2_tmy3.csv"
CELL = {"isc": "60uA", "voc": 0.57, "imp": "52uA", "vmp": 0.46, "reference_irradiance": "200lux"}


def deck(ohms):
    return f"* load\nV1 pv 0 30\nR1 pv 0 {ohms}\n.tran 10u 1m\n"


def build(page, **values):
    fill(page, values)
    page.click("#build")
    settled(page)


def example(page):
    page.click("#example")
    settled(page)


def check(page, **values):
    fill(page, {"at": "1000,25", **values}, "#check-form")
    page.click("#run-check")
    expect(page.locator("#check-result:not(.stale)")).to_be_visible()
    return page.inner_text("#check-verdict")


def saved_model(page, folder):
    return pvspice.read_model(download(page, "[data-download=model]", folder))


def is_out_of_date(page, card, button):
    return page.is_visible(f"{card} .outdated") and page.is_disabled(button)


def curve_text(sheet=KC200GT):
    return pvspice.to_curve_csv(pvspice.Curve(*pvspice.extract(sheet).at().curve(40)))


def test_a_corrected_answer_is_the_one_that_is_built(page):
    drop(page, [EVIDENCE / "08_density_without_unit.csv"])
    page.click("#source-status button:has-text('mA/cm2')")
    expect(page.locator("[name=area]")).to_be_focused()
    build(page, area=0.1)
    expect(page.locator("#key-points")).to_contain_text("Isc 939.9 µA")
    fill(page, {"area": 1})
    assert is_out_of_date(page, "#result", "#download")
    build(page)
    expect(page.locator("#key-points")).to_contain_text("Isc 9.399 mA")


def test_a_sweep_is_typed_or_pressed_and_the_typed_values_stay(page, tmp_path):
    drop(page, [EVIDENCE / "02_unnamed_index_column.csv"])
    typed = {"name": "mine", "cells_in_series": "4", "technology": "a-Si", "temperature": "30"}
    build(page, **typed, irradiance="1,000", sweep="window_mA")
    model = saved_model(page, tmp_path)
    assert model.at().key_points().isc == pytest.approx(1.1e-3, rel=0.01)
    assert (model.name, model.reference_irradiance) == ("mine", 1000)
    page.click("#source-status button:has-text('desk_mA')")
    expect(page.locator("#key-points")).to_contain_text("Isc 150 µA")
    assert {name: page.input_value(f"#sheet [name={name}]") for name in typed} == typed
    build(page, irradiance="500lux")
    assert saved_model(page, tmp_path).light_unit == "lux"


def test_a_corrected_axis_and_a_moved_cursor_count(page, tmp_path):
    panel = pvspice.extract(TSM290)
    picture = plots.draw(panel)
    calibrate(page, picture)
    page.check("[value=trace]")
    page.mouse.click(*screen_point(page, picture, 27, panel.at().current(27)))
    expect(page.locator("#trace-status")).to_contain_text("Traced")
    page.click("#use-points")
    settled(page)
    page.check("[value=calibrate]")
    fill(page, {"v2": 45})
    assert is_out_of_date(page, "#result", "#download")
    page.check("[value=trace]")
    build(page, plot_irradiance="1,000")
    model = saved_model(page, tmp_path)
    assert model.at().key_points().pmp == pytest.approx(290.2 * 45 / 40, rel=0.01)
    assert model.reference_irradiance == 1000
    page.check("[value=correct]")
    page.focus("[aria-label='Point 1']")
    page.keyboard.press("ArrowUp")
    assert is_out_of_date(page, "#result", "#download")


def test_a_comparison_goes_out_of_date_and_comes_back(page):
    example(page)
    page.click("#compare")
    expect(page.locator("#comparison")).to_be_visible()
    fill(page, {"isc": 8.6})
    expect(page.locator("#comparison .outdated")).to_be_visible()
    fill(page, {"isc": 8.53})
    expect(page.locator("#comparison .outdated")).to_be_hidden()


def test_an_unreadable_file_inherits_nothing_from_the_example(page, tmp_path):
    example(page)
    drop(page, {"broken.pdf": b"%PDF-1.4 and no more"})
    build(page, isc=8.21, voc=32.9, imp=7.61, vmp=26.3)
    expect(page.locator("#warnings")).to_contain_text("broken.pdf could not be read")
    sheet = saved_model(page, tmp_path).datasheet
    assert (sheet.name, sheet.cells_in_series, sheet.beta_voc_pct) == ("module", None, None)


def test_another_module_has_its_own_ranges_and_the_first_can_be_brought_back(page):
    build(page, **CELL, irradiance_range="50lux,1000lux")
    fill(page, {"irradiance": 50}, "#curves")
    expect(page.locator("#key-points")).to_contain_text("Isc 15 µA")
    page.fill("#words", "KC200GT")
    page.keyboard.press("Enter")
    expect(page.locator("#key-points")).to_contain_text("Pmp 200.1 W")
    page.click("#replaced button")
    expect(page.locator("[name=irradiance_range]")).to_have_value("50lux,1000lux")


def test_a_curve_after_a_saved_model_is_fitted_and_idle_ratings_are_named(page, tmp_path):
    drop(page, {"m.json": pvspice.to_model_json(pvspice.extract(TSM290))})
    drop(page, {"curve.csv": curve_text()})
    expect(page.locator("#key-points")).to_contain_text("Pmp 200")
    build(page, isc=8.3, voc=32.9, imp=7.61, vmp=26.3)
    expect(page.locator("#warnings")).to_contain_text("does not use “Isc”, “Voc”")
    page.check("[name=anchored]")
    build(page)
    assert saved_model(page, tmp_path).at().key_points().isc == pytest.approx(8.3)


def test_an_emptied_field_is_left_out_and_a_saved_layout_can_be_undone(page, tmp_path):
    shaded = pvspice.Layout(2, 1, 3, shaded_cells=[pvspice.CellShade(1, 2, 0.2)])
    drop(page, {"m.json": pvspice.to_model_json(pvspice.extract(TSM290).installed(shaded))})
    build(page, beta_voc_pct="")
    model = saved_model(page, tmp_path)
    assert (model.datasheet.beta_voc_pct, model.layout) == (None, shaded)
    build(page, shade_cells="")
    assert saved_model(page, tmp_path).layout == pvspice.Layout(2, 1, 3)


def test_the_newest_deck_runs_and_a_pass_does_not_outlast_its_inputs(page):
    example(page)
    drop(page, {"a.cir": deck(50)})
    drop(page, {"b.cir": deck(4.5)})
    assert "PASS" in check(page, require="voltage_max<=40, power>=250")
    drop(page, {"b.cir": deck(50)})
    assert is_out_of_date(page, "#check-result", "#save-check")
    expect(page.locator("#to-circuit")).to_contain_text("out of date")
    assert "FAIL" in check(page)
    fill(page, {"require": "power>=1"})
    assert is_out_of_date(page, "#check-result", "#save-check")


def test_a_mended_deck_replaces_its_copy_in_a_zip_and_a_library_is_no_deck(page):
    example(page)
    text = "* load\nV1 pv 0 30\nX1 pv load\n.include load.cir\nR2 pv 0 {}\n.tran 10u 1m\n"
    load = ".subckt load a\nR1 a 0 {}\n.ends\n"
    drop(page, {"top.cir": text.format(1)})
    drop(page, {"p.zip": zip_of({"p/top.cir": text.format(2), "p/load.cir": load.format(1)})})
    drop(page, {"top.cir": text.format(9)})
    drop(page, {"load.cir": load.format(9)})
    assert "PASS" in check(page, require="power>=285")


def test_a_file_that_is_saved_again_and_a_folder_can_still_be_checked(page, tmp_path):
    example(page)
    (tmp_path / "design").mkdir()
    (tmp_path / "design" / "a.cir").write_text(deck(4.5))
    session = page.context.new_cdp_session(page)
    data = {"items": [], "files": [str(tmp_path / "design")], "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": kind, "x": 700, "y": 400, "data": data})
    expect(page.locator("#circuit-files")).to_contain_text("design/a.cir")
    (tmp_path / "design" / "a.cir").write_text(deck(50) + "* longer\n")
    assert "PASS" in check(page, require="power>=250")


def test_a_weather_file_is_the_profile_and_its_answers_go_with_it(page):
    example(page)
    drop(page, {"a.cir": deck(4.5)})
    drop(page, {"room.csv": "time,light\n0,30000\n1,30000\n2,30000\n"})
    fill(page, {"profile_unit": "lux", "time_scale": 0.001}, "#check-form")
    check(page, at="")
    assert "--profile-unit lux" in page.inner_text("#check-command")
    page.click("#check-form .chip button")
    assert is_out_of_date(page, "#check-result", "#save-check")
    expect(page.locator("#check-form .idle")).to_contain_text("Time scale (0.001)")
    assert "Every case ran" in check(page)
    drop(page, [TMY3])
    expect(page.locator("#check-form [name=profile_unit]")).to_have_value("")
    fill(page, {"time_scale": "", "at": ""}, "#check-form")
    page.click("#run-check")
    page.click("#check-form button:has-text('Fit it in')")
    expect(page.locator("#check-result:not(.stale)")).to_contain_text("profile w2_tmy3")


def test_a_reload_keeps_the_sheets_warnings_the_circuit_and_its_result(page, tmp_path):
    drop(page, {"sheet.pdf": sheets.spaced_pdf("Isc  8.2 A\nVoc  33 V\nPmax  200 W\nVmp  26.3 V")})
    drop(page, {"a.cir": deck(3.5)})
    verdict = check(page, require="power>=150")
    page.reload()
    expect(page.locator("#check-result:not(.stale) #check-verdict")).to_have_text(verdict)
    assert "PASS" in check(page, require="power>=160")
    page.click("#to-panel")
    expect(page.locator("#marked")).to_be_visible()
    assert "derived from Pmax" in download(page, "#download", tmp_path).read_text()


def test_missing_ratings_and_a_failed_method_have_their_buttons(page):
    build(page, voc=32.9, vmp=26.3, isc=8.21)
    page.click("#field-error button:has-text('Estimate missing ratings')")
    expect(page.locator("#verdict")).to_contain_text("Estimated")
    page.select_option("[name=method]", "graphical")
    build(page, imp=7.61, slope_sc=-0.006, slope_oc=-1.6)
    expect(page.locator("#verdict")).to_contain_text("FAIL")
    page.click("#suggestions button:has-text('Tolerance')")
    expect(page.locator("#verdict")).to_contain_text("PASS")


def test_the_cells_stay_in_place_under_their_curves(page):
    page.set_viewport_size({"width": 1280, "height": 800})
    example(page)
    page.click("#show-shade")
    before = page.locator("#cells").bounding_box()
    page.click("[aria-label='Cell 5']")
    expect(page.locator("#hot-spot")).to_contain_text("cell 5")
    settled(page)
    assert page.locator("#cells").bounding_box() == pytest.approx(before, abs=1)
    expect(page.locator("#pv-chart")).to_be_in_viewport(ratio=0.99)


def test_clear_leaves_no_list_of_modules(page):
    drop(page, {"sheet.pdf": sheets.pdf()})
    expect(page.locator("#choices li").first).to_be_visible()
    page.click("#clear")
    expect(page.locator("#choices li")).to_have_count(0)


@pytest.mark.parametrize("other_panels", ["", "cec:KC200GT"])
def test_the_plan_repeats_all_three_steps(page, command, tmp_path, other_panels):
    build(page, **TYPED, series=2)
    drop(page, {"p.zip": zip_of({"p/a.cir": deck(9)})})
    assert "FAIL" in check(page, require="power>=600", other_panels=other_panels)
    page.click("#to-budget")
    drop(page, [TMY3])
    drop(page, {"load.csv": "time (s),current (mA)\n0,100\n600,300\n1200,100\n"})
    page.select_option("[name=storage]", "lead-acid")
    fill(page, {"capacity": "20Ah", "require": "survives>=1"}, "#budget-form")
    page.click("#run-budget")
    expect(page.locator("#budget-verdict")).to_contain_text("PASS")
    assert "--demand load.csv" in " ".join(shlex.split(page.inner_text("#budget-command")))
    zipfile.ZipFile(download(page, "#save-plan", tmp_path)).extractall(tmp_path)
    assert 'file = "p/a.cir"' in (tmp_path / "pvspice.toml").read_text()
    assert command("test", "-o", "out").status == 1
    tests = json.loads((tmp_path / "out" / "pvspice.test.json").read_text())["tests"]
    assert [(one["name"], one["status"]) for one in tests] == [
        ("panel", "pass"),
        ("circuit", "fail"),
        ("budget", "pass"),
    ]
    lowest = min(case["charge_min_pct"] for case in tests[2]["result"]["cases"])
    expect(page.locator("#budget-result .tiles")).to_contain_text(f"{lowest:.2f} %")


def test_the_circuit_is_the_charger_of_a_budget(page, command, tmp_path):
    files = {
        "diode.cir": "* a\nV1 pv 0 8\nD1 pv st d\n.model d D\nCstore st 0 5\n.tran 10u 1m\n",
        "day.csv": "time (h),irradiance (W/m2)\n0,0\n1,500\n2,0\n",
    }
    build(page, isc="58.6mA", voc=8.29, imp="55.1mA", vmp=6.7)
    drop(page, {"diode.cir": files["diode.cir"]})
    page.click("#to-budget")
    drop(page, {"day.csv": files["day.csv"]})
    page.select_option("[name=charger]", "circuit")
    fill(page, {"load": "Cstore", "demand": "5mA", "cutoff": 2}, "#budget-form")
    page.click("#run-budget")
    expect(page.locator("#budget-result")).to_contain_text("diode.cir")
    pvspice.write_files(tmp_path, files)
    same = command(*shlex.split(page.inner_text("#budget-command"))[1:]).out
    assert same.splitlines()[0] == page.inner_text("#budget-verdict b")
    drop(page, {"diode.cir": files["diode.cir"].replace("st 0 5", "st 0 1")})
    expect(page.locator("#to-budget")).to_contain_text("out of date")
