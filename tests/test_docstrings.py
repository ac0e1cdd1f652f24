"""Each public function says what it does and what it takes, and its example runs."""

import doctest
import inspect
import re
import sys

import pytest

import pvspice
from tests.support.tools import package, run

PUBLIC = {name: getattr(pvspice, name) for name in pvspice.__all__}
FUNCTIONS = {name: one for name, one in PUBLIC.items() if inspect.isfunction(one)}
MAIN = ("read", "extract", "fit", "export", "validate", "build", "check", "mppt", "budget")
WITH_AN_EXAMPLE = [name for name, one in FUNCTIONS.items() if ">>>" in one.__doc__]
UNITS = {
    "irradiance": "W/m²",
    "tcell|temperature|ambient|noct": "°C",
    "timeout|settle|duration": r"\bs\b",
    "isc|imp": r"\bA\b",
    "voc|vmp|cutoff": r"\bV\b",
    "tolerance|.*_pct": "%",
}


@pytest.mark.parametrize("name", [*FUNCTIONS, "Request"])
def test_every_parameter_is_described_with_its_unit(name):
    text = inspect.getdoc(PUBLIC[name])
    described = dict(re.findall(r"(?m)^    (\w+): (.*(?:\n {8}.*)*)", text))
    assert set(described) == set(inspect.signature(PUBLIC[name]).parameters)
    for pattern, unit in UNITS.items():
        for key in filter(re.compile(pattern).fullmatch, described):
            assert re.search(unit, described[key]), key


@pytest.mark.parametrize("name", sorted({*MAIN, *WITH_AN_EXAMPLE}))
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = FUNCTIONS[name].__doc__
    example = doctest.DocTestParser().get_doctest(text, {"pvspice": pvspice}, name, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert (failed, tried > 0) == (0, True)


def test_one_command_makes_the_reference(tmp_path):
    package("pdoc")
    words = ("pvspice.api", "--docformat", "google", "-o", tmp_path)
    assert run(sys.executable, "-m", "pdoc", *words).returncode == 0
    page = (tmp_path / "pvspice" / "api.html").read_text("utf-8")
    assert [name for name in PUBLIC if f'id="{name}"' not in page] == []
    assert "<strong>cutoff:</strong>" in page
