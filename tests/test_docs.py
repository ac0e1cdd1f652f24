"""The commands in the docs do what the docs say, and every link leads somewhere."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

import pvspice
from pvspice.jobs.options import options_of
from tests.support.budgets import TMY3
from tests.support.tools import PVSPICE, ROOT, compiler, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def commands_in(text):
    lines = re.findall(r"(?m)^pvspice (.*)", text.replace("\\\n", ""))
    folder = f"{ROOT.as_posix()}/netlists/"
    return [[word.replace("netlists/", folder) for word in shlex.split(one, True)] for one in lines]


def sections_of(name):
    return (ROOT / "docs" / name).read_text("utf-8").split("\n## ")[1:]


def test_the_worked_example_runs_as_it_says(command):
    words = commands_in("".join(sections_of("README.md")))
    assert [command(*one).status for one in words] == [0, 0, 0, 0, 1, 1, 0, 0]
    (text,) = (one for one in sections_of("README.md") if "control loop" in one.split("\n")[0])
    before, after = (
        json.loads(Path(one, "regulator.check.json").read_text("utf-8"))
        for one in ("loop", "mended")
    )
    margins = [case["phase_margin_deg"] for case in (*before["cases"], after["cases"][1])]
    assert [f"{one:.0f}" for one in margins] == re.findall(r"(\d+)°", text)


@pytest.mark.parametrize("recipe", sections_of("recipes.md"), ids=lambda text: text.split("\n")[0])
def test_each_recipe_runs(command, recipe, tmp_path):
    compiler()
    shutil.copy(TMY3, tmp_path / "site.csv")
    words = commands_in(recipe)
    assert words
    assert [command(*one).status for one in words] == [0] * len(words)
    for name in re.findall(r"`(\w+/[\w.]+)`", recipe):
        assert (tmp_path / name).is_file()


def test_the_tracker_fails_and_is_mended_with_the_stated_figures(command):
    (example,) = (one for one in sections_of("mppt.md") if one.startswith("Example: a tracker"))
    runs = [command(*one, "--json") for one in commands_in(example)]
    assert [one.status for one in runs] == [1, 0]
    found = [f"{one.json['cases'][0]['tracking_efficiency_pct']:.0f}" for one in runs]
    assert found == re.findall(r"draws\s(\d+)", example)


def test_the_charger_fails_by_reverse_current_and_is_mended(command):
    compiler(is_cpp=True)
    *_, example, other = sections_of("mppt.md")
    (words,) = commands_in(example)
    runs = [command(*one, "--json") for one in (words, words[:-2])]
    assert [one.status for one in runs] == [1, 0]
    found = [f"{one.json['cases'][0]['reverse_current']:.0f}" for one in runs]
    assert found == re.findall(r"(\d+) A\sflow", example)
    assert (ROOT / "netlists/controllers/bare_metal/adapter.c").read_text() in other
    assert command(*commands_in(other)[0]).status == 0


def test_the_readmes_three_jobs_run(command):
    words = commands_in(PAGES[0].read_text("utf-8").split("```")[1])
    assert [command(*one).status for one in words] == [0, 0, 0]


def test_the_manual_stays_short():
    assert len(PAGES[1:]) <= 23
    assert sum(len(page.read_text("utf-8").split()) for page in PAGES) <= 23_000


def test_every_flag_and_command_in_the_manual_exists():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    commands = re.findall(r"(?m)^    ([a-z]+)\b", run(*PVSPICE, "--help").stdout)
    known = " ".join(run(*PVSPICE, name, "--help-all").stdout for name in commands)
    of_other_programs = {"--file", "--docformat", "--dev"}
    named = set(re.findall(r"(?<![\w-])--[a-z][a-z0-9-]*", text)) - of_other_programs
    assert sorted(named - set(re.findall(r"--[a-z0-9-]+", known))) == []
    assert set(re.findall(r"(?m)(?:^|`)pvspice ([a-z]+) ?(?:[-`A-Z]|\w+[.:/])", text)) <= set(
        commands
    )


def test_a_requests_keywords_differ_from_the_flags_only_as_the_manual_says():
    own_names = {"--cells": "cells_in_series", "--stated-bypass": "bypass_diodes"}
    for name, option in options_of(pvspice.Request).items():
        plain = option.flag[2:].replace("-", "_")
        assert name in (plain, f"{plain}_pct", own_names.get(option.flag))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", one).replace(" ", "-") for one in titles]
