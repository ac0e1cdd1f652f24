"""What a release offered, and the files that it saved. Never regenerate a released_* folder."""

import json
from pathlib import Path

import numpy as np
import pytest

import pvspice
from pvspice.schema import enforce
from tests.compatibility.interface import facts

RELEASES = sorted(Path(__file__).parent.glob("released_*"))
MODELS = [path for release in RELEASES for path in sorted(release.glob("*.model.json"))]
each_model = pytest.mark.parametrize("path", MODELS, ids=lambda path: path.name)


def beside(path, ending):
    return path.with_name(path.name.replace(".model.json", ending))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_nothing_that_was_released_is_gone(release, command):
    text = (release / "interface.txt").read_text("utf-8")
    released = set(text.replace("/NREL/SAM/", "/NatLabRockies/SAM/").splitlines())  # it has moved
    assert len(released) > 1000
    assert sorted(released - facts()) == []


@each_model
def test_a_saved_model_opens_whole_and_keeps_its_curves(path):
    model = pvspice.read_model(path)
    assert json.loads(pvspice.to_model_json(model)) == json.loads(path.read_text())
    for point in json.loads(beside(path, ".curves.json").read_text()):
        circuit = model.at(point["irradiance"], point["tcell"])
        np.testing.assert_allclose(circuit.current(point["voltage"]), point["current"], atol=1e-9)


@each_model
@pytest.mark.parametrize("suffix", ["", "_live"])
def test_a_saved_library_is_still_held_to_its_very_model(path, suffix):
    model = pvspice.read_model(path)
    library = beside(path, ".lib").read_text()
    result = pvspice.validate(library, model, subckt=model.subckt + suffix, tolerance=0.01)
    assert result.failures() == []
    assert all(len(point.checks) == 5 for point in result.equations)


@each_model
def test_a_saved_report_is_still_valid(path):
    report = json.loads(beside(path, ".report.json").read_text())
    assert enforce("report", report)["validation"]["passed"]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_saved_datasheet_opens_whole(release):
    saved = pvspice.read_model(release / "datasheet_law.model.json").datasheet
    assert pvspice.read(release / "datasheet.json") == saved
