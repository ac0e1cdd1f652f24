"""What a user does on the page."""

import base64
import io
import zipfile

from playwright.sync_api import expect

TYPED = {"name": "TSM-290", "isc": "8.53", "voc": "44,9", "imp": "8.04", "vmp": "36.1"}
UNFOLD = """(field) => document.querySelectorAll("details").forEach((one) => (one.open ||= one.contains(field)))"""  # noqa: E501
DROP = """([place, files]) => { const dataTransfer = new DataTransfer();
    for (const [name, text] of files)
        dataTransfer.items.add(new File([Uint8Array.from(atob(text), (c) => c.charCodeAt(0))], name));
    document.querySelector(place).dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true })); }"""  # noqa: E501


def fill(page, values, within=""):
    for name, value in values.items():
        field = page.locator(f"{within} [name={name}]").first
        field.evaluate(UNFOLD)
        field.fill(str(value))


def settled(page):
    """Until every drop is taken and every short request is answered."""
    page.wait_for_selector("body[aria-busy=false]", state="attached", timeout=120_000)


def drop(page, files, on="body"):
    """``files`` are paths, or contents by name."""
    if not isinstance(files, dict):
        files = {path.name: path.read_bytes() for path in files}
    contents = (one.encode() if isinstance(one, str) else one for one in files.values())
    coded = [base64.b64encode(one).decode() for one in contents]
    page.evaluate(DROP, [on, list(zip(files, coded, strict=True))])
    settled(page)


def zip_of(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def download(page, selector, folder):
    with page.expect_download(timeout=120_000) as pending:
        page.click(selector)
    path = folder / pending.value.suggested_filename
    pending.value.save_as(path)
    return path


def screen_point(page, picture, voltage, current):
    page.locator("#canvas").scroll_into_view_if_needed()
    script = """([x, y]) => { const matrix = document.querySelector('#canvas').getScreenCTM();
        const point = new DOMPoint(x, y).matrixTransform(matrix); return [point.x, point.y]; }"""
    return page.evaluate(script, list(picture.pixel(voltage, current)))


def calibrate(page, picture):
    file = {"name": "plot.png", "mimeType": "image/png", "buffer": picture.data}
    page.set_input_files("#picture", file)
    expect(page.locator("#canvas circle")).to_have_count(4)
    for voltage, current in ((0, 1), (40, 1), (20, 0), (20, 10)):
        page.mouse.click(*screen_point(page, picture, voltage, current))
    fill(page, {"v2": 40, "i2": 10})
