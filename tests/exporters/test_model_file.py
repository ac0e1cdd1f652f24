import json
from dataclasses import replace

import jsonschema
import pytest

import pvspice
from tests.support.modules import AWKWARD_NAME, KC200GT, TSM290, random_sheets
from tests.support.tools import ROOT


def reopened(text):
    return pvspice.read_model(pvspice.Upload(text.encode(), "x.json"))


def test_models_round_trip_exactly(model):
    rich = replace(KC200GT, name=AWKWARD_NAME, rows=[pvspice.Row(800, pmp=144)], notes=["a"])
    models = [
        *pvspice.extract_many(random_sheets(9, 20)),
        pvspice.extract(rich).installed(pvspice.Layout(2, 3, 1, (1, 0.3), True, 15, 1e-7)),
        pvspice.extract(replace(TSM290, slope_sc=0, slope_oc=-1.9), "graphical", law="desoto"),
        pvspice.fit(pvspice.Curve(*model.at().curve(30))),
    ]
    for original in models:
        text = pvspice.to_model_json(original)
        assert reopened(text) == original
        assert pvspice.to_model_json(reopened(text)) == text


def test_a_file_of_format_version_1_still_opens_and_means_the_same():
    saved = pvspice.read_model(ROOT / "tests" / "exporters" / "format_1.model.json")
    assert saved.layout == pvspice.Layout(2, 1, 3)
    assert saved.datasheet.rows[0].pmp == 144
    library = (ROOT / "tests" / "exporters" / "format_1.lib").read_text()
    result = pvspice.validate(library, saved, tolerance=0.01)
    assert result.passed
    assert all(len(point.checks) == 5 for point in result.equations)  # held to the very model


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["format_version"], 2, "upgrade"),
        (["parameters", "resistance_series"], -1, "parameters.resistance_series"),
        (["parameters", "ideality"], "1.2", "parameters.ideality"),
        (["parameters", "photocurrent"], float("nan"), "NaN"),
        (["law", "name"], "other", "law"),
        (["datasheet", "colour"], "blue", "colour"),
    ],
)
def test_a_damaged_file_is_refused_by_field(model, path, value, message):
    document = part = json.loads(pvspice.to_model_json(model))
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = value
    with pytest.raises(pvspice.InputError, match=message):
        reopened(json.dumps(document))


@pytest.mark.parametrize("kind", ["datasheet", "model", "report"])
def test_the_schemas_are_valid_and_versioned(kind):
    schema = json.loads((ROOT / "schemas" / f"{kind}.schema.json").read_text())
    jsonschema.Draft202012Validator.check_schema(schema)
    assert schema["properties"]["format_version"] == {"const": 1}
