"""The limits that size a converter, and the module as it will be."""

from dataclasses import replace

import numpy as np
import pytest

import pvspice
from pvspice import CellShade, CornerRange, Datasheet, Dose, InputError, Layout, Request
from tests.support import ngspice
from tests.support.layouts import FORMS, placed
from tests.support.modules import KC200GT
from tests.support.tools import data

BIFACIAL = Datasheet(
    *(13.75, 51.6, 13.3, 42.5, 72, "bifacial", "TOPCon", 0.05, -0.25, -0.29),
    bifaciality_pct=80,
    voc_tolerance_pct=2,
)
SPACE = Datasheet(
    *(0.473, 2.6, 0.455, 2.32, 1, "space", "triple junction"),
    beta_voc_pct=-0.2,
    radiation=(Dose(1e14, 0.99, 0.98, pmp=0.97), Dose(1e16, 0.79, 0.88, pmp=0.67)),
)


def simulated(model, tcell=None):
    """The key points in ngspice, at the rated light."""
    corners = CornerRange((tcell, tcell)) if tcell else None
    found = pvspice.validate(pvspice.to_spice(model), model, corners=corners)
    assert found.passed
    hot = [point for point in found.equations if point.label == "hot"]
    return (hot[0] if tcell else found.reference).measurement.points


def model_of(source, **texts):
    return pvspice.run(Request.from_texts(texts, source=source, no_corners=True), plots=False).model


def test_the_sheets_own_row_with_rear_gain():
    sheet = data("datasheets/canadian.pdf")
    points = simulated(model_of(sheet, module="565W", rear_gain="20"))
    row = {"isc": 16.5, "voc": 51.6, "imp": 15.96, "vmp": 42.5, "pmp": 678}
    assert points.as_dict() == pytest.approx(row, rel=0.01)
    assert 20.3 < pvspice.worst_case(model_of(sheet, module="565W"))["highest_isc"] < 21.5


@pytest.mark.parametrize(
    ("path", "texts", "rated", "slopes"),
    [
        (
            "datasheets/spectrolab_utj2010.pdf",
            {"area": "26.62"},
            (0.435716, 2.3674, 0.41655, 2.0915),
            (1.83678e-4, -6.5e-3, 1.83678e-4, -6.8e-3),
        ),
        (
            "misread/cesi_ctj30.pdf",
            {},
            (0.43043, 2.418, 0.41405, 2.14154),
            (4.346e-4, -5.677e-3, 4.5315e-4, -6.092e-3),
        ),
    ],
)
def test_the_makers_irradiated_values(path, texts, rated, slopes):
    model = model_of(data(path), module="1", fluence="1e15", **texts)
    assert list(vars(simulated(model)).values()) == pytest.approx(rated, rel=0.01)
    hot = np.add(rated, np.multiply(slopes, 80 - model.reference_temperature))
    assert list(vars(simulated(model, 80)).values()) == pytest.approx(hot, rel=0.01)


def test_fluence_goes_by_its_logarithm_and_not_far_beyond_the_table():
    new = pvspice.extract(SPACE)
    middle = pvspice.in_service(new, fluence=1e15)
    assert middle.datasheet.isc == pytest.approx(0.473 * 0.89)
    assert middle.at().key_points().pmp == pytest.approx(0.455 * 2.32 * 0.82)
    assert middle.datasheet.beta_voc_pct * middle.datasheet.voc == pytest.approx(-0.2 * 2.6)
    assert pvspice.in_service(new, fluence=1e10).datasheet.voc == pytest.approx(2.6, rel=1e-4)
    assert "extrapolated" in pvspice.in_service(new, fluence=1.5e16).caveats[0]
    with pytest.raises(InputError, match="table ends at 1e\\+16"):
        pvspice.in_service(new, fluence=3e16)
    with pytest.raises(InputError, match="radiation="):
        pvspice.in_service(pvspice.extract(KC200GT), fluence=1e14)


def test_flags_give_a_table_that_the_source_lacks():
    bare = replace(SPACE, radiation=())
    table = "1e15,isc=91%,voc=0.93,pmp=0.84,beta_voc=-5.7mV/K"
    model = model_of(bare, radiation=table, fluence="1e15")
    assert model.at().key_points().pmp == pytest.approx(0.84 * 0.455 * 2.32)
    assert model.at(None, 75).voltage(0.0) == pytest.approx(0.93 * 2.6 - 50 * 5.7e-3)
    for bad, words in (("1e15,pmp=84", "share that remains"), ("pmp=0.8", "Give a fluence")):
        with pytest.raises(InputError, match=words):
            model_of(bare, radiation=bad)


@pytest.mark.parametrize("law", ["datasheet", "desoto"])
def test_age_takes_power_mostly_through_rs(law, tmp_path):
    new, old = (model_of(KC200GT, law=law, age=age, degradation_pct="0.5") for age in ("0", "20"))
    before, after = simulated(new), simulated(old)
    assert after.pmp / before.pmp == pytest.approx(0.9, rel=1e-4)
    assert after.voc == pytest.approx(before.voc, rel=1e-3)
    assert old.parameters.resistance_series > 1.5 * new.parameters.resistance_series
    assert simulated(old, 70).pmp / simulated(new, 70).pmp == pytest.approx(0.9, abs=0.02)
    (tmp_path / "old.json").write_text(pvspice.to_model_json(old))
    assert pvspice.read_model(tmp_path / "old.json") == old and "aged 20 years" in old.title
    with pytest.raises(InputError, match="has its age already"):
        model_of(tmp_path / "old.json", age="5")


def test_overriding_voc_keeps_a_coefficient_in_millivolts(tmp_path):
    sheet = pvspice.read(None, isc=0.45, voc=2.66, imp=0.43, vmp=2.3, beta_voc_pct="-5.9mV/K")
    (tmp_path / "cell.json").write_text(pvspice.to_model_json(pvspice.extract(sheet)))
    for source in (sheet, tmp_path / "cell.json"):
        model = model_of(source, voc="2.5")
        assert model.at(None, 35).voltage(0.0) == pytest.approx(2.5 - 0.059)
    in_percent = replace(sheet, absolute=())
    assert model_of(in_percent, voc="2.5").datasheet.beta_voc_pct == sheet.beta_voc_pct


@pytest.mark.parametrize("sheet", [KC200GT, BIFACIAL], ids=lambda sheet: sheet.name)
def test_the_worst_cases_bound_a_thousand_specimens_and_conditions(sheet):
    rng = np.random.default_rng(24)
    worst = pvspice.worst_case(pvspice.extract(sheet).installed(Layout(3, 2)))
    found, voc_tolerance = [], (sheet.voc_tolerance_pct or 3) / 100
    for _ in range(50):
        # Each specimen is extracted from ratings of its own, mostly at the ends of the tolerances.
        amps, volts = 1 + np.sin(rng.uniform(-3, 3, 2)) * (0.03, voc_tolerance)
        own = replace(sheet, isc=sheet.isc * amps, imp=sheet.imp * amps, pmp=None)
        model = pvspice.extract(replace(own, voc=sheet.voc * volts, vmp=sheet.vmp * volts))
        model = pvspice.in_service(model, age=rng.choice([0, 25, rng.uniform(0, 25)]))
        rear = 1 + rng.choice([0, 0.1, 0.2], 20) * bool(sheet.bifaciality_pct)
        light, tcell = rng.uniform(-200, 1500, 20).clip(100, 1200), rng.uniform(-50, 105, 20)
        points = model.installed(Layout(3, 2)).at(light * rear, tcell.clip(-20, 75)).key_points()
        found.append([points.voc, points.isc, points.pmp, points.vmp])
    voc, isc, pmp, vmp = np.concatenate(found, axis=1)
    for name, extreme in zip(
        worst.limits, (voc.max(), isc.max(), pmp.max(), vmp.min(), vmp.max()), strict=True
    ):
        share = extreme / worst[name]
        assert 1 <= share < 1.15 if name == "lowest_vmp" else 0.88 < share <= 1, name


@pytest.mark.parametrize("light", [0.2, 0.5, 0.62])
def test_under_shade_the_window_holds_every_global_maximum_and_the_unshaded_one(light):
    layout = Layout(bypass_diodes=3, half_cut=True, shaded_cells=[CellShade(1, 1, light)])
    model, rng = pvspice.extract(BIFACIAL).installed(layout), np.random.default_rng(5)
    steps = {name: limit.steps for name, limit in pvspice.worst_case(model).limits.items()}
    low, high = (steps[f"{end}_vmp"]["temperature and light"] for end in ("lowest", "highest"))
    for at in zip(rng.uniform(100, 1200, 25), rng.uniform(-20, 75, 25), strict=True):
        for circuit in (model.quick_at(*at), model.uniform_at(*at)):
            assert low <= circuit.key_points().vmp <= high * 1.001


def test_the_table_leads_the_report_and_marks_what_is_assumed(command, tmp_path):
    flags = "--isc 13.75 --voc 51.6 --imp 13.3 --vmp 42.5 --bifaciality 70 --voc-tolerance 2"
    done = command("build", *flags.split(), "--no-plots", "--verbose", "-o", "out")
    assert (
        done.out.split("\n\n")[2].startswith("Worst cases")
        and "Voc ±2 %, Isc ±4 % (assumed)" in done.out
    )
    assert "Rear gain: up to 17.5 % (assumed)" in done.out
    page = (tmp_path / "out" / "module.html").read_text("utf-8")
    assert page.index("<h2>Worst cases") < page.index("<h2>Paste") < page.index("<details")
    report = command("build", *flags.split(), "--no-plots", "-o", "out", "--json").json
    nominal = report["validation"]["corners"]["highest_isc"]["value"]
    steps = report["worst_case"]["steps"]["highest_isc"]
    assert steps["temperature and light"] == pytest.approx(nominal, rel=1e-4)
    assert report["worst_case"]["highest_isc"] == pytest.approx(nominal * 1.04 * 1.175, rel=0.02)


def test_the_strongest_panel_reaches_the_table_in_ngspice(tmp_path):
    worst = pvspice.worst_case(pvspice.extract(BIFACIAL))
    library = pvspice.to_spice(worst.strongest)
    for form in FORMS:
        instance = placed(worst.strongest, form, 1200, 75)
        assert ngspice.sweep(tmp_path, library, instance, 1)[1][0] == pytest.approx(
            worst["highest_isc"], rel=1e-3
        )


def test_a_check_runs_the_strongest_and_the_weakest_panel(command, tmp_path):
    (tmp_path / "open.cir").write_text("open\nVpv out 0 30\nR1 out 0 1meg\n.op\n.end\n")
    words = ("check", "open.cir", "--panel", "cec:KC200GT", "--require", "voltage_max<=39.5")
    assert command(*words, "-o", "out").status == 0
    done = command(*words, "--worst-case", "-o", "out", "--json")
    cases = {case["label"].split(" (")[0]: case for case in done.json["cases"]}
    worst = pvspice.worst_case(pvspice.extract(pvspice.read("cec:KC200GT")))
    assert done.status == 1 and cases["strongest, cold"]["status"] == "fail"
    assert cases["strongest, cold"]["voltage"] == pytest.approx(worst["highest_voc"], rel=2e-3)
    assert (
        cases["weakest, bright"]["available_power"] < 0.8 * cases["hot, bright"]["available_power"]
    )
