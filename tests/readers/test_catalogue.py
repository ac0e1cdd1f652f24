"""Renewing the catalogue, from a server on this machine."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import pvspice
from pvspice.readers.datasheets.library import cec_library

LINES = cec_library().read_bytes().splitlines(keepends=True)
NEWER = b"".join(LINES[:50]).replace(b"A10Green", b"Zorvex").replace(b"1/3/2019", b"6/2/2026")
REPLIES = {  # status, stated length, body
    "/whole": (200, len(NEWER), NEWER),
    "/cut": (200, len(NEWER), b"".join(LINES[:20])),
    "/cut-unstated": (200, None, NEWER[:-40]),
    "/page": (200, None, b"<html><body>Please sign in</body></html>\n"),
    "/absent": (404, 0, b""),
}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        status, length, body = REPLIES[self.path]
        self.send_response(status)
        if length is not None:
            self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def address(tmp_path, monkeypatch):
    monkeypatch.setenv("PVSPICE_HOME", str(tmp_path / "data" / "pvspice"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_an_update_is_used_from_then_on(command, address):
    assert command("catalogue", "--json").json["date"] == "2019-01-03"
    assert "ends on 2019-01-03" in command("search", "zorvex").out
    assert "catalogue update" in command("extract", "cec:zorvex").err
    updated = command("catalogue", "update", "--url", f"{address}/whole", "--json").json
    assert (updated["date"], updated["modules"]) == ("2026-06-02", 47)
    assert pvspice.read("cec:Zorvex A10J-S72-175").isc == 5.17


@pytest.mark.parametrize("path", ["/cut", "/cut-unstated", "/page", "/absent"])
def test_a_bad_reply_leaves_the_old_library_working(command, address, path):
    pvspice.update_catalogue(f"{address}/whole")
    outcome = command("catalogue", "update", "--url", address + path)
    assert (outcome.status, "stays as it was" in outcome.err) == (2, True)
    assert pvspice.catalogue().path.read_bytes() == NEWER


def test_a_file_is_kept_only_if_it_is_a_library(command, address, tmp_path):
    (tmp_path / "own.csv").write_text("name,isc,voc,imp,vmp\nZorvex 1,8.21,32.9,7.61,26.3\n")
    (tmp_path / "notes.csv").write_text("a,b\n1,2\n")
    assert command("catalogue", "add", "own.csv").status == 0
    assert command("catalogue", "add", "notes.csv").status == 2
    assert [sheet.name for sheet in pvspice.search("zorvex")] == ["Zorvex 1"]
