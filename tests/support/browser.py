"""What a user does on the page."""

from playwright.sync_api import expect

TYPED = {"name": "TSM-290", "isc": "8.53", "voc": "44,9", "imp": "8.04", "vmp": "36.1"}


def fill(page, values):
    for name, value in values.items():
        page.fill(f"[name={name}]", str(value))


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
