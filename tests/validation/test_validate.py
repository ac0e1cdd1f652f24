import re
from dataclasses import replace

import numpy as np
import pytest

import pvspice
from tests.support.modules import AWKWARD_NAME, EXTREMES, KC200GT, SLOPED, TSM290, random_sheets

# Cubas's KC200GT as people write it by hand: right at 25 °C, with SPICE's default EG and XTI.
BY_HAND = """My panel
.SUBCKT panel plus minus {parameters}
I1 minus j 8.2132 ; photocurrent
D1 j minus cell {temperature}
Rp j minus 597.39
Rs j plus
+ 0.2308
.MODEL cell D(IS=9.763e-8 N=70.2 TNOM=25)
.ENDS
X1 a 0 panel
V1 a 0 1
.dc V1 0 33 0
.end
"""
PLAIN = BY_HAND.format(parameters="", temperature="")


@pytest.mark.parametrize("sheet", EXTREMES, ids=lambda sheet: sheet.name)
@pytest.mark.parametrize("law", ["datasheet", "desoto"])
def test_our_netlists_hold_to_a_hundredth_of_a_percent_at_every_corner(sheet, law):
    model = pvspice.extract(sheet, law=law)
    light = tuple(model.reference_irradiance * share for share in (0.01, 1.4))
    corners = pvspice.CornerRange((-40, 90), light)
    result = pvspice.validate(pvspice.to_spice(model), model, tolerance=0.01, corners=corners)
    assert result.failures() == []
    assert len(result.equations) > 10


def test_random_datasheets_validate():
    for model in pvspice.extract_many(random_sheets(11, 25)):
        assert (
            pvspice.validate(pvspice.to_spice(model), model.datasheet, tolerance=0.01).failures()
            == []
        )


@pytest.mark.parametrize(
    ("pattern", "spoiled", "fault"),
    [
        (r"\{pv_il\}", "{pv_il*1.02}", "Isc is +2 % off at reference"),
        (r"\{pv_rs\}", "{pv_rs*2}", "Vmp"),
        (r"\{1/pv_gsh\}", "20", "Imp"),
        (r"KC200GT p n", "KC200GT n p", "Isc"),
        (r"(?m)^Dcell.*", "", "Voc"),
        (r"N=\{pv_a", "N={0.02*pv_a", "Voc"),
        (r" temp=\{tcell\}", "", "host at 100 °C"),
        (r"\{tcell-25\}", "{0}", "hot"),
        (r"max\(irradiance,0\)", "1000", "low light"),
    ],
)
@pytest.mark.parametrize("header", [True, False])
def test_a_spoiled_netlist_fails(model, pattern, spoiled, fault, header):
    netlist, changes = re.subn(pattern, spoiled, pvspice.to_spice(model, live=False))
    assert changes
    netlist = netlist if header else re.sub(r"(?m)^\*.*\n", "", netlist)
    assert fault in "; ".join(pvspice.validate(netlist, KC200GT).failures())


def test_a_hand_made_netlist_is_checked_as_far_as_it_can_be():
    pinned = BY_HAND.format(parameters="", temperature="temp=25")
    assert not pvspice.validate(PLAIN, KC200GT).passed  # .temp heats it, and wrongly
    result = pvspice.validate(pinned, KC200GT, tolerance=0.02)
    assert result.passed
    assert not result.corners
    assert "does not depend on temperature" in " ".join(result.notes)


def test_a_hand_made_netlist_that_is_wrong_when_hot_fails():
    netlist = BY_HAND.format(parameters="PARAMS: tcell=25", temperature="temp={tcell}")
    for sheet in (KC200GT, pvspice.Datasheet(8.21, 32.9, 7.61, 26.3)):
        result = pvspice.validate(netlist, sheet)
        assert result.reference.passed
        assert not result.passed


@pytest.mark.parametrize("options", [{"method": "cubas"}, {"law": "desoto"}, {"ideality": 0.9}])
def test_another_method_or_law_passes_against_the_bare_datasheet(options):
    assert (
        pvspice.validate(pvspice.to_spice(pvspice.extract(KC200GT, **options)), KC200GT).failures()
        == []
    )


def test_tolerance_by_quantity():
    model = pvspice.extract(SLOPED, "graphical")
    netlist = pvspice.to_spice(model)
    assert not pvspice.validate(netlist, model).passed
    assert pvspice.validate(netlist, model, tolerance={"vmp": 3, "imp": 3}).passed


def test_the_named_subcircuit_is_the_one_simulated(model):
    netlist = pvspice.to_spice(pvspice.extract(TSM290)) + pvspice.to_spice(model)
    assert not pvspice.validate(netlist, KC200GT).passed
    assert pvspice.validate(netlist, KC200GT, subckt="kc200gt").passed
    with pytest.raises(pvspice.NetlistError, match="TSM_290"):
        pvspice.validate(netlist, KC200GT, subckt="absent")


def test_fitted_and_predicted_rows_are_kept_apart():
    rows = [pvspice.Row(800, None, pmp=211), pvspice.Row(200, 25, pmp=40, fit=False)]
    model = pvspice.extract(replace(TSM290, rows=rows))
    result = pvspice.validate(pvspice.to_spice(model), model)
    assert (result.fitted[-1].irradiance, result.fitted[-1].tcell, result.fitted[-1].passed) == (
        800,
        45,
        True,
    )
    assert [(point.irradiance, point.passed) for point in result.predicted] == [(200, False)]


def test_the_corner_table_holds_the_extremes_of_the_whole_range(model):
    corners = pvspice.CornerRange((-30, 80), (50, 1100))
    table = pvspice.validate(pvspice.to_spice(model), model, corners=corners).corners
    grid = model.at(np.linspace(50, 1100, 60)[:, None], np.linspace(-30, 80, 12)).key_points()
    expected = (grid.voc.max(), grid.isc.max(), grid.vmp.min(), grid.vmp.max(), grid.pmp.max())
    assert [extreme.value for extreme in table.values()] == pytest.approx(expected, rel=1e-4)


def test_shading_gives_a_global_maximum_and_local_ones(model):
    layout = pvspice.Layout(3, 2, 3, (1, 0.7, 0.25), blocking_diode=True, breakdown_voltage=15)
    string = model.installed(layout)
    result = pvspice.validate(pvspice.to_spice(string), string, tolerance=0.01)
    assert result.failures() == []
    powers = [voltage * current for voltage, current in result.maxima]
    assert len(powers) == 3
    assert any("MPP window" in note for note in result.notes)
    assert powers[1] == max(powers) == pytest.approx(string.at().key_points().pmp, rel=1e-5)


@pytest.mark.parametrize("dialect", ["spice", "ltspice", "pspice", "xyce"])
def test_an_awkward_name_stays_a_comment(dialect):
    model = pvspice.extract(replace(KC200GT, name=AWKWARD_NAME * 4, technology=AWKWARD_NAME))
    assert pvspice.validate(pvspice.to_spice(model, dialect), model, tolerance=0.01).passed


def test_a_model_and_a_validation_show_in_a_notebook():
    model = pvspice.extract(replace(KC200GT, name="<script>"))
    result = pvspice.validate(pvspice.to_spice(model), model)
    assert "Photocurrent" in model._repr_html_()
    assert "Design corners" in result._repr_html_()
    for shown in (model, result):
        assert "<script>" not in shown._repr_html_()
        assert shown.plot()._repr_png_().startswith(b"\x89PNG")
