import io

import numpy as np
import pytest
from PIL import Image

import pvspice
from tests.support import plots
from tests.support.modules import TSM290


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
