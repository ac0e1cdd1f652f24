import io
from pathlib import Path

import pytest
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

import pvspice
from pvspice.model.datasheet.origins import Box
from pvspice.readers.text import limits, ocr
from pvspice.readers.text.lines import page_lines
from pvspice.readers.text.pdf import pdf_picture
from pvspice.reports.marked_sheet import png
from tests.benchmarks.reading import labelled_sheets, outcome
from tests.support.sheets import TABLE, pdf
from tests.support.tools import data, package

OLDER = [[cell.replace("3", "4").replace("40", "50") for cell in row] for row in TABLE]


def read(content, name="sheet.pdf", **options):
    return pvspice.read(pvspice.Upload(content, name), **options)


def screenshot():
    image, _ = pdf_picture(pvspice.Upload(pdf()), 1, 1700)
    return image.crop((60, 500, 900, 1150))


@pytest.mark.parametrize("options", [{}, {"under": OLDER}, {"rotation": 90}], ids=range(3))
def test_everything_that_the_sheet_states_is_read(options):
    sheet = read(pdf(**options), module="410W")
    assert (sheet.name, *vars(sheet.key_points()).values()) == ("ZQ-410", 13.86, 37.5, 13.06, 31.4)
    assert sheet.rows == (pvspice.Row(800, None, 11.19, 35.4, 10.44, 29.5, 308),)
    assert list(sheet.coefficients().values()) == [0.045, -0.27, -0.35]
    assert (sheet.noct, sheet.cells_in_series, sheet.half_cut, sheet.bypass_diodes) == (
        44,
        54,
        True,
        3,
    )
    assert (sheet.technology, sheet.relative_efficiency_200_pct) == ("Monocrystalline PERC", 96.5)
    assert str(next(o for o in sheet.origins if o.field == "voc")) == 'sheet.pdf, page 1: "37.5"'


def test_words_from_ocr_stay_apart_where_their_boxes_touch():
    pieces = [("8.06", Box(0, 0, 21, 10)), ("10.98", Box(20, 0, 45, 10))]
    assert page_lines(pieces, "x", 1, whole_words=True)[0].text == "8.06 10.98"


def test_read_lists_batch_takes_all_and_build_asks(command):
    Path("sheet.pdf").write_bytes(pdf())
    modules = command("read", "sheet.pdf", "--json").json["modules"]
    assert [(one["pmp"], one["isc_noct"]) for one in modules] == [
        (400, 11.06),
        (405, 11.12),
        (410, 11.19),
    ]
    assert "sheet.pdf, page 1" in command("read", "sheet.pdf").out
    assert command("batch", "sheet.pdf", "--json").json["validation"]["counts"] == {"ok": 3}
    assert "--module" in command("build", "sheet.pdf").err
    assert (
        command("build", "sheet.pdf", "--module", "410W", "--to", "ltspice", "--no-plots").status
        == 0
    )
    assert "marked on sheet.pdf, page 1" in Path("ZQ_410.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (pdf(password="secret"), "encrypted"),
        (pdf()[:400], "broken PDF"),
        (pdf([["x"]], pages=limits.MAX_PDF_PAGES + 1), "above the limit of 40"),
        (
            pdf([["String inverter"], ["MPPT range", "200 V"], ["Number of MPPT", "2"]]),
            "an inverter",
        ),
        (pdf(TABLE[6:]), "at NOCT"),
    ],
    ids=range(5),
)
def test_what_is_no_panels_rating_is_refused_by_name(content, message):
    with pytest.raises(pvspice.InputError, match=message):
        read(content)


def test_the_time_limit_holds(monkeypatch):
    buffer = io.BytesIO()
    canvas = Canvas(buffer)
    canvas.drawString(50, 50, "1.5")
    canvas.beginForm("heavy")
    canvas.setFillAlpha(0.5)
    for step in range(300):
        canvas.circle(300, 400, 400 - step, fill=1)
    canvas.endForm()
    for _ in range(3000):
        canvas.doForm("heavy")
    canvas.save()
    monkeypatch.setattr(limits, "MAX_PDF_SECONDS", 1.0)
    with pytest.raises(pvspice.InputError, match="limit of 1 s"):
        read(buffer.getvalue())


def test_a_screenshot_and_a_scan_are_read_and_say_so():
    package("rapidocr")
    buffer = io.BytesIO()
    canvas = Canvas(buffer, (420, 325))
    canvas.drawImage(ImageReader(screenshot()), 0, 0, 420, 325)
    canvas.save()
    for content in (png(screenshot()), buffer.getvalue()):
        sheet = read(content, "x", module="405W")
        assert (sheet.isc, sheet.vmp, sheet.beta_voc_pct) == (13.78, 31.2, -0.27)
        assert "from a picture" in " ".join(pvspice.extract(sheet).caveats)


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr(ocr, "find_spec", lambda _: None)
    for content in (png(screenshot()), pdf([["Only a logo"]])):
        with pytest.raises(pvspice.InputError, match=r"pvspice\[ocr\]"):
            read(content)


def test_makers_own_sheets():
    folder = data("datasheets")
    labels = [one for one in labelled_sheets() if not one["file"].startswith("ja_")]
    assert {outcome(folder / label["file"], label) for label in labels} == {"right"}
