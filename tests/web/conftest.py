import os
import subprocess
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.tools import PVSPICE, program

QUIET = ("--disable-background-networking", "--disable-component-update", "--disable-quic")
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def address():
    command = [*PVSPICE, "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        yield server.stdout.readline().split()[3]
        server.terminate()


@pytest.fixture(scope="module")
def browser():
    if sys.platform == "win32" and not os.environ.get("CI"):
        program("chrome", "chromium")  # Playwright's driver does not start under Wine
    with sync_playwright() as playwright:
        bundled = playwright.chromium.executable_path  # what .ci/setup installs on Ubuntu
        path = program("chromium", bundled, "chromium-browser", "google-chrome")
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def page(browser, address):
    page = browser.new_page(viewport={"width": 1366, "height": 800})
    faults, requests = [], []
    page.on("pageerror", faults.append)
    page.on("request", lambda request: requests.append(request.url))
    page.on("response", lambda one: one.status == 500 and faults.append(one.url))
    page.goto(address)
    yield page
    page.close()
    assert not faults
    assert all(url.startswith((address, "blob:", "data:")) for url in requests)
