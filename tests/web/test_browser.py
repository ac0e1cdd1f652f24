"""The page, in a real browser, against `pvspice serve`."""

import base64
import json
import shlex
import zipfile

import pytest
from playwright.sync_api import expect

import pvspice
from tests.support import plots
from tests.support.browser import TYPED, calibrate, download, fill, screen_point
from tests.support.modules import AWKWARD_NAME, MAKERS_TABLE, TSM290


def test_typed_values_become_a_library_that_passes_validate(page, tmp_path, command):
    page.focus("[name=name]")
    for value in (*TYPED.values(), "72"):  # by keyboard alone
        page.keyboard.type(value)
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#verdict")).to_contain_text("PASS")
    expect(page.locator("#tables")).to_contain_text("Highest Voc")
    expect(page.locator("#circuit")).to_contain_text("× 72 cells")
    library = download(page, "#download", tmp_path)
    flags = ("--isc", 8.53, "--voc", 44.9, "--imp", 8.04, "--vmp", 36.1, "--tolerance", 0.01)
    assert command("validate", library, *flags).status == 0

    shown = shlex.split(page.inner_text("#command"))
    assert command(*shown[1:], "--no-plots").status == 0
    assert (tmp_path / "out" / library.name).read_text() == library.read_text()

    names = zipfile.ZipFile(download(page, "[data-download=all]", tmp_path)).namelist()
    assert {"TSM_290.asc", "TSM_290.xcos", "TSM_290_plecs.mat", "TSM_290.html"} <= set(names)


def test_an_error_appears_beside_its_field_and_sliders_move_the_curve(page):
    fill(page, {**TYPED, "imp": 9})
    page.click("#build")
    expect(page.locator("[name=imp]")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#field-error")).to_contain_text("Imp (9 A) must be below Isc")
    fill(page, TYPED)
    page.click("#build")
    expect(page.locator("#key-points")).to_contain_text("Isc 8.53 A")
    page.fill("#light", "500")
    expect(page.locator("#key-points")).to_contain_text("Isc 4.26")
    page.click("#compare")
    expect(page.locator("#comparison th").last).to_have_text("el-tayyan")
    expect(page.locator("#comparison")).to_contain_text("cubas-slope: Slope at short circuit")


def test_a_saved_model_opens_again_and_its_name_stays_text(page, tmp_path):
    name = '<img src=x onerror="throw 1">' + AWKWARD_NAME.replace("\n", " ")
    fill(page, {**TYPED, "name": name})
    page.click("#build")
    expect(page.locator("#result-name")).to_have_text(name)
    saved = download(page, "[data-download=model]", tmp_path)
    text = saved.read_text()
    page.reload()
    page.set_input_files("#file", saved)
    expect(page.locator("#verdict")).to_contain_text("PASS")
    expect(page.locator("[name=voc]")).to_have_value("44.9")
    assert download(page, "[data-download=model]", tmp_path).read_text() == text


def test_the_catalogue_and_a_pasted_table_fill_the_form(page):
    page.fill("#words", "kyocera kc200")
    page.keyboard.press("Enter")
    expect(page.locator("#result-name")).to_have_text("Kyocera Solar KC200GT")
    page.click("#show-paste")
    page.fill("#pasted", MAKERS_TABLE)
    page.click("#read-paste")
    page.click("#choices button:has-text('TSM-290')")
    expect(page.locator("#result-name")).to_have_text("TSM-290")
    expect(page.locator("[name=voc_noct]")).to_have_value("40.9")


def test_a_pasted_picture_opens_the_digitiser(page):
    picture = plots.draw(pvspice.extract(TSM290))
    script = """(text) => { const clipboardData = new DataTransfer();
        const bytes = Uint8Array.from(atob(text), (c) => c.charCodeAt(0));
        clipboardData.items.add(new File([bytes], 'image.png', { type: 'image/png' }));
        dispatchEvent(new ClipboardEvent('paste', { clipboardData })); }"""
    page.evaluate(script, base64.b64encode(picture.data).decode())
    expect(page.locator("#canvas image")).to_be_visible()


def test_a_picture_goes_through_calibration_tangents_and_tracing_to_a_model(page, tmp_path):
    model = pvspice.extract(TSM290)
    picture, diode = plots.draw(model), model.at()
    fill(page, {**TYPED, "cells_in_series": 72})
    calibrate(page, picture)

    page.check("[value=tangents]")
    slope = (diode.current(44.91) - diode.current(44.89)) / 0.02
    ends = ((1, diode.current(1)), (20, diode.current(20)), (44.9 + 7 / slope, 7), (44.9, 0))
    for label, end in zip(("S1", "S2", "O1", "O2"), ends, strict=True):
        target = screen_point(page, picture, *end)
        page.hover(f"[aria-label={label}]")
        page.mouse.down()
        page.mouse.move(*target)
        page.mouse.up()
    before = page.inner_text("#slopes")
    page.keyboard.press("ArrowRight")
    assert page.inner_text("#slopes") != before
    page.keyboard.press("ArrowLeft")
    page.click("#use-slopes")
    expect(page.locator("#digitiser-status")).to_contain_text("ngspice")
    saved = json.loads(download(page, "[data-download=model]", tmp_path).read_text())
    assert saved["method"] == "graphical"
    assert saved["datasheet"]["slope_oc"] == pytest.approx(slope, rel=0.03)

    page.check("[value=trace]")
    page.mouse.click(*screen_point(page, picture, 27, diode.current(27)))
    expect(page.locator("#trace-status")).to_contain_text("Traced 70 points")
    page.check("[value=correct]")
    page.focus("[aria-label='Point 1']")
    page.keyboard.press("Delete")
    page.click("#use-points")
    expect(page.locator("#digitiser-status")).to_contain_text("PASS")
    expect(page.locator("#canvas path.model")).to_have_count(1)
    fitted = pvspice.read_model(download(page, "[data-download=model]", tmp_path))
    assert len(fitted.curves[0].voltage) == 69
    assert fitted.at().key_points().as_dict() == pytest.approx(TSM290.key_points().as_dict(), 0.01)


def test_nothing_overflows_a_phone(page):
    page.set_viewport_size({"width": 375, "height": 700})
    page.click("#example")
    expect(page.locator("#verdict")).to_contain_text("PASS")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_a_space_cell_is_irradiated_and_keeps_its_millivolts(page, tmp_path):
    sheet = {"isc": 0.473, "voc": 2.6, "imp": 0.455, "vmp": 2.32, "technology": "triple junction"}
    sheet |= {"beta_voc_pct": "-5.3mV/K", "radiation": [{"fluence": 1e15, "isc": 0.9, "pmp": 0.8}]}
    (tmp_path / "cell.json").write_text(json.dumps(sheet))
    page.set_input_files("#file", tmp_path / "cell.json")
    expect(page.locator("[name=beta_voc_pct]")).to_have_value("-5.3mV/K")
    expect(page.locator("#verdict")).to_contain_text("PASS")
    page.click("text=Rear gain, age and tolerances")
    page.fill("[name=fluence]", "1e15")
    page.click("#build")
    expect(page.locator("#result-name")).to_contain_text("after 1e+15")
    expect(page.locator("#tables")).to_contain_text("425.7 mA")
    page.fill("#light", "-2")
    expect(page.locator("#key-points")).to_contain_text("Isc\u00a04.257\u00a0mA")
