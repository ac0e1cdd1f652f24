"""What a newcomer sees first: a short answer, short help, and errors that name the way out."""

import os
import re
import shlex
from pathlib import Path

import pytest

from pvspice.cli import main, parser
from pvspice.cli.help import _COMMON, EXAMPLES
from pvspice.model.units import engineering
from tests.support.modules import KC200GT_FLAGS
from tests.support.tools import PVSPICE, run

INDOOR = "--isc 62uA --voc 3.15 --imp 53uA --vmp 2.55 --reference-irradiance 200lux"
BUILDS = (
    "cec:KC200GT",
    f"{INDOOR} --to all",
    "--isc 8 --voc 37 --estimate --to all --series 3 --shade-cells 1-3:200 --age 10 --rear-gain 5",
    "--isc 8.21 --voc 32.9 --imp 7.61 --vmp 26.3 --method graphical --slope-sc 0 --slope-oc -2",
)


@pytest.mark.parametrize("words", BUILDS)
def test_a_build_answers_in_30_lines_and_says_nothing_twice(command, words):
    done = command("build", *words.split(), "--no-plots", "-o", "out")
    lines = (done.err + done.out).splitlines()
    assert len(lines) <= 30
    order = [re.search(one, done.out).start() for one in ("Isc ", "PASS|FAIL", "Worst", "X1 out")]
    assert order == sorted(order)
    said = [re.sub(r"^(warning: |But: |  )", "", line) for line in lines if line]
    assert len(said) == len(set(said))
    whole = command("build", *words.split(), "--no-plots", "-o", "out", "--json").json
    for text in (*whole["warnings"], *whole["validation"]["caveats"] * (done.status == 0)):
        assert text in done.out + done.err
    verbose = command("build", *words.split(), "--no-plots", "-o", "out", "--verbose").out
    assert all(text in verbose for text in (*whole["assumptions"], "Series resistance"))


def test_a_caveat_is_not_a_warning_too_nor_repeated_for_a_nearby_irradiance(command):
    cell = "--isc 0.246 --voc 1.09 --imp 0.236 --vmp 0.96 --cells 1 --technology GaAs"
    done = command("build", *cell.split(), "--irradiance", 1.3, "--no-plots")
    assert done.out.count("Pmp of a real cell") == 1
    done = command("build", *KC200GT_FLAGS, "--beta-voc=-0.123%/K", "--no-plots")
    assert (done.out + done.err).count("If it is not a percentage") == 1


@pytest.mark.parametrize(
    ("target", "line"),
    [("ltspice", ".include a b/KC200GT_ltspice.lib"), ("c", "#include a b/KC200GT.h")],
)
def test_the_lines_to_paste_are_those_of_the_target(command, target, line):
    done = command(
        "build", *KC200GT_FLAGS, "--to", target, "--tcell", 60, "--no-plots", "-o", "a b"
    )
    include, use = done.out.splitlines()[-2:]
    assert " ".join(shlex.split(include)) == line
    assert Path(shlex.split(include)[1]).is_file()
    assert re.search(r"1000\D+60\b", use)


def printed_help(capsys, *words):
    with pytest.raises(SystemExit):
        main(words)
    return capsys.readouterr().out


@pytest.mark.parametrize("name", ["", *parser._COMMANDS])
def test_help_is_short_and_help_all_is_whole(name, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    short, whole = (printed_help(capsys, *name.split(), one) for one in ("--help", "--help-all"))
    assert len(short.splitlines()) <= 60
    assert all(f"{flag} " in short for flag in _COMMON.get(name, "").split())
    if name:
        actions = parser._parser()._subparsers._group_actions[0].choices[name]._actions
        assert all(flag in whole for action in actions for flag in action.option_strings)
    for example in EXAMPLES.get(name, ()):
        assert example in short
        assert parser.parse([name, *shlex.split(example)]).handler


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (0.00019589, "W", "196 µW"),
        (999.96, "V", "1 kV"),
        (-0.0, "A", "0 A"),
        (3e-21, "A", "3e-21 A"),
    ],
)
def test_numbers_have_prefixes(value, unit, text):
    assert engineering(value, unit, 3) == text


def test_rounding_noise_is_not_shown_as_ripple(command):
    Path("a.cir").write_text("t\nX1 a 0 panel\nR1 a 0 47k\n.tran 10u 1m\n.meas tran pp PP V(a)\n")
    done = command("check", "a.cir", *INDOOR.split(), "--no-corners")
    assert re.search(r"\d µW .* 0 V .* ran", done.out)
    assert not re.search(r"\de-\d", done.out)


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("check a.cir --panel KC200GT_ltspice.lib", "beside it, KC200GT.model.json"),
        ("mppt global-scan --panel KC200GT.lib", "beside it, KC200GT.model.json"),
        ("export cec:KC200GT --to simulink", "--to simscape"),
        ("export cec:KC200GT --to SIMetrix", "--to pspice"),
        ("export cec:KC200GT --to ltspcie", "--to ltspice"),
        ("export cec:KC200GT --to word", "choose from spice"),
    ],
)
def test_an_error_names_the_way_out(command, words, advice):
    command("export", *KC200GT_FLAGS, "--to", "spice,ltspice")
    done = command(*words.split())
    assert (done.status, advice in done.err) == (2, True)


def test_a_prefix_survives_an_ascii_terminal():
    done = run(
        *PVSPICE, "extract", *INDOOR.split(), env={**os.environ, "PYTHONIOENCODING": "ascii"}
    )
    assert re.search(r"Photocurrent +[\d.]+ uA", done.stdout)
