"""A check on the page, and the guards on the files that are dropped there."""

import io
import json
import time
import zipfile

import pytest
from playwright.sync_api import expect

import pvspice
from pvspice.web.app import create_app
from tests.support.browser import download, drop, settled, zip_of
from tests.support.decks import PANEL
from tests.support.drawings import SUPPLY, drawing, part
from tests.support.loops import regulator

DRAWING = drawing(
    SUPPLY,
    part("voltage", "V2", "other 0", "5"),
    part("res", "R2", "other 0", "1k"),
    part("schottky", "D1", "pv out", "mine"),
    part("res", "R1", "out 0", "4"),
    ".lib models/mine.lib\\n.tran 1m",
)
SLOW = "* slow\nV1 pv 0 18\nR1 pv 0 15\nV2 a 0 SIN(0 1 1Meg)\nR2 a 0 1\n.tran 100n 0.3\n"


def outcome(files, libraries=(), **options):
    client = create_app(libraries).test_client()
    asked = json.dumps(
        {"model": pvspice.to_model_json(PANEL), "options": {"at": "1000,25", **options}}
    )
    data = {
        "files": [(io.BytesIO(content), name) for name, content in files.items()],
        "request": (io.BytesIO(asked.encode()), "request.json"),
    }
    answer = client.post("/api/check", data=data).json
    if name := answer.get("check"):
        while (answer := client.get(f"/api/check/{name}").json)["state"] == "running":
            time.sleep(0.02)
    return answer.get("error") or answer["result"]["verdict"]


def test_a_zip_is_checked_and_its_drawing_comes_back_with_the_panel(page, tmp_path):
    files = {"project/charger.asc": DRAWING, "project/models/mine.lib": ".model mine D(Is=1u)"}
    drop(page, {"project.zip": zip_of(files)})
    expect(page.locator("#needs-panel")).to_be_visible()
    page.click("#needs-panel button")
    page.click("#example")
    page.click("#to-circuit")
    expect(page.locator("#elements label")).to_have_text(["V1 pv 0 18", "V2 other 0 5"])
    page.click("#run-check")
    expect(page.locator("#circuit-status")).to_contain_text("name it with “The panel replaces”")
    page.check("#elements [value=v1]")
    page.fill("[name=at]", "1000,25; 200,25")
    page.fill("[name=require]", "tracking_efficiency_pct>=90")
    page.click("#run-check")
    expect(page.locator("#check-verdict")).to_contain_text("FAIL")
    expect(page.locator("#check-tables tr").nth(1)).to_contain_text("FAIL")  # the margin
    expect(page.locator("#check-tables tr").nth(3)).to_contain_text("pass")
    page.wait_for_function("() => document.querySelector('#check-cases img').naturalWidth > 0")
    assert (
        "charger.check.html" in zipfile.ZipFile(download(page, "#save-check", tmp_path)).namelist()
    )
    placed = zipfile.ZipFile(download(page, "#place", tmp_path))
    assert b"SYMATTR InstName PV1" in placed.read("charger.asc")
    assert "models/mine.lib" in placed.namelist()
    assert "D1 pv out mine" in download(page, "#save-netlist", tmp_path).read_text()


def test_the_converter_its_loop_and_another_panel(page, tmp_path):
    page.click("#example")
    settled(page)
    drop(page, {"loop.cir": regulator("buck", switches=False)})
    page.fill("[name=loop]", "Vinj")
    page.fill("[name=load]", "Vbat,Rl")
    page.click("#check-form summary:has-text('Analysis')")
    page.fill("[name=plot]", "v(pv),i(L1)")
    page.fill("[name=param]", "Vbat=9")
    page.check("[name=waveforms]")
    page.fill("[name=other_panels]", "../elsewhere.json")
    page.click("#run-check")
    expect(page.locator("#check-form-error")).to_contain_text("no file that was added")
    page.fill("[name=at]", "100,25")
    page.fill("[name=other_panels]", "cec:KC200GT")
    page.click("#run-check")
    tables = page.locator("#check-tables")
    for words in ("Into Vbat and Rl", "phase margin", "KC200GT, 100 W/m², 25 °C, vbat=9"):
        expect(tables).to_contain_text(words, timeout=30_000)
    expect(page.locator("#check-result .tiles")).to_contain_text("Least phase margin")
    expect(page.locator("#check-cases details").first.locator("img")).to_have_count(7)
    names = zipfile.ZipFile(download(page, "#save-check", tmp_path)).namelist()
    assert {"loop.case2.csv", "loop.case2.loop.csv"} <= set(names)


def test_a_long_run_shows_progress_and_can_be_cancelled(page):
    page.click("#example")
    expect(page.locator("#verdict")).to_contain_text("PASS")
    drop(page, {"slow.cir": SLOW})
    expect(page.locator("#elements input:checked")).to_have_count(1)
    page.click("#run-check")
    expect(page.locator("#check-progress")).to_contain_text("1 s")
    page.reload()
    expect(page.locator("#check-progress")).to_contain_text("2 s")
    page.click("#cancel-check")
    expect(page.locator("#circuit-status")).to_have_text("Cancelled.")
    page.click("text=Analysis, steps and more")
    page.fill("[name=analysis]", ".op")
    page.click("#run-check")
    expect(page.locator("#check-verdict")).to_contain_text("Every case ran")


@pytest.mark.parametrize("card", [".inc {}", ".lib {}", ".inc ../../../../../..{}"])
def test_only_dropped_files_and_the_servers_folders_are_read(tmp_path, card):
    (tmp_path / "load.lib").write_text(".subckt load a\nR1 a 0 15\n.ends\n")
    deck = f"* deck\nV1 pv 0 18\nX1 pv load\n{card.format(tmp_path / 'load.lib')}\n.op\n"
    assert "ran" not in outcome({"deck.cir": deck.encode()})
    assert "Every case ran" in outcome({"deck.cir": deck.encode()}, [tmp_path])


@pytest.mark.parametrize("name", ["../deck.cir", "/deck.cir", "a/../../deck.cir", "C:\\deck.cir"])
def test_no_path_leaves_the_scratch_folder(name):
    assert "leads out of its folder" in outcome({"a.zip": zip_of({name: SLOW})})


def test_a_zip_that_is_too_large_or_damaged_is_refused():
    assert "100 MB" in outcome({"a.zip": zip_of({"deck.cir": bytes(100_000_001)})})
    assert "2,000 files" in outcome({"a.zip": zip_of({f"{n}.cir": "" for n in range(2001)})})
    assert "damaged" in outcome({"a.zip": zip_of({"deck.cir": SLOW})[:-30]})
