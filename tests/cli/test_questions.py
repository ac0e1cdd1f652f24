"""A refusal is no dead end."""

import os
import shlex
import subprocess

import pytest

import pvspice
from tests.support import sheets
from tests.support.faults import FAULTS
from tests.support.tools import PVSPICE

KELVIN = FAULTS / "evidence" / "05_kelvin_without_unit_173K.txt"


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(("answer", "status"), [(b"1\n", 0), (b"\n", 2)])
def test_on_a_terminal_the_command_asks(tmp_path, answer, status):
    ours, theirs = os.openpty()
    os.write(ours, answer)
    saved = tmp_path / "model.json"
    done = subprocess.run(
        [*PVSPICE, "fit", KELVIN, "-o", saved], stdin=theirs, stderr=theirs, check=False
    )
    shown = os.read(ours, 10_000).decode()
    for end in (ours, theirs):
        os.close(end)
    assert "1: 173 K (--temperature -100.15)" in shown
    assert done.returncode == status
    assert status or pvspice.read_model(saved).reference_temperature == -100.15


def test_what_was_read_is_printed_as_a_command_to_complete(command, tmp_path):
    rows = [row[:2] for row in (*sheets.TABLE[:5], *sheets.TABLE[12:15])]
    (tmp_path / "sheet.pdf").write_bytes(sheets.pdf(rows))
    refused = command("extract", "sheet.pdf", "-o", "model.json", "--json")
    line = refused.json["command"]
    assert refused.status == 2
    assert line in refused.err
    assert command(*shlex.split(line.replace("--isc ?", "--isc 13.7"))[1:]).status == 0
    sheet = pvspice.read_datasheet("model.json")
    assert (sheet.voc, sheet.imp, sheet.beta_voc_pct) == (37.1, 12.9, -0.27)


@pytest.mark.parametrize(
    ("flag", "number", "unit"), [("--beta-voc", -0.123, "V/K"), ("--alpha-isc", 0.00318, "A/K")]
)
def test_a_coefficient_in_another_unit_is_doubted(command, flag, number, unit):
    ratings = ("--isc", 8.21, "--voc", 32.9, "--imp", 7.61, "--vmp", 26.3, "-o", "model.json")
    assert f"give {flag} {number}{unit}" in command("extract", *ratings, flag, f"{number}%/K").err
    assert "far from" not in command("extract", *ratings, flag, f"{number}{unit}").err
