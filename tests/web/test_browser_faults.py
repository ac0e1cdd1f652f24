"""Ordinary actions that must not end in a wrong model, and the page's parity with the command."""

import io
import re
import shlex
import zipfile

import pytest
from playwright.sync_api import expect

import pvspice
from tests.support import plots, sheets
from tests.support.browser import TYPED, calibrate, download, fill, screen_point
from tests.support.modules import TSM290


@pytest.fixture(scope="module")
def panel():
    return pvspice.extract(TSM290)


@pytest.fixture(scope="module")
def picture(panel):
    return plots.draw(panel)


def give(page, selector, name, content, kind="text/plain"):
    page.set_input_files(selector, {"name": name, "mimeType": kind, "buffer": content})


def trace(page, picture, diode, voltage=27):
    page.check("[value=trace]")
    page.mouse.click(*screen_point(page, picture, voltage, diode.current(voltage)))
    expect(page.locator("#trace-status")).to_contain_text("Traced")


def saved_model(page, folder):
    return pvspice.read_model(download(page, "[data-download=model]", folder))


def test_the_origin_serves_both_axes_and_values_take_units(page, picture, panel, tmp_path):
    give(page, "#picture", "plot.png", picture.data, "image/png")
    for number, point in enumerate(((0, 0), (40, 0), (0, 0), (0, 10)), 1):
        expect(page.locator("#guide")).to_contain_text(f"Click {number} of 4")
        page.mouse.click(*screen_point(page, picture, *point))
    fill(page, {"v2": "40,0 V", "i2": "10000 mA"})
    expect(page.locator("#canvas text.grid").first).to_have_text("5 V")
    page.mouse.move(*screen_point(page, picture, 20.5, 5.55))
    expect(page.locator("#readout")).to_have_text(re.compile(r"20\.\d+ V\s5\.5\d* A"))
    assert page.get_attribute("#magnifier", "viewBox")
    trace(page, picture, panel.at())
    page.click("#use-points")
    assert saved_model(page, tmp_path).at().key_points().pmp == pytest.approx(290.2, rel=0.01)


def test_no_axis_has_a_default_and_a_click_can_be_undone(page, picture):
    calibrate(page, picture)
    page.click("#undo")
    expect(page.locator("#guide")).to_contain_text("Click 4 of 4")
    page.check("[value=trace]")
    page.click("#trace")
    expect(page.locator("#trace-status")).to_contain_text("Calibrate first")


def test_a_miscalibrated_curve_is_held_against_the_ratings(page, picture, panel):
    fill(page, TYPED)
    calibrate(page, picture)
    fill(page, {"i2": 11.3})
    trace(page, picture, panel.at())
    page.click("#use-points")
    expect(page.locator("#digitiser-status")).to_contain_text("does not match the ratings")
    expect(page.locator("#result")).to_be_hidden()


def test_a_traced_curve_inherits_nothing_from_another_module(page, picture, panel, tmp_path):
    page.fill("#words", "kyocera kc200")
    page.keyboard.press("Enter")
    expect(page.locator("#verdict")).to_contain_text("PASS")
    calibrate(page, picture)
    trace(page, picture, panel.at())
    page.click("#use-points")
    page.click("#other-module")
    model = saved_model(page, tmp_path)
    assert (model.name, model.datasheet.beta_voc_pct) == ("plot", None)
    assert model.parameters.cells_in_series != 54


def test_several_curves_make_one_model_and_one_csv(page, picture, panel, tmp_path):
    calibrate(page, picture)
    for light in (1000, 400):
        trace(page, picture, panel.at(light))
        fill(page, {"plot_irradiance": light, "plot_temperature": 25})
        page.click("#keep-curve")
    page.reload()
    points = pvspice.read_curves(download(page, "#save-points", tmp_path))
    assert [curve.irradiance for curve in points] == [1000, 400]
    page.click("#use-points")
    expect(page.locator("#iv-chart circle.measured")).to_have_count(140)
    found = saved_model(page, tmp_path).at(400).key_points().pmp
    assert found == pytest.approx(panel.at(400).key_points().pmp, rel=0.01)


def test_an_edit_blocks_the_download_and_a_reload_keeps_everything(page, tmp_path):
    fill(page, TYPED)
    page.click("#build")
    expect(page.locator("#download")).to_be_enabled()
    fill(page, {"voc": 45.5})
    expect(page.locator("#download")).to_be_disabled()
    page.click("#build")
    expect(page.locator("#key-points")).to_contain_text("45.5")
    page.reload()
    expect(page.locator("[name=voc]")).to_have_value("45.5")
    assert saved_model(page, tmp_path).datasheet.voc == 45.5


def test_another_module_keeps_the_array(page):
    page.click("summary:has-text('Array')")
    fill(page, {"series": 3, "parallel": 2})
    page.fill("#words", "kyocera kc200")
    page.keyboard.press("Enter")
    expect(page.locator("#result-name")).to_contain_text("KC200GT (3 × 2 array)")


def test_sixty_curves_are_all_used(page, panel, tmp_path):
    curves = [pvspice.Curve(*panel.at(g).curve(20), 25, g) for g in range(410, 1001, 10)]
    give(page, "#file", "many.csv", pvspice.to_curve_csv(curves).encode())
    assert len(saved_model(page, tmp_path).curves) == 60


@pytest.mark.parametrize("width", [1366, 375])
def test_the_result_comes_into_view(page, width):
    page.set_viewport_size({"width": width, "height": 650})
    for summary in page.locator("#sheet summary:visible").all():
        summary.click()
    fill(page, TYPED)
    page.click("#build")
    expect(page.locator("#verdict")).to_be_in_viewport()


def test_from_a_pdf_to_a_library_that_passes_validate(page, command, tmp_path):
    (tmp_path / "sheet.pdf").write_bytes(sheets.pdf())
    page.set_input_files("#file", tmp_path / "sheet.pdf")
    page.click("#choices li:nth-child(2) button")
    expect(page.locator("#marked")).to_be_visible()
    assert page.locator("#marked rect").count() >= 5
    library = download(page, "#download", tmp_path)
    flags = ("--against", "sheet.pdf", "--module", 2, "--tolerance", 0.01)
    assert command("validate", library, *flags).status == 0
    assert command("validate", library, *flags[:3], 1).status == 1
    page.fill("[name=page]", "1")
    page.click("#pdf-page button")
    expect(page.locator("#canvas image")).to_be_visible()


def test_shade_by_clicking_and_a_command_that_gives_the_same_download(page, command, tmp_path):
    page.click("#example")
    page.click("#show-shade")
    page.click("[aria-label='Cell 5']")
    expect(page.locator("#key-points")).to_contain_text("Pmp 18")
    expect(page.locator("#hot-spot")).to_contain_text("cell 5")
    page.select_option("#target", "ltspice")
    page.fill("#light", "600")
    page.fill("#heat", "50")
    expect(page.locator("#command")).to_contain_text("--tcell 50")
    expect(page.locator("#band")).to_contain_text("Nine real modules in ten")
    page.hover("#pv-chart")
    expect(page.locator("#pv-chart .readout")).to_contain_text(" W")
    archive = zipfile.ZipFile(io.BytesIO(download(page, "#download", tmp_path).read_bytes()))
    assert command(*shlex.split(page.inner_text("#command"))[1:], "--no-plots").status == 0
    for name in archive.namelist():
        assert (tmp_path / "out" / name).read_bytes() == archive.read(name)
