import mimetypes
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import pvspice
from pvspice.web.app import MAX_REQUEST_BYTES, create_app
from pvspice.web.form import FIELDS
from pvspice.web.server import _listen

VALUES = {"isc": "8.21", "voc": "32.9", "imp": "7.61", "vmp": "26.3"}


def post(route, **options):
    return create_app().test_client().post(f"/api/{route}", **options)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://localhost"}, 200),
        ({"Host": "localhost.example"}, 403),
        ({"Origin": "http://localhost:9"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ],
)
def test_only_our_own_page_is_answered(headers, status):
    assert post("build", json={"values": VALUES}, headers=headers).status_code == status


def test_it_listens_on_loopback_only():
    server = _listen(create_app(), [0])
    assert server.socket.getsockname()[0] == "127.0.0.1"
    server.close()


def test_an_upload_is_limited_and_its_name_is_never_opened(tmp_path, model):
    assert post("read", data=bytes(MAX_REQUEST_BYTES + 1)).status_code == 413
    path = pvspice.write_files(tmp_path, {"m.json": pvspice.to_model_json(model)})[0]
    assert post("read", data=str(path), query_string={"name": str(path)}).status_code == 400
    assert post("build", json={"model": str(path)}).status_code == 400


@pytest.mark.parametrize(
    "body",
    [
        [],
        {"values": 3},
        {"values": {"isc": []}},
        {"values": VALUES, "rows": [1]},
        {"curves": [{"voltage": 1, "current": {}}]},
        {"values": VALUES, "layout": {"series": "x"}},
        {"values": VALUES, "method": "x"},
        {"model": "{}"},
    ],
)
def test_a_malformed_request_is_explained(body):
    response = post("build", json=body)
    assert response.status_code == 400
    assert response.json["error"]


def test_simultaneous_requests_get_their_own_answers():
    def simulated(voc):
        answer = post("build", json={"values": {**VALUES, "voc": voc}}).json
        return answer["validation"]["reference"]["checks"]["voc"]["simulated"]

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(simulated, range(31, 39))) == pytest.approx(range(31, 39), rel=1e-5)


def test_a_lost_simulator_is_reported_and_then_replaced(monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        patch.setenv("PVSPICE_NGSPICE", str(tmp_path))
        assert post("build", json={"values": VALUES}).json["verdict"].startswith("Not validated")
    pvspice.find_simulator()
    workers = [
        child
        for child in psutil.Process().children()
        if "worker.serve" in " ".join(child.cmdline())
    ]
    for worker in workers:
        worker.kill()
    psutil.wait_procs(workers, timeout=5)
    assert post("build", json={"values": VALUES}).json["validation"]["passed"]


def test_scripts_keep_their_type_whatever_the_system_says():
    mimetypes.add_type("text/plain", ".js")
    assert create_app().test_client().get("/static/main.js").mimetype == "text/javascript"


def test_every_option_has_a_field_and_no_message_names_a_flag():
    page = create_app().test_client().get("/").text
    own_controls = {"module", "noct_row"}
    assert {name for name in FIELDS if f'name="{name}"' not in page} == own_controls
    answer = post("build", json={"values": {**VALUES, "shade_cells": "1:0"}}).json
    assert "--" not in " ".join([page, *answer["warnings"], *answer["assumptions"]])


def test_a_profile_is_a_name_and_never_a_path(tmp_path):
    (tmp_path / "day.csv").write_text("0,100\n1,200\n")
    body = {"values": {**VALUES, "profile": str(tmp_path / "day.csv")}}
    assert post("build", json=body).json["field"] == "profile"
