"""The answer is on the first screen, and nothing is clipped in the page or in a report."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

import pvspice
from tests.support.browser import TYPED, fill
from tests.support.modules import KC200GT

# Whatever holds more than it shows, and any chart's text that leaves its picture.
CLIPPED = """() => {
    document.querySelectorAll("details").forEach((one) => (one.open = true));
    const overflows = (one) => !one.closest("svg") && one.clientWidth && one.scrollWidth > one.clientWidth + 1;
    const leaves = (text) => {
        const [own, frame] = [text, text.closest("svg")].map((one) => one.getBoundingClientRect());
        return own.width && (own.left < frame.left - 2 || own.right > frame.right + 2 || own.bottom > frame.bottom + 2);
    };
    const found = [...document.querySelectorAll("*")].filter(overflows);
    return [...found, ...[...document.querySelectorAll("svg text")].filter(leaves)].map((one) => one.outerHTML.slice(0, 80));
}"""  # noqa: E501


def test_the_first_screen_has_the_answer_and_the_proof_is_folded(page):
    page.set_viewport_size({"width": 1400, "height": 700})
    page.click("#example")
    expect(page.locator("#key-points")).to_contain_text("Pmp")
    for part in ("#verdict", "#iv-chart", "#pv-chart", "#scope", "#download", "#paste", "#build"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
    expect(page.locator("#tables")).to_be_hidden()
    page.select_option("#target", "ltspice")
    page.fill("#heat", "60")
    expect(page.locator("#paste")).to_contain_text("_ltspice.lib")
    expect(page.locator("#paste")).to_contain_text("irradiance=1000 tcell=60")


def test_the_sliders_follow_the_users_ranges(page):
    page.click("#sheet summary:has-text('Validation')")
    fill(page, {**TYPED, "tcell_range": "-120,140", "irradiance_range": "50,1600"})
    page.click("#build")
    expect(page.locator("#curves [name=irradiance]")).to_have_value("1000")
    ends = [page.get_attribute(one, end) for one in ("#heat", "#light") for end in ("min", "max")]
    assert ends == ["-120", "140", "50", "1600"]


def test_a_redraw_keeps_the_readout(page):
    page.click("#example")
    expect(page.locator("#key-points")).to_contain_text("Isc\u00a08.53")
    page.hover("#pv-chart")
    before = page.text_content("#pv-chart .readout")
    page.fill("#light", "500")
    expect(page.locator("#key-points")).to_contain_text("Isc\u00a04.26")
    assert page.text_content("#pv-chart .readout", timeout=1000) != before


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    model = pvspice.extract(replace(KC200GT, name="Long_name_" * 8))
    shaded = model.installed(pvspice.Layout(3, 2, 3, shaded_cells=[pvspice.CellShade(1, 2, 0.2)]))
    pvspice.build(shaded, folder)
    measures = "".join(f".meas tran a_long_name_{k} AVG V(a)\n" for k in range(12))
    (folder / "a.cir").write_text(f"t\nX1 a 0 panel\nR1 a 0 4\n.tran 10u 1m\n{measures}")
    pvspice.check(folder / "a.cir", model, folder, weighted=True, profile="steps")
    trackers = ["perturb-observe", "global-scan", "perturb-observe"]
    pvspice.mppt(trackers, model, folder, at=[(800, 40)], profile="en50530", rate=1)
    return sorted(folder.glob("*.html"))


@pytest.mark.parametrize("width", [390, 800, 1400])
def test_nothing_is_clipped(page, browser, reports, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.click("#example")
    expect(page.locator("#key-points")).to_contain_text("Pmp")
    assert page.evaluate(CLIPPED) == []
    viewer = browser.new_page(viewport={"width": width, "height": 800})
    assert len(reports) == 3
    for report in reports:
        viewer.goto(report.as_uri())
        assert viewer.evaluate(CLIPPED) == [], report.name
    viewer.close()
