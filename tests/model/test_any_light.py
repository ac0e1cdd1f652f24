"""One model from a room to full sun, with no reach and no step."""

import math
import random
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pvlib
import pytest

import pvspice
from tests.support.c_panel import Panel
from tests.support.faults import FAULTS
from tests.support.layouts import placed
from tests.support.modules import CDTE, INDOOR_CELL, KC200GT, SPACE_CELL
from tests.support.ngspice import sweep

INDOOR = FAULTS / "steady" / "indoor.json"
HJT = pvspice.Datasheet(10.6, 44.5, 10.1, 37.8, 60, "HJT", "HJT")
SMALL = pvspice.read(FAULTS / "readers" / "small_cell_band.toml")
ORGANIC = pvspice.Datasheet(
    2e-4, 4.1, 1.7e-4, 3.2, 6, "opv", "organic", reference_irradiance=500, irradiance_unit="lux"
)
SHEETS = (KC200GT, HJT, CDTE, SMALL, ORGANIC, INDOOR_CELL, replace(SPACE_CELL, lux_per_watt=200))


@pytest.mark.parametrize("seed", range(40))
def test_python_c_and_ngspice_agree_in_any_light(tmp_path, seed):
    rng = random.Random(seed)
    model = pvspice.extract(sheet := rng.choice(SHEETS))
    cells, series = model.parameters.cells_in_series, rng.choice([1, 1, 3])
    cell = rng.randint(1, cells)
    shade = rng.choice(
        [
            {},
            {"shading": (*rng.choices([1, 0.3, 0], k=series - 1), 1)},
            {"shaded_cells": [pvspice.CellShade(cell, cell, rng.choice([0.5, 0.05]))]},
        ]
    )
    layout = pvspice.Layout(
        series,
        rng.choice([1, 4]),
        rng.choice([0, 1, min(3, cells)]),
        blocking_diode=rng.random() < 0.5,
        breakdown_voltage=rng.choice([None, 3, 15]),
        capacitance=rng.choice([0, "auto" if sheet in (KC200GT, HJT, SMALL) else 1e-6]),
        **shade,
    )
    model, tcell = model.installed(layout), rng.choice([-20, 25, 70])
    ends = (model.light(level) for level in ("10lux", "1000W/m2"))
    light = math.exp(rng.uniform(*map(math.log, ends)))
    points = model.quick_at(light, tcell).key_points()
    options = f".options reltol=1e-6 abstol={1e-7 * points.isc} gmin=1e-18"
    instance = f"{placed(model, '', light, tcell)}\n{options}"
    volts, amps = sweep(tmp_path, pvspice.to_spice(model), instance, points.voc, points=30)
    in_c = Panel(model, tmp_path)
    for found in (
        model.quick_at(light, tcell).current(volts),
        model.at(light, tcell).current(volts),
        [in_c("current", one, light, tcell) for one in volts],
    ):
        np.testing.assert_allclose(found, amps, atol=2e-3 * points.isc)


def test_an_indoor_cell_with_a_diode_works_in_the_sun(command):
    found = command(
        "build",
        INDOOR,
        "--blocking-diode",
        "--irradiance-range",
        "50lux,100W/m2",
        "--no-plots",
        "--json",
    )
    assert found.status == 0
    assert found.json["worst_case"]["highest_isc"] > 4.7e-3
    model = pvspice.to_model(INDOOR).installed(pvspice.Layout(blocking_diode=True))
    tracked = pvspice.mppt("perturb-observe", model, at=[(15000, 25)])
    assert tracked.cases[0].figures["available_power"] == pytest.approx(9.32e-3, rel=3e-3)


@pytest.mark.parametrize(
    "words",
    [
        f"{INDOOR} --shade-cells 5:0 --irradiance-range 50lux,1000W/m2",
        "--isc 10.6 --voc 44.5 --imp 10.1 --vmp 37.8 --cells 60 --technology HJT --shade-cells 45:0"
        " --breakdown 3 --capacitance auto",
        "--isc 6 --voc .68 --imp 5.7 --vmp .58 --cells 1 --series 3 --shading 1000,1000,300",
    ],
)
def test_it_builds(command, words):
    assert command("build", *words.split(), "--no-plots").status == 0


def test_a_table_of_a_dark_panel_is_refused(command):
    outcome = command(
        "export", FAULTS / "steady" / "kc200gt.json", "--to", "table", "--shading", "0,0,0"
    )
    assert (outcome.status, "gives nothing" in outcome.err) == (2, True)
    assert not list(Path().glob("*.csv"))


@pytest.mark.parametrize("layout", [pvspice.Layout(), pvspice.Layout(blocking_diode=True)])
def test_an_unknown_light_is_not_darkness(model, layout):
    assert math.isnan(model.installed(layout).at(math.nan, 25).key_points().pmp)


@pytest.mark.parametrize("rows", [(), (pvspice.Row(267, 25, voc=1.80),)])
def test_the_band_holds_a_real_cell_of_a_high_ideality(rows):
    model = pvspice.extract(replace(SMALL, rows=rows))
    points, band = model.at(267, 25).key_points(), pvspice.band(model, 267, 25)
    assert band.pmp[0] < 4.54e-3 / points.pmp < band.pmp[1]
    assert band.voc[0] < 1.80 / points.voc < band.voc[1]
    assert (band.voc[1] < 1.015) == bool(rows)


def dim_share(isc, cells):
    sheet = pvspice.Datasheet(isc, 0.66 * cells, 0.94 * isc, 0.54 * cells, cells, technology="mono")
    return pvspice.extract(sheet).at(100, 25).key_points().pmp / (isc * cells)


def test_a_wafer_and_a_module_of_it_have_the_same_equations():
    assert dim_share(7.3, 1) == pytest.approx(dim_share(7.3, 108), rel=1e-4)


@pytest.mark.parametrize(("cells", "amps"), [(36, (0.05, 0.5)), (1, (1, 12))])
def test_no_size_has_a_step(cells, amps):
    shares = [dim_share(isc, cells) for isc in np.geomspace(*amps, 60)]
    assert np.abs(np.diff(np.log(shares))).max() < 0.005


def test_pvlib_gets_the_nearest_parameters_and_is_told_the_error():
    model = pvspice.to_model(FAULTS / "steady" / "two_440w.json")
    with pytest.warns(pvspice.PvspiceWarning, match="% in Pmp") as told:
        values = pvspice.to_pvlib(model)
    stated = abs(float(str(told[0].message).partition(" % in Pmp")[0].split()[-1]))
    for light, tcell, most in ((1000, 25, 1e-4), (1000, 70, min(stated + 0.1, 2))):
        theirs = pvlib.pvsystem.singlediode(
            *pvlib.pvsystem.calcparams_desoto(light, tcell, **values)
        )
        ours = model.module_at(light, tcell).key_points().pmp
        assert theirs["p_mp"] == pytest.approx(ours, rel=most / 100)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        pvspice.to_pvlib(pvspice.extract(KC200GT, law="desoto"))
