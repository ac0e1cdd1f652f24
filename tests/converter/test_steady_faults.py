"""Decks whose own run ends too soon. The right values are from very long plain runs."""

import pytest

import pvspice
from tests.support import ngspice
from tests.support.decks import PANEL
from tests.support.tools import ROOT

STEADY = ROOT / "tests" / "faults" / "steady"
SUN, INDOORS = (1000, 25), (200, 25)
RIGHT = {
    "supercap": ("indoor", INDOORS, {"voltage": 2.955, "power": 87.3e-6}, "Cstore goes from 1.5 V"),
    "start_timer": ("kc200gt", SUN, {"voltage": 26.50, "power": 200.05}, "was continued"),
    "radio_pulse_after_end": ("indoor", INDOORS, {"voltage_min": 2.53}, "was continued"),
    "meas_cut_short": ("two_440w", SUN, {"vmax": 78.65, "vcap": 78.65}, "`hold`"),
    "late_save_start": ("kc200gt", SUN, {"power": 101.34}, ""),
    "unstable": ("two_440w", SUN, {"power": 410, "voltage_max": 79}, "no source behind it"),
    "boost4700": ("kc200gt", SUN, {"voltage": 26.675, "power": 199.80, "out": 52.42}, "skipped"),
    "dcm022": ("small", SUN, {"voltage": 2.234, "power": 0.1228, "out": 4.921}, "skipped"),
    "vdmos": ("kc200gt", SUN, {"voltage": 26.92, "power": 199.16}, "was continued"),
    "burst": ("kc200gt", SUN, {"voltage": 26.01, "power": 199.9, "out": 13.75}, "67"),
    "buck_20a": ("two_440w", SUN, {"voltage": 74.16, "power": 543.6, "ibat": 20, "eff": 97.1}, ""),
    "buck_20a cold": ("two_440w", (100, -25), {"voltage": 62, "power": 82.87, "ibat": 3.114}, ""),
    "buck_20a hot": ("two_440w", (100, 75), {"voltage": 59.83}, "Cii runs away"),
    "tiny_step": (None, SUN, {"power": 20.76}, "finer than its figures need"),
}


def checked(folder, name, panel, at, more="", **options):
    deck = folder / "deck.cir"
    title, rest = (STEADY / f"{name.split()[0]}.cir").read_text().split("\n", 1)
    deck.write_text(f"{title}\n{more}\n{rest}" if more else f"{title}\n{rest}")
    return pvspice.check(deck, STEADY / f"{panel}.json" if panel else PANEL, at=[at], **options)


@pytest.mark.parametrize("name", RIGHT)
def test_the_right_figures(tmp_path, name):
    panel, at, values, said = RIGHT[name]
    more = ".meas tran out avg v(out)" if "out" in values else ""
    (case,) = checked(tmp_path, name, panel, at, more).cases
    found = case.figures | case.measures
    assert case.status == "pass", case.reason
    assert {key: found[key] for key in values} == pytest.approx(values, rel=2.5e-3)
    assert said in " ".join(case.notes)


def test_a_held_store_keeps_its_starting_voltage(tmp_path):
    found = checked(
        tmp_path, "supercap", "indoor", INDOORS, hold="Cstore", require="voltage_max<=2"
    )
    assert (found.status, found.cases[0].figures["voltage"]) == ("pass", pytest.approx(1.5))
    assert "CSTORE is held at 1.5 V" in " ".join(found.notes)


def test_a_case_out_of_time_shows_what_it_had_and_what_is_broken(tmp_path):
    """Its run is far longer than any machine finishes in a second."""
    limits = ["voltage_peak<=60", "voltage_peak<=99", "power>=600", "il_pk<=5", "ibat<=1"]
    options = {"analysis": ".tran 100n 60 uic", "timeout": 1, "require": limits}
    (case,) = checked(tmp_path, "buck_20a", "two_440w", SUN, **options).cases
    assert [text.split()[0] for text in case.broken][:2] == ["voltage_peak", "il_pk"]
    assert not any("power" in text or "<=99" in text for text in case.broken)
    assert 60 < case.figures["voltage"] < 79
    assert {"voltage", "power"} <= set(case.unconfirmed)
    assert "Raise `timeout` to" in case.reason


def test_a_deck_that_ngspice_cannot_solve_says_where(tmp_path):
    (case,) = checked(tmp_path, "unsolvable", "two_440w", SUN).cases
    assert (case.status, "could not solve" in case.reason) == ("inconclusive", True)
    assert " at 0.0002" in case.reason


def test_the_saved_steady_deck_starts_in_the_steady_state(tmp_path):
    more = ".meas tran out avg v(out) from=0.5m to=1m"
    deck = tmp_path / "boost.cir"
    text = (STEADY / "boost4700.cir").read_text()
    deck.write_text(text.replace(".tran 200n 2m uic", f".tran 200n 1m uic\n{more}"))
    pvspice.check(deck, STEADY / "kc200gt.json", tmp_path / "out", at=[SUN])
    saved = (tmp_path / "out" / "boost.case1.steady.cir").read_text()
    assert ngspice.measured(tmp_path, saved, ["out"])["out"] == pytest.approx(52.42, rel=2e-3)
