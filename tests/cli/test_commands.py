import json
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import pvspice
from tests.support.modules import AWKWARD_NAME, KC200GT_FLAGS
from tests.support.tools import run


def save_curve(name, diode, points=50):
    Path(name).write_text(pvspice.to_curve_csv(pvspice.Curve(*diode.curve(points))))


def test_the_main_job(command):
    outcome = command("build", *KC200GT_FLAGS, "--cells", 54, "-o", "out")
    assert outcome.status == 0
    for expected in ("Pmp 200.1 W", "Highest Voc", "assumed", "X1 out 0 KC200GT params:", "PASS"):
        assert expected in outcome.out
    endings = (".lib", ".model.json", ".report.json", ".png", "_families.png", ".html")
    assert {path.name for path in Path("out").iterdir()} == {
        f"KC200GT{ending}" for ending in endings
    }
    assert json.loads(Path("out/KC200GT.report.json").read_text())["validation"]["passed"] is True
    assert command("validate", "out/KC200GT.lib", "--against", "out/KC200GT.model.json").status == 0
    assert command("build", "out/KC200GT.model.json", "-o", "out", "--no-plots").status == 0


def test_json_is_one_object_and_coefficients_carry_units(command):
    flags = (
        "--beta-voc",
        "-123mV/K",
        "--alpha-isc",
        "3.18mA/°C",
        "--gamma-pmp",
        "-0.48%/K",
        "--cells",
        108,
    )
    outcome = command("build", *KC200GT_FLAGS, *flags, "--no-plots", "--json")
    assert {"name", "subckt", "parameters", "validation", "warnings", "files"} <= set(outcome.json)
    assert "cell count" in outcome.err
    sheet = pvspice.read_datasheet("KC200GT.model.json")
    assert (sheet.alpha_isc_pct, sheet.beta_voc_pct) == pytest.approx((0.318 / 8.21, -12.3 / 32.9))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--beta-voc", "-0.123"), "unit"),
        (("--beta-voc", "-3mA/K"), "unit"),
        (("--to", "spice,pdf"), "ltspice"),
        (("--method", "magic"), "el-tayyan"),
        (("--tolerance", "fill=2"), "vmp"),
        (("--tolerance", "-1"), "at least 0"),
        (("--series", "2.5"), "whole number"),
        (("--shading", "1000,300"), "3, one per substring"),
        (("--shading", "1,1,0.3"), "W/m²"),
        (("--tcell", "1e9"), "tcell"),
        (("--capacitance", "lots"), "farads"),
        (("--colour", "blue"), "--help"),
        (("absent.json",), "Check the path"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(command, words, message):
    outcome = command("build", *KC200GT_FLAGS, *words, "-o", "out", "--json")
    assert outcome.status == 2
    assert message in outcome.json["error"]
    assert not Path("out").exists()


def test_validate_exits_1_and_writes_junit(command):
    command("export", *KC200GT_FLAGS)
    words = (
        "validate",
        "KC200GT.lib",
        *KC200GT_FLAGS,
        "--isc",
        8.4,
        "--junit",
        "j.xml",
        "-o",
        "r.json",
    )
    assert command(*words).status == 1
    assert (
        ElementTree.parse("j.xml")
        .find("testcase[failure]")
        .get("name")
        .startswith("isc at reference")
    )
    assert command(*words, "--tolerance", "0.1,isc=3").status == 0


def test_without_ngspice_the_files_are_written_and_marked(command, monkeypatch, tmp_path):
    monkeypatch.setenv("PVSPICE_NGSPICE", str(tmp_path / "absent.so"))
    outcome = command("build", *KC200GT_FLAGS)
    assert outcome.status == 3
    assert "not validated" in outcome.err
    assert "PVSPICE_NGSPICE" in outcome.err
    assert "PASS" not in outcome.out
    assert json.loads(Path("KC200GT.report.json").read_text())["validation"]["status"] == "not run"
    assert "NOT VALIDATED" in Path("KC200GT.html").read_text("utf-8")
    assert command("export", *KC200GT_FLAGS).status == 0
    assert command("doctor").status == 3
    assert command("batch", "cec:KC200GT").status == 3
    assert "unvalidated" in Path("results.csv").read_text("utf-8")


def test_no_command_overwrites_its_input(command, model):
    table = "isc,voc,imp,vmp\n8.21,32.9,7.61,26.3\n"
    Path("results.csv").write_text(table)
    link = Path.hardlink_to if sys.platform == "win32" else Path.symlink_to
    link(Path("link.json"), "results.csv")
    command("export", *KC200GT_FLAGS)
    save_curve("iv.csv", model.at())
    for words in (
        ("batch", "results.csv"),
        ("extract", "results.csv", "-o", "link.json"),
        ("fit", "iv.csv", "-o", "./iv.csv"),
        ("validate", "KC200GT.lib", "--against", "results.csv", "--junit", "KC200GT.lib"),
    ):
        outcome = command(*words)
        assert (outcome.status, "is an input" in outcome.err) == (2, True)
    assert Path("results.csv").read_text() == table
    assert command("extract", "results.csv", "-o", "results.csv/under").status == 2


def test_an_awkward_name_stays_text_in_paths_plots_and_the_report(command):
    name = f"<script>{AWKWARD_NAME}"
    outcome = command("build", *KC200GT_FLAGS, "--name", name, "--to", "all", "-o", "out", "--json")
    assert (outcome.status, outcome.json["name"]) == (0, name)
    assert {Path(path).parent for path in outcome.json["files"]} == {Path("out")}
    report = next(Path("out").glob("*.html")).read_text("utf-8")
    assert "<script" not in report
    assert "http" not in report.split("base64")[0]


def test_curves_go_through_fit_build_compare_and_translate(command, model):
    save_curve("a.csv", model.at(1000, 25))
    save_curve("b.csv", model.at(500, 50))
    joint = command(
        "fit",
        "a.csv",
        "b.csv",
        "--temperature",
        "25,50",
        "--irradiance",
        "1000,500",
        "--cells",
        54,
        "--json",
    )
    assert joint.json["name"] == "a"
    assert joint.json["parameters"] == pytest.approx(model.parameters.as_dict(), rel=0.02)
    built = command("build", "b.csv", "--temperature", 50, "--beta-voc", "-123mV/K", "--json")
    assert built.json["validation"]["curves"][0]["rmse_over_isc"] < 1e-4
    assert pvspice.read_model("b.model.json").at(tcell=40).key_points().voc == pytest.approx(
        model.at(500, 50).key_points().voc + 1.23
    )
    assert command("fit", "a.csv", *KC200GT_FLAGS, "--json").json["method"] == "anchored"
    assert {"auto", "cubas", "least-squares"} <= set(
        command("compare", *KC200GT_FLAGS, "--curve", "a.csv", "--json").json["methods"]
    )
    assert Path("KC200GT_compare.png").exists()
    assert "cubas: Ideality not given" in command("compare", *KC200GT_FLAGS).out
    assert (
        command(
            "translate", "b.csv", "--temperature", 50, "--irradiance", 500, "-o", "stc.csv"
        ).status
        == 0
    )
    assert pvspice.read_curves("stc.csv")[0].irradiance == 1000


def test_an_array_with_shading_and_further_rows(command):
    Path("rows.csv").write_text("irradiance,temperature,pmp\n200,25,38\n")
    flags = ("--series", 3, "--parallel", 2, "--shading", "2x1000,300", "--capacitance", "200n")
    more = (
        "--predict",
        "rows.csv",
        "--noct-row",
        "6.62,29.9,6.13,23.2",
        "--noct",
        47,
        "--tcell-range",
        "-10,70",
    )
    outcome = command("build", *KC200GT_FLAGS, *flags, *more, "--no-plots", "--json")
    validation = outcome.json["validation"]
    assert (outcome.status, len(validation["maxima"])) == (0, 2)
    assert validation["reference"]["checks"]["voc"]["simulated"] == pytest.approx(
        3 * 32.9, rel=1e-4
    )
    assert [validation[key][0]["tcell"] for key in ("fitted", "predicted")] == [47, 25]
    assert validation["corners"]["highest_voc"]["tcell"] == -10


def test_search_doctor_and_bench(command):
    assert "cec:Kyocera Solar KC200GT" in command("search", "kc200").out
    assert command("doctor", "--json").json["passed"] is True
    assert command("bench", "iv-sweep", "cec:KC200GT", "--json").json["figures"][
        "isc_a"
    ] == pytest.approx(8.21)


def test_heavy_libraries_load_only_where_they_are_used(tmp_path):
    def loaded(*words):
        script = (
            "import atexit, sys; atexit.register(lambda: print(*sys.modules)); from pvspice.cli "
            "import main; main()"
        )
        return set(run(sys.executable, "-c", script, *words, cwd=tmp_path).stdout.split())

    assert not {"numpy"} & loaded("--help")
    during_build = loaded("build", *KC200GT_FLAGS, "--no-plots")
    assert "numpy" in during_build
    assert not {"scipy", "matplotlib", "pvlib", "PySpice", "flask", "openpyxl"} & during_build
