"""Shade on single cells, against a netlist that spells out every cell."""

import json
from pathlib import Path

import pytest

import pvspice
from tests.benchmarks.shading import CASES, MODULE, every_cell, layout_of, pvmismatch_share
from tests.support.modules import KC200GT_FLAGS

CELL = ("--isc", 8.6, "--voc", 0.62, "--imp", 8.1, "--vmp", 0.5)


@pytest.mark.parametrize("name", CASES)
def test_python_and_the_subcircuit_agree_with_every_cell_spelt_out(tmp_path, name):
    model = pvspice.extract(MODULE).installed(layout_of(*CASES[name]))
    power, hottest = every_cell(tmp_path, model)
    assert model.at().key_points().pmp == pytest.approx(power, rel=1e-3)
    assert model.hot_spots()["short_circuit"].power == pytest.approx(hottest, rel=0.01)
    result = pvspice.validate(pvspice.to_spice(model), model, tolerance=0.02)
    assert result.failures() == []
    assert result.installed.measurement.points.pmp == pytest.approx(power, rel=1e-3)


def test_pvmismatch_loses_the_same_share():
    model = pvspice.extract(MODULE)
    case = CASES["full cells, a row at 20 %"]
    share = model.installed(layout_of(*case)).at().key_points().pmp / model.at().key_points().pmp
    assert share == pytest.approx(pvmismatch_share(*case), abs=0.02)


def test_the_cost_follows_the_light_levels_and_not_the_cells(model):
    shades = [pvspice.CellShade(1, 6, 0.2, module) for module in range(1, 11)]
    layout = pvspice.Layout(30, 4, 3, half_cut=True, shaded_cells=shades)
    assert pvspice.to_spice(model.installed(layout), live=False).count("\nDcell") == 4


def test_a_module_from_a_cell_is_bypassed_as_a_module(command):
    outcome = command(
        "build", *CELL, "--assemble", "36x1", "--bypass", 2, "--shade-cells", "5:0", "--json"
    )
    assert outcome.json["validation"]["reference"]["checks"]["voc"]["simulated"] == pytest.approx(
        22.32, rel=1e-4
    )
    assert max(peak["power"] for peak in outcome.json["validation"]["maxima"]) == pytest.approx(
        69, abs=2
    )
    assert outcome.json["hot_spots"]["short_circuit"]["cell"] == 5
    assert "module of 36 × 1 cells" in Path("module.html").read_text("utf-8")
    assert "--assemble" in command("extract", *CELL, "--series", 36, "--bypass", 2).err


def test_strings_in_different_shade_add_their_currents(command, model):
    flags = ("--series", 2, "--parallel", 3, "--blocking-diode", "--shading", "1000,300/600,600")
    outcome = command("build", *KC200GT_FLAGS, *flags, "--no-plots")
    assert (outcome.status, "KC200GT (2 × 3 array, shaded)" in outcome.out) == (0, True)
    saved = pvspice.read_model("KC200GT.model.json")
    one, other = (
        saved.installed(pvspice.Layout(2, 1, 3, shares, True)).at()
        for shares in ((1, 0.3), (0.6, 0.6))
    )
    for volts in (10.0, 40.0, 60.0):
        assert saved.at().current(volts) == pytest.approx(
            one.current(volts) + 2 * other.current(volts), rel=1e-4
        )


def test_the_sources_half_cut_counts_only_with_shaded_cells(command):
    sheet = {
        "isc": 13.7,
        "voc": 37.1,
        "imp": 12.9,
        "vmp": 31,
        "cells_in_series": 54,
        "half_cut": True,
    }
    Path("x.json").write_text(json.dumps(sheet))
    for flags, half_cut in (
        (("--shading", "1000,300,1000"), False),
        (("--shade-cells", "108:0"), True),
    ):
        assert command("extract", "x.json", *flags, "-o", "m.json").status == 0
        assert pvspice.read_model("m.json").layout.half_cut is half_cut


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--cells", 54, "--shade-cells", "55:0"), "--half-cut"),
        (("--cells", 108, "--shade-cells", "5:0"), "halve it"),
        (("--shade-cells", "2/5:0"), "module 2"),
        (("--shade-cells", "5"), "1-6:200"),
        (("--shading", "1000/500"), "--parallel"),
        (("--assemble", "many"), "36x1"),
    ],
)
def test_wiring_that_cannot_be_is_refused(command, flags, message):
    outcome = command("extract", *KC200GT_FLAGS, *flags)
    assert (outcome.status, message in outcome.err) == (2, True)
