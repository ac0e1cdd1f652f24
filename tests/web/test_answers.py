"""The server's side of the page: kinds of files, every offered answer, and its words."""

import io
import json
import re

import pytest

import pvspice
from pvspice.web.app import create_app
from tests.support.faults import FAULTS
from tests.support.modules import KC200GT, MAKERS_TABLE
from tests.support.tools import ROOT
from tests.web.test_circuits import outcome

CURVES = sorted((FAULTS / "evidence").iterdir())
VALUES = {"isc": "8.21", "voc": "32.9", "imp": "7.61", "vmp": "26.3"}
DECK = b"* load\nV1 pv 0 30\nR1 pv 0 4\n.tran 10u 1m\n"


@pytest.fixture(scope="module")
def client():
    return create_app().test_client()


def post(client, route, body, inputs=None, files=None):
    data = {
        part: [(io.BytesIO(content), name) for name, content in (given or {}).items()]
        for part, given in (("inputs", inputs), ("files", files))
    }
    data["request"] = (io.BytesIO(json.dumps(body).encode()), "request.json")
    return client.post(f"/api/{route}", data=data)


def kind(client, name, content, step="panel"):
    query = {"name": name, "step": step}
    return client.post("/api/kind", data=content, query_string=query).json["kind"]


@pytest.mark.parametrize("path", CURVES, ids=lambda path: path.name[:2])
def test_no_offered_answer_ends_in_a_server_error(client, path):
    assert kind(client, path.name, path.read_bytes()) in ("curve", "unknown")
    waiting = [{}, {"cells_in_series": "54", "temperature": "45"}]
    for values in waiting:
        answer = post(
            client, "build", {"source": path.name, "values": values}, {path.name: path.read_bytes()}
        )
        assert answer.status_code in (200, 400)
        offered = [one["values"] for one in answer.json.get("choices", ())]
        waiting += [values | one for one in offered if not one.keys() <= values.keys()]


def test_a_files_content_tells_its_kind(client):
    for path in (FAULTS / "weather").iterdir():
        assert kind(client, "data.txt", path.read_bytes()) == "weather", path.name
    files = {
        "datasheet": MAKERS_TABLE,
        "model": pvspice.to_model_json(pvspice.extract(KC200GT)),
        "circuit": ".model mine D(Is=1u)",
        "demand": "time (s),current (mA)\n0,1\n5,20\n6,1\n",
        "charger": "Pin (mW),efficiency (%)\n1,60\n10,80\n100,90\n",
        "plan": (ROOT / "netlists" / "pvspice.toml").read_text(),
        "unknown": "no numbers here",
    }
    assert {name: kind(client, "a.txt", text) for name, text in files.items()} == {
        name: name for name in files
    }


def test_a_table_that_could_be_either_is_weather_outside_the_panels_step(client):
    voltage, current = pvspice.extract(KC200GT).at().curve(30)
    rows = "".join(
        f"{t},{v},{i},{1000 - 30 * t}\n"
        for t, (v, i) in enumerate(zip(voltage, current, strict=True))
    )
    log = f"time (s),voltage (V),current (A),irradiance (W/m2)\n{rows}"
    assert [kind(client, "a.csv", log, step) for step in ("panel", "budget")] == [
        "curve",
        "weather",
    ]
    assert kind(client, "a.csv", "0,1000,25\n1,1000,25\n2,1,25\n", "circuit") == "weather"
    for path in CURVES:
        assert kind(client, path.name, path.read_bytes(), "circuit") in ("curve", "unknown")


@pytest.mark.parametrize("field", ["demand", "charger"])
def test_a_budget_takes_no_path(client, tmp_path, field):
    (tmp_path / "t.csv").write_text("time (s),current (mA)\n0,1\n5,20\n")
    options = {"capacity": "1F", field: str(tmp_path / "t.csv")}
    body = {"values": VALUES, "light": {"profile": "indoor"}, "options": options}
    assert post(client, "budget", body).json["field"] == field


@pytest.mark.parametrize("field", ["source", "rows", "predict", "curve"])
def test_a_build_takes_no_path(client, field):
    path = str(CURVES[0])
    body = {"source": path} if field == "source" else {"values": {**VALUES, field: path}}
    assert "is not among the files" in post(client, "build", body).json["error"]


def test_messages_have_no_words_of_the_command_line(client):
    said = [
        client.post("/api/build", json={"values": {}}).json["error"],
        client.get("/api/search?words=zzzzz").json["advice"],
        outcome({"a.cir": DECK}, at="-5,25"),
        outcome({"a.cir": DECK}, simulator="results"),
        outcome({"a.cir": DECK}, require="voltage_max"),
    ]
    assert [text for text in said if re.search(r"SOURCE|--|^at |quote|command", text)] == []


def test_a_saved_netlist_says_that_it_has_no_panel(client):
    files = {"a.asc": (ROOT / "netlists" / "buck.asc").read_bytes()}
    assert "panel is not in it" in post(client, "netlist", {}, files=files).headers["X-Notes"]
