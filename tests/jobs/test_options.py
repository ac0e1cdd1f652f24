"""Options and figures are declared once, and each user has their own word for them."""

import ast
import inspect
import json
import re
from pathlib import Path

import pytest

import pvspice
from pvspice.converter.figures import FIGURES, PART_FIGURES
from pvspice.jobs.check_options import CheckOptions, MpptOptions
from pvspice.jobs.options import options_of
from pvspice.jobs.spelling import FLAGS
from pvspice.model.errors import OPTION
from pvspice.web.app import create_app
from tests.support.modules import KC200GT_FLAGS
from tests.support.tools import ROOT

LOAD = "A load\nX1 a 0 panel\nR1 a 0 3.5\n.tran 10u 1m\n"
COMMANDS = {"check", "build", "validate", "passed"}  # these stand in backticks too


def texts_below_the_front_ends():
    for path in (ROOT / "pvspice").rglob("*.py"):
        if path.relative_to(ROOT / "pvspice").parts[0] not in ("cli", "web", "jobs"):
            tree = ast.parse(path.read_text("utf-8"))
            docs = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
            for node in ast.walk(tree):
                if isinstance(node, ast.Constant) and node not in docs:
                    yield path.name, str(node.value)


def test_lower_code_names_declared_options_and_spells_no_flag():
    flags = "|".join(flag for flag in FLAGS.values() if flag.startswith("--"))
    named = set()
    for name, text in texts_below_the_front_ends():
        assert not re.search(rf"({flags})\b", text), name
        named |= {option[1] for option in OPTION.finditer(text)}
    assert len(named) > 40
    assert named - COMMANDS <= set(FLAGS)


@pytest.mark.parametrize(("name", "group"), [("check", CheckOptions), ("mppt", MpptOptions)])
def test_each_option_is_a_flag_and_a_documented_keyword(capsys, command, name, group):
    with pytest.raises(SystemExit):
        command(name, "--help-all")
    text, function = capsys.readouterr().out, getattr(pvspice, name)
    for option in options_of(group).values():
        assert text.index(f"{option.flag} ") < text.index("--isc ")
        assert inspect.signature(function).parameters[option.name].default == option.default
    for keyword in set(inspect.signature(function).parameters) - {"folder"}:
        assert re.search(rf"(?m)^ +{keyword}: ", function.__doc__), keyword
    assert "tracking_efficiency_pct" in text


def test_each_option_of_check_but_a_path_is_on_the_page():
    page = create_app().test_client().get("/").text.partition('id="check-form"')[2]
    absent = {name for name in options_of(CheckOptions) if f'name="{name}"' not in page}
    assert absent == {"library", "results", "replace"}  # the last is a list of the deck's elements


def test_the_docs_name_every_figure():
    pages = ("check.md", "converter.md", "mppt.md", "budget.md")
    docs = "".join((ROOT / "docs" / name).read_text("utf-8") for name in pages)
    assert [name for name in (*FIGURES, *PART_FIGURES) if f"`{name}`" not in docs] == []


def test_a_bound_holds_for_the_command_and_for_python(command, model):
    Path("load.cir").write_text(LOAD)
    done = command("check", "load.cir", *KC200GT_FLAGS, "--max-steps", "2.5")
    assert (done.status, done.err) == (
        2,
        "pvspice: error: --max-steps is 2.5; it must be a whole number.\n",
    )
    with pytest.raises(pvspice.InputError, match=r"^max_steps is 2\.5"):
        pvspice.check("load.cir", model, max_steps=2.5)
    with pytest.raises(TypeError, match="requier"):
        pvspice.check("load.cir", model, requier="power>1")


def test_output_and_saved_reports_name_flags(command, model):
    Path("load.cir").write_text(LOAD)
    done = command("check", "load.cir", *KC200GT_FLAGS, "--quick", "--no-corners", "--json")
    assert "(--quick)" in done.json["caveats"][0]
    pvspice.check("load.cir", model, "python", quick=True, corners=None)
    for folder in (".", "python"):
        assert "(--quick)" in json.loads(Path(folder, "load.check.json").read_text())["caveats"][0]
        assert "`" not in Path(folder, "load.check.html").read_text("utf-8")


def test_a_flag_that_is_given_twice_adds_up_or_is_warned_of(command):
    twice = (
        "--to",
        "c",
        "--to",
        "plecs",
        "--series",
        2,
        "--series",
        3,
        "--parallel",
        2,
        "--parallel",
        2,
    )
    done = command("export", *KC200GT_FLAGS, *twice, "--json")
    assert {".c", ".mat"} <= {Path(name).suffix for name in done.json["files"]}
    said = [text for text in done.json["warnings"] if "twice" in text]
    assert said == ['--series is given twice: "3" was used, and "2" was not.']
    assert said[0] in done.err


def test_a_tolerance_that_replaces_another_is_warned_of(command):
    flags = ("build", *KC200GT_FLAGS, "--no-plots", "--no-corners", "--tolerance", "0.5")
    assert "twice" not in command(*flags, "--tolerance", "vmp=2").err
    assert "--tolerance is given twice" in command(*flags, "--tolerance", "2").err


def test_a_curves_irradiance_is_not_taken_for_a_case(command):
    Path("load.cir").write_text(LOAD)
    done = command("check", "load.cir", *KC200GT_FLAGS, "--irradiance", 200, "--no-corners")
    assert "--irradiance is a measured curve's, and was not used. --at gives a case." in done.err
