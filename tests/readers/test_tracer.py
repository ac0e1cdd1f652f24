import io

import numpy as np
import pytest
from PIL import Image

import pvspice
from tests.benchmarks.tracing import MISPLACED, makers_cases, outcome
from tests.support import plots
from tests.support.modules import TSM290
from tests.support.tools import data


@pytest.fixture(scope="module")
def picture(model):
    return plots.draw(model)


@pytest.mark.parametrize("black", [False, True], ids=["colour", "black"])
@pytest.mark.parametrize("jpeg", [False, True], ids=["png", "jpeg"])
def test_all_five_curves_give_their_key_points_within_a_percent(black, jpeg):
    model = pvspice.extract(TSM290)
    picture = plots.draw(model, black, jpeg)
    for irradiance, click in zip(plots.IRRADIANCES, (0.5, 1.0, 0.7, 1.08, 0.9), strict=True):
        assert np.abs(plots.tracing_errors(model, picture, irradiance, click)).max() < 0.01


def test_the_command_writes_a_curve_that_fit_reads(command, tmp_path, picture, model):
    (tmp_path / "plot.png").write_bytes(picture.data)
    marks = [
        "{}={},{}={}".format(*vars(axis).values()) for axis in vars(picture.calibration).values()
    ]
    at = "{},{}".format(*picture.pixel(26.3, 7.61))
    assert (
        command(
            "trace",
            "plot.png",
            "--x-axis",
            marks[0],
            "--y-axis",
            marks[1],
            "--at",
            at,
            "-o",
            "iv.csv",
        ).status
        == 0
    )
    fitted = command("fit", "iv.csv", "--json").json["parameters"]
    assert fitted["photocurrent"] == pytest.approx(model.parameters.photocurrent, rel=2e-3)


def test_a_click_on_blank_paper_or_on_a_label_is_refused(picture):
    for point in ((17.5, 9.4), (33.5, 9.9), (22, 4.02), (4, 8.5), (-1, 4)):
        with pytest.raises(pvspice.InputError) as caught:
            pvspice.trace(pvspice.Upload(picture.data), picture.calibration, picture.pixel(*point))
        assert caught.value.field == "at"


def test_a_huge_or_broken_picture_is_refused(picture):
    huge = io.BytesIO()
    Image.new("1", (6000, 6000)).save(huge, "PNG")
    for content, message in (
        (huge.getvalue(), "megapixels"),
        (picture.data[:900], "not a readable"),
    ):
        with pytest.raises(pvspice.InputError, match=message):
            pvspice.trace(pvspice.Upload(content), picture.calibration, (300, 300))


def follow(picture, *points):
    at, *also = (picture.pixel(*point) for point in points)
    return pvspice.trace(pvspice.Upload(picture.data), picture.calibration, at, also=also)


def tail_error(curve, diode):
    tail = curve.current < 0.9 * diode.photocurrent
    return np.abs(curve.voltage - diode.voltage(curve.current))[tail].max() / diode.voltage(0.0)


def test_power_curves_of_the_same_colour_neither_lead_astray_nor_pass_for_one(model):
    picture, diode = plots.draw(model, jpeg=True, kind="power"), model.at()
    assert tail_error(follow(picture, (8, diode.current(8))), diode) < 0.002
    dim = model.at(200)
    assert tail_error(follow(picture, (17, dim.current(17))), dim) < 0.004
    low_peak = (27, 1.12 * 27 * dim.current(27) / 26.3)
    for point in (
        low_peak,
        (26.3, 1.12 * 7.61),
        (29.5, 1.12 * 29.5 * diode.current(29.5) / 26.3),
        (12, 4),
    ):
        with pytest.raises(pvspice.InputError):
            follow(picture, point)


def test_in_a_bundle_a_second_click_is_asked_for_and_settles_it(model):
    picture, diode = plots.draw(model, black=True, jpeg=True, kind="heat"), model.at(1000, 40)
    with pytest.raises(pvspice.InputError, match="second click"):
        follow(picture, (8, diode.current(8)))
    assert (
        tail_error(follow(picture, (8, diode.current(8)), (diode.voltage(6.0), 6)), diode) < 0.002
    )


def test_a_coloured_bundle_is_doubted_too(model):
    picture, diode = plots.draw(model, width=3, kind="heat"), model.at(1000, 25)
    with pytest.raises(pvspice.InputError, match="second click"):
        follow(picture, (8, diode.current(8)))
    curve = follow(picture, (diode.voltage(5.0), 5))
    assert tail_error(curve, diode) < 0.002
    assert "Isc may be" in " ".join(pvspice.fit(curve).caveats)


def test_a_click_where_two_curves_cross_needs_a_second(model):
    picture, hot, dim = plots.draw(model, kind="mixed"), model.at(1000, 60), model.at(800)
    volts = np.linspace(20, 28, 801)
    crossing = volts[np.argmin(np.abs(hot.current(volts) - dim.current(volts)))]
    click = (crossing, dim.current(crossing))
    with pytest.raises(pvspice.InputError, match="second click"):
        follow(picture, click)
    curve = follow(picture, click, (8, dim.current(8)))
    assert curve.isc == pytest.approx(dim.current(0.0), 0.005)
    assert tail_error(curve, dim) < 0.004


def test_the_makers_plots_are_right_or_refused():
    data("plots")
    for row, *rest in makers_cases():
        if row["today"] != "right":
            is_unsure = row["curve"].endswith((*MISPLACED, "bundle"))
            assert outcome(row, *rest)[0] == ("refused" if is_unsure else "right"), row


def test_several_curves_of_a_pdfs_page_go_into_one_model(command, tmp_path, picture, model):
    image = Image.open(io.BytesIO(picture.data))
    image.save(tmp_path / "sheet.pdf", quality=95)
    assert command("trace", "sheet.pdf", "--save-page", "page.png").status == 0
    scale = Image.open(tmp_path / "page.png").width / image.width
    words = ["trace", "sheet.pdf", "--temperature", 25, "--against", "cec:KC200GT", "-o", "iv.csv"]
    for flag, axis in zip(
        ("--x-axis", "--y-axis"), vars(picture.calibration).values(), strict=True
    ):
        words += [
            flag,
            f"{axis.first_pixel * scale}=0,{axis.second_pixel * scale}={axis.second_value}",
        ]
    for light in (1000, 400):
        x, y = picture.pixel(26, model.at(light).current(26))
        words += ["--at", f"{x * scale},{y * scale}"]
    assert "does not match the ratings" in command(*words, "--irradiance", "1000,600").err
    assert command(*words, "--irradiance", "1000,400").status == 0
    fitted = pvspice.fit(pvspice.read_curves(tmp_path / "iv.csv"))
    assert fitted.at(400).key_points().pmp == pytest.approx(model.at(400).key_points().pmp, 0.005)
