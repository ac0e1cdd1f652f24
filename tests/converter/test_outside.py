"""Cases for LTspice. The real ngspice program stands in for it."""

import shlex
import struct
import threading
import time
from concurrent.futures import CancelledError

import numpy as np
import pytest

import pvspice
from pvspice.simulation.result_files import read_results
from tests.support.decks import DECKS, PANEL, checked, watts_into, write
from tests.support.tools import program, run

LOAD = "V1 pv 0 18; C1 pv 0 1u; R1 pv 0 {r}; .param r=15; .meas tran given AVG I(V1) FROM=1m TO=2m"
TRAN = f"{LOAD}; .tran 10u 2m"
SLOW = "V1 pv 0 18; R1 pv 0 15; V2 a 0 SIN(0 1 1Meg); R2 a 0 1; .tran 100n 0.3"
FLAGS = ("--panel", DECKS / "panel.json", "--at", "1000,25", "--at", "500,25", "-o", "out")


@pytest.fixture(autouse=True)
def ngspice(monkeypatch):
    monkeypatch.setenv("PVSPICE_LTSPICE", program("ngspice"))
    return program("ngspice")


def run_by_hand(folder):
    for deck in folder.glob("*.case*.cir"):
        run(program("ngspice"), "-b", "-r", deck.with_suffix(".raw"), deck)


@pytest.mark.parametrize(
    "cards",
    [
        TRAN,
        f"{TRAN}; .step param r list 10 20",
        "I1 0 pv 1; R1 pv 0 15; .op; .meas given PARAM I(I1)",
        "V1 0 pv -18; R1 pv y 15; V2 y 0 1; .op; .step V2 list 2 3",
        "V1 pv 0 18; I1 pv 0 0; .dc I1 0 1 0.1",
        "V1 pv 0 18; X1 pv load; .inc parts.lib; .tran 1u 1m 0.2m",
    ],
)
def test_the_figures_are_those_of_the_translated_deck(tmp_path, cards):
    write(
        tmp_path, ".subckt load a; R1 a 0 9; .ends; .subckt unused a; Y1 a 0 0; .ends", "parts.lib"
    )
    options = {"replace": cards.split()[0]}
    outside, own = (
        checked(tmp_path, cards, simulator=name, **options) for name in ("ltspice", "ngspice")
    )
    assert (outside.failures(), outside.simulator[:7]) == ([], "ngspice")
    for found, expected in zip(outside.cases, own.cases, strict=True):
        assert found.figures == pytest.approx(expected.figures, rel=1e-3, abs=1e-4)
        assert found.measures == pytest.approx(expected.measures, rel=1e-3)


def test_ltspices_command_line_and_a_broken_limit(tmp_path, monkeypatch, ngspice, command):
    wrapper = tmp_path / "ltspice"
    wrapper.write_text(
        f'#!/bin/sh\n[ "$1" = -b ] && exec {shlex.quote(ngspice)} -b -r "${{2%.cir}}.raw" "$2"\n'
    )
    wrapper.chmod(0o755)
    monkeypatch.setenv("PVSPICE_LTSPICE", str(wrapper))
    result = command(
        "check",
        write(tmp_path, TRAN),
        *FLAGS,
        "--simulator",
        "ltspice",
        "--require",
        "power>15",
        "--json",
    )
    assert (result.status, [case["status"] for case in result.json["cases"]]) == (
        1,
        ["pass", "fail"],
    )


def test_what_ngspice_cannot_run_reaches_the_case_untouched(tmp_path, monkeypatch, command):
    monkeypatch.setenv("PVSPICE_LTSPICE", "no-such-program")
    (tmp_path / "secret.sub").write_text("* LTspice Encrypted File\n* Begin:\n 0A 1B\n")
    cards = ["XU1 pv 0 out LT0000", "A1 out 0 0 0 0 0 q 0 PHASEDET", "L1 out q 1u Hc=16 Bs=0.4"]
    rest = ".lib LT0000.sub; .lib secret.sub; .options newone=1; .tran 1m startup; .backanno"
    deck = write(tmp_path, "; ".join(["V1 pv 0 18", *cards, rest]))
    result = command("check", deck, *FLAGS, "--replace", "V1", "--simulator", "ltspice")
    assert (result.status, "--results" in result.out, "PASS" in result.out) == (3, True, False)
    lines = (tmp_path / "out" / "deck.case1.cir").read_text().splitlines()
    kept = {*cards, '.lib "LT0000.sub"', f'.lib "{tmp_path / "secret.sub"}"', ".options newone=1"}
    assert kept <= set(lines)
    assert lines[-2].endswith("startup")


@pytest.mark.parametrize("simulator", ["ltspice", "ngspice"])
def test_cases_that_were_run_by_hand(tmp_path, command, simulator):
    deck = write(tmp_path, TRAN)
    command("check", deck, *FLAGS, "--simulator", simulator)
    scored = ("check", deck, *FLAGS, "--results", "out", "--require", "power>5")
    assert "deck.case1.raw is missing" in command(*scored).out
    run_by_hand(tmp_path / "out")
    result = command(*scored, "--json")
    assert (result.status, "by hand" in result.json["caveats"][0]) == (0, True)
    assert result.json["cases"][0]["power"] == pytest.approx(watts_into(15), rel=1e-3)

    raw = tmp_path / "out" / "deck.case2.raw"
    raw.write_bytes(raw.read_bytes()[:-2000])
    assert [case["status"] for case in command(*scored, "--json").json["cases"]] == [
        "pass",
        "inconclusive",
    ]
    write(tmp_path, TRAN.replace("r=15", "r=16"))
    assert "another circuit" in command(*scored, "--json").json["cases"][0]["reason"]


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("irradiance=1000 tcell=25\n.temp", "irradiance=900\n.temp", "off the model's curve"),
        (" 0.002 0 ", " 0.0015 0 ", "ended early"),
    ],
)
def test_a_changed_run_is_no_evidence(tmp_path, old, new, reason):
    deck = write(tmp_path, TRAN)
    pvspice.check(deck, PANEL, tmp_path, at=[(1000, 25)], simulator="ltspice")
    case = tmp_path / "deck.case1.cir"
    case.write_text(case.read_text().replace(old, new))
    run_by_hand(tmp_path)
    (found,) = pvspice.check(deck, PANEL, at=[(1000, 25)], results=tmp_path).cases
    assert (found.status, reason in found.reason) == ("inconclusive", True)


@pytest.mark.parametrize("capacitance", ["auto", 5e-4])
def test_a_panel_with_charge_may_leave_its_curve(tmp_path, capacitance):
    sheet = pvspice.Datasheet(14.2, 52.0, 13.4, 43.3, 72, "topcon", "TOPCon")
    panel = pvspice.extract(sheet).installed(pvspice.Layout(capacitance=capacitance))
    deck = write(tmp_path, "V1 pv 0 40; I1 pv 0 PULSE(0 26 0 1u 1u 4u 10u); .tran 0.2u 20m")
    outside, own = (
        pvspice.check(deck, panel, at=[(1000, 25)], replace="V1", simulator=name).cases[0]
        for name in ("ltspice", "ngspice")
    )
    assert outside.status == "pass", outside.reason
    assert outside.figures["power"] == pytest.approx(own.figures["power"], rel=1e-3)


def test_the_simulators_complaint_is_passed_on(tmp_path):
    (case,) = checked(tmp_path, f"{TRAN}; X1 pv absent", simulator="ltspice", replace="V1").cases
    assert (case.status, "unknown subckt" in case.reason) == ("inconclusive", True)


def test_ltspices_own_format(tmp_path):
    """UTF-16, single precision, a sign that marks some times, and a start time."""
    head = "Title: * a.asc\nPlotname: Transient Analysis\nFlags: real forward\nNo. Variables: 2\n"
    head += "No. Points: 3\nOffset: 1.0e-003\nCommand: Linear Technology Corporation LTspice XVII\n"
    head += "Variables:\n\t0\ttime\ttime\n\t1\tV(Out)\tvoltage\nBinary:\n"
    points = b"".join(struct.pack("<df", *row) for row in ((0, 1), (-1e-3, 2), (2e-3, 4)))
    (tmp_path / "a.raw").write_bytes(head.encode("utf-16-le") + points)
    log = "Circuit: * a.asc\n\nmean: AVG(v(out))=2.25 FROM 0 TO 0.002\nup: v(out)=3 AT 0.0015\n"
    (tmp_path / "a.log").write_bytes(log.encode("utf-16-le"))
    found = read_results(tmp_path / "a.raw", ["v(out)"])
    np.testing.assert_allclose(
        [found.axis, found.vectors["v(out)"]], [[1e-3, 2e-3, 3e-3], [1, 2, 4]]
    )
    assert (found.program, found.logged["mean"], found.logged["up_at"]) == (
        "LTspice XVII",
        2.25,
        0.0015,
    )


@pytest.mark.parametrize("simulator", ["ltspice", "ngspice"])
def test_a_run_can_be_cancelled_and_has_a_time_limit(tmp_path, simulator):
    options = {"simulator": simulator, "replace": "V1"}
    assert "`timeout`" in checked(tmp_path, SLOW, timeout=0.5, **options).cases[0].reason
    cancel = threading.Event()
    threading.Thread(target=lambda: (time.sleep(0.5), cancel.set())).start()
    with pytest.raises(CancelledError):
        checked(tmp_path, SLOW, cancel=cancel, **options)
