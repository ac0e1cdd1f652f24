"""One declaration serves the command, the page and the API."""

import inspect
import pkgutil
import shlex
import sys
from dataclasses import fields
from pathlib import Path

import pytest

import pvspice
from pvspice.cli.flags import request_from
from pvspice.cli.parser import parse
from pvspice.jobs.options import options_of
from pvspice.jobs.request import METHOD_CHOICES, TARGET_CHOICES
from pvspice.model.datasheet.overrides import Overrides
from pvspice.web.app import create_app
from tests.support.tools import run

RATINGS = {"isc": 8.21, "voc": 32.9, "imp": 7.61, "vmp": 26.3}
WHOLE = pvspice.Request(
    **RATINGS,
    name="-a 'b'",
    beta_voc_pct=-0.33,
    series=2,
    bypass="auto",
    shading=(1000.0, 300.0),
    blocking_diode=True,
    to="ltspice",
    tcell=-5.0,
    tolerance={"": 0.5, "vmp": 2.0},
)


def test_the_shown_command_writes_the_same_files(command):
    assert command(*shlex.split(WHOLE.command())[1:], "--no-plots").status == 0
    for name, content in pvspice.run(WHOLE, plots=False).files.items():
        if not name.endswith("report.json"):
            assert Path("out", name).read_text("utf-8") == content


def test_flags_and_the_request_go_round():
    again = request_from(parse(shlex.split(WHOLE.command())[1:]))
    assert again.command() == WHOLE.command()


def test_the_declarations_cover_what_the_engine_offers():
    assert (tuple(METHOD_CHOICES), tuple(TARGET_CHOICES)) == (pvspice.METHODS, pvspice.TARGETS)
    stated = {field.name for field in fields(pvspice.Datasheet) if field.compare}
    assert stated <= set(Overrides.__annotations__)
    assert set(Overrides.__annotations__) - set(options_of(pvspice.Request)) <= {
        "notes",
        "irradiance_unit",
        "estimated",
        "measured",
    }


def test_an_error_names_the_option_as_each_user_sees_it(command):
    flags = [word for key, value in RATINGS.items() for word in (f"--{key}", value)]
    assert "--beta-voc is positive" in command("extract", *flags, "--beta-voc", "0.3%/K").err
    body = {"values": {**RATINGS, "beta_voc_pct": "0,3"}}
    page = create_app().test_client().post("/api/build", json=body).json
    assert page["error"].startswith("“β Voc” is positive")
    with pytest.raises(pvspice.InputError, match=r"^beta_voc_pct is positive"):
        pvspice.run(pvspice.Request(**RATINGS, beta_voc_pct=0.3))
    with pytest.raises(pvspice.InputError, match=r"give slope_sc= .* and slope_oc="):
        pvspice.run(pvspice.Request(**RATINGS, method="graphical"))


def test_public_functions_name_their_arguments():
    functions = [getattr(pvspice, name) for name in pvspice.__all__]
    for function in filter(inspect.isfunction, functions):
        kinds = [one.kind for one in inspect.signature(function).parameters.values()]
        assert inspect.Parameter.VAR_KEYWORD not in kinds, function


def test_every_module_imports_by_its_own_name(tmp_path):
    names = [one.name for one in pkgutil.walk_packages(pvspice.__path__, "pvspice.")]
    script = "import pvspice; pvspice.extract\n" + "".join(
        f"import {name} as module; assert module.__name__ == {name!r}\n"
        for name in names
        if not name.endswith("__main__")
    )
    (tmp_path / "imports.py").write_text(script)
    result = run(sys.executable, tmp_path / "imports.py")
    assert len(names) > 100
    assert result.returncode == 0, result.stderr
