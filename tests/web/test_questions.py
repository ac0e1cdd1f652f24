"""On the page, a refusal is no dead end."""

import zipfile

from playwright.sync_api import expect

from tests.support import sheets
from tests.support.browser import TYPED, download, fill
from tests.support.faults import FAULTS

EVIDENCE = FAULTS / "evidence"


def open_pdf(page, data):
    file = {"name": "sheet.pdf", "mimeType": "application/pdf", "buffer": data}
    page.set_input_files("#file", file)


def test_a_missing_rating_is_filled_by_clicking_its_number(page):
    rows = [*(row[:2] for row in sheets.TABLE[:5]), ["Zkratový proud", "13.70"]]
    open_pdf(page, sheets.pdf(rows))
    expect(page.locator("#preview-guide")).to_contain_text("Click the number for Isc")
    expect(page.locator("[name=voc]")).to_have_value("37.1")
    page.click("#preview rect[aria-label='13.7']")
    page.click("#build")
    expect(page.locator("#verdict")).to_contain_text("PASS")
    expect(page.locator("#key-points")).to_contain_text("Isc 13.7 A")


def test_a_sheet_that_leaves_its_light_open_is_kept_and_asked_about(page):
    text = "Isc  59 uA\nVoc  0.57 V\nImp  52 uA\nVmp  0.46 V\nWorks from 200 lux."
    open_pdf(page, sheets.spaced_pdf(text))
    expect(page.locator("#preview svg")).to_be_visible()
    page.click("#build")  # no default stands in for the answer
    expect(page.locator("#field-error")).to_contain_text("may not be at 1000 W/m²")
    page.click("#field-error button:has-text('200 lux')")
    expect(page.locator("#tables")).to_contain_text("at 200 lux")


def test_each_reading_of_a_curve_is_a_button(page):
    page.set_input_files("#file", EVIDENCE / "05_kelvin_without_unit_173K.txt")
    page.click("#source-status button:has-text('173 K')")
    expect(page.locator("#tables")).to_contain_text("-100.15 °C")


def test_a_curves_columns_are_chosen_in_a_preview(page):
    page.set_input_files("#file", EVIDENCE / "11_scope_export.csv")
    expect(page.locator("#preview")).to_contain_text("CH1")
    page.get_by_label("voltage in column 2", exact=True).check()
    page.get_by_label("current in column 3", exact=True).check()
    expect(page.locator("#key-points")).to_contain_text("Isc 1.6")
    expect(page.locator("#preview")).to_be_hidden()


def test_a_coefficient_far_from_its_technology_is_offered_in_the_other_unit(page):
    fill(page, {"isc": 8.21, "voc": 32.9, "imp": 7.61, "vmp": 26.3, "beta_voc_pct": -0.123})
    page.click("#build")
    expect(page.locator("#verdict")).to_have_class("verdict doubt")
    page.click("#suggestions button:has-text('-0.123V/K')")
    expect(page.locator("#verdict")).to_have_class("verdict pass")


def test_a_weather_file_is_the_profile_of_a_download(page, tmp_path):
    fill(page, TYPED)
    page.click("#build")
    page.click("text=Options of the download")
    with page.expect_file_chooser() as chooser:
        page.click("#download-options [data-pick]")
    chooser.value.set_files(FAULTS / "weather" / "w2_tmy3.csv")
    fill(page, {"span": "6:00,9:00"}, "#download-options")
    files = zipfile.ZipFile(download(page, "#download", tmp_path))
    assert b"PWL(0 260 1800 260 5400 455 9000 610 10800 610)" in files.read("TSM_290_profile.inc")
    expect(page.locator("#download-status")).to_contain_text("horizontal")
    expect(page.locator("#command")).to_contain_text("--profile w2_tmy3.csv")
